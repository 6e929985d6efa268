"""Dangerous goods: the tunnel codes of ADR, loads, and the substances that stand for them in the models."""

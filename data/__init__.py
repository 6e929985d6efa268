"""Readers, writers and the network tables. Knows no risk model."""

"""Who and what is around a link, and so exposed to an accident on it."""

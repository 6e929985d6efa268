"""The exact searches. They know weights and closed moves, and nothing of risk."""

"""The risk models on a network: weights for the searches, and the figures of a path."""

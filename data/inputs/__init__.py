"""Readers of the users' own files: goods, shipments, overrides, and the inputs of screenings and tunnel studies."""

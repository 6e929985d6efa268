"""Graph queries. Parses no file and prints nothing."""

"""Builds a network from a map, a GIS file or a link table."""

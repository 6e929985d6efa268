"""Readers of OpenStreetMap: extracts, downloads and osmnx graphs."""

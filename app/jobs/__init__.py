"""Runs long work in several processes or on a Dask cluster."""

"""The searches for the closures of least risk. `design` runs the others, and they all know only `carriers`."""

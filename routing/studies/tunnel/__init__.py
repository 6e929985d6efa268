"""The CETU study of a road tunnel: its itineraries, the goods that use it, and their comparison."""

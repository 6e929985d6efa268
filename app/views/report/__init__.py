"""Reports: one HTML file that works with no network, and a plain view of the same for notebooks."""

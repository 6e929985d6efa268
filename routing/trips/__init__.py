"""One trip from start to end: snapping its stops, finding its routes, and their warnings."""

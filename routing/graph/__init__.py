"""The links of one mode as a graph, with positions and paths on it."""

"""The types of numpy arrays, and helpers for ragged arrays, graphs and grids."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def runs(sizes: Ints) -> tuple[Ints, Ints]:
    """For consecutive runs of the given sizes, return each item's run and its place within it.

    Sizes of 2 and 3 give the runs [0, 0, 1, 1, 1] and the places [0, 1, 0, 1, 2].
    """
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return owner, np.arange(len(owner)) - (np.cumsum(sizes) - sizes)[owner]


def components(size: int, a: Ints, b: Ints) -> Ints:
    """Label `size` items by connected component, given the pairs that are joined."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    pairs = coo_array((np.ones(len(a), dtype=bool), (a, b)), shape=(size, size))
    labels: Ints = connected_components(pairs, directed=False)[1]
    return labels


def widened(marked: Bools, reach: Ints) -> Bools:
    """Mark the cells within so many rows and columns of a marked one."""
    # Each pass widens along the first axis with a running sum, and transposes for the next.
    for steps in reach.tolist():
        so_far = np.cumsum(np.pad(marked, ((steps + 1, steps), (0, 0))), axis=0, dtype=np.int32)
        marked = (so_far[2 * steps + 1 :] > so_far[: len(marked)]).T
    return marked

"""Fits the heights of all roads at once to the ground, as smooth lines that meet at their junctions."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import splu

from tankroute.data.core.arrays import Bools, Floats, Ints, components
from tankroute.data.core.parameters import Parameters
from tankroute.data.terrain.pegs import Pegs

_ROUNDS = 6  # of fitting, each giving less weight to the ground that strays from the last fit
_DOUBT = 2  # the reach of the pull on an unlikely gradient, in lengths of smoothing
_TAUTNESS_M = 2  # a slight pull towards level, which settles a road that has a single height


class Steps(NamedTuple):
    """What the fit needs to know of each step between two pegs."""

    off_ground: Bools  # on a bridge or in a tunnel
    smoothing_m: Floats
    likely_gradient: Floats  # a steeper one is doubted, and holds only where a long stretch of ground bears it out
    weight: Floats


def fit_heights(pegs: Pegs, steps: Steps, ground: Floats, parameters: Parameters) -> Floats:
    """Return the road's height at each peg, or NaN where the ground does not tell it.

    The fit minimises the integral of (height - ground)² + smoothing⁴ × (change of gradient)² along the roads,
    with a further penalty on unlikely gradients. Bridges and tunnels take no notice of the ground, and are
    then drawn straight between their ends.
    """
    ground_weight = pegs.share_out(np.where(steps.off_ground, 0, steps.weight * pegs.metres))
    on_ground = ground_weight > 0
    measured = on_ground & np.isfinite(ground)
    known = measured | _spanned(pegs, measured, on_ground, parameters["build.terrain.gap_m"])
    heights = np.full(len(ground), np.nan)
    if not known.any():
        return heights

    usable = known[pegs.start] & known[pegs.end]
    gradients = _gradients(pegs)[:, known]
    taut = _squared(gradients, usable * steps.weight * pegs.metres)
    stiffness = _bending(pegs, steps, gradients, usable) + _TAUTNESS_M**2 * taut
    target, weight = np.where(measured, ground, 0)[known], (ground_weight * measured)[known]
    stray = parameters["build.terrain.stray_m"]
    doubt = usable * steps.weight * pegs.metres * (_DOUBT * steps.smoothing_m) ** 2
    trust, too_steep = np.ones(len(target)), np.zeros(len(usable))  # 1 uphill, -1 downhill
    for _ in range(_ROUNDS):
        fitted = _solve(
            stiffness + sparse.diags_array(weight * trust) + _squared(gradients, doubt * np.abs(too_steep)),
            weight * trust * target + gradients.T @ (doubt * too_steep * steps.likely_gradient),
        )
        slope = gradients @ fitted
        too_steep = np.sign(slope) * (np.abs(slope) > steps.likely_gradient)
        above = target - fitted
        trust = 1 / (1 + np.abs(above) / np.where(above > 0, stray["above"], stray["below"]))

    free = ~on_ground[known]
    if free.any():
        fitted[free] = _solve(taut[free][:, free], -taut[free][:, ~free] @ fitted[~free])
    heights[known] = fitted
    return heights


def _spanned(pegs: Pegs, measured: Bools, on_ground: Bools, gap_m: float) -> Bools:
    """Tell which pegs lie between measured ones: on a bridge, in a tunnel, or in a small hole in the terrain."""
    size = len(measured)
    if not measured.any():
        return measured
    within = ~measured[pegs.start] & ~measured[pegs.end]
    gap = components(size, pegs.start[within], pegs.end[within])
    edge = measured[pegs.start] != measured[pegs.end]
    inner_peg = np.where(measured[pegs.start], pegs.end, pegs.start)[edge]
    spanned = np.bincount(gap[inner_peg], minlength=size) >= 2

    near = within | edge
    graph = sparse.csr_matrix((pegs.metres[near], (pegs.start[near], pegs.end[near])), shape=(size, size))
    away_m = dijkstra(graph, directed=False, indices=np.flatnonzero(measured), min_only=True, limit=gap_m)
    spanned[gap[on_ground & np.isinf(away_m)]] = False
    return spanned[gap]


def _gradients(pegs: Pegs) -> Any:
    """Return the matrix that turns the pegs' heights into the steps' gradients."""
    step = np.tile(np.arange(len(pegs.metres)), 2)
    entries = np.r_[-1 / pegs.metres, 1 / pegs.metres], (step, np.r_[pegs.start, pegs.end])
    return sparse.csr_array(entries, shape=(len(pegs.metres), len(pegs.points)))


def _bending(pegs: Pegs, steps: Steps, gradients: Any, usable: Bools) -> Any:
    """Return the matrix of the penalty on each change of gradient along a road."""
    leaving = sparse.vstack([gradients, -gradients], format="csr")
    one: Ints = pegs.joints[0] % len(usable)
    other: Ints = pegs.joints[1] % len(usable)
    stiffness = usable * steps.weight * steps.smoothing_m**4
    span_m = (pegs.metres[one] + pegs.metres[other]) / 2
    change = leaving[pegs.joints[0]] + leaving[pegs.joints[1]]
    return _squared(change, np.minimum(stiffness[one], stiffness[other]) / span_m)


def _squared(terms: Any, weights: Floats) -> Any:
    """Return the matrix of a weighted sum of squares."""
    return (terms.T @ sparse.diags_array(weights) @ terms).tocsr()


def _solve(matrix: Any, right: Floats) -> Floats:
    """Solve equations whose matrix is symmetric and positive definite."""
    factors = splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    solution: Floats = factors.solve(right)
    return solution

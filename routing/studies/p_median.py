"""The p-median problem: which depots to open so that the risk is least, if each demand uses its safest open one.

`risks` has a row for each demand and a column for each candidate, and is infinite where a candidate cannot serve.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from tankroute.data.core.arrays import Floats, Ints
from tankroute.data.core.errors import InputError
from tankroute.routing.search.milp import SCALE, Clock, Program


class Medians(NamedTuple):
    """The best choice of candidates that was found, and a lower bound on the risk of any choice."""

    candidates: Ints
    lower_bound: float


def p_median(risks: Floats, how_many: int, clock: Clock) -> Medians | None:
    """Choose so many candidates, or return None if no such choice serves every demand."""
    if how_many == 1:
        totals = risks.sum(axis=0)
        if not np.isfinite(totals).any():
            return None
        return Medians(np.array([totals.argmin()]), float(totals.min()))

    size = risks.shape[1]
    program = _program(risks, how_many)
    greedy, greedy_risk = _greedy(risks, how_many)
    if not greedy_risk:
        return Medians(greedy, 0.0)
    # The greedy choice sets the scale, since a far candidate's risks can be out of all proportion.
    pair_costs = np.minimum(risks[np.isfinite(risks)], 2 * greedy_risk) * SCALE / greedy_risk
    solved = program.solve(np.r_[np.zeros(size), pair_costs], clock)

    choices = [greedy]
    if solved.values is not None:
        choices.append(np.flatnonzero(solved.values[:size]))
    best = min(choices, key=lambda choice: _total(risks, choice))
    risk = _total(risks, best)
    if np.isinf(risk):
        if not clock.left:
            raise InputError("No choice of depots that serves every shipment was found in time. Raise --time-limit.")
        return None
    if solved.finished:
        return Medians(best, risk)
    with_all_open = risks.min(axis=1).sum()
    return Medians(best, min(max(solved.bound * greedy_risk / SCALE, with_all_open), risk))


def _total(risks: Floats, choice: Ints | list[int]) -> float:
    return float(risks[:, choice].min(axis=1).sum())


def _program(risks: Floats, how_many: int) -> Program:
    """State the problem with a variable for each candidate, and then one for each pair of demand and candidate."""
    demands, size = risks.shape
    pair_demand, pair_candidate = np.nonzero(np.isfinite(risks))
    pairs = np.arange(len(pair_demand))
    variables = size + len(pairs)
    program = Program(variables, np.arange(size))

    served_once = coo_array((np.ones(len(pairs)), (pair_demand, size + pairs)), shape=(demands, variables))
    program.rows(served_once, 1, 1)
    cells = np.tile(pairs, 2), np.r_[size + pairs, pair_candidate]
    only_if_open = coo_array((np.repeat([1, -1], len(pairs)), cells), shape=(len(pairs), variables))
    program.rows(only_if_open, -np.inf, 0)
    program.row([np.arange(size)], [1], how_many, how_many)
    return program


def _greedy(risks: Floats, how_many: int) -> tuple[Ints, float]:
    """Open one candidate at a time, each the best addition. Return them with their risk, which is always finite."""
    # A demand that is not served costs more than all that are.
    capped = np.minimum(risks, 2 * risks[np.isfinite(risks)].sum() + 1e-300)
    chosen: list[int] = []
    for _ in range(how_many):
        risk_so_far = capped[:, chosen].min(axis=1, initial=np.inf)
        total_if_added = np.minimum(capped, risk_so_far[:, None]).sum(axis=0)
        total_if_added[chosen] = np.inf
        chosen.append(int(total_if_added.argmin()))
    return np.sort(chosen), _total(capped, chosen)

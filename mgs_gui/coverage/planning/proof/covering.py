"""An upper bound for the maximal covering problem, by Lagrangian relaxation of the covering constraints.

If site j covers the part a(i, j) of demand point i, the point's covered part is at most 1 − u(i) + u(i) Σ
a(i, j) over the open sites, for any multiplier u(i) from 0 to 1. The best sites for that sum are found by
sorting, and the subgradient method lowers the sum in u. The bound holds among the sites of the walk matrix.
"""

import numpy as np

from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.search import Meter
from mgs_gui.coverage.walk_matrix import Demand, WalkMatrix
from mgs_gui.support.arrays import Array, Indices, Mask

_MAX_SUBGRADIENT_STEPS = 600
"""The most steps of the subgradient method that bounds the share of litter that any plan brings within reach.
More tighten the bound, and take longer.
"""
_IDLE_STEPS_BEFORE_HALVING = 15
"""The number of subgradient steps without a better bound on the litter within reach, after which the step
length is halved.
"""
_TARGET_GAP = 2e-4
"""The subgradient method stops once its upper bound on the share of the litter within reach is less than this
above the best known plan's share.
"""
_ROUNDING_ALLOWANCE = 1e-9
"""The share of the litter that is added to the upper bound on the litter within reach, to allow for
floating-point error.
"""


def most_covered(
    matrix: WalkMatrix,
    reach: float,
    masses: Array,
    request: Request,
    locked: Mask,
    known: float,
    meter: Meter,
) -> float:
    """Return an upper bound on the share of the litter that any plan for the request brings within `reach`.

    `masses` holds each cell's share under one density of the band, so the result bounds the worst-case share
    too. `known` is the share that some plan covers, and `locked` marks the existing containers that must
    stay. `reach` is a walk to the nearest container. The bound holds only for plans among the sites of
    `matrix`.
    """
    from scipy.sparse import csr_matrix

    demand = matrix.demand
    sites = len(matrix.positions)
    point = np.arange(len(demand.cell)).repeat(np.diff(matrix.starts))
    parts = _covered_parts(demand, point, reach - matrix.walks)
    covers = csr_matrix((parts, matrix.site, matrix.starts), (len(demand.cell), sites + 1), copy=True)
    covers.eliminate_zeros()
    by_site = covers.T.tocsr()
    weights = masses[demand.cell] * demand.part
    staying = np.flatnonzero(locked | (not request.move + request.remove))
    prices = np.where(by_site[staying].sum(axis=0).A1 >= 1, 0.0, 0.5)
    best = 1.0
    length = 1.0
    idle = 0
    for _ in range(_MAX_SUBGRADIENT_STEPS):
        earnings = by_site @ (weights * prices)
        chosen = _best_sites(earnings[:sites], request, locked)
        bound = float(weights @ (1 - prices) + earnings[chosen].sum()) + _ROUNDING_ALLOWANCE
        best, idle = (bound, 0) if bound < best else (best, idle + 1)
        slopes = by_site[chosen].sum(axis=0).A1 - 1
        slopes[((prices == 0) & (slopes > 0)) | ((prices == 1) & (slopes < 0))] = 0.0
        meter.spend(3e5 + covers.nnz + 10 * len(prices))
        if best - known < _TARGET_GAP or meter.exhausted or not (steepness := weights @ slopes**2):
            break
        if idle == _IDLE_STEPS_BEFORE_HALVING:
            length = length / 2
            idle = 0
        prices = np.clip(prices - length * (bound - known) / steepness * slopes, 0.0, 1.0)  # Polyak's step
    return best


def _covered_parts(demand: Demand, point: Indices, margins: Array) -> Array:
    """Return, for each pair, an upper bound on the fraction of the point's litter within reach of the site.

    A pair is a demand point with a site. `point` is each pair's demand point, and `margins` is the reach less
    the pair's walk. The disc around the site lies within a half-plane, so the bound is the most that a
    half-plane can cut from the point's box.
    """
    radius = demand.radius[point]
    if demand.half_width is None:
        return (margins + radius >= 0).astype(float)
    widths = 2 * np.where(margins < 0, radius, demand.half_width[point])
    return np.where(widths > 0, 0.5 + margins / np.where(widths > 0, widths, 1.0), margins >= 0).clip(0, 1)


def _best_sites(earnings: Array, request: Request, locked: Mask) -> Indices:
    """Return the indices of all sites that hold a container in the plan with the largest total `earnings`.

    The plan makes the request's additions and removals, and at most its moves. `earnings` holds the worth of
    a container at each site in the Lagrangian relaxation. The first `len(locked)` sites are the existing
    containers, and those that `locked` marks stay.
    """
    add, move, remove = request
    existing = len(locked)
    free = np.flatnonzero(~locked)
    count = min(add + move, len(earnings) - existing)
    richest = existing + np.argpartition(-earnings[existing:], count - 1)[:count] if count else free[:0]
    richest = richest[np.argsort(-earnings[richest])]
    poorest = free[np.argsort(earnings[free])]
    spare = richest[add:]
    moves = int(np.count_nonzero(earnings[spare] > earnings[poorest[remove : remove + len(spare)]]))
    return np.concatenate([np.flatnonzero(locked), poorest[remove + moves :], richest[: add + moves]])

"""A Lagrangian bound on the share of the litter that any choice of the matrix's sites brings within reach.

If site j covers the part a(i, j) of demand point i, the point's covered part is at most
1 − u(i) + u(i) Σ a(i, j) over the open sites, for any u(i) from 0 to 1. The best choice for that sum is found
by sorting, and a subgradient method lowers it in u.
"""

import numpy as np

from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.search import Meter
from mgs_gui.coverage.walk_matrix import Demand, WalkMatrix
from mgs_gui.support.arrays import Array, Indices, Mask

_MOST_STEPS = 600
_PATIENCE = 15
"""After so many steps without a better bound, the step length is halved."""
_CLOSE_ENOUGH = 2e-4
_ROUNDING = 1e-9


def most_covered(
    matrix: WalkMatrix,
    reach: float,
    masses: Array,
    request: Request,
    locked: Mask,
    known: float,
    meter: Meter,
) -> float:
    """The bound for the cells' `masses`, which also bounds the least share. Some plan covers `known`."""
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
    for _ in range(_MOST_STEPS):
        earnings = by_site @ (weights * prices)
        chosen = _best_sites(earnings[:sites], request, locked)
        bound = float(weights @ (1 - prices) + earnings[chosen].sum()) + _ROUNDING
        best, idle = (bound, 0) if bound < best else (best, idle + 1)
        slopes = by_site[chosen].sum(axis=0).A1 - 1
        slopes[((prices == 0) & (slopes > 0)) | ((prices == 1) & (slopes < 0))] = 0.0
        meter.spend(3e5 + covers.nnz + 10 * len(prices))
        if best - known < _CLOSE_ENOUGH or meter.exhausted or not (steepness := weights @ slopes**2):
            break
        if idle == _PATIENCE:
            length = length / 2
            idle = 0
        prices = np.clip(prices - length * (bound - known) / steepness * slopes, 0.0, 1.0)  # Polyak's step
    return best


def _covered_parts(demand: Demand, point: Indices, margins: Array) -> Array:
    """For each pair, at least the part of the point's litter that lies within reach of the site.

    A disc lies within a half-plane, which cuts a box by at most these shares.
    """
    radius = demand.radius[point]
    if demand.half_width is None:
        return (margins + radius >= 0).astype(float)
    widths = 2 * np.where(margins < 0, radius, demand.half_width[point])
    return np.where(widths > 0, 0.5 + margins / np.where(widths > 0, widths, 1.0), margins >= 0).clip(0, 1)


def _best_sites(earnings: Array, request: Request, locked: Mask) -> Indices:
    """The open sites that earn most among all that meet the request."""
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

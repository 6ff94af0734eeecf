"""The coverage cost on a line and its gradient, in closed form and for many placements at once.

The cost is twice the mean distance to the nearest agent, as in the paper. Throughout, `placements` has shape
(m, N) for m placements of N agents, and each row ascends. K is the number of bins.
"""

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.placement import Placement, require_agents
from mgs_gui.support.arrays import Array, frozen

_WORK_PER_CALL = 4e4
"""The fixed work of evaluating one batch of placements, in the work units of `Meter`."""
_WORK_PER_BIN = 12
"""The work of evaluating one bin of one placement, in the work units of `Meter`."""
_BINS_PER_AGENT = 3
"""In estimates of work, one agent counts as much as this number of bins."""


def assess(band: Band, movable: ArrayLike, fixed: ArrayLike = ()) -> Placement:
    """Return the worst-case density and average walks of the `movable` and `fixed` agents, in any order.

    Raise an `InputError` if there are no agents.
    """
    movable = frozen(movable)
    positions = frozen(np.sort(np.concatenate([movable, np.asarray(fixed, dtype=float)])))
    require_agents(positions)
    penalty = float(distance_outside(band, movable).sum())
    return Placement.under(band, bin_costs(band, positions[None])[0] / 2, movable, positions, penalty)


def bin_costs(band: Band, placements: Array) -> Array:
    """Return each bin's mean of twice the distance to the nearest agent, with shape (m, K).

    Each row of `placements` must ascend. Twice the distance integrates to Aⱼ + (y - xⱼ)|y - xⱼ| at y, where j
    is the agent nearest to y, and Aⱼ sums (xᵢ₊₁ - xᵢ)² / 2 over i < j. The costs are the differences of that
    integral at the edges, divided by the widths.
    """
    count, agents = placements.shape
    if placements[:, 0].min() < band.start - band.length or placements[:, -1].max() > band.end + band.length:
        placements = _far_agents_moved_in(band, placements)
    gaps = placements[:, 1:] - placements[:, :-1]
    areas = np.zeros((count, agents))
    np.cumsum(gaps * gaps / 2, axis=1, out=areas[:, 1:])
    first_edge = np.empty((count, agents + 1), dtype=np.intp)
    first_edge[:, 0], first_edge[:, -1] = 0, len(band.edges)
    first_edge[:, 1:-1] = band.edges.searchsorted((placements[:, 1:] + placements[:, :-1]) / 2)
    edges_served = (first_edge[:, 1:] - first_edge[:, :-1]).ravel()
    integral = band.edges - placements.repeat(edges_served).reshape(count, -1)
    integral *= np.abs(integral)
    integral += areas.repeat(edges_served).reshape(count, -1)
    costs = integral[:, 1:] - integral[:, :-1]
    costs /= band.widths
    return costs


def _far_agents_moved_in(band: Band, placements: Array) -> Array:
    """Return `placements` with agents that lie far out of range and serve nothing moved closer.

    Each row is one placement. The costs stay the same, but the squares of huge gaps no longer spoil them by
    rounding.
    """
    reach = distance_outside(band, placements).min(axis=1, keepdims=True) + 2 * band.length
    return np.clip(placements, band.start - reach, band.end + reach)


def mass_below(band: Band, masses: Array, positions: Array) -> Array:
    """Return the cumulative distribution function of each row of bin `masses` at that row of `positions`."""
    inside = np.minimum(np.maximum(positions, band.start), band.end)
    bins = band.edges[1:-1].searchsorted(inside)
    rows = np.arange(len(masses))[:, None]
    above = (band.edges[bins + 1] - inside) / band.widths[bins]
    return masses.cumsum(axis=1)[rows, bins] - masses[rows, bins] * above


def gradients(band: Band, placements: Array, masses: Array) -> Array:
    """Return the gradient of twice the mean walk for each ascending row of `placements`, under its `masses`.

    ∂F/∂xⱼ = 2 (2 P(xⱼ) - P(mⱼ₋₁) - P(mⱼ)), where P is the cumulative distribution function, and the mⱼ are
    the midpoints between neighbouring agents.
    """
    marks = np.empty((len(placements), 2 * placements.shape[1] + 1))
    marks[:, 0], marks[:, -1] = band.start, band.end
    marks[:, 1::2] = placements
    marks[:, 2:-1:2] = (placements[:, 1:] + placements[:, :-1]) / 2
    below = mass_below(band, masses, marks)
    return 2 * (2 * below[:, 1::2] - below[:, :-1:2] - below[:, 2::2])


def distance_outside(band: Band, positions: Array) -> Array:
    """Return how far each position lies outside the band's range. The paper's penalty is their sum."""
    return np.maximum(np.maximum(band.start - positions, positions - band.end), 0.0)


def cell_borders(band: Band, ascending: Array) -> Array:
    """Return the N + 1 borders of the stretches (Voronoi cells) that N `ascending` agents serve."""
    middles = np.clip((ascending[1:] + ascending[:-1]) / 2, band.start, band.end)
    return np.concatenate([[band.start], middles, [band.end]])


def evaluation_work(band: Band, placements: int, agents: int) -> float:
    """Return the work units (see `Meter`) of the worst case for `placements` rows of `agents` positions."""
    return _WORK_PER_CALL + _WORK_PER_BIN * placements * (band.bins + _BINS_PER_AGENT * agents)

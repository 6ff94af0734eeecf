"""The coverage cost and its gradient in closed form, for many placements at once.

`placements` have shape (m, N), and their rows ascend.
"""

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.placement import Placement, require_agents
from mgs_gui.support.arrays import Array, frozen


def assess(band: Band, movable: ArrayLike, fixed: ArrayLike = ()) -> Placement:
    """The worst case for these agents, and its cost."""
    movable = frozen(movable)
    positions = frozen(np.sort(np.concatenate([movable, np.asarray(fixed, dtype=float)])))
    require_agents(positions)
    penalty = float(distance_outside(band, movable).sum())
    return Placement.under(band, bin_costs(band, positions[None])[0] / 2, movable, positions, penalty)


def bin_costs(band: Band, placements: Array) -> Array:
    """The mean over each bin of twice the distance to the nearest agent, shape (m, K).

    Twice the distance integrates to Aⱼ + (y - xⱼ)|y - xⱼ| at y, where j is the agent nearest to y and Aⱼ
    sums (xᵢ₊₁ - xᵢ)² / 2 over i < j. The costs are its differences at the edges.
    """
    count, agents = placements.shape
    if placements[:, 0].min() < band.start - band.length or placements[:, -1].max() > band.end + band.length:
        placements = _drawn_near(band, placements)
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


def _drawn_near(band: Band, placements: Array) -> Array:
    """Agents so far out that they serve nothing are moved in, since their squared gaps would cost digits."""
    reach = distance_outside(band, placements).min(axis=1, keepdims=True) + 2 * band.length
    return np.clip(placements, band.start - reach, band.end + reach)


def mass_below(band: Band, masses: Array, positions: Array) -> Array:
    """The distribution function of each row of `masses` at the same row of `positions`."""
    inside = np.minimum(np.maximum(positions, band.start), band.end)
    bins = band.edges[1:-1].searchsorted(inside)
    rows = np.arange(len(masses))[:, None]
    above = (band.edges[bins + 1] - inside) / band.widths[bins]
    return masses.cumsum(axis=1)[rows, bins] - masses[rows, bins] * above


def gradients(band: Band, placements: Array, masses: Array) -> Array:
    """∂F/∂xⱼ = 2 (2 P(xⱼ) - P(mⱼ₋₁) - P(mⱼ)), with P the distribution function and m the cells' borders."""
    marks = np.empty((len(placements), 2 * placements.shape[1] + 1))
    marks[:, 0], marks[:, -1] = band.start, band.end
    marks[:, 1::2] = placements
    marks[:, 2:-1:2] = (placements[:, 1:] + placements[:, :-1]) / 2
    below = mass_below(band, masses, marks)
    return 2 * (2 * below[:, 1::2] - below[:, :-1:2] - below[:, 2::2])


def distance_outside(band: Band, positions: Array) -> Array:
    """How far each position lies outside the band's range: the terms of the paper's penalty."""
    return np.maximum(np.maximum(band.start - positions, positions - band.end), 0.0)


def cell_borders(band: Band, ascending: Array) -> Array:
    """The N + 1 borders of the stretches that N agents serve."""
    middles = np.clip((ascending[1:] + ascending[:-1]) / 2, band.start, band.end)
    return np.concatenate([[band.start], middles, [band.end]])

"""Work out a survey's coverage: which cells count as surveyed, and which rounds revisit the places of others.

Distances are judged against the median radius of the counted cells' Voronoi cells. This has nothing to do
with the reach of a container.
"""

import numpy as np

from mgs_gui.coverage.cells import CellGraph
from mgs_gui.coverage.estimate import Observations
from mgs_gui.support.arrays import Array, Indices, Mask, sums

_MAX_GAP_IN_RADII = 3.5
"""The distance from every count beyond which a cell is unsurveyed.

The unit is the median radius of the counted cells' Voronoi regions. Sites chosen at random seldom leave a
larger gap.
"""
_GAP_LIMITS = (0.02, 0.1)
"""The lower and upper limit on the distance from all counts beyond which a cell is unsurveyed.

Both are shares of the ground's extent.
"""
_REPEAT_RADII = 3.0
"""The distance within which a count revisits a place that was counted in another period of the survey.

The unit is the median radius of the counted cells' Voronoi regions.
"""


def surveyed_cells(graph: CellGraph, seen: Observations) -> Mask:
    """Return, for each cell, whether it is near enough to an observation to count as surveyed."""
    return cells_near_counts(graph, np.unique(seen.cell), _GAP_LIMITS)


def cells_near_counts(graph: CellGraph, counted: Indices, shares: tuple[float, float]) -> Mask:
    """Return a mask of all cells except those in large gaps between the `counted` cells.

    A gap is large if one of its cells is farther from every count than `_MAX_GAP_IN_RADII` median Voronoi
    radii. That distance is clipped to `shares`, a lower and an upper share of the ground's extent. The gap
    begins one radius from the counts.
    """
    radius = median_voronoi_radius(graph, counted)
    walks = graph.nearest(counted)[0]
    reach = np.clip(_MAX_GAP_IN_RADII * radius, *np.multiply(shares, graph.extent))
    apart = walks > min(radius, reach) * (1 + 1e-9)
    gap = graph.regions(np.logical_and(*apart[graph.pairs].T))
    unknown = np.isin(gap, gap[walks > reach])
    # In an area the small gaps between counts are all connected, so keep only what is near a far cell.
    if unknown.any():
        unknown &= graph.nearest(np.flatnonzero(walks > reach))[0] <= reach + graph.distances.max(initial=0)
    return ~unknown


def repeating_rounds(graph: CellGraph, seen: Observations) -> dict[int, bool]:
    """Return, by round (survey period), whether at least half of its counts lie near other rounds' counts.

    A survey that works its way down the river has many dates, but none repeats another.
    """
    near = _REPEAT_RADII * median_voronoi_radius(graph, np.unique(seen.cell)) + graph.distances.max(initial=0)

    def repeats(own: Mask) -> bool:
        """Return whether at least half of the observations marked as `own` lie near one of the others."""
        if own.all():
            return False
        among = graph.nearest(np.unique(seen.cell[~own]))[0][seen.cell[own]] <= near
        return bool(np.average(among, weights=seen.weight[own]) >= 0.5)

    return {number: repeats(seen.round == number) for number in np.unique(seen.round).tolist()}


def mostly_repeats(graph: CellGraph, seen: Observations) -> bool:
    """Return whether at least half of the survey's rounds (periods) revisit the places of other rounds.

    A round does so if at least half of its counts lie near a count of another round.
    """
    return bool(np.mean(list(repeating_rounds(graph, seen).values())) >= 0.5)


def three_periods(rounds: Indices, amounts: Array) -> list[Mask]:
    """Split entries into up to three periods of whole rounds, and return a mask of the entries for each.

    `rounds` and `amounts` give each entry's round and size. The periods have about equal total sizes.
    """
    each = sums(rounds, amounts)
    period = (3 * (each.cumsum() - each / 2) / each.sum()).astype(int).clip(0, 2)[rounds]
    return [period == number for number in np.unique(period)]


def median_voronoi_radius(graph: CellGraph, counted: Indices) -> float:
    """Return the median radius of the Voronoi regions of the cells whose numbers are in `counted`.

    A region holds the cells that are nearest to one counted cell, and its radius is the distance to the
    farthest of them, in the unit of `graph.distances`.
    """
    walks, nearest = graph.nearest(counted)
    radii = np.zeros(len(graph))
    np.maximum.at(radii, nearest[nearest >= 0], walks[nearest >= 0])
    return float(np.median(radii[counted]))

"""How far a survey reaches: which cells it looked at, and which of its rounds repeat others."""

import numpy as np

from mgs_gui.coverage.cells import CellGraph
from mgs_gui.coverage.estimate import Observations
from mgs_gui.support.arrays import Array, Indices, Mask, sums

_USUAL_RADII = 3.5
"""Places that are drawn at random seldom leave a cell farther than so many usual radii from all."""
_REACH = (0.02, 0.1)
"""The least and the most that a place speaks for on each side, as shares of the extent."""
_REPEAT_RADII = 3.0


def surveyed_cells(graph: CellGraph, seen: Observations) -> Mask:
    return within_reach(graph, np.unique(seen.cell), _REACH)


def within_reach(graph: CellGraph, counted: Indices, shares: tuple[float, float]) -> Mask:
    """All but the gaps that hold a cell beyond reach. Such a gap starts one usual radius from the counts."""
    radius = usual_radius(graph, counted)
    walks = graph.nearest(counted)[0]
    reach = np.clip(_USUAL_RADII * radius, *np.multiply(shares, graph.extent))
    apart = walks > min(radius, reach) * (1 + 1e-9)
    gap = graph.regions(np.logical_and(*apart[graph.pairs].T))
    unknown = np.isin(gap, gap[walks > reach])
    if unknown.any():  # in an area, the small gaps between counts would lead on to everywhere
        unknown &= graph.nearest(np.flatnonzero(walks > reach))[0] <= reach + graph.distances.max(initial=0)
    return ~unknown


def repeating_rounds(graph: CellGraph, seen: Observations) -> dict[int, bool]:
    """For each round, whether most of it lies among the places of other rounds.

    A survey that works its way down the river has many dates, but none repeats another.
    """
    near = _REPEAT_RADII * usual_radius(graph, np.unique(seen.cell)) + graph.distances.max(initial=0)

    def repeats(own: Mask) -> bool:
        if own.all():
            return False
        among = graph.nearest(np.unique(seen.cell[~own]))[0][seen.cell[own]] <= near
        return bool(np.average(among, weights=seen.weight[own]) >= 0.5)

    return {number: repeats(seen.round == number) for number in np.unique(seen.round).tolist()}


def mostly_repeats(graph: CellGraph, seen: Observations) -> bool:
    return bool(np.mean(list(repeating_rounds(graph, seen).values())) >= 0.5)


def thirds(rounds: Indices, amounts: Array) -> list[Mask]:
    """The entries of up to three periods, each of whole rounds and with about as much as the others."""
    each = sums(rounds, amounts)
    period = (3 * (each.cumsum() - each / 2) / each.sum()).astype(int).clip(0, 2)[rounds]
    return [period == number for number in np.unique(period)]


def usual_radius(graph: CellGraph, counted: Indices) -> float:
    """The median, over the cells that were counted, of the farthest cell to which each is the nearest."""
    walks, nearest = graph.nearest(counted)
    radii = np.zeros(len(graph))
    np.maximum.at(radii, nearest[nearest >= 0], walks[nearest >= 0])
    return float(np.median(radii[counted]))

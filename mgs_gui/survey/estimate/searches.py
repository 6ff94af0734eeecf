"""Guess where people looked, since single finds do not record the places that were searched and clean.

A search is one day's finds, or one round's. It is taken to cover all the ground among the survey's finds,
unless its own finds are more concentrated than chance explains. Long gaps without any find count as
unsurveyed. `searches_on_line` does this for a line, and `searches_on_graph` for paths and areas.
"""

import numpy as np

from mgs_gui.coverage.cells import CellGraph
from mgs_gui.support.arrays import Array, Indices, Mask, sums
from mgs_gui.survey.estimate.reach import cells_near_counts, three_periods
from mgs_gui.survey.estimate.visits import bin_of

_SIGNIFICANCE_LEVEL = 0.002
"""The probability below which a search (one day's or period's finds) is taken to have skipped some ground.

It is the probability that all its finds miss that part of the ground by chance.
"""
_LONG_GAP_LIMITS = (0.08, 0.25)
"""The lower and upper limits on the length from which a gap between finds counts as unsurveyed, as shares of
the ground's extent.
"""
_LONG_GAP_IN_MEDIANS = 8
"""On a line, a gap between finds counts as unsurveyed if it is longer than this many median gaps."""
_CHANCE_GAP_SHARE = 0.02
"""The distance from the nearest find that chance alone explains, on paths or in an area.

A cell that near still counts as searched. It is a share of the number of cells times the mean distance
between neighbouring ones, which on paths is about their total length.
"""
_PARTIAL_SEARCH_SHARE = 0.6
"""A day's or period's search covered all ground if at least this share of all finds lie near its own finds.

It applies on paths and in an area. Any finite set of finds leaves gaps there, so a significance test alone is
not enough.
"""
MAX_SEARCHES = 1_000
"""The most survey days for which the import guesses, day by day, where people looked for litter.

With more days, it guesses once for each round (a longer period, such as a month). The limit applies on paths
and in an area, where each guess costs a pass over all cells.
"""
_MIN_MARKERS = 4
"""The number of distinct positions needed to conclude that positions were rounded to regular markers."""


_MAX_NEW_GROUND_SHARE = 0.1
"""People are taken to have looked everywhere if less than this share of the finds lie on new ground.

The survey is cut into three periods, and a find is on new ground if it is far from all finds of the other
two.
"""
LOOKED_EVERYWHERE_NOTE = (
    "Finds came from the same places throughout the survey, as reports from the public do. So people are "
    "taken to have looked everywhere, and a place without finds counts as nearly clean."
)
"""The note shown when the import concludes that people looked everywhere."""


def periods_cover_same_ground(graph: CellGraph, rounds: Indices, cell: Indices) -> bool:
    """Return whether each third of the survey seldom has finds far from those of the other two thirds.

    `rounds` and `cell` have an entry for each find. If so, nobody was exploring, and empty ground is clean. A
    survey of a single round gives False.
    """
    periods = three_periods(rounds, np.ones(len(rounds)))
    if len(periods) < 2:
        return False
    new = [~_near_finds(graph, cell[~own])[cell[own]] for own in periods]
    return bool(np.concatenate(new).mean() < _MAX_NEW_GROUND_SHARE)


def searches_on_line(search: Indices, round_of: Indices, cell: Indices, cells: int) -> Array:
    """Return how many searches covered each of a line's `cells` in each round (period), as (rounds, cells).

    A search is one day's or one round's finds. `search` and `cell` have an entry for each find, and
    `round_of` gives each search's round. A search runs from the survey's first find to its last, unless its
    own finds clearly stop short. Long gaps get 0.
    """
    first, last = _search_ends(search, cell, cells)
    searches = np.zeros((round_of.max() + 1, cells + 1))
    np.add.at(searches, (round_of, first), 1)
    np.add.at(searches, (round_of, last + 1), -1)
    return searches.cumsum(axis=1)[:, :-1] * _outside_long_gaps(np.bincount(cell, minlength=cells) > 0)


def searches_on_graph(search: Indices, round_of: Indices, cell: Indices, graph: CellGraph) -> Array:
    """Return how many searches covered each cell of a graph in each round (period), as (rounds, cells).

    A search is one day's or one round's finds. `search` and `cell` have an entry for each find, and
    `round_of` gives each search's round. A search covers all cells near any find, unless its own finds are
    more concentrated than chance explains.
    """
    search, cell = np.divmod(np.unique(search * len(graph) + cell), len(graph))  # a heap is one place
    shares = np.bincount(cell, minlength=len(graph)) / len(cell)
    searches = np.zeros((round_of.max() + 1, len(graph)))
    least = _chance_gap(graph)
    for number, own in zip(round_of, np.split(cell, np.flatnonzero(np.diff(search)) + 1), strict=True):
        near = cells_near_counts(graph, own, (least, 1.0))
        share = shares @ near
        searches[number] += (
            near if share < _PARTIAL_SEARCH_SHARE and share ** len(own) < _SIGNIFICANCE_LEVEL else 1
        )
    return searches * _near_finds(graph, cell)


def _chance_gap(graph: CellGraph) -> float:
    """Return the distance from the nearest find that chance explains, as a share of the ground's extent.

    It grows with the total length of the paths, because more path leaves longer gaps by chance.
    """
    by_chance = _CHANCE_GAP_SHARE * len(graph) * graph.distances.mean() / graph.extent
    return float(np.clip(by_chance, *np.divide(_LONG_GAP_LIMITS, 2)))


def _near_finds(graph: CellGraph, cell: Indices) -> Mask:
    """Return a mask of the graph's cells that lie outside the large gaps between finds. `cell` holds each
    find's cell.
    """
    return cells_near_counts(graph, np.unique(cell), (_chance_gap(graph), _LONG_GAP_LIMITS[1] / 2))


def _search_ends(search: Indices, cell: Indices, cells: int) -> tuple[Indices, Indices]:
    """Return the first and the last cell of a line that each search (a day's or period's finds) covered.

    `search` and `cell` have an entry for each find, and `cells` is the line's number of cells. The ends are
    those of all finds together, unless the search's own finds stop shorter than chance explains.
    """
    search, cell = np.divmod(np.unique(search * cells + cell), cells)  # a heap is one place
    places = np.bincount(search)
    below = np.append(0, np.bincount(cell, minlength=cells).cumsum()) / len(cell)
    first = cell[places.cumsum() - places]
    last = cell[places.cumsum() - 1]
    gap = (last - first) // np.maximum(places - 1, 1)
    first = np.where((1 - below[first]) ** places < _SIGNIFICANCE_LEVEL, first - gap, 0)
    last = np.where(below[last + 1] ** places < _SIGNIFICANCE_LEVEL, last + gap, cells)
    return first.clip(cell.min()), last.clip(None, cell.max())


def _outside_long_gaps(has_finds: Mask) -> Mask:
    """Return a mask of a line's cells, False in those gaps between finds that are too long to be chance."""
    finds = np.flatnonzero(has_finds)
    gaps = np.diff(finds)
    usual = np.median(gaps if len(gaps) else 0)
    longest = np.clip(_LONG_GAP_IN_MEDIANS * usual, *np.multiply(_LONG_GAP_LIMITS, len(has_finds)))
    in_long_gap = np.append(gaps > longest, False)[finds.searchsorted(np.arange(len(has_finds))) - 1]
    return has_finds | ~in_long_gap


def exposure_on_line(positions: Array, edges: Array) -> Array:
    """Return each cell's relative chance to receive a find if litter were even, given the finds' `positions`.

    This is the cell's length or, if the positions are rounded to coarse regular markers, its number of
    markers.
    """
    places = np.unique(positions)
    step = np.diff(places).min(initial=np.ptp(edges))
    steps = (places - places[0]) / step
    fine = step < np.diff(edges).min() / 10
    if len(places) < _MIN_MARKERS or fine or np.abs(steps - steps.round()).max() > 1e-4:
        return np.diff(edges)
    empty = np.arange(np.ceil((edges[0] - places[0]) / step), (edges[-1] - places[0]) / step)
    markers = np.append(places, places[0] + step * np.setdiff1d(empty, steps.round()))
    return sums(bin_of(edges, markers), np.ones(len(markers)), len(edges) - 1)

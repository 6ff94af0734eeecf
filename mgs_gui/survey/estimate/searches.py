"""Single finds do not say where people looked, so that is guessed: along a line, or on any graph of cells."""

import numpy as np

from mgs_gui.coverage.cells import CellGraph
from mgs_gui.support.arrays import Array, Indices, Mask, sums
from mgs_gui.survey.estimate.reach import thirds, within_reach
from mgs_gui.survey.estimate.visits import bin_of

_CHANCE = 0.002
"""A search whose finds miss a part less often than this by chance did not go there."""
_LONG_GAP = (0.08, 0.25)
_USUAL_GAPS = 8
"""A gap between finds is unknown beyond so many usual gaps, within these shares of the extent."""
_CHANCE_GAP = 0.02
_PARTIAL = 0.6
"""On a graph, any finds leave gaps. So a search counts as partial only if it is near less of all finds."""
MOST_SEARCHES = 1_000
"""On a graph, each takes a pass over all cells."""
_FEWEST_MARKERS = 4


_SELDOM_NEW = 0.1
"""The share of a period's finds on land that the others leave unknown, below which nobody is exploring."""
LIKE_REPORTS = (
    "Each period's finds lay where those of the others did. So people are taken to have looked everywhere, "
    "as with reports from the public, and land without any find to be nearly clean."
)


def keep_to_their_land(graph: CellGraph, rounds: Indices, cell: Indices) -> bool:
    """Whether the survey's periods seldom find anything on land that its other periods leave unknown."""
    periods = thirds(rounds, np.ones(len(rounds)))
    if len(periods) < 2:
        return False
    new = [~_near_finds(graph, cell[~own])[cell[own]] for own in periods]
    return bool(np.concatenate(new).mean() < _SELDOM_NEW)


def along_a_line(search: Indices, round_of: Indices, cell: Indices, cells: int) -> Array:
    """For each round and cell, the searches that went there. Each runs from its first find to its last."""
    first, last = _searched(search, cell, cells)
    searches = np.zeros((round_of.max() + 1, cells + 1))
    np.add.at(searches, (round_of, first), 1)
    np.add.at(searches, (round_of, last + 1), -1)
    return searches.cumsum(axis=1)[:, :-1] * _near_a_find(np.bincount(cell, minlength=cells) > 0)


def on_a_graph(search: Indices, round_of: Indices, cell: Indices, graph: CellGraph) -> Array:
    """The same. A search covers everything, unless its finds keep together beyond chance."""
    search, cell = np.divmod(np.unique(search * len(graph) + cell), len(graph))  # a heap is one place
    shares = np.bincount(cell, minlength=len(graph)) / len(cell)
    searches = np.zeros((round_of.max() + 1, len(graph)))
    least = _chance_gap(graph)
    for number, own in zip(round_of, np.split(cell, np.flatnonzero(np.diff(search)) + 1), strict=True):
        near = within_reach(graph, own, (least, 1.0))
        share = shares @ near
        searches[number] += near if share < _PARTIAL and share ** len(own) < _CHANCE else 1
    return searches * _near_finds(graph, cell)


def _chance_gap(graph: CellGraph) -> float:
    """As a share of the extent. The more path there is, the longer the longest gap that chance leaves."""
    by_chance = _CHANCE_GAP * len(graph) * graph.distances.mean() / graph.extent
    return float(np.clip(by_chance, *np.divide(_LONG_GAP, 2)))


def _near_finds(graph: CellGraph, cell: Indices) -> Mask:
    return within_reach(graph, np.unique(cell), (_chance_gap(graph), _LONG_GAP[1] / 2))


def _searched(search: Indices, cell: Indices, cells: int) -> tuple[Indices, Indices]:
    """Each search's first and last cell: those of all finds, unless its own stop short beyond chance."""
    search, cell = np.divmod(np.unique(search * cells + cell), cells)  # a heap is one place
    places = np.bincount(search)
    below = np.append(0, np.bincount(cell, minlength=cells).cumsum()) / len(cell)
    first = cell[places.cumsum() - places]
    last = cell[places.cumsum() - 1]
    gap = (last - first) // np.maximum(places - 1, 1)
    first = np.where((1 - below[first]) ** places < _CHANCE, first - gap, 0)
    last = np.where(below[last + 1] ** places < _CHANCE, last + gap, cells)
    return first.clip(cell.min()), last.clip(None, cell.max())


def _near_a_find(has_finds: Mask) -> Mask:
    """The cells outside the gaps between finds that are too long to be chance."""
    finds = np.flatnonzero(has_finds)
    gaps = np.diff(finds)
    usual = np.median(gaps if len(gaps) else 0)
    longest = np.clip(_USUAL_GAPS * usual, *np.multiply(_LONG_GAP, len(has_finds)))
    in_long_gap = np.append(gaps > longest, False)[finds.searchsorted(np.arange(len(has_finds))) - 1]
    return has_finds | ~in_long_gap


def chances_along(positions: Array, edges: Array) -> Array:
    """Each cell's length or, if positions are rounded to coarse markers, its number of markers."""
    places = np.unique(positions)
    step = np.diff(places).min(initial=np.ptp(edges))
    steps = (places - places[0]) / step
    fine = step < np.diff(edges).min() / 10
    if len(places) < _FEWEST_MARKERS or fine or np.abs(steps - steps.round()).max() > 1e-4:
        return np.diff(edges)
    empty = np.arange(np.ceil((edges[0] - places[0]) / step), (edges[-1] - places[0]) / step)
    markers = np.append(places, places[0] + step * np.setdiff1d(empty, steps.round()))
    return sums(bin_of(edges, markers), np.ones(len(markers)), len(edges) - 1)

"""The litter as it was found, without a model: where it lay, and close around that."""

import math
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import KDTree

from mgs_gui.coverage.cells import CellGraph
from mgs_gui.coverage.estimate import MAX_ROUNDS, Finds, Observations
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.arrays import Array, Indices, Mask, gathered, numbered, sums
from mgs_gui.support.limits import MAX_DETAIL
from mgs_gui.survey.estimate.heaps import split_heaps
from mgs_gui.survey.estimate.observations import Observed
from mgs_gui.survey.estimate.reach import surveyed_cells

_DIGITS = 6
_OLDEST = 0.3
"""The weight of the first round's finds beside the last round's, since hot spots come and go."""
_RINGED = 6
"""Points around each find."""
_NEIGHBOUR = 3
_OF_ITS_DISTANCE = 0.3
"""They lie as far as this share of the way to the find's third neighbour: near in a crowd, far if alone."""
_WIDEST = 2.0
"""In usual such ways. A lone find says little about the woods around it."""
_FINEST_ON_PATHS = 0.006
"""Kilometres. Finds that are closer differ only by the error of a phone's position."""
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class Layers(NamedTuple):
    """Each layer is a sparse matrix from the `counts` to the places: the cells, and then the `points`."""

    matrices: list[Any]
    counts: Array
    cell: Indices
    """Of each place."""
    points: Array | None
    surveyed: Mask
    """The cells that the layers speak for."""

    def shares(self) -> Array:
        """A row for each layer."""
        amounts = np.array([matrix @ self.counts for matrix in self.matrices])
        return amounts / amounts.sum(axis=1, keepdims=True)


def layers_of(cells: ShareBounds, observed: Observed) -> Layers:
    """The first layer is the survey itself, and in an area the second lies around it."""
    seen = observed.seen
    finds = observed.finds
    surveyed = surveyed_cells(cells.graph, seen)
    recency = np.ones(MAX_ROUNDS)
    times = observed.times
    if observed.days and times.max() > 1:
        recency = np.where(times < 0, 1.0, _OLDEST ** (1 - times / times.max()))
    if finds is None and not seen.keep_heaps:
        seen = split_heaps(cells.graph, seen).lasting
    seen = replace(seen, weight=seen.weight * recency[seen.round])
    effort = sums(seen.cell, seen.weight * seen.effort, len(surveyed))
    if finds is None:
        return _by_cell(cells.graph, seen, effort, surveyed)
    return _by_find(cells, replace(finds, count=finds.count * recency[finds.round]), effort, surveyed)


def as_found(cells: ShareBounds, observed: Observed) -> ShareBounds | None:
    """For certain, the litter exactly as it was counted, in the cells that are planned for. None if none."""
    shares = observed.seen.rates(len(cells.sizes)) * (cells.upper > 0)
    if not shares.any():
        return None
    shares += 1e-9 * shares.sum() * cells.expected  # a plan must still reach every place
    if finds := observed.finds:
        cells = detailed(cells, finds.points, finds.count, 0 * shares, MAX_DETAIL)
    return cells.with_shares(shares / shares.sum(), shares / shares.sum())


def detailed(grid: ShareBounds, points: Array, amounts: Array, evenly: Array, most: int) -> ShareBounds:
    """With `amounts` at the points, gathered to about `most`, beside those that lie `evenly` in the cells."""
    points = points[amounts > 0]
    amounts = amounts[amounts > 0]
    if points.shape[1] == 1:  # on paths, the axis leaps from line to line, and a mean may lie on a third
        points, amounts = _snapped(points, amounts, most)
    else:
        points, amounts, _ = gathered(points, amounts, grid.cell_at(points), most)
    cell = grid.cell_at(points := points.round(_DIGITS).clip(*grid.box))
    parts = amounts / (sums(cell, amounts, len(evenly)) + evenly)[cell]
    return grid.with_detail(np.column_stack([points, np.floor(parts * 10**_DIGITS) / 10**_DIGITS]))


def _snapped(points: Array, amounts: Array, most: int) -> tuple[Array, Array]:
    """Neighbours on the axis are joined at the heaviest of them, until at most so many points are left."""
    step = _FINEST_ON_PATHS
    while (together := numbered(points[:, 0] // step)).max() >= most:
        step *= 1.3
    by_weight = np.argsort(-amounts, kind="stable")
    return points[by_weight[np.unique(together[by_weight], return_index=True)[1]]], sums(together, amounts)


def _by_cell(graph: CellGraph, seen: Observations, effort: Array, surveyed: Mask) -> Layers:
    """Each cell gets the rate of the nearest one that was counted."""
    cells = np.arange(len(graph))
    found = np.flatnonzero(seen.count)
    nearest = graph.nearest(np.flatnonzero(effort))[1]
    spread = csr_matrix(
        (graph.sizes * surveyed * (nearest >= 0), (cells, nearest.clip(0))), (len(cells),) * 2
    )
    rates = seen.weight[found] / effort[seen.cell[found]]
    counted = csr_matrix((rates, (seen.cell[found], np.arange(len(found)))), (len(cells), len(found)))
    return Layers([spread @ counted], seen.count[found], cells, None, surveyed)


def _by_find(grid: ShareBounds, finds: Finds, effort: Array, surveyed: Mask) -> Layers:
    each = np.arange(len(finds.count))
    own = grid.cell_at(finds.points)
    cells = len(effort)
    source = each.repeat(_RINGED)
    ring = grid.shifted(finds.points[source], _around(grid.flat(finds.points)).reshape(-1, 2))
    outside = ~surveyed[grid.cell_at(ring)]
    ring[outside] = finds.points[source[outside]]
    points = np.vstack([np.reshape(cast(Any, grid).middles, (cells, -1)), finds.points, ring])
    rates = grid.sizes[own] / np.maximum(effort[own], effort[effort > 0].min())
    shape = (len(points), len(each))
    raw = csr_matrix((rates, (cells + each, each)), shape)
    near = csr_matrix((rates[source], (cells + len(each) + np.arange(len(ring)), source)), shape)
    return Layers([raw, near], finds.count, grid.cell_at(points), points, surveyed)


def _around(points: Array) -> Array:
    """For each find, the ways to points that stand for a bell curve around it."""
    apart = KDTree(points).query(points, [min(_NEIGHBOUR + 1, len(points))])[0]
    width = _OF_ITS_DISTANCE * np.minimum(apart, _WIDEST * np.median(apart))
    rank = np.arange(_RINGED)
    radii = width * np.sqrt(-2 * np.log(1 - (rank + 0.5) / _RINGED))
    turns = _GOLDEN_ANGLE * rank + np.arange(len(points))[:, None]
    return np.stack([radii * np.cos(turns), radii * np.sin(turns)], axis=-1)

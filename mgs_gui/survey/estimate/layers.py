"""Represent the raw survey, without a model, as distributions that can be mixed with the smooth pattern.

Each such distribution is a layer. Where the survey is known only by cell, there is one layer: every cell
takes the rate of the nearest counted cell. Where finds keep their positions (in an area, or on a town's
paths) there are two: the finds themselves, and an adaptive Gaussian kernel density estimate, represented by a
ring of points around each find.
"""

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

_DETAIL_DECIMALS = 6
"""The decimals kept for a point where litter lies: in its position (km) and its part of its cell's litter."""
_OLDEST_ROUND_WEIGHT = 0.3
"""The weight of the finds of a survey's first period relative to its last, since hot spots come and go.

It applies only to single finds from at least three dated periods.
"""
_POINTS_PER_RING = 6
"""The number of points that represent the Gaussian kernel around each find."""
_BANDWIDTH_NEIGHBOUR = 3
"""The k for which the distance to a find's k-th nearest neighbour sets the width of its kernel."""
_BANDWIDTH_FACTOR = 0.3
"""A kernel's standard deviation as a share of the distance to the find's k-th nearest neighbour. Kernels are
thus narrow where finds are dense, and wide around a lone find.
"""
_MAX_BANDWIDTH_RATIO = 2.0
"""The largest width of a find's kernel, as a multiple of the median width. A lone find says little about the
empty land around it.
"""
_MIN_MERGE_STEP_KM = 0.006
"""The shortest interval, in km, within which finds on paths are merged. Finds that close differ only by the
error of a phone's position.
"""
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
"""The angle in radians between successive points that stand for the Gaussian kernel around a find.

It spreads them evenly in all directions.
"""


class Layers(NamedTuple):
    """The survey without a model, as one or two distributions of litter (layers) over places.

    The places are the cells. If finds keep their positions, the finds follow, and then a few points around
    each find that stand for its Gaussian kernel.
    """

    matrices: list[Any]
    """For each layer, a sparse matrix (places, counts) that spreads the `counts` over the places."""
    counts: Array
    """The raw amounts of litter: one for each find, or else for each observation above zero."""
    cell: Indices
    """The cell that contains each place."""
    points: Array | None
    """The position of each place, starting with the cells' middles; None if the places are only the cells.

    The shape is (places, 2) in an area and (places, 1) on paths, in km.
    """
    surveyed: Mask
    """For each cell, whether the survey says anything about it."""

    def shares(self) -> Array:
        """Return each distribution's shares of the litter, as rows (layers, places) that sum to 1."""
        amounts = np.array([matrix @ self.counts for matrix in self.matrices])
        return amounts / amounts.sum(axis=1, keepdims=True)


def layers_of(cells: ShareBounds, observed: Observed) -> Layers:
    """Return the `observed` survey as one or two distributions of litter, to be mixed with the smooth fit.

    If `observed.finds` is None there is one: the counted rates on the `cells`, without outlying counts unless
    `keep_heaps` is set. Otherwise there are two: the finds at their own positions, and a kernel density
    estimate of them. Recent single finds weigh more than old ones, if there are at least three dated periods.
    """
    seen = observed.seen
    finds = observed.finds
    surveyed = surveyed_cells(cells.graph, seen)
    recency = np.ones(MAX_ROUNDS)
    times = observed.times
    if observed.days and times.max() > 1:
        recency = np.where(times < 0, 1.0, _OLDEST_ROUND_WEIGHT ** (1 - times / times.max()))
    if finds is None and not seen.keep_heaps:
        seen = split_heaps(cells.graph, seen).lasting
    seen = replace(seen, weight=seen.weight * recency[seen.round])
    effort = sums(seen.cell, seen.weight * seen.effort, len(surveyed))
    if finds is None:
        return _layers_by_cell(cells.graph, seen, effort, surveyed)
    return _layers_by_find(cells, replace(finds, count=finds.count * recency[finds.round]), effort, surveyed)


def as_found(cells: ShareBounds, observed: Observed) -> ShareBounds | None:
    """Return the litter exactly as it was counted, as a band whose lower and upper bounds are equal.

    Only cells that are planned for (those with a positive upper bound) get litter. Return None if none was
    counted in them. A cell's share follows its count, corrected for how much it was searched.
    """
    shares = observed.seen.rates(len(cells.sizes)) * (cells.upper > 0)
    if not observed.seen.sampled:  # A search's effort grows with the cell, so its rate is a density.
        shares *= cells.sizes
    if not shares.any():
        return None
    shares += 1e-9 * shares.sum() * cells.expected  # a plan must still reach every place
    if finds := observed.finds:
        cells = with_detail_points(cells, finds.points, finds.count, 0 * shares, MAX_DETAIL)
    return cells.with_shares(shares / shares.sum(), shares / shares.sum())


def with_detail_points(
    grid: ShareBounds, points: Array, amounts: Array, evenly: Array, most: int
) -> ShareBounds:
    """Return the `grid` with detail points, which say where within its cells the litter lies.

    `points` are rows of positions in km, with one column on paths and two in an area. They hold the `amounts`
    of litter, and are merged into about `most` points. `evenly` gives, for each cell, the further amount that
    is spread evenly within it, in the same unit as `amounts`.
    """
    points = points[amounts > 0]
    amounts = amounts[amounts > 0]
    # Paths lie end to end on one axis, so the mean of two positions may lie on an unrelated path.
    if points.shape[1] == 1:
        points, amounts = _merged_on_axis(points, amounts, most)
    else:
        points, amounts, _ = gathered(points, amounts, grid.cell_at(points), most)
    cell = grid.cell_at(points := points.round(_DETAIL_DECIMALS).clip(*grid.box))
    parts = amounts / (sums(cell, amounts, len(evenly)) + evenly)[cell]
    return grid.with_detail(
        np.column_stack([points, np.floor(parts * 10**_DETAIL_DECIMALS) / 10**_DETAIL_DECIMALS])
    )


def _merged_on_axis(points: Array, amounts: Array, most: int) -> tuple[Array, Array]:
    """Merge the `points` (n, 1), positions in km, within equal intervals; return at most `most`, with
    amounts.

    The intervals are `_MIN_MERGE_STEP_KM` long, or longer if necessary. Each merged point has the sum of its
    members' `amounts`, and the position of the member with the largest amount.
    """
    step = _MIN_MERGE_STEP_KM
    while (together := numbered(points[:, 0] // step)).max() >= most:
        step *= 1.3
    by_weight = np.argsort(-amounts, kind="stable")
    return points[by_weight[np.unique(together[by_weight], return_index=True)[1]]], sums(together, amounts)


def _layers_by_cell(graph: CellGraph, seen: Observations, effort: Array, surveyed: Mask) -> Layers:
    """Return the survey as one distribution, in which each surveyed cell has the nearest counted cell's rate.

    `effort` is the total search effort in each cell.
    """
    cells = np.arange(len(graph))
    found = np.flatnonzero(seen.count)
    nearest = graph.nearest(np.flatnonzero(effort))[1]
    spread = csr_matrix(
        (graph.sizes * surveyed * (nearest >= 0), (cells, nearest.clip(0))), (len(cells),) * 2
    )
    rates = seen.weight[found] / effort[seen.cell[found]]
    counted = csr_matrix((rates, (seen.cell[found], np.arange(len(found)))), (len(cells), len(found)))
    return Layers([spread @ counted], seen.count[found], cells, None, surveyed)


def _layers_by_find(grid: ShareBounds, finds: Finds, effort: Array, surveyed: Mask) -> Layers:
    """Return the `finds` as two distributions: at their own positions, and blurred by Gaussian kernels.

    A few points around each find stand for its kernel. One that falls outside the `surveyed` cells is put
    back on its find. Finds are weighted inversely to their cell's search `effort` per size. `grid` holds the
    ground's cells.
    """
    each = np.arange(len(finds.count))
    own = grid.cell_at(finds.points)
    cells = len(effort)
    source = each.repeat(_POINTS_PER_RING)
    ring = grid.shifted(finds.points[source], _ring_offsets(grid.flat(finds.points)).reshape(-1, 2))
    outside = ~surveyed[grid.cell_at(ring)]
    ring[outside] = finds.points[source[outside]]
    points = np.vstack([np.reshape(cast(Any, grid).middles, (cells, -1)), finds.points, ring])
    rates = grid.sizes[own] / np.maximum(effort[own], effort[effort > 0].min())
    shape = (len(points), len(each))
    raw = csr_matrix((rates, (cells + each, each)), shape)
    near = csr_matrix((rates[source], (cells + len(each) + np.arange(len(ring)), source)), shape)
    return Layers([raw, near], finds.count, grid.cell_at(points), points, surveyed)


def _ring_offsets(points: Array) -> Array:
    """Return offsets (finds, points, 2) of a few points that stand for each find's Gaussian kernel.

    `points` holds the finds' planar coordinates (finds, 2), and the offsets are in the same unit.
    """
    apart = KDTree(points).query(points, [min(_BANDWIDTH_NEIGHBOUR + 1, len(points))])[0]
    width = _BANDWIDTH_FACTOR * np.minimum(apart, _MAX_BANDWIDTH_RATIO * np.median(apart))
    rank = np.arange(_POINTS_PER_RING)
    radii = width * np.sqrt(-2 * np.log(1 - (rank + 0.5) / _POINTS_PER_RING))
    turns = _GOLDEN_ANGLE * rank + np.arange(len(points))[:, None]
    return np.stack([radii * np.cos(turns), radii * np.sin(turns)], axis=-1)

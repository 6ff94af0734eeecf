"""Evaluating the cost over a plane or along a line for the plots, and locating its kinks by bisection."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mgs_gui.solver.constraints.rows import Constraints
from mgs_gui.solver.problem import Problem
from mgs_gui.support.arrays import Array, View
from mgs_gui.support.progress import Progress

_ACCURACY = 1e-6
"""The accuracy in θ that is asked of the oracle for a plot."""
_KINK_BISECTIONS = 6
"""The number of bisections that locate a kink between two neighbouring grid points."""
_MIN_GRID_FOR_KINKS = 24
"""The fewest grid points along each axis on which kinks are sought.

A quick scan of a slow function uses a coarser grid, and shows no kinks.
"""
_BATCH_SECONDS = 0.004
"""The duration in seconds below which a batch of evaluations is followed by a larger batch.

Large batches are efficient, but a scan can be cancelled only between batches.
"""
_MAX_EQUALITIES = 20
"""The largest number of equality constraints that are drawn. More curves would hide the landscape."""
_HUGE = 1e150
"""The magnitude from which a value counts as infinite in a plot. Its square does not yet overflow."""
_MAX_GRID_SIZE = 160
"""The most grid points along each axis. More give a finer picture, and take longer to compute and draw."""
_JUMP_RATIO = 2
"""The multiple of the usual change in the gradient nearby above which a change may be a kink."""
_MIN_JUMP = 1e-3
"""The smallest change in the gradient that may be a kink, as a share of the two gradients' lengths."""
_PERSISTING_JUMP = 0.3
"""The share of a jump in the gradient that must remain after the bisections for it to be a kink."""


class Landscape(NamedTuple):
    """The cost on a grid over two variables, and its kinks.

    `values[j, i]` is the cost at (`xs[i]`, `ys[j]`), or NaN. Each row of `kinks` is a segment x0, y0, x1, y1.
    """

    xs: Array
    ys: Array
    values: Array
    kinks: Array


def scan_slice(
    problem: Problem, x: Array, pair: tuple[int, int], view: View, seconds: float, progress: Progress
) -> Landscape:
    """Return the cost and its kinks as the two variables with the indices `pair` range over `view`.

    The other variables stay as in `x`. The grid is as fine as the time budget `seconds` allows, within
    limits. Half of the budget is left for locating the kinks.
    """
    basis = np.eye(len(x))[list(pair)]

    def evaluate(points: Array) -> tuple[Array, Array]:
        return _evaluate(problem, x, points, basis, True, progress)

    # A cheap function is timed again on more points, so that the overhead of a call does not count.
    for count in (8, 512):
        started = time.perf_counter()
        evaluate(np.tile(x[list(pair)], (count, 1)))
        each = (time.perf_counter() - started) / count
        if 512 * each > seconds:
            break
    coarsest = _MIN_GRID_FOR_KINKS if seconds >= 1 else _MIN_GRID_FOR_KINKS / 2
    size = int(np.clip(np.sqrt(seconds / 2 / max(each, 1e-9)), coarsest, _MAX_GRID_SIZE))
    # The uneven overhang keeps grid points off kinks at round coordinates and on diagonals.
    (left, right), (bottom, top) = view
    xs = left + (right - left) * np.linspace(-0.0071, 1.0113, size)
    ys = bottom + (top - bottom) * np.linspace(-0.0137, 1.0113, size)
    grid = np.stack(np.meshgrid(xs, ys), axis=-1)
    values, slopes = evaluate(grid.reshape(-1, 2))
    slopes = slopes.reshape(grid.shape)
    if size < _MIN_GRID_FOR_KINKS:
        return Landscape(xs, ys, values.reshape(size, size), np.empty((0, 4)))
    with np.errstate(all="ignore"):
        horizontal = _kink_crossings(grid, slopes, evaluate)
        vertical = _kink_crossings(grid.swapaxes(0, 1), slopes.swapaxes(0, 1), evaluate).swapaxes(0, 1)
    return Landscape(xs, ys, values.reshape(size, size), _kink_segments(horizontal, vertical))


def scan_margins(
    constraints: Constraints, x: Array, pair: tuple[int, int], landscape: Landscape, progress: Progress
) -> Array:
    """Return `margins_at` on the grid of `landscape`, of shape (1 + equalities drawn, len(ys), len(xs)).

    The variables with the indices `pair` range over the grid, and the others stay as in `x`. The zero contour
    of each layer is a border of the feasible set.
    """
    equal = constraints.lower == constraints.upper
    margins = np.empty((1 + min(int(equal.sum()), _MAX_EQUALITIES), *landscape.values.shape))
    points = np.tile(x, (len(landscape.xs), 1))
    points[:, pair[0]] = landscape.xs
    for row, y in enumerate(landscape.ys):
        progress(row / len(landscape.ys), "")
        points[:, pair[1]] = y
        margins[:, row] = margins_at(constraints, points)[: len(margins)]
    return margins


@np.errstate(all="ignore")
def margins_at(constraints: Constraints, points: Array) -> Array:
    """Return how far each of `points` is from meeting the constraints, with a column for each point.

    The first row is the largest excess over any inequality, which is above 0 outside the feasible set. An
    inequality that is undefined counts as violated. Each further row is the signed residual of one equality.
    """
    values = np.array([constraints.values(point) for point in points])
    equal = constraints.lower == constraints.upper
    excess = np.fmax(constraints.lower - values, values - constraints.upper)
    largest = np.nan_to_num(excess[:, ~equal].max(axis=1, initial=-_HUGE), nan=_HUGE, posinf=_HUGE)
    return np.vstack([largest, (values - constraints.lower)[:, equal].T])


def scan_line(problem: Problem, x: Array, direction: Array, steps: Array, progress: Progress) -> Array:
    """Return the cost at x + t × `direction` for each t in `steps`, with NaN where it is not finite."""
    return _evaluate(problem, x, steps[:, None] + x @ direction, direction[None], False, progress)[0]


def _evaluate(
    problem: Problem, x: Array, coordinates: Array, basis: Array, gradients: bool, progress: Progress
) -> tuple[Array, Array]:
    """Return the cost, and its derivatives along the rows of `basis`, at points of a line or plane through x.

    Each row of `coordinates` replaces the coordinates of x in the orthonormal rows of `basis`. Costs that are
    not finite, or reach `_HUGE` in magnitude, become NaN. The derivatives are meaningless unless `gradients`
    is true.
    """
    values = np.empty(len(coordinates))
    slopes = np.empty_like(coordinates)
    offsets = coordinates - basis @ x
    done = 0
    batch = 8
    while done < len(coordinates):
        progress(done / len(coordinates), "")
        started = time.perf_counter()
        points = x + offsets[done : done + batch] @ basis
        answer = problem.evaluate(points, np.full(len(points), _ACCURACY), gradients=gradients)
        values[done : done + batch] = answer.values
        if gradients:
            slopes[done : done + batch] = np.nan_to_num(answer.gradients, nan=0, posinf=0, neginf=0) @ basis.T
        done += batch
        if time.perf_counter() - started < _BATCH_SECONDS:
            batch *= 4
    return np.where(np.abs(values) < _HUGE, values, np.nan), slopes


def _kink_segments(horizontal: Array, vertical: Array) -> Array:
    """Return the kinks as segments x0, y0, x1, y1, which join each grid cell's crossings to their mean.

    `horizontal` and `vertical` are the points at which kinks cross those sides of the cells, or NaN.
    """
    sides = np.stack([horizontal[:-1], horizontal[1:], vertical[:, :-1], vertical[:, 1:]], axis=2).reshape(
        -1, 4, 2
    )
    crossed = np.isfinite(sides[..., 0] + sides[..., 1])
    cells = crossed.sum(axis=1) >= 2
    sides = sides[cells]
    crossed = crossed[cells]
    means = np.where(crossed[..., None], sides, 0).sum(axis=1) / crossed.sum(axis=1)[:, None]
    return np.hstack([sides[crossed], means[np.nonzero(crossed)[0]]])


def _kink_crossings(grid: Array, slopes: Array, evaluate: Callable[[Array], tuple[Array, Array]]) -> Array:
    """Return the point of the kink between each two neighbours in a row of `grid`, or NaN if none.

    `slopes` are the gradients on the grid, and `evaluate` gives the values and gradients at further points.
    Wherever the gradient changes more than it does nearby, the gap is bisected repeatedly. At a kink the jump
    in the gradient persists, while on a smooth bend it fades.
    """
    jumps = np.linalg.norm(np.diff(slopes, axis=1), axis=2)
    around = sliding_window_view(np.pad(jumps, ((0, 0), (6, 6)), "reflect"), 13, axis=1)
    usual = np.sort(around, axis=2)[..., 5]
    size = np.linalg.norm(slopes, axis=2)
    rows, gaps = np.nonzero(
        (jumps > _JUMP_RATIO * usual) & (jumps > _MIN_JUMP * (size[:, 1:] + size[:, :-1]))
    )
    ends = np.stack([grid[rows, gaps], grid[rows, gaps + 1]])
    at_ends = np.stack([slopes[rows, gaps], slopes[rows, gaps + 1]])
    for _ in range(_KINK_BISECTIONS):
        middles = ends.mean(axis=0)
        at_middles = evaluate(middles)[1]
        calmer = np.linalg.norm(at_ends - at_middles, axis=2).argmin(axis=0), np.arange(len(rows))
        ends[calmer], at_ends[calmer] = middles, at_middles
    stays = np.linalg.norm(at_ends[1] - at_ends[0], axis=1) > _PERSISTING_JUMP * jumps[rows, gaps]
    crossings = np.full((*jumps.shape, 2), np.nan)
    crossings[rows[stays], gaps[stays]] = ends.mean(axis=0)[stays]
    return crossings

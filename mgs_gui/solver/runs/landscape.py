"""The cost over a plane or along a line, for the plots: values on a grid, and the kinks between them."""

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
_HALVINGS = 6
_FOR_KINKS = 24
"""The coarsest grid on which kinks show. A quick look at a slow function does without them."""
_SLICE_SECONDS = 0.004
_MOST_EQUALITIES = 20
"""More lines than these would hide the landscape."""
_HUGE = 1e150


class Landscape(NamedTuple):
    """`values[j, i]` is the cost at (`xs[i]`, `ys[j]`). Each row of `kinks` is a segment x0, y0, x1, y1."""

    xs: Array
    ys: Array
    values: Array
    kinks: Array


def scan_slice(
    problem: Problem, x: Array, pair: tuple[int, int], view: View, seconds: float, progress: Progress
) -> Landscape:
    """The cost as the variables `pair` range over `view` and the others stay at `x`.

    The grid is as fine as `seconds` allows, within limits; half of them are left for the kinks.
    """
    basis = np.eye(len(x))[list(pair)]

    def evaluate(points: Array) -> tuple[Array, Array]:
        return _evaluate(problem, x, points, basis, True, progress)

    for count in (8, 512):  # a cheap function is timed on more points, where the cost of a call fades
        started = time.perf_counter()
        evaluate(np.tile(x[list(pair)], (count, 1)))
        each = (time.perf_counter() - started) / count
        if 512 * each > seconds:
            break
    coarsest = _FOR_KINKS if seconds >= 1 else _FOR_KINKS / 2
    size = int(np.clip(np.sqrt(seconds / 2 / max(each, 1e-9)), coarsest, 160))
    # The uneven overhang keeps grid points off kinks at round coordinates and on diagonals.
    (left, right), (bottom, top) = view
    xs = left + (right - left) * np.linspace(-0.0071, 1.0113, size)
    ys = bottom + (top - bottom) * np.linspace(-0.0137, 1.0113, size)
    grid = np.stack(np.meshgrid(xs, ys), axis=-1)
    values, slopes = evaluate(grid.reshape(-1, 2))
    slopes = slopes.reshape(grid.shape)
    if size < _FOR_KINKS:
        return Landscape(xs, ys, values.reshape(size, size), np.empty((0, 4)))
    with np.errstate(all="ignore"):
        level = _crossings(grid, slopes, evaluate)
        upright = _crossings(grid.swapaxes(0, 1), slopes.swapaxes(0, 1), evaluate).swapaxes(0, 1)
    return Landscape(xs, ys, values.reshape(size, size), _joined(level, upright))


def scan_margins(
    constraints: Constraints, x: Array, pair: tuple[int, int], landscape: Landscape, progress: Progress
) -> Array:
    """On the landscape's grid: the largest excess over an inequality, then the miss of each equality.

    Each is 0 on a border of the feasible set. The first is above 0 outside it.
    """
    equal = constraints.lower == constraints.upper
    margins = np.empty((1 + min(int(equal.sum()), _MOST_EQUALITIES), *landscape.values.shape))
    points = np.tile(x, (len(landscape.xs), 1))
    points[:, pair[0]] = landscape.xs
    for row, y in enumerate(landscape.ys):
        progress(row / len(landscape.ys), "")
        points[:, pair[1]] = y
        margins[:, row] = margins_at(constraints, points)[: len(margins)]
    return margins


@np.errstate(all="ignore")
def margins_at(constraints: Constraints, points: Array) -> Array:
    """The same with a column for each point. Where a constraint is not defined, it counts as broken."""
    values = np.array([constraints.values(point) for point in points])
    equal = constraints.lower == constraints.upper
    excess = np.fmax(constraints.lower - values, values - constraints.upper)
    largest = np.nan_to_num(excess[:, ~equal].max(axis=1, initial=-_HUGE), nan=_HUGE, posinf=_HUGE)
    return np.vstack([largest, (values - constraints.lower)[:, equal].T])


def scan_line(problem: Problem, x: Array, direction: Array, steps: Array, progress: Progress) -> Array:
    """The cost at x + t × `direction` for each t of `steps`; NaN where it is not finite."""
    return _evaluate(problem, x, steps[:, None] + x @ direction, direction[None], False, progress)[0]


def _evaluate(
    problem: Problem, x: Array, coordinates: Array, basis: Array, gradients: bool, progress: Progress
) -> tuple[Array, Array]:
    """Values and slopes where x is given these `coordinates` in the orthonormal rows of `basis`."""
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
        if time.perf_counter() - started < _SLICE_SECONDS:
            batch *= 4
    return np.where(np.abs(values) < _HUGE, values, np.nan), slopes


def _joined(level: Array, upright: Array) -> Array:
    """Join the crossings on the sides of each grid cell through their mean."""
    sides = np.stack([level[:-1], level[1:], upright[:, :-1], upright[:, 1:]], axis=2).reshape(-1, 4, 2)
    crossed = np.isfinite(sides[..., 0] + sides[..., 1])
    cells = crossed.sum(axis=1) >= 2
    sides = sides[cells]
    crossed = crossed[cells]
    means = np.where(crossed[..., None], sides, 0).sum(axis=1) / crossed.sum(axis=1)[:, None]
    return np.hstack([sides[crossed], means[np.nonzero(crossed)[0]]])


def _crossings(grid: Array, slopes: Array, evaluate: Callable[[Array], tuple[Array, Array]]) -> Array:
    """The point where a kink lies between neighbours in a row; NaN where there is none.

    Wherever the gradient changes more than it does nearby, the gap is halved again and again. At a kink the
    jump stays, while across a mere bend it fades.
    """
    jumps = np.linalg.norm(np.diff(slopes, axis=1), axis=2)
    around = sliding_window_view(np.pad(jumps, ((0, 0), (6, 6)), "reflect"), 13, axis=1)
    usual = np.sort(around, axis=2)[..., 5]
    size = np.linalg.norm(slopes, axis=2)
    rows, gaps = np.nonzero((jumps > 2 * usual) & (jumps > 1e-3 * (size[:, 1:] + size[:, :-1])))
    ends = np.stack([grid[rows, gaps], grid[rows, gaps + 1]])
    at_ends = np.stack([slopes[rows, gaps], slopes[rows, gaps + 1]])
    for _ in range(_HALVINGS):
        middles = ends.mean(axis=0)
        at_middles = evaluate(middles)[1]
        calmer = np.linalg.norm(at_ends - at_middles, axis=2).argmin(axis=0), np.arange(len(rows))
        ends[calmer], at_ends[calmer] = middles, at_middles
    stays = np.linalg.norm(at_ends[1] - at_ends[0], axis=1) > 0.3 * jumps[rows, gaps]
    crossings = np.full((*jumps.shape, 2), np.nan)
    crossings[rows[stays], gaps[stays]] = ends.mean(axis=0)[stays]
    return crossings

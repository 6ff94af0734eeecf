"""The cost over a plane or along a line, for the plots: values on a grid, and the kinks between them."""

import time
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mgs_gui.arrays import Array
from mgs_gui.progress import Progress
from mgs_gui.solver.problem import Problem

_ACCURACY = 1e-6
_SLICE_SECONDS = 0.004


class Landscape(NamedTuple):
    """`values[j, i]` is the cost at (`xs[i]`, `ys[j]`). Each row of `kinks` is a segment x0, y0, x1, y1."""

    xs: Array
    ys: Array
    values: Array
    kinks: Array


def survey_plane(
    problem: Problem,
    x: Array,
    pair: tuple[int, int],
    view: tuple[tuple[float, float], tuple[float, float]],
    seconds: float,
    progress: Progress,
) -> Landscape:
    """The cost as the variables `pair` range over `view` and the others stay at `x`.

    The grid is as fine as `seconds` allows, within limits.
    """
    basis = np.eye(len(x))[list(pair)]
    for count in (8, 512):  # a cheap function is timed on more points, where the cost of a call fades
        started = time.perf_counter()
        _evaluate(problem, x, np.tile(x[list(pair)], (count, 1)), basis, True, progress)
        each = (time.perf_counter() - started) / count
        if 512 * each > seconds:
            break
    size = int(np.clip(np.sqrt(seconds / max(each, 1e-9)), 24, 160))
    # The uneven overhang keeps grid points off kinks at round coordinates and on diagonals.
    xs, ys = (
        low + (high - low) * np.linspace(-overhang, 1.0113, size)
        for (low, high), overhang in zip(view, (0.0071, 0.0137), strict=True)
    )
    grid = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    values, slopes = _evaluate(problem, x, grid, basis, True, progress)
    values, slopes = values.reshape(size, size), slopes.reshape(size, size, 2)
    with np.errstate(all="ignore"):
        return Landscape(xs, ys, values, _kinks(xs, ys, values, slopes))


def survey_line(problem: Problem, x: Array, direction: Array, steps: Array, progress: Progress) -> Array:
    """The cost at x + t × `direction` for each t of `steps`; NaN where it is not finite."""
    return _evaluate(problem, x, steps[:, None] + x @ direction, direction[None], False, progress)[0]


def _evaluate(
    problem: Problem, x: Array, coordinates: Array, basis: Array, gradients: bool, progress: Progress
) -> tuple[Array, Array]:
    """Values and slopes where x is given these `coordinates` in the orthonormal rows of `basis`."""
    values, slopes = np.empty(len(coordinates)), np.empty_like(coordinates)
    offsets = coordinates - basis @ x
    done, batch = 0, 8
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
    return np.where(np.abs(values) < 1e150, values, np.nan), slopes


def _kinks(xs: Array, ys: Array, values: Array, slopes: Array) -> Array:
    """Join the crossings on the sides of each grid cell through their mean."""
    along_x = _crossings(xs, values, slopes)
    along_y = _crossings(ys, values.T, slopes.transpose(1, 0, 2)[..., ::-1]).T
    level = np.stack(np.broadcast_arrays(along_x, ys[:, None]), axis=-1)
    upright = np.stack(np.broadcast_arrays(xs, along_y), axis=-1)
    sides = np.stack([level[:-1], level[1:], upright[:, :-1], upright[:, 1:]], axis=2).reshape(-1, 4, 2)
    crossed = np.isfinite(sides).all(axis=2)
    cells = crossed.sum(axis=1) >= 2
    sides, crossed = sides[cells], crossed[cells]
    means = np.where(crossed[..., None], sides, 0).sum(axis=1) / crossed.sum(axis=1)[:, None]
    return np.hstack([sides[crossed], means[np.nonzero(crossed)[0]]])


def _crossings(xs: Array, values: Array, slopes: Array) -> Array:
    """Where a kink lies between neighbours in a row; NaN where there is none.

    A kink is a jump of the gradient that stands out among those nearby. It lies where the tangents meet.
    """
    jumps = np.linalg.norm(np.diff(slopes, axis=1), axis=2)
    nearby = np.sort(sliding_window_view(np.pad(jumps, ((0, 0), (2, 2)), "reflect"), 5, axis=1), axis=2)
    size = np.linalg.norm(slopes, axis=2)
    kinked = (jumps > 3 * nearby[..., 2]) & (jumps > 1e-3 * (size[:, 1:] + size[:, :-1]))
    left, right, width = slopes[:, :-1, 0], slopes[:, 1:, 0], np.diff(xs)
    meeting = np.nan_to_num((np.diff(values, axis=1) - right * width) / (left - right) / width, nan=0.5)
    return np.where(kinked, xs[:-1] + np.clip(meeting, 0, 1) * width, np.nan)

"""How far to trust the smooth pattern, and how far the litter as it was found. The survey's periods decide.

Each third of the survey is foretold from the others. What is compared is what a plan depends on: for trial
containers beside the existing ones, the walking that each would save.
"""

from collections.abc import Iterable
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from mgs_gui.coverage.cells import CellGraph
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.arrays import Array, Indices, numbered, sums
from mgs_gui.survey.estimate.layers import Layers

_SIZES = (4, 6, 12)
_TRIALS = 8
"""The numbers of trial containers, and how often each is drawn."""
_STEPS = 20
_INDEPENDENT = 8.0
"""What all trials together are worth, in independent comparisons."""
_LEEWAY = 0.2
_LEAST_LEEWAY = 0.1
"""How far the smooth pattern's share is expected to lie from the usual one; less where that is nearly 1."""
_NEXT_TO_NOTHING = 0.01
"""Of a usual walk. Containers may stand on all the litter."""
_TOTAL = 0.3
"""The weight of the whole walk beside one container's saving. It keeps the stated walk true."""


class Weights(NamedTuple):
    shares: Array
    """Of the smooth pattern, and then of each layer."""
    error: float
    """By what share the average walk of one period is usually missed."""


class Period(NamedTuple):
    smooth: Array
    known: Layers
    """The shares of the smooth pattern and the layers, from the other periods."""
    own: Layers


def weigh(
    cells: ShareBounds, periods: Iterable[Period], existing: Array, usual: float, layers: int
) -> Weights:
    """The shares of the smooth pattern and of so many `layers`.

    `usual` is the smooth pattern's prior share, which alone decides if there are no periods.
    """
    random = np.random.default_rng(0)
    trials = [each for period in periods for each in _trials(cells, period, existing, random)]
    mixes = _mixes(layers + 1)
    leeway = min(_LEEWAY, _LEAST_LEEWAY + 1 - usual)
    chances = np.exp(-(((mixes[:, 0] - usual) / leeway) ** 2) / 2)
    chances /= np.bincount(numbered(mixes[:, 0]))[numbered(mixes[:, 0])]
    if not trials:
        return Weights(chances @ mixes / chances.sum(), 0.0)
    totals = np.array([each[:, -1] for each in trials])
    walks = np.hstack([*(each[:, :-1] for each in trials), _TOTAL * totals.T])
    misses = np.column_stack([mixes, -np.ones(len(mixes))])
    squares = np.vecdot(misses @ (walks @ walks.T), misses).clip(1e-300)
    chances *= (squares / squares.min()) ** -_INDEPENDENT
    shares = chances @ mixes / chances.sum()
    errors = np.log((totals[:, -1] + _NEXT_TO_NOTHING) / (totals[:, :-1] @ shares + _NEXT_TO_NOTHING))
    return Weights(shares, float(np.sqrt(np.mean(errors**2))))


def _mixes(parts: int) -> Array:
    """All ways to share 1 in steps."""
    others = np.array([each for each in product(range(_STEPS + 1), repeat=parts - 1) if sum(each) <= _STEPS])
    return np.column_stack([_STEPS - others.sum(axis=1), others]) / _STEPS


def _trials(cells: ShareBounds, period: Period, existing: Array, random: np.random.Generator) -> list[Array]:
    """For each trial a row for each foretelling, and last one for what was found.

    The columns hold the change in the walk of the litter that each trial container serves, and last the walk.
    """
    smooth, known, own = period
    foretold = np.vstack([np.pad(smooth, (0, len(known.cell) - len(smooth))), known.shares()])
    compared = [foretold * own.surveyed[known.cell], own.shares()[:1]]
    if not all(each.any(axis=1).all() for each in compared):
        return []
    foretold, found = (each / each.sum(axis=1, keepdims=True) for each in compared)
    if known.points is not None and own.points is not None:
        known = known._replace(points=cells.flat(known.points))
        own = own._replace(points=cells.flat(own.points))
        standing: Any = cells.flat(existing) if len(existing) else existing
    else:
        standing = cells.cell_at(existing)
    todays = [_walks(cells.graph, each, standing)[0] for each in (known, own)]
    chances = foretold.mean(axis=0) * np.nan_to_num(todays[0], posinf=1.0) + 1e-300
    trials = []
    for size in _SIZES * _TRIALS:
        chosen = np.unique(random.choice(len(chances), size, p=chances / chances.sum()))
        rows = []
        for shares, layers, today in zip((foretold, found), (known, own), todays, strict=True):
            walks, owner = _walks(
                cells.graph, layers, chosen if known.points is None else known.points[chosen]
            )
            change = np.where(walks < today, walks - np.nan_to_num(today, posinf=0.0), 0.0)
            after = np.nan_to_num(np.minimum(walks, today), posinf=0.0)
            rows += [[*sums(owner, each * change, len(chosen)), each @ after] for each in shares]
        if any(row[-1] for row in rows):
            trials.append(np.array(rows) / np.mean(rows, axis=0)[-1])
    return trials


def _walks(graph: CellGraph, layers: Layers, containers: Any) -> tuple[Array, Indices]:
    """From each place to the nearest container, and which that is. They are points, or else cells."""
    if not len(containers):
        return np.full(len(layers.cell), np.inf), np.zeros(len(layers.cell), dtype=np.intp)
    if layers.points is not None:
        return KDTree(containers).query(layers.points)
    cells = np.unique(containers)
    walks, nearest = graph.nearest(cells)
    within_a_cell = graph.distances.mean() / 4 if len(graph.distances) else 0.0
    return np.maximum(walks, within_a_cell), cells.searchsorted(nearest)

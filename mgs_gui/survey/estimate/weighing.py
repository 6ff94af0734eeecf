"""Choose the mixture weights of the smooth pattern and the raw survey by three-fold cross-validation.

Each third of the survey is predicted from the other two. The loss compares what a plan depends on: the
walking that randomly placed trial containers would save beside the existing ones. All mixtures on a grid are
then averaged, weighted by their squared error and by a Gaussian prior on the pattern's weight.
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

_TRIAL_CONTAINER_COUNTS = (4, 6, 12)
"""The numbers of containers that the cross-validation places at random, to compare predicted walks.

Several numbers are used so that both long and short walks are tested.
"""
_TRIALS_PER_COUNT = 8
"""The number of random placements in each cross-validation fold for each number of containers."""
_WEIGHT_GRID_STEPS = 20
"""The number of equal steps from 0 to 1 in the weights tried for mixing the smooth fit and the raw survey."""
_EFFECTIVE_COMPARISONS = 8.0
"""The number of independent comparisons that all the cross-validation's random placements are worth.

With this number n, a mixture's likelihood is (its squared error) ** -n. A higher n therefore trusts the
cross-validation more and the prior less.
"""
_PRIOR_SPREAD = 0.2
"""The standard deviation of the Gaussian prior on the smooth fit's weight against the raw survey."""
_MIN_PRIOR_SPREAD = 0.1
"""The standard deviation of the prior on the smooth fit's weight against the raw survey, at a mean of 1.

The prior narrows to this as its mean nears 1.
"""
_WALK_OFFSET = 0.01
"""The amount added to a predicted and an observed average walk before their ratio is taken.

It is a share of the trial's mean average walk. A walk can be 0 if containers stand on all the litter.
"""
_TOTAL_WALK_WEIGHT = 0.3
"""The factor on the error in the predicted average walk, in the cross-validation's sum of squared errors.

The errors in the walking that each trial container saves have the factor 1. This term keeps the stated walk
accurate.
"""


class Weights(NamedTuple):
    """The result of the cross-validation."""

    shares: Array
    """The mixture weights, which sum to 1: the smooth pattern's first, and then each layer's."""
    error: float
    """The relative error in predicting a fold's average walk: the root mean square of the log ratios."""


class TrainingSplit(NamedTuple):
    """One cross-validation fold: the predictions made without it, and the litter that it really found."""

    smooth: Array
    """Each cell's share of the litter under the smooth pattern fitted to the other folds."""
    known: Layers
    """The litter of the other folds, as distributions without a model."""
    own: Layers
    """The litter of this fold, which is to be predicted, as distributions without a model."""


def cross_validate_weights(
    cells: ShareBounds, periods: Iterable[TrainingSplit], existing: Array, usual: float, layers: int
) -> Weights:
    """Return the weights for mixing the smooth fit with the raw survey's distributions.

    The result also holds the mixture's relative error in predicting a fold's average walk. `layers` is the
    number of those distributions. `periods` are the cross-validation's folds, and `existing` holds the
    existing containers' positions. `usual` is the prior mean of the fit's weight. Without folds, the prior
    alone decides and the error is 0.
    """
    random = np.random.default_rng(0)
    trials = [each for period in periods for each in _trials(cells, period, existing, random)]
    mixes = _weight_grid(layers + 1)
    spread = min(_PRIOR_SPREAD, _MIN_PRIOR_SPREAD + 1 - usual)
    chances = np.exp(-(((mixes[:, 0] - usual) / spread) ** 2) / 2)
    chances /= np.bincount(numbered(mixes[:, 0]))[numbered(mixes[:, 0])]
    if not trials:
        return Weights(chances @ mixes / chances.sum(), 0.0)
    totals = np.array([each[:, -1] for each in trials])
    walks = np.hstack([*(each[:, :-1] for each in trials), _TOTAL_WALK_WEIGHT * totals.T])
    misses = np.column_stack([mixes, -np.ones(len(mixes))])
    squares = np.vecdot(misses @ (walks @ walks.T), misses).clip(1e-300)
    chances *= (squares / squares.min()) ** -_EFFECTIVE_COMPARISONS
    shares = chances @ mixes / chances.sum()
    errors = np.log((totals[:, -1] + _WALK_OFFSET) / (totals[:, :-1] @ shares + _WALK_OFFSET))
    return Weights(shares, float(np.sqrt(np.mean(errors**2))))


def _weight_grid(parts: int) -> Array:
    """Return a row for every way to split 1 into this number of `parts` on the grid of weights."""
    others = np.array(
        [
            each
            for each in product(range(_WEIGHT_GRID_STEPS + 1), repeat=parts - 1)
            if sum(each) <= _WEIGHT_GRID_STEPS
        ]
    )
    return np.column_stack([_WEIGHT_GRID_STEPS - others.sum(axis=1), others]) / _WEIGHT_GRID_STEPS


def _trials(
    cells: ShareBounds, period: TrainingSplit, existing: Array, random: np.random.Generator
) -> list[Array]:
    """Place containers at random, and return for each such trial an array of predicted and observed walks.

    `period` is one cross-validation fold. The rows are the smooth fit, each raw distribution of the other
    folds and, last, the held-out litter. There is a column for each trial container, with the change that it
    makes to the average walk, and a last one with the average walk itself. Each array is divided by the mean
    of its last column. The list is empty if a prediction or the fold has no litter where the two can be
    compared.
    """
    smooth, known, own = period
    predicted = np.vstack([np.pad(smooth, (0, len(known.cell) - len(smooth))), known.shares()])
    compared = [predicted * own.surveyed[known.cell], own.shares()[:1]]
    if not all(each.any(axis=1).all() for each in compared):
        return []
    predicted, found = (each / each.sum(axis=1, keepdims=True) for each in compared)
    if known.points is not None and own.points is not None:
        known = known._replace(points=cells.flat(known.points))
        own = own._replace(points=cells.flat(own.points))
        standing: Any = cells.flat(existing) if len(existing) else existing
    else:
        standing = cells.cell_at(existing)
    todays = [_walks(cells.graph, each, standing)[0] for each in (known, own)]
    chances = predicted.mean(axis=0) * np.nan_to_num(todays[0], posinf=1.0) + 1e-300
    trials = []
    for size in _TRIAL_CONTAINER_COUNTS * _TRIALS_PER_COUNT:
        chosen = np.unique(random.choice(len(chances), size, p=chances / chances.sum()))
        rows = []
        for shares, layers, today in zip((predicted, found), (known, own), todays, strict=True):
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
    """Return the distance to the nearest container, and its index, for each entry of `layers.cell`.

    If `layers.points` is set, it and `containers` hold rows of flat coordinates, and distances are straight.
    Otherwise `containers` holds cell numbers, and the indices refer to the distinct ones in ascending order;
    distances then follow the `graph`, and are at least a quarter of the mean step between cells. Distances
    are in the ground's unit, and infinite without containers.
    """
    if not len(containers):
        return np.full(len(layers.cell), np.inf), np.zeros(len(layers.cell), dtype=np.intp)
    if layers.points is not None:
        return KDTree(containers).query(layers.points)
    cells = np.unique(containers)
    walks, nearest = graph.nearest(cells)
    within_a_cell = graph.distances.mean() / 4 if len(graph.distances) else 0.0
    return np.maximum(walks, within_a_cell), cells.searchsorted(nearest)

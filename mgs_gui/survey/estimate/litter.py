"""Compute the smooth estimate: a mixture of the smooth pattern and the raw survey.

The pattern (`pattern.smooth`) blurs lasting hot spots, while the raw survey (`layers`) repeats every
accident. Their weights are chosen by three-fold cross-validation (`weighing`). This module also sets the
estimate's doubt: that relative standard error of a plan's average walk which the draws do not show. See
docs/estimate.md.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_matrix

from mgs_gui.coverage.estimate import MAX_ROUNDS, MODEL_DOUBT, Estimate, Finds
from mgs_gui.coverage.restrictions import Position
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.arrays import Array, numbered, sums
from mgs_gui.support.limits import MAX_DETAIL
from mgs_gui.support.progress import Progress, part, silent
from mgs_gui.survey.estimate.layers import Layers, layers_of, with_detail_points
from mgs_gui.survey.estimate.observations import Observed
from mgs_gui.survey.estimate.pattern.prior import prior_on
from mgs_gui.survey.estimate.pattern.smooth import Smooth, smooth_litter
from mgs_gui.survey.estimate.reach import mostly_repeats, three_periods
from mgs_gui.survey.estimate.weighing import TrainingSplit, cross_validate_weights

_DETAIL_POINTS_PER_CONTAINER = 30
"""The number of detail points (positions of litter within cells) kept for each existing container.

The points then lie several times closer together than the average walk is long.
"""
_MIN_DETAIL_BUDGET = 3_000
"""The number of litter positions within cells that an estimate may keep, however few containers exist."""
_MIN_COUNTS_TO_CROSS_VALIDATE = 12
"""The number of counts above zero, or of days with finds, that a survey needs for cross-validation."""
_OVERFIT_ERROR = 0.3
"""The relative standard error of a plan's average walk if the estimate consists of raw finds alone.

A plan puts containers where the finds happened to lie, so later litter lies farther from them.
"""
_OVERFIT_ERROR_WITH_EXISTING = 0.21
"""The relative standard error of the average walk from raw finds alone, if there are existing containers.

It is smaller than `_OVERFIT_ERROR` because those containers were not fitted to the finds.
"""
_OVERFIT_FACTOR_ON_PATHS = 0.7
"""The factor on the average walk's relative standard error from overfitting, on a town's paths.

A container has less freedom to follow chance finds there than in an area.
"""
_CROSS_VALIDATION_ERROR_SHARE = 0.33
"""The factor on the cross-validation's relative error in the average walk, before it enters `Estimate.doubt`.

It is below 1 because much of that error is chance in the held-out litter, or already shows in the posterior
draws.
"""
_PRIOR_WEIGHT_FOR_COUNTS = 0.3
"""The prior weight of the smooth fit in its mixture with the raw survey, for counted visits or stretches.

It was tuned on real surveys.
"""
_MIN_PRIOR_WEIGHT_FOR_FINDS = 0.15
"""The prior weight of the smooth fit in its mixture with the raw survey, for finds from very many days.

Reports from the public are an example. It was tuned on real surveys.
"""
_DAYS_FOR_HALF_WEIGHT = 25
"""The number of days with finds at which the smooth fit's prior weight has fallen from 1 to ½.

The raw finds get the rest of the estimate's weight. It was tuned on real surveys; see docs/benchmark.md.
"""
_MAX_PRIOR_WEIGHT_WITH_POINTS = 0.5
"""The largest prior weight of the smooth fit in its mixture with raw finds that keep their positions.

Finds keep them in an area and on a town's paths. The fit is too coarse to get more weight there, since its
cells are about as wide as the average walk is long.
"""
_COUNT_NOISE_SHAPE = 40.0
"""The shape of the gamma noise by which each raw count is multiplied in each random draw of the estimate.

The Bayesian bootstrap's shape of 1 would let the worst case favour every lone find far from a container. So
the draws vary little, and most of the sampling error goes into `Estimate.doubt` instead.
"""
_DAYS_EXPONENT = 4
"""The power of the number of survey days in the smooth fit's prior weight against the raw finds.

A higher one makes the weight fall more abruptly around `_DAYS_FOR_HALF_WEIGHT`.
"""


def estimate_litter(
    cells: ShareBounds, observed: Observed, existing: Sequence[Position] = (), progress: Progress = silent
) -> Estimate:
    """Return the `Estimate` of each cell's share of the litter: bounds on it, and posterior draws.

    It is a smooth fit to the `observed` survey, mixed with the raw survey if that can be cross-validated or
    has finds with positions. `cells` gives only the geometry; its bounds are ignored. `existing` holds the
    positions of the existing containers, which affect the cross-validation and how many positions of litter
    within cells are kept. The same arguments always give the same estimate.
    """
    seen, rounds, finds, days = observed
    prior = prior_on(cells.graph)
    cells = cells.with_detail(None) if cells.detail else cells
    periods = _folds(cells, observed)
    # Finds with positions are always mixed in, because their cells are too coarse to stand for them.
    mixes = bool(periods or finds)
    usual = _prior_pattern_weight(observed) if mixes else 1.0
    smooth = smooth_litter(prior, seen, part(progress, 0.0, 0.85), share=usual)
    if not mixes:
        return Estimate.from_draws(cells, smooth.draws, smooth.lean, seen, rounds)

    def predictions() -> Iterator[TrainingSplit]:
        """Yield each fold's held-out litter with the predictions made from the other folds."""
        for done, (others, own) in enumerate(periods):
            progress(0.85 + 0.04 * done, "Comparing the survey's periods")
            pattern = smooth_litter(prior, others.seen, silent, smooth.settings)
            shares = pattern.draws.mean(axis=0) * pattern.lean
            yield TrainingSplit(shares / shares.sum(), layers_of(cells, others), layers_of(cells, own))

    layers = layers_of(cells, observed)
    weights = cross_validate_weights(cells, predictions(), np.array(existing), usual, len(layers.matrices))
    progress(0.97, "Estimating the litter")
    draws, lean, evenly = _mix_draws(smooth, layers, weights.shares, keep_unknown=finds is None)
    if layers.points is not None:
        most = min(max(_DETAIL_POINTS_PER_CONTAINER * len(existing), _MIN_DETAIL_BUDGET), MAX_DETAIL)
        cells = with_detail_points(cells, layers.points, weights.shares[1:] @ layers.shares(), evenly, most)
    estimate = Estimate.from_draws(cells, draws, lean, seen, rounds)
    of_finds = _OVERFIT_ERROR_WITH_EXISTING if len(existing) else _OVERFIT_ERROR
    if finds and finds.points.shape[1] == 1:
        of_finds *= _OVERFIT_FACTOR_ON_PATHS
    fitted = (1 - weights.shares[0]) * of_finds if days else 0.0
    doubt = math.hypot(MODEL_DOUBT, fitted, _CROSS_VALIDATION_ERROR_SHARE * weights.error)
    return replace(estimate, finds=finds, days=days, doubt=doubt)


def _prior_pattern_weight(observed: Observed) -> float:
    """Return the prior weight, from 0 to 1, of the smooth fit in its mixture with this raw survey."""
    if not observed.days:
        return _PRIOR_WEIGHT_FOR_COUNTS
    # Finds from a few days lie in chance clumps, which say little about the following days.
    for_so_many_days = max(
        1 / (1 + (observed.days / _DAYS_FOR_HALF_WEIGHT) ** _DAYS_EXPONENT), _MIN_PRIOR_WEIGHT_FOR_FINDS
    )
    return min(for_so_many_days, _MAX_PRIOR_WEIGHT_WITH_POINTS) if observed.finds else for_so_many_days


def _folds(cells: ShareBounds, observed: Observed) -> list[tuple[Observed, Observed]]:
    """Return up to three cross-validation folds, each a pair of the training and the held-out observations.

    If the rounds revisit the same places, the folds are periods of whole rounds. Otherwise finds with
    positions are divided by position. Any other survey, or one that is too small, gives an empty list.
    """
    seen = observed.seen
    finds = observed.finds
    periods = []
    counts = finds.count if finds else seen.count
    if max(int(np.count_nonzero(counts)), observed.days) < _MIN_COUNTS_TO_CROSS_VALIDATE:
        return []
    if mostly_repeats(cells.graph, seen):
        periods = [(observed.take(~own), observed.take(own)) for own in three_periods(seen.round, seen.sizes)]
    # Finds at the same position go into the same fold, so that a heap cannot predict itself.
    elif finds is not None:
        for own in numbered(*finds.points.T) % 3 == np.arange(3)[:, None]:
            periods.append(
                (
                    _with_finds(cells, observed, finds.take(~own)),
                    _with_finds(cells, observed, finds.take(own)),
                )
            )
    return [both for both in periods if all(each.seen.count.any() for each in both)]


def _with_finds(cells: ShareBounds, observed: Observed, finds: Finds) -> Observed:
    """Return the `observed` survey with only these `finds`, and the cells' counts recomputed from them."""
    seen = observed.seen
    size = len(cells.sizes)
    counts = sums(finds.round * size + cells.cell_at(finds.points), finds.count, MAX_ROUNDS * size)
    return observed._replace(seen=replace(seen, count=counts[seen.round * size + seen.cell]), finds=finds)


def _mix_draws(
    smooth: Smooth, layers: Layers, weights: Array, *, keep_unknown: bool
) -> tuple[Array, Array, Array]:
    """Mix the posterior draws of the `smooth` fit with the raw survey's distributions `layers`.

    `weights` holds the fit's weight, and then each distribution's. With `keep_unknown`, only surveyed cells
    are mixed, and the others keep the whole share that the fit gives them.

    Return three arrays: the mixed shares (draws, cells); for each cell, the factor by which its mean share
    changes if its surveyed sites are typical of it; and for each cell, the mean share of all litter that
    comes from the fit, with its site factors.
    """
    random = np.random.default_rng(0)
    cells = len(layers.surveyed)
    places = np.arange(len(layers.cell))
    by_cell = csr_matrix((np.ones(len(places)), (layers.cell, places)), (cells, len(places)))
    pairs = zip(weights[1:], layers.matrices, strict=True)
    matrix = by_cell @ sum(weight * each / (each @ layers.counts).sum() for weight, each in pairs)
    batches = np.array_split(smooth.draws, 20)
    noises = (random.gamma(_COUNT_NOISE_SHAPE, size=(len(batch), len(layers.counts))) for batch in batches)
    found = np.vstack([(matrix @ (noise * layers.counts).T).T for noise in noises])
    found /= np.maximum(found.sum(axis=1, keepdims=True), 1e-300)
    replaced = (1 - weights[0]) * (layers.surveyed if keep_unknown else np.ones(cells))

    def mixed(pattern: Array) -> Array:
        """Return the `pattern`'s shares (draws, cells) with the raw layers' part mixed in."""
        return pattern * (1 - replaced) + (pattern @ replaced)[:, None] * found

    leaning = smooth.draws * smooth.lean / (smooth.draws @ smooth.lean)[:, None]
    draws = mixed(smooth.draws)
    lean = mixed(leaning).mean(axis=0) / np.maximum(draws.mean(axis=0), 1e-300)
    return draws, lean, leaning.mean(axis=0) * (1 - replaced)

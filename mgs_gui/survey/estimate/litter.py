"""The estimate: the smooth pattern, sharpened by the litter as it was found (see docs/estimate.md)."""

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
from mgs_gui.survey.estimate.layers import Layers, detailed, layers_of
from mgs_gui.survey.estimate.observations import Observed
from mgs_gui.survey.estimate.pattern.prior import prior_on
from mgs_gui.survey.estimate.pattern.smooth import Smooth, smooth_litter
from mgs_gui.survey.estimate.reach import mostly_repeats, thirds
from mgs_gui.survey.estimate.weighing import Period, weigh

_POINTS_PER_CONTAINER = 30
_FEWEST_POINTS = 3_000
"""The detail is gathered to so many points, which keeps it several times finer than the walk."""
_FEWEST_COUNTS = 12
_DOUBT_OF_FINDS = 0.3
_BESIDE_EXISTING = 0.21
"""If all litter is as found. A plan stands where the finds happened to lie, so later ones walk farther.
Existing containers do not, which leaves less doubt."""
_ON_PATHS = 0.7
"""The factor for a town's paths, where a container can fit itself to chance less than in an area."""
_DOUBT_OF_PERIODS = 0.33
"""Of the error between the survey's periods. The rest is their own scatter, or shows in the draws."""
_SMOOTH_FOR_COUNTS = 0.3
_SMOOTH_FOR_REPORTS = 0.15
_MANY_DAYS = 25
"""Tuned on real surveys; docs/benchmark.md says on which."""
_SMOOTH_IN_AREAS = 0.5
"""At most, since the pattern's cells there are about as wide as a walk."""
_STEADINESS = 40.0
"""In a draw, each count is multiplied by a gamma variable of this shape. A bootstrap's 1 would let the worst
case favour every lone find far from a container, so most of their luck is in the doubt instead."""


def estimate_litter(
    cells: ShareBounds, observed: Observed, existing: Sequence[Position] = (), progress: Progress = silent
) -> Estimate:
    """`cells` gives only the geometry. The same observations and containers always give the same estimate."""
    (seen, rounds, finds, days), prior = observed, prior_on(cells.graph)
    cells = cells.with_detail(None) if cells.detail else cells
    periods = _periods(cells, observed)
    mixes = bool(periods or finds)  # a cell of an area is too coarse to stand for its finds
    usual = _usually_smooth(observed) if mixes else 1.0
    smooth = smooth_litter(prior, seen, part(progress, 0.0, 0.85), share=usual)
    if not mixes:
        return Estimate.from_draws(cells, smooth.draws, smooth.lean, seen, rounds)

    def foretellings() -> Iterator[Period]:
        for done, (others, own) in enumerate(periods):
            progress(0.85 + 0.04 * done, "Comparing the survey's periods")
            pattern = smooth_litter(prior, others.seen, silent, smooth.settings)
            shares = pattern.draws.mean(axis=0) * pattern.lean
            yield Period(shares / shares.sum(), layers_of(cells, others), layers_of(cells, own))

    layers = layers_of(cells, observed)
    weights = weigh(cells, foretellings(), np.array(existing), usual, len(layers.matrices))
    progress(0.97, "Estimating the litter")
    draws, lean, evenly = _mixed(smooth, layers, weights.shares, keep_unknown=finds is None)
    if layers.points is not None:
        most = min(max(_POINTS_PER_CONTAINER * len(existing), _FEWEST_POINTS), MAX_DETAIL)
        cells = detailed(cells, layers.points, weights.shares[1:] @ layers.shares(), evenly, most)
    estimate = Estimate.from_draws(cells, draws, lean, seen, rounds)
    of_finds = _BESIDE_EXISTING if len(existing) else _DOUBT_OF_FINDS
    if finds and finds.points.shape[1] == 1:
        of_finds *= _ON_PATHS
    fitted = (1 - weights.shares[0]) * of_finds if days else 0.0
    doubt = math.hypot(MODEL_DOUBT, fitted, _DOUBT_OF_PERIODS * weights.error)
    return replace(estimate, finds=finds, days=days, doubt=doubt)


def _usually_smooth(observed: Observed) -> float:
    """The share of the smooth pattern that suits most surveys of this kind."""
    if not observed.days:
        return _SMOOTH_FOR_COUNTS
    # What a few days found lies in clumps of its own, and says little about the next ones.
    for_so_many_days = max(1 / (1 + (observed.days / _MANY_DAYS) ** 4), _SMOOTH_FOR_REPORTS)
    return min(for_so_many_days, _SMOOTH_IN_AREAS) if observed.finds else for_so_many_days


def _periods(cells: ShareBounds, observed: Observed) -> list[tuple[Observed, Observed]]:
    """For each period, what the others found and what it found. None if they do not repeat each other."""
    seen = observed.seen
    finds = observed.finds
    periods = []
    counts = finds.count if finds else seen.count
    if max(int(np.count_nonzero(counts)), observed.days) < _FEWEST_COUNTS:
        return []
    if mostly_repeats(cells.graph, seen):
        periods = [(observed.take(~own), observed.take(own)) for own in thirds(seen.round, seen.sizes)]
    elif finds is not None:  # then places are dealt out, so that a heap stays in one hand
        for own in numbered(*finds.points.T) % 3 == np.arange(3)[:, None]:
            periods.append(
                (
                    _with_finds(cells, observed, finds.take(~own)),
                    _with_finds(cells, observed, finds.take(own)),
                )
            )
    return [both for both in periods if all(each.seen.count.any() for each in both)]


def _with_finds(cells: ShareBounds, observed: Observed, finds: Finds) -> Observed:
    seen = observed.seen
    size = len(cells.sizes)
    counts = sums(finds.round * size + cells.cell_at(finds.points), finds.count, MAX_ROUNDS * size)
    return observed._replace(seen=replace(seen, count=counts[seen.round * size + seen.cell]), finds=finds)


def _mixed(
    smooth: Smooth, layers: Layers, weights: Array, *, keep_unknown: bool
) -> tuple[Array, Array, Array]:
    """The draws, their lean, and each cell's mean share from the smooth pattern.

    With `keep_unknown`, the cells that nobody surveyed keep the share that the smooth pattern gives them.
    """
    random = np.random.default_rng(0)
    cells = len(layers.surveyed)
    places = np.arange(len(layers.cell))
    by_cell = csr_matrix((np.ones(len(places)), (layers.cell, places)), (cells, len(places)))
    pairs = zip(weights[1:], layers.matrices, strict=True)
    matrix = by_cell @ sum(weight * each / (each @ layers.counts).sum() for weight, each in pairs)
    batches = np.array_split(smooth.draws, 20)
    lucks = (random.gamma(_STEADINESS, size=(len(batch), len(layers.counts))) for batch in batches)
    found = np.vstack([(matrix @ (luck * layers.counts).T).T for luck in lucks])
    found /= np.maximum(found.sum(axis=1, keepdims=True), 1e-300)
    replaced = (1 - weights[0]) * (layers.surveyed if keep_unknown else np.ones(cells))

    def mixed(pattern: Array) -> Array:
        return pattern * (1 - replaced) + (pattern @ replaced)[:, None] * found

    leaning = smooth.draws * smooth.lean / (smooth.draws @ smooth.lean)[:, None]
    draws = mixed(smooth.draws)
    lean = mixed(leaning).mean(axis=0) / np.maximum(draws.mean(axis=0), 1e-300)
    return draws, lean, leaning.mean(axis=0) * (1 - replaced)

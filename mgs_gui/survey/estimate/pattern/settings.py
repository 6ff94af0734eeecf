"""How much to smooth: fits for many settings, each weighted by how well it explains the survey."""

import heapq
from collections.abc import Iterator
from typing import Any

import numpy as np

from mgs_gui.coverage.cells import CellGraph
from mgs_gui.coverage.estimate import Observations
from mgs_gui.support.arrays import Array
from mgs_gui.support.progress import Progress
from mgs_gui.survey.estimate.heaps import has_dirty_neighbour
from mgs_gui.survey.estimate.pattern.laplace import Effects, Fit, Model, Smoothing
from mgs_gui.survey.estimate.reach import usual_radius

Ranks = tuple[int, ...]
"""For each setting, its place among the values tried."""


def _around(values: Array, usual: float, doubt: float) -> dict[float, float]:
    """Each value with its log-probability before the survey: `usual`, to within a factor of exp(`doubt`)."""
    return dict(zip(values.tolist(), (-((np.log(values / usual) / doubt) ** 2) / 2).tolist(), strict=True))


_VALUES: dict[str, dict[Any, float]] = {
    "length": _around(0.25 / 2.0 ** np.arange(7), 0.04, 1.3),
    "spread": _around(0.1 * 1.5 ** np.arange(10), 0.9, 0.8),
    "clumping": _around(0.004 * 1.8 ** np.arange(18), 0.7, 2.0),
    "smooth": {False: 0.0, True: 0.0},
    "round_spread": {0.03: 0.0, 0.2: -0.3, 0.5: -0.7, 1.2: -1.5},
    "site_spread": {0.0: 0.0, 0.3: 0.0, 0.55: -0.3, 0.9: -0.7, 1.5: -1.5},
}
_FIRST = (3, 5, 8, 0)
_NEGLIGIBLE = 3.0
"""Settings whose log-probability is this far below the best are not explored further."""
MOST_FITS = 250
_MOST_CLUMPING = 2.5
"""The highest clumping of large counts. With more, a count of 0 and one of 100 both fit the same mean."""
_LARGEST_CLUSTER = 6.0
"""In items. Litter that lies in clusters of this size adds this, over the mean count, to the clumping."""
_SPACING = 1.4
"""The correlation length that reaches the next site, in radii of the ground that a site is nearest to."""
_CLUSTERING_POWER = 4
"""Scattered dirty sites have dirty neighbours too, by chance. So nearly all litter must have one to count."""


def possible_values(graph: CellGraph, seen: Observations) -> list[list[Any]]:
    """For each setting, the values to try. None takes a hot spot among clean sites or stretches for chance.

    A very high clumping would do so, and so would a pattern that fades before it reaches the next site.
    So the shortest correlation length nears the sites' spacing as more counts are zero, and as more of the
    litter lies at neighbouring sites.
    """
    values = [list(each) for each in _VALUES.values()]
    if not seen.sampled and (seen.weight == 1).all():  # finds lie in clumps of any size, so nothing is barred
        return values
    lengths, spreads, clumpings, *others = values
    spacing = _SPACING * usual_radius(graph, np.unique(seen.cell)) / graph.extent
    clean = np.average(seen.count == 0, weights=seen.weight)
    clustered = np.average(has_dirty_neighbour(graph, seen), weights=seen.weight * seen.count)
    shortest = min(spacing * clean * clustered**_CLUSTERING_POWER, max(lengths))
    mean_count = seen.weight @ seen.count / (seen.weight @ seen.visits)
    most_clumping = _MOST_CLUMPING + _LARGEST_CLUSTER / mean_count
    lengths = [length for length in lengths if length >= shortest]
    return [lengths, spreads, [each for each in clumpings if each <= most_clumping], *others]


def weighted_fits(
    model: Model, values: list[list[Any]], rounds: bool, revisits: bool, most: int, progress: Progress
) -> tuple[list[Fit], Array]:
    """The fits that matter, and their probabilities.

    The search climbs to the best settings and spreads out from there, up to the `most` fits. The effects of
    `rounds` and of `revisits` are only tried where the survey has such, and held at their best spreads.
    """
    beliefs = [list(each.values()) for each in _VALUES.values()]
    tried: dict[Ranks, tuple[float, Fit]] = {}

    def score(choice: Ranks, start: Effects) -> float:
        if choice not in tried:
            progress(min(1.0, len(tried) / most), "Learning how much to smooth")
            fit = model.fit(Smoothing(*(each[at] for each, at in zip(values, choice, strict=True))), start)
            belief = sum(each[at] for each, at in zip(beliefs, choice, strict=True))
            tried[choice] = fit.evidence + belief, fit
        return tried[choice][0]

    def neighbours(choice: Ranks, axes: list[int]) -> Iterator[Ranks]:
        for axis in axes:
            for at in (choice[axis] - 1, choice[axis] + 1):
                if 0 <= at < len(values[axis]):
                    yield (*choice[:axis], at, *choice[axis + 1 :])

    averaged = [0, 1, 2, 3]
    axes = averaged + [4] * rounds + [5] * revisits
    first = (*_FIRST, 2 * rounds, 2 * revisits)
    best: Ranks = tuple(min(at, len(each) - 1) for each, at in zip(values, first, strict=True))
    before = None
    score(best, model.start)
    while best != before:
        before = best
        mode = tried[best][1].mode
        best = max([best, *neighbours(best, axes)], key=lambda choice: score(choice, mode))

    waiting = [(-tried[best][0], best)]
    reached = {best}
    top = tried[best][0]
    while waiting and len(tried) < most and -waiting[0][0] > top - _NEGLIGIBLE:
        _, here = heapq.heappop(waiting)
        for choice in neighbours(here, averaged):
            if choice not in reached:
                reached.add(choice)
                top = max(top, score(choice, tried[here][1].mode))
                heapq.heappush(waiting, (-tried[choice][0], choice))
    scores, fits = zip(*(tried[choice] for choice in sorted(reached)), strict=True)
    weights = np.exp(np.array(scores) - top)
    return list(fits), weights / weights.sum()

"""Learn how much to smooth, by Bayesian model averaging over a grid of hyperparameters.

Hill climbing finds the grid point with the highest posterior probability, and a best-first search explores
its surroundings. Each fit is weighted by its marginal likelihood times its prior probability.
"""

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
from mgs_gui.survey.estimate.reach import median_voronoi_radius

GridPoint = tuple[int, ...]
"""A point of the hyperparameter grid: for each field of `Smoothing`, an index into the values tried."""


def _log_normal_prior(values: Array, usual: float, sigma: float) -> dict[float, float]:
    """Map each value to its log prior: log-normal, with median `usual` and log standard deviation `sigma`."""
    return dict(zip(values.tolist(), (-((np.log(values / usual) / sigma) ** 2) / 2).tolist(), strict=True))


_HYPERPARAMETER_GRID: dict[str, dict[Any, float]] = {
    "length": _log_normal_prior(0.25 / 2.0 ** np.arange(7), 0.04, 1.3),
    "spread": _log_normal_prior(0.1 * 1.5 ** np.arange(10), 0.9, 0.8),
    "clumping": _log_normal_prior(0.004 * 1.8 ** np.arange(18), 0.7, 2.0),
    "smooth": {False: 0.0, True: 0.0},
    "round_spread": {0.03: 0.0, 0.2: -0.3, 0.5: -0.7, 1.2: -1.5},
    "site_spread": {0.0: 0.0, 0.3: 0.0, 0.55: -0.3, 0.9: -0.7, 1.5: -1.5},
}
"""For each field of `Smoothing`, in order, the values to try and the log prior probability of each."""
_START_INDICES = (3, 5, 8, 0)
"""The point of `_HYPERPARAMETER_GRID` at which hill climbing starts, near the prior's mode.

It holds an index into the values of each of the first four: length, spread, clumping and smooth.
"""
_NEGLIGIBLE_LOG_RATIO = 3.0
"""The drop in log posterior below the best at which the search over hyperparameters stops exploring."""
MAX_FITS = 250
"""The number of fits after which no more hyperparameters are tried around the best ones, to bound the time.

The climb to the best ones is never cut short.
"""
_MAX_CLUMPING = 2.5
"""The highest overdispersion tried for large counts. With more, a count of 0 and one of 100 would both fit
the same mean.
"""
_MAX_CLUSTER_ITEMS = 6.0
"""The largest cluster of litter, in items, that is put down to chance. Such clusters add this number, divided
by the mean count, to the overdispersion allowed.
"""
_SITE_SPACING_IN_RADII = 1.4
"""The distance between neighbouring survey sites, in median radii of their Voronoi cells.

It sets the lower limit on the correlation length where hot spots lie among clean sites.
"""
_CLUSTERING_POWER = 4
"""The power of the share of litter with a dirty neighbour, in the lower limit on the correlation length.

Scattered dirty sites also have dirty neighbours by chance, so the limit applies only if nearly all litter has
one.
"""


def possible_values(graph: CellGraph, seen: Observations) -> list[list[Any]]:
    """Return, for each field of `Smoothing`, the values to try for the observations `seen`.

    Values that would explain a hot spot among clean sites or stretches as chance are left out. A very high
    overdispersion would do so, and so would a correlation that fades before the next site. The shortest
    correlation length therefore approaches the sites' spacing as more counts are zero, and as more of the
    litter lies at neighbouring sites.
    """
    values = [list(each) for each in _HYPERPARAMETER_GRID.values()]
    if not seen.sampled and (seen.weight == 1).all():  # finds lie in clumps of any size, so nothing is barred
        return values
    lengths, spreads, clumpings, *others = values
    spacing = _SITE_SPACING_IN_RADII * median_voronoi_radius(graph, np.unique(seen.cell)) / graph.extent
    clean = np.average(seen.count == 0, weights=seen.weight)
    clustered = np.average(has_dirty_neighbour(graph, seen), weights=seen.weight * seen.count)
    shortest = min(spacing * clean * clustered**_CLUSTERING_POWER, max(lengths))
    mean_count = seen.weight @ seen.count / (seen.weight @ seen.visits)
    most_clumping = _MAX_CLUMPING + _MAX_CLUSTER_ITEMS / mean_count
    lengths = [length for length in lengths if length >= shortest]
    return [lengths, spreads, [each for each in clumpings if each <= most_clumping], *others]


def weighted_fits(
    model: Model, values: list[list[Any]], rounds: bool, revisits: bool, most: int, progress: Progress
) -> tuple[list[Fit], Array]:
    """Return the fits for the most probable hyperparameters, and their posterior weights, which sum to 1.

    `values` lists the values to try for each field of `Smoothing`. The search climbs to the best combination,
    and explores around it until about `most` fits are made or the rest are improbable. `rounds` and
    `revisits` say whether to learn the spread of the effects of survey periods and of sites. Those two
    spreads are held at their best values, and not averaged.
    """
    log_priors = [list(each.values()) for each in _HYPERPARAMETER_GRID.values()]
    tried: dict[GridPoint, tuple[float, Fit]] = {}

    def score(choice: GridPoint, start: Effects) -> float:
        """Return the log posterior of a grid point, fitting it from `start` unless it was tried before.

        `choice` holds an index into each hyperparameter's values.
        """
        if choice not in tried:
            progress(min(1.0, len(tried) / most), "Learning how much to smooth")
            fit = model.fit(Smoothing(*(each[at] for each, at in zip(values, choice, strict=True))), start)
            log_prior = sum(each[at] for each, at in zip(log_priors, choice, strict=True))
            tried[choice] = fit.evidence + log_prior, fit
        return tried[choice][0]

    def neighbours(choice: GridPoint, axes: list[int]) -> Iterator[GridPoint]:
        """Yield the grid points one step from `choice` along each of the hyperparameters numbered `axes`."""
        for axis in axes:
            for at in (choice[axis] - 1, choice[axis] + 1):
                if 0 <= at < len(values[axis]):
                    yield (*choice[:axis], at, *choice[axis + 1 :])

    averaged = [0, 1, 2, 3]
    axes = averaged + [4] * rounds + [5] * revisits
    first = (*_START_INDICES, 2 * rounds, 2 * revisits)
    best: GridPoint = tuple(min(at, len(each) - 1) for each, at in zip(values, first, strict=True))
    before = None
    score(best, model.start)
    while best != before:
        before = best
        mode = tried[best][1].mode
        best = max([best, *neighbours(best, axes)], key=lambda choice: score(choice, mode))

    waiting = [(-tried[best][0], best)]
    reached = {best}
    top = tried[best][0]
    while waiting and len(tried) < most and -waiting[0][0] > top - _NEGLIGIBLE_LOG_RATIO:
        _, here = heapq.heappop(waiting)
        for choice in neighbours(here, averaged):
            if choice not in reached:
                reached.add(choice)
                top = max(top, score(choice, tried[here][1].mode))
                heapq.heappush(waiting, (-tried[choice][0], choice))
    scores, fits = zip(*(tried[choice] for choice in sorted(reached)), strict=True)
    weights = np.exp(np.array(scores) - top)
    return list(fits), weights / weights.sum()

"""Draw the smooth pattern from its posterior, given observations on any graph of cells.

Heaps are removed, the model is fitted for many hyperparameters, and each fit contributes draws in proportion
to its probability. Unsurveyed cells then get extra uncertainty, and the heaps are added back. See
docs/estimate.md.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.estimate import KEPT_DRAWS, Observations
from mgs_gui.support.arrays import Array
from mgs_gui.support.progress import Progress, part
from mgs_gui.survey.estimate.heaps import patchiness, split_heaps, with_heaps
from mgs_gui.survey.estimate.pattern.laplace import Model, Smoothing
from mgs_gui.survey.estimate.pattern.prior import Factor, Prior
from mgs_gui.survey.estimate.pattern.settings import MAX_FITS, possible_values, weighted_fits
from mgs_gui.survey.estimate.pattern.stretches import Blocks
from mgs_gui.survey.estimate.reach import mostly_repeats, surveyed_cells

_DRAWS = 2000
"""The number of posterior draws of the smooth density, if no raw counts are mixed into the estimate.

More draws make the bounds steadier, and take longer.
"""
_DRAWS_PER_FOLD = 200
"""The number of posterior draws for a cross-validation fold, of which only the mean is used."""
_SEED = 0
"""The fixed random seed, so that the same survey always gives the same draws."""
_UNSURVEYED_LENGTH = 0.125
"""The correlation length of the extra variation in unsurveyed cells, as a share of the ground's extent."""
_UNSURVEYED_SPREAD = 1.0
"""The standard deviation of the extra variation of the log rate in unsurveyed cells. However even the
surveyed litter is, an unsurveyed stretch may hold a few times more or less.
"""


class Smooth(NamedTuple):
    """The posterior of the smooth pattern."""

    draws: Array
    """An array (draws, cells) of each cell's share of the litter, with the draws in random order."""
    lean: Array
    """The site factors: for each cell, how many times dirtier than the pattern its sites are."""
    settings: Smoothing
    """The most probable hyperparameters."""


def smooth_litter(
    prior: Prior,
    seen: Observations,
    progress: Progress,
    settings: Smoothing | None = None,
    share: float = 1.0,
) -> Smooth:
    """Fit a smooth density to the observations `seen`, and return posterior draws of the cells' shares.

    Given `settings`, the hyperparameters are not learned and few draws are made, which takes a hundredth of
    the time. `share` is the fit's expected weight, from 0 to 1, in its later mixture with the raw survey; the
    numbers of fits and draws are proportional to it.
    """
    graph = prior.graph
    random = np.random.default_rng(_SEED)
    count = _DRAWS_PER_FOLD
    if settings is None:
        count = max(KEPT_DRAWS, 2 * round(share * _DRAWS / 2))
    heaps = split_heaps(graph, seen)
    seasons = mostly_repeats(graph, seen)
    revisits = bool(seen.sampled and np.bincount(seen.site).max() > 1)
    blocks = Blocks(graph, seen)
    lasting = blocks.moved_to_middles(heaps.lasting)
    weight = seen.weight / (patchiness(graph, lasting) if seasons else 1.0)
    site = seen.site if revisits else lasting.cell
    lasting = replace(lasting, round=seen.round * seasons, site=site, weight=weight)
    model = Model(prior, lasting)
    if settings:
        fits = [model.fit(settings, model.start)]
        chances = np.ones(1)
    else:
        values = possible_values(graph, heaps.lasting)
        fits, chances = weighted_fits(
            model, values, seasons, revisits, math.ceil(share * MAX_FITS), part(progress, 0.0, 0.8)
        )

    progress(0.8, "Estimating the litter")
    normals = random.standard_normal((count // 2, len(graph))).T
    ends = np.rint(chances.cumsum() * (count // 2)).astype(int)
    patterns: list[Array] = []
    for fit, own in zip(fits, np.hsplit(normals, ends[:-1]), strict=True):
        # Antithetic pairs of draws reduce the Monte Carlo error of the mean.
        if own.size:
            deviations = fit.deviations(own, random).T
            patterns += [fit.mode.pattern + deviations, fit.mode.pattern - deviations]
    logs = np.vstack(patterns)[random.permutation(count)][:, prior.rank]
    if (unknown := ~surveyed_cells(graph, seen)).any():
        factor = Factor(prior.precision(_UNSURVEYED_LENGTH, smooth=False).widened(_UNSURVEYED_SPREAD).bands)
        extra = factor.correlated(random.standard_normal((count, len(graph))).T).T[:, prior.rank]
        logs += (extra - _UNSURVEYED_SPREAD**2 / 2) * unknown
    progress(0.9, "Estimating the litter")
    draws = blocks.rescaled(np.exp(logs - logs.max(axis=1, keepdims=True))) * graph.sizes
    draws = with_heaps(draws / draws.sum(axis=1, keepdims=True), graph, heaps, random)
    # No survey tells whether a dirty site is typical of its whole cell. A plan loses little by assuming so,
    # and gains if it is true, so the band includes these site factors. The draws behind the promised walk do
    # not.
    lean = chances @ [model.site_factors(fit) for fit in fits]
    return Smooth(draws, lean[prior.rank], fits[chances.argmax()].settings)

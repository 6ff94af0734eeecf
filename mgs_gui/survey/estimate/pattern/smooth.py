"""The smooth estimate: from observations of any cells to draws of their shares (see docs/estimate.md)."""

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
from mgs_gui.survey.estimate.pattern.settings import MOST_FITS, possible_values, weighted_fits
from mgs_gui.survey.estimate.pattern.stretches import Blocks
from mgs_gui.survey.estimate.reach import mostly_repeats, surveyed_cells

_DRAWS = 2000
_FEW_DRAWS = 200
_SEED = 0
_UNKNOWN_LENGTH = 0.125
_UNKNOWN_SPREAD = 1.0
"""However even the surveyed litter is, an unsurveyed stretch may hold a few times more or less."""


class Smooth(NamedTuple):
    draws: Array
    """Rows of shares, in random order."""
    lean: Array
    """For each cell, how many times dirtier than the pattern its sites are."""
    settings: Smoothing
    """The most probable."""


def smooth_litter(
    prior: Prior,
    seen: Observations,
    progress: Progress,
    settings: Smoothing | None = None,
    share: float = 1.0,
) -> Smooth:
    """With `settings`, it skips learning them and makes few draws, which takes a hundredth of the time.

    It takes care in proportion to the `share` that it is likely to have in the estimate.
    """
    graph = prior.graph
    random = np.random.default_rng(_SEED)
    count = _FEW_DRAWS
    if settings is None:
        count = max(KEPT_DRAWS, 2 * round(share * _DRAWS / 2))
    heaps = split_heaps(graph, seen)
    seasons = mostly_repeats(graph, seen)
    revisits = bool(seen.sampled and np.bincount(seen.site).max() > 1)
    blocks = Blocks(graph, seen)
    lasting = blocks.gathered(heaps.lasting)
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
            model, values, seasons, revisits, math.ceil(share * MOST_FITS), part(progress, 0.0, 0.8)
        )

    progress(0.8, "Estimating the litter")
    normals = random.standard_normal((count // 2, len(graph))).T
    ends = np.rint(chances.cumsum() * (count // 2)).astype(int)
    patterns: list[Array] = []
    for fit, own in zip(fits, np.hsplit(normals, ends[:-1]), strict=True):
        if own.size:  # each with its mirror image, which steadies the mean
            deviations = fit.deviations(own, random).T
            patterns += [fit.mode.pattern + deviations, fit.mode.pattern - deviations]
    logs = np.vstack(patterns)[random.permutation(count)][:, prior.rank]
    if (unknown := ~surveyed_cells(graph, seen)).any():
        factor = Factor(prior.precision(_UNKNOWN_LENGTH, smooth=False).widened(_UNKNOWN_SPREAD).bands)
        extra = factor.correlated(random.standard_normal((count, len(graph))).T).T[:, prior.rank]
        logs += (extra - _UNKNOWN_SPREAD**2 / 2) * unknown
    progress(0.9, "Estimating the litter")
    draws = blocks.levelled(np.exp(logs - logs.max(axis=1, keepdims=True))) * graph.sizes
    draws = with_heaps(draws / draws.sum(axis=1, keepdims=True), graph, heaps, random)
    # No survey tells whether a dirty site speaks for its whole cell. A plan loses little by assuming so, and
    # gains if it is true, so the band does. The promise does not.
    lean = chances @ [model.site_factors(fit) for fit in fits]
    return Smooth(draws, lean[prior.rank], fits[chances.argmax()].settings)

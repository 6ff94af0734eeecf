"""Counting by stretch: prediction intervals for each bin's share of the litter, without smoothing.

Counts are negative binomial. Their overdispersion, called clumping here, is estimated from the differences
between visits to the same bin. Monte Carlo draws then simulate a repeat of the survey, and the quantiles of
each bin's share are its bounds. See docs/estimate.md.
"""

from dataclasses import dataclass

import numpy as np

from mgs_gui.support.arrays import Array, Indices, Mask, sums
from mgs_gui.support.progress import Progress
from mgs_gui.survey.estimate.visits import Visits

_DRAWS = 4_000
"""The number of simulated repeats of the survey. More make the quantiles steadier and take longer."""
_SEED = 0
"""The fixed random seed, so that the same survey always gives the same band."""
_BINS_PER_BATCH = 50
"""The number of bins simulated together, which limits memory and the time between progress reports."""
_MIN_DEGREES_OF_FREEDOM = 5
"""The degrees of freedom that an estimate of the overdispersion needs in order to be trusted."""
_CLUMPING_GRID = np.geomspace(1e-4, 50, 120)
"""The overdispersion values that are interpolated to estimate it from counts by the method of moments."""
_PRIOR_CLUMPING = 1.0
"""The overdispersion assumed before the survey is seen. Estimates from few visits are shrunk towards it."""
_PRIOR_DEGREES_OF_FREEDOM = 2.0
"""The weight of `_PRIOR_CLUMPING` against the survey's own estimate, in degrees of freedom."""
_PSEUDO_VISIT_SHAPE = 0.5
"""The gamma shape of a pseudo-visit at the mean rate that is added to every bin. Without it, a single visit
would give no useful upper bound.
"""
_PRIOR_HALVING_FREEDOM = 10
"""The degrees of freedom of a survey's own overdispersion estimate at which the prior's weight is halved.

`_PRIOR_CLUMPING` has the weight `_PRIOR_DEGREES_OF_FREEDOM` / (1 + degrees of freedom / this number).
"""


@dataclass(frozen=True, eq=False)
class Shares:
    """For each bin, the lower and upper bounds on its share of all litter, and the share as counted."""

    lower: Array
    upper: Array
    counted: Array
    """The shares as counted. A bin that nobody visited gets the mean rate."""
    surveyed: Mask
    """For each bin, whether it had a visit."""
    replicated: bool
    """Whether enough bins had several visits to tell how much visits differ."""


@dataclass(frozen=True)
class _Clumping:
    """An estimate of overdispersion: a count's squared coefficient of variation beyond the Poisson one."""

    value: float
    freedom: float
    """The degrees of freedom of the estimate. The more there are, the better `value` is known."""


def estimate_shares(visits: Visits, widths: Array, level: float, progress: Progress) -> Shares:
    """Return bounds within which each bin's share would lie in a repeat survey, with probability `level`.

    `widths` holds the length of every bin, visited or not. The level, such as 0.95, applies to each bin on
    its own.
    """
    surveyed = np.bincount(visits.bin, minlength=len(widths)) > 0
    bins = (surveyed.cumsum() - 1)[visits.bin]
    count = visits.amount / amount_of_one_item(visits.amount)
    effort = visits.effort / visits.effort.mean()
    progress(0.0, "Comparing the visits")
    variation, freedom, replicated = _squared_variation(bins, visits.site, count, effort, progress)
    total = sums(bins, count)
    searched = sums(bins, effort)
    length = widths[surveyed]
    unknown = widths[~surveyed]
    rate = total / searched
    mean_rate = rate @ length / length.sum()

    random = np.random.default_rng(_SEED)
    clumping_error = random.chisquare(freedom, _DRAWS) / freedom
    tails = [(1 - level) / 2, (1 + level) / 2]
    batches = [slice(first, first + _BINS_PER_BATCH) for first in range(0, len(rate), _BINS_PER_BATCH)]
    low, middle, high = (np.empty((len(rate), _DRAWS), dtype=np.float32) for _ in range(3))
    for batch in batches:
        progress(0.4 + 0.3 * batch.start / len(rate), "Working out the possible range")
        draws = _draw_repeat_rates(
            random, total[batch], searched[batch], clumping_error / variation[batch, None], mean_rate
        )
        share = length[batch, None] / length.sum()
        low[batch], middle[batch], high[batch] = ((draw / mean_rate).clip(0, 1e12) * share for draw in draws)
    # An unsurveyed bin may have any rate from zero to that of the dirtiest surveyed bin.
    unseen_rate = np.minimum(random.exponential(size=_DRAWS), rate.max() / mean_rate)
    everything = middle.sum(axis=0, dtype=np.float64) + unknown.sum() / length.sum() * unseen_rate
    lower = np.zeros(len(widths))
    upper = np.zeros(len(widths))
    for batch in batches:
        progress(0.7 + 0.3 * batch.start / len(rate), "Working out the possible range")
        rest = np.maximum(everything - middle[batch], 1e-30)
        where = np.flatnonzero(surveyed)[batch]
        lower[where] = np.quantile(low[batch] / (low[batch] + rest), tails[0], axis=1)
        upper[where] = np.quantile(high[batch] / (high[batch] + rest), tails[1], axis=1)

    lower[np.flatnonzero(surveyed)[_probability_all_zero(bins, count) > tails[0]]] = 0.0
    estimate = rate * length / (mean_rate * widths.sum())
    lower[surveyed] = np.minimum(lower[surveyed], estimate)
    upper[surveyed] = np.maximum(upper[surveyed], estimate)
    dirtiest = max(rate.max() / mean_rate, -np.log(tails[0])) * unknown
    upper[~surveyed] = dirtiest / (dirtiest + widths.sum() - unknown)
    counted = widths / widths.sum()
    counted[surveyed] = estimate
    return Shares(lower, upper, counted, surveyed, replicated)


def amount_of_one_item(amount: Array) -> float:
    """Return the amount that counts as one item of litter.

    It is 1 if all amounts are whole numbers. For weights and the like it is the smallest positive amount, but
    at most 1.
    """
    return min(1.0, float(amount[amount > 0].min())) if (amount % 1).any() else 1.0


def _draw_repeat_rates(
    random: np.random.Generator, total: Array, searched: Array, shape: Array, mean_rate: float
) -> list[Array]:
    """Return three arrays (bins, draws) of the rate that a repeat survey finds: low, central and high.

    `total` is each bin's count and `searched` its effort. The total is negative binomial with the given
    `shape`, one for each bin and draw. Counts are discrete, so the low draws take the total as it is and the
    high draws add one item, as exact Poisson intervals do. `mean_rate` is the count per unit of effort over
    all surveyed bins.
    """
    total = total[:, None]
    searched = searched[:, None]
    shape = shape.clip(0.05, 1e9)
    items = random.gamma(total, size=shape.shape)
    half, other_half = random.gamma(0.5, size=(2, *shape.shape))
    rate_error = random.gamma(shape + _PSEUDO_VISIT_SHAPE) / shape
    low = items / searched / rate_error
    middle = ((items + half) / searched + _PSEUDO_VISIT_SHAPE * mean_rate / shape) / rate_error
    high = middle + other_half / searched / rate_error
    repeat = random.gamma(shape) / shape
    return [_draw_poisson(random, rate * repeat * searched) / searched for rate in (low, middle, high)]


def _draw_poisson(random: np.random.Generator, mean: Array) -> Array:
    """Return Poisson counts with these means.

    Huge means are returned unchanged, because NumPy refuses them and their scatter is negligible.
    """
    return np.where(mean < 1e12, random.poisson(np.minimum(mean, 1e12)), mean)


def _probability_all_zero(bins: Indices, count: Array) -> Array:
    """Return, for each bin, the estimated probability that all its visits would count zero in a repeat.

    `bins` and `count` have an entry for each visit. Empty visits are common where litter lies in heaps.
    """
    visits = np.bincount(bins)
    empty = np.bincount(bins, count == 0)
    return ((empty + empty.sum() / visits.sum()) / (visits + 1)) ** visits


def _squared_variation(
    bins: Indices, site: Indices, count: Array, effort: Array, progress: Progress
) -> tuple[Array, float, bool]:
    """Return the squared coefficient of variation that overdispersion adds to each bin's total count.

    The arrays give each visit's bin number, site number, count of items and search effort. The variation
    between visits or that between sites is used, whichever is larger. The second result is the estimate's
    degrees of freedom. The third is False if too few bins had several visits, so that differences between
    bins had to stand in for those between visits.
    """
    clumping = _estimate_clumping(bins, count, effort)
    replicated = clumping.freedom >= _MIN_DEGREES_OF_FREEDOM
    if not replicated:  # differences between bins must stand in for those between visits
        clumping = _estimate_clumping(np.zeros_like(bins), count, effort)
    weight = _PRIOR_DEGREES_OF_FREEDOM / (1 + clumping.freedom / _PRIOR_HALVING_FREEDOM)
    value = (clumping.value * clumping.freedom + _PRIOR_CLUMPING * weight) / (clumping.freedom + weight)
    variation = value / _effective_sample_size(bins, effort)
    freedom = clumping.freedom + _PRIOR_DEGREES_OF_FREEDOM
    progress(0.2, "Comparing the sites")

    site_bin = np.zeros(site.max() + 1, dtype=np.int64)
    site_bin[site] = bins
    site_effort = sums(site, effort)
    between = _estimate_clumping(site_bin, sums(site, count), site_effort)
    if between.freedom >= _MIN_DEGREES_OF_FREEDOM:  # going back to a site tells little about its neighbours
        variation = np.maximum(variation, between.value / _effective_sample_size(site_bin, site_effort))
    return variation, freedom, replicated


def _effective_sample_size(bins: Indices, effort: Array) -> Array:
    """Return each bin's effective number of equal visits, (Σ effort)² / Σ effort².

    `bins` and `effort` give each visit's bin and search effort.
    """
    return sums(bins, effort) ** 2 / sums(bins, effort**2)


def _estimate_clumping(bins: Indices, count: Array, effort: Array) -> _Clumping:
    """Estimate the overdispersion of counts within bins by the method of moments.

    The arrays give each visit's or site's bin number, count of items and search effort. Pearson's statistic
    is matched to its Dirichlet-multinomial expectation, given each bin's total. If no bin has both several
    entries and several items, return the prior's value with no degrees of freedom.
    """
    units = np.bincount(bins)
    total = sums(bins, count)
    expected = effort * (total / sums(bins, effort))[bins]
    pearson = sums(bins, (count - expected) ** 2 / np.maximum(expected, 1e-300))
    informative = (units > 1) & (total > 1)
    units = units[informative]
    total = total[informative]
    pearson = pearson[informative]
    if not len(units):
        return _Clumping(_PRIOR_CLUMPING, 0.0)
    weight = (total - 1) / (total - 1 + units)  # a few items say little about clumps
    observed = weight @ ((pearson - (units - 1)) / (total - 1))
    expectation = (weight * (units - 1)) @ (1 / (1 + units[:, None] / _CLUMPING_GRID))
    value = float(np.interp(observed, expectation, _CLUMPING_GRID))
    return _Clumping(value, float(weight @ (units - 1)))

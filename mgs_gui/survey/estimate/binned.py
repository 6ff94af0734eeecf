"""Bounds on each bin's share of the litter, from the variation between visits (see docs/survey.md)."""

from dataclasses import dataclass

import numpy as np

from mgs_gui.support.arrays import Array, Indices, Mask, sums
from mgs_gui.support.progress import Progress
from mgs_gui.survey.estimate.visits import Visits

_DRAWS = 4_000
_SEED = 0
_BINS_AT_ONCE = 50
_ENOUGH_FREEDOM = 5
_CLUMPINGS = np.geomspace(1e-4, 50, 120)
_USUAL_CLUMPING = 1.0
_USUAL_WEIGHT = 2.0  # degrees of freedom
_STEADY = 0.5  # the shape of a pretended visit at the mean rate, without which a lone visit bounds nothing


@dataclass(frozen=True, eq=False)
class Shares:
    lower: Array
    upper: Array
    counted: Array
    """The shares as counted, with the mean rate where nobody looked."""
    surveyed: Mask
    replicated: bool
    """Whether enough bins had several visits to tell how much visits differ."""


@dataclass(frozen=True)
class _Clumping:
    """A count's squared coefficient of variation beyond Poisson's, and how well that is known."""

    value: float
    freedom: float


def estimate_shares(visits: Visits, widths: Array, level: float, progress: Progress) -> Shares:
    surveyed = np.bincount(visits.bin, minlength=len(widths)) > 0
    bins = (surveyed.cumsum() - 1)[visits.bin]
    count = visits.amount / one_item(visits.amount)
    effort = visits.effort / visits.effort.mean()
    progress(0.0, "Comparing the visits")
    variation, freedom, replicated = _variation(bins, visits.site, count, effort, progress)
    total = sums(bins, count)
    searched = sums(bins, effort)
    length = widths[surveyed]
    unknown = widths[~surveyed]
    rate = total / searched
    mean_rate = rate @ length / length.sum()

    random = np.random.default_rng(_SEED)
    doubt = random.chisquare(freedom, _DRAWS) / freedom
    tails = [(1 - level) / 2, (1 + level) / 2]
    batches = [slice(first, first + _BINS_AT_ONCE) for first in range(0, len(rate), _BINS_AT_ONCE)]
    low, middle, high = (np.empty((len(rate), _DRAWS), dtype=np.float32) for _ in range(3))
    for batch in batches:
        progress(0.4 + 0.3 * batch.start / len(rate), "Building the band")
        draws = _rates(random, total[batch], searched[batch], doubt / variation[batch, None], mean_rate)
        share = length[batch, None] / length.sum()
        low[batch], middle[batch], high[batch] = ((draw / mean_rate).clip(0, 1e12) * share for draw in draws)
    # An unsurveyed stretch holds anything from nothing to the rate of the dirtiest surveyed one.
    unseen_rate = np.minimum(random.exponential(size=_DRAWS), rate.max() / mean_rate)
    everything = middle.sum(axis=0, dtype=np.float64) + unknown.sum() / length.sum() * unseen_rate
    lower = np.zeros(len(widths))
    upper = np.zeros(len(widths))
    for batch in batches:
        progress(0.7 + 0.3 * batch.start / len(rate), "Building the band")
        rest = np.maximum(everything - middle[batch], 1e-30)
        where = np.flatnonzero(surveyed)[batch]
        lower[where] = np.quantile(low[batch] / (low[batch] + rest), tails[0], axis=1)
        upper[where] = np.quantile(high[batch] / (high[batch] + rest), tails[1], axis=1)

    lower[np.flatnonzero(surveyed)[_chance_of_nothing(bins, count) > tails[0]]] = 0.0
    estimate = rate * length / (mean_rate * widths.sum())
    lower[surveyed] = np.minimum(lower[surveyed], estimate)
    upper[surveyed] = np.maximum(upper[surveyed], estimate)
    dirtiest = max(rate.max() / mean_rate, -np.log(tails[0])) * unknown
    upper[~surveyed] = dirtiest / (dirtiest + widths.sum() - unknown)
    counted = widths / widths.sum()
    counted[surveyed] = estimate
    return Shares(lower, upper, counted, surveyed, replicated)


def one_item(amount: Array) -> float:
    """1 for counts. For weights and the like, the smallest amount stands for one item."""
    return min(1.0, float(amount[amount > 0].min())) if (amount % 1).any() else 1.0


def _rates(
    random: np.random.Generator, total: Array, searched: Array, shape: Array, mean_rate: float
) -> list[Array]:
    """Draws of the rate that a repeat of the survey finds in each bin, leaning low, neutral and high.

    A bin's total is negative binomial with this `shape`. Counts are discrete, so the low draws take the total
    as it is and the high ones add an item, as exact intervals do.
    """
    total = total[:, None]
    searched = searched[:, None]
    shape = shape.clip(0.05, 1e9)
    items = random.gamma(total, size=shape.shape)
    half, other_half = random.gamma(0.5, size=(2, *shape.shape))
    luck = random.gamma(shape + _STEADY) / shape
    low = items / searched / luck
    middle = ((items + half) / searched + _STEADY * mean_rate / shape) / luck
    high = middle + other_half / searched / luck
    repeat = random.gamma(shape) / shape
    return [_counted(random, rate * repeat * searched) / searched for rate in (low, middle, high)]


def _counted(random: np.random.Generator, mean: Array) -> Array:
    """Poisson counts; NumPy has none for huge means, whose scatter is nothing anyway."""
    return np.where(mean < 1e12, random.poisson(np.minimum(mean, 1e12)), mean)


def _chance_of_nothing(bins: Indices, count: Array) -> Array:
    """How likely all of a bin's visits are to come back empty, which litter in heaps makes common."""
    visits = np.bincount(bins)
    empty = np.bincount(bins, count == 0)
    return ((empty + empty.sum() / visits.sum()) / (visits + 1)) ** visits


def _variation(
    bins: Indices, site: Indices, count: Array, effort: Array, progress: Progress
) -> tuple[Array, float, bool]:
    """Each bin's squared coefficient of variation, its degrees of freedom, and if there were enough."""
    clumping = _clumping(bins, count, effort)
    replicated = clumping.freedom >= _ENOUGH_FREEDOM
    if not replicated:  # differences between bins must stand in for those between visits
        clumping = _clumping(np.zeros_like(bins), count, effort)
    weight = _USUAL_WEIGHT / (1 + clumping.freedom / 10)
    value = (clumping.value * clumping.freedom + _USUAL_CLUMPING * weight) / (clumping.freedom + weight)
    variation = value / _effective_number(bins, effort)
    freedom = clumping.freedom + _USUAL_WEIGHT
    progress(0.2, "Comparing the sites")

    site_bin = np.zeros(site.max() + 1, dtype=np.int64)
    site_bin[site] = bins
    site_effort = sums(site, effort)
    between = _clumping(site_bin, sums(site, count), site_effort)
    if between.freedom >= _ENOUGH_FREEDOM:  # going back to a site tells little about its neighbours
        variation = np.maximum(variation, between.value / _effective_number(site_bin, site_effort))
    return variation, freedom, replicated


def _effective_number(bins: Indices, effort: Array) -> Array:
    return sums(bins, effort) ** 2 / sums(bins, effort**2)


def _clumping(bins: Indices, count: Array, effort: Array) -> _Clumping:
    """Match Pearson's statistic to its Dirichlet-multinomial expectation, given each bin's total."""
    units = np.bincount(bins)
    total = sums(bins, count)
    expected = effort * (total / sums(bins, effort))[bins]
    pearson = sums(bins, (count - expected) ** 2 / np.maximum(expected, 1e-300))
    telling = (units > 1) & (total > 1)
    units = units[telling]
    total = total[telling]
    pearson = pearson[telling]
    if not len(units):
        return _Clumping(_USUAL_CLUMPING, 0.0)
    weight = (total - 1) / (total - 1 + units)  # a few items say little about clumps
    observed = weight @ ((pearson - (units - 1)) / (total - 1))
    expectation = (weight * (units - 1)) @ (1 / (1 + units[:, None] / _CLUMPINGS))
    value = float(np.interp(observed, expectation, _CLUMPINGS))
    return _Clumping(value, float(weight @ (units - 1)))

"""The litter's most probable pattern for one choice of settings, and Laplace's approximation around it.

A count is negative binomial around effort × exp(its cell's pattern + its round's effect + its site's effect).
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln

from mgs_gui.coverage.estimate import Observations
from mgs_gui.support.arrays import Array, numbered, sums
from mgs_gui.survey.estimate.pattern.prior import Factor, Precision, Prior

_LEVEL_VARIANCE = 25.0
"""Of the logarithm of the overall rate around the counted one: so wide that it says nothing."""
_CLOSE = 0.01
"""Newton's method ends when a step promises less log-probability than this."""
_MOST_STEPS = 60
_LONGEST_STEP = 3.0
"""In any logarithm. Far out, the likelihood is nearly linear and Newton's step overshoots."""


class Smoothing(NamedTuple):
    """What is learned from the survey besides the pattern. Spreads are standard deviations of logarithms."""

    length: float
    spread: float
    clumping: float
    """A count's squared coefficient of variation beyond Poisson's."""
    smooth: bool
    round_spread: float
    site_spread: float


class Effects(NamedTuple):
    pattern: Array
    rounds: Array
    sites: Array


class Fit(NamedTuple):
    settings: Smoothing
    mode: Effects
    evidence: float
    """The logarithm of the survey's probability under these settings, up to a constant."""
    factor: Factor
    """Of the pattern's precision, given the rounds' effects."""
    response: Array
    """How far the pattern falls when each round's effect rises."""
    round_precision: Array

    def deviations(self, normals: Array, random: np.random.Generator) -> Array:
        """Columns of independent normal numbers, made into draws of the pattern less its mode."""
        rounds = random.standard_normal((len(self.round_precision), normals.shape[1]))
        rounds = np.linalg.solve(np.linalg.cholesky(self.round_precision).T, rounds)
        return self.factor.correlated(normals) - self.response @ rounds


class Model:
    def __init__(self, prior: Prior, seen: Observations) -> None:
        self._prior = prior
        self._seen = seen
        self._cell = prior.rank[seen.cell]
        self._round = numbered(seen.round)
        self._site = numbered(seen.site)
        self._shape = len(prior.rank), int(self._round.max()) + 1, int(self._site.max()) + 1
        self._site_cell = np.zeros(self._shape[2], dtype=np.intp)
        self._site_cell[self._site] = self._cell
        rate = (seen.weight @ seen.count + 0.5) / (seen.weight @ seen.effort)
        self._offset = np.log(rate * seen.effort)
        self._constants: dict[float, float] = {}
        self.start = Effects(*map(np.zeros, self._shape))

    def fit(self, settings: Smoothing, start: Effects) -> Fit:
        """By Newton's method. Sites are eliminated first, then the pattern; the few rounds remain."""
        cells, rounds, sites = self._shape
        seen = self._seen
        cell = self._cell
        site = self._site
        precision = self._prior.precision(settings.length, settings.smooth).widened(settings.spread)
        round_prior: Any = np.linalg.inv(_LEVEL_VARIANCE + settings.round_spread**2 * np.eye(rounds))
        variance = settings.site_spread**2
        shape = seen.visits / settings.clumping
        site_prior = 1 / variance if variance else 0.0
        at = start if variance else start._replace(sites=np.zeros(sites))
        value, mean = self._probability(at, shape, precision, round_prior, site_prior)
        for _ in range(_MOST_STEPS):
            damping = seen.weight * shape / (shape + mean)
            slope = damping * (seen.count - mean)
            curvature = damping * mean * (seen.count + shape) / (shape + mean)
            slopes = Effects(
                sums(cell, slope, cells) - precision.times(at.pattern),
                sums(self._round, slope, rounds) - round_prior @ at.rounds,
                sums(site, slope, sites) - site_prior * at.sites,
            )
            by_round = sums(site * rounds + self._round, curvature, sites * rounds).reshape(sites, -1)
            by_site = by_round.sum(axis=1)
            passed = 1 / (1 + variance * by_site)  # the part of a site's news that reaches its cell
            own = variance * passed
            bands = precision.bands.copy(order="F")
            bands[-1] += sums(self._site_cell, by_site * passed, cells)
            coupling = sums(cell * rounds + self._round, curvature * passed[site], cells * rounds)
            coupling = coupling.reshape(cells, rounds)
            factor = Factor(bands)
            pattern_slope = slopes.pattern - sums(self._site_cell, by_site * own * slopes.sites, cells)
            solved = factor.solve(np.column_stack([pattern_slope, coupling]))
            response = solved[:, 1:]
            remaining = round_prior + np.diag(by_round.sum(axis=0)) - (by_round.T * own) @ by_round
            remaining -= coupling.T @ response
            round_slope = slopes.rounds - (own * slopes.sites) @ by_round - pattern_slope @ response
            round_step = np.linalg.solve(remaining, round_slope)
            pattern_step = solved[:, 0] - response @ round_step
            site_step = own * (slopes.sites - by_site * pattern_step[self._site_cell] - by_round @ round_step)
            step = Effects(pattern_step, round_step, site_step)
            gain = sum(a @ b for a, b in zip(slopes, step, strict=True)) / 2
            if gain < _CLOSE:
                break
            share = min(1.0, _LONGEST_STEP / max(np.abs(each).max() for each in step))
            while share > 1e-6:
                trial = Effects(*(a + share * b for a, b in zip(at, step, strict=True)))
                reached = self._probability(trial, shape, precision, round_prior, site_prior)
                if reached[0] > value:
                    at, (value, mean) = trial, reached
                    break
                share /= 2
            else:
                break
        volume = precision.log_determinant - factor.log_determinant + np.log(passed).sum()
        volume += np.linalg.slogdet(round_prior)[1] - np.linalg.slogdet(remaining)[1]
        evidence = value + self._constant(settings.clumping) + volume / 2
        return Fit(settings, at, float(evidence), factor, response, remaining)

    def site_factors(self, fit: Fit) -> Array:
        """For each cell, how many times dirtier than the pattern its sites are."""
        factors = np.exp(fit.mode.sites)
        cells = self._shape[0]
        sites = np.bincount(self._site_cell, minlength=cells)
        mean = sums(self._site_cell, factors / factors.mean(), cells) / np.maximum(sites, 1)
        return np.where(sites, mean, 1.0)

    def _probability(
        self, at: Effects, shape: Array, precision: Precision, round_prior: Array, site_prior: float
    ) -> tuple[float, Array]:
        """The part of the log-probability that depends on the effects, and each count's mean."""
        seen = self._seen
        logs = self._offset + at.pattern[self._cell] + at.rounds[self._round] + at.sites[self._site]
        mean = np.exp(logs)
        likelihood = seen.weight @ (seen.count * logs - (seen.count + shape) * np.log1p(mean / shape))
        penalty = at.pattern @ precision.times(at.pattern) + at.rounds @ round_prior @ at.rounds
        return float(likelihood - (penalty + site_prior * (at.sites @ at.sites)) / 2), mean

    def _constant(self, clumping: float) -> float:
        if clumping not in self._constants:
            count = self._seen.count
            shape = self._seen.visits / clumping
            terms = gammaln(count + shape) - gammaln(shape) - count * np.log(shape)
            self._constants[clumping] = float(self._seen.weight @ terms)
        return self._constants[clumping]

"""Fit the litter's pattern for fixed hyperparameters, by Laplace's approximation.

A count is negative binomial with mean effort × exp(its cell's pattern + its round's effect + its site's
effect), and all three terms have Gaussian priors. Newton's method finds the posterior mode. A Gaussian with
the curvature at that mode approximates the posterior, and gives the marginal likelihood.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln

from mgs_gui.coverage.estimate import Observations
from mgs_gui.support.arrays import Array, numbered, sums
from mgs_gui.survey.estimate.pattern.prior import Factor, Precision, Prior

_LEVEL_VARIANCE = 25.0
"""The prior variance of the logarithm of the overall rate, around the counted rate. It is so large that the
prior is uninformative.
"""
_NEWTON_TOLERANCE = 0.01
"""Newton's method stops when a step is predicted to gain less log-probability than this."""
_MAX_NEWTON_STEPS = 60
"""The number of Newton steps after which a fit stops even if it has not converged."""
_MAX_STEP_LENGTH = 3.0
"""The largest change in any log rate in one Newton step. Far from the mode the log-likelihood is nearly
linear, so a full step overshoots.
"""


class Smoothing(NamedTuple):
    """The model's hyperparameters. Each spread is a standard deviation of log rates."""

    length: float
    """The pattern's correlation length, as a share of the ground's extent."""
    spread: float
    """The standard deviation of the pattern, which is the cells' log rates."""
    clumping: float
    """The overdispersion: a count's squared coefficient of variation beyond the Poisson one."""
    smooth: bool
    """Whether the pattern is smooth (Matérn of order 3/2 on a line) and not rough (order ½)."""
    round_spread: float
    """The standard deviation of the effect that a round has on all its log rates."""
    site_spread: float
    """The standard deviation of a site's own lasting effect on its log rate; 0 for no such effects."""


class Effects(NamedTuple):
    """The additive terms of the log rate: one for each cell, round and site.

    The cells are in the order of `Prior.rank`.
    """

    pattern: Array
    rounds: Array
    sites: Array


class Fit(NamedTuple):
    """The Gaussian approximation of the posterior for one choice of hyperparameters."""

    settings: Smoothing
    mode: Effects
    evidence: float
    """The log marginal likelihood of the survey under these settings, up to a constant."""
    factor: Factor
    """The Cholesky factor of the pattern's posterior precision, given the rounds' effects."""
    response: Array
    """An array (cells, rounds) of how far the pattern falls when a round's effect rises by 1."""
    round_precision: Array
    """The posterior precision matrix of the rounds' effects, with the pattern and sites integrated out."""

    def deviations(self, normals: Array, random: np.random.Generator) -> Array:
        """Turn standard `normals` into posterior draws of the cells' log rates minus their mode.

        Both arrays are (cells, draws), in the order of `Prior.rank`. `random` draws the effects of the rounds
        (survey periods), whose uncertainty adds to that of the cells.
        """
        rounds = random.standard_normal((len(self.round_precision), normals.shape[1]))
        rounds = np.linalg.solve(np.linalg.cholesky(self.round_precision).T, rounds)
        return self.factor.correlated(normals) - self.response @ rounds


class Model:
    """The negative binomial model of the observations `seen`, ready to be fitted for any hyperparameters."""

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
        """All effects at zero, as the starting point of a first fit."""

    def fit(self, settings: Smoothing, start: Effects) -> Fit:
        """Find the posterior mode of the `Effects` by Newton's method from `start`; return its Laplace
        approximation.

        `settings` holds the hyperparameters, which stay fixed. Each step uses Schur complements: the sites'
        effects are eliminated first and then the cells', which leaves a small dense system for those of the
        rounds (survey periods).
        """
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
        value, mean = self._log_posterior(at, shape, precision, round_prior, site_prior)
        for _ in range(_MAX_NEWTON_STEPS):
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
            # The share of a site's information that reaches its cell, and is not absorbed by the site's own
            # effect.
            passed = 1 / (1 + variance * by_site)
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
            if gain < _NEWTON_TOLERANCE:
                break
            share = min(1.0, _MAX_STEP_LENGTH / max(np.abs(each).max() for each in step))
            while share > 1e-6:
                trial = Effects(*(a + share * b for a, b in zip(at, step, strict=True)))
                reached = self._log_posterior(trial, shape, precision, round_prior, site_prior)
                if reached[0] > value:
                    at, (value, mean) = trial, reached
                    break
                share /= 2
            else:
                break
        volume = precision.log_determinant - factor.log_determinant + np.log(passed).sum()
        volume += np.linalg.slogdet(round_prior)[1] - np.linalg.slogdet(remaining)[1]
        evidence = value + self._log_normaliser(settings.clumping) + volume / 2
        return Fit(settings, at, float(evidence), factor, response, remaining)

    def site_factors(self, fit: Fit) -> Array:
        """Return how many times dirtier than the fitted smooth rate each cell's sites are; 1 if it has none.

        The cells are in the order of `Prior.rank`.
        """
        factors = np.exp(fit.mode.sites)
        cells = self._shape[0]
        sites = np.bincount(self._site_cell, minlength=cells)
        mean = sums(self._site_cell, factors / factors.mean(), cells) / np.maximum(sites, 1)
        return np.where(sites, mean, 1.0)

    def _log_posterior(
        self, at: Effects, shape: Array, precision: Precision, round_prior: Array, site_prior: float
    ) -> tuple[float, Array]:
        """Return the log posterior density of the effects `at`, up to a constant, and each count's mean.

        `shape` is each count's negative binomial shape. `precision`, `round_prior` and `site_prior` are the
        prior precisions of the effects on the log rate of the cells, of the rounds (survey periods) and of
        each site.
        """
        seen = self._seen
        logs = self._offset + at.pattern[self._cell] + at.rounds[self._round] + at.sites[self._site]
        mean = np.exp(logs)
        likelihood = seen.weight @ (seen.count * logs - (seen.count + shape) * np.log1p(mean / shape))
        penalty = at.pattern @ precision.times(at.pattern) + at.rounds @ round_prior @ at.rounds
        return float(likelihood - (penalty + site_prior * (at.sites @ at.sites)) / 2), mean

    def _log_normaliser(self, clumping: float) -> float:
        """Return the cached log-likelihood terms that depend on the overdispersion but not the effects."""
        if clumping not in self._constants:
            count = self._seen.count
            shape = self._seen.visits / clumping
            terms = gammaln(count + shape) - gammaln(shape) - count * np.log(shape)
            self._constants[clumping] = float(self._seen.weight @ terms)
        return self._constants[clumping]

"""The best choice of sites and its proof: branch and bound over the level λ, and then over the sites."""

import heapq
import math
from collections.abc import Callable
from functools import cached_property
from itertools import count as serials
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.planning.enumeration import every_choice
from mgs_gui.coverage.planning.exchange import Exchange
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.planning.sites.problem import SiteProblem, Tariff, worst_means
from mgs_gui.coverage.planning.sites.relaxation import (
    FIRST_STRIDE,
    SETTLED_STRIDE,
    Prices,
    Relaxed,
    first_prices,
    relax,
)
from mgs_gui.coverage.search import Meter
from mgs_gui.support.arrays import Array, Indices, Mask

_AIM = 5e-5
"""The proof ends when no choice can be better than the best one by more than this share."""
_ROUNDING = 1e-11
_BATCH_NUMBERS = 500_000
_BUDGET = 8e9
"""In the meter's steps."""
_WORTH = ((0.011, 3e7, 1500), (0.02, 1e9, 1500))
"""Gaps, and the work after which each is no longer worth narrowing: so much, and so much for a distance."""
_TRY_ALL = (2e7, 1e5)
"""Every choice is priced if that takes at most so many numbers: at the start, and in a branch."""
_RISE = 1.5
_MOST_RISES = 25
"""The factor by which the fine of an unserved place rises, and how often it may."""


class _Branch(NamedTuple):
    """Choices that are not yet ruled out. Those with the lowest `bound` come first."""

    bound: float
    serial: int
    low: float
    high: float
    opened: Mask
    closed: Mask
    prices: Prices | None


class BranchAndBound:
    """`start` must serve every place, and hold the fixed sites. `sites` always does."""

    def __init__(self, problem: SiteProblem, count: int, start: Indices, meter: Meter) -> None:
        self.problem = problem
        self.count = count
        self.meter = meter
        self.on_improvement: Callable[[Indices], None] | None = None
        self.lower_bound = 0.0
        self.walk = math.inf
        self.sites = start
        self._tried: set[bytes] = set()
        self._serials = serials()
        self.offer(self._completed(start))

    def offer(self, sites: Indices) -> None:
        """Keep these sites if they are the best so far."""
        (walk,) = worst_means(self.problem.bounds, self.problem.walks(sites)[None]).tolist()
        if walk < self.walk:
            self.sites = np.sort(sites)
            self.walk = walk
            if self.on_improvement:
                self.on_improvement(self.sites)

    def tried_every_choice(self, first: float) -> bool:
        """If the choices are few, price them all, which proves the best one."""
        self.meter.begin("Trying every choice", first, first, _TRY_ALL[0])
        if not self.walk or self._tried_all(*self._root(), _TRY_ALL[0]):
            self.lower_bound = self.walk
        return self.lower_bound == self.walk

    def _root(self) -> tuple[Mask, Mask]:
        """The sites that are open and those that are closed before any branching."""
        sites = np.arange(self.problem.sites)
        return np.isin(sites, self.problem.fixed), sites < 0

    def run(self, enough: float, first: float, last: float) -> None:
        """Raise the bound, though not necessarily above `enough`. Better choices turn up on the way."""
        self.meter.begin("Proving how good the plan is", first, last, _BUDGET)
        self._descend(self._own_tariff(self.sites), self.sites, np.zeros(self.problem.places))
        fixed, none = self._root()
        waiting = [_Branch(0.0, next(self._serials), 0.0, math.inf, fixed, none, None)]
        while True:
            # Whatever was ruled out costs more than the ceiling of its time, and ceilings only fall.
            ceiling = min(enough * (1 + 2 * _ROUNDING), self.walk * (1 - _AIM))
            bound = min(ceiling, waiting[0].bound) if waiting else ceiling
            self.lower_bound = max(self.lower_bound, bound * (1 - _ROUNDING))
            if bound >= ceiling or self.meter.exhausted or (enough == math.inf and self._close()):
                return
            for branch in self._worked_on(heapq.heappop(waiting), ceiling):
                heapq.heappush(waiting, branch._replace(serial=next(self._serials)))

    def _close(self) -> bool:
        gap = 1 - self.lower_bound / self.walk
        work = self.meter.share_spent * self.meter.budget
        size = self.problem.distances.size
        return any(gap <= small and work >= least + each * size for small, least, each in _WORTH)

    def _completed(self, sites: Indices) -> Indices:
        """Each missing site is the nearest to a place with much litter and a long walk."""
        distances = self.problem.distances
        chosen = sites.tolist()
        walks = self.problem.walks(sites)
        weights = np.sqrt(self.problem.bounds.expected) + 1e-12
        while len(chosen) < self.count:
            row = np.minimum(distances[(np.minimum(walks, 1e300) * weights).argmax()], 1e300)
            row[chosen] = np.inf
            chosen.append(int(row.argmin()))
            walks = np.minimum(walks, distances[:, chosen[-1]])
        return np.array(chosen, dtype=np.intp)

    @cached_property
    def _exchange(self) -> Exchange:
        fixed = len(self.problem.fixed)
        matrix = self.problem.walk_matrix(self.sites)
        return Exchange(matrix, Request(self.count - fixed), np.ones(fixed, dtype=bool), self.meter)

    def _new_among(self, sites: Indices) -> Indices:
        """The matrix's numbers of those sites that are not fixed."""
        return self._exchange.matrix.positions.argsort()[np.setdiff1d(sites, self.problem.fixed)]

    def _exchanged(self, tariff: Tariff, start: Indices) -> Indices:
        """The sites at which exchanges from `start` end."""
        exchange = self._exchange
        scale = self.walk
        exchange.start_from(self._new_among(start))
        exchange.price(lambda places, walks: tariff.of(places, walks) / scale)
        exchange.descend()
        return exchange.matrix.positions[exchange.open[:-1]].astype(np.intp)

    def _exchanged_within_reach(self, tariff: Tariff, start: Indices, prices: Array) -> Indices:
        """The same, where some sites are too far for some places, which blocks most single exchanges.

        So a place may go without a site for a fine, at first its price, that rises while it does.
        """
        fines = np.maximum(prices, _RISE * tariff.of(slice(None), self.problem.farthest)) + 1e-6 * tariff.most
        for _ in range(_MOST_RISES):
            start = self._exchanged(tariff._replace(most=fines), start)
            if not (missed := np.isinf(self.problem.walks(start))).any():
                break
            fines = np.where(missed, _RISE * fines + fines.sum() / len(start) / missed.sum() / 10, fines)
        return self._exchanged(tariff, start)

    def _own_tariff(self, sites: Indices) -> Tariff:
        level = self.problem.level(self.problem.walks(sites))
        return self.problem.tariff(level, level, self.walk)

    def _descend(self, tariff: Tariff, start: Indices, prices: Array) -> Indices:
        """Exchange sites at this tariff, then at the level of each result. Returns the first result."""
        problem = self.problem
        if problem.limited:
            sites = first = self._exchanged_within_reach(tariff, start, prices)
        else:
            sites = first = self._exchanged(tariff, start)
        while (key := np.sort(sites).tobytes()) not in self._tried:
            self._tried.add(key)
            self.offer(sites)
            if problem.uncertain and self.walk and np.isfinite(problem.walks(sites)).all():
                sites = self._exchanged(self._own_tariff(sites), sites)
        return first

    def _tried_all(self, opened: Mask, closed: Mask, most: float) -> bool:
        """If few choices are left, price them all."""
        problem = self.problem
        given = np.flatnonzero(opened)
        spare = np.flatnonzero(~opened & ~closed)
        missing = self.count - len(given)
        numbers = problem.places * (missing + 10) + 100
        if missing and math.comb(len(spare), missing) > max(1, most / numbers):
            return False
        nearest = problem.walks(given)
        for rows in every_choice(len(spare), missing, _BATCH_NUMBERS // numbers):
            walks = problem.distances.T[spare[rows]].min(axis=1, initial=np.inf)
            self.offer(
                np.append(
                    given, spare[rows[worst_means(problem.bounds, np.minimum(walks, nearest)).argmin()]]
                )
            )
            self.meter.spend(5e4 + len(rows) * numbers)
        return True

    def _worked_on(self, branch: _Branch, ceiling: float) -> list[_Branch]:
        """What is left of the branch after one round of work."""
        problem = self.problem
        if self._tried_all(branch.opened, branch.closed, _TRY_ALL[1]):
            return []
        tariff = problem.tariff(branch.low, branch.high, self.walk)
        if self._levels_hold_back(branch, tariff, self.sites, ceiling, 0.01 * ceiling):
            return self._halved(branch)
        prices = branch.prices or first_prices(tariff, problem.distances[:, self.sites])
        relaxed = relax(
            problem, tariff, self.count, branch.opened, branch.closed, prices, ceiling, self.meter
        )
        if relaxed.bound >= ceiling:
            return []
        gained = relaxed.bound - branch.bound
        branch = _narrowed(branch, relaxed, ceiling, problem.parts)
        if relaxed.prices.stride > SETTLED_STRIDE and gained > 0.1 * (ceiling - branch.bound):
            return [branch]
        rival = self._descend(tariff, relaxed.sites, relaxed.prices.values)
        branch = branch._replace(prices=Prices(relaxed.prices.values, FIRST_STRIDE / 2))
        slack = (ceiling - branch.bound) / 3
        if any(self._levels_hold_back(branch, tariff, each, ceiling, slack) for each in (rival, self.sites)):
            return self._halved(branch)
        doubt = np.where(branch.opened | branch.closed, -1.0, relaxed.usage * (1.2 - relaxed.usage))
        site = np.arange(problem.sites) == doubt.argmax()
        if doubt.max() < 0:
            return [branch]
        return [branch._replace(opened=branch.opened | site), branch._replace(closed=branch.closed | site)]

    def _levels_hold_back(
        self, branch: _Branch, tariff: Tariff, sites: Indices, ceiling: float, slack: float
    ) -> bool:
        """Whether the range of levels is so wide that these sites alone keep the bound from the ceiling."""
        divisible = self.problem.uncertain and branch.high - branch.low > _AIM * ceiling / 10
        return divisible and tariff.total(self.problem.walks(sites)) < ceiling - slack

    def _halved(self, branch: _Branch) -> list[_Branch]:
        low = branch.low
        high = branch.high
        middle = (low + high) / 2 if high < math.inf else low + max(low, self.walk)
        return [branch._replace(high=middle), branch._replace(low=middle)]


def _narrowed(branch: _Branch, relaxed: Relaxed, ceiling: float, parts: Indices) -> _Branch:
    """With its new bound, and with the sites settled whose opening or closing would reach the ceiling.

    The only site of one of several parts can be exchanged only within that part.
    """
    earnings = relaxed.earnings
    chosen = np.isin(np.arange(len(relaxed.earnings)), relaxed.sites)
    inside = chosen & ~branch.opened
    outside = ~chosen & ~branch.closed
    groups = parts.max() + 2  # the last is for -1
    neighbours = np.bincount(parts[chosen] % groups, minlength=groups)[parts] - 1
    alone = inside & (parts >= 0) & (groups > 2) & (neighbours == 0)
    best_outside = np.full(groups, -np.inf)
    worst_inside = np.full(groups, np.inf)
    np.maximum.at(best_outside, parts[outside], earnings[outside])
    np.minimum.at(worst_inside, parts[inside], earnings[inside])
    successor = np.where(alone, best_outside[parts], best_outside.max())
    displaced = np.minimum(worst_inside[parts], earnings[inside & ~alone].min(initial=np.inf))
    margin = ceiling - relaxed.bound
    return branch._replace(
        bound=max(branch.bound, relaxed.bound),
        opened=branch.opened | (inside & (earnings - successor >= margin)),
        closed=branch.closed | (outside & (displaced - earnings >= margin)),
        prices=relaxed.prices,
    )

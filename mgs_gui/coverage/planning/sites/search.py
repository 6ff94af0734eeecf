"""Find the best choice of sites with a lower bound, by best-first branch and bound.

A branch is a range of the dual level λ (see `problem`), with some sites forced open or closed. Lagrangian
relaxation bounds each branch, and the exchange search turns its sites into good choices. The "ceiling" is the
bound at which a branch is ruled out, just under the best walk so far.
"""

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
from mgs_gui.coverage.planning.sites.problem import LevelCost, SiteProblem, worst_means
from mgs_gui.coverage.planning.sites.relaxation import (
    CONVERGED_STEP_FACTOR,
    FIRST_STEP_FACTOR,
    Prices,
    Relaxed,
    first_prices,
    relax,
)
from mgs_gui.coverage.search import Meter
from mgs_gui.support.arrays import Array, Indices, Mask

_TARGET_GAP = 5e-5
"""Branch and bound ends when no choice of sites can beat the best one by more than this fraction of its
worst-case average walk.
"""
_ROUNDING_ALLOWANCE = 1e-11
"""The fraction that is taken off the lower bound to allow for floating-point error."""
_NUMBERS_PER_BATCH = 500_000
"""The number of array entries in one batch of enumerated choices, which limits the memory used."""
_BUDGET = 8e9
"""The most work steps that the branch and bound may spend."""
_SMALL_GAP = 0.011
"""The relative gap between the best choice's cost and the lower bound at which branch and bound stops once
`_SMALL_GAP_WORK` is spent.
"""
_SMALL_GAP_WORK = 3e7
"""The work steps after which branch and bound settles for a lower bound within `_SMALL_GAP` of
the best cost.
"""
_MODERATE_GAP = 0.02
"""The relative gap between the best choice's cost and the lower bound at which branch and bound stops once
`_MODERATE_GAP_WORK` is spent.
"""
_MODERATE_GAP_WORK = 1e9
"""The work steps after which branch and bound settles for a lower bound within `_MODERATE_GAP` of the best
cost.
"""
_GAP_WORK_PER_DISTANCE = 1500
"""The work steps, for each entry of the distance matrix, that are added to `_SMALL_GAP_WORK` and
`_MODERATE_GAP_WORK`, so that branch and bound works longer on a larger problem before it accepts a gap.
"""
_ROOT_ENUMERATION_LIMIT = 2e7
"""The most array entries that evaluating every choice may take, for that to replace the whole search."""
_BRANCH_ENUMERATION_LIMIT = 1e5
"""The most array entries that evaluating every choice of a branch may take, for that to settle the branch."""
_PENALTY_GROWTH = 1.5
"""The factor by which a demand point's penalty for having no site near enough rises, each time that the local
search leaves it so.
"""
_MAX_PENALTY_ROUNDS = 25
"""The most times that the local search is rerun with higher penalties for demand points that have no site
near enough.
"""
_WIDE_RANGE_LOSS = 0.01
"""A branch's range of levels λ (the dual variable of the worst case) is split at once, before its bound is
computed, if the range's cost function puts the best known choice more than this fraction below the bound that
would rule the branch out.
"""
_GOOD_PROGRESS = 0.1
"""A branch gets more subgradient steps instead of being split if its lower bound has just risen by more than
this fraction of what it still lacks to be ruled out.
"""
_BRANCHING_USAGE = 1.2
"""Branch and bound splits on the undecided site whose usage is nearest to half of this number. A site's
usage, from 0 to 1, is how often the Lagrangian relaxation has lately chosen it.
"""


class _Branch(NamedTuple):
    """A node of the search: the choices with all `opened` sites, no `closed` one and a level in its range.

    A choice's level is the walk above which the worst case gives a place all the litter that it may hold. The
    levels run from `low` to `high`. Branches sort by their lower `bound`, and `serial` breaks ties. `prices`
    holds the multipliers to go on from, if there are any.
    """

    bound: float
    serial: int
    low: float
    high: float
    opened: Mask
    closed: Mask
    prices: Prices | None


class BranchAndBound:
    """The search for the `count` best sites of a problem.

    `start` must serve every place and include the fixed sites. The attribute `sites` always does so too: it
    is the best choice so far, and `walk` is its worst-case average walk. The constructor fills `start` up to
    `count` sites.
    """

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
        """Keep these sites if they are the best so far.

        `sites` holds column indices, fixed ones included, and their number is not checked. Keeping them calls
        `on_improvement`.
        """
        (walk,) = worst_means(self.problem.bounds, self.problem.walks(sites)[None]).tolist()
        if walk < self.walk:
            self.sites = np.sort(sites)
            self.walk = walk
            if self.on_improvement:
                self.on_improvement(self.sites)

    def tried_every_choice(self, first: float) -> bool:
        """Evaluate every choice if they are few, and return whether the best one is now proven.

        `first` is the fraction of the whole job that the progress display shows meanwhile.
        """
        self.meter.begin("Trying every choice", first, first, _ROOT_ENUMERATION_LIMIT)
        if not self.walk or self._enumerate_if_few(*self._root(), _ROOT_ENUMERATION_LIMIT):
            self.lower_bound = self.walk
        return self.lower_bound == self.walk

    def _root(self) -> tuple[Mask, Mask]:
        """Return two masks over the sites for the first branch: those forced open, and those forced closed.

        The fixed sites are open, and none is closed.
        """
        sites = np.arange(self.problem.sites)
        return np.isin(sites, self.problem.fixed), sites < 0

    def run(self, enough: float, first: float, last: float) -> None:
        """Branch until the best choice is proven, `lower_bound` reaches the walk `enough`, or the budget is
        spent.

        Only if `enough` is infinite does the search also settle for a gap of a percent or two after much
        work. Better choices are kept as they turn up. Progress runs from `first` to `last`.
        """
        self.meter.begin("Proving how good the plan is", first, last, _BUDGET)
        self._descend(self._cost_at_own_level(self.sites), self.sites, np.zeros(self.problem.places))
        fixed, none = self._root()
        waiting = [_Branch(0.0, next(self._serials), 0.0, math.inf, fixed, none, None)]
        while True:
            # A branch that was ruled out costs more than the ceiling at that time, and the ceiling only
            # falls.
            ceiling = min(enough * (1 + 2 * _ROUNDING_ALLOWANCE), self.walk * (1 - _TARGET_GAP))
            bound = min(ceiling, waiting[0].bound) if waiting else ceiling
            self.lower_bound = max(self.lower_bound, bound * (1 - _ROUNDING_ALLOWANCE))
            if bound >= ceiling or self.meter.exhausted or (enough == math.inf and self._gap_is_acceptable()):
                return
            for branch in self._process_branch(heapq.heappop(waiting), ceiling):
                heapq.heappush(waiting, branch._replace(serial=next(self._serials)))

    def _gap_is_acceptable(self) -> bool:
        """Return whether the gap is too small to be worth more work, given the work spent so far."""
        gap = 1 - self.lower_bound / self.walk
        work = self.meter.share_spent * self.meter.budget
        size = self.problem.distances.size
        limits = (_SMALL_GAP, _SMALL_GAP_WORK), (_MODERATE_GAP, _MODERATE_GAP_WORK)
        return any(gap <= small and work >= least + _GAP_WORK_PER_DISTANCE * size for small, least in limits)

    def _completed(self, sites: Indices) -> Indices:
        """Return `sites` with further sites added greedily until there are `count`.

        Each is the unused site nearest to the place with the largest product of its walk and the root of its
        expected litter.
        """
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
        """The exchange search on this problem, built when it is first needed."""
        fixed = len(self.problem.fixed)
        matrix = self.problem.walk_matrix(self.sites)
        return Exchange(matrix, Request(self.count - fixed), np.ones(fixed, dtype=bool), self.meter)

    def _matrix_indices(self, sites: Indices) -> Indices:
        """Return the exchange search's indices of those columns in `sites` that are not fixed."""
        return self._exchange.matrix.positions.argsort()[np.setdiff1d(sites, self.problem.fixed)]

    def _exchanged(self, level_cost: LevelCost, start: Indices) -> Indices:
        """Return the local optimum that the exchange search reaches from the sites `start` under
        this cost.
        """
        exchange = self._exchange
        scale = self.walk
        exchange.start_from(self._matrix_indices(start))
        exchange.set_cost(lambda places, walks: level_cost.of(places, walks) / scale)
        exchange.descend()
        return exchange.matrix.positions[exchange.open[:-1]].astype(np.intp)

    def _exchanged_with_penalties(self, level_cost: LevelCost, start: Indices, prices: Array) -> Indices:
        """Return a local optimum from `start` for a problem in which some sites are too far for some places.

        That limit blocks most single exchanges. So a place may go unserved for a penalty, which starts at no
        less than its entry of `prices` and rises while the place stays unserved.
        """
        penalties = (
            np.maximum(prices, _PENALTY_GROWTH * level_cost.of(slice(None), self.problem.farthest))
            + 1e-6 * level_cost.most
        )
        for _ in range(_MAX_PENALTY_ROUNDS):
            start = self._exchanged(level_cost._replace(most=penalties), start)
            if not (missed := np.isinf(self.problem.walks(start))).any():
                break
            penalties = np.where(
                missed,
                _PENALTY_GROWTH * penalties + penalties.sum() / len(start) / missed.sum() / 10,
                penalties,
            )
        return self._exchanged(level_cost, start)

    def _cost_at_own_level(self, sites: Indices) -> LevelCost:
        """Return the cost function, a sum over places, that equals the worst-case average walk at `sites`.

        It is the dual of the worst case at these sites' level λ, the walk above which the worst case gives a
        place all the litter that it may hold.
        """
        level = self.problem.level(self.problem.walks(sites))
        return self.problem.level_cost(level, level, self.walk)

    def _descend(self, level_cost: LevelCost, start: Indices, prices: Array) -> Indices:
        """Return the local optimum that swaps of sites reach from `start` under `level_cost`.

        The search then goes on from that result, each time under the cost function that is exact for the last
        result's worst case, until a result recurs. Every result is offered as the best choice. `prices` sets
        the first penalties for unserved places.
        """
        problem = self.problem
        if problem.limited:
            sites = first = self._exchanged_with_penalties(level_cost, start, prices)
        else:
            sites = first = self._exchanged(level_cost, start)
        while (key := np.sort(sites).tobytes()) not in self._tried:
            self._tried.add(key)
            self.offer(sites)
            if problem.uncertain and self.walk and np.isfinite(problem.walks(sites)).all():
                sites = self._exchanged(self._cost_at_own_level(sites), sites)
        return first

    def _enumerate_if_few(self, opened: Mask, closed: Mask, most: float) -> bool:
        """Evaluate every choice with the `opened` and without the `closed` sites, if they are few.

        They are few if that takes at most `most` array entries. Return whether they were evaluated.
        """
        problem = self.problem
        given = np.flatnonzero(opened)
        spare = np.flatnonzero(~opened & ~closed)
        missing = self.count - len(given)
        numbers = problem.places * (missing + 10) + 100
        if missing and math.comb(len(spare), missing) > max(1, most / numbers):
            return False
        nearest = problem.walks(given)
        for rows in every_choice(len(spare), missing, _NUMBERS_PER_BATCH // numbers):
            walks = problem.distances.T[spare[rows]].min(axis=1, initial=np.inf)
            self.offer(
                np.append(
                    given, spare[rows[worst_means(problem.bounds, np.minimum(walks, nearest)).argmin()]]
                )
            )
            self.meter.spend(5e4 + len(rows) * numbers)
        return True

    def _process_branch(self, branch: _Branch, ceiling: float) -> list[_Branch]:
        """Bound the branch, and return what replaces it: nothing if it is settled, itself, or two halves.

        `ceiling` is the lower bound at which a branch is ruled out.
        """
        problem = self.problem
        if self._enumerate_if_few(branch.opened, branch.closed, _BRANCH_ENUMERATION_LIMIT):
            return []
        level_cost = problem.level_cost(branch.low, branch.high, self.walk)
        if self._level_range_too_wide(branch, level_cost, self.sites, ceiling, _WIDE_RANGE_LOSS * ceiling):
            return self._split_levels(branch)
        prices = branch.prices or first_prices(level_cost, problem.distances[:, self.sites])
        relaxed = relax(
            problem, level_cost, self.count, branch.opened, branch.closed, prices, ceiling, self.meter
        )
        if relaxed.bound >= ceiling:
            return []
        gained = relaxed.bound - branch.bound
        branch = _with_sites_fixed(branch, relaxed, ceiling, problem.parts)
        if relaxed.prices.step_factor > CONVERGED_STEP_FACTOR and gained > _GOOD_PROGRESS * (
            ceiling - branch.bound
        ):
            return [branch]
        rival = self._descend(level_cost, relaxed.sites, relaxed.prices.values)
        branch = branch._replace(prices=Prices(relaxed.prices.values, FIRST_STEP_FACTOR / 2))
        slack = (ceiling - branch.bound) / 3
        if any(
            self._level_range_too_wide(branch, level_cost, each, ceiling, slack)
            for each in (rival, self.sites)
        ):
            return self._split_levels(branch)
        doubt = np.where(
            branch.opened | branch.closed, -1.0, relaxed.usage * (_BRANCHING_USAGE - relaxed.usage)
        )
        site = np.arange(problem.sites) == doubt.argmax()
        if doubt.max() < 0:
            return [branch]
        return [branch._replace(opened=branch.opened | site), branch._replace(closed=branch.closed | site)]

    def _level_range_too_wide(
        self, branch: _Branch, level_cost: LevelCost, sites: Indices, ceiling: float, slack: float
    ) -> bool:
        """Return whether the branch's range of levels must be halved before its bound can reach the ceiling.

        A level is a value of the worst case's dual variable λ, and a wide range weakens the bound. The
        ceiling is the bound that rules the branch out. The range is too wide if `sites` cost more than
        `slack` below the `ceiling` under the range's cost function. It never is if it is tiny, or the shares
        are certain.
        """
        divisible = self.problem.uncertain and branch.high - branch.low > _TARGET_GAP * ceiling / 10
        return divisible and level_cost.total(self.problem.walks(sites)) < ceiling - slack

    def _split_levels(self, branch: _Branch) -> list[_Branch]:
        """Return two branches that divide this branch's range of λ, the worst case's dual variable."""
        low = branch.low
        high = branch.high
        middle = (low + high) / 2 if high < math.inf else low + max(low, self.walk)
        return [branch._replace(high=middle), branch._replace(low=middle)]


def _with_sites_fixed(branch: _Branch, relaxed: Relaxed, ceiling: float, parts: Indices) -> _Branch:
    """Return the branch with the relaxation's bound and multipliers, after reduced-cost fixing.

    A site is forced open if closing it would lift the bound to the `ceiling`, which rules the branch out, and
    forced closed if opening it would. `parts` holds each site's connected component. Every component needs a
    site, so its only chosen site can be replaced only by another of that component.
    """
    earnings = relaxed.earnings
    chosen = np.isin(np.arange(len(relaxed.earnings)), relaxed.sites)
    inside = chosen & ~branch.opened
    outside = ~chosen & ~branch.closed
    # The last group is for the sites of component -1, which serve no place.
    groups = parts.max() + 2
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

"""The search that all grounds share, from the first placement to the lower bound.

If the possible plans are few, they are enumerated. Otherwise a local search exchanges sites in a matrix of
walks (the p-median problem), and its best choices are judged by the exact cost. Where positions are
continuous, BFGS and gradient sampling then improve them. Last, Lagrangian relaxation gives a lower bound.

A "pair" is an entry of the matrix: a demand point, a site and the walk between them.
"""

import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning import enumeration
from mgs_gui.coverage.planning.descent import Sizes, polish, quasi_newton
from mgs_gui.coverage.planning.local_search import LocalSearch, WalkCost, power_of_the_walk
from mgs_gui.coverage.planning.longest import TooFew
from mgs_gui.coverage.planning.parts import nearest_of
from mgs_gui.coverage.planning.proof.prices import least_cost
from mgs_gui.coverage.planning.request import Request, locked_among
from mgs_gui.coverage.search import Meter, Search
from mgs_gui.coverage.walk_matrix import Scope
from mgs_gui.support.arrays import Array, Indices, as_positions, ascending

Choice = tuple[Indices, Array]
"""A plan as the indices of the existing containers that go, and the positions of the new ones."""

BASE_PAIR_BUDGET = 1.5e5
"""The number of entries (walks from a demand point to a site) that a full search's walk matrix aims at,
before `PAIRS_PER_CONTAINER` is added for each container.
"""
PAIRS_PER_CONTAINER = 900
"""The further entries of the walk matrix (walks from a demand point to a site) for each existing or added
container. More give finer sites and a slower search.
"""
SKETCH_SHARE = 0.15
"""The fraction of a full search's matrix size and computing effort that a shortened search (a
sketch) gets.
"""
_MIN_BUDGETED_PAIRS = 4e5
"""The fewest entries that a walk matrix counts as having when the search's computing effort is set in
proportion to its size, so that a small matrix is searched thoroughly.
"""
_FIRST_DESCENT_WORK_PER_PAIR = 200
"""The work steps allowed, for each entry of the walk matrix, for choosing sites greedily and swapping them up
to the first local optimum.
"""
_EXPLORING_WORK_PER_PAIR = 400
"""The work steps allowed, for each entry of the walk matrix, for perturbing the chosen sites at random in
search of better local optima.
"""
_REFINING_WORK_PER_PAIR = 100
"""The work steps allowed, for each entry of the walk matrix, for improving the local search's best choices of
sites on their true worst-case cost.
"""
_BOUND_WORK_PER_PAIR = 500
"""The work steps allowed, for each entry of the walk matrix, for computing the lower bound on any plan's
cost.
"""
_DESCENT_BUDGET = 8e8
"""The work steps allowed for all the BFGS descents that move the containers off the candidate sites to better
positions. 1e8 steps take a few tenths of a second.
"""
_POLISH_BUDGET = 2e8
"""The computing effort, in work steps, for the final improvement of the best plan by gradient sampling."""
_MIN_BOUND_BUDGET = 8e8
"""The computing effort, in work steps, that the lower bound on any plan's cost gets however small the walk
matrix is.
"""
_MIN_EVALUATIONS = 40
"""The number of evaluations of the exact worst-case cost that a full search allows for improving its best
placements, however slow an evaluation is.
"""
_MAX_FINALISTS = 32
"""The most choices of sites that pass from the local search, whose costs are approximate, to being judged and
improved on the exact worst-case cost.
"""
_REFINED_CHOICES = 3
"""The number of the local search's best choices of sites that get further swaps, judged by the worst-case
cost itself instead of by a stand-in for it. None get them if positions are continuous and the plan only adds.
"""
_MIN_DISTINCT_SHIFT = 0.5
"""The distance by which some container must differ, as a fraction of the worst-case average walk, for two
placements to count as different starts for BFGS.
"""
_MAX_DESCENTS_AT_ONCE = 8
"""The most BFGS descents that share one batch of evaluations."""
_SCREENING_STEPS = 25
"""The number of BFGS trial steps in the short first run from each starting placement. Only the start with the
lowest cost after that run may be continued to convergence.
"""
_STEP_FRACTIONS = (1.0, 0.5, 0.2, 0.05)
"""The fractions of the way from the best plan to where BFGS would move it that are tried in turn, since the
whole move may break the limit on the longest walk.
"""
_EVALUATIONS_PER_DESCENT = 150
"""The number of cost evaluations that one BFGS descent is assumed to take, when choosing how many descents
the budget allows at once.
"""
_WORTH_FINISHING = 1.004
"""After its short first run, a BFGS descent is continued only if its cost is below this multiple of the best
plan's cost.
"""
_SHORTEST_MOVE = 1e-4
"""The move below which a BFGS descent of the containers' positions ends, as a fraction of the worst-case
average walk.
"""
_MIN_RELATIVE_GAIN = 1e-4
"""The fraction of the plan's cost that a short BFGS run, cut back to obey the limit on the longest walk, must
save for another such run to follow.
"""
_EVALUATIONS_PER_REPAIR = 40
"""The number of cost evaluations charged to the work budget for shifting a placement so that it obeys a limit
on the longest walk.
"""
_QUICK_SKETCH_DIVISOR = 5
"""The factor by which a shortened search gets less computing effort without `polished` than with it."""


def local_search(
    ground: Ground,
    request: Request,
    start: Array,
    share: float,
    meter: Meter,
    walk_cost: WalkCost | None = None,
) -> LocalSearch:
    """Build a walk matrix for the request, and return a local search on it at its first local optimum.

    `start` holds positions to start from, and `share` is the fraction of a full search's matrix size.
    `walk_cost` defaults to the ground's power of the walk.
    """
    add, move, remove = request
    locked = locked_among(ground.restrictions) | (not move + remove)
    budget = share * (BASE_PAIR_BUDGET + PAIRS_PER_CONTAINER * (len(locked) + add))
    matrix = ground.walk_matrix(
        Scope(add + move, move + remove, budget, start, share < 1), meter.step_within()
    )
    meter.renew(_FIRST_DESCENT_WORK_PER_PAIR * max(len(matrix.walks), _MIN_BUDGETED_PAIRS * share))
    first = len(locked) + np.arange(min(len(start), add))
    walk_cost = walk_cost or power_of_the_walk(ground.exponent)
    return LocalSearch(matrix, request, locked, first, walk_cost, ground.restrictions.longest, meter)


class SharedSearch(Search):
    """The search for the best plan on any ground, with or without existing containers.

    The constructor already finds a permitted placement, by a quick search in a small matrix. It raises
    `InputError`, often as `TooFew`, if it finds none. The methods leave their results in `best` and
    `lower_bound`.
    """

    _walk_cost: WalkCost | None = None
    """The cost of a walk, or None for the ground's power of the walk. A subclass may set it."""

    def __init__(self, ground: Ground, request: Request, meter: Meter, own: ArrayLike = ()) -> None:
        """The user's `own` containers may show that a longest walk can be met where no search finds a way."""
        self._ground = ground
        self._meter = meter
        ground.require_room(request.add)
        self._request = request._replace(move=min(request.move, ground.room() - request.add))
        self._continuous = not ground.no_runs and ground.allowed.sites is None
        self._chosen: Choice
        """The choice from which the placement `best` was made."""
        meter.begin("Choosing the places", 0.0, 0.0, 1.0)
        start = ground.fixed[:0]
        # With this many additions, today's walks say little about the walks afterwards.
        if 2 * request.add > len(ground.fixed):
            start = (
                ground.start(request.add)
                if any(request[1:])
                else ground.first_placement(request.add, meter, own)
            )
        self._local = local_search(ground, self._request, start, SKETCH_SHARE, meter, self._walk_cost)
        self._begin_with(self._first_permitted(start, own))
        if len(start) and not request.remove:
            self._offer((np.empty(0, dtype=np.intp), start))

    def _begin_with(self, choice: Choice) -> None:
        """Make this permitted choice the best so far, without comparing it with anything.

        A choice is the indices of the existing containers that go, and the positions of the new ones.
        """
        placement = self._assessed(choice)
        assert placement is not None
        self.best = placement
        self._chosen = choice

    def _choices(self) -> list[Choice]:
        """Return the choices that the local search has recorded, the best first.

        A choice is the indices of the existing containers that go, and the positions of the new ones.
        """
        existing = len(self._ground.fixed)
        positions = self._local.matrix.positions
        return [
            (sites[sites < existing], positions[sites[sites >= existing]]) for sites in self._local.choices()
        ]

    def _first_permitted(self, start: Array, own: ArrayLike) -> Choice:
        """Return a first choice that obeys every restriction, or raise `TooFew`.

        A choice is the indices of the existing containers that go, and the positions of the new ones. Where a
        limit on the longest walk is hard to meet, enumeration and random perturbations are tried before
        giving up. The search's `start` and the user's `own` positions for the new containers serve as
        fallbacks.
        """
        with suppress(TooFew):
            return self._repaired(self._choices()[0], own if not len(start) else start)
        for choice in self._enumerated(self._ground.allowed.sites) or ():
            if self._assessed(choice):
                return choice
        if any(self._request[1:]):
            self._meter.renew(_EXPLORING_WORK_PER_PAIR * self._budgeted_pairs)
            self._local.explore(np.random.default_rng(0))
        return self._repaired(self._choices()[0], own)

    def _repaired(self, choice: Choice, fallback: ArrayLike) -> Choice:
        """Return the choice with its new containers at permitted positions, or raise `TooFew`.

        If no small shift will do, the ground places them afresh, and may use the positions `fallback`.
        """
        closed, new = choice
        after = self._ground_after(choice)
        repaired = after.permitted(new)
        return closed, after.first_placement(
            len(new), self._meter, fallback
        ) if repaired is None else repaired

    def _ground_after(self, choice: Choice) -> Ground:
        """Return the ground whose restrictions list the containers that `choice` takes away as moved or
        removed.

        A choice is the indices of the existing containers that go, and the positions of the new ones. Each
        new position beyond the request's additions is a move. The containers nearest to a new position count
        as the moved ones.
        """
        closed, new = choice
        if not len(closed):
            return self._ground
        fixed = self._ground.fixed
        rules = self._ground.restrictions
        moves = len(new) - self._request.add
        if moves:
            apart = nearest_of(_rows(fixed[closed]), _rows(new))[1]
            closed = closed[apart.argsort(kind="stable")]
        gone = as_positions(fixed[closed])
        rules = rules.with_fixed(as_positions(np.delete(fixed, closed, axis=0)))
        rules = replace(rules, moved=rules.moved + gone[:moves], removed=rules.removed + gone[moves:])
        return self._ground.restricted_by(rules)

    def _assessed(self, choice: Choice) -> Placement | None:
        """Return the choice as a placement with its exact cost, or None if it breaks a restriction."""
        after = self._ground_after(choice)
        new = choice[1][ascending(choice[1])]
        return None if after.objection(new) else replace(after.assess(new), restrictions=after.restrictions)

    def _offer(self, choice: Choice) -> bool:
        """Keep the choice if it is the best so far, and return whether it was kept.

        A choice is the indices of the existing containers that go, and the positions of the new ones, which
        may first be shifted to permitted positions.
        """
        closed, new = choice
        limited = self._ground.restrictions.longest
        self._meter.spend(self._ground.work(_EVALUATIONS_PER_REPAIR if limited else 1, len(new)))
        repaired = self._ground_after(choice).permitted(new)
        placement = None if repaired is None else self._assessed((closed, repaired))
        if placement is None or placement.cost >= self.best.cost:
            return False
        self._chosen = closed, placement.movable
        self.keep(placement)
        return True

    @property
    def _budgeted_pairs(self) -> float:
        """The number of the walk matrix's entries, raised to a minimum, by which the work budgets scale."""
        return max(len(self._local.matrix.walks), _MIN_BUDGETED_PAIRS)

    def _enumerated(self, sites: Array | None) -> enumeration.Ranking | None:
        """Return every plan among `sites`, the cheapest first, or None if they are too many.

        The result is None too if new containers are needed and `sites` is None. The plans may break a limit
        on the longest walk.
        """
        return enumeration.ranked_choices(self._ground, self._request, sites, self._meter)

    def consider(self, movable: ArrayLike) -> None:
        """Try the new containers at `movable` as a plan that takes nothing away, and keep it if it is the
        best.

        If they are fewer than the request adds, the best plan's new containers that are farthest from them
        make up the number. Nothing is done if they are none or more than the request adds, or if the request
        removes any.
        """
        given = np.asarray(movable, dtype=float)
        own = self.best.movable
        if (
            not self._request.remove
            and 0 < len(given := given.reshape(-1, *own.shape[1:])) <= self._request.add
        ):
            farthest = np.argsort(-nearest_of(_rows(own), _rows(given))[1])
            completed = np.concatenate([given, own[farthest[: self._request.add - len(given)]]])
            self._offer((np.empty(0, dtype=np.intp), completed))

    def sketch(self, seed: int, *, polished: bool = False) -> None:
        """Improve `best` by a short search with the random `seed`, without computing a lower bound.

        `polished` spends more work. Without it, the constructor's placement is left as it is, unless the
        request adds more than half as many containers as exist.
        """
        share = SKETCH_SHARE if polished else SKETCH_SHARE / _QUICK_SKETCH_DIVISOR
        if self.best.cost and (polished or len(self._ground.fixed) < 2 * self._request.add):
            self._improve(seed, share, 0.0, 1.0)

    def run(self, seed: int, enough: float = math.inf) -> None:
        """Run every stage of the full search, and then compute the lower bound.

        Work on the bound may stop once it reaches the cost `enough`.
        """
        meter = self._meter
        ground = self._ground
        meter.begin("Trying every choice", 0.0, 0.02, enumeration.BUDGET)
        ranked = self._enumerated(ground.candidate_sites) if self.best.cost else None
        if complete := ranked is not None:
            self._offer(next(filter(self._assessed, ranked), self._chosen))
        listed = ground.allowed.sites is not None or not self._request.add + self._request.move
        if not self.best.cost or (complete and listed):
            self.lower_bound = self.best.cost
            return
        if not complete:
            meter.begin("Choosing the places", 0.02, 0.1, 1.0)
            start = self.best.movable if 2 * self._request.add > len(ground.fixed) else ground.fixed[:0]
            self._local = local_search(ground, self._request, start, 1.0, meter, self._walk_cost)
            self._offer(self._choices()[0])
            self._improve(seed, 1.0, 0.1, 0.65)
        if self._continuous and len(self.best.movable):
            meter.begin("Polishing the plan", 0.65, 0.7, _POLISH_BUDGET)
            self._polish(seed)
        self.prove(seed, enough)

    def prove(self, seed: int, enough: float) -> None:
        """Raise `lower_bound` by Lagrangian relaxation. This last stage reports progress from 0.7 to 0.85.

        `seed` and `enough` serve only subclasses.
        """
        ground = self._ground
        self._meter.begin(
            "Proving how good the plan is",
            0.7,
            0.85,
            max(_BOUND_WORK_PER_PAIR * self._budgeted_pairs, _MIN_BOUND_BUDGET),
        )
        # Under Haar bounds the lower bound uses one density, and the mean of many worst cases gives the
        # highest bound.
        hardest = self._local.mean_worst_case / self._local.matrix.demand.shares.sizes
        best = replace(self.best, worst_density=hardest)
        bound = least_cost(ground, self._request, locked_among(ground.restrictions), best, self._meter)
        self.lower_bound = max(self.lower_bound, bound)

    def _improve(self, seed: int, share: float, first: float, last: float) -> None:
        """Search the walk matrix for better choices of sites, and judge the best by the exact cost.

        `share` is the fraction of the full budgets to spend. Progress runs from `first` to `last`.
        """
        meter = self._meter
        local = self._local
        explored = first + 0.4 * (last - first)
        refined = first + 0.5 * (last - first)
        meter.begin(
            "Trying other arrangements",
            first,
            explored,
            share * _EXPLORING_WORK_PER_PAIR * self._budgeted_pairs,
        )
        local.explore(np.random.default_rng(seed))
        meter.begin(
            "Trying other arrangements",
            explored,
            refined,
            share * _REFINING_WORK_PER_PAIR * self._budgeted_pairs,
        )
        for sites in local.choices()[
            : 0 if self._continuous and not self._request.remove + self._request.move else _REFINED_CHOICES
        ]:
            local.refine(sites)
        one = self._ground.work(1, len(self.best.movable))
        meter.begin(
            "Improving the best placements",
            refined,
            last,
            max(share * _DESCENT_BUDGET, share**0.5 * _MIN_EVALUATIONS * one),
        )
        finalists = self._distinct([*self._choices()[:1], self._chosen, *self._choices()[1:]])
        at_once = int(np.clip(meter.budget / (_EVALUATIONS_PER_DESCENT * one), 1, _MAX_DESCENTS_AT_ONCE))
        for done in range(0, len(finalists), at_once):
            if done and meter.exhausted:
                break
            self._descend_and_offer(finalists[done : done + at_once])

    def _distinct(self, choices: list[Choice]) -> list[Choice]:
        """Return the first few choices, without those that nearly repeat an earlier one.

        BFGS would lead such near copies to the same placement. Where positions are not continuous, only exact
        repeats are dropped.
        """
        near = _MIN_DISTINCT_SHIFT * self.best.worst_walk if self._continuous else 0.0
        kept: list[Choice] = []
        for closed, new in choices:
            rivals = [other for others_closed, other in kept if np.array_equal(closed, others_closed)]
            if all(len(new) and nearest_of(_rows(new), _rows(other))[1].max() > near for other in rivals):
                kept.append((closed, new))
            if len(kept) == _MAX_FINALISTS:
                break
        return kept

    def _descend_and_offer(self, choices: list[Choice]) -> None:
        """Offer the choices as plans, after a descent on the exact cost where positions are continuous."""
        starts: dict[bytes, list[Array]] = defaultdict(list)
        for closed, new in choices:
            if self._continuous and len(new):
                starts[closed.tobytes()].append(new)
            else:
                self._offer((closed, new))
        for key, rows in starts.items():
            closed = np.frombuffer(key, dtype=np.intp)
            ends, costs = self._descend(closed, np.array(rows), _SCREENING_STEPS)
            end = ends[costs.argmin()]
            if costs.min() < _WORTH_FINISHING * self.best.cost and not self._meter.exhausted:
                end = self._descend(closed, end[None], 0)[0][0]
            if self._ground.restrictions.longest:
                self._offer((closed, rows[costs.argmin()]))
            self._offer((closed, end))
        while (
            starts
            and self._ground.restrictions.longest
            and not self._meter.exhausted
            and self._descend_within_limit()
        ):
            pass

    def _descend(self, closed: Indices, starts: Array, steps: int) -> tuple[Array, Array]:
        """Run BFGS from each placement in `starts`, and return the end positions and their costs.

        The existing containers `closed` are left out. With 0 `steps`, BFGS runs until it stalls.
        """
        after = self._ground_after((closed, starts[0]))
        best = self.best
        walk = best.worst_walk
        inverse = len(best.positions) * walk**2 / (max(best.cost, 1e-300) * best.exponent)
        sizes = Sizes(inverse, _SHORTEST_MOVE * walk, float(np.linalg.norm(np.ptp(after.bounds.box, axis=0))))
        with np.errstate(all="ignore"):
            ends, costs = quasi_newton(
                after.problem_for(inexact=False), _rows(starts), sizes, self._meter, self._work, steps
            )
        return ends.reshape(starts.shape), costs

    def _descend_within_limit(self) -> bool:
        """Shift the best plan's new containers downhill without breaking the limit on the longest walk.

        A short BFGS run, which ignores that limit, gives the way. Ever smaller fractions of it are tried
        until one gives a better permitted plan. Return whether the cost fell by enough to try again.
        """
        (closed, new), before = self._chosen, self.best.cost
        way = self._descend(closed, new[None], _SCREENING_STEPS // 3)[0][0] - new
        improved = any(self._offer((closed, new + share * way)) for share in _STEP_FRACTIONS)
        return improved and self.best.cost < before * (1 - _MIN_RELATIVE_GAIN)

    def _polish(self, seed: int) -> None:
        """Improve the best plan by gradient sampling, unless its evaluations are too costly for
        the budget.
        """
        closed, new = self._chosen

        def keep(x: Array) -> None:
            """Offer the flat coordinates `x` as the new containers' positions."""
            self._offer((closed, x.reshape(new.shape)))

        problem = self._ground_after(self._chosen).problem_for(inexact=False)
        if self._work(20 * new.size) < 10 * _POLISH_BUDGET:
            polish(problem, new.ravel(), 3 * self.best.worst_walk, seed, self._meter, self._work, keep)

    def _work(self, placements: int) -> float:
        """Return the work steps of finding the worst cases of this number of placements."""
        return self._ground.work(placements, len(self.best.movable))


def _rows(positions: Array) -> Array:
    """Return the positions with shape (count, dimensions), also on a line."""
    return positions.reshape(len(positions), -1)

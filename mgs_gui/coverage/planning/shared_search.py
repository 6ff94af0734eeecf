"""The search that all grounds share: enumerate, or exchange sites in a matrix of walks, polish, and prove."""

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
from mgs_gui.coverage.planning.local_search import Aim, LocalSearch, power_of_the_walk
from mgs_gui.coverage.planning.longest import TooFew
from mgs_gui.coverage.planning.parts import nearest_of
from mgs_gui.coverage.planning.proof.prices import least_cost
from mgs_gui.coverage.planning.request import Request, locked_among
from mgs_gui.coverage.search import Meter, Search
from mgs_gui.coverage.walk_matrix import Scope
from mgs_gui.support.arrays import Array, Indices, as_positions, ascending

Choice = tuple[Indices, Array]
"""The numbers of the existing containers that go, and the positions of the new ones."""

BASE_PAIR_BUDGET = 1.5e5
PAIRS_PER_CONTAINER = 900
SKETCH_SHARE = 0.15
"""A sketch has this share of the pairs and of the budgets."""
_LEAST_PAIRS = 4e5
"""A smaller matrix gets the budgets of this many pairs."""
# Budgets, in the meter's steps for each pair of the matrix.
_FIRST_DESCENT = 200
_EXPLORING = 400
_REFINING = 100
_PROOF = 500
# Budgets in the meter's steps, of which 1e8 take a few tenths of a second.
_DESCENTS = 8e8
_POLISH = 2e8
_LEAST_PROOF = 8e8
_LEAST_EVALUATIONS = 40
"""The descents may always evaluate the exact cost this often."""
_FINALISTS = 32
_REFINED = 3
_DISTINCT = 0.5
"""Two placements are distinct starts if a container differs by this share of the average walk."""
_DESCENTS_AT_ONCE = 8
_ROUGH_STEPS = 25
"""After so many steps of descent, it shows which starts are worth finishing."""
_APPROACHES = (1.0, 0.5, 0.2, 0.05)
"""Shares of the way to where a descent ends, which are tried in turn if that breaks the longest walk."""


def local_search(
    ground: Ground, request: Request, start: Array, share: float, meter: Meter, aim: Aim | None = None
) -> LocalSearch:
    """A search on a new matrix with this `share` of the usual pairs. Its first stage has run."""
    add, move, remove = request
    locked = locked_among(ground.restrictions) | (not move + remove)
    budget = share * (BASE_PAIR_BUDGET + PAIRS_PER_CONTAINER * (len(locked) + add))
    matrix = ground.walk_matrix(
        Scope(add + move, move + remove, budget, start, share < 1), meter.step_within()
    )
    meter.renew(_FIRST_DESCENT * max(len(matrix.walks), _LEAST_PAIRS * share))
    first = len(locked) + np.arange(min(len(start), add))
    aim = aim or power_of_the_walk(ground.exponent)
    return LocalSearch(matrix, request, locked, first, aim, ground.restrictions.longest, meter)


class SharedSearch(Search):
    """It starts with a quick choice in a small matrix. Empty ground is a ground without fixed containers."""

    _aim: Aim | None = None
    """The cost of a walk, where that is not its power."""

    def __init__(self, ground: Ground, request: Request, meter: Meter, own: ArrayLike = ()) -> None:
        """The user's `own` containers may show that a longest walk can be met where no search finds a way."""
        self._ground = ground
        self._meter = meter
        ground.require_room(request.add)
        self._request = request._replace(move=min(request.move, ground.room() - request.add))
        self._continuous = not ground.no_runs and ground.allowed.sites is None
        self._chosen: Choice
        """The choice that `best` is made of."""
        meter.begin("Choosing the places", 0.0, 0.0, 1.0)
        start = ground.fixed[:0]
        if 2 * request.add > len(ground.fixed):  # then today's walks say little about those afterwards
            start = (
                ground.start(request.add)
                if any(request[1:])
                else ground.first_placement(request.add, meter, own)
            )
        self._local = local_search(ground, self._request, start, SKETCH_SHARE, meter, self._aim)
        self._begin_with(self._first_permitted(start, own))
        if len(start) and not request.remove:
            self._offer((np.empty(0, dtype=np.intp), start))

    def _begin_with(self, choice: Choice) -> None:
        placement = self._assessed(choice)
        assert placement is not None
        self.best = placement
        self._chosen = choice

    def _choices(self) -> list[Choice]:
        """Those of the local search, the best first."""
        existing = len(self._ground.fixed)
        positions = self._local.matrix.positions
        return [
            (sites[sites < existing], positions[sites[sites >= existing]]) for sites in self._local.choices()
        ]

    def _first_permitted(self, start: Array, own: ArrayLike) -> Choice:
        """Where a longest walk is hard to meet, other choices are tried before giving up."""
        with suppress(TooFew):
            return self._mended(self._choices()[0], own if not len(start) else start)
        for choice in self._ranked(self._ground.allowed.sites) or ():
            if self._assessed(choice):
                return choice
        if any(self._request[1:]):
            self._meter.renew(_EXPLORING * self._pairs)
            self._local.explore(np.random.default_rng(0))
        return self._mended(self._choices()[0], own)

    def _mended(self, choice: Choice, fallback: ArrayLike) -> Choice:
        """The choice with positions that are permitted. `TooFew` says if none were found."""
        closed, new = choice
        after = self._after(choice)
        repaired = after.permitted(new)
        return closed, after.first_placement(
            len(new), self._meter, fallback
        ) if repaired is None else repaired

    def _after(self, choice: Choice) -> Ground:
        """The ground without the closed containers. Those nearest to a new one count as moved."""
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
        """None if the choice is not permitted."""
        after = self._after(choice)
        new = choice[1][ascending(choice[1])]
        return None if after.objection(new) else replace(after.assess(new), restrictions=after.restrictions)

    def _offer(self, choice: Choice) -> bool:
        """Keep the choice if it is the best so far, and say so. It may be shifted to become permitted."""
        closed, new = choice
        limited = self._ground.restrictions.longest
        self._meter.spend(self._ground.work(40 if limited else 1, len(new)))
        repaired = self._after(choice).permitted(new)
        placement = None if repaired is None else self._assessed((closed, repaired))
        if placement is None or placement.cost >= self.best.cost:
            return False
        self._chosen = closed, placement.movable
        self.keep(placement)
        return True

    @property
    def _pairs(self) -> float:
        return max(len(self._local.matrix.walks), _LEAST_PAIRS)

    def _ranked(self, sites: Array | None) -> enumeration.Ranking | None:
        return enumeration.ranked_choices(self._ground, self._request, sites, self._meter)

    def consider(self, movable: ArrayLike) -> None:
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
        share = SKETCH_SHARE if polished else SKETCH_SHARE / 5
        if self.best.cost and (polished or len(self._ground.fixed) < 2 * self._request.add):
            self._improve(seed, share, 0.0, 1.0)

    def run(self, seed: int, enough: float = math.inf) -> None:
        meter = self._meter
        ground = self._ground
        meter.begin("Trying every choice", 0.0, 0.02, enumeration.BUDGET)
        ranked = self._ranked(ground.candidate_sites) if self.best.cost else None
        if complete := ranked is not None:
            self._offer(next(filter(self._assessed, ranked), self._chosen))
        listed = ground.allowed.sites is not None or not self._request.add + self._request.move
        if not self.best.cost or (complete and listed):
            self.lower_bound = self.best.cost
            return
        if not complete:
            meter.begin("Choosing the places", 0.02, 0.1, 1.0)
            start = self.best.movable if 2 * self._request.add > len(ground.fixed) else ground.fixed[:0]
            self._local = local_search(ground, self._request, start, 1.0, meter, self._aim)
            self._offer(self._choices()[0])
            self._improve(seed, 1.0, 0.1, 0.65)
        if self._continuous and len(self.best.movable):
            meter.begin("Polishing the plan", 0.65, 0.7, _POLISH)
            self._polish(seed)
        self.prove(seed, enough)

    def prove(self, seed: int, enough: float) -> None:
        """Raise `lower_bound`. This is the last stage, and takes the share done from 0.7 to 0.85."""
        ground = self._ground
        self._meter.begin("Proving how good the plan is", 0.7, 0.85, max(_PROOF * self._pairs, _LEAST_PROOF))
        # Under Haar bounds the proof takes one density, and the mean of many worst cases proves the most.
        hardest = self._local.mean_worst_case / self._local.matrix.demand.shares.sizes
        best = replace(self.best, worst_density=hardest)
        bound = least_cost(ground, self._request, locked_among(ground.restrictions), best, self._meter)
        self.lower_bound = max(self.lower_bound, bound)

    def _improve(self, seed: int, share: float, first: float, last: float) -> None:
        """Explore the matrix and judge its best choices by the exact cost, on this share of the budgets."""
        meter = self._meter
        local = self._local
        explored = first + 0.4 * (last - first)
        refined = first + 0.5 * (last - first)
        meter.begin("Trying other arrangements", first, explored, share * _EXPLORING * self._pairs)
        local.explore(np.random.default_rng(seed))
        meter.begin("Trying other arrangements", explored, refined, share * _REFINING * self._pairs)
        for sites in local.choices()[
            : 0 if self._continuous and not self._request.remove + self._request.move else _REFINED
        ]:
            local.refine(sites)
        one = self._ground.work(1, len(self.best.movable))
        meter.begin(
            "Improving the best placements",
            refined,
            last,
            max(share * _DESCENTS, share**0.5 * _LEAST_EVALUATIONS * one),
        )
        finalists = self._distinct([*self._choices()[:1], self._chosen, *self._choices()[1:]])
        at_once = int(np.clip(meter.budget / (150 * one), 1, _DESCENTS_AT_ONCE))
        for done in range(0, len(finalists), at_once):
            if done and meter.exhausted:
                break
            self._finish(finalists[done : done + at_once])

    def _distinct(self, choices: list[Choice]) -> list[Choice]:
        """The first choices that differ from all before them by more than a descent would mend."""
        near = _DISTINCT * self.best.worst_walk if self._continuous else 0.0
        kept: list[Choice] = []
        for closed, new in choices:
            rivals = [other for others_closed, other in kept if np.array_equal(closed, others_closed)]
            if all(len(new) and nearest_of(_rows(new), _rows(other))[1].max() > near for other in rivals):
                kept.append((closed, new))
            if len(kept) == _FINALISTS:
                break
        return kept

    def _finish(self, choices: list[Choice]) -> None:
        """Offer the choices, after a descent on the exact cost where positions are continuous."""
        starts: dict[bytes, list[Array]] = defaultdict(list)
        for closed, new in choices:
            if self._continuous and len(new):
                starts[closed.tobytes()].append(new)
            else:
                self._offer((closed, new))
        for key, rows in starts.items():
            closed = np.frombuffer(key, dtype=np.intp)
            ends, costs = self._descend(closed, np.array(rows), _ROUGH_STEPS)
            end = ends[costs.argmin()]
            if costs.min() < 1.004 * self.best.cost and not self._meter.exhausted:
                end = self._descend(closed, end[None], 0)[0][0]
            if self._ground.restrictions.longest:
                self._offer((closed, rows[costs.argmin()]))
            self._offer((closed, end))
        while starts and self._ground.restrictions.longest and not self._meter.exhausted and self._approach():
            pass

    def _descend(self, closed: Indices, starts: Array, steps: int) -> tuple[Array, Array]:
        """Where BFGS ends from each start, and the costs there. With 0 `steps` it runs until it stalls."""
        after = self._after((closed, starts[0]))
        best = self.best
        walk = best.worst_walk
        inverse = len(best.positions) * walk**2 / (max(best.cost, 1e-300) * best.exponent)
        sizes = Sizes(inverse, 1e-4 * walk, float(np.linalg.norm(np.ptp(after.bounds.box, axis=0))))
        with np.errstate(all="ignore"):
            ends, costs = quasi_newton(
                after.problem_for(inexact=False), _rows(starts), sizes, self._meter, self._work, steps
            )
        return ends.reshape(starts.shape), costs

    def _approach(self) -> bool:
        """Go as far towards a descent's end as the longest walk allows. Return whether that gained much."""
        (closed, new), before = self._chosen, self.best.cost
        way = self._descend(closed, new[None], _ROUGH_STEPS // 3)[0][0] - new
        improved = any(self._offer((closed, new + share * way)) for share in _APPROACHES)
        return improved and self.best.cost < before * (1 - 1e-4)

    def _polish(self, seed: int) -> None:
        closed, new = self._chosen

        def keep(x: Array) -> None:
            self._offer((closed, x.reshape(new.shape)))

        problem = self._after(self._chosen).problem_for(inexact=False)
        if self._work(20 * new.size) < 10 * _POLISH:
            polish(problem, new.ravel(), 3 * self.best.worst_walk, seed, self._meter, self._work, keep)

    def _work(self, placements: int) -> float:
        return self._ground.work(placements, len(self.best.movable))


def _rows(positions: Array) -> Array:
    """The positions as rows of coordinates, also on a line."""
    return positions.reshape(len(positions), -1)

"""Iterated local search for the choice of sites with the best worst case.

The exchange search needs a cost that is a sum over the demand points, and the worst case is no such sum. So
the rounds alternate between two costs that are sums. One weighs the points by the mean of the worst cases so
far, as in fictitious play. The other is the Lagrangian dual of the worst case near its present level λ. Every
result is judged by its true worst case.
"""

from collections.abc import Callable

import numpy as np

from mgs_gui.coverage.planning.exchange import NEGLIGIBLE_PROFIT, Exchange
from mgs_gui.coverage.planning.longest import LONGEST_WALK_TOLERANCE
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.search import Meter
from mgs_gui.coverage.walk_matrix import WalkMatrix
from mgs_gui.support.arrays import Array, Indices, Mask, sums

WalkCost = Callable[[Array], Array]
"""A function from an array of walks to their costs. A cost never falls as the walk grows."""

_TOO_FAR_PENALTY = 1e3
"""The penalty for a demand point that is too far from every container. A typical plan costs 1 in all."""
_MAX_EXPONENT = 12
"""The highest power to which the local search raises a walk to get its cost. A higher one would make the
running sums of savings inaccurate.
"""
_MAX_WALK_COST = 1e6
"""The cap on one walk's cost in the local search, as a multiple of the first choice's expected cost. It keeps
the running sums of savings accurate.
"""
_MIN_LEVEL_FACTOR = 0.7
"""The lower end of the range from which the `factor` of `LocalSearch._use_dual_cost` is drawn at random.

It multiplies λ, the cost of a walk above which the present worst case gives a cell all the litter that it may
hold. It varies because a better choice of sites may have another λ.
"""
_MAX_LEVEL_FACTOR = 1.1
"""The upper end of the range from which the `factor` of `LocalSearch._use_dual_cost` is drawn at random.

It multiplies λ, the cost of a walk above which the present worst case gives a cell all the litter that it may
hold.
"""
_MAX_ROUNDS = 25
"""The most rounds of the iterated local search among sites, each with its own stand-in for the worst-case
cost. More take time for rare gains.
"""
_MAX_IDLE_ROUNDS = 10
"""The number of rounds without a better choice of sites after which the iterated local search ends."""
_SHAKES_PER_ROUND = 4
"""The number of random perturbations of the chosen sites in each round of the local search. After each, sites
are swapped until no swap helps.
"""
_ALTERNATIVES_PER_CHANGE = 6
"""The number of other sites that `LocalSearch.refine` tries in place of each opened or closed site, judging
each by the true worst-case cost.
"""


def power_of_the_walk(exponent: float) -> WalkCost:
    """Return the function that costs a walk as its power `exponent`, which is capped at `_MAX_EXPONENT`."""
    exponent = min(exponent, _MAX_EXPONENT)
    return lambda walks: walks if exponent == 1 else walks**exponent


class LocalSearch:
    """A search among the sites of a walk matrix, which records every local optimum with its worst case.

    The constructor opens the sites `start`, completes them greedily, and makes exchanges for the expected
    litter. `locked` marks the existing containers that must stay, and `longest` limits every walk, unless it
    is None. The limit is only a penalty, so a recorded choice may break it.
    """

    def __init__(
        self,
        matrix: WalkMatrix,
        request: Request,
        locked: Mask,
        start: Indices,
        walk_cost: WalkCost,
        longest: float | None,
        meter: Meter,
    ) -> None:
        self.matrix = matrix
        self._walk_cost = walk_cost
        self._meter = meter
        self._found: dict[bytes, float] = {}
        """The worst-case cost of each local optimum, keyed by the bytes of its closed and its new sites."""
        self.exchange = exchange = Exchange(matrix, request, locked, meter)
        exchange.start_from(start)
        demand = matrix.demand
        first_walks = matrix.walks[exchange.nearest]
        may_go_unserved = np.isfinite(walk_cost(np.array([np.inf]))[0])
        self._limits = np.full(len(first_walks), np.inf if may_go_unserved else np.finfo(float).max)
        if longest:
            self._limits = longest * (1 + LONGEST_WALK_TOLERANCE) - demand.radius
            if (
                demand.is_box
                # A box whose centre is within the limit meets it. Otherwise too many would be added.
            ):
                reached = first_walks <= longest * (1 + LONGEST_WALK_TOLERANCE)
                self._limits[reached] = np.maximum(self._limits, first_walks)[reached]
        served = first_walks < np.inf
        usual = self._per_demand_point(demand.shares.expected)[served] @ walk_cost(first_walks[served])
        self._usual = float(usual or walk_cost(matrix.walks[matrix.walks < np.inf]).mean() or 1.0)
        self._use_weighted_cost(demand.shares.expected)
        exchange.complete()
        self.mean_worst_case = self._descend()
        """Each cell's share of the litter, averaged over the worst cases of the rounds so far."""

    def _per_demand_point(self, by_cell: Array) -> Array:
        """Return, for each demand point, its cell's entry of `by_cell` times its part of that cell."""
        return by_cell[self.matrix.demand.cell] * self.matrix.demand.part

    def _scaled_costs(self, walks: Array) -> Array:
        """Return each walk's cost divided by the expected cost at the start, at most `_MAX_WALK_COST`."""
        return np.minimum(self._walk_cost(walks) / self._usual, _MAX_WALK_COST)

    def _set_cost(self, payments: Callable[[Indices, Array], Array]) -> None:
        """Make the exchange search minimise the sum of `payments(demand points, scaled costs of walks)`.

        A penalty is added for each demand point that is unserved or beyond the limit on the longest walk.
        """

        def cost(points: Indices, walks: Array) -> Array:
            """Return each demand point's capped cost of its walk, plus the penalty if the walk is
            too long.
            """
            paid = np.minimum(payments(points, self._scaled_costs(walks)), _TOO_FAR_PENALTY / 10)
            return paid + _TOO_FAR_PENALTY * (walks > self._limits[points])

        self.exchange.set_cost(cost)

    def _use_weighted_cost(self, masses: Array) -> None:
        """Make the exchange search minimise the mean cost when each cell holds its share in `masses`."""
        weights = self._per_demand_point(masses)
        self._set_cost(lambda points, costs: weights[points] * costs)

    def _use_dual_cost(self, factor: float) -> None:
        """Make the exchange search minimise the Lagrangian dual of the worst-case cost, at a fixed level.

        The level is `factor` times the present λ, the cost of a walk above which the worst case gives a cell
        all the litter that it may hold. Unlike the worst case, the dual is a sum over the demand points.
        """
        shares = self.matrix.demand.shares
        level = factor * shares.level(self._cell_costs())
        least = self._per_demand_point(shares.least)
        room = self._per_demand_point(np.minimum(shares.room, shares.free))
        self._set_cost(
            lambda points, costs: least[points] * costs + room[points] * np.maximum(costs - level, 0)
        )

    def _cell_costs(self) -> Array:
        """Return each cell's mean scaled cost of the walk to the nearest open site."""
        demand = self.matrix.demand
        walks = self.matrix.walks[self.exchange.nearest]
        return sums(demand.cell, demand.part * self._scaled_costs(walks), len(demand.shares.sizes))

    def _worst_case(self) -> tuple[float, Array]:
        """Return the present choice's worst-case cost with any penalties, and the cells' shares
        in that case.
        """
        shares = self.matrix.demand.shares
        costs = self._cell_costs()
        masses = shares.worst_masses(costs[None])[0]
        too_far = np.count_nonzero(self.matrix.walks[self.exchange.nearest] > self._limits)
        self._meter.spend(3e4 + 5 * len(self._limits) + shares.work_per_cell * len(costs))
        return float(costs @ masses) + _TOO_FAR_PENALTY * _MAX_WALK_COST * too_far, masses

    def _record_choice(self) -> Array:
        """Record the present choice with its cost, and return the cells' shares in its worst case."""
        cost, masses = self._worst_case()
        self._found[np.append(self.exchange.closed, self.exchange.new).tobytes()] = cost
        return masses

    def _descend(self) -> Array:
        """Make exchanges up to a local optimum, record it, and return the cells' shares in its worst case."""
        self.exchange.descend()
        return self._record_choice()

    def choices(self) -> list[Indices]:
        """Return every recorded choice of sites, by ascending worst-case cost with penalties.

        Each is one array of site indices: the existing containers that go, and then the candidates that open.
        """
        return [np.frombuffer(key, dtype=np.intp) for key in sorted(self._found, key=self._found.__getitem__)]

    def explore(self, random: np.random.Generator) -> None:
        """Perturb the choice and descend again, round after round, until that stalls or the
        budget is spent.
        """
        exchange = self.exchange
        shares = self.matrix.demand.shares
        records: list[float] = []
        for done in range(_MAX_ROUNDS):
            records.append(min(self._found.values()))
            if done >= _MAX_IDLE_ROUNDS and records[done - _MAX_IDLE_ROUNDS] == records[done]:
                return
            if done % 2 == 0:
                self._use_weighted_cost(self.mean_worst_case)
            elif shares.uncertain:
                self._use_dual_cost(random.uniform(_MIN_LEVEL_FACTOR, _MAX_LEVEL_FACTOR))
            # Random weights find other good choices, of which the exact cost may prefer one.
            else:
                self._use_weighted_cost(shares.expected * random.exponential(size=len(shares.sizes)))
            worst = self._descend()
            for _ in range(_SHAKES_PER_ROUND):
                if self._meter.exhausted:
                    return
                chosen = exchange.open.copy()
                before = exchange.cost
                exchange.shake(random)
                self._descend()
                if exchange.cost > before:
                    exchange.choose(chosen)
            self.mean_worst_case = self.mean_worst_case + (worst - self.mean_worst_case) / (done + 2)

    def refine(self, choice: Indices) -> None:
        """Improve a recorded choice on its true worst case, and record the result.

        Each opened or closed site in turn is replaced by the best of a few alternatives, while that helps.
        `choice` is an entry of `choices()`: the indices of the closed and the new sites.
        """
        exchange = self.exchange
        changed = np.setxor1d(choice, np.append(exchange.closed, exchange.new))
        exchange.choose(exchange.open ^ np.isin(np.arange(len(exchange.open)), changed))
        before, (cost, masses) = np.inf, self._worst_case()
        while cost < before - NEGLIGIBLE_PROFIT and not self._meter.exhausted:
            before = cost
            self._use_weighted_cost(masses)
            for site in (*exchange.new, *exchange.closed):
                if self._meter.exhausted:
                    break
                exchange.toggle(site)
                best = site
                for rival in exchange.alternatives(site, _ALTERNATIVES_PER_CHANGE):
                    exchange.toggle(rival)
                    if (found := self._worst_case())[0] < cost - NEGLIGIBLE_PROFIT:
                        (cost, masses), best = found, rival
                    exchange.toggle(rival)
                exchange.toggle(best)
        self._record_choice()

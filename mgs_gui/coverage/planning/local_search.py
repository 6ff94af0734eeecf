"""Local search for the choice of sites whose worst case is best.

An exchange search needs a cost that is a sum over the demand points, and the worst case is not. So rounds
take turns with two such costs: the mean of the worst cases so far, as in fictitious play, and the Lagrangian
dual of the worst case at its present level. Every result is judged by its true worst case.
"""

from collections.abc import Callable

import numpy as np

from mgs_gui.coverage.planning.exchange import NEGLIGIBLE, Exchange
from mgs_gui.coverage.planning.longest import SLACK
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.search import Meter
from mgs_gui.coverage.walk_matrix import WalkMatrix
from mgs_gui.support.arrays import Array, Indices, Mask, sums

Aim = Callable[[Array], Array]
"""The cost of a walk, for an array of walks. It never falls as a walk grows."""

_FINE = 1e3
"""What a demand point pays if it is left too far from every container, in costs of a usual plan."""
_HIGHEST_EXPONENT = 12
_DEAREST_WALK = 1e6
"""Limits on the exponent and on the cost of one walk, which keep the sums of gains accurate."""
_LEVEL_FACTORS = (0.7, 1.1)
"""A better choice may have another level than the present one, so rounds try levels within these factors."""
_ROUNDS = 25
_PATIENCE = 10
"""The search ends after so many rounds without a better choice."""
_SHAKES_PER_ROUND = 4
_RIVALS = 6
"""So many alternatives to each change are judged by their true worst case."""


def power_of_the_walk(exponent: float) -> Aim:
    exponent = min(exponent, _HIGHEST_EXPONENT)
    return lambda walks: walks if exponent == 1 else walks**exponent


class LocalSearch:
    """It begins with a greedy choice from `start`, improved by exchanges for the expected litter."""

    def __init__(
        self,
        matrix: WalkMatrix,
        request: Request,
        locked: Mask,
        start: Indices,
        aim: Aim,
        longest: float | None,
        meter: Meter,
    ) -> None:
        self.matrix = matrix
        self._aim = aim
        self._meter = meter
        self._found: dict[bytes, float] = {}
        """The worst case of each choice at which a descent has ended. Its key holds the changed sites."""
        self.exchange = exchange = Exchange(matrix, request, locked, meter)
        exchange.start_from(start)
        demand = matrix.demand
        first_walks = matrix.walks[exchange.nearest]
        may_go_unserved = np.isfinite(aim(np.array([np.inf]))[0])
        self._limits = np.full(len(first_walks), np.inf if may_go_unserved else np.finfo(float).max)
        if longest:
            self._limits = longest * (1 + SLACK) - demand.radius
            if (
                demand.is_box
            ):  # the nearest container need reach only a box's middle, or too many would be added
                reached = first_walks <= longest * (1 + SLACK)
                self._limits[reached] = np.maximum(self._limits, first_walks)[reached]
        served = first_walks < np.inf
        usual = self._spread(demand.shares.expected)[served] @ aim(first_walks[served])
        self._usual = float(usual or aim(matrix.walks[matrix.walks < np.inf]).mean() or 1.0)
        self._price_for(demand.shares.expected)
        exchange.complete()
        self.mean_worst_case = self._descend()
        """The cells' masses, averaged over the worst cases of the rounds so far."""

    def _spread(self, by_cell: Array) -> Array:
        """Each demand point's part of its cell's value."""
        return by_cell[self.matrix.demand.cell] * self.matrix.demand.part

    def _costs(self, walks: Array) -> Array:
        return np.minimum(self._aim(walks) / self._usual, _DEAREST_WALK)

    def _price(self, payments: Callable[[Indices, Array], Array]) -> None:
        """Search for these payments, given for scaled costs. A walk that is too long adds a fine."""

        def cost(points: Indices, walks: Array) -> Array:
            paid = np.minimum(payments(points, self._costs(walks)), _FINE / 10)
            return paid + _FINE * (walks > self._limits[points])

        self.exchange.price(cost)

    def _price_for(self, masses: Array) -> None:
        weights = self._spread(masses)
        self._price(lambda points, costs: weights[points] * costs)

    def _price_at_the_level(self, factor: float) -> None:
        shares = self.matrix.demand.shares
        level = factor * shares.level(self._cell_costs())
        least = self._spread(shares.least)
        room = self._spread(np.minimum(shares.room, shares.free))
        self._price(lambda points, costs: least[points] * costs + room[points] * np.maximum(costs - level, 0))

    def _cell_costs(self) -> Array:
        demand = self.matrix.demand
        walks = self.matrix.walks[self.exchange.nearest]
        return sums(demand.cell, demand.part * self._costs(walks), len(demand.shares.sizes))

    def _worst_case(self) -> tuple[float, Array]:
        """The present choice's cost under the worst case, with any fines, and the masses of that case."""
        shares = self.matrix.demand.shares
        costs = self._cell_costs()
        masses = shares.worst_masses(costs[None])[0]
        too_far = np.count_nonzero(self.matrix.walks[self.exchange.nearest] > self._limits)
        self._meter.spend(3e4 + 5 * len(self._limits) + shares.work_per_cell * len(costs))
        return float(costs @ masses) + _FINE * _DEAREST_WALK * too_far, masses

    def _note(self) -> Array:
        """Record the present choice, and return the masses of its worst case."""
        cost, masses = self._worst_case()
        self._found[np.append(self.exchange.closed, self.exchange.new).tobytes()] = cost
        return masses

    def _descend(self) -> Array:
        self.exchange.descend()
        return self._note()

    def choices(self) -> list[Indices]:
        """Every recorded choice, the best first, as its closed containers followed by its new sites."""
        return [np.frombuffer(key, dtype=np.intp) for key in sorted(self._found, key=self._found.__getitem__)]

    def explore(self, random: np.random.Generator) -> None:
        """Shake the choice and descend again, round after round, until the budget is spent."""
        exchange = self.exchange
        shares = self.matrix.demand.shares
        records: list[float] = []
        for done in range(_ROUNDS):
            records.append(min(self._found.values()))
            if done >= _PATIENCE and records[done - _PATIENCE] == records[done]:
                return
            if done % 2 == 0:
                self._price_for(self.mean_worst_case)
            elif shares.uncertain:
                self._price_at_the_level(random.uniform(*_LEVEL_FACTORS))
            else:  # noise finds other good choices, of which the exact cost may prefer one
                self._price_for(shares.expected * random.exponential(size=len(shares.sizes)))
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
        """Replace each change of this choice by the rival with the best worst case, while that helps."""
        exchange = self.exchange
        changed = np.setxor1d(choice, np.append(exchange.closed, exchange.new))
        exchange.choose(exchange.open ^ np.isin(np.arange(len(exchange.open)), changed))
        before, (cost, masses) = np.inf, self._worst_case()
        while cost < before - NEGLIGIBLE and not self._meter.exhausted:
            before = cost
            self._price_for(masses)
            for site in (*exchange.new, *exchange.closed):
                if self._meter.exhausted:
                    break
                exchange.toggle(site)
                best = site
                for rival in exchange.rivals(site, _RIVALS):
                    exchange.toggle(rival)
                    if (found := self._worst_case())[0] < cost - NEGLIGIBLE:
                        (cost, masses), best = found, rival
                    exchange.toggle(rival)
                exchange.toggle(best)
        self._note()

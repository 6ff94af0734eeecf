"""Local search: exchange a chosen site for another while that lowers the cost.

The gain of every exchange is kept up to date from the few places that each one affects, as proposed by
M. Resende and R. Werneck (2007).
"""

import numpy as np

from mgs_gui.coverage.planning.sites.problem import SiteProblem, Tariff, in_batches
from mgs_gui.coverage.search import Meter
from mgs_gui.support.arrays import Array, Indices

_RISE, _MOST_RISES = 1.5, 25
_NEGLIGIBLE = 1e-10
"""Of the largest payment."""


def swapped(problem: SiteProblem, tariff: Tariff, start: Indices, meter: Meter) -> Indices:
    """The sites at which exchanges from `start` end. The fixed ones stay."""
    state = _Exchanges(problem, tariff, start, meter)
    while state.improve():
        pass
    return state.sites


def swapped_within_reach(
    problem: SiteProblem, tariff: Tariff, start: Indices, prices: Array | float, meter: Meter
) -> Indices:
    """The same, where some sites are too far for some places, which blocks most single exchanges.

    So a place may go without a site for a fine, at first its price, that rises while it does.
    """
    fines = np.maximum(prices, _RISE * tariff.of(slice(None), problem.farthest)) + 1e-6 * tariff.most
    for _ in range(_MOST_RISES):
        start = swapped(problem, tariff._replace(most=fines), start, meter)
        if not (missed := np.isinf(problem.walks(start))).any():
            break
        fines = np.where(missed, _RISE * fines + fines.sum() / len(start) / missed.sum() / 10, fines)
    return swapped(problem, tariff, start, meter)


class _Exchanges:
    def __init__(self, problem: SiteProblem, tariff: Tariff, start: Indices, meter: Meter) -> None:
        self.sites = start.copy()
        self._distances, self._tariff, self._meter = problem.distances, tariff, meter
        # A last column that is too far stands for the second nearest of a single site.
        self._chosen = np.column_stack([problem.distances[:, start], np.full(problem.places, np.inf)])
        self._nearest = np.zeros(problem.places, dtype=np.intp)
        self._first, self._second = np.zeros((2, problem.places))
        self._gain = np.zeros(problem.sites)
        """Of opening each site."""
        self._loss = np.where(np.isin(start, problem.fixed), np.inf, 0.0)
        """Of closing each chosen one."""
        self._both = np.zeros((len(start), problem.sites))
        """How much of that loss each opened site makes good."""
        self._rank(everyone := np.arange(problem.places))
        self._account(everyone, 1)

    def improve(self) -> bool:
        profits = self._both - self._loss[:, None]
        slots = profits.argmax(axis=0)
        best = profits[slots, np.arange(len(slots))] + self._gain
        best[self.sites] = -np.inf
        slot = slots[site := int(best.argmax())]
        self._meter.spend(5e4 + profits.size)
        if not best[site] > _NEGLIGIBLE * self._tariff.most.max():
            return False
        column = self._distances[:, site]
        affected = np.flatnonzero((self._chosen[:, slot] <= self._second) | (column < self._second))
        self._account(affected, -1)
        self.sites[slot], self._chosen[:, slot] = site, column
        self._rank(affected)
        self._account(affected, 1)
        return True

    def _rank(self, places: Indices) -> None:
        walks, rows = self._chosen[places], np.arange(len(places))
        nearest = self._nearest[places] = walks.argmin(axis=1)
        self._first[places], walks[rows, nearest] = walks[rows, nearest], np.inf
        self._second[places] = walks.min(axis=1)

    def _account(self, affected: Indices, sign: int) -> None:
        sites = len(self._gain)
        for places in in_batches(affected, sites):
            first, second = (self._tariff.of(places, walks[places]) for walks in (self._first, self._second))
            self._loss += sign * np.bincount(self._nearest[places], second - first, len(self._loss))
            rows = self._distances[places]
            nearer = np.flatnonzero(rows < self._second[places, None])
            row, site = np.divmod(nearer, sites)
            costs, first = self._tariff.of(places[row], rows.ravel()[nearer]), first[row]
            self._gain += sign * np.bincount(site, np.maximum(first - costs, 0.0), sites)
            saved = sign * (second[row] - np.maximum(costs, first))
            np.add.at(self._both.ravel(), self._nearest[places][row] * sites + site, saved)
            self._meter.spend(rows.size / 2 + 12 * len(nearer))

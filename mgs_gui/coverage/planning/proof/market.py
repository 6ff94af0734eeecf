"""The terms of the Lagrangian lower bound, and what a ground must supply for it.

The constraint that each demand point is served exactly once is relaxed. Its multiplier is the point's
"price". A container "earns" from a point the price less the cost of the walk, if that is positive. For any
prices and any density of the band, a plan costs at least the mean price less what its containers earn.

A price is stored as a "radius", the walk that costs as much as the price. Lengths are in units of the best
plan's worst-case walk, so that its cost is 1.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from mgs_gui.coverage.search import Meter
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.arrays import Array, Indices

_MIN_HINGE_WIDTH = 1e-12
"""The width added wherever the lower bound smooths the kink of max(0, x), so that a width of 0 causes no
division by zero.
"""


class ServiceCosts:
    """A sparse matrix, of `shape` (demand points, sites), of the cost of serving a point from a site.

    `place`, `site`, `cost` and `spread` have an entry for each pair. Within the area that the demand point
    stands for, its price (Lagrange multiplier) less the cost varies by ± `spread`.
    """

    def __init__(
        self, shape: tuple[int, int], place: Indices, site: Indices, cost: Array, spread: Array
    ) -> None:
        from scipy.sparse import csr_matrix

        self._matrix = csr_matrix((np.arange(1.0, len(place) + 1), (place, site)), shape=shape)
        order = self._matrix.data.astype(np.intp) - 1
        self._counts = np.diff(self._matrix.indptr)
        self._cost = cost[order]
        self._spread = spread[order]
        self.size = len(place)
        """The number of pairs of a demand point and a site."""
        self.soften(np.zeros(shape[0]))

    def soften(self, least_spread: Array) -> None:
        """Smooth the kink of max(0, price − cost) over at least ± each demand point's `least_spread`.

        That term is what a site earns from the point, whose price is its Lagrange multiplier. Smoothing only
        raises it, so the lower bound stays valid.
        """
        self._width = np.maximum(self._spread, least_spread.repeat(self._counts)) + _MIN_HINGE_WIDTH
        self._steepness = 0.5 / self._width

    def at(self, prices: Array) -> tuple[Any, Any]:
        """Return two sparse matrices for these prices, each of shape (demand points, sites).

        The prices are the points' Lagrange multipliers. The first matrix holds what each site earns from a
        unit of each point's litter, which is max(0, price − cost) smoothed, and the second holds the
        derivative of that by the point's price.
        """
        surplus = prices.repeat(self._counts)
        surplus -= self._cost
        earned, slopes = mean_hinge(surplus, self._width, self._steepness)
        return self._with_values(earned), self._with_values(slopes)

    def _with_values(self, values: Array) -> Any:
        """Return a CSR matrix with the same pairs as this one, and these `values` as its entries."""
        return type(self._matrix)((values, self._matrix.indices, self._matrix.indptr), self._matrix.shape)


def mean_hinge(surplus: Array, width: Array, steepness: Array) -> tuple[Array, Array]:
    """Return the mean of max(0, surplus + t) for t uniform in ± `width`, and its derivative by `surplus`.

    `steepness` must be 1 / (2 width).
    """
    share = surplus * steepness
    share += 0.5
    np.clip(share, 0.0, 1.0, out=share)
    mean = 1.0 - share
    mean *= width
    mean += surplus
    mean *= share
    return mean, share


class PricedDemand(NamedTuple):
    """The lower bound's demand points. Walks are in units of the best plan's worst-case average walk."""

    shares: ShareBounds
    cell: Indices
    """For each demand point, the index of its cell."""
    part: Array
    """For each demand point, the fraction of its cell's litter that it holds."""
    exponent: float
    """The power of the walk that is its cost. A point's price (Lagrange multiplier) is stored as a walk too,
    its radius, and is the same power of that.
    """
    nearest: Array
    """Each point's walk to the best plan's nearest container."""
    second: Array
    """Each point's walk to the best plan's second nearest container. It is infinite if there is none, and
    only an estimate in a town.
    """
    staying: Array
    """The cap on each point's radius (its Lagrange multiplier expressed as a walk): at most its walk to the
    nearest container that no plan may take away.
    """


class Market(ABC):
    """A ground's part of the lower bound: its demand points, and what containers earn from them.

    A point's price is its Lagrange multiplier, and a container earns from it the price less the cost of the
    walk, if that is positive. In every method, `radius` holds each demand point's price as a walk, and
    `weights` its share of the litter. Only `max_earnings` must hold for every permitted position. The trial
    positions merely guide the prices.
    """

    places: PricedDemand

    @abstractmethod
    def existing(self, radius: Array) -> ServiceCosts:
        """Return the costs of service from the existing containers, in their order.

        `radius` holds each demand point's Lagrange multiplier, expressed as a walk. Every pair of a point and
        a container that costs less than the multiplier is included. Walks are in units of the best plan's
        worst-case average walk, here as in the other methods.
        """

    @abstractmethod
    def spots(self, radius: Array, weights: Array) -> ServiceCosts:
        """Return the costs of service from a sample of promising positions for new containers.

        For each demand point, `radius` holds its Lagrange multiplier as a walk, and `weights` its share of
        the litter.
        """

    @abstractmethod
    def max_earnings(self, radius: Array, weights: Array, tolerance: float, meter: Meter) -> float:
        """Return an upper bound on what one new container earns at any permitted position.

        The bound is within `tolerance` of the true maximum if the budget allows. A container earns max(0,
        price − cost of the walk) from each demand point, times the point's share of the litter in `weights`.
        The price is the point's Lagrange multiplier, which `radius` holds as a walk.
        """

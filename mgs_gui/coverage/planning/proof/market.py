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
"""The width added to every smoothed hinge, so that a spread of 0 causes no division by zero."""


class ServiceCosts:
    """A sparse matrix, of `shape` (demand points, sites), of the cost of serving a point from a site.

    `place`, `site`, `cost` and `spread` have an entry for each pair. Within the area that the demand point
    stands for, the price less the cost varies by ± `spread`.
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
        """Smooth the kink of each demand point's earnings over at least ± its entry of `least_spread`.

        Smoothing only raises the earnings, so the bound stays valid.
        """
        self._width = np.maximum(self._spread, least_spread.repeat(self._counts)) + _MIN_HINGE_WIDTH
        self._steepness = 0.5 / self._width

    def at(self, prices: Array) -> tuple[Any, Any]:
        """Return two sparse matrices for these prices, each of shape (demand points, sites).

        The first holds what each site earns from a unit of each point's litter, and the second holds the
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
    """The demand points of the lower bound. Walks are in units of the best plan's worst-case walk."""

    shares: ShareBounds
    cell: Indices
    """For each demand point, the index of its cell."""
    part: Array
    """For each demand point, the fraction of its cell's litter that it holds."""
    exponent: float
    """The power of the walk that is its cost. A price is the same power of its radius."""
    nearest: Array
    """Each point's walk to the best plan's nearest container."""
    second: Array
    """Each point's walk to the best plan's second nearest container."""
    staying: Array
    """The cap on each point's radius: at most its walk to the nearest container that no plan may
    take away.
    """


class Market(ABC):
    """A ground's part of the lower bound: its demand points, and what containers earn from them.

    In every method, `radius` holds each demand point's price as a walk, and `weights` its share of the
    litter. Only `max_earnings` must hold for every permitted position. The trial positions merely guide the
    prices.
    """

    places: PricedDemand

    @abstractmethod
    def existing(self, radius: Array) -> ServiceCosts:
        """Return the costs of service from the existing containers, in their order.

        Every pair that earns anything at the prices `radius` is included.
        """

    @abstractmethod
    def spots(self, radius: Array, weights: Array) -> ServiceCosts:
        """Return the costs of service from a sample of promising positions for new containers."""

    @abstractmethod
    def max_earnings(self, radius: Array, weights: Array, tolerance: float, meter: Meter) -> float:
        """Return an upper bound on what one new container earns at any permitted position.

        The bound is within `tolerance` of the true maximum if the budget allows.
        """

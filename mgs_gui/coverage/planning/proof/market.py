"""Lagrange's bound, as a market: litter pays a price, and a container earns that less the walk's cost.

For any prices and any density of the band, a plan costs at least the mean price less what its containers
earn. Lengths are in units of the plan's worst-case walk, so that its cost is 1.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from mgs_gui.coverage.search import Meter
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.arrays import Array, Indices

_NO_SPREAD = 1e-12


class Offers:
    """What serving a place from a site costs. Within the place, price less cost varies by ± `spread`."""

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
        self.soften(np.zeros(shape[0]))

    def soften(self, least_spread: Array) -> None:
        """Round the kinks off, by so much for each place. Earnings only grow by it."""
        self._width = np.maximum(self._spread, least_spread.repeat(self._counts)) + _NO_SPREAD
        self._steepness = 0.5 / self._width

    def at(self, prices: Array) -> tuple[Any, Any]:
        """Matrices with what each site earns from a unit of each place, and its slope in the price."""
        surplus = prices.repeat(self._counts)
        surplus -= self._cost
        earned, slopes = mean_hinge(surplus, self._width, self._steepness)
        return self._holding(earned), self._holding(slopes)

    def _holding(self, values: Array) -> Any:
        return type(self._matrix)((values, self._matrix.indices, self._matrix.indptr), self._matrix.shape)


def mean_hinge(surplus: Array, width: Array, steepness: Array) -> tuple[Array, Array]:
    """The mean of max(0, surplus + t) over ± width, and its slope. `steepness` is 1 / (2 width)."""
    share = surplus * steepness
    share += 0.5
    np.clip(share, 0.0, 1.0, out=share)
    mean = 1.0 - share
    mean *= width
    mean += surplus
    mean *= share
    return mean, share


class Payers(NamedTuple):
    """Places, each with a `part` of its `cell`'s litter. A price is the `exponent`-th power of a reach."""

    shares: ShareBounds
    cell: Indices
    part: Array
    exponent: float
    nearest: Array
    second: Array
    """The walks to the plan's two nearest containers."""
    staying: Array
    """The walk to the nearest existing container that no plan may take away."""


class Market(ABC):
    """A ground's part: who earns what. Only `richest` must hold for every position."""

    places: Payers

    @abstractmethod
    def existing(self, reach: Array) -> Offers:
        """Of today's containers, in their order, with all that earn anything within these reaches."""

    @abstractmethod
    def spots(self, reach: Array, weights: Array) -> Offers:
        """Of positions for new containers that are worth watching."""

    @abstractmethod
    def richest(self, reach: Array, weights: Array, tolerance: float, meter: Meter) -> float:
        """The most that a new container earns anywhere, if possible to within the `tolerance`."""

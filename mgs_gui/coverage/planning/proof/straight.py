"""The market on a line and in the plane, where walks are straight.

A place is a small box of litter, and a position lies in a square. The cost is convex in the way from one to
the other, so it lies above its tangent plane at their middles. Earnings under that plane are convex in the
position, so a square's corners bound all of it. Only terms of second order are lost.
"""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.geometry import Discs, permitted_squares, quartered, spread_positions
from mgs_gui.coverage.planning.parts import Parts, nearest_of
from mgs_gui.coverage.planning.proof.market import Market, Offers, Payers, mean_hinge
from mgs_gui.coverage.search import Meter
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.arrays import Array, Indices, Mask, numbered, sums

_PLACES = (1_000, 130, 12)
"""So many, and so many more for each new container and each existing one."""
_MOST_PLACES = 60_000
_OFFERS = 3e5
_OFFERS_PER_PLACE = 25
_SPOTS_PER_REACH = (3.0, 12.0)
"""The fewest and the most along one."""
_DEEPEST = 24
_HAIR = 1e-4
"""Of the ground's extent: a permitted place may lie so far beyond those that `nearest` gives."""
_WORK_OF_A_PAIR = 40


class Straight(NamedTuple):
    """A ground with straight walks. Positions are rows of coordinates, also on a line."""

    shares: ShareBounds
    corners: Array
    """Each cell's lowest and highest. They coincide for sample points."""
    box: Array
    existing: Array
    nearest: Callable[[Array], Array]
    """The nearest permitted place to each, whether or not sites are listed."""
    sites: Array | None
    too_far: Array
    """Points that today's containers leave beyond the longest walk. They keep slivers from being missed."""


def boxes_of(ground: Straight, count: float, most_step: float = np.inf) -> Parts:
    """About so many parts of the litter, each of which adds as much to the error of a walk as any other."""
    shares = ground.shares
    sides = np.ptp(ground.corners, axis=0)
    if not sides.any():
        return Parts.at(ground.corners[0])
    dimensions = sides.shape[1]
    width = shares.sizes ** (1 / dimensions)
    possible = shares.expected + np.minimum(shares.room, shares.free) / max(shares.room.sum(), 1.0)
    needs = (possible * shares.evenly * width) ** (dimensions / (dimensions + 1)) + 1e-300
    steps = width / np.maximum(count * needs / needs.sum(), 1.0) ** (1 / dimensions)
    return Parts.cut(shares, ground.corners, np.minimum(steps, most_step), _MOST_PLACES)


class _Tangents(NamedTuple):
    """For pairs of a place and a square: the cost between their middles, and its slope in the way."""

    place: Indices
    square: Indices
    cost: Array
    slope: Array
    spread: Array


class StraightMarket(Market):
    def __init__(self, ground: Straight, opening: int, staying: Mask, best: Placement) -> None:
        from scipy.spatial import KDTree

        self._ground = ground
        self._walk = best.worst_walk
        self._opening = opening
        wanted = _PLACES[0] + _PLACES[1] * self._opening + _PLACES[2] * len(ground.existing)
        parts = boxes_of(ground, min(wanted, _MOST_PLACES))
        self._points = self._inward(parts.points)
        self._halves = parts.halves / self._walk
        self._tree = KDTree(self._points)
        self._existing = self._inward(ground.existing)
        plan, new = (self._inward(each) for each in (best.positions, best.movable))
        nearest, second = KDTree(plan).query(self._points, [1, 2])[0].T
        stay = np.full(len(nearest), np.inf)
        if staying.any():
            stay = nearest_of(self._points, self._existing[staying])[1]
        self.places = Payers(ground.shares, parts.cell, parts.share, best.exponent, nearest, second, stay)
        self._extent = float(self._inward(ground.box[1]).max())
        self._tilt = self._tilts(plan)
        self._watched = new
        self._seeded = False

    def _inward(self, positions: Array) -> Array:
        return (np.reshape(positions, (-1, self._ground.box.shape[1])) - self._ground.box[0]) / self._walk

    def _permitted(self, points: Array) -> Array:
        return self._inward(self._ground.nearest(self._ground.box[0] + points * self._walk))

    def _tilts(self, plan: Array) -> Array:
        """Within a place, the price rises as the cost of an existing container does, if that may serve it."""
        kept = self._existing[nearest_of(self._existing, plan)[1] == 0] if len(self._existing) else plan[:0]
        if not len(kept):
            return np.zeros_like(self._points)
        owner, walks = nearest_of(self._points, kept)
        near = walks <= self.places.second
        return self._cost(self._points - kept[owner])[1] * (near & (walks < 2 * self.places.nearest))[:, None]

    def _cost(self, ways: Array) -> tuple[Array, Array]:
        exponent = self.places.exponent
        squares = np.maximum(np.einsum("ij,ij->i", ways, ways), 1e-200)
        cost = np.sqrt(squares) if exponent == 1 else squares ** (exponent / 2)
        return cost, ways * (exponent * cost / squares)[:, None]

    def _finder(self, reach: Array) -> Callable[[Array, float], Iterator[_Tangents]]:
        """It finds, for squares by their middles and half their diagonal, all places that could pay there."""
        exponent = self.places.exponent
        radii = np.linalg.norm(self._halves, axis=1)
        highest = reach**exponent + (np.abs(self._tilt) * self._halves).sum(axis=1)
        discs = Discs(self._points, highest ** (1 / exponent) + radii, 0.3)

        def find(middles: Array, radius: float) -> Iterator[_Tangents]:
            for place, square, _ in discs.holding(middles, radius):
                cost, slope = self._cost(self._points.take(place, 0) - middles.take(square, 0))
                tilt = self._tilt.take(place, 0)
                halves = self._halves.take(place, 0)
                spread = np.einsum("ij,ij->i", np.abs(tilt - slope), halves)
                yield _Tangents(place, square, cost, slope, spread)

        return find

    def _offers(self, reach: Array, sites: Array) -> Offers:
        found: list[Any] = [(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0), np.empty(0))]
        prices = reach**self.places.exponent
        for place, site, cost, _, spread in self._finder(reach)(sites, 0.0):
            useful = cost - spread < prices[place]
            found.append((place[useful], site[useful], cost[useful], spread[useful]))
        return Offers((len(reach), len(sites)), *map(np.concatenate, zip(*found, strict=True)))

    def existing(self, reach: Array) -> Offers:
        return self._offers(reach, self._existing)

    def spots(self, reach: Array, weights: Array) -> Offers:
        if self._opening and not self._seeded:
            self._watched = np.vstack([self._watched, self._first_spots(reach, weights)])
            self._seeded = True
        return self._offers(reach, self._watched)

    def _first_spots(self, reach: Array, weights: Array) -> Array:
        """Evenly within each reach, and on the hot spots. Of too many, those that earn most."""
        budget = max(_OFFERS, _OFFERS_PER_PLACE * len(reach))
        dimensions = self._points.shape[1]
        if (sites := self._ground.sites) is not None:
            spots = self._inward(sites)
        else:
            fineness = (budget / len(reach) / (3 * dimensions)) ** (1 / dimensions)
            spots = self._spread_out(np.maximum(reach, 0.5) / np.clip(fineness, *_SPOTS_PER_REACH))
            hot = np.argsort(-weights * reach * ~self._halves.any(axis=1))[: 10 * self._opening]
            spots = np.vstack([spots, self._permitted(self._points[hot])])
        earnings, _, offers = self._earnings(self._finder(reach), reach, weights, spots, 0.0)
        order = np.argsort(-earnings)
        return spots[order[: 1 + offers[order].cumsum().searchsorted(budget)]]

    def _spread_out(self, steps: Array) -> Array:
        """Permitted positions, as far apart as the step of the nearest place."""

        def step(middles: Array) -> Array:
            apart, place = self._tree.query(middles)
            return 1.4 * np.maximum(steps[place], apart / 2)

        return spread_positions(np.zeros(self._points.shape[1]), self._extent, self._permitted, step)

    def _earnings(
        self,
        find: Callable[[Array, float], Iterator[_Tangents]],
        reach: Array,
        weights: Array,
        middles: Array,
        side: float,
    ) -> tuple[Array, Array, Array]:
        """For each square: what its middle earns, the most that any position in it does, and its pairs."""
        dimensions = middles.shape[1]
        prices = reach**self.places.exponent
        shifts = side * np.array([(0.0,) * dimensions, *product((-0.5, 0.5), repeat=dimensions)])
        earned = np.zeros((len(shifts) if side else 1, len(middles)))
        pairs = np.zeros(len(middles))
        for place, square, cost, slope, spread in find(middles, side * np.sqrt(dimensions) / 2):
            surplus = prices[place] - cost
            weight = weights[place]
            width = spread + 1e-12
            steepness = 0.5 / width
            for total, shift in zip(earned, shifts, strict=False):
                total += sums(
                    square, weight * mean_hinge(surplus + slope @ shift, width, steepness)[0], len(total)
                )
            pairs += np.bincount(square, minlength=len(pairs))
        return earned[0], earned.max(axis=0), pairs

    def richest(self, reach: Array, weights: Array, tolerance: float, meter: Meter) -> float:
        """Squares are quartered while they could hold a richer position. The richest are then watched."""
        find = self._finder(reach)
        watched = float(self._earnings(find, reach, weights, self._watched, 0.0)[0].max(initial=0))
        if (sites := self._ground.sites) is not None:
            spots = self._inward(sites)
            earnings, _, pairs = self._earnings(find, reach, weights, spots, 0.0)
            meter.spend(_WORK_OF_A_PAIR * pairs.sum() / 2)
            self._watch(spots, earnings, watched)
            return float(earnings.max(initial=0))
        side = self._extent
        middles = np.full((1, self._points.shape[1]), side / 2)
        reached = watched
        bound = 0.0
        spent = 0.0
        seen = [(middles[:0], np.empty(0))]
        while side > 4:
            middles = quartered(self._near_litter(middles, side, reach), side)
            side = side / 2
        for depth in range(_DEEPEST + 1):
            middles, spots = permitted_squares(middles, side, self._permitted, _HAIR * self._extent)
            earnings, most, pairs = self._earnings(find, reach, weights, middles, side)
            meter.spend(work := _WORK_OF_A_PAIR * pairs.sum())
            permitted = np.linalg.norm(spots - middles, axis=1) < 1e-9
            seen.append((spots, earnings))
            reached = max(reached, earnings[permitted].max(initial=0))
            spent = spent + work
            open_still = most > reached + tolerance
            following = _WORK_OF_A_PAIR * pairs[open_still].sum() * 2 ** middles.shape[1]
            if depth == _DEEPEST or (spent + following > meter.budget / 2 and side < 1):
                open_still[:] = False
            bound = max(bound, most[~open_still].max(initial=0))
            if not open_still.any():
                break
            middles = quartered(middles[open_still], side)
            side = side / 2
        spots, earnings = map(np.concatenate, zip(*seen, strict=True))
        self._watch(spots, earnings, watched)
        return float(bound)

    def _near_litter(self, middles: Array, side: float, reach: Array) -> Array:
        """Without the squares in which nothing is earned."""
        highest = (reach**self.places.exponent + (np.abs(self._tilt) * self._halves).sum(axis=1)).max()
        farthest = highest ** (1 / self.places.exponent) + np.linalg.norm(self._halves, axis=1).max()
        return middles[self._tree.query(middles)[0] <= farthest + side]

    def _watch(self, spots: Array, earnings: Array, watched: float) -> None:
        """The richest in each neighbourhood, of those that earn more than all watched so far."""
        richer = np.flatnonzero(earnings > watched)
        richer = richer[np.argsort(-earnings[richer])]
        if len(richer):
            first = np.unique(numbered(*np.rint(6 * spots[richer]).T), return_index=True)[1]
            most = max(len(self._watched) // 3, 50)
            self._watched = np.vstack([self._watched, spots[richer[np.sort(first)[:most]]]])

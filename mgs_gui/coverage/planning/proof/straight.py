"""The geometry of the Lagrangian lower bound on a line and in the plane, where walks are straight.

`market` explains the prices, radii and earnings. A demand point (a "place") stands for a small box of litter,
and a container's position lies in a square. The cost is convex in the vector between them, so it lies above
its tangent plane at their centres. Earnings under that plane are convex in the position, so a square's
corners bound the whole square. Only terms of second order are lost. Branch and bound over a quadtree of
squares then bounds the highest earnings anywhere.
"""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.geometry import Discs, permitted_squares, quartered, spread_positions
from mgs_gui.coverage.planning.parts import Parts, nearest_of
from mgs_gui.coverage.planning.proof.market import Market, PricedDemand, ServiceCosts, mean_hinge
from mgs_gui.coverage.search import Meter
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.arrays import Array, Indices, Mask, numbered, sums

_BASE_POINTS = 1_000
"""The number of demand points that the lower bound uses, before those for each container are added. More
tighten the bound, and take longer.
"""
_POINTS_PER_NEW_CONTAINER = 130
"""The number of demand points that the lower bound adds to `_BASE_POINTS` for each added or moved
container.
"""
_POINTS_PER_EXISTING_CONTAINER = 12
"""The number of demand points that the lower bound adds to `_BASE_POINTS` for each existing container."""
_MAX_POINTS = 60_000
"""The most demand points that the lower bound asks for, and the most pieces into which one side of a cell is
cut for them.
"""
_MIN_PAIR_BUDGET = 3e5
"""The smallest budget of pairs of a demand point and a trial position (a sampled position for a new
container) with which the lower bound tunes its Lagrange multipliers.
"""
_PAIRS_PER_POINT = 25
"""The number of trial positions (sampled positions for a new container) that the lower bound may pair with
each demand point on average. It applies if it gives more pairs than `_MIN_PAIR_BUDGET`.
"""
_MIN_SPOTS_PER_RADIUS = 3.0
"""The coarsest grid of trial positions for a new container in the lower bound, as their number along a demand
point's radius (its Lagrange multiplier expressed as a walk).
"""
_MAX_SPOTS_PER_RADIUS = 12.0
"""The finest grid of trial positions for a new container in the lower bound, as their number along a demand
point's radius (its Lagrange multiplier expressed as a walk).
"""
_MAX_QUADTREE_DEPTH = 24
"""The most times that a square is quartered when the lower bound searches, by branch and bound, for the best
position of one new container.
"""
_PERMITTED_MARGIN = 1e-4
"""How far a permitted position may lie beyond those that `StraightGeometry.nearest` returns, as a fraction of
the ground's extent.
"""
_WORK_PER_PAIR = 40
"""The work steps charged for each pair of a demand point and a square, when the lower bound searches a
quadtree for the best position of one new container.
"""
_HOT_SPOTS_PER_CONTAINER = 10
"""The number of the heaviest single finds, for each new container, that the lower bound adds to its grid of
trial positions for new containers.
"""
_LARGEST_BOUNDED_SIDE = 4
"""The side, in worst-case average walks, above which a square near the litter is quartered without being
evaluated, when the lower bound searches a quadtree for the best position of one new container.
"""
_NEIGHBOURHOODS_PER_WALK = 6
"""The fineness of the grid that thins out the lower bound's further trial positions for a new container, in
squares along one worst-case average walk. Each square adds at most one position in a round.
"""
_MIN_SPOT_ALLOWANCE = 50
"""The number of trial positions for a new container that one round of the lower bound may always add. It may
add a third of their number if that is more.
"""


class StraightGeometry(NamedTuple):
    """The description of a ground with straight walks. Positions are rows of coordinates, also on a line."""

    shares: ShareBounds
    corners: Array
    """Each cell's lowest and highest corner, shape (2, cells, dimensions). They coincide for
    sample points.
    """
    box: Array
    """The lowest and the highest corner of the whole ground."""
    existing: Array
    """The positions of the existing containers."""
    nearest: Callable[[Array], Array]
    """A function that returns the nearest permitted position to each row, whether or not sites are listed."""
    sites: Array | None
    """The sites that the user has listed, or None if containers may stand at any permitted position."""
    too_far: Array
    """Points that today's containers leave beyond the longest walk. They keep slivers from being missed."""


def boxes_of(ground: StraightGeometry, count: float, most_step: float = np.inf) -> Parts:
    """Cut the litter into about `count` boxes, each of which adds about equally to the average walk's error.

    Each box becomes one demand point of the returned `Parts`. Boxes are smaller where there can be more
    litter, and none is much wider than `most_step`. Every cell that can hold litter gets at least one box,
    and each single find a further one, so there may be far more than `count`. If the ground's cells have no
    extent, because they are sample points, each becomes one demand point.
    """
    shares = ground.shares
    sides = np.ptp(ground.corners, axis=0)
    if not sides.any():
        return Parts.at(ground.corners[0])
    dimensions = sides.shape[1]
    width = shares.sizes ** (1 / dimensions)
    possible = shares.expected + np.minimum(shares.room, shares.free) / max(shares.room.sum(), 1.0)
    needs = (possible * shares.evenly * width) ** (dimensions / (dimensions + 1)) + 1e-300
    steps = width / np.maximum(count * needs / needs.sum(), 1.0) ** (1 / dimensions)
    return Parts.cut(shares, ground.corners, np.minimum(steps, most_step), _MAX_POINTS)


class _Tangents(NamedTuple):
    """The tangent planes of the cost, with one entry for each pair of a demand point and a square."""

    place: Indices
    square: Indices
    cost: Array
    """The cost of the walk between the two centres."""
    slope: Array
    """The gradient of that cost by the vector from the square's centre to the demand point."""
    spread: Array
    """The most by which the price (Lagrange multiplier) less the cost varies within the demand
    point's box.
    """


class StraightMarket(Market):
    """The lower bound's demand points and costs of service, where walks are straight lines.

    `opening` is the most new containers, `staying` marks the existing ones that no plan takes away, and
    `best` is the best known placement.
    """

    def __init__(self, ground: StraightGeometry, opening: int, staying: Mask, best: Placement) -> None:
        from scipy.spatial import KDTree

        self._ground = ground
        self._walk = best.worst_walk
        self._opening = opening
        wanted = (
            _BASE_POINTS
            + _POINTS_PER_NEW_CONTAINER * self._opening
            + _POINTS_PER_EXISTING_CONTAINER * len(ground.existing)
        )
        parts = boxes_of(ground, min(wanted, _MAX_POINTS))
        self._points = self._scaled(parts.points)
        self._halves = parts.halves / self._walk
        self._tree = KDTree(self._points)
        self._existing = self._scaled(ground.existing)
        plan, new = (self._scaled(each) for each in (best.positions, best.movable))
        nearest, second = KDTree(plan).query(self._points, [1, 2])[0].T
        stay = np.full(len(nearest), np.inf)
        if staying.any():
            stay = nearest_of(self._points, self._existing[staying])[1]
        self.places = PricedDemand(
            ground.shares, parts.cell, parts.share, best.exponent, nearest, second, stay
        )
        self._extent = float(self._scaled(ground.box[1]).max())
        self._price_gradient = self._price_gradients(plan)
        self._trial_spots = new
        """The positions over which the smoothed bound takes its maximum. Each round adds to them."""
        self._seeded = False

    def _scaled(self, positions: Array) -> Array:
        """Return the positions as rows from the ground's lowest corner, in worst-case average walks."""
        return (np.reshape(positions, (-1, self._ground.box.shape[1])) - self._ground.box[0]) / self._walk

    def _permitted(self, points: Array) -> Array:
        """Return the nearest permitted position to each point. Both are in scaled coordinates."""
        return self._scaled(self._ground.nearest(self._ground.box[0] + points * self._walk))

    def _price_gradients(self, plan: Array) -> Array:
        """Return the gradient of the price within each demand point's box of litter, shape (points,
        dimensions).

        The price is the point's Lagrange multiplier, and `plan` holds the scaled positions of all the best
        plan's containers. The gradient is that of the cost of walking to the nearest existing container that
        `plan` keeps. It is 0 unless that container is one of the point's two nearest, and less than twice as
        far as the nearest.
        """
        kept = self._existing[nearest_of(self._existing, plan)[1] == 0] if len(self._existing) else plan[:0]
        if not len(kept):
            return np.zeros_like(self._points)
        owner, walks = nearest_of(self._points, kept)
        near = walks <= self.places.second
        return self._cost(self._points - kept[owner])[1] * (near & (walks < 2 * self.places.nearest))[:, None]

    def _cost(self, ways: Array) -> tuple[Array, Array]:
        """Return the cost of walking along each vector in `ways`, and the gradient of that cost."""
        exponent = self.places.exponent
        squares = np.maximum(np.einsum("ij,ij->i", ways, ways), 1e-200)
        cost = np.sqrt(squares) if exponent == 1 else squares ** (exponent / 2)
        return cost, ways * (exponent * cost / squares)[:, None]

    def _pair_finder(self, radius: Array) -> Callable[[Array, float], Iterator[_Tangents]]:
        """Return a function that pairs squares with the demand points that they could serve at a profit.

        It takes the squares' centres and half their diagonal, and yields batches of `_Tangents`. `radius`
        holds each demand point's Lagrange multiplier as a walk, and there is a profit where the cost is below
        the multiplier.
        """
        exponent = self.places.exponent
        radii = np.linalg.norm(self._halves, axis=1)
        highest = radius**exponent + (np.abs(self._price_gradient) * self._halves).sum(axis=1)
        discs = Discs(self._points, highest ** (1 / exponent) + radii, 0.3)

        def find(middles: Array, half_diagonal: float) -> Iterator[_Tangents]:
            """Yield the tangents for every pair of one of these squares and a demand point that could pay."""
            for place, square, _ in discs.holding(middles, half_diagonal):
                cost, slope = self._cost(self._points.take(place, 0) - middles.take(square, 0))
                price_gradient = self._price_gradient.take(place, 0)
                halves = self._halves.take(place, 0)
                spread = np.einsum("ij,ij->i", np.abs(price_gradient - slope), halves)
                yield _Tangents(place, square, cost, slope, spread)

        return find

    def _service_costs(self, radius: Array, sites: Array) -> ServiceCosts:
        """Return the costs of serving demand points from `sites`, which are rows of scaled coordinates.

        `radius` holds each point's Lagrange multiplier as a walk. Pairs whose cost cannot be below the
        multiplier are left out.
        """
        found: list[Any] = [(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0), np.empty(0))]
        prices = radius**self.places.exponent
        for place, site, cost, _, spread in self._pair_finder(radius)(sites, 0.0):
            useful = cost - spread < prices[place]
            found.append((place[useful], site[useful], cost[useful], spread[useful]))
        return ServiceCosts((len(radius), len(sites)), *map(np.concatenate, zip(*found, strict=True)))

    def existing(self, radius: Array) -> ServiceCosts:
        """Return the costs of serving demand points from the existing containers.

        `radius` holds each point's Lagrange multiplier as a walk. Pairs whose cost cannot be below the
        multiplier are left out.
        """
        return self._service_costs(radius, self._existing)

    def spots(self, radius: Array, weights: Array) -> ServiceCosts:
        """Return the costs of service from the trial positions, which the first call chooses.

        Trial positions are a sample of the positions for a new container. For each demand point, `radius`
        holds its Lagrange multiplier as a walk, and `weights` its share of the litter.
        """
        if self._opening and not self._seeded:
            self._trial_spots = np.vstack([self._trial_spots, self._first_spots(radius, weights)])
            self._seeded = True
        return self._service_costs(radius, self._trial_spots)

    def _first_spots(self, radius: Array, weights: Array) -> Array:
        """Return the first sample of positions for a new container, as rows in the coordinates of `_scaled`.

        They are the listed sites, or else a grid and the single finds with the largest product of `weights`
        and `radius`. If they make too many pairs with demand points, those with the highest `_earnings` are
        kept. For each demand point, `radius` holds its Lagrange multiplier as a walk, and `weights` its share
        of the litter.
        """
        budget = max(_MIN_PAIR_BUDGET, _PAIRS_PER_POINT * len(radius))
        dimensions = self._points.shape[1]
        if (sites := self._ground.sites) is not None:
            spots = self._scaled(sites)
        else:
            fineness = (budget / len(radius) / (3 * dimensions)) ** (1 / dimensions)
            spots = self._spread_out(
                np.maximum(radius, 0.5) / np.clip(fineness, _MIN_SPOTS_PER_RADIUS, _MAX_SPOTS_PER_RADIUS)
            )
            hot = np.argsort(-weights * radius * ~self._halves.any(axis=1))[
                : _HOT_SPOTS_PER_CONTAINER * self._opening
            ]
            spots = np.vstack([spots, self._permitted(self._points[hot])])
        earnings, _, offers = self._earnings(self._pair_finder(radius), radius, weights, spots, 0.0)
        order = np.argsort(-earnings)
        return spots[order[: 1 + offers[order].cumsum().searchsorted(budget)]]

    def _spread_out(self, steps: Array) -> Array:
        """Return permitted positions all over the ground, as rows in the coordinates of `_scaled`.

        `steps` holds the spacing that is wanted around each demand point. Far from all demand points, the
        spacing is wider.
        """

        def step(middles: Array) -> Array:
            """Return the spacing wanted at each of these points, which is wider far from all litter."""
            apart, place = self._tree.query(middles)
            return 1.4 * np.maximum(steps[place], apart / 2)

        return spread_positions(np.zeros(self._points.shape[1]), self._extent, self._permitted, step)

    def _earnings(
        self,
        find: Callable[[Array, float], Iterator[_Tangents]],
        radius: Array,
        weights: Array,
        middles: Array,
        side: float,
    ) -> tuple[Array, Array, Array]:
        """Return three arrays with an entry for each square with a centre in `middles` and this `side`.

        They hold what a container earns at its centre, an upper bound on the earnings anywhere in it, and its
        number of paired demand points. `find` comes from `_pair_finder`. A container earns max(0, price −
        cost of the walk) from each demand point, times the point's share of the litter in `weights`. The
        price is the point's Lagrange multiplier, which `radius` holds as a walk.
        """
        dimensions = middles.shape[1]
        prices = radius**self.places.exponent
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

    def max_earnings(self, radius: Array, weights: Array, tolerance: float, meter: Meter) -> float:
        """Return an upper bound on what one new container earns anywhere, by branch and bound.

        A square is quartered while it could beat the best known position by more than `tolerance`. The best
        positions that are met become trial positions for the next round. A container earns max(0, price −
        cost of the walk) from each demand point, times the point's share of the litter in `weights`. The
        price is the point's Lagrange multiplier, which `radius` holds as a walk. If the user has listed
        sites, only those are evaluated.
        """
        find = self._pair_finder(radius)
        best_so_far = float(self._earnings(find, radius, weights, self._trial_spots, 0.0)[0].max(initial=0))
        if (sites := self._ground.sites) is not None:
            spots = self._scaled(sites)
            earnings, _, pairs = self._earnings(find, radius, weights, spots, 0.0)
            meter.spend(_WORK_PER_PAIR * pairs.sum() / 2)
            self._add_trial_spots(spots, earnings, best_so_far)
            return float(earnings.max(initial=0))
        side = self._extent
        middles = np.full((1, self._points.shape[1]), side / 2)
        reached = best_so_far
        bound = 0.0
        spent = 0.0
        seen = [(middles[:0], np.empty(0))]
        while side > _LARGEST_BOUNDED_SIDE:
            middles = quartered(self._near_litter(middles, side, radius), side)
            side = side / 2
        for depth in range(_MAX_QUADTREE_DEPTH + 1):
            middles, spots = permitted_squares(
                middles, side, self._permitted, _PERMITTED_MARGIN * self._extent
            )
            earnings, most, pairs = self._earnings(find, radius, weights, middles, side)
            meter.spend(work := _WORK_PER_PAIR * pairs.sum())
            permitted = np.linalg.norm(spots - middles, axis=1) < 1e-9
            seen.append((spots, earnings))
            reached = max(reached, earnings[permitted].max(initial=0))
            spent = spent + work
            open_still = most > reached + tolerance
            following = _WORK_PER_PAIR * pairs[open_still].sum() * 2 ** middles.shape[1]
            if depth == _MAX_QUADTREE_DEPTH or (spent + following > meter.budget / 2 and side < 1):
                open_still[:] = False
            bound = max(bound, most[~open_still].max(initial=0))
            if not open_still.any():
                break
            middles = quartered(middles[open_still], side)
            side = side / 2
        spots, earnings = map(np.concatenate, zip(*seen, strict=True))
        self._add_trial_spots(spots, earnings, best_so_far)
        return float(bound)

    def _near_litter(self, middles: Array, side: float, radius: Array) -> Array:
        """Return those squares' centres `middles` from which some demand point might be served at a profit.

        `side` is the squares' side, and `radius` holds each demand point's Lagrange multiplier as a walk.
        There is a profit where the cost is below the multiplier.
        """
        highest = (
            radius**self.places.exponent + (np.abs(self._price_gradient) * self._halves).sum(axis=1)
        ).max()
        farthest = highest ** (1 / self.places.exponent) + np.linalg.norm(self._halves, axis=1).max()
        return middles[self._tree.query(middles)[0] <= farthest + side]

    def _add_trial_spots(self, spots: Array, earnings: Array, best_so_far: float) -> None:
        """Add the best of `spots` to the sampled positions for a new container.

        Only positions whose `earnings` (their worth in the Lagrangian relaxation) beat `best_so_far` count.
        Of those in one square of a fine grid only the best is added, and the number added is limited.
        """
        better = np.flatnonzero(earnings > best_so_far)
        better = better[np.argsort(-earnings[better])]
        if len(better):
            first = np.unique(
                numbered(*np.rint(_NEIGHBOURHOODS_PER_WALK * spots[better]).T), return_index=True
            )[1]
            most = max(len(self._trial_spots) // 3, _MIN_SPOT_ALLOWANCE)
            self._trial_spots = np.vstack([self._trial_spots, spots[better[np.sort(first)[:most]]]])

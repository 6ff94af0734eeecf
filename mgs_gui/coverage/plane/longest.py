"""The restriction on the longest walk in the plane: repairing placements, and counting containers for it.

This is the covering version of the p-centre problem. The methods are heuristics, so they may miss a feasible
placement, but every placement that they return is tested exactly.
"""

import math

import numpy as np

from mgs_gui.coverage.plane.allowed import Allowed
from mgs_gui.coverage.plane.cost import farthest_litter, littered_corners
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.plane.voronoi import as_pairs
from mgs_gui.coverage.planning.longest import LONGEST_WALK_TOLERANCE, check_plannable, out_of_reach
from mgs_gui.coverage.planning.parts import Parts, nearest_of, spread
from mgs_gui.coverage.planning.sites.cover import fewest_sites
from mgs_gui.coverage.uncertainty.wasserstein import squared_distances
from mgs_gui.support.arrays import Array
from mgs_gui.support.progress import Progress, silent

_MAX_ROUNDS = 150
"""The most iterations of one attempt to make a placement meet the longest walk."""
_MAX_FAILED_ROUNDS = 15
"""The most iterations in a row without progress before an attempt to meet the longest walk gives up."""
_OVERSHOOT = 0.7
"""The extra move of a container towards litter beyond the longest walk, as a fraction of the move needed.

Overshooting saves most of the iterations of a repair.
"""
_MAX_STARTS = 8
"""The most starting placements from which one number of containers is tried against the longest walk."""
_CONTAINERS_IN_ALL_STARTS = 60
"""The most containers in all starts that are tried against the longest walk. One start is always tried.

Few containers thus get more starts, because they have the most trouble with local optima.
"""
_OVER_RELAXATION = 1.5
"""The factor on a container's step towards the centre of its litter's smallest enclosing circle.

The step goes past the centre, because the neighbouring containers follow.
"""
_MAX_COVER_PAIRS = 8_000_000
"""The most pairs of a site and a littered point in the set cover that meets the longest walk.

Beyond this number, only each point's nearest site is used.
"""
_ACTIVITY = "Counting the containers that it takes"
"""The text that progress reports show while containers are placed to meet the longest walk."""
_MAX_OVERSHOT_WAY = 0.05
"""The cap on the needed move from which a container's overshoot towards far litter is computed.

It is a fraction of the limit on the longest walk. The overshoot is `_OVERSHOOT` times the capped move.
"""
_MIN_OVERSHOOT = 1e-4
"""The least extra move of a container towards litter that is too far, as a fraction of the longest walk."""
_REPAIR_PROGRESS_RATIO = 0.97
"""The ratio that counts as progress when containers are pulled towards litter beyond the longest walk.

An iteration must bring the summed excess over that limit below this fraction of the lowest so far.
"""
_CENTRING_PROGRESS_RATIO = 0.9
"""The ratio that counts as progress when containers move to the centres of the litter that they serve.

An iteration must bring the largest excess over the limit on the longest walk below this fraction of the
lowest so far.
"""
_BASE_SPREAD_POINTS = 400
"""The base number of points that stand for the littered area in a start for meeting the longest walk.

`_SPREAD_POINTS_PER_CONTAINER` more are added for each container.
"""
_SPREAD_POINTS_PER_CONTAINER = 30
"""The number of points that are added for each container when containers are spread over the area."""
_MAX_SPREAD_POINTS = 6000
"""The most points over which containers are spread. More give a more even start, more slowly."""
_RANDOM_WEIGHT_POWER = 8
"""The power of the uniform random weights on the area over which a random start spreads its containers.

A higher one makes these starts for meeting the longest walk less even.
"""
_MAX_PACKED_POINTS = 1000
"""Counting far-apart littered places, for a lower bound on the containers, stops beyond this number."""
_COVER_POINTS = 1500
"""About how many points stand for the littered area in the set cover among listed sites."""
_GREEDY_EXCESS = 3
"""The factor by which a greedy cover is assumed at most to exceed the containers that a longest walk needs.

The cover is abandoned once its count, divided by this, is more than a plan may hold.
"""


class PlaneWalkLimit:
    """The rule that no place that can hold litter may lie farther than `longest` from a container."""

    def __init__(self, grid: Grid, places: Allowed, fixed: Array, longest: float, unit: str) -> None:
        self.longest = longest
        self._grid = grid
        self._allowed = places
        self._fixed = fixed
        self._unit = unit

    def _litter_too_far(self, movable: Array) -> tuple[Array, Array]:
        """Return (x, y) rows of litter beyond `longest` from all containers, and the walks from there.

        Each container, `movable` or fixed, gives at most one point: the farthest that it serves. The points
        are in order of rising walk. Without any container, the result is the middle of one littered cell,
        with an infinite walk.
        """
        everyone = np.vstack([movable, self._fixed])
        if not len(everyone):
            return self._grid.middles[[(self._grid.upper > 0).argmax()]], np.array([np.inf])
        ways = farthest_litter(self._grid, everyone, len(self._fixed))
        order = np.abs(ways).argsort()
        order = order[np.abs(ways[order]) > self.longest * (1 + LONGEST_WALK_TOLERANCE)]
        return everyone[order] + as_pairs(ways[order]), np.abs(ways[order])

    def too_far_today(self) -> Array:
        """Return, as (x, y) rows, littered points that are farther than `longest` from all fixed containers.

        The points tested are the corners of the fixed containers' Voronoi cells cut by the grid, in grid
        cells with an upper bound above 0. Each point is listed once. There must be a fixed container.
        """
        ways, owner = littered_corners(self._grid, self._fixed, len(self._fixed))
        beyond = np.abs(ways) > self.longest * (1 + LONGEST_WALK_TOLERANCE)
        return np.unique(self._fixed[owner[beyond]] + as_pairs(ways[beyond]), axis=0)

    def repaired(self, movable: Array, progress: Progress = silent) -> Array | None:
        """Return the new containers `movable`, moved to meet the limit `longest`, or None on failure.

        In each iteration, the farthest litter of each container, if it is too far, pulls the nearest new
        container towards it. If sites are listed, nothing moves and the placement is only tested.
        """
        least = math.inf
        since = 0
        for done in range(_MAX_ROUNDS):
            progress(done / _MAX_ROUNDS, _ACTIVITY)
            points, walks = self._litter_too_far(movable)
            if not len(points):
                return movable
            excess = float((walks - self.longest).sum())
            least, since = (excess, 0) if excess < _REPAIR_PROGRESS_RATIO * least else (least, since + 1)
            if self._allowed.sites is not None or not len(movable) or since > _MAX_FAILED_ROUNDS:
                break
            drawn, apart = nearest_of(points, movable)
            missing = apart - self.longest
            overshoot = _OVERSHOOT * np.minimum(missing, _MAX_OVERSHOT_WAY * self.longest)
            way = np.minimum(missing + overshoot + _MIN_OVERSHOOT * self.longest, apart)
            movable = movable.copy()
            movable[drawn] += (points - movable[drawn]) * (way / apart)[:, None]
            movable = self._allowed.nearest(movable)
        return None

    def spread_out(self, count: int, progress: Progress = silent) -> Array | None:
        """Return (x, y) rows for `count` new containers that meet the longest walk, or None on failure.

        An even spread beside the fixed containers is tried first, and then, unless sites are listed, some
        random ones.
        """
        parts = Parts.of(
            self._grid,
            self._grid.corners,
            min(_BASE_SPREAD_POINTS + _SPREAD_POINTS_PER_CONTAINER * count, _MAX_SPREAD_POINTS),
        )
        sizes = parts.masses(self._grid.sizes)
        random = np.random.default_rng(0)
        start = self._allowed.settle(spread(parts.points, sizes, self._fixed, count))
        found = self.repaired(start, progress)
        free = count and self._allowed.sites is None
        for _ in range(max(1, min(_MAX_STARTS, _CONTAINERS_IN_ALL_STARTS // count)) if free else 0):
            if found is not None:
                break
            found = self._centred(start, progress)
            weights = sizes * random.random(len(sizes)) ** _RANDOM_WEIGHT_POWER
            start = self._allowed.settle(spread(parts.points, weights, self._fixed, count))
        return found

    def _centred(self, movable: Array, progress: Progress) -> Array | None:
        """Return the new containers `movable`, moved to meet the limit `longest`, or None on failure.

        In each iteration, every new container moves towards the centre of the smallest circle around its
        litter. This is the Voronoi heuristic for the p-centre problem, of A. Suzuki and Z. Drezner. If it
        stalls, `repaired` takes over.
        """
        import shapely

        least = math.inf
        since = 0
        limit = self.longest * (1 + LONGEST_WALK_TOLERANCE)
        for done in range(_MAX_ROUNDS):
            progress(done / _MAX_ROUNDS, _ACTIVITY)
            everyone = np.vstack([movable, self._fixed])
            ways, owner = littered_corners(self._grid, everyone, len(self._fixed))
            if (walk := np.abs(ways).max()) <= limit:
                return movable
            least, since = (
                (walk, 0) if walk - limit < _CENTRING_PROGRESS_RATIO * (least - limit) else (least, since + 1)
            )
            if since > _MAX_FAILED_ROUNDS:
                break
            own = np.flatnonzero(owner < len(movable))
            own = own[owner[own].argsort(kind="stable")]
            moving, group = np.unique(owner[own], return_inverse=True)
            if not len(moving):
                break
            corners = shapely.multipoints(as_pairs(ways[own]), indices=group)
            steps = shapely.get_coordinates(shapely.centroid(shapely.minimum_bounding_circle(corners)))
            movable = movable.copy()
            movable[moving] += _OVER_RELAXATION * steps
            movable = self._allowed.nearest(movable)
        return self.repaired(movable, progress)

    @property
    def count_lower_bound(self) -> int:
        """A proven lower bound on the containers, fixed ones included, that can meet the longest walk.

        One bound divides the littered area by that of a disc. Another counts littered points that are too far
        apart to share a container.
        """
        littered = self._grid.upper > 0
        corners = self._grid.corners[:, littered].reshape(-1, 2)
        apart = 0
        by_area = math.ceil(min(self._grid.sizes[littered].sum() / (math.pi * self.longest**2), 1e12))
        while len(corners) and apart <= _MAX_PACKED_POINTS:
            corners = corners[
                np.hypot(*(corners - corners[0]).T) > 2 * self.longest * (1 + LONGEST_WALK_TOLERANCE)
            ]
            apart += 1
        return max(by_area, apart, len(self._fixed))

    def fewest(self, progress: Progress) -> Array:
        """Return the positions of the fewest new containers that were found to meet the longest walk.

        The search is a heuristic, so fewer may do.

        Raise an `InputError` if some litter is out of reach, or more containers are needed than a plan may
        hold.
        """
        grid = self._grid
        sites = self._allowed.sites
        known = self._allowed.region.fewest_cache
        layout = (each.tobytes() for each in (*grid.sides, grid.upper > 0, self._fixed))
        key = (*layout, self.longest, sites is None or sites.tobytes())
        if key not in known:
            least = self.count_lower_bound
            check_plannable(least - len(self._fixed), self.longest, self._unit, at_least=True)
            start = np.empty((0, 2)) if sites is None else self._cover(sites, progress)
            best = self._completed(start, progress)
            failed = least - len(self._fixed) - 1
            while sites is None and len(best) > failed + 1:
                count = max((failed + 2 * len(best)) // 3, failed + 1)
                found = self.spread_out(count, progress)
                found = self.repaired(best[:count], progress) if found is None else found
                best, failed = (best, count) if found is None else (found, failed)
            check_plannable(len(best), self.longest, self._unit)
            known[key] = best
        return known[key]

    def _cover(self, sites: Array, progress: Progress) -> Array:
        """Return few of the `sites` that cover a sample of the littered area, by solving a set
        cover problem.

        Points that no site or fixed container reaches are left out, so the result may not meet the longest
        walk.
        """
        points = Parts.of(self._grid, self._grid.corners, _COVER_POINTS).points
        if len(sites) * len(points) > _MAX_COVER_PAIRS:
            sites = np.unique(self._allowed.nearest(points), axis=0)
        near = squared_distances(points, np.vstack([sites, self._fixed])) <= self.longest**2
        if not (near := near[near.any(axis=1)]).size:
            return sites[:0]
        chosen = fewest_sites(near, len(sites) + np.arange(len(self._fixed)), progress).sites
        return sites[chosen[chosen < len(sites)]]

    def _completed(self, movable: Array, progress: Progress) -> Array:
        """Return the (x, y) rows `movable`, with containers added greedily until no litter is too far.

        Raise an `InputError` if some litter is too far from every permitted place, or far more containers are
        needed than a plan may hold.
        """
        while len(points := self._litter_too_far(movable)[0][::-1]):
            progress(0.0, _ACTIVITY)
            self._allowed.require(1)
            places = self._allowed.nearest(points)
            if (apart := np.hypot(*(places - points).T).max()) > self.longest:
                raise out_of_reach(self.longest, apart, self._unit, self._allowed.remedy)
            while len(points):
                movable = np.vstack([movable, places[0]])
                still = np.hypot(*(points - places[0]).T) > self.longest
                points = points[still]
                places = places[still]
            check_plannable(len(movable) // _GREEDY_EXCESS, self.longest, self._unit, at_least=True)
        return movable

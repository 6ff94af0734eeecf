"""A longest walk in the plane: whether a placement meets it, a near one that does, and how many it takes."""

import math

import numpy as np

from mgs_gui.coverage.plane.allowed import Allowed
from mgs_gui.coverage.plane.cost import farthest, littered_corners
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.plane.voronoi import as_pairs
from mgs_gui.coverage.planning.longest import SLACK, check_plannable, out_of_reach
from mgs_gui.coverage.planning.parts import Parts, nearest_of, spread
from mgs_gui.coverage.planning.sites.cover import fewest_sites
from mgs_gui.coverage.uncertainty.wasserstein import squared_distances
from mgs_gui.support.arrays import Array
from mgs_gui.support.progress import Progress, silent

_ROUNDS = 150
_PATIENCE = 15
"""The most rounds of a repair, and how many may pass without coming nearer."""
_OVERSHOOT = 0.7
"""A container that is too far goes on by this share of the missing way, which spares most rounds."""
_MOST_STARTS = 8
_STARTED = 60
"""Starts for one number of containers, and containers in all of them. Few have the most local optima."""
_RELAXATION = 1.5
"""Containers go past the middles, since their neighbours follow."""
_MOST_PAIRS = 8_000_000
_ACTIVITY = "Counting the containers that it takes"


class Reach:
    """No place that can hold litter may lie farther than `longest` from a container."""

    def __init__(self, grid: Grid, places: Allowed, fixed: Array, longest: float, unit: str) -> None:
        self.longest = longest
        self._grid = grid
        self._places = places
        self._fixed = fixed
        self._unit = unit

    def _beyond(self, movable: Array) -> tuple[Array, Array]:
        """The farthest litter of each container that has some too far away, and its distance, ascending."""
        everyone = np.vstack([movable, self._fixed])
        if not len(everyone):
            return self._grid.middles[[(self._grid.upper > 0).argmax()]], np.array([np.inf])
        ways = farthest(self._grid, everyone, len(self._fixed))
        order = np.abs(ways).argsort()
        order = order[np.abs(ways[order]) > self.longest * (1 + SLACK)]
        return everyone[order] + as_pairs(ways[order]), np.abs(ways[order])

    def too_far_today(self) -> Array:
        """The corners of the litter that the fixed containers leave too far."""
        ways, owner = littered_corners(self._grid, self._fixed, len(self._fixed))
        beyond = np.abs(ways) > self.longest * (1 + SLACK)
        return np.unique(self._fixed[owner[beyond]] + as_pairs(ways[beyond]), axis=0)

    def repaired(self, movable: Array, progress: Progress = silent) -> Array | None:
        """Litter that is too far draws the nearest new container towards it, again and again."""
        least = math.inf
        since = 0
        for done in range(_ROUNDS):
            progress(done / _ROUNDS, _ACTIVITY)
            points, walks = self._beyond(movable)
            if not len(points):
                return movable
            excess = float((walks - self.longest).sum())
            least, since = (excess, 0) if excess < 0.97 * least else (least, since + 1)
            if self._places.sites is not None or not len(movable) or since > _PATIENCE:
                break
            drawn, apart = nearest_of(points, movable)
            missing = apart - self.longest
            overshoot = _OVERSHOOT * np.minimum(missing, 0.05 * self.longest)
            way = np.minimum(missing + overshoot + 1e-4 * self.longest, apart)
            movable = movable.copy()
            movable[drawn] += (points - movable[drawn]) * (way / apart)[:, None]
            movable = self._places.nearest(movable)
        return None

    def spread_out(self, count: int, progress: Progress = silent) -> Array | None:
        """So many new containers that meet it, if an even spread, or some random one, can be made to."""
        parts = Parts.of(self._grid, self._grid.corners, min(400 + 30 * count, 6000))
        sizes = parts.masses(self._grid.sizes)
        random = np.random.default_rng(0)
        start = self._places.settle(spread(parts.points, sizes, self._fixed, count))
        found = self.repaired(start, progress)
        free = count and self._places.sites is None
        for _ in range(max(1, min(_MOST_STARTS, _STARTED // count)) if free else 0):
            if found is not None:
                break
            found = self._centred(start, progress)
            weights = sizes * random.random(len(sizes)) ** 8
            start = self._places.settle(spread(parts.points, weights, self._fixed, count))
        return found

    def _centred(self, movable: Array, progress: Progress) -> Array | None:
        """Each container goes to the middle of the smallest circle round its litter, again and again.

        This is the Voronoi heuristic for the p-centre problem, of A. Suzuki and Z. Drezner.
        """
        import shapely

        least = math.inf
        since = 0
        limit = self.longest * (1 + SLACK)
        for done in range(_ROUNDS):
            progress(done / _ROUNDS, _ACTIVITY)
            everyone = np.vstack([movable, self._fixed])
            ways, owner = littered_corners(self._grid, everyone, len(self._fixed))
            if (walk := np.abs(ways).max()) <= limit:
                return movable
            least, since = (walk, 0) if walk - limit < 0.9 * (least - limit) else (least, since + 1)
            if since > _PATIENCE:
                break
            own = np.flatnonzero(owner < len(movable))
            own = own[owner[own].argsort(kind="stable")]
            moving, group = np.unique(owner[own], return_inverse=True)
            if not len(moving):
                break
            corners = shapely.multipoints(as_pairs(ways[own]), indices=group)
            steps = shapely.get_coordinates(shapely.centroid(shapely.minimum_bounding_circle(corners)))
            movable = movable.copy()
            movable[moving] += _RELAXATION * steps
            movable = self._places.nearest(movable)
        return self.repaired(movable, progress)

    @property
    def least(self) -> int:
        """Containers, fixed ones included, that it takes for certain: by area, and by places far apart."""
        littered = self._grid.upper > 0
        corners = self._grid.corners[:, littered].reshape(-1, 2)
        apart = 0
        by_area = math.ceil(min(self._grid.sizes[littered].sum() / (math.pi * self.longest**2), 1e12))
        while len(corners) and apart <= 1000:
            corners = corners[np.hypot(*(corners - corners[0]).T) > 2 * self.longest * (1 + SLACK)]
            apart += 1
        return max(by_area, apart, len(self._fixed))

    def fewest(self, progress: Progress) -> Array:
        """The fewest new containers that were found to meet it."""
        grid = self._grid
        sites = self._places.sites
        known = self._places.region.covers
        layout = (each.tobytes() for each in (*grid.sides, grid.upper > 0, self._fixed))
        key = (*layout, self.longest, sites is None or sites.tobytes())
        if key not in known:
            least = self.least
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
        """Few sites that reach the middles of small parts."""
        points = Parts.of(self._grid, self._grid.corners, 1500).points
        if len(sites) * len(points) > _MOST_PAIRS:
            sites = np.unique(self._places.nearest(points), axis=0)
        near = squared_distances(points, np.vstack([sites, self._fixed])) <= self.longest**2
        if not (near := near[near.any(axis=1)]).size:
            return sites[:0]
        chosen = fewest_sites(near, len(sites) + np.arange(len(self._fixed)), progress).sites
        return sites[chosen[chosen < len(sites)]]

    def _completed(self, movable: Array, progress: Progress) -> Array:
        """With containers added near litter that is too far, until none is."""
        while len(points := self._beyond(movable)[0][::-1]):
            progress(0.0, _ACTIVITY)
            self._places.require(1)
            places = self._places.nearest(points)
            if (apart := np.hypot(*(places - points).T).max()) > self.longest:
                raise out_of_reach(self.longest, apart, self._unit, self._places.remedy)
            while len(points):
                movable = np.vstack([movable, places[0]])
                still = np.hypot(*(points - places[0]).T) > self.longest
                points = points[still]
                places = places[still]
            check_plannable(len(movable) // 3, self.longest, self._unit, at_least=True)
        return movable

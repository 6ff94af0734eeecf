"""The matrix of walks on a line and in the plane, where walks are straight.

Demand points are denser where there is more litter, and candidate sites are denser where the walk is shorter.
"""

import math
from collections.abc import Iterator

import numpy as np

from mgs_gui.coverage.planning.geometry import Discs, spread_positions
from mgs_gui.coverage.planning.parts import Parts, nearest_of
from mgs_gui.coverage.planning.proof.straight import Straight, boxes_of
from mgs_gui.coverage.walk_matrix import Demand, Scope, WalkMatrix
from mgs_gui.support.arrays import Array, Indices, Mask
from mgs_gui.support.progress import Progress

_POINTS_PER_CONTAINER = 8
_PAIRS_PER_POINT = 100
_COARSEST = 1.5
_FINEST = 400.0
"""The fewest and the most candidate sites along one walk."""
_MOST_SITES = 400_000
_HOT_SPOTS_PER_CONTAINER = 40
"""So many candidates for each new container stand on the finds with the most litter and the longest walks."""
_POINTS_PER_LONGEST_WALK = 6
_MOST_POINTS_FOR_LONGEST_WALK = 60_000
_SAMPLED_POINTS = 400
"""The number of pairs is estimated from so many demand points."""


def straight_walks(
    ground: Straight, locked: Mask, longest: float | None, scope: Scope, progress: Progress
) -> WalkMatrix:
    parts = _demand_points(ground, scope, longest)
    points, existing = parts.points, ground.existing
    start = scope.start.reshape(-1, points.shape[1])
    standing = np.vstack([existing, start])
    walks, nearest = _nearest_few(points, existing, scope.listed(len(existing)))
    to_start = _nearest_few(points, standing, scope.listed_of_start(len(existing)))[0]
    extent = float(np.linalg.norm(np.ptp(np.vstack([ground.box, points]), axis=0)))
    reach = np.minimum(scope.reach(walks, locked[nearest], to_start, len(existing)), extent)
    burdens = parts.masses(ground.shares.expected) * nearest_of(points, standing)[1]
    usual_walk = max(float(burdens.sum()), 1e-4 * extent)

    sites = start
    if scope.opening:
        spots = _candidate_sites(ground, scope, standing, usual_walk, points, reach)
        if ground.sites is None:
            finds = np.flatnonzero(parts.radii == 0)
            heaviest = finds[np.argsort(-burdens[finds])[: _HOT_SPOTS_PER_CONTAINER * scope.opening]]
            spots = np.vstack([spots, ground.nearest(points[heaviest])])
            spots = np.resize(spots, (max(len(spots), scope.opening), points.shape[1]))
        elif len(start):
            spots = spots[nearest_of(spots, start)[1] > 0]
        sites = np.vstack([start, spots])

    def pairs() -> Iterator[tuple[Indices, Indices, Array]]:
        yield np.arange(len(points)).repeat(walks.shape[1]), nearest.ravel(), walks.ravel()
        for point, site, distances in Discs(points, reach, usual_walk / 4).holding(sites):
            progress(0.0, "Measuring the walks")
            yield point, len(existing) + site, distances

    demand = Demand(ground.shares, parts.cell, parts.share, parts.radii, is_box=True)
    return WalkMatrix(demand, np.vstack([existing, sites]).reshape(-1, *scope.start.shape[1:]), pairs())


def _demand_points(ground: Straight, scope: Scope, longest: float | None) -> Parts:
    containers = len(ground.existing) + scope.opening
    for_containers = min(_POINTS_PER_CONTAINER * containers, scope.budget / _PAIRS_PER_POINT)
    step = np.inf
    if longest:
        littered = ground.shares.sizes[ground.shares.upper > 0].sum()
        affordable = (littered / _MOST_POINTS_FOR_LONGEST_WALK) ** (1 / ground.box.shape[1])
        step = max(longest / _POINTS_PER_LONGEST_WALK, affordable)
    return boxes_of(ground, max(math.sqrt(scope.budget), for_containers), step).with_empty(ground.too_far)


def _nearest_few(points: Array, others: Array, count: int) -> tuple[Array, Indices]:
    """Each point's ascending distances to the nearest `count` of the others, and which those are."""
    from scipy.spatial import KDTree

    if not (count := min(count, len(others))):
        return np.empty((len(points), 0)), np.empty((len(points), 0), dtype=np.intp)
    walks, nearest = KDTree(others).query(points, np.arange(count) + 1)
    return walks, nearest


def _candidate_sites(
    ground: Straight, scope: Scope, standing: Array, usual_walk: float, points: Array, reach: Array
) -> Array:
    """As many permitted positions as the budget allows, if each demand point lists those in its `reach`."""
    from scipy.spatial import KDTree

    (low, high), listed = ground.box, ground.sites
    sampled = slice(None, None, 1 + len(points) // _SAMPLED_POINTS)

    def pairs_with(sites: Array) -> float:
        near = KDTree(sites).query_ball_point(points[sampled], reach[sampled], return_length=True)
        return max(float(near.mean() * len(points)), 1.0)

    def nearest(middles: Array) -> Array:
        return ground.nearest(middles) if listed is None else listed[nearest_of(middles, listed)[0]]

    def spread(fineness: float) -> Array:
        """So many sites fit into the walk from each to the `standing` containers, or into the usual walk."""

        def step(middles: Array) -> Array:
            return 1.001 * np.maximum(usual_walk, nearest_of(middles, standing)[1]) / fineness

        finest = usual_walk / fineness
        side = finest * 2 ** max(0, math.ceil(math.log2((high - low).max() / finest)))
        return np.unique(spread_positions(low, side, nearest, step), axis=0)

    if listed is not None and pairs_with(listed) <= 4 * scope.budget:
        return listed
    sites = spread(_COARSEST)
    room = min(scope.budget / pairs_with(sites), min(scope.budget / 10, _MOST_SITES) / len(sites))
    if room > 1:
        sites = spread(min(_COARSEST * room ** (1 / len(low)), _FINEST))
    return listed if listed is not None and len(sites) < scope.opening else sites

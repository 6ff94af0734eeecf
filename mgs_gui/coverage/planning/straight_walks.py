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
_BOXES_PER_REACH = {1: 60, 2: 8}
"""On a line and in the plane, as far as the budget allows."""
_BOXES_BESIDE_FINDS = 3
"""Per reach, where the finds hold most of the litter."""
_PAIRS_PER_BOX = 10
_MOST_BOXES = 60_000
_LEAST_TILES = 150
_TILES_PER_CONTAINER = 30
_FEWEST_SITES_PER_REACH = 3
_PAIRS_OVER_BUDGET = 4
_SAMPLED_POINTS = 400
"""The number of pairs is estimated from so many demand points."""


def straight_walks(
    ground: Straight, locked: Mask, longest: float | None, scope: Scope, progress: Progress
) -> WalkMatrix:
    if scope.within:
        return _within_reach(ground, locked, longest, scope, progress)
    parts = _demand_points(ground, scope, longest)
    points = parts.points
    existing = ground.existing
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


def _within_reach(
    ground: Straight, locked: Mask, longest: float | None, scope: Scope, progress: Progress
) -> WalkMatrix:
    """A reach needs only the pairs within it, and sites only where much litter is still beyond it."""
    dimensions = ground.box.shape[1]
    extent = float(np.linalg.norm(np.ptp(ground.box, axis=0)))
    reach = min(scope.within or extent, extent)
    littered = ground.shares.sizes[ground.shares.upper > 0].sum()
    affordable = (littered / min(scope.budget / _PAIRS_PER_BOX, _MOST_BOXES)) ** (1 / dimensions)
    per_reach = _BOXES_BESIDE_FINDS if ground.shares.detail else _BOXES_PER_REACH[dimensions]
    step = max(min(reach, longest or reach) / per_reach, affordable)
    parts = boxes_of(ground, 1, step).with_empty(ground.too_far)
    points = parts.points
    radii = parts.radii
    staying = ground.existing[locked | (not scope.closing)]
    today = nearest_of(points, staying)[1] if len(staying) else np.full(len(points), np.inf)
    limits = scope.limits_within(today, radii, longest) * (1 + 1e-9)
    sites = start = scope.start.reshape(-1, dimensions)
    if scope.opening:
        spots = ground.sites
        if spots is None:
            masses = parts.masses(ground.shares.expected) * np.where(today > reach, 1.0, 1e-9)
            spots = _promising_sites(ground, scope, points, masses, limits, reach, everywhere=bool(longest))
        sites = np.vstack([start, spots[nearest_of(spots, start)[1] > 0] if len(start) else spots])
        sites = np.resize(sites, (max(len(sites), scope.opening), dimensions))
    positions = np.vstack([ground.existing, sites])
    found = []
    for pairs in Discs(points, limits, reach / 4).holding(positions):
        progress(0.0, "Measuring the walks")
        found.append(pairs)
    demand = Demand(ground.shares, parts.cell, parts.share, radii, True, parts.halves.min(axis=1))
    return WalkMatrix(demand, positions.reshape(-1, *scope.start.shape[1:]), found)


def _promising_sites(
    ground: Straight,
    scope: Scope,
    points: Array,
    masses: Array,
    limits: Array,
    reach: float,
    *,
    everywhere: bool,
) -> Array:
    """A lattice in those tiles, one reach wide, that have the most litter to gain around them."""
    from scipy.spatial import KDTree

    dimensions = points.shape[1]
    tiles, own = np.unique(np.floor((points - ground.box[0]) / reach), axis=0, return_inverse=True)
    gains = np.bincount(own.ravel(), masses)
    near = KDTree(tiles).query_pairs(1.5, output_type="ndarray")
    around = np.bincount(near.ravel(), gains[near[:, ::-1]].ravel(), len(tiles))
    count = len(tiles) if everywhere else _LEAST_TILES + _TILES_PER_CONTAINER * scope.opening
    corners = ground.box[0] + reach * tiles[np.argsort(-(gains + around / 3), kind="stable")[:count]]
    sampled = corners[:: 1 + len(corners) // _SAMPLED_POINTS] + reach / 2
    served = KDTree(points).query_ball_point(sampled, limits.max(), return_length=True).mean() + 1
    room = _PAIRS_OVER_BUDGET * scope.budget / (served * len(corners))
    side = int(np.clip(room ** (1 / dimensions), _FEWEST_SITES_PER_REACH, 3 * _BOXES_PER_REACH[dimensions]))
    lattice = (np.indices((side,) * dimensions).reshape(dimensions, -1).T + 0.5) * reach / side
    return np.unique(ground.nearest((corners[:, None] + lattice).reshape(-1, dimensions)), axis=0)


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

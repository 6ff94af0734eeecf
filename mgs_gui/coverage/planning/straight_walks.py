"""Build the sparse matrix of walks on a line and in the plane, where walks are straight lines.

Demand points are denser where there is more litter, and candidate sites are denser where the walk is shorter.
A "pair" is a demand point with a site that could become its nearest.
"""

import math
from collections.abc import Iterator

import numpy as np

from mgs_gui.coverage.planning.geometry import Discs, spread_positions
from mgs_gui.coverage.planning.parts import Parts, nearest_of
from mgs_gui.coverage.planning.proof.straight import StraightGeometry, boxes_of
from mgs_gui.coverage.walk_matrix import Demand, Scope, WalkMatrix
from mgs_gui.support.arrays import Array, Indices, Mask
from mgs_gui.support.progress import Progress

_POINTS_PER_CONTAINER = 8
"""The number of demand points in the walk matrix for each container, as far as the matrix's budget of entries
allows. The square root of that budget is taken instead if it is more.
"""
_PAIRS_PER_POINT = 100
"""The number of entries (walks to a site) that each demand point is assumed to take in the walk matrix. The
budget of entries divided by it caps the number of points that `_POINTS_PER_CONTAINER` calls for.
"""
_MIN_SITES_PER_WALK = 1.5
"""The coarsest grid of candidate sites, as the number of sites along the length of one expected
average walk.
"""
_MAX_SITES_PER_WALK = 400.0
"""The finest grid of candidate sites, as the number of sites along the length of one expected
average walk.
"""
_MAX_SITES = 400_000
"""The number of candidate sites for new containers beyond which their grid is not refined, however large the
walk matrix may be.
"""
_HOT_SPOTS_PER_CONTAINER = 40
"""The number of extra candidate sites for each new container that stand on single finds. The finds with the
largest product of litter and walk get them.
"""
_POINTS_PER_LONGEST_WALK = 6
"""The number of demand points along the length of the longest permitted walk, so that the search sees where
the limit is broken.
"""
_MAX_POINTS_FOR_LONGEST_WALK = 60_000
"""The most demand points that a limit on the longest walk may call for. Beyond it they lie farther apart."""
_BOXES_PER_REACH = {1: 60, 2: 8}
"""The number of demand points along one reach (the walk within which litter counts as covered), by the number
of dimensions, as far as the walk matrix's size allows.
"""
_BOXES_PER_REACH_WITH_FINDS = 3
"""The number of evenly spread demand points along one reach (the walk within which litter counts as covered).
It replaces `_BOXES_PER_REACH` if any litter lies at single finds.
"""
_PAIRS_PER_BOX = 10
"""The number of entries that each demand point is assumed to take in the walk matrix, when planning for the
most litter within reach. The budget of entries divided by it caps the number of points.
"""
_MAX_BOXES = 60_000
"""The most evenly spread demand points when planning for the most litter within reach of a container."""
_BASE_TILES = 150
"""The number of tiles that get candidate sites when planning for the most litter within reach, before
`_TILES_PER_CONTAINER` is added. A tile is a grid square as wide as the reach, and those with the most
uncovered litter are taken.
"""
_TILES_PER_CONTAINER = 30
"""The further tiles (grid squares as wide as the reach) that get candidate sites for each new container, when
planning for the most litter within reach.
"""
_MIN_SITES_PER_REACH = 3
"""The fewest candidate sites along the length of one reach, when planning for the most litter
within reach.
"""
_PAIR_BUDGET_FACTOR_FOR_REACH = 4
"""The factor by which the walk matrix may exceed its budget of entries when planning for the most litter
within reach.
"""
_SAMPLED_POINTS = 400
"""The size of the sample of points from which the number of entries in the walk matrix is estimated."""
_PAIR_BUDGET_FACTOR_FOR_LISTED = 4
"""The factor by which the walk matrix may exceed its budget of entries before the user's listed sites are
thinned out.
"""
_MIN_PAIRS_PER_SITE = 10
"""The fewest entries that each candidate site is assumed to take in the walk matrix. The budget of entries
divided by it caps the number of sites.
"""
_NEIGHBOUR_TILE_DIVISOR = 3
"""The factor by which the litter of neighbouring tiles counts less than a tile's own, when choosing the tiles
(grid squares as wide as the reach) that get candidate sites.
"""


def straight_walks(
    ground: StraightGeometry, locked: Mask, longest: float | None, scope: Scope, progress: Progress
) -> WalkMatrix:
    """Return the walk matrix of a ground with straight walks, as large as `scope` asks.

    `locked` marks the existing containers that must stay, and `longest` is the limit on every walk, or None.
    """
    if scope.within:
        return _matrix_for_reach(ground, locked, longest, scope, progress)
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
        """Yield batches of demand points, sites and walks: first for existing containers, then for
        candidates.
        """
        yield np.arange(len(points)).repeat(walks.shape[1]), nearest.ravel(), walks.ravel()
        for point, site, distances in Discs(points, reach, usual_walk / 4).holding(sites):
            progress(0.0, "Measuring the walks")
            yield point, len(existing) + site, distances

    demand = Demand(ground.shares, parts.cell, parts.share, parts.radii, is_box=True)
    return WalkMatrix(demand, np.vstack([existing, sites]).reshape(-1, *scope.start.shape[1:]), pairs())


def _matrix_for_reach(
    ground: StraightGeometry, locked: Mask, longest: float | None, scope: Scope, progress: Progress
) -> WalkMatrix:
    """Return the walk matrix for the aim of the most litter within the reach `scope.within`.

    It holds only the walks up to about the reach, and has sites only where much litter is still beyond it.
    """
    dimensions = ground.box.shape[1]
    extent = float(np.linalg.norm(np.ptp(ground.box, axis=0)))
    reach = min(scope.within or extent, extent)
    littered = ground.shares.sizes[ground.shares.upper > 0].sum()
    affordable = (littered / min(scope.budget / _PAIRS_PER_BOX, _MAX_BOXES)) ** (1 / dimensions)
    per_reach = _BOXES_PER_REACH_WITH_FINDS if ground.shares.detail else _BOXES_PER_REACH[dimensions]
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
    ground: StraightGeometry,
    scope: Scope,
    points: Array,
    masses: Array,
    limits: Array,
    reach: float,
    *,
    everywhere: bool,
) -> Array:
    """Return candidate sites on a lattice in the squares, one `reach` wide, with the most litter to gain.

    `masses` is the litter to gain at each of the demand `points`, and `limits` the walk up to which each
    lists its sites. With `everywhere`, every square that holds a demand point gets sites.
    """
    from scipy.spatial import KDTree

    dimensions = points.shape[1]
    tiles, own = np.unique(np.floor((points - ground.box[0]) / reach), axis=0, return_inverse=True)
    gains = np.bincount(own.ravel(), masses)
    near = KDTree(tiles).query_pairs(1.5, output_type="ndarray")
    around = np.bincount(near.ravel(), gains[near[:, ::-1]].ravel(), len(tiles))
    count = len(tiles) if everywhere else _BASE_TILES + _TILES_PER_CONTAINER * scope.opening
    corners = (
        ground.box[0]
        + reach * tiles[np.argsort(-(gains + around / _NEIGHBOUR_TILE_DIVISOR), kind="stable")[:count]]
    )
    sampled = corners[:: 1 + len(corners) // _SAMPLED_POINTS] + reach / 2
    served = KDTree(points).query_ball_point(sampled, limits.max(), return_length=True).mean() + 1
    room = _PAIR_BUDGET_FACTOR_FOR_REACH * scope.budget / (served * len(corners))
    side = int(np.clip(room ** (1 / dimensions), _MIN_SITES_PER_REACH, 3 * _BOXES_PER_REACH[dimensions]))
    lattice = (np.indices((side,) * dimensions).reshape(dimensions, -1).T + 0.5) * reach / side
    return np.unique(ground.nearest((corners[:, None] + lattice).reshape(-1, dimensions)), axis=0)


def _demand_points(ground: StraightGeometry, scope: Scope, longest: float | None) -> Parts:
    """Return the demand points for a walk matrix of the size that `scope` asks for.

    They lie close enough together to check `longest`, the limit on the longest walk, if there is one. The
    points `ground.too_far` are appended, without litter.
    """
    containers = len(ground.existing) + scope.opening
    for_containers = min(_POINTS_PER_CONTAINER * containers, scope.budget / _PAIRS_PER_POINT)
    step = np.inf
    if longest:
        littered = ground.shares.sizes[ground.shares.upper > 0].sum()
        affordable = (littered / _MAX_POINTS_FOR_LONGEST_WALK) ** (1 / ground.box.shape[1])
        step = max(longest / _POINTS_PER_LONGEST_WALK, affordable)
    return boxes_of(ground, max(math.sqrt(scope.budget), for_containers), step).with_empty(ground.too_far)


def _nearest_few(points: Array, others: Array, count: int) -> tuple[Array, Indices]:
    """Return each point's ascending distances to its nearest `count` of the `others`, and their indices.

    Both arrays have a row for each point, and fewer than `count` columns if there are fewer `others`.
    """
    from scipy.spatial import KDTree

    if not (count := min(count, len(others))):
        return np.empty((len(points), 0)), np.empty((len(points), 0), dtype=np.intp)
    walks, nearest = KDTree(others).query(points, np.arange(count) + 1)
    return walks, nearest


def _candidate_sites(
    ground: StraightGeometry, scope: Scope, standing: Array, usual_walk: float, points: Array, reach: Array
) -> Array:
    """Return rows of coordinates for new containers, about as many as the walk matrix's `scope.budget`
    allows.

    The coarsest grid is returned even if it exceeds that budget of entries. Each of the demand `points` will
    be paired with the sites within its entry of `reach`. Sites lie closer together near the `standing`
    containers, down to a fraction of the average walk `usual_walk`. If the user has listed sites, the result
    is those, thinned out if they are too many.
    """
    from scipy.spatial import KDTree

    (low, high), listed = ground.box, ground.sites
    sampled = slice(None, None, 1 + len(points) // _SAMPLED_POINTS)

    def pairs_with(sites: Array) -> float:
        """Estimate the number of pairs that these sites would make."""
        near = KDTree(sites).query_ball_point(points[sampled], reach[sampled], return_length=True)
        return max(float(near.mean() * len(points)), 1.0)

    def nearest(middles: Array) -> Array:
        """Return the nearest permitted position or listed site to each of these points."""
        return ground.nearest(middles) if listed is None else listed[nearest_of(middles, listed)[0]]

    def spread(fineness: float) -> Array:
        """Return sites spaced at 1 / `fineness` of their walk to a container, or of the average if longer."""

        def step(middles: Array) -> Array:
            """Return the spacing of the sites that is wanted at each of these points."""
            return 1.001 * np.maximum(usual_walk, nearest_of(middles, standing)[1]) / fineness

        finest = usual_walk / fineness
        side = finest * 2 ** max(0, math.ceil(math.log2((high - low).max() / finest)))
        return np.unique(spread_positions(low, side, nearest, step), axis=0)

    if listed is not None and pairs_with(listed) <= _PAIR_BUDGET_FACTOR_FOR_LISTED * scope.budget:
        return listed
    sites = spread(_MIN_SITES_PER_WALK)
    room = min(
        scope.budget / pairs_with(sites), min(scope.budget / _MIN_PAIRS_PER_SITE, _MAX_SITES) / len(sites)
    )
    if room > 1:
        sites = spread(min(_MIN_SITES_PER_WALK * room ** (1 / len(low)), _MAX_SITES_PER_WALK))
    return listed if listed is not None and len(sites) < scope.opening else sites

"""Build the sparse matrix of walks on a mesh.

A "pair" is a demand point with a site that could shorten its walk. If the pairs would exceed the budget, the
demand points are sampled and the sites are thinned out.
"""

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.paths.mesh import Mesh
from mgs_gui.coverage.planning.request import locked_among
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.coverage.walk_matrix import Demand, Scope, WalkMatrix
from mgs_gui.support.arrays import Array, Indices
from mgs_gui.support.progress import Progress

_PAIR_BUDGET_FACTOR = 4
"""The factor by which a town's walk matrix may exceed the usual budget of entries (walks from a demand point
to a site), since its entries are exact.
"""
_PAIRS_PER_POINT = 25
"""The fewest entries (walks to a site) that each demand point is assumed to take in a town's walk matrix. The
budget of entries divided by it caps the sample of points.
"""
_MIN_POINTS_PER_ROOT_OF_BUDGET = 2
"""A sample of demand points for the walk matrix aims at no fewer than this times √(budget of entries).

This floor applies where each point has very many sites nearby. The sites are then thinned out instead.
"""
_HOT_SPOTS_PER_CONTAINER = 20
"""The number of candidate sites, for each new container, that are always kept when a town's sites are thinned
out. They lie beside the demand points with the largest product of litter and walk. If the plan maximises the
litter within a given walk (a reach), they lie beside those with the most litter that may be beyond it.
"""
_ALL_PAIRS_UP_TO = 12
"""The number of containers up to which the walk matrix lists, for each demand point, every site that is
nearer than the nearest container that must stay. With more, it lists only the sites nearby.
"""
_ROUNDING_FACTOR = 1 + 1e-9
"""The factor that widens the walk up to which a demand point lists its sites, so that rounding cannot drop a
site exactly at that limit.
"""
_BURDEN_FLOOR = 1e-3
"""The fraction of the mean burden (a demand point's litter times its walk) that is added to every point's
burden. Points are sampled in proportion to their burdens, so this gives each a chance.
"""


def mesh_matrix(
    mesh: Mesh,
    band: Band,
    rules: Restrictions,
    spots: Array,
    scope: Scope,
    progress: Progress,
    *,
    exact: bool,
) -> WalkMatrix:
    """Return the walk matrix from the mesh's demand points to the existing containers and the `spots`.

    `spots` holds the candidate sites. With `exact`, the litter lies at the mesh's points. Otherwise each
    point stands for a stretch around it. To fit the budget of `scope`, the matrix may hold only a sample of
    the points and some of the sites.
    """
    fixed = np.array(rules.fixed, dtype=float)
    walks, limits = _walks_and_limits(mesh, rules, scope)
    points = np.flatnonzero((band.upper[mesh.cell] > 0) & ((mesh.part > 0) | bool(rules.longest)))
    burdens = band.expected[mesh.cell] * mesh.part
    if scope.within:
        burdens = burdens * (limits > scope.within)
    else:
        burdens = burdens * np.nan_to_num(walks, posinf=band.length)
    sites = np.setdiff1d(spots, scope.start) if scope.opening else spots[:0]
    per_point = mesh.pairs_per_point(points, limits[points], sites)
    budget = _PAIR_BUDGET_FACTOR * scope.budget
    part = mesh.part[points]
    # A limit on the longest walk, and the bound for a reach, need every demand point.
    whole = rules.longest or (scope.within and not scope.is_sketch)
    if not whole and (scope.is_sketch or per_point * len(points) > budget):
        wanted = max(
            budget / max(per_point, _PAIR_BUDGET_FACTOR * _PAIRS_PER_POINT),
            _MIN_POINTS_PER_ROOT_OF_BUDGET * budget**0.5,
        )
        points, part = _sampled(points, part, burdens[points], wanted)
    thinning = int(per_point * len(points) / budget) + 1
    if thinning > 1 and len(sites) > thinning * scope.opening and not (scope.within and rules.sites):
        heaviest = mesh.positions[np.argsort(-burdens)[: _HOT_SPOTS_PER_CONTAINER * scope.opening]]
        hot_spots = sites.searchsorted(heaviest)
        beside_the_start = sites.searchsorted(scope.start)[:, None] + np.arange(-thinning, thinning)
        kept = np.concatenate([np.arange(0, len(sites), thinning), hot_spots, beside_the_start.ravel()])
        sites = sites[np.unique(kept.clip(0, len(sites) - 1))]
    positions = np.concatenate([fixed, scope.start, sites])
    found = []
    for pairs in mesh.pairs(points, limits[points], positions):
        progress(0.0, "Measuring the walks")
        found.append(pairs)
    radius = mesh.radius[points] * (bool(rules.longest) or not exact)
    return WalkMatrix(Demand(band, mesh.cell[points], part, radius), positions, found)


def _walks_and_limits(mesh: Mesh, rules: Restrictions, scope: Scope) -> tuple[Array, Array]:
    """Return two arrays with an entry for each demand point: its present walk, and its limit on the walk.

    The present walk is to the nearest of the existing containers and `scope.start`. The walk matrix lists
    only the sites within a point's limit.
    """
    fixed = np.array(rules.fixed, dtype=float)
    standing = np.append(fixed, scope.start)
    walks, owner = mesh.at_points(mesh.nearest_cached(standing))
    staying = mesh.nearest_cached(fixed[locked_among(rules) | (not scope.closing)])[0][mesh.node]
    if scope.within:
        return walks, scope.limits_within(staying, mesh.radius, rules.longest) * _ROUNDING_FACTOR
    if len(fixed) + scope.opening <= _ALL_PAIRS_UP_TO:
        return walks, staying * _ROUNDING_FACTOR
    # If its container goes, a point walks at most to that container's neighbour.
    leaving = 1 + bool(len(scope.start)) + 2 * scope.closing // max(len(fixed) - scope.closing, 1)
    return walks, np.minimum(
        staying, walks + leaving * mesh.to_neighbours(standing)[owner]
    ) * _ROUNDING_FACTOR


def _sampled(points: Indices, part: Array, burdens: Array, count: float) -> tuple[Indices, Array]:
    """Return a systematic sample of about `count` of the demand `points`, and their scaled entries of `part`.

    `part` and `burdens` have an entry for each of `points`. `part` is the point's fraction of its cell's
    litter, and is divided by the point's chance of being drawn. That chance is in proportion to its burden,
    such as its litter times its walk, but at most 1.
    """
    burdens = burdens + _BURDEN_FLOOR * burdens.mean() + 1e-300
    chances = np.minimum(count * burdens / burdens.sum(), 1.0)
    chosen = np.diff(np.floor(chances.cumsum() + 0.5), prepend=0) > 0
    return points[chosen], (part / chances)[chosen]

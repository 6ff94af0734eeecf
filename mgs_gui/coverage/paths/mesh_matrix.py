"""The matrix of walks on a mesh. A demand point is paired only with the sites that could shorten its walk."""

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.paths.mesh import Mesh
from mgs_gui.coverage.planning.request import locked_among
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.coverage.walk_matrix import Demand, Scope, WalkMatrix
from mgs_gui.support.arrays import Array, Indices
from mgs_gui.support.progress import Progress

_PAIRS_OVER_BUDGET = 4
"""A matrix on a mesh may exceed the scope's budget by this factor, since its pairs are exact."""
_PAIRS_PER_POINT = 25
"""A sample of the demand has a point for so many pairs of the budget."""
_POINTS_PER_ROOT = 2
"""Where walks are long, it has so many times the square root of the budget, and the sites are thinned."""
_HOT_SPOTS_PER_CONTAINER = 20
"""Where the sites are thinned, so many for each new container stay beside the heaviest demand points."""
_ALL_PAIRS_UP_TO = 12
_HAIR = 1 + 1e-9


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
    """With `exact`, the litter lies at the mesh's points. Otherwise each stands for a stretch around it."""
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
    budget = _PAIRS_OVER_BUDGET * scope.budget
    part = mesh.part[points]
    whole = rules.longest or (scope.within and not scope.is_sketch)  # a limit or a bound needs every point
    if not whole and (scope.is_sketch or per_point * len(points) > budget):
        wanted = max(
            budget / max(per_point, _PAIRS_OVER_BUDGET * _PAIRS_PER_POINT), _POINTS_PER_ROOT * budget**0.5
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
    """For each demand point: its walk at the start, and the walk up to which its sites are listed."""
    fixed = np.array(rules.fixed, dtype=float)
    standing = np.append(fixed, scope.start)
    walks, owner = mesh.at_points(mesh.to_standing(standing))
    staying = mesh.to_standing(fixed[locked_among(rules) | (not scope.closing)])[0][mesh.node]
    if scope.within:
        return walks, scope.limits_within(staying, mesh.radius, rules.longest) * _HAIR
    if len(fixed) + scope.opening <= _ALL_PAIRS_UP_TO:
        return walks, staying * _HAIR
    # If its container goes, a point walks at most to that container's neighbour.
    leaving = 1 + bool(len(scope.start)) + 2 * scope.closing // max(len(fixed) - scope.closing, 1)
    return walks, np.minimum(staying, walks + leaving * mesh.to_neighbours(standing)[owner]) * _HAIR


def _sampled(points: Indices, part: Array, burdens: Array, count: float) -> tuple[Indices, Array]:
    """A systematic sample of about so many points, drawn by their burden, and their parts scaled to match."""
    burdens = burdens + 1e-3 * burdens.mean() + 1e-300
    chances = np.minimum(count * burdens / burdens.sum(), 1.0)
    chosen = np.diff(np.floor(chances.cumsum() + 0.5), prepend=0) > 0
    return points[chosen], (part / chances)[chosen]

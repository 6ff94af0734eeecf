"""How a survey's places lie: together, in separate groups, or filling an area. Points are in kilometres."""

import numpy as np

from mgs_gui.support.arrays import Array, Indices, Mask, numbered
from mgs_gui.survey.maps.geodesy import FlatMap

_LEAST_GAP = 0.1
_USUAL_GAPS = 8
"""Groups are separate beyond so many kilometres, and so many usual gaps between places."""
_FEWEST_IN_A_GROUP = 4
_MOSTLY = 0.9
_SMALL = 1 / 3
"""Of the whole extent. Larger groups fit one outline well enough."""
_FAR = 4.0
"""Times the distance from the middle within which nine of ten places lie."""
_LEAP = 10.0
"""A place so many times farther out than the one before it is far, also if there are too few for `_FAR`."""
_SQUARES = 12
_FEWEST_SQUARES = 36
_FILLING = 2.6
"""Halving the squares doubles those that a line meets, and nearly quadruples those of an area."""


def in_kilometres(places: Array) -> Array:
    return FlatMap.around(places).flat(places) / 1000


def extent_of(points: Array) -> float:
    return float(np.hypot(*np.ptp(points, axis=0)))


def usual_gap(points: Array) -> float:
    """Nine of ten distinct places have two others so near."""
    from scipy.spatial import KDTree

    points = np.unique(points, axis=0)
    return float(np.quantile(KDTree(points).query(points, k=[min(3, len(points))])[0], 0.9))


def groups_of(points: Array, gap: float) -> Indices:
    """Equal numbers for points that steps of about `gap` join."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    squares, square = np.unique(np.rint(3 * points / gap), axis=0, return_inverse=True)
    pairs = KDTree(squares).query_pairs(3.0, output_type="ndarray")
    graph = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), (len(squares), len(squares)))
    return connected_components(graph, directed=False)[1][square.ravel()]


def own_groups(points: Array) -> Indices:
    return groups_of(points, max(_LEAST_GAP, _USUAL_GAPS * usual_gap(points)))


def separate_groups(points: Array) -> list[Array]:
    """Blocks or beaches that are small against the distances between them; or else all points as one."""
    points = np.unique(points, axis=0)
    group = own_groups(points)
    sizes = np.bincount(group)
    if np.mean(sizes[group] >= _FEWEST_IN_A_GROUP) < _MOSTLY or np.sum(sizes >= _FEWEST_IN_A_GROUP) < 2:
        return [points]
    groups = np.split(points[np.argsort(group, kind="stable")], sizes.cumsum()[:-1])
    return groups if max(map(extent_of, groups)) < _SMALL * extent_of(points) else [points]


def outlying(points: Array) -> tuple[Mask, Mask]:
    """The points that lie far from nearly all others, and those that lie well out."""
    distinct = np.unique(points, axis=0)
    middle = np.median(distinct, axis=0)
    apart = np.hypot(*(points - middle).T)
    each = np.sort(np.hypot(*(distinct - middle).T))
    if len(each) <= _FEWEST_IN_A_GROUP:
        return np.zeros(len(points), dtype=bool), np.zeros(len(points), dtype=bool)
    usual = np.quantile(each, 0.9, method="lower")
    outer = each[3 * len(each) // 4 - 1 :]
    before_a_leap = outer[:-1][outer[1:] > _LEAP * (outer[:-1] + _LEAST_GAP)]
    return apart > _FAR * usual + _LEAST_GAP, apart > before_a_leap.min(initial=_FAR / 2 * usual + _LEAST_GAP)


def fills_an_area(points: Array) -> bool:
    points = points[~outlying(points)[0]]
    scaled = (points - points.min(axis=0)) / max(np.ptp(points, axis=0).max(), 1e-9) * (1 - 1e-9)
    coarse, fine = (numbered(*(scaled * count // 1).T).max() + 1 for count in (_SQUARES // 2, _SQUARES))
    return bool(fine >= _FEWEST_SQUARES and fine >= _FILLING * coarse)

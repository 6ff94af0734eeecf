"""Describe how a survey's places lie: together, in separate clusters, with outliers, or filling an area.

Points are rows of x and y in kilometres. Clusters come from single-linkage clustering, and an area is told
from a line by box counting.
"""

import numpy as np

from mgs_gui.support.arrays import Array, Indices, Mask, numbered
from mgs_gui.survey.maps.geodesy import FlatMap

_MIN_GAP_KILOMETRES = 0.1
"""The distance in kilometres up to which places never count as separate clusters or as outliers."""
_CLUSTER_GAP_FACTOR = 8
"""The gap that separates two clusters, as a multiple of the `usual_gap` between places."""
_FEWEST_IN_A_GROUP = 4
"""The number of distinct places that make a proper cluster. Outliers are sought only among more than this."""
_MIN_CLUSTERED_SHARE = 0.9
"""The share of the places that must lie in proper clusters for a survey to count as separate clusters."""
_MAX_CLUSTER_EXTENT_SHARE = 1 / 3
"""The largest extent of a separate cluster, as a share of the survey's. Larger ones fit one outline well
enough.
"""
_OUTLIER_FACTOR = 4.0
"""A place is far out beyond this multiple of the radius that holds 90 % of places around the median."""
_OUTLIER_JUMP_FACTOR = 10.0
"""A jump by this factor in the places' sorted distances from their median point marks suspected outliers.

It is sought in the outer quarter, and also works when there are too few places for `_OUTLIER_FACTOR`.
"""
_BOXES_ACROSS = 12
"""The number of squares along the survey's longer side in the finer grid of the box count."""
_MIN_OCCUPIED_BOXES = 36
"""The number of squares of the finer grid that must hold a place for the places to fill an area."""
_AREA_BOX_RATIO = 2.6
"""The factor by which the occupied squares must multiply, when their side is halved, to indicate an area.

The factor is 2 for a line, and nearly 4 for an area.
"""


def in_kilometres(places: Array) -> Array:
    """Convert rows of longitude and latitude to rows of x and y in km, on a map centred among them."""
    return FlatMap.around(places).flat(places) / 1000


def extent_of(points: Array) -> float:
    """Return the diagonal of the bounding box of `points`, which are rows of x and y, in their unit."""
    return float(np.hypot(*np.ptp(points, axis=0)))


def usual_gap(points: Array) -> float:
    """Return the 90th percentile of the distinct `points`' distances to their second nearest, in km."""
    from scipy.spatial import KDTree

    points = np.unique(points, axis=0)
    return float(np.quantile(KDTree(points).query(points, k=[min(3, len(points))])[0], 0.9))


def groups_of(points: Array, gap: float) -> Indices:
    """Return a cluster number for each point. Points share one if steps of at most about `gap`
    connect them.
    """
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    squares, square = np.unique(np.rint(3 * points / gap), axis=0, return_inverse=True)
    pairs = KDTree(squares).query_pairs(3.0, output_type="ndarray")
    graph = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), (len(squares), len(squares)))
    return connected_components(graph, directed=False)[1][square.ravel()]


def natural_groups(points: Array) -> Indices:
    """Return a cluster number for each point, with gaps between clusters suiting the points' own spacing."""
    return groups_of(points, max(_MIN_GAP_KILOMETRES, _CLUSTER_GAP_FACTOR * usual_gap(points)))


def separate_groups(points: Array) -> list[Array]:
    """Return each cluster's distinct points (x, y in km), if the survey is small patches like beaches.

    That needs two or more proper clusters that hold nearly all points, and each small against the whole
    survey. Otherwise the list has one array of all distinct points.
    """
    points = np.unique(points, axis=0)
    group = natural_groups(points)
    sizes = np.bincount(group)
    if (
        np.mean(sizes[group] >= _FEWEST_IN_A_GROUP) < _MIN_CLUSTERED_SHARE
        or np.sum(sizes >= _FEWEST_IN_A_GROUP) < 2
    ):
        return [points]
    groups = np.split(points[np.argsort(group, kind="stable")], sizes.cumsum()[:-1])
    return groups if max(map(extent_of, groups)) < _MAX_CLUSTER_EXTENT_SHARE * extent_of(points) else [points]


def outlying(points: Array) -> tuple[Mask, Mask]:
    """Return two masks of the `points` (x, y in km): those far from nearly all others, and the suspects.

    The first marks points beyond `_OUTLIER_FACTOR` times the radius that holds 90 % of the distinct points,
    around their median. The second marks those beyond about half as far, or beyond a sudden jump in distance.
    With at most `_FEWEST_IN_A_GROUP` distinct points, none is marked.
    """
    distinct = np.unique(points, axis=0)
    middle = np.median(distinct, axis=0)
    apart = np.hypot(*(points - middle).T)
    each = np.sort(np.hypot(*(distinct - middle).T))
    if len(each) <= _FEWEST_IN_A_GROUP:
        return np.zeros(len(points), dtype=bool), np.zeros(len(points), dtype=bool)
    usual = np.quantile(each, 0.9, method="lower")
    outer = each[3 * len(each) // 4 - 1 :]
    before_a_leap = outer[:-1][outer[1:] > _OUTLIER_JUMP_FACTOR * (outer[:-1] + _MIN_GAP_KILOMETRES)]
    return apart > _OUTLIER_FACTOR * usual + _MIN_GAP_KILOMETRES, apart > before_a_leap.min(
        initial=_OUTLIER_FACTOR / 2 * usual + _MIN_GAP_KILOMETRES
    )


def fills_an_area(points: Array) -> bool:
    """Return whether the points spread over an area and not along a line, by box counting at two scales."""
    points = points[~outlying(points)[0]]
    scaled = (points - points.min(axis=0)) / max(np.ptp(points, axis=0).max(), 1e-9) * (1 - 1e-9)
    coarse, fine = (
        numbered(*(scaled * count // 1).T).max() + 1 for count in (_BOXES_ACROSS // 2, _BOXES_ACROSS)
    )
    return bool(fine >= _MIN_OCCUPIED_BOXES and fine >= _AREA_BOX_RATIO * coarse)

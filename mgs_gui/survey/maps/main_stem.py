"""Join many pieces into one river line. They may be out of order, reversed, slightly apart, or side branches.

The pieces become a graph, whose components are linked across the smallest gaps by Kruskal's algorithm. The
main stem is the longest path through that graph.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from mgs_gui.support.arrays import Array, Indices, Mask
from mgs_gui.support.errors import counted
from mgs_gui.support.progress import Progress
from mgs_gui.survey.maps.geodesy import FlatMap, distances, legs
from mgs_gui.survey.maps.longest_path import graph_of, longest_path
from mgs_gui.survey.questions import Choice, Question, each_of, quoted

_EARTH_RADIUS = 6_371_000.0
"""The mean radius of the Earth in metres."""
_NEIGHBOURS = 12
"""The number of nearest vertices to which a link is tried from each end of a piece."""
_NEGLIGIBLE_METRES = 1.0
"""The length in metres up to which a gap or an unused piece gets no warning."""
_LONG_SEGMENT = 50.0
"""The length in metres above which `_with_junctions` may split a segment, to join another piece to it."""
_MOST_PAIRS = 20_000_000
"""The limit on the number of loose ends times that of long segments. Above it, `_with_junctions` adds no
vertices.
"""
_SIDE_BRANCH_PENALTY = 100
"""The factor on the length of a side branch when a route is chosen, so that the main channel wins."""
_PARTLY_FOLLOWED_MIN_SHARE = 0.1
"""The share of a named river's length above which the main stem counts as following it in part."""
_PARTLY_FOLLOWED_MAX_SHARE = 0.9
"""The share of a named river's length at or above which the main stem counts as following all of it."""


@dataclass(frozen=True, eq=False)
class Piece:
    """One named line, whose `points` are rows of x and y."""

    name: str
    points: Array
    nodes: Mask | None = None
    """For a line from a network with known junctions, a mask of the points that are the network's nodes.

    Between two nodes, the line meets no other such line.
    """

    @classmethod
    def noded(cls, name: str, points: Array) -> "Piece":
        """Return a piece that meets other lines only at its own points, as a way of OpenStreetMap does."""
        return cls(name, points, np.ones(len(points), dtype=bool))


@dataclass(frozen=True, eq=False)
class _Network:
    """The pieces as a graph of distinct vertices and the segments between them."""

    vertices: Array
    """Rows of longitude and latitude."""
    segments: Indices
    """An array (segments, 2) of the indices of each segment's two vertices."""
    lengths: Array
    """The length of each segment in metres."""
    owners: Indices
    """The index of the piece that each segment belongs to."""
    ends: Indices
    """The vertices where a piece starts or ends."""
    side: Mask
    """For each segment, whether its piece starts or ends in the middle of a piece, as a side branch does."""


def main_stem(
    pieces: list[Piece], max_gap: float, name_chosen: bool, progress: Progress, survey: Array | None = None
) -> tuple[Array, list[str]]:
    """Return the longest course through the pieces, in degrees and in its prevailing direction, and warnings.

    Gaps of up to `max_gap` metres are crossed. If the places of a `survey` are given, the course that passes
    most of them is taken. Unless the user has chosen a name (`name_chosen`), a course that changes from one
    named river to another raises a `Question`. A single piece is returned as it is.
    """
    if len(pieces) == 1:
        return pieces[0].points, []
    pieces = _with_junctions(pieces, max_gap)
    progress(0.65, "Joining the river line")
    network = _network(pieces)
    progress(0.7, "Joining the river line")
    links, gaps = _gap_links(network, max_gap)
    progress(0.8, "Following the main stem")
    path = _course(network, links, gaps, survey)

    step = np.full(len(network.vertices), -2 * len(network.vertices))
    step[path] = np.arange(len(path))
    along, bridged = (np.diff(step[pairs], axis=1).ravel() for pairs in (network.segments, links))
    followed = np.abs(along) == 1
    if along[followed] @ network.lengths[followed] < 0:
        path = path[::-1]
    if not name_chosen:
        _check_one_river(pieces, network, followed)

    warnings = []
    if len(crossed := gaps[(np.abs(bridged) == 1) & (gaps > _NEGLIGIBLE_METRES)]):
        warnings.append(
            f"The river line crosses {counted(len(crossed), 'gap')} between its pieces, "
            f"of up to {crossed.max():,.0f} m, in a straight line."
        )
    if (unused := network.lengths[~followed].sum()) > _NEGLIGIBLE_METRES:
        warnings.append(
            f"{unused / 1000:,.2f} km of line is not on the main stem and is left out: side branches, "
            f"repeats, or pieces beyond the largest gap that is joined ({max_gap:,g} m)."
        )
    return network.vertices[path], warnings


def _with_junctions(pieces: list[Piece], max_gap: float) -> list[Piece]:
    """Return the pieces with a vertex added to long segments within `max_gap` metres of a loose end.

    A loose end is one at which no other piece ends. Each adds at most one vertex, at the nearest point of
    another piece. Nothing is added if the search would exceed `_MOST_PAIRS`.
    """
    points = np.concatenate([piece.points for piece in pieces])
    owners = np.repeat(np.arange(len(pieces)), [len(piece.points) for piece in pieces])
    inside = owners[:-1] == owners[1:]
    long = np.flatnonzero(inside & (legs(points) > _LONG_SEGMENT))
    ends = np.flatnonzero(~np.append(inside, False) | ~np.append(False, inside))
    _, once, uses = np.unique(points[ends], axis=0, return_index=True, return_counts=True)
    loose = ends[once[uses == 1]]
    # A file with this many pieces has a vertex near every junction anyway.
    if len(loose) * len(long) > _MOST_PAIRS:
        return pieces
    flat = np.radians(points) * _EARTH_RADIUS * [np.cos(np.radians(points[:, 1].mean())), 1]
    segments = shapely.linestrings(np.stack([flat[long], flat[long + 1]], axis=1))
    tree = shapely.STRtree(segments)
    added = []
    for end, point in zip(loose, shapely.points(flat[loose]), strict=True):
        near = tree.query(point, predicate="dwithin", distance=max_gap)
        if len(near := near[owners[long[near]] != owners[end]]):
            nearest = near[shapely.distance(point, segments[near]).argmin()]
            share = shapely.line_locate_point(segments[nearest], point, normalized=True)
            if 0.01 < share < 0.99:
                added.append(long[nearest] + share)
    along = np.union1d(np.arange(len(points)), added)
    points = np.column_stack([np.interp(along, np.arange(len(points)), axis) for axis in points.T]).round(7)
    parts = np.split(points, np.flatnonzero(np.diff(owners[along.astype(int)])) + 1)
    return [Piece(piece.name, part) for piece, part in zip(pieces, parts, strict=True)]


def _network(pieces: list[Piece]) -> _Network:
    """Return the graph of the pieces, where equal points are one vertex and repeated segments count once."""
    points = np.concatenate([piece.points for piece in pieces])
    owners = np.repeat(np.arange(len(pieces)), [len(piece.points) for piece in pieces])
    distinct, vertex = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    inside = owners[:-1] == owners[1:]
    segments = np.column_stack([vertex[:-1], vertex[1:]])[inside]
    once = np.unique(segments.min(axis=1) * len(distinct) + segments.max(axis=1), return_index=True)[1]
    at_end = ~np.append(inside, False) | ~np.append(False, inside)
    branches = owners[at_end & np.isin(vertex, vertex[~at_end])]
    owners = owners[1:][inside][once]
    vertices = np.column_stack([distinct.real, distinct.imag])
    lengths = legs(points)[inside][once]
    ends = np.unique(vertex[at_end])
    return _Network(vertices, segments[once], lengths, owners, ends, np.isin(owners, branches))


def _gap_links(network: _Network, max_gap: float) -> tuple[Indices, Array]:
    """Return the links that join the network's components into a minimum spanning forest, and their lengths.

    The links are an array (links, 2) of vertex indices, and the lengths are in metres. Each link starts at
    the end of a piece, and is at most `max_gap` metres long, so some components may stay apart.
    """
    from scipy.cluster.hierarchy import DisjointSet
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    lon, lat = np.radians(network.vertices).T
    directions = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    space = _EARTH_RADIUS * directions
    graph = graph_of(len(space), network.segments, network.lengths)
    count, part = connected_components(graph, directed=False)
    candidates = []
    for targets in (network.ends, np.arange(len(space))):
        tree = KDTree(space[targets])
        reach = 1.01 * max_gap + _NEGLIGIBLE_METRES
        apart, nearest = tree.query(space[network.ends], k=_NEIGHBOURS, distance_upper_bound=reach)
        near = np.isfinite(apart)
        candidates.append(np.column_stack([network.ends[near.nonzero()[0]], targets[nearest[near]]]))
    pairs = np.concatenate(candidates)
    pairs = pairs[part[pairs[:, 0]] != part[pairs[:, 1]]]
    straight = np.linalg.norm(space[pairs[:, 0]] - space[pairs[:, 1]], axis=1)
    pairs = pairs[np.argsort(straight, kind="stable")]
    # Keep only the shortest link between each two components.
    pairs = pairs[np.unique(np.sort(part[pairs]) @ [count, 1], return_index=True)[1]]
    gaps = distances(*network.vertices[pairs[:, 0]].T, *network.vertices[pairs[:, 1]].T)
    joined = DisjointSet(range(count))
    parts = part[pairs].tolist()
    kept = [k for k in np.argsort(gaps, kind="stable") if gaps[k] <= max_gap and joined.merge(*parts[k])]
    return pairs[kept], gaps[kept]


def _course(network: _Network, links: Indices, gaps: Array, survey: Array | None) -> list[int]:
    """Return the vertex indices, in order, of the longest route through the network.

    If `survey`, rows of longitude and latitude, is given, the route is instead the one whose segments are the
    nearest to most of those places. `links` are further edges that cross gaps, and `gaps` are their lengths
    in metres.
    """
    from scipy.sparse.csgraph import minimum_spanning_tree

    size = len(network.vertices)
    pairs = np.concatenate([network.segments, links])
    lengths = np.concatenate([network.lengths, gaps])
    # Where the river splits, the piece that runs on is the main channel, even if the other is a short cut.
    route = np.concatenate([network.lengths * np.where(network.side, _SIDE_BRANCH_PENALTY, 1), gaps])
    if survey is None:
        graph = graph_of(size, pairs, lengths)
        return longest_path(graph, network.segments, network.lengths, graph_of(size, pairs, route))
    votes = np.bincount(nearest_segments(network.vertices[network.segments], survey)[0], minlength=len(pairs))
    worth = lengths + votes * lengths.sum()
    # In a tree, the longest path is the one of most worth. Surveyed segments are the last to be cut.
    tree = minimum_spanning_tree(graph_of(size, pairs, route * (votes == 0))) > 0
    return longest_path(graph_of(size, pairs, worth).multiply(tree + tree.T), pairs, worth)


def nearest_segments(segments: Array, places: Array) -> tuple[Indices, Array]:
    """Return for each place the index of the nearest segment, and the distance to it in metres.

    `places` are rows of longitude and latitude, and each segment is a pair of such rows.
    """
    chart = FlatMap.around(places)
    lines = shapely.linestrings(chart.flat(segments.reshape(-1, 2)).reshape(-1, 2, 2))
    points = shapely.points(chart.flat(places))
    nearest = shapely.STRtree(lines).nearest(points)
    return nearest, shapely.distance(points, lines[nearest])


def _check_one_river(pieces: list[Piece], network: _Network, followed: Mask) -> None:
    """Raise a `Question` if the course follows a named river in part and then turns into another line.

    `followed` marks the network's segments that lie on the course.
    """
    names, name_of = np.unique([piece.name for piece in pieces], return_inverse=True)
    total = np.bincount(name_of[network.owners], network.lengths, len(names))
    on_course = np.bincount(name_of[network.owners], network.lengths * followed, len(names))
    partly = (
        (names != "")
        & (on_course > _PARTLY_FOLLOWED_MIN_SHARE * total)
        & (on_course < _PARTLY_FOLLOWED_MAX_SHARE * total)
    )
    if partly.any() and (on_course > 0).sum() > 1:
        choices = each_of("river_name", filter(None, names[np.argsort(-total)].tolist()))
        choices.append(Choice("the longest course, whatever its names", "river_name", ""))
        choices.append(Choice("all lines, as paths", "ground", "paths"))
        cause = f"The longest course leaves {quoted(str(names[partly][0]))} for another line."
        raise Question(f"{cause} Which river is meant?", "river_name", choices)

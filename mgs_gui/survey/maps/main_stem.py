"""One line from many pieces, which may be out of order, reversed, slightly apart, or side branches."""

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
_NEIGHBOURS = 12
_TOUCHING = 1.0  # metres
_LONG_SEGMENT = 50.0  # metres
_MOST_PAIRS = 20_000_000


@dataclass(frozen=True, eq=False)
class Piece:
    """A line, as rows of x and y."""

    name: str
    points: Array
    nodes: Mask | None = None
    """The points of a network whose junctions are known. Between two of them, it meets no other such line."""

    @classmethod
    def noded(cls, name: str, points: Array) -> "Piece":
        return cls(name, points, np.ones(len(points), dtype=bool))


@dataclass(frozen=True, eq=False)
class _Network:
    """Distinct vertices, and the segments between them."""

    vertices: Array
    segments: Indices
    lengths: Array
    owners: Indices
    """The piece that each segment belongs to."""
    ends: Indices
    """The vertices where a piece starts or ends."""
    side: Mask
    """The segments of pieces that start or end in the middle of another."""


def main_stem(
    pieces: list[Piece], max_gap: float, name_chosen: bool, progress: Progress, survey: Array | None = None
) -> tuple[Array, list[str]]:
    """The longest course through the pieces, running the way most of them are drawn, and warnings.

    Given the places of a `survey`, it is the course that passes most of them.
    """
    if len(pieces) == 1:
        return pieces[0].points, []
    pieces = _with_junctions(pieces, max_gap)
    progress(0.65, "Joining the river line")
    network = _network(pieces)
    progress(0.7, "Joining the river line")
    bridges, gaps = _bridges(network, max_gap)
    progress(0.8, "Following the main stem")
    path = _course(network, bridges, gaps, survey)

    step = np.full(len(network.vertices), -2 * len(network.vertices))
    step[path] = np.arange(len(path))
    along, bridged = (np.diff(step[pairs], axis=1).ravel() for pairs in (network.segments, bridges))
    followed = np.abs(along) == 1
    if along[followed] @ network.lengths[followed] < 0:
        path = path[::-1]
    if not name_chosen:
        _check_one_river(pieces, network, followed)

    warnings = []
    if len(crossed := gaps[(np.abs(bridged) == 1) & (gaps > _TOUCHING)]):
        warnings.append(
            f"The river line crosses {counted(len(crossed), 'gap')} between its pieces, "
            f"of up to {crossed.max():,.0f} m, in a straight line."
        )
    if (unused := network.lengths[~followed].sum()) > _TOUCHING:
        warnings.append(
            f"{unused / 1000:,.2f} km of line is not on the main stem and is left out: side branches, "
            f"repeats, or pieces beyond the largest gap that is joined ({max_gap:,g} m)."
        )
    return network.vertices[path], warnings


def _with_junctions(pieces: list[Piece], max_gap: float) -> list[Piece]:
    """Add a vertex where a loose end comes nearest to a long segment of another piece."""
    points = np.concatenate([piece.points for piece in pieces])
    owners = np.repeat(np.arange(len(pieces)), [len(piece.points) for piece in pieces])
    inside = owners[:-1] == owners[1:]
    long = np.flatnonzero(inside & (legs(points) > _LONG_SEGMENT))
    ends = np.flatnonzero(~np.append(inside, False) | ~np.append(False, inside))
    _, once, uses = np.unique(points[ends], axis=0, return_index=True, return_counts=True)
    loose = ends[once[uses == 1]]
    if len(loose) * len(long) > _MOST_PAIRS:  # so many pieces have a vertex near every junction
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


def _bridges(network: _Network, max_gap: float) -> tuple[Indices, Array]:
    """The shortest links from the ends of pieces that join what is not yet joined, and their lengths."""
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
        reach = 1.01 * max_gap + _TOUCHING
        apart, nearest = tree.query(space[network.ends], k=_NEIGHBOURS, distance_upper_bound=reach)
        near = np.isfinite(apart)
        candidates.append(np.column_stack([network.ends[near.nonzero()[0]], targets[nearest[near]]]))
    pairs = np.concatenate(candidates)
    pairs = pairs[part[pairs[:, 0]] != part[pairs[:, 1]]]
    straight = np.linalg.norm(space[pairs[:, 0]] - space[pairs[:, 1]], axis=1)
    pairs = pairs[np.argsort(straight, kind="stable")]
    pairs = pairs[np.unique(np.sort(part[pairs]) @ [count, 1], return_index=True)[1]]  # one for two parts
    gaps = distances(*network.vertices[pairs[:, 0]].T, *network.vertices[pairs[:, 1]].T)
    joined = DisjointSet(range(count))
    parts = part[pairs].tolist()
    kept = [k for k in np.argsort(gaps, kind="stable") if gaps[k] <= max_gap and joined.merge(*parts[k])]
    return pairs[kept], gaps[kept]


def _course(network: _Network, bridges: Indices, gaps: Array, survey: Array | None) -> list[int]:
    """The longest course or, given the survey's places, the one that passes most of them."""
    from scipy.sparse.csgraph import minimum_spanning_tree

    size = len(network.vertices)
    pairs = np.concatenate([network.segments, bridges])
    lengths = np.concatenate([network.lengths, gaps])
    # Where the river splits, the piece that runs on is the main channel, even if the other is a short cut.
    route = np.concatenate([network.lengths * np.where(network.side, 100, 1), gaps])
    if survey is None:
        graph = graph_of(size, pairs, lengths)
        return longest_path(graph, network.segments, network.lengths, graph_of(size, pairs, route))
    votes = np.bincount(nearest_segments(network.vertices[network.segments], survey)[0], minlength=len(pairs))
    worth = lengths + votes * lengths.sum()
    # Without loops, the longest path is the one of most worth. Surveyed segments are the last to be cut.
    tree = minimum_spanning_tree(graph_of(size, pairs, route * (votes == 0))) > 0
    return longest_path(graph_of(size, pairs, worth).multiply(tree + tree.T), pairs, worth)


def nearest_segments(segments: Array, places: Array) -> tuple[Indices, Array]:
    """For each place, the nearest of the segments, each two rows of degrees, and its distance in metres."""
    chart = FlatMap.around(places)
    lines = shapely.linestrings(chart.flat(segments.reshape(-1, 2)).reshape(-1, 2, 2))
    points = shapely.points(chart.flat(places))
    nearest = shapely.STRtree(lines).nearest(points)
    return nearest, shapely.distance(points, lines[nearest])


def _check_one_river(pieces: list[Piece], network: _Network, followed: Mask) -> None:
    """Ask, if the longest course follows a named river in part and then turns up another."""
    names, name_of = np.unique([piece.name for piece in pieces], return_inverse=True)
    total = np.bincount(name_of[network.owners], network.lengths, len(names))
    on_course = np.bincount(name_of[network.owners], network.lengths * followed, len(names))
    partly = (names != "") & (on_course > 0.1 * total) & (on_course < 0.9 * total)
    if partly.any() and (on_course > 0).sum() > 1:
        choices = each_of("river_name", filter(None, names[np.argsort(-total)].tolist()))
        choices.append(Choice("the longest course, whatever its names", "river_name", ""))
        choices.append(Choice("all lines, as paths", "ground", "paths"))
        cause = f"The longest course leaves {quoted(str(names[partly][0]))} for another line."
        raise Question(f"{cause} Which river is meant?", "river_name", choices)

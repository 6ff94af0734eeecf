"""Cut lines on a flat map at their junctions, so that they meet only at their ends.

Ordinary lines meet wherever they cross or touch. A noded line, such as an OpenStreetMap way, has an explicit
vertex at each junction. Two noded lines therefore meet only at a shared vertex, and a flyover stays
unconnected.
"""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from mgs_gui.support.arrays import Array, Mask
from mgs_gui.survey.maps.geodesy import segments_of

_METRE_DECIMALS = 2
"""The decimals to which coordinates in metres are rounded, so that points within a centimetre coincide."""


class Stroke(NamedTuple):
    """A named line, whose `points` are rows of (x, y) in metres on a flat map."""

    name: str
    points: Array
    littered: bool = True
    """Whether litter on the line is planned for. Otherwise the line is only walked on."""
    noded: bool = False
    """Whether the line has a vertex at each junction, so may pass over or under another noded line."""


def strokes_of(name: str, points: Array, nodes: Mask | None) -> list[Stroke]:
    """Split the line through `points` (x, y in metres) into `Stroke`s, each called `name`.

    `nodes` says which points are a map's explicit nodes, as in OpenStreetMap; None means that none is. Each
    run of segments between two such nodes becomes a `noded` stroke, which can cross another without joining
    it. The runs in between become ordinary strokes.
    """
    if nodes is None:
        return [Stroke(name, points)]
    noded = nodes[:-1] & nodes[1:]
    bounds = [0, *(np.flatnonzero(np.diff(noded)) + 1), len(noded)]
    return [
        Stroke(name, points[first : last + 1], noded=bool(noded[first])) for first, last in pairwise(bounds)
    ]


def node_ends(lines: list[Stroke]) -> set[tuple[float, ...]]:
    """Return the (x, y) of both ends of each line that is `noded`, in metres.

    They are rounded to centimetres, as `cut_at_junctions` rounds them.
    """
    return {tuple(end) for line in lines if line.noded for end in line.points[[0, -1]].round(_METRE_DECIMALS)}


def cut_at_junctions(lines: list[Stroke]) -> list[Stroke]:
    """Return the lines cut into edges that meet only at their ends. Parts that coincide are kept once."""
    noded = [line for line in lines if line.noded]
    others = [line for line in lines if not line.noded]
    others = _cut_at_crossings(others) if others else []
    if not noded:
        return others
    return _cut_at_shared_points(_with_crossings(noded, others) if others else noded)


def _cut_at_crossings(pieces: list[Stroke]) -> list[Stroke]:
    """Return the lines cut wherever they cross or touch. Each edge keeps the attributes of the line it came
    from.
    """
    lines = [shapely.linestrings(piece.points) for piece in pieces]
    edges = shapely.get_parts(shapely.union_all(lines, grid_size=10.0**-_METRE_DECIMALS))
    edges = edges[shapely.length(edges) > 0]
    owners = shapely.STRtree(lines).nearest(shapely.line_interpolate_point(edges, 0.5, normalized=True))
    points = map(shapely.get_coordinates, edges)
    return [pieces[owner]._replace(points=own) for own, owner in zip(points, owners, strict=True)]


def _with_crossings(noded: list[Stroke], others: list[Stroke]) -> list[Stroke]:
    """Return both lists' lines, with a shared vertex added wherever one of `others` crosses one of `noded`.

    `noded` lines, such as OpenStreetMap's ways, are joined only at shared vertices, so they need these.
    """
    lines = [*(line._replace(points=line.points.round(_METRE_DECIMALS)) for line in noded), *others]
    segments = shapely.linestrings(np.vstack([segments_of(line.points) for line in lines]))
    starts = np.cumsum([0, *(len(line.points) - 1 for line in lines)])
    count = starts[len(noded)]
    pairs = shapely.STRtree(segments[:count]).query(segments[count:], "intersects") + np.array([[count], [0]])
    points, pair = shapely.get_coordinates(shapely.intersection(*segments[pairs]), return_index=True)
    cut = pairs.T[pair].ravel()  # for each point, the two segments that cross there
    points = points.repeat(2, axis=0)
    along = shapely.line_locate_point(segments[cut], shapely.points(points))
    order = np.lexsort((along, cut))
    points = points[order]
    cut = cut[order]
    crossed = []
    for line, (first, last) in zip(lines, pairwise(starts), strict=True):
        own = slice(*cut.searchsorted([first, last]))
        crossed.append(
            line._replace(points=np.insert(line.points, cut[own] - first + 1, points[own], axis=0))
        )
    return crossed


def _cut_at_shared_points(lines: list[Stroke]) -> list[Stroke]:
    """Return the lines cut at every vertex that is used more than once, with repeated segments removed."""
    seen = set()
    runs = []
    for line in lines:
        run: list[tuple[float, ...]] = []
        for start, end in pairwise(map(tuple, line.points.round(_METRE_DECIMALS).tolist())):
            if start == end or (segment := frozenset((start, end))) in seen:
                continue
            seen.add(segment)
            if not run or run[-1] != start:
                runs.append((line, run := [start]))
            run.append(end)
    uses = Counter(point for _, run in runs for point in run)
    edges = []
    for line, run in runs:
        cuts = [0, *(at for at in range(1, len(run) - 1) if uses[run[at]] > 1), len(run) - 1]
        edges += [line._replace(points=np.array(run[first : last + 1])) for first, last in pairwise(cuts)]
    return edges

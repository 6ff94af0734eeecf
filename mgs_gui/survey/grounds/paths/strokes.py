"""Join the edges of a path network into strokes: long lines that continue straight on through junctions.

All coordinates are metres on a flat map.
"""

from collections import defaultdict
from itertools import combinations
from typing import Any

import numpy as np
import shapely

from mgs_gui.support.arrays import Array
from mgs_gui.survey.grounds.paths.junctions import Stroke, cut_at_junctions
from mgs_gui.survey.maps.geodesy import run_lengths, segments_of

_JUNCTION_COSINE = -0.7
"""Two edges continue each other at a junction if the cosine between their outward directions is below this. A
cosine of -1 is straight on.
"""
_BEND_COSINE = -0.3
"""Two unnamed edges that meet with no third one continue each other if the cosine between their outward
directions is below this.
"""
_SELF_JOIN_GAPS = 3.0
"""A loose end is joined to its own line only at a point that is, measured along the line, more than this many
times the allowed gap away.
"""

Joint = tuple[int, float, int, float, float]
"""A joint of two strokes: (stroke, metres along it, other stroke, metres along that, gap in metres)."""
_MAX_ENDS_PAIRED = 12
"""The number of edges at one junction compared in pairs, which bounds the work on degenerate input."""


def join_into_strokes(pieces: list[Stroke]) -> tuple[list[Stroke], list[Joint]]:
    """Cut the lines at their junctions, and rejoin the edges into long lines that run straight on.

    Return those lines, and the `Joint`s at which they meet, each with a gap of 0. Parts that coincide are
    kept once.
    """
    edges = cut_at_junctions(pieces)
    meeting = defaultdict(list)
    for number, edge in enumerate(edges):
        for end in (0, -1):
            meeting[tuple(edge.points[end])].append((number, end))
    onward = {end: other for ends in meeting.values() for end, other in _continuing(edges, ends)}
    strokes = list[Stroke]()
    places = defaultdict(list)
    done = set[int]()
    all_ends = [(number, end) for end in (0, -1) for number in range(len(edges))]
    beginnings = [each for each in all_ends if each not in onward]
    for number, end in [*beginnings, *((number, 0) for number in range(len(edges)))]:  # rings come last
        parts = list[Array]()
        along = 0.0
        first = edges[number]
        while number not in done:
            done.add(number)
            points = edges[number].points[:: 1 if end == 0 else -1]
            if not parts:
                places[tuple(points[0])].append((len(strokes), along))
            parts.append(points[bool(parts) :])
            along += run_lengths(points)[-1]
            places[tuple(points[-1])].append((len(strokes), along))
            number, end = onward.get((number, -1 - end), (number, end))
        if parts:
            strokes.append(first._replace(points=np.vstack(parts)))
    return strokes, [(*own[0], *other, 0.0) for own in places.values() for other in own[1:]]


def _continuing(edges: list[Stroke], ends: list[tuple[int, int]]) -> list[tuple[tuple[int, int], ...]]:
    """Return the pairs among the `ends` at one point whose edges continue each other, in both orders.

    An end is (edge number, 0 or -1). The straightest pairs are taken first, and must agree in name and in
    `littered`.
    """

    def way(number: int, end: int) -> Array:
        """Return the unit vector along which the edge `number` leaves its `end`: 0 (first) or -1 (last)."""
        step = edges[number].points[1 if end == 0 else -2] - edges[number].points[end]
        return step / np.hypot(*step)

    pairs: list[tuple[tuple[int, int], ...]] = []
    limit = _JUNCTION_COSINE if len(ends) > 2 else 2.0 if edges[ends[0][0]].name else _BEND_COSINE
    taken = set[tuple[int, int]]()
    for cosine, one, other in sorted(
        (way(*a) @ way(*b), a, b) for a, b in combinations(ends[:_MAX_ENDS_PAIRED], 2)
    ):
        first = edges[one[0]]
        second = edges[other[0]]
        alike = (first.name, first.littered) == (second.name, second.littered)
        if alike and cosine < limit and not {one, other} & taken:
            taken |= {one, other}
            pairs += [(one, other), (other, one)]
    return pairs


def joints_across_gaps(strokes: list[Stroke], joints: list[Joint], gaps: Any) -> list[Joint]:
    """Return only the new joints that link each loose end to the nearest stroke within its allowed gap.

    An end of a stroke is loose if it is in none of the existing `joints`. `gaps` is a function from an end's
    (x, y) to the largest gap in metres; 0 leaves that end loose.
    """
    runs = [run_lengths(stroke.points) for stroke in strokes]
    owners = np.repeat(np.arange(len(strokes)), [len(run) - 1 for run in runs])
    before = np.concatenate([run[:-1] for run in runs])
    segments = shapely.linestrings(np.vstack([segments_of(stroke.points) for stroke in strokes]))
    tree = shapely.STRtree(segments)
    found = list[Joint]()
    joined = {(line, round(along, 3)) for joint in joints for line, along in (joint[:2], joint[2:4])}
    for line, stroke in enumerate(strokes):
        for end in (0, -1):
            if (line, round(along := float(runs[line][end]), 3)) in joined:
                continue
            point = shapely.points(stroke.points[end])
            gap = gaps(stroke.points[end])
            if not gap:
                continue
            near = tree.query(point, predicate="dwithin", distance=gap)
            there = before[near] + shapely.line_locate_point(segments[near], point)
            apart = shapely.distance(segments[near], point)
            apart[(owners[near] == line) & (np.abs(there - along) <= _SELF_JOIN_GAPS * gap)] = np.inf
            if np.isfinite(apart).any():
                best = apart.argmin()
                found.append((line, along, int(owners[near][best]), float(there[best]), float(apart[best])))
    return found

"""The overlay of the agents' Voronoi polygons with a grid, as straight pieces of border.

Every edge is cut where it crosses a grid line, and the crossings of one polygon with one line are joined in
pairs. Each part of a polygon thus has a closed border, whatever rounding does where things coincide. Points
are complex numbers.
"""

from typing import Any, NamedTuple

import numpy as np

from mgs_gui.coverage.plane.voronoi import Edges
from mgs_gui.support.arrays import Array, Indices, ranges
from mgs_gui.support.turns import wait_while_painting


class Pieces(NamedTuple):
    """Directed segments from `start` to `end` that bound the parts of cells served by the agent `owner`.

    `left` and `right` are the cells on the two sides, counted row by row. `right` is -1 on the border of the
    owner's polygon.
    """

    start: Any
    end: Any
    owner: Indices
    left: Indices
    right: Indices


class _Cut(NamedTuple):
    """Segments that were cut at parallel grid lines into pieces from `start` to `end`."""

    start: Any
    end: Any
    segment: Indices
    """For each piece, the index of the segment that it is part of."""
    strip: Indices
    """For each piece, the index of the strip between two grid lines in which it lies."""
    crossings: Indices
    """The indices of the pieces that end on a grid line."""
    line: Indices
    """For each crossing, the index of its line, which is also that of the strip before the line."""
    rising: Any
    """For each crossing, whether it goes towards higher coordinates."""


def pieces_of(edges: Edges, xs: Array, ys: Array) -> Pieces:
    """Return the borders of all intersections of the polygons `edges` with the grid's cells.

    `xs` and `ys` are the edges of the grid.
    """
    columns = len(xs) - 1
    rows = len(ys) - 1
    first = _cut(edges.start, edges.end, xs[1:-1], upright=True)
    owner = edges.owner[first.segment]
    low, high = _paired_crossings(owner[first.crossings] * columns + first.line, first.rising)
    joined = first.crossings[low]
    column = first.line[low]
    start = np.concatenate([first.start, first.end[joined]])
    end = np.concatenate([first.end, first.end[first.crossings[high]]])
    left = np.concatenate([first.strip, column])
    right = np.concatenate([np.full(len(owner), -1), column + 1])
    owner = np.concatenate([owner, owner[joined]])

    second = _cut(start, end, ys[1:-1], upright=False)
    owner = owner[second.segment]
    left = left[second.segment]
    right = right[second.segment]
    two_sided = right[second.crossings] >= 0
    crossings = np.concatenate([second.crossings, second.crossings[two_sided]])
    column = np.concatenate([left[second.crossings], right[second.crossings[two_sided]]])
    line = np.concatenate([second.line, second.line[two_sided]])
    rising = np.concatenate([second.rising, ~second.rising[two_sided]])
    low, high = _paired_crossings((owner[crossings] * columns + column) * rows + line, rising)
    below = line[low] * columns + column[low]
    level = second.strip * columns
    return Pieces(
        np.concatenate([second.start, second.end[crossings[low]]]),
        np.concatenate([second.end, second.end[crossings[high]]]),
        np.concatenate([owner, owner[crossings[low]]]),
        np.concatenate([level + left, below]),
        np.concatenate([np.where(right < 0, -1, level + right), below + columns]),
    )


def _cut(start: Any, end: Any, lines: Array, *, upright: bool) -> _Cut:
    """Cut the segments from the complex points `start` to `end` where they cross the grid `lines`.

    The lines are at these values of x if `upright`, and otherwise of y. The result holds the pieces, each
    with its segment and its strip between two lines, and the crossings.
    """
    wait_while_painting()
    near, far = (start.real, end.real) if upright else (start.imag, end.imag)
    first = lines.searchsorted(near)
    last = lines.searchsorted(far)
    counts = np.abs(last - first)
    segment, rank = ranges(counts + 1)
    way = np.sign(last - first)[segment]
    strip = first[segment] + way * rank
    crossings = (rank < counts[segment]).nonzero()[0]
    own = segment[crossings]
    rising = way[crossings] > 0
    line = strip[crossings] - ~rising
    starts = start[segment]
    ends = end[segment]
    points = start[own] + (lines[line] - near[own]) / (far - near)[own] * (end - start)[own]
    ends[crossings] = starts[crossings + 1] = points
    return _Cut(starts, ends, segment, strip, crossings, line, rising)


def _paired_crossings(keys: Indices, rising: Any) -> tuple[Indices, Indices]:
    """Return the indices of the `rising` crossings and of the others, matched up by equal `keys`.

    A key identifies a polygon and a grid line. The crossings pair up, because a closed border crosses each
    line as often in one direction as in the other.
    """
    wait_while_painting()
    out = rising.nonzero()[0]
    back = (~rising).nonzero()[0]
    return out[keys[out].argsort(kind="stable")], back[keys[back].argsort(kind="stable")]

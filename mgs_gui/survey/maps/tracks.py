"""Clean up GPS tracks: drop faulty points, keep one pass of a walk out and back, and point out a ring."""

import numpy as np

from mgs_gui.support.arrays import Array, Mask
from mgs_gui.support.errors import counted
from mgs_gui.support.lengths import figure
from mgs_gui.support.progress import silent
from mgs_gui.survey.maps.geodesy import FlatMap, distances, legs, points_along, run_lengths
from mgs_gui.survey.maps.main_stem import Piece, main_stem

_SAME_PATH_METRES = 30.0
"""The distance in metres within which a GPS receiver records the same path again."""
_MAX_RIVER_WIDTH = 200.0
"""The width in metres below which a loop, if 20 times as long as wide, ran up one bank and down the other."""
_MIN_POINTS_FOR_OUTLIERS = 10
"""The number of points that a track needs before any of them can be dropped as faulty."""
_MIN_JUMP_METRES = 500.0
"""The length in metres that a step between two points must exceed to count as a GPS error."""
_MOST_SAMPLES = 60_000
"""The largest number of points at which lines are sampled in search of repeats. More are finer but slower."""
_MIN_REPEATED_SHARE = 0.05
"""The share of a track's whole length that must repeat earlier stretches before any repeat is removed."""
_MIN_REPEAT_WIDTHS = 5
"""The shortest stretch that counts as a repeat, as a multiple of the `width` within which two passes are one.

The neck of a meander is near its other side only briefly, and must not count.
"""
_JUMP_FACTOR = 10
"""The multiple of the median step that a step must exceed to count as a GPS error."""
_MAX_SHORTCUT_RATIO = 0.3
"""A point between two jumps is faulty if its neighbours are closer than this share of the shorter jump."""
_END_JUMP_FACTOR = 10
"""A first or last point is faulty if its jump exceeds this multiple of the track's length without jumps."""
_CLOSING_GAP_SHARE = 0.02
"""The gap between a track's ends, as a share of its length, up to which it counts as a closed loop."""
_MIN_PERIMETER_PER_WIDTH = 40
"""The ratio of a loop's whole length to its mean width above which it can be a walk along both banks."""
_STRAIGHT_LINE_RATIO = 1.02
"""A line shorter than this multiple of the distance between its ends is too straight to repeat itself."""
_NEIGHBOURS_CHECKED = 48
"""The number of nearest samples among which an earlier pass is sought."""


def without_strays(points: Array) -> tuple[Array, list[str]]:
    """Return a track in degrees without its faulty GPS points, and a note if there were any.

    A point is faulty if the track jumps far to it and straight back, or if it is an end far from all the
    rest.
    """
    if len(points) < _MIN_POINTS_FOR_OUTLIERS:
        return points, []
    lengths = legs(points)
    leaps = lengths > max(_MIN_JUMP_METRES, _JUMP_FACTOR * np.median(lengths))
    skips = distances(*points[:-2].T, *points[2:].T)
    middle = leaps[:-1] & leaps[1:] & (skips < _MAX_SHORTCUT_RATIO * np.minimum(lengths[:-1], lengths[1:]))
    ends = leaps[[0, -1]] & (lengths[[0, -1]] > _END_JUMP_FACTOR * lengths[~leaps].sum())
    strays = np.concatenate([ends[:1], middle, ends[1:]])
    note = f"Left out of the line as GPS errors, far from the rest: {counted(int(strays.sum()), 'point')}."
    return points[~strays], [note] * bool(strays.any())


def folded(points: Array) -> tuple[Array, list[str]]:
    """Return a track in degrees without the stretches that it covers again, and notes for the user.

    A track that hardly repeats itself is returned unchanged, with a note only if it is a closed ring. A
    narrow loop counts as a walk up one bank and down the other, so only one side is kept.
    """
    chart = FlatMap.around(points)
    flat = chart.flat(points)
    along = run_lengths(flat)
    length = along[-1]
    width = _SAME_PATH_METRES
    if length < 2 * _MIN_REPEAT_WIDTHS * width:
        width = length / (4 * _MIN_REPEAT_WIDTHS)
    closed = np.linalg.norm(flat[-1] - flat[0]) < min(
        max(2 * width, _CLOSING_GAP_SHARE * length), _MAX_RIVER_WIDTH
    )
    area = abs(flat[:, 0] @ np.roll(flat[:, 1], 1) - flat[:, 1] @ np.roll(flat[:, 0], 1)) / 2
    if closed and 2 * area / length < min(_MAX_RIVER_WIDTH, length / _MIN_PERIMETER_PER_WIDTH):
        width = max(width, 4 * area / length)
    if (passes := first_passes([flat], width)) is None:
        ring = "The line is a closed ring. It is cut open at its start, so no walk passes there."
        return points, [ring] * bool(closed and length > 0)
    pieces = [Piece("", chart.degrees(line)) for _, line in passes]
    course = main_stem(pieces, 3 * width, True, silent)[0]
    once = run_lengths(chart.flat(course))[-1]
    note = (
        f"The track doubles back, so its {figure(length / 1000)} km are folded to {figure(once / 1000)} km."
    )
    return course, [note]


def first_passes(lines: list[Array], width: float) -> list[tuple[int, Array]] | None:
    """Return pairs of an index into `lines` and a stretch of that line that repeats no earlier stretch.

    Lines and stretches are rows of x and y in metres. A stretch is a repeat if it runs within `width` metres
    of an earlier one, of any line, for `_MIN_REPEAT_WIDTHS` times that width. Return None if less than
    `_MIN_REPEATED_SHARE` of the length repeats.
    """
    runs = [run_lengths(flat) for flat in lines]
    length = sum(along[-1] for along in runs)
    if not length > 0 or (
        len(lines) == 1 and length < _STRAIGHT_LINE_RATIO * np.hypot(*(lines[0][-1] - lines[0][0]))
    ):
        return None
    samples = np.clip(4 * length / width, 2, _MOST_SAMPLES)
    marks = [np.linspace(0, along[-1], max(2, int(samples * (along[-1] / length)))) for along in runs]
    again = _repeats(np.vstack(list(map(points_along, lines, marks))), length / (int(samples) - 1), width)
    if again.mean() < _MIN_REPEATED_SHARE:
        return None
    passes = []
    for owner, repeated in enumerate(np.split(again, np.cumsum([len(each) for each in marks])[:-1])):
        along = runs[owner]
        places = marks[owner]
        for first, last in _runs(~repeated):
            own = np.union1d(places[[first, last]], along[(along > places[first]) & (along < places[last])])
            if len(own) > 1:
                line = points_along(lines[owner], own)
                passes.append((owner, _without_turnaround(line, width) if last < len(places) - 1 else line))
    return passes


def _repeats(samples: Array, step: float, width: float) -> Mask:
    """Return a mask of the `samples` at which a track runs within `width` metres of an earlier pass.

    `samples` are rows of x and y in metres, `step` metres apart along the track. An earlier pass lies much
    farther back along the track than it is away in a straight line. Runs shorter than `_MIN_REPEAT_WIDTHS`
    widths do not count.
    """
    from scipy.spatial import KDTree

    apart, others = KDTree(samples).query(samples, k=_NEIGHBOURS_CHECKED, distance_upper_bound=width)
    back = (np.arange(len(samples))[:, None] - others) * step
    again = (back > 3 * apart + width).any(axis=1)
    for first, last in _runs(again):
        again[first : last + 1] = (last - first) * step >= _MIN_REPEAT_WIDTHS * width
    return again


def _runs(marked: Mask) -> list[list[int]]:
    """Return the first and the last index of each run of true values."""
    return (np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2) - [0, 1]).tolist()


def _without_turnaround(line: Array, width: float) -> Array:
    """Return a flat line cut off where it turns back, if that is within its last `2 * width` metres."""
    along = run_lengths(line)
    (earlier,) = points_along(line, np.array([along[-1] - 4 * width]))
    reach = np.linalg.norm(line - earlier, axis=1) * (along >= along[-1] - 2 * width)
    return line[: max(1, int(np.argmax(reach >= reach.max() - width / 30))) + 1]

"""Recorded walks that are no simple line: one that doubles back is folded, and a ring is pointed out."""

import numpy as np

from mgs_gui.support.arrays import Array, Mask
from mgs_gui.support.errors import counted
from mgs_gui.support.lengths import figure
from mgs_gui.support.progress import silent
from mgs_gui.survey.maps.geodesy import FlatMap, distances, legs, points_along, run_lengths
from mgs_gui.survey.maps.main_stem import Piece, main_stem

_SAME_WAY = 30.0
"""Metres within which a receiver records the same path again."""
_WIDEST_RIVER = 200.0
"""A loop narrower than this, and twenty times as long, went up one bank and down the other."""
_FEWEST_FIXES = 10
_SHORTEST_LEAP = 500.0
_MOST_SAMPLES = 60_000
_LEAST_REPEATED = 0.05
_SHORTEST_REPEAT = 5
"""In widths. The neck of a meander is near its other side only briefly."""


def without_strays(points: Array) -> tuple[Array, list[str]]:
    """Without the single fixes that leap far away and straight back, or far from either end."""
    if len(points) < _FEWEST_FIXES:
        return points, []
    lengths = legs(points)
    leaps = lengths > max(_SHORTEST_LEAP, 10 * np.median(lengths))
    skips = distances(*points[:-2].T, *points[2:].T)
    middle = leaps[:-1] & leaps[1:] & (skips < 0.3 * np.minimum(lengths[:-1], lengths[1:]))
    ends = leaps[[0, -1]] & (lengths[[0, -1]] > 10 * lengths[~leaps].sum())
    strays = np.concatenate([ends[:1], middle, ends[1:]])
    note = f"Left out of the line as faulty, far from the rest: {counted(int(strays.sum()), 'point')}."
    return points[~strays], [note] * bool(strays.any())


def folded(points: Array) -> tuple[Array, list[str]]:
    """The line without the stretches that it covers a second time, and what there is to say of it."""
    chart = FlatMap.around(points)
    flat = chart.flat(points)
    along = run_lengths(flat)
    length = along[-1]
    width = _SAME_WAY
    if length < 2 * _SHORTEST_REPEAT * width:
        width = length / (4 * _SHORTEST_REPEAT)
    closed = np.linalg.norm(flat[-1] - flat[0]) < min(max(2 * width, 0.02 * length), _WIDEST_RIVER)
    area = abs(flat[:, 0] @ np.roll(flat[:, 1], 1) - flat[:, 1] @ np.roll(flat[:, 0], 1)) / 2
    if closed and 2 * area / length < min(_WIDEST_RIVER, length / 40):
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
    """The stretches of flat lines that repeat nothing, each with its line. None if that is nearly all."""
    runs = [run_lengths(flat) for flat in lines]
    length = sum(along[-1] for along in runs)
    if not length > 0 or (len(lines) == 1 and length < 1.02 * np.hypot(*(lines[0][-1] - lines[0][0]))):
        return None
    samples = np.clip(4 * length / width, 2, _MOST_SAMPLES)
    marks = [np.linspace(0, along[-1], max(2, int(samples * (along[-1] / length)))) for along in runs]
    again = _repeats(np.vstack(list(map(points_along, lines, marks))), length / (int(samples) - 1), width)
    if again.mean() < _LEAST_REPEATED:
        return None
    passes = []
    for owner, repeated in enumerate(np.split(again, np.cumsum([len(each) for each in marks])[:-1])):
        along = runs[owner]
        places = marks[owner]
        for first, last in _runs(~repeated):
            own = np.union1d(places[[first, last]], along[(along > places[first]) & (along < places[last])])
            if len(own) > 1:
                line = points_along(lines[owner], own)
                passes.append((owner, _unhooked(line, width) if last < len(places) - 1 else line))
    return passes


def _repeats(samples: Array, step: float, width: float) -> Mask:
    """Which samples lie beside much earlier ones, for long enough."""
    from scipy.spatial import KDTree

    apart, others = KDTree(samples).query(samples, k=48, distance_upper_bound=width)
    back = (np.arange(len(samples))[:, None] - others) * step
    again = (back > 3 * apart + width).any(axis=1)
    for first, last in _runs(again):
        again[first : last + 1] = (last - first) * step >= _SHORTEST_REPEAT * width
    return again


def _runs(marked: Mask) -> list[list[int]]:
    """The first and the last index of each run."""
    return (np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2) - [0, 1]).tolist()


def _unhooked(line: Array, width: float) -> Array:
    """Without the first steps of the way back."""
    along = run_lengths(line)
    (earlier,) = points_along(line, np.array([along[-1] - 4 * width]))
    reach = np.linalg.norm(line - earlier, axis=1) * (along >= along[-1] - 2 * width)
    return line[: max(1, int(np.argmax(reach >= reach.max() - width / 30))) + 1]

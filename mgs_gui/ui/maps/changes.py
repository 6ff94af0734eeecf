"""On any map: today's containers, small and quiet, and the changes, which stand out with their number."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mgs_gui.coverage.planning.request import locked_among
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, Indices
from mgs_gui.support.limits import FEW_EXISTING
from mgs_gui.survey.questions import listing
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.maps.layers import draw_spaced

OnTheMap = Callable[[Any], Array]
"""It gives a row of x and one of y for any positions."""
_LARGE = 19
_SMALL = 8
_CLOSE = 24
"""Pixels: across a badge with a number and one without, and between marks that share a label."""
_CROSS = 7
_RING = 17
"""Pixels from a cross to its label, and from the picked one."""
_COVERING = 0.7
"""A badge hides the number of one that is nearer than this share of its width."""
_MOST_IN_A_LABEL = 4
_MOST_NUMBERED = 120
"""In one view. More numbers would hide the map and each other."""


def change_entries(scenario: Scenario) -> list[tuple[str, str, object]]:
    """For a legend: each ink, its words, and whether there is anything of it."""
    rules = scenario.restrictions
    return [
        ("locked", "locked", rules.locked),
        ("gone", "taken away", rules.taken_away),
        ("pin", "pinned", rules.pinned),
    ]


def container_entries(scenario: Scenario) -> list[tuple[str, str, object]]:
    """Likewise, for all that `draw_existing` and `draw_changes` show."""
    rules, (free, locked) = scenario.restrictions, _existing_inks(scenario)
    return [
        ("added", "new" if rules.existing else "container", scenario.request.add),
        ("moved", "moved here", scenario.request.move),
        ("pin", "pinned", rules.pinned),
        ("gone", "taken away", rules.taken_away),
        (free, "existing", rules.fixed),
        (locked, "locked", rules.locked),
    ]


def fixed_inks(scenario: Scenario) -> list[str]:
    return ["locked" if locked else "fixed" for locked in locked_among(scenario.restrictions)]


def _existing_inks(scenario: Scenario) -> tuple[str, str]:
    return (
        ("fixed", "locked")
        if len(scenario.restrictions.fixed) <= FEW_EXISTING
        else ("standing", "kept_standing")
    )


def draw_existing(canvas: Canvas, scenario: Scenario, on_the_map: OnTheMap) -> None:
    rules = scenario.restrictions
    if rules.fixed:
        places = on_the_map(rules.fixed)
        locked = locked_among(rules)
        for ink, which in zip(_existing_inks(scenario), (~locked, locked), strict=True):
            draw_spaced(canvas, ink, places[:, which], 3)


def draw_changes(canvas: Canvas, scenario: Scenario, on_the_map: OnTheMap, picked: int | None = None) -> None:
    """The change with the `picked` number is drawn last, with a ring and, for a move, its way."""
    steps = scenario.pairs
    if not steps:
        return
    starts = on_the_map([destination if origin is None else origin for origin, destination in steps])
    ends = on_the_map([origin if destination is None else destination for origin, destination in steps])
    leaves, arrives = (np.array([step[end] is not None for step in steps]) for end in (0, 1))
    canvas.markers("gone", *starts[:, leaves])
    shown = np.flatnonzero(arrives & canvas.shows(*ends))
    shown = shown[np.lexsort((-shown, shown + 1 == picked))]  # the first and the picked one on top
    if picked and picked <= len(steps):
        at = picked - 1
        canvas.segments("way", *starts[:, [at]], *ends[:, [at]])
        for ring in ("picked_rim", "picked"):
            canvas.markers(ring, *np.column_stack([starts[:, at], ends[:, at]]))
    if pinned := scenario.restrictions.pinned:
        canvas.markers("pinned", *on_the_map(pinned))
    crosses = np.flatnonzero(leaves & canvas.shows(*starts))[:_MOST_NUMBERED]
    _number_crosses(canvas, starts, crosses, picked)
    inks = ["moved" if leaves[at] else "added" for at in shown]
    diameter = _LARGE + 4 * max(0, len(str(len(steps))) - 2) if len(shown) <= _MOST_NUMBERED else _SMALL
    canvas.badges(inks, ends[0, shown], ends[1, shown], [str(at + 1) for at in shown], diameter)
    if len(shown) <= _MOST_NUMBERED:
        _number_covered(canvas, ends, shown, diameter)


def _number_crosses(canvas: Canvas, places: Array, which: Indices, picked: int | None) -> None:
    """The picked one has a label of its own, and those just left of it have theirs on the far side."""
    own = which[which + 1 == picked]
    _number_beside(canvas, places, own, "gone", _RING)
    others = np.setdiff1d(which, own)
    left = which[:0]
    if len(own):
        away = (places[:, others] - places[:, own]) / canvas.x_pixel
        left = others[(away[0] < 0) & (np.hypot(*away) < 2 * _CLOSE)]
    _number_beside(canvas, places, left, "gone", -_CROSS)
    _number_beside(canvas, places, np.setdiff1d(others, left), "gone", _CROSS)


def _number_covered(canvas: Canvas, places: Array, which: Indices, diameter: float) -> None:
    """Those badges whose number lies under one that is drawn later."""
    apart = np.hypot(*(places[:, which, None] - places[:, None, which])) / canvas.x_pixel
    covered = np.triu(apart < _COVERING * diameter, 1).any(axis=1)
    _number_beside(canvas, places, np.sort(which[covered]), "text", -diameter)


def _number_beside(canvas: Canvas, places: Array, which: Indices, ink: str, aside: float) -> None:
    """So many pixels to the right, or if negative to the left. Those close together share a label."""
    while len(which):
        near = np.hypot(*(places[:, which] - places[:, which[:1]])) < _CLOSE * canvas.x_pixel
        group = which[near]
        which = which[~near]
        numbers = listing([str(at + 1) for at in group], most=_MOST_IN_A_LABEL)
        east, north = places[:, group]
        edge, anchor = (east.max(), 0) if aside > 0 else (east.min(), 1)
        canvas.label(numbers, edge + aside * canvas.x_pixel, north.mean(), ink, (anchor, 0.5))

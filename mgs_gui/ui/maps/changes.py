"""Drawing containers on any map: small marks for existing ones, and numbered badges for a plan's changes."""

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
"""A function that maps containers' positions to map points, as a row of x and a row of y."""
_LARGE_BADGE_PIXELS = 19
"""The diameter in pixels of a badge with a number of up to two digits."""
_SMALL_BADGE_PIXELS = 8
"""The diameter in pixels of a badge when too many are in view to be numbered."""
_SHARED_LABEL_PIXELS = 24
"""The distance in pixels within which marks share one label."""
_CROSS_LABEL_PIXELS = 7
"""The distance in pixels from the cross of a removed container to its label."""
_RING_LABEL_PIXELS = 17
"""The distance in pixels from the highlighted cross to its label, which must clear the ring."""
_COVERING_SHARE = 0.7
"""The distance, as a share of a badge's diameter, within which one badge hides another's number."""
_MAX_NUMBERS_IN_A_LABEL = 4
"""The most numbers that a shared label lists in full."""
_MAX_NUMBERED_IN_VIEW = 120
"""The most changes that are numbered in one view. More numbers would hide the map and each other."""


def change_entries(scenario: Scenario) -> list[tuple[str, str, object]]:
    """Return legend entries for locked, removed and pinned containers.

    Each is an ink, a text, and a value that is true if the scenario has such containers.
    """
    rules = scenario.restrictions
    return [
        ("locked", "locked", rules.locked),
        ("gone", "taken away", rules.taken_away),
        ("pin", "pinned", rules.pinned),
    ]


def container_entries(scenario: Scenario) -> list[tuple[str, str, object]]:
    """Return legend entries for all that `draw_existing` and `draw_changes` show.

    Each is an ink, a text, and a value that is true if the scenario has such containers.
    """
    rules = scenario.restrictions
    free, locked = _existing_inks(scenario)
    records = map(scenario.facts.by_position.get, rules.locked)
    all_outside = all(known and known.outside for known in records)
    return [
        ("added", "new" if rules.existing else "container", scenario.request.add),
        ("moved", "moved here", scenario.request.move),
        ("pin", "pinned", rules.pinned),
        ("gone", "taken away", rules.taken_away),
        (free, "existing", rules.fixed),
        (locked, "outside, so locked" if all_outside else "locked", rules.locked),
    ]


def fixed_inks(scenario: Scenario) -> list[str]:
    """Return the name of the ink for each fixed container: "locked" or "fixed"."""
    return ["locked" if locked else "fixed" for locked in locked_among(scenario.restrictions)]


def _existing_inks(scenario: Scenario) -> tuple[str, str]:
    """Return the inks for unlocked and for locked existing containers. Many containers get smaller marks."""
    return (
        ("fixed", "locked")
        if len(scenario.restrictions.fixed) <= FEW_EXISTING
        else ("standing", "kept_standing")
    )


def draw_existing(canvas: Canvas, scenario: Scenario, on_the_map: OnTheMap) -> None:
    """Draw the existing containers that the plan leaves in place."""
    rules = scenario.restrictions
    if rules.fixed:
        places = on_the_map(rules.fixed)
        locked = locked_among(rules)
        for ink, which in zip(_existing_inks(scenario), (~locked, locked), strict=True):
            draw_spaced(canvas, ink, places[:, which], 3)


def draw_changes(canvas: Canvas, scenario: Scenario, on_the_map: OnTheMap, picked: int | None = None) -> None:
    """Draw the plan's numbered changes: a cross where a container leaves, a badge where one arrives.

    The change numbered `picked`, counted from 1, is drawn last, with a ring and, for a move, a line.
    """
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
    crosses = np.flatnonzero(leaves & canvas.shows(*starts))[:_MAX_NUMBERED_IN_VIEW]
    _number_crosses(canvas, starts, crosses, picked)
    inks = ["moved" if leaves[at] else "added" for at in shown]
    diameter = (
        _LARGE_BADGE_PIXELS + 4 * max(0, len(str(len(steps))) - 2)
        if len(shown) <= _MAX_NUMBERED_IN_VIEW
        else _SMALL_BADGE_PIXELS
    )
    canvas.badges(inks, ends[0, shown], ends[1, shown], [str(at + 1) for at in shown], diameter)
    if len(shown) <= _MAX_NUMBERED_IN_VIEW:
        _number_covered(canvas, ends, shown, diameter)


def _number_crosses(canvas: Canvas, places: Array, which: Indices, picked: int | None) -> None:
    """Write the numbers of the changes with indices `which` beside their crosses, at columns of `places`.

    `places` has a row of x and a row of y in map units. The change numbered `picked` gets a label of its own.
    Crosses just left of it are labelled on their left.
    """
    own = which[which + 1 == picked]
    _number_beside(canvas, places, own, "gone", _RING_LABEL_PIXELS)
    others = np.setdiff1d(which, own)
    left = which[:0]
    if len(own):
        away = (places[:, others] - places[:, own]) / canvas.x_pixel
        left = others[(away[0] < 0) & (np.hypot(*away) < 2 * _SHARED_LABEL_PIXELS)]
    _number_beside(canvas, places, left, "gone", -_CROSS_LABEL_PIXELS)
    _number_beside(canvas, places, np.setdiff1d(others, left), "gone", _CROSS_LABEL_PIXELS)


def _number_covered(canvas: Canvas, places: Array, which: Indices, diameter: float) -> None:
    """Write the number beside each badge that a later one covers.

    `places` has a row of x and a row of y in map units. `which` indexes its columns in drawing order, and
    `diameter` is in pixels.
    """
    apart = np.hypot(*(places[:, which, None] - places[:, None, which])) / canvas.x_pixel
    covered = np.triu(apart < _COVERING_SHARE * diameter, 1).any(axis=1)
    _number_beside(canvas, places, np.sort(which[covered]), "text", -diameter)


def _number_beside(canvas: Canvas, places: Array, which: Indices, ink: str, aside: float) -> None:
    """Write the numbers of the changes with indices `which` beside their columns of `places`.

    `places` has a row of x and a row of y in map units. A label stands `aside` pixels to the right, or to the
    left if that is negative. Marks that lie close together share a label.
    """
    while len(which):
        near = np.hypot(*(places[:, which] - places[:, which[:1]])) < _SHARED_LABEL_PIXELS * canvas.x_pixel
        group = which[near]
        which = which[~near]
        numbers = listing([str(at + 1) for at in group], most=_MAX_NUMBERS_IN_A_LABEL)
        east, north = places[:, group]
        edge, anchor = (east.max(), 0) if aside > 0 else (east.min(), 1)
        canvas.label(numbers, edge + aside * canvas.x_pixel, north.mean(), ink, (anchor, 0.5))

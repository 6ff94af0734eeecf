"""Doubts about a line that runs far from many rows."""

from typing import cast

import numpy as np

from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import counted
from mgs_gui.survey.options import USUAL_OFFSET
from mgs_gui.survey.placing.groups import fills_an_area, in_kilometres
from mgs_gui.survey.placing.located import Located
from mgs_gui.survey.questions import Choice, Question

_COARSEST = 12_000.0
"""Metres. Rows farther from the line lie on another river."""
_STEP = 3.0
"""Rows this many times farther than all nearer ones are strays, not a sign of a coarse line."""
_CLOSE = 0.25
"""Of the distance allowed. If most rows lie so close, the line is fine and the others are elsewhere."""
_BESIDE = (100.0, USUAL_OFFSET)
_ROUND = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)


def coarse_line(located: Located) -> Question | None:
    """If a good part of the rows is a little too far: the offer of a distance that keeps the rows."""
    if located.offset is None or not located.ground.may_be_coarse:
        return None
    offsets = np.sort(located.offset[located.too_far])
    used = int(located.used.sum())
    offsets = offsets[offsets <= _COARSEST]
    nearer = np.append(located.max_offset if used else offsets[:1], offsets[:-1])[: len(offsets)]
    jumps = np.flatnonzero(offsets > _STEP * nearer)
    if len(jumps) and jumps[0] >= len(offsets) / 2:
        offsets = offsets[: jumps[0]]
    if len(offsets) < (max(5, 0.1 * used) if len(offsets) <= used else 1):
        return None
    if _fill_an_area(located):
        return None
    if len(offsets) <= used and np.median(located.offset[located.used]) < _CLOSE * located.max_offset:
        return None
    power = 10.0 ** np.floor(np.log10(offsets[-1]))
    enough = float(next(factor * power for factor in _ROUND if factor * power >= offsets[-1]))
    lost = counted(len(offsets), "row")
    far = f"Over {located.max_offset:,.0f} m from the line: {lost}, against {used:,} nearer."
    verdict = "If the line is too coarse for this survey,"
    if len(offsets) > used:
        verdict = "The line seems too coarse for this survey:"
    allow = Choice(f"allow {enough:,.0f} m", "max_offset", enough)
    keep = Choice(f"keep to {located.max_offset:,.0f} m", "max_offset", located.max_offset)
    return Question(f"{far} {verdict} allowing {enough:,.0f} m keeps the rows.", "max_offset", [allow, keep])


def loses_most(located: Located) -> bool:
    near = located.offset is not None and located.offset <= _COARSEST
    return bool(np.count_nonzero(located.too_far & near) > located.used.sum())


def _fill_an_area(located: Located) -> bool:
    """Then no line was meant to pass them all."""
    places = cast(Array, located.coordinates)[located.used | located.too_far]
    return fills_an_area(in_kilometres(places))


def beside_the_line(located: Located) -> Question | None:
    """If most rows lie all over the land around it, as a town's reports do around its river."""
    if located.offset is None or not located.ground.may_be_coarse:
        return None
    if not (loses_most(located) and _fill_an_area(located)):
        return None
    near = {metres: int(np.sum(located.offset[located.used] <= metres)) for metres in _BESIDE}
    choices = [
        Choice(f"within {metres:.0f} m ({counted(rows, 'row')})", "max_offset", metres)
        for metres, rows in near.items()
        if rows
    ]
    return Question(
        "The rows cover an area, and most lie far from this line. To plan for all of them, choose an area as "
        "the ground. To plan along the line, which rows belong to it?",
        "max_offset",
        choices,
    )

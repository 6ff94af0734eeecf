"""Ask the user what to do when many rows of a survey lie too far from the river line."""

from typing import cast

import numpy as np

from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import counted
from mgs_gui.survey.options import USUAL_OFFSET
from mgs_gui.survey.placing.groups import fills_an_area, in_kilometres
from mgs_gui.survey.placing.located import Located
from mgs_gui.survey.questions import Choice, Question

_MAX_COARSE_OFFSET = 12_000.0
"""The largest distance in metres from the line that a coarse line can explain. Farther rows lie on another
river.
"""
_OUTLIER_JUMP_FACTOR = 3.0
"""The ratio between two successive distances from the line beyond which the farther rows are outliers.

Outliers are no sign that the line is coarse.
"""
_ACCURATE_LINE_SHARE = 0.25
"""The share of the allowed distance within which most rows lie if the line is accurate.

The rows that are too far then really lie elsewhere.
"""
_OFFERED_OFFSETS = (100.0, USUAL_OFFSET)
"""The distances from the line, in metres, that the user can choose from when the rows cover an area."""
_ROUND_FACTORS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)
"""The multiples of a power of ten to which a proposed distance is rounded up."""
_MIN_LOST_ROWS = 5
"""The number of rows that must be too far before a larger distance is proposed, unless most are."""
_MIN_LOST_SHARE = 0.1
"""The least ratio of rows that are too far to rows in use at which a larger distance is proposed."""


def coarse_line_question(located: Located) -> Question | None:
    """Return a `Question` that proposes a larger `max_offset` if many rows just miss the line, or else None.

    There is no question if the rows have no coordinates or cover an area, if the ground's `may_be_coarse` is
    false, or if most rows are used and lie very close to the line.
    """
    if located.offset is None or not located.ground.may_be_coarse:
        return None
    offsets = np.sort(located.offset[located.too_far])
    used = int(located.used.sum())
    offsets = offsets[offsets <= _MAX_COARSE_OFFSET]
    nearer = np.append(located.max_offset if used else offsets[:1], offsets[:-1])[: len(offsets)]
    jumps = np.flatnonzero(offsets > _OUTLIER_JUMP_FACTOR * nearer)
    if len(jumps) and jumps[0] >= len(offsets) / 2:
        offsets = offsets[: jumps[0]]
    if len(offsets) < (max(_MIN_LOST_ROWS, _MIN_LOST_SHARE * used) if len(offsets) <= used else 1):
        return None
    if _fill_an_area(located):
        return None
    if (
        len(offsets) <= used
        and np.median(located.offset[located.used]) < _ACCURATE_LINE_SHARE * located.max_offset
    ):
        return None
    power = 10.0 ** np.floor(np.log10(offsets[-1]))
    enough = float(next(factor * power for factor in _ROUND_FACTORS if factor * power >= offsets[-1]))
    lost = counted(len(offsets), "row")
    far = f"Left out as over {located.max_offset:,.0f} m from the line: {lost}, while {used:,} are nearer."
    verdict = "If the line is too coarse for this survey,"
    if len(offsets) > used:
        verdict = "The line seems too coarse for this survey:"
    allow = Choice(f"allow {enough:,.0f} m", "max_offset", enough)
    keep = Choice(f"keep to {located.max_offset:,.0f} m", "max_offset", located.max_offset)
    return Question(f"{far} {verdict} allowing {enough:,.0f} m keeps the rows.", "max_offset", [allow, keep])


def most_rows_are_too_far(located: Located) -> bool:
    """Return whether more rows are left out as too far from the line than are used.

    Rows beyond `_MAX_COARSE_OFFSET` do not count, since they are taken to lie on another river.
    """
    near = located.offset is not None and located.offset <= _MAX_COARSE_OFFSET
    return bool(np.count_nonzero(located.too_far & near) > located.used.sum())


def _fill_an_area(located: Located) -> bool:
    """Return whether the rows, including those too far away, cover an area that no line could follow."""
    places = cast(Array, located.coordinates)[located.used | located.too_far]
    return fills_an_area(in_kilometres(places))


def rows_cover_area_question(located: Located) -> Question | None:
    """Return a `Question` about which rows belong to the line, if most lie all around it, or None.

    A town's reports lie like that around its river.
    """
    if located.offset is None or not located.ground.may_be_coarse:
        return None
    if not (most_rows_are_too_far(located) and _fill_an_area(located)):
        return None
    near = {metres: int(np.sum(located.offset[located.used] <= metres)) for metres in _OFFERED_OFFSETS}
    choices = [
        Choice(f"within {metres:.0f} m ({counted(rows, 'row')})", "max_offset", metres)
        for metres, rows in near.items()
        if rows
    ]
    return Question(
        "The rows cover an area, and most lie far from this line. To plan for all of them, plan for an "
        "area instead. To plan along the line, which rows belong to it?",
        "max_offset",
        choices,
    )

"""List the reasons for which a row of a survey is left out."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from mgs_gui.support.arrays import Mask

Reasons = NDArray[np.uint8]
"""The code of a `Reason` for each row of a table."""


class Reason(IntEnum):
    """The reason for which a row is left out, or `USED`. If several apply, the one with the lowest code is
    reported.
    """

    USED = 0, "used"
    TITLE = 1, "above the header"
    EMPTY = 2, "empty"
    TOTALS = 3, "a total of other rows"
    OVERLONG = 4, "more cells than the header"
    NOT_LITTER = 5, "a report of something else"
    REPEATED = 6, "repeats a row of an earlier file"
    OTHER_DATES = 7, "not within the chosen dates"
    AT_A_PLACE = 8, "at a place that is left out"
    FILTERED = 9, "does not match the filter"
    NO_COORDINATES = 10, "no coordinates"
    NO_POSITION = 11, "no position"
    BAD_POSITION = 12, "position unreadable or impossible"
    SWAPPED = 13, "latitude and longitude seem swapped"
    TOO_FAR = 14, "too far from the river line"
    PAST_END = 15, "past an end of the river line"
    OUT_OF_RANGE = 16, "outside the chosen range"
    NO_AMOUNT = 17, "no count"
    BAD_AMOUNT = 18, "count unreadable or negative"
    CROSSED_BOUNDS = 19, "lower bound above upper bound"
    NO_EFFORT = 20, "no length was searched"
    OFF_THE_PATHS = 21, "too far from the paths"
    NO_BANK = 22, "no bank"
    OUTSIDE = 23, "outside the area"

    text: str
    """The reason in words, for the user."""

    def __new__(cls, code: int, text: str = "") -> "Reason":
        reason = int.__new__(cls, code)
        reason._value_ = code
        reason.text = text
        return reason


def leave_out(reasons: Reasons, rows: Mask, reason: Reason) -> None:
    """Write `reason` into `reasons` for the masked `rows`, unless already left out with a lower code."""
    reasons[rows & ((reasons == Reason.USED) | (reasons > reason))] = reason

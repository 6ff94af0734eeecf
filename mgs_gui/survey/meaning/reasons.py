"""Why a row is left out. A row has one reason: the first that applies."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from mgs_gui.support.arrays import Mask

Reasons = NDArray[np.uint8]


class Reason(IntEnum):
    USED = 0
    TITLE = 1
    EMPTY = 2
    TOTALS = 3
    OVERLONG = 4
    FILTERED = 5
    NO_COORDINATES = 6
    NO_POSITION = 7
    BAD_POSITION = 8
    SWAPPED = 9
    TOO_FAR = 10
    PAST_END = 11
    OUT_OF_RANGE = 12
    NO_AMOUNT = 13
    BAD_AMOUNT = 14
    CROSSED_BOUNDS = 15
    NO_EFFORT = 16
    OFF_THE_PATHS = 17
    NO_BANK = 18
    OUTSIDE = 19

    @property
    def text(self) -> str:
        return _TEXTS[self]


_TEXTS = {
    Reason.USED: "used",
    Reason.TITLE: "above the header",
    Reason.EMPTY: "empty",
    Reason.TOTALS: "a total of other rows",
    Reason.OVERLONG: "more cells than the header",
    Reason.FILTERED: "does not match the filter",
    Reason.NO_COORDINATES: "no coordinates",
    Reason.NO_POSITION: "no position",
    Reason.BAD_POSITION: "position unreadable or impossible",
    Reason.SWAPPED: "latitude and longitude seem swapped",
    Reason.TOO_FAR: "too far from the river line",
    Reason.PAST_END: "past an end of the river line",
    Reason.OUT_OF_RANGE: "outside the chosen range",
    Reason.NO_AMOUNT: "no count",
    Reason.BAD_AMOUNT: "count unreadable or negative",
    Reason.CROSSED_BOUNDS: "lower bound above upper bound",
    Reason.NO_EFFORT: "no length was searched",
    Reason.OFF_THE_PATHS: "too far from the paths",
    Reason.NO_BANK: "no bank",
    Reason.OUTSIDE: "outside the area",
}


def leave_out(reasons: Reasons, rows: Mask, reason: Reason) -> None:
    """Give `rows` this reason, unless they have an earlier one."""
    reasons[rows & ((reasons == Reason.USED) | (reasons > reason))] = reason

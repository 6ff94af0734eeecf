"""Formatting of lengths, areas and shares, so that the window, the report and the commands agree.

Several functions take a reference length called `like`. They print as many decimals as that length would get,
so that the numbers in one column or sentence have the same precision.
"""

import math
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import NamedTuple

DIGITS = 3
"""The number of significant digits with which a length is normally shown."""
_ROUGH_STEP_SHARE = 0.04
"""The largest rounding step of `format_roughly`, as a share of the reference length."""
_HIGH_PRECISION = Context(prec=80)
"""A decimal context with enough digits to round the largest lengths to the finest step without an error."""


def format_length(value: float, unit: str = "", like: float | None = None) -> str:
    """Return a length as text with three significant digits, or all whole digits: "0.412 km", "12345 m".

    With `like`, the value gets the decimals that the length `like` would get. To format positions, pass the
    average walk. An infinite length is "no way".
    """
    if math.isinf(value):
        return "no way"
    like = value if like is None or math.isinf(like) else like
    return with_unit(rounded_like(value, like, DIGITS, ROUND_HALF_UP), unit)


class WalkUnit(NamedTuple):
    """The unit in which walks are shown, which may differ from the scenario's unit."""

    name: str
    factor: float = 1.0
    """The number of these units in one unit of the scenario, such as 1000 for metres if that is km."""

    @classmethod
    def suiting(cls, unit: str, walk: float) -> "WalkUnit":
        """Return metres if the scenario's `unit` is km and `walk` is under 1 km, and otherwise
        `unit` itself.
        """
        return cls("m", 1000.0) if unit == "km" and walk < 1 else cls(unit)

    def format(self, value: float, like: float | None = None) -> str:
        """Convert `value` from the scenario's unit and return it as text, with the decimals that
        suit `like`.
        """
        return format_length(self.factor * value, self.name, like and self.factor * like)

    def exactly(self, value: float) -> str:
        """Convert `value` from the scenario's unit and return it as text without padding zeros: "100 m"."""
        return f"{self.factor * value:g} {self.name}".rstrip()


def format_area(value: float, unit: str, like: float) -> str:
    """Return an area in square `unit`s as text, with the decimals that suit the area `like`.

    The text is in hectares if `like` is under 1 km².
    """
    if unit == "km" and like < 1:
        return format_length(100 * value, "ha", 100 * like)
    return format_length(value, f"{unit}²" if unit else "", like)


def rounded_like(value: float, like: float, digits: int, rounding: str) -> Decimal:
    """Round `value` to the decimals that `like` has at `digits` significant digits. Whole digits all stay.

    `rounding` is a rounding mode of the `decimal` module.
    """
    magnitude = Decimal(f"{like:.{digits - 1}e}").adjusted() if like else digits
    decimals = min(max(0, digits - 1 - magnitude), 30)
    rounded = Decimal(value).quantize(Decimal(1).scaleb(-decimals), rounding, _HIGH_PRECISION)
    return rounded if rounded else abs(rounded)


def with_unit(value: Decimal, unit: str) -> str:
    """Return the number, without an exponent, followed by the `unit` if there is one."""
    return f"{value:f} {unit}".rstrip()


def format_roughly(value: float, unit: str, like: float, rounding: str = ROUND_HALF_UP) -> str:
    """Return an uncertain length as text, rounded to the largest power of ten within 4 % of the length
    `like`.

    The text is in metres if `like` is under a kilometre.
    """
    unit, factor = WalkUnit.suiting(unit, like)
    value = factor * value
    like = factor * like
    step = Decimal(1).scaleb(Decimal(_ROUGH_STEP_SHARE * like).adjusted())
    return with_unit(Decimal(value).quantize(step, rounding, _HIGH_PRECISION), unit)


def round_below(length: float) -> float:
    """Return the largest round number (1, 2 or 5 times a power of ten) that does not exceed `length`."""
    power = math.floor(math.log10(length))
    return max(each for each in (float(f"{digit}e{power}") for digit in (0.5, 1, 2, 5)) if each <= length)


def figure(value: float, digits: int = DIGITS) -> str:
    """Return a number for use in a sentence, with no exponent and no trailing zeros: "0.5",
    "12.3", "1,634".
    """
    return f"{rounded_like(value, value, digits, ROUND_HALF_UP).normalize(_HIGH_PRECISION):,f}"


def two_digits(value: float) -> str:
    """Return a number as text with two significant digits, or all whole digits: "0.46", "92", "1,204"."""
    return f"{rounded_like(value, value, 2, ROUND_HALF_UP):,f}"


def compass(east: float, north: float) -> str:
    """Return the nearest of the eight compass directions to the vector (east, north), such as
    "south-west".
    """
    points = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")
    return points[round(4 * math.atan2(north, east) / math.pi) % 8]


def percent(share: float, decimals: int = 0) -> str:
    """Return a share from 0 to 1 as text, such as "42 %"."""
    return f"{100 * share:.{decimals}f} %"


def percent_rounded_down(share: float) -> str:
    """Return a share from 0 to 1 as a whole percentage that does not overstate it, such as "84 %"."""
    return percent(math.floor(100 * share + 1e-6) / 100)

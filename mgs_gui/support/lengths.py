"""Lengths as text, the same in the window, on paper and on the command line."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import NamedTuple

DIGITS = 3
_WIDE = Context(prec=80)


def format_length(value: float, unit: str = "", like: float | None = None) -> str:
    """A length to three significant digits, whole digits never dropped: "412 m", "0.412 km", "12345 m".

    With `like` it gets the decimals that that length would get. Pass the walk to format positions.
    """
    if math.isinf(value):
        return "no way"
    like = value if like is None or math.isinf(like) else like
    return with_unit(rounded_like(value, like, DIGITS, ROUND_HALF_UP), unit)


class WalkUnit(NamedTuple):
    """The unit in which walks are told, and how many of it make the scenario's own."""

    name: str
    factor: float = 1.0

    @classmethod
    def suiting(cls, unit: str, walk: float) -> "WalkUnit":
        """Metres for a walk of under a kilometre."""
        return cls("m", 1000.0) if unit == "km" and walk < 1 else cls(unit)

    def format(self, value: float, like: float | None = None) -> str:
        return format_length(self.factor * value, self.name, like and self.factor * like)

    def exactly(self, value: float) -> str:
        return f"{self.factor * value:g} {self.name}".rstrip()


def format_area(value: float, unit: str, like: float) -> str:
    """Small areas in hectares."""
    if unit == "km" and like < 1:
        return format_length(100 * value, "ha", 100 * like)
    return format_length(value, f"{unit}²" if unit else "", like)


def rounded_like(value: float, like: float, digits: int, rounding: str) -> Decimal:
    magnitude = Decimal(f"{like:.{digits - 1}e}").adjusted() if like else digits
    decimals = min(max(0, digits - 1 - magnitude), 30)
    rounded = Decimal(value).quantize(Decimal(1).scaleb(-decimals), rounding, _WIDE)
    return rounded if rounded else abs(rounded)


def with_unit(value: Decimal, unit: str) -> str:
    return f"{value:f} {unit}".rstrip()


def format_roughly(value: float, unit: str, like: float, rounding: str = ROUND_HALF_UP) -> str:
    """An uncertain length, in steps of at most 4 % of `like`, and in metres if that is under a kilometre."""
    unit, factor = WalkUnit.suiting(unit, like)
    value = factor * value
    like = factor * like
    step = Decimal(1).scaleb(Decimal(0.04 * like).adjusted())
    return with_unit(Decimal(value).quantize(step, rounding, _WIDE), unit)


def round_below(length: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is no more than this."""
    power = math.floor(math.log10(length))
    return max(each for each in (float(f"{digit}e{power}") for digit in (0.5, 1, 2, 5)) if each <= length)


def figure(value: float, digits: int = DIGITS) -> str:
    """For a sentence, with no exponent and no trailing zeros: "0.5", "12.3", "1,634"."""
    return f"{rounded_like(value, value, digits, ROUND_HALF_UP).normalize(_WIDE):,f}"


def two_digits(value: float) -> str:
    """Whole digits are never dropped: "0.46", "92", "1,204"."""
    return f"{rounded_like(value, value, 2, ROUND_HALF_UP):,f}"


def compass(east: float, north: float) -> str:
    points = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")
    return points[round(4 * math.atan2(north, east) / math.pi) % 8]


def percent(share: float, decimals: int = 0) -> str:
    return f"{100 * share:.{decimals}f} %"

"""Lengths as text, the same in the window, on paper and on the command line."""

from decimal import ROUND_HALF_UP, Context, Decimal

DIGITS = 3
_WIDE = Context(prec=80)


def format_length(value: float, unit: str = "", like: float | None = None) -> str:
    """A length to three significant digits, whole digits never dropped: "412 m", "0.412 km", "12345 m".

    With `like` it gets the decimals that that length would get. Pass the walk to format positions.
    """
    return with_unit(rounded_like(value, value if like is None else like, DIGITS, ROUND_HALF_UP), unit)


def rounded_like(value: float, like: float, digits: int, rounding: str) -> Decimal:
    magnitude = Decimal(f"{like:.{digits - 1}e}").adjusted() if like else digits
    decimals = min(max(0, digits - 1 - magnitude), 30)
    rounded = Decimal(value).quantize(Decimal(1).scaleb(-decimals), rounding, _WIDE)
    return rounded if rounded else abs(rounded)


def with_unit(value: Decimal, unit: str) -> str:
    return f"{value:f} {unit}".rstrip()


def format_roughly(value: float, unit: str, like: float, rounding: str = ROUND_HALF_UP) -> str:
    """An uncertain length, in steps of at most 4 % of `like`, and in metres if that is under a kilometre."""
    if unit == "km" and like < 1:
        value, like, unit = 1000 * value, 1000 * like, "m"
    step = Decimal(1).scaleb(Decimal(0.04 * like).adjusted())
    return with_unit(Decimal(value).quantize(step, rounding, _WIDE), unit)

"""Lengths and plans in plain words, the same in the window, on paper and on the command line."""

from decimal import ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal

from mgs_gui.coverage.planning.plan import Plan

_DIGITS = 3
_MOST_DIGITS = 6
_HIDDEN_GAP = Decimal("0.003")
_WIDE = Context(prec=80)


def format_length(value: float, unit: str = "", like: float | None = None) -> str:
    """A length to three significant digits, whole digits never dropped: "412 m", "0.412 km", "12345 m".

    With `like` it gets the decimals that that length would get. Pass the walk to format positions.
    """
    return _with_unit(_rounded(value, value if like is None else like, _DIGITS, ROUND_HALF_UP), unit)


def describe_plan(plan: Plan, unit: str = "") -> str:
    """The walk and its proven bound, which is rounded down, with digits enough to show the gap."""
    walk = plan.placement.worst_walk
    if plan.lower_bound <= 0 or plan.lower_bound >= plan.placement.cost:
        proven = "No plan can do better." if plan.lower_bound > 0 else "A better plan is not ruled out."
        return f"Worst-case average walk {format_length(walk, unit)}. {proven}"
    for digits in range(_DIGITS, _MOST_DIGITS + 1):
        shown = _rounded(walk, walk, digits, ROUND_HALF_UP)
        least = _rounded(plan.least_walk, walk, digits, ROUND_FLOOR)
        if 0 < 1 - least / shown <= Decimal(plan.gap) + _HIDDEN_GAP:
            break
    return (
        f"Worst-case average walk {_with_unit(shown, unit)}. "
        f"No plan can do better than {_with_unit(least, unit)}."
    )


def _rounded(value: float, like: float, digits: int, rounding: str) -> Decimal:
    magnitude = Decimal(f"{like:.{digits - 1}e}").adjusted() if like else digits
    decimals = min(max(0, digits - 1 - magnitude), 30)
    rounded = Decimal(value).quantize(Decimal(1).scaleb(-decimals), rounding, _WIDE)
    return rounded if rounded else abs(rounded)


def _with_unit(value: Decimal, unit: str) -> str:
    return f"{value:f} {unit}".rstrip()

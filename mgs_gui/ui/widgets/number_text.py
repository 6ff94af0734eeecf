"""Parsing and formatting numbers as people type them, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Mapping

from mgs_gui.support.errors import InputError

_METRES = {"m": 1, "km": 1000}
"""The number of metres in each unit of length that can be typed."""
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
"""The pattern of a number whose points or commas could separate thousands, such as 1,250 or 1.250.000."""


def parse_number(text: str, decimal_mark: str = ".", *, whole: bool = False) -> float:
    """Return the finite number in `text`, which must be an integer if `whole`, or raise InputError.

    Both a point and a comma are accepted as the decimal mark. The locale's own, `decimal_mark`, only settles
    forms such as 1,250, which are refused as ambiguous if they use the other mark.
    """
    typed = text.strip()
    plain = re.sub(r"[\s'’]", "", typed).replace("−", "-")
    grouped = _GROUPED.fullmatch(plain)
    if grouped and (whole or grouped[2]):
        plain = plain.replace(grouped[1], "")
    elif grouped and grouped[1] != decimal_mark:
        low = plain.replace(grouped[1], ".")
        high = plain.replace(grouped[1], "")
        raise InputError(f'"{typed}" could mean {low}0 or {high}. Type one of those.')
    elif "." in plain and "," in plain:
        plain = plain.replace(min(",.", key=plain.rindex), "")
    try:
        value = float(plain.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f'"{typed:.30}" is not a number. Type one like 0.25 (or 0,25), without a unit.')
    if whole and value % 1:
        raise InputError(f'"{typed:.30}" must be a whole number.')
    return value


def parse_length(text: str, unit: str, decimal_mark: str = ".") -> float:
    """Return the length in `text`, in `unit`. If `unit` is km or m, the text may end in either."""
    named = re.fullmatch(r"(.*\d)\s*(k?m)\s*", text, re.IGNORECASE)
    if named is None or unit not in _METRES:
        return parse_number(text, decimal_mark)
    return parse_number(named[1], decimal_mark) * _METRES[named[2].lower()] / _METRES[unit]


def parse_numbers(
    text: str, decimal_mark: str = ".", known: Mapping[str, float] | None = None
) -> tuple[float, ...]:
    """Return the numbers in `text`, separated by spaces, semicolons, or a comma and a space.

    A word that is a key of `known` stands for its value there.
    """
    words = filter(None, re.split(r"[,;]?(?:\s+|$)|;", text))
    known = known or {}
    return tuple(known[word] if word in known else parse_number(word, decimal_mark) for word in words)


def number_text(value: float, digits: int = 12) -> str:
    """Format `value` to `digits` significant digits, so that `parse_number` reads it back in any locale."""
    text = f"{value:.{digits}g}"
    return text + "0" if _GROUPED.fullmatch(text) else text


def brief_numbers(numbers: list[float], extent: float | None) -> list[str]:
    """Format `numbers` to about a thousandth of `extent`, or to four significant digits if that is None.

    More digits are used if two different numbers would look alike. A rounded number keeps its zeros, so that
    1.000 can be told from a 1 that is typed in its place.
    """

    def brief(number: float, digits: int) -> str:
        """Format one number to `digits` decimals, or significant digits if there is no extent."""
        text = f"{number:.{max(digits, 1)}f}" if extent else f"{number:#.{digits}g}".rstrip(".")
        return number_text(number) if float(text) == number else text

    first = 3 - math.floor(math.log10(extent)) if extent else 4
    for digits in range(first, first + 9):
        if len(set(words := [brief(each, digits) for each in numbers])) == len(set(numbers)):
            break
    return words

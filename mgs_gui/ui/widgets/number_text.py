"""Numbers as people type them, with a decimal point or a decimal comma."""

import math
import re

from mgs_gui.support.errors import InputError

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")


def parse_number(text: str, decimal_mark: str = ".", *, whole: bool = False) -> float:
    """Either mark is a decimal mark. `decimal_mark`, the locale's own, only settles forms such as 1,250."""
    typed = text.strip()
    plain = re.sub(r"[\s'’]", "", typed).replace("−", "-")
    grouped = _GROUPED.fullmatch(plain)
    if grouped and (whole or grouped[2]):
        plain = plain.replace(grouped[1], "")
    elif grouped and grouped[1] != decimal_mark:
        low, high = plain.replace(grouped[1], "."), plain.replace(grouped[1], "")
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


def parse_numbers(text: str, decimal_mark: str = ".") -> tuple[float, ...]:
    """Numbers parted by spaces, semicolons, or a comma and a space."""
    return tuple(parse_number(word, decimal_mark) for word in re.split(r"[,;]?(?:\s+|$)|;", text) if word)


def number_text(value: float, digits: int = 12) -> str:
    """Text that `parse_number` reads back in any locale."""
    text = f"{value:.{digits}g}"
    return text + "0" if _GROUPED.fullmatch(text) else text


def brief_numbers(numbers: list[float], extent: float | None) -> list[str]:
    """To a thousandth of the `extent`, or four digits without one; more if two would then look alike."""
    first = 3 - math.floor(math.log10(extent)) if extent else 4
    for digits in range(first, first + 9):
        words = [
            number_text(round(each, digits) + 0.0) if extent else number_text(each, digits)
            for each in numbers
        ]
        if len(set(words)) == len(set(numbers)):
            break
    return words

"""Find the columns that may count litter, and expand patterns such as "G*" that name many of them at once."""

import re
from collections import defaultdict
from collections.abc import Collection

from mgs_gui.survey.meaning.column_checks import holds_codes
from mgs_gui.survey.meaning.dates import holds_dates
from mgs_gui.survey.meaning.paired_places import holds_pairs
from mgs_gui.survey.questions import Question, quoted
from mgs_gui.survey.tables.table import UNIT_SUFFIX, Table, is_numeric
from mgs_gui.survey.tables.vocabulary import (
    calendar_part,
    ends_in_a_label,
    grid_axis,
    is_about_the_record,
    is_not_litter,
    roles,
    speaks_of,
    unit_in,
)

_LITTER_CODE = re.compile(r"([^\d*]{1,12})\d+(?:[a-z]?|[ _:.-].*)")
"""Matches a header that is a litter code, such as "G27" or "G27 Butts", and captures its prefix, "G"."""
_FEWEST_CODES = 4
"""The number of columns that must share a prefix to count as a family of litter codes."""
_NON_AMOUNT_TOPICS = ("label", "length", "width", "surface")
"""The header topics, as `speaks_of` knows them, that rule a column out as an amount of litter."""


def may_be_an_amount(table: Table, name: str) -> bool:
    """Return whether a column could count litter. A place, a date, a size, a label or mostly text cannot."""
    cells = table.sample(name, 50)
    meanings = roles(name).keys()
    if meanings & {"amount", "material"}:
        return table.holds_numbers(name)
    if any(cells == table.sample(place, 50) for place in table.added):
        return False
    if meanings or holds_pairs(table, name) or holds_dates(cells) or grid_axis(name):
        return False
    if calendar_part(name) and any(calendar_part(other) for other in table.names if other != name):
        return False
    if is_about_the_record(name) or is_not_litter(name) or ends_in_a_label(name):
        return False
    if any(speaks_of(name, each) for each in _NON_AMOUNT_TOPICS):
        return False
    numeric = [cell for cell in cells if is_numeric(UNIT_SUFFIX.sub("", cell)) and not cell.startswith("-")]
    return 2 * len(numeric) > len(cells) and not holds_codes(table, name) and not _is_a_length(name)


def _is_a_length(header: str) -> bool:
    """Return whether the header names km, m or miles, and neither speaks of a mean nor has a "/"
    as rates do.
    """
    return bool(unit_in(header)) and not speaks_of(header, "mean") and "/" not in header


def code_families(table: Table, taken: Collection[str]) -> dict[str, list[str]]:
    """Return the columns named like litter codes, such as G1 to G60, grouped by pattern, such as "G*".

    The `taken` columns are left out. So are columns of text, and patterns that fewer than `_FEWEST_CODES`
    columns share.
    """
    families = defaultdict(list)
    for name in table.names:
        code = _LITTER_CODE.fullmatch(name)
        if code and name not in taken and code[1] != "Column " and _is_numeric_or_blank(table, name):
            families[f"{code[1]}*"].append(name)
    return {pattern: names for pattern, names in families.items() if len(names) >= _FEWEST_CODES}


def _is_numeric_or_blank(table: Table, name: str) -> bool:
    """Return whether the column `name` has a number among its first cells, or is empty."""
    return table.holds_numbers(name) or not table.sample(name, 1)


def is_pattern(table: Table, name: str) -> bool:
    """Return whether `name` has a wildcard star, and is not simply the name of a column."""
    return "*" in name and name not in table.names


def matching_amounts(table: Table, pattern: str, taken: Collection[str]) -> tuple[str, ...]:
    """Return the possible amount columns that match a pattern, in which a star stands for any text.

    The `taken` columns are left out. Raise a `Question` if none matches.
    """
    form = re.compile(".*".join(map(re.escape, re.split(r"\*+", pattern, maxsplit=3))), re.IGNORECASE)
    codes = {name for names in code_families(table, taken).values() for name in names}
    names = [name for name in table.names if name not in taken and form.fullmatch(name)]
    if not (names := [name for name in names if name in codes or may_be_an_amount(table, name)]):
        raise Question(f"No column of {table.source} with counts matches {quoted(pattern)}.", "amount")
    return tuple(names)

"""Normalise tables laid out for people: a column for each visit, or amounts in classes such as "3-5"."""

import re
from dataclasses import replace

from mgs_gui.survey.questions import quoted
from mgs_gui.survey.tables.table import Table, build_table, is_numeric
from mgs_gui.survey.tables.vocabulary import roles

_MAX_TRANSPOSED_ROWS = 2_000
"""The largest number of rows that a table may have to be transposed, since each row becomes a column."""
_CLASS = re.compile(r"([<>]?) ?(\d{1,7})(?: ?(?:-|–|to|bis|tot|à) ?(\d{1,7})|( ?\+))?(?: ?[^\W\d]+)*")
"""Matches a class of amounts, such as "3-5", "<10" or "100+". It captures "<" or ">", both ends, and the
plus.
"""
_NOTHING = re.compile(r"(no|none|nothing|zero|clean|geen|keine?|aucun)\b\D*", re.IGNORECASE)
"""Matches a cell which says in words that nothing was found."""
_MOST_CLASSES = 12
"""The largest number of distinct values that a column of classes may have."""
_OPEN_CLASS_FACTOR = 1.5
"""The amount of an open class such as "100+", as a multiple of its lower end."""


def turned_upright(table: Table) -> Table:
    """Return the table transposed, to a row per visit, if its first column holds the headers of coordinates.

    Any other table is returned unchanged. So is one with more than `_MAX_TRANSPOSED_ROWS` rows.
    """
    if (
        len(table) > _MAX_TRANSPOSED_ROWS
        or len(table.names) < 3
        or any("lat" in roles(name) for name in table.names)
    ):
        return table
    labels = list(table.cells(table.names[0]))
    if not {"lat", "lon"} <= {role for label in labels for role, score in roles(label).items() if score > 2}:
        return table
    columns = [[name, *table.cells(name)] for name in table.names]
    turned = build_table(table.source, enumerate(columns, start=1), header_line=1)
    note = "Each column of the file is taken for a visit, so line numbers in messages count columns."
    return replace(turned, sheet=table.sheet, sheets=table.sheets, warnings=(*table.warnings, note))


def with_classes_as_numbers(table: Table) -> Table:
    """Return the table with each class of amounts, such as "3-5", replaced by its middle, and a warning.

    A column is changed only if it has an amount's header and few distinct values. These must all be classes
    or whole numbers, mostly classes, and one must be a range with two ends.
    """
    for name in table.names:
        classes = table.values(name, _MOST_CLASSES + 1) if "amount" in roles(name) else []
        middles = {each: _class_middle(each) for each in classes}
        worded = sum(not is_numeric(each) for each in classes)
        if 2 * worded > len(classes) and len(classes) <= _MOST_CLASSES and _are_classes(middles):
            table = table.rewritten(name, [middles.get(cell) or cell for cell in table.cells(name)])
            note = f"{quoted(name)} holds classes, such as {quoted(classes[0])}. Each counts as its middle."
            table = replace(table, warnings=(*table.warnings, note))
    return table


def _are_classes(middles: dict[str, str]) -> bool:
    """Return whether every value was read as a class, and one is a range. `middles` maps the values to their
    middles.
    """
    spans = (found[3] for each in middles if (found := _CLASS.fullmatch(each)))
    return all(middles.values()) and any(spans)


def _class_middle(cell: str) -> str:
    """Return the middle of a class such as "3-5" as the text of a whole number, or "" for any other cell.

    "<10" gives "5", "100+" and ">100" give "150", a word such as "none" gives "0", and a single whole number
    gives itself.
    """
    if _NOTHING.fullmatch(cell):
        return "0"
    if not (found := _CLASS.fullmatch(cell)):
        return ""
    sign, low, high, plus = found.groups()
    if sign == "<":
        return str(int(low) // 2)
    if sign or plus:
        return str(round(_OPEN_CLASS_FACTOR * int(low)))
    return str((int(low) + int(high or low) + 1) // 2)

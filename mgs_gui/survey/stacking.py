"""Concatenate several survey files into one table, matching their columns by name or by role."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import check_limit
from mgs_gui.survey.limits import MAX_CELLS, MAX_ROWS
from mgs_gui.survey.meaning.columns import guess_columns
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.questions import Question, listing, quoted
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.vocabulary import is_rate, unit_in

_PLACE_ROLES = ("lat", "lon", "position", "stretch_from", "stretch_to")
"""The roles of the columns that give a row's place. If the first file has one, every file must."""


def stacked(tables: Sequence[Table]) -> Table:
    """Return the rows of all tables under the first table's column names, with running line numbers.

    Columns are matched by name or else by role, and any others are added, blank where a table lacks them.
    Raise `InputError` if an essential column has no match, or if the result is too large.
    """
    first, *others = tables
    if not others:
        return first
    rows = sum(map(len, tables))
    check_limit("rows", rows, MAX_ROWS, "Import fewer files.")
    renamed = [first, *(_named_like(first, table) for table in others)]
    names = tuple(dict.fromkeys(name for table in renamed for name in table.names))
    check_limit("cells", rows * len(names), MAX_CELLS, "Remove columns.")
    offsets = np.cumsum([0, *(table.lines[-1] for table in tables[:-1])]).tolist()
    shifted = list(zip(tables, offsets, strict=True))
    starts = "; ".join(f"{table.source} after line {offset:,}" for table, offset in shifted[1:])
    warnings = dict.fromkeys(warning for table in tables for warning in table.warnings)
    outlines = [table.outlines for table in tables]
    return replace(
        first,
        source=listing([table.source for table in tables], " + ", most=3),
        names=names,
        lines=np.concatenate([table.lines + offset for table, offset in shifted]),
        blocks=tuple(
            tuple(block for table in renamed for block in _column_blocks(table, name)) for name in names
        ),
        overlong=np.concatenate([table.overlong for table in tables]),
        title_lines=tuple(line + offset for table, offset in shifted for line in table.title_lines),
        empty_lines=np.concatenate([table.empty_lines + offset for table, offset in shifted]),
        warnings=(*warnings, f"The files are read as one survey, with continuing line numbers: {starts}."),
        outlines=None if any(each is None for each in outlines) else np.concatenate(outlines),
        later_files=tuple(np.cumsum([len(table) for table in tables[:-1]]).tolist()),
    )


def _column_blocks(table: Table, name: str) -> tuple[str, ...]:
    """Return the column `name` in the table's storage format, blocks of cells. They are blank if the table
    lacks it.
    """
    if name in table.names:
        return table.column(name)
    return tuple("\n" * block.count("\n") for block in table.blocks[0])


def _named_like(first: Table, table: Table) -> Table:
    """Return `table` with its columns renamed to those of `first` that have the same name or the same role.

    Raise `InputError` if an essential column is missing, is ambiguous or has another unit.
    """
    new_names: dict[str, str] = {}
    for name in first.names:
        with suppress(Question):
            new_names[table.find(name, "where")] = name
    ours, theirs = (guess_columns(each, ImportOptions(), with_river=True).used() for each in (first, table))
    is_the_only_amount = [role for role, _ in ours].count("amount") == 1
    for role, name in ours:
        if name in new_names.values():
            continue
        twins = [own for its_role, own in theirs if its_role == role and own not in new_names]
        if len(twins) == 1 and (unit_in(name), is_rate(name)) == (unit_in(twins[0]), is_rate(twins[0])):
            new_names[twins[0]] = name
        elif twins or role in _PLACE_ROLES or (role == "amount" and is_the_only_amount):
            raise InputError(
                f"{table.source} has no column like {quoted(name)} of {first.source}, so they cannot be read "
                "as one survey. Give both the same headers and units."
            )
    return replace(table, names=tuple(new_names.get(name, name) for name in table.names))

"""Record how an import interpreted a table (a `Reading`), and turn a saved reading back into options.

A reading holds each column's role, the filter and the parsing settings, so that a later file with the same
columns is read in the same way. An inventory is a table of existing containers.
"""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, NamedTuple

from mgs_gui.coverage.provenance import Reading
from mgs_gui.support.errors import InputError
from mgs_gui.survey.meaning.columns import Columns, guess_columns
from mgs_gui.survey.meaning.dates import holds_dates
from mgs_gui.survey.meaning.locks import lock_column
from mgs_gui.survey.meaning.rows import Rows
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.questions import Question, quoted
from mgs_gui.survey.selection import Category, Filter, categories_of, named_exactly
from mgs_gui.survey.tables.labels import label
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.vocabulary import about_people, is_a_number_of_record, name_column

SURVEY_ROLES = (*(each.name for each in fields(Columns)), "bank", "place_name")
"""The roles that a survey's column can have. Each is also the name of the option that chooses that column."""
INVENTORY_ROLES = {
    "lat": "Latitude",
    "lon": "Longitude",
    "position": "Distance",
    "name": "Name",
    "id": "Number",
    "locked": "Must stay",
}
"""The roles of the columns in a file of containers or sites, with their labels."""
PARSING_OPTIONS = ("sheet", "header_line", "delimiter", "encoding")
"""The options that decide which columns a file has."""
SETTINGS = (
    *PARSING_OPTIONS,
    "decimal",
    "day_first",
    "unit",
    "survey_crs",
    "swap",
    "bounds",
    "all_rows",
    "items",
    "visits",
)
"""The import options that a survey's `Reading` saves, besides the columns' roles and the filters."""
_SAMPLED_ROWS = 500
"""The number of a column's values that are examined to judge whether it names the rows."""
_CATEGORY_ROLES = ("", "litter_type", "place_name", "name", "date", "bank")
"""The roles with which a column may also be offered as a filter. "" stands for a column without a role."""
_EXCLUSIVE_OPTION_GROUPS = (
    ("items", "visits", "visit_by"),
    ("position", "lat", "lon", "stretch_from", "stretch_to"),
)
"""Groups of related options. If the user sets one of a group, a saved reading is ignored for the
whole group.
"""


class ReadTable(NamedTuple):
    """A table as it is shown to the user, with its reading and the columns that can filter its rows."""

    table: Table
    reading: Reading
    categories: list[Category]

    @classmethod
    def of(cls, table: Table, reading: Reading) -> "ReadTable":
        """Return a `ReadTable` of the table and its `Reading`, finding the columns to offer as filters."""
        no_categories = [
            name
            for name, role in reading.roles
            if role not in _CATEGORY_ROLES or holds_dates(table.sample(name, 50), named=role == "date")
        ]
        return cls(table, reading, categories_of(table.for_filters, reading.keep, no_categories))


def _column_roles(table: Table, chosen: Mapping[str, str]) -> tuple[tuple[str, str], ...]:
    """Return (column name, role) for every column of the table, with "" for those not in `chosen`."""
    return tuple((name, chosen.get(name, "")) for name in table.names)


def survey_reading(table: Table, columns: Columns, rows: Rows | None, options: ImportOptions) -> Reading:
    """Return the `Reading` that records how an import took a survey's table: its roles, filter and settings.

    `rows` is None if the import stopped at a question. Then `columns` and `options` give what was settled so
    far.
    """
    settings = {name: getattr(options, name) for name in SETTINGS}
    chosen = {table.joined_by: "place_name", (rows.bank_column if rows else options.bank) or "": "bank"}
    if rows:
        columns = rows.columns
        settings |= {
            "day_first": rows.day_first,
            "items": rows.kind == "items",
            "visits": rows.kind == "visits",
        }
    return Reading(
        _column_roles(table, chosen | {name: role for role, name in columns.used()}),
        rows.visit_by if rows else options.visit_by or (),
        rows.keep if rows else tuple(pair for pair in options.where if pair[0] in table.for_filters.names),
        options.leave_out,
        tuple((name, value) for name, value in settings.items() if value is not getattr(ImportOptions, name)),
    )


def inventory_reading(table: Table, options: ImportOptions) -> Reading:
    """Return the `Reading` of a table of containers, sites or stretches, guessing any roles not in `options`.

    It may lack columns for the place. Raise a `Question` if the options name an unknown role or column.
    """
    given = dict(options.existing_column) | ({} if options.locked is None else {"locked": options.locked})
    for role in given.keys() - INVENTORY_ROLES.keys():
        cause = (
            f"A container's column cannot have the role {quoted(role)}. Give one of "
            f"{', '.join(INVENTORY_ROLES)}."
        )
        raise Question(cause, "existing_column")
    chosen = {
        role: name and table.find(name, "locked" if role == "locked" else "existing_column")
        for role, name in given.items()
    }
    place: dict[str, Any] = {role: chosen.get(role) for role in ("lat", "lon", "position")}
    chosen |= guess_columns(
        table, ImportOptions(amount=(), date="", lower="", upper="", **place), with_river=True
    ).used()
    spare = [name for name in table.names if name not in chosen.values() and table.sample(name, 1)]
    chosen.setdefault("locked", lock_column(table, spare))
    chosen.setdefault("id", next((name for name in spare if _is_id_column(table, name)), ""))
    chosen.setdefault("name", _naming_column(table, [name for name in spare if name not in chosen.values()]))
    keep = named_exactly(table, options.existing_where, "existing_where")
    return Reading(
        _column_roles(table, {name: role for role, name in chosen.items()}), keep=keep, of_a_survey=False
    )


def _naming_column(table: Table, names: list[str]) -> str:
    """Return the one of the columns `names` that best names the rows, or "". Varied words are preferred to
    numbers.
    """
    worded = [name for name in names if not table.holds_numbers(name)]
    varied = (
        name
        for name in worded
        if 2 * len(set(table.sample(name, _SAMPLED_ROWS))) > min(len(table), _SAMPLED_ROWS) > 1
    )
    describing = (name for name in varied if not (about_people(name) or holds_dates(table.sample(name, 50))))
    return name_column(worded) or next(describing, "") or name_column(names)


def _is_id_column(table: Table, name: str) -> bool:
    """Return whether the column's header suggests an id, and it gives most rows a value with no two alike."""
    given = list(filter(None, table.cells(name))) if is_a_number_of_record(name) else []
    return len(set(given)) == len(given) > len(table) / 2


def fits(reading: Reading, table: Table, *, of_a_survey: bool) -> bool:
    """Return whether the `Reading` is for the same column names, in any order, and the same kind of table.

    `of_a_survey` is True for a survey's table, and False for the containers'.
    """
    return reading.of_a_survey == of_a_survey and {name for name, _ in reading.roles} == set(table.names)


def settings_of(reading: Reading, names: tuple[str, ...] = SETTINGS) -> dict[str, Any]:
    """Return the `Reading`'s settings that are in `names`, validated since a saved file may hold anything.

    The keys are names of import options. An invalid value raises `InputError`.
    """
    settings = {name: value for name, value in reading.settings if name in names}
    try:
        checked = ImportOptions.of(settings)
    except Question as question:
        raise InputError(f"The saved reading is damaged: {question.cause} Import without it.") from None
    return {name: getattr(checked, name) for name in settings}


def recalled_options(reading: Reading, table: Table, given: ImportOptions) -> dict[str, Any]:
    """Return the import options, by name, that read this table as the saved `Reading` says.

    Options that differ from their default in `given` are omitted. So is a whole group of
    `_EXCLUSIVE_OPTION_GROUPS` if `given` sets one of it.
    """
    saved = _survey_options(reading, table) if reading.of_a_survey else _inventory_options(reading, table)
    settled = {name for name in saved if getattr(given, name) != getattr(ImportOptions, name)}
    for alternatives in _EXCLUSIVE_OPTION_GROUPS:
        if any(getattr(given, name) for name in alternatives):
            settled.update(alternatives)
    return {name: value for name, value in saved.items() if name not in settled}


def _survey_options(reading: Reading, table: Table) -> dict[str, Any]:
    """Return the import options, by name, that reproduce a survey's saved `Reading` on this table."""
    return {
        **{role: reading.column(role) for role in SURVEY_ROLES},
        "amount": reading.columns("amount"),
        "place_name": reading.column("place_name") or None,
        "visit_by": reading.visit_by,
        "where": _without_absent_values(reading.keep, table.for_filters),
        "leave_out": reading.leave_out,
        **settings_of(reading),
    }


def _inventory_options(reading: Reading, table: Table) -> dict[str, Any]:
    """Return the import options, by name, that reproduce a `Reading` of containers on this table."""
    return {
        "existing_column": tuple(
            (role, reading.column(role)) for role in INVENTORY_ROLES if role != "locked"
        ),
        "locked": reading.column("locked"),
        "existing_where": _without_absent_values(reading.keep, table),
    }


def _without_absent_values(keep: Filter, table: Table) -> Filter:
    """Return the filter `keep` without the (column, value) pairs that do not occur in the table.

    If the table lacks all of a column's values they are kept, so that the import asks about them.
    """
    found = {
        name: set(map(label, set(table.cells(name)))) for name in {name for name, _ in keep} & {*table.names}
    }
    present = [(name, value) for name, value in keep if label(value) in found.get(name, ())]
    return tuple(pair for pair in keep if pair in present or all(name != pair[0] for name, _ in present))

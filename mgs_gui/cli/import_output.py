"""What `mgs import` prints: how the files were read, with the flag that changes each choice."""

import textwrap
from collections.abc import Iterator

from mgs_gui.cli.import_flags import as_flag, flag_of
from mgs_gui.coverage.provenance import Provenance
from mgs_gui.support.errors import counted
from mgs_gui.survey.importer import Imported, SoFar
from mgs_gui.survey.meaning.reasons import Reason
from mgs_gui.survey.questions import Question, listing, quoted
from mgs_gui.survey.readings import ReadTable
from mgs_gui.survey.selection import ISO_DAY
from mgs_gui.wording.assumptions import band_meaning
from mgs_gui.wording.grounds import words_of
from mgs_gui.wording.read_back import read_back

_LINES_SHOWN = 10
"""The largest number of line numbers that are printed for each reason to leave rows out."""
_CATEGORIES_SHOWN = 3
"""The number of category columns whose values are printed, unless the filter uses more columns."""
_VALUES_SHOWN = 5
"""The largest number of kept values, and of dropped values, that are printed for a category column."""
_ALREADY_PRINTED = ("rows", "filter", "one visit")
"""The entries of `Provenance.options` that `reading_lines` covers, as it does those that end in " column"."""


def import_lines(found: SoFar, imported: Imported, list_left_out: bool) -> Iterator[str]:
    """Yield the lines that `mgs import` prints after a successful import.

    `found` holds the importer's intermediate results. `list_left_out` adds a line for every unused row.
    """
    scenario = imported.scenario
    survey = imported.scenario.survey
    assert survey is not None
    yield read_back(found)
    yield from reading_lines(found)
    for name, value in survey.options:
        if name not in _ALREADY_PRINTED and not name.endswith(" column"):
            yield f"{name.capitalize()}: {value}"
    yield from _row_counts(imported, survey)
    if places := [f"{each.place} ({counted(each.rows, 'row')}, {each.remark()})" for each in found.heaviest]:
        yield f"Places with the most litter: {'; '.join(places)}. To drop one, use --leave-out=PLACE."
    parts = "cells" if survey.estimate else f"stretches (suggested: {imported.banding.suggested_bins:,})"
    words = words_of(scenario)
    yield f"Planned for: {words.size()} in {scenario.band.bins:,} {parts}"
    yield from textwrap.wrap(band_meaning(survey), 100)
    yield from (f"Note: {warning}" for warning in (*survey.warnings, words.unconnected()) if warning)
    if imported.offer:
        yield _offered(imported.offer)
    for row in imported.located.left_out_rows() if list_left_out else ():
        yield f"Line {row.line}: {row.reason.text}{f' ({row.detail})' if row.detail else ''}"


def reading_lines(found: SoFar) -> Iterator[str]:
    """Yield lines on how the tables were read: the columns' roles, what a row is, the dates and
    the filters.
    """
    rows = found.rows
    survey = found.survey
    assert rows is not None and survey is not None
    yield _columns("Columns", survey)
    if rows.visit_by:
        shared = " and ".join(map(quoted, rows.visit_by))
        yield f"Rows with the same {shared} are added up to one visit (to change that: --visit-by, --items)."
    elif rows.kind == "items":
        one_item = "" if rows.columns.amount else " of one item"
        yield f"Each row is one find{one_item} (to change that: --visits, --amount)."
    elif rows.kind != "bounds":
        meaning = "one visit" if rows.litter_type is None else "one type of litter in a visit"
        yield f"Each row is {meaning} (to change that: --items, --visit-by)."
    if days := sorted(filter(ISO_DAY.fullmatch, rows.date_labels)):
        flags = "to use a part: --since, --until; if day and month are mixed up: --[no-]day-first"
        yield f"The file's dates run from {days[0]} to {days[-1]} ({flags})."
    yield from _categories(survey, "--where")
    if found.inventory:
        yield _columns("Containers' columns", found.inventory)
        yield from _categories(found.inventory, "--existing-where")


def _columns(title: str, read: ReadTable) -> str:
    """Return a line, headed `title`, with the table's used columns and their flags, and then its
    unused ones.
    """
    reading = read.reading
    used = []
    for role in dict.fromkeys(role for _, role in reading.roles if role):
        flag = (
            f"{flag_of(role)} " if reading.of_a_survey or role == "locked" else f"--existing-column {role}="
        )
        used.append(flag + listing(list(map(quoted, reading.columns(role))), " + ", most=4))
    unused = listing(
        [
            quoted(name)
            for name in reading.columns("")
            if name not in (*reading.visit_by, *dict(reading.keep))
        ],
        most=12,
    )
    return f"{title}: {', '.join(used)}." + (f" Not used: {unused}." if unused else "")


def _categories(read: ReadTable, flag: str) -> Iterator[str]:
    """Yield a line for each category column, with the values kept and dropped and the `flag` that filters
    them.
    """
    keep = read.reading.keep
    for category in read.categories[: max(_CATEGORIES_SHOWN, len(dict(keep)))]:
        kept = category.kept_by(keep)
        dropped = [value for value in category.counts if value not in kept]
        ours, others = (
            listing([f"{quoted(value)} ({category.counts[value]:,})" for value in values], most=_VALUES_SHOWN)
            for values in (kept, dropped)
        )
        choice = f"kept {ours}; dropped {others}" if dropped else f"all kept, {ours}"
        undoing = ", --all-rows" if dropped and read.reading.of_a_survey else ""
        yield f"Values of {quoted(category.name)}: {choice} (to choose: {flag} COL=VALUE{undoing})."


def _row_counts(imported: Imported, survey: Provenance) -> Iterator[str]:
    """Yield a line with the number of rows used, and a line for each reason why rows were left out."""
    counts = f"Used {survey.rows_used:,} of {survey.rows_used + survey.rows_left_out:,} rows"
    reasons = imported.located.reasons
    if (reasons == Reason.FILTERED).any():
        counts += (
            f", of which {(imported.located.used | (reasons > Reason.FILTERED)).sum():,} match the filter"
        )
    yield counts + (". Left out:" if survey.left_out else ".")
    for group in survey.left_out:
        lines = ", ".join(map(str, group.lines[:_LINES_SHOWN])) + (
            ", …" if group.count > _LINES_SHOWN else ""
        )
        yield f"{group.count:9,}  {group.reason} (line{'s' * (group.count > 1)} {lines})"


def _offered(offer: Question) -> str:
    """Return a sentence that suggests the flag for an alternative that the import offers but does
    not need.
    """
    first = offer.choices[0]
    if offer.option == "max_offset":
        return f"To keep the rows that are too far from the line, use {as_flag(first)}."
    if offer.option == "leave_out":  # a note has given the cause
        return f"To {first.label}, use {as_flag(first)}."
    if offer.option in ("ground", "existing", "along_streets"):
        return f"{offer.cause} To {first.label}, use {as_flag(first)}."
    return f"To plan for one part, use {offer.answers(flag_of, as_flag)}."

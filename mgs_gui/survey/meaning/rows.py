"""From a table's text to numbers: each row's place, amount and effort, or the reason to leave it out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from typing import Literal

import numpy as np

from mgs_gui.support.arrays import Array, Indices, Mask, numbered
from mgs_gui.support.errors import counted
from mgs_gui.support.limits import MAX_COORDINATE
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.limits import MAX_AMOUNT
from mgs_gui.survey.meaning.bank_words import bank_codes, bank_column
from mgs_gui.survey.meaning.columns import Columns, check_columns, with_amount
from mgs_gui.survey.meaning.dates import dates_in, day_comes_first
from mgs_gui.survey.meaning.rates import lengths_from_rates
from mgs_gui.survey.meaning.readings.amounts import settle_amount
from mgs_gui.survey.meaning.readings.consequence import Sample
from mgs_gui.survey.meaning.readings.efforts import is_strip, settle_effort, whole_length
from mgs_gui.survey.meaning.readings.kinds import are_finds, visit_columns
from mgs_gui.survey.meaning.reasons import Reason, Reasons, leave_out
from mgs_gui.survey.meaning.subjects import litter_subjects
from mgs_gui.survey.meaning.totals import labelled_totals, summaries
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.questions import Choice, Question, quoted
from mgs_gui.survey.selection import (
    Filter,
    at_places,
    matching,
    named_exactly,
    occurrence,
    overlapping,
    within_dates,
)
from mgs_gui.survey.tables.labels import habitually_blank, label_codes, nearest_filled_above
from mgs_gui.survey.tables.numbers import NumberReader, require_decimal_marks
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.vocabulary import is_rate, speaks_of, unit_in

RowKind = Literal["items", "visits", "stretches", "bounds"]
_ONE_SITE = 0.03
"""The rows of one visit lie within this share of the survey's extent."""


@dataclass(frozen=True, eq=False)
class Rows:
    """One entry for each row of the table. Entries of rows that are left out mean nothing."""

    table: Table
    columns: Columns
    kind: RowKind
    unit: str | None
    """None if neither the file nor the user says."""
    reasons: Reasons
    place: tuple[Array, Array]
    """Longitude and latitude, the two ends of a stretch, or the position twice."""
    amount: Array
    """For ready bounds, the lower one."""
    upper: Array | None
    effort: Array | None
    """NaN where it is not known."""
    date: Indices
    """Equal numbers for equal dates or rounds."""
    date_labels: tuple[str, ...]
    """Their text, by number. A day is written as 2024-03-01."""
    litter_type: Indices | None
    """Rows of one place and date are added up to a visit, until a number comes up again."""
    warnings: tuple[str, ...]
    bank: Indices | None = None
    """The codes of `bank_words`."""
    bank_column: str = ""
    visit_by: tuple[str, ...] = ()
    keep: Filter = ()
    """The user's filter, with the subjects that were suggested."""
    day_first: bool | None = None
    """The order of day and month, if the file or the user tells it."""


def read_rows(table: Table, columns: Columns, options: ImportOptions, progress: Progress = silent) -> Rows:
    check_columns(table, columns, needs_coordinates=options.ground in ("paths", "area"))
    warnings = list(table.warnings)
    tick = _ticker(progress, len(table.blocks[0]) * (len(table.names) + 3 * len(columns.used())))
    reader = NumberReader(table, options.decimal, tick)
    reasons = np.zeros(len(table), dtype=np.uint8)
    leave_out(reasons, table.overlong, Reason.OVERLONG)
    keep = named_exactly(table.for_filters, options.where, "where")
    leave_out(reasons, ~matching(table.for_filters, keep, "where", tick), Reason.FILTERED)
    if not (options.all_rows or columns.amount) and (subjects := litter_subjects(table, keep)):
        leave_out(reasons, ~matching(table, subjects, "where", tick), Reason.NOT_LITTER)
        keep += subjects
    date, labels, day_first = _dates(table, columns.date, options.day_first, tick, warnings)
    undated = (np.array(labels) == "")[date] & bool(columns.date)
    place = _place(reader, columns, undated, reasons, warnings)
    if columns.lat and not options.survey_crs:
        require_decimal_marks(table, columns.lat, place[1])
    date = _dates_filled(date, undated, place, warnings)
    if options.since or options.until:
        leave_out(reasons, ~within_dates(labels, options.since, options.until)[date], Reason.OTHER_DATES)
    leave_out(reasons, at_places(place, options.leave_out, mapped=bool(columns.lat)), Reason.AT_A_PLACE)
    totals = labelled_totals(table, tick)

    def sample() -> Sample:
        return Sample.of((reasons == Reason.USED) & ~totals, place, date, bool(columns.lat))

    if options.amount is None and not columns.lower and (columns.amount or not options.items):
        columns = with_amount(table, columns, settle_amount(table, columns, sample(), warnings), options)
    amount = np.ones(len(table))
    upper = None
    if columns.lower:
        amount = _amount(reader, (columns.lower,), reasons, warnings, counts=False)
        upper = _amount(reader, (columns.upper,), reasons, warnings, counts=False)
        leave_out(reasons, amount > upper, Reason.CROSSED_BOUNDS)
    elif columns.amount:
        amount = _amount(reader, columns.amount, reasons, warnings, counts=True)

    totals = summaries(totals, amount, place, date)
    leave_out(reasons, totals, Reason.TOTALS)
    if table.later_files:
        leave_out(reasons, overlapping([*place, amount], date, table.later_files), Reason.REPEATED)

    finds = options.items
    visit_by = tuple(table.find(name, "visit_by") for name in options.visit_by or ())
    if columns.amount and not finds:
        used = sample()
        counts = amount[used.rows]
        said_visits = options.visits or visit_by or options.litter_type or options.visit_count
        finds = not said_visits and are_finds(table, columns, used, counts, warnings)
        if (
            not finds
            and options.litter_type is None
            and options.visit_by is None
            and len(columns.amount) == 1
        ):
            visit_by, type_column = visit_columns(table, columns, used, counts, tick)
            columns = replace(columns, litter_type=type_column)
        elif finds or visit_by or (options.visit_by == () and not options.litter_type):
            columns = replace(columns, litter_type="")
        if not finds:
            columns = settle_effort(table, columns, used, counts, options, warnings)
    kind = _kind(columns, finds, bool(visit_by))
    if kind == "items" and options.visits and not finds:
        one_each = Choice("none: each row is one item", "items", True)
        raise Question("A visit needs a count. Say which column holds the litter.", "amount", [one_each])
    _note_unread_dates(labels, date[reasons == Reason.USED], warnings)
    if kind == "stretches":
        leave_out(reasons, place[0] == place[1], Reason.NO_EFFORT)
    litter_type = label_codes(table, columns.litter_type, tick)[0] if columns.litter_type else None
    if visit_by:
        named = [
            label_codes(table, name, tick)[0]
            for name in visit_by
            if name not in (*columns.place, columns.date)
        ]
        place, litter_type = _gathered(
            numbered(date, *named), place, reasons, by_place=bool({*visit_by} & {*columns.place}) or not named
        )
    effort = None
    if columns.effort:
        visits = None if litter_type is None else date
        effort = _effort(reader, columns, amount, place, visits, reasons, warnings)
    if columns.visit_count:
        usual = place[1] - place[0] if kind == "stretches" else 1.0
        effort = _usable(reader.numbers(columns.visit_count, counts=True)) * (
            usual if effort is None else effort
        )
    unit = "km" if columns.lat else _unit(columns, options, reader.units)
    bank = bank_column(table) if options.bank is None else options.bank and table.find(options.bank, "bank")
    return Rows(
        table,
        columns,
        kind,
        unit,
        reasons,
        place,
        amount,
        upper,
        effort,
        date,
        labels,
        litter_type,
        tuple(warnings),
        bank_codes(table, bank, tick) if bank else None,
        bank,
        visit_by,
        keep,
        day_first,
    )


def _dates(
    table: Table, name: str, day_first: bool | None, tick: Callable[[], None], warnings: list[str]
) -> tuple[Indices, tuple[str, ...], bool | None]:
    """Each row's number of its date, the dates by number, and the order of day and month if it is known."""
    codes, texts = label_codes(table, name, tick) if name else (np.zeros(len(table), int), {"": 0})
    written = list(texts)
    days = dates_in(written, day_first)
    order = day_comes_first(written)
    if order is None and day_first is None and dates_in(written, True) != dates_in(written, False):
        first = min(filter(None, days))
        last = max(filter(None, days))
        warnings.append(
            f"Day and month could be read in either order. The dates are taken to run from {first} to {last}."
        )
    numbers: dict[str, int] = {}
    renumbered = [
        numbers.setdefault(str(day or text), len(numbers)) for day, text in zip(days, written, strict=True)
    ]
    return np.take(renumbered, codes), tuple(numbers), day_first if order is None else order


def _note_unread_dates(labels: tuple[str, ...], date: Indices, warnings: list[str]) -> None:
    """Where most rows have a day, any other text is a faulty date rather than the name of a round."""
    is_day = np.array(list(map(bool, dates_in(labels))))[date]
    unread = date[~is_day & np.array(list(map(bool, labels)))[date]]
    if 0 < len(unread) < is_day.sum():
        warnings.append(
            f"In {counted(len(unread), 'row')} the date cannot be read, such as {quoted(labels[unread[0]])}. "
            "Each such text counts as a round of its own. Correct it before you choose rows by date."
        )


def _gathered(
    group: Indices, place: tuple[Array, Array], reasons: Reasons, *, by_place: bool
) -> tuple[tuple[Array, Array], Indices]:
    """The rows' places, and each row's number within its visit. A visit is a `group` of rows at one place.

    Unless `by_place`, the rows of a group that lie close together take the place of its first row.
    """
    used = np.flatnonzero(reasons == Reason.USED)
    points = np.column_stack(place)
    if len(used) and not by_place:
        _, first, own = np.unique(group[used], return_index=True, return_inverse=True)
        leaders = points[used[first]][own]
        close = np.abs(points[used] - leaders).max(axis=1) <= _ONE_SITE * np.ptp(points[used], axis=0).max()
        points[used[close]] = leaders[close]
    visit = numbered(group, *np.nan_to_num(points).T, reasons)
    return (points[:, 0], points[:, 1]), occurrence(visit)


def _effort(
    reader: NumberReader,
    columns: Columns,
    amount: Array,
    place: tuple[Array, Array],
    visits: Indices | None,
    reasons: Reasons,
    warnings: list[str],
) -> Array:
    effort = reader.numbers(columns.effort, counts=True)
    name = quoted(columns.effort)
    if is_rate(columns.effort) and not any(map(is_rate, columns.amount)):
        warnings.append(
            f"The length searched is the amount over {name}, so that a longer search does not look like more "
            "litter."
        )
        return _usable(lengths_from_rates(amount, effort, place, visits, reasons == Reason.USED))
    if is_strip(columns.effort) and (whole := whole_length(reader.table)):
        warnings.append(f"The length searched is {name} or, for a row without a strip, {quoted(whole)}.")
        effort = np.where(np.isnan(effort), reader.numbers(whole, counts=True), effort)
    leave_out(reasons, (effort == 0) & (amount == 0), Reason.NO_EFFORT)
    return _usable(effort)


def _usable(effort: Array) -> Array:
    return np.where((effort > 1 / MAX_AMOUNT) & (effort < MAX_AMOUNT), effort, np.nan)


def _ticker(progress: Progress, expected: int) -> Callable[[], None]:
    done = count(1)
    return lambda: progress(min(1.0, next(done) / expected), "Reading the numbers")


def _kind(columns: Columns, finds: bool, gathered: bool) -> RowKind:
    if columns.lower:
        return "bounds"
    if columns.stretch_from:
        return "stretches"
    return "items" if finds or not (columns.amount or gathered) else "visits"


def _unit(columns: Columns, options: ImportOptions, in_cells: dict[str, str]) -> str | None:
    name = columns.position or columns.stretch_from
    return options.unit or unit_in(name) or unit_in(columns.stretch_to) or unit_in(in_cells.get(name, ""))


def _place(
    reader: NumberReader, columns: Columns, undated: Mask, reasons: Reasons, warnings: list[str]
) -> tuple[Array, Array]:
    if columns.lat:
        first = reader.degrees(columns.lon)
        second = reader.degrees(columns.lat)
    elif columns.position:
        first = second = reader.numbers(columns.position)
    else:
        ends = reader.numbers(columns.stretch_from), reader.numbers(columns.stretch_to)
        first = np.minimum(*ends)
        second = np.maximum(*ends)
    blank = np.isnan(first) & np.isnan(second)
    # Only where a visit has a row for each type, and its date is left out too, or there is none.
    typed = columns.litter_type or any(speaks_of(name, "type") for name in reader.table.names)
    carried_down = typed and columns.amount and habitually_blank(blank)
    if carried_down and (not columns.date or undated[blank].mean() > 0.5):
        first = first[nearest_filled_above(blank)]
        second = second[nearest_filled_above(blank)]
        warnings.append(f"{counted(int(blank.sum()), 'row')} without a place take that of the row above.")
    if columns.lat:  # what an export writes for no place
        first = np.where((first == 0) & (second == 0), np.nan, first)
    missing = Reason.NO_COORDINATES if columns.lat else Reason.NO_POSITION
    leave_out(reasons, np.isnan(first) | np.isnan(second), missing)
    leave_out(reasons, np.maximum(np.abs(first), np.abs(second)) > MAX_COORDINATE, Reason.BAD_POSITION)
    return first, second


def _dates_filled(date: Indices, undated: Mask, place: tuple[Array, Array], warnings: list[str]) -> Indices:
    """A blank date is that of the row above, if that is the file's habit or the place is the same."""
    source = nearest_filled_above(undated)
    if not habitually_blank(undated):
        same_place = (place[0] == place[0][source]) & (place[1] == place[1][source])
        source = np.where(same_place, source, np.arange(len(date)))
    if filled := int(np.count_nonzero(date[source] != date)):
        warnings.append(f"In {counted(filled, 'row')} the date is blank, so it is taken from the row above.")
    return date[source]


def _amount(
    reader: NumberReader, names: tuple[str, ...], reasons: Reasons, warnings: list[str], counts: bool
) -> Array:
    """The sum of the columns. An empty cell beside filled ones means that none of its type was found."""
    total = np.zeros(len(reasons))
    filled = np.zeros(len(reasons), dtype=int)
    for name in names:
        values = reader.numbers(name, counts=counts)
        leave_out(reasons, (values < 0) | (values > MAX_AMOUNT), Reason.BAD_AMOUNT)
        filled += ~np.isnan(values)
        total += np.where((values > 1 / MAX_AMOUNT) & (values <= MAX_AMOUNT), values, 0.0)
    leave_out(reasons, filled == 0, Reason.NO_AMOUNT)
    if partial := int(((filled < len(names)) & (reasons == Reason.USED)).sum()):
        warnings.append(f"In {counted(partial, 'row')}, some types of litter have no value and count as 0.")
    return total

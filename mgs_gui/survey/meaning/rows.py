"""Turn a table's text into each row's place, amount, effort and date, or into the reason to leave it out."""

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
"""What a survey's rows are: finds ("items"), visits to points, visits to stretches, or ready-made bounds."""
_VISIT_RADIUS_SHARE = 0.03
"""The largest distance of a visit's rows from its first row, as a share of the survey's extent."""


@dataclass(frozen=True, eq=False)
class Rows:
    """A survey table as numbers. Each array has an entry for every row, which means nothing if the row is
    left out.
    """

    table: Table
    columns: Columns
    kind: RowKind
    unit: str | None
    """The unit of the positions, or None if neither the file nor the user gives it."""
    reasons: Reasons
    """The reason for which each row is left out, or `Reason.USED`."""
    place: tuple[Array, Array]
    """The longitudes and the latitudes, or the two ends of each stretch, or the positions twice."""
    amount: Array
    """The amount of litter or, for ready-made bounds, the lower bound."""
    upper: Array | None
    """For ready-made bounds, the upper bound."""
    effort: Array | None
    """How much was searched for each row, in any one unit, or NaN if that is unknown. It is None without such
    a column.
    """
    date: Indices
    """The code of each row's date or round, which is an index into `date_labels`."""
    date_labels: tuple[str, ...]
    """The text of each date or round. A day is written as 2024-03-01."""
    litter_type: Indices | None
    """The code of each row's type of litter. Rows of one place and date form one visit, until a
    code recurs.
    """
    warnings: tuple[str, ...]
    bank: Indices | None = None
    """Each row's bank code, as `bank_words` defines it, or None without such a column."""
    bank_column: str = ""
    visit_by: tuple[str, ...] = ()
    """The names of the columns that together identify a visit."""
    keep: Filter = ()
    """The user's filter, together with the subjects of complaints that were recognised as litter."""
    day_first: bool | None = None
    """Whether dates have the day before the month, or None if neither the file nor the user tells."""


def read_rows(table: Table, columns: Columns, options: ImportOptions, progress: Progress = silent) -> Rows:
    """Read the table's `columns` as numbers, apply the filters, and decide whether rows are finds or visits.

    Raise a `Question` if a needed column is missing, or if the table can be read in ways that give different
    results. No row is removed: those that are left out are marked in `Rows.reasons`. `Rows.columns` may
    differ from `columns`, since the amount, the effort and the litter type are settled here.
    """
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
    date, labels, day_first = _read_dates(table, columns.date, options.day_first, tick, warnings)
    undated = (np.array(labels) == "")[date] & bool(columns.date)
    place = _read_places(reader, columns, undated, reasons, warnings)
    if columns.lat and not options.survey_crs:
        require_decimal_marks(table, columns.lat, place[1])
    date = _dates_filled(date, undated, place, warnings)
    if options.since or options.until:
        leave_out(reasons, ~within_dates(labels, options.since, options.until)[date], Reason.OTHER_DATES)
    leave_out(reasons, at_places(place, options.leave_out, mapped=bool(columns.lat)), Reason.AT_A_PLACE)
    totals = labelled_totals(table, tick)

    def sample() -> Sample:
        """Return a sample of the rows that are still in use and are not totals."""
        return Sample.of((reasons == Reason.USED) & ~totals, place, date, bool(columns.lat))

    if options.amount is None and not columns.lower and (columns.amount or not options.items):
        columns = with_amount(table, columns, settle_amount(table, columns, sample(), warnings), options)
    amount = np.ones(len(table))
    upper = None
    if columns.lower:
        amount = _read_amount(reader, (columns.lower,), reasons, warnings, counts=False)
        upper = _read_amount(reader, (columns.upper,), reasons, warnings, counts=False)
        leave_out(reasons, amount > upper, Reason.CROSSED_BOUNDS)
    elif columns.amount:
        amount = _read_amount(reader, columns.amount, reasons, warnings, counts=True)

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
    kind = _row_kind(columns, finds, bool(visit_by))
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
        place, litter_type = _group_into_visits(
            numbered(date, *named), place, reasons, by_place=bool({*visit_by} & {*columns.place}) or not named
        )
    effort = None
    if columns.effort:
        visits = None if litter_type is None else date
        effort = _read_effort(reader, columns, amount, place, visits, reasons, warnings)
    if columns.visit_count:
        usual = place[1] - place[0] if kind == "stretches" else 1.0
        effort = _plausible_effort(reader.numbers(columns.visit_count, counts=True)) * (
            usual if effort is None else effort
        )
    unit = "km" if columns.lat else _position_unit(columns, options, reader.units)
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


def _read_dates(
    table: Table, name: str, day_first: bool | None, tick: Callable[[], None], warnings: list[str]
) -> tuple[Indices, tuple[str, ...], bool | None]:
    """Return each row's date code, the text for each code, and whether the day comes first, if that is known.

    `name` is the column of dates, or "" for none. A doubt about the order is appended to `warnings`.
    `day_first` is the user's choice of order, if any. `tick` is called now and then to report progress.
    """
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
    """Append a warning if most rows have a valid day but some have other text, probably a faulty date.

    `date` holds each row's index into the date texts `labels`.
    """
    is_day = np.array(list(map(bool, dates_in(labels))))[date]
    unread = date[~is_day & np.array(list(map(bool, labels)))[date]]
    if 0 < len(unread) < is_day.sum():
        warnings.append(
            f"In {counted(len(unread), 'row')} the date cannot be read, such as {quoted(labels[unread[0]])}. "
            "Each such text counts as a separate survey round. Correct it before you choose rows by date."
        )


def _group_into_visits(
    group: Indices, place: tuple[Array, Array], reasons: Reasons, *, by_place: bool
) -> tuple[tuple[Array, Array], Indices]:
    """Return the rows' places, and for each row the number of earlier rows in the same visit.

    A visit is the rows with the same code in `group`, the same place and the same entry in `reasons`. Unless
    `by_place` is true, a group's used rows that lie close to its first used row are first moved to that row's
    place. `place` is as in `Rows.place`.
    """
    used = np.flatnonzero(reasons == Reason.USED)
    points = np.column_stack(place)
    if len(used) and not by_place:
        _, first, own = np.unique(group[used], return_index=True, return_inverse=True)
        leaders = points[used[first]][own]
        close = (
            np.abs(points[used] - leaders).max(axis=1)
            <= _VISIT_RADIUS_SHARE * np.ptp(points[used], axis=0).max()
        )
        points[used[close]] = leaders[close]
    visit = numbered(group, *np.nan_to_num(points).T, reasons)
    return (points[:, 0], points[:, 1]), occurrence(visit)


def _read_effort(
    reader: NumberReader,
    columns: Columns,
    amount: Array,
    place: tuple[Array, Array],
    visits: Indices | None,
    reasons: Reasons,
    warnings: list[str],
) -> Array:
    """Return how much was searched for each row, in the effort column's own unit, or NaN if unknown.

    If that column is a rate and the amount is not, the result is `amount` divided by it (km for items per
    km), and no row is marked. Only that case uses `place`, the rows' places as in `Rows.place`, and `visits`,
    their date codes if a visit has several rows and otherwise None.

    In any other case, rows with zero effort and no litter are marked in `reasons`, and a row without a
    strip's width takes the site's whole length. The use of a rate or of whole lengths is noted in `warnings`.
    """
    effort = reader.numbers(columns.effort, counts=True)
    name = quoted(columns.effort)
    if is_rate(columns.effort) and not any(map(is_rate, columns.amount)):
        warnings.append(
            f"The length searched is the amount divided by {name}, so that a longer search does not look "
            "like more litter."
        )
        return _plausible_effort(lengths_from_rates(amount, effort, place, visits, reasons == Reason.USED))
    if is_strip(columns.effort) and (whole := whole_length(reader.table)):
        warnings.append(f"The length searched is {name} or, for a row without a strip, {quoted(whole)}.")
        effort = np.where(np.isnan(effort), reader.numbers(whole, counts=True), effort)
    leave_out(reasons, (effort == 0) & (amount == 0), Reason.NO_EFFORT)
    return _plausible_effort(effort)


def _plausible_effort(effort: Array) -> Array:
    """Return the efforts with NaN in place of those that are zero, negative or absurdly large."""
    return np.where((effort > 1 / MAX_AMOUNT) & (effort < MAX_AMOUNT), effort, np.nan)


def _ticker(progress: Progress, expected: int) -> Callable[[], None]:
    """Return a function that advances the progress by one of `expected` steps each time it is called."""
    done = count(1)
    return lambda: progress(min(1.0, next(done) / expected), "Reading the numbers")


def _row_kind(columns: Columns, finds: bool, gathered: bool) -> RowKind:
    """Return the rows' kind, given whether they are `finds`, or are `gathered` several to a visit.

    Rows without an amount column are also "items", unless they are `gathered`. Columns of bounds or of
    stretches override all this.
    """
    if columns.lower:
        return "bounds"
    if columns.stretch_from:
        return "stretches"
    return "items" if finds or not (columns.amount or gathered) else "visits"


def _position_unit(columns: Columns, options: ImportOptions, in_cells: dict[str, str]) -> str | None:
    """Return "km", "m" or "mi" from the options, else the positions' headers, else their cells; or None.

    `in_cells` maps a column's name to the unit written after its numbers, as in "100 m".
    """
    name = columns.position or columns.stretch_from
    return options.unit or unit_in(name) or unit_in(columns.stretch_to) or unit_in(in_cells.get(name, ""))


def _read_places(
    reader: NumberReader, columns: Columns, undated: Mask, reasons: Reasons, warnings: list[str]
) -> tuple[Array, Array]:
    """Return the rows' places as in `Rows.place`, and mark the rows without a valid place in `reasons`.

    The coordinates 0, 0 count as missing. A blank place repeats the one above, with a note in `warnings`, if
    many are blank in a table of amounts by litter type. If there are dates, most of those rows must also be
    `undated`, that is, have a blank date.
    """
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
    # A blank repeats the place above only if a visit has a row for each type of litter, and if the date of
    # such rows is blank too or there are no dates.
    typed = columns.litter_type or any(speaks_of(name, "type") for name in reader.table.names)
    carried_down = typed and columns.amount and habitually_blank(blank)
    if carried_down and (not columns.date or undated[blank].mean() > 0.5):
        first = first[nearest_filled_above(blank)]
        second = second[nearest_filled_above(blank)]
        warnings.append(f"{counted(int(blank.sum()), 'row')} without a place take that of the row above.")
    # Exports write 0, 0 for a missing place.
    if columns.lat:
        first = np.where((first == 0) & (second == 0), np.nan, first)
    missing = Reason.NO_COORDINATES if columns.lat else Reason.NO_POSITION
    leave_out(reasons, np.isnan(first) | np.isnan(second), missing)
    leave_out(reasons, np.maximum(np.abs(first), np.abs(second)) > MAX_COORDINATE, Reason.BAD_POSITION)
    return first, second


def _dates_filled(date: Indices, undated: Mask, place: tuple[Array, Array], warnings: list[str]) -> Indices:
    """Return the date codes, with the `undated` rows given the date of the nearest dated row above.

    If many dates are blank and the first is not, all are filled. Otherwise only rows at that row's place are.
    Any filling is noted in `warnings`.
    """
    source = nearest_filled_above(undated)
    if not habitually_blank(undated):
        same_place = (place[0] == place[0][source]) & (place[1] == place[1][source])
        source = np.where(same_place, source, np.arange(len(date)))
    if filled := int(np.count_nonzero(date[source] != date)):
        warnings.append(f"In {counted(filled, 'row')} the date is blank, so it is taken from the row above.")
    return date[source]


def _read_amount(
    reader: NumberReader, names: tuple[str, ...], reasons: Reasons, warnings: list[str], counts: bool
) -> Array:
    """Return each row's sum of the columns `names`, and mark the rows with no or a bad amount in `reasons`.

    An empty cell beside filled ones counts as 0, with a note in `warnings`. `counts` says that the values are
    probably whole, so that "1.234" is less readily taken for a fraction.
    """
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

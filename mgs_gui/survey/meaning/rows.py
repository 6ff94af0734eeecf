"""From a table's text to numbers: each row's place, amount and effort, or the reason to leave it out."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from typing import Literal

import numpy as np

from mgs_gui.support.arrays import Array, Indices, Mask
from mgs_gui.support.errors import counted
from mgs_gui.support.limits import MAX_COORDINATE
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.limits import MAX_AMOUNT
from mgs_gui.survey.meaning.bank_words import bank_codes, bank_column
from mgs_gui.survey.meaning.columns import Columns, check_columns, with_amount
from mgs_gui.survey.meaning.labels import above, habitually_blank, label, label_codes
from mgs_gui.survey.meaning.rates import lengths_from_rates
from mgs_gui.survey.meaning.readings.amounts import settle_amount
from mgs_gui.survey.meaning.readings.complaints import other_subjects
from mgs_gui.survey.meaning.readings.consequence import Sample
from mgs_gui.survey.meaning.readings.efforts import is_strip, settle_effort, whole_length
from mgs_gui.survey.meaning.readings.kinds import are_finds, type_column
from mgs_gui.survey.meaning.reasons import Reason, Reasons, leave_out
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.questions import Choice, Question, quoted
from mgs_gui.survey.tables.numbers import NumberReader
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.vocabulary import TOTALS_LABEL, is_rate, speaks_of, unit_in

RowKind = Literal["items", "visits", "stretches", "bounds"]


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
    """Their text, by number."""
    litter_type: Indices | None
    warnings: tuple[str, ...]
    bank: Indices | None = None
    """The codes of `bank_words`."""
    bank_column: str = ""


def read_rows(table: Table, columns: Columns, options: ImportOptions, progress: Progress = silent) -> Rows:
    check_columns(table, columns)
    warnings = list(table.warnings)
    tick = _ticker(progress, len(table.blocks[0]) * (len(table.names) + 3 * len(columns.used())))
    reader = NumberReader(table, options.decimal, tick)
    reasons = np.zeros(len(table), dtype=np.uint8)
    leave_out(reasons, labelled_totals(table, tick), Reason.TOTALS)
    leave_out(reasons, table.overlong, Reason.OVERLONG)
    leave_out(reasons, ~_matching(table.for_filters, options.where, tick), Reason.FILTERED)
    date, labels = (
        label_codes(table, columns.date, tick) if columns.date else (np.zeros(len(table), int), {"": 0})
    )
    undated = (date == labels.get("", -1)) & bool(columns.date)
    place = _place(reader, columns, undated, reasons, warnings)
    date = _dates_filled(date, undated, place, warnings)

    def sample() -> Sample:
        return Sample.of(reasons == Reason.USED, place, date, bool(columns.lat))

    if (others := other_subjects(table, sample(), options, warnings)) is not None:
        leave_out(reasons, others, Reason.NOT_LITTER)
    if options.amount is None and not columns.lower and (columns.amount or not options.items):
        columns = with_amount(table, columns, settle_amount(table, columns, sample(), warnings), options)
    amount, upper = np.ones(len(table)), None
    if columns.lower:
        amount = _amount(reader, (columns.lower,), reasons, warnings, counts=False)
        upper = _amount(reader, (columns.upper,), reasons, warnings, counts=False)
        leave_out(reasons, amount > upper, Reason.CROSSED_BOUNDS)
    elif columns.amount:
        amount = _amount(reader, columns.amount, reasons, warnings, counts=True)
        if not columns.lat and _sums_the_rest(amount, place[0]):
            reasons[-1] = Reason.TOTALS
    elif not options.items:
        warnings.append("There is no column with an amount, so each row counts as one item.")

    finds = options.items
    if columns.amount and not finds:
        used = sample()
        counts, said_visits = amount[used.rows], options.visits or options.litter_type or options.visit_count
        finds = not said_visits and are_finds(table, columns, used, counts, warnings)
        if finds:
            columns = replace(columns, litter_type="")
        else:
            if options.litter_type is None and not columns.litter_type and len(columns.amount) == 1:
                columns = replace(columns, litter_type=type_column(table, columns, used, counts, tick))
            columns = settle_effort(table, columns, used, counts, options, warnings)
    kind = _kind(columns, finds)
    if kind == "stretches":
        leave_out(reasons, place[0] == place[1], Reason.NO_EFFORT)
    litter_type = label_codes(table, columns.litter_type, tick)[0] if columns.litter_type else None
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
        tuple(labels),
        litter_type,
        tuple(warnings),
        bank_codes(table, bank, tick) if bank else None,
        bank,
    )


def _effort(
    reader: NumberReader,
    columns: Columns,
    amount: Array,
    place: tuple[Array, Array],
    visits: Indices | None,
    reasons: Reasons,
    warnings: list[str],
) -> Array:
    effort, name = reader.numbers(columns.effort, counts=True), quoted(columns.effort)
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


def _kind(columns: Columns, finds: bool) -> RowKind:
    if columns.lower:
        return "bounds"
    if columns.stretch_from:
        return "stretches"
    return "items" if finds or not columns.amount else "visits"


def _unit(columns: Columns, options: ImportOptions, in_cells: dict[str, str]) -> str | None:
    name = columns.position or columns.stretch_from
    return options.unit or unit_in(name) or unit_in(columns.stretch_to) or unit_in(in_cells.get(name, ""))


def _place(
    reader: NumberReader, columns: Columns, undated: Mask, reasons: Reasons, warnings: list[str]
) -> tuple[Array, Array]:
    if columns.lat:
        first, second = reader.degrees(columns.lon), reader.degrees(columns.lat)
    elif columns.position:
        first = second = reader.numbers(columns.position)
    else:
        ends = reader.numbers(columns.stretch_from), reader.numbers(columns.stretch_to)
        first, second = np.minimum(*ends), np.maximum(*ends)
    blank = np.isnan(first) & np.isnan(second)
    # Only where a visit has a row for each type, and its date is left out too, or there is none.
    typed = columns.litter_type or any(speaks_of(name, "type") for name in reader.table.names)
    carried_down = typed and columns.amount and habitually_blank(blank)
    if carried_down and (not columns.date or undated[blank].mean() > 0.5):
        first, second = first[above(blank)], second[above(blank)]
        warnings.append(f"{counted(int(blank.sum()), 'row')} without a place take that of the row above.")
    if columns.lat:  # what an export writes for no place
        first = np.where((first == 0) & (second == 0), np.nan, first)
    missing = Reason.NO_COORDINATES if columns.lat else Reason.NO_POSITION
    leave_out(reasons, np.isnan(first) | np.isnan(second), missing)
    leave_out(reasons, np.maximum(np.abs(first), np.abs(second)) > MAX_COORDINATE, Reason.BAD_POSITION)
    return first, second


def _dates_filled(date: Indices, undated: Mask, place: tuple[Array, Array], warnings: list[str]) -> Indices:
    """A blank date is that of the row above, if that is the file's habit or the place is the same."""
    source = above(undated)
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
    total, filled = np.zeros(len(reasons)), np.zeros(len(reasons), dtype=int)
    for name in names:
        values = reader.numbers(name, counts=counts)
        leave_out(reasons, (values < 0) | (values > MAX_AMOUNT), Reason.BAD_AMOUNT)
        filled += ~np.isnan(values)
        total += np.where((values > 1 / MAX_AMOUNT) & (values <= MAX_AMOUNT), values, 0.0)
    leave_out(reasons, filled == 0, Reason.NO_AMOUNT)
    if partial := int(((filled < len(names)) & (reasons == Reason.USED)).sum()):
        warnings.append(f"In {counted(partial, 'row')}, some types of litter have no value and count as 0.")
    return total


def _sums_the_rest(amount: Array, position: Array) -> bool:
    """Whether the last row is an unlabelled total: it sums the amounts, and the positions or has none."""
    if len(amount) < 4 or not amount[-1] or not np.isclose(amount[-1], amount[:-1].sum()):
        return False
    others = position[:-1][np.abs(position[:-1]) <= MAX_COORDINATE]
    return bool(not np.isfinite(position[-1]) or np.isclose(position[-1], others.sum()))


def labelled_totals(table: Table, tick: Callable[[], None]) -> Mask:
    """Rows with a cell like "Total", unless most rows of that column say so."""
    totals = np.zeros(len(table), dtype=bool)
    for blocks in table.blocks:
        found, before = [], 0
        for block in blocks:
            tick()
            if block.lower() != block.upper() and TOTALS_LABEL.search(block):
                found += [before + k for k, cell in enumerate(block.split("\n")) if TOTALS_LABEL.match(cell)]
            before += block.count("\n") + 1
        if len(found) <= len(table) / 2:
            totals[found] = True
    return totals


def _matching(table: Table, where: tuple[tuple[str, str], ...], tick: Callable[[], None]) -> Mask:
    wanted = defaultdict(list)
    for name, value in where:
        wanted[table.find(name, "where")].append(value)
    matching = np.ones(len(table), dtype=bool)
    for name, values in wanted.items():
        codes, labels = label_codes(table, name, tick)
        for value in values:
            if label(value) not in labels:
                kept = [pair for pair in where if (table.find(pair[0], "where"), pair[1]) != (name, value)]
                choices = [Choice(known, "where", (*kept, (name, known))) for known in table.values(name)]
                rows = counted(len(table), "row")
                raise Question(f"None of the {rows} has {quoted(value)} in {quoted(name)}.", "where", choices)
        matching &= np.isin(codes, [labels[label(value)] for value in values])
    return matching

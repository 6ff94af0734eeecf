"""Select a table's rows by category, by date and by place, and find the rows that a later file repeats."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from mgs_gui.support.arrays import Array, Indices, Mask, numbered
from mgs_gui.support.errors import counted
from mgs_gui.survey.questions import Choice, Question, quoted
from mgs_gui.survey.tables.labels import label, label_codes
from mgs_gui.survey.tables.table import Table, is_numeric
from mgs_gui.survey.tables.vocabulary import speaks_of

Filter = tuple[tuple[str, str], ...]
"""Pairs of a column's name and a value. A row passes if, in every column named, it has one of that column's
values.
"""

_MAX_CATEGORY_VALUES = 300
"""The number of different values above which a column is free text and not a category."""
_SAMPLED_ROWS = 2_000
"""The number of a column's first non-empty cells that are examined to judge whether it is a category."""
_MAX_CATEGORIES_OFFERED = 12
"""The number of columns offered to the user as filters, unless more are filtered already."""
_PERIOD_PATTERN = re.compile(r"(\d{4})(?:-(\d\d?)(?:-(\d\d?))?)?")
"""The pattern of a year, a month or a day, such as 2024, 2024-3 or 2024-03-15."""
ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")
"""The pattern of a day written as 2024-03-15."""


class Category(NamedTuple):
    """A column whose few values sort the rows into groups."""

    name: str
    counts: dict[str, int]
    """The number of rows with each value, the commonest first."""

    def kept_by(self, keep: Filter) -> list[str]:
        """Return this column's values that pass the filter `keep`; all if it does not name the column."""
        wanted = {label(value) for name, value in keep if name == self.name}
        return [value for value in self.counts if not wanted or label(value) in wanted]


def is_category(table: Table, name: str) -> bool:
    """Return whether the column `name` has a few repeated values, judged by its first non-empty cells.

    It needs from 2 to `_MAX_CATEGORY_VALUES` different values, with two cells for each on average. A column
    of only numbers also needs a header that names a type or a label, such as "code" or "ward".
    """
    cells = table.sample(name, _SAMPLED_ROWS)
    values = set(cells)
    if all(map(is_numeric, values)) and not (speaks_of(name, "type") or speaks_of(name, "label")):
        return False
    return 1 < len(values) <= min(_MAX_CATEGORY_VALUES, len(cells) / 2)


def categories_of(table: Table, keep: Filter, excluded: Collection[str]) -> list[Category]:
    """Return the columns to offer as filters, with the counts of their values.

    They are those in the filter `keep`, and then, up to `_MAX_CATEGORIES_OFFERED` in all, those that pass
    `is_category` and are not `excluded`. Of these, headers such as "type" or "subject" come first.
    """
    filtered = {name for name, _ in keep}
    names = [
        name
        for name in table.names
        if name in filtered or (name not in excluded and is_category(table, name))
    ]
    names.sort(key=lambda name: (name not in filtered, not speaks_of(name, "subject")))
    return [
        Category(name, _value_counts(table, name))
        for name in names[: max(_MAX_CATEGORIES_OFFERED, len(filtered))]
    ]


def _value_counts(table: Table, name: str) -> dict[str, int]:
    """Return the number of rows with each value in the column `name`, the commonest first.

    Spellings that a filter does not tell apart are counted under the commonest one. In a column with
    thousands of spellings, the rarest are left out.
    """
    spellings: dict[str, str] = {}
    counts = Counter[str]()
    for cell, count in Counter(table.cells(name)).most_common(10 * _MAX_CATEGORY_VALUES):
        counts[spellings.setdefault(label(cell), cell)] += count
    return dict(counts.most_common())


def named_exactly(table: Table, keep: Filter, option: str) -> Filter:
    """Return the filter with the table's own spelling of each column. An unknown one raises a question about
    `option`.
    """
    return tuple((table.find(name, option), value) for name, value in keep)


def matching(table: Table, keep: Filter, option: str, tick: Callable[[], None] = lambda: None) -> Mask:
    """Return a mask of the rows that pass the filter `keep`, whose column names must be the table's own.

    A value that no row has raises a `Question` about the import option `option`. Values are compared in the
    normalised form that `label` gives. `tick` is called now and then, so that the caller can cancel.
    """
    wanted = defaultdict(list)
    for name, value in keep:
        wanted[name].append(value)
    kept = np.ones(len(table), dtype=bool)
    for name, values in wanted.items():
        codes, labels = label_codes(table, name, tick)
        for value in values:
            if label(value) not in labels:
                others = [pair for pair in keep if pair != (name, value)]
                choices = [Choice(known, option, (*others, (name, known))) for known in table.values(name)]
                rows = counted(len(table), "row")
                raise Question(f"None of the {rows} has {quoted(value)} in {quoted(name)}.", option, choices)
        kept &= np.isin(codes, [labels[label(value)] for value in values])
    return kept


def within_dates(labels: Sequence[str], since: str | None, until: str | None) -> Mask:
    """Return a mask of the `labels` that are days, written as 2024-03-01, from `since` to `until` inclusive.

    Each limit is a year, a month, a day or None. Raise a `Question` if no label is within them.
    """
    first = period_of(since or "0001", "since")
    last = period_of(until or "9999", "until")
    days = sorted(filter(ISO_DAY.fullmatch, labels))
    option = "since" if since else "until"
    if not days:
        raise Question("The rows have no dates to choose by. Say which column holds them.", "date")
    within = np.array(
        [bool(ISO_DAY.fullmatch(day)) and first <= day and day[: len(last)] <= last for day in labels]
    )
    if not within.any():
        raise Question(f"No row lies within these dates. The rows run from {days[0]} to {days[-1]}.", option)
    return within


def period_of(text: str, option: str) -> str:
    """Return a year, a month or a day with all its digits, such as "2024-03" for "2024-3".

    Any other text raises a question about `option`.
    """
    found = _PERIOD_PATTERN.fullmatch(text.strip())
    parts = [int(part) for part in found.groups() if part] if found else [0]
    try:
        return date(*(*parts, 1, 1)[:3]).isoformat()[: 1 + 3 * len(parts)]
    except ValueError:
        raise Question(
            f"{quoted(text)} is not a date. Write it as 2024, 2024-03 or 2024-03-15.", option
        ) from None


def place_text(first: float, second: float, *, mapped: bool) -> str:
    """Return a row's place as the text that `at_places` reads.

    If `mapped`, `first` and `second` are longitude and latitude, and the text is "LAT,LON". Otherwise they
    are the ends of a stretch, written once if equal.
    """
    numbers = (second, first) if mapped else dict.fromkeys((first, second))
    return ",".join(f"{number:.12g}" for number in numbers)


def at_places(place: tuple[Array, Array], texts: Sequence[str], *, mapped: bool) -> Mask:
    """Return a mask of the rows whose `place` equals one of the `texts`, written as by `place_text`.

    `place` is two arrays with an entry per row: longitudes and latitudes if `mapped` (though a text is
    "LAT,LON"), or else the stretches' starts and ends. A text that matches no row is not an error, since a
    later file may lack that place. A malformed text raises a `Question`.
    """
    found = np.zeros(len(place[0]), dtype=bool)
    for text in texts:
        try:
            numbers = [float(part) for part in text.split(",")][:: -1 if mapped else 1]
        except ValueError:
            numbers = []
        if len(numbers) not in ((2,) if mapped else (1, 2)):
            example = "LAT,LON, such as 51.5,-0.12" if mapped else "a distance, such as 8.5"
            raise Question(f"{quoted(text)} is not a place. Write it as {example}.", "leave_out")
        found |= np.isclose(place[0], numbers[0], 1e-11, 1e-7) & np.isclose(
            place[1], numbers[-1], 1e-11, 1e-7
        )
    return found


def occurrence(key: Indices) -> Indices:
    """Return, for each row, the number of earlier rows that have the same key."""
    order = np.argsort(key, kind="stable")
    earlier = np.empty_like(key)
    earlier[order] = np.arange(len(key)) - key[order].searchsorted(key[order])
    return earlier


def repeated(key: Indices, start: int) -> Mask:
    """Return a mask of the rows from `start` on that repeat a row before `start`.

    `key` has a number for every row, but the mask covers only the later ones. Keys are matched one for one,
    so a key that occurs twice before `start` marks at most two later rows.
    """
    before = np.bincount(key[:start], minlength=key.max() + 1)
    return occurrence(key[start:]) < before[key[start:]]


def overlapping(keys: Sequence[np.ndarray], day: Indices, starts: Sequence[int]) -> Mask:
    """Return a mask, over the rows of all files in turn, of those that a file repeats from earlier files.

    `day` holds an integer code for each row's date, and each of `keys` a further number per row. Rows are
    equal if all of these are. `starts` holds the index of the first row of each file but the first. A file's
    repeats are marked only if most rows of the days that it shares with earlier files agree; otherwise they
    are a coincidence.
    """
    key = numbered(day, *map(np.nan_to_num, keys))
    again = np.zeros(len(key), dtype=bool)
    for start, end in zip(starts, (*starts[1:], len(key)), strict=True):
        repeats = repeated(key[:end], start)
        common = min(np.isin(day[start:end], day[:start]).sum(), np.isin(day[:start], day[start:end]).sum())
        again[start:end] = repeats & (2 * repeats.sum() > common)
    return again

"""Dates or names of rounds, put in order and gathered into a few rounds."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, timedelta

import numpy as np

from mgs_gui.coverage.estimate import MAX_ROUNDS
from mgs_gui.support.arrays import Indices
from mgs_gui.survey.meaning.labels import label
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.vocabulary import calendar_part

_YEAR_FIRST = re.compile(r"((?:19|20)\d\d)(?:[-/. ]|(?=\d{4}))(\d\d?)[-/. ]?(\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+((?:19|20)?\d\d)")
_PERIODS: tuple[Callable[[date], str], ...] = (
    date.isoformat,
    lambda day: f"week of {day - timedelta(day.weekday())}",
    lambda day: f"{day:%Y-%m}",
    lambda day: f"{day.year}, quarter {(day.month + 2) // 3}",
    lambda day: str(day.year),
)
_LONGEST_NAME = 40


def gather_rounds(
    labels: Sequence[str], codes: Indices, least_rows: int = 1
) -> tuple[Indices, tuple[str, ...]]:
    """Each row's round, and the rounds' names in order. `codes` number the rows' labels.

    Dates become days, weeks, months, quarters or years: the shortest of which there are few enough, with
    `least_rows` in the median one. Other labels are sorted, and neighbours joined if need be.
    """
    present, label_of, rows = np.unique(codes, return_inverse=True, return_counts=True)
    texts = [labels[code][:_LONGEST_NAME] or "no date" for code in present]
    days = _dates(texts)
    candidates = [texts]
    if 2 * sum(map(bool, days)) > len(days):
        candidates = [[period(day) if day else "no date" for day in days] for period in _PERIODS]
    for named in candidates:
        names = sorted(set(named), key=_natural)
        number = {name: at for at, name in enumerate(names)}
        rounds = np.array([number[name] for name in named])
        if len(names) <= MAX_ROUNDS and np.median(np.bincount(rounds, rows)) >= least_rows:
            return rounds[label_of], tuple(names)
    wanted = int(np.clip(len(codes) // (2 * least_rows), 1, min(MAX_ROUNDS, len(names))))
    groups = np.array_split(np.array(names), wanted)
    joined = np.repeat(np.arange(wanted), [len(group) for group in groups])
    return joined[rounds][label_of], tuple(" to ".join(dict.fromkeys(group[[0, -1]])) for group in groups)


def holds_dates(cells: Sequence[str]) -> bool:
    """Whether most cells are dates with a year of four digits, perhaps with a time of day."""
    texts = [text for text in map(label, cells) if len(text) >= 8]
    return sum(map(bool, _dates(texts))) > 0.8 * len(cells)


def _natural(name: str) -> tuple[list[int], list[str | int], str]:
    """By year, and then with numbers compared as numbers: round 2 before round 10."""
    parts = re.split(r"(\d+)", name)
    years = [int(each) for each in parts[1::2] if len(each) == 4]
    return years or [10_000], [int(each) if at % 2 else each for at, each in enumerate(parts)], name


def _dates(texts: list[str]) -> list[date | None]:
    """Of day first and month first, the reading that gives more dates, and then the closer ones."""
    readings = [[_date(text, day_first) for text in texts] for day_first in (True, False)]

    def merit(days: list[date | None]) -> tuple[int, int]:
        known = [day.toordinal() for day in days if day]
        return len(known), min(known, default=0) - max(known, default=0)

    return max(readings, key=merit)


def _date(text: str, day_first: bool) -> date | None:
    with suppress(ValueError):
        if found := _YEAR_FIRST.fullmatch(text):
            return date(*map(int, found.groups()))
        if found := _YEAR_LAST.fullmatch(text):
            day, month, year = map(int, found.groups() if day_first else found.group(2, 1, 3))
            return date(year if year > 99 else 2000 + year, month, day)
    return None


def with_whole_dates(table: Table) -> Table:
    """A table with only a column each for year, month and day, or two of these, gets one for the date."""
    parts = {part: name for name in table.names if (part := calendar_part(name)) is not None}
    if len(parts) < 2 or any(holds_dates(table.sample(name, 50)) for name in table.names):
        return table
    cells = zip(*(table.cells(parts[part]) for part in sorted(parts)), strict=True)
    return table.with_columns({"Date": ("-".join(filter(None, row)) for row in cells)})

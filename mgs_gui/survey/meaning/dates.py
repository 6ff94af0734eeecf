"""Parse dates as files write them: in either order, with a month name, as a number, or in three columns."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta

from mgs_gui.survey.tables.labels import label
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.text import words
from mgs_gui.survey.tables.vocabulary import calendar_part, speaks_of

_YEAR_FIRST = re.compile(r"((?:19|20)\d\d)(?:[-/. 年년] ?|(?=\d{4}))(\d\d?)[-/. 月월]? ?(\d\d?)[日일.]?")
"""Matches a date such as 2024-03-01 or 20240301, and captures the year, the month and the day."""
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+((?:19|20)?\d\d)")
"""Matches a date such as 01/03/2024 or 1.3.24, whose day and month may be in either order."""
_MONTHS = (
    "jan ene gen",
    "feb fev",
    "mar mrt maa mae mrz",
    "apr avr abr",
    "may mai mei mag",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic",
)
"""The beginnings of each month's name, from January on, in the languages that headers are known in."""
_IGNORED_DATE_WORDS = frozenset(words("st nd rd th of de er mon tue wed thu fri sat sun at"))
"""The words that are skipped in a written date, such as "th", "of" and the short names of weekdays."""
_TIME_HEADER = re.compile(
    "date|datum|time|fecha|zeit|tijd|epoch|created|reported|opened|when|^(day|data|dt|ts)$"
)
"""Matches a lower-case header that suggests a date or a time."""
_NUMBER = re.compile(r"(?:/Date\()?(\d{5,14}(?:\.\d+)?)(?:\)/)?")
"""Matches a number that may encode a date, also within .NET's "/Date(…)/", and captures it."""
_EARLIEST = datetime(1990, 1, 1)
"""The earliest moment that a number may stand for."""
_LATEST = datetime(2070, 1, 1)
"""The end of the period that a number may stand for. Within the period, no number is a date in
two encodings.
"""
_NUMERIC_ENCODINGS: tuple[tuple[Callable[[float], datetime], bool], ...] = (
    (lambda number: datetime.strptime(f"{number:014.0f}", "%Y%m%d%H%M%S"), False),
    (lambda number: datetime(1970, 1, 1) + timedelta(milliseconds=number), False),
    (lambda number: datetime(1970, 1, 1) + timedelta(seconds=number), True),
    (lambda number: datetime(1899, 12, 30) + timedelta(days=number), True),  # as spreadsheets count
)
"""The ways to read a number as a date: plain digits, Unix milliseconds or seconds, or spreadsheet days.

Each function comes with whether it needs a header that suggests a time, because such numbers could be
anything.
"""
_MIN_DATE_SHARE = 0.8
"""The share of its cells that must be dates for a column to count as dates."""


def holds_dates(cells: Sequence[str], *, named: bool = False) -> bool:
    """Return whether more than `_MIN_DATE_SHARE` of the cells are dates.

    A text of under eight characters, such as 1/7/22, counts only if `named` says that the header names a
    date.
    """
    texts = [text for text in map(label, cells) if named or len(text) >= 8]
    return sum(map(bool, dates_in(texts))) > _MIN_DATE_SHARE * len(cells)


def dates_in(texts: Sequence[str], day_first: bool | None = None) -> list[date | None]:
    """Return each text's date, or None. `day_first` decides only if the texts allow either order of day and
    month.

    One order is used for all texts. If `day_first` is None too, the likelier order is guessed.
    """
    order = day_comes_first(texts)
    if order is None:
        order = _day_first_is_likelier(texts) if day_first is None else day_first
    return [_parse_date(text, order) for text in texts]


def day_comes_first(texts: Sequence[str]) -> bool | None:
    """Return whether more texts are valid with the day first, as 13/01/2024 is, than with the month first.

    A tie gives None.
    """
    with_day, with_month = (sum(bool(_parse_date(text, order)) for text in texts) for order in (True, False))
    return None if with_day == with_month else with_day > with_month


def _day_first_is_likelier(texts: Sequence[str]) -> bool:
    """Guess whether the day comes first in dates that allow either order.

    The order wins that puts all dates on the first of a month, or else the one that gives the shorter period.
    """

    def merit(day_first: bool) -> tuple[bool, int]:
        """Rank an order: whether all dates are a month's first, and minus their span in days."""
        days = [day for text in texts if (day := _parse_date(text, day_first))] or [date.min]
        return all(day.day == 1 for day in days), (min(days) - max(days)).days

    return max((True, False), key=merit)


def _parse_date(text: str, day_first: bool) -> date | None:
    """Return the date in a text, or None. `day_first` says whether 01/02/2024 is in February.

    The text must hold only the date, without a time. A year of two digits is taken for 2000 to 2099.
    """
    with suppress(ValueError):
        if found := _YEAR_FIRST.fullmatch(text):
            return date(*map(int, found.groups()))
        if found := _YEAR_LAST.fullmatch(text):
            day, month, year = map(int, found.groups() if day_first else found.group(2, 1, 3))
            return date(year if year > 99 else 2000 + year, month, day)
        return _parse_date_with_month_name(text)
    return None


def _parse_date_with_month_name(text: str) -> date | None:
    """Return the date in a text such as "1st of March 2024", or None. An impossible day raises
    `ValueError`.
    """
    said = [word for word in words(text) if word not in _IGNORED_DATE_WORDS and not word.endswith("day")]
    numbers = [int(word) for word in said if word.isdecimal() and len(word) <= 4]
    if len(said) != 3 or len(numbers) != 2:
        return None
    day, year = sorted(numbers) if max(numbers) > 99 else numbers
    for month, beginnings in enumerate(_MONTHS, start=1):
        if any(word.startswith(tuple(beginnings.split())) for word in said):
            return date(year if year > 99 else 2000 + year, month, day)
    return None


def with_whole_dates(table: Table) -> Table:
    """Return the table with numeric dates written out, and a "Date" column from any year, month and day.

    That column is added only if no other holds dates. Two of the three suffice if their headers have no
    further words.
    """
    for name in table.names:
        if reading := _numeric_encoding(name, table.sample(name, 50)):
            table = table.rewritten(name, [_as_iso_text(cell, reading) or cell for cell in table.cells(name)])
    calendars: dict[str, dict[int, str]] = defaultdict(dict)
    for name in table.names:
        if found := calendar_part(name):
            calendars[found[1]][found[0]] = name
    whole = [rest for rest, parts in calendars.items() if len(parts) >= (3 if rest else 2)]
    if not whole or any(holds_dates(table.sample(name, 50)) for name in table.names):
        return table
    parts = calendars[min(whole, key=lambda rest: speaks_of(rest, "later"))]
    cells = zip(*(table.cells(parts[part]) for part in sorted(parts)), strict=True)
    return table.with_columns({"Date": ("-".join(filter(None, row)) for row in cells)})


def _numeric_encoding(header: str, cells: list[str]) -> Callable[[float], datetime] | None:
    """Return the function that turns a column's numbers into dates, or None if its `cells` are no dates."""
    for reading, needs_header in _NUMERIC_ENCODINGS:
        fits = sum(bool(_as_iso_text(cell, reading)) for cell in cells) > _MIN_DATE_SHARE * len(cells)
        if fits and (_TIME_HEADER.search(header.lower()) or not needs_header):
            return reading
    return None


def _as_iso_text(cell: str, reading: Callable[[float], datetime]) -> str:
    """Return the number in a cell as an ISO date and time, converted by `reading`, or "" if implausible."""
    with suppress(ValueError, OverflowError):
        if (found := _NUMBER.fullmatch(cell)) and _EARLIEST <= (moment := reading(float(found[1]))) < _LATEST:
            return moment.isoformat(" ", "seconds")
    return ""

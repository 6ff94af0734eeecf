"""Dates as files write them: in either order, with the month's name, as a number, or in three columns."""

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
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+((?:19|20)?\d\d)")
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
"""How their names begin, in the languages of the headers."""
_BESIDE_A_DATE = frozenset(words("st nd rd th of de er mon tue wed thu fri sat sun at"))
_SAYS_TIME = re.compile(
    "date|datum|time|fecha|zeit|tijd|epoch|created|reported|opened|when|^(day|data|dt|ts)$"
)
_NUMBER = re.compile(r"(?:/Date\()?(\d{5,14}(?:\.\d+)?)(?:\)/)?")
_EARLIEST = datetime(1990, 1, 1)
_LATEST = datetime(2070, 1, 1)
"""Between these, no number is a date in two of the ways below."""
_AS_NUMBERS: tuple[tuple[Callable[[float], datetime], bool], ...] = (
    (lambda number: datetime.strptime(f"{number:014.0f}", "%Y%m%d%H%M%S"), False),
    (lambda number: datetime(1970, 1, 1) + timedelta(milliseconds=number), False),
    (lambda number: datetime(1970, 1, 1) + timedelta(seconds=number), True),
    (lambda number: datetime(1899, 12, 30) + timedelta(days=number), True),  # as spreadsheets count
)
"""Each way, and whether such numbers could as well be anything else, unless the header speaks of time."""
_MOST = 0.8


def holds_dates(cells: Sequence[str], *, named: bool = False) -> bool:
    """Whether most cells are dates. One as short as 1/7/22 counts only if the column is `named` so."""
    texts = [text for text in map(label, cells) if named or len(text) >= 8]
    return sum(map(bool, dates_in(texts))) > _MOST * len(cells)


def dates_in(texts: Sequence[str], day_first: bool | None = None) -> list[date | None]:
    """Each text's date, or None. `day_first` decides only where the texts themselves allow either order."""
    order = day_comes_first(texts)
    if order is None:
        order = _likelier_order(texts) if day_first is None else day_first
    return [_date(text, order) for text in texts]


def day_comes_first(texts: Sequence[str]) -> bool | None:
    """Whether more texts are dates if the day comes first, as 13/01/2024 is. None if they do not tell."""
    with_day, with_month = (sum(bool(_date(text, order)) for text in texts) for order in (True, False))
    return None if with_day == with_month else with_day > with_month


def _likelier_order(texts: Sequence[str]) -> bool:
    """Dates that all fall on the first of a month are likeliest, and after that those closer together."""

    def merit(day_first: bool) -> tuple[bool, int]:
        days = [day for text in texts if (day := _date(text, day_first))] or [date.min]
        return all(day.day == 1 for day in days), (min(days) - max(days)).days

    return max((True, False), key=merit)


def _date(text: str, day_first: bool) -> date | None:
    with suppress(ValueError):
        if found := _YEAR_FIRST.fullmatch(text):
            return date(*map(int, found.groups()))
        if found := _YEAR_LAST.fullmatch(text):
            day, month, year = map(int, found.groups() if day_first else found.group(2, 1, 3))
            return date(year if year > 99 else 2000 + year, month, day)
        return _with_the_months_name(text)
    return None


def _with_the_months_name(text: str) -> date | None:
    said = [word for word in words(text) if word not in _BESIDE_A_DATE and not word.endswith("day")]
    numbers = [int(word) for word in said if word.isdecimal() and len(word) <= 4]
    if len(said) != 3 or len(numbers) != 2:
        return None
    day, year = sorted(numbers) if max(numbers) > 99 else numbers
    for month, beginnings in enumerate(_MONTHS, start=1):
        if any(word.startswith(tuple(beginnings.split())) for word in said):
            return date(year if year > 99 else 2000 + year, month, day)
    return None


def with_whole_dates(table: Table) -> Table:
    """Dates that are numbers are written out, and columns for year, month and day get one for the date."""
    for name in table.names:
        if reading := _as_numbers(name, table.sample(name, 50)):
            table = table.rewritten(name, [_written(cell, reading) or cell for cell in table.cells(name)])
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


def _as_numbers(header: str, cells: list[str]) -> Callable[[float], datetime] | None:
    for reading, needs_header in _AS_NUMBERS:
        fits = sum(bool(_written(cell, reading)) for cell in cells) > _MOST * len(cells)
        if fits and (_SAYS_TIME.search(header.lower()) or not needs_header):
            return reading
    return None


def _written(cell: str, reading: Callable[[float], datetime]) -> str:
    """Empty if the cell is no date in that reading."""
    with suppress(ValueError, OverflowError):
        if (found := _NUMBER.fullmatch(cell)) and _EARLIEST <= (moment := reading(float(found[1]))) < _LATEST:
            return moment.isoformat(" ", "seconds")
    return ""

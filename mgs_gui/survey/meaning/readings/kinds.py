"""Decide whether a row with a count is a visit, one type of litter within a visit, or a find.

Visits to a stretch are averaged, while finds and types are added up, so a wrong reading moves the plan. Clues
for only one reading settle the matter. With clues for both, or a mere hint of finds, the user is asked unless
both readings put the litter in the same parts.
"""

import re
from collections.abc import Callable, Iterator

import numpy as np

from mgs_gui.support.arrays import Array, Indices, numbered, sums
from mgs_gui.survey.meaning.columns import Columns
from mgs_gui.survey.meaning.readings.consequence import Interpretation, Sample, first_unless_they_differ
from mgs_gui.survey.meaning.subjects import is_complaint_list
from mgs_gui.survey.questions import Choice, Question, quoted
from mgs_gui.survey.tables.labels import label_codes
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.vocabulary import is_rate, roles, speaks_of

_MOST_COLUMNS = 100
"""The number of unused columns that are searched for what tells the rows of one visit apart."""
_FEWEST_FINDS = 15
"""The number of rows or places that a pattern must span to count as a clue that the rows are finds."""
_MANY_FINDS = 100
"""The number of rows from which small, scattered counts without any zero are alone a clue for finds."""
_MOST_IN_A_FIND = 5
"""The largest median count per row at which the rows may still be single finds, such as photos of litter.

A visit to a stretch of bank seldom finds so little.
"""
_MIN_SHARE_OF_ONES = 0.1
"""The share of the rows that must have a count of exactly 1 for the rows to look like finds."""
_MAX_SHARE_OF_ZEROS = 0.05
"""The share of rows with a count of 0 from which the rows no longer look like finds."""
_MAX_SECONDS_BETWEEN_FINDS = 300
"""The longest time in seconds between two rows that suggests somebody recording finds while walking along."""
_MANY_TYPES = 5
"""The number of distinct values from which text columns that vary within a visit are taken for litter types.

Several such columns count by their combinations. It matters only if no header speaks of a type.
"""
_MIN_DISTINGUISHED_SHARE = 0.7
"""Of the rows that repeat a place and date, more than this share must differ in what was found.

Only then may such rows be added up as one visit.
"""
_MIN_SHARE_MOVED_BY_TYPES = 0.05
"""The share of the litter that must go to other places, if a visit's rows are added up and not averaged, for
the user to be asked.
"""
_OWN_PLACE_SHARE = 0.9
"""The number of distinct places per row above which each row counts as having a place of its own."""
_OWN_OCCASION_SHARE = 0.9
"""The ratio of distinct (place, date) pairs to rows above which places have one row per date."""
_MIN_SHARE_SOON = 0.6
"""The share of rows that follow the previous one within minutes.

It is one of three shares that must all be exceeded for `_minutes_apart` to be true.
"""
_MIN_SHARE_SOON_BUT_LATER = 0.3
"""The share of rows that follow the previous one within minutes, but not at the very same time.

It is one of three shares that must all be exceeded for `_minutes_apart` to be true.
"""
_MIN_SHARE_SOON_ELSEWHERE = 0.1
"""The share of rows that follow the previous one within minutes, and at another place.

It is one of three shares that must all be exceeded for `_minutes_apart` to be true.
"""


def are_finds(table: Table, columns: Columns, sample: Sample, amount: Array, warnings: list[str]) -> bool:
    """Return whether the rows are finds (spots of litter, added up) and not visits (counts, averaged).

    `amount` has the counts of the sample's rows. A decision by clues is explained in `warnings`. A doubt
    raises a `Question` if the answer changes where the litter lies. Any other doubt gives False, as do an
    effort column, stretches, rates and fractional counts.
    """
    if columns.effort or columns.stretch_from or any(map(is_rate, columns.amount)):
        return False
    if len(sample) < 2 or not amount.any() or (amount % 1).any():
        return False
    for_finds = next(_clues_of_finds(table, columns, sample, amount), "")
    for_visits = next(_clues_of_visits(table, columns, sample, amount), "")
    if for_finds and not for_visits:
        warnings.append(f"Each row is taken for a single find, since {for_finds}. So rows are added up.")
        return True
    if not (for_finds or _may_be_finds(sample, amount)):
        return False
    if for_visits and not for_finds:
        warnings.append(f"Each row is taken for a visit, since {for_visits}. So rows are averaged.")
        return False
    readings = [
        Interpretation(Choice("one visit", "visits", True), sample.averaged(amount), "rows are averaged"),
        Interpretation(
            Choice("one find, such as a photo", "items", True), sample.added(amount), "rows are added up"
        ),
    ]
    # Where both agree, visits are taken: they assume nothing about where people looked.
    first_unless_they_differ("Is each row one find, or all that one visit counted?", readings[::-1], sample)
    return False


def _clues_of_finds(table: Table, columns: Columns, sample: Sample, amount: Array) -> Iterator[str]:
    """Yield each reason to think that the rows are finds, as a clause for a message.

    `amount` has the counts of the sample's rows.
    """
    found = amount[amount > 0]
    if len(found) >= _FEWEST_FINDS and (found == 1).all() and len(found) == len(amount):
        yield "every count is 1"
    if is_complaint_list(table):
        yield "the file lists reports from the public"
    if _minutes_apart(table, columns.date, sample):
        yield "rows follow each other within minutes"
    if np.median(found) <= _MOST_IN_A_FIND and len(found) >= _FEWEST_FINDS / 2:
        for name in table.names:
            if speaks_of(name, "app") and 2 * len(table.sample(name)) >= min(len(found), 500):
                yield f"the counts are small and {quoted(name)} seems to come from a phone app"
    own_places = sample.spots > _OWN_PLACE_SHARE * len(sample) >= _FEWEST_FINDS
    if columns.litter_type and own_places and len(table.values(columns.litter_type)) > 1:
        yield "each has its own place and one type of litter"
    many_small = len(amount) >= _MANY_FINDS and amount.all() and _may_be_finds(sample, amount)
    if many_small and columns.date and np.bincount(sample.date).max() >= _FEWEST_FINDS:
        yield "a day has many small counts at scattered places, and none is 0"


def _clues_of_visits(table: Table, columns: Columns, sample: Sample, amount: Array) -> Iterator[str]:
    """Yield each reason to think that the rows are visits, as a clause for a message.

    `amount` has the counts of the sample's rows.
    """
    if (amount == amount[0]).all():
        return
    if not is_complaint_list(table):
        for name in table.names:
            names_a_record = speaks_of(name, "app") or "id" in name.lower()
            if speaks_of(name, "crowd") and table.holds_numbers(name) and not names_a_record:
                yield f"{quoted(name)} suggests a group's clean-up"
        if len(columns.amount) == 1 and speaks_of(columns.amount[0], "haul"):
            yield f"{quoted(columns.amount[0])} is what a clean-up gathers"
    occasions = numbered(sample.spot, sample.date).max() + 1
    revisited = columns.date and not sample.scattered and occasions >= 2 * sample.spots
    if revisited and (occasions > _OWN_OCCASION_SHARE * len(sample) or columns.litter_type):
        yield "the same places come up once on each date"


def _may_be_finds(sample: Sample, amount: Array) -> bool:
    """Return whether the counts look like finds: small, often 1, seldom 0, and at many scattered places."""
    small = np.median(amount) <= _MOST_IN_A_FIND and np.mean(amount == 1) >= _MIN_SHARE_OF_ONES
    many = sample.scattered and sample.spots >= _FEWEST_FINDS
    return bool(small and many and np.mean(amount == 0) < _MAX_SHARE_OF_ZEROS)


def _minutes_apart(table: Table, date: str, sample: Sample) -> bool:
    """Return whether most rows, in order of time, follow the one before within minutes on the same day.

    Enough of them must also differ from it in time, and enough in place, as when somebody walks along. The
    times are sought in the column `date`, and in any column with "time" in its header.
    """
    for name in filter(None, [date, *(name for name in table.names if "time" in name.lower())]):
        cells = np.array(list(table.cells(name)), dtype=object)[sample.rows[:2000]]
        times = [re.search(r"(\d\d?):(\d\d)(?::(\d\d))?", cell) for cell in cells]
        if len(times) < _FEWEST_FINDS or not all(times):
            continue
        seconds = np.array(
            [3600 * int(time[1]) + 60 * int(time[2]) + int(time[3] or 0) for time in times if time]
        )
        order = np.lexsort((seconds, sample.date[: len(seconds)]))
        gaps = np.diff(seconds[order])
        same_day = np.diff(sample.date[order]) == 0
        soon = same_day & (gaps <= _MAX_SECONDS_BETWEEN_FINDS)
        moved = np.diff(sample.spot[order]) != 0
        if (
            soon.mean() > _MIN_SHARE_SOON
            and np.mean(soon & (gaps > 0)) > _MIN_SHARE_SOON_BUT_LATER
            and np.mean(soon & moved) > _MIN_SHARE_SOON_ELSEWHERE
        ):
            return True
    return False


def visit_columns(
    table: Table, columns: Columns, sample: Sample, amount: Array, tick: Callable[[], None]
) -> tuple[tuple[str, ...], str]:
    """Return the columns that identify a visit of several rows, and a column of litter types, by name.

    The first is filled if the rows of one place and date differ in what was found, such as its type or brand,
    so that they are added up. Another observer or plot makes a separate visit. Otherwise it is empty, and the
    second may name a column whose types recur at one place, as in several undated visits. A type column in
    `columns` is also passed on if no rows need grouping.

    A doubt that changes where the litter lies raises a `Question`. `amount` has the counts of the sample's
    rows, and `tick` is called now and then to report progress.
    """
    occasion = numbered(sample.spot, sample.date) if len(sample) >= 4 else np.empty(0, dtype=np.intp)
    rows = np.bincount(occasion)
    if len(rows) < 2 or rows.max() < 2:
        return (), columns.litter_type
    found_as = dict[str, Indices]()
    told_apart_by = dict[str, Indices]()
    taken = (columns.taken | {*table.added}) - {columns.litter_type}
    for name in [name for name in table.names if name not in taken][:_MOST_COLUMNS]:
        named = speaks_of(name, "type")
        separates = speaks_of(name, "replicate") or (speaks_of(name, "site") and not named)
        if roles(name).keys() - {"litter_type", "material"} or not (
            named or separates or not table.holds_numbers(name)
        ):
            continue
        value = numbered(label_codes(table, name, tick)[0][sample.rows])
        pairs = numbered(occasion, value).max() + 1
        recurs = (
            value.max() + 1 < pairs if named or separates else columns.date and 2 * (value.max() + 1) <= pairs
        )
        if pairs > len(rows) and recurs:
            (told_apart_by if separates else found_as)[name] = value
    visit = numbered(occasion, *told_apart_by.values())
    further_rows = len(visit) - visit.max() - 1
    explained = numbered(visit, *found_as.values()).max() - visit.max()
    named_types = [name for name in found_as if speaks_of(name, "type")]
    # The types recur at one place, as they do in several undated visits.
    if explained <= _MIN_DISTINGUISHED_SHARE * further_rows:
        return (), columns.litter_type or "".join(named_types[:1] if not columns.date else ())
    identifying = (*columns.place, *filter(None, [columns.date]), *told_apart_by)
    if named_types or (numbered(*found_as.values()).max() + 1 >= _MANY_TYPES and rows.max() > 2):
        return identifying, ""
    added = sums(visit, amount)
    site = sample.spot[np.unique(visit, return_index=True)[1]]
    first, second = (sums(site, each) / np.bincount(site) for each in (added, added / np.bincount(visit)))
    if (
        not added.any()
        or np.abs(first / first.sum() - second / second.sum()).sum() / 2 < _MIN_SHARE_MOVED_BY_TYPES
    ):
        return (), ""
    raise Question(
        f"Some rows share a place and a date, and differ in {quoted(next(iter(found_as)))}. If these are "
        f"types of litter, they are added up to {len(added):,} visits. If they are separate counts, all "
        f"{len(visit):,} are averaged.",
        "visit_by",
        [Choice("types of litter", "visit_by", identifying), Choice("separate counts", "visit_by", ())],
    )

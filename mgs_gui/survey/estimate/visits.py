"""Combine a survey's rows into visits, each with a place, an amount of litter and a search effort.

`counts_of` serves both the smooth estimate and counting by stretch. `visits_in_bins` serves only the latter.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mgs_gui.support.arrays import Array, Indices, numbered, ranges, sums
from mgs_gui.support.errors import counted
from mgs_gui.support.limits import check_limit
from mgs_gui.support.progress import Progress
from mgs_gui.survey.limits import MAX_VISITS
from mgs_gui.survey.placing.located import Located
from mgs_gui.survey.selection import occurrence
from mgs_gui.survey.tables.vocabulary import is_rate

_SITES_PER_BIN = 4
"""The number of equal parts into which a bin is cut when finds are counted by stretch. Each part acts as a
site, so that the variation within a bin can be measured.
"""
MIN_FINDS_PER_SEARCH = 20
"""The median number of finds per day or period that is needed to infer where people looked in each.

With fewer, the days or periods are pooled.
"""
_NEGLIGIBLE_OVERLAP = 1e-9
"""An overlap of a stretch and a bin is a rounding error if it is below this share of the shorter
of the two.
"""


@dataclass(frozen=True, eq=False)
class Visits:
    """Visits to sites in bins, for counting by stretch. Each array has an entry for each visit."""

    bin: Indices
    site: Indices
    """The site's number, from 0 without gaps. Visits to the same place in the same bin share it."""
    amount: Array
    effort: Array
    """The search effort, in any unit, since only its ratios matter."""


def bin_of(edges: Array, positions: Array) -> Indices:
    """Return the index of the bin that contains each position. Positions beyond the `edges` get the nearest
    bin.
    """
    return (edges.searchsorted(positions, side="right") - 1).clip(0, len(edges) - 2)


def _expand_ranges(first: Indices, last: Indices) -> tuple[Indices, Indices]:
    """List all integers in the ranges from `first` to `last`, inclusive.

    Return two arrays with an entry for each integer: the index of its range, and its value. Raise
    `InputError` if there would be more than `MAX_VISITS`.
    """
    sizes = last - first + 1
    check_limit("parts of stretches in bins", int(sizes.sum()), MAX_VISITS, "Use fewer bins.")
    owner, step = ranges(sizes)
    return owner, first[owner] + step


def overlaps(edges: Array, start: Array, end: Array) -> tuple[Indices, Indices, Array]:
    """Cut the stretches from `start` to `end` at the bin `edges`.

    Return three arrays with an entry for each part: the index of its stretch, its bin, and its length.
    Whatever lies beyond the edges is dropped, and a stretch of no length gives no part.
    """
    stretch, bins = _expand_ranges(bin_of(edges, start), bin_of(edges, end))
    length = np.minimum(end[stretch], edges[bins + 1]) - np.maximum(start[stretch], edges[bins])
    kept = length > _NEGLIGIBLE_OVERLAP * np.minimum(np.diff(edges)[bins], (end - start)[stretch])
    return stretch[kept], bins[kept], length[kept]


class Counts(NamedTuple):
    """Arrays with an entry for each visit or stretch, with its types of litter added up.

    `start` and `end` are positions on the ground's axis, and are equal for a visit. `site` and `date` are
    codes.
    """

    start: Array
    end: Array
    site: Indices
    date: Indices
    amount: Array
    effort: Array


def visits_in_bins(
    located: Located, edges: Array, searched_all: bool, warnings: list[str], progress: Progress
) -> Visits:
    """Return the `located` rows as visits to the bins with these `edges`, and append any notes to `warnings`.

    A stretch's amount and effort are divided among its bins by length. Single finds are summed by date and
    part of a bin; `searched_all` says that the whole range was searched for them.
    """
    rows = located.rows
    used = located.used
    if rows.kind == "items":
        return _finds_as_visits(
            located.start[used], rows.amount[used], rows.date[used], edges, searched_all, warnings
        )
    start, end, site, _, amount, effort = counts_of(located, warnings, progress)
    if rows.kind == "visits":
        return Visits(bin_of(edges, start), site, amount, effort)
    stretch, bins, length = overlaps(edges, start, end)
    share = length / (end - start)[stretch]
    return Visits(bins, numbered(bins, site[stretch]), amount[stretch] * share, effort[stretch] * share)


def counts_of(located: Located, warnings: list[str], progress: Progress) -> Counts:
    """Return the used rows as visits or stretches, each with its amount of litter and its effort.

    Rows of one place and date are added up if they are a visit's types of litter, or if there is no amount
    column so that each row is one item. Otherwise each row stays a visit of its own. Amounts that are rates,
    such as items/km, are multiplied by their relative effort to become counts.
    """
    rows = located.rows
    used = located.used
    start = located.start[used]
    end = located.end[used]
    amount = rows.amount[used]
    date = rows.date[used]
    effort = end - start if rows.kind == "stretches" else np.ones(len(start))
    if rows.effort is not None:
        effort = _filled_effort(rows.effort[used], effort, warnings)
    if rows.columns.amount and all(map(is_rate, rows.columns.amount)):
        amount = amount * effort / np.median(effort)
    progress(0.0, "Grouping the rows by place")
    site = numbered(start, end) if rows.kind == "stretches" else numbered(start)
    progress(0.0, "Sorting the visits")
    if rows.litter_type is None and rows.columns.amount:
        return Counts(start, end, site, date, amount, effort)
    if rows.litter_type is not None:  # two sites may be nearest to one corner of a coarse line
        site = numbered(start, end, *(axis[used] for axis in rows.place))
    visit = (
        numbered(site, date)
        if rows.litter_type is None
        else _visit_numbers(site, date, rows.litter_type[used])
    )
    first = np.unique(visit, return_index=True)[1]
    if len(first) < len(visit):
        warnings.append(
            f"{len(visit):,} rows are added up to {counted(len(first), 'visit')}, by place and date: "
            f"{amount.sum():,.10g} in all, at {counted(len(np.unique(site)), 'place')}."
        )
    return Counts(start[first], end[first], site[first], date[first], sums(visit, amount), effort[first])


def _filled_effort(effort: Array, default: Array, warnings: list[str]) -> Array:
    """Return each row's search `effort` with the missing (NaN) values filled in, and warn about them.

    `default` is the effort that each row would have without an effort column. A missing value becomes the
    row's `default` times the median ratio of effort to default. If all are missing, `default` is returned.
    """
    unknown = np.isnan(effort)
    if unknown.all():
        warnings.append("No length searched is usable, so all searches are taken to be equally thorough.")
        return default
    if unknown.any():
        warnings.append(
            f"The length searched is missing or unusable in {counted(int(unknown.sum()), 'row')}; "
            "the median of the others stands in for it."
        )
    return np.where(unknown, default * np.nanmedian(effort / default), effort)


def _visit_numbers(site: Indices, date: Indices, litter_type: Indices) -> Indices:
    """Return a visit number for each row, given the codes of its site, date and type of litter.

    Rows of one site and date share a number until a type of litter recurs.
    """
    occasion = numbered(site, date)
    repeat = occurrence(numbered(occasion, litter_type))
    return numbered(occasion, repeat)


def _finds_as_visits(
    position: Array, amount: Array, date: Indices, edges: Array, searched_all: bool, warnings: list[str]
) -> Visits:
    """Return single finds as visits. Each bin is cut into `_SITES_PER_BIN` equal parts, which act as sites.

    Each date visits every part from its first find to its last, except in bins without a find on any date.
    With `searched_all`, every date visits the whole range. If dates have few finds, all count as one date.
    `position`, `amount` and the `date` code have an entry for each find, and `edges` are the bins' edges. The
    assumptions are noted in `warnings`.
    """
    bins = len(edges) - 1
    parts = np.interp(np.arange(bins * _SITES_PER_BIN + 1) / _SITES_PER_BIN, np.arange(bins + 1), edges)
    part = bin_of(parts, position)
    round_of = numbered(date)
    if round_of.any() and np.median(np.bincount(round_of)) < MIN_FINDS_PER_SEARCH:
        warnings.append(
            "Each date has too few finds to tell where people looked that day, so all dates count as one "
            "search."
        )
        round_of = np.zeros_like(round_of)
    first = np.full(round_of.max() + 1, len(parts))
    last = np.zeros(round_of.max() + 1, dtype=np.int64)
    np.minimum.at(first, round_of, part)
    np.maximum.at(last, round_of, part)
    if searched_all:
        first[:], last[:] = 0, len(parts) - 2
    owner, visited = _expand_ranges(first, last)
    visit = owner.searchsorted(round_of) + part - first[round_of]
    found = sums(visit, amount, len(owner))
    kept = searched_all | np.isin(visited // _SITES_PER_BIN, part // _SITES_PER_BIN)
    warnings.append(search_assumption_note(searched_all, "a stretch"))
    visited = visited[kept]
    return Visits(visited // _SITES_PER_BIN, numbered(visited), found[kept], np.diff(parts)[visited])


def search_assumption_note(
    searched_all: bool, gap: str, extent: str = "from its first find to its last"
) -> str:
    """Return the note that tells the user where people are assumed to have looked for finds.

    `gap` and `extent` are phrases for the sentence: a part without finds, and the part that a round searched.
    `searched_all` says that they looked everywhere, and then neither phrase is used.
    """
    taken = (
        f"Each round of the survey counts as an even search {extent}, and {gap} without any find counts as "
        "unknown, not as clean."
    )
    if searched_all:
        taken = "They are assumed to have looked everywhere, equally thoroughly."
    return f"Single finds do not say where people looked. {taken}"

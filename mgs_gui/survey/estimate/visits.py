"""Every form of row turned into the one that the statistics need: visits to sites in bins."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mgs_gui.support.arrays import Array, Indices, numbered, ranges, sums
from mgs_gui.support.errors import counted
from mgs_gui.support.limits import check_limit
from mgs_gui.support.progress import Progress
from mgs_gui.survey.limits import MAX_VISITS
from mgs_gui.survey.placing.located import Located
from mgs_gui.survey.tables.vocabulary import is_rate

_PARTS_OF_BIN = 4
FINDS_PER_ROUND = 20
_SLIVER = 1e-9


@dataclass(frozen=True, eq=False)
class Visits:
    bin: Indices
    site: Indices
    """Numbered from 0 without gaps; equal for visits to the same place in the same bin."""
    amount: Array
    effort: Array
    """Only its ratios matter."""


def bin_of(edges: Array, positions: Array) -> Indices:
    return (edges.searchsorted(positions, side="right") - 1).clip(0, len(edges) - 2)


def _members(first: Indices, last: Indices) -> tuple[Indices, Indices]:
    """For ranges from `first` to `last`, the range and the value of every member."""
    sizes = last - first + 1
    check_limit("parts of stretches in bins", int(sizes.sum()), MAX_VISITS, "Use fewer bins.")
    owner, step = ranges(sizes)
    return owner, first[owner] + step


def overlaps(edges: Array, start: Array, end: Array) -> tuple[Indices, Indices, Array]:
    """Stretches cut at the edges: the stretch, the bin and the length of every part."""
    stretch, bins = _members(bin_of(edges, start), bin_of(edges, end))
    length = np.minimum(end[stretch], edges[bins + 1]) - np.maximum(start[stretch], edges[bins])
    kept = length > _SLIVER * np.minimum(np.diff(edges)[bins], (end - start)[stretch])
    return stretch[kept], bins[kept], length[kept]


class Counts(NamedTuple):
    """An entry for each visit or stretch, with its types of litter added up."""

    start: Array
    end: Array
    site: Indices
    date: Indices
    amount: Array
    effort: Array


def visits_in_bins(
    located: Located, edges: Array, searched_all: bool, warnings: list[str], progress: Progress
) -> Visits:
    rows = located.rows
    used = located.used
    if rows.kind == "items":
        return _finds(located.start[used], rows.amount[used], rows.date[used], edges, searched_all, warnings)
    start, end, site, _, amount, effort = counts_of(located, warnings, progress)
    if rows.kind == "visits":
        return Visits(bin_of(edges, start), site, amount, effort)
    stretch, bins, length = overlaps(edges, start, end)
    share = length / (end - start)[stretch]
    return Visits(bins, numbered(bins, site[stretch]), amount[stretch] * share, effort[stretch] * share)


def counts_of(located: Located, warnings: list[str], progress: Progress) -> Counts:
    rows = located.rows
    used = located.used
    start = located.start[used]
    end = located.end[used]
    amount = rows.amount[used]
    date = rows.date[used]
    effort = end - start if rows.kind == "stretches" else np.ones(len(start))
    if rows.effort is not None:
        effort = _filled(rows.effort[used], effort, warnings)
    if rows.columns.amount and all(map(is_rate, rows.columns.amount)):
        amount = amount * effort / np.median(effort)
    progress(0.0, "Grouping the rows by place")
    site = numbered(start, end) if rows.kind == "stretches" else numbered(start)
    progress(0.0, "Sorting the visits")
    if rows.litter_type is None and rows.columns.amount:
        return Counts(start, end, site, date, amount, effort)
    if rows.litter_type is not None:  # two sites may be nearest to one corner of a coarse line
        site = numbered(start, end, *(axis[used] for axis in rows.place))
    visit = numbered(site, date) if rows.litter_type is None else _visit(site, date, rows.litter_type[used])
    first = np.unique(visit, return_index=True)[1]
    if len(first) < len(visit):
        warnings.append(
            f"{len(visit):,} rows are added up to {counted(len(first), 'visit')}, by place and date: "
            f"{amount.sum():,.10g} in all, at {counted(len(np.unique(site)), 'place')}."
        )
    return Counts(start[first], end[first], site[first], date[first], sums(visit, amount), effort[first])


def _filled(effort: Array, default: Array, warnings: list[str]) -> Array:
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


def _visit(site: Indices, date: Indices, litter_type: Indices) -> Indices:
    """Rows of one place and date are one visit, until a type of litter comes up again."""
    occasion = numbered(site, date)
    same = numbered(occasion, litter_type)
    order = np.argsort(same, kind="stable")
    repeat = np.empty_like(same)
    repeat[order] = np.arange(len(same)) - same[order].searchsorted(same[order])
    return numbered(occasion, repeat)


def _finds(
    position: Array, amount: Array, date: Indices, edges: Array, searched_all: bool, warnings: list[str]
) -> Visits:
    """Each round visits the quarters of bins from its first find to its last."""
    bins = len(edges) - 1
    parts = np.interp(np.arange(bins * _PARTS_OF_BIN + 1) / _PARTS_OF_BIN, np.arange(bins + 1), edges)
    part = bin_of(parts, position)
    round_of = numbered(date)
    if round_of.any() and np.median(np.bincount(round_of)) < FINDS_PER_ROUND:
        warnings.append(
            "The dates have too few finds each to tell what was searched when, so they are pooled."
        )
        round_of = np.zeros_like(round_of)
    first = np.full(round_of.max() + 1, len(parts))
    last = np.zeros(round_of.max() + 1, dtype=np.int64)
    np.minimum.at(first, round_of, part)
    np.maximum.at(last, round_of, part)
    if searched_all:
        first[:], last[:] = 0, len(parts) - 2
    owner, visited = _members(first, last)
    visit = owner.searchsorted(round_of) + part - first[round_of]
    found = sums(visit, amount, len(owner))
    kept = searched_all | np.isin(visited // _PARTS_OF_BIN, part // _PARTS_OF_BIN)
    warnings.append(where_people_looked(searched_all, "a bin"))
    visited = visited[kept]
    return Visits(visited // _PARTS_OF_BIN, numbered(visited), found[kept], np.diff(parts)[visited])


def where_people_looked(searched_all: bool, gap: str, extent: str = "from its first find to its last") -> str:
    taken = f"Each round is taken to be an even search {extent}, and {gap} without any find to be unknown."
    if searched_all:
        taken = "The whole range is taken to be searched evenly."
    return f"Single finds do not say where people looked. {taken}"

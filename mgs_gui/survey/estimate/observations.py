"""Visits, stretches and finds, as observations of any ground's cells."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.estimate import MAX_FINDS, MAX_ROUNDS, Estimate, Finds, Observations
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.support.arrays import Array, Indices, Mask, gathered, sums
from mgs_gui.support.progress import Progress
from mgs_gui.survey.estimate.binned import one_item
from mgs_gui.survey.estimate.rounds import gather_rounds
from mgs_gui.survey.estimate.searches import LIKE_REPORTS, keep_to_their_land
from mgs_gui.survey.estimate.visits import (
    FINDS_PER_ROUND,
    Counts,
    bin_of,
    counts_of,
    overlaps,
    where_people_looked,
)
from mgs_gui.survey.placing.located import Located

_MOST_KEPT_APART = 5_000
"""More observations than this are added up by round and place."""
_SAME_SITE = 1 / 3000
"""Of the length: positions rounded to this are one site, since a receiver never repeats a place exactly."""
_LARGEST_USUAL_COUNT = 1e4
"""Counting scatter is long negligible there, and larger counts would cost the fit its digits."""


class Observed(NamedTuple):
    seen: Observations
    rounds: tuple[str, ...]
    """Their names."""
    finds: Finds | None = None
    days: int = 0
    """Of single finds: on how many they were made."""

    @classmethod
    def of(cls, estimate: Estimate) -> "Observed":
        return cls(estimate.seen, estimate.rounds, estimate.finds, estimate.days)

    @property
    def times(self) -> Indices:
        """Each round's place in time, by the numbers in its name: the seasons of a year share one.

        It is -1 for a round without numbers or observations.
        """
        times = np.full(MAX_ROUNDS, -1)
        known = dict[tuple[str, ...], int]()
        for at in np.unique(self.seen.round).tolist():
            if numbers := tuple(re.findall(r"\d+", self.rounds[at])):
                times[at] = known.setdefault(numbers, len(known))
        return times

    def take(self, which: Mask) -> "Observed":
        """These observations, with their finds. The days are taken to be spread like the counts."""
        seen = self.seen.take(which)
        finds = self.finds
        days = math.ceil(self.days * seen.sizes.sum() / self.seen.sizes.sum())
        return Observed(seen, self.rounds, finds and finds.take(np.isin(finds.round, seen.round)), days)


def observe(
    located: Located, band: Band | Grid, searched_all: bool | None, warnings: list[str], progress: Progress
) -> Observed:
    if located.rows.kind == "items":
        return _finds(located, band, searched_all, warnings)
    counts = counts_of(located, warnings, progress)
    progress(0.0, "Sorting the visits into rounds")
    rounds, names = gather_rounds(located.rows.date_labels, counts.date)
    progress(0.0, "Sorting the visits into cells")
    unit = max(one_item(counts.amount), counts.amount.mean() / _LARGEST_USUAL_COUNT)
    effort = counts.effort / counts.effort.mean()
    counts = counts._replace(date=rounds, amount=counts.amount / unit, effort=effort)
    return Observed((_visits if located.rows.kind == "visits" else _stretches)(counts, band.axis), names)


def _visits(counts: Counts, edges: Array) -> Observations:
    cell = bin_of(edges, counts.start)
    ones = np.ones(len(counts.start))
    site = _renumbered(cell + np.rint((counts.start - edges[0]) / np.ptp(edges) / _SAME_SITE).astype(int))
    seen = Observations(cell, counts.date, site, counts.amount, counts.effort, ones, ones, sampled=True)
    if len(cell) <= _MOST_KEPT_APART:
        return _sorted(seen)
    if (site.max() + 1) * (counts.date.max() + 1) > _MOST_KEPT_APART:
        seen = replace(seen, site=cell, sampled=False)
    group = _renumbered(seen.site * (counts.date.max() + 1) + counts.date)
    one = np.zeros(group.max() + 1, dtype=int)
    one[group] = np.arange(len(group))
    effort = sums(group, seen.effort)
    visits = effort**2 / sums(group, seen.effort**2)
    return replace(seen.take(one), count=sums(group, seen.count), effort=effort, visits=visits)


def _stretches(counts: Counts, edges: Array) -> Observations:
    start, end, site, rounds, amount, effort = counts
    if (bin_of(edges, end) - bin_of(edges, start) + 1).sum() <= _MOST_KEPT_APART:
        one, cell, length = overlaps(edges, start, end)
        ones = np.ones(len(one))
        weight = length / (end - start)[one]
        seen = Observations(cell, rounds[one], site[one], amount[one], effort[one], ones, weight, False)
        return _sorted(seen)
    shared = [_shared_out(edges, counts, each) for each in (amount, effort, np.ones(len(site)))]
    round_of, cell = np.nonzero(shared[2] > 1e-9)
    found, searched, visits = (each[round_of, cell].clip(0) for each in shared)
    weight = np.minimum(visits, 1)  # a cell that holds only part of a visit counts for that part
    found, searched, visits = (each / weight for each in (found, np.maximum(searched, 1e-12), visits))
    cut = np.bincount(bin_of(edges, np.append(start, end)), minlength=len(edges) - 1) > 0
    site = (2 * cut.cumsum() - cut)[cell]  # the cells between two ends were always counted together
    return Observations(cell, round_of, site, found, searched, visits, weight, sampled=False)


def _shared_out(edges: Array, counts: Counts, values: Array) -> Array:
    """For each round and cell, its part of the stretches' values. Long ones take no more work."""
    cells = len(edges) - 1
    widths = np.diff(edges)
    size = (counts.date.max() + 1) * cells
    density = values / (counts.end - counts.start)
    total = np.zeros(size).reshape(-1, cells)
    for sign, ends in ((1, counts.start), (-1, counts.end)):
        cell = bin_of(edges, ends := ends.clip(edges[0], edges[-1]))
        onwards = sums(counts.date * cells + cell, density, size).reshape(-1, cells).cumsum(axis=1) * widths
        before = sums(counts.date * cells + cell, density * (ends - edges[cell]), size).reshape(-1, cells)
        total += sign * (onwards - before)
    return total


def _finds(located: Located, band: Band | Grid, searched_all: bool | None, warnings: list[str]) -> Observed:
    """Each day is a search. With few finds a day, each round is."""
    rows = located.rows
    used = located.used
    edges = band.axis
    cells = band.bins
    ground = located.ground
    cell = bin_of(edges, located.start[used])
    amount = rows.amount[used]
    search = _renumbered(rows.date[used])
    rounds, names = gather_rounds(rows.date_labels, rows.date[used], FINDS_PER_ROUND)
    days = int(search.max()) + 1
    if np.median(np.bincount(search)) < FINDS_PER_ROUND or search.max() >= ground.most_searches:
        search = rounds
    round_of = np.zeros(search.max() + 1, dtype=np.intp)
    round_of[search] = rounds
    learned = (
        searched_all is None and not ground.gaps_stay_unknown and keep_to_their_land(band.graph, rounds, cell)
    )
    if searched_all or learned:
        searches = np.outer(np.bincount(round_of), np.ones(cells))
    else:
        searches = ground.searches(search, round_of, cell, band)
    chances = ground.chances(located.start[used], band)
    searches *= chances > 0
    warnings.append(
        LIKE_REPORTS if learned else where_people_looked(bool(searched_all), ground.gap, ground.search)
    )
    amount = amount / np.median(amount[amount > 0])
    finds = None
    found = sums(rounds * cells + cell, amount, searches.size)
    if (points := ground.points(located)) is not None:
        points, counts, when = gathered(points[amount > 0], amount[amount > 0], rounds[amount > 0], MAX_FINDS)
        finds = Finds(points.round(6).clip(*band.box), when, counts)

    round_of, cell = np.nonzero(searches)
    visits = searches[round_of, cell]
    ones = np.ones(len(cell))
    effort = visits * chances[cell] / chances[cell].mean()
    count = found[round_of * cells + cell]
    return Observed(
        Observations(cell, round_of, cell, count, effort, visits, ones, sampled=False), names, finds, days
    )


def _renumbered(keys: Indices) -> Indices:
    """Small whole numbers, numbered from 0 without gaps. Unlike `numbered`, it needs no sorting."""
    return (np.cumsum(np.bincount(keys) > 0) - 1)[keys]


def _sorted(seen: Observations) -> Observations:
    """So that the order of the rows does not reach the last digits."""
    return seen.take(np.lexsort((seen.effort, seen.count, seen.round, seen.site, seen.cell)))

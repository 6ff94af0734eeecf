"""Convert a survey's visits, stretches or finds into counts and efforts on the cells of any ground."""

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
from mgs_gui.survey.estimate.binned import amount_of_one_item
from mgs_gui.survey.estimate.rounds import gather_rounds
from mgs_gui.survey.estimate.searches import LOOKED_EVERYWHERE_NOTE, periods_cover_same_ground
from mgs_gui.survey.estimate.visits import (
    MIN_FINDS_PER_SEARCH,
    Counts,
    bin_of,
    counts_of,
    overlaps,
    search_assumption_note,
)
from mgs_gui.survey.placing.located import Located

_MAX_SEPARATE_OBSERVATIONS = 5_000
"""The number of observations above which they are summed by round and place, to keep the fit fast."""
_SITE_RESOLUTION = 1 / 3000
"""The step to which positions are rounded to identify a site, as a share of the axis's length. A GPS receiver
never repeats a position exactly.
"""
_MAX_MEAN_COUNT = 1e4
"""The mean count above which all counts are scaled down. Poisson scatter is negligible at this size, and
larger counts would cost the fit its numerical precision.
"""


class Observed(NamedTuple):
    """A survey as the estimate needs it: counts on cells, and the finds' positions where they matter."""

    seen: Observations
    """The count and the effort of each observation, with its cell, round and site."""
    rounds: tuple[str, ...]
    """The name of each round, by its number."""
    finds: Finds | None = None
    """The finds' own positions, in an area or on a town's paths; otherwise None."""
    days: int = 0
    """The number of days on which single finds were made; 0 for counted visits or stretches."""

    @classmethod
    def of(cls, estimate: Estimate) -> "Observed":
        """Return the survey from which the `estimate` was made."""
        return cls(estimate.seen, estimate.rounds, estimate.finds, estimate.days)

    @property
    def times(self) -> Indices:
        """The rank in time of each round (survey period), by its number; -1 if it is empty or undated.

        The time is judged by the numbers in the round's name, so the seasons of one year share a rank.
        """
        times = np.full(MAX_ROUNDS, -1)
        known = dict[tuple[str, ...], int]()
        for at in np.unique(self.seen.round).tolist():
            if numbers := tuple(re.findall(r"\d+", self.rounds[at])):
                times[at] = known.setdefault(numbers, len(known))
        return times

    def take(self, which: Mask) -> "Observed":
        """Return the survey with only those observations in `seen` that the mask `which` selects.

        It keeps all finds of each round (survey period) that still has an observation. `days` shrinks in
        proportion.
        """
        seen = self.seen.take(which)
        finds = self.finds
        days = math.ceil(self.days * seen.sizes.sum() / self.seen.sizes.sum())
        return Observed(seen, self.rounds, finds and finds.take(np.isin(finds.round, seen.round)), days)


def observe(
    located: Located, band: Band | Grid, searched_all: bool | None, warnings: list[str], progress: Progress
) -> Observed:
    """Return the `located` rows as observations of the cells of `band`, and append any notes to `warnings`.

    For finds, `searched_all` says whether people looked everywhere; None lets the finds decide. The result is
    not in the file's units: efforts are relative, and amounts are divided by a common factor so that they can
    be treated as counts of items.
    """
    if located.rows.kind == "items":
        return _observe_finds(located, band, searched_all, warnings)
    counts = counts_of(located, warnings, progress)
    progress(0.0, "Sorting the visits into rounds")
    rounds, names = gather_rounds(located.rows.date_labels, counts.date)
    progress(0.0, "Sorting the visits into cells")
    unit = max(amount_of_one_item(counts.amount), counts.amount.mean() / _MAX_MEAN_COUNT)
    effort = counts.effort / counts.effort.mean()
    counts = counts._replace(date=rounds, amount=counts.amount / unit, effort=effort)
    return Observed(
        (_observe_visits if located.rows.kind == "visits" else _observe_stretches)(counts, band.axis), names
    )


def _observe_visits(counts: Counts, edges: Array) -> Observations:
    """Return an observation for each visit in `counts`, in the cells with these `edges`.

    More than `_MAX_SEPARATE_OBSERVATIONS` visits are summed by round (survey period) and site, or by round
    and cell if there are too many sites for that. `counts.date` must hold the rounds' numbers.
    """
    cell = bin_of(edges, counts.start)
    ones = np.ones(len(counts.start))
    site = _renumbered(
        cell + np.rint((counts.start - edges[0]) / np.ptp(edges) / _SITE_RESOLUTION).astype(int)
    )
    seen = Observations(cell, counts.date, site, counts.amount, counts.effort, ones, ones, sampled=True)
    if len(cell) <= _MAX_SEPARATE_OBSERVATIONS:
        return _sorted(seen)
    if (site.max() + 1) * (counts.date.max() + 1) > _MAX_SEPARATE_OBSERVATIONS:
        seen = replace(seen, site=cell, sampled=False)
    group = _renumbered(seen.site * (counts.date.max() + 1) + counts.date)
    one = np.zeros(group.max() + 1, dtype=int)
    one[group] = np.arange(len(group))
    effort = sums(group, seen.effort)
    visits = effort**2 / sums(group, seen.effort**2)
    return replace(seen.take(one), count=sums(group, seen.count), effort=effort, visits=visits)


def _observe_stretches(counts: Counts, edges: Array) -> Observations:
    """Return observations of counted stretches: one for each cell of a stretch, weighted by overlap.

    If that would give too many, they are summed by round and cell.
    """
    start, end, site, rounds, amount, effort = counts
    if (bin_of(edges, end) - bin_of(edges, start) + 1).sum() <= _MAX_SEPARATE_OBSERVATIONS:
        one, cell, length = overlaps(edges, start, end)
        ones = np.ones(len(one))
        weight = length / (end - start)[one]
        seen = Observations(cell, rounds[one], site[one], amount[one], effort[one], ones, weight, False)
        return _sorted(seen)
    shared = [_apportion_to_cells(edges, counts, each) for each in (amount, effort, np.ones(len(site)))]
    round_of, cell = np.nonzero(shared[2] > 1e-9)
    found, searched, visits = (each[round_of, cell].clip(0) for each in shared)
    weight = np.minimum(visits, 1)  # a cell that holds only part of a visit counts for that part
    found, searched, visits = (each / weight for each in (found, np.maximum(searched, 1e-12), visits))
    cut = np.bincount(bin_of(edges, np.append(start, end)), minlength=len(edges) - 1) > 0
    site = (2 * cut.cumsum() - cut)[cell]  # the cells between two ends were always counted together
    return Observations(cell, round_of, site, found, searched, visits, weight, sampled=False)


def _apportion_to_cells(edges: Array, counts: Counts, values: Array) -> Array:
    """Return an array (rounds, cells) with each stretch's entry of `values` spread evenly along it.

    Cumulative sums make a long stretch cost no more time than a short one.
    """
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


def _observe_finds(
    located: Located, band: Band | Grid, searched_all: bool | None, warnings: list[str]
) -> Observed:
    """Return single finds as counts for each round and cell, with a guess at which cells were searched.

    Each day counts as one search. If days have few finds, or there are too many days, each round does. `band`
    gives the cells. `searched_all` says whether people looked everywhere; None leaves that to the guess. The
    assumption is noted in `warnings`.
    """
    rows = located.rows
    used = located.used
    edges = band.axis
    cells = band.bins
    ground = located.ground
    cell = bin_of(edges, located.start[used])
    amount = rows.amount[used]
    search = _renumbered(rows.date[used])
    rounds, names = gather_rounds(rows.date_labels, rows.date[used], MIN_FINDS_PER_SEARCH)
    days = int(search.max()) + 1
    if np.median(np.bincount(search)) < MIN_FINDS_PER_SEARCH or search.max() >= ground.most_searches:
        search = rounds
    round_of = np.zeros(search.max() + 1, dtype=np.intp)
    round_of[search] = rounds
    learned = (
        searched_all is None
        and not ground.gaps_stay_unknown
        and periods_cover_same_ground(band.graph, rounds, cell)
    )
    if searched_all or learned:
        searches = np.outer(np.bincount(round_of), np.ones(cells))
    else:
        searches = ground.searches(search, round_of, cell, band)
    chances = ground.chances(located.start[used], band)
    searches *= chances > 0
    warnings.append(
        LOOKED_EVERYWHERE_NOTE
        if learned
        else search_assumption_note(bool(searched_all), ground.gap, ground.search)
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
    """Return the `keys`, small non-negative integers, renumbered from 0 without gaps. No sort is needed."""
    return (np.cumsum(np.bincount(keys) > 0) - 1)[keys]


def _sorted(seen: Observations) -> Observations:
    """Return the observations in a fixed order, so that the file's row order cannot affect rounding."""
    return seen.take(np.lexsort((seen.effort, seen.count, seen.round, seen.site, seen.cell)))

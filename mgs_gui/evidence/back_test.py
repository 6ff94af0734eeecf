"""Plan on the earlier litter, and measure the walk on the later. Without dates, any part is left out."""

from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from mgs_gui.coverage.cells import CellGraph
from mgs_gui.coverage.estimate import Estimate, Observations
from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.planning.longest import TooFew
from mgs_gui.coverage.planning.plan import after_plan, sketch
from mgs_gui.coverage.planning.reach import ReachGround
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.arrays import Array, Indices, Mask, sums
from mgs_gui.support.progress import Progress, part
from mgs_gui.survey.estimate.observations import Observed
from mgs_gui.survey.estimate.reach import repeating_rounds

_CUTS = (0.5, 0.75)
"""Shares of the survey. A plan is made from all before each, and measured on what follows up to the next."""
_LONE_ERROR = 0.1
"""Stands for the standard error where a single fold cannot show it."""
_MOST_FOLDS = 8
_SITE_GROUPS = 5
_FEWEST_SITES = 6
_SMALLEST_ROUND = 0.2
"""Of the mean effort of a round. The walk on a round of one or two visits is pure chance."""
_BROKEN_ERRORS = 1.5
_WORTHWHILE = 0.03
"""A plan that shortens the walk by less than this share is as good as even spacing."""


class Verdict(Enum):
    SHORTER = auto()
    UNSURE = auto()
    """Shorter, but by less than the folds disagree."""
    NO_PATTERN = auto()


class Fold(NamedTuple):
    name: str
    amount: float
    """What the part that was left out found, for a unit of effort."""
    litter: ShareBounds
    """Where it found that."""
    walk: float
    """Of the plan made without it."""
    promised: float
    """What that plan promised for the same places, which may lie farther from containers than most."""
    raw: float
    """The walk with the best plan for the rest of the litter exactly as it was found."""
    fitted: tuple[float, ...] = ()
    """What the plan's own estimate expected: today, with only the containers that stay, and afterwards."""


@dataclass(frozen=True)
class BackTest:
    ground: Ground
    """With today's containers."""
    parts: Literal["period", "round", "group of sites"]
    """What the folds are. Only periods are planned for from the earlier litter alone."""
    folds: tuple[Fold, ...]
    even: Array
    """The movable containers of even spacing."""
    skipped: int = 0
    """The rounds, or groups of sites, that are in no fold: too small, without litter, or of other ground."""

    @property
    def forward(self) -> bool:
        return self.parts == "period"

    @property
    def weights(self) -> Array:
        """Each fold's share of all the litter that was left out."""
        amounts = np.array([fold.amount for fold in self.folds])
        return amounts / amounts.sum()

    @property
    def raw(self) -> Array:
        return np.array([fold.raw for fold in self.folds])

    @cached_property
    def today(self) -> Array | None:
        """Each fold's walk with the existing containers alone, if there are any and all litter has a way."""
        walks = self.walks(self.ground.fixed[:0]) if len(self.ground.fixed) else None
        return walks if walks is not None and np.isfinite(walks).all() and walks.any() else None

    @property
    def planned(self) -> Array:
        return np.array([fold.walk for fold in self.folds])

    @property
    def promised(self) -> Array:
        return np.array([fold.promised for fold in self.folds])

    @property
    def held(self) -> int:
        """In how many folds the promise held."""
        return int((self.planned <= self.promised).sum())

    @property
    def promise_broken(self) -> bool:
        """Whether the walks exceed the promises by more than the folds' scatter explains."""
        ratio, error = self.over(self.promised)
        return ratio > 1 + _BROKEN_ERRORS * error

    def walks(self, movable: Array) -> Array:
        """Each fold's average walk to these containers."""
        return np.array([_walk(self.ground, fold.litter, movable) for fold in self.folds])

    @cached_property
    def evenly(self) -> Array:
        return self.walks(self.even)

    @property
    def ratio(self) -> float:
        """The plans' walk over that of even spacing."""
        return self.over(self.evenly)[0]

    @property
    def verdict(self) -> Verdict:
        return self.verdict_on(self.evenly)

    def verdict_on(self, others: Array) -> Verdict:
        ratio, error = self.over(others)
        if ratio > 1 - _WORTHWHILE:
            return Verdict.NO_PATTERN
        return Verdict.SHORTER if ratio < 1 - error else Verdict.UNSURE

    def over(self, others: Array) -> tuple[float, float]:
        """The plans' mean walk over that of `others`, and the standard error of that ratio."""
        weights = self.weights / max(float(self.weights @ others), 1e-300)
        folds = len(self.folds)
        ratio = float(weights @ self.planned)
        if folds == 1:
            return ratio, _LONE_ERROR
        scatter = weights * (self.planned - ratio * others)
        return ratio, float(np.sqrt(scatter @ scatter * folds / (folds - 1)))


def _walk(ground: Ground, litter: ShareBounds, movable: Array) -> float:
    return ground.with_bounds(litter).assess(movable).expected_walk


def back_test(
    ground: Ground, estimate: Estimate, level: float, wanted: int | Request, progress: Progress
) -> BackTest | None:
    """None if the survey is too small to leave anything out. `ground` has the estimate's cells."""
    seen = estimate.seen
    folds = list[Fold]()
    kind, parts = _parts(estimate.bounds.graph, estimate)
    for done, (name, (kept, out)) in enumerate(parts.items()):
        step = part(progress, done / len(parts), (done + 1) / len(parts), "Testing on litter left out")
        with suppress(TooFew):  # the longest walk may take more containers for other litter
            folds += _fold(ground, estimate, level, wanted, (name, kept, out), step)
    if len(folds) < (1 if kind == "period" else 2):
        return None
    tested = np.any([parts[fold.name][1] for fold in folds], axis=0)
    skipped = len(np.unique(seen.round[~tested])) if kind == "round" else len(parts) - len(folds)
    count = len(ground.fixed) + wanted.add if isinstance(wanted, Request) else wanted
    return BackTest(ground, kind, tuple(folds), ground.even_spacing(count), skipped)


def _fold(
    ground: Ground,
    estimate: Estimate,
    level: float,
    wanted: int | Request,
    split: tuple[str, Mask, Mask],
    progress: Progress,
) -> list[Fold]:
    """It is empty if either part has no litter."""
    from mgs_gui.survey.estimate.layers import as_found  # SciPy is slow to load
    from mgs_gui.survey.estimate.litter import estimate_litter

    (name, kept, out), cells, observed = split, estimate.bounds, Observed.of(estimate)
    known = observed.take(kept)
    later = observed.take(out)
    if (
        observed.finds and np.intersect1d(known.seen.round, later.seen.round).size
    ):  # whole cells were left out
        held_back = np.isin(cells.cell_at(observed.finds.points), later.seen.cell)
        known = known._replace(finds=observed.finds.take(~held_back))
        later = later._replace(finds=observed.finds.take(held_back))
    if not ((raw := as_found(cells, known)) and (litter := as_found(cells, later))):
        return []
    planned_for = cells.upper > 0
    rest = estimate_litter(cells, known, ground.restrictions.fixed, part(progress, 0.0, 0.7))
    if not planned_for.all():
        rest = rest.within(planned_for)
    plan = sketch(ground.with_bounds(rest.bounds), wanted, part(progress, 0.7, 0.85))
    plain = sketch(ground.with_bounds(raw), wanted, part(progress, 0.85, 1.0))
    after, after_plain = (after_plan(ground, each) for each in (plan, plain))
    counted = (np.bincount(later.seen.cell, minlength=len(planned_for)) > 0) & planned_for
    walks = after.with_bounds(rest.bounds).walks(plan.movable)
    promised = rest.within(counted).promise(walks, level, ground.exponent).promised
    amount = float(later.seen.rates(len(planned_for)) @ planned_for)
    if estimate.days:  # every find counts alike, however long its period was
        amount = float(later.seen.count @ planned_for[later.seen.cell])
    walk = _walk(after, litter, plan.movable)
    fitted = tuple(
        _walk(each, rest.bounds, movable)
        for each, movable in ((ground, plan.movable[:0]), (after, plan.movable[:0]), (after, plan.movable))
        if isinstance(ground, ReachGround)
    )
    return [Fold(name, amount, litter, walk, promised, _walk(after_plain, litter, plain.movable), fitted)]


def _parts(graph: CellGraph, estimate: Estimate) -> tuple[Any, dict[str, tuple[Mask, Mask]]]:
    """What they are, and for each the observations to plan on and those to measure on.

    Rounds must repeat each other. Otherwise groups of sites are left out, each spread over the whole ground.
    """
    seen = estimate.seen
    names = estimate.rounds
    times = Observed.of(estimate).times

    def named(rounds: Indices) -> str:
        if times[rounds[0]] == times[rounds[-1]] >= 0:  # the seasons of one year, in no known order
            return ", ".join(names[at] for at in rounds)
        return " to ".join(
            dict.fromkeys((names[rounds[0]].split(" to ")[0], names[rounds[-1]].split(" to ")[-1]))
        )

    size = np.bincount(seen.round, seen.weight * seen.visits) / (seen.weight @ seen.visits)
    repeating = [number for number, repeats in repeating_rounds(graph, seen).items() if repeats]
    groups = np.array_split(np.array(repeating, dtype=int), max(1, min(len(repeating), _MOST_FOLDS)))
    groups = [group for group in groups if size[group].sum() >= _SMALLEST_ROUND / len(groups)]
    if len(groups) > 1 and sum(size[group].sum() for group in groups) >= 0.5:
        if periods := _later_periods(seen, times):
            return "period", {named(own): (seen.round < own[0], np.isin(seen.round, own)) for own in periods}
        outs = {named(group): np.isin(seen.round, group) for group in groups}
        return "round", {name: (~out, out) for name, out in outs.items()}
    sites, site = np.unique(seen.site, return_inverse=True)
    numbers = range(_SITE_GROUPS if len(sites) >= _FEWEST_SITES else 0)
    outs = {f"group {number + 1}": site % _SITE_GROUPS == number for number in numbers}
    return "group of sites", {name: (~out, out) for name, out in outs.items()}


def _later_periods(seen: Observations, times: Indices) -> list[Indices]:
    """The rounds of each. `times` are the rounds' places in time."""
    dated = times[seen.round] >= 0
    sizes = sums(times[seen.round[dated]], seen.sizes[dated])
    if len(sizes) < 2 or sizes.sum() < seen.sizes.sum() / 2:
        return []
    before = sizes.cumsum()[:-1] / sizes.sum()
    cuts = np.unique([np.abs(before - share).argmin() for share in _CUTS])
    cuts = cuts[(before[cuts] >= _SMALLEST_ROUND) & (1 - before[cuts] >= _SMALLEST_ROUND / 2)]
    return [np.flatnonzero(np.isin(times, own)) for own in np.split(np.arange(len(sizes)), cuts + 1)[1:]]

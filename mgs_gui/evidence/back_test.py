"""Test the planner on held-out litter, by back-testing in time or by cross-validation.

If the survey's rounds are dated and repeat each other, plans are made from the earlier litter and measured on
the later (rolling-origin validation). Otherwise rounds, or groups of sites, are left out in turn. Every fold
gets a new estimate and a new plan.
"""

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

_CUT_SHARES = (0.5, 0.75)
"""The shares of the survey, in order of time, at which it is cut. A plan is made from everything before a
cut, and measured on what follows up to the next.
"""
_SINGLE_FOLD_ERROR = 0.1
"""The standard error that is assumed for a ratio of walks if there is only one fold to estimate it from."""
_MAX_FOLDS = 8
"""The most folds when rounds are left out. More rounds are grouped, since each fold takes a new estimate."""
_SITE_GROUPS = 5
"""The number of folds when groups of sites are left out."""
_MIN_SITES = 6
"""The fewest surveyed sites with which groups of sites are left out. With fewer there is no test."""
_MIN_FOLD_EFFORT = 0.2
"""The least effort in a fold of rounds, as a fraction of an equal share. The walk on a round of one or two
visits is pure chance.
"""
_STANDARD_ERRORS_FOR_BROKEN_PROMISE = 1.5
"""The number of standard errors by which the held-out walks must exceed the promised walks for a warning."""
_MIN_WORTHWHILE_GAIN = 0.03
"""The fraction by which plans must shorten the walk to count as better than what they are compared with."""
_MIN_SHARE_BEFORE_CUT = 0.2
"""The least share of the dated survey that must lie before a cut in time, to plan from."""
_MIN_SHARE_AFTER_CUT = 0.1
"""The least share of the dated survey that must lie after a cut in time, to measure on."""
_MIN_REPEATING_SHARE = 0.5
"""The share of the survey's effort that repeating rounds must hold, for rounds or periods to be the folds."""


class Verdict(Enum):
    """How the plans' walk on held-out litter compares with that of another placement."""

    SHORTER = auto()
    """The plans' walk is shorter by more than one standard error."""
    UNSURE = auto()
    """The plans' walk is shorter, but by less than one standard error."""
    NO_PATTERN = auto()
    """The plans' walk is hardly shorter or is longer, so the litter shows no lasting pattern."""


class Fold(NamedTuple):
    """The result of planning without one part of the survey, and measuring the walks on that part."""

    name: str
    amount: float
    """The fold's weight: the held-out litter per unit of effort, or for dated finds their number."""
    litter: ShareBounds
    """The held-out litter's distribution over the cells, exactly as it was found."""
    walk: float
    """The held-out litter's average walk under the plan that was made without it."""
    promised: float
    """The walk that the plan promised for the held-out cells, which may lie farther from containers than
    most.
    """
    raw: float
    """The held-out litter's average walk under a plan for the other litter as found, without smoothing."""
    fitted: tuple[float, ...] = ()
    """For a reach only: the shares beyond it that the fold's own estimate expected today, with only the
    containers that stay, and after the plan.
    """


@dataclass(frozen=True)
class BackTest:
    """The folds of a test on held-out litter, and the figures that summarise them."""

    ground: Ground
    """The ground with today's containers."""
    parts: Literal["period", "round", "group of sites"]
    """What each fold leaves out. Only a "period" is planned for from the earlier litter alone."""
    folds: tuple[Fold, ...]
    even: Array
    """The positions of the movable containers under even spacing."""
    skipped: int = 0
    """The number of rounds, or groups of sites, that are in no fold, because they are too small, have no
    litter or cover other places.
    """

    @property
    def forward(self) -> bool:
        """Whether each plan was made from earlier litter alone, and measured on later litter."""
        return self.parts == "period"

    @property
    def weights(self) -> Array:
        """Each fold's share of all the litter that was left out."""
        amounts = np.array([fold.amount for fold in self.folds])
        return amounts / amounts.sum()

    @property
    def raw(self) -> Array:
        """Each fold's walk under the plan for the unsmoothed litter."""
        return np.array([fold.raw for fold in self.folds])

    @cached_property
    def today(self) -> Array | None:
        """Each fold's walk with the existing containers alone.

        It is None if there are none, if some litter has no way to one, or if every walk is 0.
        """
        walks = self.walks(self.ground.fixed[:0]) if len(self.ground.fixed) else None
        return walks if walks is not None and np.isfinite(walks).all() and walks.any() else None

    @property
    def planned(self) -> Array:
        """Each fold's walk under the plan that was made without that fold."""
        return np.array([fold.walk for fold in self.folds])

    @property
    def promised(self) -> Array:
        """Each fold's promised walk."""
        return np.array([fold.promised for fold in self.folds])

    @property
    def held(self) -> int:
        """The number of folds whose walk was no longer than promised."""
        return int((self.planned <= self.promised).sum())

    @property
    def promise_broken(self) -> bool:
        """Whether the walks exceed the promises by more than the folds' scatter explains."""
        ratio, error = self.over(self.promised)
        return ratio > 1 + _STANDARD_ERRORS_FOR_BROKEN_PROMISE * error

    def walks(self, movable: Array) -> Array:
        """Return each fold's average walk to the `movable` containers and the existing ones."""
        return np.array([_walk(self.ground, fold.litter, movable) for fold in self.folds])

    @cached_property
    def evenly(self) -> Array:
        """Each fold's walk under even spacing."""
        return self.walks(self.even)

    @property
    def ratio(self) -> float:
        """The plans' mean walk divided by that of even spacing."""
        return self.over(self.evenly)[0]

    @property
    def verdict(self) -> Verdict:
        """How the plans compare with even spacing."""
        return self.verdict_on(self.evenly)

    def verdict_on(self, others: Array) -> Verdict:
        """Return how the plans compare with another placement, whose walk in each fold is in `others`."""
        ratio, error = self.over(others)
        if ratio > 1 - _MIN_WORTHWHILE_GAIN:
            return Verdict.NO_PATTERN
        return Verdict.SHORTER if ratio < 1 - error else Verdict.UNSURE

    def over(self, others: Array) -> tuple[float, float]:
        """Return the plans' mean walk divided by the mean of `others`, and the standard error of that ratio.

        `others` holds a walk for each fold. Both means weigh the folds by their litter.
        """
        weights = self.weights / max(float(self.weights @ others), 1e-300)
        folds = len(self.folds)
        ratio = float(weights @ self.planned)
        if folds == 1:
            return ratio, _SINGLE_FOLD_ERROR
        scatter = weights * (self.planned - ratio * others)
        return ratio, float(np.sqrt(scatter @ scatter * folds / (folds - 1)))


def _walk(ground: Ground, litter: ShareBounds, movable: Array) -> float:
    """Return the average walk of this `litter` to the `movable` containers and the ground's fixed ones."""
    return ground.with_bounds(litter).assess(movable).expected_walk


def back_test(
    ground: Ground, estimate: Estimate, level: float, wanted: int | Request, progress: Progress
) -> BackTest | None:
    """Plan without each part of the survey in turn, and return the walks on the parts left out.

    `ground` has the estimate's cells, and `level` is the confidence of the promised walk. `wanted` is a
    number of containers or a request for changes. The result is None if the survey is too small to leave
    anything out.
    """
    seen = estimate.seen
    folds = list[Fold]()
    kind, parts = _splits(estimate.bounds.graph, estimate)
    for done, (name, (kept, out)) in enumerate(parts.items()):
        step = part(progress, done / len(parts), (done + 1) / len(parts), "Testing on litter left out")
        # For other litter, the limit on the longest walk may take more containers than are wanted.
        with suppress(TooFew):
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
    """Estimate and plan from one part of the survey, and return a list of the one fold measured on another.

    `split` holds the fold's name, and masks of the observations to plan on and to measure on. The list is
    empty if either part has no litter.
    """
    from mgs_gui.survey.estimate.layers import as_found  # SciPy is slow to load
    from mgs_gui.survey.estimate.litter import estimate_litter

    (name, kept, out), cells, observed = split, estimate.bounds, Observed.of(estimate)
    known = observed.take(kept)
    later = observed.take(out)
    if observed.finds and np.intersect1d(known.seen.round, later.seen.round).size:
        # The parts share rounds, so whole cells were left out, and the finds are divided by cell.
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
    # Every find counts alike, however long its period was.
    if estimate.days:
        amount = float(later.seen.count @ planned_for[later.seen.cell])
    walk = _walk(after, litter, plan.movable)
    fitted = tuple(
        _walk(each, rest.bounds, movable)
        for each, movable in ((ground, plan.movable[:0]), (after, plan.movable[:0]), (after, plan.movable))
        if isinstance(ground, ReachGround)
    )
    return [Fold(name, amount, litter, walk, promised, _walk(after_plain, litter, plain.movable), fitted)]


def _splits(graph: CellGraph, estimate: Estimate) -> tuple[Any, dict[str, tuple[Mask, Mask]]]:
    """Return the kind of the folds, and by name each fold's masks of observations to plan on and measure on.

    Periods or rounds are the folds only if the rounds repeat each other's places. Otherwise groups of sites
    are left out, each spread over the whole ground.
    """
    seen = estimate.seen
    names = estimate.rounds
    times = Observed.of(estimate).times

    def named(rounds: Indices) -> str:
        """Return a name for these rounds, such as "2019 to 2021"."""
        # These are the seasons of one year, in no known order.
        if times[rounds[0]] == times[rounds[-1]] >= 0:
            return ", ".join(names[at] for at in rounds)
        return " to ".join(
            dict.fromkeys((names[rounds[0]].split(" to ")[0], names[rounds[-1]].split(" to ")[-1]))
        )

    size = np.bincount(seen.round, seen.weight * seen.visits) / (seen.weight @ seen.visits)
    repeating = [number for number, repeats in repeating_rounds(graph, seen).items() if repeats]
    groups = np.array_split(np.array(repeating, dtype=int), max(1, min(len(repeating), _MAX_FOLDS)))
    groups = [group for group in groups if size[group].sum() >= _MIN_FOLD_EFFORT / len(groups)]
    if len(groups) > 1 and sum(size[group].sum() for group in groups) >= _MIN_REPEATING_SHARE:
        if periods := _later_periods(seen, times):
            return "period", {named(own): (seen.round < own[0], np.isin(seen.round, own)) for own in periods}
        outs = {named(group): np.isin(seen.round, group) for group in groups}
        return "round", {name: (~out, out) for name, out in outs.items()}
    sites, site = np.unique(seen.site, return_inverse=True)
    numbers = range(_SITE_GROUPS if len(sites) >= _MIN_SITES else 0)
    outs = {f"group {number + 1}": site % _SITE_GROUPS == number for number in numbers}
    return "group of sites", {name: (~out, out) for name, out in outs.items()}


def _later_periods(seen: Observations, times: Indices) -> list[Indices]:
    """Return the indices of the rounds in each period after a cut in time, or [] if too few are dated.

    `times` holds each round's rank in time, and is below 0 for a round without one.
    """
    dated = times[seen.round] >= 0
    sizes = sums(times[seen.round[dated]], seen.sizes[dated])
    if len(sizes) < 2 or sizes.sum() < seen.sizes.sum() / 2:
        return []
    before = sizes.cumsum()[:-1] / sizes.sum()
    cuts = np.unique([np.abs(before - share).argmin() for share in _CUT_SHARES])
    cuts = cuts[(before[cuts] >= _MIN_SHARE_BEFORE_CUT) & (1 - before[cuts] >= _MIN_SHARE_AFTER_CUT)]
    return [np.flatnonzero(np.isin(times, own)) for own in np.split(np.arange(len(sizes)), cuts + 1)[1:]]

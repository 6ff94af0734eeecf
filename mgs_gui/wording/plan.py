"""A placement in the operator's words: the same tables and sentences in the window, on paper and in `mgs`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.estimate import Promise
from mgs_gui.coverage.placement import Container, Placement
from mgs_gui.coverage.planning.changes import Changes, by_gain
from mgs_gui.coverage.planning.comparison import OWN, TODAY, Alternative, compare
from mgs_gui.coverage.planning.counts import Curve, Fewest
from mgs_gui.coverage.planning.plan import Plan, request_of
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.evidence.gather import Evidence, described_containers, find_leeway, gather_evidence
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import counted
from mgs_gui.support.lengths import (
    DIGITS,
    WalkUnit,
    format_length,
    format_roughly,
    percent,
    round_below,
    rounded_like,
    with_unit,
)
from mgs_gui.support.limits import FEW_EXISTING
from mgs_gui.support.progress import Progress, part, silent
from mgs_gui.wording.changes import (
    UNSEEN,
    CrewJob,
    describe_gain,
    jobs_of,
    jobs_on_empty_ground,
    jobs_table,
    what_changes,
)
from mgs_gui.wording.evidence import back_test_table, how_tested, shaky_promise, verdict
from mgs_gui.wording.grounds import words_of
from mgs_gui.wording.grounds.words import GroundWords
from mgs_gui.wording.options import what_it_costs
from mgs_gui.wording.promise import (
    describe_promise,
    guessed_line,
    long_walks,
    misplaced_containers,
    off_the_line,
    promise_alone,
    unsurveyed_containers,
    what_still_holds,
)
from mgs_gui.wording.reasons import border_warning
from mgs_gui.wording.scales import Scale, WalkScale
from mgs_gui.wording.tables import TextTable, container_table, with_coordinates

_MOST_DIGITS = 6
_UNFINISHED = "This plan is unfinished: the search was stopped, and a better plan may exist."
_HIDDEN_GAP = Decimal("0.003")


class Nearby(NamedTuple):
    """The share of the litter within a walk of a container."""

    distance: float
    expected: float
    least: float


@dataclass(frozen=True)
class PlanSummary:
    """The scenario's containers where they stand, beside the best plan if one is known."""

    scenario: Scenario
    plan: Plan | None = None
    alternatives: Sequence[Alternative] = ()
    evidence: Evidence | None = None
    leeway: Array | None = None
    within: float | None = None
    """The walk within which to count the litter; by default the longest, or about twice the average."""
    changes: Changes | None = None
    curve: Curve | None = None

    @classmethod
    def at_plan(
        cls, scenario: Scenario, plan: Plan, alternatives: Sequence[Alternative] = ()
    ) -> "PlanSummary":
        """With the scenario's containers moved to where the plan has them."""
        changes = scenario.placed(plan.placement).changes()
        planned = scenario.placed(by_gain(plan.placement, changes))
        return cls(planned, plan, alternatives, changes=changes, curve=scenario.curve)

    def completed(self, progress: Progress = silent, *, compared: bool = False) -> "PlanSummary":
        """With what takes a while to find: the evidence, the leeway and, if `compared`, other placements."""
        alternatives = self.alternatives
        if compared and self.plan and self.plan.success and not alternatives:
            unreported = part(progress, 0.0, 0.0)
            alternatives = compare(self.scenario.aimed, self.plan.placement, progress=unreported)
        evidence = self.evidence or gather_evidence(self.scenario, part(progress, 0.0, 0.9))
        leeway = find_leeway(self.scenario, part(progress, 0.9, 1.0))
        changes = self.changes or self.scenario.changes(part(progress, 1.0, 1.0))
        return replace(self, alternatives=alternatives, evidence=evidence, leeway=leeway, changes=changes)

    @property
    def words(self) -> GroundWords:
        return words_of(self.scenario)

    @cached_property
    def rows(self) -> tuple[Container, ...]:
        return described_containers(self.scenario, self.leeway)

    @cached_property
    def promise(self) -> Promise | None:
        """None unless the band is a survey's estimate."""
        return self.scenario.promise(self.scenario.agents) if self.scenario.estimated else None

    @cached_property
    def walk_unit(self) -> WalkUnit:
        """That of the headline."""
        unit = self.scenario.unit
        return WalkUnit.suiting(unit, self.promise.expected) if self.promise else WalkUnit(unit)

    @cached_property
    def placement(self) -> Placement:
        return self.scenario.ground.assess(self.scenario.agents)

    @property
    def aimed(self) -> Placement:
        """The containers as they stand, with the cost that plans minimise."""
        return self.placement

    @cached_property
    def scale(self) -> Scale:
        return WalkScale(self.walk_unit, min(self.placement.expected_walk, self.scenario.band.length))

    @property
    def leading_cost(self) -> float:
        """The figure in the headline, as a cost."""
        return self.placement.expected_walk if self.promise else self.placement.worst_walk

    @property
    def own(self) -> Array | None:
        """The movable containers of the user's placement, if there is one."""
        own = (row.placement for row in self.alternatives if row.name == OWN)
        return next((each.movable for each in own if math.isfinite(each.worst_walk)), None)

    @property
    def is_plan(self) -> bool:
        plan = self.plan
        return plan is not None and np.array_equal(plan.placement.positions, self.placement.positions)

    @cached_property
    def objection(self) -> str:
        return self.scenario.ground.objection(self.placement.movable)

    @property
    def permitted(self) -> bool:
        return not self.objection

    @property
    def stranded(self) -> bool:
        """Whether some litter has no way to any container."""
        return math.isinf(self.placement.worst_walk)

    @cached_property
    def nearby(self) -> Nearby:
        length = self.scenario.band.length
        usual = min(self.placement.expected_walk, length)
        distance = self.within or self.scenario.restrictions.longest or round_below(2 * usual or length)
        return Nearby(distance, *self.scenario.ground.nearby(self.placement.movable, distance))

    def share_nearby(self) -> str:
        distance, expected, least = self.nearby
        walk = self.walk_unit.exactly(distance)
        worst = math.floor(100 * least + 1e-6)
        if worst == 100:
            return f"All litter lies within {walk} of a container."
        about = min(round(100 * expected), 99 if expected < 1 - 1e-9 else 100)
        usually = f"About {about} % of the litter lies within {walk} of a container"
        return f"{usually}; {worst} % in the worst case."

    def length(self, value: float) -> str:
        return self.walk_unit.format(value, like=self.placement.worst_walk)

    def told(self, walk: float) -> str:
        """With the digits that the survey supports."""
        if not self.promise:
            return self.walk_unit.format(walk, self.placement.expected_walk)
        return format_roughly(walk, self.scenario.unit, self.promise.expected)

    @cached_property
    def today_walk(self) -> float:
        """The expected one, if there are existing containers."""
        return self.scenario.ground.assess(self.scenario.restrictions.taken_away).expected_walk

    @cached_property
    def gain(self) -> str:
        """The walk today and afterwards; empty without existing containers."""
        scenario = self.scenario
        rules = self.scenario.restrictions
        if not rules.existing or self.stranded:
            return ""
        gain = describe_gain(scenario.request, self.today_walk, self.placement.expected_walk, self.told)
        all_locked = not any(scenario.request) and set(rules.locked) == set(rules.fixed)
        return f"{gain} All of them are locked." if all_locked else gain

    @cached_property
    def jobs(self) -> list[CrewJob]:
        """There are none while the changes are not yet put in order."""
        walk = min(self.placement.expected_walk, self.scenario.band.length)
        if not self.scenario.restrictions.existing:
            return jobs_on_empty_ground(self.scenario, self.rows, walk, self.walk_unit)
        return (
            jobs_of(self.scenario, self.changes, self.rows, walk, self.walk_unit, self.scale)
            if self.changes
            else []
        )

    def changes_to_make(self) -> TextTable | None:
        return jobs_table(self.jobs) if self.changes and self.jobs else None

    def headline(self) -> str:
        if not self.permitted:
            return self._worst_case()
        walk = (
            self.gain or describe_promise(self.promise, self.scenario) if self.promise else self._worst_case()
        )
        return f"{walk} {what_it_costs(self.scenario)}".rstrip()

    def basis(self) -> list[str]:
        """The sentences under the headline: what can be promised, and what the test showed."""
        if self.stranded:
            return []
        if not self.promise:
            sentences = [what_still_holds(self.scenario), self.gain]
        else:
            sentences = [self._beside_the_plan()]
            if self.gain and self.permitted:
                sentences.append(promise_alone(self.promise, self.scenario))
            if self.evidence:
                sentences.append(verdict(self.evidence.test, "plan" if self.is_plan else "best plan"))
            sentences.append(self._other_aim())
        measured = self.words.measured()
        return list(
            filter(None, [*sentences, measured and f"Walks are{measured}.", long_walks(self.scenario)])
        )

    def _other_aim(self) -> str:
        """The share within a short walk, for litter that the plan was made for."""
        distance, expected, _ = self.nearby
        walk = self.walk_unit.exactly(distance)
        return f"Of the surveyed litter, {percent(expected)} lies within {walk}." if self.permitted else ""

    def doubts(self) -> str:
        """A caution if the promise failed its test."""
        tested = self.promise and self.evidence and self.evidence.test
        return shaky_promise(tested) if tested else ""

    def how_tested(self) -> str:
        return how_tested(self.evidence.test) if self.evidence and self.evidence.test else ""

    def _beside_the_plan(self) -> str:
        if not (self.plan and self.permitted) or self.is_plan:
            return ""
        best = self.plan.placement.expected_walk
        more = self.placement.expected_walk - best
        way = "longer" if more >= 0 else "shorter"
        return (
            f"That is {self.walk_unit.format(abs(more), best)} {way} than with {self._the_best(self.plan)}."
        )

    def _the_best(self, plan: Plan) -> str:
        more = plan.count - self.scenario.count
        if not more:
            return "the best plan"
        return f"the best plan, which has {counted(abs(more), 'container')} {'more' if more > 0 else 'fewer'}"

    def worst_case(self) -> str:
        """What is proven, where the headline speaks of the expected walk instead."""
        if not (self.promise and self.permitted):
            return ""
        figures = self._worst_case().replace("Worst-case average walk", "its average walk is then", 1)
        if self.placement.worst_walk > self.promise.promised:
            relation = "is lower, since so much bad luck at once is too unlikely to count"
        else:
            relation = "is higher, since it also allows for a survey that misleads and for litter that shifts"
        return (
            "The plan is chosen for an unfavourable spread of the litter, within the likely range of each "
            f"place, and {figures} The cautious figure {relation}."
        )

    def cautions(self) -> list[str]:
        edges = self.words.coarse_cells(self.placement) if self.is_plan else ""
        misplaced = "" if self.permitted else misplaced_containers(self.scenario, self.rows)
        line = guessed_line(self.scenario) or off_the_line(self.scenario, self.placement.expected_walk)
        takes_away = bool(self.scenario.restrictions.taken_away)
        unseen = UNSEEN if takes_away else ""
        every = (
            _UNFINISHED if self.plan and self.is_plan and not self.plan.success else "",
            misplaced,
            border_warning(self.scenario, self.today_walk) if takes_away else "",
            survey.heap_warning if (survey := self.scenario.survey) else "",
            unseen,
            self.doubts(),
            unsurveyed_containers(self.rows),
            edges,
            self.words.unconnected(),
            line,
        )
        return list(filter(None, every))

    def _worst_case(self) -> str:
        walk = self.placement.worst_walk
        plan = self.plan
        if plan and self.is_plan:
            if self.scenario.general and plan.success and plan.lower_bound <= 0 < walk:
                return f"Worst-case average walk {self.length(walk)}. Found by search; nothing is proven."
            return describe_plan(plan, *self.walk_unit)
        text = f"Worst-case average walk {self.length(walk)}"
        if not self.permitted:
            return self.objection if self.stranded else f"{self.objection} {text}."
        if plan:
            more = walk - plan.placement.worst_walk
            share = abs(more) / plan.placement.worst_walk
            way = "longer" if more >= 0 else "shorter"
            amount = self.walk_unit.format(abs(more))
            text += f": {amount} ({percent(share, 1)}) {way} than {self._the_best(plan)}"
        return text + "."

    def proof(self) -> str:
        plan = self.plan
        if plan is None or plan.count != self.scenario.count or plan.lower_bound <= 0 or not self.permitted:
            return "Nothing is proven about this placement: a better one may exist."
        gap = np.ceil(1e4 * max(0.0, 1 - plan.least_walk / self.placement.walk_of(self.placement.cost))) / 1e4
        others = f"no other {plan.count} permitted places"
        if self.scenario.restrictions.existing:
            others = "no other changes of this kind and number"
        if self.scenario.restrictions.pinned:
            others += " that keep the pins"
        walk = "that walk" if self.promise else "the worst-case walk"
        return f"Proven gap: {others} shorten {walk} by more than {percent(gap, 2)}."

    def containers(self, *, coordinates: bool = True) -> TextTable:
        table = container_table(self.words, self.rows, self.placement.worst_walk, self.walk_unit)
        positions = [row.position for row in self.rows]
        return with_coordinates(table, self.scenario, positions) if coordinates else table

    def listed(self) -> tuple[list[Container], TextTable]:
        """The containers that are worth listing on paper, and their table."""
        heading, *table = self.containers()
        all_of_them = len(self.scenario.restrictions.fixed) <= FEW_EXISTING
        kept = [at for at, row in enumerate(self.rows) if all_of_them or not row.fixed]
        kept.sort(key=lambda at: self.rows[at].change or math.inf)
        return [self.rows[at] for at in kept], [heading, *(table[at] for at in kept)]

    def back_test(self) -> TextTable | None:
        if not (self.evidence and self.evidence.test):
            return None
        return back_test_table(self.evidence.test, self.own, self.walk_unit)

    def comparison(self) -> TextTable:
        rows = list(self.alternatives)
        if self.plan and not rows:
            rows.append(Alternative("Best plan", self.plan.placement))
        if not any(np.array_equal(row.placement.positions, self.placement.positions) for row in rows):
            rows.insert(0, Alternative("As placed now", self.aimed, self.permitted))
        headings = [self._compared_heading, "Expected", "Unfavourable" if self.promise else "Worst case"]
        return [headings, *([self._name_of(row), *self._compared(row.placement)] for row in rows)]

    @property
    def _compared_heading(self) -> str:
        return "Average walk"

    def _compared(self, placement: Placement) -> list[str]:
        return [self.length(placement.expected_walk), self.length(placement.worst_walk)]

    def _name_of(self, row: Alternative) -> str:
        count = len(row.placement.positions)
        notes = [] if count == self.scenario.count or row.name == TODAY else [f"{count} containers"]
        if not row.permitted:
            notes.append("not permitted")
        return f"{row.name} ({', '.join(notes)})" if notes else row.name


def describe_fewest(fewest: Fewest) -> str:
    count = fewest.plan.count
    request = request_of(fewest.plan.placement)
    if not any(request):
        return "Today's containers meet the target."
    meet = "1 container meets" if count == 1 else f"{count} containers meet"
    if request.move or request.remove:
        meet = f"{what_changes(request)} meets"
    elif request.add < count:
        meet = f"Adding {counted(request.add, 'container')} to today's {count - request.add:,} meets"
    return f"{meet} the target. {'Fewer cannot.' if fewest.proven else 'No way was found with fewer.'}"


def describe_plan(plan: Plan, unit: str = "", factor: float = 1.0) -> str:
    """The walk and its proven bound, which is rounded down, with digits enough to show the gap."""
    walk = factor * plan.placement.worst_walk
    bound = factor * plan.least_walk
    if plan.lower_bound <= 0 or plan.lower_bound >= plan.placement.cost:
        proven = "No plan can do better." if plan.lower_bound > 0 else "A better plan is not ruled out."
        return f"Worst-case average walk {format_length(walk, unit)}. {proven}"
    for digits in range(DIGITS, _MOST_DIGITS + 1):
        shown = rounded_like(walk, walk, digits, ROUND_HALF_UP)
        least = rounded_like(bound, walk, digits, ROUND_FLOOR)
        if 0 < 1 - least / shown <= Decimal(1 - bound / walk) + _HIDDEN_GAP:
            break
    return (
        f"Worst-case average walk {with_unit(shown, unit)}. "
        f"No plan can do better than {with_unit(least, unit)}."
    )

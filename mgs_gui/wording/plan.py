"""The summary of a plan in the operator's words, which the window, the report and `mgs plan` all show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.estimate import Promise
from mgs_gui.coverage.placement import Container, Placement
from mgs_gui.coverage.planning.changes import Changes, in_order_of_changes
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
    percent_rounded_down,
    round_below,
    rounded_like,
    with_unit,
)
from mgs_gui.support.limits import FEW_EXISTING
from mgs_gui.support.progress import Progress, part, silent
from mgs_gui.wording.changes import (
    CAUGHT_LITTER_CAUTION,
    CrewJob,
    describe_gain,
    jobs_of,
    jobs_on_empty_ground,
    request_phrase,
)
from mgs_gui.wording.check import describe_built, describe_check
from mgs_gui.wording.evidence import back_test_table, failed_promise_caution, how_tested, verdict
from mgs_gui.wording.grounds import words_of
from mgs_gui.wording.grounds.words import GroundWords
from mgs_gui.wording.options import what_it_costs
from mgs_gui.wording.promise import (
    describe_exponent,
    describe_promise,
    describe_promised_walk,
    describe_worst_case_condition,
    guessed_line_caution,
    misplaced_containers,
    offset_caution,
    unsurveyed_containers,
)
from mgs_gui.wording.reasons import border_warning
from mgs_gui.wording.scales import Scale, WalkScale
from mgs_gui.wording.tables import TextTable, container_table, with_coordinates

_MOST_DIGITS = 6
"""The largest number of significant digits with which a walk and its lower bound are shown."""
_UNFINISHED = "This plan is unfinished: the search was stopped, and a better plan may exist."
"""The caution for a plan whose search was stopped."""
_MAX_GAP_FROM_ROUNDING = Decimal("0.003")
"""The most by which rounding may widen the relative gap between a walk and its lower bound, as printed."""


class Nearby(NamedTuple):
    """The share of the litter within `distance` of a container: the `expected` share, and the worst-case
    `least`.
    """

    distance: float
    expected: float
    least: float


@dataclass(frozen=True)
class PlanSummary:
    """The sentences and tables that describe a scenario's containers where they now stand.

    If the best `plan` is known and the user has moved containers away from it, the texts compare the two.
    """

    scenario: Scenario
    plan: Plan | None = None
    alternatives: Sequence[Alternative] = ()
    """Other placements for the table of comparison, such as today's containers or even spacing."""
    evidence: Evidence | None = None
    """The back-test and the places to survey next, once `completed` has computed them."""
    leeway: Array | None = None
    """How far each container can move for under 1 % more walk, once `completed` has computed that."""
    within: float | None = None
    """The distance for `nearby`. It defaults to the longest permitted walk, or up to twice the
    average walk.
    """
    changes: Changes | None = None
    """The additions, moves and removals in the order of their gain, if there are existing containers."""
    curve: Curve | None = None
    """The walk for each number of added containers, if that has been computed."""

    @classmethod
    def at_plan(
        cls, scenario: Scenario, plan: Plan, alternatives: Sequence[Alternative] = ()
    ) -> "PlanSummary":
        """Return the summary of the scenario with its containers moved to where `plan` puts them."""
        changes = scenario.placed(plan.placement).changes()
        planned = scenario.placed(in_order_of_changes(plan.placement, changes))
        return cls(planned, plan, alternatives, changes=changes, curve=scenario.curve)

    def completed(self, progress: Progress = silent, *, compared: bool = False) -> "PlanSummary":
        """Return a copy with the slow parts computed: the evidence, the leeway and the order of the changes.

        If `compared`, the alternative placements are computed too.
        """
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
        """The wording for the scenario's kind of ground."""
        return words_of(self.scenario)

    @cached_property
    def rows(self) -> tuple[Container, ...]:
        """A record of each container that stands afterwards, with what it serves."""
        return described_containers(self.scenario, self.leeway)

    @cached_property
    def promise(self) -> Promise | None:
        """The expected walk and its upper confidence bound, or None unless the band is a survey's
        estimate.
        """
        return self.scenario.promise(self.scenario.agents) if self.scenario.estimated else None

    @cached_property
    def walk_unit(self) -> WalkUnit:
        """The unit in which the headline and the tables show walks."""
        unit = self.scenario.unit
        return WalkUnit.suiting(unit, self.promise.expected) if self.promise else WalkUnit(unit)

    @cached_property
    def placement(self) -> Placement:
        """The scenario's containers with their expected and worst-case average walks."""
        return self.scenario.ground.assess(self.scenario.agents)

    @property
    def aimed(self) -> Placement:
        """The scenario's containers assessed by the cost that plans minimise, which a reach changes."""
        return self.placement

    @cached_property
    def scale(self) -> Scale:
        """The formatter that shows a cost of `aimed` as a walk, or as a share within reach."""
        return WalkScale(self.walk_unit, min(self.placement.expected_walk, self.scenario.band.length))

    @property
    def leading_cost(self) -> float:
        """The cost that the headline reports: the expected walk for a survey's estimate, else the
        worst case.
        """
        return self.placement.expected_walk if self.promise else self.placement.worst_walk

    @property
    def own(self) -> Array | None:
        """The movable containers of the user's own placement among the alternatives, or None."""
        own = (row.placement for row in self.alternatives if row.name == OWN)
        return next((each.movable for each in own if math.isfinite(each.worst_walk)), None)

    @property
    def is_plan(self) -> bool:
        """Whether the scenario's containers stand exactly where the best plan puts them."""
        plan = self.plan
        return plan is not None and np.array_equal(plan.placement.positions, self.placement.positions)

    @property
    def unchanged(self) -> bool:
        """Whether there are existing containers and no changes to them, so that there is no plan to test."""
        return bool(self.scenario.restrictions.existing) and not any(self.scenario.request)

    def _since_the_last_plan(self) -> str:
        """Return a sentence on the changes that were built, or on their check with new reports, or ""."""
        return describe_built(self.scenario) or next(iter(describe_check(self.scenario)), "")

    @cached_property
    def objection(self) -> str:
        """A sentence on the restriction that the containers break, or "" if they break none."""
        return self.scenario.ground.objection(self.placement.movable)

    @property
    def permitted(self) -> bool:
        """Whether the containers obey all restrictions."""
        return not self.objection

    @property
    def stranded(self) -> bool:
        """Whether some litter has no way to any container."""
        return math.isinf(self.placement.worst_walk)

    @cached_property
    def nearby(self) -> Nearby:
        """The share of the litter within a short walk of a container. `within` says which walk."""
        length = self.scenario.band.length
        usual = min(self.placement.expected_walk, length)
        distance = self.within or self.scenario.restrictions.longest or round_below(2 * usual or length)
        return Nearby(distance, *self.scenario.ground.nearby(self.placement.movable, distance))

    def share_nearby(self) -> str:
        """Return a sentence on the expected and the worst-case share of the litter near a container."""
        distance, expected, least = self.nearby
        walk = self.walk_unit.exactly(distance)
        worst = percent_rounded_down(least)
        if worst == percent(1):
            return f"All litter lies within {walk} of a container."
        about = min(round(100 * expected), 99 if expected < 1 - 1e-9 else 100)
        usually = f"About {about} % of the litter lies within {walk} of a container"
        return f"{usually}; {worst} in the worst case."

    def length(self, value: float) -> str:
        """Return a length as text in the unit of walks, with the decimals that suit the worst-case walk."""
        return self.walk_unit.format(value, like=self.placement.worst_walk)

    def format_walk(self, walk: float) -> str:
        """Return a walk as text. For a survey's estimate, it has only the digits that the survey supports."""
        if not self.promise:
            return self.walk_unit.format(walk, self.placement.expected_walk)
        return format_roughly(walk, self.scenario.unit, self.promise.expected)

    @cached_property
    def today_walk(self) -> float:
        """The expected walk with today's containers alone. Use it only if there are existing containers."""
        return self.scenario.ground.assess(self.scenario.restrictions.taken_away).expected_walk

    @cached_property
    def gain(self) -> str:
        """A sentence on the walk today and afterwards, or "" without existing containers."""
        scenario = self.scenario
        rules = self.scenario.restrictions
        if not rules.existing or self.stranded:
            return ""
        gain = describe_gain(
            scenario.request, self.today_walk, self.placement.expected_walk, self.format_walk
        )
        all_locked = not any(scenario.request) and set(rules.locked) == set(rules.fixed)
        return f"{gain} All of them are locked." if all_locked else gain

    @cached_property
    def jobs(self) -> list[CrewJob]:
        """The list of changes for the crew. With existing containers, it is empty until `changes`
        is known.
        """
        walk = min(self.placement.expected_walk, self.scenario.band.length)
        if not self.scenario.restrictions.existing:
            return jobs_on_empty_ground(self.scenario, self.rows, walk, self.walk_unit)
        return (
            jobs_of(self.scenario, self.changes, self.rows, walk, self.walk_unit, self.scale)
            if self.changes
            else []
        )

    def headline(self) -> str:
        """Return the answer's first sentences: the walk that the containers achieve, and the price."""
        if not self.permitted:
            return self._worst_case_sentences()
        walk = (
            self.gain or describe_promise(self.promise, self.scenario)
            if self.promise
            else self._worst_case_sentences()
        )
        return f"{walk} {what_it_costs(self.scenario)}".rstrip()

    def basis(self) -> list[str]:
        """Return the sentences under the headline: what can be promised, and what the back-test showed."""
        if self.stranded:
            return []
        if not self.promise:
            sentences = [describe_worst_case_condition(self.scenario), self.gain]
        else:
            sentences = [self._comparison_with_best_plan()]
            if self.gain and self.permitted:
                sentences.append(describe_promised_walk(self.promise, self.scenario))
            if self.unchanged:
                sentences.append(self._since_the_last_plan())
            elif self.evidence:
                sentences.append(verdict(self.evidence.test, "plan" if self.is_plan else "best plan"))
            sentences.append(self._share_sentence())
        measured = self.words.measured()
        return list(
            filter(None, [*sentences, measured and f"Walks are{measured}.", describe_exponent(self.scenario)])
        )

    def _share_sentence(self) -> str:
        """Return a sentence on the share of the surveyed litter that lies within a short walk."""
        distance, expected, _ = self.nearby
        walk = self.walk_unit.exactly(distance)
        sentence = f"Of the surveyed litter, {percent(expected)} lies within {walk} of a container."
        return sentence if self.permitted else ""

    def doubts(self) -> str:
        """Return a caution if the promised walk failed in the back-test, and otherwise ""."""
        tested = self.promise and self.evidence and self.evidence.test
        return failed_promise_caution(tested) if tested else ""

    def how_tested(self) -> str:
        """Return a paragraph on the back-test's method and outcome, or "" if there was no test."""
        return how_tested(self.evidence.test) if self.evidence and self.evidence.test else ""

    def _comparison_with_best_plan(self) -> str:
        """Return a sentence on how the expected walk differs from the best plan's, or "" if this is that
        plan.
        """
        if not (self.plan and self.permitted) or self.is_plan:
            return ""
        best = self.plan.placement.expected_walk
        more = self.placement.expected_walk - best
        way = "longer" if more >= 0 else "shorter"
        amount = self.walk_unit.format(abs(more), best)
        return f"That is {amount} {way} than with {self._best_plan_phrase(self.plan)}."

    def _best_plan_phrase(self, plan: Plan) -> str:
        """Return "the best plan", with a remark if `plan` has more or fewer containers than the scenario."""
        more = plan.count - self.scenario.count
        if not more:
            return "the best plan"
        return f"the best plan, which has {counted(abs(more), 'container')} {'more' if more > 0 else 'fewer'}"

    def worst_case(self) -> str:
        """Return a paragraph on the worst-case walk and its lower bound, for a survey's estimate.

        For any other band it is "", because the headline already gives the worst case.
        """
        if not (self.promise and self.permitted):
            return ""
        figures = self._worst_case_sentences().replace(
            "Worst-case average walk", "Its average walk is then", 1
        )
        if self.placement.worst_walk > self.promise.promised:
            relation = "is lower, since so much bad luck at once is too unlikely to count"
        else:
            relation = "is higher, since it also allows for a survey that misleads and for litter that shifts"
        return (
            "Nobody knows exactly where the litter will lie, so the plan is chosen for an unfavourable "
            f"spread of it, within each place's likely range. {figures} The walk promised with "
            f"{100 * self.promise.level:g} % confidence {relation}."
        )

    def cautions(self) -> list[str]:
        """Return all warnings that apply to these containers, the most urgent first."""
        edges = self.words.coarse_cells(self.placement) if self.is_plan else ""
        misplaced = "" if self.permitted else misplaced_containers(self.scenario, self.rows)
        line = guessed_line_caution(self.scenario) or offset_caution(
            self.scenario, self.placement.expected_walk
        )
        takes_away = bool(self.scenario.restrictions.taken_away)
        unseen = CAUGHT_LITTER_CAUTION if takes_away else ""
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

    def _worst_case_sentences(self) -> str:
        """Return the worst-case walk in words, with its lower bound, the gap to the best plan or an
        objection.
        """
        walk = self.placement.worst_walk
        plan = self.plan
        if plan and self.is_plan:
            if self.scenario.general and plan.success and plan.lower_bound <= 0 < walk:
                return f"Worst-case average walk {self.length(walk)}. A better plan is not ruled out."
            return describe_plan(plan, *self.walk_unit)
        text = f"Worst-case average walk {self.length(walk)}"
        if not self.permitted:
            return self.objection if self.stranded else f"{self.objection} {text}."
        if plan:
            more = walk - plan.placement.worst_walk
            share = abs(more) / plan.placement.worst_walk
            way = "longer" if more >= 0 else "shorter"
            amount = self.walk_unit.format(abs(more))
            text += f": {amount} ({percent(share, 1)}) {way} than {self._best_plan_phrase(plan)}"
        return text + "."

    def proof(self) -> str:
        """Return a sentence on the optimality gap: how much any other plan could shorten the
        worst-case walk.
        """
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
        return f"Proven: {others} shorten {walk} by more than {percent(gap, 2)}."

    def containers(self, *, coordinates: bool = True) -> TextTable:
        """Return the table of all containers, with latitude and longitude if `coordinates` and they are
        known.
        """
        table = container_table(self.words, self.rows, self.placement.worst_walk, self.walk_unit)
        positions = [row.position for row in self.rows]
        return with_coordinates(table, self.scenario, positions) if coordinates else table

    def listed(self) -> tuple[list[Container], TextTable]:
        """Return the containers to list on paper and their table, with the new ones first.

        Existing containers are included only if there are at most `FEW_EXISTING`.
        """
        heading, *table = self.containers()
        all_of_them = len(self.scenario.restrictions.fixed) <= FEW_EXISTING
        kept = [at for at, row in enumerate(self.rows) if all_of_them or not row.fixed]
        kept.sort(key=lambda at: self.rows[at].change or math.inf)
        return [self.rows[at] for at in kept], [heading, *(table[at] for at in kept)]

    def back_test(self) -> TextTable | None:
        """Return the table of the back-test's results, or None if there was no test."""
        if self.unchanged or not (self.evidence and self.evidence.test):
            return None
        return back_test_table(self.evidence.test, self.own, self.walk_unit)

    def comparison(self) -> TextTable:
        """Return the table of the expected and the worst-case figure for these containers and each
        alternative.
        """
        rows = list(self.alternatives)
        if self.plan and not rows:
            rows.append(Alternative("Best plan", self.plan.placement))
        if not any(np.array_equal(row.placement.positions, self.placement.positions) for row in rows):
            rows.insert(0, Alternative("As placed now", self.aimed, self.permitted))
        headings = [self._comparison_heading, "Expected", "Unfavourable" if self.promise else "Worst case"]
        return [headings, *([self._name_of(row), *self._comparison_cells(row.placement)] for row in rows)]

    @property
    def _comparison_heading(self) -> str:
        """The first heading of the table of comparison, which names the figure that is compared."""
        return "Average walk"

    def _comparison_cells(self, placement: Placement) -> list[str]:
        """Return a placement's expected and worst-case figure as text, for the table of comparison."""
        return [self.length(placement.expected_walk), self.length(placement.worst_walk)]

    def _name_of(self, row: Alternative) -> str:
        """Return an alternative's name, with a remark if it has another number of containers or is not
        permitted.
        """
        count = len(row.placement.positions)
        notes = [] if count == self.scenario.count or row.name == TODAY else [f"{count} containers"]
        if not row.permitted:
            notes.append("not permitted")
        return f"{row.name} ({', '.join(notes)})" if notes else row.name


def describe_fewest(fewest: Fewest) -> str:
    """Return sentences on how many containers meet the target walk, and on whether fewer are ruled out."""
    count = fewest.plan.count
    request = request_of(fewest.plan.placement)
    if not any(request):
        return "Today's containers meet the target."
    meet = "1 container meets" if count == 1 else f"{count} containers meet"
    if request.move or request.remove:
        meet = f"{request_phrase(request)} meets"
    elif request.add < count:
        meet = f"Adding {counted(request.add, 'container')} to today's {count - request.add:,} meets"
    return f"{meet} the target. {'Fewer cannot.' if fewest.proven else 'No way was found with fewer.'}"


def describe_plan(plan: Plan, unit: str = "", factor: float = 1.0) -> str:
    """Return sentences with the plan's worst-case walk and its proven lower bound.

    Both are multiplied by `factor` and shown in `unit`. The bound is rounded down, and both get enough digits
    to show the gap between them.
    """
    walk = factor * plan.placement.worst_walk
    bound = factor * plan.least_walk
    if plan.lower_bound <= 0 or plan.lower_bound >= plan.placement.cost:
        proven = "No plan can do better." if plan.lower_bound > 0 else "A better plan is not ruled out."
        return f"Worst-case average walk {format_length(walk, unit)}. {proven}"
    for digits in range(DIGITS, _MOST_DIGITS + 1):
        shown = rounded_like(walk, walk, digits, ROUND_HALF_UP)
        least = rounded_like(bound, walk, digits, ROUND_FLOOR)
        if 0 < 1 - least / shown <= Decimal(1 - bound / walk) + _MAX_GAP_FROM_ROUNDING:
            break
    return (
        f"Worst-case average walk {with_unit(shown, unit)}. "
        f"No plan can do better than {with_unit(least, unit)}."
    )

"""The summary of a plan whose aim is the most litter within a given walk (the reach) of a container."""

import math
from dataclasses import dataclass
from functools import cached_property

from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.evidence.back_test import BackTest
from mgs_gui.evidence.reach import SharesInReach, shares_within_reach
from mgs_gui.support.errors import counted
from mgs_gui.support.lengths import WalkUnit, percent, percent_rounded_down
from mgs_gui.wording.changes import request_phrase
from mgs_gui.wording.evidence import describe_test_method, fold_name, tested_on
from mgs_gui.wording.options import what_it_costs
from mgs_gui.wording.plan import PlanSummary
from mgs_gui.wording.scales import Scale, ShareScale
from mgs_gui.wording.tables import TextTable

USUAL_REACH = 0.1
"""The reach, in km, with which the window starts for reports in a town."""
NO_TARGET = (
    "A target walk needs the aim of the shortest average walk, but this plan aims at the most litter within "
    "reach. Give a number of containers or a budget instead, or change the aim."
)
"""The error message for a target walk that is asked for together with a reach."""


def summary_type(scenario: Scenario) -> type[PlanSummary]:
    """Return the summary class that fits the scenario's aim."""
    return ReachSummary if scenario.reach else PlanSummary


@dataclass(frozen=True)
class ReachSummary(PlanSummary):
    """A `PlanSummary` that reports the share of the litter within reach instead of the average walk.

    In its plan, alternatives, changes and curve, each "walk" is the share of the litter beyond the reach.
    """

    @property
    def _test(self) -> BackTest | None:
        """The back-test, or None if it has not been computed or there is nothing to test."""
        return self.evidence.test if self.evidence and not self.unchanged else None

    @cached_property
    def shares(self) -> SharesInReach:
        """The shares within reach that later litter should have: today, expected with the plan,
        and promised.
        """
        return shares_within_reach(self.scenario, self._test)

    @cached_property
    def aimed(self) -> Placement:
        return self.scenario.aimed.assess(self.scenario.agents)

    @property
    def _reach(self) -> str:
        """The reach as text with its unit, such as "100 m"."""
        reach = self.scenario.reach or 0.0
        return WalkUnit.suiting(self.scenario.unit, reach).exactly(reach)

    @cached_property
    def scale(self) -> Scale:
        today_cost = self.scenario.aimed.assess(self.scenario.restrictions.taken_away).expected_walk
        fitted = today_cost - self.aimed.expected_walk
        slope = (self.shares.expected - self.shares.today) / fitted if abs(fitted) > 1e-6 else 1.0
        return ShareScale(self._reach, today_cost, self.shares.today, slope if slope > 0 else 1.0)

    @property
    def leading_cost(self) -> float:
        return self.aimed.expected_walk

    def headline(self) -> str:
        if not self.permitted:
            return self.objection
        today, expected, _ = self.shares
        share = f"{percent(expected)} of the litter within {self._reach} of a container"
        changes = request_phrase(self.scenario.request)
        if not self.scenario.restrictions.existing:
            sentence = f"The plan brings about {share}."
        elif not changes:
            sentence = (
                f"Today about {percent(expected)} of the litter lies within {self._reach} of a container."
            )
        elif percent(today) == percent(expected):
            sentence = f"{changes} leaves about {share}."
        elif expected > today:
            sentence = f"{changes} brings {share}, up from {percent(today)}."
        else:
            sentence = f"{changes} leaves {share}, down from {percent(today)}."
        return f"{sentence} {what_it_costs(self.scenario)}".rstrip()

    def basis(self) -> list[str]:
        if self.stranded:
            return []
        least = percent_rounded_down(self.shares.promised)
        cautious = f"In the worst case, that share is {least}."
        if self.promise:
            cautious = f"Cautious promise: at least {least}, with {100 * self.promise.level:g} % confidence."
        measured = self.words.measured()
        walk = f"The average walk is {self.format_walk(self.placement.expected_walk)}"
        if self.scenario.restrictions.existing and self.scenario.pairs and math.isfinite(self.today_walk):
            walk += f" (today {self.format_walk(self.today_walk)})"
        opening = [self._since_the_last_plan()] if self.unchanged else [cautious, self._verdict()]
        return list(filter(None, [*opening, f"{walk}{measured and ','}{measured}."]))

    def _verdict(self) -> str:
        """Return a sentence on the percentage points within reach that plans gained in the back-test."""
        if not (self.evidence and self.promise):
            return ""
        if (test := self._test) is None:
            return "The survey is too small, or too uneven, to test the plan on litter that was left out."
        rival, others = (
            ("even spacing", test.evenly) if test.today is None else ("today's containers", test.today)
        )
        points = round(100 * float(test.weights @ (others - test.planned)))
        gap = f"{counted(abs(points), 'percentage point')} {'better' if points >= 0 else 'worse'}"
        return f"{tested_on(test)}, such a plan did {gap} than {rival}."

    def doubts(self) -> str:
        """Return "", because the back-test does not check the promised share."""
        return ""

    def worst_case(self) -> str:
        """Return a paragraph on the share within reach before its correction for overfitting."""
        if not self.promise:
            return ""
        return (
            f"Of the estimated litter, {percent(1 - self.aimed.expected_walk)} lies within {self._reach}. "
            "Any plan does best on the litter that it was made for, so the other figures are corrected to "
            "what you can expect of future litter."
        )

    def proof(self) -> str:
        """Return a sentence on how many percentage points any other plan could add to the
        worst-case share.
        """
        plan = self.plan
        if not (plan and plan.success and plan.count == self.scenario.count and self.permitted):
            return "Nothing is proven about this placement: a better one may exist."
        points = math.ceil(1e3 * max(self.aimed.worst_walk - plan.lower_bound, 0.0)) / 10
        where = "on the spots that the search considered"
        if self.scenario.restrictions.sites is not None or not self.scenario.agents:
            where = "anywhere that is permitted"
        case = "unfavourable" if self.promise else "worst"
        return (
            f"Proven: no other such plan, {where}, raises the share in the {case} case by more than "
            f"{points:g} percentage points."
        )

    def share_nearby(self) -> str:
        """Return the sentence on nearby litter only if `within` was set, since the headline gives the
        reach's.
        """
        return super().share_nearby() if self.within else ""

    def how_tested(self) -> str:
        return (
            f"{describe_test_method(self._test)} The table gives the share of it within {self._reach}."
            if self._test
            else ""
        )

    def back_test(self) -> TextTable | None:
        if (test := self._test) is None:
            return None
        rival = ("Even spacing", test.evenly) if test.today is None else ("Today", test.today)
        columns = dict([("Plan", test.planned), rival, ("Plan for exact spots", test.raw)])
        rows = [
            [fold_name(fold), *(percent(1 - costs[at], 1) for costs in columns.values())]
            for at, fold in enumerate(test.folds)
        ]
        together = ["All", *(percent(1 - float(test.weights @ costs), 1) for costs in columns.values())]
        return [["Period" if test.forward else "Left out", *columns], *rows, *[together] * (len(rows) > 1)]

    def _comparison_cells(self, placement: Placement) -> list[str]:
        return [self.scale.level(placement.expected_walk), self.scale.level(placement.worst_walk)]

    @property
    def _comparison_heading(self) -> str:
        return self.scale.heading

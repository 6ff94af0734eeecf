"""A placement in the operator's words: the same tables and sentences in the window, on paper and in `mgs`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Decimal
from functools import cached_property

import numpy as np

from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.comparison import Alternative
from mgs_gui.coverage.planning.counts import Fewest
from mgs_gui.coverage.planning.plan import Plan
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.lengths import DIGITS, format_length, rounded_like, with_unit

_MOST_DIGITS = 6
_HIDDEN_GAP = Decimal("0.003")

TextTable = list[list[str]]
"""The headings, and then the rows."""


@dataclass(frozen=True)
class PlanSummary:
    """The scenario's containers where they stand, beside the best plan if one is known."""

    scenario: Scenario
    plan: Plan | None = None
    alternatives: Sequence[Alternative] = ()

    @classmethod
    def at_plan(
        cls, scenario: Scenario, plan: Plan, alternatives: Sequence[Alternative] = ()
    ) -> "PlanSummary":
        """With the scenario's containers moved to where the plan has them."""
        return cls(replace(scenario, agents=tuple(plan.placement.movable.tolist())), plan, alternatives)

    @cached_property
    def placement(self) -> Placement:
        return self.scenario.ground.assess(self.scenario.agents)

    @property
    def is_plan(self) -> bool:
        return self.plan is not None and np.array_equal(
            self.plan.placement.positions, self.placement.positions
        )

    @property
    def permitted(self) -> bool:
        return self.scenario.ground.permits(self.placement.movable)

    def length(self, value: float) -> str:
        return format_length(value, self.scenario.unit, like=self.placement.worst_walk)

    def headline(self) -> str:
        walk, plan = self.placement.worst_walk, self.plan
        if plan and self.is_plan:
            return describe_plan(plan, self.scenario.unit)
        text = f"Worst-case average walk {self.length(walk)}"
        if not self.permitted:
            return f"A container stands where none may go. {text}."
        if plan:
            more = walk - plan.placement.worst_walk
            count = "" if plan.count == self.scenario.count else f" of {plan.count}"
            share, way = abs(more) / plan.placement.worst_walk, "longer" if more >= 0 else "shorter"
            amount = format_length(abs(more), self.scenario.unit)
            text += f": {amount} ({share:.1%}) {way} than the best plan{count}"
        return text + "."

    def proof(self) -> str:
        plan = self.plan
        if plan is None or plan.count != self.scenario.count or plan.lower_bound <= 0:
            return "Nothing is proven about this placement: a better one may exist."
        gap = np.ceil(1e4 * max(0.0, 1 - plan.lower_bound / self.placement.cost)) / 1e4
        return f"Proven gap: no other {plan.count} permitted places shorten that walk by more than {gap:.2%}."

    def containers(self, *, coordinates: bool = True) -> TextTable:
        ground, walk = self.scenario.ground, self.placement.worst_walk
        rows = ground.containers(self.scenario.agents)
        table = [["No.", "Position", "Stretch served", "Expected share", "Largest share", "Longest walk"]]
        table += [
            [
                f"{row.number}{' (existing)' * row.fixed}",
                self.length(row.position),
                f"{format_length(row.serves_from, like=walk)} to {self.length(row.serves_to)}"
                if row.serves_to > row.serves_from
                else "none of the river",
                share,
                f"{row.largest_share:.1%}",
                self.length(row.longest_walk),
            ]
            for row, share in zip(rows, _percentages([row.expected_share for row in rows]), strict=True)
        ]
        if coordinates and (on_earth := ground.coordinates([row.position for row in rows])):
            places = [f"{north:.5f}, {east:.5f}" for east, north in zip(*on_earth, strict=True)]
            for cells, place in zip(table, ["Latitude, longitude", *places], strict=True):
                cells.append("off the line" if "nan" in place else place)
        return table

    def comparison(self) -> TextTable:
        rows = list(self.alternatives) or (
            [Alternative("Best plan", self.plan.placement)] if self.plan else []
        )
        if not any(np.array_equal(row.placement.positions, self.placement.positions) for row in rows):
            rows.insert(0, Alternative("As placed now", self.placement, self.permitted))
        return [["Average walk", "Expected", "Worst case"], *map(self._compared, rows)]

    def _compared(self, row: Alternative) -> list[str]:
        count = len(row.placement.positions)
        notes = [f"{count} containers"] * (count != self.scenario.count) + ["not permitted"] * (
            not row.permitted
        )
        name = f"{row.name} ({', '.join(notes)})" if notes else row.name
        return [name, self.length(row.placement.expected_walk), self.length(row.placement.worst_walk)]


def _percentages(shares: list[float]) -> list[str]:
    """To a tenth of a percent, rounded by largest remainder so that they add up to 100."""
    exact = 1000 * np.array(shares)
    tenths = np.floor(exact)
    tenths[np.argsort(tenths - exact, kind="stable")[: round(exact.sum() - tenths.sum())]] += 1
    return [f"{each / 10:.1f}%" for each in tenths]


def describe_fewest(fewest: Fewest) -> str:
    count = fewest.plan.count
    meet = "1 container meets" if count == 1 else f"{count} containers meet"
    return f"{meet} the target. {'Fewer cannot.' if fewest.proven else 'Fewer are not ruled out.'}"


def describe_plan(plan: Plan, unit: str = "") -> str:
    """The walk and its proven bound, which is rounded down, with digits enough to show the gap."""
    walk = plan.placement.worst_walk
    if plan.lower_bound <= 0 or plan.lower_bound >= plan.placement.cost:
        proven = "No plan can do better." if plan.lower_bound > 0 else "A better plan is not ruled out."
        return f"Worst-case average walk {format_length(walk, unit)}. {proven}"
    for digits in range(DIGITS, _MOST_DIGITS + 1):
        shown = rounded_like(walk, walk, digits, ROUND_HALF_UP)
        least = rounded_like(plan.least_walk, walk, digits, ROUND_FLOOR)
        if 0 < 1 - least / shown <= Decimal(plan.gap) + _HIDDEN_GAP:
            break
    return (
        f"Worst-case average walk {with_unit(shown, unit)}. "
        f"No plan can do better than {with_unit(least, unit)}."
    )

"""A placement in the operator's words: the same tables and sentences in the window, on paper and in `mgs`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from mgs_gui.coverage.containers import container_table
from mgs_gui.coverage.placement import Placement, assess
from mgs_gui.coverage.planning import Alternative, Fewest, Plan, describe_plan, format_length
from mgs_gui.coverage.restrictions import Allowed
from mgs_gui.coverage.scenario import Scenario

_LISTED = 30

TextTable = list[list[str]]
"""The headings, and then the rows."""


@dataclass(frozen=True)
class Standing:
    """The scenario's containers where they stand, beside the best plan if one is known."""

    scenario: Scenario
    placement: Placement
    plan: Plan | None = None
    alternatives: Sequence[Alternative] = ()

    @classmethod
    def of(
        cls, scenario: Scenario, plan: Plan | None = None, alternatives: Sequence[Alternative] = ()
    ) -> "Standing":
        return cls(
            scenario, assess(scenario.band, scenario.agents, scenario.restrictions.fixed), plan, alternatives
        )

    @classmethod
    def at_plan(cls, scenario: Scenario, plan: Plan, alternatives: Sequence[Alternative] = ()) -> "Standing":
        """With the scenario's containers moved to where the plan has them."""
        return cls.of(replace(scenario, agents=tuple(plan.placement.movable.tolist())), plan, alternatives)

    @property
    def is_plan(self) -> bool:
        return self.plan is not None and np.array_equal(
            self.plan.placement.positions, self.placement.positions
        )

    @property
    def permitted(self) -> bool:
        return Allowed(self.scenario.band, self.scenario.restrictions).obeyed_by(self.placement.movable)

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
        scenario, river = self.scenario, self.scenario.river if coordinates else None
        rows = container_table(scenario.band, self.placement.movable, scenario.restrictions.fixed)
        walk = self.placement.worst_walk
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
        if river:
            longitudes, latitudes = river.coordinates([row.position for row in rows])
            places = [f"{north:.5f}, {east:.5f}" for north, east in zip(latitudes, longitudes, strict=True)]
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


def assumptions(scenario: Scenario) -> list[str]:
    """What the figures rest on, a paragraph each."""
    band, restrictions, unit = scenario.band, scenario.restrictions, scenario.unit

    def place(x: float, with_unit: bool = False) -> str:
        return format_length(x, unit if with_unit else "", like=band.length / 20)

    def some(items: Iterable[str], count: int) -> str:
        return "; ".join(islice(items, _LISTED)) + f"; and {count - _LISTED:,} more" * (count > _LISTED)

    lines = [
        "A walk is the distance along the river from a piece of litter to the nearest container, one way. "
        "Banks, bridges, short cuts and the size of a container are not considered.",
        f"The river is taken from {place(band.start)} to {place(band.end, True)}, in {band.bins} stretches. "
        "The expected walk assumes the expected litter. The worst case assumes the most awkward spread of "
        "litter within the possible range.",
    ]
    if restrictions.forbidden:
        stretches = [f"{place(low)} to {place(high, True)}" for low, high in restrictions.forbidden]
        lines.append(f"No new container may stand within: {some(stretches, len(stretches))}.")
    if (sites := Allowed(band, restrictions).sites) is not None:
        listed = some((place(x, True) for x in sites), len(sites))
        lines.append(f"New containers may stand only at: {listed or 'no site'}.")
    if outside := [place(x, True) for x in restrictions.fixed if not band.start <= x <= band.end]:
        lines.append(f"These existing containers lie beyond the river's ends: {some(outside, len(outside))}.")
    if scenario.survey is None:
        return [*lines, "The litter was drawn or typed, not imported from a survey."]
    return [
        *lines,
        *survey_account(scenario),
        "The litter can be corrected by hand after an import; that is not recorded.",
    ]


def survey_account(scenario: Scenario) -> list[str]:
    """The data used and left out, and what the band means."""
    survey = scenario.survey
    if survey is None:
        return []
    river = f", along the line in {survey.river_source}" if survey.river_source else ""
    left_out = "; ".join(f"{group.reason} ({group.count:,})" for group in survey.left_out)
    return [
        f"Used {survey.rows_used:,} rows of {survey.source}{river}. "
        + (f"Left out {survey.rows_left_out:,}: {left_out}." if left_out else "None was left out."),
        *survey.warnings,
        survey.meaning,
        " ".join(f"{name.capitalize()}: {value}." for name, value in survey.options),
    ]

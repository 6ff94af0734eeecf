"""Plan for a reach from a town's earlier reports, and measure the plans on its later reports.

The files are not ours to ship. Set MGS_TOWN and MGS_CITY to the folders that docs/benchmark.md describes.
"""

import os
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import shapely

from benchmarks import target
from benchmarks.town import Town
from later_litter import covering, grid_in, share_within
from mgs_gui.coverage.planning.plan import find_plan
from mgs_gui.coverage.planning.request import Request
from mgs_gui.evidence.gather import gather_evidence
from mgs_gui.evidence.reach import shares_within_reach

_TOWN_REACH = 0.05
_CITY_REACH = 0.1
"""The reach that the city is planned for, in km."""
_BUSIEST = 16
"""The number of the city's neighbourhoods that are planned for, taking those with most reports."""


class Outcome(NamedTuple):
    gain: float
    """The later reports that our plan brings within reach, in percentage points."""
    baseline: float
    """The later reports that the baseline plan brings within reach, in percentage points."""
    stated_over_real: float
    held: bool
    gap: float


def run() -> bool:
    if not (os.environ.get("MGS_TOWN") and os.environ.get("MGS_CITY")):
        print("Skipped, since MGS_TOWN or MGS_CITY is not set.")
        return True
    with TemporaryDirectory() as first, TemporaryDirectory() as second:
        town = Town(Path(os.environ["MGS_TOWN"]).resolve(), Path(first))
        city = Town(Path(os.environ["MGS_CITY"]).resolve(), Path(second), "neighborhoods.geojson", "2024-04")
        busiest = sorted(city.districts, key=lambda name: -len(city.within(city.districts[name])[0]))
        met = [
            _districts("The town", town, sorted(town.districts), _TOWN_REACH, half_tuned_on=True),
            _districts("The city", city, busiest[:_BUSIEST], _CITY_REACH, half_tuned_on=False),
        ]
        whole = _outcome(city, None, 40, _CITY_REACH)
        return all(
            [*met, target("The whole city over the baseline", whole.gain / whole.baseline, at_least=0.97)]
        )


def _districts(title: str, town: Town, names: list[str], reach: float, *, half_tuned_on: bool) -> bool:
    rows = [_outcome(town, name, 10, reach) for name in names]
    halves = [("tuned on", rows[::2]), ("the others", rows[1::2])] if half_tuned_on else []
    for which, some in (*halves, ("all", rows)):
        mean = Outcome(*np.mean(some, axis=0))
        print(
            f"{title}, {which}: {mean.gain:.1f} points (baseline {mean.baseline:.1f}); stated over real "
            f"{mean.stated_over_real:.2f}; held in {mean.held:.0%}; proven gap {mean.gap:.1f} points"
        )
    met = [
        target("  gain over the baseline's", mean.gain / mean.baseline, at_least=1),
        target("  stated over real share", mean.stated_over_real, at_least=0.85, at_most=1.15),
        target("  the cautious share held, %", 100 * mean.held, at_least=90),
    ]
    return all(met)


def _outcome(town: Town, name: str | None, count: int, reach: float) -> Outcome:
    outline = town.districts[name] if name else shapely.union_all(list(town.districts.values()))
    earlier, later = town.within(outline)
    scenario = replace(town.area(name), reach=reach, agents=())
    plan = find_plan(scenario.aimed, Request(count))
    planned = scenario.placed(plan.placement)
    evidence = gather_evidence(planned)
    stated = shares_within_reach(planned, evidence.test if evidence else None)
    ours = town.km(scenario, plan.placement.movable)
    plain = covering(earlier, town.bins, count, grid_in(outline, reach / 4), reach)
    today = share_within(town.bins, later, reach)
    real = share_within(np.vstack([town.bins, ours]), later, reach)
    baseline = share_within(np.vstack([town.bins, plain]), later, reach)
    print(
        f"{name or 'All'}: {today:.1%} to {real:.1%} (baseline {baseline:.1%}); "
        f"stated {stated.expected:.1%}, cautious {stated.promised:.1%}",
        flush=True,
    )
    gap = 100 * (plan.cost - plan.lower_bound)
    return Outcome(
        100 * (real - today), 100 * (baseline - today), stated.expected / real, real >= stated.promised, gap
    )

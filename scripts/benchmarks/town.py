"""Plan changes to a town's existing containers from its earlier reports, and measure on the later ones.

The files are not ours to ship. Set MGS_TOWN to a folder that holds them; docs/benchmark.md describes them.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import shapely

from benchmarks import CASES, RELEASE, checked_out, peak_megabytes, target
from later_litter import Flat, added, degrees_of, grid_in, read_rows, walk, write_rows
from mgs_gui import Scenario, best_plan, import_survey
from mgs_gui.coverage.planning.plan import sketch
from mgs_gui.coverage.planning.request import Request
from mgs_gui.support.arrays import Array
from mgs_gui.support.progress import silent

LATER = "2022"
_STEP = 0.015
"""The spacing of the baseline's candidate sites, in km."""
_BESIDE = 100
"""The distance from the river within which a place counts as beside it, in metres."""
_TIMED = 4
"""Only one district in this many is timed, since `RELEASE` takes a minute for each."""


class Town:
    def __init__(
        self, folder: Path, scratch: Path, outlines: str = "districts.geojson", later: str = LATER
    ) -> None:
        """Read the town's files from `folder`. Plans use the reports before the date `later`."""
        self.folder = folder
        self.scratch = scratch
        self.outlines = folder / outlines
        rows = read_rows(folder / "reports.csv")
        self.flat = Flat(degrees_of(rows))
        self.reports, self.bins = (
            self.flat.km(degrees_of(each)) for each in (rows, read_rows(folder / "bins.csv"))
        )
        self.earlier = np.array([row["date"] < later for row in rows])
        self.survey = write_rows(scratch / "earlier.csv", rows, self.earlier)
        features = json.loads(self.outlines.read_text(encoding="utf-8"))["features"]
        self.districts = {each["properties"]["name"]: self.shape(each) for each in features}

    def shape(self, feature: dict[str, Any]) -> Any:
        return shapely.make_valid(shapely.transform(shapely.from_geojson(json.dumps(feature)), self.flat.km))

    def imported(self, **options: Any) -> Scenario:
        return import_survey(self.survey, existing=self.folder / "bins.csv", **options)

    def area(self, name: str | None) -> Scenario:
        return self.imported(area=self.outlines, river_name=name)

    def within(self, outline: Any) -> tuple[Array, Array]:
        """Return the positions in km of the earlier and of the later reports inside `outline`."""
        inside = shapely.contains_xy(outline, *self.reports.T)
        return self.reports[inside & self.earlier], self.reports[inside & ~self.earlier]

    def km(self, scenario: Scenario, positions: Array) -> Array:
        return self.flat.km(np.column_stack(scenario.ground.coordinates(positions) or ()))


class District(NamedTuple):
    gain: float
    baseline: float
    moved: float
    stated: float
    held: bool
    margin: float
    gap: float
    first_plan: float
    """The CPU time until the first plan, as a multiple of the baseline's time."""


def run() -> bool:
    if not (folder := os.environ.get("MGS_TOWN")):
        print("Skipped, since MGS_TOWN is not set.")
        return True
    with TemporaryDirectory() as scratch:
        town = Town(Path(folder).resolve(), Path(scratch))
        return all([_whole(town), _districts(town), _river(town)])


def _districts(town: Town) -> bool:
    rows = [_district(town, name) for name in sorted(town.districts)]
    for which, some in (("Tuned on", rows[::2]), ("The others", rows[1::2]), ("All", rows)):
        mean = District(*np.mean(some, axis=0))
        print(
            f"{which}: ten added gain {mean.gain:.1%} (baseline {mean.baseline:.1%}), ten moved "
            f"{mean.moved:.1%}; promise at {mean.margin:.2f} of the real walk; proven gap {mean.gap:.1%}"
        )
    error = np.std([row.gain - row.baseline for row in rows], ddof=1) / np.sqrt(len(rows))
    print(f"Above the baseline by {100 * (mean.gain - mean.baseline):+.1f} ± {100 * error:.1f} points")
    return all(
        [
            target("  mean gain, %", 100 * mean.gain, at_least=round(100 * mean.baseline, 2)),
            target(
                "  under half the baseline's", sum(row.gain < row.baseline / 2 for row in rows), at_most=1
            ),
            target("  stated over real walk", mean.stated, at_least=0.9, at_most=1.15),
            target("  the promise held", sum(row.held for row in rows), at_least=19),
            target("  widest proven gap, %", 100 * max(row.gap for row in rows), at_most=8),
            target("  ten moved, %", 100 * mean.moved, at_least=18),
            target("  first plan over the baseline's time", mean.first_plan, at_most=20),
        ]
    )


def _district(town: Town, name: str) -> District:
    scenario, (earlier, later) = town.area(name), town.within(outline := town.districts[name])
    begun = time.process_time()
    plain = added(earlier, town.bins, 10, grid_in(outline, _STEP))
    between = time.process_time()
    sketch(scenario.ground, Request(add=10), silent)
    first_plan = (time.process_time() - between) / (between - begun)
    plan, moved = best_plan(scenario, add=10), best_plan(scenario, move=10)
    today, promise = (
        walk(town.km(scenario, scenario.ground.fixed), later),
        scenario.promise(plan.placement.movable),
    )
    assert promise is not None
    ours, after_moves = (walk(town.km(scenario, each.positions), later) for each in (plan, moved))
    baseline = walk(np.vstack([town.km(scenario, scenario.ground.fixed), plain]), later)
    gains = [1 - each / today for each in (ours, baseline, after_moves)]
    print(f"{name}: {gains[0]:.1%}, baseline {gains[1]:.1%}, moved {gains[2]:.1%}", flush=True)
    promised = ours <= promise.promised, promise.promised / ours
    return District(gains[0], gains[1], gains[2], plan.expected_walk / ours, *promised, plan.gap, first_plan)


def _river(town: Town) -> bool:
    path = town.folder / "limmat.geojson"
    line = town.shape(json.loads(path.read_text(encoding="utf-8")))

    def along(points: Array) -> Array:
        near = shapely.points(points)[shapely.dwithin(line, shapely.points(points), _BESIDE / 1000)]
        return shapely.line_locate_point(line, near)[:, None]

    scenario = town.imported(river=path, max_offset=_BESIDE, nearby=_BESIDE)
    bins, earlier, later = map(along, (town.bins, town.reports[town.earlier], town.reports[~town.earlier]))
    ours = along(town.km(scenario, best_plan(scenario, add=5).placement.movable))
    plain = added(earlier, bins, 5, np.arange(0, line.length, _STEP)[:, None])
    gain, baseline = (
        100 * (1 - walk(np.vstack([bins, new]), later) / walk(bins, later)) for new in (ours, plain)
    )
    return target("Five added along the river, %", gain, at_least=round(baseline, 2))


def _whole(town: Town) -> bool:
    """Plan for the whole town, and return whether the targets for gain, memory and time are met.

    It must run first, so that the peak memory of child processes is that of its own commands.
    """
    seconds, result = _commands(town, None, ["--add", "50"])
    memory = peak_megabytes(of_children=True)
    earlier, later = town.within(outline := shapely.union_all(list(town.districts.values())))
    plans = (
        town.flat.km(result["coordinates"]),
        np.vstack([town.bins, added(earlier, town.bins, 50, grid_in(outline, _STEP))]),
    )
    gain, baseline = (100 * (1 - walk(plan, later) / walk(town.bins, later)) for plan in plans)
    names, release = sorted(town.districts)[::_TIMED], checked_out(town.scratch)
    ours = float(np.mean([_commands(town, name, ["--add", "10"])[0] for name in names]))
    before = float(np.mean([_commands(town, name, [], release)[0] for name in names]))
    print(
        f"Import to evidence: a district {ours:.1f} s ({RELEASE}: {before:.0f} s), the town {seconds:.0f} s"
    )
    return all(
        [
            target(f"  a district's time over {RELEASE}'s", ours / before, at_most=0.2),
            target("The whole town, fifty added, %", gain, at_least=round(baseline, 2)),
            target("  megabytes", memory, at_most=1000),
            target("  time over a district's", seconds / ours, at_most=10),
        ]
    )


def _commands(
    town: Town, name: str | None, flags: list[str], source: Path | None = None
) -> tuple[float, Any]:
    files = ["--area", town.outlines, "--existing", town.folder / "bins.csv"]
    district = ["--river-name", name] if name else []
    return timed_commands([town.survey, *files, *district, "--count", "10"], flags, town.scratch, source)


def timed_commands(
    importing: list[Any], planning: list[str], scratch: Path, source: Path | None = None
) -> tuple[float, Any]:
    """Run `mgs import` and `mgs plan` with these arguments. Return their CPU seconds and the plan's JSON.

    `source` is the checkout to run them from, by default this one.
    """
    scenario = scratch / "town.json"
    before = os.times()
    for arguments in (["import", *importing, "-o", scenario], ["plan", scenario, *planning, "--json"]):
        command = [sys.executable, "-m", "mgs_gui.cli", *map(str, arguments)]
        printed = subprocess.run(
            command, cwd=source or CASES.parents[2], capture_output=True, check=True
        ).stdout
    after = os.times()
    spent = after.children_user + after.children_system - before.children_user - before.children_system
    return spent, json.loads(printed)

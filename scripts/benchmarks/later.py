"""Plan from the earlier part of real surveys, with no existing containers, and measure on the later part.

The files are not ours to ship. Set MGS_LATER to a folder that holds them; docs/benchmark.md describes them.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import shapely

from benchmarks import target
from later_litter import COUNTS, SPLITS, Survey, best_for_points, walk, write_rows
from mgs_gui import best_plan, import_survey

MOST_OF_EVEN = {"visits": 0.89, "areas": 0.84, "roadsides": 1.01}


class Trial(NamedTuple):
    over_even: float
    raw_over_even: float
    held: bool
    margin: float


def run() -> bool:
    if not (folder := os.environ.get("MGS_LATER")):
        print("Skipped, since MGS_LATER is not set.")
        return True
    kinds: dict[str, list[Trial]] = {kind: [] for kind in MOST_OF_EVEN}
    for path in sorted(Path(folder).glob("*.csv")):
        survey = Survey(path)
        with TemporaryDirectory() as scratch:
            trials = [trial for split in SPLITS for trial in _trials(survey, split, Path(scratch))]
        _report(survey.name, trials)
        if survey.form == "visits":
            kinds["visits"] += trials
        else:
            kinds["areas" if survey.outline else "roadsides"] += trials
    met = []
    for kind, trials in kinds.items():
        met.append(target("  over even spacing", _report(kind, trials).over_even, at_most=MOST_OF_EVEN[kind]))
    every = _report("All", [trial for trials in kinds.values() for trial in trials])
    met.append(target("  the promise held, %", 100 * every.held, at_least=90))
    return all([*met, target("  promise over the real walk", every.margin, at_most=1.25)])


def _report(name: str, trials: list[Trial]) -> Trial:
    mean = Trial(*np.mean(trials, axis=0))
    print(
        f"{name}: {mean.over_even:.3f} of even spacing's walk (raw points: {mean.raw_over_even:.3f}); the "
        f"promise held {sum(trial.held for trial in trials)} of {len(trials)} times, at {mean.margin:.2f}",
        flush=True,
    )
    return mean


def _trials(survey: Survey, split: tuple[float, float], scratch: Path) -> Iterator[Trial]:
    earlier, later = survey.split(*split)
    options: dict[str, Any] = {"items" if survey.form == "finds" else "visits": True}
    if survey.outline:
        options["area"] = scratch / "outline.geojson"
        options["area"].write_text(shapely.to_geojson(shapely.transform(survey.outline, survey.flat.degrees)))
    else:
        options["range"] = survey.places.min(), survey.places.max()
    scenario = import_survey(write_rows(scratch / "earlier.csv", survey.rows, earlier), **options)
    everywhere = survey.everywhere()
    for count in COUNTS:
        positions = best_plan(scenario, count).positions
        on_earth = scenario.ground.coordinates(positions)
        plans = (
            survey.flat.km(np.transpose(on_earth)) if on_earth else positions[:, None],
            best_for_points(*survey.litter(earlier), count),
            best_for_points(everywhere, np.ones(len(everywhere)), count),
        )
        ours, raw, even = (walk(plan, *survey.litter(later)) for plan in plans)
        promise = scenario.promise(positions)
        assert promise is not None
        yield Trial(ours / even, raw / even, ours <= promise.promised, promise.promised / ours)

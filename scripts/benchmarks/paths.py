"""Measure planning on paths: on a large network, and by the walk on litter that the plan never saw."""

import tempfile
import time
from pathlib import Path

import numpy as np

import simulated_paths as simulated
from benchmarks import _unseen, peak_megabytes, target
from mgs_gui import Scenario, import_survey
from mgs_gui.coverage.planning.plan import find_plan
from mgs_gui.support.arrays import Array
from mgs_gui.survey.grounds.line.marks import LineMarks

_NEARLY = 1.02
"""An early plan counts as good enough once its cost is within this factor of the final plan's."""


def run() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        return all(
            [
                *(_large(Path(folder), kind) for kind in ("streets", "branches")),
                _on_unseen_litter(Path(folder)),
            ]
        )


def _imported(
    folder: Path, kind: str, kilometres: float, seed: int, sites: int | None, cells: int | None
) -> tuple[Scenario, Array]:
    """Simulate and import a survey of paths. Return the scenario and each cell's true share of litter."""
    random = np.random.default_rng(seed)
    ground = simulated.ground(kind, kilometres, random)
    survey = simulated.write_survey(folder / "survey.csv", ground, random, sites)
    scenario = import_survey(
        survey, paths=simulated.write_paths(folder / "paths.geojson", ground), cells=cells, all_paths=True
    )
    positions = LineMarks(scenario).nearest(*simulated.degrees(ground.litter(random, 5000)).T)[0]
    return scenario, np.histogram(positions, scenario.line.edges)[0] / len(positions)


def _large(folder: Path, kind: str) -> bool:
    begun = time.process_time()
    scenario, _ = _imported(folder, kind, 100, 0, 400, 3000)
    imported, reported = time.process_time(), []
    plan = find_plan(
        scenario.ground, 50, on_improvement=lambda each: reported.append((time.process_time(), each.cost))
    )
    total, first = (
        time.process_time() - imported,
        next(at for at, cost in reported if cost <= _NEARLY * plan.cost) - imported,
    )
    band = scenario.line
    print(
        f"{kind}: 50 on {band.length:.0f} km in {band.bins} cells; "
        f"import {imported - begun:.1f} s, first plan {first:.2f} s, all {total:.1f} s"
    )
    return all(
        [
            target("proven gap, %", 100 * plan.gap, at_most=3),
            target("time to a plan within 2 % of the last / all", first / total, at_most=0.1),
            target("peak memory, MB", peak_megabytes(), at_most=1000),
        ]
    )


def _on_unseen_litter(folder: Path) -> bool:
    def surveyed(trial: int, sites: int | None) -> tuple[Scenario, Array]:
        return _imported(folder, simulated.KINDS[trial // 5], 8, trial % 5, sites, None)

    return _unseen.measure(surveyed, (20, 70, None), 15)

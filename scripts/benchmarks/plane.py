"""Measure planning in the plane: the cost's speed, the best-known plans, and the walk on unseen litter."""

import json
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import shapely
import simulated_areas

import simulated_paths
from benchmarks import CASES, RELEASE, _unseen, checked_out, target
from mgs_gui import Grid, Scenario, best_plan, import_survey, load_scenario
from mgs_gui.coverage.plane.editing import regridded
from mgs_gui.support.arrays import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


def run() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        return all([_speed(), _plans(), _gaps(), _unseen.measure(_parks(Path(folder)), (30, 100, None), 6)])


def by_clipping(grid: Grid, agents: Array) -> tuple[float, Array]:
    """Return the worst-case cost for q = 1 and its gradient, computed with Shapely as a reference.

    The grid's cells are clipped to the agents' Voronoi cells in one call.
    """
    cells = shapely.box(*np.hstack(list(grid.corners)).T)
    frame = shapely.box(*grid.box.ravel())
    regions = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(agents), extend_to=frame, ordered=True)
    )
    owner, cell = shapely.STRtree(cells).query(regions, "intersects")
    parts = shapely.orient_polygons(shapely.intersection(regions[owner], cells[cell]))
    points, part = shapely.get_coordinates(parts, return_index=True)
    first = np.flatnonzero(part[1:] == part[:-1])
    owner, cell = owner[part[first]], cell[part[first]]
    start, way = (points[first] - agents[owner]) @ [1, 1j], (points[first + 1] - points[first]) @ [1, 1j]
    means = np.abs(start[:, None] + way[:, None] * (_NODES + 1) / 2) @ _WEIGHTS / 2
    costs = np.bincount(cell, means * (start.conj() * way).imag / 3, grid.bins) / grid.sizes
    masses = grid.worst_masses(costs[None])[0]
    pulls = 1j * way * means * (masses / grid.sizes)[cell]
    return float(costs @ masses), np.column_stack(
        [np.bincount(owner, each) for each in (pulls.real, pulls.imag)]
    )


def _speed() -> bool:
    """Time our cost function against Shapely's clipping, and return whether the targets are met.

    The two take turns, and each ratio is the median over the rounds.
    """
    scenario = load_scenario(CASES / "plane-12.json")
    grid = scenario.grid
    assert grid is not None

    def ours(side: int) -> Callable[[], object]:
        problem = replace(scenario, band=regridded(grid, side, side)).problem()
        return lambda: problem.evaluate(scenario.start[None], np.zeros(1))

    calls = [lambda: by_clipping(grid, np.array(scenario.agents)), ours(32), ours(64), ours(128)]
    times = np.array([[timeit.timeit(call, number=10) * 100 for call in calls] for _ in range(15)])
    print(
        "ms with the gradient: Shapely {:.1f}; ours on 32², 64², 128² {:.2f}, {:.2f}, {:.2f}".format(
            *np.median(times, axis=0)
        )
    )
    return all(
        [
            target("Shapely's time over ours", np.median(times[:, 0] / times[:, 1]), at_least=15),
            target(
                "time for four times the cells",
                np.median(times[:, 2:] / times[:, 1:3], axis=0).max(),
                at_most=5,
            ),
        ]
    )


def _plans() -> bool:
    excess = []
    for name, known in json.loads((CASES / "plane-best-known.json").read_text()).items():
        plans = [best_plan(load_scenario(CASES / f"{name}.json"), seed=seed) for seed in range(10, 15)]
        excess.append(100 * (max(plan.cost for plan in plans) / known["cost"] - 1))
        print(f"{name}: at worst {excess[-1]:+.4f} %, {np.median([plan.seconds for plan in plans]):.1f} s")
    return target("cost above the best known, %", max(excess), at_most=0.1)


def _gaps() -> bool:
    """Measure the plans' proven gaps and times, and return whether the targets are met.

    The plans of `RELEASE`, which the times are compared with, run in a process of their own.
    """
    gaps, ratios = [], []
    with tempfile.TemporaryDirectory() as folder:
        release = checked_out(Path(folder))
        for name, count in product(("plane-6", "plane-12"), (3, 6, 12, 24)):
            plan = best_plan(load_scenario(path := CASES / f"{name}.json"), count)
            timed = (
                f"import mgs_gui as m; print(m.best_plan(m.load_scenario({str(path)!r}), {count}).seconds)"
            )
            before = float(subprocess.check_output([sys.executable, "-c", timed], cwd=release))
            print(
                f"{name} with {count}: gap {plan.gap:.1%} in {plan.seconds:.1f} s ({RELEASE}: {before:.1f} s)"
            )
            gaps.append(100 * plan.gap)
            ratios.append(plan.seconds / before)
    return all(
        [
            target("proven gap, %", max(gaps), at_most=8),
            target(f"time over {RELEASE}'s", max(ratios), at_most=2),
        ]
    )


def _parks(folder: Path) -> _unseen.Surveys:
    def surveyed(seed: int, sites: int | None) -> tuple[Scenario, Array]:
        park = simulated_areas.park(random := np.random.default_rng(20 + seed))
        survey = simulated_paths.write_survey(folder / "survey.csv", park, random, sites)
        scenario = import_survey(survey, area=simulated_areas.write_outline(folder / "park.geojson", park))
        assert scenario.area is not None
        litter = scenario.area.projection.of(*simulated_paths.degrees(park.litter(random, 20_000)).T).T
        return scenario, np.bincount(scenario.band.cell_at(litter), minlength=scenario.band.bins) / len(
            litter
        )

    return surveyed

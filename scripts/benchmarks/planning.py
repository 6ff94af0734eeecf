"""Measure "Find best plan": its cost and proven gap on every case, its memory, and its time against SciPy."""

import json
import time

import numpy as np
from scipy.optimize import differential_evolution, minimize

from benchmarks import CASES, peak_megabytes, target
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.planning.plan import Plan, find_plan
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.files.scenario import load_scenario
from mgs_gui.support.arrays import Array

WITHIN = 5e-4


def run() -> bool:
    return all([_memory(), _cases(), _awkward(), _side_by_side()])


def _timed_plan(scenario: Scenario, count: int) -> tuple[Plan, float, float]:
    """Return a plan of `count` containers, the CPU seconds to get within 0.05 % of it, and those in all."""
    begun, reported = time.process_time(), []
    plan = find_plan(
        scenario.ground,
        count,
        on_improvement=lambda placement: reported.append((time.process_time() - begun, placement.cost)),
    )
    placed = next(seconds for seconds, cost in reported if cost <= plan.placement.cost * (1 + WITHIN))
    return plan, placed, time.process_time() - begun


def _cases() -> bool:
    excess, gaps = [], []
    print(f"{'case':14} {'above best known':>17} {'proven gap':>11} {'placed':>8} {'proven':>8}")
    for name, best in json.loads((CASES / "best-known.json").read_text()).items():
        scenario = load_scenario(CASES / f"{name}.json")
        plan, placed, total = _timed_plan(scenario, scenario.count)
        excess.append(100 * (plan.placement.cost / best["cost"] - 1))
        if scenario.count <= min(20, scenario.line.bins / 10):
            gaps.append(100 * plan.gap)
        print(
            f"{name:14} {excess[-1]:15.4f} % {100 * plan.gap:9.2f} % {placed:6.2f} s {total:6.2f} s",
            flush=True,
        )
    close = target("largest excess over the best known cost, %", max(excess), at_most=100 * WITHIN)
    return target("largest proven gap with 10 bins each for up to 20, %", max(gaps), at_most=1) and close


def _awkward() -> bool:
    spiky, few = (
        find_plan(load_scenario(CASES / f"{name}.json").ground, count)
        for name, count in (("spiky", 30), ("few-sites", 5))
    )
    return target("spiky with 30, proven gap, %", 100 * spiky.gap, at_most=3) & target(
        "few-sites with 5, proven gap, %", 100 * few.gap, at_most=0
    )


def _side_by_side() -> bool:
    scenario = load_scenario(CASES / "n50-k500.json")
    problem, band, count = scenario.problem(), scenario.line, scenario.count
    plan, placed, _ = _timed_plan(scenario, count)

    def costs(columns: Array) -> Array:
        return problem.evaluate(columns.T, np.zeros(columns.shape[1]), gradients=False).values

    def cost_and_gradient(x: Array) -> tuple[float, Array]:
        answer = problem.evaluate(x[None], np.zeros(1))
        return answer.values[0], answer.gradients[0]

    begun = time.process_time()
    bounds = [(band.start, band.end)] * count
    evolved = differential_evolution(
        costs, bounds, maxiter=300, tol=0, polish=False, vectorized=True, updating="deferred", rng=0
    )
    evolving = time.process_time() - begun
    starts = np.random.default_rng(0).uniform(band.start, band.end, (20, count))
    descended = min(minimize(cost_and_gradient, start, jac=True, method="BFGS").fun for start in starts)
    print(f"n50-k500, plan: cost {plan.placement.cost:.5f}, placed in {placed:.2f} s")
    print(f"  differential evolution, 300 generations: {evolved.fun:.5f} in {evolving:.2f} s")
    print(f"  best of 20 BFGS starts: {descended:.5f} in {time.process_time() - begun - evolving:.2f} s")
    return all(
        [
            target("time to the placement / differential evolution's", placed / evolving, at_most=0.1),
            target("cost / differential evolution's", plan.placement.cost / evolved.fun, at_most=1),
            target("cost / the best of 20 BFGS starts", plan.placement.cost / descended, at_most=1),
        ]
    )


def _memory() -> bool:
    """Return whether a large plan meets the memory target. It must run first, so that the peak is its own."""
    rng, edges = np.random.default_rng(0), np.arange(5001.0)
    density = (1.3 + np.sin(edges[1:] / 170)) * rng.lognormal(0, 0.5, 5000)
    density /= density.sum()
    plan, placed, total = _timed_plan(Scenario(Band(edges, 0.4 * density, 2 * density)), 200)
    print(f"200 on 5,000 bins: placed in {placed:.1f} s, gap {100 * plan.gap:.2f} % proven in {total:.1f} s")
    return target("peak memory for 200 containers on 5,000 bins, MB", peak_megabytes(), at_most=1000)

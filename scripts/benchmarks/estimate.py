"""Measure how good the smooth estimate's plans are on simulated rivers, and how often its promise holds."""

import time
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

import simulated_surveys as simulated
from benchmarks import target
from mgs_gui import best_plan
from mgs_gui.coverage.planning.plan import sketch
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.evidence.next_visits import VISITS, next_visits
from mgs_gui.support.arrays import Array
from mgs_gui.support.progress import silent

SEEDS = range(10)
COUNTS = (5, 15)
MOST_ABOVE_BEST = {"30 visits": 27, "200 visits": 5, "finds": 6}
MOST_OF_EVEN = {"30 visits": 0.5, "200 visits": 0.35, "finds": 0.35}
"""The target for each survey of rivers with clean stretches: the walk as a share of even spacing's.

The best possible walk is too short there to compare with.
"""


def run() -> bool:
    met = [_quality(survey, other) for other in (False, True) for survey in MOST_ABOVE_BEST]
    return all([*met, *map(_clean_stretches, MOST_OF_EVEN), _cells(), _next_visits(), _speed()])


def _surveys(
    survey: str, other: bool = False, seeds: range = SEEDS
) -> Iterator[tuple[dict[str, Any], Array]]:
    """Yield the table columns and the true litter of each simulated survey of the kind `survey`.

    With `other`, the rivers and the scatter come from the second family of simulations.
    """
    for kind, seed in product(simulated.OTHER_KINDS if other else simulated.KINDS, seeds):
        random = np.random.default_rng(seed)
        truth = (simulated.other_litter if other else simulated.litter)(kind, random)
        if survey == "finds":
            km, day, truth = (simulated.other_finds if other else simulated.finds)(truth, 6, random)
            yield {"km": km, "round": day}, truth
        else:
            visit = simulated.other_visits if other else simulated.visits
            yield dict(zip(("km", "count"), visit(truth, int(survey.split()[0]), random), strict=True)), truth


def _sketched(scenario: Scenario, count: int, truth: Array) -> float:
    return simulated.walk(sketch(scenario.ground, count, silent).positions, truth)


def _quality(survey: str, other: bool) -> bool:
    rows = []
    for columns, truth in _surveys(survey, other):
        scenario, binned = simulated.imported(columns), simulated.imported(columns, as_counted=True)
        for count, best in simulated.best_walks(truth, COUNTS).items():
            positions = best_plan(scenario, count).positions
            walk, promise = simulated.walk(positions, truth), scenario.promise(positions)
            assert promise is not None
            rivals = (
                simulated.walk(scenario.ground.even_spacing(count), truth),
                _sketched(binned, count, truth),
            )
            rows.append(
                [
                    *(each / best - 1 for each in (walk, *rivals)),
                    walk <= promise.promised,
                    promise.promised / walk,
                ]
            )
    above, even, counted, held, ratio = np.mean(rows, axis=0)
    print(f"{survey}{', other kinds' * other}: even spacing {even:+.1%}, as counted {counted:+.1%}")
    return all(
        [
            target("  true walk above the best possible, %", 100 * above, at_most=MOST_ABOVE_BEST[survey]),
            target("  the 95 % promise holds, %", 100 * held, at_least=90),
            target("  promise over the true walk", ratio, at_most=1.25),
        ]
    )


def _clean_stretches(survey: str) -> bool:
    """Measure plans on rivers where most counts are exactly zero, and return whether the targets are met.

    For finds, the whole river was searched, and the import is told so.
    """
    rows = []
    for kind, seed in product(simulated.CLEAN_KINDS, SEEDS):
        random = np.random.default_rng(seed)
        truth = simulated.clean_litter(kind, random)
        if survey == "finds":
            km, day, _ = simulated.other_finds(truth, 6, random)
            scenario = simulated.imported({"km": km, "round": day}, searched_all=True)
        else:
            km, found = simulated.visits(truth, int(survey.split()[0]), random)
            if not found.any():  # the import refuses a survey without litter
                continue
            scenario = simulated.imported({"km": km, "count": found})
        for count, best in simulated.best_walks(truth, COUNTS).items():
            positions = sketch(scenario.ground, count, silent).positions
            walk = simulated.walk(positions, truth)
            even = simulated.walk(scenario.ground.even_spacing(count), truth)
            promise = scenario.promise(positions)
            assert promise is not None
            rows.append([walk / even, best / even, walk <= promise.promised, promise.promised / walk])
    ours, least, held, ratio = np.mean(rows, axis=0)
    print(f"{survey}, clean stretches: the best walk is {least:.3f} of even spacing's")
    print(f"The promise is {ratio:.2f} times the true walk")
    return all(
        [
            target("  true walk over even spacing's", ours, at_most=MOST_OF_EVEN[survey]),
            target("  the 95 % promise holds, %", 100 * held, at_least=90),
        ]
    )


def _cells() -> bool:
    more = []
    for survey in MOST_ABOVE_BEST:
        for columns, _ in _surveys(survey, seeds=SEEDS[:2]):
            first, finer = simulated.imported(columns), simulated.imported(columns, cells=600)
            for count in COUNTS:
                kept = finer.ground.assess(best_plan(first, count).positions)
                more.append(100 * (kept.cost / best_plan(finer, count).cost - 1))
    print(f"Twice the cells: the first plan costs {np.mean(more):.2f} % more than the new best on average")
    return target("  and at worst, %", max(more), at_most=2)


def _next_visits() -> bool:
    """Return whether the suggested next visits improve a plan at least as much as random visits do.

    Both sets of visits get the same random factors on their counts, and each case is drawn four times.
    """
    rows, random = [], np.random.default_rng(0)
    for columns, truth in _surveys("30 visits"):
        scenario = simulated.imported(columns)
        assert scenario.estimate is not None
        for count, best in simulated.best_walks(truth, COUNTS).items():
            suggested = next_visits(scenario.ground, scenario.estimate, count, silent)
            walks = []
            for luck in random.gamma(1.5, 1 / 1.5, (4, VISITS)):
                for km in (suggested.round(3), random.uniform(0, simulated.LENGTH, VISITS).round(3)):
                    found = random.poisson(100 * np.interp(km, simulated.PLACES, truth) / truth.mean() * luck)
                    longer = {"km": [*columns["km"], *km], "count": [*columns["count"], *found]}
                    walks.append(_sketched(simulated.imported(longer), count, truth))
            rows.append(
                np.array([_sketched(scenario, count, truth), np.mean(walks[::2]), np.mean(walks[1::2])])
                / best
            )
    before, with_suggested, at_random = 100 * (np.mean(rows, axis=0) - 1)
    error = 100 * np.std(np.diff(rows)[:, 1]) / np.sqrt(len(rows))
    print(
        f"{VISITS} more visits: from {before:+.1f} % to {with_suggested:+.1f} % as suggested, "
        f"{at_random:+.1f} % at random (the difference ± {error:.1f})"
    )
    return target(
        "  gain as suggested over gain at random",
        (before - with_suggested) / (before - at_random),
        at_least=1,
    )


def _speed() -> bool:
    seconds = []
    for columns, _ in _surveys("1000 visits", seeds=SEEDS[:3]):
        begun = time.process_time()
        scenario = simulated.imported(columns)
        estimated = time.process_time()
        best_plan(scenario, COUNTS[0])
        seconds.append([estimated - begun, time.process_time() - estimated])
    estimate, plan = np.median(seconds, axis=0)
    print(
        f"1,000 visits: the import takes {estimate:.2f} s, a plan of {COUNTS[0]} with its proof {plan:.2f} s"
    )
    return target("  import over plan", estimate / plan, at_most=1)

"""Measure plans by their walk on the true litter of simulated ground, which they know only from a survey."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from benchmarks import target
from mgs_gui import Scenario
from mgs_gui.coverage.planning.plan import find_plan, with_exact_shares
from mgs_gui.support.arrays import Array

Surveys = Callable[[int, int | None], tuple[Scenario, Array]]
"""A function that simulates a survey, and returns its scenario and each cell's true share of the litter.

It takes a trial's number, and the number of sites visited or None for a survey of finds.
"""


def measure(surveyed: Surveys, kinds: Sequence[int | None], trials: int) -> bool:
    """Print how plans of 4 and 10 containers compare with the best, and return whether promises held.

    `kinds` lists the numbers of sites visited, with None for finds. The best plan is that for the true
    shares.
    """
    held = []
    for sites in kinds:
        rows: list[Any] = []
        for scenario, truth in (surveyed(trial, sites) for trial in range(trials)):
            ground = scenario.ground
            for count in (4, 10):
                ours, best = (
                    find_plan(each, count).placement.movable
                    for each in (ground, with_exact_shares(ground, truth))
                )
                walks = [ground.walks(each) @ truth for each in (best, ours, ground.even_spacing(count))]
                promise = scenario.promise(ours)
                assert promise is not None
                rows.append([walks[1] / walks[0] - 1, walks[2] / walks[0] - 1, walks[1] <= promise.promised])
        above, even, share = 100 * np.mean(rows, axis=0)
        print(
            f"{f'{sites} sites' if sites else 'finds'}: walk {above:+.1f} % above the best possible, "
            f"even spacing {even:+.1f} %; promise held {share:.0f} %",
            flush=True,
        )
        held.append(share)
    return target("how often the 95 % promise held, %", float(np.mean(held)), at_least=85)

"""Measure memory over 200 runs of the river example with new seeds, alternately in Explore and Debug."""

import math

from benchmarks import peak_megabytes, target
from scripted_window import open_window, settle

RUNS, WARM_UP = 200, 40


def run() -> bool:
    peaks = []
    with open_window() as window:
        window.files.open_example("river")
        window.player.set_rate(math.inf)
        for seed in range(RUNS):
            window.switch(window.debug if seed % 2 else window.explore)
            window.player.set_seed(seed)
            window.player.toggle()
            settle(window)
            peaks.append(peak_megabytes())
    print(f"peak memory {peaks[WARM_UP - 1]:.0f} MB after {WARM_UP} runs, {peaks[-1]:.0f} MB after {RUNS}")
    return target(
        f"memory after {RUNS} runs, over that after {WARM_UP}", peaks[-1] / peaks[WARM_UP - 1], at_most=1.05
    )

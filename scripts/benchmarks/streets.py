"""Measure plans along streets by the walks from simulated reports that the plan never saw.

The simulated city needs no files. For real streets, set MGS_TOWN to a folder with `helsinki.osm.pbf`.
"""

import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from simulated_streets import StreetGraph, write_grid_city

from benchmarks import peak_megabytes, target
from benchmarks.town import timed_commands
from mgs_gui.support.arrays import Array

_SEEDS = range(101, 107)
"""The seeds of the simulated reports. No setting was tuned on them."""
_BASELINE_RUNS = 3
"""The number of runs whose median is the baseline's time, since one run on a small extract is so quick."""


class Outcome(NamedTuple):
    """The results of one plan along streets, each as a ratio."""

    gain_over_baseline: float
    stated_over_real: float
    promise_over_real: float
    time_over_baseline: float


def run() -> bool:
    with TemporaryDirectory() as scratch:
        return all([_made_up_city(Path(scratch)), _real_streets(Path(scratch))])


def _made_up_city(scratch: Path) -> bool:
    extract = write_grid_city(scratch / "city.osm", size=110, cafes=400)
    graph = StreetGraph(extract)
    random = np.random.default_rng(_SEEDS[0])
    bins = random.choice(graph.points, 3000, replace=False)
    reports = np.split(graph.reports(40_000, random), 2)
    outcome = _outcome(graph, extract, bins, reports, 50, scratch)
    met = [
        target("The made-up city, gain over the baseline's", outcome.gain_over_baseline, at_least=0.98),
        target("  stated over real walk", outcome.stated_over_real, at_least=0.9, at_most=1.1),
        target("  time over the baseline's", outcome.time_over_baseline, at_most=15),
        target("  megabytes", peak_megabytes(of_children=True), at_most=1200),
    ]
    return all(met)


def _real_streets(scratch: Path) -> bool:
    if not (folder := os.environ.get("MGS_TOWN")):
        print("Helsinki is skipped, since MGS_TOWN is not set.")
        return True
    extract = Path(folder).resolve() / "helsinki.osm.pbf"
    graph = StreetGraph(extract)
    outcomes = []
    for seed in _SEEDS:
        reports = np.split(graph.reports(4500, np.random.default_rng(seed)), [1500])
        outcomes.append(_outcome(graph, extract, graph.bins, reports, 10, scratch))
    mean = Outcome(*np.mean(outcomes, axis=0))
    met = [
        target("Helsinki, gain over the baseline's", mean.gain_over_baseline, at_least=0.98),
        target("  stated over real walk", mean.stated_over_real, at_least=0.93, at_most=1.07),
        target("  promise over real walk", mean.promise_over_real, at_least=1, at_most=1.3),
        target("  time over the baseline's", mean.time_over_baseline, at_most=100),
    ]
    return all(met)


def _outcome(
    graph: StreetGraph, extract: Path, bins: Array, reports: list[Array], count: int, scratch: Path
) -> Outcome:
    """Plan `count` new containers beside the existing `bins`, and compare the plan with the baseline.

    `reports` holds the earlier reports, which the plans use, and the later ones, which measure them.
    """
    earlier, later = reports
    days = np.datetime64("2020-01-01") + np.arange(len(earlier)) * 1095 // len(earlier)
    survey = scratch / "reports.csv"
    rows = [
        f"{day},{lon:.7f},{lat:.7f}"
        for day, (lon, lat) in zip(days, graph.flat.degrees(earlier), strict=True)
    ]
    survey.write_text("\n".join(["date,lon,lat", *rows]))
    existing = scratch / "bins.csv"
    np.savetxt(existing, graph.flat.degrees(bins), "%.7f", ",", header="lon,lat", comments="")
    importing = [survey, "--paths", extract, "--existing", existing]
    seconds, figures = timed_commands(importing, ["--add", str(count)], scratch)
    baseline_seconds = []
    for _ in range(_BASELINE_RUNS):
        begun = time.process_time()
        plain = graph.added(earlier, bins, count)
        baseline_seconds.append(time.process_time() - begun)
    today = graph.walks(bins, later).mean()
    ours = graph.walks(graph.flat.km(figures["coordinates"]), later).mean()
    baseline = graph.walks(np.vstack([bins, plain]), later).mean()
    gap = 1 - figures["lower_bound"] / figures["cost"]
    print(
        f"Gain {1 - ours / today:.1%} (baseline {1 - baseline / today:.1%}), proven gap "
        f"{gap:.1%}, {seconds:.1f} s (baseline {np.median(baseline_seconds):.2f} s)",
        flush=True,
    )
    return Outcome(
        (today - ours) / (today - baseline),
        figures["expected_walk"] / ours,
        figures["promised_walk"] / ours,
        seconds / float(np.median(baseline_seconds)),
    )

"""Measure the survey import: how often its bands hold the truth, their width, and a million rows' cost."""

import multiprocessing
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks import peak_megabytes, target
from mgs_gui.support.arrays import Array
from mgs_gui.support.progress import silent
from mgs_gui.support.resources import resource
from mgs_gui.survey.estimate.binned import estimate_shares
from mgs_gui.survey.estimate.visits import Visits
from mgs_gui.survey.grounds.line.river import build_river
from mgs_gui.survey.importer import Importer, ImportRequest
from mgs_gui.survey.maps.lines import read_lines
from mgs_gui.survey.options import ImportOptions

RIVER = resource("survey", "synthetic-river.geojson")
BINS = 16
SURVEYS = 100

COUNTS: dict[str, Callable[[np.random.Generator, Array], np.ndarray]] = {
    "independent items": lambda random, mean: random.poisson(mean),
    "gamma clumps (shape 1)": lambda random, mean: random.poisson(random.gamma(1.0, mean)),
    "gamma clumps (shape 0.3)": lambda random, mean: random.poisson(random.gamma(0.3, mean / 0.3)),
    "lognormal clumps": lambda random, mean: random.poisson(mean * random.lognormal(-0.5, 1.0, len(mean))),
    "heaps of 40 items": lambda random, mean: random.poisson(40 * random.poisson(mean / 40)),
}


def simulate(
    counts: str, visits_per_bin: int, level: float, surveys: int = SURVEYS
) -> tuple[float, float, float]:
    """Simulate surveys with the kind of scatter `counts`, and return three figures for the band at `level`.

    They are how often it holds a repeated survey's share, how often it holds the true share, and its median
    width as a multiple of the mean share.
    """
    random = np.random.default_rng(1)
    inside, widths = [], []
    for _ in range(surveys):
        rate = 60 * random.lognormal(0, 0.8, BINS)
        bins = np.repeat(np.arange(BINS), 1 + random.poisson(visits_per_bin - 1, BINS))
        effort = random.choice([0.5, 1.0, 2.0], len(bins))
        amount, again = (COUNTS[counts](random, rate[bins] * effort).astype(float) for _ in range(2))
        visits = Visits(bins, np.arange(len(bins)), amount, effort)
        shares = estimate_shares(visits, np.ones(BINS), level, silent)
        found = np.array([np.bincount(bins, again) / np.bincount(bins, effort), rate])
        found /= found.sum(axis=1, keepdims=True)
        inside.append((shares.lower <= found) & (found <= shares.upper))
        widths.append((shares.upper - shares.lower) * BINS)
    repeat, truth = np.mean(inside, axis=(0, 2))
    return float(repeat), float(truth), float(np.median(widths))


def write_survey(path: Path, rows: int) -> None:
    """Write a CSV survey of `rows` visits, each at a place of its own, which is the slowest to import."""
    random = np.random.default_rng(2)
    river = build_river(read_lines(RIVER, ImportOptions()), None, ImportOptions())
    with path.open("w") as file:
        file.write("date,latitude,longitude,length searched,count\n")
        for _ in range(rows // 10_000):
            lon, lat = river.course.coordinates(random.uniform(0, river.course.end, 10_000))
            lon, lat = random.normal([lon, lat], 0.001)
            counts = random.negative_binomial(1, 0.02, len(lon))
            cells = enumerate(zip(lat, lon, counts, strict=True))
            file.writelines(f"2024-05-{1 + k % 28:02},{y:.6f},{x:.6f},100,{n}\n" for k, (y, x, n) in cells)


def measure(path: Path) -> tuple[float, float, float]:
    """Import a survey. Return the CPU seconds, the megabytes, and the longest gap in progress reports."""
    small = ImportOptions(cells=10)  # loads the libraries, without raising the peak that is measured from
    Importer().run(ImportRequest(resource("survey", "synthetic-survey.csv"), RIVER, small))
    before, ticks = peak_megabytes(), [time.process_time()]
    Importer().run(ImportRequest(path, RIVER, ImportOptions()), lambda *_: ticks.append(time.process_time()))
    ticks.append(time.process_time())
    return ticks[-1] - ticks[0], peak_megabytes() - before, float(np.diff(ticks).max())


def run() -> bool:
    met = []
    for counts, visits, level in [
        *((counts, visits, 0.95) for counts in COUNTS for visits in (2, 8, 40)),
        ("gamma clumps (shape 1)", 8, 0.8),
        ("gamma clumps (shape 1)", 8, 0.99),
    ]:
        repeat, truth, width = simulate(counts, visits, level)
        least = round(level - 2 * np.sqrt(level * (1 - level) / (SURVEYS * BINS)), 3)  # two standard errors
        print(f"{counts}, {visits} visits a bin, level {level:g}: median width {width:.2f} mean shares")
        met.append(target("  bins of a repeat inside the band", repeat, at_least=least))
        met.append(target("  true shares inside the band", truth, at_least=least))

    figures = []
    with tempfile.TemporaryDirectory() as folder:
        for rows in (250_000, 1_000_000):
            write_survey(path := Path(folder, "survey.csv"), rows)
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                figures.append(fresh.submit(measure, path).result())
            print(f"{rows:,} rows: {figures[-1][0]:.1f} s of CPU, {figures[-1][1]:.0f} MB")
    quarter, million = figures
    met.append(target("time for four times the rows", million[0] / quarter[0], at_most=5))
    met.append(target("memory for four times the rows", million[1] / quarter[1], at_most=5))
    met.append(
        target("longest wait for a cancel, as a share of the import", million[2] / million[0], at_most=0.03)
    )
    return all(met)

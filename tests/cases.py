"""The synthetic scenarios that the tests share."""

import json
from pathlib import Path

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.files.scenario import load_scenario

DATA = Path(__file__).parent / "data"
CASES = DATA / "cases"
BEST_KNOWN = json.loads((CASES / "best-known.json").read_text())


def case(name):
    return load_scenario(CASES / f"{name}.json")


def random_band(rng, bins):
    """Uneven bins, of which some are empty and some have no uncertainty."""
    edges = rng.uniform(-5, 5) + np.concatenate([[0], np.cumsum(rng.uniform(0.2, 2, bins))])
    density = rng.gamma(1.0, size=bins) * (rng.random(bins) > 0.2)
    density[rng.integers(bins)] += 0.3
    density /= density @ np.diff(edges)
    uncertain = rng.random(bins) > 0.2
    below, above = rng.random(bins) * uncertain, 2 * rng.random(bins) * uncertain
    return Band(edges, density * (1 - below), density * (1 + above))

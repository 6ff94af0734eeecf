"""The synthetic scenarios that the tests share."""

import json
from pathlib import Path

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.plane.grid import Grid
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


def random_grid(rng, columns, rows):
    sides = [
        rng.uniform(-5, 5) + np.append(0, rng.uniform(0.2, 2, count).cumsum()) for count in (columns, rows)
    ]
    shares = random_band(rng, columns * rows)
    return Grid.even(sides).with_shares(shares.lower * shares.widths, shares.upper * shares.widths)


def cost_at(scenario):
    return scenario.ground.assess(scenario.agents).cost


def slope_error(scenario, step=1e-6):
    """The gradient's largest difference from central differences, relative to its size."""
    x, problem = scenario.start, scenario.problem()
    values = problem.evaluate(
        np.vstack([x + step * np.eye(len(x)), x - step * np.eye(len(x))]), np.zeros(2 * len(x))
    ).values
    gradient = problem.evaluate(x[None], np.zeros(1)).gradients[0]
    return np.abs(np.subtract(*values.reshape(2, -1)) / (2 * step) - gradient).max() / (
        1 + np.abs(gradient).max()
    )

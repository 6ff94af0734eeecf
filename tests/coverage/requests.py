"""Random planning requests, and a brute force that shares no code with the planner."""

from itertools import combinations

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.ground import LineGround
from mgs_gui.coverage.planning import comparison, counts, plan
from mgs_gui.coverage.restrictions import Restrictions
from tests.cases import random_band


def on_a_line(function):
    """A function of any ground, taking a band and its restrictions instead."""
    return lambda band, restrictions, *more, **options: function(
        LineGround(band, restrictions), *more, **options
    )


compare, find_plan = on_a_line(comparison.compare), on_a_line(plan.find_plan)
curve_counts, walk_curve = on_a_line(counts.curve_counts), on_a_line(counts.walk_curve)
fewest_containers = on_a_line(counts.fewest_containers)


def random_request(seed, bins, new):
    """Uneven bins, at times in metres from far away, and any mix of restrictions that leaves room."""
    rng = np.random.default_rng(seed)
    band = random_band(rng, bins)
    if rng.random() < 0.25:
        band = Band(band.edges, 0 * band.lower, 6 * band.upper)
    if rng.random() < 0.3:
        band = Band(250_000 + 130 * band.edges, band.lower / 130, band.upper / 130)

    def somewhere(count):
        return tuple((band.start + band.length * rng.uniform(-0.1, 1.1, count)).tolist())

    fixed = somewhere(rng.choice([0, 0, 1, 2]))
    forbidden = tuple((x, x + band.length * rng.uniform(0, 0.3)) for x in somewhere(rng.choice([0, 0, 1, 2])))
    sites = somewhere(12 * new) if rng.random() < 0.25 else None
    return band, Restrictions(fixed, forbidden, sites), new + len(fixed)


def is_permitted(band, restrictions, x):
    listed = restrictions.sites is None or x in restrictions.sites
    return listed and band.start <= x <= band.end and not any(a < x < b for a, b in restrictions.forbidden)


def costs_of(band, placements):
    """Each container's cell is cut to each bin, and the dual is minimised by trying every bin's cost as λ."""
    x = np.sort(placements, axis=1)[:, :, None]
    middles, far = (x[:, 1:] + x[:, :-1]) / 2, np.full((len(x), 1, 1), np.inf)
    borders = np.clip(np.concatenate([-far, middles, far], axis=1), band.edges[:-1], band.edges[1:])
    low, high = borders[:, :-1] - x, borders[:, 1:] - x
    costs = (high * np.abs(high) - low * np.abs(low)).sum(axis=1) / band.widths
    above = np.maximum(costs[:, None, :] - costs[:, :, None], 0)
    return costs @ band.least + (costs * band.free + above @ band.room).min(axis=1)


def brute_force(band, restrictions, count, points=36):
    """The least cost on a grid, then around the best few: it is attained, so no bound may exceed it."""
    grid = restrictions.sites or [
        *np.linspace(band.start, band.end, points),
        *np.ravel(restrictions.forbidden),
    ]
    grid = [x for x in grid if is_permitted(band, restrictions, x)]
    new = count - len(restrictions.fixed)

    def costs(rows):
        return costs_of(band, np.c_[rows, np.tile(restrictions.fixed, (len(rows), 1))])

    rows = np.array(list(combinations(grid, new)))
    rows = rows[costs(rows).argsort()[:20]]
    rng = np.random.default_rng(0)
    for step in band.length / points * 0.8 ** np.arange(0 if restrictions.sites else 40):
        trials = np.clip(
            rows.repeat(8, axis=0) + step * rng.normal(size=(8 * len(rows), new)), *band.edges[[0, -1]]
        )
        for start, end in restrictions.forbidden:
            trials = trials[~((start < trials) & (trials < end)).any(axis=1)]
        rows = np.concatenate([rows, trials])
        rows = rows[costs(rows).argsort()[:20]]
    return costs(rows).min()

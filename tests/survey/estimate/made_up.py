"""Cells and observations that are given directly, without a table."""

import numpy as np

from mgs_gui.coverage.estimate import Finds, Observations
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.survey.estimate.observations import Observed

YEARS = tuple(map(str, range(2010, 2026)))
SQUARE = Grid.even([np.linspace(0, 1, 7)] * 2)


def line(cells):
    return Band.even(np.arange(cells + 1.0))


def seen(cell, count, round=0, effort=1.0, visits=1.0, weight=1.0, sampled=True):
    """Each cell has one site. A single number stands for a whole column."""
    cell, round, *reals = np.broadcast_arrays(cell, round, count, effort, visits, weight)
    return Observations(cell, round, cell, *(each.astype(float) for each in reals), sampled)


def in_rounds(counts, effort=1.0, sampled=True):
    """`counts` has a row for each round, and a column for each cell. Nobody looked where it is NaN."""
    round, cell = np.nonzero(np.isfinite(counts))
    effort = np.broadcast_to(effort, np.shape(counts))[round, cell]
    return seen(cell, np.asarray(counts)[round, cell], round, effort, sampled=sampled)


def found(points, round, days=100, names=YEARS, grid=SQUARE, effort=1.0):
    """Single finds in an area, all of which was searched in every round."""
    points, counts = np.array(points, dtype=float), np.zeros((max(round) + 1, grid.bins))
    np.add.at(counts, (round, grid.cell_at(points)), 1)
    finds = Finds(points, np.array(round), np.ones(len(points)))
    return Observed(in_rounds(counts, effort, sampled=False), names, finds, days)


def shares(amounts):
    return np.divide(amounts, np.sum(amounts, axis=-1, keepdims=True))

"""The table per container, against linear programming."""

import numpy as np
import pytest
from scipy.optimize import linprog

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.containers import container_table
from tests.cases import random_band


@pytest.mark.parametrize("seed", range(25))
def test_shares_match_linear_programming(seed):
    rng = np.random.default_rng(seed)
    band = random_band(rng, int(rng.integers(1, 15)))
    movable = [*rng.uniform(band.start - 1, band.end + 1, rng.integers(1, 7)), rng.choice(band.edges)]
    table = container_table(band, movable, [movable[0], band.end + 3])
    assert sum(row.expected_share for row in table) == pytest.approx(1)
    for row in table:
        covered = np.diff(np.clip(band.edges, row.serves_from, row.serves_to)) / band.widths
        bounds = np.c_[band.lower * band.widths, band.upper * band.widths]
        most = -linprog(-covered, A_eq=np.ones((1, band.bins)), b_eq=[1], bounds=bounds).fun
        assert row.largest_share == pytest.approx(most, abs=1e-9)
        assert row.expected_share == pytest.approx(covered @ band.expected, abs=1e-12)


def test_rows_ascend_and_know_their_stretch():
    table = container_table(Band([0, 10], [0.1], [0.1]), [7, 1], [3, 40])
    assert [(r.number, r.position, r.fixed, r.serves_from, r.serves_to, r.longest_walk) for r in table] == [
        (1, 1, False, 0, 2, 1),
        (2, 3, True, 2, 5, 2),
        (3, 7, False, 5, 10, 3),
        (4, 40, True, 10, 10, 0),
    ]


def test_no_containers_make_no_rows():
    assert container_table(Band([0, 1], [1], [1]), [], []) == ()

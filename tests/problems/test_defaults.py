"""One set of defaults serves at any scale, and its `success` can be believed."""

import numpy as np
import pytest

from mgs_gui.problems.formulas import Formulas
from mgs_gui.problems.luksan_vlcek import PROBLEMS
from mgs_gui.solver.api import minimize

CB2 = PROBLEMS["CB2"]
BOTH = pytest.mark.parametrize("method", ["fast", "mgs"])


def assert_solves_cb2(method, start, factor=1.0, offset=0.0, unit=1.0, origin=0.0):
    problem = Formulas(lambda x: factor * CB2.problem.pieces((x - origin) / unit) + offset)
    result = minimize(problem, origin + unit * np.array(start), method, rng=0)
    assert result.success
    assert CB2.solved_by((result.fun - offset) / factor)


@BOTH
@pytest.mark.parametrize("power", [-27, 27])
def test_scaling_f_or_x_by_a_power_of_two_changes_no_step(method, power):
    plain, scale = minimize(CB2.problem, CB2.start, method, rng=0), 2.0**power
    taller = minimize(Formulas(lambda x: scale * CB2.problem.pieces(x)), CB2.start, method, rng=0)
    wider = minimize(Formulas(lambda x: CB2.problem.pieces(x / scale)), scale * CB2.start, method, rng=0)
    assert plain.nfev == taller.nfev == wider.nfev
    assert plain.x.tolist() == taller.x.tolist() == (wider.x / scale).tolist()


@BOTH
@pytest.mark.parametrize("start", [(2, 2), (0, 0)])
@pytest.mark.parametrize(
    "change",
    [{"factor": 1e-8}, {"factor": 1e8}, {"unit": 1e-8}, {"unit": 1e8}, {"offset": 1e6}, {"origin": 1e6}],
    ids=str,
)
def test_units_and_origins_do_not_matter(method, start, change):
    assert_solves_cb2(method, start, **change)


@BOTH
@pytest.mark.parametrize("start", [(1e-12, 0), (1e-30, 0), (-200, 300), (1e6, 1e6), (1.13903765, 0.89955994)])
def test_starts_near_zero_on_a_wall_or_at_the_minimum(method, start):
    assert_solves_cb2(method, start)


@BOTH
@pytest.mark.parametrize(
    ("pieces", "start"),
    [
        (lambda x: x**2, [0.0]),
        (lambda x: (x - 1) ** 2 + 1, [1.0]),
        (lambda x: x**2 - 2 * x + 1, [1 + 1e-9]),
        (lambda x: x * [1, -1], [0.0]),
        (lambda x: 0 * x, [3.0]),
    ],
)
def test_a_stationary_start_is_a_success(method, pieces, start):
    result = minimize(Formulas(pieces), start, method, rng=0)
    assert result.success
    assert result.x == pytest.approx(start, abs=1e-6)

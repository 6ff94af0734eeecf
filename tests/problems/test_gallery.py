"""The gallery's captions are true of the runs, and the Cantor function is the appendix's."""

import numpy as np
import pytest

from mgs_gui.problems.cantor import MAX_DEPTH, CantorFunction, wiggle
from mgs_gui.problems.gallery import NAMES, cantor, entry
from mgs_gui.solver.api import iterate
from mgs_gui.solver.records import Status
from mgs_gui.support.errors import InputError


def on_circle(x):
    return abs(np.hypot(*x) - 1) < 0.02


def cantor_name(depth):
    return cantor(depth).name


# Where the caption says that mGS ends, and what it says of the point where descent stalls.
CLAIMS = {
    "CB2": ((1.139, 0.8996), lambda x: abs(x[0] ** 2 + x[1] ** 4 - np.sum((2 - x) ** 2)) < 0.1),
    "CB3": ((1, 1), lambda x: 3.8 < x[0] ** 4 + x[1] ** 2 < 4 and 3.8 < 2 * np.exp(x[1] - x[0]) < 4),
    "DEM": ((0, -3), lambda x: abs(x[0]) < 0.02),
    "QL": ((1.2, 2.4), lambda x: abs(4 - 4 * x[0] - x[1]) < 0.05),
    "LQ": ((0.7071, 0.7071), lambda x: on_circle(x) and x[0] == pytest.approx(x[1])),
    "Mifflin1": ((1, 0), lambda x: x.tolist() == [0.8, 0.6]),
    "Mifflin2": ((1, 0), lambda x: on_circle(x) and x[0] > 0),
    "Crescent": ((0, 0), lambda x: on_circle(x - [0, 1])),
    "WF": ((0, 0), lambda x: 0 < x[0] < 0.1),
    "SPIRAL": ((0, 0), lambda x: x.tolist() == [1.41831, -4.79462]),
    "Exponential sum": (
        (1.4291, 0.4465),
        lambda x: abs((1 - x[0] * np.exp(-x[1])) - (x[0] * np.exp(-10 * x[1]) - 0.1)) < 0.1,
    ),
    "Lens, with constraints": ((0, 0.8888), lambda x: 0 < np.hypot(abs(x[0]) + 3.9, x[1]) - 4 < 0.1),
    "Sharp valley": ((0, -5), lambda x: abs(x[0]) < 0.05 and x[1] > 1),
} | {
    cantor_name(depth): ((3 / 8, 0), lambda x: abs(x[0] - 3 / 16) < 0.005)
    for depth in range(1, MAX_DEPTH + 1)
}


def watched(shown, method):
    return list(
        iterate(
            shown.problem, shown.start, method, rng=0, options=shown.options, constraints=shown.constraints
        )
    )


@pytest.mark.parametrize("name", [*NAMES, *map(cantor_name, range(1, MAX_DEPTH + 1))])
def test_captions_are_true_and_the_runs_stay_in_view(name):
    shown = entry(name)
    end, stalls_there = CLAIMS[name]
    sampling, descent = watched(shown, "mgs"), watched(shown, "gd")
    assert shown.name == name
    assert sampling[-1].status is Status.CONVERGED
    assert sampling[-1].x == pytest.approx(end, abs=2e-3)
    assert sampling[-1].value == pytest.approx(shown.optimum, abs=1e-4)
    assert descent[-1].status is Status.STALLED
    assert stalls_there(descent[-1].x)
    assert watched(shown, "fast")[-1].value == pytest.approx(shown.optimum, abs=1e-4)
    low, high = np.transpose(shown.view)
    assert all(((low <= step.x) & (step.x <= high)).all() for step in sampling + descent)
    grid = low + (high - low) * np.random.default_rng(0).random((300, 2))
    for constraint in shown.constraints:
        grid = grid[[constraint["fun"](x).min() >= 0 for x in grid]]
    values = shown.problem.evaluate(grid, np.ones(len(grid)), gradients=False).values
    assert shown.optimum <= values.min() <= values.max() < np.inf


def test_mgs_slips_past_the_lens_until_the_weight_is_raised():
    steps = watched(entry("Lens, with constraints"), "mgs")
    (raised,) = (step for step in steps if step.next_penalty_weight != step.penalty_weight)
    assert raised.x[1] > 1 and raised.next_penalty_weight == 10 * raised.penalty_weight


def test_sampling_follows_the_spiral():
    path = np.array([step.x for step in watched(entry("SPIRAL"), "mgs")])
    radii = np.hypot(*path.T)
    assert np.abs(path - radii[:, None] * np.transpose([np.cos(radii), np.sin(radii)])).max() < 0.4


@pytest.mark.parametrize("name", ["Crescend", "", "Cantor set, depth 0", "Cantor set, depth 99"])
def test_unknown_names_are_refused(name):
    with pytest.raises(InputError):
        entry(name)


def gaps(depth):
    """(k, midpoint) of each removed interval, built level by level as in the appendix."""
    intervals, found = [(0.0, 1.0)], []
    for k in range(depth + 1):
        half = 1 / 2 ** (2 * (k + 1)) / 2
        found += [(k, (a + b) / 2) for a, b in intervals if k]
        intervals = [
            part for a, b in intervals for part in ((a, (a + b) / 2 - half), ((a + b) / 2 + half, b))
        ]
    assert sum(b - a for a, b in intervals) == 1 / 2 + 1 / 2 ** (depth + 2)
    return found


def test_cantor_function_has_a_kink_in_every_gap_down_to_its_depth():
    problem = CantorFunction(4)
    for k, middle in gaps(5):
        half = 2.0 ** -(2 * k + 3)
        points = middle + half * np.array([[-1e-3], [1e-3], [0.5], [0.5 - 1e-5], [0.5 + 1e-5]])
        values, slopes, _ = problem.evaluate(points, np.ones(5))
        assert values[0] == slopes[0, 0] == 0
        assert (slopes[1, 0] > 0) == (k <= 4)
        assert slopes[2, 0] == pytest.approx((values[4] - values[3]) / (2e-5 * half), rel=1e-6, abs=0)


def test_cantor_family_is_a_convex_combination_whose_maximum_the_oracle_finds():
    problem = CantorFunction(3)
    for k, middle in gaps(3):
        for side in (-0.4, 0.4):
            x = np.array([middle + side * 2.0 ** -(2 * k + 3)])
            whole = problem.value(x, 1 / k)
            assert whole * side > 0
            assert problem.value(x, 0.25 / k + 0.75 / (k + 1)) / whole == pytest.approx(0.25)
            best = problem.value(x, problem.maximize(x, 0.0))
            assert best == max(0, whole) >= max(problem.value(x, t) for t in np.linspace(0, 1, 101))


def test_cantor_function_keeps_the_appendix_bound_on_its_second_derivative():
    assert wiggle(0.0) == pytest.approx((0, 1 / np.e))
    x = np.linspace(3 / 16 - 1 / 32, 3 / 16 + 1 / 32, 4001)
    slopes = [CantorFunction(1).gradient(np.array([at]), 1.0)[0] for at in x]
    assert 0.99 < np.abs(np.gradient(slopes, x)).max() <= 1

"""The standard problems are stated rightly, and the methods solve them with their defaults."""

import numpy as np
import pytest
from scipy import optimize

from mgs_gui.problems.exponential_sum import OPTIMA, ExponentialSum
from mgs_gui.problems.luksan_vlcek import PROBLEMS
from mgs_gui.solver.api import minimize
from mgs_gui.solver.problem import Problem
from mgs_gui.support.errors import InputError

MINIMISERS = {
    2: [1.4290998, 0.4464926],
    4: [0.4596451, 0.1616927, 2.2190206, 1.3075141],
    6: [0.2847349, 0.1064456, 0.9583115, 0.6791934, 2.8443772, 2.4024163],
    8: [0.2109714, 0.080409, 0.6012085, 0.4687931, 1.3842061, 1.4098715, 3.3493765, 3.6048552],
}


def differences(function, x, step=1e-6):
    return np.array([function(x + move) - function(x - move) for move in step * np.eye(len(x))]).T / (
        2 * step
    )


def assert_batch_agrees(problem, points):
    batch = problem.evaluate(points, np.ones(len(points)))
    single = Problem.evaluate(problem, points, np.ones(len(points)))
    np.testing.assert_allclose(batch.values, single.values, rtol=1e-11, atol=1e-14)
    np.testing.assert_allclose(batch.gradients, single.gradients, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("name", PROBLEMS)
def test_jacobians_match_finite_differences(name):
    problem, start, _ = PROBLEMS[name]
    points = start + np.random.default_rng(0).normal(scale=0.1, size=(3, len(start)))
    for x in (start, *points):
        exact = problem.derivatives(x)
        np.testing.assert_allclose(
            exact, differences(problem.pieces, x), atol=1e-7 * np.abs(exact).max() + 1e-8
        )
    assert_batch_agrees(problem, points)


@pytest.mark.parametrize("name", PROBLEMS)
def test_fast_reaches_the_published_optimum(name):
    standard = PROBLEMS[name]
    result = minimize(standard.problem, standard.start, "fast", rng=1)
    assert standard.solved_by(result.fun)
    assert result.success


@pytest.mark.parametrize("name", [name for name in PROBLEMS if name not in ("Wong3", "Goffin")])
def test_the_papers_method_reaches_the_published_optimum(name):
    """The two slowest are left to the benchmark."""
    standard = PROBLEMS[name]
    result = minimize(standard.problem, standard.start, "mgs", rng=1)
    assert standard.solved_by(result.fun)
    assert result.success


@pytest.mark.parametrize("size", OPTIMA)
def test_exponential_sum_is_a_maximum_over_the_continuum(size):
    problem, rng = ExponentialSum(), np.random.default_rng(size)
    scales = np.repeat([1e-7, 1e-4, 1e-2, 0.3], 4)[:, None]
    points = MINIMISERS[size] + scales * rng.normal(size=(len(scales), size))
    grid = np.geomspace(1, 10, 20_001)
    for x, value in zip(points, problem.evaluate(points, np.ones(len(points))).values, strict=True):

        def error(s, x=x):
            return np.abs(1 / s - np.exp(-np.multiply.outer(s, x[1::2])) @ x[0::2])

        at = error(grid).argmax()
        bounds = grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)]
        peak = optimize.minimize_scalar(lambda s: -error(s), bounds=bounds, options={"xatol": 1e-12})
        assert value == pytest.approx(max(-peak.fun, error(grid[at])), rel=1e-10)
    assert_batch_agrees(problem, points)
    x = points[-1]
    slopes = differences(lambda y: problem.value(y, problem.maximize(y, 0.0)), x)
    assert problem.gradient(x, problem.maximize(x, 0.0)) == pytest.approx(slopes, rel=1e-6, abs=1e-8)
    best = np.array(MINIMISERS[size])
    assert problem.value(best, problem.maximize(best, 0.0)) == pytest.approx(OPTIMA[size], abs=3e-7)


@pytest.mark.parametrize("method", ["fast", "mgs"])
@pytest.mark.parametrize("size", [2, 4, 6])
def test_exponential_sums_are_solved_from_zero(size, method):
    result = minimize(ExponentialSum(), np.zeros(size), method, rng=0)
    assert result.fun == pytest.approx(OPTIMA[size], rel=1e-5)
    assert result.success


def test_exponential_sum_overflows_to_infinity_and_needs_pairs():
    assert ExponentialSum().evaluate(np.array([[1.0, -1e3]]), np.ones(1)).values[0] == np.inf
    with pytest.raises(InputError, match="a weight and a rate"):
        minimize(ExponentialSum(), np.zeros(3))

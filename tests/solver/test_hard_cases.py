"""Problems that invite a false success, a stall or a run that cannot be stopped."""

from types import SimpleNamespace

import numpy as np
import pytest
from hock_schittkowski import TUNED_ON
from scipy.optimize import LinearConstraint

from mgs_gui import ConcaveMax, InputError, Simplex, check_gradient, iterate, minimize
from mgs_gui.solver import api

BOTH = pytest.mark.parametrize("method", ["fast", "mgs"])


def above(fun, **more):
    return {"type": "ineq", "fun": fun, **more}


def undefined_beyond_a_line(x):
    return (1 - x.sum()) ** 1.5 + (x - 1) @ (x - 1) / 2


def undefined_beyond_a_circle(x):
    return (1 - x @ x) ** 1.5 - x[0]


@BOTH
@pytest.mark.parametrize("jac", [None, lambda x: x - 1 - 1.5 * (1 - x.sum()) ** 0.5])
def test_a_minimum_on_a_constraint_beyond_which_f_is_undefined(method, jac):
    line = above(lambda x: 1 - x.sum())
    result = minimize(undefined_beyond_a_line, [0, 0.4], method, jac=jac, constraints=line, rng=0)
    assert result.success and result.fun == pytest.approx(0.25, abs=1e-6)


@pytest.mark.parametrize("seed", range(2))
def test_the_edge_of_the_domain_gives_no_false_success(seed):
    disc = above(lambda x: 1 - x @ x)
    stated = minimize(undefined_beyond_a_circle, [0.1, 0.2], "fast", constraints=disc, rng=seed)
    assert stated.success and stated.fun == pytest.approx(-1, abs=1e-6)
    unstated = minimize(undefined_beyond_a_circle, [0.1, 0.2], "fast", rng=seed)
    assert not unstated.success and "State that edge as a constraint" in unstated.message


@pytest.mark.parametrize("seed", range(3))
def test_a_constraint_in_single_precision(seed):
    point = np.array([1, 2, 3])
    ball = above(lambda x: 1 - np.float32(x) @ np.float32(x))
    result = minimize(
        lambda x: ((x - point) @ (x - point), 2 * (x - point)),
        [0, 0, 0],
        "fast",
        jac=True,
        constraints=ball,
        rng=seed,
    )
    assert result.success and result.fun == pytest.approx((np.sqrt(14) - 1) ** 2, rel=1e-6)


@pytest.mark.parametrize("fun", [lambda x: x @ x <= 1, lambda x: x > 0, lambda x: [x[0], bool(x[1] > 0)]])
def test_a_constraint_that_is_true_or_false_is_refused(fun):
    with pytest.raises(InputError, match=r"True or False.*Return a number"):
        minimize(sum, [1, 2], constraints=above(fun))


@BOTH
@pytest.mark.parametrize("seed", range(2))
def test_a_linear_programme_whose_rows_meet_at_a_sharp_angle(method, seed):
    result = minimize(
        lambda x: (x[0], [1, 0]),
        [0, 0],
        method,
        jac=True,
        bounds=[(0, None), (0, 1)],
        constraints=LinearConstraint([1, 1000], 2000),
        rng=seed,
    )
    assert result.success and result.x == pytest.approx([1000, 1])
    assert result.multipliers[0] == pytest.approx([-1])


def test_raising_the_weight_does_not_raise_the_tolerance():
    conflicting = [LinearConstraint([1, 1], 2), LinearConstraint([1, 1], ub=1)]
    steps = list(iterate(lambda x: (x @ x, 2 * x), [0, 1], jac=True, constraints=conflicting, rng=0))
    assert steps[-1].penalty_weight > 1e5 * steps[0].penalty_weight
    assert max(step.tolerance for step in steps) == steps[0].tolerance


@pytest.mark.parametrize("number", TUNED_ON)
def test_hock_and_schittkowskis_problems_whose_weight_is_hard_to_choose(number):
    example = TUNED_ON[number]
    result = minimize(
        example.fun,
        example.start,
        "fast",
        jac=example.jac,
        bounds=example.bounds,
        constraints=example.constraints(),
        rng=0,
    )
    assert result.success and result.fun == pytest.approx(example.least, rel=1e-7) and result.nfev < 50
    assert example.violation(result.x) < 1e-8


@BOTH
def test_a_weight_that_overshoots_falls_again(method):
    example = TUNED_ON[78]
    steps = list(
        iterate(example.fun, example.start, method, jac=example.jac, constraints=example.constraints(), rng=0)
    )
    assert steps[-1].status == "converged" and steps[-1].next_value == pytest.approx(example.least)
    assert steps[-1].penalty_weight < max(step.penalty_weight for step in steps) / 30


def test_a_run_that_creeps_away_from_the_constraints_is_brought_back():
    strip = LinearConstraint([0, 1], -1, 1)
    result = minimize(lambda x: (x @ (x * [1, -1]), x * [2, -2]), [1, 0], jac=True, constraints=strip, rng=0)
    assert result.success and result.fun == pytest.approx(-1)


class Foreign:
    """An array of another library, such as JAX, which NumPy can convert."""

    def __init__(self, numbers):
        self._array = np.array(numbers)
        self.ndim = self._array.ndim

    def __array__(self, dtype=None, copy=None):
        return np.array(self._array, dtype=dtype)


@pytest.mark.parametrize("array", [np.array, Foreign])
def test_a_number_may_be_an_array_without_dimensions(array):
    result = minimize(
        lambda x: array(x[0] ** 2),
        [5],
        "fast",
        jac=lambda x: array(2 * x[0]),
        constraints=above(lambda x: array(x[0] - 2), jac=lambda x: array(1.0)),
        rng=0,
    )
    assert result.success and result.x == pytest.approx([2])


def test_a_constraints_args_may_be_an_array():
    line = above(lambda x, slope, level: slope * x[0] - level, args=np.array([2, 6]))
    assert minimize(lambda x: x @ x, [5], "fast", constraints=line, rng=0).x == pytest.approx([3])


@pytest.fixture
def clock(monkeypatch):
    """Its `tick` passes a value through and takes one second, and nothing else takes any time."""

    def tick(value):
        clock.now += 1
        return value

    clock = SimpleNamespace(now=0, tick=tick, monotonic=lambda: clock.now)
    monkeypatch.setattr(api, "time", clock)
    return clock


@pytest.mark.parametrize("seconds", [50, 3000, 30_000])
def test_the_time_limit_acts_within_one_gradient_of_differences(clock, seconds):
    result = minimize(lambda x: clock.tick(np.abs(x).sum()), np.arange(100.0), rng=0, max_seconds=seconds)
    assert result.status == "time_limit" and seconds <= clock.now <= 1.2 * seconds + 3
    assert result.fun == pytest.approx(np.abs(result.x).sum())


@pytest.mark.parametrize("as_a_constraint", [False, True])
def test_the_time_limit_acts_within_one_call_of_an_oracle(clock, as_a_constraint):
    inputs = np.random.default_rng(0).normal(size=(200, 5))
    robust_fit = ConcaveMax(
        lambda x, t: t @ (inputs @ x - 1) ** 2 - t @ np.log(200 * t + 1e-12),
        lambda x, t: 2 * (t * (inputs @ x - 1)) @ inputs,
        lambda x, t: clock.tick((inputs @ x - 1) ** 2 - np.log(200 * t + 1e-12) - 1),
        Simplex(200),
        modulus=1,
    )
    problem, constraints = (sum, robust_fit) if as_a_constraint else (robust_fit, ())
    result = minimize(problem, np.ones(5), "fast", constraints=constraints, rng=0, max_seconds=100)
    assert result.status == "time_limit" and clock.now <= 125


def bowl(x, centre):
    return (x - centre) @ (x - centre)


def wrong_gradient(x, centre):
    return 2 * x - [2 * centre, centre]


@BOTH
def test_a_wrong_gradient_ends_the_run_early(method):
    result = minimize(bowl, [3, 4], method, jac=wrong_gradient, args=(1,), rng=0)
    assert not result.success and result.nit < 100 and "check_gradient" in result.message


def test_check_gradient_takes_a_function_and_its_jac():
    assert check_gradient(bowl, [3, 4], jac=lambda x, centre: 2 * (x - centre), args=(1,))
    assert check_gradient(lambda x: (x @ x, 2 * x), [3, 4], jac=True)
    wrong = check_gradient(bowl, [3, 4], jac=wrong_gradient, args=(1,))
    assert not wrong and wrong.gradient - wrong.estimate == pytest.approx([0, 1], abs=1e-6)
    with pytest.raises(InputError, match="no gradient to check"):
        check_gradient(bowl, [3, 4])
    with pytest.raises(InputError, match=r"check_gradient\(fun, x, jac=gradient\)"):
        check_gradient(bowl, wrong_gradient)

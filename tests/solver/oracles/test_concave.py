"""The concave oracles, against maximisers that are known by construction."""

import math

import numpy as np
import pytest
from scipy.special import logsumexp, softmax, xlogy

from mgs_gui import Ball, Box, ConcaveMax, ConvexSet, InputError, Polytope, Simplex, Status, iterate, minimize

NO_X = np.zeros(1)
WEDGE = Polytope([[1, 1, 1, 0], [1, -1, 0, 0]], [1, 0.2], [[0, 0, 1, 1]], [0.5])
BOUNDARY = {
    "box": (Box(-1, [1, 1, 1, 1]), [1, -1, 0.3, 0.2], [2, -0.5, 0, 0]),
    "ball": (Ball([1, 0, 0, 0], 2), [2, 1, 1, 1], [3, 3, 3, 3]),
    "simplex": (Simplex(4), [0.7, 0.3, 0, 0], [5, 5, 4, -1]),
    "polytope": (WEDGE, [0.4, 0.3, 0.3, 0.2], [2, 2, 2 - 7, -7]),
    "projection": (ConvexSet(lambda p: np.maximum(p, 0), 4), [0, 3, 0, 1], [-1, 0, -2, 0]),
    "interior": (Box(-9, [9, 9, 9, 9]), [1, 2, 3, 4], [0, 0, 0, 0]),
}
"""A set, a point of it, and a vector that is normal to the set there."""


def peaked(name, condition, calls=None):
    """A function of modulus 0.5, not quadratic, whose gradient at the chosen point is the normal."""
    over, peak, normal = BOUNDARY[name]
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]
    hessian = turn @ np.diag(0.5 * np.geomspace(1, condition, 4)) @ turn.T

    def value(x, theta):
        way = theta - peak
        return normal @ way - way @ hessian @ way / 2 - (way**4).sum() / 4

    def theta_gradient(x, theta):
        if calls is not None:
            calls.append(theta)
        return normal - hessian @ (theta - peak) - (theta - peak) ** 3

    return ConcaveMax(value, lambda x, theta: 0 * x, theta_gradient, over, modulus=0.5), np.array(peak)


@pytest.mark.parametrize("condition", [1, 30, 1e4])
@pytest.mark.parametrize("name", BOUNDARY)
def test_the_accuracy_is_honoured_and_the_bounds_are_true(name, condition):
    problem, peak = peaked(name, condition)
    for accuracy in (100.0, 0.3, 1e-2, 1e-5, 1e-8):
        answer = problem.maximize(NO_X, accuracy)
        assert np.linalg.norm(answer.theta - peak) <= answer.error < accuracy
        assert -1e-13 <= -problem.value(NO_X, answer) <= answer.gap + 1e-13
        assert answer.gap <= accuracy


@pytest.mark.parametrize("name", BOUNDARY)
def test_below_rounding_the_true_bound_is_reported_promptly(name):
    calls = []
    problem, peak = peaked(name, 30, calls)
    for accuracy in (1e-20, 0.0):
        answer = problem.maximize(NO_X, accuracy)
        assert accuracy < answer.error < 1e-11
        assert np.linalg.norm(answer.theta - peak) <= answer.error
    assert len(calls) < 1500


def test_a_rough_answer_costs_less_and_no_answer_depends_on_earlier_ones():
    calls = []
    problem, _ = peaked("interior", 100, calls)
    rough = problem.maximize(NO_X, 0.1)
    rough_calls = len(calls)
    problem.maximize(NO_X, 1e-10)
    assert len(calls) - rough_calls > 3 * rough_calls
    assert np.array_equal(problem.maximize(NO_X, 0.1).theta, rough.theta)


def test_a_gradient_that_is_infinite_on_the_boundary():
    """The entropy has modulus 1 on the simplex, and the maximiser is the softmax."""
    problem = ConcaveMax(
        lambda x, theta: x @ theta - xlogy(theta, theta).sum(),
        lambda x, theta: theta,
        lambda x, theta: x - np.log(theta) - 1,
        Simplex(3),
        modulus=1,
    )
    x = np.array([3.0, 0.0, -2.0])
    answer = problem.maximize(x, 1e-8)
    assert np.linalg.norm(answer.theta - softmax(x)) <= answer.error < 1e-8
    assert problem.value(x, answer) == pytest.approx(logsumexp(x), abs=1e-12)


def distance_problem(over, **how):
    """F = ⟨x - (1, 2), θ⟩ + ‖x‖² / 2, which is linear in θ."""
    return ConcaveMax(
        lambda x, theta: (x - [1, 2]) @ theta + x @ x / 2,
        lambda x, theta: theta + x,
        lambda x, theta: x - [1, 2],
        over,
        **how,
    )


@pytest.mark.parametrize("error", [0.1, 1e-4, 1e-8])
@pytest.mark.parametrize("over", [Box([-1.5, -1.5], 1.5), Polytope(bounds=[(-1.5, 1.5)] * 2)])
def test_regularisation_stays_within_the_chosen_error(over, error):
    problem, modulus = distance_problem(over, error=error), 2 * error / 4.5
    for offset in np.random.default_rng(0).normal(size=(12, 2)) * np.geomspace(1e-9, 10, 12)[:, None]:
        x = offset + np.array([1, 2])
        answer = problem.maximize(x, 1e-4)
        assert (
            np.linalg.norm(answer.theta - np.clip((x - [1, 2]) / modulus, -1.5, 1.5)) <= answer.error < 1e-4
        )
        exact = 1.5 * np.abs(x - [1, 2]).sum() + x @ x / 2
        assert exact - error - 1e-13 <= problem.value(x, answer) <= exact + 1e-13


@pytest.mark.parametrize("method", ["mgs", "fast"])
def test_a_regularised_problem_converges(method):
    result = minimize(distance_problem(Box([-1.5, -1.5], 1.5), error=1e-4), [4, -1], method, rng=0)
    assert result.success and result.x == pytest.approx([1, 1.5], abs=1e-3)
    assert 2.375 - 1e-4 <= result.fun <= 2.375


def strongly_concave(weights, modulus):
    """F = ⟨x, θ⟩ - Σ wθ² / 2 + ‖x - (3, 1)‖² / 2 on [-1, 1]². For w = (1, 4) the minimum is at (2, 0.8)."""
    return ConcaveMax(
        lambda x, theta: x @ theta - weights @ theta**2 / 2 + (x - [3, 1]) @ (x - [3, 1]) / 2,
        lambda x, theta: theta + x - [3, 1],
        lambda x, theta: x - weights * theta,
        Box([-1, -1], 1),
        modulus=modulus,
    )


@pytest.mark.parametrize("method", ["mgs", "fast"])
def test_a_strongly_concave_problem_converges(method):
    problem = strongly_concave(np.array([1.0, 4.0]), 1)
    result = minimize(problem, [-2, 3], method, rng=0)
    assert result.success and result.x == pytest.approx([2, 0.8], abs=1e-4)
    assert result.fun == pytest.approx(2.1, abs=1e-8)
    true_gradients = np.clip(result.points / [1, 4], -1, 1) + result.points - [3, 1]
    assert np.linalg.norm(result.weights @ true_gradients) <= result.norm + result.norm_error + 1e-15
    for step in iterate(problem, [-2, 3], method, rng=0, maxiter=20):
        assert (step.errors < np.maximum(step.accuracies, 1e-12)).all()


@pytest.mark.parametrize("error", [1e-3, 1e-6])
def test_a_flat_valley_is_crossed_in_few_steps(error):
    """F = θ₁ + 0.999 θ₂ - (θ₁ + θ₂)² / 2 is flat along (1, -1), but for a slight tilt towards θ₁ = 1.5."""
    calls = []

    def theta_gradient(x, theta):
        calls.append(theta)
        return np.array([1, 0.999]) - theta.sum()

    problem = ConcaveMax(
        lambda x, t: 0.0, lambda x, t: x, theta_gradient, Box([-1.5, -1.5], 1.5), error=error
    )
    answer = problem.maximize(NO_X, 1e-6)
    peak = [1.5, (0.999 - 1.5) / (1 + problem.modulus)]
    assert np.linalg.norm(answer.theta - peak) <= answer.error < 1e-6
    assert len(calls) < 150


def test_overflow_on_the_way_to_the_maximiser_is_avoided():
    everywhere = Box(-np.inf, np.inf)
    problem = ConcaveMax(
        lambda x, t: 0.0,
        lambda x, t: x,
        lambda x, t: math.e - math.exp(t[0]) - 1e-4 * (t - 1),
        everywhere,
        modulus=1e-4,
    )
    assert problem.maximize(NO_X, 1e-8).theta == pytest.approx([1], abs=1e-8)


def test_convergence_is_not_claimed_on_gradients_that_cannot_be_proven():
    result = minimize(
        strongly_concave(np.array([1.0, 4.0]), 1e-13), [-2, 3], rng=0, stop_radius=1e-4, stop_norm=1e-3
    )
    assert result.status is Status.PRECISION_LIMIT and not result.success
    assert "oracle" in result.message and result.norm_error > 1e-3


def test_overflow_in_the_inner_problem_is_an_infinite_value():
    problem = ConcaveMax(lambda x, t: 0.0, lambda x, t: x, lambda x, t: np.exp(x) - t, Box(0, 1), modulus=1)
    assert problem.evaluate(np.array([[1e4]]), np.ones(1)).values[0] == np.inf


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: distance_problem(Simplex(2)), "exactly one"),
        (lambda: distance_problem(Simplex(2), modulus=1, error=1), "exactly one"),
        (lambda: distance_problem(Simplex(2), modulus=0), "above 0"),
        (lambda: distance_problem([0, 1], modulus=1), "Give a Box"),
        (lambda: distance_problem(ConvexSet(abs, 2), error=1), "max_norm"),
        (lambda: distance_problem(Polytope([[1, -1]], [1]), error=1), "bounded"),
        (lambda: minimize(distance_problem(Simplex(3), error=1), [0, 0]), r"theta_gradient.*shape \(3,\)"),
        (lambda: minimize(distance_problem(ConvexSet(sum, 2), modulus=1), [0, 0]), "project"),
        (lambda: minimize(strongly_concave(np.array([1.0, 4.0]), 9), [1, 1]), "smaller modulus"),
        (lambda: minimize(strongly_concave(np.array([-1.0, -4.0]), 1), [1, 1]), "not concave"),
    ],
)
def test_mistakes_are_explained(build, message):
    with pytest.raises(InputError, match=message):
        build()

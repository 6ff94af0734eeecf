"""Multipliers, worst cases and constraints for all θ, against `linprog`, `trust-constr` and formulas."""

import numpy as np
import pytest
from scipy import optimize
from scipy.optimize import LinearConstraint, NonlinearConstraint

from mgs_gui import Ball, Band, Box, ConcaveMax, FiniteMax, LinearMax, OracleMax, Scenario, Simplex, minimize

BOTH = pytest.mark.parametrize("method", ["fast", "mgs"])
PRICES = np.array([3.0, 4.0])


def loss(x):
    return -PRICES @ x, -PRICES


@pytest.mark.parametrize(("method", "size"), [("fast", 3), ("fast", 8), ("fast", 25), ("mgs", 3)])
def test_multipliers_are_linprogs_duals(method, size):
    random = np.random.default_rng(size)
    costs = random.normal(size=size)
    below = random.normal(size=(2 * size, size))
    limits = 0.5 + random.random(2 * size)
    equal = random.normal(size=(1, size))
    known = optimize.linprog(costs, below, limits, equal, [0.1], bounds=(-1, 1))
    constraints = [
        {"type": "eq", "fun": lambda x: equal @ x - 0.1, "jac": lambda x: equal},
        LinearConstraint(below, ub=limits),
    ]
    result = minimize(
        lambda x: (costs @ x, costs),
        np.zeros(size),
        method,
        jac=True,
        bounds=[(-1, 1)] * size,
        constraints=constraints,
        rng=0,
    )
    assert result.success and known.ineqlin.marginals.any()
    assert result.multipliers[0] == pytest.approx(-known.eqlin.marginals, abs=1e-6)
    assert result.multipliers[1] == pytest.approx(-known.ineqlin.marginals, abs=1e-6)


def test_multipliers_at_a_kink_of_f_are_the_duals_of_its_epigraph():
    random = np.random.default_rng(1)
    planes = random.normal(size=(20, 4))
    offsets = random.normal(size=20)
    rows = random.normal(size=(2, 4))
    epigraph = np.block([[planes, -np.ones((20, 1))], [rows, np.zeros((2, 1))]])
    known = optimize.linprog(np.eye(5)[-1], epigraph, np.r_[-offsets, -1, -1], bounds=(None, None))
    problem = FiniteMax(lambda x: planes @ x + offsets, lambda x: planes)
    result = minimize(problem, np.zeros(4), "fast", constraints=LinearConstraint(rows, ub=-1), rng=0)
    duals = -known.ineqlin.marginals
    assert duals[20:].all() and result.multipliers[0] == pytest.approx(duals[20:], abs=1e-5)
    assert np.bincount(result.thetas, result.weights, 20) == pytest.approx(duals[:20], abs=1e-5)


def test_multipliers_have_the_signs_of_trust_constr():
    constraints = [
        NonlinearConstraint(lambda x: [x @ x, x[0]], [-np.inf, -9], [2, 9]),
        LinearConstraint([1, 0, -1], lb=0),
    ]

    def distance(x):
        return (x - [1, 2, 3]) @ (x - [1, 2, 3])

    known = optimize.minimize(
        distance, [0.1, 0, 0], method="trust-constr", constraints=constraints, tol=1e-10
    )
    result = minimize(distance, [0.1, 0, 0], "fast", constraints=constraints, rng=0)
    assert result.multipliers[0][0] > 0 > result.multipliers[1][0]
    for ours, theirs in zip(result.multipliers, known.v, strict=True):
        assert ours == pytest.approx(theirs, abs=1e-3)


def half_square(x, t):
    return x @ t - t @ t / 2 - 0.5


@BOTH
@pytest.mark.parametrize(
    "problem",
    [
        LinearMax(lambda x: x, lambda x: np.eye(2), Simplex(2)),
        OracleMax(half_square, lambda x, t: t, lambda x, accuracy: x),
        ConcaveMax(half_square, lambda x, t: t, lambda x, t: x - t, Ball([0, 0], 9), modulus=1),
    ],
)
def test_each_weight_has_its_worst_case(method, problem):
    """In these problems the gradient in x is θ itself."""
    result = minimize(
        problem, [3, -4], method, bounds=[(-5, 5)] * 2, constraints=LinearConstraint([1, 1], 2), rng=0
    )
    feasible = result.points.sum(axis=1) > 2
    assert len(result.thetas) == len(result.weights) and feasible.any()
    assert np.array(result.thetas)[feasible] == pytest.approx(result.gradients[feasible], abs=1e-6)


def test_the_worst_cases_of_coverage_are_masses_and_a_plain_function_has_none():
    scenario = Scenario(Band([0, 2, 4], [0, 0], [0.45, 0.45]), agents=(0.2, 3.9))
    result = minimize(scenario.problem(), scenario.agents, "fast", rng=0)
    assert result.multipliers == []
    assert {tuple(theta.round(9)) for theta in result.thetas} == {(0.1, 0.9), (0.9, 0.1)}
    plain = minimize(lambda x: (x @ x, 2 * x), [1, 2], "fast", jac=True, rng=0)
    assert plain.thetas == [None] * len(plain.weights)


@BOTH
@pytest.mark.parametrize(
    ("constraints", "least"),
    [
        (LinearMax(lambda x: np.r_[x, -1], lambda x: np.eye(3, 2), Box([-1, -1, 1], [1, 1, 1])), -4),
        ([ConcaveMax(half_square, lambda x, t: t, lambda x, t: x - t, Ball([0, 0], 9), modulus=1)], -5),
        (FiniteMax(lambda x: x - 1, lambda x: np.eye(2)), -7),
    ],
    ids=["diamond", "disc", "square"],
)
def test_a_problem_is_one_constraint_for_all_theta(method, constraints, least):
    """Each is a unit ball, so its multiplier is the dual norm of the prices, and so is the gain."""
    result = minimize(loss, [3, 3], method, jac=True, constraints=constraints, rng=0)
    assert result.success and result.maxcv < 1e-9 and result.fun == pytest.approx(least, rel=1e-6)
    assert len(result.multipliers) == 1 and result.multipliers[0] == pytest.approx([-least], rel=1e-4)


@BOTH
def test_a_constraints_oracle_may_err_by_all_that_it_is_allowed(method):
    def worst_angle(x, accuracy):
        asked.append(accuracy)
        return np.arctan2(x[1], x[0]) + min(accuracy, 1)

    def normal(x, angle):
        return np.array([np.cos(angle), np.sin(angle)])

    asked = []
    disc = OracleMax(lambda x, angle: x @ normal(x, angle) - 1, normal, worst_angle)
    result = minimize(loss, [3, 3], method, jac=True, constraints=disc, rng=0)
    assert result.success and result.x == pytest.approx([0.6, 0.8], abs=1e-4)
    assert np.linalg.norm(result.x) < 1 + 1e-9
    assert max(asked) > 1e-6 and min(asked) <= 1e-12

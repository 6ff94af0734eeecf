import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment, linprog

from mgs_gui import InputError, minimize
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.cost import assess
from mgs_gui.coverage.line.problem import CoverageProblem
from mgs_gui.coverage.line.restrictions import Allowed
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.coverage.scenario import final_placement
from tests.cases import BEST_KNOWN, case, random_band


def reference_cost(band, movable, fixed=()):
    """Trapezoids between all breaks of the distance, which are exact, and a general LP solver."""
    agents = np.array([*movable, *fixed], dtype=float)
    breaks = ((agents[:, None] + agents) / 2).ravel()
    integrals = []
    for low, high in zip(band.edges, band.edges[1:], strict=False):
        y = np.unique([low, high, *np.clip(breaks, low, high)])
        integrals.append(np.trapezoid(2 * np.abs(y[:, None] - agents).min(axis=1), y))
    bounds = np.column_stack([band.lower, band.upper])
    worst = linprog(-np.array(integrals), A_eq=[band.widths], b_eq=[1], bounds=bounds)
    return -worst.fun + sum(max(0, band.start - x, x - band.end) for x in movable), np.array(integrals)


@pytest.mark.parametrize(("x", "cost"), [((1, 3), 1), ((0.3, 3.8), 1.62275), ((0.5, 2.4), 1.31875)])
def test_the_two_agent_values(x, cost):
    assert assess(case("two-agents").band, x).cost == pytest.approx(cost, abs=1e-12)


@pytest.mark.parametrize("name", BEST_KNOWN)
def test_the_best_known_costs(name):
    best = BEST_KNOWN[name]
    assert assess(case(name).band, best["positions"]).cost == pytest.approx(best["cost"], rel=1e-7)


def test_cost_and_worst_case_for_awkward_agents():
    rng = np.random.default_rng(0)
    for _ in range(80):
        band = random_band(rng, rng.integers(1, 9))
        pool = [*rng.uniform(band.start - 2, band.end + 2, 4), *band.edges[:3], band.end + 1e7]
        movable, fixed = rng.choice(pool, rng.integers(1, 7)), tuple(rng.choice(pool[:4], rng.integers(1, 3)))
        expected, integrals = reference_cost(band, movable, fixed)
        placement = assess(band, movable, fixed)
        density = placement.worst_density
        assert placement.cost == pytest.approx(expected, abs=1e-7)
        assert density @ band.widths == pytest.approx(1)
        assert (density >= band.lower - 1e-12).all() and (density <= band.upper + 1e-12).all()
        assert density @ integrals == pytest.approx(2 * placement.worst_walk)
        answer = CoverageProblem(band, Restrictions(fixed)).evaluate(movable[None], np.ones(1))
        assert answer.values[0] == pytest.approx(expected, abs=1e-7)


def test_the_gradient_matches_finite_differences_in_the_callers_order():
    rng = np.random.default_rng(1)
    for _ in range(60):
        band = random_band(rng, rng.integers(1, 9))
        middle = band.start + band.length / 2
        forbidden = ((middle, middle + band.length / 4),) * rng.integers(2)
        problem = CoverageProblem(band, Restrictions((middle - 0.1,) * rng.integers(3), forbidden))
        x = rng.uniform(band.start - 1, band.end + 1, rng.integers(1, 7))
        shifts = 1e-7 * np.eye(len(x))
        up, down = (problem.evaluate(x + sign * shifts, np.ones(len(x))).values for sign in (1, -1))
        assert problem.evaluate(x[None], np.ones(1)).gradients[0] == pytest.approx(
            (up - down) / 2e-7, abs=1e-5
        )
        assert problem.gradient(x, problem.maximize(x, 0)) == pytest.approx((up - down) / 2e-7, abs=1e-5)


def test_the_lipschitz_constants_are_valid():
    rng = np.random.default_rng(2)
    for _ in range(100):
        problem = CoverageProblem(band := random_band(rng, 6))
        x = rng.uniform(band.start - 1, band.end + 1, rng.integers(1, 4))
        one, other = rng.dirichlet(np.full(6, 0.3), 2)
        apart = np.linalg.norm(one - other)
        assert (
            abs(problem.value(x, one) - problem.value(x, other))
            <= apart * problem.value_lipschitz(x[None])[0]
        )
        change = np.linalg.norm(problem.gradient(x, one) - problem.gradient(x, other))
        assert change <= apart * problem.gradient_lipschitz(x[None])[0]


def test_the_set_d():
    points = np.array([[0.3, 3.1], [1.1, 1.1], [2.0, 3.1], [0.5, 3.5], [0.3, 4.0], [-1, 5.5]])
    assert case("two-agents").problem().in_domain(points).tolist() == [True, False, False, False, False, True]


@pytest.mark.parametrize("method", ["mgs", "fast", "gd"])
@pytest.mark.parametrize("limit", [2, 10_000])
def test_no_result_breaks_a_restriction(method, limit):
    for name, start in (("forbidden", [1.0, 20.0]), ("sites", [6.0, 6.0, 20.0, 50.0])):
        scenario = case(name)
        result = minimize(scenario.problem(), start, method, rng=0, options={"max_iterations": limit})
        placement, rules = final_placement(scenario, result.x), scenario.restrictions
        assert not any(low < x < high for x in placement.movable for low, high in rules.forbidden)
        assert set(rules.fixed) <= set(placement.positions)
        assert rules.sites is None or len(set(placement.movable) & set(rules.sites)) == len(start)


@pytest.mark.parametrize(
    ("edges", "lower", "upper", "words"),
    [
        ([0, 2, 4], [0, 0], [0.2, 0.2], "upper bounds add up to 0.8"),
        ([0, 2, 4], [0.3, 0.3], [1, 1], "lower bounds add up to 1.2"),
        ([0, 2, 4], [0.3, 0], [0.2, 1], "bin 1"),
        ([0, 2, 2], [0, 0], [1, 1], "must ascend"),
        ([0, 2, 4], [0], [1, 1], '"lower" has 1 values'),
        ([0, 2, 4], [0, -1], [1, 1], '"lower" is -1 in bin 2'),
        ([0], [], [], "at least two"),
    ],
)
def test_a_bad_band_says_why(edges, lower, upper, words):
    with pytest.raises(InputError, match=words):
        Band(edges, lower, upper)


def test_rounded_bounds_are_accepted():
    band = Band([0, 1, 2, 3], [0.333333] * 3, [0.333333] * 3)
    assert assess(band, [1.5]).cost == pytest.approx(1.5)


def test_rounding_to_sites_moves_the_agents_as_little_as_any_assignment():
    rng = np.random.default_rng(3)
    for _ in range(300):
        sites = rng.uniform(0, 4, rng.integers(6, 25))
        x = rng.normal(2, rng.choice([0.05, 0.5, 3]), rng.integers(1, 7))
        allowed = Allowed(case("two-agents").band, Restrictions(sites=tuple(sites)))
        distances = np.abs(x[:, None] - sites)
        assert allowed.obeyed_by(allowed.settle(x)) and not allowed.obeyed_by(x)
        assert np.abs(allowed.settle(x) - x).sum() == pytest.approx(
            distances[linear_sum_assignment(distances)].sum()
        )

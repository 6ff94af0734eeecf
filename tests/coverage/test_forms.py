"""The exponent on a line, Haar bounds and the Wasserstein ball, against quadrature and linear programmes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import linprog
from scipy.sparse import identity, kron

from mgs_gui import Band, Grid, Haar, InputError, Restrictions, Scenario, Wasserstein, best_plan, minimize
from mgs_gui.coverage.samples import FORMS, blank_form
from mgs_gui.coverage.stretching import stretched
from mgs_gui.coverage.uncertainty.haar import band_from_points
from mgs_gui.wording.plan import PlanSummary
from tests.cases import case, cost_at, random_band, slope_error

UNIT, SQUARE = Band.even(np.array([0.0, 1.0])), Grid.even([[0, 1], [0, 1]])
ORDERS = [(1, 1), (1, 2), (2, 1), (2, 2)]


@pytest.mark.parametrize("exponent", [1.000001, 1.5, 2, 6])
def test_any_exponent_on_a_line(exponent):
    rng = np.random.default_rng(2)
    band = random_band(rng, 7)
    agents = np.append(rng.uniform(band.start - 1, band.end + 1, 4), band.edges[2])
    scenario = Scenario(band, agents[:4], Restrictions(agents[4:]), exponent=exponent)
    kinks = np.append(agents, (agents[:, None] + agents) / 2)
    means = [
        quad(lambda y: np.abs(y - agents).min() ** exponent, low, high, points=kinks, limit=200)[0]
        / (high - low)
        for low, high in zip(band.edges[:-1], band.edges[1:], strict=True)
    ]
    assert scenario.ground.walks(scenario.agents) == pytest.approx(means, rel=1e-7)
    placement = scenario.ground.assess(scenario.agents)
    assert placement.cost == pytest.approx(2 * placement.worst_walk**exponent + placement.penalty)
    assert slope_error(scenario) < 1e-6


def halves(table):
    """The differences in the documented order, from a table with a row for each step in y."""
    found, size = [], table.shape[1]
    while size > 1:
        for y in range(0, len(table), size):
            for x in range(0, table.shape[1], size):
                block, half = table[y : y + size, x : x + size], size // 2
                found.append(block[:, :half].sum() - block[:, half:].sum())
                if len(table) > 1:
                    diagonal = block[:half, :half].sum() + block[half:, half:].sum()
                    found += [block[:half].sum() - block[half:].sum(), 2 * diagonal - block.sum()]
        size //= 2
    return np.array(found)


@pytest.mark.parametrize("shape", [(1, 2), (1, 16), (1, 64), (2, 2), (8, 8)])
def test_the_worst_case_under_haar_bounds(shape):
    rng, cells = np.random.default_rng(shape), shape[0] * shape[1]
    edges = np.linspace(0, 4, shape[1] + 1)
    truth, even = (
        rng.dirichlet(np.full(cells, 2.0)),
        Grid.even([edges, edges]) if shape[0] > 1 else Band.even(edges),
    )
    signs = np.transpose([halves(row.reshape(shape)) for row in np.eye(cells)])
    lower, upper = signs @ truth + rng.uniform(0, 0.3 / cells, (2, cells - 1)) * [[-1], [1]]
    band = even.with_shares(0.2 * truth, 2 * truth + 1 / cells)
    agents = rng.uniform(0, 4, (3, 2) if shape[0] > 1 else 3)
    scenario = Scenario(band, agents, haar=Haar(lower, upper), exponent=1.5)
    costs, placement = scenario.ground.walks(agents), scenario.ground.assess(agents)
    bounds = np.column_stack([band.lower, band.upper]) * band.sizes[:, None]
    best = linprog(
        -costs, np.vstack([signs, -signs]), np.append(upper, -lower), np.ones((1, cells)), [1], bounds
    )
    assert placement.worst_walk**1.5 == pytest.approx(-best.fun, rel=1e-7)
    assert (
        placement.expected_walk
        <= placement.worst_walk
        < replace(scenario, haar=None).ground.assess(agents).worst_walk
    )
    expected = signs @ scenario.ground.shares.expected
    assert (
        (lower - 1e-8 <= expected).all() and (expected <= upper + 1e-8).all() and slope_error(scenario) < 1e-5
    )


def test_bounds_from_points_hold_together_at_their_level():
    rng, cells = np.random.default_rng(0), Band.even(np.arange(9.0))
    truth, held = rng.dirichlet(np.ones(8)), []
    for _ in range(300):
        points = rng.choice(8, 150, p=truth) + rng.random(150)
        haar, band, real = (
            Haar.from_points(cells, points, 0.8),
            band_from_points(cells, points, 0.8),
            halves(truth[None]),
        )
        held.append(
            np.all((haar.lower <= real) & (real <= haar.upper))
            and np.all((band.lower <= truth) & (truth <= band.upper))
        )
    assert 0.8 <= np.mean(held) < 1


def by_transport(scenario, targets):
    """The worst case if mass may go only to these targets."""
    ball, agents = scenario.wasserstein, np.reshape(scenario.agents, (-1, targets.shape[1]))
    points = ball.points.reshape(len(ball.points), -1)
    gains = np.linalg.norm(targets[:, None] - agents, axis=2).min(axis=1) ** scenario.exponent
    fares = np.linalg.norm(points[:, None] - targets, axis=2) ** ball.order
    rows, shares = (
        kron(identity(len(points)), np.ones((1, len(targets)))),
        np.full(len(points), 1 / len(points)),
    )
    return -linprog(
        -np.tile(gains, len(points)),
        1e5 * fares.reshape(1, -1),
        [1e5 * ball.radius**ball.order],
        rows,
        shares,
    ).fun


@pytest.mark.parametrize("radius", [0, 0.01, 0.08, 0.2, 3])
@pytest.mark.parametrize(("dimensions", "order", "exponent"), [*((1, *each) for each in ORDERS), (2, 2, 2)])
def test_the_worst_case_in_a_ball(dimensions, order, exponent, radius):
    """A fine lattice finds nothing worse, and with our own targets it finds just as much."""
    rng, shape = np.random.default_rng([order, exponent, int(100 * radius)]), (2,) * (dimensions - 1)
    ball = Wasserstein(rng.random((5, *shape)), radius, order)
    scenario = Scenario(
        SQUARE if shape else UNIT, rng.uniform(-0.1, 1.1, (3, *shape)), exponent=exponent, wasserstein=ball
    )
    placement = scenario.ground.assess(scenario.agents)
    sources, targets, shares = (each.reshape(len(each), -1) for each in placement.transport)
    lattice = np.stack(
        np.meshgrid(*[np.linspace(0, 1, 61 if shape else 1501)] * dimensions), axis=-1
    ).reshape(-1, dimensions)
    assert placement.worst_walk**exponent == pytest.approx(
        by_transport(scenario, np.vstack([lattice, sources, targets])), rel=1e-6
    )
    assert np.linalg.norm(targets - sources, axis=1) ** order @ shares <= radius**order * (1 + 1e-9)
    assert shares.sum() == pytest.approx(1) and len(shares) <= 6 and slope_error(scenario) < 1e-5


def test_a_ball_says_what_share_can_be_carried_out_of_reach():
    scenario = Scenario(UNIT, [0.3, 0.7], wasserstein=Wasserstein([0.3, 0.35, 0.7, 0.7], 0.025, 1))
    assert scenario.ground.nearby(scenario.agents, 0.1) == pytest.approx((1, 1 - 1.5 / 4))
    rows = scenario.ground.containers(scenario.agents)
    assert [row.largest_share for row in rows] == pytest.approx([0.5 + 0.5 / 4, 0.5 + 2 / 3 / 4])


@pytest.mark.parametrize(
    "changes",
    [
        {"exponent": 3},
        {"haar": Haar([-0.1, -0.2, -0.05], [0.3, 0.1, 0.05])},
        {"wasserstein": Wasserstein([0.1, 0.3, 0.4, 2.2, 3.1, 3.8], 0.2, 1), "exponent": 2},
    ],
)
def test_plans_on_a_line_beat_a_fine_scan_and_are_bounded(changes):
    band = Band(np.arange(5.0), [0.1, 0, 0.05, 0.1], [0.6, 0.3, 0.4, 0.3])
    scenario = Scenario(band, restrictions=Restrictions(forbidden=[(2.6, 3.4)], longest=1.3), **changes)
    plan, spots = best_plan(scenario, 2), np.linspace(0, 4, 41)
    pairs = [(a, b) for a in spots for b in spots if a < b and not scenario.ground.objection((a, b))]
    assert plan.cost <= min(scenario.ground.assess(pair).cost for pair in pairs) * (1 + 1e-5)
    assert 0 < plan.lower_bound < plan.cost and not scenario.ground.objection(plan.placement.movable)


def test_a_higher_exponent_shortens_the_longest_walk():
    plain = case("n5-k50")
    weighted = replace(plain, exponent=6)
    longest = [
        max(row.longest_walk for row in PlanSummary.at_plan(each, best_plan(each)).rows)
        for each in (plain, weighted)
    ]
    assert longest[1] < longest[0] and "Long walks count more" in PlanSummary(weighted).basis()[-1]


@pytest.mark.parametrize("name", FORMS)
def test_each_blank_form_runs_and_can_be_stretched(name):
    blank = blank_form(name)
    scenario = blank.starting_at([1.0, 2.0, 3.0, 2.5])
    result = minimize(scenario.problem(), scenario.agents, "fast", rng=0)
    assert result.success and result.fun < cost_at(scenario)
    larger = stretched(scenario, *(((5, -5), (36, 24)) if blank.grid else (5, 30)))
    assert cost_at(larger) == pytest.approx(
        3**scenario.exponent * cost_at(scenario), rel=0.02 if blank.haar else 1e-9
    )


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Scenario(Band.even(np.arange(4.0)), haar=Haar([0, 0], [1, 1])), "equal bins"),
        (lambda: Scenario(Band.even(np.arange(5.0)), haar=Haar([0], [1])), "4 cells need 3"),
        (lambda: Scenario(Band.even(np.arange(3.0)), haar=Haar([0.5], [1])), "No density"),
        (lambda: Haar([1], [0]), "Swap them"),
        (lambda: Scenario(UNIT, wasserstein=Wasserstein([2], 0.1)), "outside the range"),
        (lambda: Scenario(UNIT, wasserstein=Wasserstein([], 0.1)), "at least one"),
        (lambda: Scenario(UNIT, wasserstein=Wasserstein([0.5], 0.1), exponent=3), "1 or 2"),
        (lambda: Scenario(SQUARE, wasserstein=Wasserstein([(0.5, 0.5)], 0.1)), '"exponent" 2'),
        (lambda: Wasserstein([0.5], -1), "radius"),
    ],
)
def test_bad_input_names_its_cause(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_stretching_keeps_which_container_moves_where():
    rules = Restrictions(moved=(1.0, 3.0))
    crossing = Scenario(Band([0, 4], [0.25], [0.25]), (0.5, 3.5), restrictions=rules, comes_from=(3.0, 1.0))
    assert list(stretched(crossing, 0, 8).pairs) == [(6.0, 1.0), (2.0, 7.0)]

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely
from scipy.integrate import quad
from scipy.optimize import linprog

from benchmarks.plane import by_clipping
from mgs_gui import Grid, InputError, Restrictions, Scenario, minimize
from mgs_gui.coverage.plane.cost import area_served, farthest_litter
from tests.cases import CASES, case, cost_at, random_grid, slope_error

SQUARE = Grid.even([[0, 1], [0, 1]])
AWKWARD = {
    "coincide": [(1, 1), (1, 1), (2.5, 0.4), (1, 1)],
    "line up": [(0.5, 0.5), (1, 1), (1.5, 1.5), (2, 2)],
    "on grid lines, with a border on one": [(1, 1), (3, 1), (2, 0), (0, 2)],
    "on one circle": [(1, 0.5), (2, 0.5), (2, 1.5), (1, 1.5)],
    "outside": [(-1, -1), (5, 1), (40, 90), (1.5, 2)],
    "a rounding apart": [(1.1, 0.7), (np.nextafter(1.1, 2), 0.7)],
}


def fan(start, end, power):
    if abs(height := (start.conjugate() * (end - start)).imag) < 1e-9:
        return 0.0

    def reach(angle):
        return height / ((start / abs(start) * np.exp(1j * angle)).conjugate() * (end - start)).imag

    return quad(lambda angle: reach(angle) ** power, 0, np.angle(end / start), epsabs=0, epsrel=1e-10)[0]


def in_polar_coordinates(grid, agents, exponent):
    """Each cell's mean cost, by adaptive quadrature over the angle of each fan of Shapely's polygons."""
    agents, costs = np.unique(agents, axis=0), np.zeros(grid.bins)
    for agent in agents:
        own = shapely.box(-999, -999, 999, 999)
        for other in agents[(agents != agent).any(axis=1)]:
            way = 1e4 * (other - agent) / np.linalg.norm(other - agent)
            middle, side = (agent + other) / 2, way[::-1] * [1, -1]
            own &= shapely.Polygon([middle + side, middle - side, middle - side - way, middle + side - way])
        for cell, part in enumerate(shapely.intersection(shapely.box(*np.hstack(grid.corners).T), own)):
            ring = (
                (shapely.get_coordinates(shapely.orient_polygons(part)) - agent) @ [1, 1j]
                if part.area
                else []
            )
            for start, end in pairwise(ring):
                costs[cell] += fan(start, end, exponent + 2)
    return costs / (exponent + 2) / grid.sizes


@pytest.mark.parametrize("exponent", [1, 1.01, 1.5, 2, 3, 7.3, 20])
@pytest.mark.parametrize("name", [*AWKWARD, "random"])
def test_each_cell_costs_what_quadrature_says(name, exponent):
    rng = np.random.default_rng(1)
    grid = random_grid(rng, 4, 3) if name == "random" else Grid.even([[0, 1, 2, 3], [0, 1, 2]])
    agents = AWKWARD.get(name) or rng.uniform(*grid.box, (5, 2))
    costs = Scenario(grid, agents, exponent=exponent).ground.walks(agents)
    assert costs == pytest.approx(
        in_polar_coordinates(grid, np.array(agents, dtype=float), exponent), rel=1e-7
    )


def test_the_reference_values_of_the_unit_square_and_of_the_cases():
    for grid in (SQUARE, Grid.even([np.linspace(0, 1, 9), np.linspace(0, 1, 6)])):
        assert cost_at(Scenario(grid, [(0.5, 0.5)])) == pytest.approx(0.3825978582, abs=1e-10)
        assert cost_at(Scenario(grid, [(0.5, 0.5)], exponent=2)) == pytest.approx(1 / 6)
    for name, known in json.loads((CASES / "plane-best-known.json").read_text()).items():
        scenario = case(name)
        assert cost_at(scenario) == pytest.approx(known["cost_at_start"], rel=1e-9)
        assert cost_at(scenario.starting_at(known["positions"])) == pytest.approx(known["cost"], rel=1e-5)


def test_the_benchmarks_rival_computes_the_same():
    scenario = case("plane-12")
    value, gradient = by_clipping(scenario.grid, np.array(scenario.agents))
    own = scenario.problem().evaluate(scenario.start[None], np.zeros(1))
    assert value == pytest.approx(own.values[0], rel=1e-6)
    assert gradient.ravel() == pytest.approx(own.gradients[0], abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_the_worst_case_solves_the_programme_and_the_gradient_agrees_with_differences(seed):
    rng = np.random.default_rng(seed)
    grid = random_grid(rng, *rng.integers(1, 8, 2))
    low, high = grid.box
    fence = [low, [high[0], low[1]], (low + high) / 2]
    rules = Restrictions(rng.uniform(low, high, (seed % 3, 2)), [fence] * (seed % 2))
    scenario = Scenario(
        grid, rng.uniform(low - 1, high + 1, (4, 2)), rules, exponent=[1, 2, 1.7, 4][seed % 4]
    )
    costs = scenario.ground.walks(scenario.agents)
    bounds = np.column_stack([grid.lower, grid.upper]) * grid.sizes[:, None]
    worst = -linprog(-costs, A_eq=np.ones((1, grid.bins)), b_eq=[1], bounds=bounds).fun
    outside = shapely.distance(shapely.box(*low, *high), shapely.points(scenario.agents)).sum()
    assert cost_at(scenario) == pytest.approx(worst + outside)
    assert slope_error(scenario) < 1e-6


def test_a_batch_answers_as_its_rows_do_alone():
    scenario, rng = case("plane-6"), np.random.default_rng(0)
    points, problem = scenario.start + rng.normal(0, 300, (200, 12)), scenario.problem()
    together = problem.evaluate(points, np.zeros(200))
    for row in (0, 77, 199):
        theta = problem.maximize(points[row], 0.0)
        assert together.values[row] == pytest.approx(problem.value(points[row], theta))
        assert together.gradients[row] == pytest.approx(problem.gradient(points[row], theta))


def test_many_agents_share_out_every_cell_and_know_their_farthest_litter():
    from scipy.spatial import KDTree

    rng = np.random.default_rng(0)
    grid, agents = Grid.even([np.linspace(0, 3, 20), np.linspace(0, 2, 9)]), rng.uniform(0, (3, 2), (150, 2))
    assert np.ravel(area_served(grid, agents).sum(axis=0)) == pytest.approx(1)
    probes = np.stack(np.meshgrid(np.linspace(0, 3, 901), np.linspace(0, 2, 601)), axis=-1).reshape(-1, 2)
    assert (
        0
        <= np.abs(farthest_litter(grid, agents)).max() - KDTree(agents).query(probes)[0].max() + 1e-12
        < 0.003
    )


@pytest.mark.parametrize("method", ["mgs", "fast", "gd"])
def test_every_method_runs_from_agents_that_coincide_outside(method):
    scenario = Scenario(SQUARE, [(-0.3, 0.2)] * 2, exponent=2)
    result = minimize(scenario.problem(), scenario.agents, method, rng=0)
    assert result.fun == pytest.approx(5 / 48, rel=1e-3) and (result.success or method == "gd")


def test_an_inexact_oracle_errs_and_still_converges():
    scenario = replace(case("plane-6"), agents=[(100, 100), (300, 200)])
    problem = scenario.problem(inexact=True)
    assert 0 < problem.error(scenario.start, problem.maximize(scenario.start, 0.01)) < 0.01
    results = [minimize(each, scenario.agents, rng=0) for each in (problem, scenario.problem())]
    assert results[0].success and results[0].fun == pytest.approx(results[1].fun, rel=1e-3)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Grid([[0, 1, 2], [0, 1]], [[0.5], [0.5]], [[0.5], [0.5]]), "Exchange its rows and columns"),
        (lambda: Grid([[0, 1, 2], [0, 1]], [[0.5, -1]], [[1, 1]]), "row 1, column 2"),
        (lambda: Grid([[0, 1, 2], [0, 1]], [[0, 0.7]], [[1, 0.5]]), "row 1, column 2"),
        (lambda: Grid([0, 1], [[1]], [[1]]), "two lists"),
        (lambda: Grid.even([np.arange(300), np.arange(300)]), "limit is 65,536"),
        (lambda: Scenario(SQUARE, [0.5, 0.5]), "pairs"),
        (lambda: Scenario(SQUARE, restrictions=Restrictions(forbidden=[(0, 1)])), "polygons"),
        (lambda: Scenario(SQUARE, exponent=0.5), "from 1 to 50"),
        (lambda: Scenario(Grid.even([[0, 1e9], [0, 1e9]]), exponent=40), "nearer to 1"),
        (lambda: minimize(Scenario(SQUARE).problem(), [0.1, 0.2, 0.3]), "an x and a y"),
    ],
)
def test_bad_input_names_its_cause(make, words):
    with pytest.raises(InputError, match=words):
        make()

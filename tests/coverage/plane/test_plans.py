import json
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
import shapely
from scipy.optimize import minimize

from mgs_gui import Grid, InputError, Restrictions, Scenario, best_plan
from mgs_gui.coverage.plane.longest import PlaneWalkLimit
from mgs_gui.coverage.planning.counts import fewest_containers
from mgs_gui.coverage.planning.plan import after_plan, begin, find_plan, sketch
from mgs_gui.coverage.planning.proof.prices import least_cost
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.search import Meter
from mgs_gui.support.progress import Cancelled, silent
from tests.cases import CASES, case, random_grid

SQUARE = Grid.even([[0, 1], [0, 1]])


@pytest.mark.parametrize(("count", "best"), [(2, 5 / 48), (3, 0.0661797), (5, 0.0352697)])
def test_the_best_plans_of_the_unit_square(count, best):
    plan = best_plan(Scenario(SQUARE, exponent=2), count)
    assert plan.cost == pytest.approx(best, abs=1e-7) and 0.92 * best < plan.lower_bound < best


def test_the_plan_reaches_the_best_known():
    known = json.loads((CASES / "plane-best-known.json").read_text())["plane-6"]["cost"]
    plan = best_plan(case("plane-6"), seed=5)
    assert 0.92 * known < plan.lower_bound < plan.cost < 1.001 * known and plan.positions.shape == (6, 2)


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_holds_even_when_it_is_given_a_bad_plan(seed):
    rng = np.random.default_rng(seed)
    grid = random_grid(rng, 5, 4)
    if seed % 3 == 0:
        grid = grid.with_detail(np.column_stack([rng.uniform(*grid.box, (6, 2)), np.full(6, 0.16)]))
    rules = Restrictions(rng.uniform(*grid.box, (seed % 4, 2)), [rng.uniform(*grid.box, (3, 2))])
    ground = Scenario(grid, restrictions=rules, exponent=[1, 2, 3.5, 1, 14][seed % 5]).ground
    request = Request(1, 1, 1) if seed % 4 == 3 else Request(3)
    good = sketch(ground, request, silent, polished=True)
    after = after_plan(ground, good)
    bad = after.assess(good.movable + rng.normal(0, 0.15 * good.worst_walk, good.movable.shape))
    meter = Meter(silent)
    meter.begin("", 0, 1, 3e8)
    bound = least_cost(ground, request, np.zeros(seed % 4, dtype=bool), bad, meter)
    assert 0.75 * good.worst_walk < good.walk_of(bound) < good.worst_walk


@pytest.mark.parametrize("exponent", [1, 2.5])
def test_no_position_earns_more_than_the_richest_by_quadrature(exponent):
    rng = np.random.default_rng(1)
    ground = Scenario(random_grid(rng, 3, 3), exponent=exponent).ground
    best = ground.assess(ground.start(3))
    market = ground.market(3, np.empty(0, dtype=bool), best, meter := Meter(silent))
    meter.begin("", 0, 1, 1e9)
    reach = rng.uniform(0.5, 2, len(market.places.cell))
    weights = ground.bounds.expected[market.places.cell] * market.places.part
    nodes = np.array(list(product(np.arange(-0.75, 1, 0.5), repeat=2)))
    litter = market._points[:, None] + market._halves[:, None] * nodes

    def earned(x):
        costs = np.linalg.norm(litter - x, axis=2) ** exponent
        return weights @ np.maximum(reach[:, None] ** exponent - costs, 0).mean(axis=1)

    highest = max(-minimize(lambda x: -earned(x), x, method="Nelder-Mead").fun for x in market._points[::200])
    for tolerance in (1.0, 0.01):  # a search that ends at large squares must still bound all of each
        assert highest <= market.max_earnings(reach, weights, tolerance, meter)
    assert highest <= market.max_earnings(reach, weights, 1e-4, meter) < 1.02 * highest


def test_sites_fixed_containers_and_forbidden_places_agree_with_brute_force():
    rng = np.random.default_rng(3)
    sites, fence = rng.random((9, 2)), [(0, 0), (0.5, 0), (0.5, 0.5), (0, 0.5)]
    scenario = Scenario(SQUARE, restrictions=Restrictions([(0.9, 0.9)], [fence], sites))
    usable = sites[~shapely.contains_xy(shapely.Polygon(fence), *sites.T)]
    plan = best_plan(scenario, 4)
    assert (
        plan.cost
        == plan.lower_bound
        == pytest.approx(min(scenario.ground.assess(each).cost for each in combinations(usable, 3)))
    )
    with pytest.raises(InputError, match="usable"):
        best_plan(scenario, 10)


def test_a_container_stays_at_the_edge_of_a_forbidden_place():
    fence = [(0.3, 0.4), (0.8, 0.4), (0.8, 0.9), (0.3, 0.9)]
    plan = best_plan(Scenario(SQUARE, restrictions=Restrictions(forbidden=[fence]), exponent=2), 1)
    assert plan.positions[0] == pytest.approx([0.5, 0.4], abs=1e-4)


def test_a_longest_walk_is_met_or_refused_with_the_number_that_it_takes():
    """Four discs cover the square from a radius of 0.354, and three from 0.504."""
    heaped = Grid([[0, 0.3, 1], [0, 0.3, 1]], [[8, 0], [0, 0]], [[10, 1], [1, 1]])
    scenario = Scenario(heaped, restrictions=Restrictions(longest=0.4))
    with pytest.raises(InputError, match="4 can"):
        best_plan(scenario, 3)
    plan, probes = (
        sketch(scenario.ground, 5, silent, polished=True),
        np.random.default_rng(0).random((50_000, 2)),
    )
    assert np.linalg.norm(probes[:, None] - plan.positions, axis=2).min(axis=1).max() <= 0.4
    assert plan.cost < scenario.ground.assess(scenario.ground.even_spacing(5)).cost
    with pytest.raises(InputError, match="No number of containers"):
        best_plan(replace(scenario, restrictions=Restrictions(sites=[(0, 0), (0.1, 0)], longest=0.4)), 2)
    with pytest.raises(InputError, match="at most 1,000"):
        replace(scenario, restrictions=Restrictions(longest=1e-4)).ground.possible_counts()


def test_the_table_the_leeway_and_the_share_nearby():
    scenario = Scenario(SQUARE, [(0.75, 0.5), (0.25, 0.5)], exponent=2)
    ground, rows = scenario.ground, scenario.ground.containers(scenario.agents)
    assert [row.position for row in rows] == [(0.25, 0.5), (0.75, 0.5)]
    assert (rows[0].served, rows[0].expected_share, rows[0].longest_walk) == pytest.approx(
        (0.5, 0.5, np.hypot(0.25, 0.5))
    )
    assert ground.nearby(scenario.agents, 0.2) == pytest.approx([2 * np.pi * 0.04] * 2, abs=0.003)
    radius, walk = (
        ground.leeway(scenario.agents, 0.01, silent)[0, 0],
        ground.assess(scenario.agents).worst_walk,
    )
    moved = [(0.25 + radius * np.cos(turn), 0.5 + radius * np.sin(turn)) for turn in np.linspace(0, 6.2, 25)]
    assert 1.005 < max(ground.assess([each, (0.75, 0.5)]).worst_walk for each in moved) / walk < 1.01


def test_the_fewest_for_a_target_and_a_stopped_plan():
    ground = Scenario(SQUARE, exponent=2).ground
    assert fewest_containers(ground, np.sqrt(0.11)).plan.count == 2

    def stop(fraction, activity):
        if fraction > 0.2:
            raise Cancelled

    plan = find_plan(ground, 4, progress=stop)
    assert not plan.success and plan.cost == pytest.approx(1 / 24, rel=0.01)


def walks_on_a_mesh(positions):
    mesh = np.stack(np.meshgrid(*[np.linspace(0, 1, 201)] * 2), axis=-1).reshape(-1, 1, 2)
    return np.linalg.norm(mesh - positions, axis=2).min(axis=1)


@pytest.mark.parametrize(("count", "longest"), [(5, 0.33), (6, 0.31), (10, 0.225)])
def test_a_tight_longest_walk_is_met(count, longest):
    ground = Scenario(SQUARE, restrictions=Restrictions(longest=longest)).ground
    assert ground.possible_counts()[0] == count
    assert walks_on_a_mesh(sketch(ground, count, silent).positions).max() <= longest * (1 + 1e-8)


def test_containers_that_meet_the_longest_walk_are_never_refused(monkeypatch):
    monkeypatch.setattr(PlaneWalkLimit, "spread_out", lambda *_: None)
    monkeypatch.setattr(PlaneWalkLimit, "fewest", lambda *_: np.zeros((6, 2)))  # a search that misses the way
    own = [(0.2417, 0.2083), (0.7517, 0.2063), (0.1474, 0.718), (0.5, 0.7373), (0.8526, 0.718)]
    ground = Scenario(SQUARE, restrictions=Restrictions(longest=0.3301)).ground
    assert walks_on_a_mesh(np.array(own)).max() < 0.3301
    assert begin(ground, 5, own, silent).best.cost <= ground.assess(own).cost
    with pytest.raises(InputError, match="No way was found"):
        begin(ground, 5, (), silent)


def test_a_container_on_a_listed_site_has_no_leeway():
    sites = [(0.3, 0.5), (0.7, 0.5), (0.9, 0.9)]
    free, listed = (Scenario(SQUARE, restrictions=Restrictions(sites=each)).ground for each in (None, sites))
    assert (
        free.leeway(sites[:2], 0.01, silent).min() > 0.01 and not listed.leeway(sites[:2], 0.01, silent).any()
    )

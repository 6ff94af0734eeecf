"""The shared search on bare matrices, against brute force."""

from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from mgs_gui import best_plan, load_scenario
from mgs_gui.coverage.planning.enumeration import every_choice
from mgs_gui.coverage.planning.exchange import Exchange
from mgs_gui.coverage.planning.geometry import Discs, spread_positions
from mgs_gui.coverage.planning.local_search import LocalSearch, power_of_the_walk
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.search import Meter
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.coverage.walk_matrix import Demand, WalkMatrix
from mgs_gui.support.progress import silent
from tests.cases import CASES
from tests.coverage.planning.test_sites import worst_walks

AIMS = {"walk": lambda walks: walks, "square": np.square, "reach": lambda walks: 1.0 * (walks > 0.2)}
REQUESTS = [Request(4), Request(0, 2), Request(0, 0, 2), Request(2, 1, 1)]


def matrix_of(walks, lower, upper):
    shares = ShareBounds(np.ones(len(walks)), lower, upper, None)
    point, site = np.indices(walks.shape).reshape(2, -1)
    demand = Demand.of_cells(shares, np.zeros(len(walks)))
    return WalkMatrix(demand, np.arange(walks.shape[1]), [(point, site, walks.ravel())])


def ample_meter():
    meter = Meter(silent)
    meter.renew(1e12)
    return meter


def permitted_choices(existing, sites, request, locked=0):
    """Rows of open sites."""
    return np.array(
        [
            [*range(locked), *staying, *new]
            for moves in range(request.move + 1)
            for staying in combinations(range(locked, existing), existing - locked - request.remove - moves)
            for new in combinations(range(existing, sites), request.add + moves)
        ]
    )


@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize("request_", REQUESTS)
@pytest.mark.parametrize("seed", range(3))
def test_exchanges_end_where_no_single_one_helps_whatever_a_walk_costs(seed, request_, aim):
    random = np.random.default_rng(seed)
    walks = cdist(random.random((60, 2)), random.random((20, 2)))
    weights = random.dirichlet(np.ones(60))
    costs = weights[:, None] * AIMS[aim](walks)
    exchange = Exchange(matrix_of(walks, weights, weights), request_, np.arange(6) < 1, ample_meter())
    exchange.start_from(np.empty(0, dtype=int))
    exchange.set_cost(lambda points, lengths: weights[points] * AIMS[aim](lengths.clip(0, 9)))
    exchange.complete()
    choices = permitted_choices(6, 20, request_, locked=1)
    for _ in range(4):
        exchange.descend()
        chosen = np.flatnonzero(exchange.open[:-1])
        paid = costs[:, chosen].min(axis=1)
        assert (choices == chosen).all(axis=1).any()
        assert exchange.cost == pytest.approx(paid.sum())
        assert exchange.gains[:-1] == pytest.approx(
            np.maximum(paid[:, None] - costs, 0).sum(axis=0), abs=1e-9
        )
        neighbours = choices[np.isin(choices, chosen, invert=True).sum(axis=1) == 1]
        assert costs.T[neighbours].min(axis=1).sum(axis=1).min() > paid.sum() - 1e-8
        exchange.shake(random)


def rugged_case(seed, spread):
    """Walks that obey no geometry leave many local optima."""
    random = np.random.default_rng(seed)
    shares = random.dirichlet(np.full(30, 3.0))
    return random.random((30, 22)), shares / spread, shares * spread


@pytest.mark.parametrize("spread", [1, 4])
@pytest.mark.parametrize("request_", [Request(3), Request(1, 2, 1)])
def test_rounds_and_shakes_find_the_optimum_that_one_descent_misses(request_, spread):
    first, last = [], []
    for seed in range(16):
        walks, lower, upper = rugged_case(seed, spread)
        existing = 4 if request_.move else 1
        best = worst_walks(walks.T[permitted_choices(existing, 22, request_)].min(axis=1), lower, upper).min()
        locked = np.full(existing, not request_.move)
        start, aim = np.empty(0, dtype=int), power_of_the_walk(1)
        search = LocalSearch(
            matrix_of(walks, lower, upper), request_, locked, start, aim, None, ample_meter()
        )
        for excesses in (first, last):
            chosen = np.setxor1d(np.arange(existing), search.choices()[0])
            excesses.append(worst_walks(walks[:, chosen].min(axis=1)[None], lower, upper)[0] / best - 1)
            if excesses is first:
                search.explore(np.random.default_rng(seed))
                for choice in search.choices()[:3]:
                    search.refine(choice)
    assert np.count_nonzero(np.array(first) > 1e-9) >= 2
    assert np.count_nonzero(np.array(last) > 1e-9) <= (spread > 1)


def test_a_wide_band_on_paths_gets_its_best_changes():
    scenario = load_scenario(CASES / "wide-band-on-paths.json")
    plan = best_plan(scenario, add=1, remove=1)
    assert plan.walk == pytest.approx(1.75, abs=0.005) and plan.lower_bound <= plan.cost


@pytest.mark.parametrize(("sites", "count", "batch"), [(6, 3, 7), (5, 0, 3), (4, 4, 0), (3, 4, 2)])
def test_every_choice_comes_once(sites, count, batch):
    rows = [tuple(row) for rows in every_choice(sites, count, batch) for row in rows]
    assert rows == list(combinations(range(sites), count))


@pytest.mark.parametrize("dimensions", [1, 2])
@pytest.mark.parametrize("margin", [0.0, 0.05])
def test_discs_of_all_sizes_find_exactly_the_points_in_them(dimensions, margin):
    random = np.random.default_rng(dimensions)
    centres, points = random.random((80, dimensions)), random.random((2000, dimensions))
    radii = random.lognormal(-3, 1.5, 80)
    found = np.full((80, 2000), np.inf)
    for disc, point, distances in Discs(centres, radii, 0.01).holding(points, margin):
        found[disc, point] = distances
    apart = cdist(centres, points)
    assert np.allclose(found, np.where(apart <= radii[:, None] + margin, apart, np.inf))


def test_spread_positions_are_permitted_and_as_dense_as_asked():
    def nearest(points):
        return points.clip([0.3, 0.0], [1.0, 0.55])

    spots = spread_positions(np.zeros(2), 1.0, nearest, lambda middles: 0.02 + 0.2 * middles[:, 0])
    probes = nearest(np.random.default_rng(0).random((500, 2)))
    assert (nearest(spots) == spots).all() and len(spots) < 100
    assert (cdist(probes, spots).min(axis=1) < 0.03 + 0.2 * probes[:, 0]).all()

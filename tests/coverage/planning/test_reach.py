"""Plans for the most litter within a reach, against brute force on every ground."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from mgs_gui import Band, Grid, InputError, Restrictions, Scenario, best_plan
from mgs_gui.coverage.uncertainty.haar import Haar
from mgs_gui.support.arrays import as_positions
from tests.coverage.paths.test_ground import fine_walks, random_network, scenario_on

SQUARE = Grid.even([[0, 1], [0, 1]])
EVEN_LINE = Band([0, 10], [0.1], [0.1])
REACH = 0.2


def most_covered(covers, shares, existing, locked, add, move, remove):
    """Try every choice. The columns of `covers` are the locked containers, the other ones, and the sites."""
    best = 0.0
    for moves in range(move + 1):
        for closed in combinations(range(locked, existing), moves + remove):
            covered = np.delete(covers[:, :existing], closed, axis=1).any(axis=1)
            choices = np.array(list(combinations(range(existing, covers.shape[1]), add + moves)), dtype=int)
            best = max(best, (shares @ (covered[:, None] | covers[:, choices].any(axis=2))).max())
    return best


@pytest.mark.parametrize("changes", [(3, 0, 0), (0, 2, 0), (0, 0, 2), (1, 1, 1)])
@pytest.mark.parametrize("seed", range(3))
def test_among_listed_sites_the_plan_is_near_the_optimum_and_the_bound_is_true(seed, changes):
    random = np.random.default_rng(seed)
    finds = random.random((150, 2))
    shares = random.dirichlet(np.full(150, 4.0))
    places = random.random((5 + 18, 2))
    fixed = as_positions(places[:5])
    rules = Restrictions(fixed, sites=places[5:], locked=fixed[:1])
    scenario = Scenario(SQUARE.with_detail(np.c_[finds, shares]), restrictions=rules)
    best = most_covered(cdist(finds, places) <= REACH, shares, 5, 1, *changes)
    plan = best_plan(scenario, reach=REACH, **dict(zip(("add", "move", "remove"), changes, strict=True)))
    walks = cdist(finds, plan.positions).min(axis=1)
    assert plan.within.expected == pytest.approx(shares @ (walks <= REACH))
    assert plan.expected_walk == pytest.approx(shares @ walks)
    assert best - 0.03 < plan.within.expected <= best + 1e-9 <= plan.within.most + 1e-8 < best + 0.05
    assert plan.within.anywhere and fixed[0] in as_positions(plan.positions)


def test_a_reach_serves_a_cluster_that_the_average_walk_passes_by():
    finds = [[0.05, 0.05, 0.3], [0.95, 0.05, 0.3], [0.5, 0.95, 0.4]]
    scenario = Scenario(SQUARE.with_detail(finds))
    assert cdist(best_plan(scenario, 1).positions, np.array(finds)[:, :2]).min() > REACH
    plan = best_plan(scenario, 1, reach=REACH)
    assert plan.within.expected == pytest.approx(0.4) and not plan.within.anywhere


def test_on_a_line_the_containers_avoid_overlap_and_forbidden_stretches():
    rules = Restrictions(fixed=(1.0,), forbidden=((2.0, 7.0),))
    plan = best_plan(Scenario(EVEN_LINE, restrictions=rules), add=2, reach=1)
    assert plan.within.expected == pytest.approx(0.6, abs=0.005)
    assert all(x >= 7 for x in plan.placement.movable)


def test_the_least_share_is_that_of_the_worst_density():
    band = Band([0, 1, 2], [0.2, 0.1], [0.9, 0.8])
    plan = best_plan(Scenario(band), 1, reach=0.5)
    assert plan.positions == pytest.approx([1.0], abs=0.01)  # half of each bin, whatever the bins hold
    assert plan.within.least == pytest.approx(0.5, abs=0.005) and plan.within.most >= 0.5 - 1e-9


def test_evenly_spread_litter_in_the_plane_is_covered_by_whole_discs():
    plan = best_plan(Scenario(SQUARE), 3, reach=REACH)
    assert plan.within.expected == pytest.approx(3 * np.pi * REACH**2, rel=0.01)
    assert plan.within.most >= 3 * np.pi * REACH**2 - 1e-3


@pytest.mark.parametrize("seed", range(3))
def test_on_paths_the_reach_follows_the_paths(seed):
    network = random_network(np.random.default_rng(seed))
    sites = network.on_lines(np.linspace(0.03, network.starts[-1] - 0.03, 14))
    plan = best_plan(scenario_on(network, 40, spread=0, sites=tuple(sites)), 2, reach=REACH)
    points, walks = fine_walks(network, sites)
    best = most_covered(walks <= REACH, np.full(len(points), 1 / len(points)), 0, 0, 2, 0, 0)
    real = np.mean(fine_walks(network, plan.positions)[1].min(axis=1) <= REACH)
    assert plan.within.expected == pytest.approx(real, abs=0.01)
    assert best - 0.02 < real and best - 0.01 < plan.within.most


def test_a_longest_walk_still_holds():
    band = Band([0, 2, 10], [0.45, 0.0125], [0.45, 0.0125])
    scenario = Scenario(band, restrictions=Restrictions(longest=3.5))
    first, second = best_plan(scenario, 2, reach=0.5).positions
    assert first < 2 and second >= 6.5 - 1e-6 and second - first <= 7 + 1e-6


@pytest.mark.parametrize(
    ("fields", "reason"),
    [({"exponent": 2}, "exponent"), ({"haar": Haar([-0.3], [0.2])}, "Haar"), ({"reach": -1}, "reach")],
)
def test_what_a_reach_cannot_do_is_refused_with_a_reason(fields, reason):
    with pytest.raises(InputError, match=reason):
        replace(Scenario(Band([0, 1, 2], [0, 0], [1, 1]), reach=0.5), **fields)

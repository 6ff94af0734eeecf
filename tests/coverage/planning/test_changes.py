"""Adding, moving and removing containers, against brute force."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import minimize

from mgs_gui import Band, Grid, InputError, Restrictions, Scenario, Wasserstein, best_plan
from mgs_gui.coverage.paths.network import Network, NetworkLine
from mgs_gui.coverage.planning import enumeration
from mgs_gui.coverage.walk_matrix import Scope
from mgs_gui.support.arrays import as_positions
from mgs_gui.support.progress import silent

REQUESTS = [(2, 0, 0), (0, 2, 0), (0, 0, 2), (1, 1, 0), (0, 1, 1), (1, 0, 1), (1, 1, 1)]


def bounds(random, size, doubt):
    shares = random.gamma(0.7, size=size) + 0.01
    shares /= shares.sum()
    return shares * (1 - doubt), shares * (1 + doubt), shares


def on_a_line(random, doubt):
    edges = np.linspace(0, 10, 31)
    return Scenario(Band.even(edges).with_shares(*bounds(random, 30, doubt))), lambda n: random.uniform(
        0, 10, n
    )


def in_the_plane(random, doubt):
    grid = Grid.even([np.linspace(0, 6, 7), np.linspace(0, 4, 5)]).with_shares(*bounds(random, 24, doubt))
    detail = np.column_stack([random.uniform(0, (6, 4), (12, 2)), np.full(12, 0.2)])
    return Scenario(grid.with_detail(detail)), lambda n: random.uniform(0, (6, 4), (n, 2))


def on_paths(random, doubt):
    ends = [[(8, 47), (8.01, 47)], [(8.005, 47), (8.005, 47.007)], [(8.002, 47), (8.002, 46.995)]]
    lines = [NetworkLine("", np.array(each), np.array([0, 1.0])) for each in ends]
    network = Network.of(lines, [(0, 0.5, 1, 0, 0), (0, 0.2, 2, 0, 0)], 3)
    band = Band.even(network.cell_edges(36))
    scenario = Scenario(band.with_shares(*bounds(random, band.bins, doubt)), paths=network)
    return scenario, lambda n: random.uniform(0, 2.99, n).round(4)


GROUNDS = [on_a_line, in_the_plane, on_paths]


def town(ground, seed, existing=5, sites=None, locked=0, doubt=0.4, **more):
    scenario, places = ground(np.random.default_rng(seed), doubt)
    fixed = as_positions(places(existing))
    listed = None if sites is None else places(sites)
    return replace(
        scenario, restrictions=Restrictions(fixed, sites=listed, locked=fixed[:locked], **more)
    ), places


def choices(scenario, add, move, remove, spots):
    """Every placement that meets the request, as a scenario with only fixed containers."""
    rules = scenario.restrictions
    free = [each for each in rules.fixed if each not in rules.locked]
    for moves in range(move + 1):
        for gone in combinations(free, remove + moves):
            staying = replace(rules, fixed=[each for each in rules.fixed if each not in gone])
            ground = replace(scenario, restrictions=staying).ground
            for new in combinations(spots, add + moves):
                yield ground, new


def brute_force(scenario, request, spots):
    permitted = (each for each in choices(scenario, *request, spots) if not each[0].objection(each[1]))
    return min((ground.assess(new).cost for ground, new in permitted), default=math.inf)


def planned(scenario, request, **more):
    return best_plan(scenario, **dict(zip(("add", "move", "remove"), request, strict=True)), **more)


@pytest.mark.parametrize("ground", GROUNDS)
@pytest.mark.parametrize("request_", REQUESTS)
def test_few_sites_give_the_best_choice_and_prove_it(ground, request_):
    scenario, _ = town(ground, 1, existing=4, sites=5, locked=1)
    plan = planned(scenario, request_)
    assert plan.cost == pytest.approx(brute_force(scenario, request_, scenario.restrictions.sites), rel=1e-9)
    assert plan.lower_bound == pytest.approx(plan.cost, rel=1e-4)
    assert scenario.restrictions.locked[0] in as_positions(plan.positions)


@pytest.mark.parametrize("ground", GROUNDS)
@pytest.mark.parametrize(("seed", "request_"), list(enumerate(REQUESTS[1:])))
def test_the_search_finds_the_best_sites_without_trying_all(ground, seed, request_, monkeypatch):
    monkeypatch.setattr(enumeration, "_MOST_CLOSABLE", -1)
    scenario, _ = town(ground, seed, sites=6)
    scenario = replace(scenario, exponent=(1, 2, 3.5)[seed % 3])
    plan, best = planned(scenario, request_), brute_force(scenario, request_, scenario.restrictions.sites)
    assert plan.cost == pytest.approx(best, rel=1e-9)
    assert 0.6 * plan.walk < plan.least_walk and plan.lower_bound <= best


@pytest.mark.parametrize("ground", GROUNDS)
@pytest.mark.parametrize("request_", [(0, 1, 0), (0, 1, 1)])
def test_a_move_to_anywhere_beats_trial_places_and_its_bound_holds_for_them(ground, request_):
    scenario, places = town(ground, 7, existing=4)
    plan, best = planned(scenario, request_), brute_force(scenario, request_, as_positions(places(60)))
    assert plan.lower_bound <= min(best, plan.cost)
    assert plan.cost <= best * (
        1.02 if ground is on_paths else 1 + 1e-6
    )  # paths have spots at the cells' ends
    assert plan.least_walk > 0.75 * plan.walk


@pytest.mark.parametrize("ground", GROUNDS)
def test_the_changes_lead_from_today_to_the_plan(ground):
    scenario, _ = town(ground, 3, existing=14, locked=2)
    plan, standing = planned(scenario, (2, 3, 1)), list(scenario.restrictions.fixed)

    def walk():
        return replace(scenario, restrictions=Restrictions(standing)).ground.assess([]).expected_walk

    assert plan.today_walk == pytest.approx(before := walk())
    for action, origin, destination, after, gain in plan.changes:
        assert (origin is None, destination is None) == (action == "add", action == "remove")
        assert origin not in scenario.restrictions.locked
        standing = [each for each in (*standing, destination) if each not in (origin, None)]
        assert (after, gain) == pytest.approx((walk(), before - walk()))
        before = after
    assert sorted(standing) == list(as_positions(plan.positions))
    assert before == pytest.approx(plan.expected_walk)
    actions = [change.action for change in plan.changes]
    assert (actions.count("add"), actions.count("remove"), actions[-1]) == (2, 1, "remove")
    assert 1 <= actions.count("move") <= 3


def test_additions_come_in_the_order_of_their_gains():
    plan = best_plan(town(in_the_plane, 4, existing=20)[0], add=6)
    gains = [change.gain for change in plan.changes]
    assert gains == sorted(gains, reverse=True) and gains[-1] > 0


def test_containers_that_stand_well_are_not_moved():
    scenario = Scenario(Band.even(np.linspace(0, 10, 11)), restrictions=Restrictions((1, 3, 5, 7, 9.0)))
    plan = best_plan(scenario, move=3)
    assert plan.changes == () and plan.expected_walk == plan.today_walk == pytest.approx(0.5)


def test_a_container_that_stands_nearly_well_is_shifted():
    fixed = [0.5 + at for at in range(40)]
    fixed[20] += 0.4
    plan = best_plan(Scenario(Band.even(np.arange(41.0)), restrictions=Restrictions(fixed)), move=1)
    (change,) = plan.changes
    assert (change.origin, change.destination) == pytest.approx((20.9, 20.5), abs=1e-3)


def test_all_containers_moved_are_the_plan_for_empty_ground():
    scenario, _ = town(on_a_line, 5, existing=4)
    empty = best_plan(replace(scenario, restrictions=Restrictions()), 4)
    plan = best_plan(scenario, move=9)
    assert plan.cost == pytest.approx(empty.cost, rel=1e-3) and plan.lower_bound <= empty.cost


@pytest.mark.parametrize("ground", GROUNDS)
def test_a_longest_walk_holds_after_a_move_and_a_removal(ground):
    scenario, _ = town(ground, 2, existing=6, sites=6)
    choices_ = list(choices(scenario, 0, 1, 1, scenario.restrictions.sites))
    longest = sorted(max(row.longest_walk for row in each.containers(new)) for each, new in choices_)[2]
    scenario = replace(scenario, restrictions=replace(scenario.restrictions, longest=longest * 1.0001))
    best = brute_force(scenario, (0, 1, 1), scenario.restrictions.sites)
    assert planned(scenario, (0, 1, 1)).cost == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize(("ground", "longest"), [(on_a_line, 0.45), (in_the_plane, 0.9), (on_paths, 0.2)])
def test_a_longest_walk_that_cannot_be_met_says_what_can(ground, longest):
    scenario, _ = town(ground, 6, existing=15, longest=longest)
    with pytest.raises(InputError, match=r"adding \d+ can") as refusal:
        best_plan(scenario, remove=5)
    add = int(str(refusal.value).split("adding ")[1].split()[0])
    plan = best_plan(scenario, add=add, remove=5)
    after = scenario.placed(plan.placement)
    assert max(row.longest_walk for row in after.ground.containers(after.agents)) <= longest * (1 + 1e-6)


def test_too_many_removals_for_a_longest_walk_name_the_most_that_work():
    rules = Restrictions([0.5 + at for at in range(9)], longest=1.6)
    with pytest.raises(InputError, match="so can removing 6 instead of 7"):
        best_plan(Scenario(Band.even(np.arange(10.0)), restrictions=rules), remove=7)


@pytest.mark.parametrize("ground", GROUNDS)
def test_nothing_is_moved_to_a_forbidden_place(ground):
    closed = [[(0, 0), (5, 0), (5, 4), (0, 4)]] if ground is in_the_plane else [(-1, 2.5)]
    scenario, _ = town(ground, 8, existing=15, forbidden=closed)
    plan = planned(scenario, (2, 2, 0))
    assert (
        np.reshape(plan.placement.movable, (len(plan.placement.movable), -1))[:, 0] >= np.max(closed)
    ).all()
    assert 0 < plan.lower_bound <= plan.cost


def test_a_ball_is_planned_for_too():
    ball = Wasserstein([1.0, 1.2, 8.0, 8.4], 0.1)
    scenario = Scenario(
        Band.even(np.arange(11.0)), (), Restrictions((1.1, 4.0)), exponent=2, wasserstein=ball
    )
    (change,) = best_plan(scenario, move=1).changes
    assert (change.origin, change.destination) == pytest.approx((4.0, 8.2), abs=0.02)


@pytest.mark.parametrize("ground", [on_a_line, in_the_plane])
def test_thousands_of_containers_do_not_count_as_agents(ground):
    scenario, places = town(ground, 9, existing=1500)
    plan = best_plan(scenario, add=2)
    assert plan.count == 1502 and plan.expected_walk < plan.today_walk
    assert 0 < plan.lower_bound <= plan.cost
    with pytest.raises(InputError, match="10,001 containers"):
        Restrictions(places(10_001))


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"remove": 4}, "4 containers cannot be removed: 2 of the 5 are locked. Remove at most 3"),
        ({"add": -1}, "to add must be a whole number"),
        ({"move": 1.5}, "to move must be a whole number"),
        ({"count": 6, "add": 1}, "either a count"),
        ({"add": 4}, r"more new containers \(4\) than usable"),
    ],
)
def test_requests_that_cannot_be_met(asked, message):
    with pytest.raises(InputError, match=message):
        best_plan(town(on_a_line, 0, sites=3, locked=2)[0], **asked)


def test_the_last_container_stays_and_empty_ground_has_none_to_move():
    with pytest.raises(InputError, match=r"one must remain. Remove at most 4"):
        best_plan(town(on_a_line, 0)[0], remove=5)
    empty = town(on_a_line, 0, existing=0)[0]
    with pytest.raises(InputError, match="no existing containers"):
        best_plan(empty, move=1)
    plan = best_plan(empty, add=3)
    assert (plan.count, plan.today_walk, plan.changes) == (3, None, ())


def test_a_lock_needs_a_container():
    with pytest.raises(InputError, match=r'"locked" holds 2.5'):
        Restrictions((1.0, 2.0), locked=(2.5,))


@pytest.mark.parametrize(("fixed", "moved", "removed"), [((2.4, 30), 2.4, 30), ((-20, 2.4), 2.4, -20)])
def test_of_two_containers_that_go_the_one_near_the_new_place_is_the_one_moved(fixed, moved, removed):
    scenario = Scenario(Band.even(np.arange(11.0)), restrictions=Restrictions(fixed))
    steps = {change.action: change for change in best_plan(scenario, move=1, remove=1).changes}
    assert (steps["move"].origin, steps["remove"].origin) == (moved, removed)
    assert steps["move"].destination == pytest.approx(5, abs=1e-3)


@pytest.mark.parametrize("ground", GROUNDS)
def test_a_move_is_not_made_if_every_site_is_worse(ground):
    """Three containers stand on the best three of six sites, and the other sites are listed."""
    empty, _ = town(ground, 4, existing=0, sites=6)
    sites = empty.restrictions.sites
    best = min(combinations(sites, 3), key=lambda chosen: empty.ground.assess(chosen).cost)
    plan = best_plan(replace(empty, restrictions=Restrictions(best, sites=sites)), move=2)
    assert plan.changes == () and plan.lower_bound == pytest.approx(empty.ground.assess(best).cost)


@pytest.mark.parametrize("ground", GROUNDS)
@pytest.mark.parametrize("closing", [0, 1, 3])
def test_the_matrix_holds_the_nearest_container_whichever_are_closed(ground, closing):
    scenario, _ = town(ground, closing, existing=6, sites=5, locked=1)
    place = scenario.ground
    matrix = place.walk_matrix(Scope(2, closing, 1e5, place.fixed[:0], is_sketch=False), silent)
    demand, bare = matrix.demand, place.restricted_by(Restrictions())
    weights, random = demand.shares.expected[demand.cell] * demand.part, np.random.default_rng(0)
    for closed in combinations(range(1, 6), closing):
        new = random.choice(np.arange(6, len(matrix.positions)), 2, replace=False)
        chosen = np.append(np.delete(np.arange(6), closed), new)
        walks = np.minimum.reduceat(
            np.where(np.isin(matrix.site, chosen), matrix.walks, np.inf), matrix.starts[:-1]
        )
        assert weights @ walks == pytest.approx(bare.assess(matrix.positions[chosen]).expected_walk, rel=0.01)


@pytest.mark.parametrize(("ground", "exponent"), [(on_a_line, 2), (in_the_plane, 1)])
def test_no_small_shift_improves_a_plan_under_a_wide_band(ground, exponent):
    """The best plan lies on kinks of the cost, and a quasi-Newton descent alone stalls before it."""
    scenario = replace(town(ground, 2, existing=0, doubt=0.9)[0], exponent=exponent)
    plan = best_plan(scenario, 3)
    start = plan.placement.movable.ravel()
    simplex = start + 0.01 * np.eye(len(start) + 1, len(start), -1)
    found = minimize(
        lambda x: scenario.ground.assess(x).cost,
        start,
        method="Nelder-Mead",
        options={"initial_simplex": simplex, "maxfev": 300, "xatol": 0, "fatol": 0},
    )
    assert plan.cost < found.fun * (1 + 1e-5)

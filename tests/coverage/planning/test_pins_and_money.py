"""Pins, budgets and containers that share a position, against brute force over listed sites."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from mgs_gui import Band, InputError, Restrictions, Scenario, best_plan
from mgs_gui.coverage.planning.money import Money, affordable_mixes, best_within_budget
from mgs_gui.coverage.planning.request import Request

SITES = tuple(np.arange(0.5, 10, 1.0).tolist())


def river(seed, **rules):
    histogram = np.random.default_rng(seed).dirichlet(np.full(10, 0.7))
    band = Band(np.arange(11.0), 0.8 * histogram, 1.3 * histogram, histogram)
    return Scenario(band, restrictions=Restrictions(**rules))


def least_walk(scenario, add, move, pins=()):
    rules, walks = scenario.restrictions, []
    for moved in range(move + 1):
        for staying in combinations(rules.fixed, len(rules.fixed) - moved):
            ground = scenario.ground.restricted_by(Restrictions(staying))
            choices = (new for new in combinations(SITES, add + moved) if set(pins) <= set(new))
            walks += [ground.assess(new).worst_walk for new in choices]
    return min(walks)


@pytest.mark.parametrize(("add", "move"), [(2, 0), (1, 1), (0, 2)])
@pytest.mark.parametrize("seed", [0, 1])
def test_a_pinned_container_stays_new_and_the_rest_is_planned_around_it(seed, add, move):
    scenario = river(seed, fixed=(0.1, 0.2, 5.2), sites=SITES, pinned=(9.5,))
    plan = best_plan(scenario, add=add, move=move)
    assert plan.walk == pytest.approx(least_walk(scenario, add, move, pins=[9.5]))
    assert plan.least_walk <= plan.walk * (1 + 1e-9)
    assert 9.5 in [change.destination for change in plan.changes]
    planned = scenario.placed(plan.placement)
    assert sorted(planned.restrictions.existing) == [0.1, 0.2, 5.2]
    assert planned.restrictions.pinned == (9.5,)
    assert planned.request.add == add


def test_a_pin_holds_on_empty_ground_and_needs_room_in_the_request():
    scenario = river(3, pinned=(0.25, 9.75))
    assert {0.25, 9.75} < set(best_plan(scenario, 4).positions.tolist())
    with pytest.raises(InputError, match="2 pinned containers"):
        best_plan(scenario, 1)
    with pytest.raises(InputError, match="pinned container stands where none may go"):
        best_plan(river(3, pinned=(0.25,), forbidden=[(0, 1)]), 2)


def test_a_pin_follows_its_container_and_goes_with_it():
    scenario = replace(river(0, pinned=(2.0,)), agents=(2.0, 7.0))
    assert scenario.with_agents((3.0, 7.0)).restrictions.pinned == (3.0,)
    assert scenario.with_agents((2.0, 7.0, 8.0)).restrictions.pinned == (2.0,)
    assert scenario.with_agents((7.0,)).restrictions.pinned == ()


def test_two_containers_at_one_position_are_two_moves():
    band = Band([0, 6, 10], [0, 0.25], [0, 0.25])
    plan = best_plan(Scenario(band, restrictions=Restrictions(fixed=(1.0, 1.0))), move=2)
    assert [(change.action, change.origin) for change in plan.changes] == [("move", 1.0)] * 2


@pytest.mark.parametrize(("seed", "budget"), [(0, 1000), (1, 1300), (2, 700), (4, 1900)])
def test_a_budget_buys_the_best_mix(seed, budget):
    scenario = river(seed, fixed=(0.1, 4.1, 4.2), sites=SITES)
    money = Money(add=600, move=350, budget=budget)
    mixes = affordable_mixes(scenario.ground, money, Request(), money.chooses)
    plan = best_within_budget(scenario.ground, mixes)
    affordable = [(add, min((budget - 600 * add) // 350, 3)) for add in range(budget // 600 + 1)]
    assert plan.walk == pytest.approx(min(least_walk(scenario, *mix) for mix in affordable))
    assert money.spent(scenario.placed(plan.placement).request) <= budget


def test_removals_are_paid_first_and_a_dear_move_gives_way_to_an_addition():
    ground = river(0, fixed=(1.0, 2.0, 3.0)).ground
    money = Money(add=0.1, move=0.25, remove=0.2, budget=0.5)
    assert affordable_mixes(ground, money, Request(remove=1), money.chooses) == [Request(3, 0, 1)]
    with pytest.raises(InputError, match="does not pay for these changes"):
        affordable_mixes(ground, money, Request(remove=3), money.chooses)
    with pytest.raises(InputError, match="does not pay for any change"):
        affordable_mixes(ground, Money(add=9, budget=8), Request(), ("add",))
    with pytest.raises(InputError, match="needs the price"):
        affordable_mixes(ground, Money(budget=8), Request(), ())
    with pytest.raises(InputError, match="price to move"):
        Money(move=float("nan"))

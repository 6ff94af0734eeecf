"""Plans and bounds where the choices are too many to try, against an integer programme."""

from functools import cache

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist

from mgs_gui import Grid, Restrictions, Scenario, best_plan
from mgs_gui.coverage.planning.proof.prices import least_cost
from mgs_gui.coverage.planning.request import Request, locked_among
from mgs_gui.coverage.search import Meter
from mgs_gui.support.arrays import as_positions
from mgs_gui.support.progress import silent

SQUARE = Grid.even([[0, 1], [0, 1]])


def best_sites(costs, existing, locked, request):
    """The columns of the cheapest choice. The `existing` columns come first, and begin with the `locked`."""
    places, sites = costs.shape
    each_place, each_site = sparse.eye(places), sparse.eye(sites)
    served = sparse.hstack([sparse.kron(each_place, np.ones((1, sites))), np.zeros((places, sites))])
    opened = sparse.hstack([sparse.eye(costs.size), -sparse.kron(np.ones((places, 1)), each_site)])
    column = np.arange(-costs.size, sites)
    standing = existing + request.add - request.remove
    rules = [
        LinearConstraint(served, 1, 1),
        LinearConstraint(opened, ub=0),
        LinearConstraint(column >= 0, standing, standing),
        LinearConstraint(column >= existing, request.add, request.add + request.move),
    ]
    found = milp(
        np.append(costs / costs.min(axis=1).sum(), np.zeros(sites)),
        constraints=rules,
        integrality=column >= 0,
        bounds=Bounds(1.0 * ((column >= 0) & (column < locked)), 1),
        options={"mip_rel_gap": 0},
    )
    return np.flatnonzero(found.x[costs.size :] > 0.5)


@cache
def finds_and_sites(seed, request, exponent):
    """All litter lies in 60 finds. It returns the scenario, and the best walk among its 45 sites."""
    random = np.random.default_rng(seed)
    existing, locked = (9, 3) if request.move or request.remove else (0, 0)
    finds, shares = random.random((60, 2)), random.dirichlet(np.full(60, 4.0))
    places = random.random((existing + 45, 2))
    fixed = as_positions(places[:existing])
    rules = Restrictions(fixed, sites=places[existing:], locked=fixed[:locked])
    scenario = Scenario(SQUARE.with_detail(np.c_[finds, shares]), restrictions=rules, exponent=exponent)
    costs = shares[:, None] * cdist(finds, places) ** exponent
    best = costs[:, best_sites(costs, existing, locked, request)].min(axis=1).sum()
    return scenario, best ** (1 / exponent)


@pytest.mark.parametrize("request_", [Request(8), Request(3, 3, 2)])
@pytest.mark.parametrize(("seed", "exponent"), [(0, 1), (1, 4), (5, 4), (7, 4)])
def test_the_best_plan_is_that_of_the_integer_programme(seed, exponent, request_):
    """In half of these cases, a search that only descends ends at a walk that is 1 to 3 % longer."""
    scenario, best = finds_and_sites(seed, request_, exponent)
    plan = best_plan(scenario, **request_._asdict())
    assert 0.98 * best < plan.least_walk <= best * (1 + 1e-9)
    assert best * (1 - 1e-9) <= plan.walk < 1.002 * best
    assert set(scenario.restrictions.locked) <= set(as_positions(plan.positions))


@pytest.mark.parametrize(
    "request_",
    [Request(5), Request(0, 1), Request(0, 3), Request(0, 0, 3), Request(0, 2, 2), Request(2, 1, 1)],
)
@pytest.mark.parametrize("exponent", [1, 3])
def test_the_bound_from_a_poor_plan_is_close_below_the_optimum(exponent, request_):
    """A plan's own bound is cut off at its cost, which would hide a false one."""
    scenario, best = finds_and_sites(10 + exponent, request_, exponent)
    rules, meter = scenario.restrictions, Meter(silent)
    staying = rules.with_fixed(rules.fixed[: len(rules.fixed) - request_.remove])
    poor = scenario.ground.restricted_by(staying).assess(rules.sites[: request_.add])
    meter.renew(3e8)
    bound = least_cost(scenario.ground, request_, locked_among(rules), poor, meter)
    assert 0.85 * best < poor.walk_of(bound) <= best * (1 + 1e-9) < poor.worst_walk

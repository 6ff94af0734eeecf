from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog, milp

from mgs_gui import InputError, choose_sites
from mgs_gui.coverage.planning.sites import search
from mgs_gui.coverage.planning.sites.cover import fewest_sites
from mgs_gui.coverage.planning.sites.problem import SiteProblem
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.progress import silent


def random_case(seed, places=25, sites=13):
    rng = np.random.default_rng(seed)
    spots, others = rng.random((places, 2)), rng.random((sites, 2))
    distances = (
        np.linalg.norm(spots[:, None] - others, axis=2) if seed % 3 else rng.integers(0, 9, (places, sites))
    )
    shares = rng.dirichlet(np.full(places, rng.choice([0.3, 3])))
    lower = shares * rng.choice([0, 0.3, 0.7, 1]) * rng.uniform(0.5, 1, places) ** (seed % 4 > 0)
    upper = shares * rng.choice([1, 1.5, 4, 100])
    fixed = rng.permutation(sites)[: rng.choice([0, 0, 1, 2])]
    return distances * 10.0 ** rng.integers(-3, 5), lower, upper, int(rng.integers(2, 6)), fixed


def worst_walks(walks, lower, upper):
    """By the dual, with every walk tried as its level."""
    above = np.maximum(walks[:, None, :] - walks[:, :, None], 0)
    return walks @ lower + (walks * (1 - lower.sum()) + above @ (upper - lower)).min(axis=1)


def best_of_all(distances, lower, upper, count, fixed, longest=np.inf):
    rows = np.array([row for row in combinations(range(distances.shape[1]), count) if set(fixed) <= set(row)])
    walks = distances.T[rows].min(axis=1)
    return worst_walks(walks, lower, upper)[walks.max(axis=1) <= longest].min(initial=np.inf)


@pytest.mark.parametrize("enumerating", [True, False])
@pytest.mark.parametrize("seed", range(40))
def test_small_cases_agree_with_brute_force(seed, enumerating, monkeypatch):
    if not enumerating:  # or they would never reach the relaxation
        monkeypatch.setattr(search, "_ROOT_ENUMERATION_LIMIT", 1)
        monkeypatch.setattr(search, "_BRANCH_ENUMERATION_LIMIT", 1)
    distances, lower, upper, count, fixed = case = random_case(seed)
    longest = None if seed % 2 else float(np.quantile(distances, 0.55))
    best = best_of_all(*case, longest or np.inf)
    if best == np.inf:
        with pytest.raises(InputError, match="within"):
            choose_sites(*case, longest)
        return
    choice = choose_sites(*case, longest)
    walks = distances[:, choice.sites].min(axis=1)
    assert (
        len(set(choice.sites)) == count
        and set(fixed) <= set(choice.sites)
        and walks.max() <= (longest or np.inf)
    )
    programme = linprog(-walks, A_eq=[np.ones(len(walks))], b_eq=[1], bounds=np.c_[lower, upper])
    assert choice.walk == pytest.approx(-programme.fun, rel=1e-6) == pytest.approx(best, rel=1e-4)
    assert 0.97 * best <= choice.lower_bound <= best * (1 + 1e-12) and choice.success


@pytest.mark.parametrize("seed", range(25))
def test_the_bound_holds_even_if_the_search_finds_nothing(seed, monkeypatch):
    """With a good choice at hand, a false bound would be hidden by that choice's walk."""
    monkeypatch.setattr(search, "_ROOT_ENUMERATION_LIMIT", 1)
    monkeypatch.setattr(search, "_BRANCH_ENUMERATION_LIMIT", 1)
    monkeypatch.setattr(search, "_BUDGET", 1e8)
    monkeypatch.setattr(search.BranchAndBound, "_descend", lambda self, level_cost, start, prices: start)
    case = random_case(100 + seed)
    assert 0 <= choose_sites(*case).lower_bound <= best_of_all(*case) * (1 + 1e-12)


def case_in_parts(seed):
    """Up to four parts with no way between them. Some have a longest walk, or a site that serves nothing."""
    distances, lower, upper, count, fixed = random_case(seed)
    rng, parts = np.random.default_rng(seed), 2 + seed % 3
    places, sites = (np.append(np.arange(parts), rng.integers(0, parts, n - parts)) for n in distances.shape)
    sites[-1] -= 9 * (seed % 5 == 0)
    near = (places[:, None] == sites) & (distances <= np.quantile(distances, 1 if seed % 4 else 0.93))
    near[np.arange(len(places)), places] = True
    return np.where(near, distances, np.inf), lower, upper, min(count + parts - 1, 7), fixed


@pytest.mark.parametrize("searching", [True, False])
@pytest.mark.parametrize("seed", range(30))
def test_unconnected_parts_agree_with_brute_force(seed, searching, monkeypatch):
    monkeypatch.setattr(search, "_ROOT_ENUMERATION_LIMIT", 1)
    monkeypatch.setattr(search, "_BRANCH_ENUMERATION_LIMIT", 1)
    if not searching:
        monkeypatch.setattr(search, "_BUDGET", 1e8)
        monkeypatch.setattr(search.BranchAndBound, "_descend", lambda self, level_cost, start, prices: start)
    distances, *rest = case_in_parts(seed)
    best = best_of_all(np.minimum(distances, 1e9), *rest, 1e8)
    if best == np.inf:
        with pytest.raises(InputError, match="takes"):
            choose_sites(distances, *rest)
        return
    choice = choose_sites(distances, *rest)
    assert choice.lower_bound <= best * (1 + 1e-12) and choice.walk >= best * (1 - 1e-12)
    assert not searching or (choice.walk == pytest.approx(best, rel=1e-4) and choice.gap < 0.03)


def test_small_parts_do_not_loosen_the_proof():
    """Seven side streams with little litter take seven of eight sites."""
    along, part = np.linspace(0, 50, 270), np.append(np.arange(70) // 10, np.full(200, 7))
    distances = np.where(part[:, None] == part, np.abs(along[:, None] - along), np.inf)
    shares = np.where(part == 7, 0.99 / 200, 0.01 / 70)
    assert choose_sites(distances, 0.7 * shares, 1.4 * shares, 8).gap < 0.001


def test_a_larger_case_matches_the_integer_programme():
    rng, places, count = np.random.default_rng(1), 45, 7
    distances = rng.integers(1, 100, (places, places))
    assigned = np.c_[np.kron(np.eye(places), np.ones(places)), np.zeros((places, places))]
    opened = np.c_[np.eye(places**2), -np.tile(np.eye(places), (places, 1))]
    is_site = np.r_[np.zeros(places**2), np.ones(places)]
    rules = [
        LinearConstraint(assigned, 1, 1),
        LinearConstraint(opened, ub=0),
        LinearConstraint(is_site, count, count),
    ]
    best = milp(
        np.r_[distances.ravel(), np.zeros(places)], constraints=rules, integrality=is_site, bounds=(0, 1)
    ).fun
    choice = choose_sites(distances, 1 / places, 1 / places, count)
    assert choice.walk * places == pytest.approx(best) and choice.gap < 0.011


@pytest.mark.parametrize("seed", range(12))
def test_the_fewest_sites_are_those_of_the_integer_programme(seed):
    points = np.random.default_rng(seed).random((120, 2))
    near = np.linalg.norm(points[:, None] - points[:80], axis=2) < 0.2
    near = near[near.any(axis=1)]
    fewest = round(milp(np.ones(80), constraints=LinearConstraint(near, lb=1), integrality=np.ones(80)).fun)
    cover = fewest_sites(near, np.empty(0, dtype=int), silent)
    assert near[:, cover.sites].any(axis=1).all() and len(cover.sites) == cover.least == fewest


def test_an_impossible_limit_names_the_number_that_meets_it():
    distances = np.abs(np.arange(30.0)[:, None] - np.arange(30))
    with pytest.raises(InputError, match="4 sites cannot keep every walk within 2; 6 can"):
        choose_sites(distances, 0, 1, 4, longest=2)
    assert choose_sites(distances, 0, 1, 6, longest=2).sites.tolist() == [2, 7, 12, 17, 22, 27]
    assert choose_sites(distances, 0, np.arange(30) < 5, 1, longest=2).sites.tolist() == [2]


def test_parts_without_a_way_between_them_each_get_a_site():
    distances = np.where(np.arange(9)[:, None] // 3 == np.arange(9) // 3, 1.0, np.inf)
    shares = np.r_[[0.33] * 3, [0.01 / 6] * 6]
    assert sorted(choose_sites(distances, shares, shares, 3).sites // 3) == [0, 1, 2]
    with pytest.raises(InputError, match="2 sites cannot reach every place; 3 can"):
        choose_sites(distances, shares, shares, 2)


def test_it_reports_progress_and_can_be_stopped():
    distances, lower, upper, *_ = random_case(1, 400, 400)
    seen = []

    def watch(fraction, activity):
        seen.append(fraction)
        if len(seen) == 12:
            raise StopIteration

    stopped = choose_sites(distances, lower, upper, 20, progress=watch)
    assert not stopped.success and len(set(stopped.sites)) == 20 and stopped.lower_bound <= stopped.walk
    assert seen == sorted(seen) and 0 <= seen[0] < seen[-1] <= 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"distances": [1, 2]}, "a row for each place"),
        ({"distances": [[1, np.nan], [1, 2]]}, r"distances\[0, 1\] is nan"),
        ({"distances": [[1, 2], [-1, 2]]}, r"distances\[1, 0\] is -1"),
        ({"distances": [[1, 2], [np.inf, np.inf]]}, "Place 1 has no way"),
        ({"lower": [0.5]}, "has 1 share"),
        ({"lower": [1, 1], "upper": [1, 1]}, "Divide amounts by their total"),
        ({"lower": [0.7, 0]}, "Swap them"),
        ({"count": 3}, "from 1 to 2"),
        ({"count": 1.5}, "whole number"),
        ({"fixed": [2]}, "column numbers from 0 to 1"),
        ({"fixed": [0, 1]}, "includes the fixed"),
        ({"longest": 0.5}, "place 0 is 1 from its nearest"),
        ({"longest": "far"}, "must be a distance"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(InputError, match=message):
        choose_sites(
            **{"distances": [[1, 2], [2, 1]], "lower": [0, 0], "upper": [0.6, 0.6], "count": 1} | change
        )


def test_a_site_at_every_place_leaves_no_walk():
    choice = choose_sites(1 - np.eye(40), 0, 1, 40)
    assert (choice.walk, choice.lower_bound, choice.gap) == (0, 0, 0)


@pytest.mark.parametrize("seed", range(8))
def test_a_range_of_levels_charges_at_most_the_worst_case_of_the_choices_within_it(seed):
    rng = np.random.default_rng(seed)
    distances, shares = rng.random((25, 6)), rng.dirichlet(np.ones(25))
    lower, upper = shares * rng.uniform(0, 0.8), shares * rng.uniform(1.2, 4)
    problem = SiteProblem(distances, ShareBounds(np.ones(25), lower, upper, None), np.empty(0, dtype=int))
    for walks, worst in zip(distances.T, worst_walks(distances.T, lower, upper), strict=True):
        level = problem.level(walks)
        assert problem.level_cost(level, level, worst).total(walks) == pytest.approx(worst)
        for low, high in level * rng.uniform((0, 1), (1, 2), (10, 2)):
            assert problem.level_cost(low, high, worst).total(walks) <= worst * (1 + 1e-12)

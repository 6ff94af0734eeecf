import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from mgs_gui import Band, InputError, Restrictions, Scenario, best_plan, load_scenario, save_scenario
from mgs_gui.coverage.planning.counts import fewest_containers
from mgs_gui.support.progress import silent
from tests.cases import CASES
from tests.coverage.requests import brute_force, costs_of, is_permitted, random_request


def longest_walks(band, placements):
    """On a fine grid of the bins that can hold litter."""
    litter = np.linspace(band.edges[:-1], band.edges[1:], 120)[:, band.upper > 0].ravel()
    return np.array([np.abs(litter[:, None] - row).min(axis=1).max() for row in placements])


@pytest.mark.parametrize("seed", range(24))
def test_plans_meet_the_limit_and_no_placement_that_does_beats_the_bound(seed):
    band, restrictions, count = random_request(seed, 7, new := 2 + seed % 2)
    if seed % 3 == 0:
        band = Band(band.edges, 0 * band.lower, np.where(np.arange(7) % 3 == 1, 0, 4 / band.length))
    longest = band.length / count * np.random.default_rng(seed).uniform(0.42, 0.9)
    grid = restrictions.sites or [*np.linspace(band.start, band.end, 34), *np.ravel(restrictions.forbidden)]
    rows = np.array(list(combinations([x for x in grid if is_permitted(band, restrictions, x)], new)))
    rows = np.c_[rows, np.tile(restrictions.fixed, (len(rows), 1))]
    rows = rows[longest_walks(band, rows) <= longest - band.length / 500]
    scenario = Scenario(band, restrictions=replace(restrictions, longest=longest))
    try:
        plan = best_plan(scenario, count)
    except InputError as error:
        assert not len(rows)
        if enough := re.search(r"; (\d+) can", str(error)):
            assert longest_walks(band, [best_plan(scenario, int(enough[1])).positions]) <= longest * (
                1 + 1e-6
            )
        return
    assert longest_walks(band, [plan.positions]) <= longest * (1 + 1e-6)
    assert all(is_permitted(band, restrictions, x) for x in plan.placement.movable)
    if len(rows):
        best = costs_of(band, rows).min()
        assert plan.lower_bound <= best * (1 + 1e-9) and plan.cost <= best * 1.002


def lopsided(longest):
    band = Band([0, 2, 10], [0.4, 0], [0.5, 0.02])
    return Scenario(band, (1.0,), Restrictions(longest=longest), unit="km")


def test_a_limit_that_can_just_be_met_is_met():
    assert best_plan(lopsided(1.25), 4).positions == pytest.approx([1.25, 3.75, 6.25, 8.75])
    with pytest.raises(InputError, match=r"3 containers cannot keep every walk within 1\.25 km; 4 can"):
        best_plan(lopsided(1.25), 3)
    assert fewest_containers(lopsided(1.25).ground, 5.0).plan.count == 4
    with pytest.raises(InputError, match="It takes 5,000 containers"):
        best_plan(lopsided(0.001), 3)


def test_litter_out_of_reach_of_every_permitted_place_is_named():
    scenario = replace(lopsided(1), restrictions=Restrictions(forbidden=((3, 8),), longest=1))
    with pytest.raises(InputError, match=r"some litter lies 2\.50 km .* shorten the forbidden"):
        best_plan(scenario, 9)


def test_a_placement_that_breaks_the_limit_is_told_so_and_the_leeway_keeps_it():
    ground = lopsided(3).ground
    assert ground.objection([1, 2]) == "The longest walk is 8.00 km, above the limit of 3 km."
    assert not ground.objection([1.5, 7]) and ground.leeway([1.5, 7], 10.0, silent)[1] == pytest.approx(
        [7, 7.5], abs=0.01
    )


def test_the_part_of_each_bin_within_a_distance():
    assert lopsided(None).ground.within([-0.5, 3, 3.5], 1.25) == pytest.approx([1 / 2, 2.75 / 8])


def test_the_limit_is_saved_and_a_bad_one_refused(tmp_path):
    save_scenario(lopsided(3), tmp_path / "s.json")
    assert load_scenario(tmp_path / "s.json") == lopsided(3)
    for bad in (0, -1, np.nan, "3"):
        with pytest.raises(InputError, match="must be a length above 0"):
            lopsided(bad)


def test_few_sites_are_proven_exactly():
    scenario = load_scenario(CASES / "few-sites.json")
    plan = best_plan(scenario, 5)
    assert (
        plan.lower_bound == plan.cost == pytest.approx(brute_force(scenario.band, scenario.restrictions, 5))
    )


def test_spiky_litter_is_proven_to_three_percent():
    assert best_plan(load_scenario(CASES / "spiky.json"), 30).gap < 0.03

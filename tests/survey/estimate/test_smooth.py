"""What the smooth estimate makes of each form of survey, and whether its promise holds."""

import numpy as np
import pytest

import simulated_surveys as simulated
from mgs_gui.coverage.cells import CellGraph
from mgs_gui.coverage.estimate import Observations
from mgs_gui.coverage.planning.plan import sketch
from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.progress import silent
from mgs_gui.survey.estimate import observations
from mgs_gui.survey.estimate.litter import estimate_litter
from mgs_gui.survey.estimate.observations import Observed
from simulated_surveys import imported


def share(scenario, low, high):
    band = scenario.band
    return band.expected[(band.middles > low) & (band.middles < high)].sum()


def clumped(mean, seed=0):
    random = np.random.default_rng(seed)
    return random.poisson(mean * random.gamma(4, 1 / 4, np.shape(mean)))


def test_plans_beat_even_spacing_and_the_promise_holds():
    rows = []
    for seed in range(500, 508):
        random = np.random.default_rng(seed)
        truth = simulated.litter(("towns", "smooth")[seed % 2], random)
        km, count = simulated.visits(truth, 150, random)
        found, day, with_heaps = simulated.finds(truth, 6, random)
        for columns, real in (({"km": km, "count": count}, truth), ({"km": found, "round": day}, with_heaps)):
            scenario = imported(columns)
            positions = sketch(scenario.ground, 5, silent).positions
            walk, best = simulated.walk(positions, real), simulated.best_walks(real, (5,))[5]
            even = simulated.walk(scenario.ground.even_spacing(5), real)
            rows.append([walk / best, even / best, scenario.promise(positions).promised / walk])
    planned, even, promised = np.transpose(rows)
    assert planned.min() > 0.999 and planned.mean() < 1.06 and even.mean() > 1.2
    assert (promised >= 1).sum() >= 14 and promised.mean() < 1.25


def test_the_level_moves_the_promise_and_not_the_band():
    km = np.arange(0.5, 30)
    low, high = (imported({"km": km, "count": clumped(20 + km)}, confidence=level) for level in (0.8, 0.99))
    assert low.band == high.band
    assert low.promise([9, 22]).expected < low.promise([9, 22]).promised < high.promise([9, 22]).promised


def test_effort_does_not_look_like_litter():
    km = np.arange(0.25, 30, 0.5)
    searched = np.where(km < 15, 400, 50)
    scenario = imported({"km": km, "length searched": searched, "count": clumped(searched)})
    assert share(scenario, 0, 15) == pytest.approx(0.5, abs=0.06)


def test_going_back_to_a_dirty_site_does_not_make_its_neighbours_dirty():
    random, sites = np.random.default_rng(2), np.arange(0.25, 30, 0.5)
    km = np.concatenate([sites, sites, np.full(100, 10.0)])
    own = np.concatenate([np.tile(random.lognormal(0, 0.5, 60), 2), np.full(100, 4)])
    assert share(imported({"km": km, "count": clumped(30 * own)}), 8, 12) == pytest.approx(4 / 30, abs=0.04)


@pytest.mark.parametrize("names", [("spring", "flood"), ("2024-04-01", "2024-11-01")])
def test_a_dirty_season_on_part_of_the_river_does_not_make_that_part_dirty(names):
    whole, part = np.arange(0.2, 30, 0.4), np.arange(0.1, 10, 0.2)
    columns = {"km": [*whole, *part], "count": clumped(np.repeat([20, 120], [len(whole), len(part)]))}
    rounds = np.repeat(names, [len(whole), len(part)])
    assert share(imported(columns | {"round": rounds}), 0, 10) == pytest.approx(1 / 3, abs=0.06)
    assert share(imported(columns), 0, 10) > 0.55


def test_a_survey_that_works_its_way_down_keeps_its_slope():
    km = np.arange(0.2, 30, 0.4)
    scenario = imported(
        {"km": km, "date": [f"2024-05-{1 + int(x // 6):02}" for x in km], "count": clumped(5 + 3 * km)}
    )
    assert share(scenario, 15, 30) == pytest.approx(0.725, abs=0.05)


def test_a_heap_of_one_day_is_no_hot_spot_but_one_of_every_day_is():
    km, day = np.random.default_rng(3).uniform(0, 30, 480).round(3), np.arange(480) % 6
    once = imported({"km": [*km, *[12.34] * 240], "round": [*day, *[0] * 240]})
    always = imported({"km": [*km, *[12.34] * 240], "round": [*day, *np.arange(240) % 6]})
    assert share(once, 12, 13) < 0.06 and "at 12.34 km (0) was set aside" in once.survey.heap_warning
    assert share(always, 12, 13) == pytest.approx(256 / 720, abs=0.09)


def test_patches_that_move_from_round_to_round_are_no_pattern():
    random = np.random.default_rng(4)
    km = np.hstack(
        [random.uniform(0, 30, (6, 60)), random.normal(random.uniform(2, 28, (6, 1)), 0.4, (6, 60))]
    )
    band = imported({"km": km.ravel().round(3), "round": np.repeat(np.arange(6), 120)}).band
    assert band.expected.max() < 2.2 / band.bins  # as counted, the patches are four times the mean


def test_finds_on_coarse_markers_keep_their_pattern():
    km = np.repeat(np.arange(0.5, 30), np.where(np.arange(30) < 10, 90, 15))
    scenario = imported({"km": km})
    assert share(scenario, 0, 10) == pytest.approx(0.75, abs=0.03) and not scenario.survey.unsurveyed
    assert share(scenario, 2, 2.3) == pytest.approx(share(scenario, 2.4, 2.7), rel=0.1)


def test_rounds_of_finds_that_covered_a_part_do_not_make_it_dirty():
    random = np.random.default_rng(5)
    km = np.concatenate([random.uniform(0, 30, 600), random.uniform(0, 15, 900)]).round(3)
    scenario = imported({"km": km, "round": np.repeat([1, 2, 3, 4], [600, 300, 300, 300])})
    assert share(scenario, 0, 15) == pytest.approx(0.5, abs=0.05)


def test_unsurveyed_is_unknown_and_clean_is_clean():
    km = np.concatenate([np.arange(0.1, 12, 0.2), np.arange(24.1, 30, 0.2)])
    scenario = imported({"km": km, "count": clumped(np.where((km > 3) & (km < 8), 0, 40))})
    ((low, high),), band = scenario.survey.unsurveyed, scenario.band
    assert (low, high) == pytest.approx((12, 24), abs=0.3)
    assert share(scenario, 4, 7) < 0.01 and share(scenario, 12, 24) > 0.25
    assert band.upper[180] / band.lower[180] > 3 * band.upper[270] / band.lower[270]


def test_a_long_gap_between_finds_is_unknown_unless_all_was_searched():
    columns = {"km": np.concatenate([np.linspace(0, 10, 300), np.linspace(20, 30, 300)]).round(3)}
    assert share(imported(columns), 11, 19) > 0.15
    searched = imported(columns, searched_all=True)
    assert share(searched, 11, 19) < 0.02 and not searched.survey.unsurveyed


@pytest.mark.parametrize("kept_apart", [5000, 10])
def test_stretches_get_their_own_shares(kept_apart, monkeypatch):
    monkeypatch.setattr(observations, "_MAX_SEPARATE_OBSERVATIONS", kept_apart)
    columns = {"from km": [0, 4.25, 20] * 6, "to km": [4.25, 20, 30] * 6, "count": [3000, 1000, 4000] * 6}
    scenario = imported(columns)
    shares = [share(scenario, *ends) for ends in ((0, 4.25), (4.25, 20), (20, 30))]
    assert shares == pytest.approx([3 / 8, 1 / 8, 4 / 8], abs=0.025)
    counted = scenario.estimate.seen.rates(300)[[10, 100, 250]]
    assert counted / counted[0] == pytest.approx(np.array([3000 / 4.25, 1000 / 15.75, 400]) * 4.25 / 3000)


@pytest.mark.parametrize("sites", [40, 20_000])
def test_many_rows_are_added_up_and_still_followed(sites):
    km = np.resize(np.linspace(0, 30, sites).round(4), 20_000)
    scenario = imported({"km": km, "round": np.arange(20_000) // 5000, "count": clumped(1 + km)})
    assert len(scenario.estimate.seen.cell) <= 1200
    assert share(scenario, 0, 15) == pytest.approx((15 + 15**2 / 2) / 480, abs=0.01)


def test_the_same_rows_in_any_order_give_the_same_estimate():
    km, day = np.tile(np.arange(0.5, 30), 3), np.repeat(["9/3/2024", "10/3/2024", "11/3/2024"], 30)
    columns = {"km": km, "date": day, "count": clumped(5 + km)}
    assert imported(columns).estimate == imported({key: each[::-1] for key, each in columns.items()}).estimate


@pytest.mark.parametrize("seed", range(16))
def test_odd_surveys_give_a_valid_band_and_promise(seed):
    random = np.random.default_rng(seed)
    rows = int(random.choice([2, 3, 12, 60]))
    km = random.choice(random.uniform(0, 30, rows).round(2), rows)
    count = random.choice([0, 0, 1, 7, 10**6], rows) * random.choice([1e-4, 1, 1e5])
    count[0] += count.max() or 1
    columns = {"km": km, "round": random.integers(rows, size=rows), "count": count}
    if seed % 4 == 1:
        columns["length searched"] = 10.0 ** random.integers(-6, 7, rows)
    if seed % 4 == 2:
        columns |= {"from km": columns.pop("km"), "to km": km + 10.0 ** random.integers(-3, 2, rows)}
    scenario = imported(columns, items=seed % 4 == 3, cells=int(random.choice([10, 300])))
    expected, promised, _ = scenario.promise([8, 20])
    assert scenario.band.expected.sum() == pytest.approx(1) and 0 < expected < promised < 30


class Cells(ShareBounds):
    """A square of 16 × 16 cells."""

    @property
    def graph(self):
        number = np.arange(256).reshape(16, 16)
        pairs = np.vstack([np.c_[each[:-1].ravel(), each[1:].ravel()] for each in (number, number.T)])
        return CellGraph(self.sizes, pairs, np.ones(len(pairs)), 16.0)

    def with_shares(self, lower, upper, expected=None):
        return Cells(self.sizes, lower, upper, expected)


def test_the_estimate_needs_only_cells_and_their_neighbours():
    x, y = np.divmod(np.arange(256), 16)
    truth = 5 + 60 * np.exp(-((x - 4) ** 2 + (y - 11) ** 2) / 12)
    cell, ones = np.random.default_rng(6).choice(256, 120, replace=False), np.ones(120)
    seen = Observations(cell, 0 * cell, cell, clumped(truth[cell]) * 1.0, ones, ones, ones, True)
    expected = estimate_litter(
        Cells(np.ones(256), *[np.full(256, 1 / 256)] * 3), Observed(seen, ("",))
    ).bounds.expected
    assert np.abs(expected - truth / truth.sum()).sum() < 0.3 * np.abs(1 / 256 - truth / truth.sum()).sum()

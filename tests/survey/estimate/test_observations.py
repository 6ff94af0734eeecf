"""What each form of row becomes on the cells, and where people are taken to have looked."""

import numpy as np
import pytest

from mgs_gui.coverage.line.band import Band
from mgs_gui.support.progress import silent
from mgs_gui.survey.estimate import observations
from mgs_gui.survey.estimate.heaps import patchiness, split_heaps, with_heaps
from mgs_gui.survey.estimate.observations import observe
from mgs_gui.survey.estimate.reach import repeating_rounds, surveyed_cells, three_periods
from mgs_gui.survey.estimate.searches import (
    exposure_on_line,
    periods_cover_same_ground,
    searches_on_graph,
    searches_on_line,
)
from tests.survey.estimate.made_up import found, in_rounds, line, seen, shares
from tests.survey.tools import imported, located, table

EDGES = np.array([0, 1, 2.5, 3, 6, 10])


def observed(columns, searched_all=None, **options):
    rows = located(table(columns, *zip(*columns.values(), strict=True)), **options)
    return observe(rows, Band.even(EDGES), searched_all, [], silent)


def by_round(seen, values):
    totals = np.zeros((seen.round.max() + 1, len(EDGES) - 1))
    np.add.at(totals, (seen.round, seen.cell), seen.weight * values)
    return totals


@pytest.mark.parametrize("kept_apart", [5000, 30, 1])
def test_visits_keep_their_counts_and_efforts(kept_apart, monkeypatch):
    monkeypatch.setattr(observations, "_MAX_SEPARATE_OBSERVATIONS", kept_apart)
    random = np.random.default_rng(0)
    km, year = np.tile([0, 0.5, 1, 2.7, 2.9, 5, 10], 9), np.arange(63) % 3
    count, effort = random.integers(0, 40, 63), random.integers(20, 200, 63)
    result = observed({"km": km, "round": 2020 + year, "count": count, "length searched": effort})
    counts, efforts, squares, visits = (
        np.histogram2d(year, km, [np.arange(4), EDGES], weights=each)[0]
        for each in (count, effort, effort**2, None)
    )
    own = result.seen
    assert (result.rounds, result.days) == (("2020", "2021", "2022"), 0)
    assert by_round(own, own.count) == pytest.approx(counts)
    assert by_round(own, own.effort) == pytest.approx(efforts / effort.mean())
    assert (own.sampled, len(set(own.site))) == ((True, 7) if kept_apart > 1 else (False, 5))
    if kept_apart != 30:  # unequal visits that are added up are worth fewer equal ones
        assert by_round(own, own.visits) == pytest.approx(visits if own.sampled else efforts**2 / squares)


@pytest.mark.parametrize("kept_apart", [5000, 1])
def test_stretches_are_shared_out_by_their_length_in_each_cell(kept_apart, monkeypatch):
    monkeypatch.setattr(observations, "_MAX_SEPARATE_OBSERVATIONS", kept_apart)
    random = np.random.default_rng(1)
    start, end = np.sort(random.uniform(0, 10, (2, 8)).round(2), axis=0)
    count, year = random.integers(1, 90, 8), np.arange(8) % 2
    own = observed({"from km": start, "to km": end, "round": year, "count": count}).seen
    lengths = np.diff(EDGES.clip(start[:, None], end[:, None]))
    rounds = year == np.arange(2)[:, None]
    assert by_round(own, own.count) == pytest.approx(rounds * count @ shares(lengths))
    assert by_round(own, own.effort) == pytest.approx(rounds @ lengths / np.mean(end - start))
    assert by_round(own, own.visits) == pytest.approx(rounds @ shares(lengths))
    assert not own.sampled and own.weight.max() <= 1 + 1e-9


def test_weights_count_in_units_of_the_smallest():
    own = observed({"km": [0.5, 2, 5, 8], "count": [0.25, 0, 1.5, 3]}, visits=True).seen
    assert own.count.tolist() == [1, 0, 6, 12]


def test_finds_are_counted_by_round_and_each_days_search_by_the_cells_length():
    random = np.random.default_rng(2)
    km, day = random.uniform(0, 10, 600).round(4), np.arange(600) % 24
    dates = [f"2024-{5 + each // 8:02}-{1 + each:02}" for each in day]
    pieces = random.choice([4, 4, 4, 12], 600)
    result = observed({"km": km, "date": dates, "count": pieces}, searched_all=True, items=True)
    own, days = result.seen, by_round(result.seen, result.seen.visits)[:, 0]
    assert result.days == days.sum() == 24
    assert by_round(own, own.count).sum(axis=0) == pytest.approx(
        np.histogram(km, EDGES, weights=pieces / 4)[0]
    )
    assert by_round(own, own.count)[0].sum() == pieces[day < days[0]].sum() / 4
    assert by_round(own, own.effort) == pytest.approx(np.outer(days, np.diff(EDGES) / 2))


def test_a_part_of_a_survey_has_its_own_finds_and_its_share_of_the_days():
    points = [(0.1, 0.1), (0.3, 0.3), (0.6, 0.6), (0.9, 0.9)]
    whole = found(points, [0, 1, 1, 1], days=41)
    part = whole.take(whole.seen.round == 1)
    assert (part.finds.points.tolist(), part.days) == (np.array(points[1:]).tolist(), 31)
    assert part.times[:3].tolist() == [-1, 0, -1]


SEARCHES = [np.arange(100), np.arange(100), np.arange(30), np.arange(60, 100), np.array([45, 55])]
"""The cells with finds. The last search found too little to show where it stopped."""


@pytest.mark.parametrize("on_a_line", [True, False])
def test_a_search_covers_everything_unless_its_finds_clearly_stop_short(on_a_line):
    search, cell = np.repeat(np.arange(5), list(map(len, SEARCHES))), np.concatenate(SEARCHES)
    rounds = np.array([0, 0, 1, 2, 3])
    if on_a_line:
        searches = searches_on_line(search, rounds, cell, 100)
    else:
        searches = searches_on_graph(search, rounds, cell, line(100).graph)
    assert (searches[0] == 2).all() and (searches[3] == 1).all()
    assert (searches[1, :30] == 1).all() and not searches[1, 32:].any()
    assert (searches[2, 60:] == 1).all() and not searches[2, :58].any()


def test_searches_along_a_line_are_the_same_from_either_end():
    random = np.random.default_rng(3)
    for _ in range(50):
        ends = np.sort(random.integers(0, 80, (4, 2)))
        cell = np.concatenate([random.integers(low, high + 1, 12) for low, high in ends])
        search, rounds = np.arange(48) // 12, np.arange(4)
        searches = searches_on_line(search, rounds, cell, 80)
        assert searches[search, cell].all()
        assert np.array_equal(searches_on_line(search, rounds, 79 - cell, 80), searches[:, ::-1])


def test_people_looked_everywhere_only_if_later_finds_break_no_new_ground():
    graph, rounds, cell = line(90).graph, np.arange(90) // 30, np.arange(90)
    assert periods_cover_same_ground(graph, rounds, cell % 30)
    assert not periods_cover_same_ground(graph, rounds, cell)
    assert not periods_cover_same_ground(graph, 0 * rounds, cell % 30)


def test_rounded_positions_can_only_lie_at_markers():
    assert exposure_on_line(np.array([0.5, 1.5, 3.5, 8.5]), EDGES).tolist() == [1, 1, 1, 3, 4]
    assert exposure_on_line(np.array([0.5, 1.5, 3.7, 8.5]), EDGES).tolist() == np.diff(EDGES).tolist()


def test_only_a_gap_far_longer_than_the_usual_ones_is_unsurveyed():
    counted = np.r_[0:81:4, 92:121:4, 168:200:4]
    surveyed = surveyed_cells(line(200).graph, seen(counted, 1))
    assert np.flatnonzero(~surveyed).tolist() == list(range(123, 166))


def test_a_round_repeats_others_if_most_of_it_lies_among_them():
    rounds = [np.r_[0:40], np.r_[0:30, 50:60], np.r_[0:10, 70:100]]
    counts = seen(np.concatenate(rounds), 1, np.arange(120) // 40)
    assert repeating_rounds(line(100).graph, counts) == {0: True, 1: True, 2: False}


def test_thirds_are_whole_rounds_of_about_equal_size():
    rounds = np.arange(7)
    periods = three_periods(rounds, np.array([6, 3, 3, 1, 1, 2, 2]))
    assert [rounds[each].tolist() for each in periods] == [[0], [1, 2], [3, 4, 5, 6]]


@pytest.mark.parametrize(
    ("where", "count", "sampled", "is_heap"),
    [
        (np.s_[1, 7], 300, True, True),
        (np.s_[1, 7], 80, True, False),
        (np.s_[1, 7], 80, False, True),
        (np.s_[1, 7], 30, False, False),
        (np.s_[:, 7], 300, True, False),
        (np.s_[1, 5:10], 300, True, False),
        (np.s_[1, :], 300, True, False),
    ],
)
def test_a_heap_is_far_above_other_times_and_its_neighbours(where, count, sampled, is_heap):
    counts = np.full((4, 40), 10.0)
    counts[where] = count
    heaps = split_heaps(line(40).graph, in_rounds(counts, sampled=sampled))
    assert heaps.lasting.count + heaps.excess == pytest.approx(counts.ravel())
    assert heaps.lasting.count == pytest.approx(10 if is_heap else counts.ravel(), rel=0.1)


def test_a_long_search_makes_no_heap():
    effort = np.ones((4, 40))
    effort[1, 7] = 30
    assert not split_heaps(line(40).graph, in_rounds(10 * effort, effort)).excess.any()


@pytest.mark.parametrize(("rounds", "staying"), [(4, 0), (1, 0.5)])
def test_a_heaps_litter_returns_spread_out_unless_nobody_came_back(rounds, staying):
    counts, graph = np.full((rounds, 40), 100.0), line(40).graph
    counts[0, 7] += 0.2 * counts.sum()
    heaps = split_heaps(graph, in_rounds(counts, sampled=False))
    draws = with_heaps(np.full((4000, 40), 1 / 40), graph, heaps, np.random.default_rng(4))
    beside_the_rest = (draws[:, 7] / draws[:, 0] - 1) / 40
    assert draws.sum(axis=1) == pytest.approx(1)
    assert np.mean(beside_the_rest > 1e-9) == pytest.approx(staying, abs=0.03)
    assert beside_the_rest.mean() == pytest.approx(0.2 * staying, abs=0.015)


def test_only_patches_that_come_and_go_lower_the_worth_of_counts():
    random, graph = np.random.default_rng(5), line(160).graph
    lasting = 30 * random.lognormal(0, 0.5, 160) * random.uniform(0.5, 2, (8, 1))
    patches = random.lognormal(0, 0.7, (8, 16)).repeat(10, axis=1)
    assert 1 <= patchiness(graph, in_rounds(random.poisson(lasting))) < 1.3
    assert 6 < patchiness(graph, in_rounds(random.poisson(lasting * patches))) < 20


def bounds(rows, **options):
    band = imported(table(*rows), **options).scenario.band
    return band.edges.tolist(), band.lower.tolist(), band.upper.tolist()


def test_ready_bounds_are_shared_out_and_a_gap_may_be_as_dirty_as_the_worst():
    rows = [["from", "to", "lower", "upper"], [0, 1, 0.1, 0.4], [2, 4, 0.05, 0.3]]
    assert bounds(rows, bounds="density") == ([0, 1, 2, 4], [0.1, 0, 0.05], [0.4, 0.4, 0.3])
    assert bounds(rows, bounds="amount") == ([0, 1, 2, 4], [0.1, 0, 0.025], [0.4, 0.4, 0.15])
    assert bounds(rows, bounds="density", bins=2) == ([0, 2, 4], [0.05, 0.05], [0.4, 0.3])


def test_ready_bounds_at_single_places_reach_halfway_to_the_next():
    rows = [["km", "lower", "upper"], [1, 0.1, 0.3], [3, 0, 0.2], [7, 0.05, 0.1]]
    assert bounds(rows, bounds="density") == ([0, 2, 5, 9], [0.1, 0, 0.05], [0.3, 0.2, 0.1])


def test_a_missing_length_searched_is_the_median_of_the_others():
    own = observed({"km": [0.5, 2, 5, 8], "count": [3, 9, 4, 7], "length searched": [50, "", 400, 100]}).seen
    assert shares(own.effort) == pytest.approx(shares([50, 100, 400, 100]))


def test_in_bins_a_stretch_counts_by_the_part_of_it_that_lies_there():
    rows = [["from km", "to km", "count"], [0, 3, 30], [3, 4, 50], [0, 1, 40]]
    band = imported(table(*rows), bins=2).scenario.band
    assert band.expected == pytest.approx(shares([(20 + 40) / 3, (10 + 50) / 2]))

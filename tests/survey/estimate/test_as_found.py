"""The litter as it was found, and how it is mixed with the smooth pattern."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from mgs_gui.coverage.estimate import MODEL_DOUBT
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.survey.estimate.layers import as_found, layers_of
from mgs_gui.survey.estimate.litter import estimate_litter
from mgs_gui.survey.estimate.observations import Observed
from mgs_gui.survey.estimate.weighing import TrainingSplit, cross_validate_weights
from tests.survey.estimate.made_up import SQUARE, YEARS, found, in_rounds, line, seen, shares
from tests.survey.tools import imported, scattered, table, write

SPOTS = np.array([[0.1, 0.2], [0.55, 0.9], [0.8, 0.3]])


def litter_near(band, places, radius=0.01):
    """The share of all litter that the detail puts near each place."""
    amounts = band.detail.part * band.expected[band.detail.cell]
    return (cdist(places, band.detail.points) < radius) @ amounts


def found_at(observed, places, grid=SQUARE):
    layers = layers_of(grid, observed)
    return (cdist(places, layers.points) < 1e-9) @ layers.shares()[0]


def test_on_a_line_each_cell_gets_the_rate_of_the_nearest_counted_one():
    random = np.random.default_rng(0)
    band, cell = Band.even(random.uniform(0.8, 1.2, 61).cumsum()), np.tile(np.arange(1, 60, 3), 2)
    effort, weight = random.uniform(1, 5, 40), random.uniform(0.2, 1, 40)
    count = effort * random.uniform(10, 30, 40)
    observed = Observed(seen(cell, count, np.arange(40) // 20, effort, weight=weight), YEARS)
    rates = (weight * count).reshape(2, 20).sum(axis=0) / (weight * effort).reshape(2, 20).sum(axis=0)
    (layer,) = layers_of(band, observed).shares()
    assert layer == pytest.approx(shares(rates.repeat(3) * band.widths))


def test_a_find_counts_the_same_in_a_short_cell_as_in_a_long_one():
    band = Band.even(np.array([0.0, 0.1, 2.0, 3.0]))
    searched = seen(np.arange(3), np.array([1, 1, 2]), effort=band.widths, sampled=False)
    assert as_found(band, Observed(searched, YEARS)).expected == pytest.approx([0.25, 0.25, 0.5])


def test_heaps_and_unsurveyed_cells_get_nothing_of_what_was_found():
    counts = np.full((3, 40), 10.0)
    counts[:, 20:], counts[1, 5] = np.nan, 900
    (layer,) = layers_of(line(40), Observed(in_rounds(counts), YEARS)).shares()
    assert layer[:20] == pytest.approx(layer[0], rel=0.2)
    assert not layer[22:].any()


def test_recent_finds_weigh_more_by_the_same_factor_each_year():
    first, second, third = found_at(found(SPOTS, [0, 1, 2]), SPOTS)
    assert 2 < third / first < 5
    assert third / second == pytest.approx(second / first)


def test_seasons_share_their_years_weight_and_undated_finds_count_in_full():
    spring, autumn, later = found_at(
        found(SPOTS, [0, 1, 2], names=("spring 2020", "fall 2020", "2021")), SPOTS
    )
    assert spring == pytest.approx(autumn) == pytest.approx(later)  # two years show no trend
    places = [*SPOTS, (0.3, 0.7)]
    old, _, recent, undated = found_at(found(places, [0, 1, 2, 3], names=(*YEARS[:3], "no date")), places)
    assert old < undated == pytest.approx(recent)


@pytest.mark.parametrize("days", [0, 100])
def test_on_a_line_recent_finds_weigh_more_but_recent_counts_do_not(days):
    counts = np.full((3, 12), 10.0)
    counts[0, 2] = counts[2, 9] = 25
    (layer,) = layers_of(line(12), Observed(in_rounds(counts), YEARS, days=days)).shares()
    assert layer[9] > 1.3 * layer[2] if days else layer[9] == pytest.approx(layer[2])


def test_a_find_counts_for_less_where_its_cell_was_searched_harder():
    grid, places = Grid.even([[0, 1, 4], [0, 1]]), [(0.2, 0.3), (3, 0.6)]
    observed = found(places, [0, 0], grid=grid, effort=np.array([2, 3]))
    assert found_at(observed, places, grid) == pytest.approx(shares([1 / 2, 3 / 3]))


def test_the_ring_around_a_find_is_close_in_a_crowd_and_stays_in_the_area():
    random = np.random.default_rng(1)
    crowd, lone = random.normal(0.25, 0.01, (20, 2)), random.uniform(0.5, 1, (20, 2))
    points = np.vstack([crowd, lone, [(1, 1)]])
    layers = layers_of(SQUARE, found(points, [0] * 41))
    ring = layers.points[layers.shares()[1] > 0].reshape(41, -1, 2) - points[:, None]
    radii = np.linalg.norm(ring, axis=2).mean(axis=1)
    third = np.sort(cdist(points, points))[:, 3]
    assert (0.2 * third[:20] < radii[:20]).all() and (radii[:20] < 0.6 * third[:20]).all()
    assert radii[:20].mean() < radii[20:].mean() / 3
    assert (np.linalg.norm(ring[:20].mean(axis=1), axis=1) < radii[:20] / 3).all()
    assert (layers.points >= 0).all() and (layers.points <= 1).all()


def test_the_raw_points_are_the_litter_exactly_as_counted():
    places = [*SPOTS, SPOTS[0], (0.12, 0.25)]
    band = as_found(SQUARE, found(places, [0, 1, 2, 2, 0]))
    assert litter_near(band, [*SPOTS, places[-1]]) == pytest.approx([0.4, 0.2, 0.2, 0.2], abs=1e-5)
    counts = Observed(seen([0, 2], [6, 6], effort=[1, 3]), YEARS)
    assert as_found(line(3), counts).expected == pytest.approx([0.75, 0, 0.25], abs=1e-6)
    assert as_found(Band([0, 1, 2, 3], [0, 1, 0], [0, 1, 0]), counts) is None


def weighed(smooth, known, later, usual=0.5, existing=()):
    cells = line(len(smooth))
    layers = (layers_of(cells, Observed(in_rounds([each]), YEARS)) for each in (known, later))
    return cross_validate_weights(
        cells, [TrainingSplit(shares(smooth), *layers)], np.array(existing), usual, 1
    )


@pytest.mark.parametrize("existing", [(), (10.5, 40.5)])
@pytest.mark.parametrize("part", [0, 0.3, 0.7, 1])
def test_the_periods_find_the_mixture_that_later_litter_follows(part, existing):
    smooth, known = shares(np.linspace(1, 9, 60)), shares(np.random.default_rng(2).gamma(1, size=60))
    weights = weighed(smooth, known, part * smooth + (1 - part) * known, existing=existing)
    assert weights.shares == pytest.approx([part, 1 - part], abs=0.02)
    assert weights.error < 0.01


@pytest.mark.parametrize("usual", [0.3, 0.7])
def test_periods_that_cannot_tell_leave_the_usual_mixture_and_show_their_error(usual):
    even, half = np.ones(60), np.repeat([1.0, 0.0], 30)
    weights = weighed(half, half, even, usual)
    assert weights.shares == pytest.approx([usual, 1 - usual], abs=0.04)
    assert weights.error > 0.5


def reports(random, count, hot_spots):
    """Four fifths lie at the hot spots."""
    hot = random.choice(hot_spots, count) + random.normal(0, 0.002, (count, 2))
    return np.where(random.random((count, 1)) < 0.8, hot, random.random((count, 2))).clip(0, 1)


def test_lasting_hot_spots_keep_their_places_and_shares():
    random = np.random.default_rng(3)
    observed = found(reports(random, 300, SPOTS), np.arange(300) % 3)
    estimate = estimate_litter(SQUARE, observed)
    assert litter_near(estimate.bounds, SPOTS) == pytest.approx(0.8 / 3, abs=0.06)
    assert estimate.draws.mean(axis=0) == pytest.approx(estimate.bounds.expected, rel=0.05)
    assert Observed.of(estimate) == observed


def test_a_hot_spot_of_late_outweighs_one_of_long_ago():
    random = np.random.default_rng(4)
    points = np.vstack([reports(random, 100, [SPOTS[0], spot]) for spot in (SPOTS[1], SPOTS[0], SPOTS[2])])
    _, old, recent = litter_near(estimate_litter(SQUARE, found(points, np.arange(300) // 100)).bounds, SPOTS)
    assert recent > 2 * old


def test_finds_of_a_few_days_are_trusted_less_than_those_of_many():
    points, rounds = np.random.default_rng(5).random((90, 2)), np.arange(90) % 3
    few, many = (estimate_litter(SQUARE, found(points, rounds, days)).bounds for days in (3, 300))
    assert few.expected @ few.evenly > many.expected @ many.evenly + 0.1


def test_a_plan_for_the_finds_is_doubted_even_if_every_year_found_the_same():
    """Its expected walk is about 15 % too short, says docs/estimate.md, and the promise allows for that."""
    points = np.tile(np.random.default_rng(6).random((30, 2)), (3, 1))
    observed = found(points, np.arange(90) // 30)
    alone, beside = (estimate_litter(SQUARE, observed, existing) for existing in ((), [(0.5, 0.5)]))
    expected, promised, _ = alone.promise(np.ones(SQUARE.bins), 0.95)
    assert 1 / 0.85 < promised / expected < 1.7
    assert 0.15 < beside.doubt < 0.85 * alone.doubt


def test_the_doubt_of_finds_grows_with_their_share_in_the_estimate():
    counts = np.random.default_rng(7).poisson(300, (3, 30))
    few, many = (
        estimate_litter(line(30), Observed(in_rounds(counts, sampled=False), YEARS, days=days)).doubt
        for days in (3, 300)
    )
    assert MODEL_DOUBT < few < many / 2


def test_counts_are_doubted_as_far_as_their_periods_differ():
    random, cell = np.random.default_rng(8), np.arange(30)
    steady, moving = (
        estimate_litter(line(30), Observed(in_rounds(random.poisson(rates)), YEARS)).doubt
        for rates in (np.full((3, 30), 200), np.where(cell // 10 == np.arange(3)[:, None], 200, 20))
    )
    assert MODEL_DOUBT <= steady < 1.2 * MODEL_DOUBT
    assert moving > 2 * MODEL_DOUBT


def test_too_few_counts_get_the_pattern_alone():
    counts = np.random.default_rng(10).poisson(20, (3, 4))
    few, enough = (estimate_litter(line(k), Observed(in_rounds(counts[:, :k]), YEARS)) for k in (3, 4))
    assert not few.sharpened and enough.sharpened


def test_beside_repeated_counts_an_unsurveyed_stretch_keeps_its_share():
    counts = np.random.default_rng(9).poisson(50, (3, 60)).astype(float)
    counts[:, 20:40] = np.nan
    estimate = estimate_litter(line(60), Observed(in_rounds(counts), YEARS))
    gap = estimate.draws[:, 20:40].sum(axis=1)
    assert estimate.sharpened
    assert np.mean(2 * gap / (1 - gap)) == pytest.approx(1, abs=0.2)
    assert np.log(estimate.draws[:, 30] / estimate.draws[:, 5]).std() == pytest.approx(1, abs=0.15)


def test_a_period_is_foretold_only_where_it_looked():
    smooth, known = shares(np.linspace(1, 9, 60)), shares(np.random.default_rng(2).gamma(1, size=60))
    weights = weighed(smooth, known, np.where(np.arange(60) < 30, known, np.nan))
    assert weights.shares[0] < 0.05 and weights.error < 0.02


def test_the_error_of_the_periods_is_in_proportion_to_their_difference():
    even, slope = np.ones(60), np.linspace(-1, 1, 60)
    small, large = (weighed(even, even, even + size * slope).error for size in (0.1, 0.2))
    assert large / small == pytest.approx(2, rel=0.1)


def test_scatter_that_no_other_period_repeats_is_smoothed_more_than_usual():
    """Usually, 70 % of an estimate from counts is the litter as it was found."""
    random = np.random.default_rng(11)
    counts = random.poisson(random.gamma(2, 20, (3, 120)))
    band = estimate_litter(line(120), Observed(in_rounds(counts), YEARS)).bounds
    assert band.expected.std() < 0.67 * shares(counts.sum(axis=0)).std()


def test_litter_that_recurs_at_the_very_same_places_is_put_there_rather_than_around():
    points = np.random.default_rng(12).random((30, 2))
    band = estimate_litter(SQUARE, found(np.tile(points, (3, 1)), np.arange(90) // 30)).bounds
    assert litter_near(band, points, radius=1e-5).sum() > 0.9


def test_undated_finds_at_one_place_do_not_confirm_each_other():
    points = np.random.default_rng(12).random((30, 2))
    band = estimate_litter(SQUARE, found(points.repeat(3, axis=0), [0] * 90)).bounds
    assert 0 < litter_near(band, points, radius=1e-5).sum() < 0.6


def test_in_an_area_even_the_finds_of_a_few_days_keep_a_good_share():
    points = np.random.default_rng(13).random((300, 2))
    band = estimate_litter(SQUARE, found(points, np.arange(300) % 3, days=3)).bounds
    assert 0.4 < band.expected @ band.evenly < 0.8


def test_the_import_tells_the_estimate_of_existing_containers(tmp_path):
    survey = table(
        ["lon", "lat", "round"], *([*place, year] for year in YEARS[:3] for place in scattered(30))
    )
    bins = write(tmp_path, "bins.csv", table(["lon", "lat"], *scattered(2, seed=1)))
    alone, beside = (
        imported(survey, ground="area", items=True, cells=40, **files).scenario.estimate
        for files in ({}, {"existing": bins})
    )
    assert beside.doubt < 0.85 * alone.doubt

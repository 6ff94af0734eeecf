"""The band, the kept draws and the promise, beside calculations that do without the estimate's code."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from mgs_gui.coverage.estimate import OBSERVATION_COLUMNS, Estimate, Finds
from mgs_gui.coverage.line.band import Band
from tests.survey.estimate.made_up import seen, shares

CELLS = Band.even(np.array([0, 0.5, 2, 3, 7, 8]))
DRAWS = np.random.default_rng(0).dirichlet([9, 4, 14, 6, 3], 1000)
WALKS = np.array([0.2, 0.9, 0.4, 2.5, 1.3])
FINDS = Finds(np.array([[0.5, 0.25]]), np.array([0]), np.array([2.0]))
NO_LEAN = np.ones(5)


def estimate_of(draws=DRAWS, lean=NO_LEAN):
    return Estimate.from_draws(CELLS, draws, lean, seen([0, 1, 3], [4, 0, 2]), ("2024",))


@pytest.mark.parametrize("lean", [NO_LEAN, np.array([1, 3, 0.5, 1, 2])])
def test_the_band_leans_and_the_kept_draws_do_not(lean):
    estimate, leaning = estimate_of(lean=lean), shares(DRAWS * lean)
    band = estimate.bounds
    assert band.expected == pytest.approx(leaning.mean(axis=0))
    assert band.lower * band.widths == pytest.approx(np.percentile(leaning, 25, axis=0))
    assert band.upper * band.widths == pytest.approx(np.percentile(leaning, 75, axis=0))
    assert estimate.draws == pytest.approx(DRAWS[:400], rel=np.expm1(1 / 24))
    assert estimate.draws.mean(axis=0) == pytest.approx(DRAWS[:400].mean(axis=0), rel=0.003)


def test_the_band_is_widened_to_hold_the_mean():
    draws = np.array([[0.1, 0.6, 0.1, 0.1, 0.1]] * 9 + [[0.6, 0.1, 0.1, 0.1, 0.1]])
    band = estimate_of(draws).bounds
    assert (band.lower * band.widths)[:2] == pytest.approx([0.1, 0.55])
    assert (band.upper * band.widths)[:2] == pytest.approx([0.15, 0.6])


def test_a_kept_draw_tells_a_trace_of_litter_from_none():
    (kept,) = estimate_of(np.array([[0, 1e-12, 0.5, 0.25, 0.25]])).draws
    assert kept[0] == 0 < kept[1] < 1e-4


@pytest.mark.parametrize("lean", [NO_LEAN, WALKS, 1 / WALKS])
@pytest.mark.parametrize(("level", "doubt", "exponent"), [(0.95, 0, 1), (0.8, 0.1, 1), (0.99, 0.25, 2)])
def test_the_promise_is_the_quantile_with_the_doubt_in_quadrature(lean, level, doubt, exponent):
    estimate = replace(estimate_of(lean=lean), doubt=doubt)
    expected = np.average(WALKS, weights=shares(DRAWS * lean).mean(axis=0)) ** (1 / exponent)
    drawn = np.array([np.average(WALKS, weights=draw) ** (1 / exponent) for draw in estimate.draws])
    margin = np.percentile(drawn, 100 * level) - drawn.mean()
    squares = margin**2 + (norm.ppf(level) * doubt * expected) ** 2
    promised = max(expected, drawn.mean()) + np.sqrt(squares)
    assert estimate.promise(WALKS, level, exponent) == pytest.approx((expected, promised, level))


def test_at_even_odds_nothing_is_added_to_the_expected_walk():
    skewed = np.array([[1.0, 0, 0, 0, 0]] * 9 + [[0, 0, 0, 1.0, 0]])
    expected, promised, _ = estimate_of(skewed).promise(WALKS, 0.5)
    assert promised == pytest.approx(expected)


def test_within_some_cells_the_shares_grow_alike_and_the_rest_is_kept():
    whole = replace(estimate_of(lean=np.sqrt(WALKS)), finds=FINDS, days=7, doubt=0.2)
    kept = np.array([True, False, True, True, False])
    part = whole.within(kept)
    assert part.bounds.expected == pytest.approx(shares(whole.bounds.expected * kept), rel=0.06)
    assert part.draws == pytest.approx(shares(whole.draws * kept), rel=0.05)
    assert replace(part, bounds=whole.bounds, codes=whole.codes) == whole


def test_estimates_that_differ_in_anything_are_unequal():
    """The tests of saving rely on this."""
    one = replace(estimate_of(), finds=FINDS)
    changes = [
        {"bounds": CELLS},
        {"codes": one.codes[::-1]},
        {"rounds": ("2025",)},
        {"days": 1},
        {"doubt": 1},
    ]
    changes += [
        {"seen": replace(one.seen, **{name: getattr(one.seen, name) + 1})} for name in OBSERVATION_COLUMNS
    ]
    changes += [{"seen": replace(one.seen, sampled=False)}]
    changes += [{"finds": replace(FINDS, **{name: value + 1})} for name, value in vars(FINDS).items()]
    assert one == replace(estimate_of(), finds=FINDS)
    assert [change for change in changes if replace(one, **change) == one] == []


def test_a_cells_rate_is_its_weighted_count_over_its_weighted_effort():
    counts = seen([0, 0, 2], [6, 10, 3], effort=[2, 4, 0.5], weight=[1, 0.25, 0.5])
    assert counts.rates(4) == pytest.approx([8.5 / 3, 0, 6, 0])


def test_a_survey_is_as_large_as_its_visits_or_else_its_cells_with_finds():
    visits = seen([0, 1, 2], [0, 9, 0.5], visits=[3, 2, 4], weight=[1, 0.5, 1])
    assert visits.sizes == pytest.approx([3, 1, 4])
    assert replace(visits, sampled=False).sizes == pytest.approx([0, 0.5, 0.5], abs=1e-4)

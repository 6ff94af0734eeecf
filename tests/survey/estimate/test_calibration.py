"""The estimate on simulated surveys: its ranges hold the truth as often as they say, in any units."""

import numpy as np
import pytest

from mgs_gui.coverage.line.band import Band
from mgs_gui.support.progress import silent
from mgs_gui.survey.estimate.binned import estimate_shares
from mgs_gui.survey.estimate.litter import estimate_litter
from mgs_gui.survey.estimate.observations import Observed
from mgs_gui.survey.estimate.visits import Visits
from tests.survey.estimate.made_up import YEARS, in_rounds, line, seen, shares


def test_the_likely_range_holds_the_true_share_in_half_of_the_cells():
    random, inside, errors = np.random.default_rng(0), [], []
    for _ in range(10):
        waves = np.cos(np.outer(np.linspace(0, 3, 40), np.arange(1, 9)) + random.uniform(0, 7, 8))
        rate, effort = 20 * np.exp(waves @ random.normal(0, 0.3, 8)), random.uniform(0.5, 2, (1, 40))
        counts = random.poisson(rate * effort * random.gamma(8, 1 / 8, 40))
        estimate = estimate_litter(line(40), Observed(in_rounds(counts, effort), YEARS))
        band, truth = estimate.bounds, shares(rate)
        inside.extend((band.lower <= truth) & (truth <= band.upper))
        errors.append([np.abs(each - truth).sum() for each in (band.expected, shares(counts / effort))])
    smoothed, raw = np.mean(errors, axis=0)
    assert np.mean(inside) == pytest.approx(0.5, abs=0.1)
    assert smoothed < 0.75 * raw


@pytest.mark.parametrize("rounds", [1, 3])
def test_the_estimate_is_the_same_in_any_unit_and_from_either_end(rounds):
    random = np.random.default_rng(1)
    edges, rate = random.uniform(0.3, 2, 31).cumsum(), np.linspace(100, 400, 30)
    effort = random.uniform(0.5, 2, (rounds, 30))
    counts = random.poisson(rate * effort)

    def estimated(edges, counts, effort):
        return estimate_litter(Band.even(edges), Observed(in_rounds(counts, effort), YEARS))

    usual, in_metres = estimated(edges, counts, effort), estimated(1000 * edges + 500, counts, effort)
    mirrored = estimated(-edges[::-1], counts[:, ::-1], 50 * effort[:, ::-1])
    assert usual.bounds.expected == pytest.approx(shares(rate * np.diff(edges)), rel=0.2)
    assert in_metres.bounds.expected == pytest.approx(usual.bounds.expected, rel=1e-4)
    assert in_metres.doubt == pytest.approx(usual.doubt, rel=1e-4)
    assert mirrored.bounds.expected[::-1] == pytest.approx(usual.bounds.expected, rel=0.03)


@pytest.mark.parametrize("level", [0.6, 0.95])
def test_with_many_visits_a_bins_bounds_are_those_of_a_simulated_repeat(level):
    """A repeat differs from the survey by the scatter of both, and so by √2 times that of one."""
    random, widths = np.random.default_rng(2), np.array([1, 3, 2, 0.5])
    rate, bins = np.array([40, 10, 25, 60]), np.arange(1600) % 4
    counts = random.poisson(random.gamma(2, rate[bins] / 2))
    visits = Visits(bins, np.arange(1600), 1.0 * counts, np.ones(1600))
    result = estimate_shares(visits, widths, level, silent)
    repeats = shares(random.poisson(random.gamma(800, rate / 2, (20_000, 4))) * widths)
    low, high = np.quantile(repeats, [(1 - level) / 2, (1 + level) / 2], axis=0)
    assert result.counted == pytest.approx(shares(np.bincount(bins, counts) * widths))
    assert result.upper - result.counted == pytest.approx(np.sqrt(2) * (high - low) / 2, rel=0.15)
    assert result.counted - result.lower == pytest.approx(np.sqrt(2) * (high - low) / 2, rel=0.15)


@pytest.mark.parametrize("rounds", [1, 3])
def test_a_dirty_site_speaks_for_its_cell_in_the_band_but_less_in_the_draws(rounds):
    random, cell = np.random.default_rng(3), np.arange(240) % 40
    sites = random.lognormal(0, 0.6, 40)
    counts = seen(cell, random.poisson(random.gamma(3, 20 * sites[cell])), np.arange(240) // 40 % rounds)
    estimate = estimate_litter(line(40), Observed(counts, YEARS))
    band, drawn = (np.log(each) for each in (estimate.bounds.expected, estimate.draws.mean(axis=0)))
    assert np.polyfit(np.log(sites), band, 1)[0] == pytest.approx(0.9, abs=0.15)
    assert np.corrcoef(np.log(sites), band - drawn)[0, 1] > 0.6


def test_a_heap_where_nobody_came_back_stays_in_half_of_the_draws():
    counts = np.full((1, 40), 50.0)
    counts[0, 7] = 2000
    draws = estimate_litter(line(40), Observed(in_rounds(counts, sampled=False), YEARS)).draws
    assert np.mean(draws[:, 7] > 2 / 40) == pytest.approx(0.5, abs=0.08)


def test_many_visits_to_a_few_unlike_sites_say_less_than_one_visit_each_to_many():
    random, site = np.random.default_rng(4), np.arange(480) % 12
    counts = 1.0 * random.poisson(30 * random.lognormal(0, 0.7, 12)[site])
    few, many = (
        estimate_shares(Visits(site % 3, each, counts, np.ones(480)), np.ones(3), 0.95, silent)
        for each in (site, np.arange(480))
    )
    assert (few.upper - few.lower > 3 * (many.upper - many.lower)).all()

from dataclasses import replace

import numpy as np
import pytest

from mgs_gui import InputError
from mgs_gui.coverage.line import editing
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.cost import assess
from mgs_gui.coverage.stretching import stretched as stretch
from tests.cases import case, random_band


def centre(band):
    return band.expected / band.widths


def test_a_painted_histogram_is_the_drawing_times_the_reported_factor():
    rng = np.random.default_rng(0)
    for _ in range(100):
        band = random_band(rng, 8)
        heights = np.where(rng.random(8) < 0.5, rng.uniform(0.01, 5, 8), np.nan)
        result, factor = editing.painted(band, heights)
        assert centre(result) == pytest.approx(factor * np.where(np.isnan(heights), centre(band), heights))


def test_any_sequence_of_gestures_leaves_a_density():
    rng = np.random.default_rng(1)
    band = random_band(rng, 10)
    for _ in range(500):
        heights = np.where(rng.random(band.bins) < 0.4, rng.normal(0.1, 0.3, band.bins), np.nan)
        heights[0] = 0.05
        band = [
            editing.painted(band, heights).band,
            editing.with_bound(band, heights, upper=bool(rng.integers(2))).band,
            editing.widened(band, rng.choice([0.8, 1.25])),
            editing.rebinned(band, int(rng.integers(1, 30))),
        ][rng.integers(4)]
        assert band.lower @ band.widths <= 1 + 1e-9 <= band.upper @ band.widths + 2e-9


def test_erasing_everything_is_explained():
    with pytest.raises(InputError, match="some height"):
        editing.painted(case("two-agents").band, np.zeros(2))


def test_widening_and_narrowing():
    band = Band([0, 1, 2], [0.2, 0.6], [0.4, 0.8])
    assert editing.widened(band, 2).lower == pytest.approx([0.1, 0.5])
    assert editing.widened(band, 0.5).upper == pytest.approx([0.35, 0.75])
    assert editing.widened(Band([0, 1], [1], [1]), 1.25).upper == pytest.approx([1.1])


def test_finer_bins_describe_the_same_litter():
    band = editing.rebinned(case("five-agents").band, 18)
    assert band.upper == pytest.approx(case("five-agents").band.upper.repeat(3))


def test_stretching_scales_the_cost():
    scenario = case("forbidden")
    stretched = stretch(scenario, 100, 80)
    assert stretched.restrictions.forbidden == ((136, 146), (100, 104))
    costs = [assess(each.band, each.agents, each.restrictions.fixed).cost for each in (scenario, stretched)]
    assert costs[1] == pytest.approx(2 * costs[0])


def test_repair_keeps_the_shape_and_the_uncertainty():
    band, factor = editing.normalised(np.array([0.0, 1, 2]), np.array([10.0, 50]), np.array([20.0, 20]))
    assert factor == pytest.approx(0.02)
    assert (band.lower, band.upper) == (pytest.approx([0.2, 0.4]), pytest.approx([0.4, 1.0]))


def test_stretching_takes_the_parameters_and_the_staging_along():
    scenario = replace(
        case("two-agents"),
        parameters={"radius": 0.1, "armijo": 0.5},
        extras={"staging": {"view": [[0, 2], [2, 4]]}},
    )
    stretched = stretch(scenario, 10, 4000)
    assert stretched.parameters == {"radius": 100, "armijo": 0.5}
    assert stretched.extras["staging"]["view"] == [[10, 2010], [2010, 4010]]


def test_any_histogram_gives_an_admissible_expected_density():
    rng = np.random.default_rng(2)
    for _ in range(200):
        plain = random_band(rng, 6)
        band = Band(plain.edges, plain.lower, plain.upper, rng.gamma(0.3, size=6) * (rng.random(6) > 0.4))
        assert band.expected.sum() == pytest.approx(1)
        assert (centre(band) >= band.lower - 1e-12).all() and (centre(band) <= band.upper + 1e-12).all()

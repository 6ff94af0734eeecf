"""How far a container can move, against a cost that shares no code with it."""

import numpy as np
import pytest

from mgs_gui import Band, Restrictions
from mgs_gui.coverage.line.ground import LineGround
from mgs_gui.coverage.planning.plan import sketch
from mgs_gui.support.progress import silent
from tests.coverage.requests import costs_of, is_permitted, random_request


def test_on_even_litter_it_is_the_closed_form():
    """Three containers 10 apart leave a total walk of 75. Moving the middle one by d adds d² / 2."""
    ground = LineGround(Band.even(np.linspace(0, 30, 31)), Restrictions())
    move = np.sqrt(2 * 0.01 * 75)
    assert ground.leeway([5, 15, 25], 0.01, silent)[1] == pytest.approx([15 - move, 15 + move], abs=0.005)


@pytest.mark.parametrize("seed", range(16))
def test_every_place_within_it_is_permitted_and_costs_under_one_per_cent(seed):
    band, restrictions, count = random_request(seed, bins=25, new=3)
    ground, certain = LineGround(band, restrictions), band.with_shares(band.expected, band.expected)
    plan = sketch(ground, count, silent)

    def growth(at, places):
        moved = np.tile(plan.positions, (1 + len(places), 1))
        moved[1:, at] = places
        return np.max([(costs := costs_of(each, moved))[1:] / costs[0] for each in (band, certain)], axis=0)

    for at, (low, high) in enumerate(ground.leeway(plan.movable, 0.01, silent)):
        assert low <= plan.positions[at] <= high
        if plan.positions[at] in restrictions.fixed:
            assert low == high
            continue
        assert is_permitted(band, restrictions, low) and is_permitted(band, restrictions, high)
        assert growth(at, np.linspace(low, high, 50)).max() < 1.01 + 1e-9
        beyond = [
            x
            for x in (low - band.length / 500, high + band.length / 500)
            if is_permitted(band, restrictions, x)
        ]
        passes = any(
            np.isclose(plan.positions, end).sum() > (end == plan.positions[at]) for end in (low, high)
        )
        assert passes or (growth(at, beyond) > 1.01).all()

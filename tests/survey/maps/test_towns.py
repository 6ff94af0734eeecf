"""The town and the country that rows lie in, beside a larger neighbour."""

import numpy as np
import pytest

from mgs_gui.survey.maps.towns import town_at, whereabouts
from mgs_gui.survey.placing.sites import town_choices
from tests.survey.tools import located, question, table

WINDSOR, DETROIT = (-83.038, 42.318), (-83.042, 42.3265)
"""The two waterfronts, which are 1 km apart."""


def around(place, count):
    return np.array(place) + np.random.default_rng(0).uniform(-5e-4, 5e-4, (count, 2))


def rows_in(town, *groups):
    text = table(["lon", "lat", "items"], *([*place, 1] for place in np.vstack(groups).round(6)))
    return int(located(text, ground="area", items=True, town=town).used.sum())


@pytest.mark.parametrize(
    ("place", "words"),
    [
        (WINDSOR, "in Windsor, Canada"),
        (DETROIT, "in Detroit, United States"),
        ((-106.487, 31.759), "in El Paso, United States"),
        ((-106.485, 31.738), "in Ciudad Juárez, Mexico"),
        ((7.815, 48.573), "in Kehl, Germany"),
        ((15.283, -4.27), "in Brazzaville, Republic of the Congo"),
        ((8.528, 47.378), "in Zürich, Switzerland"),
    ],
)
def test_a_survey_lies_on_its_own_side_of_a_border(place, words):
    assert whereabouts(around(place, 10)) == words


@pytest.mark.parametrize("place", [(-30.0, 40.0), (47.0, 120.0)], ids=["open sea", "swapped axes"])
def test_a_place_in_no_country_still_has_a_nearest_town(place):
    assert not town_at(np.array(place)).within


def test_the_open_sea_is_named_after_the_nearest_coast():
    assert town_at(np.array([11.41, 54.475])).name == "Fehmarn"


def test_a_border_divides_rows_that_hang_together():
    groups = around(WINDSOR, 20), around(DETROIT, 30)
    assert [each.value for each in town_choices(np.vstack(groups))] == ["Detroit", "Windsor"]
    assert rows_in("Windsor", *groups) == 20


def test_a_town_within_the_reach_of_a_larger_one_can_be_chosen():
    groups = around((-71.11, 42.375), 20), around((-71.058, 42.358), 30)
    assert [each.value for each in town_choices(np.vstack(groups))] == ["Boston"]
    assert rows_in("cambridge", *groups) == 20
    assert "No row lies" in question(rows_in, "Worcester", *groups).cause

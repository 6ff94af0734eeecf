"""Multipolygons, against areas that are known from how they were built."""

import numpy as np
import pytest
import shapely

from mgs_gui.survey.maps.osm.elements import Elements
from tests.survey.maps.osm_files import FORMS, Town, layers_in, square
from tests.survey.tools import at

LAKE = "type=multipolygon natural=water"
SHORE = square(0, 0, 1000)


def ring(*corners):
    """Corners are hundreds of metres north and east."""
    return [(north / 10, east * 100) for north, east in (*corners, corners[0])]


def cell(north, east):
    return ring((north, east), (north, east + 1), (north + 1, east + 1), (north + 1, east))


def polygon(places):
    return shapely.Polygon([at(*place) for place in places])


def water_in(town):
    (lake,) = Elements(town.elements).features({"natural": frozenset()})
    assert lake.shapes["areas"].is_valid
    return lake.shapes["areas"]


def lake_of(outer, inner):
    town = Town()
    town.relation(LAKE, outer=list(map(town.way, outer)), inner=list(map(town.way, inner)))
    return town


def assert_same(found, expected):
    assert found.symmetric_difference(expected).area < 1e-4 * expected.area


def shore_less(*islands):
    return polygon(SHORE).difference(shapely.union_all(list(map(polygon, islands))))


@pytest.mark.parametrize("form", FORMS)
def test_an_island_in_two_parts_is_land(tmp_path, form):
    halves = [cell(4, 4), cell(4, 5)]
    (layer,) = layers_in(lake_of([SHORE], halves).save(tmp_path, form), "forbidden", "water")
    assert_same(layer.shapes[0], shore_less(*halves))


@pytest.mark.parametrize("seed", range(20))
def test_islands_may_touch_at_sides_and_corners_and_enclose_water(seed):
    chosen = np.argwhere(np.random.default_rng(seed).random((8, 8)) < 0.3 + seed / 30) + 1
    islands = [cell(north, east) for north, east in chosen.tolist()]
    assert_same(water_in(lake_of([SHORE], islands)), shore_less(*islands))


@pytest.mark.parametrize(
    "island", [ring((0, 0), (4, 6), (10, 10), (6, 4)), ring((0, 0), (0, 10), (3, 5))], ids=["points", "side"]
)
def test_an_island_may_touch_the_shore(island):
    assert_same(water_in(lake_of([SHORE], [island])), shore_less(island))


def test_a_pond_on_an_island_of_two_parts_is_water():
    halves = [ring((2, 2), (2, 5), (8, 5), (8, 2)), ring((2, 5), (2, 8), (8, 8), (8, 5))]
    pond = cell(3, 3)
    assert_same(water_in(lake_of([SHORE, pond], halves)), shore_less(*halves).union(polygon(pond)))


@pytest.mark.parametrize("seed", range(20))
def test_rings_that_cross_at_random_still_give_a_valid_area(seed):
    rings = [ring(*corners) for corners in np.random.default_rng(seed).integers(0, 6, (4, 7, 2)).tolist()]
    assert water_in(lake_of(rings[:2], rings[2:])).geom_type in ("Polygon", "MultiPolygon")


def test_a_ring_that_is_listed_twice_counts_once():
    town = Town()
    town.relation(LAKE, outer=[town.way(SHORE), town.way(SHORE)], inner=[town.way(cell(4, 4))] * 2)
    assert_same(water_in(town), shore_less(cell(4, 4)))


def test_an_island_stays_when_the_part_beside_it_is_cut_off():
    cut_off = cell(4, 5)
    cut_off[1] = None
    assert_same(water_in(lake_of([SHORE], [cell(4, 4), cut_off])), shore_less(cell(4, 4)))

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
import shapely

from mgs_gui import InputError, best_plan, import_survey, load_scenario, save_scenario
from mgs_gui.cli import main
from mgs_gui.coverage.facts import Facts
from mgs_gui.coverage.streets import streets as model
from mgs_gui.files.scenario import scenario_from_data, scenario_to_data
from mgs_gui.support.progress import Cancelled
from mgs_gui.survey.grounds import marks_of
from mgs_gui.survey.redraw import redrawn
from mgs_gui.survey.sorting import sort_files
from mgs_gui.survey.streets import reading
from mgs_gui.survey.streets.adding import on_streets
from mgs_gui.survey.streets.reading import read_streets, region_around
from mgs_gui.wording.streets import street_names
from tests.cases import CASES
from tests.survey.maps.osm_files import FORMS, Town, square
from tests.survey.riverside import BRIDGE, HALL, PARK, RIVER_MIDDLE, finds_around, in_area, outline, riverside
from tests.survey.tools import at, geojson, write

SMALL = {"items": True, "searched_all": True, "cells": 100, "containers": 2}


@pytest.fixture(scope="module")
def area(tmp_path_factory):
    folder = tmp_path_factory.mktemp("area")
    finds = finds_around(folder, HALL, RIVER_MIDDLE)
    return import_survey(finds, area=outline(folder), streets=riverside().save(folder), **SMALL)


def on(area, town, folder):
    return on_streets(area, read_streets(town.save(folder), region_around(area)).streets)


def permitted(scenario, *places):
    return scenario.ground.allowed.region.holds(in_area(scenario, *places)).tolist()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_an_extract_gives_the_same_streets(area, tmp_path, form):
    streets = read_streets(riverside().save(tmp_path, form), region_around(area)).streets
    assert streets == area.streets
    counts = {name: len(shapes) for name, shapes in streets.layers.items()}
    assert counts == {
        "parks": 1,
        "footways": 1,
        "usable": 1,
        "lanes": 1,
        "roads": 2,
        "water": 2,
        "buildings": 2,
    }
    assert streets.layers["water"].corners[:, 1].max() / 1e6 < at(0.9)[1]


def test_no_new_container_stands_in_water_or_a_building(area):
    roof = (0.03, 110)
    assert permitted(area, HALL, RIVER_MIDDLE, BRIDGE, PARK, roof) == [False, False, True, True, True]
    assert not area.restrictions.forbidden and not area.ground.objection(area.agents)
    free, plan = best_plan(replace(area, streets=None), 2), best_plan(area, 2)
    assert not area.ground.allowed.region.holds(free.placement.movable).any()
    assert not area.ground.objection(plan.placement.movable)
    assert free.placement.cost < plan.lower_bound <= plan.placement.cost


def test_a_point_goes_to_the_nearest_permitted_place(area, tmp_path):
    town, rng = riverside(), np.random.default_rng(1)
    for km, east in rng.uniform([-0.05, -50], [0.5, 500], (80, 2)).tolist():
        town.way(square(km, east, 30), "building=yes")
    built = on(area, town, tmp_path)
    obstacles = [built.streets.tree(name, area.area.projection).geometries for name in ("water", "buildings")]
    exact = shapely.Polygon(area.area.outline[0]).difference(shapely.union_all(np.concatenate(obstacles)))
    exact = exact.intersection(shapely.box(*area.band.box.ravel()))
    points, region = rng.uniform(-0.35, 0.35, (3000, 2)), built.ground.allowed.region
    moved = region.nearest(points)
    assert (region.is_open(points) == shapely.contains_xy(exact, *points.T)).all()
    assert shapely.contains_xy(exact, *moved.T).all()
    assert np.hypot(*(moved - points).T) == pytest.approx(exact.distance(shapely.points(points)), abs=3e-4)


def test_the_sea_lies_right_of_a_coast_that_has_no_gap(area, tmp_path):
    town = Town()
    town.way([(-2, 400), (2, 400)], "natural=coastline")
    town.way([(0.1, 390), (0.1, 450)], "man_made=pier")
    assert permitted(on(area, town, tmp_path), (0.3, 350), (0.3, 450), (0.1, 440)) == [True, False, True]
    town = riverside()
    town.way([(-2, 400), (0.3, 400)], "natural=coastline")
    assert permitted(on(area, town, tmp_path), (0.1, 380), (0.1, 450)) == [True, True]


DECKS = [
    "highway=footway bridge=yes",
    "highway=cycleway railway=abandoned bridge=viaduct",
    "highway=service bridge=yes access=private foot=yes",
    "man_made=pier",
    "man_made=breakwater highway=footway",
    "man_made=bridge foot=yes",
]
NO_DECKS = [
    "man_made=pipeline bridge=yes",
    "man_made=pier access=private",
    "man_made=pier foot=no",
    "man_made=pier ruins=yes",
    "man_made=breakwater",
    "man_made=bridge",
    "highway=footway bridge=yes access=no",
    "highway=footway bridge=abandoned",
    "highway=footway bridge=no",
    "highway=motorway bridge=yes",
    "railway=rail bridge=yes",
    "waterway=canal bridge=aqueduct",
]


@pytest.mark.parametrize("tags", DECKS + NO_DECKS)
def test_only_what_people_may_walk_on_opens_the_water(area, tmp_path, tags):
    town = Town()
    town.way(square(0.1, 100, 200), "natural=water")
    town.way([(0.2, 90), (0.2, 310)], tags)
    assert permitted(on(area, town, tmp_path), (0.2, 200)) == [tags in DECKS]


def test_only_the_users_containers_that_are_in_the_way_move(area):
    bare = replace(area, streets=None).starting_at(in_area(area, (0.15, 110), PARK))
    moved = on_streets(bare, area.streets)
    assert moved.agents[1] == bare.agents[1]
    assert moved.agents[0] == pytest.approx(in_area(area, (0.15, 100))[0], abs=5e-4)


def test_paths_bring_their_streets_and_get_no_container_indoors(tmp_path):
    finds = finds_around(tmp_path, HALL, HALL, (0.25, 50))
    scenario = import_survey(finds, paths=riverside().save(tmp_path), all_paths=True, **SMALL)

    def indoors(scenario):
        longitudes, latitudes = scenario.ground.coordinates(best_plan(scenario, 2).placement.movable)
        return shapely.contains_xy(
            shapely.Polygon([at(*each) for each in square(0.1, 100, 100)]), longitudes, latitudes
        )

    assert indoors(replace(scenario, streets=None)).any() and not indoors(scenario).any()
    assert not scenario.ground.objection(scenario.agents)


def test_paths_that_lie_wholly_indoors_still_get_a_container(tmp_path):
    town = Town()
    town.way(square(0.1, 100, 100), "building=yes")
    town.way([(0.15, 120), (0.15, 180)], "highway=footway")
    scenario = import_survey(finds_around(tmp_path, HALL), paths=town.save(tmp_path), **SMALL)
    assert scenario.streets and best_plan(scenario, 1).success


@pytest.mark.parametrize("banks", [False, True])
def test_the_water_does_not_restrict_a_river(tmp_path, banks):
    river = write(tmp_path, "river.geojson", geojson([at(0, 330), at(0.5, 330)]))
    finds, town = finds_around(tmp_path, RIVER_MIDDLE, BRIDGE), riverside().save(tmp_path)
    scenario = import_survey(finds, river, streets=town, two_banks=banks, **SMALL)
    assert scenario.streets and not scenario.ground.allowed.restricted
    if not banks:
        assert street_names(scenario, [0.25, 99.0]) == ["Hohlstrasse", ""]


def test_a_place_is_named_by_its_street_and_the_next(area):
    places = in_area(area, (0.2, 52), (0.252, 90), PARK, (0.01, 50), (0.02, 480))
    names = ["Langstrasse, by Hohlstrasse", "Hohlstrasse, by Langstrasse", "Bäckeranlage, by Hohlstrasse"]
    found = street_names(area, places)
    assert (
        found[:2] == names[:2]
        and found[2].startswith("Bäckeranlage, by ")
        and found[3:] == ["Langstrasse", ""]
    )
    assert street_names(replace(area, streets=None), places) == [""] * 5 and street_names(area, []) == []


def test_the_hand_over_ends_with_the_street(area, tmp_path):
    save_scenario(area, tmp_path / "area.json")
    for name in ("plan.csv", "plan.geojson"):
        assert main(["plan", str(tmp_path / "area.json"), "-o", str(tmp_path / name)]) == 0
    header, *rows = csv.reader((tmp_path / "plan.csv").read_text(encoding="utf-8-sig").splitlines())
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert header[-1] == "street" and any("strasse" in row[-1] for row in rows)
    assert [each["properties"]["street"] for each in features] == [row[-1] for row in rows]


def test_they_are_saved_and_a_proof_holds_only_with_them(area):
    plan = best_plan(area, 2)
    planned = replace(area.placed(plan.placement).proven(plan, 0), facts=Facts())
    data = json.loads(json.dumps(scenario_to_data(planned)))
    loaded = scenario_from_data(data)
    assert data["version"] == 4 and loaded.streets == area.streets and loaded.proof
    assert replace(loaded, streets=None).proof is None
    del data["streets"]["layers"]["buildings"]
    assert scenario_from_data(data).proof is None
    del data["streets"]
    assert scenario_from_data(data).proof is None


def test_a_saved_file_with_streets_opens_whole():
    scenario = load_scenario(CASES.parent / "formats" / "scenario-v3-streets.json")
    assert scenario.proof and permitted(scenario, HALL, BRIDGE) == [False, True]


@pytest.mark.parametrize(
    ("layer", "change", "words"),
    [
        ("lanes", {"steps": "1 2 3"}, "no pairs of whole numbers"),
        ("lanes", {"steps": "1 x 3 99999999999999"}, "no pairs of whole numbers"),
        ("lanes", {"steps": "0 99000000 1 1"}, "not on Earth"),
        ("lanes", {"sizes": [7]}, "do not fit together"),
        ("lanes", {"names": ["a", "b"]}, "do not fit together"),
        ("parks", {"rings": [2]}, "do not fit together"),
        ("parks", {"rings": []}, 'cannot hold "parks"'),
    ],
)
def test_a_damaged_key_is_refused(area, layer, change, words):
    data = json.loads(json.dumps(scenario_to_data(area)))
    data["streets"]["layers"][layer] |= change
    with pytest.raises(InputError, match=words):
        scenario_from_data(data)


def test_they_survive_another_ground(tmp_path):
    finds = finds_around(tmp_path, HALL, (0.25, 50))
    paths = import_survey(finds, paths=riverside().save(tmp_path), **SMALL)
    corrected, area = redrawn(paths, marks_of(paths).lines(), "paths")[0], redrawn(paths, None, "area")[0]
    assert corrected.streets == area.streets == paths.streets and not area.ground.objection(area.agents)


def test_bad_files_and_limits_are_explained(area, tmp_path, monkeypatch):
    region, far, town = region_around(area), Town(), riverside().save(tmp_path, ".pbf")
    far.way(square(9, 0, 30), "building=yes")
    with pytest.raises(InputError, match=r"town\.osm: There are no streets.*Export the area"):
        read_streets(far.save(tmp_path), region)
    with pytest.raises(InputError, match="is no OpenStreetMap extract"):
        read_streets(outline(tmp_path), region)
    with pytest.raises(InputError, match="Streets need a place on the map"):
        import_survey(write(tmp_path, "km.csv", "km,count\n1,3\n2,4\n3,9\n"), streets=town)
    monkeypatch.setattr(reading, "MAX_STREET_WAYS", 11)  # the far building does not count
    assert read_streets(town, region).streets == area.streets
    monkeypatch.setattr(model, "MAX_STREET_CORNERS", 10)
    with pytest.raises(InputError, match="corners in the streets, and the limit is 10"):
        read_streets(town, region)
    unasked = import_survey(finds_around(tmp_path, HALL), paths=town, **SMALL)
    assert unasked.streets is None and "The map has no streets" in unasked.survey.warnings[-1]


def test_water_that_the_extract_cuts_is_warned_of(area, tmp_path):
    town = riverside()
    town.relation("type=multipolygon natural=water", outer=[town.way([(0, 400), (0.3, 400)]), 10**8])
    assert "cuts through some water" in read_streets(town.save(tmp_path), region_around(area)).caution


def test_reading_can_be_cancelled(area, tmp_path):
    def cancel(_, activity):
        if "streets" in activity:
            raise Cancelled

    with pytest.raises(Cancelled):
        read_streets(riverside().save(tmp_path), region_around(area), cancel)


def test_an_extract_among_other_files_is_the_map_or_else_the_streets(tmp_path):
    finds, town = finds_around(tmp_path, HALL), riverside().save(tmp_path)
    river = write(tmp_path, "line.geojson", geojson([at(0, 330), at(0.5, 330)]))
    assert sort_files([finds, town], False).roles == {"survey": finds, "river": town}
    assert sort_files([town, finds, river], False).roles == {"survey": finds, "river": river, "streets": town}
    assert sort_files([town], True).roles == {"streets": town}


def test_no_container_stands_in_a_tunnel_and_nobody_walks_in_a_garage(tmp_path):
    town = Town()
    town.way([(0, 0), (0.2, 0)], "highway=residential name=South")
    town.way([(0.2, 0), (0.3, 0)], "highway=footway tunnel=yes layer=-1")
    town.way([(0.3, 0), (0.5, 0)], "highway=residential name=North")
    town.way([(0, 0), (0, 300)], "highway=service tunnel=yes layer=-4 access=destination")
    finds, extract = finds_around(tmp_path, (0.1, 0), (0.24, 0), (0.4, 0)), town.save(tmp_path)
    scenario = import_survey(finds, paths=extract, all_paths=True, **SMALL)
    assert scenario.band.length == pytest.approx(0.5, abs=1e-3)
    for streets, north in ((scenario.streets, 0.2), (None, 0.24)):
        planned = replace(scenario, streets=streets)
        (latitude,) = planned.ground.coordinates(best_plan(planned, 1).positions)[1]
        assert latitude == pytest.approx(at(north)[1], abs=1e-4)
    assert scenario_from_data(json.loads(json.dumps(scenario_to_data(scenario)))).streets == scenario.streets

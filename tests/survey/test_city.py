"""A made-up city of 34 km of streets, imported and planned along them, against a judge of its own."""

import json
from dataclasses import replace

import numpy as np
import pytest
from simulated_streets import StreetGraph, write_grid_city

from mgs_gui import InputError, best_plan, import_survey, load_scenario, save_scenario
from mgs_gui.cli import main
from mgs_gui.survey.update import updated
from tests.survey.maps.osm_files import Town
from tests.survey.riverside import finds_around, outline
from tests.survey.tools import at, geojson, table, write


class City:
    def __init__(self, folder):
        self.folder = folder
        self.extract = write_grid_city(folder / "city.osm", size=16, cafes=12)
        self.graph = StreetGraph(self.extract)
        random = np.random.default_rng(0)
        self.bins = random.choice(self.graph.points, 20, replace=False)
        self.earlier, self.later = np.split(self.graph.reports(3600, random), [600])
        self.survey = self.reports("reports.csv", self.earlier, 2018)
        self.existing = write(
            folder, "bins.csv", table(["lon", "lat"], *self.graph.flat.degrees(self.bins).tolist())
        )
        self.scenario = import_survey(self.survey, paths=self.extract, existing=self.existing)

    def reports(self, name, places, year):
        days = np.datetime64(f"{year}-01-01") + np.arange(len(places)) * 2
        rows = [
            [*place, str(day)]
            for place, day in zip(self.graph.flat.degrees(places).tolist(), days, strict=True)
        ]
        return write(self.folder, name, table(["lon", "lat", "date"], *rows))

    def walks(self, scenario, positions):
        return self.graph.walks(self.graph.flat.km(np.transpose(scenario.coordinates(positions))), self.later)


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    return City(tmp_path_factory.mktemp("city"))


def test_the_plan_gains_what_the_baseline_does_and_states_the_real_walk(city):
    assert city.scenario.band.detail is not None
    plan = best_plan(city.scenario, add=4)
    today = city.graph.walks(city.bins, city.later).mean()
    baseline = city.graph.walks(
        np.vstack([city.bins, city.graph.added(city.earlier, city.bins, 4)]), city.later
    ).mean()
    real = city.walks(city.scenario, plan.positions).mean()
    assert today - real > 0.95 * (today - baseline)
    assert plan.expected_walk == pytest.approx(real, rel=0.12)
    assert 0.85 * plan.walk < plan.least_walk <= plan.walk


def test_the_bound_on_a_mesh_lies_below_every_single_addition(city):
    plan = best_plan(city.scenario, add=1)
    ground = city.scenario.ground
    costs = [ground.assess([spot]).cost for spot in ground.spots[:: len(ground.spots) // 150]]
    assert plan.lower_bound <= plan.cost <= min(costs) * (1 + 1e-9)


def test_the_command_states_the_share_that_later_reports_have(city, capsys):
    path = city.folder / "city.json"
    save_scenario(city.scenario, path)
    assert main(["plan", str(path), "--add", "2", "--move", "2", "--reach", "0.1", "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    within = figures["within"]
    real = np.mean(city.graph.walks(city.graph.flat.km(figures["coordinates"]), city.later) <= 0.1)
    today = np.mean(city.graph.walks(city.bins, city.earlier) <= 0.1)
    assert within["distance"] == 0.1 and within["promised"] < real and real > today + 0.1
    assert within["today"] == pytest.approx(today, abs=0.01)
    assert within["expected"] == pytest.approx(real, rel=0.15)
    assert main(["plan", str(path), "--reach", "0.1", "--target", "0.05"]) != 0
    assert "A target walk needs the aim" in capsys.readouterr().err


def test_a_saved_city_opens_whole_and_takes_new_reports(city):
    path = city.folder / "saved.json"
    save_scenario(replace(city.scenario, reach=0.1), path)
    opened = load_scenario(path)
    assert opened.ground.assess([3.0]).cost == pytest.approx(
        city.scenario.ground.assess([3.0]).cost, rel=1e-5
    )
    later = updated(opened, [city.reports("later.csv", city.later[:200], 2022)])
    assert (later.survey.rows_used, later.reach, later.ground_kind) == (800, 0.1, "paths")


def test_a_longest_walk_holds_along_the_streets(city):
    assert city.graph.walks(city.bins, city.graph.points).max() > 0.42
    limited = replace(city.scenario, restrictions=replace(city.scenario.restrictions, longest=0.4))
    plan = best_plan(limited, add=6)
    containers = city.graph.flat.km(np.transpose(limited.coordinates(plan.positions)))
    assert city.graph.walks(containers, city.graph.points).max() < 0.41


def test_with_an_area_only_the_streets_and_reports_inside_count(city):
    west, south = city.graph.points.min(axis=0)
    corners = np.array([[0, 0], [0.6, 0], [0.6, 1.3], [0, 1.3], [0, 0]]) + np.array([west, south]) - 0.01
    area = write(
        city.folder,
        "west.geojson",
        json.dumps({"type": "Polygon", "coordinates": [city.graph.flat.degrees(corners).tolist()]}),
    )
    scenario = import_survey(city.survey, paths=city.extract, area=area, existing=city.existing)
    assert scenario.ground_kind == "paths" and scenario.reach is None
    assert scenario.survey.rows_used == pytest.approx(np.sum(city.earlier[:, 0] < west + 0.595), rel=0.05)
    new = best_plan(scenario, add=3).placement.movable
    assert city.graph.flat.km(np.transpose(scenario.coordinates(new)))[:, 0].max() < west + 0.6
    with pytest.raises(InputError, match="extract"):
        import_survey(city.survey, area=area, along_streets=True)


def crossing():
    """Two roads cross at kilometre 0.25, 250 m east. One has a pavement, which a passage joins."""
    town = Town()
    town.way([(0, 250), (0.25, 250), (0.258, 250), (0.5, 250)], "highway=primary")
    town.way([(0.25, 0), (0.25, 250), (0.25, 500)], "highway=secondary")
    town.way([(0.258, 0), (0.258, 100), (0.258, 250), (0.258, 500)], "highway=footway")
    town.way([(0.258, 100), (0.3, 100)], "highway=footway tunnel=building_passage")
    return town


def metres_north_and_east(scenario, positions):
    origin = np.array(at(0, 0))
    step = np.array(at(1, 1000)) - origin
    east, north = 1000 * ((np.transpose(scenario.coordinates(positions)) - origin) / step).T
    return north, east


@pytest.mark.parametrize("ground", ["area", "paths"])
def test_new_containers_keep_to_the_pavement_clear_of_the_junction_and_the_passage(tmp_path, ground):
    finds = finds_around(tmp_path, (0.25, 250), (0.258, 100))
    extract = crossing().save(tmp_path)
    files = {"paths": extract} if ground == "paths" else {"area": outline(tmp_path), "streets": extract}
    scenario = import_survey(finds, items=True, searched_all=True, cells=100, **files)
    north, east = metres_north_and_east(scenario, best_plan(scenario, 2).positions)
    assert north == pytest.approx([258, 258], abs=1.5)
    assert 5 < np.abs(east - 250).min() < 15 and 5 < np.abs(east - 100).min() < 15


def test_along_a_river_a_new_container_gets_coordinates_on_its_own_bank(tmp_path):
    town = Town()
    for east in (210, 290):
        town.way([(0, east), (0.5, east)], "highway=footway")
    river = write(tmp_path, "river.geojson", geojson([at(0, 250), at(0.5, 250)]))
    finds = finds_around(tmp_path, (0.1, 215), (0.4, 285))
    for banks in (False, True):
        scenario = import_survey(
            finds, river, items=True, searched_all=True, streets=town.save(tmp_path), two_banks=banks
        )
        planned = scenario.placed(best_plan(scenario, 2).placement)
        north, east = metres_north_and_east(planned, planned.agents)
        assert east[np.argsort(north)] == pytest.approx([210, 290], abs=1.5)
        assert np.sort(north) == pytest.approx([100, 400], abs=25)

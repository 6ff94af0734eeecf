import csv

import numpy as np
import pytest
from shapely import Point, Polygon

from mgs_gui import best_plan, load_scenario
from mgs_gui.cli import main
from mgs_gui.survey.sorting import sort_files
from tests.survey.tools import at, geojson, imported, map_file, question, table, write

SURVEY = table(["lon", "lat", "count"], *([*at(km, 20), 10 + km] for km in range(11)))


@pytest.fixture
def river(tmp_path):
    return write(tmp_path, "a.geojson", geojson([at(-1), at(11)]))


def area(first, last, west, east):
    return Polygon([at(first, west), at(last, west), at(last, east), at(first, east)])


def test_of_a_towns_bins_the_nearby_ones_are_used_and_the_rest_counted(tmp_path, river):
    random = np.random.default_rng(0)
    far = [Point(at(km, east)) for km, east in random.uniform([0, 400], [10, 9000], (3000, 2))]
    bins = map_file(
        tmp_path / "b.gpkg",
        [Point(at(2, 40)), Point(at(7, -90)), *far],
        "EPSG:32631",
        name=["Quay", "Mill", *["far"] * 3000],
    )
    scenario = imported(SURVEY, river, existing=bins, start_km=-1).scenario
    assert scenario.restrictions.fixed == pytest.approx([2, 7], abs=0.001)
    assert (
        "Used 2 of the 3,002" in scenario.survey.warnings[-1]
        and "3,000 farther" in scenario.survey.warnings[-1]
    )
    assert len(imported(SURVEY, river, existing=bins, nearby=50).scenario.restrictions.fixed) == 1


def test_areas_forbid_the_stretches_that_they_cover_or_border(tmp_path, river):
    areas = map_file(tmp_path / "c.shp", [area(1, 3, -500, 500), area(5, 6, 15, 500), area(8, 9, 900, 2000)])
    scenario = imported(SURVEY, river, forbidden=areas, start_km=-1).scenario
    assert np.array(scenario.restrictions.forbidden) == pytest.approx(np.array([[1, 3], [5, 6]]), abs=0.002)
    for x in (*scenario.agents, *best_plan(scenario, 6).positions):
        assert not (1.01 < x < 2.99 or 5.01 < x < 5.99)


def test_tables_in_metres_need_no_line(tmp_path):
    sites = write(tmp_path, "s.csv", "name,distance (m)\nA,1500\nB,4000\nC,99000\n")
    closed = write(tmp_path, "f.csv", "name,from km,to km\nA,3,2\nB,2.5,3.5\nTotal,5.5,4.5\n")
    scenario = imported("km,count\n0,30\n5,40\n", sites=sites, forbidden=closed).scenario
    assert (scenario.restrictions.sites, scenario.restrictions.forbidden) == ((1.5, 4.0), ((2.0, 3.5),))
    assert scenario.agents == (1.5, 4.0)


def test_no_site_nearby_is_said(tmp_path, river):
    sites = write(tmp_path, "s.csv", table(["lon", "lat"], at(2, 900), at(4, 900)))
    assert question(imported, SURVEY, river, sites=sites).option == "nearby"


def test_names_reach_the_table_and_the_hand_over_files(tmp_path, river, capsys):
    survey, scenario = write(tmp_path, "survey.csv", SURVEY), tmp_path / "out.json"
    bins = write(tmp_path, "b.csv", table(["name", "lon", "lat"], ["Quay", *at(2, 40)]))
    sites = write(tmp_path, "s.csv", table(["name", "lon", "lat"], ["Ferry", *at(2.5)], ["Łąka", *at(8)]))
    files = ["--river", river, "--existing", bins, "--sites", sites, "-o", scenario]
    assert main(list(map(str, ["import", survey, *files]))) == 0
    assert [name for _, name in load_scenario(scenario).place_names] == ["Quay", "Ferry", "Łąka"]
    for suffix in ("gpx", "geojson", "csv"):
        plan = tmp_path / f"plan.{suffix}"
        assert main(["plan", str(scenario), "--count", "2", "-o", str(plan)]) == 0
        assert "Quay" in plan.read_text(encoding="utf-8") and "Łąka" in capsys.readouterr().out
    with plan.open(encoding="utf-8-sig") as file:
        assert [row["place"] for row in csv.DictReader(file)] == ["Quay", "Łąka"]


def test_files_are_sorted_by_what_they_hold_and_then_by_name(tmp_path, river):
    points = table(["name", "lon", "lat"], ["A", *at(2)], ["B", *at(3)])
    wanted = {
        "river": river,
        "survey": write(tmp_path, "b.csv", "site,count\nA,30\nB,40\n"),
        "places": write(tmp_path, "c.csv", points),
        "existing": write(tmp_path, "bins.csv", points),
        "forbidden": map_file(tmp_path / "d.shp", [area(1, 3, -500, 500)]),
    }
    assert sort_files(sorted(tmp_path.iterdir()), has_river=False)[:3] == (wanted, [], ())


def test_distances_without_a_unit_have_the_surveys(tmp_path, river):
    bins = write(tmp_path, "b.csv", "name,position\nA,2\n")
    assert imported("mile,count\n1,30\n5,40\n", river, existing=bins).scenario.restrictions.fixed == (
        3.218688,
    )


def test_swapped_coordinates_are_named(tmp_path, river):
    with pytest.raises(ValueError, match="swapped"):
        imported(SURVEY, river, existing=write(tmp_path, "b.csv", table(["lat", "lon"], at(2), at(4))))

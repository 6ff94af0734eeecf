import json

import numpy as np
import pytest
import shapely
import simulated_areas

import simulated_paths
from mgs_gui import InputError, import_survey, load_scenario, save_scenario
from mgs_gui.cli import main
from mgs_gui.coverage.plane.allowed import covered, enclosed
from mgs_gui.coverage.planning.plan import sketch
from mgs_gui.coverage.scenario import surveyed_only
from mgs_gui.support.progress import silent
from mgs_gui.survey.grounds import marks_of
from mgs_gui.survey.redraw import redrawn
from tests.survey.tools import geojson, map_file, table, write

PARK = simulated_areas.park(np.random.default_rng(5))
IN_DEGREES = shapely.transform(PARK.shape, simulated_paths.degrees)


@pytest.fixture
def files(tmp_path):
    survey = simulated_paths.write_survey(tmp_path / "finds.csv", PARK, np.random.default_rng(0), None)
    return survey, simulated_areas.write_outline(tmp_path / "park.geojson", PARK)


def finds(points):
    return table(["Latitude", "Longitude"], *simulated_paths.degrees(np.array(points))[:, ::-1].tolist())


def on_the_map(scenario, points):
    return scenario.area.projection.of(*simulated_paths.degrees(np.array(points)).T).T


def test_litter_and_containers_stay_inside_an_outline_with_a_hole(files, tmp_path):
    scenario = import_survey(files[0], area=files[1], cells=300)
    assert scenario.band.sizes.sum() == pytest.approx(PARK.shape.area, rel=0.04)
    plan = sketch(scenario.ground, 6, silent, polished=True)
    for positions in (scenario.band.middles, plan.positions):
        assert shapely.intersects_xy(IN_DEGREES.buffer(1e-6), *scenario.ground.coordinates(positions)).all()
    litter = on_the_map(scenario, PARK.litter(np.random.default_rng(1), 4000))
    ours, even = (
        np.linalg.norm(litter[:, None] - each, axis=2).min(axis=1).mean()
        for each in (plan.positions, scenario.ground.even_spacing(6))
    )
    assert ours < 0.93 * even and ours < scenario.promise(plan.movable).promised
    save_scenario(scenario, tmp_path / "saved.json")
    assert (again := load_scenario(tmp_path / "saved.json")) == scenario and again.estimated


@pytest.mark.parametrize("name", ["park.shp", "park.gpkg", "park.kml", "track.geojson"])
def test_outlines_in_other_formats(files, tmp_path, name):
    if name == "track.geojson":
        outline = write(
            tmp_path, name, geojson(*(list(ring.coords)[:-1] for ring in shapely.get_rings(IN_DEGREES)))
        )
    else:
        outline = map_file(
            tmp_path / name, [IN_DEGREES], "EPSG:4326" if "kml" in name else "EPSG:32631", name=["Park"]
        )
    area = import_survey(files[0], area=outline, cells=60).area
    assert enclosed(area.outline).area == pytest.approx(
        PARK.shape.area, rel=0.03 if "track" in name else 0.003
    )


def test_the_own_extent_follows_the_finds_and_ignores_a_stray(tmp_path):
    rng = np.random.default_rng(0)
    arm = np.column_stack([rng.random(300), rng.normal(0, 0.01, 300)])
    scenario = import_survey(
        write(tmp_path, "l.csv", finds([*arm, *arm[:, ::-1], (90, 40)])), area=True, cells=200
    )
    inside = shapely.contains_xy(
        enclosed(scenario.area.outline), *on_the_map(scenario, [(0.5, 0), (0, 0.5), (0.4, 0.4)]).T
    )
    assert inside.tolist() == [True, True, False]
    assert [(group.reason, group.count) for group in scenario.survey.left_out] == [("outside the area", 1)]


def test_an_islet_gets_no_more_than_its_share(tmp_path):
    """Its prior variance would be that of the whole field times the ratio of their areas."""
    shapes = [
        shapely.transform(each, simulated_paths.degrees)
        for each in (shapely.box(0, 0, 1, 1), shapely.box(1.2, 0, 1.26, 0.06))
    ]
    points = np.random.default_rng(0).beta(2, 4, (400, 2))
    outline = map_file(tmp_path / "two.gpkg", shapes, name=["park", "islet"])
    scenario = import_survey(write(tmp_path, "f.csv", finds(points)), area=outline, cells=300, all_paths=True)
    islet = scenario.band.middles[:, 0] > 0.5
    assert islet.any() and scenario.band.expected[islet].sum() < 0.03
    masked = surveyed_only(scenario)
    assert masked.estimated and not masked.band.upper[islet].any()
    assert "only the 1 with rows" in " ".join(
        import_survey(tmp_path / "f.csv", area=outline, cells=50).survey.warnings
    )


def test_existing_containers_sites_and_a_forbidden_ring(files, tmp_path):
    ring = shapely.Point(0.25, 0).buffer(0.1) - shapely.Point(0.25, 0).buffer(0.03)
    marks = {
        "existing": write(tmp_path, "bins.csv", finds([(-0.25, 0), (5, 5)])),
        "sites": write(tmp_path, "sites.csv", finds([(0.25, 0), (0.25, 0.06), (0, 0.2), (0, 2)])),
        "forbidden": map_file(
            tmp_path / "reserve.gpkg", [shapely.transform(ring, simulated_paths.degrees)], name=["r"]
        ),
    }
    scenario = import_survey(files[0], area=files[1], cells=60, **marks)
    assert scenario.restrictions.fixed == pytest.approx(on_the_map(scenario, [(-0.25, 0)]), abs=1e-5)
    assert covered(scenario.restrictions.forbidden).area == pytest.approx(ring.area, rel=0.01)
    assert np.array(scenario.agents) == pytest.approx(on_the_map(scenario, [(0, 0.2), (0.25, 0)]), abs=1e-5)
    again = redrawn(scenario, marks_of(scenario).lines(), "area")[0]
    assert np.array(again.restrictions.sites) == pytest.approx(
        np.array(scenario.restrictions.sites), abs=1e-4
    )


@pytest.mark.parametrize(
    ("survey", "outline", "words"),
    [
        ("km,count\n1,2\n2,3\n", True, "latitude and a longitude"),
        (finds([(0, 0)] * 3), True, "one place"),
        (finds([(0, 0), (0.1, 0)]), geojson([[4, 55.5], [4.01, 55.5], [4.02, 55.51]]), "do not close"),
        (finds([(0, 0), (0.1, 0)]), geojson([[5, 50], [5.1, 50], [5, 50.1], [5, 50]]), "from the area"),
        (finds([(0, 0), (0.1, 0)]), geojson([[55.4, 3.9], [55.6, 3.9], [55.5, 4.1], [55.4, 3.9]]), "swapped"),
        (finds([(0, 0), (0.1, 0)]), geojson([[-30, 30], [40, 30], [5, 70], [-30, 30]]), "km across"),
    ],
)
def test_refusals(tmp_path, survey, outline, words):
    with pytest.raises(InputError, match=words):
        import_survey(
            write(tmp_path, "s.csv", survey), area=outline is True or write(tmp_path, "o.geojson", outline)
        )


def test_finds_with_no_line_become_a_plan_on_the_command_line(files, tmp_path, capsys):
    scenario, layer = tmp_path / "park.json", tmp_path / "plan.geojson"
    assert main(["import", str(files[0]), "-o", str(scenario)]) == 0
    assert "so the plan covers all the land around them" in capsys.readouterr().out
    assert main(["import", str(files[0]), "--area", "--cells", "80", "-o", str(scenario)]) == 0
    capsys.readouterr()
    assert main(["plan", str(scenario), "--count", "2", "--exponent", "2", "--json", "-o", str(layer)]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["lower_bound"] < result["cost"] == pytest.approx(result["walk"] ** 2)
    assert (
        result["expected_walk"] < min(result["walk"], result["promised_walk"])
        and result["back_test"]["ratio"] < 1.05
    )
    assert [each["geometry"]["coordinates"] for each in json.loads(layer.read_text())["features"]] == result[
        "coordinates"
    ]


def test_a_container_across_the_border_counts_if_litter_is_nearest_to_it(tmp_path):
    square = shapely.transform(shapely.box(0, 0, 1, 0.4), simulated_paths.degrees)
    litter = [(x, y) for x in (0.05, 0.1, 0.9, 0.95) for y in (0.1, 0.2, 0.3)]
    bins = [(0.1, 0.2), (1.2, 0.2), (1.3, 0.2), (-0.2, 0.2)]
    survey = write(tmp_path, "finds.csv", finds(litter))
    files = {
        "area": write(tmp_path, "area.geojson", shapely.to_geojson(square)),
        "existing": write(tmp_path, "bins.csv", finds(bins)),
    }
    scenario = import_survey(survey, cells=60, **files)
    rules = scenario.restrictions
    assert np.allclose(rules.fixed, on_the_map(scenario, bins[:2]), atol=1e-4)
    assert rules.locked == rules.fixed[1:]
    assert len(import_survey(survey, cells=60, nearby=150, **files).restrictions.fixed) == 1
    files["existing"] = write(tmp_path, "far.csv", finds([(0.1, 0.2), (1.6, 0.2)]))
    assert len(import_survey(survey, cells=60, **files).restrictions.fixed) == 1

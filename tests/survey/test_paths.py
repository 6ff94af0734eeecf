import csv
import json
from dataclasses import replace

import numpy as np
import pytest
import shapely

from mgs_gui import InputError, best_plan, import_survey, load_scenario, save_scenario
from mgs_gui.cli import main
from mgs_gui.files.scenario import scenario_from_data, scenario_to_data
from mgs_gui.survey.grounds import marks_of
from mgs_gui.survey.maps.lines import Lines
from mgs_gui.survey.maps.main_stem import Piece
from mgs_gui.survey.redraw import redrawn
from tests.survey.tools import INPUTS, at, geojson, gpx, imported, map_file, question, table, write

RIVER = [at(0), at(3), at(6)]
CROSS = [[at(0), at(2)], [at(1, -600), at(1, 600)]]


def visits(places, counts=None, **columns):
    counts = np.random.default_rng(0).poisson(20, len(places)) if counts is None else counts
    rows = zip(places, counts, *columns.values(), strict=True)
    return table(("lon", "lat", "count", *columns), *((*place, *rest) for place, *rest in rows))


def along(*lines):
    return [
        point
        for line in lines
        for point in shapely.get_coordinates(shapely.segmentize(shapely.LineString(line), 0.002)).tolist()
    ]


def on_paths(folder, lines, places=None, **options):
    path = write(folder, "paths.geojson", geojson(*lines, names=options.pop("names", None)))
    return imported(visits(places or along(*lines)), path, ground="paths", cells=100, **options).scenario


def walk(scenario, start, end):
    """Between the middles of the cells nearest to two places."""
    cells = np.column_stack(scenario.ground.coordinates(scenario.band.middles))
    first, second = (np.hypot(*((cells - place) * [0.64, 1]).T).argmin() for place in (start, end))
    return scenario.ground.walks([scenario.band.middles[first]])[second]


def test_lines_that_cross_are_joined_and_keep_their_names(tmp_path):
    scenario = on_paths(tmp_path, CROSS, names=["High Street", "Mill Lane"])
    assert scenario.paths.names == ("High Street", "Mill Lane") and scenario.band.length == pytest.approx(
        3.2, abs=1e-3
    )
    assert walk(scenario, at(0.2), at(1, 400)) == pytest.approx(1.2, abs=0.04)


def test_small_gaps_are_closed_and_repeats_count_once(tmp_path):
    lines = [CROSS[0], CROSS[0][::-1], [at(1, 3), at(1, 600)], [at(1.5, 40), at(1.5, 600)]]
    scenario = on_paths(tmp_path, lines)
    assert scenario.band.length == pytest.approx(2 + 0.597 + 0.56, abs=1e-3) and scenario.ground.parts == 2
    assert on_paths(tmp_path, lines, path_gap=50).ground.parts == 1


@pytest.mark.parametrize("gap", [0, 3])
def test_a_ring_stays_closed(tmp_path, gap):
    ring = [at(0), at(1), at(1, 500), at(0, 500), at(0, gap)]
    assert walk(on_paths(tmp_path, [ring]), at(0.1), at(0, 100)) == pytest.approx(0.2, abs=0.04)
    assert imported(visits(along(ring)), tmp_path / "paths.geojson").offer.choices[0].value == "paths"


def test_a_lake_gives_the_ring_round_it(tmp_path):
    ring = [at(0), at(1), at(1, 500), at(0, 500), at(0)]
    lake = map_file(tmp_path / "lake.gpkg", np.array([shapely.Polygon(ring)]))
    assert imported(visits(along(ring)), lake, ground="paths").scenario.band.length == pytest.approx(
        3, abs=0.01
    )


def test_a_track_is_folded_and_keeps_its_branch(tmp_path):
    out_and_back = imported(
        INPUTS / "track-doubles-back" / "survey.csv",
        INPUTS / "track-doubles-back" / "walk.gpx",
        ground="paths",
    )
    assert out_and_back.scenario.band.length == pytest.approx(2, abs=0.03)
    corners = [at(0), at(1), at(1, 500), at(1.006, 500), at(1.006, 6), at(2, 6), at(2), at(0, -5)]
    track = shapely.get_coordinates(shapely.segmentize(shapely.LineString(corners), 0.0002)).tolist()
    scenario = imported(
        visits(along(corners)), write(tmp_path, "walk.gpx", gpx(track)), ground="paths"
    ).scenario
    assert scenario.band.length == pytest.approx(2.5, abs=0.08) and scenario.ground.parts == 1
    assert walk(scenario, at(1.8), at(1, 400)) == pytest.approx(1.2, abs=0.08)


def test_paths_away_from_the_survey_are_only_walked_on(tmp_path):
    lines = [[at(0), at(1.5), at(1.5, 200), at(0, 200)], [at(9), at(10)]]
    places = [at(km / 20, east) for km in range(7) for east in (0, 200)]
    scenario = on_paths(tmp_path, lines, places)
    assert scenario.band.length < 0.7 and scenario.ground.parts == 1
    assert walk(scenario, at(0.1), at(0.1, 200)) == pytest.approx(3.0, abs=0.02)
    assert on_paths(tmp_path, lines, places, all_paths=True).band.length == pytest.approx(4.2, abs=0.01)


def test_finds_on_one_branch_bring_the_containers_there_and_leave_the_other_unknown(tmp_path):
    rng = np.random.default_rng(0)
    finds = [at(1, east) for east in rng.uniform(300, 600, 300)] + [at(km) for km in rng.uniform(0, 2, 100)]
    finds += [at(1, east) for east in rng.uniform(0, 300, 15)]
    path = write(tmp_path, "paths.geojson", geojson(*CROSS))
    scenario = imported(table(("lon", "lat"), *finds), path, ground="paths", surveyed_only=True).scenario
    (low, high), *_ = scenario.survey.unsurveyed
    assert high - low == pytest.approx(0.6, abs=0.03)
    east, _ = scenario.ground.coordinates(best_plan(scenario, 1).positions)
    assert at(1, 300)[0] < east[0] < at(1, 600)[0]


def banks_survey(with_coordinates, left="left", right="right"):
    """The left bank, to the west, is dirty near km 1, and the right one near km 5."""
    rows = [
        (*(at(km, east) if with_coordinates else [km]), round(3 + 80 * np.exp(-((km - peak) ** 2) * 3)), word)
        for km in np.arange(0.25, 6, 0.25).tolist()
        for east, peak, word in ((-30, 1, left), (30, 5, right))
    ]
    return table((*(("lon", "lat") if with_coordinates else ["km"]), "count", "Oever"), *rows)


@pytest.mark.parametrize(
    ("survey", "options"),
    [
        (banks_survey(True), {"bank": ""}),
        (banks_survey(False), {}),
        (banks_survey(False, "Linkeroever", "rechts"), {}),
        (banks_survey(False, "M(12a)L", "M(12b)R"), {}),
        (banks_survey(False, "west bank", "East"), {}),
        (banks_survey(False, "R", "L"), {"upstream": True}),
        (banks_survey(True, "right", "left"), {}),
    ],
    ids=range(7),
)
def test_the_bank_comes_from_a_column_or_from_the_side(tmp_path, survey, options):
    river = write(tmp_path, "river.geojson", geojson(RIVER))
    scenario = imported(survey, river, ground="banks", bridge=(3.0,), cells=100, **options).scenario
    east, north = scenario.ground.coordinates(best_plan(scenario, 2).positions)
    assert east[0] < 5 < east[1] and north == pytest.approx([at(1)[1], at(5)[1]], abs=0.003)


def test_banks_are_offered_and_what_is_missing_is_asked(tmp_path):
    river = write(tmp_path, "river.geojson", geojson(RIVER))
    assert imported(banks_survey(False), river).offer.choices[0].value == "banks"
    assert question(imported, banks_survey(False), river, ground="banks", bank="").option == "bank"
    assert question(imported, banks_survey(False), ground="banks").option == "river"
    assert "latitude" in question(imported, banks_survey(False), river, ground="paths").cause
    assert "smooth estimate" in question(imported, banks_survey(False), river, ground="banks", bins=5).cause
    some = imported(banks_survey(False) + "2,9,both\n", river, ground="banks").scenario.survey
    assert [(group.reason, group.count) for group in some.left_out] == [("no bank", 1)]
    with pytest.raises(InputError, match="bridge at km 9 is not on the river"):
        imported(banks_survey(False), river, ground="banks", bridge=(9.0,))


@pytest.fixture
def banks(tmp_path):
    files = {
        "bridges": write(
            tmp_path, "roads.geojson", geojson([at(3, -200), at(3, 200)], [at(4, 100), at(4, 300)])
        ),
        "existing": write(tmp_path, "bins.csv", "name,km,bank\nFerry,4,right\n"),
        "forbidden": map_file(
            tmp_path / "reserve.gpkg",
            np.array([shapely.Polygon([at(0.5, -5), at(1.5, -5), at(1.5, -99), at(0.5, -99)])]),
        ),
    }
    survey = write(tmp_path, "survey.csv", banks_survey(True))
    return import_survey(survey, write(tmp_path, "river.geojson", geojson(RIVER)), cells=100, **files)


def test_bridges_containers_and_areas_come_from_files(banks):
    ground, rules = banks.ground, banks.restrictions
    assert banks.paths.banks.bridges == pytest.approx([3], abs=1e-3) and banks.paths.banks.width == 60
    assert (
        ground.address(rules.fixed[0]) == ("right bank", pytest.approx(4))
        and banks.place_names[0][1] == "Ferry"
    )
    ((low, high),) = rules.forbidden
    assert [ground.address(x) for x in (low, high)] == [
        ("left bank", pytest.approx(km, abs=0.002)) for km in (0.5, 1.5)
    ]


def test_the_ground_can_be_changed_later_without_the_survey_file(banks, tmp_path):
    save_scenario(banks, tmp_path / "s.json")
    (tmp_path / "survey.csv").unlink()
    saved = load_scenario(tmp_path / "s.json")
    assert saved == banks
    same = redrawn(saved, marks_of(saved).lines(), "banks")[0]
    assert same.band.expected == pytest.approx(banks.band.expected, rel=0.02) and same.paths == banks.paths
    assert np.ravel(same.restrictions.forbidden) == pytest.approx(
        np.ravel(banks.restrictions.forbidden), abs=0.002
    )
    line = redrawn(saved, marks_of(saved).lines(), "line")[0]
    assert line.paths is None and line.restrictions.fixed == pytest.approx([4], abs=1e-3)
    assert np.ravel(line.restrictions.forbidden) == pytest.approx([0.5, 1.5], abs=0.002)
    half = Lines("your drawing", [Piece("", np.array([at(0), at(3)]))])
    shorter, account = redrawn(line, half, "line")
    assert shorter.survey.rows_used + shorter.survey.rows_left_out == 46 and "(before: 46)" in account
    assert redrawn(shorter, marks_of(line).lines(), "paths")[0].survey.rows_used == 46


def test_damaged_paths_in_a_file_are_refused_with_a_message(banks, tmp_path):
    rng = np.random.default_rng(0)
    for scenario in (banks, on_paths(tmp_path, CROSS)):
        text = json.dumps(scenario_to_data(replace(scenario, agents=(1.0, 2.5))))
        for _ in range(150):
            data = json.loads(text)
            holder = [data.get("paths") or data["banks"], data["survey"]["rows"]][rng.integers(2)]
            key = rng.choice(list(holder))
            if isinstance(holder[key], list) and holder[key] and rng.random() < 0.7:
                holder, key = holder[key], rng.integers(len(holder[key]))
            holder[key] = [0, -1, 1e300, 2.5, None, [], "x", [0, 0, 0], 10**30][rng.integers(9)]
            try:
                opened = scenario_from_data(data)
                assert opened.ground.assess(opened.agents).worst_walk > 0
            except InputError as error:
                assert len(str(error)) < 400


def test_from_paths_to_the_crew_on_the_command_line(tmp_path, capsys):
    paths = write(tmp_path, "paths.geojson", geojson(*CROSS, names=["High Street", "Mill Lane"]))
    survey = write(
        tmp_path,
        "survey.csv",
        visits(along(*CROSS) * 2, round=[1] * len(along(*CROSS)) + [2] * len(along(*CROSS))),
    )
    scenario = str(tmp_path / "s.json")
    assert main(["import", str(survey), "--paths", str(paths), "--cells", "64", "-o", scenario]) == 0
    assert "3.2 km of paths in 64 cells" in capsys.readouterr().out
    assert main(["plan", scenario, "--count", "2", "--longest", "0.41"]) == 2
    assert "2 containers cannot keep every walk within 410 m; 4 can" in capsys.readouterr().err
    out = tmp_path / "plan.csv"
    assert (
        main(
            [
                "plan",
                scenario,
                "--count",
                "5",
                "--longest",
                "0.41",
                "--within",
                "0.1",
                "--json",
                "-o",
                str(out),
            ]
        )
        == 0
    )
    told, rows = json.loads(capsys.readouterr().out), list(csv.DictReader(out.read_text().splitlines()))
    assert told["longest_walk"] <= 0.41 and told["lower_bound"] <= told["cost"] == told["walk"]
    assert 0.25 < told["within"]["least"] < told["within"]["expected"] < 0.45
    assert told["promised_walk"] > told["expected_walk"] and told["back_test"]["forward"]
    assert [[row["path"], float(row["position"])] for row in rows] == told["addresses"]
    assert [[float(row["longitude"]), float(row["latitude"])] for row in rows] == told["coordinates"]
    assert main(["plan", scenario, "--target", "0.3", "-o", str(tmp_path / "plan.gpx")]) == 0
    assert "On High Street." in (tmp_path / "plan.gpx").read_text()
    assert main(["solve", scenario]) == 2 and "mGS does not run on paths" in capsys.readouterr().err


@pytest.mark.parametrize(("ground", "walk"), [("banks", 0.773196), ("paths", 0.48484)])
def test_stored_grounds_open_whole(ground, walk):
    fixture = INPUTS.parent / "formats" / f"scenario-v2-{ground}.json"
    scenario = load_scenario(fixture)
    assert json.loads(json.dumps(scenario_to_data(scenario))) == json.loads(fixture.read_text())
    assert scenario.estimated and scenario.ground.assess(scenario.agents).worst_walk == pytest.approx(
        walk, rel=1e-5
    )

"""The import as a whole: the command, the preview's cache, the scenario file and the hand-over."""

import csv
import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from mgs_gui.cli import main
from mgs_gui.coverage.line.containers import container_table
from mgs_gui.coverage.provenance import MAX_LISTED_ROWS, MAX_POINTS
from mgs_gui.files.handover import check_plan_target, write_plan
from mgs_gui.files.scenario import load_scenario, save_scenario
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Cancelled
from mgs_gui.survey.importer import Importer
from tests.survey.tools import (
    CORNER,
    EXAMPLE,
    EXAMPLE_RIVER,
    at,
    geojson,
    imported,
    request,
    table,
    write,
    xlsx,
)


def test_the_example_opens_whole_from_its_scenario(tmp_path, capsys):
    out = tmp_path / "out.json"
    assert (
        main(["import", str(EXAMPLE), "--river", str(EXAMPLE_RIVER), "--list-left-out", "-o", str(out)]) == 0
    )
    printed = capsys.readouterr().out
    assert "Used 208 of 213 rows" in printed and "Line 104: too far" in printed
    scenario = load_scenario(out)
    assert scenario == imported(EXAMPLE, EXAMPLE_RIVER).scenario
    assert len(scenario.survey.unsurveyed) == 1 and str(EXAMPLE.parent) not in out.read_text()


@pytest.mark.parametrize(
    ("text", "flags", "named"),
    [
        ("km;count\n1;1.234\n2;5\n", [], "--decimal . or --decimal ,"),
        ("km,a b\n1,2\n2,5\n", [], "--amount 'a b' or --items"),
        ("lat,lon,count\n1,2,3\n", [], "--river"),
        ("km,count\n1,2\n1,5\n", [], "--range"),
        ("km,count,r\n1,2,A\n", ["--where", "r=B"], "--where r=A"),
        ("km,count\n1,2\n2,5\n", ["--bins", "0"], "--bins"),
        ("km,count\n1,2\n2,5\n", ["--max-offset", "nan"], "--max-offset"),
    ],
)
def test_the_command_names_the_flag(tmp_path, capsys, text, flags, named):
    assert (
        main(["import", str(write(tmp_path, "s.csv", text)), *flags, "-o", str(tmp_path / "out.json")]) == 2
    )
    message = capsys.readouterr().err
    assert named in message and message.count("\n") == 1
    assert not (tmp_path / "out.json").exists()


def test_the_survey_is_never_overwritten(tmp_path):
    path = write(tmp_path, "s.csv", "km,count\n1,2\n2,5\n")
    assert main(["import", str(path), "-o", str(path)]) == 2
    assert path.read_text() == "km,count\n1,2\n2,5\n"


def test_a_preview_repeats_only_what_changed(tmp_path):
    path = write(tmp_path, "s.csv", EXAMPLE.read_bytes())
    importer = Importer()
    first = importer.run(request(path, EXAMPLE_RIVER))
    assert importer.run(request(path, EXAMPLE_RIVER, bins=7)).located is first.located
    for change in (
        {"max_offset": 10},
        {"flip": True},
        {"amount": ("Glass",)},
        {"effort": ""},
        {"confidence": 0.8},
    ):
        scenario = importer.run(request(path, EXAMPLE_RIVER, **change)).scenario
        assert scenario == imported(path, EXAMPLE_RIVER, **change).scenario != first.scenario
    path.write_text("km,count\n1,2\n2,5\n")
    assert importer.run(request(path)).scenario.survey.rows_used == 2


def test_progress_rises_and_every_report_can_cancel(tmp_path):
    reports = []
    whole = Importer().run(request(EXAMPLE, EXAMPLE_RIVER), lambda done, _: reports.append(done))
    assert reports == sorted(reports) and reports[0] >= 0 and 0.9 < reports[-1] <= 1

    def cancel_from(limit):
        def progress(done, _):
            if done >= limit:
                raise Cancelled

        return progress

    importer = Importer()
    for limit in sorted(set(reports)):
        with pytest.raises(Cancelled):
            importer.run(request(EXAMPLE, EXAMPLE_RIVER), cancel_from(limit))
    assert importer.run(request(EXAMPLE, EXAMPLE_RIVER)).scenario == whole.scenario
    with pytest.raises(Cancelled):
        importer.run(request(write(tmp_path, "s.xlsx", xlsx(Data=[["km"], [1]]))), cancel_from(0))


def test_the_record_of_many_rows_is_bounded():
    result = imported(table(["km", "count"], *([k / 100, 2 if k % 4 else "na"] for k in range(40_000))))
    survey = result.scenario.survey
    assert len(survey.points) <= MAX_POINTS and sum(point.amount for point in survey.points) == 60_000
    assert (survey.left_out[0].count, len(survey.left_out[0].lines)) == (10_000, MAX_LISTED_ROWS)
    assert [row.line for row in result.located.left_out_rows()] == list(range(2, 40_002, 4))


@pytest.fixture
def scenario(tmp_path):
    river = write(tmp_path, "river.geojson", geojson(CORNER))
    return imported("km,count\n1,5\n80,9\n160,2\n", river).scenario


@pytest.mark.parametrize(
    ("key", "field", "value"),
    [("river", "chainage", [3, 2, 1]), ("river", "latitude", [0, 0, 91]), ("survey", "unsurveyed", [[2, 1]])],
)
def test_a_damaged_key_is_named(tmp_path, scenario, key, field, value):
    save_scenario(scenario, path := tmp_path / "s.json")
    data = json.loads(path.read_text())
    data[key][field] = value
    with pytest.raises(InputError, match=field):
        load_scenario(write(tmp_path, "s.json", json.dumps(data)))


def test_every_hand_over_has_the_same_places_and_only_text(tmp_path, scenario):
    scenario = replace(scenario, title="<b>&\x01", unit="=1;@A1")
    containers = container_table(scenario.band, [111.51], [27.9])
    for suffix in ("csv", "geojson", "gpx"):
        write_plan(tmp_path / f"plan.{suffix}", scenario, containers)
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    root = ElementTree.parse(tmp_path / "plan.gpx").getroot()
    for places in (
        [[row["longitude"], row["latitude"]] for row in rows],
        [feature["geometry"]["coordinates"] for feature in features],
        [[point.get("lon"), point.get("lat")] for point in root.findall("{*}wpt")],
    ):
        assert np.array(places, dtype=float) == pytest.approx(np.array([[0.5, 60], [1, 60.5]]), abs=1e-4)
    assert [(row["status"], row["unit"]) for row in rows] == [("fixed", "'=1;'@A1"), ("new", "'=1;'@A1")]
    assert root.findtext("{*}metadata/{*}name") == "<b>&"


def test_a_hand_over_says_what_is_missing(tmp_path, scenario):
    bare = replace(scenario, river=None)
    write_plan(tmp_path / "plan.csv", bare, container_table(bare.band, [5]))
    assert "latitude" not in (tmp_path / "plan.csv").read_text()
    for name, cause in (
        ("plan.gpx", "no place on the map"),
        ("plan.doc", "format"),
        ("no/plan.csv", "no folder"),
    ):
        with pytest.raises(InputError, match=cause):
            check_plan_target(tmp_path / name, bare)
    with pytest.raises(InputError, match="beyond the line"):
        write_plan(tmp_path / "plan.gpx", scenario, container_table(scenario.band, [5], [500]))


def test_several_rivers_are_a_matter_only_if_their_rows_are_used(tmp_path):
    line = write(tmp_path, "line.geojson", geojson([at(0), at(11)]))

    def with_a_brook(east):
        rows = [[*at(km, 20), 5 + km, "Long"] for km in range(11)] + [[*at(5, east), 9, "Brook"]]
        return imported(table(["lon", "lat", "count", "river"], *rows), line, max_offset=500, cells=20)

    apart, beside = with_a_brook(5000), with_a_brook(100)
    assert apart.offer is None and "Brook" not in " ".join(apart.scenario.survey.warnings)
    assert [each.label for each in beside.offer.choices] == ["Long", "Brook", "all together"]
    assert '"Long", "Brook"' in " ".join(beside.scenario.survey.warnings)

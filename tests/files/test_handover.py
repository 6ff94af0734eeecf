"""The files for the crew: every column on every ground, and the same facts in all three formats."""

import csv
import json
import math
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from pyproj import Geod

from mgs_gui import InputError
from mgs_gui.coverage.placement import Container
from mgs_gui.evidence.gather import described_containers
from mgs_gui.files.grounds import keys_of
from mgs_gui.files.handover import write_plan
from tests.files.written import AREA, BANKS, LINE, PATHS, RIVER, STREETS, opened, whole

RIVERSIDE = LINE | {"unit": "km", "river": RIVER}
GPX = "{http://www.topografix.com/GPX/1/1}"
CONTAINER = Container(
    number=3,
    position=2.7512345,
    fixed=False,
    serves_from=2.1234567,
    serves_to=3.8765432,
    expected_share=0.312345,
    largest_share=0.456789,
    longest_walk=1.1253087,
    leeway=(2.625123, 2.875456),
    surveyed=False,
    name="Mühle",
    change=2,
)
COMMON = {
    "container": 3,
    "unit": "km",
    "status": "new",
    "expected_share": pytest.approx(0.312345, abs=1e-4),
    "largest_share": pytest.approx(0.456789, abs=1e-4),
    "longest_walk": pytest.approx(1.1253087, abs=1e-5),
    "surveyed": False,
    "place": "Mühle",
    "change": 2,
}


def near(**numbers):
    """A millionth of a kilometre or of a degree is finer than a crew needs."""
    return {name: pytest.approx(value, abs=1e-6) for name, value in numbers.items()}


def handed_over(folder, scenario, containers):
    """Each container's columns, and the name and description of its waypoint. The formats must agree."""
    for suffix in ("csv", "geojson", "gpx"):
        write_plan(folder / f"plan.{suffix}", scenario, containers)
    rows = csv.DictReader((folder / "plan.csv").read_text("utf-8-sig").splitlines())
    features = json.loads((folder / "plan.geojson").read_text())["features"]
    points = ElementTree.parse(folder / "plan.gpx").findall(f"{GPX}wpt")
    found = []
    for row, feature, point in zip(rows, features, points, strict=True):
        columns = feature["properties"]
        name, place = columns.pop("name"), [columns["longitude"], columns["latitude"]]
        assert row == {key: "" if value is None else str(value) for key, value in columns.items()}
        assert feature["geometry"] == {"type": "Point", "coordinates": place}
        assert [float(point.get("lon")), float(point.get("lat"))] == place
        assert (point.findtext(f"{GPX}name"), point.findtext(f"{GPX}type")) == (name, row["status"])
        found.append((columns, name, point.findtext(f"{GPX}desc")))
    return found


def test_the_columns_on_a_line(tmp_path):
    ((columns, name, words),) = handed_over(tmp_path, opened(tmp_path, whole(RIVERSIDE, 1)), [CONTAINER])
    part = (2.7512345 - 1.5) / 2.5
    assert columns == COMMON | near(
        position=2.7512345,
        longitude=5.02 + 0.03 * part,
        latitude=50.01 + 0.02 * part,
        serves_from=2.1234567,
        serves_to=3.8765432,
        move_from=2.625123,
        move_to=2.875456,
    )
    assert name == "Container 2: Mühle"
    assert words.startswith("At 2.75123")
    assert words.endswith(
        " km along the line; serves 2.123457 to 3.876543. Can move from 2.625123 to 2.875456. "
        "Nobody surveyed here."
    )
    assert (tmp_path / "plan.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_on_paths_distances_count_along_the_containers_own_path(tmp_path):
    scenario = opened(tmp_path, whole(PATHS, 2))
    own = {"path": "Mill Lane", "origin": 2.0, "served": 1.625, "serves_from": None, "serves_to": None}
    container = replace(CONTAINER, position=2.75, **own)
    ((columns, _, words),) = handed_over(tmp_path, scenario, [container])
    assert columns == COMMON | {"path": "Mill Lane", "serves_from": None, "serves_to": None} | near(
        position=0.75,
        longitude=5.02 + 0.01 * 0.375,
        latitude=50.01 + 0.02 * 0.375,
        served_length=1.625,
        move_from=0.625123,
        move_to=0.875456,
    )
    assert words.startswith(
        "On Mill Lane. Serves about 31% of the litter. Can move by up to 0.125 km along the path."
    )
    assert keys_of(scenario).figures([container]) == {"addresses": [["Mill Lane", 0.75]]}


@pytest.mark.parametrize(("upstream", "names"), [(False, ["left", "right"]), (True, ["right", "left"])])
def test_on_banks_distances_are_the_rivers_kilometres(upstream, names, tmp_path):
    keys = BANKS | {"agents": [0.5, 2.5], "banks": BANKS["banks"] | {"upstream": upstream}}
    scenario = opened(tmp_path, whole(keys, 2))
    rows = [row for row, _, _ in handed_over(tmp_path, scenario, described_containers(scenario, None))]
    assert [(row["path"], row["position"]) for row in rows] == [(f"{name} bank", 1.5) for name in names]
    ends = [row[axis] for row in rows for axis in ("longitude", "latitude")]
    assert Geod(ellps="WGS84").inv(*ends)[2] == pytest.approx(40, abs=0.5)


def test_the_columns_in_an_area(tmp_path):
    container = replace(CONTAINER, position=(2.512345, 0.254321), served=1.625, radius=0.125, surveyed=True)
    ((columns, _, words),) = handed_over(tmp_path, opened(tmp_path, whole(AREA, 2)), [container])
    x, y = container.position
    lon, lat, _ = Geod(ellps="WGS84").fwd(5, 50, math.degrees(math.atan2(x, y)), 1000 * math.hypot(x, y))
    own = near(x=x, y=y, longitude=lon, latitude=lat, served_area=1.625, move_within=0.125)
    assert columns == COMMON | own | {"surveyed": True}
    assert words == "Serves about 31% of the litter. Can move by up to 0.125 km."


def test_containers_to_take_away_follow_those_that_stand(tmp_path):
    changes = {"agents": [0.25], "fixed": [2], "moved": [1], "removed": [3.5], "title": "Spring <plan>"}
    scenario = opened(tmp_path, whole(RIVERSIDE | changes | {"streets": STREETS}, 3))
    found = handed_over(tmp_path, scenario, described_containers(scenario, None))
    keys = "container", "position", "status", "serves_from", "serves_to", "street"
    assert [(*map(row.get, keys), name) for row, name, _ in found] == [
        (1, 0.25, "new", 0, 1.125, "High Street", "Container 1: High Street"),
        (2, 2, "fixed", 1.125, 4, "", "Existing container"),
        (3, 1, "moved", 0, 1.5, "High Street", "Take away (no. 1): High Street"),
        (4, 3.5, "removed", 2.75, 4, "", "Take away (no. 2)"),
    ]
    assert not any("Nobody" in words or "Can move" in words for _, _, words in found)
    assert json.loads((tmp_path / "plan.geojson").read_text())["name"] == "Spring <plan>"
    assert ElementTree.parse(tmp_path / "plan.gpx").findtext(f"{GPX}metadata/{GPX}name") == "Spring <plan>"


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        *((f"{sign}1", f"'{sign}1") for sign in "=+-@"),
        ("a;=1", "a;'=1"),
        ("a-b", "a-b"),
        ("a\nb", "a b"),
    ],
)
def test_a_name_stays_text_in_a_spreadsheet_and_a_number_stays_a_number(name, cell, tmp_path):
    container = replace(CONTAINER, name=name, position=-0.5)
    write_plan(tmp_path / "plan.csv", opened(tmp_path, whole(LINE, 1)), [container])
    (row,) = csv.DictReader((tmp_path / "plan.csv").read_text("ascii").splitlines())
    assert (row["place"], row["position"]) == (cell, "-0.5")
    assert "latitude" not in row


@pytest.mark.parametrize("suffix", ["geojson", "gpx"])
@pytest.mark.parametrize(("keys", "words"), [(LINE, "needs coordinates"), (RIVERSIDE, "beyond the line")])
def test_a_map_needs_coordinates_for_every_container(suffix, keys, words, tmp_path):
    containers = [CONTAINER, replace(CONTAINER, position=4.5)]
    with pytest.raises(InputError, match=words):
        write_plan(tmp_path / f"plan.{suffix}", opened(tmp_path, whole(keys, 1)), containers)
    assert not (tmp_path / f"plan.{suffix}").exists()

import http.server
import json
import sqlite3
import threading
from contextlib import closing, suppress

import numpy as np
import pytest
from pyproj import Transformer
from shapely import LineString, Point, Polygon

from mgs_gui.support.errors import InputError
from mgs_gui.survey.limits import MAX_PIECES
from tests.survey.tools import (
    at,
    geojson,
    gpx,
    imported,
    kml,
    located,
    map_file,
    question,
    river_in,
    table,
    write,
    zipped,
)

LINE = [at(km) for km in (0, 1, 2)]
SURVEY = table(["lon", "lat", "count"], *([*at(km, 20), 10 + n] for n, km in enumerate((0.1, 0.7, 1.2, 1.9))))


@pytest.mark.parametrize(
    ("suffix", "crs"),
    [
        (".shp", "EPSG:32631"),
        (".gpkg", "EPSG:3035"),
        (".fgb", "EPSG:3857"),
        (".geojson", "EPSG:32631"),
        (".kml", "EPSG:4326"),
    ],
)
def test_lines_and_points_in_each_format_and_system(tmp_path, suffix, crs):
    river = map_file(tmp_path / f"river{suffix}", [LineString(LINE)], crs, name=["Beck"])
    survey = map_file(
        tmp_path / f"survey{suffix}", [Point(at(km, 20)) for km in (0.5, 1.5)], crs, count=[30, 70]
    )
    rows = located(survey, river)
    assert dict(zip(rows.start.round(3), rows.rows.amount, strict=True)) == {0.5: 30, 1.5: 70}
    assert rows.offset == pytest.approx(20, abs=0.1)


def test_layers_are_chosen_by_kind_then_name_and_otherwise_asked(tmp_path):
    path = map_file(tmp_path / "all.gpkg", [LineString(LINE)], layer="a")
    map_file(path, [Point(at(0.5)), Point(at(1))], layer="b", count=[30, 40])
    assert located(path, path).start == pytest.approx([0.5, 1], abs=0.001)
    map_file(path, [LineString([at(0), at(5)])], layer="c")
    assert [each.value for each in question(river_in, path).choices] == ["a", "c"]
    assert river_in(path, river_layer="c").course.end == pytest.approx(5, abs=0.001)
    map_file(path, [LineString([at(0), at(3)])], layer="rivers")
    assert river_in(path).course.end == pytest.approx(3, abs=0.001)


def test_an_openstreetmap_extract_gives_its_river_and_its_bins(tmp_path):
    places = [*LINE, at(0, 50), at(9, 50), at(0.8, 30), at(1.3, 30)]
    tags = {
        6: '<tag k="amenity" v="waste_basket"/><tag k="name" v="Quay"/>',
        7: '<tag k="amenity" v="bench"/>',
    }
    nodes = "".join(
        f'<node id="{n}" lon="{x}" lat="{y}">{tags.get(n, "")}</node>' for n, (x, y) in enumerate(places, 1)
    )
    ways = '<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="waterway" v="river"/></way>'
    ways += '<way id="2"><nd ref="4"/><nd ref="5"/><tag k="highway" v="path"/></way>'
    path = write(tmp_path, "town.osm", f'<?xml version="1.0"?><osm version="0.6">{nodes}{ways}</osm>')
    scenario = imported(SURVEY, path, existing=path).scenario
    assert scenario.river.end == pytest.approx(2, abs=0.001)
    assert [(round(km, 3), name) for km, name in scenario.place_names] == [(0.8, "Quay")]


def test_the_centre_line_of_a_winding_outline_with_an_island(tmp_path):
    course = LineString([at(km, 300 * np.sin(3 * km)) for km in np.linspace(0, 4, 200)])
    outline = course.buffer(0.0005, cap_style="flat").difference(Point(course.coords[100]).buffer(0.0001))
    found = river_in(map_file(tmp_path / "water.gpkg", [outline])).course
    true = river_in(write(tmp_path, "line.json", geojson(list(course.coords)))).course
    assert found.end == pytest.approx(true.end, rel=0.02)
    assert LineString(zip(found.longitude, found.latitude, strict=True)).hausdorff_distance(course) < 0.0004


def test_a_pond_is_no_river(tmp_path):
    with pytest.raises(InputError, match="no line"):
        river_in(map_file(tmp_path / "pond.gpkg", [Polygon([at(0), at(1), at(1, 1000), at(0, 1000)])]))


def test_a_river_that_changes_its_name(tmp_path):
    lines = [at(0), at(1)], [at(1), at(2)], [at(0, 9000), at(30, 9000)]
    path = write(tmp_path, "all.json", geojson(*lines, names=["Upper", "Lower", "Long"]))
    assert river_in(path, river_name=("Upper", "Lower")).course.end == pytest.approx(2, abs=0.001)
    assert located(SURVEY, path).ground.course.end == pytest.approx(2, abs=0.001)


def test_a_ring_and_an_impossible_length_are_pointed_out(tmp_path):
    ring = [at(1 + np.cos(turn), 1000 * np.sin(turn)) for turn in np.linspace(0, 2 * np.pi, 60)]
    assert "ring" in river_in(write(tmp_path, "ring.gpx", gpx(ring))).warnings[0]
    assert "no river on Earth" in river_in(write(tmp_path, "long.gpx", gpx([[0, 0], [80, 0]]))).warnings[0]


def test_a_meander_is_not_folded(tmp_path):
    bends = [at(km, 400 * np.sin(20 * km)) for km in np.linspace(0, 2, 900)]
    assert not river_in(write(tmp_path, "bends.gpx", gpx(bends))).warnings


def test_swapped_map_coordinates_are_asked_about(tmp_path):
    x, y = Transformer.from_crs(4326, 32631, always_xy=True).transform(*np.array(LINE).T)
    path = write(tmp_path, "line.csv", table(["x", "y"], *zip(y, x, strict=True)))
    assert question(river_in, path, crs="EPSG:32631").option == "river_swap"
    assert river_in(path, crs="EPSG:32631", river_swap=True).course.latitude[0] == pytest.approx(50)


def test_a_coarse_line_offers_the_distance_that_keeps_the_rows(tmp_path):
    path = write(tmp_path, "far.json", geojson([at(0, 1400), at(2, 1400)]))
    offer = question(imported, SURVEY, path).choices[0]
    assert (offer.option, offer.value) == ("max_offset", 1500)
    assert imported(SURVEY, path, max_offset=offer.value).located.used.all()


def test_a_line_through_the_places_follows_a_bend():
    turns = np.random.default_rng(0).uniform(0, np.pi, 200)
    survey = table(["lon", "lat"], *(at(2 * np.cos(turn), 2000 * np.sin(turn)) for turn in turns))
    rows = located(survey, through_points=True)
    assert rows.used.all() and abs(np.corrcoef(rows.start, turns)[0, 1]) > 0.999
    assert np.ptp(rows.start) == pytest.approx(2 * np.ptp(turns), rel=0.02)


def test_too_many_pieces_are_refused_before_gdal_reads_them(tmp_path, monkeypatch):
    monkeypatch.delattr("mgs_gui.survey.maps.layers.read_copies")
    with pytest.raises(InputError, match="pieces"):
        river_in(write(tmp_path, "many.json", geojson(*[LINE] * (MAX_PIECES + 1))))


def test_no_file_makes_the_reader_fetch_an_address_or_open_another_file(tmp_path):
    asked = []

    class Recorder(http.server.BaseHTTPRequestHandler):
        def parse_request(self):
            asked.append(self.raw_requestline)
            return False

    other = write(tmp_path, "other.kml", kml([at(0), at(9)]))
    with http.server.HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/line.kml"
        links = "".join(
            f"<NetworkLink><Link><href>{each}</href></Link></NetworkLink>" for each in (address, other)
        )
        linked = (
            kml(LINE)
            .replace("<Placemark>", f"<Document>{links}<Placemark><styleUrl>{address}#a</styleUrl>", 1)
            .replace("</kml>", "</Document></kml>")
        )
        crs = {"crs": {"type": "link", "properties": {"href": address}}}
        for name, content in {
            "a.kml": linked,
            "a.kmz": zipped({"doc.kml": linked}),
            "a.geojson": json.dumps(json.loads(geojson(LINE)) | crs),
        }.items():
            assert river_in(write(tmp_path, name, content)).course.end == pytest.approx(2, abs=0.001)
        for source in (f"/vsicurl/{address}", other):
            layer = f'<OGRVRTLayer name="other"><SrcDataSource>{source}</SrcDataSource></OGRVRTLayer>'
            virtual = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
            for content in (virtual, zipped({"a.shp": virtual}), address):
                with pytest.raises(InputError):
                    river_in(write(tmp_path, "a.shp", content))
            package = map_file(tmp_path / f"{len(str(source))}.gpkg", [LineString(LINE)], layer="river")
            with closing(sqlite3.connect(package)) as base:
                base.executescript(
                    "PRAGMA writable_schema = ON; "
                    "INSERT INTO sqlite_master VALUES ('table', 'more', 'more', 0, "
                    f"'CREATE VIRTUAL TABLE more USING VirtualOGR(''{source}'')'); "
                    "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('more', 'features');"
                )
            with suppress(InputError):
                assert river_in(package).course.end == pytest.approx(2, abs=0.001)
        server.shutdown()
    assert not asked


def test_a_line_through_both_sides_of_a_road_runs_along_it_once():
    kms = np.random.default_rng(0).uniform(0, 0.3, 300)
    survey = table(["lon", "lat"], *(at(km, 25 * (n % 2)) for n, km in enumerate(kms)))
    assert np.ptp(located(survey, through_points=True).start) == pytest.approx(0.3, rel=0.05)


@pytest.mark.parametrize(("index", "fix"), [(0, [0, 0]), (20, [0, 0]), (20, at(1, 3000))])
def test_a_faulty_fix_is_left_out_of_a_track(tmp_path, index, fix):
    track = [at(km) for km in np.linspace(0, 2, 41)]
    river = river_in(write(tmp_path, "walk.gpx", gpx([*track[:index], fix, *track[index:]])))
    assert river.course.end == pytest.approx(2, abs=0.001) and "GPS errors" in river.warnings[0]

"""What tags mean, in a file and in a server's answer alike."""

import json
import re

import numpy as np
import pytest

from mgs_gui import InputError
from mgs_gui.survey.maps.osm import overpass, tags
from tests.survey.maps.osm_files import Town, names_in, square, tags_in
from tests.survey.tools import INPUTS, at, imported, write

WALKABLE = [
    "highway=footway footway=sidewalk",
    "highway=footway footway=crossing",
    "highway=service access=private foot=designated",
    "highway=track access=no foot=yes",
    "highway=residential access=destination",
    "highway=service access=delivery;customers",
    "highway=residential motor_vehicle=no",
    "highway=trunk sidewalk=right",
    "highway=trunk sidewalk:left=yes",
    "highway=trunk foot=yes",
    "highway=busway foot=yes",
    "highway=pedestrian area=yes",
    "man_made=pier",
    "highway=cycleway railway=abandoned disused=yes foot=designated",
]
NOT_WALKABLE = [
    "highway=motorway",
    "highway=motorway access=yes",
    "highway=trunk",
    "highway=trunk sidewalk=separate",
    "highway=primary motorroad=yes",
    "highway=primary foot=use_sidepath",
    "highway=footway access=yes foot=no",
    "highway=footway foot=private",
    "highway=path access=private foot=unknown",
    "highway=construction construction=footway foot=designated",
    "highway=corridor",
    "abandoned:highway=path",
    "man_made=pier access=private",
    "railway=rail",
    "man_made=pier abandoned=yes",
    "highway=footway bridge=collapsed foot=yes",
]
CONTAINERS = [
    "amenity=waste_basket",
    "amenity=waste_basket waste=trash;dog_excrement",
    "amenity=waste_basket level=0",
    "amenity=waste_disposal waste=litter",
    "amenity=recycling recycling:waste=yes",
    "highway=bus_stop bin=yes",
    "amenity=bench waste_basket=yes",
    "amenity=vending_machine vending=excrement_bags bin=yes waste=trash",
    "amenity=waste_basket vending=excrement_bags",
]
NO_CONTAINERS = [
    "amenity=waste_basket access=private",
    "amenity=waste_basket access=customers",
    "amenity=waste_basket waste=dog_excrement",
    "amenity=waste_basket indoor=yes",
    "amenity=waste_basket level=-1",
    "amenity=recycling recycling:glass=yes",
    "amenity=recycling recycling_type=centre recycling:waste=yes",
    "amenity=waste_transfer_station",
    "amenity=vending_machine vending=excrement_bags bin=yes",
    "amenity=dog_toilet bin=yes",
    "amenity=waste_disposal waste=chemical_toilet",
    "amenity=waste_disposal waste=grey_water;chemical_toilet",
    "amenity=waste_basket waste=plastic",
    "disused:amenity=waste_basket",
    "highway=bus_stop bin=no",
    "highway=bus_stop bin=separate",
    "natural=tree note=waste_basket",
]


def test_a_file_and_an_answer_give_the_same_ways(tmp_path):
    town = Town()
    for number, text in enumerate([*WALKABLE, *NOT_WALKABLE]):
        town.way([(number, 0), (number, 100)], f"{text} name={number:02}")
    right = [f"{number:02}" for number in range(len(WALKABLE))]
    assert names_in(town.save(tmp_path), "paths") == right
    assert [piece.name for piece in overpass.pieces_in(town.json(), "paths")] == right


@pytest.mark.parametrize("text", CONTAINERS + NO_CONTAINERS)
def test_what_is_a_container(text):
    assert tags.CONTAINERS.holds(tags_in(text)) == (text in CONTAINERS)


def test_a_stops_bin_counts_once_and_a_parks_has_no_place(tmp_path):
    town = Town()
    town.node((0, 5), "highway=bus_stop bin=yes name=twin")
    town.node((0, 0), "amenity=waste_basket name=basket")
    town.node((0, 2), "amenity=waste_basket name=neighbour")
    town.way([(1, 3), (1.02, 3)], "highway=platform bin=yes name=platform")
    town.node((1, 0), "highway=bus_stop bin=yes name=stop")
    town.way(square(2, 0, 4), "amenity=shelter bin=yes name=shelter")
    town.way(square(3, 0, 300), "leisure=park bin=yes name=park")
    assert names_in(town.save(tmp_path), "existing") == ["basket", "neighbour", "shelter", "stop"]


def test_a_bridge_is_one_that_can_be_walked(tmp_path):
    town = Town()
    ways = ["path bridge=yes", "primary bridge=viaduct", "path bridge=no", "motorway bridge=yes", "path"]
    for number, text in enumerate(ways):
        town.way([(number, -50), (number, 50)], f"highway={text} name={number}")
    town.way([(9, -50), (9, 50)], "railway=rail bridge=yes")
    assert names_in(town.save(tmp_path), "bridges") == ["0", "1"]


def test_the_query_leaves_no_walkable_way_out():
    box = overpass.Rectangle(50, 5, 50.01, 5.01)
    corners = "(50.000,5.000,50.010,5.010)"
    question = overpass.query("paths", box)
    assert re.findall(r"way(\[.*?\])\(", question) == ["[highway]", '[man_made~"^(pier)$"]']
    assert question.endswith(f"{corners};);out body geom{corners};")
    assert 'way[waterway~"^(canal|river|stream)$"]' in overpass.query("rivers", box)
    assert "stream" not in overpass.query("rivers", overpass.Rectangle(50, 5, 51, 6))
    both = overpass.query_for([tags.BUILDINGS, tags.CONTAINERS], box)
    assert f"way[building]{corners}" in both and 'node[bin~"^(yes)$"]' in both
    with pytest.raises(InputError, match="at most 100"):
        overpass.query("paths", overpass.box_around(np.array([at(0), at(40, 9000)])))


def test_sidewalks_and_crossings_keep_the_network_whole(tmp_path):
    folder = INPUTS / "sidewalks"
    mapped = json.loads((folder / "as-mapped.geojson").read_text())["features"]
    kinds = ["primary", "footway footway=sidewalk", "footway footway=crossing", "path", "path"]
    ways = [
        {
            "type": "way",
            "tags": tags_in(f"highway={kind}"),
            "geometry": [{"lon": x, "lat": y} for x, y in each["geometry"]["coordinates"]],
        }
        for each, kind in zip(mapped, kinds, strict=True)
    ]
    answer = write(tmp_path, "answer.json", json.dumps({"elements": ways}))
    assert len(overpass.pieces_in(answer.read_bytes(), "paths")) == 5
    fetched, drawn = (
        imported(folder / "finds.csv", path, ground="paths", cells=50).scenario
        for path in (answer, folder / "as-mapped.geojson")
    )
    assert fetched.ground.parts == 1 and fetched.band.length == pytest.approx(drawn.band.length, abs=1e-4)


def test_an_answer_is_cut_where_it_leaves_the_box():
    nodes = [
        {"lon": 5, "lat": 50},
        {"lon": 5, "lat": 51},
        None,
        {"lon": 6, "lat": 50},
        {"lon": 6, "lat": 51},
        None,
    ]
    way = {"type": "way", "tags": {"name": "Mill\nLane", "highway": "path"}, "geometry": nodes}
    answer = {"elements": [way | {"nodes": [1, 2, 3, 4, 5, 6]}, {"type": "node"}]}
    pieces = overpass.pieces_in(json.dumps(answer).encode(), "paths")
    assert [(piece.name, len(piece.points)) for piece in pieces] == [("Mill Lane", 2)] * 2
    for bad, message in (
        (b"<html>", "no list of lines"),
        (b"[]", "no list of lines"),
        (json.dumps({"elements": [way | {"geometry": [1]}]}).encode(), "no list of lines"),
        (b'{"elements": []}', "knows no paths"),
        (json.dumps(answer | {"remark": "runtime error: Query timed out"}).encode(), "gave up"),
    ):
        with pytest.raises(InputError, match=message):
            overpass.pieces_in(bad, "paths")

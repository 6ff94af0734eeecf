"""How a crew is told which container and which place is meant."""

import re
from dataclasses import replace

import pytest

from mgs_gui import import_survey
from mgs_gui.support.lengths import WalkUnit
from mgs_gui.wording.assumptions import assumptions
from mgs_gui.wording.grounds import words_of
from mgs_gui.wording.places import place_names
from tests.survey.tools import at, geojson, table, write

LONG = "The very long promenade along the northern quay"


@pytest.fixture
def files(tmp_path):
    survey = table(["lon", "lat", "count"], *([*at(km / 5, 20), 10 + km] for km in range(11)))
    return write(tmp_path, "a.csv", survey), write(tmp_path, "a.geojson", geojson([at(0), at(2)]))


def with_bins(files, header, numbers):
    rows = zip(numbers, ["Mill", LONG, LONG, ""], [0.2, 0.9, 1.0, 1.8], strict=True)
    bins = table([header, "name", "lon", "lat"], *([number, name, *at(km)] for number, name, km in rows))
    return import_survey(*files, existing=write(files[0].parent, "bins.csv", bins), cells=20)


def test_namesakes_carry_their_number_and_a_place_on_a_river_its_landmark(files):
    scenario = with_bins(files, "bin id", [7, 8, 9, 10])
    assert [name for _, name in scenario.place_names] == ["Mill", f"{LONG} #8", f"{LONG} #9", "#10"]
    assert place_names(scenario, [0.3, 0.55, 1.05], 0.1) == [
        "0.30 km along the line, near Mill",
        "0.55 km along the line",
        "1.05 km along the line, near The very long promenade along the north… #9",
    ]


@pytest.mark.parametrize(("header", "numbers"), [("litres", [7, 8, 9, 10]), ("type code", [7, 7, 9, 10])])
def test_other_numbers_are_no_part_of_a_name(files, header, numbers):
    assert [name for _, name in with_bins(files, header, numbers).place_names] == ["Mill", LONG, LONG]


def test_on_a_path_the_leeway_is_told_by_the_compass(files):
    scenario = import_survey(files[0], paths=files[1], cells=20)
    row, words, metres = scenario.ground.containers([1.0])[0], words_of(scenario), WalkUnit("m", 1000)
    told = [
        words.leeway(replace(row, leeway=ends), 0.1, metres) for ends in ((0.98, 1.05), (1, 1.05), (1, 1))
    ]
    assert told == ["20 m south, 50 m north", "50 m north", "only here"]


def test_a_spreadsheets_decimals_and_a_missing_number_do_not_spoil_the_others(files):
    names = [name for _, name in with_bins(files, "ID", ["", 8.0, 9.0, 10.0]).place_names]
    assert names == ["Mill", f"{LONG} #8", f"{LONG} #9", "#10"]


def test_a_place_on_a_path_has_coordinates_and_never_the_paths_number(files):
    scenario = import_survey(files[0], paths=files[1], cells=20)
    assert re.fullmatch(r"[\d.]+, [\d.]+", place_names(scenario, [1.0], 0.1)[0])
    rules = replace(scenario.restrictions, forbidden=[(0.2, 0.3)], sites=[1.0])
    stated = " ".join(assumptions(replace(scenario, restrictions=rules)))
    assert "100 m of path around" in stated and "path 1" not in stated
    named = replace(scenario, paths=replace(scenario.paths, names=("Towpath",)))
    assert place_names(named, [1.0], 0.1)[0].startswith("Towpath, at ")


@pytest.mark.parametrize("upstream", [False, True])
def test_a_bank_is_named_by_the_compass_whichever_way_the_river_flows(files, upstream):
    scenario = import_survey(*files, two_banks=True, upstream=upstream, cells=20)
    assert place_names(scenario, scenario.paths.position([1, 1], [0, 1]).tolist(), 0.1) == [
        "west bank, 1.00 km along the river",
        "east bank, 1.00 km along the river",
    ]

"""Surveys that are mostly zeros: hot spots are planned for, and heaps are named and can be kept."""

import json

import numpy as np
import pytest

from mgs_gui import import_survey
from mgs_gui.cli import main
from mgs_gui.coverage.planning.plan import sketch
from mgs_gui.files.scenario import load_scenario, save_scenario, scenario_to_data
from mgs_gui.support.progress import silent
from mgs_gui.survey.grounds import marks_of
from mgs_gui.survey.keep_heaps import with_heaps_kept
from mgs_gui.survey.redraw import redrawn
from mgs_gui.wording.plan import PlanSummary
from tests.survey.tools import geojson, table, write

KM = np.arange(11.0)
TWO_DIRTY = [0] * 8 + [60, 40, 0]
ONE_DIRTY = [0] * 9 + [500, 0]
KM_PER_DEGREE = 111.2


def degrees(east, north):
    """Rows of longitude and latitude, for kilometres from a place on the equator."""
    return (np.column_stack(np.broadcast_arrays(east, north)) / KM_PER_DEGREE + [10, 0]).round(7)


def survey(folder, **columns):
    return write(folder, "survey.csv", table(columns, *zip(*columns.values(), strict=True)))


def mapped_survey(folder, east, north, **columns):
    lon, lat = degrees(east, north).T
    return survey(folder, lon=lon, lat=lat, **columns)


def ground_options(folder, ground):
    """A river of 10 km from west to east, or a square of 2 km."""
    if ground == "area":
        ring = degrees([0, 2, 2, 0, 0], [0, 0, 2, 2, 0]).tolist()
        return {"area": write(folder, "area.json", json.dumps({"type": "Polygon", "coordinates": [ring]}))}
    line = write(folder, "line.json", geojson(degrees([-0.1, 10.1], 0).tolist()))
    banks = {"river": line, "two_banks": True, "bridge": 5}
    return {"line": {"river": line}, "banks": banks, "paths": {"paths": line}}[ground]


def container(scenario):
    """Where a single container goes: its position or, on a map, its kilometres east and north."""
    positions = sketch(scenario.ground, 1, silent).positions
    on_earth = scenario.ground.coordinates(positions)
    return (np.ravel(on_earth) - [10, 0]) * KM_PER_DEGREE if on_earth else positions[0]


@pytest.mark.parametrize(
    "columns",
    [
        {"km": KM, "count": TWO_DIRTY},
        {"km": KM, "count": [0] * 8 + [500, 20, 0]},
        {"km": KM, "count": TWO_DIRTY, "date": [f"2024-{month:02}-15" for month in range(1, 12)]},
        {"km": np.tile(KM, 3), "count": TWO_DIRTY * 3, "round": np.repeat([1, 2, 3], 11)},
        {"from_km": KM - 0.5, "to_km": KM + 0.5, "count": TWO_DIRTY},
    ],
    ids=["visits", "unequal", "on different days", "revisited", "stretches"],
)
def test_neighbouring_dirty_sites_are_a_hot_spot(tmp_path, columns):
    scenario = import_survey(survey(tmp_path, **columns))
    assert 7.5 < container(scenario) < 9.5
    assert not scenario.survey.heap_warning


@pytest.mark.parametrize("ground", ["line", "banks", "paths"])
def test_they_are_one_on_every_river_ground(tmp_path, ground):
    north = np.repeat([0.02, -0.02], 11)
    path = mapped_survey(tmp_path, np.tile(KM, 2), north, count=TWO_DIRTY + [0] * 11)
    assert 7.5 < container(import_survey(path, visits=True, **ground_options(tmp_path, ground)))[0] < 9.5


def test_they_are_one_in_an_area(tmp_path):
    east, north = np.reshape(np.meshgrid(*[np.arange(0.2, 2, 0.4)] * 2), (2, -1))
    path = mapped_survey(tmp_path, east, north, count=[0] * 18 + [60, 40] + [0] * 5)
    scenario = import_survey(path, visits=True, cells=200, **ground_options(tmp_path, "area"))
    assert container(scenario) == pytest.approx([1.6, 1.4], abs=0.2)


@pytest.mark.parametrize("strays", [0, 20])
@pytest.mark.parametrize("ground", ["line", "banks", "paths", "area"])
def test_undated_finds_within_20_m_get_the_container(tmp_path, ground, strays):
    random = np.random.default_rng(0)
    middle = np.array([1.55, 1.5] if ground == "area" else [8, 0.02])
    far_corner = [2, 2] if ground == "area" else [10, 0.03]
    near = middle + random.uniform(-0.01, 0.01, (200, 2))
    places = np.vstack([near, random.uniform(0, far_corner, (strays, 2))])
    options = ground_options(tmp_path, ground) | ({"range": (0, 10)} if ground in ("line", "banks") else {})
    scenario = import_survey(mapped_survey(tmp_path, *places.T), items=True, cells=200, **options)
    assert container(scenario) == pytest.approx(middle, abs=0.05)
    assert not scenario.survey.heap_warning


def test_a_few_finds_in_one_cell_of_an_area_get_the_container(tmp_path):
    path = mapped_survey(tmp_path, 1.55 + np.arange(5) / 250, 1.5)
    scenario = import_survey(path, items=True, cells=200, **ground_options(tmp_path, "area"))
    assert container(scenario) == pytest.approx([1.55, 1.5], abs=0.05)


def test_the_commands_name_a_lone_count_that_is_set_aside(tmp_path, capsys):
    path, saved = survey(tmp_path, km=KM, count=ONE_DIRTY), str(tmp_path / "river.json")
    for command in (["import", str(path), "-o", saved], ["plan", saved, "--count", "1"]):
        assert main(command) == 0
        said = " ".join(capsys.readouterr().out.split())
        assert "The count of 500 at 9 km was set aside" in said and "--keep-heaps" in said


def test_the_promise_covers_the_count_that_is_set_aside(tmp_path):
    scenario = import_survey(survey(tmp_path, km=KM, count=ONE_DIRTY))
    position = container(scenario)
    assert abs(position - 9) < scenario.promise([position]).promised


def test_the_largest_heaps_are_named_with_their_rounds_and_in_the_files_units(tmp_path):
    weights = np.full((3, 11), 0.5)
    weights[[0, 1, 2, 2], [1, 4, 7, 10]] = 90.5, 80, 70, 60
    path = survey(tmp_path, km=np.tile(KM, 3), round=np.repeat([1, 2, 3], 11), count=weights.ravel())
    warning = import_survey(path).survey.heap_warning
    assert warning.startswith("The counts of 90.5 at 1 km (1); 80 at 4 km (2); 70 at 7 km (3); and 1 more")


@pytest.mark.parametrize("ground", ["line", "banks", "paths", "area"])
def test_a_heap_is_named_and_can_be_kept_on_every_ground(tmp_path, ground):
    east, north = (KM / 5, 1.0) if ground == "area" else (KM, 0.02)
    path = mapped_survey(tmp_path, east, north, count=ONE_DIRTY)
    options = ground_options(tmp_path, ground) | {"visits": True, "cells": 100}
    scenario, kept = (import_survey(path, keep_heaps=keep, **options) for keep in (False, True))
    warning = scenario.survey.heap_warning
    assert "count of 500" in warning and f"longitude {degrees(east, north)[9, 0]:.5f}" in warning
    assert warning in PlanSummary(scenario).cautions() and not kept.survey.heap_warning
    assert container(kept)[0] == pytest.approx(east[9], abs=0.15)
    assert with_heaps_kept(scenario).estimate == kept.estimate


def test_a_heap_that_later_visits_did_not_find_can_be_kept_too(tmp_path):
    counts = np.random.default_rng(0).poisson(3, 33)
    counts[9] = 900
    path = survey(tmp_path, km=np.tile(KM, 3), round=np.repeat([1, 2, 3], 11), count=counts)
    assert container(import_survey(path)) < 7
    assert container(import_survey(path, keep_heaps=True)) == pytest.approx(9, abs=0.5)


def test_kept_heaps_outlast_saving_and_a_change_of_ground(tmp_path):
    path = mapped_survey(tmp_path, KM, 0.02, count=ONE_DIRTY)
    scenario = import_survey(path, visits=True, **ground_options(tmp_path, "line"))
    save_scenario(kept := with_heaps_kept(scenario), tmp_path / "kept.json")
    opened = load_scenario(tmp_path / "kept.json")
    assert opened.estimate == kept.estimate and opened.estimate.seen.keep_heaps
    assert scenario_to_data(opened)["version"] == scenario_to_data(scenario)["version"]
    on_paths = redrawn(opened, marks_of(opened).lines(), "paths")[0]
    assert on_paths.estimate.seen.keep_heaps and not on_paths.survey.heap_warning


def test_keeping_heaps_keeps_to_the_surveyed_stretches(tmp_path):
    path = survey(tmp_path, km=KM, count=ONE_DIRTY)
    options = {"range": (0, 40), "surveyed_only": True}
    kept = with_heaps_kept(import_survey(path, **options))
    assert kept.estimated and kept.band == import_survey(path, keep_heaps=True, **options).band

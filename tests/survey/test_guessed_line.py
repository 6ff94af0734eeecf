"""On a line that was only laid through the survey's places, new containers stand beside those places."""

from dataclasses import replace

import numpy as np
import pytest

from mgs_gui import import_survey
from mgs_gui.coverage.planning.plan import sketch
from mgs_gui.files.scenario import load_scenario, save_scenario
from mgs_gui.support.progress import silent
from mgs_gui.survey.grounds import marks_of
from mgs_gui.survey.guessed_line import GUESSED_LINE_NOTE
from mgs_gui.survey.redraw import redrawn
from tests.survey.tools import table, write

KM_PER_DEGREE = 111.2
TURNS = np.random.default_rng(0).uniform(0, 2 * np.pi, 14)
LAKE = np.column_stack([30 * np.cos(TURNS), 6 * np.sin(TURNS)])
"""Beaches around a lake of 60 by 12 km, in kilometres from its middle on the equator."""
SHORE = np.column_stack([np.arange(12.0), np.arange(12.0) ** 2 / 100])


def imported(folder, places=LAKE, **options):
    lon, lat = (places / KM_PER_DEGREE + [10, 0]).round(6).T
    rows = zip(lon, lat, 20 + 7 * np.arange(len(places)) % 30, strict=True)
    path = write(folder, "survey.csv", table(["lon", "lat", "count"], *rows))
    return import_survey(path, visits=True, **options)


def on_the_lake(folder, **options):
    return imported(folder, through_points=True, together=True, **options)


def farthest(scenario, places=LAKE):
    """The most kilometres between a container and its nearest place, over the start and a few plans."""
    plans = [sketch(scenario.ground, count, silent).positions for count in (2, 5)]
    on_earth = np.column_stack(scenario.ground.coordinates(np.concatenate([scenario.agents, *plans])))
    containers = (on_earth - [10, 0]) * KM_PER_DEGREE
    return np.linalg.norm(containers[:, None] - places, axis=2).min(axis=1).max()


@pytest.mark.parametrize("options", [{}, {"two_banks": True, "bridge": 1}, {"bins": 5}])
def test_no_container_stands_in_the_lake(tmp_path, options):
    scenario = on_the_lake(tmp_path, **options)
    assert farthest(scenario) < 0.2 and GUESSED_LINE_NOTE in scenario.survey.warnings


def test_a_container_may_stand_at_every_beach(tmp_path):
    scenario = on_the_lake(tmp_path)
    assert scenario.ground.allowed.obeyed_by(np.array([point.position for point in scenario.survey.points]))


def test_a_line_that_the_import_lays_by_itself_is_restricted_too(tmp_path):
    scenario = imported(tmp_path, SHORE)
    assert scenario.ground_kind == "line" and farthest(scenario, SHORE) < 0.2


def test_the_users_forbidden_stretches_are_added_and_the_users_sites_are_believed(tmp_path):
    closed = write(tmp_path, "closed.csv", table(["from_km", "to_km"], [0, 20]))
    scenario = on_the_lake(tmp_path, forbidden=closed)
    assert (0, 20) in scenario.restrictions.forbidden and farthest(scenario) < 0.2
    sites = write(tmp_path, "sites.csv", table(["km"], [10], [20]))
    assert not on_the_lake(tmp_path, sites=sites).restrictions.forbidden


def test_a_corrected_line_is_free_again_but_another_ground_on_the_guess_is_not(tmp_path):
    save_scenario(on_the_lake(tmp_path), tmp_path / "lake.json")
    scenario = load_scenario(tmp_path / "lake.json")
    lines = marks_of(scenario).lines()
    corrected, account = redrawn(scenario, replace(lines, source=f"{lines.source}, corrected"), "line")
    assert not corrected.restrictions.forbidden and "forbidden" not in account
    assert GUESSED_LINE_NOTE not in corrected.survey.warnings
    assert farthest(redrawn(scenario, lines, "paths")[0]) < 0.2

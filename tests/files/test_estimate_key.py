"""Version 2 of the scenario: the estimate that a survey leaves in it."""

import json
from dataclasses import replace

import numpy as np
import pytest

from mgs_gui import InputError, load_scenario, save_scenario
from mgs_gui.evidence.gather import gather_evidence
from tests.cases import DATA
from tests.survey.tools import EXAMPLE, EXAMPLE_RIVER, imported, write

FIXTURE = DATA / "formats" / "scenario-v2-estimate.json"


def test_version_2_opens_whole_and_keeps_its_promise(tmp_path):
    scenario, data = load_scenario(FIXTURE), json.loads(FIXTURE.read_text())
    save_scenario(scenario, tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == data
    assert scenario.estimated and scenario.survey.surveyed_only
    assert scenario.promise([2, 9]) == pytest.approx((1.33753764, 1.4703354, 0.95), rel=1e-6)
    assert gather_evidence(scenario).test.forward


@pytest.mark.parametrize(
    ("options", "version"),
    [({}, 3), ({"date": ""}, 2), ({"bins": 9}, 2), ({"bins": 20, "surveyed_only": True}, 2)],
)
def test_only_what_is_new_needs_a_later_version(tmp_path, options, version):
    scenario = imported(EXAMPLE, EXAMPLE_RIVER, **options).scenario
    scenario = replace(scenario, survey=replace(scenario.survey, reading=None))
    save_scenario(scenario, tmp_path / "s.json")
    assert json.loads((tmp_path / "s.json").read_text())["version"] == version
    assert load_scenario(tmp_path / "s.json") == scenario


@pytest.mark.parametrize(
    ("key", "value", "named"),
    [
        ("draws", "not base64!", "draws"),
        ("draws", "AAAA" * 400, "draws"),
        ("rounds", [], "observations"),
        ("lower", [1], "lower"),
        ("cell", [0], "observations"),
        ("effort", [0], "effort"),
        ("count", [-1], "count"),
    ],
)
def test_damage_is_named(tmp_path, key, value, named):
    data = json.loads(FIXTURE.read_text())
    estimate = data["survey"]["estimate"]
    (estimate if key in estimate else estimate["observations"])[key] = value
    with pytest.raises(InputError, match=f'"estimate".*"{named}"'):
        load_scenario(write(tmp_path, "s.json", json.dumps(data)))


def test_the_kept_draws_have_the_bands_quartiles():
    estimate = imported(EXAMPLE, EXAMPLE_RIVER).scenario.estimate
    bounds = estimate.bounds
    density = estimate.draws / bounds.sizes
    assert np.mean((bounds.lower <= density) & (density <= bounds.upper)) == pytest.approx(0.5, abs=0.04)

import json

import numpy as np
import pytest

from mgs_gui import InputError, load_scenario, save_scenario
from mgs_gui.files.scenario import scenario_from_data, scenario_to_data
from mgs_gui.files.trace import Trace, load_trace, save_trace
from mgs_gui.subjects.subject import begin
from mgs_gui.support.resources import resource
from mgs_gui.ui.state.examples import example
from tests.cases import DATA, cost_at
from tests.mutations import damaged_data

NAMES = ["plane", "plane-race", "exponent", "haar", "haar-plane", "ball", "ball-plane"]
FILES = [
    *(resource("examples", f"{name}.json") for name in NAMES),
    DATA / "formats" / "scenario-v2-area.json",
]
HEAD = {"format": "mgs-scenario", "version": 2, "agents": [0.5]}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_file_survives_saving_and_damage_gets_a_message(path, tmp_path):
    scenario, rng = load_scenario(path), np.random.default_rng(0)
    save_scenario(scenario, tmp_path / "copy.json")
    assert load_scenario(tmp_path / "copy.json") == scenario
    data, refused = json.loads(json.dumps(scenario_to_data(scenario))), 0
    for _ in range(150):
        try:
            assert cost_at(scenario_from_data(damaged_data(data, rng))) >= 0
        except InputError:
            refused += 1
    assert refused > 50


@pytest.mark.parametrize("name", ["plane-race", "haar", "ball-plane"])
def test_a_trace_opens_and_goes_on_as_the_run_would(name, tmp_path):
    history = begin(subject := example(name), "mgs", 1)
    history.extend_to(3)
    save_trace(Trace(subject, history), tmp_path / "run.mgstrace")
    opened = load_trace(tmp_path / "run.mgstrace")
    assert opened.subject == subject and history.extend_to(6) and opened.history.extend_to(6)
    assert np.array_equal(opened.history.positions, history.positions)


def test_version_1_keeps_the_newer_keys_as_the_users_own():
    scenario = scenario_from_data(
        HEAD | {"version": 1, "edges": [0, 1], "lower": [1], "upper": [1], "exponent": "x"}
    )
    assert scenario.exponent == 1 and scenario_to_data(scenario)["exponent"] == "x"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"version": 1, "edges": [[0, 1], [0, 1]]}, '"version": 2'),
        ({"edges": [0, 1]}, '"lower" is missing'),
        (
            {
                "edges": [0, 1],
                "lower": [1],
                "upper": [1],
                "wasserstein": {"points": [0], "radius": 1, "order": 1},
            },
            "takes the place",
        ),
        ({"edges": [0, 1, 2], "lower": [0, 0], "upper": [1, 1], "haar": {"lower": [0]}}, "both"),
        ({"edges": [[0, 1], [0, 1]], "lower": [[1]], "upper": [[1]]}, '"agents", item 1 must be a list'),
        ({"edges": [0, 1], "lower": [1], "upper": [1], "exponant": 2}, 'mean "exponent"'),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(InputError, match=words):
        scenario_from_data(HEAD | keys)

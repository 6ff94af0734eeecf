"""The coverage problem from Python."""

import json
import subprocess
import sys

import numpy as np
import pytest

import mgs_gui
from mgs_gui import (
    Band,
    InputError,
    Restrictions,
    Scenario,
    best_plan,
    import_survey,
    load_scenario,
    save_scenario,
)
from mgs_gui.cli import main
from tests.cases import BEST_KNOWN, CASES
from tests.survey.tools import EXAMPLE, EXAMPLE_RIVER, write

BAND = Band([0, 2, 4], [0, 0], [0.45, 0.45])


def test_best_plan_is_the_commands_plan(capsys):
    plan = best_plan(load_scenario(str(CASES / "forbidden.json")))
    main(["plan", str(CASES / "forbidden.json"), "--json"])
    printed = json.loads(capsys.readouterr().out)
    assert [plan.positions.tolist(), plan.lower_bound] == [printed["positions"], printed["lower_bound"]]
    assert plan.cost == 2 * plan.walk == pytest.approx(BEST_KNOWN["forbidden"]["cost"], rel=1e-5)


def test_arrays_and_lists_make_the_same_scenario_and_file(tmp_path):
    rules = Restrictions(np.array([1]), np.array([[2, 3]]), range(4))
    scenario = Scenario(BAND, np.array([0, 3], dtype=np.float32), rules)
    assert scenario == Scenario(BAND, (0.0, 3.0), Restrictions((1.0,), ((2.0, 3.0),), (0.0, 1.0, 2.0, 3.0)))
    save_scenario(scenario, str(tmp_path / "s.json"))
    assert load_scenario(tmp_path / "s.json") == scenario


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Band([0, 1], "low", [1]), '"lower" must be a list'),
        (lambda: Band([0, 1], None, [1]), '"lower" must be a list'),
        (lambda: Scenario([0, 1]), "must be a Band"),
        (lambda: Scenario(BAND, 3), '"agents" must be a list'),
        (lambda: Scenario(BAND, [[1, 2]]), '"agents" must be a list'),
        (lambda: Scenario(BAND, [np.nan]), '"agents" holds nan'),
        (lambda: Restrictions(forbidden=(1, 2)), "pairs"),
        (lambda: best_plan(BAND, 2), "needs a Scenario"),
        (lambda: best_plan(Scenario(BAND)), "1 or more"),
        (lambda: best_plan(Scenario(BAND), 2.5), "whole number"),
        (lambda: import_survey(EXAMPLE, max_ofset=3), 'Did you mean "max_offset"'),
        (lambda: import_survey(EXAMPLE, bins="many"), "bins cannot be 'many'"),
        (lambda: import_survey(EXAMPLE, bins=0), "from 1 to 2,000. Pass bins"),
        (lambda: import_survey(EXAMPLE, ground="line"), "Pass river"),
    ],
)
def test_mistakes_name_their_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_import_survey_is_the_commands_import(tmp_path):
    flags = ["--amount", "Glass", "--where", "Round=spring 2024", "--range", "2", "30", "--count", "3"]
    main(["import", str(EXAMPLE), "--river", str(EXAMPLE_RIVER), *flags, "-o", str(tmp_path / "s.json")])
    assert load_scenario(tmp_path / "s.json") == import_survey(
        str(EXAMPLE),
        EXAMPLE_RIVER,
        amount="Glass",
        where={"Round": "spring 2024"},
        range=[2, 30],
        containers=3,
    )


def test_a_question_names_the_keyword_that_answers_it(tmp_path):
    path = write(tmp_path, "s.csv", "km;count\n1;1.234\n2;5\n")
    with pytest.raises(InputError, match=r"Pass decimal='\.' or decimal=','"):
        import_survey(path)
    assert import_survey(path, decimal=",").survey.points[0].amount == 1234


def test_the_coverage_names_load_on_first_use_and_without_qt():
    code = (
        "import sys, mgs_gui; print('mgs_gui.coverage' in sys.modules, 'pydantic' in sys.modules);"
        "from mgs_gui import *; print(Band.__name__, 'PySide6' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False False\nBand False\n"
    assert set(mgs_gui.__all__) <= set(dir(mgs_gui)) and not hasattr(mgs_gui, "Bands")


@pytest.mark.parametrize(
    "earlier",
    [
        "import mgs_gui.survey.options",
        "from pydantic import BaseModel",
        "from pydantic import TypeAdapter",
        "pass",
    ],
)
def test_a_scenario_opens_whatever_was_imported_before_qt(earlier):
    code = (
        f"{earlier}; import PySide6.QtCore, mgs_gui; from mgs_gui.support.resources import resource;"
        "print(len(mgs_gui.load_scenario(resource('examples', 'two-agents.json')).agents))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "2\n"


def test_the_command_starts_without_the_heavy_parts():
    code = "import atexit, sys, mgs_gui.cli; atexit.register(lambda: print(*sys.modules)); mgs_gui.cli.main()"
    loaded = subprocess.check_output([sys.executable, "-c", code, "--version"], text=True)
    heavy = {"mgs_gui.coverage", "mgs_gui.survey.tables", "pydantic", "scipy", "shapely", "pyproj", "PySide6"}
    assert "mgs_gui.cli.plan" in loaded.split() and not heavy & set(loaded.split())


def test_the_command_tells_its_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"mgs {mgs_gui.__version__}\n"

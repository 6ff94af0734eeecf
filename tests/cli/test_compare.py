"""`mgs solve --seeds`, checked against separate calls of the library."""

import csv
import json

import numpy as np
import pytest

from mgs_gui import iterate, load_scenario, minimize
from mgs_gui.cli import main
from mgs_gui.files.trace import load_trace
from mgs_gui.subjects.comparison import SeedStudy, settings_of
from mgs_gui.subjects.subject import gallery_subject
from mgs_gui.support.progress import Cancelled
from tests.cli.test_commands import TWO, python

SCRIPT = """\
from scipy.optimize import minimize
print("chatter")
minimize(lambda x: abs(x[0] - 1) + x[1] ** 2, [3, 2], jac=lambda x: [(x[0] > 1) * 2 - 1, 2 * x[1]])
"""


def cost(x):
    return abs(x[0] - 1) + x[1] ** 2


def gradient(x):
    return [(x[0] > 1) * 2 - 1, 2 * x[1]]


@pytest.fixture
def script(tmp_path):
    (tmp_path / "mine.py").write_text(SCRIPT)
    return str(tmp_path / "mine.py")


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_each_run_is_the_one_that_minimize_makes(script, tmp_path, capsys):
    outputs = ["--table", str(tmp_path / "runs.csv"), "--trace", str(tmp_path / "best.mgstrace")]
    words = ["--seeds", "2", "--seed", "5", "--set", "radius=0.1,1", "--set", "method=mgs,fast"]
    assert main(["solve", script, *words, *outputs, "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    runs = answer["runs"]
    assert len({(run["method"], run["set"]["radius"], run["seed"]) for run in runs}) == len(runs) == 8
    assert {run["seed"] for run in runs} == {5, 6}
    for run, row in zip(runs, rows(tmp_path / "runs.csv"), strict=True):
        alone = minimize(cost, [3, 2], run["method"], jac=gradient, rng=run["seed"], **run["set"])
        assert (run["x"], run["njev"], run["success"]) == (alone.x.tolist(), alone.njev, alone.success)
        assert float(row["cost"]) == run["cost"] == cost(alone.x)
    assert answer["cost"] == min(run["cost"] for run in runs)
    assert load_trace(tmp_path / "best.mgstrace").history.positions[-1].tolist() == answer["x"]


def test_the_curves_are_quantiles_over_the_seeds(tmp_path, capsys):
    assert main(["solve", str(TWO), "--seeds", "3", "--figure", str(tmp_path / "curves.csv")]) == 0
    assert "3 of 3" in capsys.readouterr().out
    scenario = load_scenario(TWO)
    problem = scenario.problem()
    runs = [
        list(iterate(problem, scenario.agents, rng=seed, options=scenario.parameters)) for seed in range(3)
    ]
    best = min(run[-1].next_value for run in runs)
    curve = rows(tmp_path / "curves.csv")
    assert int(curve[-1]["njev"]) == max(run[-1].njev for run in runs)
    for row in curve[1:]:
        reached = [[step.next_value for step in run if step.njev <= int(row["njev"])][-1] for run in runs]
        drawn = [float(row[name]) for name in ("lowest", "median", "highest")]
        assert drawn == pytest.approx(np.sort(reached) - best, abs=1e-14)


def test_a_script_and_a_comparison_are_drawn_without_a_display(script, tmp_path):
    figure, picture = tmp_path / "figure.svg", tmp_path / "run.svg"
    words = ["--seeds", "2", "--set", "method=mgs,fast", "--figure", figure]
    assert python("-m", "mgs_gui.cli", "solve", script, *words).returncode == 0
    assert all(text in figure.read_text("utf-8") for text in ("Median of 2 seeds", "fast method", "calls"))
    assert python("-m", "mgs_gui.cli", "render", script, "-o", picture).returncode == 0
    assert "mine.py" in picture.read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--seeds 0", "from 1 to 1,000"),
        ("--seeds 2 --seed -1", "seed"),
        ("--set radius=0.1,0.2", "add --seeds"),
        ("--seeds 2 --set radius=0.1,-1", "above 0"),
        ("--seeds 2 --set method=mgs,fsat", 'Did you mean "fast"'),
        ("--seeds 2 --set samples=9,2", "need at least 3"),
        ("--seeds 2 --figure curves.gif", ".svg"),
    ],
)
def test_a_mistake_is_named_before_any_run(words, message, capsys):
    assert main(["solve", str(TWO), *words.split()]) == 2
    assert message in capsys.readouterr().err


def test_a_cancelled_comparison_has_run_every_setting_about_as_often():
    study = SeedStudy(gallery_subject("CB2"), settings_of("mgs", {"method": ["mgs", "fast"]}), 0, 100)

    def progress(fraction, activity):
        if activity == "Run 5 of 200" and fraction > 4 / 200:
            raise Cancelled

    with pytest.raises(Cancelled):
        study.runs.extend(study.run_all(progress))
    assert [[run.seed for run in group] for group in study.groups()] == [[0, 1], [0, 1]]

"""Opening a Python file that defines a problem."""

import json
import sys

import numpy as np
import pytest

from mgs_gui import InputError, minimize
from mgs_gui.cli import main
from mgs_gui.files.trace import load_trace
from mgs_gui.subjects.user_problem import UserCodeError, load_problem, user_code
from mgs_gui.support.resources import resource

GOOD = """\
from mgs_gui import FiniteMax
problem = FiniteMax(lambda x: [x @ x], lambda x: [2 * x])
x0 = [1, 2]
"""


@pytest.fixture
def load(tmp_path):
    def write_and_load(source):
        path = tmp_path / "mine.py"
        path.write_bytes(source if isinstance(source, bytes) else source.encode())
        return load_problem(path)

    return write_and_load


def test_the_shipped_example_finds_its_circle():
    own = load_problem(resource("examples", "own_problem.py"))
    assert (own.name, own.view) == ("own_problem.py", ((-1, 5), (-2, 4)))
    assert own.caption.startswith("The smallest circle")
    result = minimize(own.problem, own.start, rng=0, options=own.options)
    assert result.success and result.x == pytest.approx([2, 1], abs=1e-6)
    assert result.fun == pytest.approx(5, abs=1e-6)


def test_only_the_problem_and_the_start_are_needed(load):
    own = load(GOOD)
    assert (own.name, own.start.tolist(), own.view, own.options, own.caption) == (
        "mine.py",
        [1, 2],
        None,
        {},
        "",
    )


def test_options_are_those_of_minimize(load):
    assert load(GOOD + "options = {'maxiter': 7, 'max_seconds': 3}").options == {"max_iterations": 7}


def test_ordinary_python_works(load):
    source = (
        "from __future__ import annotations\nimport dataclasses, pathlib\n"
        "@dataclasses.dataclass\nclass Pair:\n    θ: float\n"
        "assert pathlib.Path(__file__).name == 'mine.py'\n"
    )
    assert load(b"\xef\xbb\xbf" + (source + GOOD).replace("\n", "\r\n").encode()).start.tolist() == [1, 2]


def test_neighbours_are_imported_afresh_and_leave_no_trace(load, tmp_path):
    search_path = list(sys.path)
    for start in ([3, 4], [50, 60]):
        (tmp_path / "my_data.py").write_text(f"START = {start}")
        assert load(GOOD + "from my_data import START as x0").start.tolist() == start
    assert sys.path == search_path and "my_data" not in sys.modules


@pytest.mark.parametrize(
    ("source", "message", "shown"),
    [
        ("def f():\n    return 1 / 0\nf()", "mine.py, line 2: ZeroDivisionError", "return 1 / 0"),
        ("x = 1\ndef f(:\n", "mine.py, line 2: SyntaxError", "def f(:"),
        ("import sys\nsys.exit(3)", "line 2: the code tried to exit", "SystemExit: 3"),
        ("import not_installed_here", "ModuleNotFoundError", "import not_installed_here"),
        ("raise BaseException", "line 1: BaseException. Correct", "raise BaseException"),
        ("raise StopIteration", "StopIteration", "raise StopIteration"),
        ("def f():\n    f()\nf()", "RecursionError", "in f"),
        ("import mgs_gui\nmgs_gui.Ball([0], -1)", "line 2: radius must be", "mgs_gui.Ball([0], -1)"),
        (GOOD.replace("2 * x", "2 * y"), "line 2: NameError", "[2 * y]"),
        ("try:\n    {}[1]\nexcept KeyError as e:\n    raise OSError('no') from e", "OSError: no", "KeyError"),
        (b"\x00\xff\x01", "mine.py", "Error"),
    ],
)
def test_an_exception_shows_the_users_frames_only(load, source, message, shown):
    with pytest.raises(UserCodeError, match=message) as caught:
        load(source)
    assert shown in caught.value.traceback
    files = [line for line in caught.value.traceback.splitlines() if line.startswith('  File "')]
    assert all("mine.py" in line for line in files)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("", 'does not define "problem"'),
        (GOOD + "del x0", 'does not define "x0"'),
        (GOOD + "problem = abs", "FiniteMax"),
        (GOOD + "x0 = 'here'", "x0 must be a list of numbers"),
        (GOOD + "view = (0, 1)", "view must be"),
        (GOOD + "view = ((1, 0), (0, 1))", "low below high"),
        (GOOD + "view = ((0, 1), (0, float('inf')))", "view holds inf"),
        (GOOD + "x0 = [1]\nview = ((0, 1), (0, 1))", "two variables"),
        (GOOD + "options = {'radios': 1}", 'Did you mean "radius"'),
        (GOOD + "options = {'radius': -1}", "above 0"),
        (GOOD + "options = 3", "must be a dict"),
        (GOOD.replace("[2 * x]", "2 * x"), r"Return shape \(1, 2\)"),
    ],
)
def test_wrong_definitions_are_explained(load, source, message):
    with pytest.raises(InputError, match=message) as caught:
        load(source)
    assert not isinstance(caught.value, UserCodeError)


def test_a_missing_file_is_explained(tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        load_problem(tmp_path / "absent.py")


def test_an_exception_during_a_run_is_reported_the_same_way(load):
    own = load(GOOD.replace("[x @ x]", "[x @ x if x[0] < 1e6 else {}['missing']]"))
    with pytest.raises(UserCodeError, match="line 2: KeyError") as caught, user_code("mine.py"):
        own.problem.evaluate(np.full((1, 2), 1e7), np.zeros(1))
    assert "{}['missing']" in caught.value.traceback and "in evaluate" not in caught.value.traceback


@pytest.mark.parametrize(
    "call",
    [
        "print(opt.minimize(f, start, (2,), jac=g).x)",
        "if __name__ == '__main__':\n  opt.minimize(f, x0=[3, 3], args=2)",
        "def main():\n  n = 2\n  x = [0, 3] * (n // 2)\n  x[0] = 3\n  opt.minimize(f, x, n)",
    ],
)
def test_a_scipy_script_opens_as_it_is(tmp_path, call):
    head = (
        "import scipy.optimize as opt\nf, g = lambda x, a: a * x @ x, lambda x, a: 2 * a * x\nstart = 3, 3\n"
    )
    (tmp_path / "script.py").write_text(head + call)
    own = load_problem(tmp_path / "script.py")
    answer = own.problem.evaluate(own.start[None], np.zeros(1))
    assert answer.values[0] == 36 and answer.gradients[0] == pytest.approx([12, 12])


WEDGE = "[{'type': 'ineq', 'fun': lambda x: x[0] + x[1] - 2}]"
BOWL = "from scipy.optimize import minimize\ndef fun(x):\n    return x @ x\n"


@pytest.mark.parametrize(
    "text",
    [
        f"{BOWL}x0, constraints = [0, 3], {WEDGE}\n",
        f"{BOWL}x0, cons = [0, 3], {WEDGE}\nminimize(fun, x0, constraints=cons)\n",
        f"{BOWL}def main():\n    cons = {WEDGE}\n    minimize(fun, [0, 3], constraints=cons)\n",
        f"import mgs_gui\nproblem = mgs_gui.FiniteMax(lambda x: x + 1)\nx0, constraints = [0, 3], {WEDGE}\n",
    ],
)
def test_constraints_in_a_file_reach_the_command_and_its_trace(text, tmp_path, capsys):
    (tmp_path / "own.py").write_text(text)
    words = ["solve", str(tmp_path / "own.py"), "--method", "fast", "--trace", str(tmp_path / "run.mgstrace")]
    assert main([*words, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["x"] == pytest.approx([1, 1], abs=1e-4) and result["cost"] == pytest.approx(2)
    assert result["maxcv"] < 1e-8
    assert load_trace(tmp_path / "run.mgstrace").history.step(0).penalty_weight > 0


def test_constraints_of_a_call_that_never_comes_are_not_dropped_silently(tmp_path, capsys):
    (tmp_path / "own.py").write_text(
        f"{BOWL}x0 = [0, 3]\ndef main(cons):\n    minimize(fun, x0, constraints=cons)\n"
    )
    assert main(["solve", str(tmp_path / "own.py")]) == 0
    assert "without reaching its call of minimize" in capsys.readouterr().err

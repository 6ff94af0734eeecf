"""A script is solved as it calls `minimize`. Each expected answer follows from the script's algebra."""

import json
import os
import sys

import pytest
import scipy.optimize

import mgs_gui
from mgs_gui.cli import main
from mgs_gui.subjects.user_problem import UserCodeError, load_problem

SCIPY = "from scipy.optimize import minimize\n"
FAR = "def fun(x, goal=6.0):\n    return ((x - goal) ** 2).sum()\nx0 = [0.5, 0.5]\n"
SCRIPTS = {
    "constraints made in a loop": (
        f"{SCIPY}{FAR}def go():\n    rules = []\n    for i in (0, 1):\n"
        "        rules += [dict(type='ineq', fun=lambda x, i=i: i + 1 - x[i])]\n"
        "    minimize(fun, x0, constraints=rules)\nif __name__ == '__main__':\n    go()",
        [1, 2],
    ),
    "args": (f"{SCIPY}{FAR}minimize(fun, x0, (-3.0,), 'Nelder-Mead', options={{'xatol': 1}})", [-3, -3]),
    "unpacked bounds": (
        f"{SCIPY}{FAR}more = dict(bounds=[(0, 3), (0, 9)])\nminimize(fun, x0, **more)",
        [3, 6],
    ),
    "another function": (f"{SCIPY}{FAR}minimize(lambda x: fun(2 * x), x0, jac='3-point')", [3, 3]),
    "an alias": (f"from scipy.optimize import minimize as solve\n{FAR}solve(fun, x0, args=2)", [2, 2]),
    "the first of two calls": (f"{SCIPY}{FAR}for goal in (4, 5):\n    minimize(fun, x0, goal)", [4, 4]),
    "a bare except": (
        f"{SCIPY}{FAR}while True:\n    try:\n        minimize(fun, x0, 1)\n    except:\n        pass",
        [1, 1],
    ),
    "our own call": (
        f"import mgs_gui\n{FAR}mgs_gui.minimize(fun, x0, 'fast', bounds=[(0, 1), (0, 2)], rng=3)",
        [1, 2],
    ),
    "no call": (f"{SCIPY}{FAR}", [6, 6]),
    "a call inside the cost": (
        f"{SCIPY}def fun(x):\n    return minimize(lambda t: t @ t, [0.0]).fun + (x[0] - 2) ** 2\n"
        "x0 = [0.0]\nprint(fun(x0))",
        [2],
    ),
}


@pytest.fixture
def script(tmp_path):
    def write(source):
        (tmp_path / "mine.py").write_text(source)
        return tmp_path / "mine.py"

    return write


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_script_is_solved_as_it_calls(name, script, capsys):
    source, answer = SCRIPTS[name]
    assert main(["solve", str(script(source)), "--method", "fast", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["x"] == pytest.approx(answer, abs=1e-4)


def test_nothing_after_the_call_runs_and_the_interpreter_is_left_as_it_was(script, capsys):
    def surroundings():
        return scipy.optimize.minimize, mgs_gui.minimize, sys.modules["__main__"], sys.argv, dict(os.environ)

    before = surroundings()
    own = load_problem(script(f"{SCIPY}{FAR}view = (0, 7), (0, 8)\nprint(1)\nminimize(fun, x0)\nprint(2)"))
    assert capsys.readouterr().out == "1\n" and own.view == ((0, 7), (0, 8))
    assert surroundings() == before


def test_our_call_gives_its_method_its_seed_and_its_options(script):
    own = load_problem(script(f"import mgs_gui\n{FAR}mgs_gui.minimize(fun, x0, 'gd', rng=7, maxiter=5)"))
    assert (own.method, own.seed, own.options) == ("gd", 7, {"max_iterations": 5})


def test_a_file_that_does_not_mention_it_skips_its_main_block(script):
    own = load_problem(script(f"{FAR}if __name__ == '__main__':\n    x0 = [9, 9]"))
    assert own.start.tolist() == [0.5, 0.5]


def test_a_failing_main_block_is_named(script):
    block = "if __name__ == '__main__':\n    minimize(fun, 1 / 0)"
    assert "line 6: ZeroDivisionError" in load_problem(script(SCIPY + FAR + block)).warning
    with pytest.raises(UserCodeError, match="ZeroDivisionError"):
        load_problem(script(f"{SCIPY}fun = abs\n{block}"))


def test_a_script_that_needs_arguments_is_told_so(script):
    parsing = "import argparse\np = argparse.ArgumentParser()\np.add_argument('n')\np.parse_args()"
    with pytest.raises(UserCodeError, match="command-line arguments"):
        load_problem(script(SCIPY + parsing))

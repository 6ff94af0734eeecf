"""`show` and `plot`."""

import gc
import io
import pickle
import signal
import sys

import numpy as np
import pytest
import scipy.optimize
from PIL import Image
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from mgs_gui import Band, InputError, Scenario, minimize, plot, scipy_method, show
from mgs_gui.subjects.subject import begin
from mgs_gui.subjects.user_problem import problem_of_call
from mgs_gui.ui.shell.window import Window
from tests.cli.test_commands import python

PAPER = Scenario(Band([0, 2, 4], lower=[0, 0], upper=[0.45, 0.45]), agents=(0.2, 3.9))
DISC = {"type": "ineq", "fun": lambda x: 1 - x @ x}


def cost(x):
    return abs(x[0] - 2) + x[1:] @ x[1:]


def look_at(*arguments, **options):
    """Show a problem, press Step, close the window, and return what it held."""
    seen = []

    def use():
        (window,) = (each for each in QApplication.topLevelWidgets() if isinstance(each, Window))
        if not window.player.runs and not window.player.busy:
            window.commands.step.trigger()
        elif not window.player.busy:
            seen.extend([window.workspace is window.debug, window.player.runs[0].history])
            timer.stop()
            window.close()

    timer = QTimer(interval=20)
    timer.timeout.connect(use)
    timer.start()
    show(*arguments, **options)
    return seen


def test_show_opens_the_run_of_minimize_and_leaves_the_interpreter_as_it_was(qapp):
    def surroundings():
        return gc.isenabled(), sys.getswitchinterval(), sys.excepthook, signal.getsignal(signal.SIGINT)

    before = surroundings()
    options = {"constraints": DISC, "rng": 4, "radius": 0.3}
    for shown, problem, given in ((cost, cost, options), (PAPER, PAPER.problem(), {"rng": 2, "radius": 0.2})):
        debugging, history = look_at(shown, [0.5, 3], method="fast", **given)
        first = minimize(problem, [0.5, 3], "fast", maxiter=1, **given)
        assert debugging and history.positions[1].tolist() == first.x.tolist()
    assert surroundings() == before
    loop = QEventLoop()
    QTimer.singleShot(0, lambda: loop.exit(7))
    assert loop.exec() == 7
    assert not any(isinstance(each, Window) for each in QApplication.topLevelWidgets())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: show(cost), "Give one"),
        (lambda: show(cost, [1, 1], radios=1), 'Did you mean "radius"'),
        (lambda: show(PAPER, bounds=[(0, 1)] * 2), 'takes no "bounds"'),
        (lambda: plot(scipy.optimize.minimize(cost, [1, 1])), "holds no run"),
        (lambda: plot(minimize(cost, [1, 1], maxiter=2), "run.jpg"), ".png"),
    ],
)
def test_mistakes_are_explained(qapp, call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_recording_of_a_result_is_the_history_of_its_run():
    result = minimize(cost, [3, 3], "fast", constraints=DISC, rng=1)
    history = begin(problem_of_call("", cost, [3, 3], constraints=DISC).subject(), "fast", 1)
    history.run_to_end()
    recorded = result._recording.history(result.status)
    np.testing.assert_array_equal(np.delete(recorded.table, 7, 1), np.delete(history.table, 7, 1))
    np.testing.assert_array_equal(recorded.positions, history.positions)
    assert pickle.loads(pickle.dumps(result)).fun == result.fun and "_recording" not in result


@pytest.mark.parametrize("variables", [1, 2, 5])
def test_plot_draws_a_result_and_displays_itself(qapp, tmp_path, variables):
    result = scipy.optimize.minimize(cost, [3.0] * variables, method=scipy_method)
    figure = plot(result, tmp_path / "run.svg")
    assert f"Iteration {result.nit}" in (tmp_path / "run.svg").read_text("utf-8")
    assert Image.open(io.BytesIO(figure._repr_png_()[0])).size == (2560, 1440)


def test_the_landscape_reaches_to_a_distant_answer(qapp, tmp_path):
    plot(minimize(lambda x: abs(x[0] - 900) + abs(x[1]), [0, 1], "fast", rng=0), tmp_path / "run.svg")
    assert "fast method: converged" in (tmp_path / "run.svg").read_text("utf-8")


def test_a_function_that_fails_beside_the_path_costs_only_the_landscape(qapp, tmp_path):
    short_steps = {"radius": 0.01, "first_step": 0.1, "x_scale": 1}
    result = minimize(lambda x: x @ x if x[1] < 1.02 else {}["gap"], [2, 1], rng=0, **short_steps)
    plot(result, tmp_path / "run.svg")
    assert all(text in (tmp_path / "run.svg").read_text("utf-8") for text in ("KeyError", "Converged"))


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there is always a display")
def test_without_a_display_plot_works_and_show_says_why_not(tmp_path):
    program = (
        "import sys\nfrom mgs_gui import *\nresult = minimize(lambda x: abs(x[0]), [1], rng=0)\n"
        "assert 'PySide6' not in sys.modules\nplot(result, sys.argv[1])\nshow(lambda x: x[0], [1])"
    )
    done = python("-c", program, tmp_path / "run.pdf")
    assert (tmp_path / "run.pdf").read_bytes().startswith(b"%PDF") and "No display answers" in done.stderr

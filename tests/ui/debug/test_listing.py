"""The listing, its breakpoints, the table of θ, and the buttons of a problem file."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication
from scipy.optimize import linprog

from mgs_gui import OracleMax
from mgs_gui.problems import gallery
from mgs_gui.solver.records import Outcome, Phase, Status
from mgs_gui.solver.runs.breakpoints import null_steps
from mgs_gui.solver.runs.lines import Line, visits
from mgs_gui.subjects.subject import begin, gallery_subject
from mgs_gui.ui.debug.rules import LISTINGS
from mgs_gui.ui.debug.theta import query_at, theta_table
from mgs_gui.ui.debug.workings import workings
from mgs_gui.ui.narration import sentence
from mgs_gui.ui.state.cursor import Cursor, Stride, neighbour
from mgs_gui.ui.state.examples import example
from mgs_gui.ui.state.frame import Frame, Run
from tests.ui.debug.test_workspace import go_to
from tests.ui.user import pixels_of

BOWL = """
import threading
import numpy as np
def fun(x):
    assert threading.current_thread() is not threading.main_thread()
    return x[0] ** 2 + 3 * x[1] ** 2
def jac(x): return np.array([2 * x[0], {slope} * x[1]])
x0 = [1.0, 2.0]
options = dict(radius=0.1, tolerance=0.05, first_step=8, armijo=0.4, backtrack=0.25, guarantee=0.3)
"""
VALLEY = """
import numpy as np
def fun(x): return 8 * abs(x[0] ** 2 - x[1]) + (1 - x[0]) ** 2
def jac(x):
    side = np.sign(x[0] ** 2 - x[1])
    return np.array([16 * side * x[0] - 2 * (1 - x[0]), 8 * side])  # the last sign is wrong
x0 = [-1.2, 2.0]
"""
CIRCLE = """
bounds = [(1, 5), (None, None)]
constraints = dict(type="ineq", fun=lambda x: 9 - x @ x, jac=lambda x: {factor} * x)
"""


@pytest.fixture
def debug(user):
    user.key("Ctrl+3")
    return user.window.debug


def write_bowl(user, slope=6, more=""):
    (path := user.folder / "bowl.py").write_text(BOWL.format(slope=slope) + more)
    return path


def lit(debug):
    (line,) = [line for line, listed in debug.listing.lines.items() if listed.lit]
    return line


def numbers_on(debug, line):
    text = debug.listing.lines[line].words.text().splitlines()[-1]
    return [float(word) for word in re.findall(r"-?\d+\.?\d*(?:e[-+]\d+)?", text, re.ASCII)]


def copied(user, debug):
    user.click(debug.tables.copy_all)
    headings, *rows = (line.split("\t") for line in QApplication.clipboard().text().splitlines())
    return dict(zip(headings, np.array(rows, dtype=float).T, strict=True))


def test_each_line_shows_the_numbers_of_the_papers_formula_forwards_and_back(user, debug):
    user.open(write_bowl(user))
    assert lit(debug) is Line.START and numbers_on(debug, Line.START) == [1, 2]
    user.key("Ctrl+Right")
    x, points = np.array([1.0, 2.0]), user.frame.step.points
    gradients = points * [2, 6]
    ends = [(a, b - a) for a in gradients for b in gradients if (a != b).any()]
    g = min((a + np.clip(-a @ way / (way @ way), 0, 1) * way for a, way in ends), key=np.linalg.norm)
    norm = np.linalg.norm(g)
    d = -g / norm
    slack = 0.25 * (1 - 0.3) * 0.4 * norm * 0.1 / 3

    def trial(number, t):
        change = (x + t * d) ** 2 @ [1, 3] - 13
        return [number, t, change, -0.4, t, norm, slack, 2, -0.4 * t * norm + slack / 2]

    slack_line = Line.SLACK, [0.25, 0.7, 0.4, norm, 0.1, 3, slack]
    expected = [
        (Line.MIN_NORM, [*g, norm]),
        (Line.RADIUS_TEST, [norm, 0.05]),
        (Line.DIRECTION, d),
        (Line.FIRST_STEP, [8, 0.25, 0.1, 3, 0.025 / 3]),
        slack_line,
        (Line.TRIAL_TEST, trial(1, 8)),
        (Line.LIMIT_TEST, [0.25, 8, 2, 0.025 / 3]),
        (Line.SHORTEN, [0.25, 8, 2]),
        slack_line,
        (Line.TRIAL_TEST, trial(2, 2)),
        (Line.UPDATE, [*x, 2, *d, *(x + 2 * d), 13, (x + 2 * d) ** 2 @ [1, 3]]),
    ]
    for button, lines in (("next_line", expected), ("previous_line", expected[-2::-1])):
        for line, numbers in lines:
            user.click(debug.listing.buttons[button])
            user.settle()
            assert lit(debug) is line
            assert numbers_on(debug, line)[: len(numbers)] == pytest.approx(numbers, rel=6e-4)
    corners = [pixels_of(debug.listing.lines[line])[-1, -1].tolist() for line in (Line.MIN_NORM, Line.SLACK)]
    assert corners[0] != corners[1] and debug.listing.lines[Line.SLACK].words.text().endswith("\n")


def test_run_pauses_each_time_it_comes_to_a_marked_line(user, debug):
    margin = debug.listing.lines[Line.TRIAL_TEST].margin
    go_to(user, 20)
    user.click(margin)
    assert pixels_of(margin)[9, 10].tolist() == list(user.frame.theme.colour("adds").getRgb()[:3])
    history = begin(user.frame.subject, "mgs", 0)
    history.run_to_end()
    trials = [(s.iteration, n + 1) for s in history.kept[20:] for n in range(len(s.trials))]
    count = len(history.step(20).trials) + 1
    for iteration, trial in trials[:count]:
        user.run_flat_out()
        assert (lit(debug), user.frame.step.iteration, user.frame.trials_shown) == (
            Line.TRIAL_TEST,
            iteration,
            trial,
        )
    user.click(margin)
    user.type(debug.conditions.fields["iteration"], "25")
    user.run_flat_out()
    assert count > 3 and user.frame.cursor == Cursor(24)


@pytest.mark.parametrize("method", LISTINGS)
@pytest.mark.parametrize("name", ["river", "plane-race", "ball", gallery.NAMES[0], "Lens, with constraints"])
def test_every_visit_has_a_line_with_numbers_and_the_way_back_is_the_same(name, method):
    subject = gallery_subject(name) if name in gallery.NAMES else example(name)
    history = begin(subject, method, 0)
    history.extend_to(40)
    for row, step in enumerate(history.kept):
        places = [Cursor(row - 1), *(Cursor.at(row, visit) for visit in visits(step))]
        for before, cursor in pairwise(places):
            assert neighbour(cursor, step, Stride.LINE, False) == before
            frame = Frame(subject, runs=(Run("", history),), cursor=cursor)
            texts = workings(frame)
            assert texts[cursor.line] and texts.keys() <= LISTINGS[method].keys() and sentence(frame)


def test_the_fast_method_has_its_own_listing(user, debug):
    user.choose(user.window.top_bar.method, "fast method")
    step, lines = go_to(user, 3), debug.listing.lines
    assert step.phase is Phase.QUASI_NEWTON and step.outcome is Outcome.MOVED
    assert not lines[Line.SLACK].isVisible() and "Wolfe" in lines[Line.TRIAL_TEST].words.text()
    assert "Not tested" in lines[Line.RADIUS_TEST].words.text()
    assert numbers_on(debug, Line.DIRECTION) == pytest.approx((step.next_x - step.x) / step.step, rel=6e-4)
    assert all(listed.words.fits() for listed in lines.values() if listed.isVisible())


def test_the_table_of_theta_solves_the_inner_linear_programme(user, debug):
    user.example("river")
    user.key("Ctrl+3")
    step, band = go_to(user, 2), user.scenario.band
    user.click(debug.tables.theta)
    grid = np.linspace(band.edges[:-1], band.edges[1:], 4001)
    grid = (grid[1:] + grid[:-1]) / 2
    for point, cost in ((step.x, step.value), (step.next_x, step.next_value)):
        walks = 2 * np.abs(grid[..., None] - point).min(axis=2).mean(axis=0)
        bounds = np.column_stack([band.lower, band.upper]) * band.widths[:, None]
        worst = linprog(-walks, A_eq=[np.ones(band.bins)], b_eq=[1], bounds=bounds)
        theta = copied(user, debug)["θ"]
        assert theta == pytest.approx(worst.x, abs=1e-9) and theta @ walks == pytest.approx(cost)
        user.key("Shift+F7")
    cell = debug.tables.theta.model().index(3, 1)
    assert cell.data() == f"{theta[3]:.4g}" and float(cell.data(Qt.ItemDataRole.UserRole)) == theta[3]


def test_theta_is_laid_out_for_each_kind_of_problem():
    def columns(subject):
        return theta_table(subject, query_at(Frame(subject))).columns

    ball = example("ball-plane")
    carried = columns(ball)
    targets = np.column_stack([carried["to x"], carried["to y"]])
    walks = np.linalg.norm(targets[:, None] - ball.start.reshape(-1, 2), axis=2).min(axis=1)
    cost = ball.problem.evaluate(ball.start[None], np.ones(1)).values[0]
    assert carried["mass"] @ walks**ball.scenario.exponent == pytest.approx(cost)
    cb3 = gallery_subject("CB3").starting_at([0.0, 0.0])  # its functions are 0, 8 and 2 there
    assert columns(cb3) == {"index, from 0": [1], "value": [8]}
    own = OracleMax(min, min, lambda x, _: {"a": np.array([x[0], 2.0]), "b": "left"})
    assert columns(replace(cb3, problem=own)) == {
        "component": ["θ[a][0]", "θ[a][1]", "θ[b]"],
        "value": [0, 2, "left"],
    }


def test_a_wrong_jac_is_shown_and_reload_takes_the_correction(user, debug):
    bar = debug.problem_bar
    assert not bar.isVisible()
    user.open(write_bowl(user, slope=3))
    user.choose(user.window.top_bar.method, "fast method")
    user.click(bar.check)
    user.settle()
    given, true = re.search(r"gradient\[1\] is (\S+), but .* give (\S+)\. ", bar.verdict.text()).groups()
    assert (float(given), float(true)) == pytest.approx((6, 12), rel=2e-3)
    red, _, blue = pixels_of(bar.verdict)[1, -2].astype(int)
    assert red > blue + 30
    user.trusts = False  # Reload does not ask again
    write_bowl(user, more="x0 = [")
    user.click(bar.reload)
    user.settle()
    assert "bowl.py, line 10: SyntaxError" in user.banner
    for factor, words in ((2, "✗ In the constraints"), (-2, "constraints agree")):
        write_bowl(user, more=CIRCLE.format(factor=factor))
        user.click(bar.reload)
        user.settle()
        assert bar.verdict.text().startswith("Reloaded bowl.py at ")
        assert user.banner == "" and user.frame.subject.staging.method == "fast"
        user.click(bar.check)
        user.settle()
        assert words in bar.verdict.text()


def test_the_check_finds_a_wrong_row_of_a_function_that_is_not_the_largest(user, debug):
    (path := user.folder / "rows.py").write_text(
        "from mgs_gui import FiniteMax\nx0 = [5.0]\n"
        "problem = FiniteMax(lambda x: [x[0], -x[0]], lambda x: [[1], [1]])"
    )
    user.open(path)
    user.click(debug.problem_bar.check)
    user.settle()
    assert "jacobian(x)[1, 0] is 1, but finite differences give -1" in debug.problem_bar.verdict.text()


@pytest.mark.parametrize("method", ["mGS", "fast method", "gradient descent"])
def test_a_run_on_a_wrong_jac_halts_and_names_the_wrong_derivative(user, debug, method):
    (path := user.folder / "valley.py").write_text(VALLEY)
    user.open(path)
    user.choose(user.window.top_bar.method, method)
    user.run_flat_out()
    history = user.frame.runs[0].history
    assert history.status in (None, Status.STALLED)
    given, true = re.search(
        r"gradient\[1\] is (\S+), .* give (\S+)\. ", debug.problem_bar.verdict.text()
    ).groups()
    assert float(given) == pytest.approx(-float(true), rel=1e-4) and abs(float(given)) == 8
    nulls = np.flatnonzero(null_steps(history))
    user.window.player.go_to(Cursor(int(nulls[-1])))
    user.settle()
    assert "See the gradient check" in user.sentence


def test_a_stall_on_a_right_jac_clears_the_gradient(user, debug):
    (path := user.folder / "valley.py").write_text(VALLEY.replace(", 8 * side", ", -8 * side"))
    user.open(path)
    user.choose(user.window.top_bar.method, "gradient descent")
    user.run_flat_out()
    assert "Stalled" in user.sentence and "gradient check" not in user.sentence
    assert debug.problem_bar.verdict.text().startswith("✓ The gradient agrees")

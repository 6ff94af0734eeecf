import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

from mgs_gui.solver.records import Outcome
from mgs_gui.solver.runs.lines import Line
from tests.cases import CASES
from tests.ui.user import lane, pixels_of


@pytest.fixture
def debug(user):
    user.key("Ctrl+3")
    return user.window.debug


def go_to(user, iteration):
    user.key("Ctrl+G")
    user.type(user.window.timeline.iteration, str(iteration))
    user.key("Esc")
    assert user.frame.step.iteration == iteration
    return user.frame.step


def test_the_plot_of_the_current_step_has_the_most_room_and_stepping_back_draws_the_same(user, debug):
    go_to(user, 21)
    before = [pixels_of(plot) for plot in (debug.band, debug.line_search)]
    largest = []
    for _ in range(5):
        user.key("Shift+Left")
        shown = [plot for plot in debug.board.plots if plot.isVisible()]
        assert len(shown) == 4 and all(plot.frame.cursor == user.frame.cursor for plot in shown)
        largest.append(max(shown, key=lambda plot: plot.width() * plot.height()))
    assert largest == [debug.line_search, debug.hull, debug.hull, debug.lens, debug.band]
    user.key("Shift+Right", times=5)
    for plot, old in zip((debug.band, debug.line_search), before, strict=True):
        assert np.array_equal(pixels_of(plot), old)
    user.key("L")
    user.key("Shift+Right")
    assert debug.board.enlarged is debug.band and not debug.lens.isVisible()


def test_the_views_show_the_records_numbers(user, debug):
    step = go_to(user, 9)
    user.key("Shift+Left", times=2)
    assert all(user.inked(debug.hull, "sample", gradient) for gradient in step.gradients)
    assert user.inked(debug.hull, "min_norm", step.min_norm / 2)
    assert user.inked(debug.hull, "tolerance", (0, step.tolerance), reach=5)
    user.key("Shift+Right")
    trial = step.trials[-1]
    assert user.inked(debug.line_search, "accepted", (trial.step, trial.value - step.value)) > 30
    assert user.inked(debug.line_search, "armijo", (trial.step / 2, -0.6 * step.norm * trial.step / 2))
    steps, costs = debug.line_search.curve.value
    assert np.interp(trial.step, steps, costs) == pytest.approx(trial.value, abs=1e-5)


@pytest.mark.landscape
def test_the_camera_follows_the_ball_down_to_a_millionth(user, debug):
    user.click(debug.camera.follow)
    user.run_flat_out()
    step = user.frame.step
    assert step.radius <= 1e-6 and np.ptp(debug.landscape.ys) < 1e-5
    assert sum(user.inked(debug.landscape, "sample", point) > 0 for point in step.points) >= 5
    assert user.inked(debug.landscape, "kink") > 100


def test_a_null_step_is_found_and_explained(user, debug):
    user.open(CASES / "n10-k100.json")
    user.click(debug.listing.lines[Line.NULL_STEP].margin)
    user.run_flat_out()
    step = user.frame.step
    assert step.outcome is Outcome.NULL and Outcome.NULL not in [
        s.outcome for s in user.frame.runs[0].history.kept[:-1]
    ]
    assert "breakpoint" in user.window.notices.status.currentMessage()
    assert "(a null step). Even the shortest trial" in user.sentence
    assert user.inked(
        debug.line_search, "refused", (step.trials[-1].step, step.trials[-1].value - step.value)
    )
    user.key("Shift+Left", times=2)
    assert "projection" in debug.hull.key.title and np.linalg.norm(debug.hull.element) == pytest.approx(
        step.norm
    )
    user.click(debug.true_length)
    user.settle()
    assert debug.hull.element == pytest.approx(step.min_norm[:2])


def test_events_and_scrubbing(user, debug):
    user.key("Alt+Right", times=2)
    shrinks = [step.iteration for step in user.frame.runs[0].history.kept if step.outcome is Outcome.SHRUNK]
    assert len(shrinks) == 2 and user.frame.step.iteration == shrinks[1] and "radius halves" in user.sentence
    user.key("Alt+Left")
    assert user.frame.step.iteration == shrinks[0]
    scrubber = user.window.timeline.scrubber
    user.click(scrubber, QPoint(scrubber.width() // 2, 10))
    assert user.frame.step.iteration == pytest.approx(shrinks[1] / 2, abs=0.6)


def test_a_selected_sample_shows_its_own_worst_case_and_copies_in_full(user, debug):
    step, table = go_to(user, 3), debug.tables.samples
    sides = step.points.sum(axis=1) > 4
    for row in (int(sides.argmin()), int(sides.argmax())):
        user.click(table, table.visualRect(table.model().index(row, 4)).center())
        user.settle()
        worst = user.scenario.problem().maximize(step.points[row], 0) / 2
        assert debug.band.bars.worst == pytest.approx(worst)
        assert bool(user.inked(debug.band, "adds", (1, 0.4))) == (worst[0] > 0.4)
        user.key("Ctrl+C")
        assert float(QApplication.clipboard().text()) == step.points[row, 0]
    assert sides.any() and not sides.all()


def test_the_inexact_oracle_shows_its_error_and_still_converges(user):
    user.click(user.window.explore.algorithm.inexact)
    user.key("Ctrl+3")
    step = go_to(user, 2)
    assert (step.errors > 0.9 * step.accuracies).all()
    assert f"θ is off by {step.errors.max():.3g}" in user.window.debug.listing.lines[Line.SAMPLE].words.text()
    user.run_flat_out()
    assert "Converged" in user.sentence and user.frame.x == pytest.approx([1, 3], abs=1e-3)


@pytest.mark.parametrize("method", ["mGS", "fast method"])
def test_branching_unchanged_repeats_and_changed_departs(user, debug, method):
    user.choose(user.window.top_bar.method, method)
    user.run_flat_out()
    original = user.frame.runs[0].history
    go_to(user, 3)
    user.click(debug.branch.go)
    user.settle()
    assert user.frame.step.iteration == 3
    user.run_flat_out()
    assert user.frame.runs[0].history is not original and user.frame.runs[0].history.kept == original.kept
    go_to(user, 3)
    user.type(debug.branch.parameters.fields["radius"], "0.3")
    user.click(debug.branch.go)
    user.settle()
    assert user.frame.step.iteration == 3
    user.run_flat_out()
    branch = user.frame.runs[0].history
    assert branch.kept[:2] == original.kept[:2] and branch.step(2).radius == 0.3
    assert [run.ink for run in user.frame.runs] == ["run", "earlier", "earlier"]


def test_dragging_an_agent_branches_and_leaves_the_scenario_alone(user, debug):
    step = go_to(user, 5)
    user.drag(debug.band, (step.x[0], lane(debug.band)), (1.8, lane(debug.band)))
    user.settle()
    assert user.frame.step.iteration == 5 and user.frame.step.x == pytest.approx([1.8, step.x[1]], abs=0.02)
    assert not user.window.document.modified and user.frame.runs[1].history.step(4) == step


def test_the_last_iteration_shows_the_stopping_test(user):
    user.key("Ctrl+3")
    user.run_flat_out()
    step, parameters = user.frame.step, user.frame.runs[0].history.setup_at(0).parameters
    text = user.window.debug.listing.lines[Line.RADIUS_TEST].words.text()
    assert f"Stopping test: {step.norm:.4g} ≤ the stop norm {parameters.stop_norm:.4g}" in text


@pytest.mark.landscape
def test_constraints_show_in_the_landscape_the_steps_and_a_reopened_trace(user, debug):
    user.window.files.open_gallery("Lens, with constraints")
    user.key("Ctrl+3")
    step = go_to(user, 2)
    assert user.inked(debug.landscape, "constraint", (-0.1, 0)) and not user.inked(
        debug.landscape, "constraint", (1, 0)
    )
    outside = (step.x[0] - 3.9) ** 2 + step.x[1] ** 2 - 16
    shown = f"Constraint violation {outside:.3g}, penalty weight 1.5."
    assert shown in user.sentence
    steps, costs = debug.line_search.curve.value
    assert np.interp(step.step, steps, costs) == pytest.approx(step.next_value, rel=1e-4)
    user.run_flat_out()
    raised = next(each for each in user.frame.runs[0].history.kept if each.next_penalty_weight > 2)
    go_to(user, raised.iteration)
    assert "the penalty weight rises to 15" in user.sentence
    user.open(user.command("trace", "lens.mgstrace"))
    go_to(user, 2)
    assert shown in user.sentence


def test_ones_own_constrained_function_opens_in_the_debugger_and_ends_with_its_x(user):
    (path := user.folder / "own.py").write_text(
        "def fun(x): return max(abs(x[0] - 2), abs(x[1] - 2))\n"
        "x0 = [-0.5, 0.2]\n"
        "constraints = [{'type': 'ineq', 'fun': lambda x: 2 - x[0] ** 2 - x[1] ** 2}]\n"
    )
    user.open(path)
    assert user.window.debug.isVisible()
    user.run_flat_out()
    told = user.sentence.partition("at x = (")[2].partition(")")[0]
    assert list(map(float, told.split(","))) == pytest.approx([1, 1], abs=1e-4)
    model = user.window.debug.tables.samples.model()
    headings = [model.headerData(at, Qt.Orientation.Horizontal) for at in range(model.columnCount())]
    assert headings == ["sample", "weight in g", "∂F/∂x1", "∂F/∂x2", "x1", "x2"]
    assert model.index(0, 4).data() == f"{user.frame.step.points[0, 0]:.4g}"

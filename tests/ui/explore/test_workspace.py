from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QLocale, Qt, QThread
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialogButtonBox

from mgs_gui import Band, Status, iterate
from mgs_gui.coverage.line.cost import assess
from mgs_gui.coverage.line.problem import CoverageProblem
from mgs_gui.files.scenario import load_scenario
from mgs_gui.ui.panels.bins import BinsDialog
from mgs_gui.ui.state import examples
from tests.cases import CASES
from tests.ui.user import LEFT, lane, pixels_of


@pytest.mark.landscape
def test_it_opens_ready_and_run_draws_the_convergence(user):
    explore = user.window.explore
    band, overview = explore.band, explore.overview
    assert user.inked(band, "adds", (3, 0.4)) and not user.inked(band, "adds", (1, 0.4))
    assert user.inked(band, "agent0", (0.2, 0), reach=8) > 50
    user.click(user.window.top_bar.buttons["landscape"])
    user.settle()
    assert user.inked(overview.landscape, "kink", (1.5, 2.5))
    assert not user.inked(overview.landscape, "kink", (1.6, 3.1))
    user.run_flat_out()
    assert "Converged" in user.sentence
    assert user.inked(band, "agent0", (1, 0), reach=8) > 50
    assert user.inked(band, "agent1", (3, 0), reach=8) > 50
    assert user.inked(overview.landscape, "iterate", (1, 3)) > 20
    user.click(user.window.top_bar.buttons["over_time"])
    user.settle()
    assert all(user.inked(overview.convergence, ink) > 50 for ink in ("run", "norm", "radius"))
    assert all(user.inked(overview.positions, ink) > 100 for ink in ("agent0", "agent1"))


def test_the_window_shows_the_librarys_own_records_and_computes_them_on_a_thread(user, monkeypatch):
    threads, in_domain = set(), CoverageProblem.in_domain

    def watched(problem, points):
        threads.add(QThread.isMainThread())
        return in_domain(problem, points)

    monkeypatch.setattr(CoverageProblem, "in_domain", watched)
    user.run_flat_out()
    assert threads == {False}
    scenario = user.scenario
    assert user.frame.runs[0].history.kept == list(
        iterate(scenario.problem(), scenario.agents, rng=0, options=scenario.parameters)
    )


def test_a_step_shows_the_ball_and_its_samples(user):
    user.click(user.window.timeline.buttons["step"])
    user.key("Z")
    step, landscape, band = user.frame.step, user.window.explore.overview.landscape, user.window.explore.band
    assert step.iteration == 1 and user.sentence.startswith("Iteration 1:")
    assert sum(user.inked(landscape, "sample", point) > 5 for point in step.points) >= len(step.points) - 1
    assert user.inked(band, "share", (step.x[0] + 0.95 * step.radius, 0))


def test_pause_resume_stop_and_reset(user):
    buttons = user.window.top_bar.buttons | user.window.timeline.buttons
    player = user.window.player
    user.command("settings")
    user.click(buttons["run"])
    user.wait(lambda: player.cursor and player.cursor.row >= 1)
    assert buttons["run"].text() == "Pause"
    user.key("Space")
    paused = player.cursor
    assert not player.running and paused.row < 20  # the default pace is one that a person can follow
    user.click(buttons["run"])
    user.wait(lambda: player.cursor > paused)
    user.click(buttons["stop"])
    user.settle()
    assert user.frame.runs[0].history.status is Status.STOPPED and "Stopped" in user.sentence
    user.click(buttons["reset"])
    user.settle()
    assert user.frame.x.tolist() == [0.2, 3.9] and user.sentence.startswith("Ready")


def test_drawing_is_scaled_in_plain_sight_and_is_one_undo_step(user):
    user.key("Ctrl+N")
    flat, band = user.scenario, user.window.explore.band
    drawn_at = band.point_of(2.25, 0.2)
    user.drag(band, (1.25, 0.2), (2.25, 0.2), (3.75, 0.2), release=False)
    density = user.scenario.band.expected / 0.5
    assert density[2:8] / density[0] == pytest.approx(2, rel=0.02) and density.sum() == pytest.approx(2)
    assert band.point_of(2.25, density[4]).y() == pytest.approx(drawn_at.y(), abs=1.5)
    assert "scaled by 0.7" in user.window.notices.status.currentMessage()
    assert user.inked(band, "bar_top", (2.25, density[4]))
    QTest.mouseRelease(band.viewport(), LEFT)
    drawn = user.scenario
    user.key("Ctrl+Z")
    assert user.scenario == flat and not user.window.commands.undo.isEnabled()
    user.key("Ctrl+Shift+Z")
    assert user.scenario == drawn


def test_a_drag_from_an_edge_of_the_band_moves_that_bound(user):
    explore = user.window.explore
    user.window.document.edit("lift", replace(user.scenario, band=Band([0, 2, 4], [0, 0.05], [0.45, 0.45])))
    user.settle()
    user.drag(explore.band, (1, 0.448), (1, 0.35))
    user.drag(explore.band, (3, 0.052), (3, 0.1))
    assert user.scenario.band.upper == pytest.approx([0.35, 0.45], abs=0.01)
    assert user.scenario.band.lower == pytest.approx([0, 0.1], abs=0.01)
    width = user.scenario.band.room.sum()
    user.click(explore.scenario.narrower)
    assert user.scenario.band.room.sum() == pytest.approx(0.8 * width)


def test_agents_are_dropped_dragged_with_a_live_cost_and_deleted(user):
    explore, band = user.window.explore, user.window.explore.band
    user.drag(band, (2.0, 0))
    assert user.scenario.agents == pytest.approx((0.2, 3.9, 2.0), abs=0.02)
    user.drag(band, (3.9, lane(band)), (3.5, lane(band)), (3.0, lane(band)), release=False)
    assert user.scenario.agents[1] == pytest.approx(3, abs=0.02)
    walk = assess(user.scenario.band, user.scenario.agents).worst_walk
    assert explore.headline.title.text() == f"Worst-case average walk {walk:.3f}"
    user.key("Esc")
    assert user.scenario.agents[1] == 3.9
    user.right_click(band, (0.2, lane(band)))
    user.right_click(band, (3.9, lane(band)))
    assert user.scenario.agents == pytest.approx((2.0,), abs=0.02)
    user.type(explore.scenario.count, "4")
    user.click(explore.scenario.spread)
    assert user.scenario.agents == (0.5, 1.5, 2.5, 3.5)


@pytest.mark.parametrize("locale", ["en_US", "de_DE"])
@pytest.mark.parametrize("text", ["0,25", "0.25", "2,5e-1"])
def test_numbers_are_read_with_either_mark(user, locale, text, request):
    request.addfinalizer(lambda: QLocale.setDefault(QLocale.system()))
    QLocale.setDefault(QLocale(locale))
    user.type(user.window.explore.algorithm.parameters.fields["radius"], text)
    user.command("step")
    assert user.frame.step.radius == 0.25


def test_range_and_bins_and_their_refusals(user):
    panel, algorithm = user.window.explore.scenario, user.window.explore.algorithm
    user.type(panel.length, "8")
    user.type(panel.bins, "16")
    assert user.scenario.band.edges == pytest.approx(np.arange(17) / 2) and user.scenario.agents == (0.4, 7.8)
    before = user.scenario
    for field, text, errors, words in (
        (panel.length, "-1", panel.errors, "above 0"),
        (panel.bins, "many", panel.errors, "not a number"),
        (algorithm.parameters.fields["armijo"], "2", algorithm.errors, "between 0 and 1"),
        (algorithm.parameters.fields["samples"], "2", algorithm.errors, "at least 3"),
    ):
        user.type(field, text)
        assert errors.isVisible() and words in errors.text() and field.text() == text
    assert user.scenario == before


def test_typed_bounds_get_a_reason_and_a_repair(user):
    user.click(user.window.explore.scenario.table)
    dialog = user.window.findChild(BinsDialog)
    user.activate(dialog)
    ok = dialog.buttons.button(QDialogButtonBox.StandardButton.Ok)
    QApplication.clipboard().setText("lower\tupper\n0\t0,1\n0,05\t0,2\n0\t0,1\n")
    user.key("Ctrl+V")
    assert "upper bounds add up to 0.8" in dialog.problem.text() and not ok.isEnabled()
    user.click(dialog.repair)
    user.click(ok)
    band = user.scenario.band
    assert band.edges.tolist() == [0, 2, 4, 6] and band.upper == pytest.approx(
        np.array([0.1, 0.2, 0.1]) / 0.45
    )


def test_the_table_takes_only_bins_that_fit_the_scenario_and_only_for_the_one_it_came_from(user):
    user.example("haar")
    user.command("bins")
    dialog = user.window.findChild(BinsDialog)
    user.activate(dialog)
    ok, end = dialog.buttons.button(QDialogButtonBox.StandardButton.Ok), user.scenario.band.edges[1]
    dialog.model.setData(dialog.model.index(0, 1), f"{0.9 * end:.3f}")
    assert "equal bins" in dialog.problem.text() and not ok.isEnabled()
    dialog.model.setData(dialog.model.index(0, 1), repr(float(end)))
    assert ok.isEnabled()
    user.example("river")  # as when a file that was slow to open arrives
    before = user.scenario
    QTest.keyClick(dialog, Qt.Key.Key_Return)
    assert "changed meanwhile" in dialog.problem.text() and not ok.isEnabled() and user.scenario is before


def test_the_race_shows_descent_stalled_and_mgs_at_the_centre(user):
    user.command("landscape")
    user.choose(user.window.top_bar.race, "gradient descent")
    user.run_flat_out()
    landscape, descent = user.window.explore.overview.landscape, user.frame.runs[1].history
    assert "Converged" in user.sentence and "Gradient descent: stalled at cost 1.31" in user.sentence
    assert user.inked(landscape, "rival", descent.positions[-1], reach=6) and user.inked(
        landscape, "iterate", (1, 3)
    )


@pytest.mark.parametrize("name", examples.EXAMPLES)
def test_every_example_does_what_its_caption_says(user, name):
    user.example(name)
    user.run_flat_out()
    ends = [(run.history.status, round(run.history.table[-1, 0], 2)) for run in user.frame.runs]
    converged, stalled = (Status.CONVERGED, 1.0), (Status.STALLED, 1.32)
    expected = {
        "two-hills": [(Status.CONVERGED, 1.62)],
        "figure-descent": [stalled],
        "race": [converged, stalled],
        "five-agents": [(Status.CONVERGED, 0.6)],
        "two-minima": [(Status.CONVERGED, 3.08), (Status.CONVERGED, 3.42)],
        "river": [(Status.CONVERGED, pytest.approx(2, abs=0.3))],
        "plane": [(Status.CONVERGED, pytest.approx(126, rel=0.05))],
        "plane-race": [(Status.CONVERGED, 0.77), (Status.STALLED, 0.91)],  # twice the unit square's 0.3826
        **{
            name: [(Status.CONVERGED, pytest.approx(cost, rel=0.02))]
            for name, cost in {
                "exponent": 0.9,
                "haar": 1.6,
                "haar-plane": 1.68,
                "ball": 2.58,
                "ball-plane": 2.79,
            }.items()
        },
    }
    assert ends == expected.get(name, [converged])
    assert user.scenario.title in user.window.explore.headline.caption.text()


def test_the_dark_theme_is_drawn_and_remembered(user, open_window):
    assert pixels_of(user.window).mean() > 200
    user.command("dark")
    assert pixels_of(user.window).mean() < 70
    assert open_window().window.clock.theme.dark


def test_presentation_is_large_and_driven_by_a_clicker(user):
    window = user.window
    user.command("settings")
    thin = user.inked(window.explore.band, "bar_top", (3.5, 0.25))
    user.key("F11")
    assert window.isFullScreen() and not window.explore.side.isVisible() and not window.menuBar().isVisible()
    assert user.inked(window.explore.band, "bar_top", (3.5, 0.25)) > thin
    user.key("PgDown", times=3)
    user.key("PgUp")
    assert user.sentence.startswith("Iteration 2:")
    user.key("N")
    assert user.scenario.title == "The two-agent domain"
    user.key("Esc")
    assert not window.isFullScreen() and window.explore.side.isVisible()


def test_work_that_is_left_while_presenting_is_offered_back_afterwards_without_a_question(user):
    user.key("F11")
    user.slide(user.window.dials.uncertainty, 0.3)
    touched = user.scenario
    user.key("N")
    assert user.scenario.title == "The two-agent domain" and not user.asked and not user.banner
    user.key("Esc")
    user.answer_with(user.window.notices.banner, "Restore")
    assert user.scenario.band == touched.band


def test_a_value_that_is_typed_but_not_entered_counts_for_run_and_save(user):
    explore = user.window.explore
    user.type(explore.algorithm.parameters.fields["radius"], "0.777", enter=False)
    user.run_flat_out()
    assert user.frame.runs[0].history.step(0).radius == 0.777
    user.type(explore.scenario.bins, "7", enter=False)
    assert load_scenario(user.command("save", "mine.json")).band.bins == 7


@pytest.mark.parametrize(
    ("text", "words"), [("900\t1,200\n8,000\t10,500", "could mean"), ("1\n\n2", "empty row")]
)
def test_a_doubtful_paste_is_refused(user, text, words):
    user.command("bins")
    dialog = user.window.findChild(BinsDialog)
    QApplication.clipboard().setText(text)
    dialog.paste()
    assert words in dialog.problem.text() and dialog.model.bounds.tolist() == [[0, 0.45], [0, 0.45]]


def test_a_visit_to_plan_keeps_the_run(user):
    user.key("F8", times=3)
    user.key("Ctrl+2")
    assert user.frame.x.tolist() == [0.2, 3.9]
    user.key("Ctrl+1")
    assert user.sentence.startswith("Iteration 3:")


def test_another_scenario_gets_fresh_axes_and_short_numbers_that_lose_no_digits(user):
    explore = user.window.explore
    empty = explore.overview.progress.ys
    user.example("river")
    user.run_flat_out()
    user.click(explore.start.keep)
    exact, text = user.scenario.agents, explore.start.start.text()
    assert max(map(len, text.split())) <= 6
    user.type(explore.start.start, text + " 1")
    assert user.scenario.agents == (*exact, 1)
    user.example("two-agents")
    assert explore.overview.progress.ys == empty


@pytest.mark.landscape
def test_many_agents_get_faint_kinks_and_colours_that_differ_from_their_neighbours(user):
    user.open(CASES / "n20-k200.json")
    user.command("landscape")
    landscape = user.window.explore.overview.landscape
    assert ("fine_kink", "kink") in landscape.key.entries and user.inked(landscape, "kink") < 300
    user.type(user.window.explore.start.start, " ".join(map(str, np.random.default_rng(0).permutation(30))))
    colours = user.frame.colours[np.argsort(user.frame.x)]
    assert all(len(set(colours[at : at + 4])) == 4 for at in range(27))

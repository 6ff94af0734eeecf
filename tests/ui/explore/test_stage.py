"""The stage, the lens and the dials, as somebody meets them at the first start."""

import numpy as np
import pytest
from PySide6.QtTest import QTest
from scipy.optimize import linprog

from mgs_gui import Status, iterate
from mgs_gui.files.scenario import load_scenario
from mgs_gui.ui.plots.ball import view_of_ball
from mgs_gui.ui.state import frame_clock
from mgs_gui.ui.state.cursor import Cursor
from tests.cases import CASES
from tests.ui.test_polish import controls
from tests.ui.user import LEFT, pixels_of


def worst_case_by_linprog(band, agents):
    """The worst density and its mean walk, with each bin's walk found by the midpoint rule."""
    points = band.edges[:-1, None] + band.widths[:, None] * (np.arange(2000) + 0.5) / 2000
    walks = np.abs(points[..., None] - np.asarray(agents)).min(axis=2).mean(axis=1)
    bounds = np.column_stack([band.lower, band.upper])
    result = linprog(-walks * band.widths, A_eq=[band.widths], b_eq=[1], bounds=bounds)
    return result.x, -result.fun, walks


def go_to(user, row):
    user.window.player.go_to(Cursor(row))
    user.settle()


def test_the_first_start_is_a_large_stage_with_few_controls(newcomer):
    window, stage = newcomer.window, newcomer.window.explore.band
    assert (newcomer.scenario.band.bins, len(newcomer.scenario.agents)) == (20, 3)
    assert stage.width() * stage.height() >= 0.5 * window.width() * window.height()
    assert len(controls(window)) <= 15 and not newcomer.banner


def test_the_bars_the_level_and_the_headline_show_the_true_worst_case(newcomer):
    explore, band = newcomer.window.explore, newcomer.scenario.band
    worst, walk, walks = worst_case_by_linprog(band, newcomer.scenario.agents)
    histogram = band.expected / band.widths
    level = explore.band.shown.level
    decided = np.abs(walks - level) > 1e-6  # bins that tie at the level may share their litter in any way
    for cell in np.flatnonzero(decided & (np.abs(worst - histogram) > 0.02)):
        between = band.edges[cell] + 0.1, (worst[cell] + histogram[cell]) / 2
        added = worst[cell] > histogram[cell]
        assert (newcomer.inked(explore.band, "adds", between, 1) == 9) == added
        at = explore.band.point_of(*between).toPoint()
        hatched = np.ptp(pixels_of(explore.band)[at.y(), at.x() - 4 : at.x() + 5, 0]) > 40
        assert hatched != added, cell
    assert worst[walks > level + 1e-6] == pytest.approx(band.upper[walks > level + 1e-6])
    assert worst[walks < level - 1e-6] == pytest.approx(band.lower[walks < level - 1e-6])
    assert explore.headline.title.text() == f"Worst-case average walk {walk:.2f} km"
    assert f"2 × this walk: {2 * walk:.2f}" in explore.headline.aside.text()
    newcomer.example("plane")
    assert "its cost f as this walk" in explore.headline.aside.text()


def test_pointing_gives_the_numbers(newcomer):
    explore = newcomer.window.explore
    plain = explore.band.grab().toImage()
    assert "Bin 6, from 2.5 to 3" in (tip := newcomer.point_at(explore.band, (2.7, 0.1)))
    assert "Band 0.137 to 0.321" in tip and explore.band.grab().toImage() != plain
    assert "Agent 2 at 5" in newcomer.point_at(explore.band, (5, 0))
    assert "the walk is 3 km" in newcomer.point_at(explore.band, (1, -0.05))
    go_to(newcomer, 4)
    assert "Iteration 3" in newcomer.point_at(explore.overview.progress, (3, 1.4))
    assert "24 samples within ε = 0.2" in newcomer.point_at(explore.overview.lens, (-0.97, 0))


def test_the_worst_case_eases_from_one_iteration_to_the_next(newcomer, monkeypatch):
    stage = newcomer.window.explore.band
    go_to(newcomer, 0)
    before = stage.bars.worst
    monkeypatch.setattr(frame_clock, "GLIDE_SECONDS", 1000.0)
    go_to(newcomer, 9)
    changing = np.abs(stage.shown.density - before) > 0.01
    share = ((stage.bars.worst - before)[changing] / (stage.shown.density - before)[changing]).max()
    assert 0 < share < 0.5 and stage.gliding
    monkeypatch.setattr(frame_clock, "GLIDE_SECONDS", 0.0)
    newcomer.window.clock.refresh()
    newcomer.settle()
    assert stage.bars.worst == pytest.approx(stage.shown.density) and not stage.gliding


def test_the_lens_colours_samples_by_their_worst_case_and_shows_it_on_the_stage(newcomer):
    explore, lens = newcomer.window.explore, newcomer.window.explore.overview.lens
    go_to(newcomer, 8)
    ball = lens.picture.value.ball
    worst = np.array([worst_case_by_linprog(newcomer.scenario.band, x)[0] for x in ball.step.points])
    same_worst_case = np.abs(worst[:, None] - worst).max(axis=2) < 1e-6
    assert 2 < ball.worst_cases <= 10 and (same_worst_case == (ball.colours[:, None] == ball.colours)).all()
    apart = np.sort(np.linalg.norm(ball.offsets[:, None] - ball.offsets, axis=2))[:, 1]
    own = np.abs(worst - explore.band.shown.density).max(axis=1) < 1e-6
    sample = int(np.where(own, 0, apart).argmax())
    assert newcomer.inked(lens, f"sample{ball.colours[sample]}", ball.offsets[sample]) > 20
    assert f"Sample {sample + 1} has" in newcomer.point_at(lens, ball.offsets[sample])
    assert explore.band.bars.worst == pytest.approx(worst[sample], abs=1e-6)


@pytest.mark.parametrize("name", ["two-hills", "plane", "ball", "n50-k500.json"])
def test_the_ball_keeps_a_readable_size_to_the_end(newcomer, name):
    newcomer.open(CASES / name) if name.endswith("json") else newcomer.example(name)
    lens = newcomer.window.explore.overview.lens
    for row in (-1, 18, 60):
        go_to(newcomer, row)
        assert lens.point_of(lens.size_shown, 0).x() - lens.point_of(0, 0).x() > 50
        assert newcomer.inked(lens, "radius", (-lens.size_shown, 0))


def test_the_previous_ball_stays_dashed_after_a_shrink(newcomer):
    lens = newcomer.window.explore.overview.lens
    go_to(newcomer, 16)
    assert lens.picture.value.previous_radius == 2 * newcomer.frame.step.radius
    rim = [2 * lens.size_shown * np.array([np.cos(turn), np.sin(turn)]) for turn in np.linspace(0.3, 2.8, 9)]
    assert sum(newcomer.inked(lens, "last_ball", point, 8) > 0 for point in rim) >= 5


@pytest.mark.parametrize("agents", [1, 2, 3, 12])
def test_the_lens_keeps_the_angles_and_lengths_that_matter(newcomer, agents):
    scenario = newcomer.scenario.starting_at(np.linspace(1, 8, agents))
    problem = scenario.problem()
    step = next(iterate(problem, scenario.agents, rng=0, options={"radius": 0.3}))
    ball = view_of_ball(step, problem)
    scale = np.linalg.norm(ball.descent) / step.norm
    assert ball.negative_gradients @ ball.descent == pytest.approx(scale**2 * step.gradients @ step.min_norm)
    assert np.linalg.norm(ball.offsets, axis=1).max() <= 1


@pytest.mark.parametrize(
    ("dial", "value", "parameter"),
    [("radius", 0.5, "radius"), ("samples", 8, "samples"), ("uncertainty", 0.1, "")],
)
def test_a_dial_redraws_the_run_while_it_is_dragged_and_is_one_step_to_undo(newcomer, dial, value, parameter):
    dial, before = getattr(newcomer.window.dials, dial), newcomer.scenario
    go_to(newcomer, 9)
    newcomer.slide(dial, 1.5 * value, value, release=False)
    scenario = newcomer.scenario
    if parameter:
        assert scenario.parameters[parameter] == pytest.approx(value, rel=0.1)
    else:
        assert scenario.band.upper == pytest.approx(1.1 * before.band.expected / 0.5, rel=0.01)
    steps = iterate(scenario.problem(), scenario.agents, rng=0, options=scenario.parameters)
    assert newcomer.window.explore.band.frame.step == list(steps)[9]
    QTest.mouseRelease(dial.slider, LEFT)
    newcomer.key("Ctrl+Z")
    assert newcomer.scenario == before and not newcomer.window.commands.undo.isEnabled()


def test_beta_joins_the_dials_in_a_race_and_decides_whether_descent_stalls(newcomer):
    slope = newcomer.window.dials.slope
    assert not slope.isVisible()
    newcomer.example("race")
    newcomer.run_flat_out()
    assert newcomer.frame.runs[1].history.table[-1, 0] == pytest.approx(1.316, abs=1e-3)
    assert "Descent sees one side" in newcomer.window.explore.headline.caption.text()
    newcomer.slide(slope, 0.5)
    assert newcomer.frame.runs[1].history.table[-1, 0] == pytest.approx(1, abs=1e-3)
    assert "Descent sees one side" not in newcomer.window.explore.headline.caption.text()
    newcomer.key("Ctrl+Z")
    assert "Descent sees one side" in newcomer.window.explore.headline.caption.text()


def test_drawing_during_a_run_lets_the_agents_go_on_from_where_they_stand(newcomer):
    player, stage = newcomer.window.player, newcomer.window.explore.band
    go_to(newcomer, 10)
    standing = newcomer.frame.runs[0].history.positions[10:14].copy()
    player.set_rate(2)
    newcomer.click(newcomer.window.timeline.buttons["run"])
    newcomer.drag(stage, (0.2, 0.3), (1.4, 0.3))
    assert player.running
    player.set_rate(np.inf)
    newcomer.settle()
    history = newcomer.frame.runs[0].history
    assert np.abs(history.positions[0] - standing).max(axis=1).min() < 0.35
    assert history.status is Status.CONVERGED and newcomer.frame.x[0] < 2
    assert newcomer.scenario.agents == (4, 5, 9.3)


def test_the_start_is_dragged_in_the_landscape_and_the_run_follows(user):
    user.command("landscape")
    user.run_flat_out()
    user.drag(user.window.explore.overview.landscape, (0.2, 3.9), (1, 3.5), (1.6, 2.4), release=False)
    user.settle()
    assert user.frame.start == pytest.approx([1.6, 2.4], abs=0.02) and "Converged" in user.sentence


def test_a_race_is_saved_and_survives_a_branch(user):
    user.choose(user.window.top_bar.race, "gradient descent")
    saved = user.command("save", "race.json")
    assert load_scenario(saved).extras["staging"]["race"] == "gd"
    user.example("river")
    user.open(saved)
    assert user.window.top_bar.race.currentText() == "gradient descent"
    go_to(user, 3)
    user.window.player.branch(np.array([0.5, 3.0]), {}, None)
    user.settle()
    assert [run.ink for run in user.frame.runs] == ["run", "rival", "earlier"]


def test_a_rival_out_of_view_leaves_no_label(user):
    user.example("race")
    user.run_flat_out()
    landscape = user.window.explore.overview.landscape
    assert user.inked(landscape, "rival") > 100
    user.key("Z")
    assert user.inked(landscape, "rival") == 0


def test_a_later_start_returns_to_the_last_workspace_and_offers_the_recent_files(user, open_window):
    user.command("save", "mine.json")
    user.command("debug")
    later = open_window()
    later.window.files.offer_recent()
    assert later.window.workspace is later.window.debug
    later.answer_with(later.window.notices.banner, "mine.json")
    assert later.window.document.name == "mine.json"

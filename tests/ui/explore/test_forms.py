import subprocess
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt

from mgs_gui.coverage.samples import points_of
from mgs_gui.ui.grounds.plane import plane_tools
from mgs_gui.ui.tools import tools
from mgs_gui.ui.widgets.controls import ErrorLabel, Field
from tests.cases import DATA, cost_at
from tests.ui.plan.importing import import_dialog
from tests.ui.user import pixels_of

AREA = DATA / "formats" / "scenario-v2-area.json"


def colour_at(plot, point):
    at = plot.point_of(*point).toPoint()
    return pixels_of(plot)[at.y(), at.x()].astype(int)


def new(user, name):
    user.window.files.new_form(name)
    user.settle()
    return user.window.explore


def test_the_first_screen_shows_nothing_of_the_other_forms(user):
    explore = user.window.explore
    user.command("settings")
    assert explore.scenario.isVisible() and not explore.form.isVisible() and not explore.plane.isVisible()


def test_paint_drop_agents_and_run(user):
    explore = new(user, "plane")
    plane, grid = explore.plane, user.scenario.grid
    hot, cold = grid.cell_at(np.array([(9.2, 6.2), (2.2, 2.2)]))
    user.drag(plane, (8.5, 6), (10, 6))
    assert user.scenario.band.expected[hot] > 2 * user.scenario.band.expected[cold]
    assert (
        colour_at(plane, (9.2, 4.9)).sum()
        != colour_at(plane, (9.2, 6.2)).sum()
        < colour_at(plane, (2.2, 2.2)).sum()
    )
    room = user.scenario.band.room[cold]
    user.choose(explore.form.layer, "width of the band")
    user.drag(plane, (2, 2), (2.5, 2))
    assert user.scenario.band.room[cold] > 2 * room
    user.drag(plane, (2, 2.2), (2.4, 2.2), keys=Qt.KeyboardModifier.ShiftModifier)
    assert user.scenario.band.room[cold] < 0.1 * room
    user.choose(explore.form.layer, "worst case")
    for point in ((1, 1), (3, 1), (5, 7)):
        user.drag(plane, point)
    user.right_click(plane, (5, 7))
    corner = grid.cell_at(np.array([(11.3, 0.7)]))[0]
    red, _, blue = before = colour_at(plane, grid.middles[corner])
    assert red > blue and "Worst case" in user.point_at(plane, (11.3, 0.7))
    user.drag(plane, (3, 1), (7, 1), (10.2, 1.2), release=False)
    assert plane.change[corner] < 0 and (colour_at(plane, grid.middles[corner]) != before).any()
    user.key("Esc")
    assert np.array(user.scenario.agents) == pytest.approx(np.array([(1, 1), (3, 1)]), abs=0.03)
    user.command("step")
    assert user.inked(plane, "radius", (3, 1), 25) > 20 and user.inked(plane, "min_norm") > 20
    user.run_flat_out()
    assert "Converged" in user.sentence and plane.shown.placement.cost < 0.7 * cost_at(user.scenario)
    assert user.inked(plane, "agent1", user.frame.runs[0].history.positions[6, 2:]) > 3  # its trail
    user.key("Ctrl+Z", 7)
    assert not user.window.document.modified


def test_the_panel_changes_the_form(user):
    explore = new(user, "plane")
    user.command("over_time")
    user.type(explore.form.exponent, "2,5")
    user.type(explore.scenario.bins, "6 4")
    user.type(explore.scenario.length, "3 2")
    user.type(explore.start.start, "1 1; 2 1.5")
    scenario = user.scenario
    assert (scenario.exponent, scenario.grid.shape, scenario.agents) == (2.5, (4, 6), ((1, 1), (2, 1.5)))
    assert (
        scenario.band.upper == pytest.approx(1.4 / 6)
        and "km^2.5" in explore.overview.convergence.axes["left"].title
    )
    user.type(explore.form.exponent, "0.5")
    assert "from 1 to 50" in explore.form.errors.text() and user.scenario is scenario


@pytest.mark.parametrize("name", ["ball", "ball-plane", "haar", "haar-plane"])
def test_points_are_added_with_a_click_and_the_worst_case_is_drawn(user, name):
    user.example(name) if name != "haar" else new(user, name)
    explore, planar = user.window.explore, name.endswith("plane")
    plot, count = explore.plane if planar else explore.band, len(points_of(user.scenario))
    user.click(explore.scenario.spread)
    user.drag(plot, (7.6, 0.2) if planar else (9.7, 0.05), keys=Qt.KeyboardModifier.ControlModifier)
    assert len(points_of(user.scenario)) == count + 1
    cost = cost_at(user.scenario)
    user.type(*((explore.form.radius, "1.2") if "ball" in name else (explore.form.confidence, "99.5")))
    assert cost_at(user.scenario) > cost and user.inked(plot, "carried" if "ball" in name else "block") > 40


@pytest.mark.landscape
def test_the_debugger_moves_one_agent_and_branches_in_the_plane(user):
    user.example("plane")
    debug = user.window.debug
    user.command("debug")
    user.command("step")
    debug.camera.agent.setValue(5)
    user.settle()
    assert (
        user.frame.pair == (8, 9)
        and "agent 5" in debug.landscape.key.title
        and debug.landscape.contours.value
    )
    user.drag(debug.plane, user.frame.x[8:], (400, 300), (700, 400))
    user.settle()
    assert user.frame.runs[0].label == "branch at 1" and user.frame.x[8:] == pytest.approx([700, 400], abs=8)
    assert user.figure("view.pdf").read_bytes().startswith(b"%PDF")


def test_an_area_is_planned_on_its_map_and_printed(user):
    user.open(AREA)
    plan, plane = user.window.plan, user.window.plan.plane
    assert plane.isVisible() and not plan.map.isVisible()
    user.click(plan.plane_tools.buttons[plane_tools.Lasso])
    user.drag(plane, (0.1, -0.3), (0.5, -0.3), (0.5, 0.3), (0.1, 0.3))
    user.click(plan.plane_tools.buttons[tools.Existing])
    user.drag(plane, (0.3, 0.0))
    user.click(plan.panel.weighted)
    user.click(plan.panel.best)
    user.settle()
    assert max(x for x, _ in user.scenario.agents) < 0.11 and "Long walks count more" in plan.basis.text()
    user.details()
    assert user.inked(plane, "fixed", (0.3, 0.0), 8) > 80 and user.inked(plane, "free_to_move") > 30
    text = subprocess.check_output(["pdftotext", user.command("report", "plan.pdf"), "-"], text=True)
    assert "straight line" in " ".join(text.split()) and "Area served" in text and "For the crew" in text


def test_ticking_long_walks_again_brings_back_the_scenarios_own_exponent(user):
    user.open(AREA)
    box = user.window.plan.panel.weighted
    user.window.document.edit("change the exponent", replace(user.scenario, exponent=3.0))
    assert box.isChecked() and "counts 8 times" in box.toolTip()
    user.click(box)
    assert user.scenario.exponent == 1
    user.click(box)
    assert user.scenario.exponent == 3
    user.open(AREA)
    user.click(box)
    assert user.scenario.exponent == 2


def test_the_example_park_is_imported_and_planned_with_one_click(user):
    dialog = import_dialog(user, "area_example")
    dialog.change("cells", 60)
    dialog.count.setValue(2)
    user.settle()
    user.click(dialog.buttons["plan"])
    user.settle()
    assert user.window.planner.summary().is_plan and user.scenario.count == 2
    assert len(user.scenario.area.outline) == 2 and "95 % confidence" in user.window.plan.headline.text()


def test_a_lecture_example_leaves_plan_and_a_misplaced_container_is_named(user):
    user.open(AREA)
    plan, (x, y) = user.window.plan, user.scenario.agents[1]
    user.click(plan.plane_tools.buttons[plane_tools.Lasso])
    user.drag(plan.plane, (x - 0.1, y - 0.1), (x + 0.1, y - 0.1), (x, y + 0.1))
    assert "no. 2." in plan.panel.cautions.text() and "Press Find best plan" in plan.headline.text()
    user.example("plane-race")
    assert user.window.workspace is user.window.explore


@pytest.mark.parametrize("workspace", ["explore", "debug"])
def test_an_agent_is_taken_by_its_badge_during_a_run(user, workspace):
    user.example("plane-race")
    user.command(workspace)
    plane = getattr(user.window, workspace).plane
    for _ in range(3):
        user.command("step")
    before = user.frame.x.reshape(-1, 2)
    assert user.inked(plane, "agent1", before[1], 6) > 20
    user.drag(plane, before[1], (3.0, 0.6), (3.5, 0.5))
    user.settle()
    after = user.frame.x.reshape(-1, 2)
    assert after[1] == pytest.approx([3.5, 0.5], abs=0.05) and after[[0, 2, 3]] == pytest.approx(
        before[[0, 2, 3]]
    )


def test_the_reason_for_a_refused_value_stays_while_the_value_does(user):
    user.example("haar-plane")
    fields = {plane.accessibleName(): plane for plane in user.window.explore.scenario.findChildren(Field)}
    (errors,) = user.window.explore.scenario.findChildren(ErrorLabel)
    user.type(fields["Bins"], "6 6")
    user.type(fields["Title"], "A square")
    assert user.scenario.title == "A square" and errors.isVisible() and "6 × 6" in errors.text()
    user.type(fields["Bins"], "4 4")
    assert not errors.isVisible() and user.scenario.grid.bins == 16


def test_the_debugger_names_an_agents_x_and_y_and_offers_only_breakpoints_that_can_fire(user):
    user.example("ball-plane")
    user.command("debug")
    box = user.window.debug.conditions.piece_change
    assert not box.isEnabled() and "Wasserstein" in box.toolTip()
    user.example("plane-race")
    user.command("step")
    assert box.isEnabled()
    assert (
        user.command("table", "run.csv").read_text().splitlines()[0].endswith("njev,x1,y1,x2,y2,x3,y3,x4,y4")
    )


def test_a_straight_drag_forbids_a_rectangle_and_a_click_keeps_a_container(user):
    user.open(AREA)
    plan, plane, before = user.window.plan, user.window.plan.plane, user.scenario
    user.click(plan.plane_tools.buttons[plane_tools.Lasso])
    user.drag(plane, (0.0, -0.1), (0.1, 0.0), (0.2, 0.1))
    ring = np.array(user.scenario.restrictions.forbidden[-1])
    assert ring == pytest.approx(np.array([(0, -0.1), (0.2, -0.1), (0.2, 0.1), (0, 0.1)]), abs=0.01)
    user.click(plan.plane_tools.buttons[tools.Existing])
    user.drag(plane, before.agents[0])
    assert user.scenario.restrictions.fixed[-1] == before.agents[0] and user.scenario.count == before.count


def test_walks_may_be_typed_in_metres_and_a_reopened_plan_gets_its_evidence(user):
    user.open(AREA)
    panel = user.window.plan.panel
    user.type(panel.within, "150 m")
    assert "within 150 m of a container" in user.details().nearby.text()
    user.click(panel.best)
    user.settle()
    basis = user.window.plan.basis.text().split(" Of the surveyed litter")[0]  # the typed walk is not saved
    user.command("save_as", "plan.pdf")
    assert ".json" in user.banner and not (user.folder / "plan.pdf").exists()
    user.open(user.command("save_as", "plan.json"))
    assert "Tested on your survey's later part" in basis and user.window.plan.basis.text().startswith(basis)

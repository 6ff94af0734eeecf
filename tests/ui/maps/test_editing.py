import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from mgs_gui import load_scenario
from mgs_gui.survey.maps.osm import overpass
from mgs_gui.ui.grounds.banks import Bridge
from mgs_gui.ui.importing import overpass_bar
from mgs_gui.ui.importing.sketch_dialog import SketchDialog
from mgs_gui.ui.tools import tools
from tests.survey.test_paths import CROSS, along, visits
from tests.survey.tools import at, write
from tests.ui.plan.importing import finish_import


def spot(plot, km, east=0):
    projection = getattr(plot, "projection", None) or plot.chart
    return tuple(projection.of(*np.transpose([at(km, east)])).ravel())


def use(user, tool):
    user.click(user.window.plan.tools.buttons[tool])
    return user.window.plan.map


def test_the_map_leads_and_every_tool_works_on_it(user, plan):
    chart = plan.map
    assert plan.board.plots[0] is chart and chart.width() > plan.band.width()
    own, headline = user.scenario.agents, plan.headline.text()
    user.drag(chart, spot(chart, own[0]), spot(chart, 1.5), spot(chart, 2.2, 300), release=False)
    assert user.scenario.agents[0] == pytest.approx(2.2, abs=0.04) and plan.headline.text() != headline
    user.key("Esc")
    assert user.scenario.agents == own
    user.drag(chart, spot(chart, 3.7))
    assert user.scenario.agents[3] == pytest.approx(3.7, abs=0.04)
    user.drag(use(user, tools.Existing), spot(chart, 2.2))
    user.drag(use(user, tools.Site), spot(chart, 5.6))
    user.drag(use(user, tools.Forbid), spot(chart, 4), spot(chart, 4.5, 100), spot(chart, 5))
    rules = user.scenario.restrictions
    assert [*rules.fixed, *rules.sites, *np.ravel(rules.forbidden)] == pytest.approx(
        [2.2, 5.6, 4, 5], abs=0.04
    )
    assert (
        user.inked(chart, "closed", spot(chart, 4.3), 7) > 20
        and user.inked(chart, "fixed", spot(chart, 2.2), 8) > 80
    )
    user.right_click(chart, spot(chart, 4.3))
    user.drag(use(user, tools.Erase), spot(chart, 2.2))
    assert (user.scenario.restrictions.forbidden, user.scenario.restrictions.fixed) == ((), ())
    user.key("Ctrl+Z", 6)
    assert not user.window.document.modified
    before = chart.xs
    user.drag(use(user, tools.NewContainer), (2, 0), (1.5, 0), (1, 0))
    assert chart.xs != before and not user.window.document.modified


def test_two_banks_with_a_bridge(user, plan):
    chart = plan.map
    user.details()
    user._reveal(plan.bar.ground)
    plan.bar.ground.setFocus()
    user.key("Down")
    assert plan.bar.ground.currentText() == "along two banks" and not plan.band.isVisible()
    assert "No bridge is marked" in plan.panel.cautions.text()
    plan.panel.count.setValue(1)
    user.key("F9")
    assert "Ask for 2 or more, or mark a bridge" in user.banner
    user.drag(use(user, Bridge), spot(chart, 3))
    assert float(plan.panel.bridges.text()) == pytest.approx(3, abs=0.04) and user.inked(
        chart, "bridge", spot(chart, 3)
    )
    plan.panel.count.setValue(2)
    user.key("F9")
    assert [row[1].split(",")[0] for row in plan.containers.table[1:]] == ["west bank", "east bank"]
    assert "No plan can do better" in plan.details.proof.text() and len(user.counts().points) > 5
    left = chart.chart.at(user.scenario.agents[:1], chart.pixel, 11).ravel()
    user.drag(use(user, tools.NewContainer), left, spot(chart, 2, 150))
    assert (
        plan.containers.table[1][1].startswith(("east bank, 2.0", "east bank, 1.9"))
        and "longer than with the best plan" in plan.basis.text()
    )
    user.right_click(chart, spot(chart, 3))
    assert (
        "1 part has none" in plan.headline.text() and plan.details.comparison.table[1][1:] == ["no way"] * 2
    )
    assert not user.command("report", "plan.pdf").exists()
    user.key("Ctrl+Z", 2)
    assert user.command("report", "plan.pdf").exists()
    for keys in ("Ctrl+1", "Ctrl+3"):
        user.key(keys)
        assert user.window.no_runs.isVisible() and not user.window.commands.run.isEnabled()
    user.key("Ctrl+Z", 3)
    assert user.window.debug.isVisible() and not user.window.document.modified


def test_a_longest_walk_and_the_share_within_a_distance(user, plan):
    user.type(plan.panel.longest, "800")
    user.details()
    assert "above the limit of 800 m" in plan.headline.text()
    user.key("F9")
    assert "3 containers cannot keep every walk within 800 m; 4 can" in user.banner
    plan.panel.count.setValue(4)
    user.key("F9")
    assert plan.details.nearby.text() == "All litter lies within 800 m of a container."
    user.type(plan.panel.within, "0.2 km")
    band, agents = user.scenario.band, np.array(user.scenario.agents)
    points = np.linspace(band.edges[:-1], band.edges[1:], 200)
    share = (np.abs(points[..., None] - agents).min(axis=2) < 0.2).mean(axis=0) @ band.expected
    assert float(plan.details.nearby.text().split()[1]) == pytest.approx(100 * share, abs=1)


def sketch_of(user):
    user.settle()
    dialog = next(each for each in user.window.findChildren(SketchDialog) if each.isVisible())
    user.activate(dialog)
    return dialog


@pytest.fixture
def importing(user, tmp_path):
    dialog = user.window.surveys.open(write(tmp_path, "park.csv", visits(along(*CROSS))))
    user.settle()
    user.click(dialog.buttons["draw"])
    return dialog


def test_paths_are_drawn_over_the_survey_and_corrected_later(user, importing):
    dialog = sketch_of(user)
    sheet = dialog.map
    for place in ((0, 0), (0.6, 0), (2, 0), (2, 0), (1, 0), (1, 590)):
        user.drag(sheet, spot(sheet, *place))
    QTest.keyClick(dialog, Qt.Key.Key_Escape)
    assert (
        dialog.isVisible()
        and dialog.ground.currentData() == "paths"
        and user.inked(sheet, "histogram", spot(sheet, 1, 300))
    )
    user.click(dialog.buttons["use"])
    user.settle()
    finish_import(user, importing)
    assert user.scenario.band.length == pytest.approx(2.59, abs=0.03) and user.scenario.ground.parts == 1
    user.drag(use(user, tools.Existing), spot(user.window.plan.map, 1, 200))
    used = user.scenario.survey.rows_used
    user.open(user.command("save", "park.json"))

    user.click(user.window.plan.bar.correct)
    dialog = sketch_of(user)
    sheet = dialog.map
    user.drag(sheet, spot(sheet, 0.6), spot(sheet, 0.6, 100), spot(sheet, 0.6, 300))
    user.click(dialog.buttons["undo"])
    for place in ((1, 0), (1, -590)):
        user.drag(sheet, spot(sheet, *place))
    user.right_click(sheet, spot(sheet, 1.5, 400))
    user.click(dialog.buttons["use"])
    user.settle()
    scenario = user.scenario
    assert scenario.band.length == pytest.approx(3.18, abs=0.04) and scenario.survey.rows_used > used
    assert np.ravel(scenario.ground.coordinates(scenario.restrictions.fixed)) == pytest.approx(
        at(1, 200), abs=2e-4
    )
    user.activate(user.window)
    user.key("Ctrl+Z")
    assert user.scenario == load_scenario(user.folder / "park.json")


def test_paths_are_fetched_only_at_the_button_that_says_so(user, importing, server, monkeypatch):
    monkeypatch.setattr(overpass_bar, "_paused", {})
    dialog, server.lines = sketch_of(user), CROSS  # without a shared node, one passes over the other
    bar = dialog.fetch
    user.click(dialog.buttons["fetch"])
    user.type(bar.address, server.address + "/busy", enter=False)
    user.choose(bar.kind, "paths and streets")
    assert "127.0.0.1 is sent the rectangle around your survey" in bar.text.text() and not server.seen

    def fetch():
        user.click(bar.go)
        user.wait(lambda: bar.go.text() != "Stop")
        return bar.text.text()

    server.status = 429
    assert "is busy" in fetch() and "asked for a pause" in fetch() and len(server.seen) == 1
    user.type(bar.address, server.address + "/blocked", enter=False)
    server.status = 406
    assert "refuses" in fetch() and "Try again in 60 min" in fetch()
    user.type(bar.address, server.address + "/dense", enter=False)
    server.status, server.content = 200, b" " * (overpass.MAX_ANSWER_BYTES + 1)
    assert "more than 32 MB. Download an OpenStreetMap extract" in fetch()
    server.content = None
    server.answering.clear()
    user.type(bar.address, server.address, enter=False)
    user.click(bar.go)
    user.wait(lambda: len(server.seen) == 4)
    assert fetch() == "Stopped."
    server.answering.set()
    assert "Fetched 2 lines" in fetch()
    question, agent = server.seen[-1]
    assert "highway" in question and "[timeout:" in question and agent.startswith("mgs-gui/")
    user.click(dialog.buttons["use"])
    user.settle()
    finish_import(user, importing)
    assert (
        user.scenario.band.length == pytest.approx(3.2, abs=0.01)
        and "OpenStreetMap" in user.scenario.survey.river_source
        and user.scenario.ground.parts == 2
    )

"""Adding, moving, removing and locking in the window."""

import csv
import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt

from mgs_gui import Restrictions, import_survey, load_scenario, save_scenario
from mgs_gui.coverage.planning.plan import Plan
from mgs_gui.coverage.search import PlanStatus
from mgs_gui.support.progress import Cancelled
from mgs_gui.ui.state import planner
from mgs_gui.ui.tools import tools
from tests import town
from tests.cases import CASES, DATA
from tests.ui.plan.importing import finish_import, import_dialog
from tests.ui.user import lane


def ask(user, add, move, remove):
    panel = user.window.plan.panel
    for field, count in ((panel.count, add), (panel.moves, move), (panel.removals, remove)):
        user.type(field, str(count))
    user.click(panel.best)
    user.settle()


def opened(user, scenario):
    save_scenario(scenario, path := user.folder / "opened.json")
    user.open(path)
    user.key("Ctrl+2")
    user.settle()
    return user.window.plan


def test_a_town_gets_its_changes_in_order_and_hands_them_over(user):
    plan = opened(user, import_survey(**town.write_town(user.folder), cells=200))
    today = user.scenario
    assert plan.panel.moves.isVisible() and plan.panel.changes.isVisible() and not plan.details.isVisible()
    ask(user, 1, 2, 1)
    rules = user.scenario.restrictions
    assert user.scenario.request == (1, 2, 1) and len(user.scenario.agents) == 3
    assert re.fullmatch(
        r"Adding 1 container, moving 2 and removing 1 shortens the average walk from \d+ m to \d+ m\.",
        plan.headline.text(),
    )
    assert re.match(
        r"Cautious promise: the average walk afterwards stays under \d+ m, with 95 % confidence\. Tested",
        plan.basis.text(),
    )
    assert "cannot see the litter" in plan.panel.cautions.text()
    rows = plan.panel.changes.table[1:]
    assert sorted(row[1].split(":")[0] for row in rows) == ["Add", "Move", "Move", "Remove"]
    assert [row[0] for row in rows] == ["1", "2", "3", "4"]
    before, after = map(float, re.findall(r"(\d+) m", plan.headline.text()))
    assert sum(float(row[2].split()[0]) for row in rows) == pytest.approx(before - after, abs=1.5)
    assert all(user.inked(plan.plane, "gone", position) for position in rules.taken_away)
    assert (
        user.counts().points[0, 0] == 0
        and plan.counts.axes["bottom"].label.toPlainText().strip() == "Added, with 2 moved and 1 removed"
    )

    report = user.command("report", "plan.pdf")
    text = subprocess.run(
        ["pdftotext", report, "-"], capture_output=True, encoding="utf-8", check=True
    ).stdout
    assert "What to change, in this order" in text and text.count("\f") <= 5
    saved = load_scenario(user.command("save_as", "plan.json"))
    assert saved.restrictions == rules and saved.proof
    user.command("undo")
    assert user.scenario == today


def test_a_click_locks_a_container_and_brings_back_one_that_was_moved(user):
    fixed = (1.0, 2.0, 3.0, 40.0)
    plan = opened(
        user, replace(load_scenario(CASES / "n5-k50.json"), agents=(), restrictions=Restrictions(fixed))
    )
    assert "With today's containers" in plan.basis.text()
    ask(user, 0, 1, 0)
    (moved,) = user.scenario.restrictions.moved
    user.click(plan.tools.buttons[tools.Lock])
    user.drag(plan.band, (moved, lane(plan.band)))
    rules = user.scenario.restrictions
    assert (rules.locked, rules.moved, sorted(rules.fixed)) == ((moved,), (), list(fixed))
    ask(user, 0, 1, 0)
    assert user.scenario.restrictions.moved not in ((), (moved,))
    assert any("(locked)" in row[0] for row in plan.containers.table)

    user.click(plan.tools.buttons[tools.NewContainer])
    user.drag(plan.band, (moved, lane(plan.band)), (8, lane(plan.band)))
    assert user.scenario.restrictions.locked == pytest.approx((8,), abs=0.1)
    user.click(plan.tools.buttons[tools.Lock])
    user.drag(plan.band, (8, lane(plan.band)))
    assert not user.scenario.restrictions.locked
    ask(user, 0, 0, 4)
    assert "Remove at most 3" in user.banner


def test_a_saved_plan_opens_with_its_changes_and_the_curve_counts_from_today(user):
    plan = opened(user, load_scenario(DATA / "formats" / "scenario-v3-town.json"))
    panel = plan.panel
    assert [field.value() for field in (panel.count, panel.moves, panel.removals)] == [1, 1, 1]
    assert len(panel.changes.table) == 4 and "No plan can do better" in user.details().proof.text()
    user.click(plan.plane_tools.buttons[tools.Lock])
    position = user.scenario.restrictions.fixed[5]
    user.drag(plan.plane, position)
    assert position in user.scenario.restrictions.locked and user.inked(plan.plane, "locked", position, 12)
    ask(user, 2, 0, 0)
    walks = dict(user.counts().points.tolist())
    user.click(plan.counts, plan.counts.point_of(4, walks[4]).toPoint())
    user.settle()
    assert user.scenario.request == (4, 0, 0) and panel.count.value() == 4


def import_for_straight_walks(user, dialog):
    """Finish the import for an area, and aim at the shortest average walk."""
    user.choose(dialog.ground, "anywhere in an area")
    user.settle()
    finish_import(user, dialog)
    user.choose(user.window.plan.panel.aim.aim, "the shortest average walk")
    user.settle()


@pytest.fixture
def example(user):
    dialog = import_dialog(user, "town_example")
    assert "1,400 reports from 2021 to 2024" in dialog.sentence.text()
    import_for_straight_walks(user, dialog)
    return user.window.plan


def test_the_example_town_is_planned_along_its_streets_for_a_reach(user):
    finish_import(user, import_dialog(user, "town_example"))
    plan = user.window.plan
    ask(user, 3, 0, 0)
    assert "within 100 m" in plan.headline.text() and "along the streets" in plan.basis.text()
    assert plan.map.width() * plan.map.height() >= 1280 * 720 / 2 and user.inked(plan.map, "added") > 100
    assert all(re.search(r"(Lane|Street|Quay|Road)", row[1]) for row in plan.panel.changes.table[1:])


def test_the_example_town_from_the_map_to_the_crew(user, example):
    plan, plane, changes = example, example.plane, example.panel.changes
    ask(user, 1, 9, 0)
    assert plane.width() * plane.height() >= 1280 * 720 / 2 and not plane.axes["left"].isVisible()
    assert user.inked(plane, "added") > 100 and user.inked(plane, "moved") > 900
    assert all(re.search(r"(Lane|Street|Quay|Road)", row[1]) for row in changes.table[1:])

    whole, second = np.ptp(plane.xs), user.scenario.agents[1]
    line = changes.visualRect(changes.model().index(1, 1)).center()
    user.click(changes, line)
    assert plane.picked == 2 and plane.xs[0] < second[0] < plane.xs[1] and plane.zoomed
    assert user.inked(plane, "picked", second, 16) > 30
    user.click(changes, line)
    assert plane.picked is None and np.ptp(plane.xs) == pytest.approx(whole)

    text = subprocess.check_output(["pdftotext", user.command("report", "plan.pdf"), "-"], encoding="utf-8")
    first, *others = (" ".join(page.split()) for page in text.split("\f")[:-1])
    assert (
        plan.headline.text() in first and "Tested on your survey's later part" in first and len(others) <= 5
    )
    assert (" ".join(others).count("Set up:"), " ".join(others).count("Take away:")) == (10, 9)

    listed = changes.table[2][1]
    user.drag(plane, second, (second[0] / 2 - 0.3, 0.18))
    user.settle()
    row = next(row for row in changes.table if row[0] == "2")
    assert user.scenario.agents[1] != second and row[1] != listed
    assert "than with the best plan" in plan.basis.text()
    rows = list(csv.DictReader(user.command("hand_over", "plan.csv").read_text("utf-8-sig").splitlines()))
    (dragged,) = (row for row in rows if (row["change"], row["status"]) == ("2", "new"))
    assert row[1].splitlines()[0].endswith(dragged["street"]) and "Birch Lane" in row[1]


def test_a_drag_from_an_existing_container_of_a_town_moves_the_map(user, example):
    before, plane = user.scenario, example.plane
    position, name = next(each for each in before.place_names if max(map(abs, each[0])) < 0.3)
    assert name in plane.name_at(plane.point_of(*position))
    ink = user.inked(plane, "standing")
    user.drag(plane, position, (position[0] + 0.05, position[1]), release=False)
    assert plane.backdrop.held and user.inked(plane, "standing") == pytest.approx(ink, rel=0.2)
    assert user.scenario == before and plane.zoomed


def test_the_target_is_the_walk_of_the_headline_in_its_unit(user, example):
    panel = example.panel
    assert panel.unit.text() == "m"
    user.type(panel.target, "55")
    ground, added = user.scenario.ground, len(user.scenario.agents)
    assert (
        ground.assess(user.scenario.agents).expected_walk <= 0.055
        and "meets the target" in panel.answer.text()
    )
    walks = dict(example.counts.points.tolist())
    assert walks[added] <= 55 < walks[added - 1]


def test_an_import_shows_today_and_hands_its_numbers_to_the_plan(user):
    dialog = import_dialog(user, "town_example")
    user.type(dialog.count, "0")
    user.type(dialog.moves, "2")
    import_for_straight_walks(user, dialog)
    plan, panel = user.window.plan, user.window.plan.panel
    assert plan.headline.text().startswith("With today's") and not user.inked(plan.plane, "added")
    assert panel.changes.table == [["No plan yet"]] and not panel.add_streets.isVisible()
    user.click(panel.best)
    user.settle()
    assert user.scenario.request == (0, 2, 0)

    walks = dict(user.counts().points.tolist())
    assert walks[0] == pytest.approx(1000 * user.scenario.ground.assess(user.scenario.agents).expected_walk)
    user.click(plan.counts, plan.counts.point_of(2, walks[2]).toPoint())
    user.settle()
    assert user.scenario.request == (2, 2, 0) and panel.moves.value() == 2

    def actions():
        return {row[0]: row[1].split(":")[0] for row in panel.changes.table[1:]}

    before = actions()
    add, move = (next(int(at) - 1 for at in before if before[at] == action) for action in ("Add", "Move"))
    origin = user.scenario.pairs[move][0]
    user.drag(plan.plane, user.scenario.agents[add], np.add(origin, 0.01))
    user.settle()
    assert actions() == before
    user.right_click(plan.plane, user.scenario.agents[move])
    assert origin in user.scenario.restrictions.fixed and user.scenario.request == (2, 1, 0)


def test_the_window_keeps_the_evidence_that_a_report_had_to_find(user):
    plan = opened(user, import_survey(**town.write_town(user.folder), cells=200))
    own = user.window.planner
    user.click(plan.panel.best)
    own.changed.connect(lambda: None if own.searching else own.cancel())
    user.settle()
    assert "Tested on your survey's later part" not in plan.basis.text()
    user.command("report", "plan.pdf")
    assert "Tested on your survey's later part" in plan.basis.text()


def test_keeping_a_moved_container_loses_none_that_stands_today(user):
    rules = Restrictions(fixed=(1.0, 40.0), moved=(2.0,))
    plan = opened(user, replace(load_scenario(CASES / "n5-k50.json"), agents=(20.0,), restrictions=rules))
    user.click(plan.tools.buttons[tools.Existing])
    user.drag(plan.band, (20, lane(plan.band)))
    assert sorted(user.scenario.restrictions.fixed) == [1, 2, 20, 40] and not any(user.scenario.request)


def test_the_list_keeps_its_pick_and_a_stopped_search_the_plan(user, example):
    plan, panel, changes, plane = example, example.panel, example.panel.changes, example.plane
    ask(user, 3, 0, 3)
    assert [row[0] for row in changes.table[1:]] == list("123456")
    user.counts()
    user.click(panel.pages.tabBar(), panel.pages.tabBar().tabRect(0).center())
    changes.setFocus(Qt.FocusReason.TabFocusReason)
    assert plane.picked is None and not plane.zoomed

    headline, basis = plan.headline.text(), plan.basis.text()
    user.type(panel.target, "20", enter=False)
    user.click(panel.fewest)
    user.click(panel.best)
    user.settle()
    assert (plan.headline.text(), plan.basis.text()) == (
        headline,
        basis,
    ) and "Tested on your survey's later part" in basis

    user.click(changes, changes.visualRect(changes.model().index(0, 1)).center())
    user.click(plan.whole)
    assert plane.picked is None and not plane.zoomed
    user.click(changes, changes.visualRect(changes.model().index(0, 1)).center())
    plane.reset_view()
    user.settle()
    user.drag(plane, user.scenario.agents[0], user.scenario.restrictions.fixed[0])
    user.settle()
    (selected,) = changes.selectionModel().selectedRows()
    assert selected.row() > 0 and changes.table[selected.row() + 1][0] == "1"
    user.right_click(plane, user.scenario.agents[1])
    user.settle()
    assert "than with the best plan, which has 1 container more." in plan.basis.text()


def test_stop_does_not_wait_until_many_changes_are_in_order():
    def stopped(*_):
        raise Cancelled

    today = replace(load_scenario(CASES / "n5-k50.json"), agents=(), restrictions=Restrictions((1.0,)))
    few, many = (
        Plan(today.ground.assess(np.arange(2.0, 2 + count)), 0, PlanStatus.STOPPED, 0) for count in (3, 30)
    )
    assert planner._ordered_by_gain(today, many, stopped) is many
    assert planner._ordered_by_gain(today, few, stopped).placement.movable[0] == 4

"""A project over the years, in the window: budgets, options, a pin, building, and the next year's reports."""

import re
import shutil
import subprocess
import unicodedata
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QDate, Qt

from mgs_gui import import_survey, load_scenario, save_scenario
from mgs_gui.files.scenario import scenario_to_data
from mgs_gui.ui.export.check_dialog import CheckDialog
from mgs_gui.ui.grounds import view_of
from mgs_gui.ui.importing.dialog import ImportDialog
from mgs_gui.ui.panels.built_dialog import BuiltDialog
from mgs_gui.ui.tools import tools
from tests.cases import DATA
from tests.riverside import BINS, EARLIER, write_reports, write_riverside
from tests.town import in_degrees


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return replace(
        import_survey(**write_riverside(tmp_path_factory.mktemp("riverside")), cells=40), agents=()
    )


def opened(user, scenario):
    save_scenario(scenario, user.folder / "project.json")
    user.open("project.json")
    user.command("plan")
    return user.window.plan


def pages_of(path):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    text = subprocess.check_output(["pdftotext", "-layout", path, "-"], encoding="utf-8")
    return [" ".join(page.split()) for page in unicodedata.normalize("NFKC", text).split("\f")[:-1]]


def test_two_budgets_are_compared_saved_and_printed(user, project):
    plan = opened(user, project)
    page = plan.options
    for field, text in ((page.amounts["add"], "900"), (page.amounts["move"], "800"), (page.currency, "CHF")):
        user.type(field, text)
    for budget, name in (("900", "Small"), ("2,700", "")):
        user.type(page.amounts["budget"], budget)
        user.click(plan.panel.best)
        user.settle()
        user.type(page.name, name)
    assert plan.panel.best.text() == "Find best plan for CHF 2,700"
    assert (plan.panel.count.value(), plan.panel.count.isEnabled()) == (3, False)
    assert "That costs CHF 2,700." in plan.headline.text()
    table = page.table.table
    assert [row[:3] for row in table[2:]] == [["Small", "add 1", "CHF 900"], ["A", "add 3", "CHF 2,700"]]
    user.click(page.table, page.table.visualRect(page.table.model().index(1, 0)).center())
    user.click(page.show_option)
    user.settle()
    assert len(user.scenario.agents) == 1
    points = user.counts().points.copy()
    user.command("save")
    user.open("project.json")
    assert page.table.table == table
    assert len(points) > 5 and np.array_equal(user.counts().points, points)
    first, *others = pages_of(user.command("report", "plan.pdf"))
    assert "The options" in first and "Small add 1 CHF 900" in first
    assert "How many containers?" in " ".join(others) and "survey next" not in " ".join(others).lower()
    assert not user.details().isTabVisible(user.details().indexOf(user.details().visits))


def test_a_pinned_container_is_kept_built_and_checked(user, project):
    plan = opened(user, replace(project, agents=(0.7,)))
    chart = view_of(user.scenario).chart
    assert user.inked(plan.map, "fixed", chart.of(*in_degrees(BINS)[2]).ravel().tolist())
    user.click(plan.tools.buttons[tools.Pin])
    user.click(plan.map, plan.map.point_of(*chart.at([0.7]).ravel()).toPoint())
    user.settle()
    user.type(plan.panel.count, "3")
    user.click(plan.panel.best)
    user.settle()
    assert user.scenario.restrictions.pinned == (0.7,) and len(user.scenario.agents) == 3
    assert any(re.match(r"Add: .*\nPinned by you", row[1]) for row in plan.panel.changes.table)
    assert not user.banner

    waiting = next(at for at in user.scenario.agents if at != 0.7)
    user.click(plan.panel.next_year[user.window.commands.built])
    dialog = user.window.findChild(BuiltDialog)
    dialog.day.setDate(QDate(2023, 1, 1))
    dialog.changes.item(user.scenario.agents.index(waiting)).setCheckState(Qt.CheckState.Unchecked)
    user.click(dialog.done_button)
    user.settle()
    assert user.scenario.agents == (waiting,) and 0.7 in user.scenario.restrictions.locked

    user.drop(user.window, write_reports(user.folder, "2023.csv", np.arange(150, 240)))
    dialog = user.window.findChild(CheckDialog)
    check = user.scenario.facts.check
    assert (check.rows_added, check.built, len(check.changes.agents)) == ((~EARLIER).sum(), True, 2)
    assert "shortened the average walk" in dialog.headline.text() and "does not prove" in dialog.text.text()
    before, after = (user.inked(plot, "far_report") for plot in dialog.maps)
    assert before > after
    dialog.accept()
    user.activate(user.window)
    assert "How the last plan did on the new reports" in pages_of(user.command("report", "plan.pdf"))[-1]
    user.command("save")
    assert load_scenario(user.folder / "project.json").facts == user.scenario.facts
    user.command("undo")
    assert user.scenario.survey.rows_used == EARLIER.sum()


def test_an_older_project_asks_how_the_new_file_is_read(user, project):
    opened(user, replace(project, survey=replace(project.survey, reading=None)))
    user.drop(user.window, write_reports(user.folder, "2023.csv", np.arange(150, 240)))
    user.answer_with(user.window.notices.banner, "Check how")
    user.click(user.window.findChild(ImportDialog).buttons["import"])
    user.settle()
    assert user.scenario.survey.rows_used == 240 and user.scenario.survey.reading
    user.window.findChild(CheckDialog).accept()


@pytest.mark.parametrize("stopped", [False, True])
def test_a_report_waits_for_the_search_or_says_that_the_plan_is_unfinished(user, project, stopped):
    plan = opened(user, replace(project, agents=(0.7,)))
    user.type(plan.panel.count, "4")
    user.click(plan.panel.best)
    user.file = user.folder / "plan.pdf"
    user.window.commands.report.trigger()
    assert user.banner == "plan.pdf will be written when the search has finished."
    if stopped:
        user.wait(lambda: len(user.scenario.agents) == 4)
        user.window.planner.cancel()
    user.settle()
    first = pages_of(user.file)[0]
    assert "Adding 4 containers" in first
    assert ("unfinished" in first) == (not user.window.planner.findings.plan.success)


def test_a_saved_plan_is_no_row_of_the_next_report(user, project):
    plan = opened(user, project)
    user.type(plan.panel.count, "2")
    user.click(plan.panel.best)
    user.settle()
    user.command("save")
    user.open("project.json")
    user.type(plan.panel.count, "1")
    user.click(plan.panel.best)
    user.settle()
    assert "Your placement" not in " ".join(pages_of(user.command("report", "plan.pdf")))


def test_a_whole_project_comes_back_after_a_crash(user, open_window):
    opened(user, load_scenario(DATA / "formats" / "scenario-v4-project.json"))
    user.type(user.window.plan.panel.aim.reach, "80")
    edited = user.scenario
    assert edited.reach == 0.08 and edited.options and edited.facts.check and edited.restrictions.pinned
    user.wait(lambda: list(user.window.storage.folder.glob("unsaved-*.json")))
    user.window.files.recovery._lock.unlock()  # as the death of its process would
    second = open_window()
    second.window.files.offer_recovery()
    second.click(second.window.notices.banner.offers[0])
    assert scenario_to_data(second.scenario) == scenario_to_data(edited)


def test_cancelling_new_reports_leaves_the_project_as_it_was(user, project):
    opened(user, replace(project, reach=0.1))
    before = user.scenario
    user.file = write_reports(user.folder, "later.csv", np.arange(150, 240))
    user.window.commands.later.trigger()
    (job,) = user.window.jobs.titled
    job.cancel()
    user.settle()
    assert user.scenario == before and not user.window.findChild(CheckDialog)

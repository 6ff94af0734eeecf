"""The Compare workspace."""

import csv

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from mgs_gui import minimize
from tests.ui.user import LEFT


@pytest.fixture
def compare(user):
    user.command("debug")
    user.click(user.window.top_bar.buttons["compare"])
    user.settle()
    assert user.window.width() == 1280
    return user.window.compare


def run(user, compare, seeds="3"):
    user.type(compare.form.count, seeds)
    user.click(compare.start)
    user.settle()


def test_the_medians_are_drawn_and_the_figure_and_the_numbers_are_exported(user, compare):
    assert not compare.save_runs.isEnabled()
    run(user, compare)
    assert [row[:2] for row in compare.settings.table[1:]] == [["mGS", "3 of 3"], ["fast method", "3 of 3"]]
    scenario = user.scenario
    alone = [
        minimize(scenario.problem(), scenario.agents, rng=seed, options=scenario.parameters)
        for seed in range(3)
    ]
    assert compare.settings.table[1][2] == np.median([each.njev for each in alone])
    plot = compare.plot
    gap = np.median([each.fun for each in alone]) - compare.study.best_value()
    end = plot.across(max(each.njev for each in alone)), np.log10(gap)
    assert user.inked(plot, "median0", end) and user.inked(plot, "median1")
    assert f"mGS: {gap:.3g}" in user.point_at(plot, (end[0] + 0.005 * np.ptp(plot.xs), end[1]))
    for control, column in ((compare.save_runs, "cost"), (compare.save_curves, "median")):
        user.file = user.folder / f"{column}.csv"
        user.click(control)
        user.settle()
        rows = [row for row in csv.DictReader(user.file.read_text().splitlines()) if row["method"] == "mgs"]
        assert float(rows[-1][column]) == pytest.approx(gap if column == "median" else alone[-1].fun)
    user.click(compare.save_figure)
    assert "Median of 3 seeds" in user.figure("figure.svg").read_text("utf-8")
    assert "fast method" in user.figure("all.svg").read_text("utf-8")


def test_a_row_opens_its_run_and_undo_takes_its_setting_back(user, compare):
    before = user.scenario
    user.click(compare.form.methods["fast"])
    user.choose(compare.form.parameter, compare.form.parameter.itemText(1))
    user.type(compare.form.values, "0,3 0.7")
    user.type(compare.form.first_seed, "4")
    run(user, compare, "2")
    table = compare.runs
    at = table.visualRect(table.model().index(3, 0)).center()
    user.click(table, at)
    QTest.mouseDClick(table.viewport(), LEFT, pos=at)
    user.settle()
    history, summary = user.frame.runs[0].history, compare.study.runs[3]
    assert user.window.workspace is user.window.debug and user.window.player.at_end
    assert (history.setup_at(0).seed, history.setup_at(0).parameters.radius) == (5, 0.7)
    assert history.table[:, 0].tolist() == summary.values.tolist()
    user.command("undo")
    assert user.scenario == before
    user.command("widen")
    user.key("Ctrl+4")
    assert "has been edited since" in compare.state.text()


@pytest.mark.parametrize("how", ["button", "status bar", "another file"])
def test_stopping_keeps_the_finished_runs_unless_the_problem_goes(user, compare, how):
    user.type(compare.form.count, "1000")
    user.click(compare.start)
    user.wait(lambda: len(compare.runs.table) > 2)
    compare.runs.selectRow(1)
    shown = len(compare.runs.table)
    user.wait(lambda: len(compare.runs.table) > shown and user.window.notices.status.cancel.isVisible())
    assert compare.start.text() == "Stop" and compare.runs.currentIndex().row() == 1
    if how == "another file":
        user.window.files.open_gallery("CB2")
    else:
        user.click(compare.start if how == "button" else user.window.notices.status.cancel)
    user.settle()
    assert compare.start.text() == "Compare" and not user.banner
    kept = how != "another file"
    assert ("Stopped after" in compare.state.text()) == bool(compare.plot.curves) == kept


def test_mistakes_are_named_in_place(user, compare):
    form = compare.form
    user.choose(form.parameter, form.parameter.itemText(1))
    for text, message in (("", "Values is empty"), ("1 -1", "above 0"), ("abc", "not a number")):
        user.type(form.values, text)
        user.click(compare.start)
        assert message in form.errors.text() and form.errors.isVisible()
    for name in ("mgs", "fast"):
        QTest.keyClick(form.methods[name], Qt.Key.Key_Space)
    user.click(compare.start)
    assert "No method" in form.errors.text() and compare.study is None


def test_an_error_in_the_users_function_ends_the_comparison(user, compare):
    source = "def fun(x):\n    return x @ x + next(supply) * 0\nx0, supply = [3, 3], iter(range(5000))\n"
    (user.folder / "mine.py").write_text(source)
    user.command("problem", "mine.py")
    assert user.window.document.name == "mine.py", user.banner
    user.command("compare")
    run(user, compare, "1000")
    assert "mine.py, line 2: StopIteration" in user.banner and compare.start.text() == "Compare"

import csv
import json
import re
import shutil
import subprocess

import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel

from mgs_gui import import_survey
from mgs_gui.coverage.line.cost import assess
from mgs_gui.files.scenario import load_scenario, save_scenario
from mgs_gui.ui.tools import tools
from tests.cases import BEST_KNOWN, CASES
from tests.ui.plan.importing import finish_import, import_dialog, tick
from tests.ui.user import lane


@pytest.fixture
def plan(user):
    user.open(CASES / "n5-k50.json")
    user.key("Ctrl+2")
    return user.window.plan


def find(user):
    user.click(user.window.plan.panel.best)
    user.settle()


def test_find_best_plan_tells_its_proof_and_is_one_undo_step(user, plan):
    own = user.scenario.agents
    find(user)
    assert user.scenario.agents == pytest.approx(BEST_KNOWN["n5-k50"]["positions"], abs=0.01)
    assert re.fullmatch(
        r"Worst-case average walk 2\.62\d*\. No plan can do better than 2\.6\d*\.", plan.headline.text()
    )
    rows = plan.details.comparison.table[1:]
    assert [row[0] for row in rows] == [
        "Best plan",
        "Your placement",
        "Even spacing",
        "Best if the estimate is exact",
    ]
    assert float(rows[1][2]) == pytest.approx(assess(user.scenario.band, own).worst_walk, abs=0.01)
    assert sum(float(row[3].rstrip("%")) for row in plan.containers.table[1:]) == pytest.approx(100)
    user.key("Ctrl+Z")
    assert user.scenario.agents == own and not user.window.document.modified


def test_dragging_a_container_shows_what_the_move_costs(user, plan):
    find(user)
    user.drag(plan.band, (15.5, lane(plan.band)), (12, lane(plan.band)), release=False)
    more = assess(user.scenario.band, user.scenario.agents).worst_walk - BEST_KNOWN["n5-k50"]["cost"] / 2
    told = re.search(r": ([\d.]+) \(.*%\) longer than the best plan", plan.headline.text())
    assert more > 0.05 and float(told[1]) == pytest.approx(more, abs=0.002)


def test_the_curve_is_clickable_and_the_fewest_meet_a_target(user, plan):
    find(user)
    walks = dict(user.counts().points.tolist())
    assert len(walks) >= 10 and (np.diff(list(walks.values())) <= 0).all()
    assert user.inked(plan.counts, "iterate", (8, walks[8]))
    user.click(plan.counts, plan.counts.point_of(8, walks[8]).toPoint())
    user.settle()
    assert user.scenario.count == 8 == plan.panel.count.value()
    user.type(plan.panel.target, f"{(walks[3] + walks[4]) / 2:.2f}")
    assert user.scenario.count == 4 and "4 containers meet" in plan.panel.answer.text()


def test_restrictions_are_drawn_obeyed_and_explained(user, plan):
    band = plan.band
    user.click(plan.tools.buttons[tools.Forbid])
    user.drag(band, (12, 0.01), (24, 0.01))
    user.click(plan.tools.buttons[tools.Existing])
    user.drag(band, (30, 0.01))
    find(user)
    ((low, high),), (fixed,) = user.scenario.restrictions.forbidden, user.scenario.restrictions.fixed
    assert (low, high, fixed) == pytest.approx((12, 24, 30), abs=0.1)
    assert (
        not any(low < x < high for x in user.scenario.agents)
        and user.inked(band, "fixed", (fixed, lane(band)), 8) > 99
    )
    user.click(plan.tools.buttons[tools.NewContainer])
    user.drag(band, (user.scenario.agents[0], lane(band)), (15, lane(band)))
    assert user.scenario.agents[0] == low
    user.click(plan.tools.buttons[tools.Site])
    user.drag(band, (5, 0.01))
    find(user)
    assert "more new containers (5) than usable" in user.banner
    assert not user.command("hand_over", "plan.csv").exists() and "none may go" in user.banner
    user.type(plan.panel.lists[tools.Site], "")
    user.type(plan.panel.forbidden, "-1 to 60")
    find(user)
    assert "whole range is forbidden" in user.banner


def test_stopping_keeps_the_best_so_far(user, plan):
    user.open(CASES / "n100-k1000.json")
    own = user.scenario.agents
    user.click(plan.panel.best)
    user.wait(lambda: user.scenario.agents != own)
    assert plan.panel.best.text() == "Stop"
    find(user)
    assert "best plan so far is kept" in user.window.notices.status.currentMessage()
    assert assess(user.scenario.band, user.scenario.agents).cost < assess(user.scenario.band, own).cost


def test_the_workspace_has_no_greek_and_no_solver_settings(user, plan):
    find(user)
    widgets = [*user.window.findChildren(QLabel), *user.window.findChildren(QAbstractButton)]
    words = [widget.text() for widget in widgets if widget.isVisible()]
    words += [text for plot in plan.board.plots for _, text in plot.key.entries]
    assert "Find best plan" in words
    assert not re.search(r"[Ͱ-Ͽ‖]|agent|gradient|iteration|method", " ".join(words), re.IGNORECASE)


def test_from_the_example_survey_to_the_hand_over(user):
    dialog = import_dialog(user, "survey_example")
    assert "Used 208 rows" in dialog.preview.summary.toPlainText()
    assert "no coordinates" in [row[1] for row in dialog.preview.left_out.table]
    user.choose(dialog.form.controls["as_counted"], "by stretch, as counted")
    wide = dialog.current.imported.scenario.band.room.sum()
    user.choose(dialog.form.controls["confidence"], "80 %")
    assert dialog.current.imported.scenario.band.room.sum() < wide
    finish_import(user, dialog)
    plan = user.window.plan
    assert plan.isVisible() and user.window.document.modified
    find(user)
    assert user.inked(plan.map, "added", plan.map.chart.at([user.scenario.agents[0]]).ravel(), reach=7) > 50
    assert user.inked(plan.map, "unknown") and user.inked(plan.map, "litter3")
    box = plan.map.box
    assert np.ptp(plan.map.xs) / box.width() == pytest.approx(np.ptp(plan.map.ys) / box.height(), rel=0.01)
    user.details()
    assert plan.band.width() > 400
    QTest.mouseMove(plan.map.viewport(), plan.map.point_of(*plan.map.chart.at([20]).ravel()).toPoint())
    assert plan.band.spot == pytest.approx(20, abs=0.3)

    rows = list(csv.DictReader(user.command("hand_over", "plan.csv").read_text().splitlines()))
    assert [float(row["position"]) for row in rows] == pytest.approx(user.scenario.agents)
    assert len(json.loads(user.command("hand_over", "plan.geojson").read_text())["features"]) == 5
    assert load_scenario(user.command("save", "plan.json")) == user.scenario
    report = user.command("report", "plan.pdf")
    assert 1 <= len(re.findall(rb"/Type /Page\b", report.read_bytes())) <= 4


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")
def test_the_report_has_every_part_and_keeps_names_as_text(user):
    finish_import(user, import_dialog(user, "survey_example"))
    user.key("Ctrl+1")
    user.type(user.window.explore.scenario.title, "<b>Bank</b> & <img src=x>")
    user.key("F9")
    text = " ".join(
        subprocess.check_output(["pdftotext", user.command("report", "plan.pdf"), "-"], text=True).split()
    )
    for part in (
        "<b>Bank</b> & <img src=x>",
        "Proven: no other",
        "For the crew",
        "Even spacing",
        "Left out 5",
        "along the line",
        "Average walk about",
        "Tested on your survey's later part",
        "Can move within",
        "where nobody looked",
        "Where to survey next",
    ):
        assert part in text
    assert user.window.plan.panel.changes.table[1][1] in text


def test_a_pasted_table_with_an_ambiguous_number_gets_a_question(user):
    dialog = import_dialog(user, "survey")
    QApplication.clipboard().setText("km\tcount\n1\t1,250\n2\t3\n3\t40\n4\t7\n")
    user.click(dialog.buttons["paste"])
    user.settle()
    banner = dialog.notices.banner
    assert banner.isVisible() and "1,250" in banner.label.text() and not dialog.buttons["import"].isEnabled()
    user.click(banner.offers[0])
    user.settle()
    finish_import(user, dialog)
    assert user.scenario.survey.rows_used == 4


def test_the_filter_and_the_columns_can_be_changed(user):
    dialog = import_dialog(user, "survey_example")
    group = dialog.ticks.groups["Round"]
    for value in [group.child(at).text(0) for at in range(group.childCount())]:
        if value != "spring 2024":
            tick(user, dialog, "Round", value)
    user.choose(dialog.preview.survey.roles[dialog.current.rows.columns.effort], "not used")
    options = dict(dialog.current.imported.scenario.survey.options)
    assert options["filter"] == "Round = spring 2024" and "length searched column" not in options
    user.file = user.folder / "left out.txt"
    user.click(dialog.buttons["list"])
    user.settle()
    assert len(user.file.read_text().splitlines()) == dialog.current.imported.scenario.survey.rows_left_out
    user.click(dialog.buttons["cancel"])


def test_importing_again_keeps_the_restrictions_but_another_paste_does_not(user):
    def paste(start):
        dialog = import_dialog(user, "survey")
        QApplication.clipboard().setText("km\tcount\n" + "".join(f"{start + km}\t{km}\n" for km in range(9)))
        user.click(dialog.buttons["paste"])
        user.settle()
        finish_import(user, dialog)
        return user.scenario.restrictions.fixed

    paste(0)
    user.type(user.window.plan.panel.lists[tools.Existing], "3")
    assert (paste(0), paste(2)) == ((3,), ())


def test_an_imported_survey_leads_with_its_promise_and_shows_its_evidence(user):
    dialog = import_dialog(user, "survey_example")
    user.choose(dialog.form.controls["as_counted"], "by stretch, as counted")
    user.type(dialog.form.controls["bins"], "7")
    assert dialog.current.imported.scenario.band.bins == 7
    user.choose(dialog.form.controls["as_counted"], "smooth estimate")
    finish_import(user, dialog)
    plan, band = user.window.plan, user.window.plan.band
    user.type(plan.panel.lists[tools.Agent], "5 12 20 33 39")
    find(user)
    assert re.fullmatch(
        r"Average walk about 1\.[45]\d km; under 1\.\d\d km with 95 % confidence\.", plan.headline.text()
    )
    assert re.match(
        r"Tested on your survey's later part, .* [12]\d % shorter than with even spacing\.", plan.basis.text()
    )
    assert "No plan can do better than" in user.details().proof.text()
    assert len(band.dots) == 208 and user.inked(band, "next_visit") > 50
    low, high = map(float, re.findall(r"[\d.]+", plan.containers.table[3][-1]))
    assert user.inked(band, "leeway", (0.9 * low + 0.1 * high, 0.78 * band.ys[0]), reach=2)
    height = band.height()
    user.click(plan.details.test.table)
    tested = plan.details.test.table.table
    assert tested[0][1:5] == ["Plan", "Even spacing", "Plan for exact spots", "Your placement"]
    assert [row[0] for row in tested[1:]] == ["autumn 2025, spring 2025"]
    assert band.height() == height and len(plan.details.visits.table.table) == 16

    user.click(plan.panel.changes)
    assert plan.containers.table[3][0] == "3 (unsurveyed)" and "Container 3" in plan.panel.cautions.text()
    user.click(plan.panel.surveyed)
    user.settle()
    assert "in the surveyed stretches" in plan.headline.text() and not plan.panel.cautions.isVisible()
    assert not user.scenario.survey.unsurveyed_at(user.scenario.agents).any()

    user.click(plan.tools.buttons[tools.Draw])
    user.drag(band, (12, 0.05), (16, 0.05))
    assert plan.headline.text().startswith("Worst-case") and "By the survey alone" in plan.basis.text()
    user.key("Ctrl+Z")
    assert plan.headline.text().startswith("Average walk") and "even spacing" in plan.basis.text()


def test_the_target_the_seed_and_the_proof_are_saved(user):
    plan = user.window.plan
    user.example("river")
    user.type(user.window.explore.algorithm.seed, "7")
    user.command("plan")
    user.type(plan.panel.target, "1.5")
    headline, path = plan.headline.text(), user.command("save_as", "kept.json")
    user.command("new")
    assert (plan.panel.target.text(), user.window.player.seed) == ("", 0)
    user.open(path)
    assert "No plan can do better" in headline == plan.headline.text()
    assert (plan.panel.target.text(), user.window.player.seed) == ("1.5", 7)
    path.write_text(path.read_text().replace('"agents"', '"fixed": [3], "agents"', 1))
    user.open(path)
    assert "No plan can do better" not in plan.headline.text()


def test_one_click_keeps_a_heap_that_the_answer_names(user, tmp_path):
    rows = "".join(f"{km},{500 * (km == 9)}\n" for km in range(11))
    (tmp_path / "survey.csv").write_text(f"km,count\n{rows}")
    save_scenario(import_survey(tmp_path / "survey.csv", containers=1), tmp_path / "river.json")
    user.open(tmp_path / "river.json")
    user.key("Ctrl+2")
    find(user)
    panel = user.window.plan.panel
    assert "The count of 500 at 9 km was set aside" in panel.cautions.text()
    user.click(panel.keep_heaps)
    user.settle()
    assert user.scenario.agents == pytest.approx([9], abs=0.1)
    assert "set aside" not in panel.cautions.text() and not panel.keep_heaps.isVisible()
    user.key("Ctrl+Z")
    user.key("Ctrl+Z")
    assert "set aside" in panel.cautions.text() and panel.keep_heaps.isVisible()

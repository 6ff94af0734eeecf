"""The operator's files in the window: questions, drops, and containers and areas in Plan."""

import threading

import numpy as np
import pytest
from PySide6.QtGui import QTextDocumentFragment
from shapely import Polygon

from mgs_gui.ui.importing.dialog import ImportDialog
from tests.survey.tools import INPUTS, at, districts, geojson, map_file, scattered, table, write, xlsx
from tests.ui.plan.importing import finish_import, roles_of, tick
from tests.ui.user import pixels_of

SURVEY = table(["lon", "lat", "count"], *([*at(km, 20), 10 + km] for km in range(11)))
BINS = table(["name", "lon", "lat"], ["Quay", *at(2, 40)], ["Market", *at(5, 400)])


def dropped(user, *paths):
    user.drop(user.window, *paths)
    dialog = user.window.findChild(ImportDialog)
    user.activate(dialog)
    return dialog


@pytest.fixture
def files(tmp_path):
    return [write(tmp_path, "b.json", geojson([at(0), at(10.1)])), write(tmp_path, "a.csv", SURVEY)]


def test_names_without_places_import_with_one_answer(user, tmp_path):
    dialog = dropped(
        user, write(tmp_path, "counts.xlsm", xlsx(Data=[["site", "count"], ["A", 30], ["B", 50], ["C", 9]]))
    )
    user.file = write(
        tmp_path, "p.csv", table(["site", "lon", "lat"], ["A", *at(1)], ["B", *at(3)], ["C", *at(4)])
    )
    user.answer_with(dialog.notices.banner, "table of places")
    assert dialog.ground.currentText() == "from place to place (guessed)"
    arrow_and_margins = 30
    needed = dialog.ground.fontMetrics().horizontalAdvance(dialog.ground.currentText())
    assert needed + arrow_and_margins <= dialog.ground.width()
    assert roles_of(dialog) == {"counts.xlsm": "Survey", "p.csv": "Table of places"}
    finish_import(user, dialog)
    assert [point.amount for point in user.scenario.survey.points] == [30, 50, 9]
    assert user.scenario.band.length == pytest.approx(3, abs=0.01)


def test_files_dropped_together_find_their_roles(user, files, tmp_path):
    dialog = dropped(user, write(tmp_path, "bins.csv", BINS), *files)
    assert "Used 1 of the 2 existing" in dialog.preview.summary.toPlainText()
    finish_import(user, dialog)
    assert user.scenario.restrictions.fixed == pytest.approx([2], abs=0.001)
    assert user.inked(user.window.plan.map, "fixed") > 0


def test_plan_takes_containers_and_areas_later_and_keeps_them_on_a_new_import(user, files, tmp_path):
    finish_import(user, dropped(user, *files))
    panel, banner = user.window.plan.panel, user.window.notices.banner
    user.file = write(tmp_path, "x.csv", BINS)
    user.click(panel.from_file["existing"])
    user.settle()
    assert "1 farther than 150 m" in user.banner
    user.window.files.questions.typed = lambda *_: "500"
    user.answer_with(banner, "Other distance")
    assert [name for _, name in user.scenario.place_names] == ["Quay", "Market"]
    user.drop(
        user.window, map_file(tmp_path / "y.gpkg", [Polygon([at(7, -99), at(8, -99), at(8, 99), at(7, 99)])])
    )
    assert user.scenario.restrictions.forbidden[0] == pytest.approx((7, 8), abs=0.001)
    rules = user.scenario.restrictions
    finish_import(user, dropped(user, *files))
    assert user.scenario.restrictions == rules


def test_the_reading_of_rows_can_be_changed(user, files):
    dialog = dropped(user, *files)
    for words, form in (("one find or report", "items"), ("one visit's count", "visits")):
        user.choose(dialog.row_kind, words)
        assert dialog.current.located.rows.kind == form
    user.click(dialog.buttons["cancel"])


def test_all_answers_are_offered_and_none_is_read_as_markup(user, tmp_path):
    names = ["<img src=p.png>", *(f"a rather wordy header {letter}" for letter in "abcdef")]
    dialog = dropped(user, write(tmp_path, "s.csv", table(["km", *names], [1, *range(7)], [2, *range(7)])))
    first, *others, more = dialog.notices.banner.offers
    assert QTextDocumentFragment.fromHtml(first.toolTip()).toPlainText() == names[0]
    assert 1 + len(others) + len(more.menu().actions()) == len(names) + 1
    user.click(dialog.buttons["cancel"])


def test_a_towns_three_files_lead_to_one_district_with_one_click(user, tmp_path):
    reports = write(tmp_path, "reports.csv", table(["lon", "lat"], *scattered(300)))
    bins = write(tmp_path, "bins.csv", table(["lon", "lat"], at(0.3, 700), at(0.7, 800)))
    dialog = dropped(user, reports, bins, write(tmp_path, "quarters.geojson", districts()))
    sheet, banner = dialog.preview.reading, dialog.notices.banner
    assert dialog.sentence.text().startswith("300 reports") and user.inked(sheet, "survey")
    assert "Which is the plan for?" in banner.label.text() and not banner.dismiss.isVisible()
    assert dialog.preview.survey.isVisible() and not dialog.form.isVisible()
    seen = []
    dialog.preview.reading.district_chosen.connect(seen.append)
    user.drag(sheet, tuple(sheet.projection.of(*np.transpose([at(0.5, 750)]))[:, 0]))
    user.settle()
    assert seen == ["Eastgate"] and dialog.district.currentText() == "Eastgate" and not banner.isVisible()
    assert "50 ha of Eastgate" in dialog.sentence.text() and "with 2 containers" in dialog.sentence.text()
    user.choose(dialog.district, "all together")
    assert "1.5 km²" in dialog.sentence.text()


def test_what_was_read_shows_during_the_estimate(user, tmp_path, monkeypatch):
    from mgs_gui.survey import importer

    go_on, estimate = threading.Event(), importer.build_band

    def held_up(*arguments):
        go_on.wait(60)
        return estimate(*arguments)

    monkeypatch.setattr(importer, "build_band", held_up)
    dialog = user.window.surveys.open(write(tmp_path, "finds.csv", table(["lon", "lat"], *scattered(300))))
    user.wait(lambda: dialog.sentence.text().startswith("300 finds"))
    assert dialog.preview.reading.isVisible() and not dialog.buttons["import"].isEnabled()
    go_on.set()
    user.settle()
    assert dialog.preview.plane.isVisible() and dialog.buttons["import"].isEnabled()


def test_rows_in_json_open_the_import(user):
    assert dropped(user, INPUTS / "json-rows" / "survey.json").sentence.text().startswith("150 finds")


def test_a_wrong_role_is_mended_with_one_choice_and_remembered(user, tmp_path):
    rows = [[km, day, 5, 10 * km] for km in range(1, 9) for day in ("2024-03-01", "2024-06-01")]
    dialog = dropped(user, write(tmp_path, "a.csv", table(["km", "date", "count", "stuff"], *rows)))
    roles = dialog.preview.survey.roles
    assert [box.currentText() for box in roles.values()] == [
        "Distance",
        "Date or round",
        "Litter",
        "not used",
    ]
    before = pixels_of(dialog.preview.band)
    user.choose(roles["stuff"], "Litter")
    assert roles["count"].currentText() == "not used" and dialog.sentence.text().startswith("720 ")
    assert (pixels_of(dialog.preview.band) != before).mean() > 0.02
    user.choose(roles["count"], "Part of the litter")
    assert dialog.sentence.text().startswith("800 items")
    user.choose(roles["count"], "not used")
    finish_import(user, dialog)
    assert user.scenario.survey.reading.columns("amount") == ("stuff",)

    user.answer = "discard"
    user.example("race")
    dialog = dropped(user, write(tmp_path, "b.csv", table(["km", "date", "count", "stuff"], *rows[:8])))
    assert dialog.sentence.text().startswith("200 ") and dialog.buttons["afresh"].isVisible()
    user.click(dialog.buttons["afresh"])
    user.settle()
    assert dialog.sentence.text().startswith("40 items") and not dialog.buttons["afresh"].isVisible()


def test_ticks_choose_the_subjects_and_the_containers(user):
    dialog = dropped(user, INPUTS / "other-complaints-counted" / "survey.csv")
    user.choose(dialog.ground, "anywhere in an area")
    assert dialog.row_counts.text() == "120 rows read, 40 used."
    for value, used in (("Pothole", 67), ("Graffiti", 93), ("Streetlight", 120), ("Litter", 80)):
        tick(user, dialog, "service_code", value)
        assert dialog.current.located.used.sum() == used
    folder = INPUTS / "inventory-with-other-furniture"
    user.drop(dialog, folder / "survey.csv", folder / "bins.csv")
    assert roles_of(dialog) == {"survey.csv": "Survey", "bins.csv": "Existing containers"}
    tick(user, dialog, "Containers: kind", "grit box")
    tick(user, dialog, "Containers: kind", "bag dispenser")
    assert dialog.sentence.text().endswith("with 5 containers.")
    dialog.preview.tabs.setCurrentWidget(dialog.preview.inventory)
    user.choose(dialog.preview.inventory.roles["kind"], "Name")
    finish_import(user, dialog)
    assert all(name.startswith("litter bin #") for _, name in user.scenario.place_names)


def test_reports_taken_for_visits_are_asked_for_their_count(user):
    dialog = dropped(user, INPUTS / "other-complaints-counted" / "survey.csv")
    user.choose(dialog.ground, "anywhere in an area")
    user.choose(dialog.row_kind, "one visit's count")
    assert dialog.row_kind.currentText() == "one visit's count"
    assert "A visit needs a count" in dialog.notices.banner.label.text()
    user.answer_with(dialog.notices.banner, "each row is one item")
    assert dialog.row_kind.currentText() == "one find or report"
    assert dialog.row_counts.text() == "120 rows read, 40 used."


def test_the_ticks_leave_room_for_the_accents_of_capitals(user):
    ticks = dropped(user, INPUTS / "other-complaints-counted" / "survey.csv").ticks
    line = ticks.visualItemRect(ticks.groups["service_code"].child(0))
    assert line.height() >= ticks.fontMetrics().height() + 2


def test_a_placeholder_is_left_out_with_one_click_and_can_come_back(user):
    dialog = dropped(user, INPUTS / "placeholder-coordinates" / "survey.csv")
    assert "30 different addresses" in dialog.notices.banner.label.text()
    user.answer_with(dialog.notices.banner, "leave it out")
    assert dialog.row_counts.text().endswith("100 used.") and not dialog.notices.banner.isVisible()
    tick(user, dialog, "Places with the most litter", "44.4765,-73.2125")
    assert dialog.row_counts.text().endswith("130 used.")


def test_more_reports_add_to_the_survey_and_dates_choose_among_them(user, tmp_path):
    first, second, third = (
        write(
            tmp_path,
            f"{year}.csv",
            table(["lon", "lat", "date"], *([*at_, f"{year}-05-01"] for at_ in scattered(60, year))),
        )
        for year in (2022, 2023, 2024)
    )
    dialog = dropped(user, first, second)
    user.drop(dialog, third)
    assert (
        set(roles_of(dialog).values()) == {"Survey"}
        and "180 finds from 2022 to 2024" in dialog.sentence.text()
    )
    user.type(dialog.form.controls["since"], "2023")
    user.settle()
    user.choose(dialog.file_list.roles[2], "Not used")
    assert "60 finds from May 2023" in dialog.sentence.text()

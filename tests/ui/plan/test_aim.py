"""The two aims and the streets, in the window."""

import json
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from mgs_gui import import_survey, load_scenario
from mgs_gui.ui.importing.dialog import ImportDialog
from tests.survey.maps.osm_files import square
from tests.survey.riverside import finds_around, riverside
from tests.survey.tools import at, geojson, write
from tests.town import write_town
from tests.ui.plan.importing import finish_import
from tests.ui.plan.test_project import opened, pages_of


def dropped(user, *paths):
    user.drop(user.window, *paths)
    user.settle()
    dialog = user.window.findChild(ImportDialog)
    user.activate(dialog)
    return dialog


def test_a_town_starts_with_a_reach_and_shows_the_other_aim_beside_it(user):
    finish_import(user, dropped(user, *write_town(user.folder).values()))
    plan = user.window.plan
    aim = plan.panel.aim
    assert (aim.aim.currentText(), aim.reach.text(), aim.unit.text()) == (
        "the most litter within",
        "100",
        "m",
    )
    assert plan.panel.pages.tabBar().sizeHint().width() <= plan.panel.pages.width()
    user.type(aim.reach, "50")
    user.click(plan.panel.best)
    user.settle()
    assert "of the litter within 50 m of a container, up from" in plan.headline.text()
    assert "The average walk is" in plan.basis.text() and "as the crow flies" in plan.basis.text()
    assert load_scenario(user.command("save", "aim.json")).reach == 0.05
    assert "within 50 m" in pages_of(user.command("report", "plan.pdf"))[0]
    user.choose(aim.aim, "the shortest average walk")
    user.settle()
    assert "average walk" in plan.headline.text() and "within" in plan.basis.text()
    assert not aim.reach.isVisible()


def test_a_reach_is_refused_in_place_while_long_walks_count_more(user):
    plan = opened(user, replace(import_survey(**write_town(user.folder), cells=50), exponent=2))
    QTest.keyClick(plan.panel.aim.aim, Qt.Key.Key_Down)
    assert "exponent" in user.banner and user.scenario.reach is None
    assert plan.panel.aim.aim.currentText() == "the shortest average walk"


def test_given_streets_the_window_plans_along_them_and_says_so(user):
    finds = finds_around(user.folder, (0.15, 100), (0.4, 50), (0.25, 450))
    ring = [at(*corner) for corner in square(0, 0, 500)]
    area = write(user.folder, "district.geojson", json.dumps({"type": "Polygon", "coordinates": [ring]}))
    dialog = dropped(user, finds, area, riverside().save(user.folder))
    assert dialog.ground.currentText() == "along the streets (guessed)"
    finish_import(user, dialog)
    assert user.scenario.ground_kind == "paths" and "along the streets" in user.window.plan.basis.text()


def test_finds_on_both_sides_of_a_river_bring_the_offer_of_two_banks(user):
    river = write(user.folder, "river.geojson", geojson([at(0, 250), at(0.5, 250)]))
    dialog = dropped(user, finds_around(user.folder, (0.1, 215), (0.4, 285)), river)
    user.answer_with(dialog.notices.banner, "plan for two banks")
    finish_import(user, dialog)
    assert user.scenario.ground_kind == "banks"

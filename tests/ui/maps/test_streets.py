import shutil
import subprocess

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPdfWriter

from mgs_gui import import_survey, load_scenario, save_scenario
from mgs_gui.cli import main
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.importing import overpass_bar
from mgs_gui.ui.importing.dialog import ImportDialog
from mgs_gui.ui.importing.streets_dialog import StreetsDialog
from mgs_gui.ui.maps import streets
from mgs_gui.ui.maps.street_labels import draw_street_names
from mgs_gui.ui.theme import Theme
from tests.cases import CASES
from tests.survey.maps.osm_files import square
from tests.survey.riverside import HALL, finds_around, in_area, riverside
from tests.survey.tools import at, geojson, table, write
from tests.ui.plan.importing import finish_import, import_dialog
from tests.ui.user import pixels_of

TOWN = CASES.parent / "formats" / "scenario-v3-streets.json"


@pytest.fixture
def riverbank(user, tmp_path):
    """The map of a line beside the town's hall, as yet without streets."""
    line = write(tmp_path, "line.geojson", geojson([at(0, 20), at(0.5, 20)]))
    finds = finds_around(tmp_path, (0.05, 20), (0.45, 20))
    save_scenario(import_survey(finds, line, items=True, cells=40), tmp_path / "line.json")
    user.open(tmp_path / "line.json")
    return user.window.plan.map


def shows(user, plot, ink, place):
    point = plot.point_of(*plot.chart.of(*np.transpose([at(*place)])).ravel())
    colour = user.window.clock.theme.colour(ink).getRgb()[:3]
    return tuple(pixels_of(plot)[int(point.y()), int(point.x())]) == colour


def streets_dialog(user):
    user.command("streets")
    dialog = next(each for each in user.window.findChildren(StreetsDialog) if each.isVisible())
    user.activate(dialog)
    return dialog


def test_a_dropped_extract_is_drawn_in_its_place_and_can_be_undone(user, riverbank, tmp_path):
    user.drop(user.window, riverside().save(tmp_path))
    assert "4 ways and 1 building " in user.banner
    for theme in ("dark", "light"):
        user.command(theme)
        assert shows(user, riverbank, "building", (0.13, 150)) and shows(user, riverbank, "park", (0.35, 150))
        assert shows(user, riverbank, "water", (0.15, 310)) and shows(user, riverbank, "paper", (0.15, 270))
    assert user.window.files.recovery.write()
    (copy,) = user.window.storage.folder.glob("unsaved-*.json")
    assert load_scenario(copy).streets == user.scenario.streets
    user.command("undo")
    assert user.scenario.streets is None and shows(user, riverbank, "paper", (0.13, 150))


def test_a_pan_paints_only_what_it_uncovers(user, riverbank, tmp_path):
    user.drop(user.window, riverside().save(tmp_path))
    for _ in range(40):  # each frame paints one square ahead
        pixels_of(riverbank)
    before, left = streets._square.cache_info().misses, riverbank.xs[0]
    user.drag(riverbank, (-0.2, 0), (-0.17, 0), (-0.15, 0))
    assert riverbank.xs[0] < left and shows(user, riverbank, "building", (0.13, 150))
    assert streets._square.cache_info().misses - before <= 2 * (
        riverbank.height() // streets._SQUARE_PIXELS + 2
    )


def test_they_are_chosen_from_a_file_and_removed(user, riverbank, tmp_path):
    for file, words in (
        (tmp_path / "line.geojson", "no OpenStreetMap extract"),
        (riverside().save(tmp_path), "ways"),
    ):
        dialog, user.file = streets_dialog(user), file
        assert not dialog.remove.isEnabled()
        user.click(dialog.choose)
        user.settle()
        assert words in user.banner
    user.click(streets_dialog(user).remove)
    assert user.scenario.streets is None and user.window.document.undo_text == "remove the streets"


def test_one_request_fetches_them_and_a_busy_page_brings_a_pause(user, riverbank, server, monkeypatch):
    monkeypatch.setattr(overpass_bar, "_paused", {})
    bar = streets_dialog(user).fetch
    user.type(bar.address, server.address + "/busy", enter=False)
    assert "127.0.0.1 is sent the rectangle around your survey" in bar.text.text() and not server.seen
    server.content = b"<?xml version='1.0'?><html><p>The server is probably too busy.</p></html>"
    for words in ("is busy", "asked for a pause"):
        user.click(bar.go)
        user.wait(lambda: bar.go.text() != "Stop")
        assert words in bar.text.text() and len(server.seen) == 1
    server.content = riverside().json()
    user.type(bar.address, server.address, enter=False)
    user.click(bar.go)
    user.wait(lambda: user.scenario.streets)
    user.settle()
    assert len(server.seen) == 2 and "[building]" in server.seen[1][0]
    assert shows(user, riverbank, "building", (0.13, 150))


def test_the_import_takes_an_extract_and_importing_again_keeps_the_streets(user, tmp_path):
    dialog = import_dialog(user, "survey")
    user.drop(dialog, finds_around(tmp_path, HALL, (0.3, 200), (0.2, 50)))
    user.choose(dialog.ground, "anywhere in an area")
    user.file = riverside().save(tmp_path)
    user.click(dialog.buttons["add"])
    user.settle()
    user.choose(dialog.file_list.roles[1], "Streets")
    finish_import(user, dialog)
    first = user.scenario.streets
    dialog = import_dialog(user, "survey")
    user.choose(dialog.file_list.roles[1], "Not used")
    user.settle()
    finish_import(user, dialog)
    assert (
        first and user.scenario.streets == first and not user.scenario.ground.objection(user.scenario.agents)
    )


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler")
def test_a_pdf_gets_vectors_and_names(qapp, tmp_path):
    scenario, path = load_scenario(TOWN), tmp_path / "close-up.pdf"
    ((x, y),), writer = in_area(scenario, (0.22, 60)), QPdfWriter(str(path))
    writer.setResolution(96)
    with QPainter(writer) as painter:
        credits = []
        for middle in (x, x + 50):
            xs, ys = (middle - 0.118, middle + 0.118), (y - 0.075, y + 0.075)
            canvas = Canvas(painter, QRectF(0, 0, 236, 150), xs, ys, Theme(), True)
            credits.append(streets.draw_streets(canvas, scenario.area.projection, scenario))
            draw_street_names(canvas, scenario.area.projection, scenario.streets)
    assert credits == ["© OpenStreetMap contributors", ""] and b"/Subtype /Image" not in path.read_bytes()
    text = subprocess.check_output(["pdftotext", path, "-"], encoding="utf-8")
    assert "Langstrasse" in text and "Hohlstrasse" in text
    picture = subprocess.check_output(["pdftoppm", "-r", "96", "-W", "260", "-H", "170", path])
    assert picture.count(bytes(Theme().colour("building").getRgb()[:3])) > 1000


def test_a_street_map_offers_its_containers_and_no_district(user, tmp_path, capsys):
    town = riverside()
    town.way(square(0.4, 100, 50), "leisure=park name=Second")
    for place in ((0.1, 52), (0.25, 200), (9, 0.5)):
        town.node(place, "amenity=waste_basket")
    finds, extract = finds_around(tmp_path, (0.1, 50), (0.25, 150)), town.save(tmp_path)
    user.drop(user.window, finds, extract)
    dialog = user.window.findChild(ImportDialog)
    assert "also shows 2 public containers" in dialog.notices.banner.label.text()
    assert not dialog.district.isVisible() and not dialog.moves.isVisible()
    user.answer_with(dialog.notices.banner, "start from these")
    assert dialog.moves.isVisible() and not dialog.notices.banner.isVisible()
    finish_import(user, dialog)
    assert len(user.scenario.restrictions.fixed) == 2
    assert main(["import", str(finds), "--paths", str(extract), "-o", str(tmp_path / "out.json")]) == 0
    assert "To start from these, use --existing" in capsys.readouterr().out


def test_a_dense_network_has_fine_lines_and_a_towns_containers_stand_beside_a_river(user, tmp_path):
    finds = finds_around(tmp_path, (0.1, 50), (0.4, 50))
    lanes = [[at(0, east), at(0.5, east)] for east in range(0, 1600, 50)] + [[at(0, 0), at(0, 1550)]]
    network = import_survey(finds, paths=write(tmp_path, "lanes.geojson", geojson(*lanes)), all_paths=True)
    save_scenario(network, tmp_path / "lanes.json")
    user.open(tmp_path / "lanes.json")
    plot = user.window.plan.map
    hottest = plot.chart.of(*np.transpose([at(0.1, 50)])).ravel()
    plot.show_places(hottest[:, None], 0.05)
    width = sum(user.inked(plot, f"litter{rank}", hottest, 4) for rank in (2, 3)) / 9
    assert 1 <= width <= 3

    line = write(tmp_path, "line.geojson", geojson([at(0, 50), at(0.5, 50)]))
    bins = write(
        tmp_path, "bins.csv", table(["lon", "lat"], *(at(km, 45) for km in np.linspace(0.1, 0.4, 60)))
    )
    save_scenario(import_survey(finds, line, existing=bins, cells=40), tmp_path / "line.json")
    user.open(tmp_path / "line.json")
    first = user.scenario.restrictions.fixed[0]
    on_the_line, real = plot.chart.at([first]).ravel(), plot.chart.of(*at(0.1, 45)).ravel()
    assert user.inked(plot, "standing", real, 1)
    assert not user.inked(plot, "standing", on_the_line, 1)
    assert plot.name_at(plot.point_of(*real)).endswith("along the line")

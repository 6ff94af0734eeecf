import re
import subprocess
from dataclasses import replace

import numpy as np
from pyproj import Transformer
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from mgs_gui import Restrictions, import_survey, save_scenario
from mgs_gui.cli import main
from mgs_gui.ui.drawing.canvas import Canvas
from mgs_gui.ui.maps.changes import draw_changes
from mgs_gui.ui.theme import Theme
from tests.survey.test_paths import CROSS, on_paths
from tests.survey.tools import INPUTS, at, table, write


def test_the_map_names_the_paths_that_have_a_container(user, tmp_path, monkeypatch):
    scenario = on_paths(tmp_path, CROSS, names=["High Street", "Mill Lane"])
    drawn, label = {}, Canvas.label

    def record(canvas, text, x, y, *rest, **more):
        drawn[text] = x, y
        label(canvas, text, x, y, *rest, **more)

    monkeypatch.setattr(Canvas, "label", record)
    save_scenario(scenario.starting_at([0.3, 1.7]), tmp_path / "paths.json")
    user.open(tmp_path / "paths.json")
    plan = user.window.plan
    plan.map.grab()
    assert "High Street" in drawn and "Mill Lane" not in drawn
    user.drag(plan.map, tuple(plan.map.chart.at([2.2]).ravel()))
    plan.map.grab()
    assert plan.panel.changes.table[3][1].startswith("Mill Lane")
    for name, place in drawn.items():
        if name in scenario.paths.names:
            along, pixels = plan.map.chart.nearest(*place, plan.map.pixel)
            assert scenario.ground.address(along)[0] == name and 10 < pixels < 60
    assert "Mill Lane" in drawn


def test_a_file_of_containers_is_offered_its_coordinate_system(user, plan, tmp_path):
    place = Transformer.from_crs(4326, 31370, always_xy=True).transform(*at(2.5))
    user.window.surveys.marks.load({"existing": write(tmp_path, "bins.csv", table(["x", "y"], place))})
    user.settle()
    user.answer_with(user.window.notices.banner, "Belgian Lambert 72")
    assert np.allclose(user.scenario.restrictions.fixed, [2.5], atol=0.005)


def test_long_names_break_no_word_and_no_figure_in_the_report(qapp, tmp_path):
    folder, files = INPUTS / "long-names", {"paths": "long-names.geojson", "sites": "long-sites.csv"}
    scenario = import_survey(folder / "finds.csv", containers=4, **{k: folder / v for k, v in files.items()})
    save_scenario(scenario, tmp_path / "plan.json")
    assert main(["plan", str(tmp_path / "plan.json"), "-o", str(tmp_path / "plan.pdf")]) == 0
    text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "plan.pdf", "-"], encoding="utf-8")
    table = text[text.index("What each container serves") : text.index("Where to survey next")]
    assert len(re.findall(r"\d\.\d\sm +\d+\.\d\s% +\d+\.\d\s% +\d+\.\d\sm +only here", table)) == 4
    assert {word for _, name in scenario.place_names for word in name.split()} <= set(table.split())


def test_a_covered_badge_and_a_cross_by_the_picked_one_keep_their_number(qapp, tmp_path, monkeypatch):
    rules = Restrictions(fixed=(0.1,), removed=(0.5, 0.53))
    scenario = replace(on_paths(tmp_path, CROSS), agents=(0.8, 0.801, 0.3), restrictions=rules)
    drawn, label = {}, Canvas.label

    def record(canvas, text, x, y, ink="text", anchor=(0.5, 0.5), **more):
        drawn[text] = anchor[0]
        label(canvas, text, x, y, ink, anchor, **more)

    monkeypatch.setattr(Canvas, "label", record)
    image = QImage(400, 400, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        canvas = Canvas(painter, QRectF(image.rect()), (0, 1), (-0.5, 0.5), Theme(), smooth=True)
        draw_changes(canvas, scenario, lambda at: np.array([at, np.zeros(len(at))]), picked=5)
    assert drawn == {"2": 1, "4": 1, "5": 0}

"""A drawn band gets its length and its river line in Plan."""

import json

import numpy as np
import pytest

from mgs_gui import load_scenario
from mgs_gui.ui.importing.dialog import ImportDialog
from tests.survey.tools import at, geojson, write


@pytest.fixture
def plan(user):
    """Plan with a flat band of 10 km, and containers at 2 and 9 km."""
    user.command("new")
    user.window.document.edit("place", user.scenario.starting_at([2.0, 9.0]))
    user.command("plan")
    return user.window.plan


@pytest.fixture
def line(tmp_path):
    return write(tmp_path, "brook.geojson", geojson([at(0, 0), at(2, 0), at(4, 0)]))


def test_its_length_and_unit_are_typed(user, plan):
    before = user.scenario
    user.type(plan.bar.length, "800")
    user.type(plan.bar.unit, "m")
    assert user.scenario.agents == (160, 720) and user.scenario.unit == "m"
    assert plan.band.xs[1] == pytest.approx(800, rel=0.1) and not plan.bar.ground.isVisible()
    user.type(plan.bar.length, "0")
    assert "above 0" in plan.bar.errors.text() and user.scenario.band.length == 800
    user.type(plan.bar.length, "800")
    user.command("undo")
    user.command("undo")
    assert user.scenario == before and plan.bar.length.text() == "10"


def test_a_line_from_a_file_gives_it_a_map_and_coordinates(user, plan, line):
    before, user.file = user.scenario, line
    user.click(plan.bar.river)
    user.settle()
    assert user.scenario.agents == pytest.approx((0.8, 3.6), rel=0.01) and "brook.geojson" in user.banner
    assert plan.map.isVisible() and user.inked(plan.map, "litter2") > 100
    assert plan.bar.streets.isVisible() and not plan.bar.length.isVisible()
    features = json.loads(user.command("hand_over", "out.geojson").read_text())["features"]
    points = [each["geometry"]["coordinates"] for each in features if each["geometry"]["type"] == "Point"]
    assert np.allclose(points, [at(0.8, 0), at(3.6, 0)], atol=1e-4)
    assert b"openstreetmap.org/?mlat" in user.command("report", "out.pdf").read_bytes()
    assert load_scenario(user.command("save", "laid.json")) == user.scenario
    user.command("undo")
    assert user.scenario == before and not plan.map.isVisible() and plan.bar.length.isVisible()


def test_a_dropped_line_is_offered_and_can_be_reversed(user, plan, line):
    banner = user.window.notices.banner
    user.drop(user.window, line)
    assert not user.scenario.mapped
    user.answer_with(banner, "Place the histogram")
    user.answer_with(banner, "Reverse")
    assert np.allclose(np.ravel(user.scenario.river.coordinates([0])), at(4, 0), atol=1e-5)
    user.drop(user.window, line)
    user.answer_with(banner, "import")
    assert user.window.findChild(ImportDialog).isVisible()
    user.window.findChild(ImportDialog).reject()


def test_a_file_without_a_line_changes_nothing(user, plan, tmp_path):
    before = user.scenario
    write(tmp_path, "spot.geojson", json.dumps({"type": "Point", "coordinates": list(at(0, 0))}))
    user.command("river", tmp_path / "spot.geojson")
    assert "line" in user.banner and user.scenario == before

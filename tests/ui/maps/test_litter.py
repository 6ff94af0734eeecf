"""How the litter looks on Plan's maps."""

from dataclasses import replace

import numpy as np
import pytest

from mgs_gui import import_survey, load_scenario, save_scenario
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.ui.grounds.plane import wash
from mgs_gui.ui.theme import Theme
from tests.cases import CASES
from tests.survey.riverside import finds_around
from tests.survey.tools import at, geojson, write
from tests.ui.user import pixels_of

TOWN = CASES.parent / "formats" / "scenario-v3-streets.json"
COLOUR_BLINDNESS = {
    "none": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
"""Matrices that simulate each kind on linear red, green and blue."""


def open_in_plan(user, scenario):
    save_scenario(scenario, user.folder / "map.json")
    user.open(user.folder / "map.json")
    user.command("plan")
    return user.window.plan


@pytest.fixture
def hot_cell(user):
    """The map of a drawn area whose litter is heaviest in the cell from (1, 3) to (2, 4)."""
    density = np.ones((5, 5))
    density[3, 1] = 12
    density /= density.sum()
    return open_in_plan(user, Scenario(Grid([np.arange(6)] * 2, density, density), ((4.5, 0.5),))).plane


def colours_along(plot, start, end):
    image, points = pixels_of(plot).astype(int), np.linspace(start, end, 100)
    return np.array([image[int(each.y()), int(each.x())] for each in (plot.point_of(*xy) for xy in points)])


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_an_area_is_washed_in_a_warm_colour_without_blocks(user, hot_cell, theme):
    user.command(theme)
    colours = colours_along(hot_cell, (1.5, 3.5), (4.5, 3.5))
    warmth = colours[:, 0] - colours[:, 2]
    assert warmth[0] > 100 and warmth[0] > warmth[-1] + 60
    assert np.abs(np.diff(colours, axis=0)).max() < 12
    assert np.abs(colours_along(hot_cell, (1.5, 1.2), (1.5, 1.3))[0] - colours[-1]).max() < 6  # north is up


def test_the_wash_is_made_once_and_survives_a_deep_zoom(user, hot_cell, monkeypatch):
    before = colours_along(hot_cell, (1.5, 3.5), (1.5, 3.5))[0]
    monkeypatch.setattr(wash, "_smoothed", pytest.fail)
    user.drag(hot_cell, (4.5, 0.5), (4, 1), (3.5, 1))
    user.settle()
    assert user.scenario.agents[0][0] < 4
    for reach in (1e-2, 1e-4):
        hot_cell.show_places(np.array([[1.5], [3.5]]), reach)
        assert np.abs(colours_along(hot_cell, (1.5, 3.5), (1.5, 3.5))[0] - before).max() < 6


def test_streets_lie_above_the_wash(user, monkeypatch):
    town = load_scenario(TOWN)
    monkeypatch.setattr(wash, "_smoothed", lambda *_: (np.full((8, 8), 99.0), np.zeros((8, 8))))
    plot = open_in_plan(user, replace(town, agents=())).plane
    image = pixels_of(plot).astype(int)
    warm = image[image[..., 0] - image[..., 2] > 60]
    greyed = warm[:, 0] < np.median(warm[:, 0]) - 30
    assert len(warm) > 10_000 and greyed.sum() > 500


def test_a_river_is_coloured_warmly(user, tmp_path):
    line = write(tmp_path, "line.geojson", geojson([at(0, 20), at(0.5, 20)]))
    finds = finds_around(tmp_path, (0.05, 20), (0.45, 20))
    plot = open_in_plan(user, replace(import_survey(finds, line, items=True, cells=40), agents=())).map
    colours = colours_along(plot, *plot.chart.at([0.03, 0.47]).T)
    warmth = colours[:, 0] - colours[:, 2]
    assert warmth.max() > 100 and warmth.min() > -30  # what was not surveyed is grey


@pytest.mark.parametrize("dark", [False, True])
@pytest.mark.parametrize("eyes", COLOUR_BLINDNESS)
def test_all_eyes_can_order_the_litter_and_tell_it_from_water_and_changes(eyes, dark):
    theme = Theme(dark)

    def seen(ink):
        *colour, alpha = theme.colour(ink).getRgbF()
        on_paper = alpha * np.array(colour) + (1 - alpha) * np.array(theme.colour("paper").getRgbF()[:3])
        return (COLOUR_BLINDNESS[eyes] @ on_paper**2.2).clip(0, 1) ** (1 / 2.2)

    for inks in ([ink for ink, _ in wash.WASH_ENTRIES], [f"litter{rank}" for rank in range(4)]):
        lightness = [seen(ink).mean() for ink in inks]
        assert (np.diff(lightness) * (1 if dark else -1) > 0.03).all()
    for other in ("water", "added", "moved", "gone", "fixed", "fence"):
        assert min(np.linalg.norm(seen(other) - seen(ink)) for ink in ("wash3", "wash4")) > 0.15, other

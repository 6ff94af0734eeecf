import re
import shutil
import sqlite3
import subprocess
from contextlib import closing

import numpy as np
import pytest
from PIL import Image

from mgs_gui import InputError
from mgs_gui.cli import main
from mgs_gui.files.tiles import TileFile, TileServer
from mgs_gui.ui.panels.background import BackgroundDialog
from mgs_gui.ui.state import background
from tests.survey.tools import at
from tests.ui.maps.servers import EAST, WEST, mbtiles
from tests.ui.user import pixels_of


def choose(user, kind, text="", wait=True):
    user.click(user.window.plan.bar.background)
    dialog = next(each for each in user.window.findChildren(BackgroundDialog) if each.isVisible())
    user.activate(dialog)
    if text:
        user.type(dialog.address if kind == "server" else dialog.file, text, enter=False)
    user.click(dialog.kinds[kind])
    told = dialog.sent.text()
    user.click(dialog.use)
    if wait:
        loaded(user)
    return told, dialog


def loaded(user):
    user.settle()
    user.wait(lambda: not user.window.maps.background.busy)
    user.settle()
    return user.window.maps.background.problem


def ground_colours(plot):
    """Just west and east of the river, unpaled."""
    image, places = (
        pixels_of(plot),
        (plot.point_of(*plot.chart.of(*np.transpose([at(2.1, east)])).ravel()) for east in (-500, 500)),
    )
    return [(image[int(place.y()), int(place.x())] - 0.25 * 255) / 0.75 for place in places]


def has_background(plot):
    return np.allclose(ground_colours(plot), [WEST, EAST], atol=8)


def test_nothing_is_sent_until_the_user_switches_it_on(user, plan, server, open_window, river_file):
    choose(user, "none", "")
    user.window.storage.change(tile_server=server.tiles)
    user.key("F9")
    user.command("report", "plan.pdf")
    assert not server.seen and not has_background(plan.map)
    told, _ = choose(user, "server")
    assert "127.0.0.1 is asked for the pictures of each area" in told and has_background(plan.map)
    asked = [path for path, _ in server.seen]
    assert sorted(asked) == sorted(f"/{zoom}/{x}/{y}.png" for zoom, x, y in plan.map.tiles)
    assert all(agent.startswith("mgs-gui/") for _, agent in server.seen)

    later = open_window()
    later.open(river_file)
    assert not loaded(later) and has_background(later.window.plan.map) and len(server.seen) == len(asked)
    choose(later, "none")
    later.drag(later.window.plan.map, (2, 1), (-4, -1))
    assert not loaded(later) and len(server.seen) == len(asked)


@pytest.mark.parametrize(
    ("status", "content", "words"),
    [
        (403, None, "refuses"),
        (429, None, "is busy"),
        (500, None, "status 500"),
        (200, b"<html>", "sends no map images"),
    ],
)
def test_a_refusing_server_costs_one_line_and_is_left_alone(user, plan, server, status, content, words):
    server.status, server.content = status, content
    choose(user, "server", server.tiles)
    user.drag(plan.map, (2, 1), (-4, -1))
    assert words in loaded(user) and len(server.seen) <= 2 and not user.banner
    assert user.inked(plan.map, "worst") > 10
    assert user.command("report", "plan.pdf").exists() and words in user.banner and len(server.seen) <= 2


def test_a_slow_or_absent_server_never_holds_the_window(user, plan, server, monkeypatch):
    monkeypatch.setattr(background, "TILE_SECONDS", 4.0)
    server.answering.clear()
    choose(user, "server", server.tiles, wait=False)
    user.wait(lambda: len(server.seen) == 2)
    user.drag(plan.map, plan.map.chart.at([3.3]).ravel())
    assert user.scenario.count == 4 and user.window.maps.background.busy
    assert "did not answer" in loaded(user) and len(server.seen) == 2
    server.answering.set()
    server.shutdown()
    server.server_close()
    choose(user, "server")
    assert "cannot be reached" in loaded(user)


def test_an_mbtiles_file_lies_in_the_right_place(user, plan, tmp_path):
    _, dialog = choose(user, "file", str(tmp_path / "survey.csv"), wait=False)
    assert "no readable MBTiles" in dialog.errors.text()
    dialog.reject()
    choose(user, "file", str(mbtiles(tmp_path / "town.mbtiles", *at(3))))
    assert has_background(plan.map) and user.window.maps.background.source.credit == "© Made-up Maps"
    choose(user, "file", str(mbtiles(tmp_path / "elsewhere.mbtiles", 40, 10)))
    assert not has_background(plan.map) and user.inked(plan.map, "worst") > 10


def test_bad_sources_are_refused(tmp_path):
    path = mbtiles(tmp_path / "vector.mbtiles", 5, 50, [3])
    with closing(sqlite3.connect(path)) as file, file:
        file.execute("UPDATE tiles SET tile_data = x'1f8b0000'")
    with pytest.raises(InputError, match="vector tiles"):
        TileFile(path)
    with closing(sqlite3.connect(path)) as file, file:
        file.execute("DROP TABLE tiles")
        endless = "WITH RECURSIVE n(i) AS (SELECT 99 UNION ALL SELECT i + 1 FROM n) "
        endless += "SELECT i AS zoom_level, 1 AS tile_data FROM n"
        file.execute(f"CREATE VIEW tiles AS {endless}")
    with pytest.raises(InputError, match="no index"):
        TileFile(path)
    for address, message in (
        ("file:///{z}/{x}/{y}", "no web address"),
        ("https://maps.example/a.png", "needs {z}"),
    ):
        with pytest.raises(InputError, match=message.replace("{", r"\{")):
            TileServer(address)


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="needs Poppler")
@pytest.mark.parametrize("online", [False, True])
def test_the_report_has_the_background_a_close_up_and_links_for_each(
    qapp, river_file, tmp_path, server, online, monkeypatch, capsys
):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    source = (
        [server.tiles, "--credit", "© Made-up Maps"]
        if online
        else [str(mbtiles(tmp_path / "t.mbtiles", *at(3)))]
    )
    report = tmp_path / "plan.pdf"
    assert main(["plan", str(river_file), "-o", str(report), "--background", *source]) == 0
    assert ("127.0.0.1 is asked" in capsys.readouterr().err) == online == bool(server.seen)
    text = subprocess.check_output(["pdftotext", report, "-"], text=True)
    assert (
        text.count("© Made-up Maps") == 4 and "For the crew" in text and "of the litter lies within" in text
    )
    links = subprocess.check_output(["pdfinfo", "-url", report], text=True)
    assert len(set(re.findall(r"openstreetmap.org/\?mlat=50.0\d+&mlon", links))) == 3
    page = ["pdftoppm", "-png", "-r", "96", "-f", "2", "-singlefile", report, tmp_path / "crew"]
    subprocess.run(page, check=True)
    pixels = (np.array(Image.open(tmp_path / "crew.png").convert("RGB")) - 0.25 * 255) / 0.75
    for colour in (WEST, EAST):  # each fills half of the three close-ups
        assert (np.abs(pixels - colour) < 12).all(axis=2).sum() == pytest.approx(3 * 124 * 140, rel=0.25)


def test_a_report_asks_nothing_of_a_server_that_forbids_printing(
    qapp, river_file, tmp_path, server, monkeypatch, capsys
):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.setattr("mgs_gui.ui.state.background.Background.forbids_printing", True)
    source = ["--background", server.tiles, "--credit", "© Made-up Maps"]
    assert main(["plan", str(river_file), "-o", str(tmp_path / "plan.pdf"), *source]) == 0
    assert not server.seen and "only the parts that you have already viewed" in capsys.readouterr().err


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler")
def test_no_short_table_of_the_report_is_split_over_pages(qapp, river_file, tmp_path):
    for count in range(3, 10):
        assert main(["plan", str(river_file), "--count", str(count), "-o", str(tmp_path / "plan.pdf")]) == 0
        text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "plan.pdf", "-"], text=True)
        assert [text.count(heading) for heading in ("Could be up to", "Promised limit", "Unfavourable")] == [
            1
        ] * 3

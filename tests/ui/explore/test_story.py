"""The story, and what can be taken away from the window."""

import base64
import io
import json
import re
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from mgs_gui import Status
from mgs_gui.cli import main
from mgs_gui.problems.gallery import SHARP_VALLEY
from mgs_gui.solver.records import Outcome
from mgs_gui.subjects.subject import begin, gallery_subject
from mgs_gui.support.progress import silent
from mgs_gui.ui.export import web_page
from mgs_gui.ui.export.sheet import moments, story_films
from mgs_gui.ui.state.scenes import SCENES
from mgs_gui.ui.theme import Theme


def chapters_of(path):
    page = path.read_text(encoding="utf-8")
    assert not re.search(r"https?:|<link|\bsrc=", page)
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page, re.DOTALL)[1])


def picture_of(frame):
    return np.array(Image.open(io.BytesIO(base64.b64decode(frame["picture"].split(",")[1]))).convert("RGB"))


def page_size(path):
    info = subprocess.check_output(["pdfinfo", path], text=True)
    return tuple(map(float, re.search(r"Page size:\s+([\d.]+) x ([\d.]+)", info).groups()))


def bitmaps_in(path):
    return subprocess.check_output(["pdfimages", "-list", path], text=True).splitlines()[2:]


def test_page_down_alone_tells_the_story_and_the_users_work_comes_back(user):
    window, headline = user.window, user.window.explore.headline
    user.drag(window.explore.band, (1, 0.4), (1.2, 0.4))
    user.command("step")
    own, step = user.scenario, user.frame.step
    user.click(window.top_bar.buttons["story"])
    for scene in SCENES:
        window.player.set_rate(np.inf)
        user.settle()
        assert scene.title in headline.title.text() and (user.frame.step is not None) == bool(
            scene.rate or scene.cursor
        )
        assert all(text.text() and text.fits() for text in (headline.title, headline.aside, headline.caption))
        dials = window.dials
        dial = next(each for each in (dials.radius, dials.slope) if each.isVisible())
        user.slide(dial, dial.values[-12])
        user.press("PgDown")
    assert 8 <= len(SCENES) <= 12 and not user.asked and not user.banner
    user.key("Esc")
    assert user.scenario == own and window.document.modified and window.document.undo_text == "draw"
    assert window.player.rate == 5 and user.frame.step is step


def test_presenting_during_the_story_names_the_storys_keys(user):
    user.command("story")
    user.key("F11")
    assert user.window.notices.status.currentMessage().startswith("Page Down goes on")


def test_what_the_scenes_say_is_true():
    films = {film.frame.viewpoint.scene.title: film for film in story_films(Theme(), 1, silent)}

    def step_of(words):
        (film,) = [film for title, film in films.items() if words in title]
        return film.frame.subject.problem, film.frame.runs[0].history.step(film.cursors[0].row)

    problem, step = step_of("sample gradients")
    assert len({problem.piece(point) for point in step.points}) == 2
    assert abs(step.direction @ [1, 1]) < 0.2  # the kink is the line x₁ + x₂ = 4
    assert step_of("the ball shrinks")[1].outcome is Outcome.SHRUNK
    assert step_of("stalls on a kink")[1].status is Status.STALLED
    assert step_of("sampling wins")[1].next_value == pytest.approx(-5, abs=1e-3)


@pytest.mark.parametrize("slope", [0.6, 0.5, 0.3, 0.1, 0.01, 1e-4])
def test_descent_stalls_in_the_sharp_valley_for_every_usual_beta(slope):
    history = begin(gallery_subject(SHARP_VALLEY).with_parameters({"armijo": slope}), "gd", 0)
    history.run_to_end()
    assert history.status is Status.STALLED and history.table[-1, 0] > 1
    assert "lowers the cost enough" in history.message


def test_the_story_exports_as_vector_slides_from_the_window(user):
    slides = user.command("slides", "story.pdf")
    pages = subprocess.check_output(["pdftotext", slides, "-"], text=True).split("\f")[:-1]
    assert all(scene.title in " ".join(page.split()) for scene, page in zip(SCENES, pages, strict=True))
    assert np.divide(*page_size(slides)) == pytest.approx(16 / 9, rel=1e-3) and not bitmaps_in(slides)


def test_the_story_exports_as_one_web_page_within_its_budget(qapp, tmp_path, monkeypatch):
    monkeypatch.setattr("mgs_gui.ui.export.render.SCENE_FRAMES", 3)
    monkeypatch.setattr(web_page, "_MAX_FRAME_BYTES", 900_000)
    page = tmp_path / "story.html"
    assert main(["render", "--story", "-o", str(page)]) == 0
    chapters = chapters_of(page)
    assert all(scene.title in frames[-1]["words"] for scene, frames in zip(SCENES, chapters, strict=True))
    assert 700_000 < page.stat().st_size < 910_000 and "Converged" in chapters[-1][-1]["words"]


def test_an_animation_shows_the_workspace_that_it_was_exported_from(user):
    user.command("step")
    user.command("step")
    teal = np.array(Theme().colour("armijo").getRgb()[:3])
    shown = {}
    for workspace in ("explore", "debug"):
        user.command(workspace)
        ((first, second),) = chapters_of(user.command("animation", f"{workspace}.html"))
        assert "Iteration 1:" in first["words"] and "Iteration 2:" in second["words"]
        shown[workspace] = picture_of(second)
    red = np.array(Theme().colour("adds").getRgb()[:3])
    armijo = {}
    for workspace, picture in shown.items():
        assert (picture[100:300] == red).all(axis=2).sum() > 10_000  # both lead with the stage
        corner = picture[-len(picture) // 4 :, 900:]  # where Debug has the line search
        armijo[workspace] = (np.abs(corner - teal).max(axis=2) < 40).sum()
    assert armijo["debug"] > armijo["explore"] + 200  # the Armijo line


def test_a_figure_is_light_vector_and_of_the_chosen_size(user):
    user.command("dark")
    user.command("landscape")
    user.command("step")
    svg = ElementTree.parse(user.figure("figure.svg", (20, 12))).getroot()
    assert float(svg.get("width").removesuffix("mm")) == pytest.approx(200, abs=0.3)
    fills = {element.get("fill") for element in svg.iter()}
    assert {Theme().colour(f"shade{step}").name() for step in (2, 5, 8)} <= fills
    assert not [element for element in svg.iter() if element.tag.endswith("image")]
    clips = [path.get("d") for clip in svg.findall(".//{*}clipPath") for path in clip]
    assert (
        max(float(re.match(r"M([\d.]+)", each)[1]) for each in clips) > 750
    )  # each plot is clipped in place
    pdf = user.figure("figure.pdf", (8.5, 6))
    assert page_size(pdf) == pytest.approx((8.5 / 2.54 * 72, 6 / 2.54 * 72), abs=1) and not bitmaps_in(pdf)
    assert np.array(Image.open(user.figure("light.png"))).mean() > 200
    assert np.array(Image.open(user.figure("dark.png", dark=True))).mean() < 70


@pytest.mark.parametrize("length", [1, 17, 18, 19, 5000])
def test_a_long_run_is_thinned_but_keeps_its_first_and_last_iteration(length):
    rows = [cursor.row for cursor in moments(length, 18)]
    assert rows == sorted(set(rows)) and (rows[0], rows[-1], len(rows)) == (0, length - 1, min(length, 18))

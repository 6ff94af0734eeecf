import logging
import os

import pytest
from PIL import Image
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit, QMessageBox

from mgs_gui.files.scenario import load_scenario, save_scenario
from mgs_gui.problems import gallery
from mgs_gui.support.resources import resource
from mgs_gui.ui.panels.questions import Questions
from mgs_gui.ui.state.storage import Storage
from tests.cases import CASES, case

FAULTY = """
from mgs_gui import FiniteMax

def values(x):
    if 0.1 < x[0] < 2.5:
        raise KeyError("my mistake")
    return [x[0], -x[0]]

problem, x0, options = FiniteMax(values, lambda x: [[1], [-1]]), [30.0], {"first_step": 1}
"""
WATCHFUL = """
import threading, time
from mgs_gui import FiniteMax

inside = threading.Lock()

def values(x):
    assert threading.current_thread() is not threading.main_thread() and inside.acquire(blocking=False)
    time.sleep(0.0002)
    inside.release()
    return [x[0], -x[0]]

problem, x0, options = FiniteMax(values, lambda x: [[1], [-1]]), [3.0], {"max_iterations": 6}
"""


def edit(user):
    """The example's caption would no longer hold, and so would not be saved."""
    user.type(user.window.explore.scenario.caption, "My own words")
    user.click(user.window.explore.scenario.wider)
    return user.scenario


def test_save_then_open_from_the_recent_files(user):
    edited = edit(user)
    assert "*" in user.window.windowTitle()
    path = user.command("save", "mine.json")
    assert load_scenario(path) == edited and user.window.windowTitle().startswith("mine.json –")
    user.command("new")
    recent = next(a for a in user.window.menuBar().actions()[0].menu().actions() if a.menu()).menu()
    recent.aboutToShow.emit()
    recent.actions()[0].trigger()
    user.settle()
    assert user.scenario == edited and user.asked == 0


def test_edits_are_not_lost_without_a_question(user):
    edited = edit(user)
    user.answer = "cancel"
    user.command("new")
    user.example("river")
    user.open(CASES / "n5-k50.json")
    assert not user.window.close() and user.asked == 4 and user.scenario == edited
    user.answer, user.file = "save", user.folder / "no such folder" / "mine.json"
    assert not user.window.close() and "Cannot write" in user.banner and user.scenario == edited


def test_the_real_questions(user):
    questions = Questions(user.window, user.window.storage)

    def name_the_file():
        line = QApplication.activeModalWidget().findChild(QLineEdit, "fileNameEdit")
        line.setText(str(user.folder / "typed"))
        QTest.keyClick(line, Qt.Key.Key_Return)

    QTimer.singleShot(0, name_the_file)
    assert questions.file_to_save("Save", "name", {".png": "Picture"}) == user.folder / "typed.png"
    QTimer.singleShot(
        0, lambda: QApplication.activeModalWidget().button(QMessageBox.StandardButton.Discard).click()
    )
    assert questions.save_changes("name") == "discard"
    QTimer.singleShot(0, lambda: QTest.keyClick(QApplication.activeModalWidget(), Qt.Key.Key_Return))
    assert not questions.may_run(user.folder / "mine.py")


@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent")  # its other constructor is not in Qt 6.8
def test_a_dropped_file_opens_and_a_bad_one_changes_nothing(user):
    (user.folder / "bad.json").write_text('{"format": "mgs-scenario", "version": 9}')
    for path in (CASES / "sites.json", user.folder / "bad.json"):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(path)])
        rest = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        for event in (QDragEnterEvent(QPoint(300, 200), *rest), QDropEvent(QPointF(300, 200), *rest)):
            QApplication.sendEvent(user.window.windowHandle(), event)
        user.settle()
        assert user.scenario == case("sites")
    assert "newer mgs-gui" in user.banner


def test_a_saved_run_opens_in_the_debugger(user):
    user.run_flat_out()
    live, sentence = user.frame.runs[0].history, user.sentence
    path = user.command("trace", "run.mgstrace")
    assert len(user.command("table", "run.csv").read_text().splitlines()) == len(live) + 1
    user.command("new")
    user.open(path)
    assert user.window.debug.isVisible() and user.sentence == sentence
    assert user.frame.runs[0].history.kept == live.kept


def test_pictures_and_the_animation(user):
    user.command("step")
    user.key("Right", times=3)
    with Image.open(user.figure("view.png", (30, 20))) as image:
        assert image.width == 2 * round(30 / 2.54 * 96) and len(image.getcolors(10**6)) > 500
    pdf = user.figure("view.pdf").read_bytes()
    assert pdf.startswith(b"%PDF") and b"/FontFile" in pdf
    with Image.open(user.command("animation", "run.gif")) as image:
        assert image.n_frames == 4


def test_a_cancelled_animation_writes_nothing(user):
    user.example("river")
    user.run_flat_out()
    user.file = user.folder / "run.gif"
    user.window.commands.animation.trigger()
    status = user.window.notices.status
    user.wait(lambda: status.cancel.isVisible() and status.progress.value() > 0)
    user.click(status.cancel)
    user.settle()
    assert not user.file.exists() and status.currentMessage() == "Cancelled."


def test_unsaved_work_is_offered_back_only_once_its_window_is_gone(user, open_window):
    edited = edit(user)
    user.wait(lambda: list(user.window.storage.folder.glob("unsaved-*.json")))
    second = open_window()
    second.window.files.offer_recovery()
    assert second.banner == ""
    user.window.files.recovery._lock.unlock()  # as the death of its process would
    second.window.files.offer_recovery()
    second.click(second.window.notices.banner.offers[0])
    assert second.scenario == edited and second.window.document.modified


def answer_next(label):
    """Press this button of the next message box, or Enter if the label is empty."""

    def answer():
        box = QApplication.activeModalWidget()
        if label:
            next(each for each in box.buttons() if label in each.text().replace("&", "")).click()
        else:
            QTest.keyClick(box, Qt.Key.Key_Return)

    QTimer.singleShot(0, answer)


def test_a_second_window_does_not_silently_overwrite_the_first_ones_work(user, open_window):
    path = user.command("save", "shared.json")
    second = open_window()
    second.open(path)
    theirs = edit(second)
    user.activate(user.window)
    edit(user)
    ours = edit(user)
    user.command("save")
    answer_next("Cancel")
    second.command("save")
    assert load_scenario(path) == ours != theirs and second.window.document.modified
    answer_next("")
    copy = second.command("save", "copy.json")
    assert (load_scenario(path), load_scenario(copy)) == (ours, theirs)
    assert second.window.windowTitle().startswith("copy.json –")


def test_closing_notices_other_content_of_the_same_size_and_time(user):
    path = user.command("save", "mine.json")
    edited, before = edit(user), path.stat()
    path.write_bytes(other := path.read_bytes().replace(b"\n ", b"\n\t"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    user.answer, user.file = "save", None
    answer_next("Save a copy")  # and then no name is given
    assert not user.window.close() and path.read_bytes() == other
    answer_next("Overwrite")
    assert user.window.close() and load_scenario(path) == edited


def test_a_touched_or_deleted_file_is_saved_without_a_question(user):
    user.window.files.questions.keep_both = pytest.fail
    path = user.command("save", "mine.json")
    user.command("story")
    user.command("story")
    for disturb in (path.touch, path.unlink):
        edited = edit(user)
        disturb()
        user.command("save")
        assert load_scenario(path) == edited


def test_a_failing_autosave_says_so_once_until_it_has_worked_again(user):
    recovery, banner = user.window.files.recovery, user.window.notices.banner
    for _ in range(2):
        recovery._copy.mkdir()  # no file can take its place
        edit(user)
        user.wait(lambda: "Autosave cannot write" in user.banner)
        assert str(user.window.storage.folder) in user.banner and "Save them now" in user.banner
        user.click(banner.dismiss)
        assert not recovery.write() and user.banner == ""
        recovery._copy.rmdir()
        assert recovery.write()
        recovery._copy.unlink()


@pytest.mark.parametrize("changed", [False, True])
def test_restored_work_remembers_its_file(user, open_window, changed):
    path = user.command("save", "mine.json")
    edited = edit(user)
    user.window.files.recovery.set_aside()
    second, asked = open_window(), []
    second.window.files.questions.keep_both = lambda name: asked.append(name) or "overwrite"
    if changed:
        save_scenario(case("sites"), path)
    second.window.files.offer_recovery()
    second.answer_with(second.window.notices.banner, "Restore")
    assert second.window.windowTitle().startswith("mine.json*")
    second.command("save")
    assert load_scenario(path) == edited and asked == ["mine.json"] * changed
    assert "autosaved" not in path.read_text()


def test_a_copy_from_an_older_release_is_restored_without_a_file(user):
    save_scenario(case("sites"), user.window.storage.folder / "unsaved-0123456789ab.json")
    user.window.files.offer_recovery()
    user.answer_with(user.window.notices.banner, "Restore")
    assert user.scenario == case("sites") and user.window.document.path is None


@pytest.mark.parametrize(
    "content", [b"\x00\xff", b"[]", b'{"theme": 3}', b'{"recent": "x"}', b'{"geometry": "\xc3\xa9?"}']
)
def test_damaged_settings_never_stop_the_start(content, open_window, tmp_path):
    (Storage(tmp_path / "storage").folder / "settings.json").write_bytes(content)
    assert open_window().sentence.startswith("Ready")


@pytest.mark.parametrize(
    "where",
    ["mgs_gui.coverage.line.problem.CoverageProblem.in_domain", "mgs_gui.ui.state.player.Player._start"],
    ids=["worker", "gui"],
)
def test_an_unexpected_error_is_shown_and_logged_and_saving_still_works(user, where, monkeypatch, caplog):
    edited = edit(user)
    monkeypatch.setattr(where, lambda *_: 1 / 0)
    user.run_flat_out()
    assert "ZeroDivisionError" in user.banner and "1 / 0" in user.window.notices.banner.details.toPlainText()
    assert {record.levelno for record in caplog.records} == {logging.ERROR}
    caplog.clear()
    assert load_scenario(user.command("save", "rescued.json")) == edited


@pytest.mark.parametrize("name", [*gallery.NAMES[:1], gallery.NAMES[-1], gallery.cantor(3).name])
@pytest.mark.landscape
def test_a_gallery_problem_gets_the_landscape_the_race_and_the_debugger(user, name):
    user.window.files.open_gallery(name)
    user.settle()
    explore = user.window.explore
    assert not explore.band.isVisible() and not user.window.commands.plan.isEnabled()
    assert user.inked(explore.overview.landscape, "kink") > 100
    user.run_flat_out()
    assert "Converged" in user.sentence and "Gradient descent: stalled" in user.sentence
    user.key("Ctrl+3")
    assert user.inked(user.window.debug.hull, "sample")


def test_the_users_file_runs_only_after_the_notice(user):
    path = resource("examples", "own_problem.py")
    user.trusts = False
    user.command("problem", path)
    assert user.scenario is not None
    user.trusts = True
    user.command("problem", path)
    user.run_flat_out()
    assert user.scenario is None and "Converged" in user.sentence


def test_an_exception_in_the_users_code_is_shown_with_its_traceback(user):
    (user.folder / "faulty.py").write_text(FAULTY)
    user.command("problem", "faulty.py")
    user.run_flat_out()
    assert "faulty.py, line 6: KeyError" in user.banner
    assert 'raise KeyError("my mistake")' in user.window.notices.banner.details.toPlainText()
    user.example("two-agents")
    user.run_flat_out()
    assert "Converged" in user.sentence


def test_the_users_code_runs_on_one_thread_at_a_time_and_never_on_the_guis(user):
    (user.folder / "watchful.py").write_text(WATCHFUL)
    user.command("problem", "watchful.py")
    user.key("Ctrl+3")
    user.key("F8", times=2)
    user.click(user.window.debug.branch.go)
    user.settle()
    user.run_flat_out()
    assert (
        user.banner == "" and user.frame.runs[0].label == "branch at 2" and "iteration limit" in user.sentence
    )


def test_closing_waits_for_a_file_that_is_being_written(user):
    user.run_flat_out()
    user.file = user.folder / "run.gif"
    user.window.commands.animation.trigger()
    assert not user.window.close()
    user.wait(lambda: not user.window.isVisible())
    assert user.file.exists()


@pytest.mark.parametrize(("name", "start"), [("plot.png", b"\x89PNG"), ("plot.pdf", b"%PDF")])
def test_one_plot_is_exported_from_its_menu(user, name, start):
    user.command("landscape")
    user.right_click(user.window.explore.overview.landscape, (1, 3))
    menu = QApplication.activePopupWidget()
    QTest.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(menu.actions()[-1]).center())
    assert user.figure(name).read_bytes().startswith(start) and user.file.stat().st_size > 10_000


def test_a_wrong_gradient_is_suspected(user):
    (user.folder / "wrong.py").write_text(FAULTY.replace("[[1], [-1]]", "[[-1], [1]]"))
    user.command("problem", "wrong.py")
    user.key("F8", times=10)
    assert "See the gradient check" in user.sentence

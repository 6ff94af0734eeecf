"""A seeded walk of user actions. MGS_WALK sets their number, and MGS_WALK_SEED the seed."""

import gc
import os
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QDialog,
    QLineEdit,
    QMenu,
    QSlider,
    QTabBar,
)
from shiboken6 import isValid

from mgs_gui.coverage.samples import FORMS
from mgs_gui.problems import gallery
from mgs_gui.ui.drawing.plot import Plot
from mgs_gui.ui.export.figure_dialog import FigureDialog
from mgs_gui.ui.panels.built_dialog import BuiltDialog
from mgs_gui.ui.state import examples
from mgs_gui.ui.widgets.table import CopyingView
from mgs_gui.ui.work.threads import Task
from tests.cases import CASES
from tests.survey.tools import table, write
from tests.town import in_degrees
from tests.ui.conftest import delete_now
from tests.ui.debug.test_listing import VALLEY
from tests.ui.user import LEFT

FORMATS = CASES.parent / "formats"
ACTIONS = int(os.environ.get("MGS_WALK", "400"))
TEXTS = ["", "0", "1", "3", "7", "0,3", "0.9", "-2", "1e-9", "1e12", "abc", "1 2", "2 to 3", "<b>"]
KEYS = [
    Qt.Key.Key_Space,
    Qt.Key.Key_Right,
    Qt.Key.Key_Left,
    Qt.Key.Key_Escape,
    Qt.Key.Key_Delete,
    Qt.Key.Key_Z,
    Qt.Key.Key_PageDown,
    Qt.Key.Key_PageUp,
]
PROBLEM_FILES = [
    VALLEY,
    VALLEY.replace("def jac", "def unused"),
    VALLEY + "bounds = [(-2, 0), (0, 3)]",
    "x0 = [",
]
SAVED_AS = {"save": "json", "save_as": "json", "trace": "mgstrace", "table": "csv", "picture": "png"}
SAVED_AS |= {"animation": "gif", "report": "pdf", "hand_over": "csv"}


class Walker:
    def __init__(self, user, rng):
        self.user, self.window, self.rng = user, user.window, rng

    def pick(self, options):
        return options[self.rng.integers(len(options))] if len(options) else None

    def shown(self, kind):
        top = next(
            (dialog for dialog in self.window.findChildren(QDialog) if dialog.isVisible()), self.window
        )
        return self.pick([each for each in top.findChildren(kind) if each.isVisible() and each.isEnabled()])

    def spot(self, widget):
        return QPoint(
            int(self.rng.integers(max(widget.width(), 1))), int(self.rng.integers(max(widget.height(), 1)))
        )

    def draw(self):
        if plot := self.shown(Plot):
            QTest.mousePress(plot.viewport(), LEFT, pos=self.spot(plot))
            for _ in range(self.rng.integers(3)):
                QTest.mouseMove(plot.viewport(), self.spot(plot))
                if self.rng.random() < 0.1:
                    self.command()
            QTest.mouseRelease(plot.viewport(), LEFT, pos=self.spot(plot))

    def point(self):
        if plot := self.shown(Plot):
            if self.rng.random() < 0.5:
                QTest.mouseDClick(plot.viewport(), LEFT, pos=self.spot(plot))
            else:
                self.user.right_click(plot, plot.data_at(self.spot(plot).toPointF()))

    def command(self):
        name = self.pick([name for name in vars(self.window.commands) if name != "quit"])
        self.user.file = self.user.folder / f"walk.{SAVED_AS[name]}" if name in SAVED_AS else None
        if not QApplication.activeModalWidget():
            getattr(self.window.commands, name).trigger()
        for dialog in self.window.findChildren(FigureDialog):
            if dialog.isVisible() and name == "picture":
                dialog.accept()
        self.user.file = None

    def run(self):
        if not QApplication.activeModalWidget():
            name = self.pick(["run", "run", "step", "next_line", "undo", "find", "debug"])
            getattr(self.window.commands, name).trigger()

    def compare(self):
        """Start or stop a comparison, or open one of its runs."""
        if not QApplication.activeModalWidget():
            self.window.commands.compare.trigger()
            self.pick([self.window.compare.start, self.window.compare.open]).click()

    def press(self):
        if control := self.shown(
            self.pick([QAbstractButton, QAbstractButton, QTabBar, QSlider, CopyingView])
        ):
            target = control.viewport() if isinstance(control, CopyingView) else control
            QTest.mouseClick(target, LEFT, pos=self.spot(target))

    def debug(self):
        """Use Debug's own controls, which are too few of all for `press` to find them often."""
        self.close_dialogs()
        self.window.commands.debug.trigger()
        debug = self.window.debug
        if self.rng.random() < 0.3:
            self.user.answer = "discard"
            (path := self.user.folder / "own.py").write_text(self.pick(PROBLEM_FILES))
            self.window.files.open(path)
            self.user.wait(lambda: not self.window.jobs.titled)
        debug.tabs.setCurrentIndex(0)
        debug.tables.setCurrentIndex(int(self.rng.integers(debug.tables.count())))
        for panel in (debug.listing, debug.listing, debug.problem_bar, debug.tables):
            buttons = [each for each in panel.findChildren(QAbstractButton) if each.isVisible()]
            if button := self.pick(buttons):
                QTest.mouseClick(button, LEFT)

    def project(self):
        """Use a project's own commands, which are disabled for most of what `open` picks."""
        self.close_dialogs()
        self.user.answer = "discard"
        if self.rng.random() < 0.5:
            self.window.files.open(Path(shutil.copy(FORMATS / "scenario-v4-project.json", self.user.folder)))
            self.user.wait(lambda: not self.window.jobs.titled)
        self.window.commands.plan.trigger()
        reports = [
            [*place, "2025-01-01"] for place in in_degrees(self.rng.uniform([0, -0.04], [3, 0.04], (9, 2)))
        ]
        self.user.file = write(self.user.folder, "later.csv", table(["lon", "lat", "date"], *reports))
        getattr(self.window.commands, self.pick(["built", "later", "check", "find"])).trigger()
        self.user.file = None
        for dialog in self.window.findChildren(BuiltDialog):
            if dialog.isVisible():
                dialog.done_button.click()

    def choose(self):
        if box := self.shown(QComboBox):
            QTest.keyClick(box, self.pick([Qt.Key.Key_Up, Qt.Key.Key_Down]))

    def type(self):
        if field := self.shown(QLineEdit):
            field.selectAll()
            QTest.keyClicks(field, self.pick(TEXTS))
            QTest.keyClick(field, Qt.Key.Key_Return)

    def key(self):
        QTest.keyClick(QApplication.activeModalWidget() or self.window, self.pick(KEYS))

    def scrub(self):
        """Drag the timeline or a dial, now and then with a command in the middle of the drag."""
        if slider := self.shown(QSlider):
            QTest.mousePress(slider, LEFT, pos=self.spot(slider))
            if self.rng.random() < 0.2:
                self.command()
            if isValid(slider):
                QTest.mouseMove(slider, self.spot(slider))
                QTest.mouseRelease(slider, LEFT, pos=self.spot(slider))

    def open(self):
        self.close_dialogs()
        names = ("sites", "forbidden", "uneven-metres", "n10-k100")  # copies, since the walk saves too
        files = [Path(shutil.copy(CASES / f"{name}.json", self.user.folder)) for name in names]
        files += [Path(shutil.copy(path, self.user.folder)) for path in sorted(FORMATS.glob("scenario-v2-*"))]
        files.append(Path(shutil.copy(FORMATS / "scenario-v3-streets.json", self.user.folder)))
        files.append(Path(shutil.copy(FORMATS / "scenario-v3-town.json", self.user.folder)))
        kind, commands = self.rng.integers(5), self.window.files
        if kind == 0:
            commands.open_gallery(self.pick(gallery.NAMES))
        elif kind == 1:
            commands.open_example(self.pick(list(examples.EXAMPLES)))
        elif kind == 2:
            commands.new_form(self.pick(list(FORMS)))
        else:
            commands.open(self.pick([*files, *sorted(self.user.folder.glob("walk.[jm]*"))]))

    def cancel(self):
        self.close_dialogs()
        for job in self.window.jobs.titled:
            job.cancel()

    def close_dialogs(self):
        for popup in (*self.window.findChildren(QDialog), *self.window.findChildren(QMenu)):
            if popup.isVisible():
                popup.close()

    def act(self):
        weights = {"draw": 20, "point": 3, "command": 18, "run": 16, "press": 14, "choose": 3}
        weights |= {"type": 7, "key": 5, "scrub": 8, "open": 4, "cancel": 5, "debug": 6}
        weights |= {"compare": 3, "project": 3}
        self.user.answer = self.pick(["discard", "discard", "cancel"])
        getattr(self, self.pick([name for name, weight in weights.items() for _ in range(weight)]))()
        QTest.qWait(int(self.rng.choice([0, 0, 5, 20])))

    def census(self):
        """After a return to the first example, at rest."""
        self.user.answer = "discard"
        self.window.player.reset()
        self.cancel()
        self.user.example(examples.FIRST)
        self.window.notices.banner.tell("")
        self.window.notices.status.clearMessage()  # a message has a timer until it fades
        QTest.qWait(1000)
        self.user.settle()
        delete_now()
        timers = [
            timer
            for timer in self.window.findChildren(QTimer)
            if timer.isActive() and not timer.isSingleShot()
        ]
        threads = [thing for thing in gc.get_objects() if isinstance(thing, Task) and isValid(thing)]
        census = Counter(type(thing).__name__ for thing in (*QApplication.allWidgets(), *threads))
        return census + Counter(f"a timer of {type(timer.parent()).__name__}" for timer in timers)


@pytest.mark.timeout(600 + ACTIONS)
def test_a_random_walk_raises_nothing_and_leaks_nothing(open_window):
    rng = np.random.default_rng(int(os.environ.get("MGS_WALK_SEED", "0")))
    for done in range(0, ACTIONS, 500):
        walker = Walker(open_window(), rng)
        before = walker.census()
        for count in range(min(500, ACTIONS - done)):
            walker.act()
            if count % 50 == 0:
                delete_now()
        assert walker.census() - before == Counter()
        walker.window.commands.run.trigger()
        assert walker.window.close()

"""Drives a window with real events, and reads back what it drew."""

import numpy as np
from PySide6.QtCore import QEvent, QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QContextMenuEvent, QDragEnterEvent, QDropEvent, QImage, QKeySequence, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QTabWidget

from mgs_gui.ui.export.figure_dialog import FigureDialog
from mgs_gui.ui.grounds.line.stage import LineStage
from mgs_gui.ui.importing.dialog import ImportDialog

LEFT = Qt.MouseButton.LeftButton
NO_KEY = Qt.KeyboardModifier.NoModifier


class User:
    """The modal questions are answered from `answer`, `trusts` and `file`."""

    def __init__(self, window, qtbot, folder):
        self.window, self.qtbot, self.folder = window, qtbot, folder
        self.answer, self.trusts, self.file, self.asked = "discard", True, None, 0
        questions = window.files.questions
        questions.save_changes = self._asked
        questions.may_run = lambda path: self.trusts
        questions.file_to_open = questions.file_to_save = lambda *_: self.file
        questions.tables_or_maps = lambda _: [self.file] if self.file else []
        window.resize(1280, 720)
        window.show()
        self.activate(window)
        self.settle()

    def _asked(self, name):
        self.asked += 1
        return self.answer

    @property
    def scenario(self):
        return self.window.document.scenario

    @property
    def frame(self):
        return self.window.clock.frame()

    @property
    def sentence(self):
        return self.window.timeline.sentence.text()

    @property
    def banner(self):
        banner = self.window.notices.banner
        return banner.label.text() if banner.isVisible() else ""

    def activate(self, widget):
        QApplication.processEvents()
        widget.activateWindow()
        self.wait(lambda: QApplication.activeWindow() is widget)

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=120_000)

    def settle(self):
        """Wait until no thread works and all is painted."""
        window = self.window
        for _ in range(2):
            self.wait(lambda: not (window.player.threads.tasks or window.jobs.threads.tasks))
            QApplication.processEvents()
            window.clock.paint()

    def click(self, widget, at=None):
        self._reveal(widget)
        assert widget.isVisible() and widget.isEnabled()
        target = widget.viewport() if hasattr(widget, "viewport") else widget
        QTest.mouseClick(target, LEFT, pos=at or QPoint(min(10, target.width() // 2), target.height() // 2))

    def press(self, keys):
        QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(keys))

    def key(self, keys, times=1):
        for _ in range(times):
            self.press(keys)
            self.settle()

    def type(self, field, text, enter=True):
        self._reveal(field)
        assert field.isVisible() and field.isEnabled()
        field.setFocus()
        field.selectAll()
        QTest.keyClick(field, Qt.Key.Key_Delete)
        QTest.keyClicks(field, text)
        if enter:
            QTest.keyClick(field, Qt.Key.Key_Return)
        self.settle()

    def choose(self, box, text):
        self._reveal(box)
        box.showPopup()
        box.view().setCurrentIndex(box.model().index(box.findText(text), 0))
        QTest.keyClick(box.view(), Qt.Key.Key_Return)
        self.activate(box.window())
        self.settle()
        assert box.currentText() == text

    def command(self, name, file=None):
        self.file = self.folder / file if file else None
        command = getattr(self.window.commands, name)
        assert command.isEnabled()
        command.trigger()
        self.settle()
        return self.file

    def figure(self, file, size=None, dark=False):
        """Export the view, or fill in the dialog if it is open already."""
        if not any(dialog.isVisible() for dialog in self.window.findChildren(FigureDialog)):
            self.command("picture")
        (dialog,) = [dialog for dialog in self.window.findChildren(FigureDialog) if dialog.isVisible()]
        for control, length in zip(dialog.sides, size or (), strict=False):
            control.setValue(length)
        dialog.dark.setChecked(dark)
        self.file = self.folder / file
        QTest.keyClick(dialog, Qt.Key.Key_Return)
        self.activate(self.window)
        self.settle()
        return self.file

    def open(self, path):
        self.command("open", path)

    def example(self, name):
        self.window.files.open_example(name)
        self.settle()

    def run_flat_out(self):
        speed = self.window.dials.speed.slider
        QTest.keyClick(speed, Qt.Key.Key_End)
        self.click(self.window.timeline.buttons["run"])
        self.settle()

    def slide(self, dial, *values, release=True):
        """Drag a dial's handle through the notches that are nearest to these values."""
        slider = dial.slider
        notches = [slider.value(), *(np.abs(np.subtract(dial.values, value)).argmin() for value in values)]
        across = slider.groove.left() + slider.groove.width() * np.array(notches) / slider.maximum()
        pixels = [QPoint(round(x), slider.height() // 2) for x in across]
        QTest.mousePress(slider, LEFT, pos=pixels[0])
        for pixel in pixels[1:]:
            QTest.mouseMove(slider, pixel)
            QTest.qWait(120)
            self.settle()
        if release:
            QTest.mouseRelease(slider, LEFT, pos=pixels[-1])
        self.settle()

    def point_at(self, plot, point):
        """Rest the pointer on a point of the data, and return what the plot then tells."""
        at = plot.point_of(*point)
        none = Qt.MouseButton.NoButton
        event = QMouseEvent(QEvent.Type.MouseMove, at, plot.mapToGlobal(at), none, none, NO_KEY)
        QApplication.sendEvent(plot.viewport(), event)
        self.settle()
        return plot.tip_at(plot.pointer, plot.frame)

    def drag(self, plot, *points, release=True, keys=NO_KEY):
        """Through points in the data coordinates that hold at the press."""
        pixels = [plot.point_of(*point).toPoint() for point in points]
        QTest.mousePress(plot.viewport(), LEFT, keys, pixels[0])
        for pixel in pixels[1:]:
            QTest.mouseMove(plot.viewport(), pixel)
            self.window.clock.paint()
        if release:
            QTest.mouseRelease(plot.viewport(), LEFT, pos=pixels[-1])
        self.window.clock.paint()

    def drop(self, widget, *paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(path) for path in paths])
        for kind in (QDragEnterEvent, QDropEvent):
            rest = Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier
            try:
                event = kind(QPointF(50, 50), *rest)
            except TypeError:  # older releases of Qt take only the form that newer ones deprecate
                event = kind(QPoint(50, 50), *rest)
            QApplication.sendEvent(widget, event)
        self.settle()
        self.settle()

    def answer_with(self, banner, words):
        self.click(next(offer for offer in banner.offers if words in offer.text()))
        self.settle()

    def right_click(self, plot, point):
        at = plot.point_of(*point).toPoint()
        event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, plot.mapToGlobal(at))
        QApplication.sendEvent(plot.viewport(), event)
        self.window.clock.paint()

    def inked(self, plot, ink, point=None, reach=4):
        """How many pixels of the data area, or near a point of it, have the ink's colour."""
        image = pixels_of(plot)
        if point is None:
            area = plot.box.mapRectToScene(plot.box.rect()).toRect()
            image = image[area.top() : area.bottom(), area.left() : area.right()]
        else:
            at = plot.point_of(*point).toPoint()
            image = image[at.y() - reach : at.y() + reach + 1, at.x() - reach : at.x() + reach + 1]
        colour = self.window.clock.theme.colour(ink).getRgb()[:3]
        return int((np.abs(image.astype(int) - colour).max(axis=2) < 24).sum())

    def details(self):
        """Open those of Plan."""
        if not self.window.plan.detailed.isChecked():
            self.click(self.window.plan.detailed)
            self.settle()
        return self.window.plan.details

    def counts(self):
        plan = self.window.plan
        self._reveal(plan.counts)
        return plan.counts

    def _reveal(self, widget):
        window = widget.window()
        if isinstance(window, ImportDialog) and window.form.isHidden() and window.form.isAncestorOf(widget):
            self.click(window.settings)
        behind_settings = (
            self.window.explore.tabs,
            self.window.top_bar.run_controls,
            self.window.timeline.details,
        )
        if any(each.isHidden() and each.isAncestorOf(widget) for each in behind_settings):
            self.click(self.window.top_bar.buttons["settings"])
            self.settle()
        if self.window.plan.details.isAncestorOf(widget):
            self.details()
        for tabs in widget.window().findChildren(QTabWidget):
            for index in range(tabs.count()):
                if tabs.widget(index).isAncestorOf(widget) and tabs.currentIndex() != index:
                    QTest.mouseClick(tabs.tabBar(), LEFT, pos=tabs.tabBar().tabRect(index).center())
                    self.settle()


def lane(plot):
    """The height, in data units, at which the agents stand."""
    return 0.0 if isinstance(plot, LineStage) else 0.35 * plot.ys[0]


def pixels_of(widget):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3]

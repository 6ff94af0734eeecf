"""What holds for every workspace and dialog."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QShortcut
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QScrollArea,
    QScrollBar,
    QTabBar,
    QTabWidget,
    QWidget,
)

from mgs_gui import InputError
from mgs_gui.ui.drawing.plot import Plot
from mgs_gui.ui.plots.lens import Lens
from mgs_gui.ui.widgets.number_text import number_text, parse_number, parse_numbers
from mgs_gui.ui.widgets.painted_text import PaintedText
from tests.ui.user import pixels_of

CONTROLS = (QAbstractButton, QLineEdit, QComboBox, QAbstractSpinBox, QAbstractSlider, QAbstractItemView)
OWN_PARTS = (QComboBox, QAbstractSpinBox, QAbstractItemView, QTabBar, QDialogButtonBox)


@pytest.fixture(params=["explore", "settings", "over_time", "plan", "debug", "bins", "survey_example"])
def pages(request, user):
    """Yields the window or dialog once for each of its tabs."""
    user.example("river")
    user.command("step")
    user.command(request.param)
    top = user.window.findChild(QDialog) or user.window
    user.activate(top)

    def each():
        yield top
        for tabs in [tabs for tabs in top.findChildren(QTabWidget) if tabs.isVisible()]:
            for index in range(tabs.count()):
                tabs.setCurrentIndex(index)
                user.settle()
                yield top

    return each()


def controls(top):
    return [
        widget
        for widget in top.findChildren(QWidget)
        if isinstance(widget, CONTROLS)
        and widget.isVisible()
        and not isinstance(widget, QScrollBar | QHeaderView)
        and not isinstance(widget.parent(), OWN_PARTS)
    ]


def test_every_control_has_a_name_and_a_tooltip_and_tab_reaches_it(pages):
    for top in pages:
        reached = set()
        for _ in range(120):
            QTest.keyClick(QApplication.focusWidget() or top, Qt.Key.Key_Tab)
            reached.add(QApplication.focusWidget())
        for control in controls(top):
            assert control.accessibleName() and control.toolTip(), control
            has_key = control.findChild(QShortcut) is not None
            assert control in reached or has_key or not control.isEnabled(), control.accessibleName()


def test_nothing_is_clipped_at_1280_by_720(pages):
    for top in pages:
        assert top.width() <= 1280 and top.height() <= 720
        for area in top.findChildren(QScrollArea):
            assert not area.isVisible() or area.widget().width() <= area.viewport().width()
        for label in top.findChildren(QLabel):
            if label.isVisible() and label.text():
                needed = label.heightForWidth(label.width()) if label.wordWrap() else 0
                assert needed <= label.height(), label.text()
                assert label.wordWrap() or label.sizeHint().width() <= label.width(), label.text()
        for text in top.findChildren(PaintedText):
            assert not (text.isVisible() and text.text()) or text.fits(), text.text()
        for plot in [plot for plot in top.findChildren(Plot) if plot.isVisible()]:
            assert top.rect().contains(QRect(plot.mapTo(top, QPoint()), plot.size()))
            if isinstance(plot, Lens):
                continue
            for side, room in (("left", plot.height()), ("bottom", plot.width())):
                title = plot.axes[side].label
                assert title.toPlainText() and 0 < title.boundingRect().width() <= room


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("0,25", ".", 0.25),
        ("0.25", ",", 0.25),
        ("0,250", ".", 0.25),
        ("1.250", ".", 1.25),
        ("1,250", ",", 1.25),
        ("1,250.5", ",", 1250.5),
        ("1.250,5", ".", 1250.5),
        ("1.000.000", ".", 1e6),
        (" 250 000 ", ".", 250_000),
        ("−1e-3", ".", -0.001),
    ],
)
def test_numbers_as_people_type_them(text, mark, value):
    assert parse_number(text, mark) == value


@pytest.mark.parametrize(
    ("text", "mark"), [("250,000", "."), ("250.000", ","), ("nan", "."), ("1,2,3", "."), ("", ".")]
)
def test_an_ambiguous_or_senseless_number_is_refused(text, mark):
    with pytest.raises(InputError):
        parse_number(text, mark)


def test_what_is_shown_reads_back_in_any_locale():
    assert parse_number(number_text(1.234), ",") == 1.234
    assert parse_numbers("1,5 2.5; 3, 4\n5") == (1.5, 2.5, 3, 4, 5)


@pytest.mark.parametrize("themes", [("dark",), ("dark", "light")])
def test_all_text_keeps_its_contrast_when_the_theme_changes(user, themes):
    user.type(user.window.explore.scenario.bins, "many")
    user.window.notices.banner.tell("A message")
    for theme in themes:
        user.command(theme)
    screen = pixels_of(user.window).mean(axis=2)
    for widget in (*user.window.findChildren(QLabel), *user.window.findChildren(QAbstractButton)):
        whole = widget.visibleRegion().boundingRect() == widget.rect()
        if whole and widget.isEnabled() and len(widget.text()) > 2 and widget.width() > 40:
            at = widget.mapTo(user.window, QPoint())
            left = at.x() + 26 * (isinstance(widget, QAbstractButton) and not widget.icon().isNull())
            area = screen[at.y() + 2 : at.y() + widget.height() - 2, left : at.x() + widget.width() - 2]
            assert np.ptp(area) > 110, widget.text()

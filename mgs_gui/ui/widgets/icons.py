"""Icons from the Material Design set, which follow the theme."""

import qtawesome
from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QIcon, QPalette
from PySide6.QtWidgets import QAbstractButton, QApplication

from mgs_gui.support.resources import resource

_NAME = "iconName"


def application_icon() -> QIcon:
    return QIcon(str(resource("icons", "mgs-gui.svg")))


def set_icon(target: QAction | QAbstractButton, name: str) -> None:
    if target.property(_NAME) != name:
        target.setProperty(_NAME, name)
        _paint(target)


def recolour_icons(root: QObject) -> None:
    for target in root.findChildren(QObject):
        if isinstance(target, QAction | QAbstractButton) and target.property(_NAME):
            _paint(target)


def _paint(target: QAction | QAbstractButton) -> None:
    palette = QApplication.palette()
    text = QPalette.ColorRole.Text
    disabled = palette.color(QPalette.ColorGroup.Disabled, text)
    name = f"mdi6.{target.property(_NAME)}"
    target.setIcon(qtawesome.icon(name, color=palette.color(text), color_disabled=disabled))

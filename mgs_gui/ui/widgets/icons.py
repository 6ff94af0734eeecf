"""Icons from the Material Design set, which follow the theme."""

import qtawesome
from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QIcon, QPalette
from PySide6.QtWidgets import QAbstractButton, QApplication

from mgs_gui.support.resources import resource

_ICON_PROPERTY = "iconName"
"""The Qt property in which an action or a button keeps its icon's name, so that it can be recoloured."""


def application_icon() -> QIcon:
    return QIcon(str(resource("icons", "mgs-gui.svg")))


def set_icon(target: QAction | QAbstractButton, name: str) -> None:
    """Give `target` the Material Design icon called `name`, in the theme's colours."""
    if target.property(_ICON_PROPERTY) != name:
        target.setProperty(_ICON_PROPERTY, name)
        _paint(target)


def recolour_icons(root: QObject) -> None:
    """Repaint the icons of all actions and buttons under `root`, after the theme has changed."""
    for target in root.findChildren(QObject):
        if isinstance(target, QAction | QAbstractButton) and target.property(_ICON_PROPERTY):
            _paint(target)


def _paint(target: QAction | QAbstractButton) -> None:
    """Set the icon that `target` has by name, in the current palette's text colours."""
    palette = QApplication.palette()
    text = QPalette.ColorRole.Text
    disabled = palette.color(QPalette.ColorGroup.Disabled, text)
    name = f"mdi6.{target.property(_ICON_PROPERTY)}"
    target.setIcon(qtawesome.icon(name, color=palette.color(text), color_disabled=disabled))

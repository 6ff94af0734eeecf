"""The dialogs of the Help menu: the keyboard shortcuts, and the credits."""

from html import escape

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialogButtonBox, QTextBrowser, QVBoxLayout, QWidget

from mgs_gui import __version__
from mgs_gui.ui.commands.keys import plain_keys
from mgs_gui.ui.commands.table import Commands
from mgs_gui.ui.widgets.controls import STYLE_MARGINS, Dialog, line_up


def show_keys(commands: Commands, parent: QWidget) -> None:
    """Open a dialog that lists every keyboard shortcut."""
    native = QKeySequence.SequenceFormat.NativeText
    rows = [(", ".join(key.keys), key.words) for key in plain_keys(commands)]
    rows += [
        (each.shortcut().toString(native), each.iconText())
        for each in commands
        if not each.shortcut().isEmpty()
    ]
    table = "".join(
        f"<tr><td><b>{escape(keys)}</b></td><td>{escape(words)}</td></tr>" for keys, words in rows
    )
    _show("Keys", f"<table cellpadding=3>{table}</table>", parent, 520)


def show_about(parent: QWidget) -> None:
    """Open a dialog with the version, the credits and the licences."""
    text = (
        f"<h3>mgs-gui {__version__}</h3>"
        "<p>The algorithm and the coverage problem are from <i>Gradient sampling algorithm for subsmooth "
        "functions</i> by Dimitris Boskos, Jorge Cortés and Sonia Martínez. The parameter values, the fast "
        "method and the planner are ours, and the paper's theorem does not cover the last two.</p>"
        "<p>It uses Qt for Python (LGPL-3.0) and quadprog (GPL-2.0-or-later); the README says more.</p>"
    )
    _show("About", text, parent, 240)


def _show(title: str, html: str, parent: QWidget, height: int) -> None:
    """Open a dialog, `height` pixels high, that shows `html` above a Close button."""
    dialog = Dialog(parent, title)
    text = QTextBrowser()
    text.setHtml(html)
    text.setAccessibleName(title)
    close = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
    close.rejected.connect(dialog.reject)
    line_up(QVBoxLayout(dialog), text, close, margins=STYLE_MARGINS)
    dialog.resize(560, height)
    dialog.open()

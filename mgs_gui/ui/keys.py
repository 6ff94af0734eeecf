"""Plain keys, which act only when no control wants them. A presenter's clicker sends some of these."""

from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QKeySequence


class PlainKey(NamedTuple):
    keys: tuple[str, ...]
    action: str
    words: str


PLAIN_KEYS = (
    PlainKey(("Space", "."), "run", "Run or pause"),
    PlainKey(("Right", "PgDown"), "step", "Next iteration"),
    PlainKey(("Left", "PgUp"), "back", "Previous iteration"),
    PlainKey(("Shift+Right",), "next_stage", "Next step of the algorithm"),
    PlainKey(("Shift+Left",), "previous_stage", "Previous step of the algorithm"),
    PlainKey(("Ctrl+Right",), "next_trial", "Next trial"),
    PlainKey(("Ctrl+Left",), "previous_trial", "Previous trial"),
    PlainKey(("Home",), "first", "Back to the start"),
    PlainKey(("End",), "last", "To the end of the run"),
    PlainKey(("Z",), "follow", "Follow the ball"),
    PlainKey(("L",), "enlarge", "Enlarge each plot in turn"),
    PlainKey(("N",), "next_example", "Next example"),
    PlainKey(("P",), "previous_example", "Previous example"),
)


def action_for(event: QKeyEvent) -> str | None:
    modifiers = event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier
    pressed = QKeySequence(event.key() | modifiers.value).toString()
    return next((key.action for key in PLAIN_KEYS if pressed in key.keys), None)

"""Keys such as Space and the arrows, which act only when the focused control does not use them.

A presenter's clicker sends some of these.
"""

from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QKeySequence

from mgs_gui.ui.commands.table import Command, Commands


class PlainKey(NamedTuple):
    """The keys that trigger one command, with the `words` that describe it under Help."""

    keys: tuple[str, ...]
    command: Command
    words: str


def plain_keys(commands: Commands) -> tuple[PlainKey, ...]:
    """Return the keys that act when no control uses them.

    If a key has two commands, the first enabled one wins.
    """
    return (
        PlainKey(("PgDown",), commands.next_scene, "Next scene, in the story"),
        PlainKey(("PgUp",), commands.previous_scene, "Previous scene, in the story"),
        PlainKey(("Space", "."), commands.run, "Run or pause"),
        PlainKey(("Right", "PgDown"), commands.step, "Next iteration"),
        PlainKey(("Left", "PgUp"), commands.back, "Previous iteration"),
        PlainKey(("Shift+Right",), commands.next_stage, "Next step of the algorithm"),
        PlainKey(("Shift+Left",), commands.previous_stage, "Previous step of the algorithm"),
        PlainKey(("Ctrl+Right",), commands.next_line, "Next line of the algorithm"),
        PlainKey(("Ctrl+Left",), commands.previous_line, "Previous line of the algorithm"),
        PlainKey(("Home",), commands.first, "Back to the start"),
        PlainKey(("End",), commands.last, "To the end of the run"),
        PlainKey(("Z",), commands.follow, "Follow the ball"),
        PlainKey(("L",), commands.enlarge, "Enlarge each plot in turn"),
        PlainKey(("N",), commands.next_example, "Next example"),
        PlainKey(("P",), commands.previous_example, "Previous example"),
    )


def command_for(event: QKeyEvent, commands: Commands) -> Command | None:
    """Return the enabled command that the key in `event` triggers, or None."""
    modifiers = event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier
    pressed = QKeySequence(event.key() | modifiers.value).toString()
    matching = (key.command for key in plain_keys(commands) if pressed in key.keys)
    return next((command for command in matching if command.isEnabled()), None)

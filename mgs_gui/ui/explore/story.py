"""The story: prepared scenes that explain the algorithm in the Explore workspace.

The user's own work is set aside while the story is told, and comes back afterwards.
"""

from PySide6.QtCore import QObject

from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame_clock import FrameClock
from mgs_gui.ui.state.player import Player
from mgs_gui.ui.state.scenes import SCENES

STORY_HINT = "Page Down goes on, Page Up goes back, and Esc ends the story."
"""The reminder of the keys that the status bar shows during the story."""


class Story(QObject):
    """Steps through `SCENES`, and restores the user's runs and speed when the story ends."""

    def __init__(self, document: Document, player: Player, clock: FrameClock) -> None:
        super().__init__(document)
        self._document = document
        self._player = player
        self._clock = clock
        self._own_rate = 0.0
        """The user's speed in iterations per second, kept during the story. It is 0 at other times."""
        self._own_runs = player.shown()
        """The user's runs and the place in them that was on screen, kept during the story."""
        document.replaced.connect(self._restore)

    def turn(self, direction: int) -> None:
        """Go to the next scene if `direction` is 1, or the previous if -1. Begin the story if it
        is not open.
        """
        scene = self._clock.viewpoint.scene
        number = SCENES.index(scene) + direction if scene else 0
        if number == len(SCENES):
            self._player.noted.emit("This is the last scene. Esc ends the story.")
        elif number >= 0:
            self.show(number)

    def show(self, number: int) -> None:
        """Open the scene with this index in `SCENES`, and start its run or go to its iteration."""
        scene = SCENES[number]
        if not self._document.showing_temporary:
            self._player.pause()
            self._own_rate = self._player.rate
            self._own_runs = self._player.shown()
        self._document.show_temporarily(scene.subject())
        self._clock.look(scene=scene)
        self._player.set_rate(scene.rate or self._own_rate)
        if scene.rate:
            self._player.toggle()
        elif scene.cursor:
            self._player.go_to(scene.cursor)
        self._player.noted.emit(STORY_HINT)

    def _restore(self) -> None:
        """Bring back the user's runs and speed, if the story has just ended."""
        if self._own_rate and not self._document.showing_temporary:
            self._player.restore(*self._own_runs)
            self._own_runs = (), None
            self._player.set_rate(self._own_rate)
            self._own_rate = 0.0
            self._player.noted.emit("")

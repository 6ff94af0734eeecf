"""Tells the story in Explore. The user's own work is set aside meanwhile, and comes back afterwards."""

from PySide6.QtCore import QObject

from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame_clock import FrameClock
from mgs_gui.ui.state.player import Player
from mgs_gui.ui.state.scenes import SCENES


class Story(QObject):
    def __init__(self, document: Document, player: Player, clock: FrameClock) -> None:
        super().__init__(document)
        self._document = document
        self._player = player
        self._clock = clock
        self._own_rate = 0.0
        """The user's speed and runs are kept while the story is told."""
        self._own_runs = player.shown()
        document.replaced.connect(self._restore)

    def turn(self, direction: int) -> None:
        """Go to the next scene, or with -1 to the one before. If the story is not being told, begin it."""
        scene = self._clock.viewpoint.scene
        number = SCENES.index(scene) + direction if scene else 0
        if number == len(SCENES):
            self._player.noted.emit("This is the last scene. Esc ends the story.")
        elif number >= 0:
            self.show(number)

    def show(self, number: int) -> None:
        scene = SCENES[number]
        if not self._document.lent:
            self._player.pause()
            self._own_rate = self._player.rate
            self._own_runs = self._player.shown()
        self._document.lend(scene.subject())
        self._clock.look(scene=scene)
        self._player.set_rate(scene.rate or self._own_rate)
        if scene.rate:
            self._player.toggle()
        elif scene.cursor:
            self._player.go_to(scene.cursor)
        self._player.noted.emit("Page Down goes on, Page Up goes back, and Esc ends the story.")

    def _restore(self) -> None:
        if self._own_rate and not self._document.lent:
            self._player.restore(*self._own_runs)
            self._own_runs = (), None
            self._player.set_rate(self._own_rate)
            self._own_rate = 0.0
            self._player.noted.emit("")

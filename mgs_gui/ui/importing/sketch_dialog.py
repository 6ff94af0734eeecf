"""The dialog in which the user draws, fetches or corrects a river, paths or an outline over the survey's
points.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QLabel, QVBoxLayout, QWidget

from mgs_gui.coverage.scenario import blank_scenario
from mgs_gui.subjects.subject import CoverageSubject
from mgs_gui.support.arrays import Array
from mgs_gui.survey.maps.lines import Lines
from mgs_gui.survey.maps.main_stem import Piece
from mgs_gui.survey.maps.osm import overpass
from mgs_gui.ui.importing.fetching import FetchBar
from mgs_gui.ui.importing.ground_choice import GROUND_CHOICES, GROUND_LABEL, GROUND_TIP
from mgs_gui.ui.importing.sketch_map import GESTURES, SketchMap
from mgs_gui.ui.panels.background import Maps
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.state.sketch import Sketch
from mgs_gui.ui.theme import Theme
from mgs_gui.ui.widgets.controls import (
    STYLE_MARGINS,
    Dialog,
    ErrorLabel,
    button,
    choice,
    line_up,
    paragraph,
    row,
    select,
)
from mgs_gui.ui.work.jobs import Jobs

Take = Callable[[Lines, str], None]
"""A callback that receives the finished lines and the kind of ground that they stand for. It closes the
dialog, or shows there why the lines cannot be used.
"""
_CORRECTED = ", corrected"
"""The suffix that is added to the name of the lines' source once the user has edited them."""


class SketchDialog(Dialog):
    """A map for drawing lines, with buttons to undo, to fetch lines from OpenStreetMap, and to use the
    result.
    """

    def __init__(
        self,
        parent: QWidget,
        places: Array,
        lines: Lines | None,
        ground: str,
        maps: Maps,
        jobs: Jobs,
        theme: Theme,
        take: Take,
    ) -> None:
        """Start with `lines`, if any, over the survey's `places` (rows of longitude and latitude). `ground`
        is the kind of ground that is selected at first.
        """
        super().__init__(parent, "Draw the river, the paths or the outline")
        self._lines = lines
        self._take = take
        self._ground_chosen = False
        self._first = self._unedited = Sketch.of(lines)
        self.map = SketchMap(places, self._first, maps.background)
        self.ground = choice(GROUND_LABEL, GROUND_TIP, GROUND_CHOICES, self._choose_ground)
        select(self.ground, ground)
        self.fetch = FetchBar(places, maps.storage, jobs, self._fetched)
        self.errors = ErrorLabel()
        self.buttons = {
            "undo": button("Undo", "Take back the last edit (Ctrl+Z)", partial(self.map.step, False)),
            "redo": button("Redo", "Make the edit again (Ctrl+Shift+Z)", partial(self.map.step, True)),
            "clear": button("Clear", "Remove all lines", lambda: self.map.change(Sketch.of(None))),
            "view": button("Show all", "Zoom to the survey's points", self.map.reset_view),
            "fetch": button(
                "Fetch from OpenStreetMap…",
                "Download rivers or paths. You first see what would be sent.",
                self.fetch.show,
            ),
            "background": button(
                "Background…", "Choose a map to show behind your drawing", partial(maps.choose, self)
            ),
            "use": button("&Use these lines", "Plan along these lines, or inside this outline", self._use),
            "cancel": button("Cancel", "Close without a change", self.reject),
        }
        *tools, use, cancel = self.buttons.values()
        gap = QWidget()
        bottom = row(QLabel(GROUND_LABEL), self.ground, gap, use, cancel, growing=gap)
        parts = row(*tools), self.fetch, paragraph(GESTURES), self.map, self.errors, bottom
        line_up(QVBoxLayout(self), *parts, growing=self.map, margins=STYLE_MARGINS)
        self.fetch.hide()
        for keys, forwards in (("Ctrl+Z", False), ("Ctrl+Shift+Z", True), ("Ctrl+Y", True)):
            QShortcut(QKeySequence(keys), self, partial(self.map.step, forwards))
        self.map.edited.connect(self._display)
        self.finished.connect(self.fetch.stop)
        self.map.show_frame(Frame(CoverageSubject(blank_scenario()), theme))
        self._display()
        self.resize(1100, 660)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Let Esc and Enter end the line being drawn. Esc closes the dialog only if nothing was edited, so
        that a stray key cannot lose the drawing.
        """
        if event.key() not in (Qt.Key.Key_Escape, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif not self.map.end_line() and event.key() == Qt.Key.Key_Escape and not self.map.done:
            self.reject()

    def _choose_ground(self, _: str) -> None:
        """Note that the user has chosen the kind of ground, so that drawing a branch no longer changes it."""
        self._ground_chosen = True

    def _display(self) -> None:
        """Enable the buttons that apply to the drawing, and switch from one line to paths when the user draws
        a further line.
        """
        sketch = self.map.sketch
        self.buttons["undo"].setEnabled(bool(self.map.done))
        self.buttons["redo"].setEnabled(bool(self.map.undone))
        self.buttons["clear"].setEnabled(len(sketch.owners) > 0)
        self.buttons["use"].setEnabled(bool(sketch.joined.any()))
        self.errors.say("")
        more_lines = len(set(sketch.owners.tolist())) > max(1, len(self._unedited.names))
        drawn = sketch is not self._unedited and more_lines
        if drawn and self.ground.currentData() == "line" and not self._ground_chosen:
            select(self.ground, "paths")  # Planning along one line would drop a branch.

    def _fetched(self, kind: overpass.Kind, pieces: list[Piece]) -> None:
        """Replace the drawing by the lines fetched from OpenStreetMap."""
        self._unedited = Sketch.of(Lines(overpass.SOURCE, pieces))
        if kind == "paths":
            select(self.ground, "paths")
        self.map.change(self._unedited)

    def _use(self) -> None:
        """Pass the drawn lines and their kind of ground to the `take` callback."""
        self.map.end_line()
        sketch = self.map.sketch
        if sketch is not self._unedited and self._unedited.names and sketch.source == self._unedited.source:
            sketch = replace(sketch, source=sketch.source.removesuffix(_CORRECTED) + _CORRECTED)
        unit = self._lines.marks_unit if self._lines else None
        lines = self._lines if sketch is self._first else sketch.lines(unit)
        if lines:
            self._take(lines, self.ground.currentData())

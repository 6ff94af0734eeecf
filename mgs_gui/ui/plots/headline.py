"""The text above the stage: the current cost or walk with a caption, or the scene of the story."""

from html import escape

import numpy as np
from PySide6.QtGui import QFontMetrics, QPalette, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from mgs_gui.coverage.placement import Placement
from mgs_gui.solver.runs.history import Column
from mgs_gui.support.arrays import Array
from mgs_gui.ui.grounds import view_of
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.state.scenes import SCENES, Scene
from mgs_gui.ui.widgets.controls import line_up
from mgs_gui.ui.widgets.painted_text import PaintedText

_TITLE_SIZE = 22
"""The font size of the headline, in pixels."""
_TEXT_SIZE = 14
"""The font size of the caption and of the remark beside the headline, in pixels."""
_STORY_SIZE = 17
"""The font size of a scene's text, in pixels."""
_MARGIN = 14
"""The margin to the left and to the right of the text, in pixels."""
_CAPTION_CHARACTERS = 400
"""The number of characters after which a caption is cut off."""


class Headline(QWidget):
    """The headline, a remark beside it, and a caption below.

    The height depends on the caption alone, so that the stage never shifts under a gesture.
    """

    def __init__(self, *, live: bool = True) -> None:
        """Only a `live` headline tells the reader what to do, since an export cannot be touched."""
        super().__init__(autoFillBackground=True)
        self._live = live
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.title = PaintedText("Headline")
        self.aside = PaintedText("Beside the headline")
        self.caption = PaintedText("Caption")
        self._frame: Frame | None = None
        layout = line_up(QVBoxLayout(self), margins=(_MARGIN, 3, _MARGIN, 0), spacing=0)
        layout.addLayout(line_up(QHBoxLayout(), self.title, self.aside, growing=self.aside))
        layout.addWidget(self.caption)

    def show_frame(self, frame: Frame) -> None:
        """Show the frame's scene if it has one, or else its main figure with a remark and a caption."""
        self._frame = frame
        theme = frame.theme
        scene = frame.viewpoint.scene
        faint = theme.colour("faint").name()
        if scene:
            self._show_scene(frame, scene, faint)
        else:
            figure, remark = _headline_and_remark(frame)
            self.title.display(escape(figure), theme.font(bold=True, size=_TITLE_SIZE))
            self.aside.display(f"<span style='color: {faint}'>{remark}</span>", theme.font(size=_TEXT_SIZE))
            self.caption.display(_caption(frame, faint if self._live else None), theme.font(size=_TEXT_SIZE))
        self._fit_sizes(frame)

    def _show_scene(self, frame: Frame, scene: Scene, faint: str) -> None:
        """Show a scene's number, title, formula and text. `faint` is the HTML colour of the lesser parts."""
        number = f"<span style='color: {faint}'>{SCENES.index(scene) + 1}/{len(SCENES)}</span>"
        self.title.display(f"{number} {scene.title}", frame.theme.font(bold=True, size=_TITLE_SIZE))
        colour = frame.theme.colour("histogram").name()
        formula = f"<div align=right style='color: {colour}'>{scene.formula}</div>"
        self.aside.display(formula, frame.theme.font(size=_TITLE_SIZE - 1))
        invitation = f" <span style='color: {faint}'>{scene.invitation}</span>" if self._live else ""
        self.caption.display(scene.text + invitation, frame.theme.font(size=_STORY_SIZE))

    def _fit_sizes(self, frame: Frame) -> None:
        """Set the heights of the headline and the caption, and the headline's width, to suit their text."""
        scene = frame.viewpoint.scene
        metrics = QFontMetrics(frame.theme.font(size=_STORY_SIZE if scene else _TEXT_SIZE))
        caption = f"{frame.subject.title}. {frame.subject.caption[:_CAPTION_CHARACTERS]}"
        widths = 1.08 * metrics.horizontalAdvance(caption) / max(self.width() - 2 * _MARGIN, 1)
        lines = 2 if scene else min(int(widths) + 1, 3 if widths > 2.4 else 2)
        heights = round(1.6 * _TITLE_SIZE * frame.theme.scale), lines * (metrics.lineSpacing() + 1) + 2
        for widget, height in zip((self.title, self.caption), heights, strict=True):
            if widget.maximumHeight() != height:
                widget.setFixedHeight(height)
        if self.maximumHeight() != sum(heights) + 3:
            self.setFixedHeight(sum(heights) + 3)
        needed = QFontMetrics(frame.theme.font(bold=True, size=_TITLE_SIZE)).horizontalAdvance(
            self.title.text()
        )
        width = round(min(needed + _TITLE_SIZE * frame.theme.scale, 0.62 * self.width()))
        if self.title.maximumWidth() != width:
            self.title.setFixedWidth(width)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._frame:
            self._fit_sizes(self._frame)


def _headline_and_remark(frame: Frame) -> tuple[str, str]:
    """Return the headline with the current cost or walk as plain text, and the remark beside it as HTML."""
    step = frame.step
    scenario = frame.scenario
    if scenario is None:
        if step is None:
            return "Cost f(x)", "Press Run to lower it."
        cost = step.next_value if frame.ended(frame.runs[0]) else step.value
        first = frame.runs[0].history.table[0, Column.VALUE]
        return f"Cost f(x) = {cost:.6g}", f"It was {first:.6g} at the start."
    walk: float | Array
    remark = ""
    if frame.hurried and step and frame.costs_are_walks:  # this spares the oracle a call
        walk = frame.walks_of(np.array(step.value))
    elif frame.placement:
        walk = frame.placement.worst_walk
        remark = _how_cost_follows(frame.placement)
    else:
        return "No agents yet", ""
    if step and frame.at_start:
        remark = f"It was {_three_digits(frame.at_start.worst_walk)} at the start. {remark}"
    name = "average walk" if scenario.exponent == 1 else f"walk (mean of order {scenario.exponent:g})"
    return f"Worst-case {name} {_three_digits(walk)} {scenario.unit}".strip(), remark


def _how_cost_follows(placement: Placement) -> str:
    """Return an HTML sentence that gives the minimised cost f, and how it follows from the walk."""
    cost = "this walk"
    if placement.exponent != 1:
        cost = f"the mean of walk<sup>{placement.exponent:g}</sup>"
    if placement.cost_per_walk != 1:
        cost = f"{placement.cost_per_walk:g} × {cost}"
    if placement.penalty:
        cost += " + a penalty for agents outside the range"
    return f"The paper defines its cost f as {cost}: {_three_digits(placement.cost)}."


def _three_digits(value: float | Array) -> str:
    """Format a value to at least three digits. Trailing zeros stay, so the text holds still during a run."""
    return f"{value:,.0f}" if 99.95 <= value < 1e9 else f"{value:#.3g}"


def _caption(frame: Frame, hint_colour: str | None) -> str:
    """Return the title and the caption as HTML.

    If there is no caption, or an edit may have made it untrue, a hint on what to do takes its place, unless
    `hint_colour` is None.
    """
    subject = frame.subject
    title = f"<b>{escape(subject.title)}.</b> " if subject.title else ""
    caption = " ".join(subject.caption.split())
    if caption and frame.captioned:
        cut = "…" if len(caption) > _CAPTION_CHARACTERS else ""
        return title + escape(caption[:_CAPTION_CHARACTERS]) + cut
    if hint_colour is None:
        return title
    if frame.scenario is None:
        hint = "Drag the start in the landscape, or move a slider."
    elif frame.scenario.wasserstein:
        hint = "Click to drop an agent. Drag a sample point, or add one with Ctrl and a click."
    else:
        hint = view_of(frame.scenario).stage_hint
    return f"{title}<span style='color: {hint_colour}'>{hint}</span>"

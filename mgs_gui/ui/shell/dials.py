"""The sliders beneath the plots ("dials") for the uncertainty, the main parameters and the speed.

Dragging one that edits the document recomputes the run at once.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import QHBoxLayout, QWidget

from mgs_gui.coverage.line.editing import uncertainty_of, with_uncertainty
from mgs_gui.coverage.uncertainty.wasserstein import Wasserstein
from mgs_gui.solver.methods import METHODS
from mgs_gui.subjects.subject import CoverageSubject, Subject
from mgs_gui.support.limits import MAX_SAMPLES
from mgs_gui.ui.shell.track import Track
from mgs_gui.ui.state.defaults import Defaults
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.state.frame_clock import FrameClock
from mgs_gui.ui.state.player import Player
from mgs_gui.ui.theme import Theme
from mgs_gui.ui.widgets.controls import line_up
from mgs_gui.ui.widgets.notices import Notices
from mgs_gui.ui.widgets.painted_text import PaintedText

RATES = (0.5, 1, 2, 3, 5, 8, 15, 30, 60, 150, math.inf)
"""The speeds on offer, in iterations per second."""
_SLOPES = (1e-4, 1e-3, 0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.55, 0.6, 0.7, 0.8, 0.9)
"""The values on offer for the Armijo slope β."""
_RADII = np.geomspace(0.03, 10, 51)
"""The first radii ε of the sampling ball on offer, as multiples of the default radius."""
_WASSERSTEIN_RADII = np.linspace(0, 0.2, 51)
"""The radii of a Wasserstein ball on offer, as fractions of the length of the range."""
_TEXT_SIZE = 13
"""The font size of the dials' labels, before the theme's scaling."""
_THROTTLE_MS = 90
"""During a drag, a dial reports its value at most this often, which leaves time to compute and to paint."""

Edit = Callable[[Subject, float], Subject]
"""A function that returns a subject with a dial's value applied to it."""


class Dial(QWidget):
    """A slider over a list of values, with a label that states the present value."""

    def __init__(
        self, name: str, tip: str, widest: str, call: Callable[[float], None], clock: FrameClock
    ) -> None:
        """`widest` is the longest text that the label must hold, and `call` receives
        each value that is chosen.
        """
        super().__init__()
        self.label = PaintedText(f"Value of {name}")
        self.slider = Track(name, tip)
        self.slider.setPageStep(1)
        self.values: Sequence[float] = ()
        self._widest = widest
        self._words = ""
        self.setToolTip(tip)
        self._layout = line_up(QHBoxLayout(self), self.label, self.slider, growing=self.slider, spacing=3)
        self._call = call
        self._clock = clock
        self._reported = -1
        self._throttle = QTimer(self, singleShot=True, interval=_THROTTLE_MS)
        self._throttle.timeout.connect(self._moved)
        self.slider.valueChanged.connect(self._moved)
        self.slider.sliderReleased.connect(self._report)

    def show_frame(self, frame: Frame) -> None:
        """Report the dragged value. Doing so in a turn of the frame clock makes it
        count against the frame's budget.
        """
        self._report()

    def _moved(self) -> None:
        """Report a new value at once, or during a drag in the next frame that the throttle allows."""
        if not self.slider.isSliderDown():
            self._report()
        elif not self._throttle.isActive():
            self._clock.repaint(self)

    def _report(self) -> None:
        """Pass the value under the handle to the dial's callback, if it has changed since the last time."""
        if (notch := self.slider.value()) != self._reported:
            self._reported = notch
            self._throttle.start()
            self._call(self.values[notch])

    def set_theme(self, theme: Theme) -> None:
        """Apply the theme. In large type the label stands above the slider, which would
        otherwise be too short.
        """
        self.setFont(theme.font(size=_TEXT_SIZE))
        metrics = self.fontMetrics()
        self.label.setFixedSize(metrics.horizontalAdvance(self._widest) + 4, metrics.lineSpacing() + 2)
        directions = QHBoxLayout.Direction
        self._layout.setDirection(directions.TopToBottom if theme.scale > 1 else directions.LeftToRight)
        self._layout.setSpacing(0 if theme.scale > 1 else 3)
        self._layout.setAlignment(self.label, Qt.AlignmentFlag.AlignCenter)
        self.label.display(self._words, self.font())
        self.slider.set_theme(theme)

    def display(self, words: str, value: float, values: Sequence[float]) -> None:
        """Label the dial with `words`. Unless the user holds it, offer `values` with
        the handle nearest to `value`.
        """
        self._words = f"<div align=center><nobr>{words}</nobr></div>"
        self.label.display(self._words, self.font())
        if not self.slider.isSliderDown():
            self.values = values
            distances = [0 if each == value else abs(each - value) for each in values]
            with QSignalBlocker(self.slider):
                self.slider.setMaximum(len(values) - 1)
                self.slider.setValue(int(np.argmin(distances)))
            self._reported = self.slider.value()


class Dials(QWidget):
    """The row of dials. It shows only those that apply to the open document and its methods."""

    def __init__(
        self, document: Document, player: Player, clock: FrameClock, defaults: Defaults, notices: Notices
    ) -> None:
        super().__init__()
        self._document = document
        self._player = player
        self._clock = clock
        self._defaults = defaults
        self._notices = notices
        self._speed_only = False
        self._at_press: Subject | None = None
        tip = "How far the true density may differ from the one that is drawn"
        self.uncertainty = self._editing_dial("Uncertainty", tip, "Uncertainty ± 100 %", _with_uncertainty)
        tip = "The first radius ε of the ball in which gradients are sampled"
        self.radius = self._editing_dial("Ball", tip, "Ball ε = 0.0088", partial(_with_parameter, "radius"))
        tip = "The number m of gradients that are sampled in each iteration"
        self.samples = self._editing_dial(
            "Samples", tip, "Samples m = 888", partial(_with_parameter, "samples")
        )
        tip = "A step is accepted if the cost falls by at least β times what the slope predicts"
        self.slope = self._editing_dial("Armijo slope", tip, "β = 0.0001", partial(_with_parameter, "armijo"))
        tip = "Iterations per second, from slow motion to full speed"
        self.speed = Dial("Speed", tip, "Speed 150 / s", player.set_rate, clock)
        self._dials = self.uncertainty, self.radius, self.samples, self.slope, self.speed
        layout = line_up(QHBoxLayout(self), spacing=10)
        for dial in self._dials:
            layout.addWidget(dial)
        for changed in (document.changed, document.settled, defaults.changed):
            changed.connect(self._display)
        player.changed.connect(self._display_speed)
        document.closing.connect(self._end_drags)

    def set_theme(self, theme: Theme) -> None:
        for dial in self._dials:
            dial.set_theme(theme)

    def show_speed_only(self, speed_only: bool) -> None:
        """Hide every dial but the speed, as Debug does, or show them again."""
        self._speed_only = speed_only
        self._display()
        self._display_speed()

    def _editing_dial(self, name: str, tip: str, widest: str, edit: Edit) -> Dial:
        """Return a dial that applies `edit` to the document, with one undo step for each drag.

        `widest` is the longest text that its label must hold.
        """
        text = f"slide the {name.lower()}"

        def slide(value: float) -> None:
            self._player.slide(edit(self._at_press or self._document.subject, value))
            if self._at_press is None:
                self._document.commit(text)

        def pressed() -> None:
            self._at_press = self._document.subject

        def released() -> None:
            self._at_press = None
            self._document.commit(text)

        dial = Dial(name, tip, widest, partial(self._notices.attempt, slide), self._clock)
        dial.slider.sliderPressed.connect(pressed)
        dial.slider.sliderReleased.connect(released)
        return dial

    def _end_drags(self) -> None:
        """End any drag, so that it does not carry one document's values into the next."""
        for dial in self._dials:
            dial.slider.setSliderDown(False)

    def _display_speed(self) -> None:
        rate = self._player.rate
        self.speed.display(f"Speed {rate:g} / s" if rate < math.inf else "Full speed", rate, RATES)

    def _display(self) -> None:
        """Update the visibility, label and range of each dial that edits the document."""
        subject = self._document.subject
        scenario = self._document.scenario
        methods = [name for name in (subject.staging.method, subject.staging.race) if name]
        defaults = {} if self._speed_only else self._defaults.values
        self.uncertainty.setVisible(scenario is not None and not self._speed_only)
        for dial in (self.radius, self.samples):
            dial.setVisible(bool(defaults) and any(METHODS[name].samples for name in methods))
        self.slope.setVisible(bool(defaults) and (len(methods) > 1 or methods == ["gd"]))
        if scenario and (ball := scenario.wasserstein):
            radii = _rounded(_WASSERSTEIN_RADII * scenario.band.length)
            self.uncertainty.display(f"Uncertainty {ball.radius:.2g}", ball.radius, radii)
        elif scenario:
            share = uncertainty_of(scenario.band)
            self.uncertainty.display(
                f"Uncertainty ± {100 * share:.0f} %",
                share,
                (np.arange(max(101, 100 * min(share, 5) + 1)) / 100).tolist(),
            )
        if defaults:
            now = {**defaults, **subject.parameters}
            fewest = len(subject.start) + 1
            counts = range(fewest, min(max(60, 4 * fewest), MAX_SAMPLES) + 1)
            radii = _rounded(_RADII * defaults["radius"])
            self.radius.display(f"Ball ε = {now['radius']:.2g}", now["radius"], radii)
            self.samples.display(f"Samples m = {now['samples']:.0f}", now["samples"], counts)
            self.slope.display(f"β = {now['armijo']:.2g}", now["armijo"], _SLOPES)


def _rounded(values: Sequence[float] | np.ndarray) -> list[float]:
    """Return the distinct values at two significant digits, sorted, so that a label
    states exactly what is used.
    """
    return sorted({float(f"{value:.2g}") for value in values})


def _with_parameter(name: str, subject: Subject, value: float) -> Subject:
    """Return `subject` with the algorithm's parameter `name` set to `value`."""
    return subject.with_parameters({**subject.parameters, name: value})


def _with_uncertainty(subject: Subject, value: float) -> Subject:
    """Return the coverage `subject` with its uncertainty set to `value`.

    That is the radius of its Wasserstein ball if it has one, and otherwise the band's relative half-width.
    """
    assert isinstance(subject, CoverageSubject)
    scenario = subject.scenario
    if ball := scenario.wasserstein:
        return CoverageSubject(replace(scenario, wasserstein=Wasserstein(ball.points, value, ball.order)))
    band = scenario.band.edited(partial(with_uncertainty, uncertainty=value))
    return CoverageSubject(replace(scenario, band=band))

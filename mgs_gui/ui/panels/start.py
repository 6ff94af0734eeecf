"""Controls for a run's starting point, and for which two variables the landscape shows."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QLabel, QWidget

from mgs_gui.subjects.subject import ProblemSubject
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import check_coordinates
from mgs_gui.ui.grounds import view_of
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.state.frame_clock import FrameClock
from mgs_gui.ui.widgets.controls import (
    ErrorLabel,
    Field,
    button,
    check_box,
    counter,
    form_layout,
    heading,
    row,
)


class StartPanel(QWidget):
    """The starting point as a text field, with a button that starts from the positions on screen."""

    def __init__(self, document: Document, clock: FrameClock) -> None:
        super().__init__()
        self._document = document
        self._clock = clock
        errors = ErrorLabel()
        self.start = Field("Start", "The starting positions, separated by spaces", self._set_start, errors)
        self.keep = button("Start from here", "Make the positions on screen the start", self._keep)
        layout = form_layout(self)
        layout.addRow(heading("Start"))
        for widget in (self.start, self.keep, errors):
            layout.addRow(widget)
        document.settled.connect(self._display)
        document.replaced.connect(lambda: errors.say(""))
        self._display()

    def _display(self) -> None:
        """Show the document's starting point in the field."""
        start = self._document.subject.start
        scenario = self._document.scenario
        if scenario:
            self.start.show_numbers(start, scenario.band.length, group=len(scenario.band.sides))
        else:
            self.start.show_numbers(start, None)

    def _set_start(self, field: Field) -> None:
        """Make the numbers in `field` the run's start. Raise `InputError` if they do not fit the problem."""
        subject = self._document.subject
        start = field.numbers()
        check_coordinates("start", start)
        if isinstance(subject, ProblemSubject) and len(start) != len(subject.start):
            raise InputError(f"This problem takes {len(subject.start)} numbers, separated by spaces.")
        self._document.edit("change the start", subject.starting_at(start))

    def _keep(self) -> None:
        """Make the positions on screen the starting point."""
        frame = self._clock.frame()
        self._document.edit("start from here", frame.subject.starting_at(frame.x.tolist()))


class CameraBar(QWidget):
    """The controls that choose the landscape's two variables, and whether it zooms with the sampling ball.

    If `stacked`, they take two rows instead of one.
    """

    def __init__(self, clock: FrameClock, stacked: bool = False) -> None:
        super().__init__()
        self._clock = clock
        self.across = counter(
            "Variable across", "The agent or variable on the landscape's horizontal axis", 1, 2
        )
        self.up = counter("Variable up", "The agent or variable on the landscape's vertical axis", 1, 2)
        tip = "Zoom the landscape in on the sampling ball as it shrinks (Z)"
        self.follow = check_box("Follow the ball", tip, lambda follow: clock.look(follow=follow))
        self.pair = row(QLabel("Variables"), self.across, QLabel("and"), self.up)
        self.agent = counter("Agent moved", "The landscape is the cost of moving this agent alone", 1, 1)
        self._one = row(QLabel("For agent"), self.agent)
        self._one.hide()
        layout = form_layout(self, margin=0)
        chooser = row(self.pair, self._one)
        for line in (chooser, self.follow) if stacked else (row(chooser, self.follow),):
            layout.addRow(line)
        self.agent.valueChanged.connect(lambda number: clock.look(pair=(2 * number - 2, 2 * number - 1)))
        self.across.valueChanged.connect(lambda number: self._choose(0, number - 1))
        self.up.valueChanged.connect(lambda number: self._choose(1, number - 1))

    def show_frame(self, frame: Frame) -> None:
        """Update the controls to the frame's variables, without emitting their signals."""
        count = len(frame.subject.start)
        self.follow.setChecked(frame.viewpoint.follow)
        self.pair.setEnabled(count > 2)
        slice_by = view_of(frame.scenario).slice_by
        self.pair.setVisible(slice_by == "variables")
        self._one.setVisible(slice_by == "agent")
        first, second = frame.pair
        shown = (self.across, count, first), (self.up, count, second), (self.agent, count // 2, first // 2)
        for control, most, index in shown:
            if (control.maximum(), control.value()) != (max(most, 1), min(index + 1, max(most, 1))):
                with QSignalBlocker(control):
                    control.setMaximum(max(most, 1))
                    control.setValue(index + 1)

    def _choose(self, axis: int, index: int) -> None:
        """Put variable `index` on the horizontal (0) or vertical (1) `axis`; swap if the other has it."""
        pair = list(self._clock.frame().pair)
        if index == pair[1 - axis]:
            pair.reverse()
        pair[axis] = index
        self._clock.look(pair=tuple(pair))

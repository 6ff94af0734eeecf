"""The bar with the buttons Reload and Check gradient, for a problem of the user's own."""

import time
from collections.abc import Callable
from copy import copy
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtWidgets import QHBoxLayout, QWidget

from mgs_gui.solver.gradient_check import check_gradient
from mgs_gui.solver.oracles.finite import FiniteMax
from mgs_gui.solver.records import Status
from mgs_gui.solver.runs.breakpoints import is_stuck
from mgs_gui.subjects.subject import Subject
from mgs_gui.subjects.user_problem import Guarded
from mgs_gui.support.arrays import Array, brief
from mgs_gui.support.progress import Progress
from mgs_gui.ui.commands.files import FileCommands
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.state.frame_clock import FrameClock
from mgs_gui.ui.state.player import Player
from mgs_gui.ui.widgets.controls import button, line_up, paragraph
from mgs_gui.ui.work.background_value import BackgroundValue
from mgs_gui.ui.work.jobs import Jobs

_PASSED_STYLE = "background: rgba(0, 114, 178, 40); padding: 2px 6px"
"""The style sheet of the verdict when the gradient check passes."""
_FAILED_STYLE = "background: rgba(213, 94, 0, 70); border-left: 4px solid rgb(213, 94, 0); padding: 2px 6px"
"""The style sheet of the verdict when the gradient check fails."""


class ProblemBar(QWidget):
    """The two buttons, and beside them the verdict of the latest check.

    The first time that a run of the problem gets stuck, the check starts by itself. A failure pauses the run.
    """

    def __init__(
        self, document: Document, player: Player, clock: FrameClock, jobs: Jobs, files: FileCommands
    ) -> None:
        super().__init__()
        self._player = player
        self._clock = clock
        self._files = files
        self._check: BackgroundValue[tuple[bool, str]] = BackgroundValue(jobs, self._arrived)
        self._checked_when_stuck = False
        self._file = files.problem_file
        self.reload = button("Reload", "Run the problem's file again, after you have edited it", self._reload)
        tip = "Compare the derivatives with finite differences, around the x on screen"
        self.check = button("Check gradient", tip, self._start_check)
        self.verdict = paragraph()
        parts = self.reload, self.check, self.verdict
        line_up(QHBoxLayout(self), *parts, growing=self.verdict, margins=(8, 2, 8, 2), spacing=6)
        document.replaced.connect(self._opened)

    def show_frame(self, frame: Frame) -> None:
        """Start the gradient check, the first time that a run of this problem stalls or gets stuck."""
        if frame.step is None or self._checked_when_stuck:
            return
        if frame.step.status is Status.STALLED or is_stuck(frame.runs[0].history, frame.step.iteration):
            self._checked_when_stuck = True
            self._start_check()

    def _opened(self) -> None:
        """Forget the latest check, because a document was opened. Confirm it if that was a reload."""
        self._check.clear()
        self._checked_when_stuck = False
        self.reload.setVisible(self._files.problem_file is not None)
        self._display()
        if self._file and self._file == self._files.problem_file:
            self.verdict.setText(f"Reloaded {self._file.name} at {time.strftime('%H:%M:%S')}.")
        self._file = self._files.problem_file

    def _reload(self) -> None:
        """Load the user's Python file again."""
        if path := self._files.problem_file:
            self._player.noted.emit("")  # a note about the old code no longer holds
            self._files.load_trusted_problem(path)

    def _start_check(self) -> None:
        """Start checking the gradient in the background, around the x on screen."""
        frame = self._clock.frame()
        self._check.clear()
        self._check.request(frame, partial(_verdict, frame.subject, frame.x.copy()), "Checking the gradient")
        self._display()

    def _arrived(self) -> None:
        """Show the verdict of a finished check, and pause the run if the check failed."""
        if self._check.value and not self._check.value[0] and self._player.running:
            self._player.pause()
            self._player.noted.emit("Paused: the gradient check has failed.")
        self._display()

    def _display(self) -> None:
        """Show the latest verdict, or that a check is under way."""
        agrees, text = self._check.value or (False, self._check.problem)
        self.verdict.setText("Checking the gradient…" if self._check.busy else text)
        self.verdict.setStyleSheet((_PASSED_STYLE if agrees else _FAILED_STYLE) if text else "")


def _verdict(subject: Subject, x: Array, progress: Progress) -> tuple[bool, str]:
    """Compare the derivatives of the cost and of any constraints with finite differences around `x`.

    Return whether they agree, and a message for the user.
    """

    def cancellable(call: Callable[..., Any]) -> Callable[..., Any]:
        """Wrap a function so that each call first checks whether the job has been cancelled."""

        def after_asking(*arguments: Any, **options: Any) -> Any:
            progress(0.0, "")
            return call(*arguments, **options)

        return after_asking

    problem = copy(subject.problem)
    if isinstance(problem, Guarded) and isinstance(problem._problem, FiniteMax):
        # Only of a FiniteMax itself is every function checked, and not just the largest.
        functions = cancellable(partial(problem._call, "values"))
        gradients = partial(problem._call, "jacobian", count=len(functions(x)))
        problem = FiniteMax(functions, gradients)
    else:
        problem.evaluate = cancellable(problem.evaluate)  # type: ignore[method-assign]
    if subject.problem._difference_steps(x) is not None:
        text = "The problem gives no gradient, so the run uses finite differences."
    elif check := check_gradient(problem, x):
        text = check.message
    else:
        both = f"Your gradient: {brief(check.gradient)}. By differences: {brief(check.estimate)}."
        return False, f"✗ {check.message} {both}"
    if constraints := subject.constraints:

        def jacobian(point: Array) -> Array:
            values = constraints.values(point)
            return np.array(
                [constraints.combined_gradient(point, values, row, None) for row in np.eye(len(values))]
            )

        check = check_gradient(FiniteMax(cancellable(constraints.values), jacobian), x)
        if not check:
            return False, f"✗ In the constraints, counting bounds and linear ones first: {check.message}"
        text += " The derivatives of the constraints agree."
    return True, f"✓ {text}"

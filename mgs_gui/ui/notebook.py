"""`show` and `plot`, for scripts and notebooks. Qt is loaded only when one of them is called."""

import os
import signal
import sys
import threading
from copy import copy
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.solver.methods import METHODS
from mgs_gui.solver.runs.history import History
from mgs_gui.subjects.subject import CoverageSubject, ProblemSubject, Subject
from mgs_gui.subjects.user_problem import Guarded, problem_of_call
from mgs_gui.support.disk import check_target, known_suffix, write_bytes
from mgs_gui.support.errors import InputError
from mgs_gui.ui.launch import INTERRUPTED, TERMINATED, run_window
from mgs_gui.ui.system import display_answers, library_advice, why_no_window

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

    from mgs_gui.ui.shell.window import Window

_PROBLEM_NAME = "Your problem"
"""The name of the caller's problem in titles and error messages."""
_NOT_FOR_A_SCENARIO = ("jac", "args", "bounds", "constraints", "view", "x_scale")
"""The options of `show` that apply only to a problem or a function, and are refused with a `Scenario`."""
_NO_DISPLAY = "No display answers, so show() cannot open a window. Use plot(minimize(...)), which needs none."
"""The error message of `show` when no window can open."""


def show(problem_or_scenario: Any, x0: ArrayLike | None = None, **options: Any) -> None:
    """Open a problem in the debugger, and return when its window is closed.

    Parameters
    ----------
    problem_or_scenario : Problem, callable or Scenario
        A `Problem` or a plain function of x, as for `minimize`, or a `Scenario`.
    x0 : array_like, optional
        The starting point. Only a scenario can do without: it then starts from its agents.
    **options
        The other arguments of `minimize`, such as `method`, `jac`, `bounds`, `rng` or `radius`. A callback
        and a time limit are ignored. With two variables, ``view=((low, high), (low, high))`` sets their
        ranges in the contour plot. A scenario takes no `jac`, `args`, `bounds`, `constraints`, `x_scale` or
        `view`.

    Raises
    ------
    InputError
        If an argument is invalid, no window can open, or the call is not made on the main thread.
    KeyboardInterrupt
        If Ctrl+C in the terminal closed the window.

    See Also
    --------
    plot : Draw a finished run without a window.

    Examples
    --------
    >>> show(lambda x: abs(x[0]) + 2 * abs(x[1]), [1.0, 1.0])  # doctest: +SKIP
    """
    subject = _subject_of(problem_or_scenario, x0, options)
    if not _start_qt():
        raise InputError(library_advice(windows=True) or _NO_DISPLAY)

    def fill(window: "Window") -> None:
        window.files.show(subject)
        window.switch(window.debug)

    status, _ = run_window(fill)
    if status == INTERRUPTED:
        raise KeyboardInterrupt
    if status == TERMINATED:
        signal.raise_signal(signal.SIGTERM)


def _subject_of(problem: Any, x0: ArrayLike | None, options: dict[str, Any]) -> Subject:
    """Check the arguments of `show`, and return the subject that the window is to open."""
    if not isinstance(problem, Scenario):
        if x0 is None:
            raise InputError("Only a Scenario has a start of its own. Give one, as in show(problem, x0).")
        return problem_of_call(_PROBLEM_NAME, problem, x0, **options).subject()
    for name in _NOT_FOR_A_SCENARIO:
        if name in options:
            raise InputError(f'A scenario takes no "{name}". Leave it out, or show scenario.problem().')
    subject = CoverageSubject(problem)
    if x0 is None and not options:
        return subject
    start = subject.start if x0 is None else x0
    call = problem_of_call(
        _PROBLEM_NAME, subject.problem, start, **{"method": subject.staging.method} | options
    )
    if call.seed is not None:
        subject = CoverageSubject(replace(problem, work=replace(problem.work, seed=call.seed)))
    subject = subject.starting_at(np.ravel(start).tolist())
    subject = subject.with_parameters({**subject.parameters, **call.options})
    return subject.with_methods(call.method, subject.staging.race)


class RunFigure:
    """The picture of a run, as `plot` returns it. A notebook displays it, and `save` writes it to a file."""

    def __init__(self, subject: Subject, history: History, seed: int) -> None:
        from mgs_gui.ui.state.cursor import Cursor
        from mgs_gui.ui.state.frame import Frame, Run

        run = Run(METHODS[subject.staging.method].title, history)
        self._frame = Frame(subject, runs=(run,), cursor=Cursor(len(history) - 1), seed=seed)

    def save(self, path: str | Path) -> None:
        """Write the picture to a file.

        Parameters
        ----------
        path : str or Path
            The file to write. Its suffix chooses the format: .png, .svg or .pdf.

        Raises
        ------
        InputError
            If the suffix is another, or the file cannot be written.
        """
        from mgs_gui.ui.export.pictures import FIGURE_KINDS

        path = Path(path)
        suffix = known_suffix(path, FIGURE_KINDS)
        check_target(path)
        write_bytes(path, self._png if suffix == ".png" else self._content(suffix))

    def _content(self, suffix: str) -> bytes:
        """Draw the picture, and return the bytes of a file with this suffix."""
        from mgs_gui.ui.export.render import run_bytes

        return run_bytes(self._frame, suffix, None)

    @cached_property
    def _png(self) -> bytes:
        return self._content(".png")

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """Return the PNG and its display width for IPython. It has twice that width, for sharp screens."""
        from mgs_gui.ui.export.sheet import SLIDE

        return self._png, {"width": SLIDE.width()}

    def __repr__(self) -> str:
        return f"<The picture of a run of {self._frame.length:,} iterations; save(path) writes it>"


def plot(result: "OptimizeResult", path: str | Path | None = None) -> RunFigure:
    """Draw the run that led to a result: its path on a contour plot, its last samples and its progress.

    The run is not repeated, but the contour plot evaluates the problem around the path. No display is needed.

    Parameters
    ----------
    result : OptimizeResult
        What `minimize` returned, or SciPy's `minimize` with `scipy_method`. A copied or pickled result no
        longer holds the run.
    path : str or Path, optional
        A .png, .svg or .pdf file to write.

    Returns
    -------
    RunFigure
        The picture. It displays itself as the value of a notebook's cell, and its `save(path)` writes a file.

    Raises
    ------
    InputError
        If the result holds no run, the file cannot be written, Qt lacks a system library, or the call is not
        made on the main thread.

    Examples
    --------
    >>> plot(minimize(lambda x: abs(x[0]) + 2 * abs(x[1]), [1.0, 1.0]), "run.png")  # doctest: +SKIP
    """
    recording = getattr(result, "_recording", None)
    if recording is None:
        raise InputError(
            "This holds no run to draw. Pass the result of mgs_gui.minimize itself, since a copied or "
            "pickled result keeps only its numbers."
        )
    setup = recording.setup
    history = recording.history(result.status)
    start = tuple(history.positions[0].tolist())
    problem = Guarded(setup.problem, _PROBLEM_NAME)  # an error far from the path must cost only the landscape
    constraints = copy(setup.penalty.constraints) if setup.penalty else None
    if constraints:
        constraints.guard = problem.entered
    subject = ProblemSubject("file", "", "", problem, start, None, {}, constraints, setup.method, None)
    _start_qt()
    figure = RunFigure(subject, history, setup.seed)
    if path is not None:
        figure.save(path)
    return figure


def _start_qt() -> bool:
    """Start Qt if it does not run yet, and return whether it can open windows.

    A process can choose Qt's platform only once. So it takes the display if there is one, even for a picture.
    """
    if threading.current_thread() is not threading.main_thread():
        raise InputError(
            "show() and plot() work only on the main thread. In a problem file, move them under "
            'if __name__ == "__main__".'
        )
    if "PySide6.QtWidgets" not in sys.modules and (advice := library_advice(windows=False)):
        raise InputError(advice)
    from PySide6.QtWidgets import QApplication

    from mgs_gui.ui.application import application

    headless = QApplication.instance() is None and bool(why_no_window() or not display_answers())
    platform = application(offscreen=headless).platformName()
    return platform != "offscreen" or platform == os.environ.get("QT_QPA_PLATFORM")

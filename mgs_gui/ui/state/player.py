"""`Player`, which runs, pauses and steps the algorithm on the open document, and starts its worker thread."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

from mgs_gui.solver.methods import METHODS
from mgs_gui.solver.records import Status
from mgs_gui.solver.runs.breakpoints import AT_EVENTS, Breakpoints, next_event
from mgs_gui.solver.runs.history import History
from mgs_gui.subjects.subject import Subject
from mgs_gui.support.arrays import Array
from mgs_gui.support.limits import MAX_ITERATIONS
from mgs_gui.ui.state.cursor import Cursor, Stage, Stride, neighbour
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame import Run, begin_runs, live_runs, timeline_length
from mgs_gui.ui.state.run_worker import RunWorker, Source
from mgs_gui.ui.work.threads import Task, Threads

DEFAULT_RATE = 5.0
"""The initial speed of a run, in iterations per second."""
_MAX_EARLIER_RUNS = 3
"""The largest number of runs from before a branch that stay in the plots."""
_MAX_DETAILED_RATE = 40
"""The speed, in iterations per second, above which plots leave out their details to keep up."""
_MAX_STEP_ITERATIONS = 10
"""The longest jump, in iterations, that counts as taking a step.

During a longer one, the player counts as running.
"""
_RERUN_GRACE_SECONDS = 0.4
"""The seconds that a recomputed run gets to appear during a drag, before a newer edit may replace it."""


class _Rerun(NamedTuple):
    """A request to recompute the runs after an edit: run `subject` up to `goal`, and
    play on from there if `plays`.
    """

    subject: Subject
    goal: Cursor
    plays: bool


class Player(QObject):
    """Plays the runs, and keeps them in step with the document.

    What an edit does to a run depends on what it changes:

    - A parameter, a method or a slider: the run is computed again, up to the iteration on screen.
    - The density: a new run goes on from where the agents stand.
    - The start: the run ends. If it was playing, the new one plays once the gesture is over.

    A cancelled worker can only finish one iteration of its own histories, so it never affects a newer run.
    """

    changed = Signal()
    noted = Signal(str)
    """Emitted with a message for the status bar."""
    failed = Signal(object)
    """Emitted with the exception that the worker raised."""

    def __init__(self, document: Document, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._runs: tuple[Run, ...] = ()
        self.seed = 0
        self.follows_edits = True
        """Whether a run outlives an edit. Where no run is on screen, an edit simply ends it."""
        self.rate = DEFAULT_RATE
        """The speed in iterations per second. Infinity means as fast as possible."""
        self.breakpoints = Breakpoints()
        self.threads = Threads(self)
        self.threads.ended.connect(self._worker_ended)
        self._document = document
        self._breakpoints_on = self._runs_far = False
        self._cursor: Cursor | None = None
        self._worker: RunWorker | None = None
        self._goal: Cursor | None = None
        """The place to which the worker is jumping, or None while it plays at the chosen speed."""
        self._subject = document.subject
        """The document's subject before the latest edit."""
        self._sliding = False
        self._rerun: _Rerun | None = None
        """The runs that the latest edit calls for, until they are on screen."""
        self._rerun_started: _Rerun | None = None
        """The request that the current worker is computing, which may be older than `_rerun`."""
        self._plays_after_gesture = False
        self._advanced_at = 0.0
        """The `time.monotonic` at which an edit of the density last advanced the agents by an iteration."""
        document.closing.connect(self.reset)
        document.changed.connect(self._edited)
        document.settled.connect(self._gesture_ended)
        document.replaced.connect(self._opened)

    def shown(self) -> tuple[tuple[Run, ...], Cursor | None]:
        """Return the runs and the cursor on screen.

        They are read together, since a worker may replace both.
        """
        worker = self._worker
        if worker is None or (playhead := worker.playhead) is None:
            return self._runs, self._cursor
        runs, row = playhead
        if (
            worker.paused_by
            and not self._goal
            and (hit := worker.breakpoints.visit_hit(runs[0].history, row))
        ):
            return runs, Cursor.at(row, hit)
        return runs, self._goal if self._goal and self._goal.row == row else Cursor(row)

    @property
    def runs(self) -> tuple[Run, ...]:
        """The runs on screen, the main one first."""
        return self.shown()[0]

    @property
    def cursor(self) -> Cursor | None:
        """The place in the runs that is on screen, or None at the start."""
        return self.shown()[1]

    @property
    def busy(self) -> bool:
        """Whether a worker thread is playing or computing the runs."""
        return self._worker is not None

    @property
    def sliding(self) -> bool:
        """Whether a gesture is under way that recomputes the run at each movement."""
        return self._document.previewing and self._cursor is not None

    @property
    def running(self) -> bool:
        """Whether the run is playing or computing its way to a distant iteration,
        rather than paused or stepping.
        """
        return self._rerun.plays if self._rerun else self.busy and self._runs_far

    @property
    def hurried(self) -> bool:
        """Whether iterations come faster than they can be followed."""
        seeking = self._goal is not None and self._rerun is None
        return self.running and (seeking or self.rate > _MAX_DETAILED_RATE)

    @property
    def at_end(self) -> bool:
        """Whether the main run and its rivals are all over, and the cursor stands at their end."""
        over = all(run.history.status for run in live_runs(self.runs))
        return over and self.cursor is not None and self.cursor >= Cursor(timeline_length(self.runs) - 1)

    def set_seed(self, seed: int) -> None:
        """Change the random seed, and recompute the run on screen with it."""
        if seed != self.seed:
            self.seed = seed
            self._edited()

    def slide(self, subject: Subject) -> None:
        """Preview `subject` for a slider, and recompute the run from its start whatever has changed.

        `Document.commit` ends the gesture.
        """
        self._sliding = True
        try:
            self._document.preview(subject)
        finally:
            self._sliding = False

    def set_rate(self, rate: float) -> None:
        """Set the speed in iterations per second, also for a run that is playing."""
        self.rate = rate
        self._tune_worker()

    def set_breakpoints(self, breakpoints: Breakpoints) -> None:
        self.breakpoints = breakpoints
        self._tune_worker()

    def arm(self, armed: bool) -> None:
        """Switch the breakpoints on or off. They should not surprise anyone outside the debugger."""
        self._breakpoints_on = armed
        self._tune_worker()

    def toggle(self) -> None:
        """Run or pause. At the end of a run, play it again; after Stop, start afresh."""
        if self.running:
            self.pause()
            return
        self.pause()
        if self.at_end:
            if self._was_stopped():
                self._runs = ()
            self._cursor = None
        cursor = self._cursor
        self._start(0 if cursor is None else cursor.row + (cursor.stage is Stage.UPDATE), None)

    def pause(self) -> None:
        """Stop playing at the iteration on screen.

        Runs that an edit has made outdated are cleared instead.
        """
        if self._rerun:  # the runs on screen are those from before an edit
            self.reset()
        elif self._worker:
            self._cancel_worker()
            self.changed.emit()

    def stop(self) -> None:
        """End the run where it has got to, and keep it on screen."""
        self.pause()
        for run in live_runs(self.runs):
            run.history.finish(Status.STOPPED)
        if length := timeline_length(self.runs):
            self.go_to(Cursor(length - 1))
        else:
            self.reset()

    def reset(self) -> None:
        """Clear all runs, and go back to the start."""
        self._cancel_worker()
        self._runs = ()
        self._cursor = None
        self._rerun = None
        self.changed.emit()

    def move(self, stride: Stride, forwards: bool) -> None:
        """Pause, and move the cursor by one iteration, step of the algorithm or line,
        forwards or backwards.
        """
        if (
            self._goal and not self._runs_far and forwards and stride is Stride.ITERATION
        ):  # quick presses add up
            self.go_to(Cursor(self._goal.row + 1))
            return
        self.pause()
        cursor = self._cursor
        if cursor is None:
            if forwards:
                self.go_to(Cursor(0, Stage.UPDATE if stride is Stride.ITERATION else Stage.SAMPLE))
        elif cursor.row < len(self.runs[0].history):
            self.go_to(neighbour(cursor, self.runs[0].history.step(cursor.row), stride, forwards))
        else:
            self.go_to(Cursor(cursor.row + (1 if forwards else -1)))

    def go_to(self, goal: Cursor) -> None:
        """Move the cursor to `goal`, computing the run up to there if need be. Row -1 is the start."""
        self.pause()
        live = [run.history for run in live_runs(self.runs)]
        known = min((len(history) for history in live if not history.status), default=math.inf) if live else 0
        if goal.row >= known:
            self._start(int(known), goal)
            return
        self._note_if_beyond(goal)
        goal = min(goal, Cursor(timeline_length(self.runs) - 1))
        if 0 <= goal.row < len(live[0]) and not live[0].is_quick(goal.row):
            self._start(goal.row, goal)
            return
        self._cursor = None if goal.row < 0 else goal if goal.row < len(live[0]) else Cursor(goal.row)
        self.changed.emit()

    def go_to_event(self, forwards: bool) -> None:
        """Go to the nearest null step or change of radius, computing ahead if there is none yet."""
        self.pause()
        row = self._cursor.row if self._cursor else -1
        found = next_event(self.runs[0].history, row, forwards) if self.runs else None
        if found is not None:
            self.go_to(Cursor(found))
        elif forwards and not (self.runs and self.runs[0].history.status):
            first = len(self.runs[0].history) if self.runs else 0
            self._start(first, Cursor(MAX_ITERATIONS), AT_EVENTS)
        else:
            side = "after" if forwards else "before"
            self.noted.emit(f"There is no null step or change of radius {side} here.")

    def branch(self, x: Array, changes: Mapping[str, float], seed: int | None) -> None:
        """Take the current iteration again from the point `x`, with parameter `changes` and any new `seed`.

        The run so far stays as an overlay, and a rival goes on as it was.
        """
        self.pause()
        if self._cursor is None or not len(main := self.runs[0].history):
            return
        row = min(self._cursor.row, len(main) - 1)
        rivals = [run for run in self.runs if run.ink == "rival"]
        earlier = [Run("earlier run", main, "earlier"), *(run for run in self.runs if run.ink == "earlier")]

        def source() -> tuple[Run, ...]:
            branch = Run(f"branch at {row + 1}", main.branch(row, x, changes, seed))
            return branch, *rivals, *earlier[:_MAX_EARLIER_RUNS]

        self._cursor = Cursor(row - 1) if row else None
        self._start(row, Cursor(row), source=source)
        self.noted.emit(f"Branched at iteration {row + 1}. Press Run to go on; the earlier run stays dotted.")

    def adopt(self, history: History) -> None:
        """Show a run that was opened from a trace, at its end."""
        setup = history.segments[0].setup
        self.seed = setup.seed
        self._runs = (Run(METHODS[setup.method].title, history),)
        self.go_to(Cursor(len(history) - 1))

    def restore(self, runs: tuple[Run, ...], cursor: Cursor | None) -> None:
        """Show again what `shown` once returned for the same document."""
        self._runs = runs
        self._cursor = cursor
        self.changed.emit()

    def _start(
        self,
        first: int,
        goal: Cursor | None,
        breakpoints: Breakpoints | None = None,
        source: Source | None = None,
    ) -> None:
        """Start a worker at iteration `first`.

        It jumps to `goal`, or without one it plays at the chosen speed.

        `breakpoints` end a jump early. `source` supplies the runs; by default they are the current ones, or
        new ones.
        """
        runs = self.runs
        if source is None:
            source = (lambda: runs) if runs else partial(begin_runs, self._document.subject, self.seed)
        self._worker = RunWorker(source, first, goal.row if goal else math.inf)
        self._worker.breakpoints = breakpoints or Breakpoints()
        self._goal = goal
        self._runs_far = goal is None or goal.row > first + _MAX_STEP_ITERATIONS
        self._tune_worker()
        self.threads.start(self._worker)

    def _cancel_worker(self) -> None:
        """Cancel the worker without waiting for it, and keep the runs and the cursor that it had reached."""
        if self._worker:
            self._worker.cancel()
            self._runs, self._cursor = self.shown()
            self._worker = self._goal = None

    def _tune_worker(self) -> None:
        """Pass the current speed and breakpoints to a worker that is playing, and emit `changed`."""
        if self._worker and self._goal is None:
            self._worker.rate = self.rate
            self._worker.breakpoints = self._breakpoints_ahead() if self._breakpoints_on else Breakpoints()
        self.changed.emit()

    def _breakpoints_ahead(self) -> Breakpoints:
        """Return the breakpoints, set to skip the lines of the current iteration that
        the cursor has passed.
        """
        cursor = self._cursor
        if cursor is None or cursor.stage is Stage.UPDATE or cursor.row >= len(main := self._runs[0].history):
            return self.breakpoints
        return replace(
            self.breakpoints, resumed_after=(cursor.row, len(cursor.visited(main.step(cursor.row))))
        )

    def _worker_ended(self, worker: Task) -> None:
        """Take over the result of the current worker, and report its error or the reason why it paused."""
        if worker is not self._worker or not isinstance(worker, RunWorker):
            return
        goal = self._goal
        if self._rerun and not worker.error:
            self._rerun_finished(self._rerun)
            return
        self.pause()
        if worker.error:
            self.failed.emit(worker.error)
        elif worker.paused_by and goal is None:
            self.noted.emit(f"Paused at a breakpoint: {worker.paused_by}.")
        elif goal:
            self._note_if_beyond(goal)

    def _note_if_beyond(self, goal: Cursor) -> None:
        """Tell the user where the run ends, if the iteration `goal` that they asked for lies beyond that."""
        if 0 < (length := timeline_length(self.runs)) <= goal.row < MAX_ITERATIONS:
            self.noted.emit(f"The run ends at iteration {length}.")

    def _edited(self) -> None:
        """Recompute, continue or clear the runs after an edit of the document, as the
        class's docstring describes.
        """
        before = self._subject
        subject = self._document.subject
        self._subject = subject
        runs, cursor = self.shown()
        if cursor is None or not self.follows_edits:
            self.reset()
            return
        same_start = np.array_equal(before.start, subject.start)
        positions = runs[0].history.positions
        if same_start and (self._sliding or before.identity == subject.identity):
            self._rerun_to_cursor(subject.starting_at(positions[0].tolist()), cursor)
        elif self._sliding:
            self._rerun_to_cursor(subject, cursor)
        elif same_start:
            self._continue_from_positions(subject, positions, cursor)
        else:
            self._plays_after_gesture = self.running
            self.reset()

    def _rerun_to_cursor(self, subject: Subject, cursor: Cursor) -> None:
        """Run `subject` from its start up to `cursor`, or to its end if the run on screen has finished."""
        if self.at_end and not self._was_stopped():
            cursor = Cursor(MAX_ITERATIONS)
        elif cursor.trials or cursor.offset:  # the new run may not come to this line
            cursor = Cursor(cursor.row)
        self._request_rerun(_Rerun(subject, cursor, self.running))

    def _continue_from_positions(self, subject: Subject, positions: Array, cursor: Cursor) -> None:
        """Start a new run of `subject` from where the agents stand, which is the cursor's row of `positions`.

        While playing, the agents advance at the chosen speed however often this is called.
        """
        row = cursor.row + 1 if self.at_end else cursor.row
        if self.running and time.monotonic() - self._advanced_at >= 1 / self.rate:
            self._advanced_at = time.monotonic()
            row += 1
        standing = positions[min(row, len(positions) - 1)]
        plays = self.running or (self.at_end and not self._was_stopped())
        self._request_rerun(_Rerun(subject.starting_at(standing.tolist()), Cursor(0), plays))

    def _request_rerun(self, rerun: _Rerun, *, at_once: bool = False) -> None:
        """Start recomputing the runs for `rerun`.

        Unless `at_once`, it waits for a recomputation that has just begun.
        """
        under_way = self._worker if self._rerun else None
        self._rerun = rerun
        if under_way and not at_once and time.monotonic() - under_way.created < _RERUN_GRACE_SECONDS:
            return
        self._cancel_worker()
        self._rerun_started = rerun
        self._start(rerun.goal.row, rerun.goal, source=partial(begin_runs, rerun.subject, self.seed))

    def _rerun_finished(self, latest: _Rerun) -> None:
        """Handle the end of a recomputation: start the request `latest` if it was
        waiting, or else play on.
        """
        self._cancel_worker()
        if latest is not self._rerun_started:
            self._request_rerun(latest)
            return
        self._rerun = self._rerun_started = None
        if latest.plays and self._cursor and not self.at_end:
            self._start(self._cursor.row, None)
        else:
            self.changed.emit()

    def _gesture_ended(self) -> None:
        """Start the recomputation that waited during a gesture, or play again if moving
        the start ended a run.
        """
        if self._rerun and self._rerun is not self._rerun_started:
            self._request_rerun(self._rerun, at_once=True)
        elif self._plays_after_gesture and len(self._document.subject.start) and not self.busy:
            self.toggle()
        self._plays_after_gesture = False

    def _was_stopped(self) -> bool:
        """Return whether the user ended the run with Stop."""
        return any(run.history.status is Status.STOPPED for run in live_runs(self.runs))

    def _opened(self) -> None:
        """Clear the runs for a newly opened document, and take over its seed if it has one."""
        if (seed := self._document.subject.seed) is not None:
            self.seed = seed
        self._plays_after_gesture = False
        self.reset()

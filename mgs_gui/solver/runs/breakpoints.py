"""The debugger's breakpoints, and the search of a history for null steps and changes of radius.

A null step is an iteration whose line search found no step, so that x stayed where it was.
"""

from dataclasses import dataclass

import numpy as np

from mgs_gui.solver.records import Outcome
from mgs_gui.solver.runs.history import OUTCOMES, Column, History
from mgs_gui.solver.runs.lines import Line, Visit, visits
from mgs_gui.support.arrays import Mask

_EVENTS = {Line.NULL_STEP: "a null step", Line.SHRINK: "a change of radius"}
"""The lines of the listing that the timeline marks as events, each with the words that report a
pause there.
"""
_RECENT_ITERATIONS = 16
"""The number of latest iterations in which `is_stuck` counts null steps."""
_TOO_MANY_NULL_STEPS = 10
"""The number of null steps among the recent iterations at which a run counts as stuck.

It is less than all of them, because "fast" also moves a little on a wrong gradient.
"""


@dataclass(frozen=True)
class Breakpoints:
    """The conditions on which the debugger pauses a run.

    It pauses at the `lines` of the algorithm's listing, at the `iteration` with that number (counted from 1),
    and, with `piece_change`, at a step that crosses a kink. `cost`, `norm` (‖g‖) and `radius` are thresholds.
    Each fires at an iteration that is at or under it when the one before was not.
    """

    lines: frozenset[Line] = frozenset()
    iteration: int | None = None
    piece_change: bool = False
    cost: float | None = None
    norm: float | None = None
    radius: float | None = None
    resumed_after: tuple[int, int] = (-1, 0)
    """The index of the iteration in which the run was resumed, and how many of its lines had been executed.

    Breakpoints on those lines do not fire again.
    """

    def visit_hit(self, history: History, index: int) -> Visit | None:
        """Return the next execution of a marked line in the iteration at `index`, or None."""
        if not self.lines:
            return None
        resumed, behind = self.resumed_after
        coming = visits(history.step(index))[behind if index == resumed else 0 :]
        return next((visit for visit in coming if visit.line in self.lines), None)

    def hit(self, history: History, index: int) -> str:
        """Return in words the reason to pause in the iteration at `index` (from 0), or "" if
        there is none.
        """
        table = history.table
        row = table[index]
        if visit := self.visit_hit(history, index):
            return _EVENTS.get(visit.line, "a marked line")
        if self.iteration == index + 1:
            return f"iteration {index + 1}"
        # The method `fast`, and a rise of the penalty's weight, also change the radius outside Step 3.
        resized = table[index + 1, Column.RADIUS] != row[Column.RADIUS]
        if Line.SHRINK in self.lines and resized and OUTCOMES[int(row[Column.OUTCOME])] is not Outcome.SHRUNK:
            return _EVENTS[Line.SHRINK]
        for name, limit, column in (
            ("the cost", self.cost, Column.VALUE),
            ("‖g‖", self.norm, Column.NORM),
            ("ε", self.radius, Column.RADIUS),
        ):
            if limit is None or (index and table[index - 1, column] <= limit):
                continue
            if row[column] <= limit:
                return f"{name} at or under {limit:g}"
        if self.piece_change and row[Column.STEP] > 0:
            piece = history.setup_at(index).problem.piece
            before, after = history.positions[index : index + 2].copy()
            if piece(before) != piece(after):
                return "a step that changes the worst case"
        return ""


AT_EVENTS = Breakpoints(frozenset(_EVENTS))
"""The breakpoints that pause at the events which the timeline marks: null steps and changes of radius."""


def null_steps(history: History) -> Mask:
    """Return for each iteration whether it was a null step, in which the line search failed and x stayed."""
    return history.table[:-1, Column.OUTCOME] == OUTCOMES.index(Outcome.NULL)


def is_stuck(history: History, iteration: int) -> bool:
    """Return whether most of the latest iterations up to `iteration`, counted from 1, were null steps."""
    recent = history.table[:iteration, Column.OUTCOME][-_RECENT_ITERATIONS:]
    return int(np.count_nonzero(recent == OUTCOMES.index(Outcome.NULL))) >= _TOO_MANY_NULL_STEPS


def radius_changes(history: History) -> Mask:
    """Return for each iteration whether it changed the sampling radius."""
    return np.diff(history.table[:, Column.RADIUS]) != 0


def next_event(history: History, index: int, forwards: bool) -> int | None:
    """Return the index of the nearest null step or change of radius after `index`, or None if there is none.

    If `forwards` is false, search before `index` instead.
    """
    events = np.union1d(np.flatnonzero(null_steps(history)), np.flatnonzero(radius_changes(history)))
    found = events[events > index][:1] if forwards else events[events < index][-1:]
    return int(found[0]) if len(found) else None

"""Conditions on which a run pauses, and the search for the next event in a history."""

from dataclasses import dataclass

import numpy as np

from mgs_gui.solver.records import Outcome
from mgs_gui.solver.runs.history import OUTCOMES, Column, History
from mgs_gui.solver.runs.lines import Line, Visit, visits
from mgs_gui.support.arrays import Mask

_EVENTS = {Line.NULL_STEP: "a null step", Line.SHRINK: "a change of radius"}
_RECENT_ITERATIONS = 16
_TOO_MANY_NULL_STEPS = 10
"""Of the recent iterations. It is not all of them, since `fast` also moves a little on a wrong gradient."""


@dataclass(frozen=True)
class Breakpoints:
    """Lines of the listing, and conditions that are tested when an iteration ends.

    A threshold fires at an iteration that is at or under it when the one before was not.
    """

    lines: frozenset[Line] = frozenset()
    iteration: int | None = None
    piece_change: bool = False
    cost: float | None = None
    norm: float | None = None
    radius: float | None = None
    resumed_after: tuple[int, int] = (-1, 0)
    """The index of the iteration in which the run was resumed, and how many of its visits lie behind."""

    def visit_hit(self, history: History, index: int) -> Visit | None:
        """The first visit still to come in the iteration at `index` whose line has a breakpoint."""
        if not self.lines:
            return None
        resumed, behind = self.resumed_after
        coming = visits(history.step(index))[behind if index == resumed else 0 :]
        return next((visit for visit in coming if visit.line in self.lines), None)

    def hit(self, history: History, index: int) -> str:
        """Why to pause in the iteration at `index`; empty if there is no reason."""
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
"""Pauses at the events that the timeline marks."""


def null_steps(history: History) -> Mask:
    """Which iterations were null steps."""
    return history.table[:-1, Column.OUTCOME] == OUTCOMES.index(Outcome.NULL)


def is_stuck(history: History, iteration: int) -> bool:
    """Whether most iterations up to this one, counted from 1, have lately been null steps."""
    recent = history.table[:iteration, Column.OUTCOME][-_RECENT_ITERATIONS:]
    return int(np.count_nonzero(recent == OUTCOMES.index(Outcome.NULL))) >= _TOO_MANY_NULL_STEPS


def radius_changes(history: History) -> Mask:
    """Which iterations changed the radius."""
    return np.diff(history.table[:, Column.RADIUS]) != 0


def next_event(history: History, index: int, forwards: bool) -> int | None:
    """The nearest null step or change of radius after (or before) `index`."""
    events = np.union1d(np.flatnonzero(null_steps(history)), np.flatnonzero(radius_changes(history)))
    found = events[events > index][:1] if forwards else events[events < index][-1:]
    return int(found[0]) if len(found) else None

"""The course of a run that `minimize` made, kept beside its result so that `plot` can draw it."""

from dataclasses import replace
from typing import Any

import numpy as np

from mgs_gui.solver.records import Setup, State, Status, Step
from mgs_gui.solver.runs.history import History, Segment, deeds, standing
from mgs_gui.support.arrays import Array


class Recording:
    """A summary of each iteration, and the full record of the last."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self._rows: list[tuple[float, ...]] = []
        self._positions: list[Array] = []
        self._last: Step

    def add(self, step: Step) -> None:
        """Append an iteration, as a row with the columns of `History.table`."""
        if self._rows:
            state = State.after(self._last)
        else:
            state = State(1, step.x, step.value, step.radius, step.tolerance, nfev=1, njev=0)
            state = replace(state, penalty_weight=step.penalty_weight, violation=step.violation)
        self._rows.append((*standing(state), *deeds(step)))
        self._positions.append(step.x)
        self._last = step

    def history(self, status: Status) -> History:
        """The run, to be drawn at its last iteration. `status` is the result's, which has the last word."""
        segments = [Segment(0, self.setup)]
        history = History.restored(segments, np.array(self._rows), np.array(self._positions), kept=[])
        history.append(replace(self._last, status=status), State.after(self._last))
        return history

    def __reduce__(self) -> tuple[Any, ...]:
        """The user's functions often cannot be pickled, so a pickled result holds None in its place."""
        return type(None), ()

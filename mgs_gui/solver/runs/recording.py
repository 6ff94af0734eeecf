"""A compact record of a run of `minimize`, which is kept with the result so that `plot` can draw it."""

from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np

from mgs_gui.solver.records import Setup, State, Status, Step
from mgs_gui.solver.runs.history import History, Segment, state_columns, step_columns
from mgs_gui.support.arrays import Array

_next_state_columns = attrgetter(
    "next_value", "next_radius", "next_tolerance", "next_penalty_weight", "next_violation", "nfev", "njev"
)
"""Return the numbers of `state_columns(State.after(step))`, without the cost of building that state."""


class Recording:
    """A summary row for each iteration of a run, and the full record of the last iteration."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self._rows: list[tuple[float, ...]] = []
        self._positions: list[Array] = []
        self._last: Step

    def add(self, step: Step) -> None:
        """Append an iteration, as a row with the columns of `History.table`."""
        if self._rows:
            before = (*_next_state_columns(self._last), True)
        else:
            state = State(1, step.x, step.value, step.radius, step.tolerance, nfev=1, njev=0)
            state = replace(state, penalty_weight=step.penalty_weight, violation=step.violation)
            before = state_columns(state)
        self._rows.append((*before, *step_columns(step)))
        self._positions.append(step.x)
        self._last = step

    def history(self, status: Status) -> History:
        """Return the run as a `History` for drawing. The result's `status` overrides that of the
        last record.
        """
        segments = [Segment(0, self.setup)]
        history = History.restored(segments, np.array(self._rows), np.array(self._positions), kept=[])
        history.append(replace(self._last, status=status), State.after(self._last))
        return history

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle and copy the recording as None, because the user's functions in it often cannot
        be pickled.
        """
        return type(None), ()

"""The debugger's place in a run: an iteration, a step of the algorithm within it, and a
line of the pseudocode listing.
"""

from enum import Enum, IntEnum, auto
from typing import NamedTuple

from mgs_gui.solver.records import Step
from mgs_gui.solver.runs.lines import Line, Visit, visits


class Stage(IntEnum):
    """The five steps of one mGS iteration, numbered as the paper's Steps 1 to 5."""

    SAMPLE = 1
    MIN_NORM = 2
    RADIUS = 3
    LINE_SEARCH = 4
    UPDATE = 5


class Stride(Enum):
    """How far one press of a stepping command moves: an iteration, a step of the algorithm, or a line."""

    ITERATION = auto()
    STAGE = auto()
    LINE = auto()


_MAIN_LINES = {
    Stage.SAMPLE: Line.SAMPLE,
    Stage.MIN_NORM: Line.MIN_NORM,
    Stage.RADIUS: Line.RADIUS_TEST,
    Stage.LINE_SEARCH: Line.TRIAL_TEST,
    Stage.UPDATE: Line.UPDATE,
}
"""The line at which each step is shown when the user moves by steps."""
_STAGES = {Line.SHRINK: Stage.RADIUS, Line.DIRECTION: Stage.RADIUS}
_STAGES |= {line: stage for stage, line in _MAIN_LINES.items()}
"""The step of each line. The remaining lines belong to the line search."""


class Cursor(NamedTuple):
    """A place in a run. Cursors compare in the order of execution. At UPDATE the whole iteration is shown."""

    row: int
    """The iteration, counted from 0."""
    stage: Stage = Stage.UPDATE
    trials: int = 0
    """The number of the current line-search trial, counted from 1. It is 0 outside the line search."""
    offset: int = 0
    """How many lines of the listing the cursor stands below the main line of its step."""

    @classmethod
    def at(cls, row: int, visit: Visit) -> "Cursor":
        """Return the cursor at `visit`, which is one execution of a line of the
        listing, in iteration `row`.
        """
        stage = _STAGES.get(visit.line, Stage.LINE_SEARCH)
        return cls(row, stage, visit.trial, visit.line - _MAIN_LINES[stage])

    @property
    def line(self) -> Line:
        """The line of the pseudocode listing at which the cursor stands."""
        return Line(_MAIN_LINES[self.stage] + self.offset)

    def trials_shown(self, step: Step) -> int:
        """Return how many line-search trials of `step` to draw.

        The current one counts once its cost is tested.
        """
        return len(step.trials) if self.stage is Stage.UPDATE else self.trials - (self.offset < 0)

    def visited(self, step: Step) -> list[Visit]:
        """Return the lines executed in the iteration `step`, in order, up to and including the cursor's."""
        return [visit for visit in visits(step) if self.at(self.row, visit) <= self]


def neighbour(cursor: Cursor, step: Step, stride: Stride, forwards: bool) -> Cursor:
    """Return the place one `stride` after or before `cursor`. Row -1 is the start of the run.

    `step` is the record of the cursor's iteration.
    """
    if stride is Stride.ITERATION:
        unfinished = forwards and cursor.stage is not Stage.UPDATE
        return Cursor(cursor.row if unfinished else cursor.row + (1 if forwards else -1))
    stops = [Cursor.at(cursor.row, visit) for visit in visits(step)]
    if stride is Stride.STAGE:
        stops = [stop for stop in stops if not stop.offset and stop.trials in (0, len(step.trials))]
    stops += [Cursor(cursor.row - 1), Cursor(cursor.row + 1, Stage.SAMPLE)]
    return min(s for s in stops if s > cursor) if forwards else max(s for s in stops if s < cursor)

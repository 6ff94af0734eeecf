"""The lines of the algorithm's listing in the debugger, and the order in which an iteration executed them."""

from enum import IntEnum
from typing import NamedTuple

from mgs_gui.solver.records import Outcome, Phase, Step, Trial


class Line(IntEnum):
    """A line of the listing of the paper's Steps 0 to 5, from top to bottom. A test's branch has its own
    line.
    """

    START = 0
    SAMPLE = 1
    MIN_NORM = 2
    RADIUS_TEST = 3
    SHRINK = 4
    DIRECTION = 5
    FIRST_STEP = 6
    SLACK = 7
    TRIAL_TEST = 8
    LIMIT_TEST = 9
    NULL_STEP = 10
    SHORTEN = 11
    UPDATE = 12


class Visit(NamedTuple):
    """One execution of a line of the listing."""

    line: Line
    trial: int = 0
    """The number of the line search's trial, counted from 1, or 0 for a line outside the trials."""


def visits(step: Step) -> list[Visit]:
    """Return the lines of the listing that the iteration `step` executed, in order from Step 1 to Step 5.

    The method "fast" has other line searches than the paper's. Of the trials in Step 4, it therefore visits
    only each trial's test, and the null step.
    """
    executed = [Visit(Line.SAMPLE)]
    if step.outcome is not Outcome.FAILED:
        executed += [Visit(Line.MIN_NORM), Visit(Line.RADIUS_TEST)]
    if step.outcome is Outcome.SHRUNK:
        executed.append(Visit(Line.SHRINK))
    if step.trials:
        executed.append(Visit(Line.DIRECTION))
    for number in range(1, len(step.trials) + 1):
        executed += [Visit(line, number) for line in _lines_of_trial(step, number)]
    if step.outcome is Outcome.NULL:
        executed.append(Visit(Line.NULL_STEP, len(step.trials)))
    return [*executed, Visit(Line.UPDATE)]


def lowers_enough(step: Step, trial: Trial) -> bool:
    """Return whether `trial` passes Armijo's test of sufficient decrease, which is the paper's Step 4(iii).

    Constraints or the Wolfe line search may still refuse a trial that passes.
    """
    return float("-inf") < trial.value <= trial.bound and trial.value < step.value


def _lines_of_trial(step: Step, number: int) -> list[Line]:
    """Return the lines that the line search of `step` executed for its trial `number`, counted from 1."""
    if step.phase not in (Phase.SAMPLING, Phase.DESCENT):
        return [Line.TRIAL_TEST]
    lines = [Line.FIRST_STEP] if number == 1 else []
    lines += [Line.SLACK, Line.TRIAL_TEST]
    if not lowers_enough(step, step.trials[number - 1]):
        lines.append(Line.LIMIT_TEST)
    if number < len(step.trials):
        lines.append(Line.SHORTEN)
    return lines

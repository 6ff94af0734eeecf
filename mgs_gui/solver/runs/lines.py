"""The lines of the algorithm's listing, and the way that one iteration took through them."""

from enum import IntEnum
from typing import NamedTuple

from mgs_gui.solver.records import Outcome, Phase, Step, Trial


class Line(IntEnum):
    """The paper's Steps 0 to 5, from top to bottom. What a test leads to is a line of its own."""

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
    """One execution of a line."""

    line: Line
    trial: int = 0
    """In Step 4, the number of the trial, counted from 1."""


def visits(step: Step) -> list[Visit]:
    """The lines that an iteration executed, in their order.

    Parameters
    ----------
    step : Step
        The iteration's record.

    Returns
    -------
    list of Visit
        It begins with Step 1 and ends with Step 5. The method `fast` has other line searches than the
        paper's, so of Step 4 it visits only the test of each trial, and the null step.
    """
    way = [Visit(Line.SAMPLE)]
    if step.outcome is not Outcome.FAILED:
        way += [Visit(Line.MIN_NORM), Visit(Line.RADIUS_TEST)]
    if step.outcome is Outcome.SHRUNK:
        way.append(Visit(Line.SHRINK))
    if step.trials:
        way.append(Visit(Line.DIRECTION))
    for number in range(1, len(step.trials) + 1):
        way += [Visit(line, number) for line in _lines_of_trial(step, number)]
    if step.outcome is Outcome.NULL:
        way.append(Visit(Line.NULL_STEP, len(step.trials)))
    return [*way, Visit(Line.UPDATE)]


def lowers_enough(step: Step, trial: Trial) -> bool:
    """Whether a trial passes the test of 4(iii). Constraints or the Wolfe search may still refuse it."""
    return float("-inf") < trial.value <= trial.bound and trial.value < step.value


def _lines_of_trial(step: Step, number: int) -> list[Line]:
    if step.phase not in (Phase.SAMPLING, Phase.DESCENT):
        return [Line.TRIAL_TEST]
    lines = [Line.FIRST_STEP] if number == 1 else []
    lines += [Line.SLACK, Line.TRIAL_TEST]
    if not lowers_enough(step, step.trials[number - 1]):
        lines.append(Line.LIMIT_TEST)
    if number < len(step.trials):
        lines.append(Line.SHORTEN)
    return lines

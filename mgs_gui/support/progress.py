"""How a long job reports progress and learns that it should stop."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""A callback that a job calls often with the fraction done (0 to 1) and a phrase that names its activity.

The callback raises `Cancelled` to stop the job.
"""


class Cancelled(Exception):
    """The user asked the job to stop."""


def silent(fraction: float, activity: str) -> None:
    """Ignore a progress report. This is the default `Progress` callback."""


def part(progress: Progress, first: float, last: float, activity: str = "") -> Progress:
    """Return a callback for one step of a job, which maps the step's 0 … 1 to `first` … `last` of `progress`.

    A non-empty `activity` replaces the phrases that the step reports.
    """
    return lambda fraction, own: progress(first + (last - first) * fraction, activity or own)

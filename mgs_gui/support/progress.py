"""How a long job reports progress and learns that it should stop."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called often with the share done (0 to 1) and what is being done. It raises `Cancelled` to stop the job."""


class Cancelled(Exception):
    """The user asked the job to stop."""


def silent(fraction: float, activity: str) -> None:
    """The `Progress` of a job that nobody watches."""


def part(progress: Progress, first: float, last: float, activity: str = "") -> Progress:
    """The progress of a step that takes the whole from `first` to `last`, perhaps under another name."""
    return lambda fraction, own: progress(first + (last - first) * fraction, activity or own)

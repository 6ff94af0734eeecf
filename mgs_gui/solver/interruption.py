"""Ending a computation between two calls of the user's functions, however deep in an oracle they lie."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_CONDITIONS: ContextVar[tuple[Callable[[], bool], ...]] = ContextVar("conditions", default=())


class Interrupted(KeyboardInterrupt):
    """Like Ctrl+C, it passes every handler of ordinary errors. Its argument is the condition that held."""


@contextmanager
def abandoned_when(condition: Callable[[], bool]) -> Iterator[None]:
    """Leave the block, without an error, at the first `check_interruption` at which `condition` holds.

    It concerns this thread alone. Blocks may be nested, as when an oracle itself calls `minimize`.
    """
    token = _CONDITIONS.set((*_CONDITIONS.get(), condition))
    try:
        yield
    except Interrupted as interruption:
        if interruption.args[0] is not condition:
            raise
    finally:
        _CONDITIONS.reset(token)


def check_interruption() -> None:
    """Whatever calls a function of the user's calls this too."""
    for condition in _CONDITIONS.get():
        if condition():
            raise Interrupted(condition)

"""Cooperative cancellation: ending a computation between two calls of the user's functions.

It works however deep inside an oracle those calls lie. The time limit of `minimize` relies on it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_CONDITIONS: ContextVar[tuple[Callable[[], bool], ...]] = ContextVar("conditions", default=())
"""The conditions of the `abandoned_when` blocks that this thread is inside, from the outermost inwards."""


class Interrupted(KeyboardInterrupt):
    """The exception that leaves an `abandoned_when` block. Its argument is the condition that became true.

    It is a `KeyboardInterrupt`, so that no ``except Exception`` in the user's code can swallow it.
    """


@contextmanager
def abandoned_when(condition: Callable[[], bool]) -> Iterator[None]:
    """Leave the block, without an error, at the first `check_interruption` at which `condition()` is true.

    Only the current thread is affected. Blocks may be nested, as when an oracle itself calls `minimize`.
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
    """Raise `Interrupted` if the condition of an enclosing `abandoned_when` block is true.

    All code that calls a function of the user's must call this too.
    """
    for condition in _CONDITIONS.get():
        if condition():
            raise Interrupted(condition)

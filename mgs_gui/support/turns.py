"""Pausing of worker threads while the window paints, and a limit on NumPy's own threads.

Painting and computing both need Python's global interpreter lock, and competing for it slows both.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_LONGEST_WAIT_SECONDS = 0.1
"""The longest time for which a worker waits for one frame, so that a slow frame cannot stall it."""
_not_painting = threading.Event()
_not_painting.set()


@contextmanager
def painting() -> Iterator[None]:
    """Mark a block in which the main thread paints. Workers that call `wait_while_painting` wait
    until it ends.
    """
    _not_painting.clear()
    try:
        yield
    finally:
        _not_painting.set()


def wait_while_painting() -> None:
    """Wait briefly if the main thread is painting. A worker thread should call this about every
    millisecond.
    """
    if not _not_painting.is_set() and threading.current_thread() is not threading.main_thread():
        _not_painting.wait(_LONGEST_WAIT_SECONDS)


def use_one_blas_thread() -> None:
    """Limit OpenBLAS to one thread, unless the environment says otherwise. Call this before NumPy is
    imported.

    More threads gain nothing on our small matrices, and on busy cores they are ten times slower.
    """
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

"""Threads that give way to painting, and are always waited for: Qt aborts if a running one is destroyed."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QDeadlineTimer, QObject, QThread, Signal, Slot

_not_painting = threading.Event()
_not_painting.set()


@contextmanager
def painting() -> Iterator[None]:
    """On the GUI thread: have the others wait, since competing for the interpreter's lock would slow all."""
    _not_painting.clear()
    try:
        yield
    finally:
        _not_painting.set()


def give_way() -> None:
    """On any other thread: wait, briefly, while a frame is painted."""
    _not_painting.wait(0.1)


class Task(QThread):
    """Runs `work`, and keeps what it raises for the GUI thread."""

    def __init__(self) -> None:
        super().__init__()
        self.error: BaseException | None = None
        self.cancelled = False

    def work(self) -> None:
        raise NotImplementedError

    def cancel(self) -> None:
        self.cancelled = True

    def run(self) -> None:
        try:
            self.work()
        except BaseException as error:  # the user's own code may raise anything, even SystemExit
            self.error = error


class Threads(QObject):
    """Owns tasks from their start until they have ended."""

    ended = Signal(object)
    """Carries a task that has ended, on the GUI thread."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.tasks: list[Task] = []

    def start(self, task: Task) -> None:
        self.tasks.append(task)
        task.finished.connect(self._reap)
        task.start()

    @Slot()
    def _reap(self) -> None:
        task = self.sender()
        if isinstance(task, Task) and task in self.tasks:
            task.wait()
            self.tasks.remove(task)
            task.deleteLater()
            self.ended.emit(task)

    def shut_down(self, milliseconds: int) -> bool:
        """Interrupt every task and wait. False if one is stuck, as in an endless loop in the user's code."""
        self.blockSignals(True)
        for task in self.tasks:
            task.cancel()
        deadline = QDeadlineTimer(milliseconds)
        self.tasks = [task for task in self.tasks if not task.wait(deadline)]
        return not self.tasks

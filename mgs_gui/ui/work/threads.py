"""Threads that are always waited for: Qt aborts if a running one is destroyed."""

from PySide6.QtCore import QDeadlineTimer, QObject, QThread, Signal, Slot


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

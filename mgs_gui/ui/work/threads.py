"""The QThread base class of all background work (`Task`), and the owner that waits for each (`Threads`).

Qt aborts the program if a running QThread is destroyed, so every thread is kept until it has ended. The
QThread that computes a run of the algorithm is `RunWorker` in `ui/state/run_worker.py`. All other long work
is a `Job` from `ui/work/jobs.py`. Both are subclasses of `Task`.
"""

from PySide6.QtCore import QDeadlineTimer, QObject, QThread, Signal, Slot


class Task(QThread):
    """A QThread that runs `work`, and keeps any exception in `error` for the GUI thread."""

    def __init__(self) -> None:
        super().__init__()
        self.error: BaseException | None = None
        self.cancelled = False

    def work(self) -> None:
        """Do the task's work, on its own thread. Subclasses implement this, and stop once
        `cancelled` is set.
        """
        raise NotImplementedError

    def cancel(self) -> None:
        """Ask the work to stop, by setting `cancelled`. This does not wait for it."""
        self.cancelled = True

    def run(self) -> None:
        """Call `work` on this thread, and keep whatever it raises in `error`."""
        try:
            self.work()
        except BaseException as error:  # the user's own code may raise anything, even SystemExit
            self.error = error


class Threads(QObject):
    """Owns each task's QThread from its start until it has ended."""

    ended = Signal(object)
    """Emitted on the GUI thread with a task that has ended."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.tasks: list[Task] = []

    def start(self, task: Task) -> None:
        """Start the task's thread, and keep the task until it has ended."""
        self.tasks.append(task)
        task.finished.connect(self._reap)
        task.start()

    @Slot()
    def _reap(self) -> None:
        """Release the task whose thread has just signalled that it finished, and emit `ended`."""
        task = self.sender()
        if isinstance(task, Task) and task in self.tasks:
            task.wait()
            self.tasks.remove(task)
            task.deleteLater()
            self.ended.emit(task)

    def shut_down(self, milliseconds: int) -> bool:
        """Cancel every task, and wait up to `milliseconds` in all. Return whether they all ended.

        A task can be stuck, as in an endless loop in the user's code. `ended` is not emitted any more.
        """
        self.blockSignals(True)
        for task in self.tasks:
            task.cancel()
        deadline = QDeadlineTimer(milliseconds)
        self.tasks = [task for task in self.tasks if not task.wait(deadline)]
        return not self.tasks

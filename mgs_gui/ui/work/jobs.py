"""Long jobs that run on a QThread of their own, report their progress and can be cancelled."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QThread, Signal, Slot

from mgs_gui.solver.interruption import abandoned_when
from mgs_gui.support.progress import Cancelled, Progress
from mgs_gui.support.turns import wait_while_painting
from mgs_gui.ui.work.threads import Task, Threads

Result = TypeVar("Result")
Work = Callable[[Progress], Result]
"""A job's function. It takes a callback for reporting progress, and returns the result."""


class Job(Task):
    """A thread that runs `work`, whose result goes to `done` or whose exception goes to `failed`.

    A job without a title is background work that the status bar does not show.
    """

    def __init__(
        self,
        title: str,
        work: Work[Any],
        done: Callable[[Any], None],
        failed: Callable[[BaseException], None],
    ) -> None:
        super().__init__()
        self.title = title
        self.done = done
        self.failed = failed
        self.fraction = 0.0
        self.activity = ""
        self.result: Any = None
        self._work = work

    def work(self) -> None:
        """Run the job's function on this thread, and keep its result.

        Cancelling also takes effect between two calls of a user's function, where no progress is reported.
        """
        with abandoned_when(lambda: self.cancelled):
            self.result = self._work(self.progress)
            return
        raise Cancelled

    def conclude(self) -> None:
        """Call `done` or `failed`, on the GUI thread.

        The callbacks often refer to the job, so they are dropped to free its data.
        """
        call, outcome = (self.done, self.result) if self.error is None else (self.failed, self.error)
        del self.done, self.failed, self._work, self.result
        call(outcome)

    def progress(self, fraction: float, activity: str) -> None:
        """Record the `fraction` done, from 0 to 1, and the current `activity`. Raise Cancelled if
        the job is.
        """
        wait_while_painting()
        if self.cancelled:
            raise Cancelled
        self.fraction = fraction
        self.activity = activity


class Jobs(QObject):
    """Starts jobs, and delivers their results on the GUI thread."""

    changed = Signal()
    """Emitted when a job starts or ends."""
    failed = Signal(object)
    """Emitted with the exception of a job that has no handler of its own. For a cancelled job it is
    Cancelled.
    """
    _posted = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.threads = Threads(self)
        self.threads.ended.connect(self._ended)
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    @property
    def titled(self) -> list[Job]:
        """The running jobs that have a title for the status bar, oldest first."""
        return [job for job in self.threads.tasks if isinstance(job, Job) and job.title]

    def start(
        self,
        title: str,
        work: Work[Result],
        done: Callable[[Result], None],
        failed: Callable[[BaseException], None] | None = None,
    ) -> Job:
        """Run `work` on a thread, then `done` or `failed` on the GUI thread."""
        job = Job(title, work, done, failed or self.failed.emit)
        self.threads.start(job)
        self.changed.emit()
        return job

    def post(self, call: Callable[[], object]) -> None:
        """Have `call` run soon on the GUI thread, without waiting. This is for use from a job's thread."""
        self._posted.emit(call)

    def ask(self, call: Callable[[], Result]) -> Result:
        """Run `call` on the GUI thread, wait, and return its result. This is for use from a job's thread.

        Raise Cancelled if the job is cancelled before the call has begun.
        """
        job = QThread.currentThread()
        future: Future[Result] = Future()

        def answer() -> None:
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(call())
                except Exception as error:
                    future.set_exception(error)

        self.post(answer)
        while not wait([future], 0.02).done:
            if isinstance(job, Job) and job.cancelled and future.cancel():  # a call that has begun must end
                raise Cancelled
        return future.result()

    @Slot(object)
    def _call(self, call: Callable[[], object]) -> None:
        """Run a posted call on the GUI thread, unless the jobs have been shut down."""
        if not self.threads.signalsBlocked():
            call()

    def _ended(self, job: Job) -> None:
        """Announce that `job` has ended, and deliver its result or its error."""
        self.changed.emit()
        job.conclude()

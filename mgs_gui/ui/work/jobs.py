"""Long jobs off the GUI thread, with progress and cancel."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QThread, Signal, Slot

from mgs_gui.support.progress import Cancelled, Progress
from mgs_gui.support.turns import give_way
from mgs_gui.ui.work.threads import Task, Threads

Result = TypeVar("Result")
Work = Callable[[Progress], Result]


class Job(Task):
    """A job without a title is background work that the status bar does not show."""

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
        self.result = self._work(self.progress)

    def conclude(self) -> None:
        """On the GUI thread. The callbacks often refer to the job, so letting them go frees its data."""
        call, outcome = (self.done, self.result) if self.error is None else (self.failed, self.error)
        del self.done, self.failed, self._work, self.result
        call(outcome)

    def progress(self, fraction: float, activity: str) -> None:
        give_way()
        if self.cancelled:
            raise Cancelled
        self.fraction = fraction
        self.activity = activity


class Jobs(QObject):
    changed = Signal()
    failed = Signal(object)
    """Carries the exception of a job that has no handler of its own. A cancelled job fails with Cancelled."""
    _posted = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.threads = Threads(self)
        self.threads.ended.connect(self._ended)
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    @property
    def titled(self) -> list[Job]:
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
        """From a job: have `call` run soon on the GUI thread."""
        self._posted.emit(call)

    def ask(self, call: Callable[[], Result]) -> Result:
        """From a job: run `call` on the GUI thread, and wait for its result or for the job's cancelling."""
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
        if not self.threads.signalsBlocked():
            call()

    def _ended(self, job: Job) -> None:
        self.changed.emit()
        job.conclude()

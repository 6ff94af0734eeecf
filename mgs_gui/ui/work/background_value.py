"""A value that is computed in the background, where only the newest request matters."""

from collections.abc import Callable
from typing import Generic

from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Cancelled, silent
from mgs_gui.ui.work.jobs import Job, Jobs, Result, Work


class BackgroundValue(Generic[Result]):
    """One job at a time, with at most one more waiting. Without `jobs` it computes at once."""

    def __init__(self, jobs: Jobs | None, arrived: Callable[[], None]) -> None:
        self.key: object = None
        """What `value` was computed for."""
        self.value: Result | None = None
        self.problem = ""
        """Why there is no value, if the computation failed."""
        self._jobs = jobs
        self._arrived = arrived
        self._job: Job | None = None
        self._wanted: object = None
        self._waiting: tuple[Work[Result], str] | None = None

    @property
    def busy(self) -> bool:
        return self._job is not None

    def clear(self) -> None:
        """Drop the value, and whatever is on its way."""
        if self._job:
            self._job.cancel()
        self._store(None, None, "")
        self._job = self._wanted = self._waiting = None

    def request(self, key: object, work: Work[Result], title: str = "") -> None:
        """Ask for the value at `key`. A job with a title is long, and is cancelled by the next request."""
        if key == self._wanted:
            return
        self._wanted = key
        if self._jobs is None:
            try:
                self._store(key, work(silent), "")
            except InputError as error:
                self._store(key, None, str(error))
        elif self._job is None:
            self._start(self._jobs, work, title)
        else:
            self._waiting = work, title
            if self._job.title:
                self._job.cancel()

    def _start(self, jobs: Jobs, work: Work[Result], title: str) -> None:
        key = self._wanted

        def done(value: Result) -> None:
            if job is self._job:
                self._store(key, value, "")
                self._next(jobs)

        def failed(error: BaseException) -> None:
            if job is not self._job:
                return
            if not isinstance(error, Cancelled):
                known = isinstance(error, InputError)
                if not (known or self.problem):  # once, not for every frame that meets the same fault
                    jobs.failed.emit(error)
                problem = str(error) if known else f"The function raised {type(error).__name__}."
                self._store(key, None, problem)
            self._next(jobs)

        job = self._job = jobs.start(title, work, done, failed)

    def _store(self, key: object, value: Result | None, problem: str) -> None:
        self.key = key
        self.value = value
        self.problem = problem

    def _next(self, jobs: Jobs) -> None:
        self._job, waiting, self._waiting = None, self._waiting, None
        if waiting:
            self._start(jobs, *waiting)
        self._arrived()

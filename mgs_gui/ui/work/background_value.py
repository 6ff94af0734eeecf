"""A value that is computed in the background, where only the newest request matters."""

from collections.abc import Callable
from typing import Generic

from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Cancelled, silent
from mgs_gui.ui.work.jobs import Job, Jobs, Result, Work


class BackgroundValue(Generic[Result]):
    """A value that one job at a time computes, with only the newest further request waiting.

    `arrived` is called on the GUI thread after each job. If `jobs` is None, a request is computed at once,
    and `arrived` is not called.
    """

    def __init__(self, jobs: Jobs | None, arrived: Callable[[], None]) -> None:
        self.key: object = None
        """The key of the request for which `value` was computed."""
        self.value: Result | None = None
        self.problem = ""
        """The message on why there is no value, if the computation failed."""
        self._jobs = jobs
        self._arrived = arrived
        self._job: Job | None = None
        self._wanted: object = None
        self._waiting: tuple[Work[Result], str] | None = None

    @property
    def busy(self) -> bool:
        """Whether a job is computing a value."""
        return self._job is not None

    def clear(self) -> None:
        """Forget the value, cancel the running job and drop the waiting request."""
        if self._job:
            self._job.cancel()
        self._store(None, None, "")
        self._job = self._wanted = self._waiting = None

    def request(self, key: object, work: Work[Result], title: str = "") -> None:
        """Have `work` compute the value for `key`, unless that key was the last one requested.

        A job with a `title` is a long one, and the next request cancels it.
        """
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
        """Start the job that computes the value for the key requested last."""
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
        """Keep the outcome for `key`: its value, or the message `problem` on why there is none."""
        self.key = key
        self.value = value
        self.problem = problem

    def _next(self, jobs: Jobs) -> None:
        """Start the waiting request, if any, now that a job has ended, and call `arrived`."""
        waiting = self._waiting
        self._job = self._waiting = None
        if waiting:
            self._start(jobs, *waiting)
        self._arrived()

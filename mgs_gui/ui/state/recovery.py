"""Unsaved work is written aside as it changes, and offered back if the application never closed."""

import secrets
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal
from PySide6.QtGui import QGuiApplication

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.files.scenario import load_scenario, scenario_as_bytes
from mgs_gui.subjects.subject import CoverageSubject
from mgs_gui.support.disk import write_bytes
from mgs_gui.support.errors import InputError
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.work.jobs import Job, Jobs

_DELAY_MS = 800
_ORIGIN = "autosaved_from"
"""The key under which a copy holds the path and the hash of the project's own file. Older copies lack it."""


class Recovery(QObject):
    """Each window holds a lock beside its copy. A copy whose lock can be taken was left by a crash."""

    failed = Signal(str)
    """Carries the cause and the remedy. It is not sent again until a copy has been written."""

    def __init__(self, document: Document, folder: Path, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._folder = folder
        self._jobs = jobs
        self._job: Job | None = None
        """It makes the next copy, unless one is written or discarded meanwhile."""
        self._failing = False
        self._copy = folder / f"unsaved-{secrets.token_hex(6)}.json"
        self._lock = _lock_of(self._copy)
        self._lock.tryLock(0)
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self._write_at_rest)
        document.settled.connect(self._schedule)

    def orphans(self) -> list[Path]:
        """The copies that were set aside or that crashed windows left, newest first."""
        found = []
        with suppress(OSError):
            for copy in self._folder.glob("unsaved-*.json"):
                if copy != self._copy and (lock := _lock_of(copy)).tryLock(0):
                    lock.unlock()
                    found.append((copy.stat().st_mtime, copy))
        return [copy for _, copy in sorted(found, reverse=True)]

    def restore(self, orphan: Path) -> None:
        """Open the copy as unsaved work that belongs to the file it came from, if there was one."""
        scenario = load_scenario(orphan)
        extras = dict(scenario.extras)
        origin = extras.pop(_ORIGIN, None)
        subject = CoverageSubject(replace(scenario, extras=extras))
        match origin:
            case [str(path), str(digest)]:
                self._document.replace(subject, Path(path), digest, unsaved=True)
            case _:
                self._document.replace(subject, unsaved=True)
        if self.write():
            self.discard(orphan)

    def discard(self, copy: Path) -> None:
        with suppress(OSError):
            copy.unlink()

    def write(self) -> bool:
        """At once. Whether there is a copy afterwards."""
        self._job = None
        if self._document.lent:  # the copy is still that of the user's own work
            return self._copy.exists()
        if not self._has_unsaved_work():
            self.discard(self._copy)
            return False
        return self._store(scenario_as_bytes(self._to_keep()))

    def set_aside(self) -> None:
        """Keep the unsaved work as a copy that no window holds, so that it is offered back."""
        copy = self._folder / f"unsaved-{secrets.token_hex(6)}.json"
        write_bytes(copy, scenario_as_bytes(self._to_keep()))

    def close(self) -> None:
        self._timer.stop()
        self._job = None
        self.discard(self._copy)
        self._lock.unlock()

    def _has_unsaved_work(self) -> bool:
        return self._document.scenario is not None and self._document.modified

    def _to_keep(self) -> Scenario:
        """The scenario as it would be saved, with a note of the file that it belongs to."""
        document = self._document
        scenario = document.to_save()
        origin = document.path and [str(document.path.absolute()), document.digest]
        return replace(scenario, extras={**scenario.extras, _ORIGIN: origin})

    def _store(self, content: bytes) -> bool:
        try:
            write_bytes(self._copy, content)
        except InputError as error:
            if not self._failing:
                cause = getattr(error.__context__, "strerror", error)
                self.failed.emit(
                    f"Autosave cannot write to {self._folder}: {cause}. A crash would lose your changes. "
                    "Save them now, then free some space there or check the folder's permissions."
                )
            self._failing = True
            return False
        self._failing = False
        return True

    def _write_at_rest(self) -> None:
        """A town takes long enough to hold up the window, and to slow a drag even from another thread."""
        if self._document.previewing or QGuiApplication.mouseButtons():
            self._timer.start()
            return
        if not self._has_unsaved_work():
            self.write()
            return

        def done(content: bytes) -> None:
            if job is self._job:
                self._store(content)

        scenario = self._to_keep()
        job = self._job = self._jobs.start("", lambda _: scenario_as_bytes(scenario), done)

    def _schedule(self) -> None:
        if not self._timer.isActive():
            self._timer.start()


def _lock_of(copy: Path) -> QLockFile:
    lock = QLockFile(str(copy.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only when its process is gone, however old
    return lock

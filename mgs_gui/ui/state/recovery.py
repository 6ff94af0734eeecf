"""Autosave and crash recovery: unsaved work is copied to a file as it changes, and
offered at the next start.
"""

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

_AUTOSAVE_DELAY_MS = 800
"""The milliseconds from an edit to its autosave. A longer delay writes less often, and a crash loses more."""
_ORIGIN_KEY = "autosaved_from"
"""The key under which an autosaved copy holds the path and hash of the project's own file.

Older copies lack it.
"""


class Recovery(QObject):
    """Keeps an autosaved copy of one window's unsaved work in `folder`, and finds the copies of crashed
    windows.

    Each window holds a lock file beside its copy, so a copy whose lock can be taken belongs to no open
    window.
    """

    failed = Signal(str)
    """Emitted with a message when autosave cannot write. It is not repeated until a copy has been written."""

    def __init__(self, document: Document, folder: Path, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._folder = folder
        self._jobs = jobs
        self._job: Job | None = None
        """The job that serialises the next copy. Setting this to None makes its result be ignored."""
        self._failing = False
        self._copy = folder / f"unsaved-{secrets.token_hex(6)}.json"
        self._lock = _lock_of(self._copy)
        self._lock.tryLock(0)
        self._timer = QTimer(self, singleShot=True, interval=_AUTOSAVE_DELAY_MS)
        self._timer.timeout.connect(self._write_when_idle)
        document.settled.connect(self._schedule)

    def orphans(self) -> list[Path]:
        """Return the autosaved copies that belong to no open window, newest first."""
        found = []
        with suppress(OSError):
            for copy in self._folder.glob("unsaved-*.json"):
                if copy != self._copy and (lock := _lock_of(copy)).tryLock(0):
                    lock.unlock()
                    found.append((copy.stat().st_mtime, copy))
        return [copy for _, copy in sorted(found, reverse=True)]

    def restore(self, orphan: Path) -> None:
        """Open the autosaved copy `orphan` as unsaved work that belongs to the file it
        came from, if there was one.
        """
        scenario = load_scenario(orphan)
        extras = dict(scenario.extras)
        origin = extras.pop(_ORIGIN_KEY, None)
        subject = CoverageSubject(replace(scenario, extras=extras))
        match origin:
            case [str(path), str(digest)]:
                self._document.replace(subject, Path(path), digest, unsaved=True)
            case _:
                self._document.replace(subject, unsaved=True)
        if self.write():
            self.discard(orphan)

    def discard(self, copy: Path) -> None:
        """Delete an autosaved copy, ignoring any failure."""
        with suppress(OSError):
            copy.unlink()

    def write(self) -> bool:
        """Autosave now, or delete the copy if nothing is unsaved.

        Return whether an up-to-date copy exists.
        """
        self._job = None
        if self._document.showing_temporary:  # the copy is still that of the user's own work
            return self._copy.exists()
        if not self._has_unsaved_work():
            self.discard(self._copy)
            return False
        return self._store(scenario_as_bytes(self._scenario_to_autosave()))

    def set_aside(self) -> None:
        """Keep the unsaved work as a copy that no window holds, so that it is offered back."""
        copy = self._folder / f"unsaved-{secrets.token_hex(6)}.json"
        write_bytes(copy, scenario_as_bytes(self._scenario_to_autosave()))

    def close(self) -> None:
        """Stop autosaving, delete this window's copy and release its lock, when the
        window closes normally.
        """
        self._timer.stop()
        self._job = None
        self.discard(self._copy)
        self._lock.unlock()

    def _has_unsaved_work(self) -> bool:
        return self._document.scenario is not None and self._document.modified

    def _scenario_to_autosave(self) -> Scenario:
        """Return the scenario as it would be saved, with the path and hash of the file that it belongs to."""
        document = self._document
        scenario = document.to_save()
        origin = document.path and [str(document.path.absolute()), document.digest]
        return replace(scenario, extras={**scenario.extras, _ORIGIN_KEY: origin})

    def _store(self, content: bytes) -> bool:
        """Write `content` to this window's autosave file, and return whether that worked."""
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

    def _write_when_idle(self) -> None:
        """Autosave in the background, or try again later if the user is in the middle of a gesture.

        Serialising a town takes long enough to hold up the window, and to slow a drag even from another
        thread.
        """
        if self._document.previewing or QGuiApplication.mouseButtons():
            self._timer.start()
            return
        if not self._has_unsaved_work():
            self.write()
            return

        def done(content: bytes) -> None:
            if job is self._job:
                self._store(content)

        scenario = self._scenario_to_autosave()
        job = self._job = self._jobs.start("", lambda _: scenario_as_bytes(scenario), done)

    def _schedule(self) -> None:
        """Start the delay before the next autosave, unless it is running already."""
        if not self._timer.isActive():
            self._timer.start()


def _lock_of(copy: Path) -> QLockFile:
    """Return the lock file that belongs to an autosaved copy, without locking it."""
    lock = QLockFile(str(copy.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only when its process is gone, however old
    return lock

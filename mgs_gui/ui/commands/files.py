"""The commands New, Open, Save and the examples. They ask before any unsaved work is lost."""

import hashlib
import re
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from weakref import WeakKeyDictionary

from PySide6.QtWidgets import QWidget

from mgs_gui.coverage.samples import blank_form
from mgs_gui.coverage.scenario import blank_scenario
from mgs_gui.files.scenario import load_scenario, scenario_as_bytes
from mgs_gui.files.trace import SUFFIX, Trace, is_trace, load_trace
from mgs_gui.solver.runs.history import History
from mgs_gui.subjects.subject import CoverageSubject, Subject, gallery_subject
from mgs_gui.subjects.user_problem import UserProblem, load_problem
from mgs_gui.support.disk import read_bytes, write_bytes
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_SCENARIO_BYTES
from mgs_gui.support.resources import resource
from mgs_gui.ui.panels.questions import MAP_SUFFIXES, TABLE_SUFFIXES, Questions
from mgs_gui.ui.state import examples
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.recovery import Recovery
from mgs_gui.ui.state.storage import Storage
from mgs_gui.ui.widgets.notices import Notices
from mgs_gui.ui.work.jobs import Job, Jobs, Result, Work

_RECENT_OFFERS = 3
"""The number of recent files that the banner offers when the application starts."""
_DATA_PATTERN = re.compile(
    rb'"(features|geometry|coordinates)"\s*:|\[\s*\{\s*"|\}\s*\n\{|"(columns|data)"\s*:'
)
"""Matches the start of a JSON file that holds a map (GeoJSON) or the rows of a table."""
_SCENARIO_PATTERN = re.compile(rb'"mgs-scenario"|"(edges|agents)"\s*:')
"""Matches the start of a JSON file that holds a scenario."""


class FileCommands:
    """Opens and saves documents, and offers back recent files and autosaved work."""

    def __init__(
        self, window: QWidget, document: Document, jobs: Jobs, notices: Notices, storage: Storage
    ) -> None:
        self.questions = Questions(window, storage)
        self.recovery = Recovery(document, storage.folder, jobs, window)
        self.recovery.failed.connect(
            lambda words: notices.banner.tell(words, [("Save", notices.guard(self.save))])
        )
        self.example_name = examples.FIRST
        self._problem_files: WeakKeyDictionary[object, Path] = WeakKeyDictionary()
        """The file from which each of the user's problems was read."""
        self.trace_opened: Callable[[History], None] = lambda history: None
        """Called with the history of a saved run that was opened.

        The window sets this and the next three callbacks.
        """
        self.lecture_opened: Callable[[], None] = lambda: None
        """Called when an example or a blank form was opened that is about a run, which Plan does not show."""
        self.problem_opened: Callable[[], None] = lambda: None
        """Called when a problem was opened from the user's Python file."""
        self.data_chosen: Callable[[list[Path]], None] = lambda paths: None
        """Called with the files that turned out to be tables or maps, which need an import."""
        self._document = document
        self._jobs = jobs
        self._notices = notices
        self.storage = storage
        self.presenting = False
        """Whether presentation mode is on.

        It asks no question: unsaved work is set aside and offered back afterwards.
        """
        self._loading: Job | None = None
        self._offer = ""
        """The text of the latest banner that offered autosaved work."""
        self._dismissed = False
        """Whether the user has closed the offer of autosaved work.

        Opening a document then does not repeat it.
        """

    @property
    def problem_file(self) -> Path | None:
        """The Python file of the open problem, if it came from one."""
        return None if self._document.scenario else self._problem_files.get(self._document.subject.problem)

    def may_discard(self) -> bool:
        """Return whether the open document may be closed, after asking the user to save
        any unsaved changes.
        """
        self._document.restore_own_work()
        if not self._document.modified:
            return True
        if self.presenting:
            self.recovery.set_aside()
            return True
        answer = self.questions.save_changes(self._document.name)
        return self.save() if answer == "save" else answer == "discard"

    def show(
        self, subject: Subject, path: Path | None = None, digest: str = "", *, unsaved: bool = False
    ) -> bool:
        """Open `subject` as `Document.replace` does, unless the user keeps unsaved work.

        Return whether it was opened.
        """
        if not self.may_discard():
            return False
        self._loading = None
        self._document.replace(subject, path, digest, unsaved=unsaved)
        banner = self._notices.banner
        self._dismissed |= banner.isHidden() and bool(self._offer) and banner.label.text() == self._offer
        banner.hide()
        if not self._dismissed:
            self.offer_recovery()
        return True

    def new(self) -> None:
        """Open a blank scenario with a flat histogram."""
        self.show(CoverageSubject(blank_scenario()))

    def new_form(self, name: str) -> None:
        """Open a blank scenario in another form of the problem, such as the plane.
        `name` is a key of `FORMS`.
        """
        if self.show(CoverageSubject(blank_form(name))):
            self.lecture_opened()

    def open_example(self, name: str) -> None:
        """Open the built-in example `name`, and call `lecture_opened` unless it is the one for planning."""
        if self.show(examples.example(name)):
            self.example_name = name
            if name != examples.TO_PLAN:
                self.lecture_opened()

    def next_example(self, direction: int) -> None:
        """Open the next example if `direction` is 1, or the previous one if it is -1,
        wrapping round at the ends.
        """
        names = list(examples.EXAMPLES)
        self.open_example(names[(names.index(self.example_name) + direction) % len(names)])

    def open_gallery(self, name: str) -> None:
        """Open the gallery's test problem with this name."""
        self.show(gallery_subject(name))

    def choose_and_open(self) -> None:
        """Ask the user for a file of a scenario or a run, and open it."""
        if path := self.questions.file_to_open("Open", f"Scenarios and runs (*.json *{SUFFIX})"):
            self.open(path)

    def choose_problem(self) -> None:
        """Ask for a Python file that defines a problem, and open it."""
        example = resource("examples", "own_problem.py")
        if path := self.questions.file_to_open("Open problem", "Python files (*.py)", example):
            self.open_problem(path)

    def open(self, path: Path) -> None:
        """Open any kind of file that the application knows."""
        if path.suffix.lower() == ".py":
            self.open_problem(path)
        elif _is_data(path):
            self.data_chosen([path])
        elif is_trace(path):
            self._load(path, partial(load_trace, path), self._show_trace)
        else:
            self._load(path, lambda _: _read_project(path), lambda project: self.show(*project))

    def open_all(self, paths: list[Path]) -> None:
        """Open dropped files. Tables and maps are taken together, but a scenario, a run
        or a problem opens alone.
        """
        suffixes = (".json", ".py", SUFFIX)
        own = [path for path in paths if path.suffix.lower() in suffixes and not _is_data(path)]
        if len(paths) > 1 and not own:
            self.data_chosen(paths)
            return
        self.open(first := (own or paths)[0])
        if len(paths) > 1:
            advice = "Drop tables and maps on their own."
            self._notices.note(f"Of the {len(paths)} files, only {first.name} is opened. {advice}")

    def open_problem(self, path: Path) -> None:
        """Ask for permission to run the Python file `path`, and then open the problem that it defines."""
        if self.questions.may_run(path):
            self.load_trusted_problem(path)

    def load_trusted_problem(self, path: Path) -> None:
        """Run the Python file `path` without asking, and open the problem that it defines."""
        self._load(path, lambda _: load_problem(path), partial(self._show_problem, path))

    def save(self) -> bool:
        """Save the scenario, asking for a file if it has none. Return whether it was saved."""
        path = self._document.path
        return self._save_to(path) if path else self.save_as()

    def save_as(self, name: str = "") -> bool:
        """Ask for a file, suggesting `name` or the document's own, and return whether
        the scenario was saved there.
        """
        self._document.require_scenario()
        path = self.questions.file_to_save(
            "Save scenario", name or self._document.name, {".json": "Scenario"}
        )
        if path and path.suffix.lower() in (".pdf", ".png", SUFFIX, *TABLE_SUFFIXES, *MAP_SUFFIXES):
            raise InputError(
                f"A scenario is a .json file, so it would not open as {path.name}. Choose another name. "
                "For a report or the positions, see the File menu."
            )
        return path is not None and self._save_to(path)

    def offer_recovery(self) -> None:
        """Offer in the banner to restore or delete the newest autosaved work that no
        window holds, if there is any.
        """
        orphans = self.recovery.orphans()
        if not orphans or self.presenting:
            return
        when = time.strftime("%Y-%m-%d %H:%M", time.localtime(orphans[0].stat().st_mtime))
        guard = self._notices.guard
        offers = [
            ("Restore", guard(self._restore, orphans[0])),
            ("Delete it", guard(self._forget, orphans[0])),
        ]
        if len(orphans) > 1:
            offers.append((f"Delete all {len(orphans)}", guard(self._forget, *orphans)))
        self._offer = f"Unsaved work from {when} was kept for you."
        self._notices.banner.tell(self._offer, offers)

    def offer_recent(self) -> None:
        """Offer the most recent files in the banner at the start, unless the banner
        already says something.
        """
        paths = [path for path in map(Path, self.storage.settings.recent) if path.is_file()]
        if paths and self._notices.banner.isHidden():
            offers = [(path.name, self._notices.guard(self.open, path)) for path in paths[:_RECENT_OFFERS]]
            self._notices.banner.tell("Go on with a recent file?", offers)

    def _restore(self, orphan: Path) -> None:
        """Open the autosaved copy `orphan`, unless the user keeps the present work, and
        offer the next copy.
        """
        if self.may_discard():
            self.recovery.restore(orphan)
        self.offer_recovery()

    def _forget(self, *orphans: Path) -> None:
        """Delete these autosaved copies, and offer the next one."""
        for orphan in orphans:
            self.recovery.discard(orphan)
        self.offer_recovery()

    def _save_to(self, path: Path) -> bool:
        """Save the scenario to `path`, asking first if the file has changed on disk.

        Return whether it was saved.
        """
        if self._changed_on_disk(path):
            answer = self.questions.keep_both(path.name)
            if answer != "overwrite":
                return answer == "copy" and self.save_as(f"{path.stem} copy")
        scenario = self._document.require_scenario()
        content = scenario_as_bytes(self._document.to_save())
        write_bytes(path, content)
        self._document.mark_saved(scenario, path, _digest(content))
        self.storage.remember(path)
        self._notices.note(f"Saved {path}.")
        return True

    def _changed_on_disk(self, path: Path) -> bool:
        """Whether `path` is the document's own file, and holds other content than was opened or saved."""
        own = self._document.path
        if not (own and path.is_file() and path.resolve() == own.resolve()):
            return False
        return _digest_of_file(path) != self._document.digest

    def _load(self, path: Path, work: Work[Result], show: Callable[[Result], object]) -> None:
        """Run `work`, which reads `path`, in the background, and pass its result to `show`.

        The result is dropped if something else is opened meanwhile.
        """

        def done(result: Result) -> None:
            if job is self._loading and not job.cancelled:
                self.storage.remember(path)
                self._notices.attempt(show, result)

        job = self._loading = self._jobs.start(f"Opening {path.name}", work, done)

    def _show_trace(self, trace: Trace) -> None:
        """Open the subject of a saved run, and then show the run."""
        if self.show(trace.subject.with_methods(trace.history.setup_at(0).method, None)):
            self.trace_opened(trace.history)

    def _show_problem(self, path: Path, own: UserProblem) -> None:
        """Open the user's problem `own`, which was read from the Python file `path`."""
        subject = own.subject()
        before = self._document.subject
        if path == self.problem_file:  # the same file again keeps the chosen methods
            subject = subject.with_methods(before.staging.method, before.staging.race)
        self._problem_files[subject.problem] = path
        if self.show(subject):
            self.problem_opened()


def _digest(content: bytes) -> str:
    """Return the SHA-256 hash of `content` in hexadecimal."""
    return hashlib.sha256(content).hexdigest()


def _digest_of_file(path: Path) -> str:
    """Return the hash of a file's content. It is empty for a pipe, and for a file that cannot be read."""
    with suppress(InputError, OSError):
        if path.is_file():
            return _digest(read_bytes(path, MAX_SCENARIO_BYTES))
    return ""


def _read_project(path: Path) -> tuple[Subject, Path, str]:
    """Return a file's scenario, its path and its hash.

    The hash is taken first, so that no later change is missed.
    """
    digest = _digest_of_file(path)
    return CoverageSubject(load_scenario(path)), path, digest


def _is_data(path: Path) -> bool:
    """Return whether `path` is a table or a map.

    A .json file may also be a scenario, so its start is inspected.
    """
    if path.suffix.lower() == ".json" and path.is_file():
        with suppress(OSError), path.open("rb") as file:
            start = file.read(4096)
            return bool(_DATA_PATTERN.search(start)) and not _SCENARIO_PATTERN.search(start)
    return path.suffix.lower() in (*TABLE_SUFFIXES, *MAP_SUFFIXES)

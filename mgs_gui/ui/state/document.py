"""The open scenario or problem, with its undo history. One gesture is one undo step."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from mgs_gui.coverage.scenario import Scenario, Work
from mgs_gui.subjects.subject import CoverageSubject, Subject
from mgs_gui.support.errors import InputError
from mgs_gui.ui.state.examples import shipped_captions

_UNDO_STEPS = 1000
"""The number of earlier undo steps that are kept when a new one is added. It bounds the memory used."""


class _Contents(NamedTuple):
    """A snapshot of a document's state, kept while the story is shown in its place."""

    subject: Subject
    path: Path | None
    digest: str
    saved: Scenario | None
    captioned: Subject
    done: list[tuple[str, Subject]]
    undone: list[tuple[str, Subject]]


def _run_key(subject: Subject) -> object:
    """Return a value that is equal for subjects with the same problem, start, parameters and staging."""
    return subject.identity, subject.start.tolist(), dict(subject.parameters), subject.staging


class Document(QObject):
    """The open subject (a scenario or another problem), its file, and its undo history.

    Subjects are immutable, so an edit replaces the subject. A drag calls `preview` many times and `commit`
    once.
    """

    changed = Signal()
    """Emitted when the subject is replaced, even if only by the preview of a gesture."""
    settled = Signal()
    """Emitted when an edit is complete, or the undo history or the saved state has changed."""
    closing = Signal()
    """Emitted just before another subject is opened."""
    replaced = Signal()
    """Emitted when another subject has been opened, after `changed`."""

    def __init__(self, subject: Subject, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.subject = self._committed = subject
        self.path: Path | None = None
        self.digest = ""
        """The hash of the file's content when it was opened or last saved."""
        self.work: Callable[[], Work] = Work
        """Returns the seed and the planning results to save with the scenario.

        The window sets this callback.
        """
        self._saved = self.scenario
        self._captioned = subject
        """The subject for which the present caption was written."""
        self._own_work: _Contents | None = None
        """The user's own work while a temporary subject is shown, and otherwise None."""
        self._undo_stack: list[tuple[str, Subject]] = []
        """The undo stack: the description of each edit, with the subject from before it."""
        self._redo_stack: list[tuple[str, Subject]] = []
        """The redo stack: the description of each undone edit, with the subject from after it."""

    @property
    def scenario(self) -> Scenario | None:
        """The open coverage scenario, or None if the subject is another kind of problem."""
        return self.subject.scenario if isinstance(self.subject, CoverageSubject) else None

    def require_scenario(self) -> Scenario:
        """Return the open scenario, or raise InputError if the subject is another kind of problem."""
        if self.scenario is None:
            raise InputError("This needs a scenario with litter. Choose File → New, or an example.")
        return self.scenario

    def to_save(self) -> Scenario:
        """Return the scenario as it is written to a file, with the seed and the planning results.

        The caption of a shipped example is left out if edits may have made it untrue.
        """
        scenario = replace(self.require_scenario(), work=self.work())
        outdated = not self.caption_is_valid and scenario.caption in shipped_captions()
        return replace(scenario, caption="") if outdated else scenario

    @property
    def modified(self) -> bool:
        """Whether the scenario has unsaved changes. A temporary subject never has any."""
        return (
            not self.showing_temporary and self.scenario is not self._saved and self.scenario != self._saved
        )

    @property
    def caption_is_valid(self) -> bool:
        """Whether the problem, the start and the settings are those for which the caption was written."""
        if self.subject is self._captioned or self.subject.caption != self._captioned.caption:
            return True
        return _run_key(self.subject) == _run_key(self._captioned)

    @property
    def showing_temporary(self) -> bool:
        """Whether a temporary subject, such as a scene of the story, is shown in place
        of the user's own work.
        """
        return self._own_work is not None

    @property
    def previewing(self) -> bool:
        """Whether a gesture has changed the subject and has not been committed yet."""
        return self.subject is not self._committed and self.subject != self._committed

    @property
    def name(self) -> str:
        """The name of the document's file, or else the subject's title, or else "Untitled"."""
        return self.path.name if self.path else self.subject.title or "Untitled"

    @property
    def undo_text(self) -> str:
        """The description of the edit that Undo would take back, or an empty string if there is none."""
        return self._undo_stack[-1][0] if self._undo_stack else ""

    @property
    def redo_text(self) -> str:
        """The description of the edit that Redo would make again, or an empty string if there is none."""
        return self._redo_stack[-1][0] if self._redo_stack else ""

    def replace(
        self, subject: Subject, path: Path | None = None, digest: str = "", *, unsaved: bool = False
    ) -> None:
        """Open `subject` with an empty undo history.

        `digest` is the hash of the file at `path`. `unsaved` marks work that exists in no file, such as an
        import.
        """
        self.closing.emit()
        self._undo_stack = []
        self._redo_stack = []
        self.path = path
        self.digest = digest
        self._saved = subject.scenario if isinstance(subject, CoverageSubject) and not unsaved else None
        self._captioned = subject
        self._settle(subject)
        self.replaced.emit()

    def show_temporarily(self, subject: Subject) -> None:
        """Show `subject` temporarily, until `restore_own_work` brings back the user's work."""
        if self._own_work is None:
            own = self._committed
            if isinstance(own, CoverageSubject):
                own = CoverageSubject(replace(own.scenario, work=self.work()))
            self._own_work = _Contents(
                own, self.path, self.digest, self._saved, self._captioned, self._undo_stack, self._redo_stack
            )
        self.replace(subject)

    def restore_own_work(self) -> None:
        """Bring back the user's own work and its undo history, if a temporary subject is shown."""
        if (own := self._own_work) is None:
            return
        self.closing.emit()
        self._own_work = None
        subject, self.path, self.digest, self._saved, self._captioned, self._undo_stack, self._redo_stack = (
            own
        )
        self._settle(subject)
        self.replaced.emit()

    def mark_saved(self, scenario: Scenario, path: Path, digest: str = "") -> None:
        """Record that `scenario` was written to `path`, whose content now has the hash `digest`."""
        self._saved = scenario
        self.path = path
        self.digest = digest
        self.settled.emit()

    def preview(self, change: Subject | Scenario) -> None:
        """Show a gesture in progress. `commit` or `cancel` ends it."""
        if isinstance(change, Scenario):
            change = CoverageSubject(change)
        if change != self.subject:
            self.subject = change
            self.changed.emit()

    def commit(self, text: str) -> None:
        """Make the previewed change one undo step, described by `text`. Do nothing if nothing has changed."""
        if self.subject != self._committed:
            self._undo_stack = [*self._undo_stack[-_UNDO_STEPS:], (text, self._committed)]
            self._redo_stack.clear()
            self._settle(self.subject)

    def cancel(self) -> None:
        """Abandon the previewed change, and show the last committed subject again."""
        self.preview(self._committed)

    def edit(self, text: str, change: Subject | Scenario, *, merge: bool = False) -> None:
        """Replace the subject by `change`, as one undo step described by `text`.

        With `merge`, the edit joins the last undo step if that has the same text.
        """
        self.preview(change)
        if merge and self.undo_text == text:
            self._settle(self.subject)
        else:
            self.commit(text)

    def undo(self) -> None:
        self._move(self._undo_stack, self._redo_stack)

    def redo(self) -> None:
        self._move(self._redo_stack, self._undo_stack)

    def _move(self, source: list[tuple[str, Subject]], sink: list[tuple[str, Subject]]) -> None:
        """Undo or redo: restore the top subject of the stack `source`, and push the current one on `sink`."""
        if source:
            text, subject = source.pop()
            sink.append((text, self._committed))
            self._settle(subject)

    def _settle(self, subject: Subject) -> None:
        """Make `subject` both the shown and the committed subject, and emit the signals.

        Undo is not touched.
        """
        shown = self.subject
        self.subject = subject
        self._committed = subject
        if subject.caption != self._captioned.caption:
            self._captioned = subject
        if shown is not subject:
            self.changed.emit()
        self.settled.emit()

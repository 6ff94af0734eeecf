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


class _Contents(NamedTuple):
    """All that a document holds."""

    subject: Subject
    path: Path | None
    digest: str
    saved: Scenario | None
    captioned: Subject
    done: list[tuple[str, Subject]]
    undone: list[tuple[str, Subject]]


def _run_of(subject: Subject) -> object:
    """Equal for subjects that give the same runs."""
    return subject.identity, subject.start.tolist(), dict(subject.parameters), subject.staging


class Document(QObject):
    changed = Signal()
    """The subject is another one, be it only as the preview of a gesture."""
    settled = Signal()
    """An edit is complete, or the undo history or the saved state changed."""
    closing = Signal()
    """Something else is about to be opened."""
    replaced = Signal()
    """Something else was opened. It comes after `changed`."""

    def __init__(self, subject: Subject, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.subject = self._committed = subject
        self.path: Path | None = None
        self.digest = ""
        """The hash of the file's content when it was opened or last saved."""
        self.work: Callable[[], Work] = Work
        """The window says what its player and its planner have to save."""
        self._saved = self.scenario
        self._captioned = subject
        """The subject for which the present caption was written."""
        self._lent: _Contents | None = None
        self._done: list[tuple[str, Subject]] = []
        self._undone: list[tuple[str, Subject]] = []

    @property
    def scenario(self) -> Scenario | None:
        return self.subject.scenario if isinstance(self.subject, CoverageSubject) else None

    def require_scenario(self) -> Scenario:
        if self.scenario is None:
            raise InputError("This needs a scenario with a band. Choose File → New, or an example.")
        return self.scenario

    def to_save(self) -> Scenario:
        """The scenario with its work. A shipped example loses a caption that no longer holds."""
        scenario = replace(self.require_scenario(), work=self.work())
        outdated = not self.caption_holds and scenario.caption in shipped_captions()
        return replace(scenario, caption="") if outdated else scenario

    @property
    def modified(self) -> bool:
        return not self.lent and self.scenario is not self._saved and self.scenario != self._saved

    @property
    def caption_holds(self) -> bool:
        """Whether the problem, the start and the settings are those for which the caption was written."""
        if self.subject is self._captioned or self.subject.caption != self._captioned.caption:
            return True
        return _run_of(self.subject) == _run_of(self._captioned)

    @property
    def lent(self) -> bool:
        """Whether the user's own work is set aside, while the window shows something that is not kept."""
        return self._lent is not None

    @property
    def previewing(self) -> bool:
        return self.subject is not self._committed and self.subject != self._committed

    @property
    def name(self) -> str:
        return self.path.name if self.path else self.subject.title or "Untitled"

    @property
    def undo_text(self) -> str:
        return self._done[-1][0] if self._done else ""

    @property
    def redo_text(self) -> str:
        return self._undone[-1][0] if self._undone else ""

    def replace(
        self, subject: Subject, path: Path | None = None, digest: str = "", *, unsaved: bool = False
    ) -> None:
        """Open something else. `unsaved` marks work that exists in no file, such as an import."""
        self.closing.emit()
        self._done = []
        self._undone = []
        self.path = path
        self.digest = digest
        self._saved = subject.scenario if isinstance(subject, CoverageSubject) and not unsaved else None
        self._captioned = subject
        self._settle(subject)
        self.replaced.emit()

    def lend(self, subject: Subject) -> None:
        """Show `subject` for a while. `take_back` brings back the user's work with its undo history."""
        if self._lent is None:
            own = self._committed
            if isinstance(own, CoverageSubject):
                own = CoverageSubject(replace(own.scenario, work=self.work()))
            self._lent = _Contents(
                own, self.path, self.digest, self._saved, self._captioned, self._done, self._undone
            )
        self.replace(subject)

    def take_back(self) -> None:
        if (own := self._lent) is None:
            return
        self.closing.emit()
        self._lent = None
        subject, self.path, self.digest, self._saved, self._captioned, self._done, self._undone = own
        self._settle(subject)
        self.replaced.emit()

    def mark_saved(self, scenario: Scenario, path: Path, digest: str = "") -> None:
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
        if self.subject != self._committed:
            self._done = [*self._done[-_UNDO_STEPS:], (text, self._committed)]
            self._undone.clear()
            self._settle(self.subject)

    def cancel(self) -> None:
        self.preview(self._committed)

    def edit(self, text: str, change: Subject | Scenario, *, merge: bool = False) -> None:
        """With `merge`, it joins the last undo step if that has the same text."""
        self.preview(change)
        if merge and self.undo_text == text:
            self._settle(self.subject)
        else:
            self.commit(text)

    def undo(self) -> None:
        self._move(self._done, self._undone)

    def redo(self) -> None:
        self._move(self._undone, self._done)

    def _move(self, source: list[tuple[str, Subject]], sink: list[tuple[str, Subject]]) -> None:
        if source:
            text, subject = source.pop()
            sink.append((text, self._committed))
            self._settle(subject)

    def _settle(self, subject: Subject) -> None:
        shown = self.subject
        self.subject = subject
        self._committed = subject
        if subject.caption != self._captioned.caption:
            self._captioned = subject
        if shown is not subject:
            self.changed.emit()
        self.settled.emit()

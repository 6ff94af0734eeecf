"""Importing a survey into the open window."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.subjects.subject import CoverageSubject
from mgs_gui.ui.commands.files import FileCommands
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame_clock import FrameClock
from mgs_gui.ui.work.jobs import Jobs

if TYPE_CHECKING:
    from mgs_gui.survey.importer import ImportRequest


class SurveyCommands(QObject):
    imported = Signal()
    noted = Signal(str)

    def __init__(
        self, window: QWidget, document: Document, clock: FrameClock, jobs: Jobs, files: FileCommands
    ) -> None:
        super().__init__(window)
        self._window, self._document, self._clock = window, document, clock
        self._jobs, self._files = jobs, files
        self._last: ImportRequest | None = None

    def open(self, path: Path | None = None, *, example: bool = False) -> None:
        """Without a file, the dialog takes up the last import, so that it can be adjusted."""
        from mgs_gui.survey.importer import ImportRequest
        from mgs_gui.ui.importing.dialog import EXAMPLE, ImportDialog

        dialog = ImportDialog(self._window, self._jobs, self._files.questions, self._clock.theme, self._take)
        if request := EXAMPLE if example else ImportRequest(path) if path else self._last:
            dialog.start(request)
        dialog.open()

    def _take(self, scenario: Scenario, request: "ImportRequest") -> bool:
        """The same survey on the same line replaces only the band, so that the user's containers stay."""
        old = self._document.scenario
        known = isinstance(request.survey, Path) or (self._last and self._last.survey == request.survey)
        if old and known and _same_survey(old, scenario):
            self._document.edit("import again", replace(old, band=scenario.band, survey=scenario.survey))
        elif not self._files.show(CoverageSubject(scenario), unsaved=True):
            return False
        elif old and old.survey and old.restrictions != scenario.restrictions:
            self.noted.emit(
                "This is another survey or line, so existing containers, stretches and sites were not kept."
            )
        self._last = request
        self.imported.emit()
        return True


def _same_survey(old: Scenario, new: Scenario) -> bool:
    named_alike = old.survey and new.survey and old.survey.source == new.survey.source
    overlap = old.band.start < new.band.end and new.band.start < old.band.end
    return bool(named_alike and overlap and (old.river, old.unit) == (new.river, new.unit))

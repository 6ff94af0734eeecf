"""The operator's way in and out: importing a survey, and handing the plan over."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from mgs_gui.coverage.containers import container_table
from mgs_gui.coverage.plan_text import Standing
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.disk import write_bytes
from mgs_gui.errors import InputError
from mgs_gui.files.handover import write_plan
from mgs_gui.files.subject import CoverageSubject
from mgs_gui.ui.director import Director
from mgs_gui.ui.document import Document
from mgs_gui.ui.export_commands import ExportCommands
from mgs_gui.ui.file_commands import FileCommands
from mgs_gui.ui.jobs import Jobs
from mgs_gui.ui.planner import Planner
from mgs_gui.ui.report import report_bytes

if TYPE_CHECKING:
    from mgs_gui.survey import ImportRequest


class SurveyCommands(QObject):
    imported = Signal()

    def __init__(
        self, window: QWidget, document: Document, director: Director, jobs: Jobs, files: FileCommands
    ) -> None:
        super().__init__(window)
        self._window, self._document, self._director, self._jobs, self._files = (
            window,
            document,
            director,
            jobs,
            files,
        )
        self._last: ImportRequest | None = None

    def open(self, path: Path | None = None, *, example: bool = False) -> None:
        """Without a file, the dialog takes up the last import, so that it can be adjusted."""
        from mgs_gui.survey import ImportRequest
        from mgs_gui.ui.dialogs.import_survey import EXAMPLE, ImportDialog

        dialog = ImportDialog(
            self._window, self._jobs, self._files.questions, self._director.theme, self._take
        )
        if request := EXAMPLE if example else ImportRequest(path) if path else self._last:
            dialog.start(request)
        dialog.open()

    def _take(self, scenario: Scenario, request: "ImportRequest") -> bool:
        """The same survey on the same line replaces only the band, so that the user's containers stay."""
        old = self._document.scenario
        if old and old.survey and scenario.survey and _origin(old) == _origin(scenario):
            self._document.edit("import again", replace(old, band=scenario.band, survey=scenario.survey))
        elif not self._files.show(CoverageSubject(scenario), unsaved=True):
            return False
        self._last = request
        self.imported.emit()
        return True


def _origin(scenario: Scenario) -> object:
    return scenario.survey and scenario.survey.source, scenario.river, scenario.unit


class HandOverCommands:
    def __init__(self, planner: Planner, files: FileCommands, exports: ExportCommands) -> None:
        self._planner, self._questions, self._exports = planner, files.questions, exports

    def report(self) -> None:
        name = f"{self._standing().scenario.title} plan"
        if path := self._questions.file_to_save("Save report", name, {".pdf": "Report"}):
            content = report_bytes(self._standing())
            self._exports.write(path, lambda _: write_bytes(path, content))

    def positions(self) -> None:
        scenario = self._standing().scenario
        kinds = {".csv": "Spreadsheet"} | (
            {".geojson": "Map layer", ".gpx": "GPS waypoints"} if scenario.river else {}
        )
        if path := self._questions.file_to_save("Export positions", f"{scenario.title} plan", kinds):
            scenario = self._standing().scenario
            containers = container_table(scenario.band, scenario.agents, scenario.restrictions.fixed)
            self._exports.write(path, lambda _: write_plan(path, scenario, containers))

    def _standing(self) -> Standing:
        standing = self._planner.standing()
        if standing is None:
            raise InputError("There are no containers to hand over. Press Find best plan first.")
        if not standing.permitted:
            raise InputError("A container stands where none may go. Move it, or press Find best plan.")
        return standing

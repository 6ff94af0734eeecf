"""Handing a plan over: the report, and the containers' positions."""

from functools import partial

from mgs_gui.evidence.gather import described_containers, find_leeway
from mgs_gui.files.handover import write_plan
from mgs_gui.support.disk import write_bytes
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress
from mgs_gui.ui.commands.exports import ExportCommands
from mgs_gui.ui.commands.files import FileCommands
from mgs_gui.ui.export.report import report_bytes
from mgs_gui.ui.state.planner import Planner
from mgs_gui.ui.work.jobs import Jobs
from mgs_gui.wording.plan import PlanSummary


class HandOverCommands:
    def __init__(self, planner: Planner, files: FileCommands, exports: ExportCommands, jobs: Jobs) -> None:
        self._jobs = jobs
        self._planner, self._questions, self._exports = planner, files.questions, exports

    def report(self) -> None:
        name = f"{self._summary().scenario.title} plan"
        if path := self._questions.file_to_save("Save report", name, {".pdf": "Report"}):
            summary = self._summary()

            def work(progress: Progress) -> None:
                write_bytes(path, self._jobs.ask(partial(report_bytes, summary.completed(progress))))

            self._exports.write(path, work)

    def positions(self) -> None:
        scenario = self._summary().scenario
        kinds = {".csv": "Spreadsheet"} | (
            {".geojson": "Map layer", ".gpx": "GPS waypoints"} if scenario.river else {}
        )
        if path := self._questions.file_to_save("Export positions", f"{scenario.title} plan", kinds):
            scenario = self._summary().scenario

            def work(progress: Progress) -> None:
                write_plan(path, scenario, described_containers(scenario, find_leeway(scenario, progress)))

            self._exports.write(path, work)

    def _summary(self) -> PlanSummary:
        summary = self._planner.summary()
        if summary is None:
            raise InputError("There are no containers to hand over. Press Find best plan first.")
        if not summary.permitted:
            raise InputError("A container stands where none may go. Move it, or press Find best plan.")
        return summary

"""Handing a plan over: the report, and the containers' positions."""

from mgs_gui.coverage.containers import container_table
from mgs_gui.coverage.plan_text import Standing
from mgs_gui.disk import write_bytes
from mgs_gui.errors import InputError
from mgs_gui.files.handover import write_plan
from mgs_gui.ui.export_commands import ExportCommands
from mgs_gui.ui.file_commands import FileCommands
from mgs_gui.ui.planner import Planner
from mgs_gui.ui.report import report_bytes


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

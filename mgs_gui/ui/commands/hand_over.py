"""The commands that export a plan: the PDF report, and the containers' positions."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from mgs_gui.evidence.gather import described_containers, find_leeway
from mgs_gui.files.handover import write_plan
from mgs_gui.support.disk import write_bytes
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress, part
from mgs_gui.ui.commands.exports import ExportCommands
from mgs_gui.ui.commands.files import FileCommands
from mgs_gui.ui.export.report import make_report
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.planner import Planner
from mgs_gui.ui.widgets.notices import Notices
from mgs_gui.ui.work.jobs import Jobs
from mgs_gui.wording.plan import PlanSummary


class HandOverCommands:
    """Writes the report or the positions of the plan on screen, after any running search has finished."""

    def __init__(
        self,
        planner: Planner,
        files: FileCommands,
        exports: ExportCommands,
        jobs: Jobs,
        background: Background,
        notices: Notices,
    ) -> None:
        self._jobs = jobs
        self._background = background
        self._notices = notices
        self._planner = planner
        self._questions = files.questions
        self._exports = exports
        self._waiting: list[Callable[[], None]] = []
        planner.changed.connect(self._resume)

    def report(self) -> None:
        """Ask for a PDF file, and write the plan's report to it."""
        name = f"{self._summary().scenario.title} plan"
        if path := self._questions.file_to_save("Save report", name, {".pdf": "Report"}):
            self._after_the_search(path, self._write_report)

    def positions(self) -> None:
        """Ask for a file, and write the containers' positions to it as CSV or, with a
        map, as GeoJSON or GPX.
        """
        scenario = self._summary().scenario
        kinds = {".csv": "Spreadsheet"}
        if scenario.mapped:
            kinds |= {".geojson": "Map layer", ".gpx": "GPS waypoints"}
        if path := self._questions.file_to_save("Export positions", f"{scenario.title} plan", kinds):
            self._after_the_search(path, self._write_positions)

    def _after_the_search(self, path: Path, write: Callable[[Path], None]) -> None:
        """Call `write` with `path` now, or once the planner has finished the tests and
        curve that a report needs.
        """
        if not self._planner.busy:
            write(path)
            return
        self._waiting.append(self._notices.guard(write, path))
        offers = [
            ("Stop the search and write it now", self._planner.cancel),
            ("Do not write it", self._waiting.clear),
        ]
        self._notices.banner.tell(f"{path.name} will be written when the search has finished.", offers)

    def _resume(self) -> None:
        """Write the files that were waiting for the planner, if it has finished."""
        if self._waiting and not self._planner.busy:
            self._notices.banner.hide()
            waiting = self._waiting.copy()
            self._waiting.clear()
            for write in waiting:
                write()

    def _write_report(self, path: Path) -> None:
        """Complete the plan's figures and write its report to `path`, in the background."""
        summary = self._summary()

        def work(progress: Progress) -> None:
            completed = summary.completed(part(progress, 0.0, 0.7), compared=True)
            self._jobs.post(partial(self._planner.keep, completed))
            rest = partial(time.sleep, 0.02)
            report = make_report(completed, self._background, self._jobs.ask, rest, part(progress, 0.7, 1.0))
            write_bytes(path, report.content)
            if report.problem:
                self._jobs.post(partial(self._notices.banner.tell, report.problem))

        self._exports.write(path, work)

    def _write_positions(self, path: Path) -> None:
        """Write the plan's containers, with how far each may move, to `path` in the background."""
        scenario = self._summary().scenario

        def work(progress: Progress) -> None:
            write_plan(path, scenario, described_containers(scenario, find_leeway(scenario, progress)))

        self._exports.write(path, work)

    def _summary(self) -> PlanSummary:
        """Return the plan's summary, or raise InputError if there are no containers or
        they break a restriction.
        """
        summary = self._planner.summary()
        if summary is None:
            raise InputError("There are no containers to export. Press Find best plan first.")
        if not summary.permitted:
            raise InputError(f"{summary.objection} Move the containers, or press Find best plan.")
        return summary

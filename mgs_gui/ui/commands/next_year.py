"""The commands for after a plan is made: mark its changes as built, add later reports,
and test it on them.
"""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QWidget

from mgs_gui.coverage.project import marked_as_built
from mgs_gui.coverage.provenance import Reading
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.errors import InputError
from mgs_gui.ui.commands.files import FileCommands
from mgs_gui.ui.export.check_dialog import CheckDialog
from mgs_gui.ui.panels.background import Maps
from mgs_gui.ui.panels.built_dialog import BuiltDialog
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame_clock import FrameClock
from mgs_gui.ui.widgets.notices import Notices
from mgs_gui.ui.work.jobs import Jobs

if TYPE_CHECKING:
    from mgs_gui.survey.importer import ImportRequest


class NextYearCommands:
    """Carries out "Mark as built", "Add new reports" and "Before and after"."""

    def __init__(
        self,
        window: QWidget,
        document: Document,
        clock: FrameClock,
        jobs: Jobs,
        notices: Notices,
        files: FileCommands,
        maps: Maps,
    ) -> None:
        self._window = window
        self._document = document
        self._clock = clock
        self._jobs = jobs
        self._notices = notices
        self._files = files
        self._maps = maps
        self.import_dialog: Callable[..., Any] = lambda path, take=None: None
        """Opens the import dialog for a file. The window sets this callback to `SurveyCommands.open`."""

    def mark_as_built(self) -> BuiltDialog:
        """Open and return the dialog in which the user says which of the plan's changes
        were made, and when.
        """
        scenario = self._document.require_scenario()

        def take(day: str, numbers: list[int]) -> None:
            if self._document.scenario != scenario:
                raise InputError("The plan has changed meanwhile. Mark it as built again.")
            self._document.edit("mark as built", marked_as_built(scenario, day, numbers))

        dialog = BuiltDialog(self._window, scenario, partial(self._notices.attempt, take))
        dialog.open()
        return dialog

    def choose(self) -> None:
        """Ask for a file of new reports, and add them to the open survey."""
        if path := self._files.questions.table_or_map("Add new reports"):
            self.take([path])

    def take(self, paths: Sequence[Path], reading: Reading | None = None) -> None:
        """Add these files' rows to the open survey, in one undo step, and show how the plan did on them.

        `reading` says how their columns are read. By default they are read as the survey was.
        """
        from mgs_gui.evidence.update import updated_and_checked
        from mgs_gui.survey.update import NoReading

        before = self._document.require_scenario()
        banner = self._notices.banner
        guard = self._notices.guard
        anew = "Import as a new survey…", guard(self._import_instead, paths[0], before)

        def done(scenario: Scenario) -> None:
            check = scenario.facts.check
            if self._document.scenario != before:
                again = "Add them again", guard(self.take, paths, reading)
                banner.tell("The project was changed while the new reports were read.", [again])
            elif check and not check.rows_added:
                banner.tell(
                    f"{check.source} has no new reports in the planned area, so nothing was added.", [anew]
                )
            else:
                self._document.edit("add the new reports", scenario)
                lost = (
                    " Your manual edits of the litter were replaced."
                    if before.estimate and not before.estimated
                    else ""
                )
                banner.tell(f"The new reports are added.{lost} The next plan will use them.", [anew])
                self.show_check()

        def failed(error: BaseException) -> None:
            if isinstance(error, NoReading):
                banner.tell(
                    str(error), [("Check how the new file is read…", guard(self._ask_reading, paths)), anew]
                )
            elif isinstance(error, InputError):
                banner.tell(str(error), [anew], error=True)
            else:
                self._notices.report(error)

        self._jobs.start(
            "Adding the new reports", partial(updated_and_checked, before, paths, reading), done, failed
        )

    def _import_instead(self, path: Path, before: Scenario) -> None:
        """Import `path` as a new survey. If its reports were just added, first go back
        to the scenario `before`.
        """
        if self._document.undo_text == "add the new reports":
            self._document.edit("remove the added file", before)
        self.import_dialog(path)

    def _ask_reading(self, paths: Sequence[Path]) -> None:
        """Let the user say in the import dialog how the first file is read, and then
        add all files in that way.
        """

        def take(scenario: Scenario, _: "ImportRequest") -> bool:
            self.take(paths, scenario.survey.reading if scenario.survey else None)
            return True

        self.import_dialog(paths[0], take=take)

    def show_check(self) -> CheckDialog:
        """Open and return the "Before and after" dialog, which shows how the plan did on the
        latest reports.
        """
        dialog = CheckDialog(
            self._window, self._document.require_scenario(), self._clock.theme, self._maps.background
        )
        dialog.open()
        return dialog

"""The commands that change where people walk in an open plan (a line, two banks, paths
or an area), or its shape.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.errors import InputError
from mgs_gui.ui.panels.background import Maps
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame_clock import FrameClock
from mgs_gui.ui.widgets.notices import Notices
from mgs_gui.ui.work.jobs import Job, Jobs

if TYPE_CHECKING:
    from mgs_gui.survey.maps.lines import Lines
    from mgs_gui.ui.importing.sketch_dialog import SketchDialog


class GroundCommands:
    """Rebuilds the open scenario on another ground or on corrected lines, from the survey's kept rows."""

    def __init__(
        self, window: QWidget, document: Document, clock: FrameClock, jobs: Jobs, notices: Notices, maps: Maps
    ) -> None:
        self._window = window
        self._document = document
        self._clock = clock
        self._jobs = jobs
        self._notices = notices
        self._maps = maps
        self._job: Job | None = None

    def background(self) -> None:
        """Open the dialog that chooses the maps' background."""
        self._maps.choose(self._window)

    def choose(self, ground: str) -> None:
        """Move the scenario to the kind of ground named `ground`.

        If its lines are unknown, let the user draw them.
        """
        from mgs_gui.survey.grounds import IMPORTS
        from mgs_gui.survey.redraw import kept_rows_of, lines_for

        scenario = self._document.require_scenario()
        if ground == scenario.ground_kind:
            return
        kept_rows_of(scenario)
        if (lines := lines_for(scenario, ground)) or IMPORTS[ground].without_file:
            self._rebuild(None, lines, ground)
        else:
            self.correct(ground)

    def correct(self, new_ground: str = "") -> "SketchDialog":
        """Open and return the dialog in which the user corrects the ground's lines.

        If `new_ground` names a kind of ground, the dialog starts empty, to draw or fetch that ground's lines.
        """
        from mgs_gui.survey.grounds import marks_of
        from mgs_gui.survey.redraw import kept_rows_of, places_of
        from mgs_gui.ui.importing.sketch_dialog import SketchDialog

        scenario = self._document.require_scenario()
        survey, kept = kept_rows_of(scenario)
        lines = marks_of(scenario).lines()
        # The distance marks were measured along the line, and are not the river's own.
        if kept.located and "own" not in dict(survey.options).get("distance", ""):
            lines = replace(lines, marks=None)

        def take(drawn: "Lines", ground: str) -> None:
            self._rebuild(dialog, drawn, ground)

        places = places_of(scenario)
        theme = self._clock.theme
        lines_shown = None if new_ground else lines
        ground = new_ground or scenario.ground_kind
        dialog = SketchDialog(self._window, places, lines_shown, ground, self._maps, self._jobs, theme, take)
        dialog.finished.connect(self._cancel)
        dialog.open()
        return dialog

    def keep_heaps(self, then: Callable[[], None]) -> None:
        """Estimate the litter again with its heaps (outlying counts) counted in full,
        and afterwards call `then`.
        """
        from mgs_gui.survey.keep_heaps import with_heaps_kept

        before = self._document.require_scenario()

        def done(kept: Scenario) -> None:
            now = self._document.scenario
            if now and now.survey is before.survey:  # a search may have moved the containers meanwhile
                self._document.edit(
                    "count the heaps in full", replace(now, band=kept.band, survey=kept.survey)
                )
                then()

        work = partial(with_heaps_kept, before)
        self._jobs.start("Estimating the litter again", work, partial(self._notices.attempt, done))

    def _cancel(self) -> None:
        """Cancel the rebuilding of the scenario, if it is running, and ignore its result."""
        if self._job:
            self._job.cancel()
        self._job = None

    def _rebuild(self, dialog: "SketchDialog | None", lines: "Lines | None", ground: str) -> None:
        """Rebuild the scenario in the background on `lines`, as the kind of ground named `ground`, in one
        undo step.

        `dialog` stays open until that has worked, so that no drawing is lost.
        """
        from mgs_gui.survey.redraw import redrawn

        before = self._document.require_scenario()

        def done(result: tuple[Scenario, str]) -> None:
            if job is not self._job:
                return
            now = self._document.scenario
            if now is None or (now.setting, now.survey) != (before.setting, before.survey):
                failed(InputError("The plan was edited meanwhile. Choose again where people walk."))
                return
            self._document.edit("change where people walk", replace(result[0], title=now.title))
            self._notices.banner.tell(result[1])
            if dialog:
                dialog.accept()

        def failed(error: BaseException) -> None:
            if job is not self._job:
                return
            # Leave out the question's choices, which apply only to an import.
            if cause := getattr(error, "cause", None):
                error = InputError(cause)
            if dialog and isinstance(error, InputError):
                dialog.errors.say(str(error))
            else:
                self._notices.report(error)

        self._cancel()
        work = partial(redrawn, before, lines, ground)
        job = self._job = self._jobs.start("Placing the survey on the map again", work, done, failed)

"""The commands that import a survey, and that decide what to do with tables and maps
dropped on the window.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.coverage.scenario import GROUND_FIELDS, Scenario
from mgs_gui.subjects.subject import CoverageSubject
from mgs_gui.ui.commands.files import FileCommands
from mgs_gui.ui.commands.marks import MarkCommands
from mgs_gui.ui.panels.background import Maps
from mgs_gui.ui.panels.questions import MARK_TITLES, TABLE_SUFFIXES
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame_clock import FrameClock
from mgs_gui.ui.widgets.notices import Notices
from mgs_gui.ui.work.jobs import Jobs
from mgs_gui.wording.reach import USUAL_REACH

if TYPE_CHECKING:
    from mgs_gui.survey.importer import ImportRequest
    from mgs_gui.survey.sorting import Sorted
    from mgs_gui.ui.importing.dialog import ImportDialog


class SurveyCommands(QObject):
    """Opens the import dialog, and puts its result into the document."""

    imported = Signal()
    """Emitted when an import or dropped files go into the document, so that the window shows Plan."""
    asked = Signal(object, bool)
    """Emitted when the import dialog is accepted, with the `Request` in it and whether to plan at once."""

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
        super().__init__(window)
        self._window = window
        self._document = document
        self._clock = clock
        self._jobs = jobs
        self._notices = notices
        self._files = files
        self._maps = maps
        self.marks = MarkCommands(document, jobs, notices, files.questions)
        self.add_later_reports: Callable[[list[Path]], None] = lambda paths: None
        """Called with files that continue the open survey, to add their rows.

        The window sets this callback.
        """
        self._last: ImportRequest | None = None
        self._last_rules = Restrictions()
        """The restrictions as the last import gave them, before any edits by the user."""

    def open(
        self,
        path: Path | None = None,
        *,
        example: str = "",
        take: "Callable[[Scenario, ImportRequest], bool] | None" = None,
    ) -> "ImportDialog":
        """Open and return the import dialog for `path`, the named `example`, or else the last import.

        If `take` is given, it receives the result in place of the document, and returns whether it accepted
        it.
        """
        from mgs_gui.survey.importer import ImportRequest
        from mgs_gui.ui.importing.dialog import ImportDialog
        from mgs_gui.ui.importing.examples import EXAMPLES

        scenario = self._document.scenario
        own = scenario.survey.readings if scenario and scenario.survey else ()
        earlier = () if example else (*own, *self._maps.storage.readings())
        dialog = ImportDialog(
            self._window,
            self._jobs,
            self._files.questions,
            self._clock.theme,
            self._maps,
            take or self._take,
            earlier,
        )
        if request := EXAMPLES[example] if example else ImportRequest(path) if path else self._last:
            dialog.start(request)
        if take is None:
            dialog.accepted.connect(lambda: self.asked.emit(dialog.wanted, dialog.wants_plan))
        dialog.open()
        return dialog

    def streets(self) -> None:
        """Open the dialog that adds streets to the scenario from a file or from
        OpenStreetMap, or removes them.
        """
        from mgs_gui.ui.importing.streets_dialog import StreetsDialog

        def take(source: Path | bytes) -> None:
            self.marks.load({"streets": source})

        def remove() -> None:
            self._document.edit(
                "remove the streets", replace(self._document.require_scenario(), streets=None)
            )

        scenario = self._document.require_scenario()
        questions = self._files.questions
        StreetsDialog(self._window, scenario, self._maps.storage, questions, take, remove).open()

    def take_files(self, paths: list[Path]) -> None:
        """Work out what each table or map in `paths` holds, and import it or add it to the open scenario."""
        from mgs_gui.survey.sorting import sort_files

        scenario = self._document.scenario
        one_table = len(paths) == 1 and paths[0].suffix.lower() in TABLE_SUFFIXES
        if one_table and not (scenario and scenario.survey):
            self.open(paths[0])
            return
        work = partial(sort_files, paths, bool(scenario and scenario.mapped))
        self._jobs.start("Looking at the files", work, partial(self._notices.attempt, self._use_sorted_files))

    def _use_sorted_files(self, found: "Sorted") -> None:
        """Act on files whose roles are known: add marks or later reports to the open
        plan, or else start an import.
        """
        if self._document.scenario and found.roles and found.roles.keys() <= MARK_TITLES.keys():
            (only, *others) = found.roles.values()
            instead = self._notices.guard(self._survey_after_all, only, self._document.scenario)
            certain = others or found.roles.keys() & {"forbidden", "bridges", "streets"}
            self.marks.load(
                found.roles, found.remark, [] if certain else [("Import it as a survey instead", instead)]
            )
            self.imported.emit()
        elif found.roles.keys() == {"survey"} and self._continues_the_survey(found):
            self.add_later_reports([found.roles["survey"], *found.more_surveys])
            self.imported.emit()
        else:
            self.open(found.roles.get("survey")).take_files(found)

    def _continues_the_survey(self, found: "Sorted") -> bool:
        """Return whether the file has the columns that the open survey uses.

        An older project that did not record its columns accepts any file, provided that it kept its rows.
        """
        scenario = self._document.scenario
        if not (scenario and scenario.survey and scenario.survey.rows):
            return False
        reading = scenario.survey.reading
        joined = scenario.facts.places[0] if scenario.facts.places else ()
        return not reading or all(name in (*found.columns, *joined) for name, role in reading.roles if role)

    def _survey_after_all(self, path: Path, before: Scenario) -> None:
        """Go back to the scenario from `before` the file `path` was taken for marks,
        and import it as a survey.
        """
        self._document.edit("remove the added file", before)
        self.open(path)

    def _take(self, scenario: Scenario, request: "ImportRequest") -> bool:
        """Put an imported scenario into the window.

        Return False if the user keeps their unsaved work instead.

        A new import of the open survey is one undo step, and keeps the user's containers.
        """
        from mgs_gui.survey.streets.adding import inheriting_streets

        # The import's starting positions would be mistaken for a plan.
        if scenario.restrictions.existing:
            scenario = replace(scenario, agents=())
        in_a_town = scenario.ground_kind == "area" or (scenario.ground_kind == "paths" and scenario.streets)
        if in_a_town and scenario.survey and scenario.survey.of_reports:
            scenario = replace(scenario, reach=USUAL_REACH)
        old = self._document.scenario
        known = isinstance(request.survey, Path) or (self._last and self._last.survey == request.survey)
        if old and known and _named_alike(old, scenario):
            scenario = inheriting_streets(scenario, old)
        if old and known and _same_survey(old, scenario):
            self._document.edit("import again", _reimported(old, scenario, self._last_rules))
        elif not self._files.show(CoverageSubject(scenario), unsaved=True):
            return False
        elif old and old.survey and _loses_marks(old.restrictions, scenario.restrictions):
            self._notices.banner.tell(
                "This is a different survey or map, so the existing containers, forbidden areas "
                "and permitted sites were not kept."
            )
        if scenario.survey:
            self._maps.storage.remember_readings(scenario.survey.readings)
        self._last = request
        self._last_rules = scenario.restrictions
        self.imported.emit()
        return True


def _loses_marks(old: Restrictions, new: Restrictions) -> bool:
    """Return whether `old` has existing containers, forbidden places or sites, of a
    kind that `new` has none of.
    """
    return any(getattr(old, kind) and not getattr(new, kind) for kind in ("existing", "forbidden", "sites"))


def _named_alike(old: Scenario, new: Scenario) -> bool:
    """Return whether both scenarios come from surveys with the same source name."""
    return bool(old.survey and new.survey and old.survey.source == new.survey.source)


def _same_survey(old: Scenario, new: Scenario) -> bool:
    """Return whether both scenarios have the same survey name, map and unit, and their ranges overlap."""
    if not _named_alike(old, new) or (old.on_earth, old.unit) != (new.on_earth, new.unit):
        return False
    (old_low, old_high), (new_low, new_high) = old.band.box, new.band.box
    return bool(np.all((old_low < new_high) & (new_low < old_high)))


def _reimported(old: Scenario, new: Scenario, imported_before: Restrictions) -> Scenario:
    """Return the scenario `old` with the ground and survey of the repeated import `new`.

    The user's containers stay. Each kind of restriction stays too, unless `new` differs in it from
    `imported_before`, which holds the restrictions of the previous import.
    """
    from mgs_gui.survey.grounds import marks_of
    from mgs_gui.survey.streets.adding import on_streets

    new = marks_of(new).imported_over(old)
    given = {name: getattr(new.restrictions, name) for name in ("fixed", "sites", "forbidden")}
    changed = {name: value for name, value in given.items() if value != getattr(imported_before, name)}
    facts = replace(old.facts, places=new.facts.places).with_shapes(
        "district", new.facts.shapes_for("district")
    )
    rules = old.restrictions
    if "fixed" in changed or new.restrictions.locked != imported_before.locked:
        changed.pop("fixed", None)
        listed = replace(rules, fixed=given["fixed"], locked=new.restrictions.locked, moved=(), removed=())
        rules = listed.taking_away(rules.moved, rules.removed)
        facts = replace(facts, containers=new.facts.containers, nearby=new.facts.nearby)
    if "sites" in changed:
        facts = replace(facts, sites=new.facts.sites)
    if "forbidden" in changed:
        facts = facts.with_shapes("forbidden", new.facts.shapes_for("forbidden"))
    updated = replace(
        old,
        **{name: getattr(new, name) for name in GROUND_FIELDS},
        haar=None,
        wasserstein=None,
        survey=new.survey,
        restrictions=replace(rules, **changed),
        facts=facts,
        place_names=tuple(sorted((dict(old.place_names) | dict(new.place_names)).items())),
    )
    return on_streets(updated, new.streets) if new.streets else updated

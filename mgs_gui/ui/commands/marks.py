"""The commands that add "marks" from files to the open scenario: existing containers, candidate sites,
forbidden areas, bridges and streets.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress, part
from mgs_gui.ui.panels.questions import MARK_TITLES, Questions
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.widgets.notices import Notices, Offer
from mgs_gui.ui.work.jobs import Jobs

_TYPED_OPTIONS = {
    "other_crs": ("Coordinate system…", "The file's coordinate system, such as EPSG:28992"),
    "nearby": ("Other distance…", "Use containers and sites within this many metres of the line"),
}
"""The import options that the user may type in, each with the text of its button and
the prompt of its dialog.
"""


class MarkCommands:
    """Reads files of marks into the open scenario.

    A file's role, a key of `MARK_TITLES`, says what it holds.
    """

    def __init__(self, document: Document, jobs: Jobs, notices: Notices, questions: Questions) -> None:
        self._document = document
        self._jobs = jobs
        self._notices = notices
        self._questions = questions
        self.choose_ground: Callable[[str], None] = lambda ground: None
        """Called with the name of a kind of ground to move the scenario to it.

        The window sets this callback.
        """

    def choose(self, role: str) -> None:
        """Ask for a file with this role, such as "existing" or "sites", and read it into the scenario."""
        self._document.require_scenario()
        if path := self._questions.table_or_map(MARK_TITLES[role]):
            self.load({role: path})

    def load(
        self, files: Mapping[str, Any], remark: str = "", offers: Sequence[Offer] = (), **options: Any
    ) -> None:
        """Replace what the scenario has for the roles in `files`, a path for each, in one undo step.

        For the streets, a server's answer may stand in for the path. `remark` and the buttons in `offers` are
        added to the banner that reports the result. `options` are `ImportOptions`.
        """
        from mgs_gui.survey.questions import Question

        before = self._document.require_scenario()
        banner = self._notices.banner

        def again(option: str, value: Any) -> None:
            self.load(files, remark, offers, **options | {option: value})

        def ask(option: str) -> None:
            words, label = _TYPED_OPTIONS[option]
            if text := self._questions.typed(words.rstrip("…"), label):
                again(option, text)

        def typing(option: str) -> Offer:
            return _TYPED_OPTIONS[option][0], self._notices.guard(ask, option)

        def done(result: tuple[Scenario, list[str]]) -> None:
            if self._document.scenario != before:
                read = self._notices.guard(partial(self.load, files, remark, offers, **options))
                banner.tell("The scenario was changed while the files were read.", [("Read again", read)])
                return
            scenario, accounts = result
            titles = " and ".join(MARK_TITLES[role].lower() for role in files)
            self._document.edit(f"load {titles}", scenario)
            typed = [typing("nearby")] if near else []
            if "streets" in files and scenario.ground_kind != before.ground_kind:
                typed.append(("Walk as the crow flies", partial(self.choose_ground, "area")))
            elif "streets" in files and _can_follow_streets(scenario):
                typed.append(("Plan along the streets", partial(self.choose_ground, "paths")))
            banner.tell(" ".join([*accounts, remark]).strip(), [*typed, *offers])

        def failed(error: BaseException) -> None:
            if isinstance(error, Question):
                answers = [(each.label, partial(again, each.option, each.value)) for each in error.choices]
                typed = [typing(error.option)] if error.option in _TYPED_OPTIONS else []
                banner.tell(error.cause, [*answers, *typed, *offers])
            elif isinstance(error, InputError):
                banner.tell(str(error), offers, error=True)
            else:
                self._notices.report(error)

        near = bool(before.mapped and files.keys() - {"forbidden", "streets"})
        self._jobs.start("Reading the files", partial(_with_marks, before, files, options), done, failed)


def _can_follow_streets(scenario: Scenario) -> bool:
    """Return whether the scenario could be moved onto its streets.

    That needs streets, survey rows with coordinates, an unedited estimate, and a ground other than paths.
    """
    rows = scenario.survey and scenario.survey.rows
    return bool(
        rows
        and rows.located
        and scenario.estimated
        and scenario.facts.shapes_for("paths")
        and scenario.ground_kind != "paths"
    )


def _with_marks(
    scenario: Scenario, files: Mapping[str, Any], given: dict[str, Any], progress: Progress
) -> tuple[Scenario, list[str]]:
    """Return the scenario with the marks in `files` (a path for each role), and sentences on what was read.

    `given` holds `ImportOptions`. An area that gets streets is moved onto them if possible.
    """
    from mgs_gui.survey.grounds import marks_of
    from mgs_gui.survey.maps.geodesy import UnknownSystem
    from mgs_gui.survey.maps.systems import with_suggestions
    from mgs_gui.survey.marks import read_marks
    from mgs_gui.survey.options import ImportOptions
    from mgs_gui.survey.redraw import lines_for, redrawn
    from mgs_gui.survey.streets.adding import with_streets
    from mgs_gui.survey.streets.reading import read_streets, region_around

    options = ImportOptions.of(given)
    accounts = []
    for done, (role, path) in enumerate(files.items()):
        own = part(progress, done / len(files), (done + 1) / len(files))
        if role == "streets":
            scenario, account = with_streets(scenario, read_streets(path, region_around(scenario), own))
            accounts.append(account)
            continue
        try:
            marks = read_marks(path, role, options, part(own, 0, 0.5))
        except UnknownSystem as question:
            known = scenario.ground.coordinates(scenario.ground.places())
            raise with_suggestions(question, np.column_stack(known) if known else None, own) from None
        scenario, account = marks_of(scenario).restricted(marks, options.nearby, part(own, 0.5, 1))
        accounts.append(account)
    if "streets" in files and scenario.area and _can_follow_streets(scenario):
        with suppress(InputError):  # the streets are worth having even if they miss the finds
            scenario = redrawn(scenario, lines_for(scenario, "paths"), "paths", part(progress, 1.0, 1.0))[0]
            accounts.append("Walks now follow the streets.")
    return scenario, accounts

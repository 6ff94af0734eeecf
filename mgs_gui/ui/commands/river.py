"""The command that lays a hand-drawn band along a river from a map file, which gives it
kilometres and a map.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.coverage.stretching import stretched
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress, part
from mgs_gui.ui.panels.questions import MAP_SUFFIXES, Questions
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.widgets.notices import Notices
from mgs_gui.ui.work.jobs import Jobs

if TYPE_CHECKING:
    from mgs_gui.survey.grounds.line.river import LaidRiver
    from mgs_gui.survey.sorting import Sorted


def is_drawn_band(scenario: Scenario | None) -> bool:
    """Return whether `scenario` is a band on a single line that did not come from a survey."""
    return scenario is not None and scenario.survey is None and scenario.ground_kind == "line"


class RiverCommands:
    """Reads a river's line from a file, and stretches the open, hand-drawn band along it."""

    def __init__(self, document: Document, jobs: Jobs, notices: Notices, questions: Questions) -> None:
        self._document = document
        self._jobs = jobs
        self._notices = notices
        self._questions = questions

    def choose(self) -> None:
        """Ask for a file with a river's line, and lay the band along it."""
        if path := self._questions.table_or_map("River line"):
            self.load(path)

    def take_files(self, paths: list[Path], otherwise: Callable[[list[Path]], None]) -> None:
        """Offer a single file of lines as a drawn band's river. All other files are passed to `otherwise`."""
        from mgs_gui.survey.sorting import sort_files

        def done(found: "Sorted") -> None:
            if "river" not in found.roles:
                otherwise(paths)
                return
            offers = [
                ("Place the histogram along it", self._notices.guard(self.load, paths[0])),
                ("Use it for an import", self._notices.guard(otherwise, paths)),
            ]
            self._notices.banner.tell(
                f"{paths[0].name} holds a line. Is it the river of your histogram?", offers
            )

        scenario = self._document.scenario
        one_map = len(paths) == 1 and paths[0].suffix.lower() in (*MAP_SUFFIXES, ".json")
        if scenario and is_drawn_band(scenario) and one_map:
            work = partial(sort_files, paths, scenario.mapped)
            self._jobs.start("Looking at the file", work, partial(self._notices.attempt, done))
        else:
            otherwise(paths)

    def load(self, path: Path, **options: Any) -> None:
        """Read the line with these `ImportOptions`, and stretch the band along it in one step of undo."""
        from mgs_gui.survey.questions import Question

        before = self._document.require_scenario()
        banner = self._notices.banner

        def again(option: str, value: Any) -> Callable[[], None]:
            return self._notices.guard(partial(self.load, path, **options | {option: value}))

        def ask_system() -> None:
            if code := self._questions.typed("Coordinate system", "The file's system, such as EPSG:28992"):
                again("crs", code)()

        def done(river: "LaidRiver") -> None:
            scenario = self._document.scenario
            course = river.course
            if not (scenario and is_drawn_band(scenario) and scenario.band == before.band):
                raise InputError("The histogram was changed while the line was read. Choose the line again.")
            length = course.end - course.start
            laid = replace(stretched(scenario, course.start, length), river=course, unit="km")
            self._document.edit("place the histogram along a river", laid)
            account = f"The histogram now runs along {river.source}, which is {length:,.2f} km long."
            reverse = "Reverse the line", again("flip", not options.get("flip"))
            banner.tell(" ".join([account, "Check its direction.", *river.warnings]), [reverse])

        def failed(error: BaseException) -> None:
            if not isinstance(error, Question):
                self._notices.report(error)
                return
            answers = [(each.label, again(each.option, each.value)) for each in error.choices]
            typed = [("Coordinate system…", ask_system)] if error.option == "crs" else []
            banner.tell(error.cause, [*answers, *typed])

        work = partial(_read_river, path, options)
        self._jobs.start("Reading the line", work, partial(self._notices.attempt, done), failed)


def _read_river(path: Path, given: dict[str, Any], progress: Progress) -> "LaidRiver":
    """Read the lines in `path` and join them into one river. `given` holds `ImportOptions`."""
    from mgs_gui.survey.grounds.line.river import build_river
    from mgs_gui.survey.maps.lines import read_lines
    from mgs_gui.survey.options import ImportOptions

    options = ImportOptions.of(given)
    lines = read_lines(path, options, part(progress, 0, 0.5))
    return build_river(lines, None, options, part(progress, 0.5, 1))

"""The stages of an import in order, each repeated only when something that it depends on has changed."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.progress import Progress, part, silent
from mgs_gui.survey.assemble import build_scenario
from mgs_gui.survey.estimate.banding import Banding, build_band
from mgs_gui.survey.maps.river import River, read_river
from mgs_gui.survey.meaning.columns import Columns, guess_columns
from mgs_gui.survey.meaning.locate import Located, locate
from mgs_gui.survey.meaning.rows import read_rows
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.tables.sources import Pasted, read_table
from mgs_gui.survey.tables.table import Table

Result = TypeVar("Result")

_STAGES = {
    # The share of the progress bar that each stage fills, and the options that it reads.
    "table": (0.0, 0.3, "sheet header_line delimiter encoding"),
    "river": (0.3, 0.35, "crs river_columns river_name max_gap flip start_km"),
    "rows": (0.35, 0.5, "amount items where decimal unit"),
    "located": (0.5, 0.8, "survey_crs swap max_offset range"),
    "banding": (0.8, 1.0, "cells as_counted bins confidence searched_all bounds"),
}


@dataclass(frozen=True)
class ImportRequest:
    survey: Path | Pasted
    river: Path | None = None
    options: ImportOptions = ImportOptions()  # noqa: RUF009  (it is immutable)


@dataclass(frozen=True)
class Imported:
    scenario: Scenario
    """Its `survey` has the counts of rows, the warnings and the meaning of the level."""
    located: Located
    banding: Banding


class Importer:
    """Keeps the latest result of each stage for a live preview. Use it from one thread at a time.

    Every method runs the stages before it as needed, so a dialog can show the table and the columns while
    `run` still raises a `Question`.
    """

    def __init__(self) -> None:
        self._results: dict[str, tuple[Any, Any]] = {}

    def table(self, request: ImportRequest, progress: Progress = silent) -> Table:
        return self._stage("table", read_table, (request.survey,), request, progress)

    def columns(self, request: ImportRequest, progress: Progress = silent) -> Columns:
        return guess_columns(self.table(request, progress), request.options, request.river is not None)

    def river(self, request: ImportRequest, progress: Progress = silent) -> River | None:
        return (
            self._stage("river", read_river, (request.river,), request, progress) if request.river else None
        )

    def located(self, request: ImportRequest, progress: Progress = silent) -> Located:
        table, river = self.table(request, progress), self.river(request, progress)
        rows = self._stage("rows", read_rows, (table, self.columns(request)), request, progress)
        return self._stage("located", locate, (rows, river), request, progress)

    def run(self, request: ImportRequest, progress: Progress = silent) -> Imported:
        located = self.located(request, progress)
        banding = self._stage("banding", build_band, (located,), request, progress)
        progress(1.0, "Making the scenario")
        return Imported(build_scenario(located, banding, request.options), located, banding)

    def _stage(
        self,
        name: str,
        work: Callable[..., Result],
        inputs: tuple,
        request: ImportRequest,
        progress: Progress,
    ) -> Result:
        begin, end, options = _STAGES[name]
        key = (inputs, _stamp(inputs[0]), [getattr(request.options, option) for option in options.split()])
        if name not in self._results or self._results[name][0] != key:
            self._results.pop(name, None)
            self._results[name] = key, work(*inputs, request.options, part(progress, begin, end))
        return self._results[name][1]


def _stamp(source: object) -> tuple[int, int] | None:
    """Changes when a file is saved again."""
    try:
        return ((status := source.stat()).st_mtime_ns, status.st_size) if isinstance(source, Path) else None
    except OSError:
        return None

"""What a ground answers in an import. What it answers once it is laid out is `LaidGround`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.maps.lines import Lines
from mgs_gui.survey.marks import Marks
from mgs_gui.survey.meaning.rows import Rows
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.placing.located import Located
from mgs_gui.survey.placing.stages import Stages


class GroundMarks(ABC):
    """The ground of a scenario, as files of marks and another ground meet it."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    def restricted(
        self, marks: Marks, nearby: float | None, progress: Progress = silent
    ) -> tuple[Scenario, str]:
        """The scenario with these marks in place of those it had, and an account of what was used."""
        scenario, account = self._placed(marks, nearby, progress)
        if marks.role in ("existing", "sites"):
            scenario = replace(scenario, facts=replace(scenario.facts, nearby=nearby))
        return scenario, account

    @abstractmethod
    def _placed(self, marks: Marks, nearby: float | None, progress: Progress) -> tuple[Scenario, str]:
        """The ground's own part of `restricted`."""

    @abstractmethod
    def lines(self) -> Lines:
        """What it stands on, as if read from a file. A river keeps its kilometres."""

    @abstractmethod
    def to_earth(self, positions: ArrayLike) -> tuple[Array, Array]: ...

    @abstractmethod
    def from_earth(self, longitudes: Array, latitudes: Array) -> Array:
        """The nearest positions."""

    @abstractmethod
    def forbidden_from(self, old: "GroundMarks") -> tuple[Any, ...] | None:
        """The forbidden places of another ground on this one; None if they have no meaning here."""

    def unconfirmed_stretches(self) -> tuple[Any, ...]:
        """Of a line that was only laid through the survey's places, the stretches that lie beside none."""
        return ()

    @abstractmethod
    def forbidden_on_earth(self, closed: Sequence[Any]) -> list[Any]:
        """These forbidden places of its own, as Shapely's geometries in degrees."""

    def bridges(self) -> Any:
        """An array of Shapely's points in degrees, or None on a ground that knows no bridges."""
        return None

    def same_ground(self) -> dict[str, Any]:
        """The import options that lay the same ground again on its `lines`, whatever rows there are."""
        return {"all_paths": True}

    def moved_from(self, old: "GroundMarks", positions: ArrayLike) -> Array:
        if not np.size(positions):
            return np.empty(0)
        return self.from_earth(*old.to_earth(positions)).round(6)

    def kilometres(self, lines: Lines | None) -> dict[str, Any]:
        """The options that keep its kilometres and its range, if it is laid anew on these lines."""
        return {}

    def imported_over(self, old: Scenario) -> Scenario:
        """With what the user had added to the same ground, unless this import gives its own."""
        return self.scenario

    @property
    def source(self) -> str:
        return self.scenario.survey.river_source if self.scenario.survey else ""


class GroundImport(ABC):
    marks: Callable[[Scenario], GroundMarks]
    lines_are = "ways"
    """Grounds that agree in this can be laid on each other's lines."""
    kept_as = "line"
    """The role of its lines among the facts, once the scenario has another ground."""
    without_file = ""
    """Where its lines come from if none are given; empty if they must be."""
    has_kilometres = has_districts = False

    @abstractmethod
    def read(self, path: Path, options: ImportOptions, progress: Progress) -> Lines: ...

    def lines_in(self, path: Path, stages: Stages) -> Lines:
        return stages.run("lines", self.read, path)

    def lay(self, rows: Rows, stages: Stages) -> Lines | None:
        """Its lines, if there is no file."""
        return None

    @abstractmethod
    def locate(self, rows: Rows, lines: Lines | None, stages: Stages) -> Located: ...

    def completed(self, located: Located, stages: Stages) -> Located:
        """What has to wait until the user has accepted how far the rows may lie."""
        return located

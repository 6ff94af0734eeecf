"""Define the two interfaces that each ground implements for an import: `GroundImport` and `GroundMarks`.

The third, for a ground that an import has already laid out, is `placing.located.LaidGround`.
"""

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
    """Places marks on a scenario's ground, and carries positions from one ground to another.

    Marks are existing containers, candidate sites, forbidden places or bridges. A position is a number on the
    ground's axis, or an (x, y) pair in an area.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    def restricted(
        self, marks: Marks, nearby: float | None, progress: Progress = silent
    ) -> tuple[Scenario, str]:
        """Return the scenario with these `Marks` replacing those of their role, and a note on those used.

        The role is existing containers, candidate sites, forbidden places or bridges. `nearby` is the
        distance in metres from the ground within which marks are used; None chooses a default. For containers
        and sites it is saved in the scenario. Raise `InputError` if the marks do not suit the ground, such as
        bridges without banks, or if their coordinates seem swapped.
        """
        scenario, account = self._place_marks(marks, nearby, progress)
        if marks.role in ("existing", "sites"):
            scenario = replace(scenario, facts=replace(scenario.facts, nearby=nearby))
        return scenario, account

    @abstractmethod
    def _place_marks(self, marks: Marks, nearby: float | None, progress: Progress) -> tuple[Scenario, str]:
        """Return the scenario with the `Marks` placed on this ground, and a note on how many were used.

        This is the part of `restricted` that depends on the ground. `nearby` is the distance in metres from
        the ground within which marks are used, or None for a default.
        """

    @abstractmethod
    def lines(self) -> Lines:
        """Return the ground's lines or outline in degrees, as if read from a file. A river keeps its
        kilometres.
        """

    @abstractmethod
    def to_earth(self, positions: ArrayLike) -> tuple[Array, Array]:
        """Return the longitudes and the latitudes of these positions on the ground."""

    @abstractmethod
    def from_earth(self, longitudes: Array, latitudes: Array) -> Array:
        """Return the position on the ground that is nearest to each longitude and latitude."""

    @abstractmethod
    def forbidden_from(self, old: "GroundMarks") -> tuple[Any, ...] | None:
        """Return the `old` ground's forbidden places moved to this one, or None if it is too different.

        An area and a ground of lines are too different from each other.
        """

    def unconfirmed_stretches(self) -> tuple[Any, ...]:
        """Return the (from, to) positions of the stretches that lie far from every surveyed place.

        Only a line that the import guessed from the survey's places has any. By default there are none.
        """
        return ()

    @abstractmethod
    def forbidden_on_earth(self, closed: Sequence[Any]) -> list[Any]:
        """Return `closed`, forbidden stretches or polygons of this ground, as Shapely shapes in degrees."""

    def bridges(self) -> Any:
        """Return the bridges as an array of Shapely points in degrees, or None if the ground allows none."""
        return None

    def same_ground(self) -> dict[str, Any]:
        """Return the import options that lay out the same ground again from its `lines`, for any rows."""
        return {"all_paths": True}

    def moved_from(self, old: "GroundMarks", positions: ArrayLike) -> Array:
        """Return the positions on this ground nearest on Earth to the `positions` of the `old` ground."""
        if not np.size(positions):
            return np.empty(0)
        return self.from_earth(*old.to_earth(positions)).round(6)

    def kilometres(self, lines: Lines | None) -> dict[str, Any]:
        """Return the import options (`start_km` or `range`) that keep a river's kilometres on new `lines`.

        By default there are none.
        """
        return {}

    def imported_over(self, old: Scenario) -> Scenario:
        """Return this newly imported scenario with the user's additions to the same ground in `old`.

        Bridges are such additions. What the new import gives itself takes precedence. By default nothing is
        added.
        """
        return self.scenario

    @property
    def source(self) -> str:
        """The name of the file that the ground's lines came from, or "" if there is none."""
        return self.scenario.survey.river_source if self.scenario.survey else ""


class GroundImport(ABC):
    """Reads one kind of ground from a map file, and places a survey's rows on it.

    The methods run their work through `stages`, which caches it between runs.
    """

    marks: Callable[[Scenario], GroundMarks]
    """The ground's subclass of `GroundMarks`."""
    lines_are = "ways"
    """What the ground's lines represent. Grounds with the same value can be laid out on each
    other's lines.
    """
    kept_as = "line"
    """The role under which the ground's lines are saved in `Facts` when the scenario changes ground."""
    without_file = ""
    """A phrase that says where the lines come from if no file is given; empty if a file is required."""
    has_kilometres = False
    """Whether a position is a distance along a river, so that a range and a starting kilometre apply."""
    has_districts = False
    """Whether the map file may hold named areas among which the user chooses."""

    @abstractmethod
    def read(self, path: Path, options: ImportOptions, progress: Progress) -> Lines:
        """Read the ground's lines or outline from the file at `path`."""

    def lines_in(self, path: Path, stages: Stages) -> Lines:
        """Return the lines of the file at `path`, reading it only if no cached result is still valid.

        `stages` is the runner that caches each step's result.
        """
        return stages.run("lines", self.read, path)

    def lay(self, rows: Rows, stages: Stages) -> Lines | None:
        """Return lines derived from the rows themselves, for an import without a map file, or None.

        `stages` is the runner that caches each step's result.
        """
        return None

    @abstractmethod
    def locate(self, rows: Rows, lines: Lines | None, stages: Stages) -> Located:
        """Lay out the ground on the `lines`, and return the rows with their positions on it.

        `stages` is the runner that caches each step's result.
        """

    def completed(self, located: Located, stages: Stages) -> Located:
        """Return the `located` rows after the ground's last step, such as assigning them to a river's banks.

        By default they are returned unchanged. The importer calls this only after any question about rows too
        far from the line is settled. `stages` is the runner that caches each step's result.
        """
        return located

"""Place a survey's rows and marks on a network of paths, by their coordinates."""

from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import shapely

from mgs_gui.coverage.paths.network import Network
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress
from mgs_gui.survey.grounds.line.importing import LineImport, locate_by_coordinates
from mgs_gui.survey.grounds.line.marks import LineMarks, Placed
from mgs_gui.survey.grounds.paths.laying import build_paths
from mgs_gui.survey.known import planned_region
from mgs_gui.survey.maps.lines import LineReading, Lines, read_lines
from mgs_gui.survey.maps.main_stem import Piece
from mgs_gui.survey.marks import Marks
from mgs_gui.survey.meaning.reasons import Reason
from mgs_gui.survey.meaning.rows import Rows
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.placing.located import Located
from mgs_gui.survey.placing.stages import Stages
from mgs_gui.survey.questions import Choice, Question

_BORDER_TOLERANCE_DEGREES = 1e-4
"""The distance outside a district (about 10 m) within which a row still counts, since a phone's position may
err so much.
"""


class PathMarks(LineMarks):
    """Places marks on a network of paths. They must have coordinates."""

    noun = "paths"
    beside = 3.0
    """The distance in metres within which a forbidden area closes a path. Unlike a river's centre line, a
    path lies where people walk, so the margin is small.
    """

    def _may_serve(self, positions: Array) -> Mask:
        """Return True for each of the existing containers' `positions`, so that none is dropped.

        Even a container on a path without litter may be the nearest one to some litter.
        """
        return np.ones(len(positions), dtype=bool)

    def _by_distance(self, marks: Marks) -> Placed:
        """Always raise `InputError`, since a distance does not say on which path a mark lies."""
        raise InputError(f"{marks.source} gives distances, which do not say on which path. Give coordinates.")

    def lines(self) -> Lines:
        """Return the paths as lines in degrees. Joined paths share a point, and paths that only cross stay
        apart.
        """
        paths = cast(Network, self.scenario.paths)
        gaps = np.stack(paths.coordinates(paths.joints[paths.joints[:, 2] > 1e-5, :2]), axis=-1)
        pieces = [Piece.noded(line.name, line.points) for line in paths.lines()]
        within = planned_region(self.scenario.facts)
        return Lines(self.source, [*pieces, *(Piece("", ends) for ends in gaps)], within=within)

    def same_ground(self) -> dict[str, Any]:
        """Return no import options for laying these paths out again, where other grounds set `all_paths`.

        The new survey rows then decide which paths are planned for and which are only walked on.
        """
        return {}

    def kilometres(self, lines: Lines | None) -> dict[str, Any]:
        """Return no import options, since paths have no river kilometres to preserve."""
        return {}


def _along_outlines(names: Any, shapes: Any) -> list[Piece]:
    """Return each ring of the polygons `shapes` as a line that has its polygon's name."""
    rings, owners = shapely.get_rings(shapes, return_index=True)
    return list(map(Piece, names[owners].tolist(), map(shapely.get_coordinates, rings)))


_PATH_READING = LineReading(
    "paths",
    _along_outlines,
    "The file holds outlines and no lines, so the paths are taken to follow the outlines.",
)
"""The settings with which `read_lines` reads paths: a file without lines gives its polygons' outlines, and a
warning says so.
"""


def _without_rows_outside(located: Located, lines: Lines, _: ImportOptions, __: Progress) -> Located:
    """Return `located` with the rows more than about 10 m outside the region `lines.within` set to unused.

    They get `Reason.OUTSIDE`, since they belong to another plan, however near to its streets they lie.
    """
    reasons = located.reasons.copy()
    inside = shapely.intersects_xy(
        lines.within.buffer(_BORDER_TOLERANCE_DEGREES), *cast(Array, located.coordinates).T
    )
    reasons[~inside & (located.used | located.too_far)] = Reason.OUTSIDE
    return replace(located, reasons=reasons)


class PathImport(LineImport):
    """Imports a survey onto a network of paths. Its rows must have coordinates."""

    marks = PathMarks
    has_kilometres = False
    kept_as = "paths"

    def read(self, path: Path, options: ImportOptions, progress: Progress) -> Lines:
        """Read the paths, as lines in degrees, from the map file at `path`. Outlines serve if it has no
        lines.
        """
        return read_lines(path, options, progress, _PATH_READING)

    def locate(self, rows: Rows, lines: Lines | None, stages: Stages) -> Located:
        """Build the network from the `lines`, and return the rows placed on their nearest paths.

        Rows outside the region `lines.within` are left out. Raise a `Question` if the lines or the rows'
        coordinates are missing, or if the option `range` (of river kilometres) is set.
        """
        paths = stages.run("ground", build_paths, lines, rows) if lines else None
        if not rows.columns.lat:
            raise Question(
                "On paths, each row needs a latitude and a longitude: a distance does not say on which it "
                "lies.",
                "ground",
                [Choice("plan on one line", "ground", "line")],
            )
        if paths is None:
            raise Question("To plan on paths, give a map file of them.", "river")
        located = stages.run("located", locate_by_coordinates, rows, paths)
        if lines and lines.within:
            located = stages.run("completed", _without_rows_outside, located, lines)
        if stages.options.range:
            raise Question("A range of kilometres has no meaning on paths. Leave it out.", "range")
        return located

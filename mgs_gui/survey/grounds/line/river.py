"""Lay out one line for an import: a bare range of distances, or a river built from a map file's lines."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mgs_gui.coverage.estimate import MAX_OBSERVATIONS, MAX_ROUNDS
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.line.editing import equal_shares
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.provenance import LAID_LINE_SOURCE
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, Indices
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.estimate.banding import even_edges
from mgs_gui.survey.estimate.searches import exposure_on_line, searches_on_line
from mgs_gui.survey.grounds.line.choosing import surveyed_course
from mgs_gui.survey.grounds.line.nearest import Nearest
from mgs_gui.survey.maps.geodesy import legs
from mgs_gui.survey.maps.lines import Lines, check_length, named_pieces
from mgs_gui.survey.maps.tracks import folded, without_strays
from mgs_gui.survey.meaning.bank_words import UNKNOWN
from mgs_gui.survey.meaning.rows import Rows
from mgs_gui.survey.options import KILOMETRES, ImportOptions
from mgs_gui.survey.placing.located import LaidGround, Located, planned_range
from mgs_gui.survey.placing.projecting import survey_places
from mgs_gui.survey.questions import Choice, Question, quoted
from mgs_gui.survey.tables.sources import naming

DEFAULT_CELLS = 300
"""The number of cells of a smooth estimate along a line, unless many existing containers call for more."""
_RING_GAP_SHARE = 0.02
"""A line counts as a ring if the distance between its ends is less than this share of its length."""
_BRANCHED_LENGTH_RATIO = 1.2
"""Paths are proposed if all the file's lines together are longer than this multiple of the chosen line."""
_KILOMETRE_DIGITS = 6
"""The decimals kept in a distance in km along the line, which gives millimetres."""
_OWN_DISTANCE_RATIO_LIMITS = (0.7, 1.4)
"""A file's own distances count if their span is between these multiples of the line's measured length."""
_MILES_LENGTH_RATIO = 1.2
"""A file's own distances are read as miles if the line's length in km exceeds this multiple of their span.

A line through markers cuts the bends, so it is seldom much longer than its markers say.
"""


_CELLS_PER_CONTAINER = 12
"""The number of cells wanted for each existing container. A cell is then a third of the average walk."""
_CELLS_PER_ROW = 2
"""The most cells per used survey row when cells are refined for many existing containers.

The survey cannot tell finer cells apart. This caps only that refinement, never the usual number of cells.
"""
_MAX_AUTOMATIC_CELLS = MAX_OBSERVATIONS // MAX_ROUNDS
"""The largest number of cells for which an observation in every cell and round can still be saved."""


def cells_for(located: Located, containers: int, usual: float) -> int:
    """Return the number of cells for the estimate: `usual`, or more if there are many existing `containers`.

    `_CELLS_PER_CONTAINER` are wanted for each container, up to `_CELLS_PER_ROW` for each used row of
    `located` and `_MAX_AUTOMATIC_CELLS` in all.
    """
    wanted = min(
        _CELLS_PER_CONTAINER * containers, _CELLS_PER_ROW * int(located.used.sum()), _MAX_AUTOMATIC_CELLS
    )
    return round(max(usual, wanted))


class LaidRange(LaidGround):
    """A line without a map: only the range of the rows' own distances, in their own unit."""

    source = ""
    warnings: tuple[str, ...] = ()
    course: Course | None = None
    mapped = False
    takes_bins = True
    start_is_final = True
    gaps_stay_unknown = True

    def fields(self) -> dict[str, Any]:
        """Return no fields for `Scenario`, since a line without a map needs none."""
        return {}

    def cells(self, located: Located, options: ImportOptions, containers: int) -> Band:
        """Return equal cells over the planned range, as a band of even litter.

        Their number is `options.cells`, or else grows with the number of existing `containers`.
        """
        count = options.cells or cells_for(located, containers, DEFAULT_CELLS)
        return Band.even(even_edges(*planned_range(located, options), count))

    def searches(self, search: Indices, round_of: Indices, cell: Indices, cells: Band | Grid) -> Array:
        """Return an array (rounds, cells) of the number of searches that covered each cell of the line.

        A search is one day's finds, or one round's (survey period's). `search` and `cell` give each find's
        search number and cell number, and `round_of` gives each search's round.
        """
        return searches_on_line(search, round_of, cell, cells.bins)

    def chances(self, finds: Array, cells: Band | Grid) -> Array:
        """Return each cell's relative chance to receive a find if litter were even.

        It is the cell's length or, if the positions `finds` are rounded to regular markers, its number of
        markers.
        """
        return exposure_on_line(finds, cells.axis)

    def with_agents(self, scenario: Scenario, count: int) -> Scenario:
        """Return the scenario with `count` movable containers, spaced to serve equal shares of the litter."""
        agents = equal_shares(scenario.line, count)
        return scenario.starting_at(agents.round(7 - int(np.log10(scenario.band.length))))


@dataclass(frozen=True, eq=False)
class LaidLines(LaidRange):
    """The base of the grounds that consist of lines on a map, with positions in km."""

    source: str = field()
    course: Course = field()
    warnings: tuple[str, ...] = field()
    mapped = True

    @property
    def guessed(self) -> bool:
        """Whether the lines were fitted to the survey's places, and not given by the user."""
        return self.source == LAID_LINE_SOURCE


@dataclass(frozen=True, eq=False)
class LaidRiver(LaidLines):
    """One line on a map, with its kilometres."""

    own_unit: str | None
    """The unit of the file's own distances if they are used, or None if the line is measured instead."""

    def fields(self) -> dict[str, Any]:
        """Return the keyword for `Scenario` that gives it this river's course."""
        return {"river": self.course}

    def nearest(self) -> Nearest:
        """Return a callable that projects longitudes and latitudes onto the river."""
        return Nearest(self.course)

    def coordinates(self, along: Array) -> tuple[Array, ...]:
        """Return the longitudes and the latitudes of the river kilometres `along`."""
        return self.course.coordinates(along)

    def measured(self) -> str:
        """Return the phrase for the import's record that says where the river's kilometres come from."""
        return "the river file's own distances" if self.own_unit else "measured along the line"

    def offer(self, located: Located, lines: Lines | None) -> Question | None:
        """Propose two banks if rows name both, or paths if one line omits much of the file or is a ring.

        Return None if none of this applies.
        """
        rows = located.rows
        if rows.bank is not None and len(set(rows.bank[located.used]) - {UNKNOWN}) > 1:
            cause = f"{quoted(rows.bank_column)} names both banks, but on one line a container serves either."
            return Question(cause, "ground", [Choice("plan for two banks", "ground", "banks")])
        if lines is None or not rows.columns.lat or self.guessed:
            return None
        line = np.column_stack([self.course.longitude, self.course.latitude])
        length = legs(line).sum()
        in_the_file = sum(legs(piece.points).sum() for piece in lines.pieces)
        if legs(line[[0, -1]])[0] < _RING_GAP_SHARE * length:
            cause = "The line is a ring. Planned as one line it is cut open, so nobody walks past its start."
        elif len(lines.pieces) > 1 and in_the_file > _BRANCHED_LENGTH_RATIO * length:
            cause = "One line leaves out much of the file, such as branches."
        else:
            return None
        return Question(cause, "ground", [Choice("plan on all lines, as paths", "ground", "paths")])


def build_river(
    file: Lines, rows: Rows | None, options: ImportOptions, progress: Progress = silent
) -> LaidRiver:
    """Join the `file`'s lines into one river line, and give each of its points a kilometre.

    The survey's `rows`, if given, help to choose among several rivers. The file's own distances are used if
    they fit the line, unless the options flip it or set its start. A line without usable distances loses its
    stray points and doubled-back parts if `options.fold` is set.
    """
    survey = survey_places(rows, options) if rows else None
    with naming(file.source):
        pieces = named_pieces(file, options.river_name)
        name_chosen = options.river_name is not None
        points, joining = surveyed_course(pieces, options.max_gap, name_chosen, survey, progress)
        progress(0.9, "Measuring the river line")
        warnings = [*file.warnings, *joining]
        chainage = None
        unit = None
        if file.marks is not None:
            points, chainage, unit = _own_kilometres(points, file.marks, file.marks_unit, warnings)
        if chainage is None and options.fold:
            points, said = without_strays(points)
            warnings += said
        check_length(_cumulative_km(points)[-1], warnings)
        if chainage is None and options.fold and file.source != LAID_LINE_SOURCE:
            points, said = folded(points)
            warnings += said
        if chainage is None or options.flip or options.start_km is not None:
            line = _build_course(points[::-1] if options.flip else points, None, options.start_km or 0.0)
            return LaidRiver(file.source, line, tuple(warnings), None)
        return LaidRiver(file.source, _build_course(points, chainage, 0.0), tuple(warnings), unit)


def _cumulative_km(points: Array) -> Array:
    """Return the distance in km along a line of (longitude, latitude) `points`, from the first to each."""
    return np.concatenate([[0.0], np.cumsum(legs(points))]) / 1000


def _own_kilometres(
    points: Array, marks: Array, unit: str | None, warnings: list[str]
) -> tuple[Array, Array | None, str | None]:
    """Return the `points` ordered by the file's own distances, each point's distance in km, and the file's
    unit.

    `marks` holds the file's distance for each (longitude, latitude) point, or NaN where it is to be
    interpolated. `unit` is the stated unit, if any; another is taken if only that fits the line's length. If
    the distances do not fit the line, return (points, None, None) and add a warning.
    """
    known = np.isfinite(marks)
    if known.all():
        order = np.argsort(marks, kind="stable")
    else:
        order = np.arange(len(marks))[:: 1 if marks[known][0] < marks[known][-1] else -1]
    ground = _cumulative_km(points[order])
    marks = marks[order]
    known = known[order]
    ground_known = ground[known]
    marks = marks[known].clip(-1e12, 1e12)
    length = np.ptp(ground_known)
    span = np.ptp(marks)
    least, most = np.multiply(_OWN_DISTANCE_RATIO_LIMITS, length)
    fitting = [name for name, scale in KILOMETRES.items() if least < scale * span < most]
    if unit not in fitting:
        unit = "mi" if "mi" in fitting and length > _MILES_LENGTH_RATIO * span else next(iter(fitting), None)
    if unit is None or (np.diff(marks) < 0).any():
        warnings.append(
            "The file's own kilometres do not fit its line, so distance is measured along the line."
        )
        return points, None, None
    if unit == "mi":
        warnings.append("The line's own distances are in miles. They are shown in km, at 1.609 km a mile.")
    beyond = ground - ground.clip(ground_known[0], ground_known[-1])
    return points[order], np.interp(ground, ground_known, KILOMETRES[unit] * marks) + beyond, unit


def _build_course(points: Array, chainage: Array | None, start: float) -> Course:
    """Return the course through `points`, which are rows of longitude and latitude.

    `chainage` gives each point's kilometre, or is None to measure along the line; `start` km are added to
    all. Points that do not advance along the line are dropped. Raise `InputError` if fewer than two remain.
    """
    chainage = (start + (_cumulative_km(points) if chainage is None else chainage)).round(_KILOMETRE_DIGITS)
    advancing = np.append(True, np.diff(chainage) > 0)
    if advancing.sum() < 2:
        raise InputError("The line has no length. Give at least two different points.")
    return Course(points[advancing, 0], points[advancing, 1], chainage[advancing])

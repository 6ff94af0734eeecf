"""One line as an import lays it out: a bare range of distances, or a river through a file's lines."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mgs_gui.coverage.estimate import MAX_OBSERVATIONS, MAX_ROUNDS
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.line.editing import equal_shares
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.provenance import LAID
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

USUAL_CELLS = 300
_CLOSED = 0.02
_BRANCHED = 1.2
_KILOMETRE_DIGITS = 6
_FITTING = (0.7, 1.4)
"""A file's own distances are used if they are within these multiples of the line's length."""
_SHORTER_THAN_GROUND = 1.2
"""A line through markers cuts the bends, so it is seldom longer than the markers say by more than this."""


_CELLS_PER_CONTAINER = 12
_CELLS_PER_ROW = 2
_MOST_CELLS = MAX_OBSERVATIONS // MAX_ROUNDS


def cells_for(located: Located, containers: int, usual: float) -> int:
    """A third of the average walk wide, as far as the survey has rows to tell such cells apart."""
    wanted = min(_CELLS_PER_CONTAINER * containers, _CELLS_PER_ROW * int(located.used.sum()), _MOST_CELLS)
    return round(max(usual, wanted))


class LaidRange(LaidGround):
    """The rows' own distances, with no map."""

    source = ""
    warnings: tuple[str, ...] = ()
    course: Course | None = None
    mapped = False
    takes_bins = True
    start_is_final = True
    gaps_stay_unknown = True

    def fields(self) -> dict[str, Any]:
        return {}

    def cells(self, located: Located, options: ImportOptions, containers: int) -> Band:
        count = options.cells or cells_for(located, containers, USUAL_CELLS)
        return Band.even(even_edges(*planned_range(located, options), count))

    def searches(self, search: Indices, round_of: Indices, cell: Indices, cells: Band | Grid) -> Array:
        return searches_on_line(search, round_of, cell, cells.bins)

    def chances(self, finds: Array, cells: Band | Grid) -> Array:
        return exposure_on_line(finds, cells.axis)

    def with_agents(self, scenario: Scenario, count: int) -> Scenario:
        """Each has the same share of the expected litter."""
        agents = equal_shares(scenario.line, count)
        return scenario.starting_at(agents.round(7 - int(np.log10(scenario.band.length))))


@dataclass(frozen=True, eq=False)
class LaidLines(LaidRange):
    """Lines on the map, in kilometres."""

    source: str = field()
    course: Course = field()
    warnings: tuple[str, ...] = field()
    mapped = True

    @property
    def guessed(self) -> bool:
        """Whether they were laid through the survey's places."""
        return self.source == LAID


@dataclass(frozen=True, eq=False)
class LaidRiver(LaidLines):
    own_unit: str | None
    """That of the file's own distances, if they are used rather than measured ones."""

    def fields(self) -> dict[str, Any]:
        return {"river": self.course}

    def nearest(self) -> Nearest:
        return Nearest(self.course)

    def coordinates(self, along: Array) -> tuple[Array, ...]:
        return self.course.coordinates(along)

    def measured(self) -> str:
        return "the river file's own distances" if self.own_unit else "measured along the line"

    def offer(self, located: Located, lines: Lines | None) -> Question | None:
        """Two banks if the rows name both. Paths if one line leaves out much, or cuts a ring open."""
        rows = located.rows
        if rows.bank is not None and len(set(rows.bank[located.used]) - {UNKNOWN}) > 1:
            cause = f"{quoted(rows.bank_column)} names both banks, but on one line a container serves either."
            return Question(cause, "ground", [Choice("plan for two banks", "ground", "banks")])
        if lines is None or not rows.columns.lat or self.guessed:
            return None
        line = np.column_stack([self.course.longitude, self.course.latitude])
        length = legs(line).sum()
        in_the_file = sum(legs(piece.points).sum() for piece in lines.pieces)
        if legs(line[[0, -1]])[0] < _CLOSED * length:
            cause = "The line is a ring, and on one line no walk passes its start."
        elif len(lines.pieces) > 1 and in_the_file > _BRANCHED * length:
            cause = "One line leaves out much of the file, such as branches."
        else:
            return None
        return Question(cause, "ground", [Choice("plan on all lines, as paths", "ground", "paths")])


def build_river(
    file: Lines, rows: Rows | None, options: ImportOptions, progress: Progress = silent
) -> LaidRiver:
    """One course through the file's lines."""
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
        check_length(_measured(points)[-1], warnings)
        if chainage is None and options.fold and file.source != LAID:
            points, said = folded(points)
            warnings += said
        if chainage is None or options.flip or options.start_km is not None:
            line = _line(points[::-1] if options.flip else points, None, options.start_km or 0.0)
            return LaidRiver(file.source, line, tuple(warnings), None)
        return LaidRiver(file.source, _line(points, chainage, 0.0), tuple(warnings), unit)


def _measured(points: Array) -> Array:
    return np.concatenate([[0.0], np.cumsum(legs(points))]) / 1000


def _own_kilometres(
    points: Array, marks: Array, unit: str | None, warnings: list[str]
) -> tuple[Array, Array | None, str | None]:
    """The points in order of the file's distances, those in km, and their unit; None if they do not fit."""
    known = np.isfinite(marks)
    if known.all():
        order = np.argsort(marks, kind="stable")
    else:
        order = np.arange(len(marks))[:: 1 if marks[known][0] < marks[known][-1] else -1]
    ground = _measured(points[order])
    marks = marks[order]
    known = known[order]
    ground_known = ground[known]
    marks = marks[known].clip(-1e12, 1e12)
    length = np.ptp(ground_known)
    span = np.ptp(marks)
    least, most = np.multiply(_FITTING, length)
    fitting = [name for name, scale in KILOMETRES.items() if least < scale * span < most]
    if unit not in fitting:
        unit = "mi" if "mi" in fitting and length > _SHORTER_THAN_GROUND * span else next(iter(fitting), None)
    if unit is None or (np.diff(marks) < 0).any():
        warnings.append(
            "The file's own kilometres do not fit its line, so distance is measured along the line."
        )
        return points, None, None
    if unit == "mi":
        warnings.append("The line's own distances are in miles. They are shown in km, at 1.609 km a mile.")
    beyond = ground - ground.clip(ground_known[0], ground_known[-1])
    return points[order], np.interp(ground, ground_known, KILOMETRES[unit] * marks) + beyond, unit


def _line(points: Array, chainage: Array | None, start: float) -> Course:
    chainage = (start + (_measured(points) if chainage is None else chainage)).round(_KILOMETRE_DIGITS)
    advancing = np.append(True, np.diff(chainage) > 0)
    if advancing.sum() < 2:
        raise InputError("The line has no length. Give at least two different points.")
    return Course(points[advancing, 0], points[advancing, 1], chainage[advancing])

"""Place a survey's rows on one line, by their coordinates or by their distance along it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np

from mgs_gui.coverage.provenance import LAID_LINE_SOURCE
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array
from mgs_gui.support.lengths import figure
from mgs_gui.support.progress import Progress
from mgs_gui.survey.grounds.line.marks import LineMarks
from mgs_gui.survey.grounds.line.river import LaidLines, LaidRange, LaidRiver, build_river
from mgs_gui.survey.grounds.line.through_points import bent_to, line_through
from mgs_gui.survey.grounds.protocol import GroundImport, GroundMarks
from mgs_gui.survey.limits import LONGEST_RIVER_KILOMETRES
from mgs_gui.survey.maps.lines import Lines, read_lines
from mgs_gui.survey.maps.main_stem import Piece
from mgs_gui.survey.meaning.reasons import Reason, leave_out
from mgs_gui.survey.meaning.rows import Rows
from mgs_gui.survey.options import KILOMETRES, USUAL_OFFSET, ImportOptions
from mgs_gui.survey.placing.located import Located
from mgs_gui.survey.placing.projecting import projected
from mgs_gui.survey.placing.sites import places_of_one_area
from mgs_gui.survey.placing.stages import Stages
from mgs_gui.survey.questions import Choice, Question, quoted

_GUESSED_LINE_OFFSET_SHARE = 0.25
"""The distance that rows may lie from a line fitted to the survey's own places, as a share of its length.
Such a line is smooth, so it cannot pass close to all of them.
"""
_GUESSED_LINE_WARNING = (
    "There is no river line, so one is laid through the survey's places. "
    "It cuts bends, and may leave the bank."
)
"""The warning shown when a line is fitted to the survey's places because no map file gives one."""
THROUGH_THE_PLACES = Choice("along a line through the places", "through_points", True)
"""An answer to an import's `Question` about the ground: fit a line to the survey's own places."""
_MAX_PLAUSIBLE_SPAN_KM = 1_000
"""Without a river line, the import asks for the unit if distances that name none span more than this.

Few surveys span more kilometres, and many span more metres.
"""
_UNIT_NAMES = {"m": "metres", "km": "kilometres", "mi": "miles"}
"""The word for each unit of distance, for messages."""


class LineImport(GroundImport):
    """Imports a survey along one line, with or without a map."""

    marks: Callable[[Scenario], GroundMarks] = LineMarks
    has_kilometres = True

    def read(self, path: Path, options: ImportOptions, progress: Progress) -> Lines:
        """Read the river's lines, in degrees, from the map file or table of coordinates at `path`."""
        return read_lines(path, options, progress)

    def lay(self, rows: Rows, stages: Stages) -> Lines | None:
        """Return a line fitted through the rows' own coordinates, for an import without a map file.

        Return None unless the option `through_points` is set and the rows have coordinates.
        """
        if stages.options.through_points and rows.columns.lat:
            return stages.run("lines", _guess_line, rows)
        return None

    def locate(self, rows: Rows, lines: Lines | None, stages: Stages) -> Located:
        """Join the `lines`, if any, into one river, and return the rows with their distances along it."""
        river = None
        if lines:  # the survey helps to choose among several
            river = stages.run("ground", build_river, lines, rows if len(lines.pieces) > 1 else None)
        return stages.run("located", _locate_on_line, rows, river)


def _guess_line(rows: Rows, options: ImportOptions, progress: Progress) -> Lines:
    """Return a line fitted to the rows' own coordinates, with a warning that it is a guess."""
    places = places_of_one_area(rows, options)
    progress(0.5, "Laying a line through the places")
    return Lines(
        LAID_LINE_SOURCE,
        [Piece("", bent_to(places, line_through(places)))],
        warnings=(_GUESSED_LINE_WARNING,),
    )


def _locate_on_line(
    rows: Rows, river: LaidRiver | None, options: ImportOptions, progress: Progress
) -> Located:
    """Return the rows with their positions along the line, leaving out those beyond `options.range`.

    Raise a `Question` if the rows have coordinates and there is no `river`.
    """
    if not rows.columns.lat:
        located = _locate_by_distance(rows, river, options)
    elif river:
        located = locate_by_coordinates(rows, river, options, progress)
    else:
        raise Question(
            "Rows with latitude and longitude need a river line. Without a file, a rougher one can be laid "
            "through the places.",
            "river",
            [THROUGH_THE_PLACES],
        )
    if options.range:
        first, last = options.range
        start = located.start
        end = located.end
        touching = (start < end) & ((end == first) | (start == last))
        leave_out(located.reasons, (end < first) | (start > last) | touching, Reason.OUT_OF_RANGE)
    return located


def locate_by_coordinates(
    rows: Rows, lines: LaidLines, options: ImportOptions, progress: Progress
) -> Located:
    """Project each row's coordinates onto the nearest point of the `lines`, leaving out distant rows.

    A row is distant beyond `options.max_offset` metres. If that is None, the limit is 500 m, or a quarter of
    a guessed line's length if that is more.
    """
    limit = USUAL_OFFSET if options.max_offset is None else options.max_offset
    if lines.guessed and options.max_offset is None:
        limit = max(
            limit, round(_GUESSED_LINE_OFFSET_SHARE * 1000 * (lines.course.end - lines.course.start), -2)
        )
    located = projected(rows, lines, limit, options, progress)
    farthest = cast(Array, located.offset)[located.used].max(initial=0)
    if not (lines.guessed and farthest > 2 * USUAL_OFFSET):
        return located
    far = f"The line passes as far as {figure(farthest / 1000, 2)} km from a surveyed place."
    return replace(located, warnings=(f"{far} Draw or give a better one.",))


def _locate_by_distance(rows: Rows, river: LaidRiver | None, options: ImportOptions) -> Located:
    """Locate rows that give their own distances: in km on a `river`, or else in their own unit.

    Rows that reach past the river's ends are left out.
    """
    reasons = rows.reasons.copy()
    warnings = list[str]()
    in_use = np.concatenate([ends[reasons == Reason.USED] for ends in rows.place])
    unit = settle_unit(rows, in_use, river, options, warnings)
    scale = KILOMETRES[unit] if river else 1.0
    start, end = (np.where(reasons == Reason.BAD_POSITION, np.nan, ends) * scale for ends in rows.place)
    if river:
        line = river.course
        leave_out(reasons, (start < line.start - 1e-3) | (end > line.end + 1e-3), Reason.PAST_END)
        start = start.clip(line.start, line.end)
        end = end.clip(line.start, line.end)
    located = Located(rows, river or LaidRange(), "km" if river else unit, reasons, start, end)
    return replace(located, warnings=tuple(warnings), written_unit=unit)


def settle_unit(
    rows: Rows, positions: Array, river: LaidRiver | None, options: ImportOptions, warnings: list[str]
) -> str:
    """Return the unit ("km", "m" or "mi") of the `positions` in the survey's file.

    A stated unit is used. Otherwise it is the one with which the positions fit the `river`, or km, and a note
    is added to `warnings`. Without a river, an implausibly long survey raises a `Question`.
    """
    name = quoted(rows.columns.position or rows.columns.stretch_from)
    if options.unit or not len(positions):
        return rows.unit or "km"
    unit = rows.unit or (river.own_unit if river else None) or "km"
    if river and not rows.unit:
        line = river.course
        middle = (line.start + line.end) / 2
        half = (line.end - line.start) / 2
        fitting = {
            each: np.mean(abs(positions * scale - middle) <= half) for each, scale in KILOMETRES.items()
        }
        spans = np.ptp(positions) * KILOMETRES["m"] > (line.end - line.start) / 100
        if fitting[unit] < 0.5 and fitting[other := "km" if unit == "m" else "m"] > 0.9 and spans:
            unit = other
        elif unit == "m" and not spans and fitting["km"] > 0.9:
            unit = "km"
    span = float(np.ptp(np.quantile(positions, [0.05, 0.95], method="nearest")))
    if not river and span * KILOMETRES[unit] > (
        LONGEST_RIVER_KILOMETRES if rows.unit else _MAX_PLAUSIBLE_SPAN_KM
    ):
        more = "longer than any river" if span > LONGEST_RIVER_KILOMETRES else "which is rare"
        span = np.ptp(positions)
        raise Question(
            f"What is the unit of {name}? As {_UNIT_NAMES[unit]} the survey would be "
            f"{span * KILOMETRES[unit]:,.0f} km long, {more}. As metres it is {figure(span / 1000)} km.",
            "unit",
            [Choice(word, "unit", each) for each, word in _UNIT_NAMES.items()],
        )
    if not rows.unit:
        word = "km" if unit == "km" else _UNIT_NAMES[unit]
        warnings.append(f"{name} names no unit, so it is taken to be in {word}.")
    return unit

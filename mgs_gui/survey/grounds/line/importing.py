"""Rows put on one line, by their coordinates or by their distance along it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np

from mgs_gui.coverage.provenance import LAID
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

_OFF_A_GUESSED_LINE = 0.25
"""Of its length. A line through the survey's own places is smooth, so it cannot pass close to all."""
_GUESSED = (
    "There is no river line, so one is laid through the survey's places. "
    "It cuts bends, and may leave the bank."
)
THROUGH_THE_PLACES = Choice("along a line through the places", "through_points", True)
_LONG_SURVEY = 1_000
"""Few surveys span more kilometres, and many span more metres."""
_WORDS = {"m": "metres", "km": "kilometres", "mi": "miles"}


class LineImport(GroundImport):
    marks: Callable[[Scenario], GroundMarks] = LineMarks
    has_kilometres = True

    def read(self, path: Path, options: ImportOptions, progress: Progress) -> Lines:
        return read_lines(path, options, progress)

    def lay(self, rows: Rows, stages: Stages) -> Lines | None:
        if stages.options.through_points and rows.columns.lat:
            return stages.run("lines", _through_the_places, rows)
        return None

    def locate(self, rows: Rows, lines: Lines | None, stages: Stages) -> Located:
        river = None
        if lines:  # the survey helps to choose among several
            river = stages.run("ground", build_river, lines, rows if len(lines.pieces) > 1 else None)
        return stages.run("located", _on_the_line, rows, river)


def _through_the_places(rows: Rows, options: ImportOptions, progress: Progress) -> Lines:
    places = places_of_one_area(rows, options)
    progress(0.5, "Laying a line through the places")
    return Lines(LAID, [Piece("", bent_to(places, line_through(places)))], warnings=(_GUESSED,))


def _on_the_line(rows: Rows, river: LaidRiver | None, options: ImportOptions, progress: Progress) -> Located:
    if not rows.columns.lat:
        located = _by_distance(rows, river, options)
    elif river:
        located = by_coordinates(rows, river, options, progress)
    else:
        raise Question(
            "Rows with latitude and longitude need a river line. Without a file, a rougher one can be laid "
            "through the places.",
            "river",
            [THROUGH_THE_PLACES],
        )
    if options.range:
        (first, last), start, end = options.range, located.start, located.end
        touching = (start < end) & ((end == first) | (start == last))
        leave_out(located.reasons, (end < first) | (start > last) | touching, Reason.OUT_OF_RANGE)
    return located


def by_coordinates(rows: Rows, lines: LaidLines, options: ImportOptions, progress: Progress) -> Located:
    limit = USUAL_OFFSET if options.max_offset is None else options.max_offset
    if lines.guessed and options.max_offset is None:
        limit = max(limit, round(_OFF_A_GUESSED_LINE * 1000 * (lines.course.end - lines.course.start), -2))
    located = projected(rows, lines, limit, options, progress)
    farthest = cast(Array, located.offset)[located.used].max(initial=0)
    if not (lines.guessed and farthest > 2 * USUAL_OFFSET):
        return located
    far = f"The line passes as far as {figure(farthest / 1000, 2)} km from a surveyed place."
    return replace(located, warnings=(f"{far} Draw or give a better one.",))


def _by_distance(rows: Rows, river: LaidRiver | None, options: ImportOptions) -> Located:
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
    if not river and span * KILOMETRES[unit] > (LONGEST_RIVER_KILOMETRES if rows.unit else _LONG_SURVEY):
        more = "longer than any river" if span > LONGEST_RIVER_KILOMETRES else "which is rare"
        span = np.ptp(positions)
        raise Question(
            f"What is the unit of {name}? As {_WORDS[unit]} the survey would be "
            f"{span * KILOMETRES[unit]:,.0f} km long, {more}. As metres it is {figure(span / 1000)} km.",
            "unit",
            [Choice(word, "unit", each) for each, word in _WORDS.items()],
        )
    if not rows.unit:
        word = "km" if unit == "km" else _WORDS[unit]
        warnings.append(f"{name} names no unit, so it is taken to be in {word}.")
    return unit

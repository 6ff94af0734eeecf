"""Each row's place on the ground's axis, and the account of the rows that are left out."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from heapq import merge
from itertools import compress
from typing import Any

import numpy as np

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.course import Course
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.provenance import MAX_LISTED_ROWS, LeftOut
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array, Indices, Mask
from mgs_gui.support.errors import InputError
from mgs_gui.support.lengths import WalkUnit, two_digits
from mgs_gui.survey.maps.lines import Lines
from mgs_gui.survey.meaning.reasons import Reason, Reasons
from mgs_gui.survey.meaning.rows import Rows
from mgs_gui.survey.options import USUAL_OFFSET, ImportOptions
from mgs_gui.survey.questions import Question
from mgs_gui.survey.tables.table import Table

_TOO_FAR = (Reason.TOO_FAR, Reason.OFF_THE_PATHS, Reason.OUTSIDE)


@dataclass(frozen=True, order=True)
class LeftOutRow:
    line: int
    reason: Reason
    detail: str = ""
    """The row's cells in the columns that are used, and how far it lies from the line."""


@dataclass(frozen=True, eq=False)
class Located:
    """One entry for each row of the table. `start` and `end` lie on the axis, in `unit`: on a map, km."""

    rows: Rows
    ground: "LaidGround"
    unit: str
    reasons: Reasons
    start: Array
    end: Array
    """The same as `start`, unless the rows are stretches."""
    coordinates: Array | None = None
    """Longitude and latitude of each row, if the table has them; NaN where they are missing."""
    offset: Array | None = None
    """Metres from the line."""
    max_offset: float = USUAL_OFFSET
    warnings: tuple[str, ...] = ()
    written_unit: str | None = None
    """That of the positions in the file."""

    @property
    def used(self) -> Mask:
        return self.reasons == Reason.USED

    @property
    def too_far(self) -> Mask:
        return np.isin(self.reasons, _TOO_FAR)

    def left_out(self) -> tuple[LeftOut, ...]:
        return counted_reasons(self.rows.table, self.reasons)

    def left_out_rows(self) -> Iterator[LeftOutRow]:
        """Every row that is left out, in the file's order, made only as it is asked for."""
        table = self.rows.table
        titles = (LeftOutRow(line, Reason.TITLE) for line in table.title_lines)
        empty = (LeftOutRow(int(line), Reason.EMPTY) for line in table.empty_lines)
        return merge(titles, empty, self._rejected())

    def _rejected(self) -> Iterator[LeftOutRow]:
        table = self.rows.table
        names = list(dict.fromkeys(name for _, name in self.rows.columns.used()))[:8]
        for row, cells in compress(enumerate(zip(*map(table.cells, names), strict=True)), self.reasons):
            reason = Reason(self.reasons[row])
            shown = [f"{name} = {cell[:40] or '(empty)'}" for name, cell in zip(names, cells, strict=True)]
            detail = ", ".join(shown)
            if self.offset is not None and reason in (*_TOO_FAR, Reason.PAST_END):
                detail = f"{self.offset[row]:.0f} m away; {detail}"
            yield LeftOutRow(int(table.lines[row]), reason, detail)


class LaidGround(ABC):
    """A ground as one import has laid it out: what placing, estimating and the record ask of it."""

    source: str
    """The file of its lines, if there is one."""
    warnings: tuple[str, ...]
    course: Course | None
    """The line that its kilometres follow."""
    mapped = True
    may_be_coarse = True
    """Whether rows that miss it by a little are the map's fault."""
    takes_bins = False
    too_far = Reason.TOO_FAR
    noun = "line"
    file_noun = "river line"
    whole = "range"
    """In messages: what rows lie near, its file, and all that is planned for."""
    gap = "a long stretch"
    search = "from its first find to its last"
    """Likewise, of finds: a part without any, and where a round looked."""
    most_searches = math.inf
    gaps_stay_unknown = False
    """Whether a part without any find is unknown, however often the rest was searched."""
    start_is_final = False
    """Whether the agents of `with_agents` stand as they should, unless there are marks."""

    @abstractmethod
    def fields(self) -> dict[str, Any]:
        """Its part of the scenario."""

    @abstractmethod
    def cells(self, located: Located, options: ImportOptions, containers: int) -> Band | Grid:
        """Fine enough for about so many containers."""

    @abstractmethod
    def searches(self, search: Indices, round_of: Indices, cell: Indices, cells: Band | Grid) -> Array:
        """For each round and cell, the searches that went there, by the search and cell of each find."""

    @abstractmethod
    def chances(self, finds: Array, cells: Band | Grid) -> Array:
        """How much of a search each cell takes."""

    def nearest(self) -> Callable[[Array, Array], tuple[Array, Array, Mask]]:
        """From longitudes and latitudes to places on the axis, metres off, and whether past an end."""
        raise NotImplementedError

    def points(self, located: Located) -> Array | None:
        """Where the rows that are used lie, if their cells tell that too roughly."""
        return None

    def coordinates(self, along: Array) -> tuple[Array, ...]:
        """Longitudes and latitudes for rows that came without; none if they cannot be told."""
        return ()

    def reach(self, located: Located) -> str:
        """How much is planned for, such as "along 12 km"."""
        span = float(located.end[located.used].max() - located.start[located.used].min())
        unit, factor = WalkUnit.suiting(located.unit, span)
        return f"along {two_digits(factor * span)} {unit}"

    def measured(self) -> str:
        """For the record: how distances along it were found."""
        return ""

    def offer(self, located: Located, lines: Lines | None) -> Question | None:
        """Another ground that the user may well prefer."""
        return None

    def with_agents(self, scenario: Scenario, count: int) -> Scenario:
        """Before any marks are placed."""
        return scenario


def counted_reasons(table: Table, reasons: Reasons) -> tuple[LeftOut, ...]:
    """How many rows are left out for each reason."""
    lines = {reason: table.lines[reasons == reason] for reason in Reason if reason}
    lines |= {Reason.TITLE: np.array(table.title_lines), Reason.EMPTY: table.empty_lines}
    found = [(reason.text, own) for reason, own in lines.items() if len(own)]
    return tuple(LeftOut(text, len(own), tuple(own[:MAX_LISTED_ROWS].tolist())) for text, own in found)


def require_rows(located: Located) -> None:
    if located.used.any():
        return
    why = "; ".join(f"{group.reason}: {group.count:,}" for group in located.left_out())
    cause = f"No row of {located.rows.table.source} can be used ({why})."
    if located.offset is not None and (far := located.too_far).any():
        raise Question(
            f"{cause} The nearest is {located.offset[far].min():,.0f} m from the {located.ground.noun}. "
            f"Check the {located.ground.file_noun} and its coordinate system, or allow a larger distance.",
            "max_offset",
        )
    if (line := located.ground.course) and (located.reasons == Reason.PAST_END).any():
        runs = f"The line runs from km {line.start:g} to {line.end:g}."
        raise Question(f"{cause} {runs} Set its start.", "start_km")
    raise InputError(f"{cause} Check the columns, the filter and the range.")


def planned_range(located: Located, options: ImportOptions) -> tuple[float, float]:
    first, last = options.range or (located.start[located.used].min(), located.end[located.used].max())
    if last - first <= max(1e-7 * max(abs(first), abs(last)), 1e-9):
        raise Question(f"All rows lie at {first:g} {located.unit}. Give the range to plan for.", "range")
    line = located.ground.course
    if line and (first < line.start or last > line.end):
        cause = f"The range must lie on the river line, from km {line.start:g} to {line.end:g}."
        raise Question(cause, "range")
    return first, last

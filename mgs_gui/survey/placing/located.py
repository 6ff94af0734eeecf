"""Define a survey's rows as placed on the ground, and the interface that each ground offers to an import."""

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
"""The reasons which say that a row lies too far from the ground, one for each kind of ground."""


@dataclass(frozen=True, order=True)
class LeftOutRow:
    """One row that is left out, with its line number in the file and the reason."""

    line: int
    reason: Reason
    detail: str = ""
    """The row's cells in the columns that are used, and how far it lies from the line."""


@dataclass(frozen=True, eq=False)
class Located:
    """A survey's rows with their positions on the ground. Each array has an entry for every row
    of the table.
    """

    rows: Rows
    ground: "LaidGround"
    unit: str
    """The unit of `start` and `end`, which is km for a ground on a map."""
    reasons: Reasons
    """The reason for which each row is left out, or `Reason.USED`."""
    start: Array
    """Each row's position on the ground's axis, or the start of its stretch."""
    end: Array
    """The end of each row's stretch. It equals `start` unless the rows are stretches."""
    coordinates: Array | None = None
    """An array (rows, 2) of longitude and latitude, if the table has them; NaN where they are missing."""
    offset: Array | None = None
    """Each row's distance from the ground in metres, if the rows have coordinates."""
    max_offset: float = USUAL_OFFSET
    """The distance from the ground, in metres, beyond which a row is left out."""
    warnings: tuple[str, ...] = ()
    written_unit: str | None = None
    """The unit of the positions as the file gives them."""

    @property
    def used(self) -> Mask:
        """For each row, whether it is used."""
        return self.reasons == Reason.USED

    @property
    def too_far(self) -> Mask:
        """For each row, whether it is left out for lying too far from the ground."""
        return np.isin(self.reasons, _TOO_FAR)

    def left_out(self) -> tuple[LeftOut, ...]:
        """Return the number of rows that are left out for each reason, with their first line numbers."""
        return counted_reasons(self.rows.table, self.reasons)

    def left_out_rows(self) -> Iterator[LeftOutRow]:
        """Iterate lazily over every row that is left out, in the file's order."""
        table = self.rows.table
        titles = (LeftOutRow(line, Reason.TITLE) for line in table.title_lines)
        empty = (LeftOutRow(int(line), Reason.EMPTY) for line in table.empty_lines)
        return merge(titles, empty, self._rejected())

    def _rejected(self) -> Iterator[LeftOutRow]:
        """Yield each data row that is left out, with its cells in the used columns as the detail.

        Unlike `left_out_rows`, it omits the file's title lines and empty lines.
        """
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
    """A ground as one import has built it, with what placing rows, estimating litter and the record need."""

    source: str
    """The name of the file with the ground's lines, if there is one."""
    warnings: tuple[str, ...]
    course: Course | None
    """The line on Earth that the ground's kilometres follow, if there is one."""
    mapped = True
    """Whether the ground has coordinates on Earth."""
    may_be_coarse = True
    """Whether rows that miss the ground by a little may be the fault of a coarse map."""
    takes_bins = False
    """Whether the litter can also be counted by stretch on this ground, instead of being smoothed."""
    too_far = Reason.TOO_FAR
    """The reason given to rows that lie too far from the ground."""
    noun = "line"
    """The word in messages for what the rows lie near."""
    file_noun = "river line"
    """The words in messages for the ground's file."""
    whole = "range"
    """The word in messages for all that is planned for."""
    gap = "a long stretch"
    """The words in messages for a part of the ground without any find."""
    search = "from its first find to its last"
    """The words in messages for where a round of finds is taken to have searched."""
    most_searches = math.inf
    """The largest number of survey days that are treated as separate searches. With more, each round is one
    search.
    """
    gaps_stay_unknown = False
    """Whether a part without any find is unknown, however often the rest was searched."""
    start_is_final = False
    """Whether the containers from `with_agents` need no further placing, if the scenario has no marks."""

    @abstractmethod
    def fields(self) -> dict[str, Any]:
        """Return the fields of `Scenario` that describe this ground, by name."""

    @abstractmethod
    def cells(self, located: Located, options: ImportOptions, containers: int) -> Band | Grid:
        """Return the division of the ground into the small pieces, or cells, for which litter is estimated.

        `containers` is the number of existing containers. On some grounds, more of them give finer cells.
        """

    @abstractmethod
    def searches(self, search: Indices, round_of: Indices, cell: Indices, cells: Band | Grid) -> Array:
        """Return an array (rounds, cells) of the number of searches that covered each cell of the ground.

        A round is a period of the survey, and a search is one day's finds or a whole round's. `search` and
        `cell` give these indices for each find, and `round_of` gives the round of each search.
        """

    @abstractmethod
    def chances(self, finds: Array, cells: Band | Grid) -> Array:
        """Return each ground cell's relative chance of a find if litter were even, usually its size.

        `finds` holds the finds' positions, as in `Located.start`.
        """

    def nearest(self) -> Callable[[Array, Array], tuple[Array, Array, Mask]]:
        """Return a function that finds the nearest point of the ground to given longitudes and latitudes.

        That function returns the positions on the axis, the distances in metres, and whether each place is
        past an end. Only a ground with coordinates has one. The default raises `NotImplementedError`.
        """
        raise NotImplementedError

    def points(self, located: Located) -> Array | None:
        """Return the exact positions of the rows in use, or None if their cells locate them well enough.

        The shape is (rows, 2) in an area and (rows, 1) on paths, in km.
        """
        return None

    def coordinates(self, along: Array) -> tuple[Array, ...]:
        """Return the longitudes and the latitudes of the positions `along` the axis, or () if unknown."""
        return ()

    def reach(self, located: Located) -> str:
        """Return words for the extent that is planned for, such as "along 12 km"."""
        span = float(located.end[located.used].max() - located.start[located.used].min())
        unit, factor = WalkUnit.suiting(located.unit, span)
        return f"along {two_digits(factor * span)} {unit}"

    def measured(self) -> str:
        """Return a phrase for the source of the kilometres, such as "measured along the line", or "".

        It is saved with the scenario, among the facts about the import.
        """
        return ""

    def offer(self, located: Located, lines: Lines | None) -> Question | None:
        """Return a `Question` that proposes another ground which the user may well prefer, or None.

        An example is two banks instead of one line. `lines` are those read from the map file, if there is
        one.
        """
        return None

    def with_agents(self, scenario: Scenario, count: int) -> Scenario:
        """Return the scenario with `count` movable containers at a first guess; by default, unchanged.

        It is called before existing containers, permitted sites and forbidden places are added.
        """
        return scenario


def counted_reasons(table: Table, reasons: Reasons) -> tuple[LeftOut, ...]:
    """Return the number of rows that are left out for each reason, with their first line numbers.

    `reasons` has a code for each row of the table. Title lines and empty lines are counted too, and reasons
    without any row are omitted.
    """
    lines = {reason: table.lines[reasons == reason] for reason in Reason if reason}
    lines |= {Reason.TITLE: np.array(table.title_lines), Reason.EMPTY: table.empty_lines}
    found = [(reason.text, own) for reason, own in lines.items() if len(own)]
    return tuple(LeftOut(text, len(own), tuple(own[:MAX_LISTED_ROWS].tolist())) for text, own in found)


def require_rows(located: Located) -> None:
    """Raise an error that explains why, if every row is left out."""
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
        raise Question(f"{cause} {runs} Set the kilometre at which it starts.", "start_km")
    raise InputError(f"{cause} Check the columns, the filter and the range.")


def planned_range(located: Located, options: ImportOptions) -> tuple[float, float]:
    """Return the first and the last position to plan for, in `located.unit`.

    It is `options.range`, or else the range of the rows in use. Raise a `Question` if it has no length, or
    reaches beyond the river line.
    """
    first, last = options.range or (located.start[located.used].min(), located.end[located.used].max())
    if last - first <= max(1e-7 * max(abs(first), abs(last)), 1e-9):
        raise Question(f"All rows lie at {first:g} {located.unit}. Give the range to plan for.", "range")
    line = located.ground.course
    if line and (first < line.start or last > line.end):
        cause = f"The range must lie on the river line, from km {line.start:g} to {line.end:g}."
        raise Question(cause, "range")
    return first, last

"""The record of the survey import from which a band was made.

The record's size is bounded, however many rows the survey had.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.estimate import Estimate
from mgs_gui.support.arrays import Array, Mask

MAX_POINTS = 5_000
"""The most surveyed places that a `Provenance` stores. An import merges neighbouring places beyond this
number.
"""
MAX_LISTED_ROWS = 200
"""The most line numbers of the survey's file that a `Provenance` stores for each reason for
leaving rows out.
"""
MAX_KEPT_ROWS = 50_000
"""The most survey rows that a scenario stores. A larger survey cannot be updated or given another ground."""
_MIN_DAYS_OF_PUBLIC_REPORTS = 40
"""Finds from at least this number of different days are taken as public reports, not organised searches."""
LAID_LINE_SOURCE = "the survey's own places"
"""The value of `Provenance.river_source` if no file gave the ground's line, so that the import drew one
through the surveyed places.
"""
HEAPS_KEPT = ("keep heaps", "yes")
"""The entry of `Provenance.options` which says that heaps (outlying high counts) count in full."""
HEAP_WARNING_PHRASE = "no other count confirms"
"""The phrase that identifies the import's warning about heaps (outlying high counts). Files of earlier
releases hold it, so it must stay.
"""


@dataclass(frozen=True)
class SurveyPoint:
    """A surveyed place. Neighbours are merged when there are more than `MAX_POINTS`."""

    position: float
    """The place on the ground's axis. In the plane, the axis counts cells."""
    rows: int
    """The number of the survey's rows at this place."""
    amount: float
    """The total litter in those rows."""
    longitude: float | None = None
    latitude: float | None = None


@dataclass(frozen=True)
class LeftOut:
    """The `count` rows left out for one `reason`, and the line numbers of the first `MAX_LISTED_ROWS`."""

    reason: str
    count: int
    lines: tuple[int, ...] = ()


@dataclass(frozen=True)
class Reading:
    """How a table's columns were interpreted and its rows filtered.

    The import fills it in with guesses, which the user can change. A later file with like columns is read in
    the same way.
    """

    roles: tuple[tuple[str, str], ...]
    """Every column's name with its role, such as "lat" or "amount". An unused column has the role ""."""
    visit_by: tuple[str, ...] = ()
    """The columns that together identify one visit. Without any, each row stands for itself."""
    keep: tuple[tuple[str, str], ...] = ()
    """Pairs of a column and a value. A row is kept if it has one of the values of every column named."""
    leave_out: tuple[str, ...] = ()
    """The places whose rows are not used, as "LAT,LON" or as a distance."""
    settings: tuple[tuple[str, str | int | bool], ...] = ()
    """The other import options that say how to read it, such as the decimal mark."""
    of_a_survey: bool = True
    """True for a survey, and False for an inventory of containers."""

    def columns(self, role: str) -> tuple[str, ...]:
        """Return the names of all the table's columns that have this `role`, such as "lat" or "amount"."""
        return tuple(name for name, own in self.roles if own == role)

    def column(self, role: str) -> str:
        """Return the name of the table's first column with this `role`, such as "lat", or "" if there is
        none.
        """
        return "".join(self.columns(role)[:1])


@dataclass(frozen=True)
class KeptRows:
    """A survey's usable rows as they were read, so that rows can be added or the ground changed later.

    The rows are stored by column, as parallel tuples.
    """

    form: Literal["items", "visits", "stretches"]
    """What a row is: a single find, a visit to one place, or a count along a stretch."""
    located: bool
    """Whether `first` and `second` are longitude and latitude, rather than the ends of a stretch."""
    lines: tuple[int, ...]
    """Each row's line number in the file."""
    first: tuple[float, ...]
    second: tuple[float, ...]
    amount: tuple[float, ...]
    amount_columns: tuple[str, ...]
    date: tuple[int, ...]
    """Each row's index into `date_labels`."""
    date_labels: tuple[str, ...]
    effort: tuple[float, ...] | None = None
    """Each row's search effort, with 0 where it is not known."""
    litter_type: tuple[int, ...] | None = None
    bank: tuple[int, ...] | None = None
    bank_column: str = ""
    left_out: tuple[LeftOut, ...] = ()
    """The rows that would be unusable on any ground."""
    warnings: tuple[str, ...] = ()
    settings: tuple[tuple[str, float], ...] = ()
    """The import's options that apply on any ground, as pairs of a name and a value."""


@dataclass(frozen=True)
class Provenance:
    """The record of an import. It stays true when the band is edited or given other cells."""

    source: str
    """The survey file's name, without its folder."""
    rows_used: int
    river_source: str = ""
    """The name of the file with the ground's lines, or `LAID_LINE_SOURCE`."""
    options: tuple[tuple[str, str], ...] = ()
    """The columns and settings, as pairs of a name and a value for people to read."""
    confidence: float | None = None
    """The confidence level of the upper bound on the average walk, or of each cell's bounds.

    The second applies without an `estimate`. It is None if the file gave ready-made bounds.
    """
    left_out: tuple[LeftOut, ...] = ()
    unsurveyed: tuple[tuple[float, float], ...] = ()
    """Ascending stretches of the range about which the survey says nothing."""
    points: tuple[SurveyPoint, ...] = ()
    warnings: tuple[str, ...] = ()
    estimate: Estimate | None = None
    """The smooth estimate. It is None if the litter was counted by stretch, or the file gave bounds."""
    surveyed_only: bool = False
    """Whether the unsurveyed stretches were taken out of the band."""
    rows: KeptRows | None = None
    """The survey's rows. None if the file gave ready-made bounds, or has more than `MAX_KEPT_ROWS` rows."""
    reading: Reading | None = None
    inventory_reading: Reading | None = None
    """How the survey and the file of existing containers were read. Files before version 4 have neither."""

    @property
    def readings(self) -> tuple[Reading, ...]:
        """Those of `reading` and `inventory_reading` that exist."""
        return tuple(filter(None, (self.reading, self.inventory_reading)))

    @property
    def of_reports(self) -> bool:
        """Whether the rows are reports from the public, so that nobody chose where to look.

        This needs stored rows of single finds. It then equals the import's setting "searched_all" if that was
        given. Otherwise finds on at least `_MIN_DAYS_OF_PUBLIC_REPORTS` days count as reports.
        """
        if not (self.rows and self.rows.form == "items"):
            return False
        said = dict(self.rows.settings).get("searched_all")
        return len(self.rows.date_labels) >= _MIN_DAYS_OF_PUBLIC_REPORTS if said is None else bool(said)

    @property
    def rows_left_out(self) -> int:
        """The number of the survey's rows that were left out, for all reasons together."""
        return sum(group.count for group in self.left_out)

    @property
    def heap_warning(self) -> str:
        """The warning that names the counts set aside as heaps (outliers), or "" if there were none."""
        return next((warning for warning in self.warnings if HEAP_WARNING_PHRASE in warning), "")

    def unsurveyed_bins(self, edges: Array) -> Mask:
        """Return which of the bins with these `edges` have their middle in an unsurveyed stretch."""
        return self.unsurveyed_at((edges[:-1] + edges[1:]) / 2)

    def unsurveyed_at(self, positions: ArrayLike) -> Mask:
        """Return which of `positions` lie strictly inside an unsurveyed stretch.

        Each position is one number on the ground's axis. In the plane, that axis counts cells.
        """
        starts, ends = np.reshape(self.unsurveyed, (-1, 2)).T
        return np.searchsorted(starts, positions) > np.searchsorted(ends, positions, side="right")

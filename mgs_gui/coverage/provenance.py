"""What a band was made from. Its size is bounded, however many rows the survey had."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.estimate import Estimate
from mgs_gui.support.arrays import Array, Mask

MAX_POINTS = 5_000
MAX_LISTED_ROWS = 200
MAX_KEPT_ROWS = 50_000
_DAYS_OF_REPORTS = 40
"""Finds from so many different days come from the public rather than from organised searches."""
LAID = "the survey's own places"
"""The source of a line that was laid through them."""
HEAPS_KEPT = ("keep heaps", "yes")
"""The entry of a record's `options` by which the user has said that heaps count in full."""
UNCONFIRMED = "no other count confirms"
"""The words by which the warning about heaps is known, also in the files of earlier releases."""


@dataclass(frozen=True)
class SurveyPoint:
    """A surveyed place. Neighbours are merged when there are more than `MAX_POINTS`."""

    position: float
    rows: int
    amount: float
    """The litter in all of its rows together."""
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
    """How a table was read. Guesses fill it in, the user can change it, and a like file is read the same."""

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
    """False for the reading of an inventory of containers."""

    def columns(self, role: str) -> tuple[str, ...]:
        return tuple(name for name, own in self.roles if own == role)

    def column(self, role: str) -> str:
        """The column with this role, or "" if there is none."""
        return "".join(self.columns(role)[:1])


@dataclass(frozen=True)
class KeptRows:
    """A survey's usable rows as they were read, so that rows can be added or the ground changed."""

    form: Literal["items", "visits", "stretches"]
    located: bool
    """Whether `first` and `second` are longitude and latitude, rather than the ends of a stretch."""
    lines: tuple[int, ...]
    first: tuple[float, ...]
    second: tuple[float, ...]
    amount: tuple[float, ...]
    amount_columns: tuple[str, ...]
    date: tuple[int, ...]
    date_labels: tuple[str, ...]
    effort: tuple[float, ...] | None = None
    """0 where it is not known."""
    litter_type: tuple[int, ...] | None = None
    bank: tuple[int, ...] | None = None
    bank_column: str = ""
    left_out: tuple[LeftOut, ...] = ()
    """The rows that no line would make usable."""
    warnings: tuple[str, ...] = ()
    settings: tuple[tuple[str, float], ...] = ()
    """The import's options that apply to any line."""


@dataclass(frozen=True)
class Provenance:
    """The record of an import. It stays true when the band is edited or given other bins."""

    source: str
    """The survey file's name, without its folder."""
    rows_used: int
    river_source: str = ""
    options: tuple[tuple[str, str], ...] = ()
    """The columns and settings, as pairs of a name and a value for people to read."""
    confidence: float | None = None
    """The level of the promise, or without an `estimate` that of each bin. None for ready bounds."""
    left_out: tuple[LeftOut, ...] = ()
    unsurveyed: tuple[tuple[float, float], ...] = ()
    """Ascending stretches of the range about which the survey says nothing."""
    points: tuple[SurveyPoint, ...] = ()
    warnings: tuple[str, ...] = ()
    estimate: Estimate | None = None
    """None for a band of bins as counted, or of ready bounds."""
    surveyed_only: bool = False
    """Whether the unsurveyed stretches were taken out of the band."""
    rows: KeptRows | None = None
    """None for ready bounds, and for more than `MAX_KEPT_ROWS`."""
    reading: Reading | None = None
    inventory_reading: Reading | None = None
    """How the survey and the file of existing containers were read. Files before version 4 have neither."""

    @property
    def readings(self) -> tuple[Reading, ...]:
        return tuple(filter(None, (self.reading, self.inventory_reading)))

    @property
    def of_reports(self) -> bool:
        """Whether the rows are reports from the public, so that nobody chooses where to look."""
        if not (self.rows and self.rows.form == "items"):
            return False
        said = dict(self.rows.settings).get("searched_all")
        return len(self.rows.date_labels) >= _DAYS_OF_REPORTS if said is None else bool(said)

    @property
    def rows_left_out(self) -> int:
        return sum(group.count for group in self.left_out)

    @property
    def heap_warning(self) -> str:
        """The one of the `warnings` that names the counts that were set aside as heaps; empty if none was."""
        return next((warning for warning in self.warnings if UNCONFIRMED in warning), "")

    def unsurveyed_bins(self, edges: Array) -> Mask:
        """For any bins, those whose middle lies in an unsurveyed stretch."""
        return self.unsurveyed_at((edges[:-1] + edges[1:]) / 2)

    def unsurveyed_at(self, positions: ArrayLike) -> Mask:
        starts, ends = np.reshape(self.unsurveyed, (-1, 2)).T
        return np.searchsorted(starts, positions) > np.searchsorted(ends, positions, side="right")

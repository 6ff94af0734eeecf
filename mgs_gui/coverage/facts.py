"""What the user gave beside the survey. Positions on a ground are derived from these facts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from mgs_gui.support.errors import InputError

AnyPosition = float | tuple[float, float]
Positions = tuple[AnyPosition, ...]
Shift = Callable[[Sequence[Any]], tuple[Any, ...]]
"""It gives the new positions for a list of old ones."""

MAX_CHECKED_REPORTS = 3_000


class Record:
    """A dataclass that the scenario file holds field by field."""

    __pydantic_config__: Any = {"allow_inf_nan": False, "extra": "forbid"}  # noqa: RUF012  (pydantic's name)


@dataclass(frozen=True)
class Known(Record):
    """An existing container or a permitted site, as the user gave it."""

    id: str = ""
    name: str = ""
    longitude: float | None = None
    latitude: float | None = None
    """Where it really stands. Both are None if it was marked by hand, or given by a distance."""
    position: AnyPosition | None = None
    """Its place on the present ground, which no other container shares. None if it lies too far away."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """Its row of the user's file, without the columns that give its place."""
    bank: int | None = None
    """The code of its bank, if it was given by a distance and a bank."""
    locked: bool = False
    outside: bool = False
    """Whether it stands outside the ground, which locks it only as long as that is so."""
    since: str = ""
    until: str = ""
    """The days on which a plan's change set it up and took it away, such as "2024-03-01"."""

    def __post_init__(self) -> None:
        east = self.longitude
        north = self.latitude
        if (east is None) != (north is None) or abs(east or 0) > 180 or abs(north or 0) > 90:
            raise InputError(f'"{self.id:.40}" needs a "longitude" and a "latitude" in degrees, or neither.')


@dataclass(frozen=True)
class Shape(Record):
    """A named outline, line or point in degrees."""

    role: Literal["forbidden", "district", "bridges", "line", "paths", "outline"]
    """The last three are the lines of another ground: an earlier one, or the streets that the user gave."""
    name: str
    wkt: str
    """The geometry as well-known text. A river line has its kilometres as the third coordinate."""


@dataclass(frozen=True)
class ChangeSet(Record):
    """Changes to the existing containers: a named option, or the changes that a crew has made."""

    name: str = ""
    agents: Positions = ()
    moved: Positions = ()
    removed: Positions = ()
    after: str = ""
    """Of an option: the day of the last change that had been built when it was kept."""

    def shifted(self, shift: Shift) -> "ChangeSet":
        return replace(self, agents=shift(self.agents), moved=shift(self.moved), removed=shift(self.removed))

    @property
    def taken_away(self) -> Positions:
        return self.moved + self.removed

    def __bool__(self) -> bool:
        return bool(self.agents or self.taken_away)


@dataclass(frozen=True)
class Check(Record):
    """How a plan fared on rows that were added to the survey later. Only rows on the ground count."""

    source: str
    rows_added: int
    rows_repeated: int
    changes: ChangeSet
    built: bool
    """Whether the changes had been made, rather than only planned."""
    walk_without: float | None
    walk_with: float | None
    """The average walks from the added litter. None if there is none, or if some has no container."""
    promised_walk: float | None
    dates: tuple[str, ...] = ()
    """The first and the last day of the added rows, if they have dates."""
    reports: tuple[tuple[float, float, bool, bool], ...] = ()
    """A sample for maps: longitude, latitude, and whether the walk is long without and with the changes."""
    long_walk: float = 0.0
    """The walk above which the sample counts one as long."""


@dataclass(frozen=True)
class Facts(Record):
    """Hand edits change only the scenario's restrictions. `project.settled_facts` brings them in here."""

    containers: tuple[Known, ...] = ()
    """Also those that lie too far from the ground, and those that were taken away."""
    sites: tuple[Known, ...] = ()
    shapes: tuple[Shape, ...] = ()
    nearby: float | None = None
    """The metres from the ground within which containers and sites are used, if the user chose them."""
    places: tuple[tuple[str, ...], ...] = ()
    """The header and the rows of the table of places, if the survey only names its sites."""
    built: ChangeSet = ChangeSet()
    """The changes that were made since the last check."""
    check: Check | None = None

    @cached_property
    def by_position(self) -> dict[Any, Known]:
        """Where several share a position, a container that stands there wins."""
        containers = sorted(self.containers, key=lambda known: not known.until)
        return {known.position: known for known in (*self.sites, *containers) if known.position is not None}

    @property
    def last_built(self) -> str:
        """The day of the last change that was marked as built, or "" if there is none."""
        return max((day for known in self.containers for day in (known.since, known.until)), default="")

    def shapes_for(self, role: str) -> tuple[Shape, ...]:
        return tuple(shape for shape in self.shapes if shape.role == role)

    def with_shapes(self, role: str, shapes: Sequence[Shape]) -> "Facts":
        """These shapes take the place of all that had this role."""
        return replace(self, shapes=(*(shape for shape in self.shapes if shape.role != role), *shapes))

    def with_changes_shifted(self, shift: Shift) -> "Facts":
        check = self.check and replace(self.check, changes=self.check.changes.shifted(shift))
        return replace(self, built=self.built.shifted(shift), check=check)


def with_positions_shifted(records: Sequence[Known], shift: Shift) -> tuple[Known, ...]:
    shifted = iter(shift([known.position for known in records if known.position is not None]))
    return tuple(
        known if known.position is None else replace(known, position=next(shifted)) for known in records
    )

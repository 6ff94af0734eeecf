"""Records of what the user gave beside the survey: containers, sites, shapes, and changes made.

The records keep real coordinates, so positions can be derived afresh when the ground changes.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from mgs_gui.support.errors import InputError

AnyPosition = float | tuple[float, float]
"""A position on a ground: one number on a line or on paths, and (x, y) in the plane."""
Positions = tuple[AnyPosition, ...]
"""A tuple of positions on one ground."""
Shift = Callable[[Sequence[Any]], tuple[Any, ...]]
"""A function that maps a list of old positions to a tuple of new ones, in the same order."""

MAX_CHECKED_REPORTS = 3_000
"""The most litter reports that are kept for the maps of a `Check`, a plan's test on later survey rows.

This limits the size of a scenario file.
"""


class Record:
    """The base of dataclasses that are saved field by field. Reading refuses unknown keys, NaN
    and infinity.
    """

    __pydantic_config__: Any = {"allow_inf_nan": False, "extra": "forbid"}  # noqa: RUF012  (pydantic's name)


@dataclass(frozen=True)
class Known(Record):
    """An existing container or a permitted site, as the user gave it."""

    id: str = ""
    name: str = ""
    longitude: float | None = None
    latitude: float | None = None
    """With `longitude`, its real place in degrees. Both are None if marked by hand or given by distance."""
    position: AnyPosition | None = None
    """Its position on the present ground, which no other container shares. None if it is too far off."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """Its row of the user's file, without the columns that give its place."""
    bank: int | None = None
    """The code of its river bank, if it was given by a distance and a bank."""
    locked: bool = False
    """Whether no plan may move or remove it."""
    outside: bool = False
    """Whether it stands outside the ground. It then counts as locked, but only while it is outside."""
    since: str = ""
    """The day on which a plan's change set it up, such as "2024-03-01", or "" if none did."""
    until: str = ""
    """The day on which a plan's change took it away, or "" if it still stands."""

    def __post_init__(self) -> None:
        east = self.longitude
        north = self.latitude
        if (east is None) != (north is None) or abs(east or 0) > 180 or abs(north or 0) > 90:
            raise InputError(f'"{self.id:.40}" needs a "longitude" and a "latitude" in degrees, or neither.')


@dataclass(frozen=True)
class Shape(Record):
    """A named polygon, line or point that the user gave, in degrees."""

    role: Literal["forbidden", "district", "bridges", "line", "paths", "outline"]
    """What the shape is for.

    "line", "paths" and "outline" describe a ground other than the present one: an earlier ground, or the
    streets that the user gave.
    """
    name: str
    wkt: str
    """The geometry as well-known text. A river line has its kilometres as the third coordinate."""


@dataclass(frozen=True)
class ChangeSet(Record):
    """Changes to the existing containers: a named option, or the changes that a crew has made."""

    name: str = ""
    agents: Positions = ()
    """The positions where containers are set up, whether they are new or moved there."""
    moved: Positions = ()
    """The old positions of the containers that are moved."""
    removed: Positions = ()
    """The positions of the containers that are removed."""
    after: str = ""
    """For an option, the day of the last change that had been built when the option was kept."""

    def shifted(self, shift: Shift) -> "ChangeSet":
        """Return the same changes at other positions.

        `shift` takes a whole list of old positions, and returns a tuple of the new ones in the same order.
        """
        return replace(self, agents=shift(self.agents), moved=shift(self.moved), removed=shift(self.removed))

    @property
    def taken_away(self) -> Positions:
        """The old positions of all containers that are moved or removed."""
        return self.moved + self.removed

    def __bool__(self) -> bool:
        return bool(self.agents or self.taken_away)


@dataclass(frozen=True)
class Check(Record):
    """How a plan fared on rows that were added to the survey later. Only rows on the ground count."""

    source: str
    """The name of the file with the added rows."""
    rows_added: int
    rows_repeated: int
    """The number of rows in that file that the survey already had."""
    changes: ChangeSet
    built: bool
    """Whether the changes had been made, rather than only planned."""
    walk_without: float | None
    """The average walk from the added litter without the changes."""
    walk_with: float | None
    """That average walk with the changes. Both are None if no litter was added, or some has no container."""
    promised_walk: float | None
    """The upper confidence bound that the earlier survey gave for the plan's average walk, if any."""
    dates: tuple[str, ...] = ()
    """The first and the last day of the added rows, if they have dates."""
    reports: tuple[tuple[float, float, bool, bool], ...] = ()
    """A sample for maps: longitude, latitude, and whether the walk is long without and with the changes."""
    long_walk: float = 0.0
    """The length above which `reports` counts a walk as long, in the scenario's unit."""
    shares: tuple[float, float] | None = None
    """With a reach, which `long_walk` then is: the added litter's shares within it, before and after."""
    promised_share: float | None = None
    """With a reach, the cautious share that the earlier survey gave for the plan, if any."""


@dataclass(frozen=True)
class Facts(Record):
    """Everything that the user gave beside the survey, and the history of the changes that were built.

    Edits by hand change only the scenario's restrictions. `project.facts_with_hand_edits` copies them into
    the facts.
    """

    containers: tuple[Known, ...] = ()
    """All containers, including those that lie too far from the ground and those that were taken away."""
    sites: tuple[Known, ...] = ()
    shapes: tuple[Shape, ...] = ()
    nearby: float | None = None
    """The distance from the ground, in metres, within which containers and sites are used, if chosen."""
    places: tuple[tuple[str, ...], ...] = ()
    """The header and the rows of the table of places, if the survey only names its sites."""
    built: ChangeSet = ChangeSet()
    """The changes that were made since the last check."""
    check: Check | None = None

    @cached_property
    def by_position(self) -> dict[Any, Known]:
        """The `Known` record of the container or site at each position on the ground.

        Where several share one, a standing container wins, then one that was taken away, and then a site.
        """
        containers = sorted(self.containers, key=lambda known: not known.until)
        return {known.position: known for known in (*self.sites, *containers) if known.position is not None}

    @property
    def last_built(self) -> str:
        """The last day on which a container was set up or taken away, such as "2024-03-01", or "" if none.

        Only a plan's changes that were marked as built count.
        """
        return max((day for known in self.containers for day in (known.since, known.until)), default="")

    def shapes_for(self, role: str) -> tuple[Shape, ...]:
        """Return the user's polygons, lines and points whose `Shape.role` is `role`, such as "forbidden"."""
        return tuple(shape for shape in self.shapes if shape.role == role)

    def with_shapes(self, role: str, shapes: Sequence[Shape]) -> "Facts":
        """Return the facts with `shapes` in place of all those whose `Shape.role` is `role`."""
        return replace(self, shapes=(*(shape for shape in self.shapes if shape.role != role), *shapes))

    def with_changes_shifted(self, shift: Shift) -> "Facts":
        """Return the facts with the positions of the built and the checked changes mapped by `shift`.

        `shift` maps a whole list of positions at once. The records of containers and sites are not changed.
        """
        check = self.check and replace(self.check, changes=self.check.changes.shifted(shift))
        return replace(self, built=self.built.shifted(shift), check=check)


def with_positions_shifted(records: Sequence[Known], shift: Shift) -> tuple[Known, ...]:
    """Return the containers or sites `records` with their positions mapped by `shift`.

    Those without a position stay as they are. `shift` is called once, with the list of all positions, and
    returns the new ones in that order. Longitudes and latitudes are not changed.
    """
    shifted = iter(shift([known.position for known in records if known.position is not None]))
    return tuple(
        known if known.position is None else replace(known, position=next(shifted)) for known in records
    )

"""What restricts a plan, on any ground."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from mgs_gui.support.arrays import given, given_positions
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import (
    MAX_CORNERS,
    MAX_EXISTING,
    MAX_SITES,
    MAX_STRETCHES,
    check_coordinates,
    check_limit,
    checked_length,
)

Position = Any
"""A number on a line or on paths, and a pair of numbers in the plane."""
Ring = tuple[tuple[float, float], ...]
"""The corners of a polygon."""


CONTAINERS = ("fixed", "locked", "moved", "removed", "pinned")
"""The fields of `Restrictions` that list containers."""
NUMBER_MARK = " #"
"""It stands between a container's name and the number that tells it from its namesakes."""


@dataclass(frozen=True)
class Restrictions:
    """Containers that stay, places where no new one may go, and the only sites where one may.

    `forbidden` holds open stretches or, in the plane, polygons as lists of corners. In a plan, no place that
    can hold litter lies farther than `longest` from a container. A plan that moves or removes existing ones
    spares the `locked` among `fixed`, and takes those that go from there to `moved` and `removed`.
    The `pinned` are new containers that every plan keeps.
    """

    fixed: tuple[Position, ...] = ()
    forbidden: tuple[Any, ...] = ()
    sites: tuple[Position, ...] | None = None
    longest: float | None = None
    locked: tuple[Position, ...] = ()
    moved: tuple[Position, ...] = ()
    removed: tuple[Position, ...] = ()
    pinned: tuple[Position, ...] = ()

    def __post_init__(self) -> None:
        if self.sites is not None:
            vars(self).update(sites=given_positions("sites", self.sites))
        vars(self).update({name: given_positions(name, getattr(self, name)) for name in CONTAINERS})
        vars(self).update(forbidden=_closed(self.forbidden))
        check_limit('containers in "fixed"', len(self.existing), MAX_EXISTING, "Plan for one part at a time.")
        check_limit('stretches in "forbidden"', len(self.forbidden), MAX_STRETCHES, "Merge some.")
        check_limit('positions in "sites"', len(self.sites or ()), MAX_SITES, "Thin them out.")
        for name in (*CONTAINERS, "sites"):
            check_coordinates(name, getattr(self, name) or ())
        for stray in set(self.locked) - set(self.fixed):
            raise InputError(
                f'"locked" holds {stray}, where "fixed" has no container. Copy its position from there.'
            )
        if self.longest is not None:
            vars(self).update(longest=checked_length("The longest walk", self.longest))

    @property
    def taken_away(self) -> tuple[Position, ...]:
        return self.moved + self.removed

    @property
    def existing(self) -> tuple[Position, ...]:
        """The containers that stand today."""
        return self.fixed + self.taken_away

    @cached_property
    def today(self) -> "Restrictions":
        """With no container taken away. Their order means nothing, so it is made the same for every plan."""
        return replace(self, fixed=tuple(sorted(self.existing)), moved=(), removed=())

    def with_fixed(self, fixed: Iterable[Position]) -> "Restrictions":
        """The locks of those that are gone go too."""
        standing = set(fixed := tuple(fixed))
        return replace(self, fixed=fixed, locked=tuple(at for at in self.locked if at in standing))

    def put_back(self, positions: Iterable[Position]) -> "Restrictions":
        """With those among these that were taken away standing again."""
        waiting = Counter(positions)
        from_moved, moved = _drawn(self.moved, waiting)
        from_removed, removed = _drawn(self.removed, waiting)
        return replace(self, fixed=self.fixed + from_moved + from_removed, moved=moved, removed=removed)

    def taking_away(self, moved: Iterable[Position], removed: Iterable[Position]) -> "Restrictions":
        """With those among these that stand, and are not locked, moved and removed."""
        locked = set(self.locked)
        free = Counter(at for at in self.fixed if at not in locked)
        going = _drawn(moved, free)[0]
        leaving = _drawn(removed, free)[0]
        staying = _drawn(self.fixed, Counter(going + leaving))[1]
        return replace(self, fixed=staying, moved=self.moved + going, removed=self.removed + leaving)

    def shifted(self, move: Callable[[Any], Any], **others: Any) -> "Restrictions":
        """With every container and site where `move` puts a list of positions."""
        lists = {name: move(getattr(self, name)) for name in CONTAINERS}
        return replace(self, sites=None if self.sites is None else move(self.sites), **lists, **others)

    @property
    def limit_positions(self) -> bool:
        """Whether any position is closed to new containers."""
        return bool(self.forbidden) or self.sites is not None


def _drawn(
    positions: Iterable[Position], stock: Counter[Position]
) -> tuple[tuple[Position, ...], tuple[Position, ...]]:
    """The positions that the stock holds, and the others. Each uses up one, since containers can coincide."""
    held = list[Position]()
    others = list[Position]()
    for position in positions:
        (held if stock[position] > 0 else others).append(position)
        stock[position] -= 1
    return tuple(held), tuple(others)


def require_sites(count: int, usable: int, listed: int) -> None:
    if count > usable:
        why = ""
        if listed > usable:
            why = f"; {listed - usable} of those listed are forbidden, taken, repeated or out of range"
        raise InputError(
            f'There are more new containers ({count}) than usable "sites" ({usable}){why}. '
            "Add sites, or ask for fewer containers."
        )


def rings(name: str, polygons: Any) -> tuple[Ring, ...]:
    corners = [given(name, polygon, (2,)) for polygon in polygons]
    check_limit(f'corners in "{name}"', sum(map(len, corners)), MAX_CORNERS, "Simplify the shapes.")
    for each in corners:
        check_coordinates(name, each)
        if len(each) < 3:
            raise InputError(f'"{name}" has a polygon with fewer than three corners. Add some, or remove it.')
    return tuple(tuple(map(tuple, each.tolist())) for each in corners)


def _closed(forbidden: Any) -> tuple[Any, ...]:
    try:
        forbidden = list(forbidden)
        len(forbidden[0][0])
    except (TypeError, LookupError):
        check_coordinates("forbidden", stretches := given("forbidden", forbidden, (2,)))
    else:
        return rings("forbidden", forbidden)
    for start, end in stretches:
        if start > end:
            raise InputError(f'"forbidden" has a stretch from {start:g} back to {end:g}. Swap its ends.')
    return tuple(map(tuple, stretches.tolist()))

"""The restrictions on a plan, on any ground: existing containers, forbidden places, sites and a
longest walk.
"""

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
"""The (x, y) corners of a polygon, in order."""


CONTAINER_FIELDS = ("fixed", "locked", "moved", "removed", "pinned")
"""The fields of `Restrictions` that list containers."""
NUMBER_MARK = " #"
"""The separator between a container's name and the number that tells it from others of that name."""


@dataclass(frozen=True)
class Restrictions:
    """The existing containers, and the rules on where new ones may go.

    A position is a number on a line or on paths, and a pair (x, y) in the plane. Instances are immutable.

    Parameters
    ----------
    fixed : sequence of positions, optional
        The existing containers. They stay unless a plan is asked to move or remove some.
    forbidden : sequence, optional
        The places where no new container may stand. On a line, these are stretches (from, to), whose ends are
        permitted. In the plane, they are polygons, each a list of corners.
    sites : sequence of positions, optional
        If given, the only places for new containers. Each holds one. Sites that are forbidden, occupied or
        out of range are ignored.
    longest : float, optional
        The longest walk that a plan may leave from any place that can hold litter.
    locked : sequence of positions, optional
        Those of `fixed` that no plan may move or remove.
    moved, removed : sequence of positions, optional
        The old positions of existing containers that a plan has taken out of `fixed`.
    pinned : sequence of positions, optional
        New containers that every plan keeps.

    Raises
    ------
    InputError
        If a list is malformed or too long, `longest` is not a usable length, or a locked container is not in
        `fixed`.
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
        vars(self).update({name: given_positions(name, getattr(self, name)) for name in CONTAINER_FIELDS})
        vars(self).update(forbidden=_checked_forbidden(self.forbidden))
        check_limit('containers in "fixed"', len(self.existing), MAX_EXISTING, "Plan for one part at a time.")
        check_limit('stretches in "forbidden"', len(self.forbidden), MAX_STRETCHES, "Merge some.")
        check_limit('positions in "sites"', len(self.sites or ()), MAX_SITES, "Thin them out.")
        for name in (*CONTAINER_FIELDS, "sites"):
            check_coordinates(name, getattr(self, name) or ())
        for stray in set(self.locked) - set(self.fixed):
            raise InputError(
                f'"locked" holds {stray}, where "fixed" has no container. Copy its position from there.'
            )
        if self.longest is not None:
            vars(self).update(longest=checked_length("The longest walk", self.longest))

    @property
    def taken_away(self) -> tuple[Position, ...]:
        """The old positions of the containers that a plan moves or removes."""
        return self.moved + self.removed

    @property
    def existing(self) -> tuple[Position, ...]:
        """The positions of all containers that stand today, including those that a plan takes away."""
        return self.fixed + self.taken_away

    @cached_property
    def today(self) -> "Restrictions":
        """These restrictions before any plan, with all existing containers in `fixed`.

        The containers are sorted, so that the result is the same whichever of them a plan took away.
        """
        return replace(self, fixed=tuple(sorted(self.existing)), moved=(), removed=())

    def with_fixed(self, fixed: Iterable[Position]) -> "Restrictions":
        """Return a copy with other fixed containers.

        Parameters
        ----------
        fixed : iterable of positions
            The new list. Locks on containers that are not in it are dropped.
        """
        standing = set(fixed := tuple(fixed))
        return replace(self, fixed=fixed, locked=tuple(at for at in self.locked if at in standing))

    def put_back(self, positions: Iterable[Position]) -> "Restrictions":
        """Return a copy in which some moved or removed containers are fixed again.

        Parameters
        ----------
        positions : iterable of positions
            The containers' old positions. Any that were not taken away are ignored.
        """
        waiting = Counter(positions)
        from_moved, moved = _split_by_stock(self.moved, waiting)
        from_removed, removed = _split_by_stock(self.removed, waiting)
        return replace(self, fixed=self.fixed + from_moved + from_removed, moved=moved, removed=removed)

    def taking_away(self, moved: Iterable[Position], removed: Iterable[Position]) -> "Restrictions":
        """Return a copy in which some fixed containers are moved or removed.

        Parameters
        ----------
        moved, removed : iterable of positions
            The containers to take out of `fixed`. Any that are locked, or not in `fixed`, are ignored.
        """
        locked = set(self.locked)
        free = Counter(at for at in self.fixed if at not in locked)
        going = _split_by_stock(moved, free)[0]
        leaving = _split_by_stock(removed, free)[0]
        staying = _split_by_stock(self.fixed, Counter(going + leaving))[1]
        return replace(self, fixed=staying, moved=self.moved + going, removed=self.removed + leaving)

    def shifted(self, move: Callable[[Any], Any], **others: Any) -> "Restrictions":
        """Return a copy with all containers and sites at other positions.

        Parameters
        ----------
        move : callable
            Maps a list of old positions to the new ones.
        **others
            New values for the fields that `move` does not cover: `forbidden` and `longest`.
        """
        lists = {name: move(getattr(self, name)) for name in CONTAINER_FIELDS}
        return replace(self, sites=None if self.sites is None else move(self.sites), **lists, **others)

    @property
    def limit_positions(self) -> bool:
        """Whether forbidden places or a list of sites close any position to new containers."""
        return bool(self.forbidden) or self.sites is not None


def _split_by_stock(
    positions: Iterable[Position], stock: Counter[Position]
) -> tuple[tuple[Position, ...], tuple[Position, ...]]:
    """Return those of `positions` that `stock` holds, and the others.

    Each position lowers its count in `stock` by one, in place, because several containers can share a
    position.
    """
    held = list[Position]()
    others = list[Position]()
    for position in positions:
        (held if stock[position] > 0 else others).append(position)
        stock[position] -= 1
    return tuple(held), tuple(others)


def require_sites(count: int, usable: int, listed: int) -> None:
    """Raise an `InputError` if there are more new containers (`count`) than `usable` sites.

    `listed` is the number of sites that the user gave, unusable ones included, and is only for the message.
    """
    if count > usable:
        why = ""
        if listed > usable:
            why = f"; {listed - usable} of those listed are forbidden, taken, repeated or out of range"
        raise InputError(
            f'There are more new containers ({count}) than usable "sites" ({usable}){why}. '
            "Add sites, or ask for fewer containers."
        )


def rings(name: str, polygons: Any) -> tuple[Ring, ...]:
    """Return `polygons`, each a list of (x, y) corners, as nested tuples.

    Raise an `InputError` that calls them `name` if one is malformed or has fewer than three corners, or if
    there are too many corners.
    """
    corners = [given(name, polygon, (2,)) for polygon in polygons]
    check_limit(f'corners in "{name}"', sum(map(len, corners)), MAX_CORNERS, "Simplify the shapes.")
    for each in corners:
        check_coordinates(name, each)
        if len(each) < 3:
            raise InputError(f'"{name}" has a polygon with fewer than three corners. Add some, or remove it.')
    return tuple(tuple(map(tuple, each.tolist())) for each in corners)


def _checked_forbidden(forbidden: Any) -> tuple[Any, ...]:
    """Return the user's forbidden places as checked tuples: either stretches (from, to) or polygons."""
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

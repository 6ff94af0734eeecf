"""A request to add, move and remove containers, with the checks and messages that refuse one."""

from numbers import Integral
from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.planning.longest import TooFew
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.support.arrays import Mask
from mgs_gui.support.errors import InputError, counted
from mgs_gui.support.limits import MAX_AGENTS, check_limit


class Request(NamedTuple):
    """Changes to the existing containers: exactly `add` are added, exactly `remove` are removed, and at most
    `move` are moved.
    """

    add: int = 0
    move: int = 0
    remove: int = 0

    @classmethod
    def of(cls, restrictions: Restrictions, new: int) -> "Request":
        """Return the numbers of additions, moves and removals in a plan that sets up `new` containers.

        `restrictions` lists the containers that the plan takes away. Each moved one uses up one of `new`, and
        counts as removed if none is left.
        """
        moved = min(len(restrictions.moved), new)
        return cls(new - moved, moved, len(restrictions.taken_away) - moved)

    def checked(self, restrictions: Restrictions) -> "Request":
        """Return the request with `move` cut to the containers that can move, or raise `InputError`.

        It is refused if a number is negative or not whole, if it removes more than are unlocked or leaves no
        container, or if it adds and moves more than `MAX_AGENTS`. Without existing containers, it must add
        some, and neither move nor remove any.
        """
        for name, count in zip(self._fields, self, strict=True):
            if isinstance(count, bool) or not isinstance(count, Integral) or count < 0:
                raise InputError(
                    f"The number to {name} must be a whole number, 0 or more, not {count!r:.40}."
                )
        existing = len(restrictions.fixed)
        free = int(np.count_nonzero(~locked_among(restrictions)))
        if not existing and (self.move or self.remove or not self.add):
            raise InputError(
                "There are no existing containers to keep, move or remove. Mark them, or add some."
            )
        if self.remove > (most := min(free, existing + self.add - 1)):
            why = "one must remain"
            if most == free < existing:
                why = f"{existing - free:,} of the {existing:,} are locked"
            elif self.remove > existing:
                why = f"there are {existing:,}"
            remedy = f"Remove at most {most:,}." if most else "Add or move one instead."
            if free == 0:
                why = "all are locked"
                remedy = "Unlock some."
            raise InputError(f"{counted(self.remove, 'container')} cannot be removed: {why}. {remedy}")
        move = min(int(self.move), free - int(self.remove))
        check_limit("containers to add and move", self.add + move, MAX_AGENTS, "Plan for one part at a time.")
        return Request(int(self.add), move, int(self.remove))

    def refused(self, error: TooFew, add: int, removable: int | None) -> InputError:
        """Return an `InputError` that rewords `error` in terms of this request's changes, and names what
        would work.

        `add` is a number of additions that would work. `removable` is a smaller number of removals that would
        work too, or None if none is known.
        """
        cause = f"Adding {counted(self.add, 'container')} cannot {error.goal}"
        if self.move or self.remove or error.count >= error.least:
            cause = f"No way was found to {error.goal} with these changes"
        if not any(self):
            cause = f"The existing containers do not {error.goal}"
        fewer = "" if removable is None else f", and so can removing {removable:,} instead of {self.remove:,}"
        return InputError(f"{cause}; adding {add:,} can{fewer}. Add {add:,}{error.otherwise}.")


def locked_among(restrictions: Restrictions) -> Mask:
    """Return, for each of `restrictions.fixed`, whether that container is locked against moving
    and removal.
    """
    locked = set(restrictions.locked)
    return np.array([position in locked for position in restrictions.fixed], dtype=bool)

"""Plan around pinned containers, which count as new but stay where the user has put them."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.coverage.ground import Ground
from mgs_gui.coverage.placement import Placement
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.search import Search
from mgs_gui.support.arrays import Array, as_positions
from mgs_gui.support.errors import InputError, counted


class PinnedSearch(Search):
    """A search that treats the pins as locked existing containers, and lets another search plan the rest.

    `begin(ground, request, start)` creates that other search. Each pin uses up one addition or, if none is
    left, one move. An `InputError` is raised if the pins outnumber the additions and moves, or if one stands
    where no container may.
    """

    def __init__(
        self,
        ground: Ground,
        request: Request,
        own: ArrayLike,
        begin: Callable[[Ground, Request, Array], Search],
    ) -> None:
        rules = self._rules = ground.restrictions
        self._pins = np.array(rules.pinned)
        if len(self._pins) > request.add + request.move:
            raise InputError(
                f"A plan must keep {counted(len(self._pins), 'pinned container')}. Add or move at least so "
                "many, or unpin some."
            )
        if not ground.allowed.obeyed_by(self._pins):
            raise InputError("A pinned container stands where none may go. Move it, or unpin it.")
        # A pin that no addition accounts for is the end of a move, so one more container must go.
        self._moves = max(0, len(self._pins) - request.add)
        rest = Request(
            add=request.add + self._moves - len(self._pins),
            move=request.move - self._moves,
            remove=request.remove + self._moves,
        )
        standing = replace(
            rules, fixed=rules.fixed + rules.pinned, locked=rules.locked + rules.pinned, pinned=()
        )
        self._search = begin(ground.restricted_by(standing), rest, self._unpinned(own))
        self._search.on_improvement = lambda placement: self.keep(self._with_pins(placement))
        self.best = self._with_pins(self._search.best)

    def _unpinned(self, movable: ArrayLike) -> Array:
        """Return the positions in `movable` that are not pinned."""
        others = [at for at in as_positions(movable) if at not in self._rules.pinned]
        return np.reshape(np.array(others, dtype=float), (-1, *self._pins.shape[1:]))

    def _with_pins(self, placement: Placement) -> Placement:
        """Return the `placement` found for the unpinned containers, with the pinned ones added to `movable`.

        Its restrictions no longer count the pinned containers as existing ones.
        """
        rules = self._rules
        if after := placement.restrictions:
            rules = rules.taking_away(
                after.moved + after.removed[: self._moves], after.removed[self._moves :]
            )
        return replace(placement, movable=np.concatenate([self._pins, placement.movable]), restrictions=rules)

    def consider(self, movable: ArrayLike) -> None:
        """Offer the new containers `movable` as a plan. Only the unpinned ones are passed on."""
        self._search.consider(self._unpinned(movable))

    def sketch(self, seed: int, *, polished: bool = False) -> None:
        """Run a shortened search for the unpinned containers, without a lower bound.

        `polished` spends more work on improving the result.
        """
        self._search.sketch(seed, polished=polished)

    def run(self, seed: int, enough: float = math.inf) -> None:
        """Search fully for the unpinned containers, and take over the lower bound, even if cancelled.

        Work on the bound may stop once it reaches the cost `enough`.
        """
        try:
            self._search.run(seed, enough)
        finally:
            self.lower_bound = self._search.lower_bound

"""Formatters that show a plan's cost either as an average walk or as the share of the litter within reach."""

import math
from typing import NamedTuple

from mgs_gui.support.lengths import WalkUnit, percent


class WalkScale(NamedTuple):
    """A formatter for costs that are average walks, in the scenario's unit."""

    unit: WalkUnit
    like: float
    """A typical walk, which sets the number of decimals."""

    @property
    def heading(self) -> str:
        """The heading of a table's column of such costs."""
        return "Walk"

    def value(self, cost: float) -> float:
        """Return the walk `cost` as a number in the displayed unit, for a plot."""
        return self.unit.factor * cost

    def level(self, cost: float) -> str:
        """Return the walk `cost` as text with its unit."""
        return self.unit.format(cost, self.like)

    def step(self, saved: float) -> str:
        """Return the walk that one change `saved` as text. It is infinite if some litter had no
        way before.
        """
        return "access" if saved == math.inf else self.unit.format(saved, self.like)

    def gain(self, before: float, after: float) -> str:
        """Return the reduction of the walk from `before` to `after` as a percentage, or "" if that is
        undefined.
        """
        return percent(1 - after / before, 1) if 0 < before < math.inf and after < math.inf else ""


class ShareScale(NamedTuple):
    """A formatter for costs that are the estimated litter's share beyond the reach.

    It shows the share within reach that later litter should have, by a linear correction for overfitting.
    """

    reach: str
    """The reach as text, such as "100 m"."""
    today_cost: float
    """The estimated litter's share beyond the reach of today's containers."""
    today: float
    """The share of later litter that should lie within reach of today's containers."""
    slope: float
    """The fraction of a gain on the estimated litter that later litter should repeat."""

    @property
    def heading(self) -> str:
        """The heading of a table's column of such shares."""
        return f"Within {self.reach}"

    def value(self, cost: float) -> float:
        """Return the corrected share within reach for `cost`, as a number from 0 to 100, for a plot."""
        return 100 * min(max(self.today + self.slope * (self.today_cost - cost), 0.0), 1.0)

    def level(self, cost: float) -> str:
        """Return the corrected share within reach for `cost` as text, such as "84.2 %"."""
        return percent(self.value(cost) / 100, 1)

    def step(self, saved: float) -> str:
        """Return the cost that one change `saved` as text, in corrected percentage points."""
        return f"{100 * self.slope * saved + 0.0:.1f} points"

    def gain(self, before: float, after: float) -> str:
        """Return the reduction of the cost from `before` to `after` as text, in corrected
        percentage points.
        """
        return self.step(before - after)


Scale = WalkScale | ShareScale

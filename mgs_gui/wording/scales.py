"""How the cost of a plan is told: as a walk, or as the share of the litter within reach."""

import math
from typing import NamedTuple

from mgs_gui.support.lengths import WalkUnit, percent


class WalkScale(NamedTuple):
    unit: WalkUnit
    like: float
    """Walks get the decimals that suit this one."""

    @property
    def heading(self) -> str:
        return "Walk"

    def value(self, cost: float) -> float:
        """For a plot."""
        return self.unit.factor * cost

    def level(self, cost: float) -> str:
        return self.unit.format(cost, self.like)

    def step(self, saved: float) -> str:
        """What one change saves."""
        return "a way" if saved == math.inf else self.unit.format(saved, self.like)

    def gain(self, before: float, after: float) -> str:
        return percent(1 - after / before, 1) if 0 < before < math.inf and after < math.inf else ""


class ShareScale(NamedTuple):
    """A cost is the estimate's share beyond reach. It is told as the share within, for later litter."""

    reach: str
    today_cost: float
    today: float
    slope: float
    """The part of a gain in the estimate that later litter should repeat."""

    @property
    def heading(self) -> str:
        return f"Within {self.reach}"

    def value(self, cost: float) -> float:
        return 100 * min(max(self.today + self.slope * (self.today_cost - cost), 0.0), 1.0)

    def level(self, cost: float) -> str:
        return percent(self.value(cost) / 100, 1)

    def step(self, saved: float) -> str:
        return f"{100 * self.slope * saved + 0.0:.1f} points"

    def gain(self, before: float, after: float) -> str:
        return self.step(before - after)


Scale = WalkScale | ShareScale

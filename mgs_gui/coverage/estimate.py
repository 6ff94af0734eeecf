"""What a scenario keeps of a smooth estimate: the survey's counts on cells, and litter that fits them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgs_gui.coverage.shares import ShareBounds
from mgs_gui.support.arrays import Array, Indices, Mask, same_arrays

KEPT_DRAWS = 400
MAX_ROUNDS = 16
MAX_OBSERVATIONS = 50_000
MAX_FINDS = 25_000
COLUMNS = ("cell", "round", "site", "count", "effort", "visits", "weight")

_STEPS_PER_E = 24
"""A kept density is a byte: 255 for its draw's highest, one less for each exp(1/24) below, 0 for none."""
_BAND_QUANTILES = (0.25, 0.75)
"""Wider bounds on fine cells put every cell at its extreme at once, and drive plans towards even spacing."""
MODEL_DOUBT = 0.03
"""The relative error allowed in a walk for what the model cannot see, such as detail finer than a cell."""


@dataclass(frozen=True, eq=False)
class Observations:
    """An entry for each count in a cell. Their number is bounded, however many rows the survey had."""

    cell: Indices
    round: Indices
    site: Indices
    """Equal for counts of the same place or stretch."""
    count: Array
    """In items, or in units that scatter like items."""
    effort: Array
    """Only its ratios matter."""
    visits: Array
    """How many visits were added up."""
    weight: Array
    """A stretch has an entry with its whole count in each of its cells, and their weights add up to 1."""
    sampled: bool
    """Whether sites are small parts of their cells, so that a site may differ from its cell for good."""
    keep_heaps: bool = False
    """Whether the user has said that heaps last, so that each counts in full at its place."""

    def __eq__(self, other: object) -> bool:
        names = (*COLUMNS, "sampled", "keep_heaps")
        return isinstance(other, Observations) and same_arrays(self, other, names)

    def take(self, which: Mask | Indices) -> "Observations":
        return replace(self, **{name: getattr(self, name)[which] for name in COLUMNS})

    @property
    def sizes(self) -> Array:
        """How much of the survey each is: visits count, and so do finds where every cell was searched."""
        visits = self.weight * self.visits
        return visits if self.sampled else self.weight * np.minimum(self.count, 1) + 1e-6 * visits

    def rates(self, cells: int) -> Array:
        """Each cell's count for a unit of effort; 0 where nobody looked."""
        found = np.bincount(self.cell, self.weight * self.count, cells)
        effort = np.bincount(self.cell, self.weight * self.effort, cells)
        return np.divide(found, effort, out=np.zeros(cells), where=effort > 0)


@dataclass(frozen=True, eq=False)
class Finds:
    """Where in their cells the finds of an area lay. Those of one round and place are one entry."""

    points: Array
    round: Indices
    count: Array
    """In the units of the observations."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Finds) and same_arrays(self, other, ("points", "round", "count"))

    def take(self, which: Mask) -> "Finds":
        return Finds(self.points[which], self.round[which], self.count[which])


class Promise(NamedTuple):
    """The long-run average walk of a placement is about `expected`, and under `promised` at this `level`."""

    expected: float
    promised: float
    level: float


@dataclass(frozen=True, eq=False)
class Estimate:
    bounds: ShareBounds
    """The band as it was estimated, whatever the user has made of it since."""
    codes: NDArray[np.uint8]
    """A row for each draw: one way in which the litter may lie, given the survey."""
    seen: Observations
    rounds: tuple[str, ...]
    """Their names, by number."""
    finds: Finds | None = None
    days: int = 0
    """Of single finds: on how many they were made."""
    doubt: float = MODEL_DOUBT
    """The relative error of a walk that the draws do not show. It is larger where periods differ."""

    @classmethod
    def from_draws(
        cls, cells: ShareBounds, draws: Array, lean: Array, seen: Observations, rounds: tuple[str, ...]
    ) -> "Estimate":
        """Rows of shares in random order; the first are kept. The band is that of `lean` times them."""
        leaning = draws * lean / (draws @ lean)[:, None]
        mean, (lower, upper) = leaning.mean(axis=0), np.quantile(leaning, _BAND_QUANTILES, axis=0)
        density = draws[:KEPT_DRAWS] / cells.sizes
        below = np.log(np.maximum(density / density.max(axis=1, keepdims=True), 1e-300))
        codes = (np.rint(255 + _STEPS_PER_E * below).clip(1) * (density > 0)).astype(np.uint8)
        bounds = cells.with_shares(np.minimum(lower, mean), np.maximum(upper, mean), mean)
        return cls(bounds, codes, seen, rounds)

    def __eq__(self, other: object) -> bool:
        if not (isinstance(other, Estimate) and np.array_equal(self.codes, other.codes)):
            return False
        names = "bounds", "seen", "rounds", "finds", "days", "doubt"
        return all(getattr(self, name) == getattr(other, name) for name in names)

    @property
    def sharpened(self) -> bool:
        """Whether the litter as it was found has a share in it."""
        return bool(self.finds or self.days) or self.doubt != MODEL_DOUBT

    @cached_property
    def draws(self) -> Array:
        """Rows of shares."""
        masses = np.exp(self.codes / _STEPS_PER_E) * (self.codes > 0) * self.bounds.sizes
        return masses / masses.sum(axis=1, keepdims=True)

    def within(self, cells: Mask) -> "Estimate":
        """The estimate of the litter in these cells alone."""
        draws = self.draws * cells
        lean = self.bounds.expected / np.maximum(self.draws.mean(axis=0), 1e-300)
        fewer = self.from_draws(self.bounds, draws, lean, self.seen, self.rounds)
        return replace(fewer, finds=self.finds, days=self.days, doubt=self.doubt)

    def promise(self, walks: Array, level: float, exponent: float = 1.0) -> Promise:
        """For the placement that leaves each cell this mean of walk^`exponent`."""
        expected = float(self.bounds.expected @ walks) ** (1 / exponent)
        drawn = (self.draws @ walks) ** (1 / exponent)
        margin = max(0.0, float(np.quantile(drawn, level) - drawn.mean()))
        doubt = NormalDist().inv_cdf(level) * self.doubt * expected
        return Promise(expected, max(expected, float(drawn.mean())) + math.hypot(margin, doubt), level)

"""The smooth estimate of a survey as a scenario stores it, and the promised walk that follows from it.

An estimate consists of the survey's counts on cells, and of draws from the posterior distribution of the
litter's density. `mgs_gui.survey.estimate` computes it, and docs/estimate.md describes the model.
"""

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
"""The number of posterior draws of the litter's density that a survey's estimate stores.

More give steadier quantiles and a larger file.
"""
MAX_ROUNDS = 16
"""The most rounds (periods of time) into which the dates of a survey are grouped."""
MAX_OBSERVATIONS = 50_000
"""The most entries that `Observations` may hold, which limits the size of a scenario file."""
MAX_FINDS = 25_000
"""About the most places of found litter, counted once for each period of time, that `Finds` may hold.

Beyond this number, an import merges neighbouring finds.
"""
OBSERVATION_COLUMNS = ("cell", "round", "site", "count", "effort", "visits", "weight")
"""The names of the arrays of `Observations`, which are also their keys in a scenario file."""

_CODE_STEPS_PER_LOG_UNIT = 24
"""The resolution of a stored density, in steps per unit of its natural logarithm.

Each density is stored as one byte: 255 for the highest of its draw, one less for each factor of exp(1/24)
below that, and 0 for no litter.
"""
_BAND_QUANTILES = (0.25, 0.75)
"""The quantiles of the posterior draws that become each cell's lower and upper bound.

Wider bounds on fine cells put every cell at its extreme at once, and drive plans towards even spacing.
"""
MODEL_DOUBT = 0.03
"""The relative standard error of an estimated average walk from what the survey's model cannot see.

An example is where the litter lies within a cell. This error widens the walk's upper confidence bound.
"""
_EMPTY_CELL_WEIGHT = 1e-6
"""The weight of a searched cell without finds, relative to one with a find, in `Observations.sizes`.

It is tiny, but keeps the weights above 0.
"""


@dataclass(frozen=True, eq=False)
class Observations:
    """A survey's counts on cells, as parallel arrays with an entry for each count in a cell.

    There are at most `MAX_OBSERVATIONS` entries, however many rows the survey had.
    """

    cell: Indices
    round: Indices
    """The index of the period of time in which the count was made."""
    site: Indices
    """A label that is equal for counts of the same place or stretch."""
    count: Array
    """The litter counted, in items, or rescaled to a unit in which it scatters like a count of items."""
    effort: Array
    """The search effort behind the count. It has no fixed unit, since only ratios matter."""
    visits: Array
    """The number of visits that were added up in the count."""
    weight: Array
    """The entry's weight. A stretch has its whole count in each of its cells, with weights that sum to 1."""
    sampled: bool
    """Whether sites are small parts of their cells, so that a site may differ lastingly from its cell."""
    keep_heaps: bool = False
    """Whether the user has said that heaps (outlying high counts) last, so that they count in full."""

    def __eq__(self, other: object) -> bool:
        names = (*OBSERVATION_COLUMNS, "sampled", "keep_heaps")
        return isinstance(other, Observations) and same_arrays(self, other, names)

    def take(self, which: Mask | Indices) -> "Observations":
        """Return only the entries that the mask or the indices `which` select."""
        return replace(self, **{name: getattr(self, name)[which] for name in OBSERVATION_COLUMNS})

    @property
    def sizes(self) -> Array:
        """How much of the survey each count makes up, for dividing the survey into equal parts.

        If sites were `sampled`, the size is the number of visits. Otherwise it is the litter counted, capped
        at 1, plus a tiny amount per visit. Either is multiplied by the count's `weight`.
        """
        visits = self.weight * self.visits
        return (
            visits if self.sampled else self.weight * np.minimum(self.count, 1) + _EMPTY_CELL_WEIGHT * visits
        )

    def rates(self, cells: int) -> Array:
        """Return each cell's total count divided by its total effort, with 0 where nobody looked.

        `cells` is the number of cells. Both totals are weighted by `weight`.
        """
        found = np.bincount(self.cell, self.weight * self.count, cells)
        effort = np.bincount(self.cell, self.weight * self.effort, cells)
        return np.divide(found, effort, out=np.zeros(cells), where=effort > 0)


@dataclass(frozen=True, eq=False)
class Finds:
    """The exact positions of a survey's finds. Finds of the same round and place share one entry."""

    points: Array
    """The coordinates, with shape (entries, dimensions)."""
    round: Indices
    """The index of each entry's period of time."""
    count: Array
    """The litter of each entry, in the unit of `Observations.count`."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Finds) and same_arrays(self, other, ("points", "round", "count"))

    def take(self, which: Mask) -> "Finds":
        """Return only the entries that the mask `which` selects."""
        return Finds(self.points[which], self.round[which], self.count[which])


class Promise(NamedTuple):
    """What a survey says about the long-run average walk of a placement, in the scenario's unit.

    Attributes
    ----------
    expected : float
        The best estimate of the average walk.
    promised : float
        An upper confidence bound on the average walk.
    level : float
        The confidence level of `promised`, as a fraction such as 0.95.
    """

    expected: float
    promised: float
    level: float


@dataclass(frozen=True, eq=False)
class Estimate:
    """The posterior distribution of the litter given a survey, with the counts that it rests on."""

    bounds: ShareBounds
    """The band as it was estimated. Later edits of the scenario's band do not change it."""
    codes: NDArray[np.uint8]
    """The posterior draws of the density, with shape (draws, cells) and one byte for each value."""
    seen: Observations
    """The counts from which the estimate was made."""
    rounds: tuple[str, ...]
    """The name of each round (period of time), by its index."""
    finds: Finds | None = None
    days: int = 0
    """For a survey of single finds, the number of days on which they were made."""
    doubt: float = MODEL_DOUBT
    """The relative standard error of an average walk beyond the scatter of the posterior draws.

    It grows where the survey's periods differ.
    """

    @classmethod
    def from_draws(
        cls,
        cells: ShareBounds,
        draws: Array,
        site_factors: Array,
        seen: Observations,
        rounds: tuple[str, ...],
    ) -> "Estimate":
        """Return the estimate for the posterior `draws`, each a row with every cell's share of the litter.

        `cells` supplies only the geometry; its bounds are replaced by quantiles of the draws. The draws must
        be in random order, because only the first `KEPT_DRAWS` are stored. `site_factors` says how many times
        dirtier than the smooth pattern each cell's surveyed sites are. These factors are applied to the
        bounds, but not to the stored draws. `rounds` names the periods of time of the counts `seen`.
        """
        adjusted = draws * site_factors / (draws @ site_factors)[:, None]
        mean, (lower, upper) = adjusted.mean(axis=0), np.quantile(adjusted, _BAND_QUANTILES, axis=0)
        density = draws[:KEPT_DRAWS] / cells.sizes
        below = np.log(np.maximum(density / density.max(axis=1, keepdims=True), 1e-300))
        codes = (np.rint(255 + _CODE_STEPS_PER_LOG_UNIT * below).clip(1) * (density > 0)).astype(np.uint8)
        bounds = cells.with_shares(np.minimum(lower, mean), np.maximum(upper, mean), mean)
        return cls(bounds, codes, seen, rounds)

    def __eq__(self, other: object) -> bool:
        if not (isinstance(other, Estimate) and np.array_equal(self.codes, other.codes)):
            return False
        names = "bounds", "seen", "rounds", "finds", "days", "doubt"
        return all(getattr(self, name) == getattr(other, name) for name in names)

    @property
    def sharpened(self) -> bool:
        """Whether the estimate mixes the raw counts or finds into the smooth density fitted to them.

        This is inferred from its having `finds`, `days`, or a `doubt` other than the default.
        """
        return bool(self.finds or self.days) or self.doubt != MODEL_DOUBT

    @cached_property
    def draws(self) -> Array:
        """The posterior draws as shares of the litter, with shape (draws, cells). Each row sums to 1."""
        masses = np.exp(self.codes / _CODE_STEPS_PER_LOG_UNIT) * (self.codes > 0) * self.bounds.sizes
        return masses / masses.sum(axis=1, keepdims=True)

    def within(self, cells: Mask) -> "Estimate":
        """Return the estimate with all litter confined to the cells that the mask `cells` selects.

        The other cells stay, with shares of 0. The band is computed afresh, and the counts and finds are kept
        whole.
        """
        draws = self.draws * cells
        site_factors = self.bounds.expected / np.maximum(self.draws.mean(axis=0), 1e-300)
        fewer = self.from_draws(self.bounds, draws, site_factors, self.seen, self.rounds)
        return replace(fewer, finds=self.finds, days=self.days, doubt=self.doubt)

    def promise(self, walks: Array, level: float, exponent: float = 1.0) -> Promise:
        """Return the expected average walk of a placement, and its upper confidence bound at `level`.

        `walks` holds the placement's mean of walk^`exponent` in each cell. The margin combines, in
        quadrature, the quantile over the posterior draws with the model's relative standard error `doubt`.
        Both results are walks, since the `exponent`-th root is taken. `level` is a fraction such as 0.95.
        """
        expected = float(self.bounds.expected @ walks) ** (1 / exponent)
        drawn = (self.draws @ walks) ** (1 / exponent)
        margin = max(0.0, float(np.quantile(drawn, level) - drawn.mean()))
        doubt = NormalDist().inv_cdf(level) * self.doubt * expected
        return Promise(expected, max(expected, float(drawn.mean())) + math.hypot(margin, doubt), level)

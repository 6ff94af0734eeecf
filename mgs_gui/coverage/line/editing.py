"""The edits that a user makes to a band, and simple starting positions for agents.

Every edit returns a valid band. Those that may rescale the user's drawing also return the factor.
"""

from typing import NamedTuple

import numpy as np

from mgs_gui.coverage.line.band import Band, check_shape
from mgs_gui.coverage.shares import NoDensityError, ShareBounds
from mgs_gui.support.arrays import Array
from mgs_gui.support.limits import MAX_AGENTS, MAX_BINS, check_limit

_FIRST_UNCERTAINTY = 0.1
"""The relative half-width that a band without any width gets when it is widened: ±10 %."""


class Scaled(NamedTuple):
    """An edited band, and the `factor` by which the drawn heights were multiplied to admit a
    total mass of 1.
    """

    band: Band
    factor: float


def painted(band: Band, heights: Array) -> Scaled:
    """Return `Scaled(band, factor)`: the band with its histogram redrawn, and the factor that normalised it.

    `heights` holds each bin's new density, or NaN to leave the bin alone. Each bin keeps its relative
    uncertainty. Raise `NoDensityError` if no height is left anywhere.
    """
    centre = band.expected / band.widths
    drawn = np.where(np.isnan(heights), centre, np.maximum(heights, 0.0))
    total = float(drawn @ band.widths)
    if total < 1e-9:
        raise NoDensityError("A histogram needs some height somewhere. Draw at least one bin above zero.")
    known = centre > 1e-6 * centre.max()
    untouched = np.isnan(heights)

    def rescaled_bound(bound: Array) -> Array:
        """Return `bound` with its ratio to the histogram kept in the redrawn bins, and normalised."""
        ratio = np.divide(bound, centre, out=np.full(band.bins, bound @ band.widths), where=known)
        return np.where(untouched, bound, ratio * drawn) / total

    lower = rescaled_bound(band.lower)
    upper = rescaled_bound(band.upper)
    return Scaled(repaired(band.edges, lower, upper, drawn / total).band, 1 / total)


def with_bound(band: Band, heights: Array, *, upper: bool) -> Scaled:
    """Return `Scaled(band, factor)`: the band with its `upper` or else its lower bound redrawn.

    `heights` holds the bound's new density for each bin, or NaN to leave the bin alone. Where the moved bound
    would cross the other one, the other moves with it. Both are multiplied by the factor to admit a total
    mass of 1. Raise `NoDensityError` if the upper bound is drawn down to 0 everywhere.
    """
    moved = np.where(np.isnan(heights), band.upper if upper else band.lower, np.maximum(heights, 0.0))
    centre = band.expected / band.widths
    if not upper:
        return repaired(band.edges, moved, np.maximum(band.upper, moved), centre)
    if moved @ band.widths < 1e-9:
        raise NoDensityError(
            "The upper bound needs some height somewhere. Leave at least one bin above zero."
        )
    return repaired(band.edges, np.minimum(band.lower, moved), moved, centre)


def repaired(edges: Array, lower: Array, upper: Array, histogram: Array | None = None) -> Scaled:
    """Return `Scaled(band, factor)`: a valid band from these bounds, and the factor that they were scaled by.

    `lower`, `upper` and `histogram` hold a density for each bin between the `edges`. Crossed bounds are
    swapped, and both are scaled as little as admits a total mass of 1. If all bounds are 0, the density
    becomes uniform.
    """
    check_shape(edges, lower, upper)
    lower, upper = np.minimum(lower, upper), np.maximum(lower, upper)
    widths = np.diff(edges)
    if not upper.any():
        upper = np.ones_like(upper) / widths.sum()
    least = lower @ widths
    most = upper @ widths
    factor = 1 / most if most < 1 - 1e-12 else 1 / least if least > 1 + 1e-12 else 1.0
    return Scaled(Band(edges, lower * factor, upper * factor, histogram), float(factor))


def normalised(edges: Array, lower: Array, upper: Array) -> Scaled:
    """Return `Scaled(band, factor)`: a valid band from typed bounds, and the factor that they were scaled by.

    The bounds may give only the shape of the density. If they admit no total mass of 1, they are scaled so
    that their midpoint has mass 1. Unlike `repaired`, this keeps the uncertainty.
    """
    check_shape(edges, lower, upper)
    least = np.minimum(lower, upper) @ np.diff(edges)
    most = np.maximum(lower, upper) @ np.diff(edges)
    factor = 1.0 if least <= 1 <= most or not most else float(2 / (least + most))
    return Scaled(repaired(edges, lower * factor, upper * factor).band, factor)


def widened(band: Band, factor: float) -> Band:
    """Return the band with each bound's distance from the histogram multiplied by `factor`.

    If `factor` is above 1 and either bound equals the histogram everywhere, both are set at least 10 % from
    it. A lower bound stops at zero.
    """
    centre = band.expected / band.widths
    below = factor * (centre - band.lower)
    above = factor * (band.upper - centre)
    if factor > 1 and min(below @ band.widths, above @ band.widths) < 1e-9:
        below = np.maximum(below, _FIRST_UNCERTAINTY * centre)
        above = np.maximum(above, _FIRST_UNCERTAINTY * centre)
    return repaired(band.edges, np.maximum(centre - below, 0.0), centre + above, centre).band


def uncertainty_of(bounds: ShareBounds) -> float:
    """Return half the total mass between the bounds, such as 0.4 for ±40 % in every cell."""
    return float(bounds.room.sum() / 2)


def with_uncertainty(band: Band, uncertainty: float) -> Band:
    """Return the band scaled about its histogram so that `uncertainty_of` gives about `uncertainty`.

    A lower bound stops at zero. A band without width has no shape to keep, so each of its bins gets the same
    relative uncertainty.
    """
    if (present := uncertainty_of(band)) > 1e-6:
        return widened(band, uncertainty / present)
    centre = band.expected / band.widths
    return repaired(band.edges, max(1 - uncertainty, 0.0) * centre, (1 + uncertainty) * centre, centre).band


def rebinned(band: Band, bins: int) -> Band:
    """Return the band on `bins` equal bins over the same range.

    In each new bin, the bounds and the histogram are the means of the old densities over that bin.
    """
    check_limit("bins", bins, MAX_BINS, "Use fewer.")
    edges = np.linspace(band.start, band.end, bins + 1)

    def spread(bound: Array) -> Array:
        """Return the mean of the old density `bound` over each new bin."""
        below = np.interp(edges, band.edges, np.concatenate([[0], np.cumsum(bound * band.widths)]))
        return np.maximum(np.diff(below), 0.0) / np.diff(edges)

    return repaired(edges, spread(band.lower), spread(band.upper), spread(band.expected / band.widths)).band


def evenly_spread(band: Band, count: int) -> tuple[float, ...]:
    """Return the middles of `count` equal stretches of the band's range."""
    check_limit("agents", count, MAX_AGENTS, "Use fewer.")
    return tuple(band.start + (rank + 0.5) * band.length / count for rank in range(count))


def equal_shares(band: Band, count: int) -> Array:
    """Return `count` positions at the quantiles (i + ½) / `count` of the expected density."""
    return np.interp((np.arange(count) + 0.5) / count, np.append(0, band.expected.cumsum()), band.edges)

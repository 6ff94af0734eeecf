"""Turn rows that are placed on a ground into a band: lower and upper bounds on each cell's litter density.

`build_band` chooses among the smooth estimate, counting by stretch, and bounds that the table already gives.
"""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from mgs_gui.coverage.estimate import Estimate
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.restrictions import Position
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.support.errors import InputError
from mgs_gui.support.lengths import percent
from mgs_gui.support.progress import Progress, part, silent
from mgs_gui.survey.estimate.binned import estimate_shares
from mgs_gui.survey.estimate.heap_warning import heap_warnings
from mgs_gui.survey.estimate.observations import observe
from mgs_gui.survey.estimate.reach import surveyed_cells
from mgs_gui.survey.estimate.ready_bounds import ready_shares
from mgs_gui.survey.estimate.visits import bin_of, visits_in_bins
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.placing.located import Located, planned_range, require_rows
from mgs_gui.survey.questions import Choice, Question

_MAX_SUGGESTED_BINS = 100
"""The most equal bins that the import suggests when litter is counted by stretch, without smoothing."""
_MAX_EDGES_FROM_STRETCHES = 200
"""The largest number of distinct ends for which the survey's own stretches are used as the bins."""
_SIGNIFICANT_DIGITS = 9
"""The significant digits kept in densities and bin edges, which removes floating-point noise."""
_BINS_PER_ROOT_OF_ROWS = 1.25
"""The suggested number of bins divided by the square root of the number of rows. More bins show more detail,
but leave fewer visits in each and so widen the band.
"""
_MIN_VISITED_SHARE = 0.8
"""The share of the suggested bins that should contain a visit. Below it, fewer bins are tried."""


@dataclass(frozen=True, eq=False)
class Banding:
    """The band built from a survey, with what the import needs to describe it."""

    band: Band | Grid
    surveyed: Mask
    """For each cell, whether the survey says anything about it."""
    suggested_bins: int
    """The number of cells that the import proposes. When counting by stretch, it ignores the
    option `bins`.
    """
    warnings: tuple[str, ...]
    estimate: Estimate | None = None
    """The smooth estimate behind the band, or None for counts by stretch and for ready bounds."""


def build_band(
    located: Located, existing: tuple[Position, ...], options: ImportOptions, progress: Progress = silent
) -> Banding:
    """Return the band for the `located` rows, by the method that the rows and the options call for.

    `existing` holds the positions of the existing containers; the more there are, the finer the cells of a
    smooth estimate. The same rows and options always give the same band. Raise `InputError` if there is no
    usable row or no litter, and a `Question` if counts by stretch or ready bounds are wanted on any ground
    but one line.
    """
    require_rows(located)
    if uses_bins(located, options) and not located.ground.takes_bins:
        raise Question(
            "On paths, on two banks or in an area, the litter is a smooth estimate from counts or finds. "
            "To count by stretch or to use ready bounds, plan on one line.",
            "ground",
            [Choice("plan on one line", "ground", "line")],
        )
    warnings: list[str] = []
    if located.rows.kind == "bounds":
        edges, lower, upper, surveyed = ready_shares(located, options, warnings)
        band = Band(edges, *(_rounded(share / np.diff(edges)) for share in (lower, upper)))
        return Banding(band, surveyed, int(located.used.sum()), _with_unsurveyed_warning(warnings, surveyed))
    if not located.rows.amount[located.used].any():
        raise InputError("Every count is 0, so there is no litter to plan for. Check the amount column.")
    if uses_bins(located, options):
        return _binned_banding(located, options, warnings, progress)
    return _smooth_banding(located, existing, options, warnings, progress)


def uses_bins(located: Located, options: ImportOptions) -> bool:
    """Return whether the bounds on the litter are made bin by bin, and not by the smooth estimate.

    That is so if the table gives ready bounds, or if the option `bins` or `as_counted` is set.
    """
    return bool(located.rows.kind == "bounds" or options.bins or options.as_counted)


def _smooth_banding(
    located: Located,
    existing: tuple[Position, ...],
    options: ImportOptions,
    warnings: list[str],
    progress: Progress,
) -> Banding:
    """Return the band of the smooth estimate, with warnings about unsurveyed cells and outlying counts.

    `existing` holds the existing containers' positions on the ground.
    """
    from mgs_gui.survey.estimate.litter import estimate_litter  # SciPy is slow to load

    cells = located.ground.cells(located, options, len(existing))
    observed = observe(located, cells, options.searched_all, warnings, part(progress, 0.0, 0.3))
    seen = replace(observed.seen, keep_heaps=options.keep_heaps)
    estimate = estimate_litter(cells, observed._replace(seen=seen), existing, part(progress, 0.3, 1.0))
    surveyed = surveyed_cells(cells.graph, seen)
    if not surveyed.all():
        warnings.append(
            f"Nobody surveyed {percent(max(0.01, 1 - surveyed.mean()))} of the {located.ground.whole}. It "
            "counts as unknown, not as clean."
        )
    warnings += heap_warnings(located, cells, estimate)
    return Banding(cast(Band, estimate.bounds), surveyed, cells.bins, tuple(warnings), estimate)


def _binned_banding(
    located: Located, options: ImportOptions, warnings: list[str], progress: Progress
) -> Banding:
    """Return bounds on each bin's litter density from its own counts, without smoothing.

    There are `options.bins` equal bins along the line, or else the suggested ones. Notes are added to
    `warnings`, and the result holds them all.
    """
    edges = _suggested_edges(located, options)
    suggested = len(edges) - 1
    if options.bins:
        edges = even_edges(edges[0], edges[-1], options.bins)
    progress(0.0, "Sorting the rows into stretches")
    visits = visits_in_bins(located, edges, bool(options.searched_all), warnings, progress)
    shares = estimate_shares(visits, np.diff(edges), options.confidence, progress)
    if not shares.replicated:
        warnings.append(
            "Too few stretches have several visits to show how much visits differ, so the band is wide. "
            "Fewer stretches or more visits narrow it."
        )
    densities = (_rounded(share / np.diff(edges)) for share in (shares.lower, shares.upper, shares.counted))
    band = Band(edges, *densities)
    return Banding(band, shares.surveyed, suggested, _with_unsurveyed_warning(warnings, shares.surveyed))


def _with_unsurveyed_warning(warnings: list[str], surveyed: Mask) -> tuple[str, ...]:
    """Return the warnings, with one more if any bin was not `surveyed`."""
    unknown = (
        f"Nobody surveyed {(~surveyed).sum():,} of the {len(surveyed):,} stretches. "
        "They count as unknown: anything from clean to as dirty as the worst counts elsewhere."
    )
    return tuple(warnings) if surveyed.all() else (*warnings, unknown)


def _rounded(values: Array) -> Array:
    """Return the values rounded to `_SIGNIFICANT_DIGITS` significant digits."""
    return np.array([float(f"{value:.{_SIGNIFICANT_DIGITS}g}") for value in values])


def even_edges(first: float, last: float, bins: int) -> Array:
    """Return the `bins` + 1 edges of equal bins from `first` to `last`.

    The inner edges are rounded, so that a site at km 0.3 lies on the edge 0.3 and not beside
    0.30000000000000004.
    """
    inner = np.linspace(first, last, bins + 1)[1:-1].round(_SIGNIFICANT_DIGITS - int(np.log10(last - first)))
    return np.concatenate([[first], inner, [last]])


def _suggested_edges(located: Located, options: ImportOptions) -> Array:
    """Return the bin edges to use for counting by stretch if the user gives no number of bins.

    They are the ends of the survey's own stretches where possible. Otherwise there are about √(rows) equal
    bins, or fewer if that would leave many without a visit.
    """
    start = located.start[located.used]
    end = located.end[located.used]
    first, last = planned_range(located, options)
    if located.rows.kind == "stretches":
        own = np.unique(np.concatenate([start, end, [first, last]]).clip(first, last))
        own = own[np.append(True, np.diff(own) > 1e-9 * (last - first))]
        if len(own) <= _MAX_EDGES_FROM_STRETCHES and np.diff(own).min() > 1e-3 * (last - first):
            return own
    places = np.unique((start + end) / 2)
    most = min(
        len(places),
        _MAX_SUGGESTED_BINS,
        max(round(_BINS_PER_ROOT_OF_ROWS * np.sqrt(len(start))), min(len(places), 4)),
    )
    for bins in range(most, most // 2, -1):
        edges = even_edges(first, last, bins)
        if (np.bincount(bin_of(edges, places), minlength=bins) > 0).mean() >= _MIN_VISITED_SHARE:
            return edges
    return even_edges(first, last, most)

"""From located rows to a band: the range, the bins and the bounds."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from mgs_gui.coverage.estimate import Estimate
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.restrictions import Position
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.support.errors import InputError, counted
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

_MOST_SUGGESTED = 100
_MOST_OWN_STRETCHES = 200
_DIGITS = 9


@dataclass(frozen=True, eq=False)
class Banding:
    band: Band | Grid
    surveyed: Mask
    """For each bin, whether the survey says anything about it."""
    suggested_bins: int
    warnings: tuple[str, ...]
    estimate: Estimate | None = None


def build_band(
    located: Located, existing: tuple[Position, ...], options: ImportOptions, progress: Progress = silent
) -> Banding:
    """Fine enough for the `existing` containers. The same rows and options always give the same band."""
    require_rows(located)
    if by_bins(located, options) and not located.ground.takes_bins:
        raise Question(
            "On paths, on two banks or in an area, the litter is a smooth estimate from counts or finds. "
            "Bins and ready bounds need one line.",
            "ground",
            [Choice("plan on one line", "ground", "line")],
        )
    warnings: list[str] = []
    if located.rows.kind == "bounds":
        edges, lower, upper, surveyed = ready_shares(located, options, warnings)
        band = Band(edges, *(_rounded(share / np.diff(edges)) for share in (lower, upper)))
        return Banding(band, surveyed, int(located.used.sum()), _with_unknown_bins(warnings, surveyed))
    if not located.rows.amount[located.used].any():
        raise InputError("Every count is 0, so there is no litter to plan for. Check the amount column.")
    if by_bins(located, options):
        return _as_counted(located, options, warnings, progress)
    return _smooth(located, existing, options, warnings, progress)


def by_bins(located: Located, options: ImportOptions) -> bool:
    return bool(located.rows.kind == "bounds" or options.bins or options.as_counted)


def _smooth(
    located: Located,
    existing: tuple[Position, ...],
    options: ImportOptions,
    warnings: list[str],
    progress: Progress,
) -> Banding:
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


def _as_counted(located: Located, options: ImportOptions, warnings: list[str], progress: Progress) -> Banding:
    edges = _suggested_edges(located, options)
    suggested = len(edges) - 1
    if options.bins:
        edges = even_edges(edges[0], edges[-1], options.bins)
    progress(0.0, "Sorting the rows into bins")
    visits = visits_in_bins(located, edges, bool(options.searched_all), warnings, progress)
    shares = estimate_shares(visits, np.diff(edges), options.confidence, progress)
    if not shares.replicated:
        warnings.append(
            "Too few bins have several visits to show how much visits differ, so the band is wide. "
            "Fewer bins or more visits narrow it."
        )
    densities = (_rounded(share / np.diff(edges)) for share in (shares.lower, shares.upper, shares.counted))
    band = Band(edges, *densities)
    return Banding(band, shares.surveyed, suggested, _with_unknown_bins(warnings, shares.surveyed))


def _with_unknown_bins(warnings: list[str], surveyed: Mask) -> tuple[str, ...]:
    unknown = (
        f"Nobody surveyed {(~surveyed).sum():,} of the {counted(len(surveyed), 'bin')}. "
        "They count as unknown: anything from clean to as dirty as the worst counts elsewhere."
    )
    return tuple(warnings) if surveyed.all() else (*warnings, unknown)


def _rounded(values: Array) -> Array:
    return np.array([float(f"{value:.{_DIGITS}g}") for value in values])


def even_edges(first: float, last: float, bins: int) -> Array:
    """Rounded, so that a site at km 0.3 lies on the edge 0.3 and not beside 0.30000000000000004."""
    inner = np.linspace(first, last, bins + 1)[1:-1].round(_DIGITS - int(np.log10(last - first)))
    return np.concatenate([[first], inner, [last]])


def _suggested_edges(located: Located, options: ImportOptions) -> Array:
    """The stretches' own ends, or else about √(visits) bins, fewer if that leaves many without a visit."""
    start = located.start[located.used]
    end = located.end[located.used]
    first, last = planned_range(located, options)
    if located.rows.kind == "stretches":
        own = np.unique(np.concatenate([start, end, [first, last]]).clip(first, last))
        own = own[np.append(True, np.diff(own) > 1e-9 * (last - first))]
        if len(own) <= _MOST_OWN_STRETCHES and np.diff(own).min() > 1e-3 * (last - first):
            return own
    places = np.unique((start + end) / 2)
    most = min(len(places), _MOST_SUGGESTED, max(round(1.25 * np.sqrt(len(start))), min(len(places), 4)))
    for bins in range(most, most // 2, -1):
        edges = even_edges(first, last, bins)
        if (np.bincount(bin_of(edges, places), minlength=bins) > 0).mean() >= 0.8:
            return edges
    return even_edges(first, last, most)

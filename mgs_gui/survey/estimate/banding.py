"""From located rows to a band: the range, the bins and the bounds."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from mgs_gui.coverage.estimate import Estimate
from mgs_gui.coverage.line.band import Band
from mgs_gui.support.arrays import Array, Mask
from mgs_gui.support.errors import InputError, counted
from mgs_gui.support.progress import Progress, part, silent
from mgs_gui.survey.estimate.binned import estimate_shares
from mgs_gui.survey.estimate.heaps import split_heaps
from mgs_gui.survey.estimate.observations import observe
from mgs_gui.survey.estimate.reach import surveyed_cells
from mgs_gui.survey.estimate.ready_bounds import ready_shares
from mgs_gui.survey.meaning.locate import Located
from mgs_gui.survey.meaning.reasons import Reason
from mgs_gui.survey.meaning.visits import bin_of, visits_in_bins
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.questions import Question

_MOST_SUGGESTED = 100
_MOST_OWN_STRETCHES = 200
_DIGITS = 9


@dataclass(frozen=True, eq=False)
class Banding:
    band: Band
    surveyed: Mask
    """For each bin, whether the survey says anything about it."""
    suggested_bins: int
    warnings: tuple[str, ...]
    estimate: Estimate | None = None


def build_band(located: Located, options: ImportOptions, progress: Progress = silent) -> Banding:
    """The same rows and options always give the same band."""
    _require_rows(located)
    warnings: list[str] = []
    if located.rows.form == "bounds":
        edges, lower, upper, surveyed = ready_shares(located, options, warnings)
        band = Band(edges, *(_rounded(share / np.diff(edges)) for share in (lower, upper)))
        return Banding(band, surveyed, int(located.used.sum()), _with_unknown_bins(warnings, surveyed))
    if not located.rows.amount[located.used].any():
        raise InputError("Every count is 0, so there is no litter to plan for. Check the amount column.")
    return (_as_counted if options.bins or options.as_counted else _smooth)(
        located, options, warnings, progress
    )


def _smooth(located: Located, options: ImportOptions, warnings: list[str], progress: Progress) -> Banding:
    from mgs_gui.survey.estimate.smooth import estimate_litter  # SciPy is slow to load

    cells = Band.even(_even_edges(*_range(located, options), options.cells))
    seen, rounds = observe(located, cells.edges, options.searched_all, warnings, part(progress, 0.0, 0.3))
    estimate = estimate_litter(cells, seen, rounds, part(progress, 0.3, 1.0))
    surveyed = surveyed_cells(cells.graph, seen)
    if not surveyed.all():
        warnings.append(
            f"Nobody surveyed {max(0.01, 1 - surveyed.mean()):.0%} of the range. It counts as unknown, "
            "not as clean."
        )
    if (excess := split_heaps(cells.graph, seen).excess).any():
        heaps = counted(int(np.count_nonzero(excess)), "heap")
        warnings.append(
            f"{excess.sum() / seen.count.sum():.0%} of the litter lay in {heaps} that no other count "
            "confirms. Such heaps are expected again, but not in the same places."
        )
    return Banding(cast(Band, estimate.bounds), surveyed, cells.bins, tuple(warnings), estimate)


def _as_counted(located: Located, options: ImportOptions, warnings: list[str], progress: Progress) -> Banding:
    edges = _suggested_edges(located, options)
    suggested = len(edges) - 1
    if options.bins:
        edges = _even_edges(edges[0], edges[-1], options.bins)
    progress(0.0, "Sorting the rows into bins")
    visits = visits_in_bins(located, edges, options.searched_all, warnings, progress)
    shares = estimate_shares(visits, np.diff(edges), options.confidence, progress)
    if not shares.replicated:
        warnings.append(
            "Too few bins have several visits to show how much visits differ, so the band is wide. "
            "Fewer bins or more visits narrow it."
        )
    densities = (_rounded(share / np.diff(edges)) for share in (shares.lower, shares.upper, shares.counted))
    return Banding(
        Band(edges, *densities), shares.surveyed, suggested, _with_unknown_bins(warnings, shares.surveyed)
    )


def _with_unknown_bins(warnings: list[str], surveyed: Mask) -> tuple[str, ...]:
    unknown = (
        f"Nobody surveyed {(~surveyed).sum():,} of the {counted(len(surveyed), 'bin')}. "
        "They count as unknown: anything from clean to as dirty as the worst counts elsewhere."
    )
    return (*warnings, *[unknown] * (not surveyed.all()))


def _rounded(values: Array) -> Array:
    return np.array([float(f"{value:.{_DIGITS}g}") for value in values])


def _require_rows(located: Located) -> None:
    if located.used.any():
        return
    why = "; ".join(f"{group.reason}: {group.count:,}" for group in located.left_out())
    cause = f"No row of {located.rows.table.source} can be used ({why})."
    if located.offset is not None and (far := located.reasons == Reason.TOO_FAR).any():
        raise Question(
            f"{cause} The nearest is {located.offset[far].min():,.0f} m from the line. "
            "Check the river line and its coordinate system, or allow a larger distance.",
            "max_offset",
        )
    if located.river and (located.reasons == Reason.PAST_END).any():
        line = located.river.line
        raise Question(
            f"{cause} The line runs from km {line.start:g} to {line.end:g}. Set its start.", "start_km"
        )
    raise InputError(f"{cause} Check the columns, the filter and the range.")


def _even_edges(first: float, last: float, bins: int) -> Array:
    """Rounded, so that a site at km 0.3 lies on the edge 0.3 and not beside 0.30000000000000004."""
    inner = np.linspace(first, last, bins + 1)[1:-1].round(_DIGITS - int(np.log10(last - first)))
    return np.concatenate([[first], inner, [last]])


def _range(located: Located, options: ImportOptions) -> tuple[float, float]:
    first, last = options.range or (located.start[located.used].min(), located.end[located.used].max())
    if last - first <= max(1e-7 * max(abs(first), abs(last)), 1e-9):
        raise Question(f"All rows lie at {first:g} {located.unit}. Give the range to plan for.", "range")
    line = located.river and located.river.line
    if line and (first < line.start or last > line.end):
        raise Question(
            f"The range must lie on the river line, from km {line.start:g} to {line.end:g}.", "range"
        )
    return first, last


def _suggested_edges(located: Located, options: ImportOptions) -> Array:
    """The stretches' own ends, or else about √(visits) bins, fewer if that leaves many without a visit."""
    start, end = located.start[located.used], located.end[located.used]
    first, last = _range(located, options)
    if located.rows.form == "stretches":
        own = np.unique(np.concatenate([start, end, [first, last]]).clip(first, last))
        own = own[np.append(True, np.diff(own) > 1e-9 * (last - first))]
        if len(own) <= _MOST_OWN_STRETCHES and np.diff(own).min() > 1e-3 * (last - first):
            return own
    places = np.unique((start + end) / 2)
    most = min(len(places), _MOST_SUGGESTED, max(round(1.25 * np.sqrt(len(start))), min(len(places), 4)))
    for bins in range(most, most // 2, -1):
        edges = _even_edges(first, last, bins)
        if (np.bincount(bin_of(edges, places), minlength=bins) > 0).mean() >= 0.8:
            return edges
    return _even_edges(first, last, most)

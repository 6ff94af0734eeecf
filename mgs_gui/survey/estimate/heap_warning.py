"""Write the warning that says which counts were set aside as heaps (outliers), and how to overrule that."""

import numpy as np

from mgs_gui.coverage.estimate import Estimate
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.provenance import HEAP_WARNING_PHRASE
from mgs_gui.support.lengths import percent
from mgs_gui.survey.estimate.heaps import split_heaps
from mgs_gui.survey.estimate.visits import bin_of
from mgs_gui.survey.placing.located import Located

_MAX_NAMED_HEAPS = 3
"""The number of heaps (outlying high counts), the largest first, that the import's warning names.

More would crowd it, so the rest are only counted.
"""
_RESTORED_SHARE = 0.75
"""No warning names a heap (an outlying count) if the estimate still has this share of it in its cell.

This applies only where finds keep their positions: in an area, or on a town's paths.
"""


def heap_warnings(located: Located, cells: Band | Grid, estimate: Estimate) -> list[str]:
    """Return a list with one warning about the counts set aside as heaps (outliers), or an empty list."""
    seen = estimate.seen
    split = split_heaps(cells.graph, seen)
    excess = split.excess * ~split.stays
    # Mixing in the raw finds may have put a heap back in its cell.
    if estimate.finds:
        excess *= estimate.bounds.expected[seen.cell] < _RESTORED_SHARE * excess / seen.count.sum()
    heaps = np.argsort(-excess, kind="stable")[: np.count_nonzero(excess)]
    if not len(heaps):
        return []
    in_the_files_units = located.rows.amount[located.used].sum() / seen.count.sum()
    named = []
    for heap in heaps[:_MAX_NAMED_HEAPS]:
        count = round(seen.count[heap] * in_the_files_units, 3)
        when = f" ({estimate.rounds[seen.round[heap]]})" if np.ptp(seen.round) else ""
        named.append(f"{count:,.10g} at {_describe_place(located, cells, seen.cell[heap])}{when}")
    subject = f"The count of {named[0]} was set aside as a one-off heap"
    them = "it"
    if len(heaps) > 1:
        more = f"; and {len(heaps) - len(named):,} more" if len(heaps) > len(named) else ""
        subject = f"The counts of {'; '.join(named)}{more} were set aside as one-off heaps"
        them = "them"
    share = percent(excess.sum() / seen.count.sum())
    return [
        f"{subject}, since {HEAP_WARNING_PHRASE} {them}. That is {share} of the litter, and the plan "
        f"expects little or only part of it there again. To count {them} in full, press Keep heaps in Plan, "
        "or import with --keep-heaps."
    ]


def _describe_place(located: Located, cells: Band | Grid, cell: int) -> str:
    """Return the place of the median litter in `cell` as text: a distance along the river,
    degrees, or both.
    """
    rows = np.flatnonzero(located.used & (bin_of(cells.axis, located.start) == cell))
    rows = rows[np.argsort(located.start[rows])]
    litter = located.rows.amount[rows].cumsum()
    row = rows[litter.searchsorted(litter[-1] / 2)]
    if located.coordinates is None:
        return f"{located.rows.place[0][row]:.7g} {located.written_unit}"
    longitude, latitude = located.coordinates[row]
    degrees = f"latitude {latitude:.5f}, longitude {longitude:.5f}"
    return f"{located.start[row]:.2f} km, {degrees}" if located.ground.takes_bins else degrees

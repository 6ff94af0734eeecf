"""The sentences that tell the user which counts were set aside as heaps, and how to overrule that."""

import numpy as np

from mgs_gui.coverage.estimate import Estimate
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.provenance import UNCONFIRMED
from mgs_gui.support.lengths import percent
from mgs_gui.survey.estimate.heaps import split_heaps
from mgs_gui.survey.estimate.visits import bin_of
from mgs_gui.survey.placing.located import Located

_MOST_NAMED = 3
"""The largest heaps are named. More would crowd the answer, so the rest are only counted."""
_GIVEN_BACK = 0.75
"""A heap is not set aside if the estimate expects this share of it in its cell again."""


def heap_warnings(located: Located, cells: Band | Grid, estimate: Estimate) -> list[str]:
    """One warning about all heaps, or none if no count was set aside."""
    seen = estimate.seen
    split = split_heaps(cells.graph, seen)
    excess = split.excess * ~split.stays
    if estimate.finds:  # in an area, the litter as it was found may give a heap back
        excess *= estimate.bounds.expected[seen.cell] < _GIVEN_BACK * excess / seen.count.sum()
    heaps = np.argsort(-excess, kind="stable")[: np.count_nonzero(excess)]
    if not len(heaps):
        return []
    in_the_files_units = located.rows.amount[located.used].sum() / seen.count.sum()
    named = []
    for heap in heaps[:_MOST_NAMED]:
        count = round(seen.count[heap] * in_the_files_units, 3)
        when = f" ({estimate.rounds[seen.round[heap]]})" if np.ptp(seen.round) else ""
        named.append(f"{count:,.10g} at {_place(located, cells, seen.cell[heap])}{when}")
    subject = f"The count of {named[0]} was set aside as a one-off heap"
    them = "it"
    if len(heaps) > 1:
        more = f"; and {len(heaps) - len(named):,} more" if len(heaps) > len(named) else ""
        subject = f"The counts of {'; '.join(named)}{more} were set aside as one-off heaps"
        them = "them"
    share = percent(excess.sum() / seen.count.sum())
    return [
        f"{subject}, since {UNCONFIRMED} {them}. That is {share} of the litter, and the plan expects little "
        f"or only part of it there again. To count {them} in full, press Keep heaps in Plan, or import with "
        "--keep-heaps."
    ]


def _place(located: Located, cells: Band | Grid, cell: int) -> str:
    """Where the middle of this cell's litter lay: as a distance along the river, or else in degrees."""
    rows = np.flatnonzero(located.used & (bin_of(cells.axis, located.start) == cell))
    rows = rows[np.argsort(located.start[rows])]
    litter = located.rows.amount[rows].cumsum()
    row = rows[litter.searchsorted(litter[-1] / 2)]
    if located.coordinates is None:
        return f"{located.rows.place[0][row]:.7g} {located.written_unit}"
    longitude, latitude = located.coordinates[row]
    degrees = f"latitude {latitude:.5f}, longitude {longitude:.5f}"
    return f"{located.start[row]:.2f} km, {degrees}" if located.ground.takes_bins else degrees

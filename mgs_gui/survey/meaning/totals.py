"""Find the rows that only sum up other rows."""

from collections.abc import Callable

import numpy as np

from mgs_gui.support.arrays import Array, Indices, Mask, numbered, sums
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.vocabulary import TOTALS_LABEL

_TOLERANCE = 0.02
"""The relative difference within which a row's amount equals the sum or the mean of other rows."""


def labelled_totals(table: Table, tick: Callable[[], None]) -> Mask:
    """Return which rows have a cell like "Total", ignoring any column in which most rows say so.

    `tick` is called now and then to report progress.
    """
    totals = np.zeros(len(table), dtype=bool)
    for blocks in table.blocks:
        found = []
        before = 0
        for block in blocks:
            tick()
            if block.lower() != block.upper() and TOTALS_LABEL.search(block):
                found += [before + k for k, cell in enumerate(block.split("\n")) if TOTALS_LABEL.match(cell)]
            before += block.count("\n") + 1
        if len(found) <= len(table) / 2:
            totals[found] = True
    return totals


def summaries(labelled: Mask, amount: Array, place: tuple[Array, Array], date: Indices) -> Mask:
    """Return which rows are totals or means of others, given those that are `labelled` as such.

    "Total" may also be a brand, so labelled rows with a place count only if their amounts fit those of the
    others. The last row needs no label if it sums all amounts, and either sums the distances too or has none.
    `amount`, `place` (as in `Rows.place`) and the `date` code have an entry for each row.
    """
    parts = np.where(labelled, 0.0, amount)
    placed = np.isfinite(place[0])
    totals = labelled & ~placed
    if (doubtful := labelled & placed).any():
        site = numbered(*map(np.nan_to_num, place))
        since_the_last = labelled.cumsum() - labelled
        for group in (numbered(site, date), site, date, since_the_last, labelled.cumsum(), 0 * date):
            added = sums(group, parts)[group]
            rows = np.bincount(group, ~labelled)[group]
            agrees = np.isclose(amount, added, _TOLERANCE) | np.isclose(amount * rows, added, _TOLERANCE)
            if agrees[doubtful].mean() > 0.5 or (amount > added)[doubtful].all():
                totals = labelled.copy()
    if len(amount) >= 4 and amount[-1] and np.isclose(amount[-1], amount[:-1].sum()):
        totals[-1] |= not placed[-1] or np.isclose(place[0][-1], place[0][:-1][placed[:-1]].sum())
    return totals

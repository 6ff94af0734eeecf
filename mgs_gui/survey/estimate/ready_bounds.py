"""Build a band from a table that already gives a lower and an upper bound for each stretch."""

import numpy as np

from mgs_gui.coverage.shares import ROUNDING
from mgs_gui.support.arrays import Array, Mask, sums
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_BINS, check_limit
from mgs_gui.survey.estimate.visits import overlaps
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.placing.located import Located
from mgs_gui.survey.questions import Choice, Question
from mgs_gui.survey.tables.vocabulary import is_rate


def ready_shares(
    located: Located, options: ImportOptions, warnings: list[str]
) -> tuple[Array, Array, Array, Mask]:
    """Convert a table that gives a lower and an upper bound on each stretch's litter into bins.

    Return the bin edges in `located.unit`, each bin's lower and upper share of the litter, and whether the
    table covers more than half of each bin. Uncovered ground may be anything from clean to as dense as the
    table's densest upper bound. Bounds that cannot add up to 1 are converted to shares, with a note in
    `warnings`. Raise `InputError` if stretches overlap or all upper bounds are 0.
    """
    rows = located.rows
    used = np.flatnonzero(located.used)
    assert rows.upper is not None
    check_limit("rows of bounds", len(used), MAX_BINS // 2, "Use longer stretches.")
    used = used[np.argsort(located.start[used], kind="stable")]
    start, end = _checked_stretches(located.start[used], located.end[used], rows.table.lines[used])
    lower = rows.amount[used]
    upper = rows.upper[used]
    if not upper.any():
        raise InputError("Every upper bound is 0, so there is no litter to plan for. Check the columns.")
    if _are_densities(located, options, lower, upper, end - start):
        lower = lower * (end - start)
        upper = upper * (end - start)

    first, last = options.range or (start[0], end[-1])
    edges = np.unique(np.concatenate([start, end, [first, last]]).clip(first, last))
    if options.bins:
        edges = np.linspace(first, last, options.bins + 1)
    stretch, bins, length = overlaps(edges, start, end)
    widths = np.diff(edges)
    part = length / (end - start)[stretch]
    uncovered = widths - np.bincount(bins, length, len(widths))
    uncovered[uncovered < 1e-6 * widths] = 0.0
    densest = (upper / (end - start)).max()
    lower, upper = (sums(bins, bound[stretch] * part, len(widths)) for bound in (lower, upper))
    upper = upper + densest * uncovered
    if not lower.sum() - ROUNDING <= 1 <= upper.sum() + ROUNDING:
        warnings.append(
            "The bounds do not add up to a whole, so they are turned into shares: each stretch at its "
            "lowest with all others at their highest, and the reverse."
        )
        lower, upper = _share(lower, upper.sum() - upper), _share(upper, lower.sum() - lower)
    return edges, lower, upper, uncovered < widths / 2


def _share(own: Array, others: Array) -> Array:
    """Return `own` / (`own` + `others`), or 0 where both are 0."""
    return own / np.maximum(own + others, 1e-300)


def _checked_stretches(start: Array, end: Array, lines: np.ndarray) -> tuple[Array, Array]:
    """Return the starts and ends of sorted rows as stretches, or raise `InputError` if they overlap.

    If the rows are single positions, each stretch reaches halfway to its neighbours. `lines` holds the rows'
    line numbers, for messages. A lone position, or a stretch of no length among others, also raises
    `InputError`.
    """
    points = (start == end).all()
    rounding = 1e-9 * (end.max() - start[0])
    clash = start[1:] == start[:-1] if points else start[1:] < end[:-1] - rounding
    if clash.any():
        k = clash.argmax()
        raise InputError(
            f"Lines {lines[k]} and {lines[k + 1]} give bounds for one place. Keep one, or filter the rows."
        )
    if not points:
        if (empty := start == end).any():
            raise InputError(f"The stretch in line {lines[empty.argmax()]} has no length. Delete it.")
        return np.append(start[0], np.where(start[1:] < end[:-1] + rounding, end[:-1], start[1:])), end
    if len(start) < 2:
        raise InputError("One position does not make a stretch. Give more rows, or columns for from and to.")
    middles = (start[:-1] + start[1:]) / 2
    return np.append(2 * start[0] - middles[0], middles), np.append(middles, 2 * start[-1] - middles[-1])


def _are_densities(
    located: Located, options: ImportOptions, lower: Array, upper: Array, length: Array
) -> bool:
    """Return whether the bounds are per unit of length, and not totals for stretches of these lengths.

    `lower`, `upper` and `length` have an entry for each stretch. Raise a `Question` if neither the options,
    the header nor the sums of the bounds tell.
    """
    if options.bounds:
        return options.bounds == "density"
    if is_rate(located.rows.columns.upper) or np.allclose(length, 1):
        return True
    weights = length, np.ones_like(length)
    as_density, as_share = (lower @ each - ROUNDING <= 1 <= upper @ each + ROUNDING for each in weights)
    if as_density != as_share or (not as_density and np.allclose(length, length[0])):
        return bool(as_density)
    per_unit = f"per {located.unit}"
    choices = [Choice(per_unit, "bounds", "density"), Choice("for the whole stretch", "bounds", "amount")]
    raise Question(f"Are the bounds {per_unit}, or for each stretch as a whole?", "bounds", choices)

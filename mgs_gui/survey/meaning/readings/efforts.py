"""Find the columns that say how much each visit searched: a length, a strip's width, or a number of visits.

A column whose header leaves a doubt is tested by linear regression of the logarithm of the counts on its own
logarithm. The slope is near 1 for an effort, and near 0 for anything else.
"""

from dataclasses import replace

import numpy as np

from mgs_gui.support.arrays import Array, sums
from mgs_gui.survey.meaning.columns import Columns
from mgs_gui.survey.meaning.readings.amounts import rough_numbers
from mgs_gui.survey.meaning.readings.consequence import Interpretation, Sample, first_unless_they_differ
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.questions import Choice, quoted
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.vocabulary import is_about_the_record, is_rate, roles, speaks_of, unit_in

_SIGNIFICANT_STANDARD_ERRORS = 3.0
"""The number of standard errors by which a slope must differ from 0 or from 1 for the difference to count."""
_FEWEST_ROWS = 6
"""The number of rows with a positive count and size that are needed to estimate a slope."""


def settle_effort(
    table: Table, columns: Columns, sample: Sample, amount: Array, options: ImportOptions, warnings: list[str]
) -> Columns:
    """Return `columns` with an effort and a number of visits added, if the counts grow with a spare column.

    `amount` has the counts of the sample's rows. A choice is explained in `warnings`, and a doubt raises a
    `Question`. An effort or a number of visits that `options` sets is kept, and nothing is added if the
    amounts are already rates or means. A column of strip widths is taken without that test.
    """
    if not len(sample) or any(is_rate(name) or speaks_of(name, "mean") for name in columns.amount):
        return columns
    spare = [name for name in table.names if name not in columns.taken and table.holds_numbers(name)]
    spare = [
        name for name in spare if not (is_about_the_record(name) or is_rate(name) or speaks_of(name, "mean"))
    ]
    if options.effort is None and not (columns.effort or columns.stretch_from):
        sizes = [name for name in spare if _may_be_a_size(name, columns)]
        if not any(speaks_of(name, "crowd") and not speaks_of(name, "time") for name in spare):
            # With nobody at work, a time is how long the place was watched.
            sizes += [name for name in spare if speaks_of(name, "time") and not roles(name)]
        effort = _best_strip(table, spare, sample, amount)
        effort = effort or _first_effort_column(table, "effort", sizes, sample, amount, warnings)
        columns = replace(columns, effort=effort)
    if options.visit_count is None:
        if columns.effort:
            lengths = rough_numbers(table, columns.effort, sample)
            amount = amount / np.where(lengths > 0, lengths, np.inf)
        counts = [name for name in spare if speaks_of(name, "visit_count") and name != columns.effort]
        visit_count = _first_effort_column(table, "visit_count", counts, sample, amount, warnings)
        columns = replace(columns, visit_count=visit_count)
    return columns


def is_strip(header: str) -> bool:
    """Return whether the header names the width of a strip or a transect that was counted."""
    return speaks_of(header, "strip") and speaks_of(header, "width")


def whole_length(table: Table) -> str:
    """Return the name of the first column of numbers whose header names a length but no strip, or "".

    It is taken for the whole length of a site of which strips were counted.
    """
    names = (name for name in table.names if speaks_of(name, "length") and not speaks_of(name, "strip"))
    return next(filter(table.holds_numbers, names), "")


def _best_strip(table: Table, names: list[str], sample: Sample, amount: Array) -> str:
    """Return the column of strip widths among `names` by which the counts per width vary least, or "".

    The variance is that of the logarithms. The table must also give each site's whole length, which stands in
    for rows without a strip. `amount` has the counts of the sample's rows.
    """
    whole = whole_length(table)

    def unevenness(name: str) -> float:
        """Return the variance of the log of the litter per length, if the column `name` is the effort."""
        widths = rough_numbers(table, name, sample)
        searched = np.where(widths > 0, widths, rough_numbers(table, whole, sample))
        return float(np.var(np.log1p(amount) - np.log(np.maximum(searched, 1e-9))))

    return min(filter(is_strip, names if whole else ()), key=unevenness, default="")


def _may_be_a_size(header: str, columns: Columns) -> bool:
    """Return whether the header could name the length, the width or the area that was searched.

    A header for a position qualifies only if the `columns` already chosen give coordinates.
    """
    if is_strip(header) or speaks_of(header, "length") or speaks_of(header, "surface"):
        return True
    if speaks_of(header, "not_searched") or speaks_of(header, "crowd"):
        return False
    if "position" in roles(header):
        return bool(columns.lat)
    return not roles(header) and bool(unit_in(header) or speaks_of(header, "size"))


def _first_effort_column(
    table: Table, option: str, names: list[str], sample: Sample, amount: Array, warnings: list[str]
) -> str:
    """Return the first of the columns `names` with which the counts clearly grow, with a warning, or "".

    If a column's regression is inconclusive and dividing by it would change where the litter lies, raise a
    `Question` about `option`, "effort" or "visit_count". `amount` has the counts of the sample's rows.
    """
    for name in names:
        sizes = rough_numbers(table, name, sample)
        if len(np.unique(sizes[sizes > 0])) < 2:
            continue
        slope, error = _log_log_slope(amount, sizes, sample)
        if slope > max(_SIGNIFICANT_STANDARD_ERRORS * error, 0.5):
            warnings.append(
                f"The counts grow with {quoted(name)}, so they are divided by it. Otherwise a larger search "
                "would look like more litter."
            )
            return name
        if 1 - slope <= _SIGNIFICANT_STANDARD_ERRORS * error or slope > _SIGNIFICANT_STANDARD_ERRORS * error:
            question = f"Does {quoted(name)} say how much was searched for each row's count?"
            _ask_if_it_matters(question, option, name, sizes, sample, amount)
    return ""


def _ask_if_it_matters(
    question: str, option: str, name: str, sizes: Array, sample: Sample, amount: Array
) -> None:
    """Raise a `Question` with this text if dividing the counts by `sizes` changes where the litter lies.

    `sizes`, from the column `name`, and the counts `amount` have an entry for each of the sample's rows. A
    yes sets the import option named `option` to `name`, and a no sets it to "".
    """
    sizes = np.where(sizes > 0, sizes, np.median(sizes[sizes > 0]))
    readings = [
        Interpretation(Choice("no", option, ""), sample.averaged(amount), "counts are compared as they are"),
        Interpretation(
            Choice("yes", option, name), sample.averaged(amount, sizes), "counts are divided by it"
        ),
    ]
    first_unless_they_differ(question, readings, sample)


def _log_log_slope(amount: Array, sizes: Array, sample: Sample) -> tuple[float, float]:
    """Return the least-squares slope of log `amount` on log `sizes`, and its standard error.

    Rows of one place have correlated errors, so the error is at least the jackknife's, which leaves out each
    place in turn. Too little data gives an infinite error.
    """
    known = (amount > 0) & (sizes > 0)
    x, y = (np.log(each[known]) for each in (sizes, amount))
    if len(x) < _FEWEST_ROWS or np.ptp(x) < 1e-6:
        return 0.5, np.inf
    x = x - x.mean()
    y = y - y.mean()
    slope = float(x @ y / (x @ x))
    residuals = y - slope * x
    usual = np.sqrt(residuals @ residuals / (len(x) - 2) / (x @ x))
    own_xy, own_xx = (sums(sample.spot[known], x * each) for each in (y, x))
    without_each = (x @ y - own_xy) / np.maximum(x @ x - own_xx, 1e-9)
    return slope, float(max(usual, np.linalg.norm(without_each - slope)))

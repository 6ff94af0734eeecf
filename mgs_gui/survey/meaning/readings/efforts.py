"""How much each visit searched: a length, a strip of its site, or several clean-ups together."""

from dataclasses import replace

import numpy as np

from mgs_gui.support.arrays import Array, sums
from mgs_gui.survey.meaning.columns import Columns
from mgs_gui.survey.meaning.readings.amounts import rough_numbers
from mgs_gui.survey.meaning.readings.consequence import Interpretation, Sample, likeliest
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.questions import Choice, quoted
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.vocabulary import is_about_the_record, is_rate, roles, speaks_of, unit_in

_SURE = 3.0
"""Standard errors."""
_FEWEST_ROWS = 6


def settle_effort(
    table: Table, columns: Columns, sample: Sample, amount: Array, options: ImportOptions, warnings: list[str]
) -> Columns:
    """With those columns that the headers left in doubt, and with which the counts grow."""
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
        effort = effort or _first_that_counts(table, "effort", sizes, sample, amount, warnings)
        columns = replace(columns, effort=effort)
    if options.visit_count is None:
        if columns.effort:
            lengths = rough_numbers(table, columns.effort, sample)
            amount = amount / np.where(lengths > 0, lengths, np.inf)
        counts = [name for name in spare if speaks_of(name, "visit_count") and name != columns.effort]
        visit_count = _first_that_counts(table, "visit_count", counts, sample, amount, warnings)
        columns = replace(columns, visit_count=visit_count)
    return columns


def is_strip(header: str) -> bool:
    return speaks_of(header, "strip") and speaks_of(header, "width")


def whole_length(table: Table) -> str:
    """The column with the length of the site of which strips were counted."""
    names = (name for name in table.names if speaks_of(name, "length") and not speaks_of(name, "strip"))
    return next(filter(table.holds_numbers, names), "")


def _best_strip(table: Table, names: list[str], sample: Sample, amount: Array) -> str:
    """Of the widths of strips beside a site's whole length, the one that leaves the litter most even."""
    whole = whole_length(table)

    def unevenness(name: str) -> float:
        widths = rough_numbers(table, name, sample)
        searched = np.where(widths > 0, widths, rough_numbers(table, whole, sample))
        return float(np.var(np.log1p(amount) - np.log(np.maximum(searched, 1e-9))))

    return min(filter(is_strip, names if whole else ()), key=unevenness, default="")


def _may_be_a_size(header: str, columns: Columns) -> bool:
    if is_strip(header) or speaks_of(header, "length") or speaks_of(header, "surface"):
        return True
    if speaks_of(header, "not_searched") or speaks_of(header, "crowd"):
        return False
    if "position" in roles(header):
        return bool(columns.lat)
    return not roles(header) and bool(unit_in(header) or speaks_of(header, "size"))


def _first_that_counts(
    table: Table, option: str, names: list[str], sample: Sample, amount: Array, warnings: list[str]
) -> str:
    for name in names:
        sizes = rough_numbers(table, name, sample)
        if len(np.unique(sizes[sizes > 0])) < 2:
            continue
        slope, error = _growth(amount, sizes, sample)
        if slope > max(_SURE * error, 0.5):
            warnings.append(
                f"The counts grow with {quoted(name)}, so they are divided by it: searching more is not more "
                "litter."
            )
            return name
        if 1 - slope <= _SURE * error or slope > _SURE * error:
            question = f"Does {quoted(name)} say how much was searched for each row's count?"
            _ask_if_it_matters(question, option, name, sizes, sample, amount)
    return ""


def _ask_if_it_matters(
    question: str, option: str, name: str, sizes: Array, sample: Sample, amount: Array
) -> None:
    sizes = np.where(sizes > 0, sizes, np.median(sizes[sizes > 0]))
    readings = [
        Interpretation(Choice("no", option, ""), sample.averaged(amount), "counts are compared as they are"),
        Interpretation(
            Choice("yes", option, name), sample.averaged(amount, sizes), "counts are divided by it"
        ),
    ]
    likeliest(question, readings, sample)


def _growth(amount: Array, sizes: Array, sample: Sample) -> tuple[float, float]:
    """The slope between their logarithms, 1 for an effort and else 0, and its standard error.

    Rows of one place err alike, so the error is at least that from leaving out each place in turn.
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

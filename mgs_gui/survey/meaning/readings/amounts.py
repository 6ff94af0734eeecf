"""Decide which columns count the litter: one, the sum of several, or none because each row is one find."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from mgs_gui.support.arrays import Array
from mgs_gui.survey.limits import MAX_AMOUNT
from mgs_gui.survey.meaning.column_checks import holds_counts, sum_among
from mgs_gui.survey.meaning.columns import Columns, Guesser
from mgs_gui.survey.meaning.counts import code_families, may_be_an_amount
from mgs_gui.survey.meaning.readings.consequence import (
    Interpretation,
    Sample,
    agree,
    first_unless_they_differ,
    question_between,
)
from mgs_gui.survey.meaning.subjects import is_complaint_list
from mgs_gui.survey.questions import Choice, Question, listing, quoted
from mgs_gui.survey.tables.numbers import NumberReader
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.vocabulary import counts_something_unknown, is_not_litter, roles

_WHICH_AMOUNT = "Which column holds the amount of litter?"
"""The question to the user when several columns could be the amount."""
_MOST_OFFERED = 12
"""The largest number of single columns that the user is offered as the amount."""
_FEWEST_TYPES = 3
"""The number of columns of whole numbers from which they may be counts of separate types of litter."""
_MIN_ROWS_TO_AGREE = 20
"""The number of rows that is needed to trust that choices of the amount column give the same result.

With fewer, they may agree by chance.
"""


def settle_amount(table: Table, columns: Columns, sample: Sample, warnings: list[str]) -> tuple[str, ...]:
    """Return the columns whose sum is each row's amount of litter, or none if each row is one item.

    `columns` holds the guess from the headers. A choice is explained in `warnings`, and a doubt raises a
    `Question`.
    """
    spare = [name for name in table.names if name not in columns.taken and may_be_an_amount(table, name)]
    in_doubt = len(columns.amount) == 1 and counts_something_unknown(columns.amount[0])
    counts = [name for name in spare if holds_counts(table, name)] if in_doubt and len(sample) else []
    if len(counts) >= _FEWEST_TYPES and not sum_among(table, [*counts, *columns.amount]):
        columns = replace(columns, amount=())
    if not columns.amount:
        return _without_a_clear_header(table, columns, spare, sample, warnings)
    if "material" in roles(columns.amount[0]):
        return _with_adjacent_counts(table, columns.amount, spare, sample, warnings)
    return columns.amount


def _with_adjacent_counts(
    table: Table, materials: tuple[str, ...], spare: list[str], sample: Sample, warnings: list[str]
) -> tuple[str, ...]:
    """Return the amount columns: the `materials` alone, with adjacent columns of counts, or just their total.

    `spare` names the unused columns that may count litter. One that sums the others is returned alone, with a
    note in `warnings`. Adjacent counts are added if the first and the last of all these columns are
    materials. Otherwise it takes `_FEWEST_TYPES` of them, and a `Question` is raised if they change where the
    litter lies.
    """

    def counts(name: str) -> bool:
        """Return whether the column is a material, is blank, or is a spare column of whole numbers."""
        blank = not table.sample(name, 1)
        return name in materials or blank or (name in spare and holds_counts(table, name))

    runs = (list(names) for counting, names in groupby(table.names, counts) if counting)
    types = [name for run in runs if {*run} & {*materials} for name in run if name in (*materials, *spare)]
    if total := sum_among(table, types):
        warnings.append(f"{quoted(total)} adds up the columns beside it, so it is the amount.")
        return (total,)
    unknown = [name for name in types if name not in materials]
    among_them = unknown and types[0] in materials and types[-1] in materials
    if not (among_them or len(unknown) >= _FEWEST_TYPES):
        return materials
    if among_them or not len(sample):
        return tuple(types)
    readings = [
        _interpretation(table, sample, f"all {len(types)} columns of counts", types, tuple(types)),
        _interpretation(
            table, sample, f"only {listing(list(materials), most=2)}", list(materials), materials
        ),
    ]
    others = listing([quoted(name) for name in unknown], most=3)
    return tuple(first_unless_they_differ(f"Do {others} count litter too?", readings, sample).value)


def _without_a_clear_header(
    table: Table, columns: Columns, spare: list[str], sample: Sample, warnings: list[str]
) -> tuple[str, ...]:
    """Return the names of the amount columns when no header clearly names them, or raise a `Question`.

    `spare` names the unused columns that may count litter. An empty result means that each row is one item. A
    choice among several possibilities is explained in `warnings`.
    """
    rivals = Guesser(table, columns.taken).candidates("amount")
    families = code_families(table, columns.taken)
    if not (spare or families) or not len(sample) or (is_complaint_list(table) and not rivals):
        return ()
    whole = [name for name in spare if holds_counts(table, name)]
    if total := sum_among(table, whole):
        warnings.append(f"{quoted(total)} adds up the other columns of counts, so it is the amount.")
        return (total,)
    codes = {name for names in families.values() for name in names}
    singles = [
        name for name in dict.fromkeys(rivals + spare) if name not in codes and not is_not_litter(name)
    ]
    sums = []
    for pattern, names in families.items():
        label = f"the sum of {len(names)} codes, {names[0][:8]} to {names[-1][:8]}"
        sums.append(_interpretation(table, sample, label, names, (pattern,)))
    if len(families) > 1 or (len(whole) >= _FEWEST_TYPES and not families):
        everything = list(dict.fromkeys([*spare, *codes]))
        sums.insert(
            0, _interpretation(table, sample, f"the sum of all {len(everything)} columns", everything, ("*",))
        )
    alone = [_interpretation(table, sample, name, [name], (name,)) for name in singles[:_MOST_OFFERED]]
    if len(rivals) > 1 and agree(alone[: len(rivals)]) and len(sample) >= _MIN_ROWS_TO_AGREE:
        others = listing([quoted(name) for name in rivals[1:]])
        warnings.append(
            f"The amount is taken from {quoted(rivals[0])}. Using {others} instead would put the litter in "
            "much the same places."
        )
        return (rivals[0],)
    readings = [*sums, *alone] if families or len(whole) > _MOST_OFFERED else [*alone, *sums]
    if not families:  # a row with a count for each code is plainly more than one item
        one_each = Choice("none: each row is one item", "items", True)
        readings.insert(min(len(readings), 3), Interpretation(one_each, sample.added(np.ones(len(sample)))))
        if sample.scattered and len(sample) >= _MIN_ROWS_TO_AGREE and agree(readings):
            warnings.append(
                f"Each row counts as one item. Using {listing(list(map(quoted, singles)))} as the amount "
                "would change little."
            )
            return ()
    if len(readings) == 1:
        (only,) = readings
        raise Question(
            f"No column holds a total. Is the litter {only.choice.label}?", "amount", [only.choice]
        )
    raise question_between(_WHICH_AMOUNT, readings, sample)


def _interpretation(
    table: Table, sample: Sample, label: str, names: list[str], value: tuple[str, ...]
) -> Interpretation:
    """Return the interpretation in which the amount is the sum of the columns `names`.

    The user sees it as `label`, and choosing it sets the option `amount` to `value`.
    """
    amount = np.sum([rough_numbers(table, name, sample) for name in names], axis=0)
    shares = sample.added(amount) if sample.scattered and sample.mapped else sample.averaged(amount)
    how = f"it begins {', '.join(table.sample(names[0], 3)):.30}" if len(names) == 1 else ""
    return Interpretation(Choice(label, "amount", value), shares, how)


def rough_numbers(table: Table, name: str, sample: Sample) -> Array:
    """Return the column's numbers in the sample's rows, with 0 for any cell that is not a positive number.

    The column may go unused, so its decimal mark is guessed and never asked about.
    """
    mark = "," if table.delimiter == ";" else "."
    numbers = NumberReader(table, mark, lambda: None).numbers(name)[sample.rows]
    return np.where((numbers > 1 / MAX_AMOUNT) & (numbers <= MAX_AMOUNT), numbers, 0.0)

"""Which columns count the litter: one, the sum of several, or none because each row is one find."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from mgs_gui.support.arrays import Array
from mgs_gui.survey.limits import MAX_AMOUNT
from mgs_gui.survey.meaning.column_checks import holds_counts, sum_among
from mgs_gui.survey.meaning.columns import Columns, Guesser
from mgs_gui.survey.meaning.counts import code_families, may_be_an_amount
from mgs_gui.survey.meaning.readings.consequence import Interpretation, Sample, agree, asking, likeliest
from mgs_gui.survey.meaning.subjects import is_complaint_list
from mgs_gui.survey.questions import Choice, Question, listing, quoted
from mgs_gui.survey.tables.numbers import NumberReader
from mgs_gui.survey.tables.table import Table
from mgs_gui.survey.tables.vocabulary import counts_something_unknown, is_not_litter, roles

_QUESTION = "Which column holds the amount of litter?"
_MOST_OFFERED = 12
_FEWEST_TYPES = 3
"""So many columns of whole numbers may be types of litter."""
_FEWEST_TO_AGREE = 20
"""Rows. Fewer may agree by chance."""


def settle_amount(table: Table, columns: Columns, sample: Sample, warnings: list[str]) -> tuple[str, ...]:
    """`columns` has those that the headers suggest."""
    spare = [name for name in table.names if name not in columns.taken and may_be_an_amount(table, name)]
    in_doubt = len(columns.amount) == 1 and counts_something_unknown(columns.amount[0])
    counts = [name for name in spare if holds_counts(table, name)] if in_doubt and len(sample) else []
    if len(counts) >= _FEWEST_TYPES and not sum_among(table, [*counts, *columns.amount]):
        columns = replace(columns, amount=())
    if not columns.amount:
        return _without_a_clear_header(table, columns, spare, sample, warnings)
    if "material" in roles(columns.amount[0]):
        return _with_their_neighbours(table, columns.amount, spare, sample, warnings)
    return columns.amount


def _with_their_neighbours(
    table: Table, materials: tuple[str, ...], spare: list[str], sample: Sample, warnings: list[str]
) -> tuple[str, ...]:
    """Columns of counts beside the known materials are more types of litter, or their total."""

    def counts(name: str) -> bool:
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
        _reading(table, sample, f"all {len(types)} columns of counts", types, tuple(types)),
        _reading(table, sample, f"only {listing(list(materials), most=2)}", list(materials), materials),
    ]
    others = listing([quoted(name) for name in unknown], most=3)
    return tuple(likeliest(f"Do {others} count litter too?", readings, sample).value)


def _without_a_clear_header(
    table: Table, columns: Columns, spare: list[str], sample: Sample, warnings: list[str]
) -> tuple[str, ...]:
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
        sums.append(_reading(table, sample, label, names, (pattern,)))
    if len(families) > 1 or (len(whole) >= _FEWEST_TYPES and not families):
        everything = list(dict.fromkeys([*spare, *codes]))
        sums.insert(
            0, _reading(table, sample, f"the sum of all {len(everything)} columns", everything, ("*",))
        )
    alone = [_reading(table, sample, name, [name], (name,)) for name in singles[:_MOST_OFFERED]]
    if len(rivals) > 1 and agree(alone[: len(rivals)]) and len(sample) >= _FEWEST_TO_AGREE:
        others = listing([quoted(name) for name in rivals[1:]])
        warnings.append(f"The amount is taken from {quoted(rivals[0])}. With {others} the litter lies alike.")
        return (rivals[0],)
    readings = [*sums, *alone] if families or len(whole) > _MOST_OFFERED else [*alone, *sums]
    if not families:  # a row with a count for each code is plainly more than one item
        one_each = Choice("none: each row is one item", "items", True)
        readings.insert(min(len(readings), 3), Interpretation(one_each, sample.added(np.ones(len(sample)))))
        if sample.scattered and len(sample) >= _FEWEST_TO_AGREE and agree(readings):
            warnings.append(f"As amounts, {listing(list(map(quoted, singles)))} would change little.")
            return ()
    if len(readings) == 1:
        (only,) = readings
        raise Question(
            f"No column holds a total. Is the litter {only.choice.label}?", "amount", [only.choice]
        )
    raise asking(_QUESTION, readings, sample)


def _reading(
    table: Table, sample: Sample, label: str, names: list[str], value: tuple[str, ...]
) -> Interpretation:
    amount = np.sum([rough_numbers(table, name, sample) for name in names], axis=0)
    shares = sample.added(amount) if sample.scattered and sample.mapped else sample.averaged(amount)
    how = f"it begins {', '.join(table.sample(names[0], 3)):.30}" if len(names) == 1 else ""
    return Interpretation(Choice(label, "amount", value), shares, how)


def rough_numbers(table: Table, name: str, sample: Sample) -> Array:
    """With 0 for whatever is no amount. The column may go unused, so its decimal mark is not asked."""
    mark = "," if table.delimiter == ";" else "."
    numbers = NumberReader(table, mark, lambda: None).numbers(name)[sample.rows]
    return np.where((numbers > 1 / MAX_AMOUNT) & (numbers <= MAX_AMOUNT), numbers, 0.0)

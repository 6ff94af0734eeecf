"""Group a survey's dates, or its own names for rounds, into at most `MAX_ROUNDS` ordered rounds."""

import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta

import numpy as np

from mgs_gui.coverage.estimate import MAX_ROUNDS
from mgs_gui.support.arrays import Indices
from mgs_gui.survey.meaning.dates import dates_in

_PERIOD_NAMERS: tuple[Callable[[date], str], ...] = (
    date.isoformat,
    lambda day: f"week of {day - timedelta(day.weekday())}",
    lambda day: f"{day:%Y-%m}",
    lambda day: f"{day.year}, quarter {(day.month + 2) // 3}",
    lambda day: str(day.year),
)
"""Functions that name the day, week, month, quarter and year of a date, in the order in which
they are tried.
"""
_MAX_LABEL_CHARACTERS = 40
"""The number of characters of a date's label that are kept in the name of a round (a survey's period)."""


def gather_rounds(
    labels: Sequence[str], codes: Indices, least_rows: int = 1
) -> tuple[Indices, tuple[str, ...]]:
    """Group a survey's dates into rounds (periods); return each row's round and the rounds' ordered names.

    `codes` gives the index of each row's date in `labels`.

    If most labels are dates, they are grouped into days, weeks, months, quarters or years. The shortest
    period is taken that gives at most `MAX_ROUNDS` rounds, with at least `least_rows` rows in the median
    round. Otherwise each label, such as "round 2", is a round. If the two limits are still not met,
    neighbouring rounds are joined.
    """
    present, label_of, rows = np.unique(codes, return_inverse=True, return_counts=True)
    texts = [labels[code][:_MAX_LABEL_CHARACTERS] or "no date" for code in present]
    days = dates_in(texts)
    candidates = [texts]
    if 2 * sum(map(bool, days)) > len(days):
        candidates = [[period(day) if day else "no date" for day in days] for period in _PERIOD_NAMERS]
    for named in candidates:
        names = sorted(set(named), key=_natural_sort_key)
        number = {name: at for at, name in enumerate(names)}
        rounds = np.array([number[name] for name in named])
        if len(names) <= MAX_ROUNDS and np.median(np.bincount(rounds, rows)) >= least_rows:
            return rounds[label_of], tuple(names)
    wanted = int(np.clip(len(codes) // (2 * least_rows), 1, min(MAX_ROUNDS, len(names))))
    groups = np.array_split(np.array(names), wanted)
    joined = np.repeat(np.arange(wanted), [len(group) for group in groups])
    return joined[rounds][label_of], tuple(" to ".join(dict.fromkeys(group[[0, -1]])) for group in groups)


def _natural_sort_key(name: str) -> tuple[list[int], list[str | int], str]:
    """Return a key that sorts names by year, then with numbers as numbers: "round 2" before "round 10"."""
    parts = re.split(r"(\d+)", name)
    years = [int(each) for each in parts[1::2] if len(each) == 4]
    return years or [10_000], [int(each) if at % 2 else each for at, each in enumerate(parts)], name

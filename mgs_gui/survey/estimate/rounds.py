"""Dates or names of rounds, put in order and gathered into a few rounds."""

import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta

import numpy as np

from mgs_gui.coverage.estimate import MAX_ROUNDS
from mgs_gui.support.arrays import Indices
from mgs_gui.survey.meaning.dates import dates_in

_PERIODS: tuple[Callable[[date], str], ...] = (
    date.isoformat,
    lambda day: f"week of {day - timedelta(day.weekday())}",
    lambda day: f"{day:%Y-%m}",
    lambda day: f"{day.year}, quarter {(day.month + 2) // 3}",
    lambda day: str(day.year),
)
_LONGEST_NAME = 40


def gather_rounds(
    labels: Sequence[str], codes: Indices, least_rows: int = 1
) -> tuple[Indices, tuple[str, ...]]:
    """Each row's round, and the rounds' names in order. `codes` number the rows' labels.

    Dates become days, weeks, months, quarters or years: the shortest of which there are few enough, with
    `least_rows` in the median one. Other labels are sorted, and neighbours joined if need be.
    """
    present, label_of, rows = np.unique(codes, return_inverse=True, return_counts=True)
    texts = [labels[code][:_LONGEST_NAME] or "no date" for code in present]
    days = dates_in(texts)
    candidates = [texts]
    if 2 * sum(map(bool, days)) > len(days):
        candidates = [[period(day) if day else "no date" for day in days] for period in _PERIODS]
    for named in candidates:
        names = sorted(set(named), key=_natural)
        number = {name: at for at, name in enumerate(names)}
        rounds = np.array([number[name] for name in named])
        if len(names) <= MAX_ROUNDS and np.median(np.bincount(rounds, rows)) >= least_rows:
            return rounds[label_of], tuple(names)
    wanted = int(np.clip(len(codes) // (2 * least_rows), 1, min(MAX_ROUNDS, len(names))))
    groups = np.array_split(np.array(names), wanted)
    joined = np.repeat(np.arange(wanted), [len(group) for group in groups])
    return joined[rounds][label_of], tuple(" to ".join(dict.fromkeys(group[[0, -1]])) for group in groups)


def _natural(name: str) -> tuple[list[int], list[str | int], str]:
    """By year, and then with numbers compared as numbers: round 2 before round 10."""
    parts = re.split(r"(\d+)", name)
    years = [int(each) for each in parts[1::2] if len(each) == 4]
    return years or [10_000], [int(each) if at % 2 else each for at, each in enumerate(parts)], name

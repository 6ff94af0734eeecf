"""Roughly where a reading puts the litter, and the question to ask if two readings differ in that."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mgs_gui.support.arrays import Array, Indices, Mask, numbered, sums
from mgs_gui.support.lengths import compass
from mgs_gui.survey.questions import Choice, Question

_MOST_ROWS = 50_000
"""The first so many rows stand for the table."""
_DIFFERENT = 0.15
"""The share of the litter that two readings must put in different parts to be worth a question."""
_PARTS_ALONG = 6
_PARTS_ACROSS = 4
"""Of a line, and of the longer side of a map. With more, chance alone would make readings differ."""
_SCATTERED = 0.4
"""Places for each row. Sites that are visited again and again have fewer."""
_MOST_EXPLAINED = 4


class Interpretation(NamedTuple):
    choice: Choice
    shares: Array
    """Of the litter, in each part of the survey."""
    how: str = ""
    """What is done with the rows, such as "rows are added up"."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Of the rows that are used. Its methods take an entry for each row of the sample."""

    rows: Indices
    place: Array
    """Rows of two coordinates, or of the two ends of a stretch."""
    date: Indices
    mapped: bool

    @classmethod
    def of(cls, used: Mask, place: tuple[Array, Array], date: Indices, mapped: bool) -> "Sample":
        rows = np.flatnonzero(used)[:_MOST_ROWS]
        return cls(rows, np.column_stack([axis[rows] for axis in place]), date[rows], mapped)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def spot(self) -> Indices:
        """Equal numbers for equal places."""
        return numbered(*self.place.T)

    @property
    def spots(self) -> int:
        return int(self.spot.max(initial=-1)) + 1

    @property
    def scattered(self) -> bool:
        return self.spots >= _SCATTERED * len(self)

    @cached_property
    def _scaled(self) -> Array:
        """From 0 to 1 along the longer side, with strays put on the border."""
        points = self.place if self.mapped else self.place.mean(axis=1, keepdims=True)
        low, high = np.quantile(points, [0.02, 0.98], axis=0, method="nearest")
        return (points.clip(low, high) - low) / max(float((high - low).max()), 1e-300)

    @cached_property
    def part(self) -> Indices:
        thin = not self.mapped or self._scaled.max(axis=0).min() < 1 / _PARTS_ALONG
        count = _PARTS_ALONG if thin else _PARTS_ACROSS
        return numbered(*np.minimum(self._scaled * count // 1, count - 1).T)

    def added(self, amount: Array) -> Array:
        """The shares if each row is a find."""
        return _as_shares(sums(self.part, amount))

    def averaged(self, amount: Array, effort: Array | None = None) -> Array:
        """The shares if each row is a visit."""
        searched = np.bincount(self.part, effort)
        return _as_shares(sums(self.part, amount) / np.where(searched > 0, searched, np.inf))

    def name_of(self, part: int) -> str:
        own = self.part == part
        if not self.mapped:
            first = self.place[own].min()
            last = self.place[own].max()
            return f"the place at {first:g}" if first == last else f"the part from {first:g} to {last:g}"
        east, north = self._scaled[own].mean(axis=0) - self._scaled.max(axis=0) / 2
        if np.hypot(east, north) < 1 / _PARTS_ALONG:
            return "the middle"
        return f"the {compass(east, north)}"


def _as_shares(amounts: Array) -> Array:
    return amounts / max(amounts.sum(), 1e-300)


def agree(readings: Sequence[Interpretation]) -> bool:
    pairs = combinations(readings, 2)
    return all(np.abs(one.shares - other.shares).sum() / 2 < _DIFFERENT for one, other in pairs)


def asking(question: str, readings: Sequence[Interpretation], sample: Sample) -> Question:
    """It shows what each answer would mean, for the part of the survey where that differs most."""
    shown = readings[:_MOST_EXPLAINED]
    part = int(np.ptp([each.shares for each in shown], axis=0).argmax())
    lines = [question]
    for choice, shares, how in shown:
        meaning = f"{sample.name_of(part)} gets {100 * shares[part]:.0f} % of the litter"
        lines.append(
            f"• {choice.label[:80]}: {how}, and {meaning}." if how else f"• {choice.label[:80]}: {meaning}."
        )
    return Question("\n".join(lines), readings[0].choice.option, [each.choice for each in readings])


def likeliest(question: str, readings: Sequence[Interpretation], sample: Sample) -> Choice:
    """The first reading, unless another would put the litter elsewhere."""
    if not agree(readings):
        raise asking(question, readings, sample)
    return readings[0].choice

"""Estimate roughly where each reading of a table puts the litter, and ask the user if readings differ.

The survey is cut into a few parts. Two readings differ if the total variation distance between their shares
of the litter in those parts is large.
"""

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
"""The number of rows in use, from the top, that stand for the whole table."""
_MIN_SHARE_MOVED = 0.15
"""The share of the litter that two `Interpretation`s must put in different parts to disagree."""
_PARTS_ALONG = 6
"""The number of equal lengths into which a survey along a line is cut to compare `Interpretation`s.

With more, chance alone would make them differ.
"""
_PARTS_ACROSS = 4
"""The number of grid squares along the longer side of an area, in which `Interpretation`s are compared.

With more, chance alone would make them differ.
"""
_SCATTERED_PLACES_PER_ROW = 0.4
"""The number of distinct places per row from which rows are scattered. Sites that are visited again have
fewer.
"""
_MOST_EXPLAINED = 4
"""The largest number of choices for which a question says what share of the litter they lead to."""


class Interpretation(NamedTuple):
    """One way to read a table, with the `choice` that selects it and the resulting shares of litter."""

    choice: Choice
    shares: Array
    """The share of the litter in each part of the survey."""
    how: str = ""
    """Words for what is done with the rows, such as "rows are added up"."""


@dataclass(frozen=True, eq=False)
class Sample:
    """The first rows in use, on which readings are compared. Its methods take arrays with an entry for each
    of them.
    """

    rows: Indices
    """The indices of the sample's rows in the table."""
    place: Array
    """Rows of two coordinates, or of the two ends of a stretch."""
    date: Indices
    """The code of each row's date."""
    mapped: bool
    """Whether the places are coordinates, rather than distances along a river."""

    @classmethod
    def of(cls, used: Mask, place: tuple[Array, Array], date: Indices, mapped: bool) -> "Sample":
        """Return the sample of the first rows that are marked as `used`.

        The arrays cover the whole table: `place` is as in `Rows.place`, and `date` holds date codes. `mapped`
        says that the places are coordinates, and not distances.
        """
        rows = np.flatnonzero(used)[:_MOST_ROWS]
        return cls(rows, np.column_stack([axis[rows] for axis in place]), date[rows], mapped)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def spot(self) -> Indices:
        """An integer code for each row's place, which is equal for equal places."""
        return numbered(*self.place.T)

    @property
    def spots(self) -> int:
        """The number of distinct places."""
        return int(self.spot.max(initial=-1)) + 1

    @property
    def scattered(self) -> bool:
        """Whether many rows have a place of their own, as finds do, rather than a few sites recurring."""
        return self.spots >= _SCATTERED_PLACES_PER_ROW * len(self)

    @cached_property
    def _scaled(self) -> Array:
        """The places scaled to run from 0 to 1 along the survey's longer side, with outliers clipped."""
        points = self.place if self.mapped else self.place.mean(axis=1, keepdims=True)
        low, high = np.quantile(points, [0.02, 0.98], axis=0, method="nearest")
        return (points.clip(low, high) - low) / max(float((high - low).max()), 1e-300)

    @cached_property
    def part(self) -> Indices:
        """For each row, the index of its part of the survey. Only parts that hold a row are numbered.

        The parts are a few equal lengths of a line, or the squares of a coarse grid on the map.
        """
        thin = not self.mapped or self._scaled.max(axis=0).min() < 1 / _PARTS_ALONG
        count = _PARTS_ALONG if thin else _PARTS_ACROSS
        return numbered(*np.minimum(self._scaled * count // 1, count - 1).T)

    def added(self, amount: Array) -> Array:
        """Return the share of the litter in each `part` if the rows are added up, as finds are."""
        return _as_shares(sums(self.part, amount))

    def averaged(self, amount: Array, effort: Array | None = None) -> Array:
        """Return the share of the litter in each `part` if the rows are averaged, as visits are.

        A part's litter is its summed `amount` divided by its summed `effort`, or by its number of rows if
        `effort` is None.
        """
        searched = np.bincount(self.part, effort)
        return _as_shares(sums(self.part, amount) / np.where(searched > 0, searched, np.inf))

    def name_of(self, part: int) -> str:
        """Return words for a part of the survey, such as "the middle" or "the part from 2 to 5"."""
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
    """Return the amounts scaled to a sum of 1, or zeros if all are 0."""
    return amounts / max(amounts.sum(), 1e-300)


def agree(readings: Sequence[Interpretation]) -> bool:
    """Return whether every two interpretations give nearly the same shares to the survey's parts.

    Their total variation distance must be below `_MIN_SHARE_MOVED`.
    """
    pairs = combinations(readings, 2)
    return all(np.abs(one.shares - other.shares).sum() / 2 < _MIN_SHARE_MOVED for one, other in pairs)


def question_between(question: str, readings: Sequence[Interpretation], sample: Sample) -> Question:
    """Return a `Question` that starts with the text `question` and offers each interpretation's choice.

    For the first `_MOST_EXPLAINED`, it gives the share of the litter in the part of the survey where they
    differ most.
    """
    shown = readings[:_MOST_EXPLAINED]
    part = int(np.ptp([each.shares for each in shown], axis=0).argmax())
    lines = [question]
    for choice, shares, how in shown:
        meaning = f"{sample.name_of(part)} gets {100 * shares[part]:.0f} % of the litter"
        lines.append(
            f"• {choice.label[:80]}: {how}, and {meaning}." if how else f"• {choice.label[:80]}: {meaning}."
        )
    return Question("\n".join(lines), readings[0].choice.option, [each.choice for each in readings])


def first_unless_they_differ(question: str, readings: Sequence[Interpretation], sample: Sample) -> Choice:
    """Return the first interpretation's choice if all `agree`, or else raise a `Question` with this text."""
    if not agree(readings):
        raise question_between(question, readings, sample)
    return readings[0].choice

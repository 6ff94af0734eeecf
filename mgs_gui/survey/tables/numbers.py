"""Parse numbers as people write them: with either decimal mark, grouped digits, or degrees and minutes."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np

from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError
from mgs_gui.survey.questions import Choice, Question, quoted
from mgs_gui.survey.tables.table import UNIT_SUFFIX, Table
from mgs_gui.survey.tables.vocabulary import roles, unit_in

UNREADABLE = math.inf
"""The value of a cell that is not a number. An empty cell, "na" and the like give NaN instead."""

_OTHER_MARK = {".": ",", ",": "."}
"""The thousands separator that goes with each decimal mark."""
_MISSING = re.compile(r"|n\.?/?[ad]\.?|nan|null|none|nvt|k\.a\.|[-–—?.]+|#n/?[av]|\\n", re.IGNORECASE)
"""Matches an empty cell, and the usual ways to write that a value is missing."""
_SIMPLE = re.compile(r"[-0-9.\n]*")
"""Matches a block of cells that has only digits, points and minus signs."""
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
"""Matches a number with a decimal point and no thousands separators."""
_SPACED = re.compile(r"[-+]?\d{1,3}(?:[\s'’]\d{3})+(?:[.,]\d+)?")
"""Matches a number whose thousands are separated by spaces or apostrophes."""
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:(?:\{other}\d\d)*(?:\{other}\d{{3}})+)(?:\{mark}\d+)?")
    for mark, other in _OTHER_MARK.items()
}
"""For each decimal mark, the pattern of a number whose digits are grouped by the other mark."""
_AMBIGUOUS_NUMBER = r"[-+]?[1-9]\d{0,2}[.,]\d{3}$"
"""The pattern of a number such as 1.234, whose mark may be a decimal mark or a thousands separator."""
_AMBIGUOUS = re.compile("^" + _AMBIGUOUS_NUMBER, re.MULTILINE)
"""Finds a cell such as 1.234 in a block of cells."""
_NEEDS_MARK = {
    mark: re.compile(
        rf"^(?!{_AMBIGUOUS_NUMBER})[-+]?"
        rf"(?:[\d '\{other}]{{0,24}}\{mark}\d+|\d{{1,3}}(?:\{other}\d{{3}}){{2,}})$",
        re.MULTILINE,
    )
    for mark, other in _OTHER_MARK.items()
}
"""For each decimal mark, the pattern of a cell that can be read only with that mark."""
_ANGLE_PART = r"(\d+(?:\.\d+)?)"
"""The pattern that captures the degrees, the minutes or the seconds of an angle."""
DEGREE_SIGN = "[°º˚ᵒ⁰̊]"
"""The pattern of the degree sign, and of the characters that people type for it."""
MINUTE_SIGN = "['′’‘´`ʹ]"
"""The pattern of the sign for minutes of arc, and of the characters that people type for it."""
SECOND_SIGN = f'(?:["″”“ʺ]|{MINUTE_SIGN}{{2}})'
"""The pattern of the sign for seconds of arc, and of the characters that people type for it."""
_ANGLE = re.compile(
    rf"([-+NSEW]?) ?{_ANGLE_PART} ?(?:{DEGREE_SIGN} ?(?:{_ANGLE_PART} ?(?:{MINUTE_SIGN} ?"
    rf"(?:{_ANGLE_PART} ?{SECOND_SIGN}?)?)?)?)? ?([NSEW]?)"
)
"""Matches an angle such as 51°49'21"N. It captures a leading sign or letter, the degrees, the minutes, the
seconds and a final letter.
"""
_ANGLE_WITHOUT_SIGNS = re.compile(
    rf"(?=.*[NSEW:])([-+NSEW]?) ?(\d{{1,3}})[ :]{_ANGLE_PART}(?:[ :]{_ANGLE_PART})? ?([NSEW]?)"
)
"""Matches an angle such as "33 54 14.4 S". Without a letter or colons, that would be one number."""
_FARTHEST_NORTHING = 1e7
"""The largest northing in metres on any map grid."""


class NumberReader:
    """A reader of a table's columns as numbers.

    If `decimal`, the decimal mark, is None, the rest of the column or of the file decides what "1.234" means,
    or else a `Question` is raised. `tick` is called for each block of cells, to report progress.
    """

    def __init__(self, table: Table, decimal: str | None, tick: Callable[[], None]) -> None:
        self.table = table
        self._decimal = decimal
        self._tick = tick
        self.units: dict[str, str] = {}
        """For the columns read so far, the unit written in their cells, as in "100 m"."""

    def numbers(self, name: str, *, counts: bool = False) -> Array:
        """Return the column `name` as floats, with NaN for missing values and `UNREADABLE` for other text.

        `counts` says that the values are probably whole, so that "1.234" is less readily taken for a
        fraction. A unit that the cells share, as in "100 m", is dropped without conversion and recorded in
        `units`. An unclear decimal mark raises a `Question`.
        """
        blocks = self._without_unit(name)
        mark = self._decimal or self._decimal_mark(name, blocks, counts)
        return self._read(blocks, mark, lambda cell: _number(cell, mark))

    def degrees(self, name: str) -> Array:
        """Return the column `name` as coordinates, with minutes and seconds converted to decimal degrees.

        A lone point or comma is always the decimal mark here. South and west are negative. Plain numbers of
        any size pass unchanged, with NaN for a missing value and `UNREADABLE` for other text.
        """
        return self._read(self.table.column(name), ".", _angle)

    def _without_unit(self, name: str) -> tuple[str, ...]:
        """Return the column's blocks without the unit in its cells, and record that unit in `units`.

        The blocks are unchanged if the cells disagree on the unit, with each other or with the header.
        """
        blocks = self.table.column(name)
        units: set[str] = set()
        for block in blocks:
            self._tick()
            units.update(UNIT_SUFFIX.findall(block) if block != block.upper() else ())
        units = {unit.removesuffix("s") for unit in units}
        if len(units) != 1 or unit_in(name) not in (None, *units):
            return blocks
        self.units[name] = units.pop()
        return tuple(UNIT_SUFFIX.sub("", block) for block in blocks)

    def _read(self, blocks: tuple[str, ...], mark: str, parse: Callable[[str], float]) -> Array:
        """Return all cells as floats. `parse` reads those of a block that is not plain digits and the decimal
        `mark`.

        Each of the `blocks` is a run of the column's cells, joined by line breaks.
        """
        parts = []
        for block in blocks:
            self._tick()
            parts.append(_simple_block(block, mark))
            if not len(parts[-1]):
                cells = block.split("\n")
                known = {cell: parse(cell) for cell in set(cells)}
                parts[-1] = np.array([known[cell] for cell in cells])
        values = np.concatenate(parts)
        values[np.isinf(values)] = UNREADABLE
        return values

    def _certain_marks(self, blocks: tuple[str, ...]) -> set[str]:
        """Return each decimal mark without which some cell of the blocks could not be read."""
        marks = set()
        for block in blocks:
            self._tick()
            if "." in block or "," in block:
                wanted = (mark for mark in _OTHER_MARK if mark in block or block.count(_OTHER_MARK[mark]) > 1)
                marks |= {mark for mark in wanted if mark not in marks and _NEEDS_MARK[mark].search(block)}
        return marks

    @cached_property
    def _certain_marks_in_table(self) -> set[str]:
        """The decimal marks, "." or ",", without which some cell in the table's first block of rows cannot be
        read.
        """
        return self._certain_marks(tuple(blocks[0] for blocks in self.table.blocks))

    def _decimal_mark(self, name: str, blocks: tuple[str, ...], counts: bool) -> str:
        """Return the decimal mark of the column `name`, "." or ",", or raise a `Question` if in doubt.

        `blocks` holds the column's cells, and `counts` is as in `numbers`. If the mark makes no difference,
        "." is returned.
        """
        own = self._certain_marks(blocks)
        before = 0
        if len(own) == 1:
            return own.pop()
        for block in blocks:
            self._tick()
            if found := _AMBIGUOUS.search(block):
                line = self.table.lines[before + block.count("\n", 0, found.start())]
                return self._resolve_ambiguous(name, found[0], line, counts, mixed=bool(own))
            before += block.count("\n") + 1
        return "."

    def _resolve_ambiguous(self, name: str, cell: str, line: int, counts: bool, mixed: bool) -> str:
        """Return the decimal mark of a cell such as 1.234, judged by other columns and by the delimiter.

        Raise a `Question` if they do not settle it, and always if `mixed`, which says that the column itself
        uses both marks. `name` is the cell's column and `line` its line number. `counts` says that the values
        are probably whole numbers.
        """
        seen = cell[-4]
        elsewhere = self._certain_marks_in_table
        commas = self.table.delimiter == ","
        if not mixed:
            # Coordinates pasted with points are no proof that a count of 1.234 is a fraction.
            if len(elsewhere) == 1 and not (counts and seen in elsewhere and not commas):
                return next(iter(elsewhere))
            if commas and not elsewhere and seen == "." and not counts:
                return "."
        point, comma = (f"{_number(cell, mark):g}" for mark in ".,")
        cause = f"In line {line}, {quoted(name)} holds {cell}, which may be {point} or {comma}."
        choices = [Choice(f"point ({point})", "decimal", "."), Choice(f"comma ({comma})", "decimal", ",")]
        raise Question(f"{cause} Which is the decimal mark?", "decimal", choices)


def require_decimal_marks(table: Table, name: str, latitudes: Array) -> None:
    """Raise `InputError` if a spreadsheet has turned most latitudes into whole numbers, such as 52.087.580.

    `latitudes` holds the numbers read from the column `name`. Since a grid's northings may be whole, the
    header must plainly say latitude, and some value must have several points or be too large for a northing.
    """
    known = np.abs(latitudes[np.isfinite(latitudes) & (latitudes != 0)])
    whole = known[(known > 90) & (known % 1 == 0)]
    if 2 * len(whole) <= len(known) or roles(name).get("lat", 0) < 4:
        return
    cells = table.sample(name, 50)
    if whole.max() > _FARTHEST_NORTHING or any(cell.count(".") > 1 for cell in cells):
        raise InputError(
            f"The decimal marks are missing in {quoted(name)} of {table.source}, as in {quoted(cells[0])}. A "
            "spreadsheet does that if it takes the mark for a thousands separator. Use the file as it was "
            "downloaded, or open it with the coordinates as text."
        )


def _simple_block(block: str, mark: str) -> Array:
    """Parse a block quickly if it has only digits, minus signs and the decimal `mark`. Otherwise return an
    empty array.
    """
    if _OTHER_MARK[mark] not in block and _SIMPLE.fullmatch(block := block.replace(",", ".")):
        with suppress(ValueError):
            return np.array([float(cell or "nan") for cell in block.split("\n")])
    return np.empty(0)


def _unquoted(cell: str) -> str:
    """Return the cell without the quotes or "=" that keep a number as text, and with an ASCII minus sign."""
    return cell.removeprefix("'").removeprefix("=").strip('" ').replace("−", "-")


def _number(cell: str, mark: str) -> float:
    """Return the cell's value, read with the decimal `mark` or, if that fails, with the other mark.

    A missing value gives NaN, and any other text `UNREADABLE`.
    """
    cell = _unquoted(cell)
    if len(cell) > 60:
        return UNREADABLE
    if _MISSING.fullmatch(cell):
        return math.nan
    if _SPACED.fullmatch(cell):
        return float(re.sub(r"[\s'’]", "", cell).replace(",", "."))
    for decimal in (mark, _OTHER_MARK[mark]):
        bare = cell.replace(_OTHER_MARK[decimal], "") if _GROUPED[decimal].fullmatch(cell) else cell
        if _OTHER_MARK[decimal] not in bare and _NUMBER.fullmatch(bare := bare.replace(",", ".")):
            return float(bare)
    return UNREADABLE


def _angle(cell: str) -> float:
    """Return a coordinate such as 51°49'21"N in decimal degrees, negative for south and west.

    Minutes or seconds of 60 or more give `UNREADABLE`. A cell that is no angle is read by `_number`.
    """
    text = cell.replace(",", ".").upper() if len(cell) < 60 else ""
    found = _ANGLE.fullmatch(text) or _ANGLE_WITHOUT_SIGNS.fullmatch(text)
    if not found:
        return _number(cell, "," if cell.count(",") == 1 and "." not in cell else ".")
    degrees, minutes, seconds = (float(part or 0) for part in found.group(2, 3, 4))
    if max(minutes, seconds) >= 60:
        return UNREADABLE
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if {*found.group(1, 5)} & {*"-SW"} else 1)

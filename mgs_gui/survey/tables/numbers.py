"""Numbers as people write them: either decimal mark, thousands separators, degrees and minutes."""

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
"""Stands for a cell that is no number. An empty cell, "na" and the like give NaN."""

_OTHER = {".": ",", ",": "."}
_MISSING = re.compile(r"|n\.?/?[ad]\.?|nan|null|none|nvt|k\.a\.|[-–—?.]+|#n/?[av]|\\n", re.IGNORECASE)
_SIMPLE = re.compile(r"[-0-9.\n]*")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_SPACED = re.compile(r"[-+]?\d{1,3}(?:[\s'’]\d{3})+(?:[.,]\d+)?")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:(?:\{other}\d\d)*(?:\{other}\d{{3}})+)(?:\{mark}\d+)?")
    for mark, other in _OTHER.items()
}
_EITHER = r"[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_AMBIGUOUS = re.compile("^" + _EITHER, re.MULTILINE)
_PROOF = {
    mark: re.compile(
        rf"^(?!{_EITHER})[-+]?(?:[\d '\{other}]{{0,24}}\{mark}\d+|\d{{1,3}}(?:\{other}\d{{3}}){{2,}})$",
        re.MULTILINE,
    )
    for mark, other in _OTHER.items()
}
_PART = r"(\d+(?:\.\d+)?)"
DEGREE_SIGN = "[°º˚ᵒ⁰̊]"
MINUTE_SIGN = "['′’‘´`ʹ]"
SECOND_SIGN = f'(?:["″”“ʺ]|{MINUTE_SIGN}{{2}})'
_ANGLE = re.compile(
    rf"([-+NSEW]?) ?{_PART} ?(?:{DEGREE_SIGN} ?(?:{_PART} ?(?:{MINUTE_SIGN} ?"
    rf"(?:{_PART} ?{SECOND_SIGN}?)?)?)?)? ?([NSEW]?)"
)
_WITHOUT_SIGNS = re.compile(rf"(?=.*[NSEW:])([-+NSEW]?) ?(\d{{1,3}})[ :]{_PART}(?:[ :]{_PART})? ?([NSEW]?)")
"""Degrees, minutes and seconds, as in "33 54 14.4 S". Without a letter or colons it would be one number."""
_FARTHEST_NORTHING = 1e7
"""In metres, on any grid."""


class NumberReader:
    """Reads columns. "1.234" is decided by the rest of the column or the file, or else asked about."""

    def __init__(self, table: Table, decimal: str | None, tick: Callable[[], None]) -> None:
        self.table = table
        self._decimal = decimal
        self._tick = tick
        self.units: dict[str, str] = {}
        """For the columns read so far, the unit written in their cells, as in "100 m"."""

    def numbers(self, name: str, *, counts: bool = False) -> Array:
        blocks = self._without_unit(name)
        mark = self._decimal or self._mark(name, blocks, counts)
        return self._read(blocks, mark, lambda cell: _number(cell, mark))

    def degrees(self, name: str) -> Array:
        """Coordinates, in which a lone point or comma is always the decimal mark."""
        return self._read(self.table.column(name), ".", _angle)

    def _without_unit(self, name: str) -> tuple[str, ...]:
        """The column without its cells' unit, unless they disagree with each other or with the header."""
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

    def _proven(self, blocks: tuple[str, ...]) -> set[str]:
        """The decimal marks that some cell can only be read with."""
        marks = set()
        for block in blocks:
            self._tick()
            if "." in block or "," in block:
                wanted = (mark for mark in _OTHER if mark in block or block.count(_OTHER[mark]) > 1)
                marks |= {mark for mark in wanted if mark not in marks and _PROOF[mark].search(block)}
        return marks

    @cached_property
    def _proven_elsewhere(self) -> set[str]:
        return self._proven(tuple(blocks[0] for blocks in self.table.blocks))

    def _mark(self, name: str, blocks: tuple[str, ...], counts: bool) -> str:
        own = self._proven(blocks)
        before = 0
        if len(own) == 1:
            return own.pop()
        for block in blocks:
            self._tick()
            if found := _AMBIGUOUS.search(block):
                line = self.table.lines[before + block.count("\n", 0, found.start())]
                return self._settle(name, found[0], line, counts, mixed=bool(own))
            before += block.count("\n") + 1
        return "."

    def _settle(self, name: str, cell: str, line: int, counts: bool, mixed: bool) -> str:
        seen = cell[-4]
        elsewhere = self._proven_elsewhere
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
    """Refuse latitudes that a spreadsheet has turned into whole numbers, such as 52.087.580."""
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
    """The quick way for cells of nothing but digits and the mark; empty if there are others."""
    if _OTHER[mark] not in block and _SIMPLE.fullmatch(block := block.replace(",", ".")):
        with suppress(ValueError):
            return np.array([float(cell or "nan") for cell in block.split("\n")])
    return np.empty(0)


def _bare(cell: str) -> str:
    """Without the wrapping that makes a spreadsheet keep a number as text."""
    return cell.removeprefix("'").removeprefix("=").strip('" ').replace("−", "-")


def _number(cell: str, mark: str) -> float:
    """The cell read with `mark` as its decimal mark or, if it cannot be, with the other."""
    cell = _bare(cell)
    if len(cell) > 60:
        return UNREADABLE
    if _MISSING.fullmatch(cell):
        return math.nan
    if _SPACED.fullmatch(cell):
        return float(re.sub(r"[\s'’]", "", cell).replace(",", "."))
    for decimal in (mark, _OTHER[mark]):
        bare = cell.replace(_OTHER[decimal], "") if _GROUPED[decimal].fullmatch(cell) else cell
        if _OTHER[decimal] not in bare and _NUMBER.fullmatch(bare := bare.replace(",", ".")):
            return float(bare)
    return UNREADABLE


def _angle(cell: str) -> float:
    text = cell.replace(",", ".").upper() if len(cell) < 60 else ""
    found = _ANGLE.fullmatch(text) or _WITHOUT_SIGNS.fullmatch(text)
    if not found:
        return _number(cell, "," if cell.count(",") == 1 and "." not in cell else ".")
    degrees, minutes, seconds = (float(part or 0) for part in found.group(2, 3, 4))
    if max(minutes, seconds) >= 60:
        return UNREADABLE
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if {*found.group(1, 5)} & {*"-SW"} else 1)

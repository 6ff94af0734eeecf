"""Find a table's header, and store its text cells compactly enough for millions of rows."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain, islice, zip_longest
from typing import Any

import numpy as np

from mgs_gui.support.arrays import Indices, Mask
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import check_limit
from mgs_gui.survey.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from mgs_gui.survey.questions import Question, each_of, quoted
from mgs_gui.survey.tables.text import plain, words
from mgs_gui.survey.tables.vocabulary import roles

Record = tuple[int, list[str]]
"""The line on which a row starts, and its cells."""

_HEADER_SEARCH_ROWS = 60
"""The number of non-empty rows at the start of a file among which the header is sought."""
_NUMERIC_ROLES = {"position", "lat", "lon", "amount", "effort", "stretch_from", "stretch_to"}
"""The roles of the columns that should hold numbers."""
_BLOCK_CELLS = 40_000
"""The number of cells, over all columns, in the rows of one block. Larger blocks mean rarer
progress reports.
"""
_FULL_WIDTH = re.compile("[\uff01-\uff5e]")
"""Matches the full-width forms of ASCII characters, which East Asian text uses."""
_NUMERIC = re.compile(r"[-+−]?[.,]?\d[\d.,'\s]*(?:[eE][-+]?\d+)?")
"""Matches text that looks like a number, with any decimal mark and thousands separators."""
UNIT_SUFFIX = re.compile(r"(?<=\d) ?(km|mi|m|kg|g|items?|pcs|pieces)$", re.MULTILINE)
"""Matches a unit after a number at the end of a cell, as in "100 m", and captures it."""
_MAX_SAMPLED_ROWS = 50_000
"""The number of rows at the start of a column from which samples are taken."""
_DATA_ROWS_ENDING_HEADER_SEARCH = 5
"""The search for the header stops after more than this number of rows of data."""


@dataclass(frozen=True, eq=False)
class Table:
    """The non-empty rows below a file's header, as text, with a record of how the file was read."""

    source: str
    """The name of the file, for messages."""
    names: tuple[str, ...]
    """The name of each column. All names differ."""
    lines: Indices
    """Each row's line number in the file, counted from 1."""
    blocks: tuple[tuple[str, ...], ...]
    """The cells of each column, in blocks. A block is one string of many cells joined by line breaks."""
    overlong: Mask
    """For each row, whether it has more cells than the header."""
    header_line: int
    """The line number of the header, or 0 if there is none."""
    title_lines: tuple[int, ...]
    """The numbers of the non-empty lines above the header."""
    empty_lines: Indices
    """The numbers of the empty lines before the last row."""
    delimiter: str = ""
    """The character between cells, or "" if the file is not delimited text."""
    sheet: str = ""
    """The name of the sheet or layer that was read."""
    sheets: tuple[str, ...] = ()
    """The names of all sheets that the user could choose."""
    warnings: tuple[str, ...] = ()
    in_degrees: bool = False
    """Whether the `added` coordinates are already longitude and latitude, whatever system the file had."""
    added: tuple[str, ...] = ()
    """The columns of coordinates or positions that the import added, for instance from a map's shapes.

    They take precedence over the file's own columns.
    """
    axes_guessed: bool = False
    """Whether nothing but their order says which of the `added` coordinates is the latitude."""
    outlines: Any = None
    """If the rows are a map's areas, an array of their Shapely geometries in degrees."""
    with_sites: "Table | None" = None
    """The same rows, with all columns of the table of places that was joined to them."""

    joined_by: str = ""
    """The name of the column by which a table of places was joined."""
    later_files: tuple[int, ...] = ()
    """If the rows come from several files, the index of the first row of each file but the first."""

    @property
    def for_filters(self) -> "Table":
        """The table in which filters look for their columns. It includes those of a joined table
        of places.
        """
        return self.with_sites or self

    def rewritten(self, name: str, cells: Iterable[str]) -> "Table":
        """Return a copy in which the column `name` holds `cells`."""
        blocks = list(self.blocks)
        blocks[self.names.index(name)] = self.with_columns({name: cells}).blocks[-1]
        return replace(self, blocks=tuple(blocks))

    def with_places(self, columns: Mapping[str, Iterable[str]]) -> "Table":
        """Return a copy with these columns of coordinates or positions appended, and only their names in
        `added`.

        Columns that were added earlier stay in the table, as ordinary ones.
        """
        table = self.with_columns(columns)
        return replace(table, added=table.names[len(self.names) :])

    def with_columns(self, columns: Mapping[str, Iterable[str]]) -> "Table":
        """Return a copy with these columns appended. Each must have a cell for every row.

        A name that is taken already gets the column's number after it. No cell may hold a line break.
        """
        names = _unique_names([*self.names, *columns], len(self.names) + len(columns))
        sizes = [block.count("\n") + 1 for block in self.blocks[0]]
        remaining = map(iter, columns.values())
        blocks = [tuple("\n".join(islice(cells, size)) for size in sizes) for cells in remaining]
        return replace(self, names=names, blocks=(*self.blocks, *blocks))

    def sample(self, name: str, most: int = 500) -> list[str]:
        """Return the first non-empty cells of the column `name`, up to `most` of them.

        Only the first `_MAX_SAMPLED_ROWS` rows are searched.
        """
        return list(islice(filter(None, islice(self.cells(name), _MAX_SAMPLED_ROWS)), most))

    def __len__(self) -> int:
        return len(self.lines)

    def column(self, name: str) -> tuple[str, ...]:
        """Return the column `name` as blocks, each a string of cells joined by line breaks."""
        return self.blocks[self.names.index(name)]

    def cells(self, name: str) -> Iterator[str]:
        """Iterate over the cells of the column `name`, one for each row."""
        return chain.from_iterable(block.split("\n") for block in self.column(name))

    def head(self, count: int = 100) -> list[tuple[str, ...]]:
        """Return the first `count` rows, for a preview."""
        return list(islice(zip(*map(self.cells, self.names), strict=True), count))

    def values(self, name: str, most: int = 200) -> list[str]:
        """Return up to `most` distinct values from the start of a column, the commonest first.

        Empty cells are ignored.
        """
        return [value for value, _ in Counter(self.sample(name, _MAX_SAMPLED_ROWS)).most_common(most)]

    def holds_numbers(self, name: str) -> bool:
        """Return whether any of the column's first 200 non-empty cells is a number, with or
        without a unit.
        """
        cells = islice(filter(None, self.cells(name)), 200)
        return any(is_numeric(UNIT_SUFFIX.sub("", cell[:80])) for cell in cells)

    def has(self, name: str) -> bool:
        """Return whether a column has this name, ignoring case, spaces and punctuation."""
        return "".join(words(name)) in ("".join(words(known)) for known in self.names)

    def find(self, name: str, option: str) -> str:
        """Return the table's own spelling of the column `name`.

        An exact match wins; otherwise case, accents, spaces and punctuation are ignored. If no single column
        matches, raise a `Question` about the import option `option`.
        """
        for form in (str, plain, lambda text: "".join(words(text))):
            matches = [known for known in self.names if form(known) == form(name)]
            if len(matches) == 1:
                return matches[0]
        shared = set(words(name))
        nearest = sorted(self.names, key=lambda known: -len(shared & set(words(known))))
        cause = f"{self.source} has no column {quoted(name)}."
        if option in ("amount", "where", "visit_by", "existing_where", "existing_column"):
            raise Question(f"{cause} Its columns begin: {', '.join(map(quoted, nearest[:12]))}.", option)
        raise Question(cause, option, each_of(option, nearest))


def is_numeric(cell: str) -> bool:
    """Return whether the cell looks like a number, with any decimal mark and thousands separators."""
    return len(cell) <= 60 and bool(_NUMERIC.fullmatch(cell))


def build_table(source: str, records: Iterable[Record], header_line: int | None) -> Table:
    """Return the table made of `records`. The header is guessed if `header_line` is None, and 0 means no
    header.

    Empty rows are dropped, and `source` is the file's name, for messages. Raise `InputError` if there is no
    row of data or a limit is exceeded, and a `Question` if `header_line` is an empty line.
    """
    filled = _non_empty_records(records)
    first = list(islice(filled, _HEADER_SEARCH_ROWS + (header_line or 0)))
    guessed = header_line is None
    if header_line is None:
        header_line = _guess_header_line(first)
    header = next((cells for line, cells in first if line == header_line), [])
    if header_line and not header:
        raise Question(f"Line {header_line} is empty, so it cannot be the header.", "header_line")
    below = [record for record in first if record[0] > header_line]
    if not below:
        raise InputError("There are no rows of data. Give a header line and at least one row below it.")
    second = 0
    if guessed and len(below) > 1 and _is_second_header_row(header, below[0][1], below[1][1]):
        second, names = below.pop(0)
        header = _merge_header_rows(header, names)
    # A column without a name has a cell in nearly every row; a stray delimiter makes one in a few.
    lengths = sorted(len(cells) for _, cells in below)
    warnings: tuple[str, ...] = ()
    if _begins_with_row_names(header, [cells for _, cells in below]):
        header = ["Row", *header]
        warnings = ("The header is one name short, as R writes it, so the first column only names the rows.",)
    width = max(len(header), lengths[len(lengths) // 10] if header else lengths[len(lengths) // 2])
    lines, overlong, blocks = _store_by_column(chain(below, filled), width)
    titles = tuple(line for line, _ in first if line < header_line)
    empty = np.ones(lines[-1] + 1, dtype=bool)
    empty[np.concatenate([[0, header_line, second, *titles], lines])] = False
    empty_lines = np.flatnonzero(empty)
    headers = _unique_names(header, width)
    return Table(
        source, headers, lines, blocks, overlong, header_line, titles, empty_lines, warnings=warnings
    )


def _begins_with_row_names(header: list[str], rows: list[list[str]]) -> bool:
    """Return whether every row has one cell more than the header because its first names the row, as in R."""
    if len(rows) < 3 or not header or any(len(cells) != len(header) + 1 for cells in rows):
        return False
    first, *_, last = columns = list(zip(*rows, strict=True))
    if len(set(first)) < len(first) or not any(last):
        return False
    numeric = [at for at, name in enumerate(header) if roles(name).keys() & _NUMERIC_ROLES]
    as_written, shifted = (
        sum(any(map(is_numeric, columns[at + shift])) for at in numeric) for shift in (0, 1)
    )
    counts_up = all(map(str.isdecimal, first)) and list(first) == sorted(
        first, key=lambda cell: cell.zfill(20)
    )
    return shifted > as_written or (shifted == as_written and counts_up)


def _non_empty_records(records: Iterable[Record]) -> Iterator[Record]:
    """Yield the non-empty records, with their cells stripped, and enforce the limits on rows and columns."""
    for line, cells in records:
        if line > MAX_ROWS:
            raise InputError(f"There are more rows than the limit of {MAX_ROWS:,}. Split the file.")
        if len(cells) > MAX_COLUMNS:
            check_limit(f"cells in line {line}", len(cells), MAX_COLUMNS, "Remove columns.")
        cells = list(map(str.strip, cells))
        if any(cells):
            yield line, cells


def _guess_header_line(first: list[Record]) -> int:
    """Return the line number of the header among the `first` records, or 0 if there is none.

    Of the rows of text above the numbers, the header is the one whose cells suggest most column roles (see
    `roles`), and then the one with most filled cells.
    """
    counts = [(sum(map(bool, cells)), sum(map(is_numeric, cells))) for _, cells in first]
    usual = sorted(filled for filled, _ in counts)[len(counts) // 2] if counts else 0
    best = (0, 0)
    best_line = 0
    data_rows = 0
    for (line, cells), (filled, numeric) in zip(first, counts, strict=True):
        names = [cell for cell in cells if cell and not cell.startswith("{")]
        known = len({role for cell in names for role in roles(cell)} - {"material"})
        if numeric and (known < 2 or data_rows):
            data_rows += filled >= usual
        elif (filled > 1 or usual == 1) and (known > 1 or not data_rows) and (known, filled) > best:
            best = (known, filled)
            best_line = line
        if data_rows > _DATA_ROWS_ENDING_HEADER_SEARCH:
            break
    return best_line


def _is_second_header_row(header: list[str], second: list[str], data: list[str]) -> bool:
    """Return whether the row `second` holds names under merged header cells, like materials under "Litter".

    `data` is the row after it.
    """
    columns = list(zip_longest(header, second, data, fillvalue=""))
    under_blanks = any(not top and name and is_numeric(cell) for top, name, cell in columns)
    return bool(header) and under_blanks and not any(map(is_numeric, second)) and sum(map(bool, second)) > 1


def _merge_header_rows(header: list[str], second: list[str]) -> list[str]:
    """Return one name for each column from two header rows, such as "Litter Plastic"."""
    names = []
    above = ""
    for top, name in zip_longest(header, second, fillvalue=""):
        above = top or above
        names.append(f"{above} {name}" if name else top)
    return names


def _unique_names(header: list[str], width: int) -> tuple[str, ...]:
    """Return `width` distinct column names. A blank becomes "Column 3", and a repeated name gets its column's
    number.
    """
    names: dict[str, None] = {}
    for number, cell in enumerate([*header, *[""] * (width - len(header))], start=1):
        name = " ".join(cell.split())[:200] or f"Column {number}"
        while name in names:
            name += f" ({number})"
        names[name] = None
    return tuple(names)


def _store_by_column(
    records: Iterator[Record], width: int
) -> tuple[Indices, Mask, tuple[tuple[str, ...], ...]]:
    """Return the `lines`, `overlong` and `blocks` of a `Table`, with rows cut or padded to `width` cells."""
    lines = []
    overlong = []
    blocks = []
    cell_count = 0
    while batch := list(islice(records, max(50, _BLOCK_CELLS // width))):
        rows = [cells if len(cells) == width else (cells + [""] * width)[:width] for _, cells in batch]
        cell_count += len(rows) * width
        if cell_count > MAX_CELLS:
            raise InputError(f"There are more cells than the limit of {MAX_CELLS:,}. Remove columns.")
        lines.append(np.array([line for line, _ in batch]))
        overlong.append(np.array([len(cells) > width and any(cells[width:]) for _, cells in batch]))
        blocks.append([_as_block(cells) for cells in zip(*rows, strict=True)])
    return np.concatenate(lines), np.concatenate(overlong), tuple(zip(*blocks, strict=True))


def _as_block(cells: tuple[str, ...]) -> str:
    """Return the cells joined by line breaks, with inner breaks as spaces and full-width forms as ASCII."""
    block = "\n".join(cells)
    if block.count("\n") >= len(cells):
        block = "\n".join(cell.replace("\n", " ") for cell in cells)
    return _FULL_WIDTH.sub(lambda found: chr(ord(found[0]) - 0xFEE0), block)

"""Read tables in HTML and in Excel's XML, which web portals export under the name .xls."""

import re
from html.parser import HTMLParser

from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress
from mgs_gui.survey.limits import MAX_COLUMNS
from mgs_gui.survey.tables.table import Table, build_table

_MARKUP_TABLE = re.compile(
    r"\s*<(?!(?s:.*?)<(?:\w+:)?(?:kml|gpx|osm)\b)"
    r"(?s:.*?)(?<=<)(?:html|table|(?:ss:)?workbook|!doctype html|meta|style)\b",
    re.IGNORECASE,
)
"""Matches the start of HTML or of Excel's XML, but not that of KML, GPX or OpenStreetMap's XML."""
_CHUNK_CHARACTERS = 2**17
"""The number of characters that are parsed between two progress reports."""


def is_markup_table(text: str) -> bool:
    """Return whether the text starts like HTML or like Excel's XML."""
    return bool(_MARKUP_TABLE.match(text[:4096]))


class _TableParser(HTMLParser):
    """A parser that collects each table in `tables` as rows of text. Merged cells are padded with blanks."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self._cell: list[str] | None = None
        """The pieces of text of the cell that is being read, or None between cells."""
        self._span = 1
        """The number of columns that the current cell spans."""
        self._spanned_until_row: dict[int, int] = {}
        """For each column, the number of the last row that a merged cell from above covers."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        """Begin a table, a row or a cell, with blanks for columns that are skipped or merged from above."""
        tag = tag.removeprefix("ss:")
        numeric = [(name, value) for name, value in attrs if value and value.isdecimal() and len(value) < 10]
        numbers = {name: min(int(value), MAX_COLUMNS) for name, value in numeric}
        if tag in ("table", "tr", "row", "td", "th", "cell"):
            self.handle_endtag("td")  # HTML may leave it out
        if tag == "table":
            self.tables.append([])
            self._spanned_until_row = {}
        elif tag in ("tr", "row") and self.tables:
            self.tables[-1].append([])
        elif tag in ("td", "th", "cell") and self.tables and self.tables[-1]:
            row = self.tables[-1][-1]
            height = len(self.tables[-1])
            index = numbers.get("ss:index", 0)
            while len(row) < index - 1 or self._spanned_until_row.get(len(row), 0) >= height:
                row.append("")
            self._spanned_until_row[len(row)] = height + numbers.get("rowspan", 1) - 1
            self._cell = []
            self._span = numbers.get("colspan", 1 + numbers.get("ss:mergeacross", 0))
        elif tag == "br":
            self.handle_data(" ")

    def handle_data(self, data: str) -> None:
        """Add text to the cell that is being read. Text outside cells is ignored."""
        if self._cell is not None:
            self._cell.append(data)

    def handle_endtag(self, tag: str) -> None:
        """Append the cell that is being read to its row, if this tag closes the cell, row or table."""
        if self._cell is not None and tag.removeprefix("ss:") in ("td", "th", "cell", "tr", "table"):
            row = self.tables[-1][-1]
            spanned = [""] * min(self._span - 1, MAX_COLUMNS - len(row))
            row += [" ".join("".join(self._cell).split()), *spanned]
            self._cell = None


def read_markup(text: str, source: str, header_line: int | None, progress: Progress) -> Table:
    """Return the document's table with the most rows. Row numbers stand in for line numbers.

    Raise `InputError` if there is no table. `header_line` is as in `build_table`. `source` is the file's
    name.
    """
    parser = _TableParser()
    for start in range(0, len(text), _CHUNK_CHARACTERS):
        progress(start / len(text), "Reading the table")
        parser.feed(text[start : start + _CHUNK_CHARACTERS])
    parser.handle_endtag("table")
    if not any(parser.tables):
        raise InputError("This is a web page without a table. Download the data again, as CSV or XLSX.")
    rows = max(parser.tables, key=len)
    return build_table(source, enumerate(rows, start=1), header_line)

"""Tables in HTML and in Excel's XML, which web portals export under the name .xls."""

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
_STEP = 2**17


def is_markup_table(text: str) -> bool:
    return bool(_MARKUP_TABLE.match(text[:4096]))


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self._cell: list[str] | None = None
        self._span = 1
        self._hanging: dict[int, int] = {}
        """For each column, the last row that a cell above reaches into."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.removeprefix("ss:")
        numeric = [(name, value) for name, value in attrs if value and value.isdecimal() and len(value) < 10]
        numbers = {name: min(int(value), MAX_COLUMNS) for name, value in numeric}
        if tag in ("table", "tr", "row", "td", "th", "cell"):
            self.handle_endtag("td")  # HTML may leave it out
        if tag == "table":
            self.tables.append([])
            self._hanging = {}
        elif tag in ("tr", "row") and self.tables:
            self.tables[-1].append([])
        elif tag in ("td", "th", "cell") and self.tables and self.tables[-1]:
            row = self.tables[-1][-1]
            height = len(self.tables[-1])
            index = numbers.get("ss:index", 0)
            while len(row) < index - 1 or self._hanging.get(len(row), 0) >= height:
                row.append("")
            self._hanging[len(row)] = height + numbers.get("rowspan", 1) - 1
            self._cell = []
            self._span = numbers.get("colspan", 1 + numbers.get("ss:mergeacross", 0))
        elif tag == "br":
            self.handle_data(" ")

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self._cell.append(data)

    def handle_endtag(self, tag: str) -> None:
        if self._cell is not None and tag.removeprefix("ss:") in ("td", "th", "cell", "tr", "table"):
            row = self.tables[-1][-1]
            spanned = [""] * min(self._span - 1, MAX_COLUMNS - len(row))
            row += [" ".join("".join(self._cell).split()), *spanned]
            self._cell = None


def read_markup(text: str, source: str, header_line: int | None, progress: Progress) -> Table:
    """The table with the most rows. Its rows count as lines."""
    parser = _Tables()
    for start in range(0, len(text), _STEP):
        progress(start / len(text), "Reading the table")
        parser.feed(text[start : start + _STEP])
    parser.handle_endtag("table")
    if not any(parser.tables):
        raise InputError("This is a web page without a table. Download the data again, as CSV or XLSX.")
    rows = max(parser.tables, key=len)
    return build_table(source, enumerate(rows, start=1), header_line)

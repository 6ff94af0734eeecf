"""CSV, TSV and text pasted from a spreadsheet."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from mgs_gui.support.errors import InputError, counted
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.limits import MAX_LINE_CHARACTERS, MAX_ROWS
from mgs_gui.survey.tables.table import Record, Table, build_table, is_numeric

_DELIMITERS = "\t;,| "
_SEP_LINE = re.compile(r'"?sep=(.)"?[;,\t ]*(?=\n)', re.IGNORECASE)
_SAMPLE_ROWS = 200
_STEP = 2**17


def read_delimited(
    text: str, source: str, delimiter: str | None, header_line: int | None, progress: Progress
) -> Table:
    if not text or text.isspace():
        raise InputError("The file is empty.")
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"There are more rows than the limit of {MAX_ROWS:,}. Split the file.")
    if declared := _SEP_LINE.match(text):
        text = text[declared.end() :]
        delimiter = delimiter or declared[1].replace('"', ",")
    delimiter = delimiter or max(_DELIMITERS, key=lambda candidate: _fit(text[:_STEP], candidate))
    continued: list[int] = []
    swallowing: list[int] = []
    table = build_table(source, _records(text, delimiter, progress, continued, swallowing), header_line)
    warnings = list(table.warnings)
    if swallowing:
        warnings.append(
            f"In {counted(len(swallowing), 'row')}, first at line {swallowing[0]}, quoted text runs over "
            "lines that look like rows of their own. Check the file for a stray quotation mark."
        )
    empty = np.setdiff1d(table.empty_lines, continued + [1] * bool(declared), assume_unique=True)
    return replace(table, delimiter=delimiter, empty_lines=empty, warnings=tuple(warnings))


def _fit(sample: str, delimiter: str) -> float:
    """How well a delimiter cuts the sample into equally long rows. Earlier delimiters win a tie."""
    rows: list[list[str]] = []
    with suppress(InputError):
        records = _records(sample, delimiter, silent, [], [])
        rows.extend(islice((cells for _, cells in records if any(cells)), _SAMPLE_ROWS))
    rows = [cells for cells in rows if not cells[0].startswith("#")] or rows
    numeric = [cells for cells in rows if any(is_numeric(cell.strip()) for cell in cells)]
    lengths = Counter(len(cells) for cells in numeric or rows if len(cells) > 1)
    if not lengths:
        return 0.3 if delimiter == "\t" else 0.0  # a single column, perhaps with decimal commas
    usual = lengths.most_common(1)[0][0]
    if delimiter in "\t;" and sum(len(cells) > 1 for cells in rows) >= 0.6 * len(rows):
        headed = len(numeric) == len(rows) or any(len(cells) > 1 for cells in rows if cells not in numeric)
        return 2.0 if numeric and headed else 0.5  # unlike commas and spaces, these do not occur in numbers
    if rows[0] not in numeric and all(len(cells) == 1 for cells in rows if cells not in numeric):
        return 0.25 if len(rows) - len(numeric) == 1 and delimiter == "," and usual == 2 else 0.35
    fit = sum(len(cells) == usual for cells in rows) / len(rows)
    return (0.4 + fit) * (0.5 if delimiter == " " else 1.0) * (1.0 if numeric else 0.3)


def _lines(text: str, progress: Progress) -> Iterator[str]:
    start = 0
    while start < len(text):
        progress(start / len(text), "Reading the table")
        end = text.find("\n", start + _STEP) + 1 or len(text)
        if end - start > _STEP + MAX_LINE_CHARACTERS:
            raise InputError(
                f"A line is longer than {MAX_LINE_CHARACTERS:,} characters. Remove the longest column."
            )
        for line in text[start:end].removesuffix("\n").split("\n"):
            yield line + "\n"
        start = end


def _records(
    text: str, delimiter: str, progress: Progress, continued: list[int], swallowing: list[int]
) -> Iterator[Record]:
    """Notes the lines that continue a quoted cell, and the rows whose quotes seem to swallow others."""
    lines = _lines(text, progress)
    if delimiter == " ":
        lines = (line.strip() for line in lines)
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_CHARACTERS))  # a cell may hold a whole shape
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line:
                continued.extend(range(line + 1, reader.line_num + 1))
                if any("\n" in cell and cell.count(delimiter) >= max(1, len(cells) - 1) for cell in cells):
                    swallowing.append(line)
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"Line {line} has a cell of over {MAX_LINE_CHARACTERS:,} characters. Look there for a quotation "
            "mark without its partner, or remove that column."
        ) from None

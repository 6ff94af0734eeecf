"""Read CSV, TSV and text pasted from a spreadsheet, and guess the delimiter."""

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
"""The delimiters that are tried. An earlier one wins a tie."""
_SEP_LINE = re.compile(r'"?sep=(.)"?[;,\t ]*(?=\n)', re.IGNORECASE)
"""Matches a first line such as `sep=;`, by which a file tells Excel its delimiter."""
_SAMPLE_ROWS = 200
"""The number of rows on which each delimiter is tried."""
_CHUNK_CHARACTERS = 2**17
"""The number of characters that are read between two progress reports, and searched for the delimiter."""
_MIN_SPLIT_SHARE = 0.6
"""The share of the rows that a tab or a semicolon must split to be preferred to the other delimiters."""


def read_delimited(
    text: str, source: str, delimiter: str | None, header_line: int | None, progress: Progress
) -> Table:
    """Return the table in delimited text. `source` is the file's name, for messages.

    The delimiter and the header's line number are guessed if they are None.
    """
    if not text or text.isspace():
        raise InputError("The file is empty.")
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"There are more rows than the limit of {MAX_ROWS:,}. Split the file.")
    if declared := _SEP_LINE.match(text):
        text = text[declared.end() :]
        delimiter = delimiter or declared[1].replace('"', ",")
    delimiter = delimiter or max(
        _DELIMITERS, key=lambda candidate: _delimiter_score(text[:_CHUNK_CHARACTERS], candidate)
    )
    continued: list[int] = []
    runaway_quotes: list[int] = []
    table = build_table(source, _records(text, delimiter, progress, continued, runaway_quotes), header_line)
    warnings = list(table.warnings)
    if runaway_quotes:
        warnings.append(
            f"In {counted(len(runaway_quotes), 'row')}, first at line {runaway_quotes[0]}, quoted text runs "
            "over lines that look like rows of their own. Check the file for a stray quotation mark."
        )
    empty = np.setdiff1d(table.empty_lines, continued + [1] * bool(declared), assume_unique=True)
    return replace(table, delimiter=delimiter, empty_lines=empty, warnings=tuple(warnings))


def _delimiter_score(sample: str, delimiter: str) -> float:
    """Return a score from 0 to 2 for how well a delimiter cuts the sample into rows of equal length.

    Only the order of the scores matters. A tab that splits nothing scores 0.3 and stands for a table of one
    column, so a delimiter must score more than that to be used.
    """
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
    if delimiter in "\t;" and sum(len(cells) > 1 for cells in rows) >= _MIN_SPLIT_SHARE * len(rows):
        headed = len(numeric) == len(rows) or any(len(cells) > 1 for cells in rows if cells not in numeric)
        return 2.0 if numeric and headed else 0.5  # unlike commas and spaces, these do not occur in numbers
    if rows[0] not in numeric and all(len(cells) == 1 for cells in rows if cells not in numeric):
        return 0.25 if len(rows) - len(numeric) == 1 and delimiter == "," and usual == 2 else 0.35
    fit = sum(len(cells) == usual for cells in rows) / len(rows)
    return (0.4 + fit) * (0.5 if delimiter == " " else 1.0) * (1.0 if numeric else 0.3)


def _lines(text: str, progress: Progress) -> Iterator[str]:
    """Yield each line with its line break, report progress, and refuse a line that is far too long."""
    start = 0
    while start < len(text):
        progress(start / len(text), "Reading the table")
        end = text.find("\n", start + _CHUNK_CHARACTERS) + 1 or len(text)
        if end - start > _CHUNK_CHARACTERS + MAX_LINE_CHARACTERS:
            raise InputError(
                f"A line is longer than {MAX_LINE_CHARACTERS:,} characters. Remove the longest column."
            )
        for line in text[start:end].removesuffix("\n").split("\n"):
            yield line + "\n"
        start = end


def _records(
    text: str, delimiter: str, progress: Progress, continued: list[int], runaway_quotes: list[int]
) -> Iterator[Record]:
    """Yield the line number and the cells of each row.

    The numbers of lines that continue a quoted cell are appended to `continued`. Those of rows in which a
    stray quotation mark seems to have absorbed later rows are appended to `runaway_quotes`.
    """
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
                    runaway_quotes.append(line)
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"Line {line} has a cell of over {MAX_LINE_CHARACTERS:,} characters. Look there for a quotation "
            "mark without its partner, or remove that column."
        ) from None

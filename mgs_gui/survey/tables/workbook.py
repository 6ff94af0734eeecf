"""Read XLSX, XLS and ODS workbooks, by running `isolation/read_workbook.py` in a process of its own."""

import json
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from typing import IO

from mgs_gui.support.disk import explain
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import check_limit
from mgs_gui.support.progress import Progress, part
from mgs_gui.survey import limits
from mgs_gui.survey.isolation import run_reader
from mgs_gui.survey.questions import Question, each_of, quoted
from mgs_gui.survey.tables import archive
from mgs_gui.survey.tables.table import Record, Table, build_table

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
"""The bytes with which an XLS file starts."""


def is_workbook(content: bytes) -> bool:
    """Return whether the content starts like a ZIP archive, as XLSX and ODS do, or like an XLS file."""
    return content.startswith((archive.SIGNATURE, _OLD_EXCEL))


def read_workbook(
    content: bytes, source: str, sheet: str | None, header_line: int | None, progress: Progress
) -> Table:
    """Return the table in the named sheet or, if `sheet` is None, in the only visible sheet with data.

    Raise a `Question` if no single sheet fits. Raise `InputError` if the workbook cannot be opened or exceeds
    a limit. `header_line` is as in `build_table`. `source` is the file's name.
    """
    if content.startswith(archive.SIGNATURE):
        archive.names_in(content, limits.MAX_UNPACKED_BYTES)
    memory = _allowance(len(content), *limits.WORKBOOK_MEMORY, limits.MAX_READER_MEMORY)
    most_cells = _allowance(len(content), *limits.WORKBOOK_CELLS, limits.MAX_CELLS)
    try:
        with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as output:
            given.write(content)
            given.seek(0)
            settings = {"sheet": sheet, "cells": most_cells}
            if not run_reader("read_workbook", settings, memory, given, output, part(progress, 0.0, 0.7)):
                raise InputError(
                    "The workbook cannot be opened. A password does that, and so does a stray cell far from "
                    "the data, or a download that was cut short. Save the sheet as CSV."
                )
            book = json.loads(output.readline())
            if len(book["chosen"]) != 1:
                cause = "Which sheet is meant?"
                if sheet is not None and not book["chosen"]:
                    cause = f"There is no sheet {quoted(sheet)}."
                raise Question(cause, "sheet", each_of("sheet", book["chosen"] or book["sheets"]))
            cells = book["height"] * book["width"]
            check_limit("cells in the sheet", cells, most_cells, "Delete stray cells far from the data.")
            table = build_table(source, _records(output, book["height"], progress), header_line)
    except OSError as error:
        raise InputError(f"Cannot unpack the workbook in the temporary folder: {explain(error)}") from None
    return replace(table, sheet=book["chosen"][0], sheets=tuple(book["sheets"]))


def _allowance(size: int, base: int, per_byte: int, most: int) -> int:
    """Return the limit for a file of `size` bytes: `base + per_byte * size`, but not more than `most`.

    The limit is in the unit of `base`, which is bytes of memory or a number of cells.
    """
    return min(most, base + per_byte * size)


def _records(output: IO[bytes], height: int, progress: Progress) -> Iterator[Record]:
    """Yield the number, from 1, and the cells of each row that the workbook's reader process wrote to
    `output`.

    Each line of `output` is a JSON list of rows. `height` is the sheet's number of rows, for the progress.
    """
    line = 1
    for batch in output:
        progress(0.7 + 0.3 * line / (height + 1), "Reading the table")
        rows = json.loads(batch)
        yield from enumerate(rows, start=line)
        line += len(rows)

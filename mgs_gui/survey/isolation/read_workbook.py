"""Convert a workbook on standard input to JSON lines with calamine, in a child process.

The first line names the sheets and gives the size of the chosen one. Each further line is a batch of rows.
"""

import datetime
import io
import json
import re
import sys
from itertools import islice
from typing import Any

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
"""Matches a number such as 1.234, whose point could be taken for a thousands separator."""
_INSPECTED_ROWS = 500
"""The number of rows at the top of a sheet that are searched for numbers."""
_CELLS_PER_BATCH = 20_000
"""The approximate number of cells on one line of the output."""


def _text(cell: Any) -> str:
    """Return a cell's value as text, with dates in ISO form and numbers with an unambiguous decimal point."""
    if isinstance(cell, float):
        text = f"{cell:.15g}"
        return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text  # 1.234 could be read as 1234
    return cell.isoformat() if isinstance(cell, datetime.date | datetime.time) else str(cell)


def _has_data(sheet: Any) -> bool:
    """Return whether at least two of the sheet's first rows hold a number."""
    rows = islice(sheet.iter_rows(), _INSPECTED_ROWS) if sheet.height else ()
    numbers = (any(re.fullmatch(r"[-\d.,]+", _text(cell)) for cell in row) for row in rows)
    return sum(numbers) >= 2


def main(settings: dict[str, Any]) -> None:
    """Print the "sheet" that `settings` names, or else the only visible one with data.

    The rows are left out if no single sheet fits, or if it has more cells than the limit "cells". The first
    line is always printed, with "sheets" (all names), "chosen" (those that fit), "height" and "width".
    """
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    listed = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in listed]
    if settings["sheet"] is not None:
        alike = [name for name in names if name.strip().casefold() == settings["sheet"].strip().casefold()]
        chosen = [name for name in alike if name == settings["sheet"]] or alike
    else:
        chosen = [sheet.name for sheet in listed if sheet.visible == SheetVisibleEnum.Visible]
        if len(chosen) > 1:
            chosen = [name for name in chosen if _has_data(book.get_sheet_by_name(name))] or chosen
    sheet = book.get_sheet_by_name(chosen[0]) if len(chosen) == 1 else None
    height, width = (sheet.end[0] + 1, sheet.width) if sheet and sheet.end else (0, 0)
    print(json.dumps({"sheets": names, "chosen": chosen, "height": height, "width": width}))
    if sheet and 0 < height * width <= settings["cells"]:
        rows = sheet.iter_rows()
        while batch := [list(map(_text, row)) for row in islice(rows, max(1, _CELLS_PER_BATCH // width))]:
            print(json.dumps(batch))

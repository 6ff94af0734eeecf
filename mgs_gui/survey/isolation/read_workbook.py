"""From a workbook on standard input to JSON lines: the first describes it, the others list rows."""

import datetime
import io
import json
import re
import sys
from itertools import islice
from typing import Any

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        text = f"{cell:.15g}"
        return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text  # 1.234 could be read as 1234
    return cell.isoformat() if isinstance(cell, datetime.date | datetime.time) else str(cell)


def _has_data(sheet: Any) -> bool:
    rows = islice(sheet.iter_rows(), 500) if sheet.height else ()
    numbers = (any(re.fullmatch(r"[-\d.,]+", _text(cell)) for cell in row) for row in rows)
    return sum(numbers) >= 2


def main(settings: dict[str, Any]) -> None:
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
        while batch := [list(map(_text, row)) for row in islice(rows, max(1, 20_000 // width))]:
            print(json.dumps(batch))

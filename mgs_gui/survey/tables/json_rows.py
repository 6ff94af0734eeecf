"""Read tables in JSON, as open-data portals, web services and data frames write them."""

import json
import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from mgs_gui.support.disk import valid_text
from mgs_gui.support.errors import InputError
from mgs_gui.support.json_text import parse_json
from mgs_gui.support.limits import check_limit
from mgs_gui.support.progress import Progress
from mgs_gui.survey.isolation.read_map import cell_text
from mgs_gui.survey.limits import MAX_COLUMNS
from mgs_gui.survey.tables.table import Record, Table, build_table

_JSON_START = re.compile(r'\s*(\{\s*"|\[\s*(\{\s*"|\[\s*"))')
"""Matches the start of a JSON object, or of a list of objects or of lists of text."""
_SIGNS_OF_A_MAP = re.compile(
    r'"type"\s*:\s*"(Feature|Topology|GeometryCollection|way|node)|"osm3s"|"properties"\s*:'
    r'|\A\s*(\[\s*)?\{[^{]*"(coordinates"\s*:\s*\[\s*\[|type"\s*:\s*"(Multi)?(Point|LineString|Polygon)")'
    r'|"geometry"\s*:\s*\{[^{}]*"coordinates"\s*:\s*\[\s*\[',
    re.IGNORECASE,
)
"""Matches keys that show JSON to be a map rather than a table: GeoJSON, TopoJSON or an Overpass answer."""
_ROW_PER_LINE = re.compile(r"\}[ \t]*\n\s*\{")
"""Matches the break between two objects in JSON Lines, which has one object on each line."""
_SEARCHED_CHARACTERS = 2**16
"""The number of characters at the start of a text that decide whether it is a table in JSON."""
_ROWS_PER_PROGRESS_REPORT = 2_000
"""The number of rows that are converted to text cells between two progress reports."""
_WRAPPERS = ("attributes", "fields", "record", "_source")
"""The keys under which web services nest a row's own columns. They are left out of the columns' names."""


def is_json_rows(text: str) -> bool:
    """Return whether the text starts like JSON with rows, as `_JSON_START` defines it, and not like a map."""
    return bool(_JSON_START.match(text[:_SEARCHED_CHARACTERS])) and not _SIGNS_OF_A_MAP.search(
        text[:_SEARCHED_CHARACTERS]
    )


def read_json_rows(text: str, source: str, progress: Progress) -> Table:
    """Return the longest list of rows in the JSON as a table. The first row counts as line 2, after a header.

    JSON Lines is read too, and nested objects become columns of their own. Raise `InputError` if there are no
    rows. `source` is the file's name.
    """
    if text.lstrip().startswith("{") and _ROW_PER_LINE.search(text):
        text = f"[{_ROW_PER_LINE.sub('},{', text)}]"
    data = parse_json(text.encode(errors="replace"))
    rows = max(_lists_of_rows(data, _declared_names(data)), key=len, default=[])
    if not rows:
        raise InputError("This is JSON, but it holds no list of rows. Export the data as CSV or GeoJSON.")
    flat = []
    for number, row in enumerate(rows):
        if number % _ROWS_PER_PROGRESS_REPORT == 0:
            progress(number / len(rows), "Reading the table")
        flat.append(dict(_cells(row, "")))
    names = list(dict.fromkeys(name for row in flat for name in row))
    check_limit("keys in the rows", len(names), MAX_COLUMNS, "Export fewer.")

    def records() -> Iterator[Record]:
        """Yield the line number and the cells of the header, and then of each row."""
        yield 1, list(map(valid_text, names))
        for line, row in enumerate(flat, start=2):
            yield line, [row.get(name, "") for name in names]

    return build_table(source, records(), header_line=1)


def _declared_names(node: Any) -> list[str]:
    """Return the column names that the parsed JSON lists apart from its rows, or an empty list."""
    if not isinstance(node, dict):
        return []
    for key in ("columns", "fields"):
        if isinstance(listed := node.get(key), list):
            return [
                str(each.get("name", each.get("id")) if isinstance(each, dict) else each) for each in listed
            ]
    return next(filter(None, map(_declared_names, node.values())), [])


def _lists_of_rows(node: Any, declared: list[str]) -> Iterator[list[dict[str, Any]]]:
    """Yield each part of the parsed JSON that could be the table, as a list of one dictionary per row.

    Rows that are plain lists get the `declared` column names or, without any, the names in the first row.
    """
    if isinstance(node, list) and node:
        if all(isinstance(each, dict) for each in node):
            yield node
        elif all(isinstance(each, list) for each in node):
            names, rows = (declared, node) if declared else (list(map(str, node[0])), node[1:])
            yield [dict(zip(names, row, strict=False)) for row in rows]
    elif isinstance(node, dict):
        yield from _keyed_rows(node)
        for key, value in node.items():
            if key not in ("columns", "fields", "meta"):
                yield from _lists_of_rows(value, declared)


def _keyed_rows(node: dict[str, Any]) -> Iterator[list[dict[str, Any]]]:
    """Yield one list of rows if the JSON object's values are a table's columns, or its rows.

    Each row is a dictionary by column name. Other objects yield nothing, or an empty list.
    """
    values = list(node.values())
    if len(values) < 2:
        return
    if all(isinstance(each, dict) and each for each in values):
        if not all(key.isdecimal() for key in values[0]):
            yield values if values[0].keys() & values[1].keys() else []
            return
        values = [[column.get(key) for key in values[0]] for column in values]
    if all(isinstance(each, list) and each and not isinstance(each[0], dict | list) for each in values):
        yield [dict(zip(node, row, strict=True)) for row in zip_longest(*values)]


def _cells(row: dict[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    """Yield the column name and the text of each value in a row, with `prefix` before each name.

    Nested keys are joined by a space. A list of two or three numbers stays one cell, but a GeoJSON point
    gives a longitude and a latitude.
    """
    for key, value in row.items():
        name = f"{prefix} {key}".strip()
        is_pair = isinstance(value, list) and len(value) in (2, 3) and all(map(_is_number, value))
        if isinstance(value, dict):
            yield from _cells(value, prefix if key in _WRAPPERS else name)
        elif is_pair and key == "coordinates" and str(row.get("type")).lower() == "point":
            yield f"{prefix} longitude".strip(), cell_text(value[0])
            yield f"{prefix} latitude".strip(), cell_text(value[1])
        else:
            yield name, json.dumps(value) if is_pair else cell_text(value)


def _is_number(value: Any) -> bool:
    """Return whether a parsed JSON value is an int, a float or a boolean."""
    return isinstance(value, int | float)

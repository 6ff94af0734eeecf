"""Reading JSON in any Unicode encoding with errors that name the line, and writing large JSON in pieces."""

import json
from typing import Any

from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_JSON_VALUES, MAX_NESTING, check_limit

_TOO_DEEP = f"The file nests lists and objects more than {MAX_NESTING} deep. Flatten it."
_ITEMS_PER_PIECE = 2_000
"""The number of list items that are encoded in one call. Fewer let other threads run more often."""


def parse_json(content: bytes) -> Any:
    """Return the value in JSON `content`, which may be UTF-8, UTF-16 or UTF-32, with or without a byte-order
    mark.

    Raise `InputError` for bad syntax, a repeated key, too many values or too deep nesting.
    """
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(f"Line {line} is not UTF-8 or UTF-16 text. Save the file as UTF-8.") from None
    if not text.strip():
        raise InputError("The file is empty.")
    # Counted before parsing: as objects, many tiny values take thirty times the file's size.
    check_limit("values", sum(map(text.count, ",[{")), MAX_JSON_VALUES, "Use a simpler file.")
    try:
        value = json.loads(text, object_pairs_hook=_without_repeats, parse_int=_integer)
    except json.JSONDecodeError as error:
        near = " ".join(text[max(0, error.pos - 25) : error.pos + 10].split())
        raise InputError(
            f"Line {error.lineno}, column {error.colno} is not valid JSON ({error.msg}), near {near!r}. "
            "Use double quotes, decimal points, no comments, and no comma before a closing bracket."
        ) from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    _check_nesting(value)
    return value


def _integer(digits: str) -> float:
    """Parse a JSON integer, as a float if it is very long.

    Python refuses very long integers, or overflows on them later. As floats they are at worst infinite.
    """
    return int(digits) if len(digits) < 30 else float(digits)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return a JSON object's key-value pairs as a dict. Raise `InputError` if a key appears twice."""
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"The key {json.dumps(key[:60])} appears twice. Keep one.")
        result[key] = value
    return result


def _check_nesting(value: Any) -> None:
    """Raise `InputError` if lists and objects in `value` are nested more than `MAX_NESTING` deep."""
    level = [value]
    for _ in range(MAX_NESTING + 1):
        parents = (
            item.values() if isinstance(item, dict) else item for item in level if _is_list_or_object(item)
        )
        level = [child for children in parents for child in children if _is_list_or_object(child)]
        if not level:
            return
    raise InputError(_TOO_DEEP)


def _is_list_or_object(item: Any) -> bool:
    return isinstance(item, dict | list)


def json_in_pieces(value: Any) -> str:
    """Return the same text as `json.dumps(value)`, but encode long lists a piece at a time.

    One call of `json.dumps` holds the interpreter's lock, which would freeze the window while a town is
    saved.
    """
    if isinstance(value, dict) and all(isinstance(key, str) for key in value):
        return (
            "{" + ", ".join(f"{json.dumps(key)}: {json_in_pieces(each)}" for key, each in value.items()) + "}"
        )
    if isinstance(value, list | tuple) and len(value) > _ITEMS_PER_PIECE:
        pieces = (
            json.dumps(value[at : at + _ITEMS_PER_PIECE])[1:-1]
            for at in range(0, len(value), _ITEMS_PER_PIECE)
        )
        return "[" + ", ".join(pieces) + "]"
    return json.dumps(value)

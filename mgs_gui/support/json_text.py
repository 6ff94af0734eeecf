"""JSON as people save it, in any Unicode encoding, with errors that point at the place."""

import json
from typing import Any

from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_JSON_VALUES, MAX_NESTING, check_limit

_TOO_DEEP = f"The file nests lists and objects more than {MAX_NESTING} deep. Flatten it."
_PIECE = 2_000


def parse_json(content: bytes) -> Any:
    """The value in a JSON file in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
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
    """Python refuses very long integers, or overflows on them later. As floats they are infinite."""
    return int(digits) if len(digits) < 30 else float(digits)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"The key {json.dumps(key[:60])} appears twice. Keep one.")
        result[key] = value
    return result


def _check_nesting(value: Any) -> None:
    level = [value]
    for _ in range(MAX_NESTING + 1):
        parents = (item.values() if isinstance(item, dict) else item for item in level if _nests(item))
        level = [child for children in parents for child in children if _nests(child)]
        if not level:
            return
    raise InputError(_TOO_DEEP)


def _nests(item: Any) -> bool:
    return isinstance(item, dict | list)


def json_in_pieces(value: Any) -> str:
    """As `json.dumps`, which would let no other thread run until a whole town is written."""
    if isinstance(value, dict) and all(isinstance(key, str) for key in value):
        return (
            "{" + ", ".join(f"{json.dumps(key)}: {json_in_pieces(each)}" for key, each in value.items()) + "}"
        )
    if isinstance(value, list | tuple) and len(value) > _PIECE:
        pieces = (json.dumps(value[at : at + _PIECE])[1:-1] for at in range(0, len(value), _PIECE))
        return "[" + ", ".join(pieces) + "]"
    return json.dumps(value)

"""Output through a pipe or a console whose code page lacks some of our letters, without losing any."""

import codecs
import re
import sys
from typing import Any

_HANDLER = "mgs-spelled"
_SPELLED = {
    "‖": "||",
    "ε": "epsilon",
    "ν": "nu",
    "θ": "theta",
    "δ": "delta",
    "≤": "<=",
    "≥": ">=",
    "→": "->",
    "−": "-",
    "×": "x",
    "±": "+-",
    "…": "...",
    "°": " deg",
    "₁": "1",
    "²": "2",
}


def spell_out_missing_letters() -> None:
    """Our own symbols become words. Letters from users' files become escapes, which the flags take back."""
    codecs.register_error(_HANDLER, _spelled)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=_HANDLER)


def _spelled(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = error.object[error.start : error.end]
    escapes = (f"\\u{ord(each):04x}" if ord(each) < 2**16 else f"\\U{ord(each):08x}" for each in letters)
    return "".join(
        _SPELLED.get(letter, escape) for letter, escape in zip(letters, escapes, strict=True)
    ), error.end


def unescaped(value: Any) -> Any:
    """An argument, or a list of them, with those escapes as letters again."""
    if isinstance(value, list | tuple):
        return type(value)(map(unescaped, value))
    if not isinstance(value, str):
        return value
    return re.sub(r"\\(u[0-9a-f]{4}|U000[0-9a-f]{5})", lambda escape: chr(int(escape[1][1:], 16)), value)

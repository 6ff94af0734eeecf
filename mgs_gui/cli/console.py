"""Terminal output for the commands: fallbacks for characters that it cannot show, notes, and a
progress bar.
"""

import codecs
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from shutil import get_terminal_size
from typing import Any

from mgs_gui.support.progress import Progress, silent

_ERROR_HANDLER_NAME = "mgs-spelled"
"""The name under which `_spelled` is registered as an error handler for encoding."""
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
"""The ASCII replacement for each symbol that our own messages use."""
_BAR_FORMAT = "{percentage:3.0f}% |{bar:24}| {elapsed} {desc}"


def spell_out_missing_letters() -> None:
    """Make stdout and stderr replace the characters that their encoding lacks, instead of failing.

    Our own symbols become ASCII words. Letters from users' files become Unicode escapes, which the user can
    type back into a flag; see `unescaped`.
    """
    codecs.register_error(_ERROR_HANDLER_NAME, _spelled)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=_ERROR_HANDLER_NAME)


def _spelled(error: UnicodeError) -> tuple[str, int]:
    """Handle an encoding error: return ASCII text for the failing characters, and the index to resume at."""
    assert isinstance(error, UnicodeEncodeError)
    letters = error.object[error.start : error.end]
    escapes = (f"\\u{ord(each):04x}" if ord(each) < 2**16 else f"\\U{ord(each):08x}" for each in letters)
    spelled = (_SPELLED.get(letter, escape) for letter, escape in zip(letters, escapes, strict=True))
    return "".join(spelled), error.end


def unescaped(value: Any) -> Any:
    """Return a command-line value, or a list of them, with its Unicode escapes turned back into letters."""
    if isinstance(value, list | tuple):
        return type(value)(map(unescaped, value))
    if not isinstance(value, str):
        return value
    return re.sub(r"\\(u[0-9a-f]{4}|U000[0-9a-f]{5})", lambda escape: chr(int(escape[1][1:], 16)), value)


def note(text: str) -> None:
    """Print a remark to stderr, where it does not disturb output that a program reads."""
    print(f"mgs: note: {text}", file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yield a `Progress` callback that draws a bar on stderr, or does nothing if stderr is no terminal.

    The bar never runs backwards, and is erased at the end. Print nothing while it is shown.
    """
    if not (sys.stderr and sys.stderr.isatty()):
        yield silent
        return
    from tqdm import tqdm

    with tqdm(
        total=1.0,
        bar_format=_BAR_FORMAT,
        leave=False,
        miniters=0,
        ncols=min(get_terminal_size().columns or 80, 100) - 1,
        nrows=24,
    ) as bar:

        def show(fraction: float, activity: str) -> None:
            bar.desc = activity or bar.desc
            bar.update(max(0.0, min(fraction, 0.999) - bar.n))

        yield show

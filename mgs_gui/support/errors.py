"""The exception for bad input, and helpers for writing messages to the user."""

import difflib
from collections.abc import Iterable

_INVISIBLE_LETTERS = "\u200c\u200d\u180e\u00ad"
"""Characters that Python calls unprintable, but which are part of words, as in Persian and Sinhala.

They are the zero-width non-joiner and joiner, the Mongolian vowel separator and the soft hyphen.
"""


class InputError(ValueError):
    """Raised when an argument, an option or a file cannot be used.

    The message names the cause and the remedy in plain words, and is fit to be shown to a user as it is. This
    is a subclass of `ValueError`.
    """


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that suggests the `known` word nearest to the mistyped `word`, or else lists them
    all.
    """
    names = list(known)
    close = difflib.get_close_matches(word, names, n=1)
    return f'Did you mean "{close[0]}"?' if close else f"Choose from: {', '.join(names)}."


def printable(text: str) -> str:
    """Return `text` with a space for each character that could control a terminal or break a line."""
    return "".join(letter if letter.isprintable() or letter in _INVISIBLE_LETTERS else " " for letter in text)


def counted(count: int, noun: str) -> str:
    """Return the count with its noun in the singular or plural, such as "1 row" or "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

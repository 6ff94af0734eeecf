"""The exceptions that carry a message meant for the user."""

import difflib
from collections.abc import Iterable

_INVISIBLE_SPELLING = "\u200c\u200d\u180e\u00ad"
"""Characters that Python calls unprintable, but which are part of words, as in Persian and Sinhala.

They are the zero-width non-joiner and joiner, the Mongolian vowel separator and the soft hyphen.
"""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy, in plain words."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to a mistyped one, or else lists them all."""
    names = list(known)
    close = difflib.get_close_matches(word, names, n=1)
    return f'Did you mean "{close[0]}"?' if close else f"Choose from: {', '.join(names)}."


def printable(text: str) -> str:
    """Text from a user's file, without anything that could steer a terminal or break a line."""
    return "".join(
        letter if letter.isprintable() or letter in _INVISIBLE_SPELLING else " " for letter in text
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

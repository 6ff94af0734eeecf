"""Define `Question`, the error for ambiguous input, and helpers for wording messages.

A question names the option that would settle it, so that a dialog can ask and a command can name the flag.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from mgs_gui.support.errors import InputError, printable

_CHOICES_IN_MESSAGE = 8
"""The number of items that a message lists before it only counts the rest."""


@dataclass(frozen=True)
class Choice:
    """One answer to a `Question`, shown as `label`: set the field `option` of `ImportOptions` to `value`."""

    label: str
    option: str
    value: Any


class Question(InputError):
    """An error that the user can resolve by setting the import's `option`, or picking one of the `choices`.

    `cause` is the message without the list of choices. A question can also be returned as a mere offer.
    """

    def __init__(self, cause: str, option: str, choices: Iterable[Choice] = ()) -> None:
        self.cause = cause
        self.option = option
        self.choices = tuple(choices)
        labels = listing([choice.label for choice in self.choices])
        super().__init__(f"{cause} Choose from: {labels}.".replace("\n", " ") if labels else cause)

    def answers(self, option: Callable[[str], str], choice: Callable[[Choice], str]) -> str:
        """Return the ways to answer as one text, joined by "or".

        `option` and `choice` are functions that write an option's name or a choice as a flag or a keyword.
        """
        typed = [option(self.option)] * all(each.option != self.option for each in self.choices)
        return listing([*typed, *map(choice, self.choices)], " or ")


def each_of(option: str, values: Iterable[str]) -> list[Choice]:
    """Return a choice for each of the `values`, which is labelled with that value and sets `option` to it."""
    return [Choice(value, option, value) for value in values]


def listing(items: list[str], separator: str = ", ", most: int = _CHOICES_IN_MESSAGE) -> str:
    """Return the first `most` items joined by `separator`, followed by the number of any others."""
    more = len(items) - most
    return separator.join(items[:most]) + (f" (and {more:,} more)" if more > 0 else "")


def quoted(text: str) -> str:
    """Return text from a user's file in quotation marks, shortened and made printable for a message."""
    shown = printable(text[:80])
    return f'"{shown}{"…" if len(text) > 80 else ""}"'

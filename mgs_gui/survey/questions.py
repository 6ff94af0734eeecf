"""The error for input that an option can settle, so that a dialog can ask and a command can name the flag."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from mgs_gui.support.errors import InputError, printable

_CHOICES_IN_MESSAGE = 8


@dataclass(frozen=True)
class Choice:
    """One answer: set the field `option` of `ImportOptions` to `value`."""

    label: str
    option: str
    value: Any


class Question(InputError):
    """The import needs to be told something. Without `choices`, the value of `option` must be typed."""

    def __init__(self, cause: str, option: str, choices: Iterable[Choice] = ()) -> None:
        self.cause = cause
        self.option = option
        self.choices = tuple(choices)
        labels = listing([choice.label for choice in self.choices])
        super().__init__(f"{cause} Choose from: {labels}.".replace("\n", " ") if labels else cause)

    def answers(self, option: Callable[[str], str], choice: Callable[[Choice], str]) -> str:
        """The ways to answer, as a command line or a program writes an `option` and a `choice`."""
        typed = [option(self.option)] * all(each.option != self.option for each in self.choices)
        return listing([*typed, *map(choice, self.choices)], " or ")


def each_of(option: str, values: Iterable[str]) -> list[Choice]:
    return [Choice(value, option, value) for value in values]


def listing(items: list[str], separator: str = ", ", most: int = _CHOICES_IN_MESSAGE) -> str:
    """The first few items, and how many more there are."""
    more = len(items) - most
    return separator.join(items[:most]) + (f" (and {more:,} more)" if more > 0 else "")


def quoted(text: str) -> str:
    """Text from a user's file, short and printable enough for a message."""
    shown = printable(text[:80])
    return f'"{shown}{"…" if len(text) > 80 else ""}"'

"""The errors and sentences with which every ground refuses a limit on the longest walk."""

from typing import Any

from mgs_gui.support.errors import InputError, counted
from mgs_gui.support.lengths import WalkUnit, format_length
from mgs_gui.support.limits import MAX_AGENTS

REACHING_ALL = "reach every place"
"""The goal that a `TooFew` error names when some litter has no way to a container at all."""
LONGEST_WALK_TOLERANCE = 1e-9
"""The fraction by which a walk may exceed the limit on the longest walk, as an allowance for rounding."""


def keeping_within(longest: float, unit: str) -> str:
    """Return the phrase "keep every walk within …" for the limit `longest`, which is measured in `unit`."""
    return f"keep every walk within {WalkUnit.suiting(unit, longest).exactly(longest)}"


class TooFew(InputError):
    """The error that no way was found for `count` containers to achieve the `goal`, a phrase for messages.

    `enough` containers are known to achieve it, and it is proven that fewer than `least` cannot.
    """

    def __init__(self, count: int, enough: int, least: int, goal: str, noun: str = "container") -> None:
        self.count = count
        self.enough = enough
        self.least = least
        self.goal = goal
        self.otherwise = "" if goal == REACHING_ALL else ", or allow a longer walk"
        """The end of the message, which offers a remedy other than more containers. It may be empty."""
        cause = f"{counted(count, noun)} cannot {goal}"
        if count >= least:
            cause = f"No way was found for {counted(count, noun)} to {goal}"
        fewer = " Fewer are not ruled out." if least < enough else ""
        super().__init__(f"{cause}; {enough:,} can.{fewer} Ask for {enough:,}{self.otherwise}.")

    def because(self, cause: str, remedy: str) -> "TooFew":
        """Reword this error in place as "<cause> Ask for <enough> or more, or <remedy>.", and return it."""
        self.otherwise = f", or {remedy}"
        self.args = (f"{cause} Ask for {self.enough:,} or more{self.otherwise}.",)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as a plain `InputError`, since the constructor does not take the message."""
        return InputError, self.args


def out_of_reach(longest: float, shortest: float, unit: str, remedy: str) -> InputError:
    """Return, without raising it, the error that no plan can meet `longest`, the limit on the longest walk.

    `shortest` is the distance from some litter to the nearest permitted place. Both lengths are in `unit`.
    `remedy` is advice that ends the message.
    """
    return InputError(
        f"No number of containers can {keeping_within(longest, unit)}: some litter lies "
        f"{format_length(shortest, unit)} from every permitted place. Allow a longer walk, or {remedy}."
    )


def check_plannable(needed: int, longest: float, unit: str, *, at_least: bool = False) -> None:
    """Raise `InputError` if `needed`, a number of new containers, is above a plan's limit `MAX_AGENTS`.

    The message says that it takes so many to keep every walk within `longest`, which is in `unit`. `at_least`
    says that `needed` is only a lower bound.
    """
    if needed > MAX_AGENTS:
        raise InputError(
            f"It takes {'over ' * at_least}{needed:,} containers to {keeping_within(longest, unit)}, and a "
            f"plan holds at most {MAX_AGENTS:,}. Allow a longer walk."
        )


def too_long(walk: float, longest: float, unit: str) -> str:
    """Return the sentence that a placement's longest `walk` is above the limit `longest`."""
    walks = WalkUnit.suiting(unit, longest)
    return f"The longest walk is {walks.format(walk)}, above the limit of {walks.exactly(longest)}."

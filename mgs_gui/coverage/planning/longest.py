"""A limit on the longest walk, in the words that every ground uses to refuse one."""

from typing import Any

from mgs_gui.support.errors import InputError, counted
from mgs_gui.support.lengths import WalkUnit, format_length
from mgs_gui.support.limits import MAX_AGENTS

REACHING_ALL = "reach every place"
SLACK = 1e-9
"""A walk above the limit by less than this share meets it."""


def keeping_within(longest: float, unit: str) -> str:
    return f"keep every walk within {WalkUnit.suiting(unit, longest).exactly(longest)}"


class TooFew(InputError):
    """`enough` can reach the `goal`, and it is proven that fewer than `least` cannot."""

    def __init__(self, count: int, enough: int, least: int, goal: str, noun: str = "container") -> None:
        self.count = count
        self.enough = enough
        self.least = least
        self.goal = goal
        self.otherwise = "" if goal == REACHING_ALL else ", or allow a longer walk"
        cause = f"{counted(count, noun)} cannot {goal}"
        if count >= least:
            cause = f"No way was found for {counted(count, noun)} to {goal}"
        fewer = " Fewer are not ruled out." if least < enough else ""
        super().__init__(f"{cause}; {enough:,} can.{fewer} Ask for {enough:,}{self.otherwise}.")

    def because(self, cause: str, remedy: str) -> "TooFew":
        """With a ground's own words."""
        self.otherwise = f", or {remedy}"
        self.args = (f"{cause} Ask for {self.enough:,} or more{self.otherwise}.",)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args


def out_of_reach(longest: float, shortest: float, unit: str, remedy: str) -> InputError:
    return InputError(
        f"No number of containers can {keeping_within(longest, unit)}: some litter lies "
        f"{format_length(shortest, unit)} from every permitted place. Allow a longer walk, or {remedy}."
    )


def check_plannable(needed: int, longest: float, unit: str, *, at_least: bool = False) -> None:
    if needed > MAX_AGENTS:
        raise InputError(
            f"It takes {'over ' * at_least}{needed:,} containers to {keeping_within(longest, unit)}, and a "
            f"plan holds at most {MAX_AGENTS:,}. Allow a longer walk."
        )


def too_long(walk: float, longest: float, unit: str) -> str:
    walks = WalkUnit.suiting(unit, longest)
    return f"The longest walk is {walks.format(walk)}, above the limit of {walks.exactly(longest)}."

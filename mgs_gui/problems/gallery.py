"""The gallery: the two-variable problems that the window offers, each set up to be watched.

`NAMES` lists them, `entry` returns one by name, and `cantor` builds the Cantor function at any depth.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any

from mgs_gui.problems import lens, sharp_valley
from mgs_gui.problems.cantor import MAX_DEPTH, CantorBowl
from mgs_gui.problems.exponential_sum import OPTIMA, ExponentialSum
from mgs_gui.problems.luksan_vlcek import PROBLEMS
from mgs_gui.problems.standard import Standard
from mgs_gui.solver.problem import Problem
from mgs_gui.support.arrays import Array, View, frozen
from mgs_gui.support.errors import InputError, suggestion

__all__ = ["MAX_DEPTH", "NAMES", "Entry", "cantor", "entry"]


@dataclass(frozen=True, eq=False)
class Entry:
    """A problem of the gallery, with all that the window needs to show it.

    Attributes
    ----------
    name : str
        The name in the menu, which `entry` accepts.
    caption : str
        What to watch for in the runs of mGS and of gradient descent.
    problem : Problem
        The problem, as `minimize` takes it.
    start : ndarray, shape (2,)
        The starting point.
    view : pair of pairs of float
        The ranges of x₁ and of x₂ that the landscape shows.
    optimum : float
        The least value of f in the view.
    options : mapping
        Solver parameters that suit watching: short steps, and a sampling ball that is large enough to see.
    constraints : tuple
        The constraints, in the form that `minimize` takes. Most entries have none.
    """

    name: str
    caption: str
    problem: Problem
    start: Array
    view: View
    optimum: float
    options: Mapping[str, float]
    constraints: tuple[Any, ...] = ()


_STEP_SHARE = 0.04
"""The first radius and the first step as a share of the view's width: small, yet large enough to see."""

_EXPONENTIAL_SUM = "Exponential sum"

_LENS = "Lens, with constraints"

SHARP_VALLEY = "Sharp valley"

_VIEWS_AND_CAPTIONS: dict[str, tuple[View, str]] = {
    "CB2": (
        ((0, 2.5), (0, 2.5)),
        "Three smooth surfaces meet in curved kinks. Descent stalls on the first kink it reaches; mGS "
        "follows it down to 1.952.",
    ),
    "CB3": (
        ((0, 2.5), (0, 2.5)),
        "Three surfaces meet in one sharp point, (1, 1). Descent stalls on a kink at nearly twice the "
        "least cost; mGS slides along it into the point.",
    ),
    "DEM": (
        ((-2.5, 2.5), (-3.5, 1.5)),
        "A straight V-shaped valley runs down x₁ = 0. Descent stalls on its floor, since each gradient "
        "points across it; mGS combines both sides and walks down to (0, -3).",
    ),
    "QL": (
        ((-2, 3), (0.5, 5.5)),
        "A bowl with two linear constraints as penalties. Descent stalls where the first penalty ends; mGS "
        "follows the kinks to (1.2, 2.4).",
    ),
    "LQ": (
        ((-1, 1.5), (-1, 1.5)),
        "A plane slopes down to a kink on the unit circle. Both head straight for the minimum, but descent "
        "stalls just short of it, while mGS shrinks its ball and closes in.",
    ),
    "Mifflin1": (
        ((0.3, 1.3), (-0.25, 0.75)),
        "The start lies on a kink, the unit circle. Descent cannot take a single step; mGS follows the "
        "circle round to (1, 0).",
    ),
    "Mifflin2": (
        ((-1.5, 1.5), (-1.5, 1.5)),
        "A shallow dish inside the unit circle, with steep walls outside. Descent crosses the dish and "
        "stalls at its rim; mGS goes on to (1, 0).",
    ),
    "Crescent": (
        ((-2, 1), (-0.5, 2.5)),
        "A valley curves along a circle, and the function is not convex. Descent stalls on reaching it; "
        "mGS follows the curve to (0, 0).",
    ),
    "WF": (
        ((-0.08, 3.3), (-1.5, 1.5)),
        "A pole at x₁ = -0.1 makes a narrow, steep trench along x₁ = 0. Descent stalls on its slope; mGS "
        "shrinks its ball until it fits, and reaches the bottom.",
    ),
    "SPIRAL": (
        ((-6, 6), (-6, 6)),
        "A narrow valley winds in to the origin. Descent stalls at the start, on the valley's floor; mGS "
        "follows the spiral all the way.",
    ),
    _LENS: (
        ((-1.3, 1.3), (-1, 1.6)),
        "The distance to (0.5, 2), from within two discs. A weak penalty lets mGS slip out past the tip of "
        "their lens; it is raised tenfold, and mGS returns to the tip. Descent stalls at the rim.",
    ),
    _EXPONENTIAL_SUM: (
        ((-0.2, 2), (-0.15, 1)),
        "The largest error of x₁ exp(-x₂ s) against 1/s, over every s from 1 to 10. Descent stalls where "
        "the errors at the two ends are equal; mGS goes on until three are, at 0.0856.",
    ),
    SHARP_VALLEY: (
        ((-4, 4), (-5.5, 2.5)),
        "The walls are ten times as steep as the floor. Descent zigzags between them and stalls near the top "
        "for every β from 0.6 down to 0.0001; mGS walks down the floor to the minimum, −5.",
    ),
}
"""The landscape's ranges of x₁ and x₂, and the caption, for each problem by name."""

NAMES = tuple(_VIEWS_AND_CAPTIONS)
"""The names of the gallery's problems, apart from those that `cantor` makes."""


def entry(name: str) -> Entry:
    """Return the gallery's entry of this name.

    Parameters
    ----------
    name : str
        One of `NAMES`, or the name of an entry that `cantor` made, such as "Cantor set, depth 3".

    Returns
    -------
    Entry
        The problem with its start, view and parameters.

    Raises
    ------
    InputError
        If the gallery has no such problem.
    """
    if depth := re.fullmatch(r"Cantor set, depth ([0-9]{1,9})", name):
        return cantor(int(depth[1]))
    if name not in _VIEWS_AND_CAPTIONS:
        raise InputError(f'The gallery has no problem "{name:.60}". {suggestion(name, NAMES)}')
    view, caption = _VIEWS_AND_CAPTIONS[name]
    if name == _EXPONENTIAL_SUM:
        return _entry(name, caption, Standard(ExponentialSum(), frozen([0, 0]), OPTIMA[2]), view)
    if name == SHARP_VALLEY:
        return _entry(name, caption, sharp_valley.STANDARD, view)
    if name == _LENS:
        return replace(_entry(name, caption, lens.STANDARD, view), constraints=lens.CONSTRAINTS)
    return _entry(name, caption, PROBLEMS[name], view)


def cantor(depth: int) -> Entry:
    """Return an entry for the Cantor function of the paper's appendix, laid on a bowl.

    Parameters
    ----------
    depth : int
        The number of levels of kinks, from 1 to `MAX_DEPTH`.

    Returns
    -------
    Entry
        A `CantorBowl` with its start, view and parameters.

    Raises
    ------
    InputError
        If `depth` is not a whole number in that range.
    """
    problem = CantorBowl(depth)
    caption = (
        "The appendix's function of x₁, magnified 1,000 times and laid on a bowl: each level has twice "
        "as many ridges as the last, over 16 times lower. Descent stalls on the kink of the first ridge; "
        "mGS gets past it, to a point of the Cantor set."
    )
    standard = Standard(problem, frozen([0.1, 0.25]), 0.0)
    return _entry(f"Cantor set, depth {problem.depth}", caption, standard, ((0, 1), (-0.3, 0.3)))


def _entry(name: str, caption: str, standard: Standard, view: View) -> Entry:
    """Return a gallery entry for a standard problem, with parameters scaled to the width of `view`."""
    width = view[0][1] - view[0][0]
    options = {
        "radius": round(_STEP_SHARE * width, 2),
        "first_step": round(_STEP_SHARE * width, 2),
        "samples": 6,
        "tolerance": 0.1,
        "tolerance_shrink": 0.5,
        "armijo": 0.5,
        "stop_radius": 1e-5,
        "stop_norm": 1e-4,
    }
    read_only = MappingProxyType(options)
    return Entry(name, caption, standard.problem, standard.start, view, standard.optimum, read_only)

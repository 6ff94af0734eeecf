"""Immutable records: what a run starts from, and everything that one iteration computed."""

from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from mgs_gui.solver.parameters import Parameters
from mgs_gui.solver.problem import Problem
from mgs_gui.support.arrays import Array, brief


class Status(StrEnum):
    """Why a run ended."""

    CONVERGED = "converged"
    STALLED = "stalled"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    PRECISION_LIMIT = "precision_limit"
    NOT_FINITE = "not_finite"
    OUTSIDE_DOMAIN = "outside_domain"
    STOPPED = "stopped"
    ILL_CONDITIONED = "ill_conditioned"
    UNBOUNDED = "unbounded"
    OUTSIDE_BOX = "outside_box"
    INFEASIBLE = "infeasible"


MESSAGES = {
    Status.CONVERGED: "Converged: ‖g‖ is under its stopping tolerance, for gradients close around x.",
    Status.STALLED: "Stalled: no permitted step against the gradient lowers the cost enough, "
    "as happens at a kink.",
    Status.ITERATION_LIMIT: "Stopped at the iteration limit. Raise it.",
    Status.TIME_LIMIT: "Stopped at the time limit. Raise it.",
    Status.PRECISION_LIMIT: "Stopped: the radius has reached the precision of floating point. "
    "Loosen the stopping tolerances.",
    Status.NOT_FINITE: "Stopped: a gradient is not finite. Check the function there, or lower the radius.",
    Status.OUTSIDE_DOMAIN: "Stopped: samples keep falling outside the set D where the cost is smooth.",
    Status.STOPPED: "Stopped on request.",
    Status.ILL_CONDITIONED: "Stopped short of the minimum: the gradients nearly cancel, but the "
    "cost still falls along a very flat valley. Variables may be nearly collinear or in very different "
    "units: centre and scale them.",
    Status.UNBOUNDED: "Stopped: f seems unbounded below, as it keeps falling far away. "
    "Check its signs, or add bounds.",
    Status.OUTSIDE_BOX: "Stopped at a minimum outside the box: the penalty is too weak. "
    "Raise its slope, or use bounds.",
    Status.INFEASIBLE: "Stopped: the constraints cannot be met from here. Check whether they conflict, "
    "with each other or the bounds. If they are not convex, try another start.",
}
_SLOW = (Status.ITERATION_LIMIT, Status.TIME_LIMIT, Status.ILL_CONDITIONED)


class Outcome(StrEnum):
    """What an iteration did."""

    MOVED = "moved"
    SHRUNK = "shrunk"
    NULL = "null"
    FAILED = "failed"


class Phase(StrEnum):
    """Where an iteration's gradients and direction came from."""

    SAMPLING = "sampling"
    DESCENT = "descent"
    QUASI_NEWTON = "quasi_newton"
    REUSE = "reuse"
    DILATION = "dilation"


class Trial(NamedTuple):
    """One trial of a line search: F at x + `step` × direction had to be at most `bound`."""

    step: float
    value: float
    bound: float
    accuracy: float
    error: float
    accepted: bool


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Step:
    """One iteration. With m samples and n variables:"""

    iteration: int
    """k, counted from 1."""
    phase: Phase
    x: Array
    value: float
    """F at x, as the oracle gave it."""
    radius: float
    tolerance: float
    accuracy: float
    """δₖ."""
    points: Array
    """The samples, (m, n)."""
    gradients: Array
    accuracies: Array
    """The accuracy in θ asked of the oracle at each sample."""
    errors: Array
    """The error in θ that it made there, or a bound on it; NaN if unknown."""
    redrawn: int = 0
    """How many samples fell outside D and were drawn again."""
    reused: int = 0
    """How many of the samples (the first ones) were kept from earlier iterations."""
    weights: Array
    """The convex weights that make `min_norm` out of `gradients`."""
    min_norm: Array
    """g."""
    norm: float
    direction: Array
    """A unit vector, or zero if there was no line search."""
    slack: float = 0.0
    """cₖ."""
    min_step: float = 0.0
    trials: tuple[Trial, ...] = ()
    outcome: Outcome
    step: float = 0.0
    """tₖ."""
    next_x: Array
    next_value: float
    next_radius: float
    next_tolerance: float
    nfev: int
    """Oracle calls of the run so far."""
    njev: int
    """Gradients of the run so far."""
    status: Status | None = None
    """Why the run ends here; None if it goes on."""
    cause: str = field(default="", compare=False)
    """In words, the likely cause of an end without success, or what limits a success."""
    penalty_weight: float = 0.0
    """With constraints, the values and gradients are those of f plus this times the distance outside them."""
    next_penalty_weight: float = 0.0
    violation: float = 0.0
    """The largest violation of a constraint at x."""
    next_violation: float = 0.0

    def __post_init__(self) -> None:
        for name in ARRAY_FIELDS:
            getattr(self, name).setflags(False)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Step):
            return NotImplemented
        names = (entry.name for entry in fields(self) if entry.compare)
        return all(_same(getattr(self, name), getattr(other, name)) for name in names)

    @property
    def message(self) -> str:
        """Why the run ends here, in words; empty if it goes on."""
        if self.status is Status.NOT_FINITE:
            broken = self.points[~np.isfinite(self.gradients).all(axis=1)]
            if len(broken):
                return MESSAGES[self.status].replace("a gradient", f"the gradient at x = {brief(broken[0])}")
        if self.status is None:
            return ""
        text = f"{MESSAGES[self.status]} {self.cause}".rstrip()
        if self.status in _SLOW and self.phase in (Phase.SAMPLING, Phase.DESCENT):
            return f'{text} The method "fast" usually needs far less work.'
        return text


ARRAY_FIELDS = tuple(entry.name for entry in fields(Step) if entry.type is Array)


def _same(left: Any, right: Any) -> bool:
    if isinstance(left, np.ndarray | tuple | float):
        return np.array_equal(np.asarray(left, dtype=float), np.asarray(right, dtype=float), equal_nan=True)
    return bool(left == right)


class Demands(NamedTuple):
    """What a claim of convergence is held to, both in the unit of f."""

    variation: float
    """How much f typically varies."""
    allowed: float
    """The error that the user's own stopping values allow."""
    noisy: bool = False
    """Whether f has far more noise than double precision explains."""


class Penalty(NamedTuple):
    """How a run weighs its constraints."""

    constraints: Any
    """Their `Constraints`. None in the trace of a user's problem, which holds no code."""
    slopes: tuple[float, ...]
    """The length of each row's gradient. Dividing by it makes a violation a distance."""
    leash: float
    """A length typical of the problem. A step that ends farther outside shows that the weight is too low."""
    first_weight: float


@dataclass(frozen=True)
class Setup:
    """All that fixes a run, apart from where it starts."""

    problem: Problem
    method: str
    parameters: Parameters
    seed: int
    scale: tuple[float, ...] | None = None
    """The variables' units, if they are scaled."""
    demands: Demands | None = None
    """None for a problem that knows its units."""
    penalty: Penalty | None = None


@dataclass(frozen=True, slots=True, eq=False)
class State:
    """Where a run stands before an iteration. A setup and a state determine all that follows."""

    iteration: int
    x: Array
    value: float
    radius: float
    tolerance: float
    nfev: int
    njev: int
    memory: Any = None
    """What a method carries between iterations. It is never changed in place; None starts afresh."""
    penalty_weight: float = 0.0
    violation: float = 0.0

    @classmethod
    def after(cls, step: Step, memory: Any = None) -> "State":
        """The state that `step` leads to."""
        ahead = step.next_x, step.next_value, step.next_radius, step.next_tolerance
        return cls(
            step.iteration + 1,
            *ahead,
            step.nfev,
            step.njev,
            memory,
            step.next_penalty_weight,
            step.next_violation,
        )

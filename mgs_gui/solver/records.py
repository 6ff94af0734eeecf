"""The immutable records of a run: its `Setup`, its `State` between iterations, and each
iteration's `Step`.
"""

from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from mgs_gui.solver.parameters import Parameters
from mgs_gui.solver.problem import Problem
from mgs_gui.support.arrays import Array, brief


class Status(StrEnum):
    """Why a run ended. Each member is a string, so ``result.status == "converged"`` works.

    Attributes
    ----------
    CONVERGED
        The radius and ‖g‖ reached their stopping values. This is the only success.
    STALLED
        The method can make no further progress, or the gradient contradicts the values.
    ITERATION_LIMIT, TIME_LIMIT
        The run reached `maxiter` or `max_seconds`.
    PRECISION_LIMIT
        Floating-point numbers, or the oracle, are not accurate enough for the stopping values.
    NOT_FINITE
        A gradient is NaN or infinite.
    OUTSIDE_DOMAIN
        Samples kept falling outside the set that `Problem.in_domain` accepts.
    STOPPED
        The user or the callback ended the run.
    ILL_CONDITIONED
        The gradients nearly cancel, but there is a lower point that the method cannot reach.
    UNBOUNDED
        f keeps falling far from the start.
    OUTSIDE_BOX
        The minimum lies outside the box of a `BoxPenalty`, whose slope is too low.
    INFEASIBLE
        No point was found that meets the constraints. Nonconvex constraints may have one elsewhere.
    """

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
    Status.CONVERGED: "Converged: no small move seems to help. Near x, ‖g‖ is under its stopping tolerance.",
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
"""The sentence that tells the user about each status."""
_SLOW_STATUSES = (Status.ITERATION_LIMIT, Status.TIME_LIMIT, Status.ILL_CONDITIONED)
"""The statuses after which the message of an "mgs" or "gd" run recommends the method "fast"."""


class Outcome(StrEnum):
    """What an iteration did.

    It took a step (MOVED), shrank the radius and the tolerance (SHRUNK), stayed at x without finding a step
    (NULL), or could not get usable gradients (FAILED).
    """

    MOVED = "moved"
    SHRUNK = "shrunk"
    NULL = "null"
    FAILED = "failed"


class Phase(StrEnum):
    """The kind of an iteration, which says where its gradients and its direction came from.

    SAMPLING is the paper's iteration and DESCENT is plain gradient descent. QUASI_NEWTON is a BFGS or SQP
    step, REUSE is sampling that keeps earlier gradients, and DILATION is Shor's r-algorithm.
    """

    SAMPLING = "sampling"
    DESCENT = "descent"
    QUASI_NEWTON = "quasi_newton"
    REUSE = "reuse"
    DILATION = "dilation"


class Trial(NamedTuple):
    """One trial step of a line search.

    Attributes
    ----------
    step : float
        The length t of the trial step.
    value : float
        F at x + t × direction.
    bound : float
        The largest value that passes the test of sufficient decrease (Armijo's test).
    accuracy, error : float
        The accuracy in θ that was asked of the oracle, and a bound on its error (NaN if unknown).
    accepted : bool
        Whether the line search took this step.
    """

    step: float
    value: float
    bound: float
    accuracy: float
    error: float
    accepted: bool


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Step:
    """The immutable record of one iteration, as `iterate` yields it.

    Below, m is the number of samples and n the number of variables. The arrays are read-only. With
    constraints, values and gradients include the penalty. If the run rescales the variables, then radii, step
    lengths and `norm` are measured in the scaled variables, and all vectors in yours.

    Attributes
    ----------
    iteration : int
        The iteration's number k, counted from 1.
    phase : str
        The kind of iteration: "sampling" (the paper's), "descent" (gradient descent), "quasi_newton" (BFGS or
        SQP), "reuse" (sampling that keeps earlier gradients) or "dilation" (Shor's r-algorithm).
    x : ndarray, shape (n,)
        The point at which the iteration starts.
    value : float
        F at x, for the θ that the oracle gave.
    radius : float
        The radius ε of the sampled ball.
    tolerance : float
        The tolerance ν. The ball shrinks if ‖g‖ is at most this.
    accuracy : float
        The error δₖ that is allowed in a sampled gradient.
    points, gradients : ndarray, shape (m, n)
        The sampled points, and the gradient at each.
    accuracies : ndarray, shape (m,)
        The accuracy in θ that was asked of the oracle at each sample.
    errors : ndarray, shape (m,)
        The oracle's error in θ at each sample, or a bound on it, or NaN if it is unknown.
    redrawn : int
        The number of samples that were drawn again, because they fell outside the problem's domain.
    reused : int
        The number of samples that were kept from earlier iterations. They come first in `points`.
    weights : ndarray, shape (m,)
        The convex weights that combine `gradients` into `min_norm`.
    min_norm : ndarray, shape (n,)
        The vector g, which is the shortest in the convex hull of `gradients`.
    norm : float
        The length ‖g‖.
    direction : ndarray, shape (n,)
        The unit direction of the line search, or zero if there was none.
    slack : float
        The allowance cₖ that the line search makes for the oracle's error, in the unit of f.
    min_step : float
        The step length below which the line search gives up.
    trials : tuple of Trial
        The trials of the line search, each with its `step`, `value`, the `bound` that the value had to meet,
        the oracle's `accuracy` and `error`, and whether it was `accepted`.
    outcome : str
        "moved", "shrunk" (the radius and tolerance shrank), "null" (no step was found) or "failed" (there
        were no usable gradients).
    step : float
        The length tₖ of the step taken, or 0.
    next_x, next_value, next_radius, next_tolerance
        `x`, `value`, `radius` and `tolerance` after the iteration.
    nfev, njev : int
        The numbers of oracle calls and of gradients in the run so far.
    status : Status or None
        Why the run ends here, or None if it goes on.
    cause : str
        The likely cause of a failure or a caveat on a success, in words, or "".
    penalty_weight, next_penalty_weight : float
        The weight of the constraints' penalty before and after the iteration, or 0 without constraints. The
        method minimises f plus this weight times the distance outside the constraints.
    violation, next_violation : float
        The largest violation of a constraint at `x` and at `next_x`.
    """

    iteration: int
    phase: Phase
    x: Array
    value: float
    radius: float
    tolerance: float
    accuracy: float
    points: Array
    gradients: Array
    accuracies: Array
    errors: Array
    redrawn: int = 0
    reused: int = 0
    weights: Array
    min_norm: Array
    norm: float
    direction: Array
    slack: float = 0.0
    min_step: float = 0.0
    trials: tuple[Trial, ...] = ()
    outcome: Outcome
    step: float = 0.0
    next_x: Array
    next_value: float
    next_radius: float
    next_tolerance: float
    nfev: int
    njev: int
    status: Status | None = None
    cause: str = field(default="", compare=False)
    penalty_weight: float = 0.0
    next_penalty_weight: float = 0.0
    violation: float = 0.0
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
        """The reason why the run ends here, in words, or "" if it goes on."""
        if self.status is Status.NOT_FINITE:
            broken = self.points[~np.isfinite(self.gradients).all(axis=1)]
            if len(broken):
                return MESSAGES[self.status].replace("a gradient", f"the gradient at x = {brief(broken[0])}")
        if self.status is None:
            return ""
        text = f"{MESSAGES[self.status]} {self.cause}".rstrip()
        if self.status in _SLOW_STATUSES and self.phase in (Phase.SAMPLING, Phase.DESCENT):
            return f'{text} The method "fast" usually needs far less work.'
        return text


ARRAY_FIELDS = tuple(entry.name for entry in fields(Step) if entry.type is Array)
"""The names of the fields of `Step` that hold arrays."""


def _same(left: Any, right: Any) -> bool:
    """Return whether two values of a `Step` field are equal, where NaN counts as equal to NaN."""
    if isinstance(left, np.ndarray | tuple | float):
        return np.array_equal(np.asarray(left, dtype=float), np.asarray(right, dtype=float), equal_nan=True)
    return bool(left == right)


class Demands(NamedTuple):
    """The measured facts about f that decide how large a decrease refutes a claim of convergence."""

    variation: float
    """The amount by which f typically varies, in the unit of f."""
    allowed: float
    """The error in f that the stopping values set by the user allow, or 0 if the user set none."""
    noisy: bool = False
    """Whether f has far more noise than double precision explains."""


class Penalty(NamedTuple):
    """The fixed data of the exact penalty by which a run enforces its constraints."""

    constraints: Any
    """The run's `Constraints`. It is None in a loaded trace of a user's problem, since a trace
    holds no code.
    """
    slopes: tuple[float, ...]
    """The typical length of each scalar constraint's gradient. A violation divided by it is a distance."""
    typical_length: float
    """A typical length of the problem, in the unit of x, against which distances outside the constraints are
    judged.

    A step that ends farther outside than this shows that the penalty's weight is too low.
    """
    first_weight: float
    """The penalty's weight at the start, in units of f per unit of distance outside the constraints."""


@dataclass(frozen=True)
class Setup:
    """Everything that determines a run, apart from its starting point."""

    problem: Problem
    method: str
    parameters: Parameters
    seed: int
    scale: tuple[float, ...] | None = None
    """The unit of each variable if the run rescales them, and otherwise None."""
    demands: Demands | None = None
    """What the stopping test needs to know about f, or None if the problem has its own defaults."""
    penalty: Penalty | None = None
    """The constraints and their penalty, or None if there are no constraints."""


@dataclass(frozen=True, slots=True, eq=False)
class State:
    """The state of a run before an iteration. A setup and a state determine all later iterations.

    Apart from `memory`, the fields mean the same as in `Step`.
    """

    iteration: int
    x: Array
    value: float
    radius: float
    tolerance: float
    nfev: int
    njev: int
    memory: Any = None
    """What the method carries between iterations, such as a BFGS matrix, or None to start afresh.

    It is never changed in place.
    """
    penalty_weight: float = 0.0
    violation: float = 0.0

    @classmethod
    def after(cls, step: Step, memory: Any = None) -> "State":
        """Return the state that `step` leads to, with the method's `memory` for the next iteration."""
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

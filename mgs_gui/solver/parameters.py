"""The algorithm's parameters, with their meanings, ranges and defaults.

They are declared only here. The window's forms, the flag `--set` and the options of `minimize` derive from
this declaration.
"""

import math
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from numbers import Real
from typing import Any, Literal, NamedTuple

from mgs_gui.support.errors import InputError, suggestion
from mgs_gui.support.limits import MAX_ITERATIONS, MAX_SAMPLES

_MAX_VALUE = 1e150
"""The largest value of a real parameter, chosen so that its square does not overflow."""


class Meaning(NamedTuple):
    """The description of a parameter: its `symbol` in the paper, its `label` and `help` on screen, and its
    range.

    A "fraction" lies strictly between 0 and 1, a "count" is a whole number from 1, and the other kinds are
    above 0. `most` is the largest value allowed.
    """

    symbol: str
    label: str
    kind: Literal["fraction", "positive", "length", "count"]
    help: str
    most: float = math.inf


def _parameter(*meaning: Any, default: Any = MISSING) -> Any:
    """Return a dataclass field that carries ``Meaning(*meaning)`` in its metadata."""
    return field(default=default, metadata={"meaning": Meaning(*meaning)})


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The validated parameters of a run. Lengths and slopes have no default here; the problem
    supplies them.
    """

    radius: float = _parameter("ε₁", "Radius", "length", "The first radius of the sampled ball.")
    tolerance: float = _parameter("ν₁", "Tolerance", "positive", "The ball shrinks when ‖g‖ is at most this.")
    samples: int = _parameter(
        "m", "Samples", "count", "Points sampled per iteration; at least n + 1.", MAX_SAMPLES
    )
    first_step: float = _parameter("t", "First step", "length", "The step that each line search tries first.")
    radius_shrink: float = _parameter(
        "μ", "Radius shrink", "fraction", "The factor by which the radius shrinks.", default=0.5
    )
    tolerance_shrink: float = _parameter(
        "ϑ", "Tolerance shrink", "fraction", "The factor by which the tolerance shrinks.", default=0.5
    )
    armijo: float = _parameter(
        "β", "Armijo slope", "fraction", "The share of the slope ‖g‖ that a step must deliver.", default=1e-4
    )
    backtrack: float = _parameter(
        "γ", "Backtrack", "fraction", "The factor by which a refused step is shortened.", 0.999, default=0.5
    )
    guarantee: float = _parameter(
        "α",
        "Oracle strictness",
        "fraction",
        "The nearer to 1, the less the oracle may err in the line search: the slack cₖ shrinks with 1 − α.",
        default=0.5,
    )
    accuracy: float = _parameter(
        "δ₁", "Accuracy", "positive", "The error allowed in a sampled gradient: δₖ = δ₁ / kᵖ."
    )
    accuracy_decay: float = _parameter(
        "p", "Accuracy decay", "positive", "How fast the allowed error falls: δₖ = δ₁ / kᵖ.", 20, default=2.0
    )
    stop_radius: float = _parameter(
        "ε", "Stop radius", "length", "The run has converged when ε is at most this and ‖g‖ is small too."
    )
    stop_norm: float = _parameter(
        "‖g‖", "Stop norm", "positive", "The run has converged when ‖g‖ is at most this and ε is small too."
    )
    max_iterations: int = _parameter(
        "k", "Iteration limit", "count", "The run stops after this iteration.", MAX_ITERATIONS, default=10_000
    )

    def __post_init__(self) -> None:
        for name in MEANINGS:
            object.__setattr__(self, name, validated(name, getattr(self, name)))

    @classmethod
    def of(cls, variables: int, defaults: Mapping[str, float], chosen: Mapping[str, float]) -> "Parameters":
        """Return the parameters for that number of `variables`: `chosen` by the user, else `defaults`."""
        values: dict[str, Any] = {"samples": 2 * variables + 2, **defaults, **chosen}
        return cls(**values)

    def accuracy_at(self, iteration: int) -> float:
        """Return δₖ, the error allowed in a sampled gradient in iteration k, which is counted from 1."""
        return float(self.accuracy / iteration**self.accuracy_decay)


MEANINGS: dict[str, Meaning] = {entry.name: entry.metadata["meaning"] for entry in fields(Parameters)}
"""The description of each parameter, by its name."""


def check_samples(chosen: Mapping[str, float], variables: int) -> None:
    """Raise `InputError` if the user's `chosen` parameters ask for fewer than `variables` + 1 samples."""
    if chosen.get("samples", math.inf) <= variables:
        raise InputError(
            f"samples (m) is {chosen['samples']}, but {variables} variables need at least {variables + 1}. "
            "Raise it, or leave it at its default."
        )


def validated(name: str, value: Any) -> float:
    """Return `value` as a number for the parameter `name`.

    Raise `InputError` if the name is unknown or the value is out of range.
    """
    if name not in MEANINGS:
        raise InputError(f'There is no parameter "{name}". {suggestion(name, MEANINGS)}')
    meaning = MEANINGS[name]
    real = isinstance(value, Real) and not isinstance(value, bool) and abs(float(value)) < math.inf
    if meaning.kind == "fraction":
        wanted = "lie strictly between 0 and 1"
        if meaning.most < 1:
            wanted += f", and be at most {meaning.most}"
        valid = real and 0 < value < 1 and value <= meaning.most
    elif meaning.kind == "count":
        wanted = f"be a whole number from 1 to {meaning.most:,}"
        valid = real and 1 <= value <= meaning.most and value == int(value)
    else:
        most = min(meaning.most, _MAX_VALUE)
        wanted = f"be a number above 0 and at most {most:g}"
        valid = real and 0 < value <= most
    if not valid:
        raise InputError(f"{name} ({meaning.symbol}) must {wanted}, not {value!r:.40}.")
    return int(value) if meaning.kind == "count" else float(value)

"""Conversion of the solver's `Step` records to the tables of numbers in a trace file, and back."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mgs_gui.solver.records import Status, Step, Trial
from mgs_gui.solver.runs.history import OUTCOMES, PHASES
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError

_REALS = (
    *("value", "radius", "tolerance", "accuracy", "norm", "slack", "min_step", "step"),
    *("next_value", "next_radius", "next_tolerance"),
)
"""The floating-point fields of a `Step`, in the order of the first columns of the table "steps"."""
_COUNTS = ("redrawn", "reused", "nfev", "njev")
"""The integer fields of a `Step`, whose columns follow those of `_REALS`."""
_CODES: dict[str, tuple[Any, ...]] = {"phase": PHASES, "outcome": OUTCOMES, "status": (None, *Status)}
"""The enum fields of a `Step`, each with its possible values. A value is saved as its index here."""
_VECTORS = ("x", "min_norm", "direction", "next_x")
"""The fields of a `Step` that have a number for each variable. Their columns come last."""
_PENALTIES = ("penalty_weight", "violation", "next_penalty_weight", "next_violation")
"""The fields of a `Step` that go into the table "step_penalties", for a run with constraints."""
_INTEGER_COLUMN_COUNT = len(_COUNTS) + len(_CODES) + 2
"""The number of integer columns in "steps": the counts, the codes, and the numbers of samples and trials."""


def widths(variables: int, constrained: bool) -> dict[str, int]:
    """Return the number of columns of each table, by its name, for a run with `variables` variables."""
    usual = {
        "steps": len(_REALS) + _INTEGER_COLUMN_COUNT + len(_VECTORS) * variables,
        "samples": 2 * variables + 3,
        "trials": len(Trial._fields),
    }
    return usual | {"step_penalties": len(_PENALTIES)} if constrained else usual


def to_tables(steps: Sequence[Step], variables: int, constrained: bool) -> dict[str, Array]:
    """Return the `steps` as tables by name: "steps", "samples", "trials" and perhaps "step_penalties"."""
    samples = [np.column_stack([s.points, s.gradients, s.weights, s.accuracies, s.errors]) for s in steps]
    rows: dict[str, list[Any]] = {
        "steps": [_row(step) for step in steps],
        "samples": samples,
        "trials": [np.array(step.trials, dtype=float) for step in steps if step.trials],
        "step_penalties": [[getattr(step, name) for name in _PENALTIES] for step in steps],
    }
    return {
        name: np.vstack([np.empty((0, width)), *rows[name]])
        for name, width in widths(variables, constrained).items()
    }


def _row(step: Step) -> Array:
    """Return the row of the table "steps" for one step."""
    numbers = [getattr(step, name) for name in _REALS + _COUNTS]
    codes = [members.index(getattr(step, name)) for name, members in _CODES.items()]
    sizes = [len(step.points), len(step.trials)]
    return np.concatenate([numbers, codes, sizes, *(getattr(step, name) for name in _VECTORS)])


def from_tables(tables: Mapping[str, Array], variables: int) -> list[Step]:
    """Rebuild the steps from the tables of `to_tables`. Raise `InputError` if the tables are inconsistent."""
    reals, whole, vectors = np.split(
        tables["steps"], [len(_REALS), len(_REALS) + _INTEGER_COLUMN_COUNT], axis=1
    )
    check_whole("steps", whole, [2**53] * len(_COUNTS) + [len(c) for c in _CODES.values()] + [2**31] * 2)
    sample_counts, trial_counts = whole[:, -2:].astype(int).T
    if (sample_counts.sum(), trial_counts.sum()) != (len(tables["samples"]), len(tables["trials"])):
        raise InputError('The tables "samples" and "trials" do not have the rows that "steps" counts.')
    if not (sample_counts.all() and np.isfinite(vectors).all()):
        raise InputError('The table "steps" has a step without samples, or a position that is not finite.')
    penalties = tables.get("step_penalties", np.zeros((len(whole), len(_PENALTIES))))
    if len(penalties) != len(whole) or not np.isfinite(penalties).all():
        raise InputError('The table "step_penalties" must have a row of finite numbers for each of "steps".')
    all_samples = np.split(tables["samples"], np.cumsum(sample_counts)[:-1])
    all_trials = np.split(tables["trials"], np.cumsum(trial_counts)[:-1])
    steps = []
    for index, integers in enumerate(whole.astype(int).tolist()):
        samples = all_samples[index]
        codes = integers[len(_COUNTS) :]
        fields: dict[str, Any] = {
            **dict(zip(_REALS, reals[index].tolist(), strict=True)),
            **dict(zip(_PENALTIES, penalties[index].tolist(), strict=True)),
            **dict(zip(_COUNTS, integers, strict=False)),
            **{name: members[code] for (name, members), code in zip(_CODES.items(), codes, strict=False)},
            **dict(zip(_VECTORS, vectors[index].reshape(-1, variables), strict=True)),
            **dict(zip(("weights", "accuracies", "errors"), samples[:, 2 * variables :].T, strict=True)),
            "points": samples[:, :variables],
            "gradients": samples[:, variables : 2 * variables],
            "trials": tuple(Trial._make([*row[:-1], bool(row[-1])]) for row in all_trials[index].tolist()),
        }
        steps.append(Step(iteration=index + 1, **fields))
    return steps


def check_whole(name: str, columns: Array, ends: Sequence[int]) -> None:
    """Raise `InputError` about the table `name` unless each column holds whole numbers in range(its `ends`
    entry).
    """
    if not ((columns >= 0) & (columns < np.array(ends)) & (columns == np.floor(columns))).all():
        raise InputError(f'The table "{name}" has a count or a code that is out of range.')

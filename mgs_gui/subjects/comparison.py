"""Methods, or values of parameters, compared over several seeds from one start."""

import time
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from mgs_gui.coverage.scenario import final_placement
from mgs_gui.solver.methods import METHODS
from mgs_gui.solver.methods.armijo import value_at
from mgs_gui.solver.records import Status
from mgs_gui.solver.run import check_seed, checked_options
from mgs_gui.solver.runs.history import Column, History
from mgs_gui.subjects.subject import CoverageSubject, Subject, begin
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError, suggestion
from mgs_gui.support.progress import Progress, part, silent

MAX_SEEDS = 1000
"""The largest number of seeds in a comparison."""
GAP = "|f − f_best|"
"""The label for the distance of a cost from the best that any run has reached."""
QUANTILES = {"lowest": 0.0, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "highest": 1.0}
"""The quantiles over the seeds that each curve gives, by their column names in the CSV."""
_CURVE_POINTS = 500
"""A curve has at most this many points, which is about what a figure can show."""
_FEASIBILITY_TOLERANCE = 1e-6
"""The largest violation of a constraint with which a run that has not converged can still be the best."""


class Setting(NamedTuple):
    """A method, and the parameters that differ from the subject's."""

    label: str
    method: str
    changes: Mapping[str, float]


def settings_of(method: str, choices: Mapping[str, Sequence[Any]]) -> list[Setting]:
    """Every combination of the chosen values.

    Parameters
    ----------
    method
        The method, unless `choices` lists some under "method".
    choices
        The values to try, by the name of their parameter.

    Returns
    -------
    list of Setting
        Each is labelled with what tells it from the others.
    """
    values = {name: list(dict.fromkeys(each)) for name, each in {"method": [method], **choices}.items()}
    varied = [name for name in values if len(values[name]) > 1] or ["method"]
    settings = []
    for combination in product(*values.values()):
        changes = dict(zip(values, combination, strict=True))
        method = changes.pop("method")
        if method not in METHODS:
            raise InputError(f'There is no method "{method}". {suggestion(method, METHODS)}')
        words = (
            f"{name} = {changes[name]:.12g}" if name in changes else METHODS[method].title for name in varied
        )
        settings.append(Setting(", ".join(words), method, changes))
    return settings


class RunSummary(NamedTuple):
    """The result and the convergence curve of one run. Its setting and its seed repeat the run in full."""

    setting: Setting
    seed: int
    status: Status | None
    message: str
    x: Array
    cost: float
    """f at the final `x`, which obeys the bounds or the scenario's restrictions."""
    violation: float
    penalty_weight: float
    seconds: float
    oracle_calls: int
    calls: Array
    """The gradient calls so far, at the start and after each iteration."""
    values: Array
    """The cost at the same moments, with any penalty."""

    @property
    def success(self) -> bool:
        return self.status is Status.CONVERGED

    @property
    def feasible(self) -> bool:
        """Whether the run converged, or at least ended within the tolerance of the constraints."""
        return self.success or self.violation <= _FEASIBILITY_TOLERANCE

    @property
    def iterations(self) -> int:
        return len(self.calls) - 1

    @property
    def gradient_calls(self) -> int:
        return int(self.calls[-1])

    def as_data(self) -> dict[str, Any]:
        """The run as `mgs solve --json` prints it."""
        return {
            "method": self.setting.method,
            "set": dict(self.setting.changes),
            "seed": self.seed,
            "success": self.success,
            "status": self.status,
            "cost": self.cost,
            "maxcv": self.violation,
            "penalty_weight": self.penalty_weight,
            "iterations": self.iterations,
            "nfev": self.oracle_calls,
            "njev": self.gradient_calls,
            "seconds": self.seconds,
            "x": self.x.tolist(),
        }


class GapCurve(NamedTuple):
    """How the runs of one setting approach the best cost."""

    setting: Setting
    calls: Array
    gaps: Array
    """|f − f_best| at each of `calls`, with a row for each of `QUANTILES` over the seeds."""


class SeedStudy:
    """A comparison that runs each setting with `count` seeds. The caller adds the results to `runs`."""

    def __init__(self, subject: Subject, settings: list[Setting], first_seed: int, count: int) -> None:
        if not 1 <= count <= MAX_SEEDS:
            raise InputError(f"The number of seeds must be from 1 to {MAX_SEEDS:,}, not {count}.")
        self.subject = subject
        self.settings = settings
        self.seeds = range(first_seed, first_seed + count)
        self.runs: list[RunSummary] = []
        check_seed(first_seed)
        check_seed(self.seeds[-1])
        for setting in settings:
            checked_options(setting.changes, len(subject.start))

    def subject_of(self, setting: Setting) -> Subject:
        """Return the subject with this setting's method and parameters."""
        parameters = {**self.subject.parameters, **setting.changes}
        return self.subject.with_parameters(parameters).with_methods(setting.method, None)

    def run_all(self, progress: Progress = silent) -> Iterator[RunSummary]:
        """Make the runs seed by seed, so that a comparison that is stopped early is still fair."""
        total = len(self.seeds) * len(self.settings)
        for done, (seed, setting) in enumerate(product(self.seeds, self.settings)):
            share = part(progress, done / total, (done + 1) / total, f"Run {done + 1} of {total}")
            share(0.0, "")
            yield self.run_one(setting, seed, share)[1]

    def run_one(self, setting: Setting, seed: int, progress: Progress) -> tuple[History, RunSummary]:
        """Run a setting to its end, and return the whole run and its summary."""
        subject = self.subject_of(setting)
        started = time.perf_counter()
        history = begin(subject, setting.method, seed)
        history.run_to_end(progress)
        seconds = time.perf_counter() - started
        last = history.table[-1].tolist()
        x = history.positions[-1].copy()
        if isinstance(subject, CoverageSubject):
            placement = final_placement(subject.scenario, x)
            x = placement.movable.ravel()
            cost = placement.cost
        else:
            x = subject.region.inside(x) if subject.region else x
            cost = value_at(subject.problem, x, last[Column.RADIUS] * last[Column.TOLERANCE])[0]
        return history, RunSummary(
            setting,
            seed,
            history.status,
            history.message,
            x,
            cost,
            last[Column.VIOLATION],
            last[Column.PENALTY_WEIGHT],
            seconds,
            int(last[Column.NFEV]),
            history.table[:, Column.NJEV].copy(),
            history.table[:, Column.VALUE].copy(),
        )

    def groups(self) -> list[list[RunSummary]]:
        """Return a list of runs for each setting that has any."""
        groups = ([run for run in self.runs if run.setting is setting] for setting in self.settings)
        return [group for group in groups if group]

    def best_run(self) -> RunSummary:
        """Return the run with the lowest cost, preferring converged runs, and then feasible ones."""
        return min(self.runs, key=lambda run: (not run.success, not run.feasible, run.cost))

    def best_value(self) -> float:
        """Return f_best, the lowest final value of a feasible run, or of any run if none is feasible."""
        ends = ((not run.feasible, float(run.values[-1])) for run in self.runs)
        return min(ends, default=(False, np.nan))[1]

    def curves(self) -> list[GapCurve]:
        """Return a curve for each setting that has a run. A run that has ended keeps its last value."""
        best = self.best_value()
        curves = []
        for runs in self.groups():
            calls = np.unique(max(runs, key=lambda run: run.gradient_calls).calls)
            if len(calls) > _CURVE_POINTS:  # the early calls stay dense, for a logarithmic axis
                shares = np.linspace(0, 1, _CURVE_POINTS) ** 2
                calls = np.unique(np.quantile(calls, shares, method="lower"))
            values = np.array([run.values[run.calls.searchsorted(calls, "right") - 1] for run in runs])
            gaps = np.quantile(np.abs(values - best), list(QUANTILES.values()), axis=0)
            curves.append(GapCurve(runs[0].setting, calls, gaps))
        return curves

    def table_of_settings(self) -> list[list[Any]]:
        """Return the headings, and a row of statistics over the seeds for each setting that has a run."""
        best = self.best_value()
        costs = ["Lowest cost", "Median cost", "Highest cost"]
        table: list[list[Any]] = [["Setting", "Converged", "Median gradient calls", *costs, f"Median {GAP}"]]
        for runs in self.groups():
            successes = f"{sum(run.success for run in runs)} of {len(runs)}"
            calls = round(np.median([run.gradient_calls for run in runs]))
            spread = np.quantile([run.cost for run in runs], [0, 0.5, 1]).tolist()
            gap = np.median(np.abs(np.array([run.values[-1] for run in runs]) - best))
            table.append([runs[0].setting.label, successes, calls, *spread, float(gap)])
        return table

    def table_of_runs(self) -> list[list[Any]]:
        """Return the headings, and a row for each of `runs`."""
        table: list[list[Any]] = [["Setting", "Status", "Seed", "Gradient calls", "Iterations", "Cost", GAP]]
        best = self.best_value()
        for run in self.runs:
            status = str(run.status).replace("_", " ")
            gap = abs(float(run.values[-1]) - best)
            table.append(
                [run.setting.label, status, run.seed, run.gradient_calls, run.iterations, run.cost, gap]
            )
        return table

"""The worst case θ at the cursor, as a table of numbers."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mgs_gui.coverage.uncertainty.wasserstein import WorstTransport
from mgs_gui.solver.oracles.finite import Largest
from mgs_gui.solver.problem import Probe
from mgs_gui.subjects.subject import CoverageSubject, Subject
from mgs_gui.support.errors import InputError
from mgs_gui.ui.state.cursor import Stage
from mgs_gui.ui.state.frame import Frame

_ACCURACY_BEFORE_A_RUN = 1e-6
"""The error in F that the oracle may make before a run has set one."""


class OracleQuery(NamedTuple):
    """A point at which the oracle is asked, and the error in θ that it may make."""

    name: str
    point: tuple[float, ...]
    accuracy: float | None = None
    allowance: float = _ACCURACY_BEFORE_A_RUN
    """Without an `accuracy`, the error in F that the oracle may make."""


class ThetaTable(NamedTuple):
    """The worst case θ laid out as a table, with a caption that says where the oracle was asked."""

    caption: str
    columns: Mapping[str, Sequence[Any]]
    """Each column under its heading."""


def query_at(frame: Frame) -> OracleQuery:
    """Return where to ask the oracle: at the selected sample, or in Step 4 at the trial point, or at xᵏ.

    The accuracy is the one that the run asked for there.
    """
    step = frame.step
    if probe := frame.probe:
        return OracleQuery(f"θ at sample {probe.number}", probe.point, probe.accuracy)
    if step is None:
        return OracleQuery("θ at the start", tuple(frame.start))
    if frame.cursor and frame.stage is Stage.LINE_SEARCH and frame.cursor.trials:
        trial = step.trials[frame.cursor.trials - 1]
        point = step.x + trial.step * step.direction
        return OracleQuery(f"θ′ at xᵏ + tdᵏ of trial {frame.cursor.trials}", tuple(point), trial.accuracy)
    return OracleQuery("θ at xᵏ", tuple(step.x), allowance=step.slack / 4 or step.accuracy)


def theta_table(subject: Subject, query: OracleQuery) -> ThetaTable:
    """Ask the oracle, and lay out its answer. This calls the user's code, so it is for a worker thread.

    Parameters
    ----------
    subject : Subject
        The open scenario or problem.
    query : OracleQuery
        Where to ask.

    Returns
    -------
    ThetaTable
        A row for each bin, each transported mass, or each component of θ.
    """
    if not query.point:
        raise InputError("Drop an agent to see the worst case.")
    x = np.array(query.point)
    accuracy = query.accuracy or query.allowance / subject.problem.value_lipschitz(x[None])[0]
    theta = subject.problem.maximize(x, accuracy)
    if isinstance(theta, Probe):
        raise InputError("A plain function has no θ: here F(x, θ) is f(x).")
    if isinstance(theta, WorstTransport):
        sources, targets, shares = theta.transport
        columns = {
            "part": range(1, len(shares) + 1),
            "mass": shares,
            **_coordinates("from", sources),
            **_coordinates("to", targets),
        }
        return ThetaTable(f"{query.name}: where each mass is carried", columns)
    if isinstance(subject, CoverageSubject):
        band = subject.scenario.band
        masses = {"θ": theta, "lower bound": band.lower * band.sizes, "upper bound": band.upper * band.sizes}
        middles = _coordinates("centre", band.middles)
        columns = {"bin": range(1, len(theta) + 1), **masses, "density": theta / band.sizes, **middles}
        return ThetaTable(f"{query.name}: the mass in each bin", columns)
    if isinstance(theta, Largest):
        columns = {"index, from 0": [theta.position], "value": [theta.value]}
        return ThetaTable(f"{query.name}: the largest of {theta.among} functions", columns)
    components = _components("θ", getattr(theta, "theta", theta))
    return ThetaTable(query.name, {"component": list(components), "value": list(components.values())})


def _coordinates(name: str, points: Any) -> dict[str, Any]:
    """Return the column "`name` x" of points on a line, and also "`name` y" for points in the plane."""
    axes = points.reshape(len(points), -1).T
    return {f"{name} {letter}": axis for letter, axis in zip("xy", axes, strict=False)}


def _components(name: str, theta: Any) -> dict[str, Any]:
    """Flatten whatever a user's oracle returns into entries such as "θ[0]". Other objects stay whole."""
    if hasattr(theta, "_asdict"):
        theta = theta._asdict()
    if isinstance(theta, Mapping):
        parts = theta.items()
    elif isinstance(theta, list | tuple) or np.ndim(theta):
        parts = enumerate(theta)  # type: ignore[assignment]
    else:
        return {name: float(theta) if isinstance(theta, np.ndarray | np.floating) else theta}
    return {
        key: value for part, inner in parts for key, value in _components(f"{name}[{part}]", inner).items()
    }

"""The table of iterations, as shown in the debugger and exported as CSV."""

from pathlib import Path

from mgs_gui.solver.runs.history import OUTCOMES, PHASES, Column, History
from mgs_gui.support.disk import atomic_write
from mgs_gui.support.progress import Progress, silent

_ROWS_PER_REPORT = 200
"""The number of rows that are written between two reports of progress."""
_REALS = {
    "cost": Column.VALUE,
    "norm": Column.NORM,
    "radius": Column.RADIUS,
    "tolerance": Column.TOLERANCE,
    "step": Column.STEP,
}
"""The heading of each floating-point column, and the column of `History.table` that it shows."""
_WITH_CONSTRAINTS = {"violation": Column.VIOLATION, "penalty_weight": Column.PENALTY_WEIGHT}
"""The further floating-point columns of a run with constraints."""


def _reals(constrained: bool) -> dict[str, Column]:
    """Return the floating-point columns by heading, including those for constraints if `constrained`."""
    return _REALS | _WITH_CONSTRAINTS if constrained else _REALS


def variable_names(variables: int, dimensions: int) -> list[str]:
    """Return the variables' headings: x1, x2, … if `dimensions` is 1, and x1, y1, x2, y2, … if it is 2."""
    return [f"{'xy'[index % dimensions]}{index // dimensions + 1}" for index in range(variables)]


def headings(variables: int, dimensions: int, constrained: bool = False) -> list[str]:
    """Return the table's column headings, for a run with `variables` variables in `dimensions` (1 or 2)."""
    counts = ["trials", "phase", "nfev", "njev"]
    return ["iteration", "outcome", *_reals(constrained), *counts, *variable_names(variables, dimensions)]


def iteration_row(history: History, index: int) -> list[float | str]:
    """Return the table's row for the iteration `index`, counted from 0, in the order of `headings`.

    The cost and x are those at the start of the iteration. The evaluation counts include the iteration.
    """
    row, after = history.table[index : index + 2].tolist()
    return [
        index + 1,
        OUTCOMES[int(row[Column.OUTCOME])].value,
        *(row[column] for column in _reals(history.is_constrained).values()),
        int(row[Column.TRIALS]),
        PHASES[int(row[Column.PHASE])].value,
        int(after[Column.NFEV]),
        int(after[Column.NJEV]),
        *history.positions[index].tolist(),
    ]


def save_iteration_table(
    history: History, path: Path, progress: Progress = silent, dimensions: int = 1
) -> None:
    """Write the run as a CSV file with a row per iteration, and every number at full precision."""
    length = len(history)
    with atomic_write(path) as file:
        file.write(
            (
                ",".join(headings(history.positions.shape[1], dimensions, history.is_constrained)) + "\n"
            ).encode()
        )
        for index in range(length):
            if index % _ROWS_PER_REPORT == 0:
                progress(index / length, "Writing the table")
            file.write((",".join(map(str, iteration_row(history, index))) + "\n").encode())

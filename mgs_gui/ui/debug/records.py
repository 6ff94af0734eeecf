"""The debugger's tables: this iteration's samples and trials, and all iterations."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget

from mgs_gui.files.iteration_table import headings, iteration_row, variable_names
from mgs_gui.solver.records import Step
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.widgets.table import Cell, NumberTable

_TRIAL_HEADINGS = ["trial", "verdict", "step t", "cost change", "at most", "cost", "bound"]
_ORACLE_HEADINGS = ["θ asked", "θ error"]
_COPY = "Ctrl+C copies the selected cells at full precision."


class RecordTables(QTabWidget):
    stale = Signal()

    def __init__(self) -> None:
        super().__init__(documentMode=True)
        self.samples = NumberTable("Samples", f"Select a sample to see its own worst case. {_COPY}")
        self.trials = NumberTable("Trials", f"Select a trial to go to it. {_COPY}")
        self.iterations = NumberTable("Iterations", f"Select an iteration to go to it. {_COPY}")
        for table in (self.samples, self.trials, self.iterations):
            self.addTab(table, table.accessibleName())
        self.setAccessibleName("Tables")
        self.currentChanged.connect(lambda _: self.stale.emit())

    def show_frame(self, frame: Frame) -> None:
        """Tables paint slowly and cannot be read flat out, so they are then left empty."""
        step = None if frame.hurried else frame.step
        variables = variable_names(len(frame.subject.start), frame.dimensions)
        # A plain function, or the largest of a few, has no θ to be wrong about.
        oracle = _ORACLE_HEADINGS if frame.scenario or not frame.subject.problem.exact else []
        if self.currentWidget() is self.samples:
            names = ["sample", "weight in g", *oracle]
            names += [*variables, *(f"∂F/∂{name}" for name in variables)]
            count = len(step.points) if step else 0
            self.samples.fill(names, count, lambda row: _sample(step, row, bool(oracle)) if step else ())
            self.samples.mark(frame.sample if step else None)
        elif self.currentWidget() is self.trials:
            names = _TRIAL_HEADINGS + oracle
            count = len(step.trials) if step else 0
            self.trials.fill(names, count, lambda row: _trial(step, row)[: len(names)] if step else ())
            self.trials.mark(frame.trials_shown - 1 if step and frame.trials_shown else None)
        elif self.currentWidget() is self.iterations:
            names = headings(
                len(variables), frame.dimensions, bool(frame.runs) and frame.runs[0].history.is_constrained
            )
            count = len(frame.runs[0].history) if step else 0
            self.iterations.fill(names, count, lambda row: iteration_row(frame.runs[0].history, row))
            self.iterations.mark(step.iteration - 1 if step else None)


def _sample(step: Step, row: int, with_oracle: bool) -> list[Cell]:
    columns = (step.weights, step.accuracies, step.errors) if with_oracle else (step.weights,)
    figures = (float(column[row]) for column in columns)
    return [row + 1, *figures, *step.points[row].tolist(), *step.gradients[row].tolist()]


def _trial(step: Step, row: int) -> list[Cell]:
    trial = step.trials[row]
    verdict = "accepted" if trial.accepted else "refused"
    change, needed = trial.value - step.value, trial.bound - step.value
    figures = trial.step, change, needed, trial.value, trial.bound, trial.accuracy, trial.error
    return [row + 1, verdict, *figures]

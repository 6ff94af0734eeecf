"""The debugger's tables: this iteration's samples, worst case and trials, and all iterations."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLabel, QTabWidget, QVBoxLayout, QWidget

from mgs_gui.files.iteration_table import headings, iteration_row, variable_names
from mgs_gui.solver.records import Step
from mgs_gui.ui.debug.theta import ThetaTable, query_at, theta_table
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.widgets.controls import button, line_up
from mgs_gui.ui.widgets.table import Cell, NumberTable
from mgs_gui.ui.work.background_value import BackgroundValue
from mgs_gui.ui.work.jobs import Jobs

_TRIAL_HEADINGS = ["trial", "verdict", "step t", "cost change", "allowed change", "cost", "allowed cost"]
_ORACLE_HEADINGS = ["allowed error in θ", "error in θ"]
"""The headings of the extra columns for a problem whose oracle may find θ inexactly."""
_COPY = "Ctrl+C copies the selected cells at full precision."
"""The last sentence of each table's tooltip."""


class RecordTables(QTabWidget):
    """The tabs with the debugger's tables. Only the visible table is filled."""

    stale = Signal()
    """Emitted when another tab is chosen, whose table needs a frame to fill it."""

    def __init__(self, jobs: Jobs) -> None:
        super().__init__(documentMode=True)
        self.samples = NumberTable("Samples", f"Select a sample to see its own worst case. {_COPY}")
        self.trials = NumberTable("Trials", f"Select a trial to go to it. {_COPY}")
        self.iterations = NumberTable("Iterations", f"Select an iteration to go to it. {_COPY}")
        for table in (self.samples, self.trials, self.iterations):
            self.addTab(table, table.accessibleName())
        self.theta = NumberTable("Worst case", f"Select a sample to see its θ here. {_COPY}")
        self.theta_caption = QLabel(textFormat=Qt.TextFormat.PlainText, indent=4)
        self._theta_page = QWidget()
        line_up(QVBoxLayout(self._theta_page), self.theta_caption, self.theta, spacing=2)
        self.insertTab(1, self._theta_page, "Worst case θ")
        self._answer: BackgroundValue[ThetaTable] = BackgroundValue(jobs, self._show_theta)
        self.copy_all = button("Copy all", "Copy this table with its headings and all digits", self._copy_all)
        self.setCornerWidget(self.copy_all)
        self.setAccessibleName("Tables")
        self.currentChanged.connect(lambda _: self.stale.emit())

    def show_frame(self, frame: Frame) -> None:
        """Fill the visible table. At full speed it is left empty, since tables paint slowly."""
        step = None if frame.hurried else frame.step
        variables = variable_names(len(frame.subject.start), frame.dimensions)
        # A plain function, or the largest of a few, has no θ to be wrong about.
        oracle = _ORACLE_HEADINGS if frame.scenario or not frame.subject.problem.exact else []
        self.copy_all.setEnabled(self._table_on_show is not None)
        if self.currentWidget() is self.samples:
            names = ["sample", "weight in g", *(f"∂F/∂{name}" for name in variables), *variables, *oracle]
            count = len(step.points) if step else 0
            self.samples.fill(names, count, lambda row: _sample(step, row)[: len(names)] if step else ())
            self.samples.mark(frame.sample if step else None)
        elif self.currentWidget() is self._theta_page and not frame.hurried:
            query = query_at(frame)
            self._answer.request((frame.subject, query), lambda _: theta_table(frame.subject, query))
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

    @property
    def _table_on_show(self) -> NumberTable | None:
        page = self.currentWidget()
        return page if isinstance(page, NumberTable) else page.findChild(NumberTable)

    def _copy_all(self) -> None:
        """Copy the whole table on the current tab to the clipboard."""
        if table := self._table_on_show:
            table.copy_all()

    def _show_theta(self) -> None:
        """Fill the table of the worst case θ with the oracle's answer, or show why there is none."""
        caption, columns = self._answer.value or (self._answer.problem, {})
        self.theta_caption.setText(caption)
        count = max(map(len, columns.values()), default=0)
        self.theta.fill(list(columns), count, lambda row: [column[row] for column in columns.values()])


def _sample(step: Step, row: int) -> list[Cell]:
    """Return the cells of one sample: number, weight in g, gradient, point, allowed and actual error in θ."""
    vectors = *step.gradients[row], *step.points[row]
    return [row + 1, step.weights[row], *vectors, step.accuracies[row], step.errors[row]]


def _trial(step: Step, row: int) -> list[Cell]:
    """Return the cells of one trial of the line search, under `_TRIAL_HEADINGS` and `_ORACLE_HEADINGS`."""
    trial = step.trials[row]
    verdict = "accepted" if trial.accepted else "refused"
    change = trial.value - step.value
    needed = trial.bound - step.value
    figures = trial.step, change, needed, trial.value, trial.bound, trial.accuracy, trial.error
    return [row + 1, verdict, *figures]

"""The list of what to do. Picking a line shows that change on the map."""

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QApplication, QHeaderView

from mgs_gui.ui.widgets.table import TextTableView
from mgs_gui.wording.changes import CrewJob, jobs_table


class ChangeList(TextTableView):
    picked = Signal(object)
    """Carries the `CrewJob`, or None when the same line is clicked again."""

    def __init__(self) -> None:
        tip = "What to do, the largest gain first. Click a line to see it on the map, and again to see all."
        super().__init__("Changes", tip, numeric=False)
        self._jobs: list[CrewJob] = []
        self._picked: int | None = None
        self._just_picked = False
        self.setWordWrap(True)
        self.setShowGrid(False)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.horizontalHeader().setStretchLastSection(False)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().sectionResized.connect(self.resizeRowsToContents)
        self.selectionModel().currentRowChanged.connect(self._stepped)
        self.clicked.connect(self._clicked)

    def show_jobs(self, jobs: list[CrewJob], otherwise: str) -> None:
        self._jobs = jobs
        self.display(jobs_table(jobs, brief=True) if jobs else [[otherwise]])
        self.mark(next((row for row, job in enumerate(jobs) if job.number == self._picked), None))
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(1 if jobs else 0, QHeaderView.ResizeMode.Stretch)

    def focusInEvent(self, event: QFocusEvent) -> None:
        """Qt would make the first line the current one, and so pick it."""
        self._filling = True
        super().focusInEvent(event)
        self._filling = False

    def _stepped(self, current: QModelIndex) -> None:
        """By a key, or by the press of a click."""
        if current.isValid() and self.hasFocus() and not self._filling:
            self._just_picked = bool(QApplication.mouseButtons() & Qt.MouseButton.LeftButton)
            self.pick(self._jobs[current.row()])

    def _clicked(self, index: QModelIndex) -> None:
        job = self._jobs[index.row()]
        fresh = self._just_picked
        self._just_picked = False
        if not fresh:
            self.pick(None if job.number == self._picked else job)

    def pick(self, job: CrewJob | None) -> None:
        self._picked = job.number if job else None
        if job is None:
            self.clearSelection()
        self.picked.emit(job)

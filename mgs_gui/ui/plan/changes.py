"""The Changes tab's list of containers to add, move and remove. Picking a line shows that change
on the map.
"""

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QApplication, QHeaderView

from mgs_gui.ui.widgets.table import TextTableView
from mgs_gui.wording.changes import CrewJob, jobs_table


class ChangeList(TextTableView):
    """A table of the crew's jobs, of which one can be picked with the mouse or the arrow keys."""

    picked = Signal(object)
    """The signal that carries the picked `CrewJob`, or None when the same line is clicked again."""

    def __init__(self) -> None:
        tip = (
            "What to do, the largest gain first. A gain of one point brings another 1 % of the litter "
            "within reach. Click a line to see it on the map, and again to see the whole map."
        )
        super().__init__("Changes", tip, numeric=False)
        self._jobs: list[CrewJob] = []
        self._picked: int | None = None
        """The number of the picked job, or None."""
        self._just_picked = False
        """Whether the press of the present click has picked a line, so that its release must not
        unpick it.
        """
        self.setWordWrap(True)
        self.setShowGrid(False)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.horizontalHeader().setStretchLastSection(False)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().sectionResized.connect(self.resizeRowsToContents)
        self.selectionModel().currentRowChanged.connect(self._current_row_changed)
        self.clicked.connect(self._clicked)

    def show_jobs(self, jobs: list[CrewJob], otherwise: str) -> None:
        """List the `jobs`, or show the text `otherwise` if there are none."""
        self._jobs = jobs
        self.display(jobs_table(jobs, brief=True) if jobs else [[otherwise]])
        self.mark(next((row for row, job in enumerate(jobs) if job.number == self._picked), None))
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(1 if jobs else 0, QHeaderView.ResizeMode.Stretch)

    def focusInEvent(self, event: QFocusEvent) -> None:
        """Take the focus without picking the first line, which Qt makes the current one."""
        self._filling = True
        super().focusInEvent(event)
        self._filling = False

    def _current_row_changed(self, current: QModelIndex) -> None:
        """Pick the job in the row that a key or a mouse press has made `current`."""
        if current.isValid() and self.hasFocus() and not self._filling:
            self._just_picked = bool(QApplication.mouseButtons() & Qt.MouseButton.LeftButton)
            self.pick(self._jobs[current.row()])

    def _clicked(self, index: QModelIndex) -> None:
        """Pick the clicked job, or unpick it if it was already picked before this click."""
        job = self._jobs[index.row()]
        fresh = self._just_picked
        self._just_picked = False
        if not fresh:
            self.pick(None if job.number == self._picked else job)

    def pick(self, job: CrewJob | None) -> None:
        """Make `job` the picked one, or none for None, and emit `picked`."""
        self._picked = job.number if job else None
        if job is None:
            self.clearSelection()
        self.picked.emit(job)

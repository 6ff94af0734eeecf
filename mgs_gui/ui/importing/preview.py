"""As much of an import as the present settings allow, and the views that show it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from PySide6.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from mgs_gui.coverage.scenario import Scenario, blank_scenario
from mgs_gui.subjects.subject import CoverageSubject
from mgs_gui.support.arrays import Array
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress
from mgs_gui.survey.importer import Imported, Importer, ImportRequest, SoFar
from mgs_gui.survey.meaning.reasons import Reason
from mgs_gui.survey.placing.located import LeftOutRow
from mgs_gui.survey.placing.projecting import survey_places
from mgs_gui.survey.questions import Question
from mgs_gui.ui.drawing.board import Board, Layout
from mgs_gui.ui.grounds import view_of
from mgs_gui.ui.grounds.line.band_plot import BandPlot
from mgs_gui.ui.grounds.plane.plane_plot import PlanePlot
from mgs_gui.ui.importing.reading_map import ReadingMap
from mgs_gui.ui.plots.map import MapPlot
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.theme import Theme
from mgs_gui.ui.widgets.controls import TextPage
from mgs_gui.ui.widgets.table import NumberTable, TextTableView
from mgs_gui.wording.assumptions import survey_account
from mgs_gui.wording.grounds import words_of
from mgs_gui.wording.read_back import read_back

_ROWS_SHOWN = 200
_LEFT_OUT_SHOWN = 5000
WELCOME = [
    "Drop all your files here at once: the survey and, if you have them, your containers and a map of the "
    "river, the paths or the districts.",
    "The survey is a table or a map file. Each row needs a place and, unless it is a single find, a count. "
    "You can also copy its cells in a spreadsheet, and press Paste.",
]
_TOWNS_CREDIT = "The names of towns are from GeoNames (CC BY 4.0)."


@dataclass
class Preview(SoFar):
    """Each stage's result, up to the one that failed with `error`."""

    sentence: str = ""
    places: Array | None = None
    """The longitudes and latitudes of the rows, if they have any."""
    left_out: tuple[LeftOutRow, ...] = ()
    imported: Imported | None = None
    error: InputError | None = None


def make_preview(
    importer: Importer, request: ImportRequest, early: Callable[[Preview], object], progress: Progress
) -> Preview:
    """`early` is given what has been read, before the estimate is made."""
    try:
        imported = importer.run(request, progress, when_read=lambda: early(_of(importer.so_far)))
    except InputError as error:
        return _of(importer.so_far, error)
    return replace(_of(importer.so_far), imported=imported)


def _of(found: SoFar, error: InputError | None = None) -> Preview:
    preview = Preview(**vars(found), error=error)
    placed = not (isinstance(error, Question) and error.option in ("swap", "survey_crs"))
    preview.sentence = read_back(found, placed=placed)
    if preview.rows:
        preview.columns = preview.rows.columns
        with suppress(InputError):  # the import has said why
            places = survey_places(preview.rows, found.options)
            preview.places = places if places is not None and len(places) else None
    if preview.located:
        first = islice(preview.located.left_out_rows(), _LEFT_OUT_SHOWN)
        preview.left_out = tuple(sorted(first, key=lambda row: row.reason <= Reason.FILTERED))
    return preview


def notes_on(preview: Preview) -> list[str]:
    """What the import decided, and why."""
    scenario = preview.imported.scenario if preview.imported else None
    if scenario and scenario.survey:
        notes = [survey_account(scenario)[0], words_of(scenario).unconnected(), *scenario.survey.warnings]
    elif preview.rows:
        notes = [*preview.rows.warnings]
    else:
        return []
    return [*filter(None, notes), *([_TOWNS_CREDIT] if preview.places is not None else [])]


class PreviewPane(QWidget):
    def __init__(self, theme: Theme, background: Background) -> None:
        super().__init__()
        self._theme = theme
        self.band, self.map = BandPlot(), MapPlot(background, axes=False)
        self.plane = PlanePlot(background)
        self.map.detailed = True
        self.reading = ReadingMap(background)
        self.board = Board(band=self.band, map=self.map, plane=self.plane, reading=self.reading)
        self.summary = TextPage("Summary", "What was used and left out, and what the blue range means")
        self.rows = NumberTable("First rows", "The first rows as they were read")
        self.left_out = TextTableView("Left out", "The rows that are not used, and why", numeric=False)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.setAccessibleName("Preview")
        for page in (self.summary, self.rows, self.left_out):
            self.tabs.addTab(page, page.accessibleName())
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.board, 55)
        layout.addWidget(self.tabs, 45)
        self._detailed = self._has_rows = False
        self.display(Preview())

    def show_details(self, wanted: bool) -> None:
        """Without a map, the rows are all that there is to see."""
        self._detailed = wanted
        self.tabs.setVisible(wanted or (self.board.isHidden() and self._has_rows))

    def display(self, preview: Preview) -> None:
        head = preview.table.head(_ROWS_SHOWN) if preview.table else []
        self.rows.fill(preview.table.names if preview.table else [""], len(head), head.__getitem__)
        total = sum(group.count for group in preview.located.left_out()) if preview.located else 0
        listed = [[str(row.line), row.reason.text, row.detail] for row in preview.left_out]
        if total > len(listed):
            listed.append(["…", f"{total - len(listed):,} more", "Save the list to see them all."])
        self.left_out.display([["Line", "Reason", "Cells"], *listed])
        self.tabs.setTabText(2, f"Left out ({total:,})")
        self.board.setVisible(preview.imported is not None or preview.places is not None)
        self._has_rows = bool(head)
        self.show_details(self._detailed)
        if preview.imported:
            scenario = preview.imported.scenario
            unconnected = filter(None, [words_of(scenario).unconnected()])
            self.summary.display([*unconnected, *survey_account(scenario)])
            self._show(
                view_of(scenario).preview_layout(), replace(scenario, agents=())
            )  # none is planned yet
            return
        waiting = ["The result appears here, once the files are read and every question is answered."]
        self.summary.display(waiting if preview.error or preview.rows else WELCOME)
        if preview.places is not None:
            self.reading.display(preview.places, preview)
            self._show(Layout({"reading": (0, 0)}), blank_scenario())
        elif head and not self._detailed:
            self.tabs.setCurrentWidget(self.rows)

    def _show(self, layout: Layout, scenario: Scenario) -> None:
        self.board.arrange(layout)
        for plot in self.board.plots:
            plot.forget()
            plot.show_frame(Frame(CoverageSubject(scenario), self._theme))

"""Run an import as far as the present settings allow, and show the result as a map and tables."""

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
from mgs_gui.survey.heaviest import heaviest_places
from mgs_gui.survey.importer import Imported, Importer, ImportRequest, SoFar
from mgs_gui.survey.meaning.reasons import Reason
from mgs_gui.survey.placing.located import LeftOutRow
from mgs_gui.survey.placing.projecting import survey_places
from mgs_gui.survey.questions import Question
from mgs_gui.survey.readings import INVENTORY_ROLES
from mgs_gui.ui.drawing.board import Board, Layout
from mgs_gui.ui.grounds import view_of
from mgs_gui.ui.grounds.line.band_plot import BandPlot
from mgs_gui.ui.grounds.plane.plane_plot import PlanePlot
from mgs_gui.ui.importing.choices import (
    SURVEY_LABELS,
    inventory_role_changes,
    shown_roles,
    survey_role_changes,
)
from mgs_gui.ui.importing.reading_map import ReadingMap
from mgs_gui.ui.importing.role_table import RoleTable
from mgs_gui.ui.plots.map import MapPlot
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.theme import Theme
from mgs_gui.ui.widgets.controls import TextPage
from mgs_gui.ui.widgets.table import TextTableView
from mgs_gui.wording.assumptions import survey_account
from mgs_gui.wording.grounds import words_of
from mgs_gui.wording.read_back import read_back

_MAX_LEFT_OUT_ROWS = 5000
"""The most left-out rows that the preview lists. The saved list has all of them."""
WELCOME = [
    "Drop all your files here at once: the survey and, if you have them, your containers and a map of the "
    "river, the paths or the districts.",
    "The survey is a table or a map file. Each row needs a place. It also needs a count, unless it stands "
    "for one find or report. You can also copy the cells in a spreadsheet, and press Paste.",
]
"""The paragraphs of instructions that the Notes tab shows before any file is read."""
_TOWNS_CREDIT = "The names of towns are from GeoNames (CC BY 4.0)."
"""The attribution that the licence of the list of towns requires."""
_MAP_HEIGHT_PERCENT = 58
"""The map's share of the preview's height. The tables get the rest."""


@dataclass
class Preview(SoFar):
    """The result of each stage of an import, up to the stage that failed with `error` if one did."""

    sentence: str = ""
    """The dialog's heading, which says what was read."""
    places: Array | None = None
    """The longitude and latitude of each row, with shape (n, 2), or None if the rows have no coordinates."""
    left_out: tuple[LeftOutRow, ...] = ()
    """The first of the rows that are not used, each with its reason."""
    imported: Imported | None = None
    """The finished import, or None if it failed or the litter is still being estimated."""
    error: InputError | None = None


def make_preview(
    importer: Importer, request: ImportRequest, early: Callable[[Preview], object], progress: Progress
) -> Preview:
    """Run the import and return its preview, which holds any `InputError` instead of raising it.

    `early` is called with a preview of what has been read, before the slower estimate of the litter is made.
    """
    try:
        imported = importer.run(request, progress, when_read=lambda: early(_partial_preview(importer.so_far)))
    except InputError as error:
        return _partial_preview(importer.so_far, error)
    return replace(_partial_preview(importer.so_far), imported=imported)


def _partial_preview(found: SoFar, error: InputError | None = None) -> Preview:
    """Return a preview of the stages that the import has finished (`found`), with the error that stopped it,
    if any.
    """
    preview = Preview(**vars(found), error=error)
    placed = not (isinstance(error, Question) and error.option in ("swap", "survey_crs"))
    preview.sentence = read_back(found, placed=placed)
    if preview.rows:
        preview.heaviest = found.heaviest or heaviest_places(
            preview.rows, preview.rows.reasons == Reason.USED
        )
        with suppress(InputError):  # The import has already reported the same error.
            places = survey_places(preview.rows, found.options)
            preview.places = places if places is not None and len(places) else None
    if preview.located:
        first = islice(preview.located.left_out_rows(), _MAX_LEFT_OUT_ROWS)
        preview.left_out = tuple(sorted(first, key=lambda row: row.reason <= Reason.FILTERED))
    return preview


def _notes_on(preview: Preview) -> list[str]:
    """Return the paragraphs of the Notes tab: what the import decided and why, or instructions if nothing is
    read yet.
    """
    scenario = preview.imported.scenario if preview.imported else None
    if scenario:
        notes = [words_of(scenario).unconnected(), *survey_account(scenario)]
    elif preview.table:
        notes = list((preview.rows or preview.table).warnings)
    else:
        return WELCOME
    return [*filter(None, notes), *([_TOWNS_CREDIT] if preview.places is not None else [])]


class PreviewPane(QWidget):
    """The right side of the import dialog: the map, and beneath it tabs with the files' first rows, the rows
    left out and the notes.
    """

    def __init__(self, theme: Theme, background: Background, change: Callable[..., None]) -> None:
        """Build the pane. When the user gives a column a new role, `change` is called with the changed import
        options as keywords.
        """
        super().__init__()
        self._change = change
        self._shown = Preview()
        self._theme = theme
        self.band = BandPlot()
        self.map = MapPlot(background, axes=False)
        self.plane = PlanePlot(background)
        self.map.detailed = True
        self.reading = ReadingMap(background)
        self.board = Board(band=self.band, map=self.map, plane=self.plane, reading=self.reading)
        self.summary = TextPage("Notes", "What the import decided, and why")
        self.survey = RoleTable("Survey", SURVEY_LABELS, theme, self._survey_role_chosen)
        self.inventory = RoleTable("Containers", INVENTORY_ROLES, theme, self._inventory_role_chosen)
        self.left_out = TextTableView("Left out", "The rows that are not used, and why", numeric=False)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.setAccessibleName("Preview")
        for page in (self.survey, self.inventory, self.left_out, self.summary):
            self.tabs.addTab(page, page.accessibleName())
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.board, _MAP_HEIGHT_PERCENT)
        layout.addWidget(self.tabs, 100 - _MAP_HEIGHT_PERCENT)
        self.display(Preview())

    def _survey_role_chosen(self, name: str, role: str) -> None:
        """Give `role` to the survey's column `name`."""
        assert self._shown.survey is not None
        self._change(**survey_role_changes(self._shown.survey.reading, name, role))

    def _inventory_role_chosen(self, name: str, role: str) -> None:
        """Give `role` to the column `name` of the existing containers' table."""
        assert self._shown.inventory is not None
        self._change(**inventory_role_changes(self._shown.inventory.reading, name, role))

    def display(self, preview: Preview) -> None:
        """Show the preview's tables, with the estimated litter if the import is finished and otherwise with
        the rows' places.
        """
        before = self._shown
        self._shown = preview
        self._show_tables(preview)
        if bool(preview.survey) != bool(before.survey) or not preview.survey:
            self.tabs.setCurrentWidget(self.survey if preview.survey else self.summary)
        self.board.setVisible(preview.imported is not None or preview.places is not None)
        if preview.imported:
            unplanned = replace(preview.imported.scenario, agents=())
            self._show(view_of(unplanned).preview_layout(), unplanned)
        elif preview.places is not None:
            self.reading.display(preview.places, preview)
            self._show(Layout({"reading": (0, 0)}), blank_scenario())

    def _show_tables(self, preview: Preview) -> None:
        """Fill the tabs under the map from `preview`, and hide those that have nothing to show."""
        for view, read in ((self.survey, preview.survey), (self.inventory, preview.inventory)):
            view.display(read, shown_roles(read.reading) if read else {})
            self.tabs.setTabVisible(self.tabs.indexOf(view), read is not None)
        total = sum(group.count for group in preview.located.left_out()) if preview.located else 0
        listed = [[str(row.line), row.reason.text, row.detail] for row in preview.left_out]
        if total > len(listed):
            listed.append(
                ["…", f"{total - len(listed):,} more", 'Press "Save rows left out" to see them all.']
            )
        self.left_out.display([["Line in file", "Reason", "Contents"], *listed])
        self.tabs.setTabText(self.tabs.indexOf(self.left_out), f"Left out ({total:,})")
        self.tabs.setTabVisible(self.tabs.indexOf(self.left_out), total > 0)
        self.summary.display(_notes_on(preview))

    def _show(self, layout: Layout, scenario: Scenario) -> None:
        """Arrange the plots as `layout` says, and draw `scenario` in them."""
        self.board.arrange(layout)
        for plot in self.board.plots:
            plot.forget()
            plot.show_frame(Frame(CoverageSubject(scenario), self._theme))

"""Import survey: choose the files, answer what is ambiguous, and watch the result follow."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QGridLayout,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.disk import atomic_write
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress
from mgs_gui.support.resources import resource
from mgs_gui.survey.importer import Importer, ImportRequest
from mgs_gui.survey.meaning.locate import Located
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.questions import Question
from mgs_gui.survey.tables.sources import Pasted
from mgs_gui.ui.importing.form import PAGES, ImportForm
from mgs_gui.ui.importing.preview import Preview, PreviewPane, make_preview
from mgs_gui.ui.panels.questions import SURVEY_SUFFIXES, Questions
from mgs_gui.ui.theme import Theme
from mgs_gui.ui.widgets.controls import ErrorLabel, Field, button, form, paragraph, row
from mgs_gui.ui.widgets.notices import Notices, Offer
from mgs_gui.ui.work.background_value import BackgroundValue
from mgs_gui.ui.work.jobs import Jobs

_RIVER_SUFFIXES = (".geojson", ".json", ".gpx", ".kml", ".kmz", ".csv", ".txt", ".xyc", ".xyz")
_ANSWERS_OFFERED = 4
EXAMPLE = ImportRequest(
    resource("survey", "synthetic-survey.csv"), resource("survey", "synthetic-river.geojson")
)


class ImportDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        jobs: Jobs,
        questions: Questions,
        theme: Theme,
        take: Callable[[Scenario, ImportRequest], bool],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import survey")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.survey: Path | Pasted | None = None
        self.river: Path | None = None
        self.options = ImportOptions()
        self.reading: BackgroundValue[Preview] = BackgroundValue(jobs, self._display)
        self.notices = Notices(jobs)
        self._jobs, self._questions, self._take = jobs, questions, take
        self._importer, self._attempt = Importer(), 0
        self._taken_up = False
        self._import_attempt: int | None = None
        self.errors = ErrorLabel()
        self.form, self.preview = ImportForm(self.change, self.errors), PreviewPane(theme)
        self._names = [paragraph(), paragraph()]
        for name in self._names:
            name.setWordWrap(False)
            name.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        guard = self.notices.guard
        self.buttons = {
            "survey": button("Choose…", "Choose the survey file", guard(self._choose_survey)),
            "paste": button("Paste", "Use the cells copied from a spreadsheet", guard(self._paste)),
            "river": button(
                "Choose…", "Choose a GeoJSON, GPX, KML or coordinate file", guard(self._choose_river)
            ),
            "no_river": button("None", "Use no river line", partial(self._set_river, None)),
            "example": button(
                "Try the example", "A synthetic survey with its river", partial(self.start, EXAMPLE)
            ),
            "list": button(
                "Save rows left out…", "All of them with their reasons, as text", guard(self._save_list)
            ),
            "import": button("&Import", "Go on to plan with this band", guard(self._import)),
            "cancel": button("Cancel", "Close without importing", self.reject),
        }
        self._lay_out()
        self.finished.connect(self.reading.clear)
        self._display()

    def _lay_out(self) -> None:
        buttons, files = self.buttons, QWidget()
        rows = form(files, margin=0)
        rows.addRow("Survey", row(self._names[0], buttons["survey"], buttons["paste"]))
        rows.addRow("River line", row(self._names[1], buttons["river"], buttons["no_river"]))
        side = self.fontMetrics().horizontalAdvance("0") * 48
        for widget in (files, self.form):
            widget.setFixedWidth(side)
        for name in ("survey", "paste", "river", "no_river"):
            buttons[name].setFixedWidth(self.fontMetrics().horizontalAdvance("Choose…") + 14)
        self._name_width = (
            side - 2 * buttons["paste"].maximumWidth() - self.fontMetrics().horizontalAdvance("River line___")
        )
        grid = QGridLayout(self)
        grid.addWidget(files, 1, 0)
        grid.addWidget(self.form, 2, 0)
        grid.addWidget(self.errors, 3, 0)
        right = QVBoxLayout()  # a question appears here, where it moves no control
        right.addWidget(self.notices.banner)
        right.addWidget(self.preview, 1)
        grid.addLayout(right, 1, 1, 3, 1)
        bottom = row(
            buttons["example"], buttons["list"], self.notices.status, buttons["import"], buttons["cancel"]
        )
        bottom.layout().setStretch(2, 1)  # type: ignore[union-attr]
        grid.addWidget(bottom, 4, 0, 1, 2)
        grid.setRowStretch(2, 1)
        self.resize(1200, 640)

    @property
    def request(self) -> ImportRequest | None:
        return ImportRequest(self.survey, self.river, self.options) if self.survey else None

    @property
    def current(self) -> Preview | None:
        """The preview, if it is of the present settings."""
        return self.reading.value if self.reading.key == (self.request, self._attempt) else None

    def start(self, request: ImportRequest) -> None:
        self.survey, self.river, self.options = request.survey, request.river, request.options
        self._taken_up = request.river is not None
        self._refresh()

    def change(self, option: str, value: Any) -> None:
        """Choosing one way to give the place lets go of the others."""
        ways = (("position",), ("lat", "lon"), ("stretch_from", "stretch_to"))
        chosen = value and any(option in way for way in ways)
        released: dict[str, Any] = {
            name: None for way in ways if chosen and option not in way for name in way
        }
        if option == "as_counted":
            released["bins"] = None
        self.options = replace(self.options, **{**released, option: value})
        self._refresh()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter ends the edit of a field, or presses the button that has the focus."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif isinstance(focused := self.focusWidget(), QPushButton):
            focused.click()

    def _choose_survey(self) -> None:
        if path := self._questions.file_to_open("Survey", _filter("Tables", SURVEY_SUFFIXES)):
            self._set_survey(path)

    def _paste(self) -> None:
        if not (text := QApplication.clipboard().text()).strip():
            raise InputError("The clipboard has no text. Select the cells with their header, and copy them.")
        self._set_survey(Pasted(text))

    def _choose_river(self) -> None:
        if path := self._questions.file_to_open("River line", _filter("Lines", _RIVER_SUFFIXES)):
            self._set_river(path)

    def _set_survey(self, survey: Path | Pasted) -> None:
        if self._taken_up:  # the line and the settings were those of an earlier import
            self.river, self.options, self._taken_up = None, ImportOptions(), False
        self.survey = survey
        self.preview.display(Preview())
        self._reset(*PAGES["Columns"], *PAGES["Rows"], "range", "bins")

    def _set_river(self, river: Path | None) -> None:
        self.river, self._taken_up = river, False
        self._reset("crs", "river_columns", "river_name", "range")

    def _reset(self, *names: str) -> None:
        self.options = replace(self.options, **{name: getattr(ImportOptions(), name) for name in names})
        self._refresh()

    def _refresh(self) -> None:
        self._attempt += 1
        if request := self.request:
            self.reading.request(
                (request, self._attempt), partial(make_preview, self._importer, request), "Reading"
            )
        self._display()

    def _display(self) -> None:
        preview, banner = self.current, self.notices.banner
        for line, source in zip(self._names, (self.survey, self.river), strict=True):
            name = source.name if source else "none chosen"
            line.setText(self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, self._name_width))
        self.buttons["import"].setEnabled(bool(preview and preview.imported))
        self.buttons["list"].setEnabled(bool(preview and preview.left_out))
        if preview is None:
            if self.survey is None:
                self.form.display(self.options, None, None, None)
            elif not self.reading.busy:
                banner.tell(self.reading.problem or "Reading was stopped.", [("Read again", self._refresh)])
            return
        self.form.display(self.options, preview.table, preview.columns, preview.river)
        self.preview.display(preview)
        bins = self.form.controls["bins"]
        if preview.imported and isinstance(bins, Field):
            suggested = f"{preview.imported.banding.suggested_bins} (suggested)"
            bins.setPlaceholderText(suggested if self.options.as_counted else "none needed")
        if isinstance(preview.error, Question):
            self._ask(preview.error)
        elif preview.error:
            banner.tell(str(preview.error), [("Read again", self._refresh)], error=True)
        else:
            banner.hide()
            if self._import_attempt == self._attempt:
                self._import()

    def _ask(self, question: Question) -> None:
        offers: list[Offer] = [
            (choice.label[:40].replace("&", "&&"), partial(self.change, choice.option, choice.value))
            for choice in question.choices[:_ANSWERS_OFFERED]
        ]
        if question.option == "river":
            offers.append(("Choose a river line…", self.buttons["river"].click))
        where = [
            f' See "{page[question.option].label}" under {title}.'
            for title, page in PAGES.items()
            if question.option in page
        ]
        self.notices.banner.tell(question.cause + "".join(where), offers)
        self.form.point_at(question.option)

    def _save_list(self) -> None:
        located = self.current.located if self.current else None
        if located and (
            path := self._questions.file_to_save("Save rows left out", "left-out", {".txt": "Text"})
        ):
            self._jobs.start(f"Writing {path.name}", partial(_write_left_out, located, path), lambda _: None)

    def _import(self) -> None:
        if not all(field.commit() for field in self.form.findChildren(Field)):
            return
        preview, request = self.current, self.request
        self._import_attempt = self._attempt if preview is None else None  # a typed change is being read
        if preview and preview.imported and request and self._take(preview.imported.scenario, request):
            self.accept()


def _filter(name: str, suffixes: tuple[str, ...]) -> str:
    return f"{name} ({' '.join(f'*{suffix}' for suffix in suffixes)})"


def _write_left_out(located: Located, path: Path, progress: Progress) -> None:
    last = int(located.rows.table.lines[-1])
    with atomic_write(path) as file:
        for each in located.left_out_rows():
            progress(each.line / last, "")
            file.write(f"Line {each.line}: {each.reason.text}. {each.detail}\n".encode(errors="replace"))

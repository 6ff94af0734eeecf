"""Import survey: choose the files, check what was understood, and answer what is in doubt."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import (
    QApplication,
    QGridLayout,
    QLabel,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.disk import atomic_write
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import MAX_AGENTS
from mgs_gui.support.progress import Progress
from mgs_gui.support.resources import resource
from mgs_gui.survey.grounds import IMPORTS
from mgs_gui.survey.importer import FILES, Importer, ImportRequest
from mgs_gui.survey.maps.lines import Lines
from mgs_gui.survey.options import ImportOptions
from mgs_gui.survey.placing.located import Located
from mgs_gui.survey.questions import Choice, Question
from mgs_gui.survey.sorting import Sorted, sort_files
from mgs_gui.survey.tables.sources import Pasted
from mgs_gui.ui.importing.form import FileRow, ImportForm, fill, narrow
from mgs_gui.ui.importing.pages import GROUNDS, PAGES
from mgs_gui.ui.importing.preview import WELCOME, Preview, PreviewPane, make_preview, notes_on
from mgs_gui.ui.importing.sketch_dialog import SketchDialog
from mgs_gui.ui.panels.background import Maps
from mgs_gui.ui.panels.questions import MARK_TITLES, Questions
from mgs_gui.ui.theme import Theme
from mgs_gui.ui.widgets.controls import (
    Dialog,
    ErrorLabel,
    Field,
    TextPage,
    accepted_files,
    button,
    check_box,
    choice,
    counter,
    form_layout,
    heading,
    line_up,
    row,
    select,
)
from mgs_gui.ui.widgets.notices import Notices, Offer
from mgs_gui.ui.work.background_value import BackgroundValue
from mgs_gui.ui.work.jobs import Jobs

_FILE_TITLES = {"river": "River line", "places": "Table of places", **MARK_TITLES}
_NOTHING_YET = "Where is the litter? Choose a survey."
_FINDS = resource("survey", "synthetic-finds.csv")
EXAMPLES = {
    "river": ImportRequest(
        resource("survey", "synthetic-survey.csv"), resource("survey", "synthetic-river.geojson")
    ),
    "paths": ImportRequest(
        _FINDS, resource("survey", "synthetic-paths.geojson"), ImportOptions(ground="paths", items=True)
    ),
    "town": ImportRequest(
        resource("survey", "synthetic-town-reports.csv"),
        resource("survey", "synthetic-town-outline.geojson"),
        existing=resource("survey", "synthetic-town-bins.csv"),
        streets=resource("survey", "synthetic-town-streets.osm"),
    ),
    "area": ImportRequest(
        resource("survey", "synthetic-park-finds.csv"),
        resource("survey", "synthetic-park.geojson"),
        ImportOptions(ground="area", items=True),
    ),
}


class ImportDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        jobs: Jobs,
        questions: Questions,
        theme: Theme,
        maps: Maps,
        take: Callable[[Scenario, ImportRequest], bool],
    ) -> None:
        super().__init__(parent, "Import survey")
        self.survey: Path | Pasted | None = None
        self.files: dict[str, Any] = {}
        """Those beside the survey, by their role."""
        self.options = ImportOptions()
        self.reading: BackgroundValue[Preview] = BackgroundValue(jobs, self._display)
        self._sorting: BackgroundValue[Sorted] = BackgroundValue(jobs, self._sorted)
        self.notices = Notices(jobs)
        self._jobs, self._questions, self._take = jobs, questions, take
        self._importer, self._attempt = Importer(), 0
        self._taken_up = False
        self._import_attempt: int | None = None
        self.errors = ErrorLabel()
        guard = self.notices.guard
        self.rows = {role: self._file_row(role) for role in FILES}
        choose = button("Choose…", "Choose the survey file", guard(self._choose_survey))
        paste = button("Paste", "Use the cells copied from a spreadsheet", guard(self._paste))
        self.rows["survey"] = FileRow(choose, paste)
        self.form = ImportForm(self.change, self.errors, self.rows)
        self.preview = PreviewPane(theme, maps.background)
        self._theme, self._maps = theme, maps
        self.wants_plan = False
        self.count = counter("New containers", "How many new containers to plan", 1, MAX_AGENTS)
        self.moves = counter("Move", "How many existing containers may be moved, at most", 0, MAX_AGENTS)
        self._count_label, self._moving = QLabel("New containers"), row(QLabel("Move"), self.moves)
        self._moving.hide()
        self.count.valueChanged.connect(self._counted)
        tip = "Where people walk: along the line, on its banks, on all lines, or anywhere in an outline"
        self.ground = choice("Ground", tip, {"": "automatic", **GROUNDS}, partial(self.change, "ground"))
        tip = "Which of the file's areas to plan for"
        self.district = narrow(choice("District", tip, {}, partial(self.change, "river_name")))
        self.preview.reading.district_chosen.connect(partial(self.change, "river_name"))
        self.sentence = heading("")
        self.sentence.setStyleSheet("font-size: 15px")
        self.notes = TextPage("Notes", "What the import decided, and why")
        self.settings = check_box("Settings and details", "Every setting, and the rows", self.show_settings)
        with_plan = guard(partial(self._import, plan=True))
        self.buttons = {
            "survey": self.rows["survey"].choose,
            "paste": self.rows["survey"].other,
            "draw": button(
                "Draw…", "Draw, fetch or correct the lines over the survey's points", guard(self.draw)
            ),
            "example": button(
                "Try the example", "A synthetic survey with its river", partial(self.start, EXAMPLES["river"])
            ),
            "list": button(
                "Save rows left out…", "All of them with their reasons, as text", guard(self._save_list)
            ),
            "import": button("&Import", "Go on to mark restrictions, and plan later", guard(self._import)),
            "plan": button("Import and &plan", "Go on, and find the best plan at once", with_plan),
            "cancel": button("Cancel", "Close without importing", self.reject),
        }
        self._lay_out()
        self.setAcceptDrops(True)
        self.finished.connect(self.reading.clear)
        self.finished.connect(self._sorting.clear)
        self._display()

    def _file_row(self, role: str) -> FileRow:
        title = _FILE_TITLES[role]
        choose = self.notices.guard(self._choose_file, role)
        return FileRow(
            button("Choose…", f"Choose a table or a map file: {title.lower()}", choose),
            button("None", f"Use no file of {title.lower()}", partial(self._set_file, role, None)),
        )

    def _lay_out(self) -> None:
        buttons, files = self.buttons, QWidget()
        rows = self._file_rows = form_layout(files, margin=0)
        rows.addRow("Survey", self.rows["survey"])
        rows.addRow("Containers", self.rows["existing"])
        rows.addRow("Map", self.rows["river"])
        rows.addRow("Streets", self.rows["streets"])
        rows.addRow("Ground", row(self.ground, buttons["draw"], growing=self.ground))
        rows.addRow("District", self.district)
        rows.addRow(self.settings)
        rows.setRowVisible(self.district, False)
        for widget in (files, self.form, self.notes):
            widget.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 48)
        grid = QGridLayout(self)
        grid.addWidget(self.sentence, 0, 0, 1, 2)
        grid.addWidget(files, 1, 0)
        grid.addWidget(self.form, 2, 0)
        grid.addWidget(self.notes, 2, 0)
        grid.addWidget(self.errors, 3, 0)
        self.show_settings(False)
        # A question appears here, where it moves no control.
        right = line_up(QVBoxLayout(), self.notices.banner, self.preview, growing=self.preview)
        grid.addLayout(right, 1, 1, 3, 1)
        left = buttons["example"], buttons["list"], self.notices.status
        ending = (
            self._count_label,
            self.count,
            self._moving,
            buttons["plan"],
            buttons["import"],
            buttons["cancel"],
        )
        bottom = row(*left, *ending, growing=self.notices.status)
        grid.addWidget(bottom, 4, 0, 1, 2)
        grid.setRowStretch(2, 1)
        self.resize(1200, 640)

    def show_settings(self, wanted: bool) -> None:
        self.settings.setChecked(wanted)
        self.form.setVisible(wanted)
        self.notes.setVisible(not wanted)
        self.preview.show_details(wanted)

    @property
    def request(self) -> ImportRequest | None:
        return ImportRequest(self.survey, options=self.options, **self.files) if self.survey else None

    @property
    def current(self) -> Preview | None:
        """The preview, if it is of the present settings."""
        return self.reading.value if self.reading.key == (self.request, self._attempt) else None

    def start(self, request: ImportRequest) -> None:
        assert isinstance(request.survey, Path | Pasted)
        self.survey, self.options = request.survey, request.options
        self._show(Preview())
        self.files = {role: path for role in FILES if (path := getattr(request, role))}
        self._taken_up = bool(self.files)
        self._refresh()

    def take_files(self, found: Sorted) -> None:
        for role, path in sorted(found.roles.items(), key=lambda each: each[0] != "survey"):
            if role != "survey":
                self._set_file(role, path)
            elif path != self.survey:
                self._set_survey(path)
        self.errors.say(found.remark)

    def change(self, option: str, value: Any) -> None:
        """Choosing one way to give the place lets go of the others."""
        ways = (("position",), ("lat", "lon"), ("stretch_from", "stretch_to"))
        chosen = value and any(option in way for way in ways)
        others = [way for way in ways if chosen and option not in way]
        released: dict[str, Any] = {name: None for way in others for name in way}
        if option in ("bank", "bridge") and value:
            released["ground"] = "banks"
        elif option == "as_counted":
            released["bins"] = None
        elif option == "visits":
            released["items"] = False
        elif option == "items":
            released["visits"], value = value is False, bool(value)
        self.options = replace(self.options, **{**released, option: value})
        self._refresh()

    def _counted(self, count: int) -> None:
        if count and count != self.options.containers:
            self.change("containers", count)

    @property
    def wanted(self) -> Request:
        return Request(self.count.value(), 0 if self._moving.isHidden() else self.moves.value())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter ends the edit of a field, or presses the button that has the focus."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif isinstance(focused := self.focusWidget(), QPushButton):
            focused.click()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        accepted_files(event)

    def dropEvent(self, event: QDropEvent) -> None:
        paths, error = accepted_files(event), self.current.error if self.current else None
        if isinstance(error, Question) and error.option == "places" and isinstance(self.survey, Path):
            paths = list(dict.fromkeys([self.survey, *paths]))
        self._sorting.clear()
        work = partial(sort_files, paths, "river" in self.files)
        self._sorting.request(paths, work, "Looking at the files")

    def _sorted(self) -> None:
        if self._sorting.value:
            self.take_files(self._sorting.value)

    def _choose_survey(self) -> None:
        if path := self._questions.table_or_map("Survey"):
            self._set_survey(path)

    def _paste(self) -> None:
        if not (text := QApplication.clipboard().text()).strip():
            raise InputError("The clipboard has no text. Select the cells with their header, and copy them.")
        self._set_survey(Pasted(text))

    def _choose_file(self, role: str) -> None:
        if path := self._questions.table_or_map(_FILE_TITLES[role]):
            self._set_file(role, path)
        else:
            self._display()  # the question that led here

    def _set_survey(self, survey: Path | Pasted) -> None:
        if self._taken_up:  # the other files and the settings were those of an earlier import
            self.files, self.options, self._taken_up = {}, ImportOptions(), False
        if self.survey:
            self.files.pop("places", None)
        self.survey = survey
        self._show(Preview())
        about_the_rows = ("visits", "together", "place_name", "range", "bins", "bank")
        self._reset(*PAGES["Columns"], *PAGES["Rows"], *about_the_rows)

    def draw(self) -> SketchDialog | None:
        preview = self.current
        if preview is None or preview.places is None:
            return None

        def take(lines: Lines, ground: str) -> None:
            self.options = replace(self.options, ground=ground)
            self._set_file("river", lines)
            dialog.accept()

        ground = preview.options.ground if "river" in self.files else self.options.ground
        shown = preview.places, preview.lines if "river" in self.files else None, ground or "line"
        dialog = SketchDialog(self, *shown, self._maps, self._jobs, self._theme, take)
        dialog.open()
        return dialog

    def _set_file(self, role: str, path: Path | Lines | None) -> None:
        self.files.pop(role, None)
        self.files |= {role: path} if path else {}
        self._taken_up = False
        if role == "bridges" and path:
            self.options = replace(self.options, ground="banks")
        about_the_line = ("crs", "river_columns", "river_name", "river_swap", "through_points", "range")
        layer = [] if role == "streets" else [f"{role}_layer"]
        self._reset(*layer, *about_the_line * (role == "river"))

    def _reset(self, *names: str) -> None:
        self.options = replace(self.options, **{name: getattr(ImportOptions(), name) for name in names})
        self._refresh()

    def _refresh(self) -> None:
        self._attempt += 1
        if request := self.request:
            attempt = self._attempt

            def early(preview: Preview) -> None:
                self._jobs.post(partial(self._show_early, preview, attempt))

            work = partial(make_preview, self._importer, request, early)
            self.reading.request((request, self._attempt), work, "Reading")
        self._display()

    def _show_early(self, preview: Preview, attempt: int) -> None:
        """What was read. If that is as before, the last estimate stays until the next is made."""
        if attempt == self._attempt and self.reading.busy and preview.sentence != self.sentence.text():
            self.notices.banner.hide()
            self._show(preview)

    def _show(self, preview: Preview) -> None:
        self.sentence.setText(preview.sentence or ("" if self.survey else _NOTHING_YET))
        self.notes.display(notes_on(preview) if self.survey else WELCOME)
        self.preview.display(preview)
        found = "" if self.options.ground else GROUNDS.get(preview.options.ground, "")
        self.ground.setItemText(0, f"automatic: {found.split(',')[0]}" if found else "automatic")
        names = preview.districts.choosable if preview.districts else []
        fill(self.district, {None: "choose…", "": "all together", **{name: name for name in names}})
        select(self.district, self.options.river_name)
        self._file_rows.setRowVisible(self.district, bool(names))

    def _display(self) -> None:
        preview, banner = self.current, self.notices.banner
        settled = preview.options if preview else self.options
        for role, each in self.rows.items():
            source = self.survey if role == "survey" else self.files.get(role)
            laid = role == "river" and settled.through_points
            name = source.source if isinstance(source, Lines) else source and source.name
            unasked = IMPORTS[settled.ground or "line"].without_file if role == "river" else ""
            if role == "streets" and preview and preview.imported and preview.imported.scenario.streets:
                unasked = "those of the map"
            each.display(name or unasked or ("through the places" if laid else "none chosen"))
        for name in ("import", "plan"):
            self.buttons[name].setEnabled(bool(preview and preview.imported))
        self._display_counts()
        select(self.ground, self.options.ground)
        self.buttons["draw"].setEnabled(bool(preview and preview.places is not None))
        self.buttons["list"].setEnabled(bool(preview and preview.left_out))
        if preview is None:
            if self.survey is None:
                self.form.display(self.options, None, None, ())
                self._show(Preview())
            elif not self.reading.busy:
                banner.tell(self.reading.problem or "Reading was stopped.", [("Read again", self._refresh)])
            return
        line_names = preview.lines.names if preview.lines else ()
        self.form.display(self.options, preview.table, preview.columns, line_names)
        self._show(preview)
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
            offer = preview.imported.offer if preview.imported else None
            if offer and offer.option != "river_name":  # which the list of districts offers
                banner.tell(offer.cause, self._answers(offer))
            if self._import_attempt == self._attempt:
                self._import(plan=self.wants_plan)

    def _display_counts(self) -> None:
        """An import has at least one new container, but the plan that follows may only move some."""
        existing = "existing" in self.files
        self._count_label.setText("Add" if existing else "New containers")
        self._moving.setVisible(existing)
        if self.count.value() or not existing:
            self.count.setValue(self.options.containers)
        self.count.setMinimum(0 if existing else 1)

    def _answers(self, question: Question) -> list[Offer]:
        return [(each.label, partial(self._answer, each)) for each in question.choices]

    def _answer(self, answer: Choice) -> None:
        if answer.option in FILES:
            self._set_file(answer.option, answer.value)
        else:
            self.change(answer.option, answer.value)

    def _ask(self, question: Question) -> None:
        offers = self._answers(question)
        if question.option in ("river", "places"):
            words = f"Choose a {_FILE_TITLES[question.option].lower()}…"
            offers.insert(0, (words, self.rows[question.option].choose.click))
        if question.option == "river" and self.buttons["draw"].isEnabled():
            offers.append(("Draw or fetch it…", self.buttons["draw"].click))
        pages = [(title, page[question.option]) for title, page in PAGES.items() if question.option in page]
        if offers and isinstance(self.form.controls.get(question.option), Field):
            offers.append(("Type another…", partial(self._type_another, question)))
        where = [f' See "{option.label}" under {title}.' for title, option in pages if not offers]
        self.notices.banner.ask(question.cause + "".join(where), offers)
        if where:
            self.show_settings(True)
        self.form.point_at(question.option)

    def _type_another(self, question: Question) -> None:
        self.show_settings(True)
        self._ask(question)

    def _save_list(self) -> None:
        located = self.current.located if self.current else None
        path = located and self._questions.file_to_save("Save rows left out", "left-out", {".txt": "Text"})
        if located and path:
            self._jobs.start(f"Writing {path.name}", partial(_write_left_out, located, path), lambda _: None)

    def _import(self, *, plan: bool = False) -> None:
        self.wants_plan = plan
        self.count.interpretText()  # a button does not take the focus, so what was typed may still wait
        self.moves.interpretText()
        if not all(field.commit() for field in self.form.findChildren(Field)):
            return
        preview, request = self.current, self.request
        self._import_attempt = self._attempt if preview is None else None  # a typed change is being read
        if preview and preview.imported and request and self._take(preview.imported.scenario, request):
            self.accept()


def _write_left_out(located: Located, path: Path, progress: Progress) -> None:
    last = int(located.rows.table.lines[-1])
    with atomic_write(path) as file:
        for each in located.left_out_rows():
            progress(each.line / last, "")
            file.write(f"Line {each.line}: {each.reason.text}. {each.detail}\n".encode(errors="replace"))

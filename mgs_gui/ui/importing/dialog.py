"""The "Import survey" dialog: choose the files, check what was understood, and answer the import's questions.

The dialog's state is a list of files with their roles, and an `ImportOptions`. Every change runs the import
again in a background job, and the resulting `Preview` is displayed.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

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
from mgs_gui.coverage.provenance import Reading
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.disk import atomic_write
from mgs_gui.support.errors import InputError, counted
from mgs_gui.support.limits import MAX_AGENTS
from mgs_gui.support.progress import Progress
from mgs_gui.survey.importer import Importer, ImportRequest
from mgs_gui.survey.maps.lines import Lines
from mgs_gui.survey.options import FILES, OPTIONS, ImportOptions
from mgs_gui.survey.placing.located import Located
from mgs_gui.survey.questions import Choice, Question, listing
from mgs_gui.survey.readings import SETTINGS, SURVEY_ROLES
from mgs_gui.survey.selection import ISO_DAY
from mgs_gui.survey.sorting import Sorted, sort_files
from mgs_gui.survey.tables.sources import Pasted
from mgs_gui.ui.importing import choices
from mgs_gui.ui.importing.examples import EXAMPLES
from mgs_gui.ui.importing.file_list import ROLE_LABELS, FileList, Source
from mgs_gui.ui.importing.form import ImportForm
from mgs_gui.ui.importing.ground_choice import GROUND_CHOICES, GROUND_LABEL, GROUND_TIP
from mgs_gui.ui.importing.preview import Preview, PreviewPane, make_preview
from mgs_gui.ui.importing.sketch_dialog import SketchDialog
from mgs_gui.ui.importing.ticks import DISTRICTS, Ticks
from mgs_gui.ui.panels.background import Maps
from mgs_gui.ui.panels.questions import Questions
from mgs_gui.ui.theme import Theme
from mgs_gui.ui.widgets.controls import (
    Dialog,
    ErrorLabel,
    Field,
    accepted_files,
    button,
    check_box,
    choice,
    counter,
    fill,
    form_layout,
    heading,
    line_up,
    narrow,
    paragraph,
    row,
    select,
)
from mgs_gui.ui.widgets.notices import Notices, Offer
from mgs_gui.ui.work.background_value import BackgroundValue
from mgs_gui.ui.work.jobs import Jobs

_SEVERAL_DISTRICTS = "\0"
"""The value of the entry "several…" in the list of districts, which opens their tick boxes. No district can
have this name.
"""
_LEFT_COLUMN_DIGITS = 50
"""The width of the dialog's left column, as a number of digits in its font."""
_EMPTY_HEADING = "Where is the litter? Choose a survey."
"""The dialog's heading before a survey has been chosen."""
_GROUND_NOT_GUESSED = "as the files suggest"
"""The entry of "People walk" that leaves the choice to the import, until the import has made its guess."""
_SURVEY_OPTIONS = (
    *SURVEY_ROLES,
    *SETTINGS,
    *("visit_by", "where", "leave_out", "since", "until", "town", "far_sites", "searched_all"),
    *("together", "range", "bins", "keep_heaps"),
)
"""The names of the import options that describe one survey. They are reset when another survey
replaces it.
"""
_OPTIONS_BY_FILE_ROLE = {
    "river": ("river_layer", "crs", "river_columns", "river_name", "river_swap", "through_points", "range"),
    "existing": ("existing_layer", "existing_column", "existing_where", "locked"),
    **{role: (f"{role}_layer",) for role in ("places", "sites", "forbidden", "bridges")},
}
"""For each file role, the names of the import options that are reset when another file takes that role."""


class ImportDialog(Dialog):
    """The dialog that imports a survey with its other files, and previews the result after every change."""

    def __init__(
        self,
        parent: QWidget,
        jobs: Jobs,
        questions: Questions,
        theme: Theme,
        maps: Maps,
        take: Callable[[Scenario, ImportRequest], bool],
        earlier: tuple[Reading, ...],
    ) -> None:
        """Build the dialog without any files.

        `take` receives the imported scenario and its request, and returns whether the dialog may close.
        `earlier` holds the column roles and settings of past imports; a table that fits one of them is read
        in the same way.
        """
        super().__init__(parent, "Import survey")
        self.files: list[tuple[Source, str]] = []
        """The files, each with its role: "survey", a key of `FILES`, or "" if it is not used."""
        self.options = ImportOptions()
        self.reading: BackgroundValue[Preview] = BackgroundValue(jobs, self._display)
        self._sorting: BackgroundValue[Sorted] = BackgroundValue(jobs, self._file_roles_guessed)
        self.notices = Notices(jobs)
        self._jobs = jobs
        self._questions = questions
        self._take = take
        self._theme = theme
        self._maps = maps
        self._earlier = earlier
        self._readings = earlier
        """The earlier readings that may still fill in options. Once the user changes an option, what they
        filled in is copied into `options` and this is emptied.
        """
        self._importer = Importer()
        self._shown = Preview()
        self._attempt = 0
        """The number of times that the import has been started, by which an outdated result is recognised."""
        self._from_earlier_import = False
        """Whether the files and the options are still those of an earlier import, which a new survey replaces
        entirely.
        """
        self._import_attempt: int | None = None
        """The value of `_attempt` whose result is to be imported as soon as it arrives, or None."""
        self.wants_plan = False
        """Whether the user pressed "Import and plan" rather than "Import"."""
        self._make_controls()
        self._lay_out()
        self.setAcceptDrops(True)
        self.finished.connect(self.reading.clear)
        self.finished.connect(self._sorting.clear)
        self._display()

    def _make_controls(self) -> None:
        guard = self.notices.guard
        self.errors = ErrorLabel()
        self.file_list = FileList(self._role_chosen)
        self.form = ImportForm(self.change, self.errors)
        self.ticks = Ticks(self.change_all)
        self.preview = PreviewPane(self._theme, self._maps.background, self.change_all)
        self.count = counter("New containers", "How many new containers to plan", 1, MAX_AGENTS)
        self.moves = counter("Move", "How many existing containers may be moved, at most", 0, MAX_AGENTS)
        self._count_label = QLabel("New containers")
        self._moving = row(QLabel("Move"), self.moves)
        self.count.valueChanged.connect(self._count_changed)
        grounds = {"": _GROUND_NOT_GUESSED, **GROUND_CHOICES}
        self.ground = narrow(choice(GROUND_LABEL, GROUND_TIP, grounds, partial(self.change, "ground")))
        tip = "The district of your map to plan for"
        self.district = narrow(choice("District", tip, {}, self._district_chosen))
        self.preview.reading.district_chosen.connect(partial(self.change, "river_name"))
        tip = (
            "Finds and reports are added up. Counts from several visits to one place are averaged. If a "
            "visit has several rows, such as one for each type of litter, they are added up first."
        )
        self.row_kind = choice("Each row is", tip, choices.ROW_KINDS, self._row_kind_chosen)
        self.sentence = heading("")
        self.sentence.setStyleSheet("font-size: 15px")
        self.row_counts = paragraph()
        self.settings = check_box(
            "More settings", "Show the settings that most imports do not need", self.show_settings
        )
        with_plan = guard(partial(self._import, plan=True))
        self.buttons = {
            "add": button("Add files…", "Choose the survey, a map, or the containers", guard(self._add_file)),
            "paste": button(
                "Paste", "Use cells that you copied in a spreadsheet as the survey", guard(self._paste)
            ),
            "draw": button(
                "Draw…",
                "Draw or correct the river, the paths or the outline, or fetch them from OpenStreetMap",
                guard(self.draw),
            ),
            "afresh": button(
                "Guess again",
                "Forget the settings of the last import, and guess what each column holds",
                self._guess_afresh,
            ),
            "example": button(
                "Try the example", "Load a made-up survey of a river", partial(self.start, EXAMPLES["river"])
            ),
            "list": button(
                "Save rows left out…",
                "Save a text file of all rows that are not used, with the reasons",
                guard(self._save_left_out),
            ),
            "import": button(
                "&Import",
                "Open the survey without planning yet, so that you can first mark where containers may go",
                guard(self._import),
            ),
            "plan": button("Import and &plan", "Open the survey, and find the best plan at once", with_plan),
            "cancel": button("Cancel", "Close without importing", self.reject),
        }

    def _lay_out(self) -> None:
        buttons = self.buttons
        top = QWidget()
        since, until = (self.form.controls[name] for name in ("since", "until"))
        rows = self._rows = form_layout(top, margin=0)
        rows.addRow(self.file_list)
        rows.addRow(row(buttons["add"], buttons["paste"]))
        rows.addRow(GROUND_LABEL, row(self.ground, buttons["draw"], growing=self.ground))
        rows.addRow("District", self.district)
        rows.addRow("Each row is", self.row_kind)
        rows.addRow("Dates from", row(since, QLabel("to"), until))
        self._recalled = row(
            note := QLabel("Last time's settings are used."), buttons["afresh"], growing=note
        )
        rows.addRow(self._recalled)
        rows.addRow(row(self.row_counts, self.settings, growing=self.row_counts))
        for widget in (top, self.form, self.ticks):
            widget.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * _LEFT_COLUMN_DIGITS)
        grid = QGridLayout(self)
        grid.addWidget(self.sentence, 0, 0, 1, 2)
        grid.addWidget(top, 1, 0)
        grid.addWidget(self.form, 2, 0)
        grid.addWidget(self.ticks, 2, 0)
        grid.addWidget(self.errors, 3, 0)
        self.show_settings(False)
        # A question appears here, where it moves no control.
        right = line_up(QVBoxLayout(), self.notices.banner, self.preview, growing=self.preview)
        grid.addLayout(right, 1, 1, 3, 1)
        left = buttons["example"], buttons["list"], self.notices.status
        counts = self._count_label, self.count, self._moving
        ending = buttons["plan"], buttons["import"], buttons["cancel"]
        grid.addWidget(row(*left, *counts, *ending, growing=self.notices.status), 4, 0, 1, 2)
        grid.setRowStretch(2, 1)
        self.resize(1240, 670)

    def show_settings(self, wanted: bool) -> None:
        """Show the form with all settings if `wanted`, or else the tick boxes that choose rows. They share
        one place.
        """
        self.settings.setChecked(wanted)
        self.form.setVisible(wanted)
        self.ticks.setVisible(not wanted)

    def _files_with_role(self, role: str) -> list[Any]:
        """Return the files (paths, pasted cells or drawn lines) that have this role."""
        return [source for source, own in self.files if own == role]

    @property
    def request(self) -> ImportRequest | None:
        """The import request for the present files and options, or None if no survey is chosen."""
        if not (surveys := self._files_with_role("survey")):
            return None
        others: dict[str, Any] = {role: source for source, role in self.files if role in FILES}
        more = tuple(surveys[1:])
        return ImportRequest(
            surveys[0],
            options=self.options,
            more_surveys=more,
            readings=self._readings,
            prefers_streets=True,
            **others,
        )

    @property
    def current(self) -> Preview | None:
        """The preview for the present files and options, or None while there is none or it is outdated."""
        return self.reading.value if self.reading.key == (self.request, self._attempt) else None

    def start(self, request: ImportRequest) -> None:
        """Replace the dialog's files and options by those of `request`, and start reading them."""
        assert isinstance(request.survey, Path | Pasted)
        others = [(source, role) for role in FILES if (source := getattr(request, role))]
        self.files = [*((source, "survey") for source in (request.survey, *request.more_surveys)), *others]
        self.options = request.options
        self._from_earlier_import = bool(others)
        self._show(Preview())
        self._refresh()

    def take_files(self, found: Sorted) -> None:
        """Add files whose roles `sort_files` has guessed, and read everything again.

        A survey with the same columns as the present one is added to it. Any other survey replaces it.
        """
        survey = found.roles.get("survey")
        table = self._shown.table
        if survey and (survey, "survey") not in self.files:
            if (
                table
                and not self._from_earlier_import
                and found.columns in ({*table.names}, {*table.names} - {*table.added})
            ):
                self._assign(survey, "survey")
            else:
                self._replace_survey(survey)
        for path in found.more_surveys:
            self._assign(path, "survey")
        for role, path in found.roles.items():
            if role != "survey":
                self._assign(path, role)
        self.files += [(path, "") for path in found.unused if all(path != known for known, _ in self.files)]
        self._refresh()

    def change(self, option: str, value: Any) -> None:
        """Set one import option, reset those that would contradict it, and run the import again."""
        self.change_all(**choices.implied_changes(option, value))

    def change_all(self, **changes: Any) -> None:
        """Set the import options given as keywords, and run the import again.

        Options that an earlier reading had filled in become the user's own, so that they can be changed too.
        """
        self.options = replace(self.options, **self._shown.recalled | changes)
        if self._shown.recalled:
            self._shown.recalled = {}
            self._readings = ()
        self._refresh()

    def _district_chosen(self, name: str | None) -> None:
        """Plan for the district `name` ("" for all, None for undecided), or open the tick boxes
        for several.
        """
        if name != _SEVERAL_DISTRICTS:
            self.change("river_name", name)
        elif group := self.ticks.groups.get(DISTRICTS):
            self.show_settings(False)
            group.setExpanded(True)

    def _guess_afresh(self) -> None:
        """Forget how such files were read in earlier imports, and run the import again."""
        self._readings = self._earlier = ()
        self._refresh()

    def _row_kind_chosen(self, kind: str) -> None:
        """Read the survey's rows as `kind`, a key of `choices.ROW_KINDS`."""
        if self._shown.survey:
            self.change_all(**choices.row_kind_changes(self._shown.survey.reading, kind))

    def _count_changed(self, count: int) -> None:
        """Store a changed number of new containers in the options. Zero is not stored, since an import needs
        at least one.
        """
        if count and count != self.options.containers:
            self.change("containers", count)

    @property
    def wanted(self) -> Request:
        """The numbers of containers that the user wants the first plan to add and to move."""
        return Request(self.count.value(), 0 if self._moving.isHidden() else self.moves.value())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Keep Enter from closing the dialog: it only ends an edit, or presses the focused button."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif isinstance(focused := self.focusWidget(), QPushButton):
            focused.click()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        accepted_files(event)

    def dropEvent(self, event: QDropEvent) -> None:
        self._guess_file_roles(accepted_files(event))

    def _guess_file_roles(self, paths: list[Path]) -> None:
        """Start a background job that guesses the role of each file in `paths`.

        If the import is asking for a table of places, the survey is included, since such a table can be
        recognised only beside the survey that needs it.
        """
        error = self.current.error if self.current else None
        if isinstance(error, Question) and error.option == "places":
            surveys = [source for source in self._files_with_role("survey") if isinstance(source, Path)]
            paths = list(dict.fromkeys([*surveys, *paths]))
        self._sorting.clear()
        work = partial(sort_files, paths, bool(self._files_with_role("river")))
        self._sorting.request(paths, work, "Looking at the files")

    def _file_roles_guessed(self) -> None:
        """Take the files whose roles the background job has guessed."""
        if self._sorting.value:
            self.take_files(self._sorting.value)

    def _add_file(self) -> None:
        """Ask for files, and add each in the role that is guessed for it."""
        if paths := self._questions.tables_or_maps("Add files"):
            self._guess_file_roles(paths)

    def _paste(self) -> None:
        """Use the spreadsheet cells on the clipboard as the survey."""
        if not (text := QApplication.clipboard().text()).strip():
            raise InputError(
                "The clipboard has no text. Select the cells with their headings, and copy them."
            )
        self._replace_survey(Pasted(text))
        self._refresh()

    def _choose_file(self, role: str) -> None:
        """Ask for a file, and add it in this `role`."""
        if path := self._questions.table_or_map(ROLE_LABELS[role]):
            self._set_file(role, path)
        else:
            self._display()  # Show again the question that asked for the file.

    def _replace_survey(self, survey: Path | Pasted) -> None:
        """Replace the present survey by `survey`, and reset the options that described the old one."""
        if self._from_earlier_import:
            self.files = []
            self.options = ImportOptions()
        replaced = ("survey", "places") if self._files_with_role("survey") else ()
        self.files = [(survey, "survey"), *(each for each in self.files if each[1] not in replaced)]
        self._from_earlier_import = False
        self._readings = self._earlier
        self.options = replace(self.options, **choices.defaults(*_SURVEY_OPTIONS))
        self._show(Preview())

    def _role_chosen(self, at: int, role: str) -> None:
        """Give `role` to the file at index `at`, reset the options of its old role, and read again."""
        source, before = self.files[at]
        if role != before:
            self._assign(source, role, at)
            afresh = _OPTIONS_BY_FILE_ROLE.get(before, ())
            if self._files_with_role("survey") in ([], [source]) and "survey" in (role, before):
                afresh += _SURVEY_OPTIONS
            self.options = replace(self.options, **choices.defaults(*afresh))
            self._refresh()

    def _assign(self, source: Source, role: str, at: int | None = None) -> None:
        """Give `role` to `source`, which is appended to the files or replaces the entry at index `at`.

        Another file with that role becomes unused, since only the survey may have several files.
        """
        kept = [each for each in self.files if at is not None or each not in ((source, role), (source, ""))]
        self.files = [(other, "" if own == role != "survey" else own) for other, own in kept]
        self.files[len(kept) if at is None else at : None if at is None else at + 1] = [(source, role)]
        self._from_earlier_import = False
        banks: dict[str, Any] = {"ground": "banks"} if role == "bridges" else {}
        self.options = replace(self.options, **choices.defaults(*_OPTIONS_BY_FILE_ROLE.get(role, ())) | banks)

    def _set_file(self, role: str, source: Source) -> None:
        """Use `source` in this `role`, and read again. Drawn lines that had the role are dropped, while a
        file stays listed as unused.
        """
        self.files = [each for each in self.files if each[1] != role or isinstance(each[0], Path)]
        self._assign(source, role)
        self._refresh()

    def draw(self) -> SketchDialog | None:
        """Open and return the dialog for drawing lines over the survey's points. Return None if no
        coordinates have been read.
        """
        preview = self.current
        if preview is None or preview.places is None:
            return None

        def take(lines: Lines, ground: str) -> None:
            self.options = replace(self.options, ground=ground)
            self._set_file("river", lines)
            dialog.accept()

        has_map = bool(self._files_with_role("river"))
        ground = preview.options.ground if has_map else self.options.ground
        shown = preview.places, preview.lines if has_map else None, ground or "line"
        dialog = SketchDialog(self, *shown, self._maps, self._jobs, self._theme, take)
        dialog.open()
        return dialog

    def _refresh(self) -> None:
        """Restart the import in the background with the present files and options; update the controls."""
        self._attempt += 1
        if request := self.request:
            attempt = self._attempt

            def early(preview: Preview) -> None:
                self._jobs.post(partial(self._show_early, preview, attempt))

            work = partial(make_preview, self._importer, request, early)
            self.reading.request((request, self._attempt), work, "Reading")
        self._display()

    def _show_early(self, preview: Preview, attempt: int) -> None:
        """Show the rows read while the litter is still being estimated, unless `attempt` is outdated.

        If the rows are the same as before, the last estimate stays on the screen until the next is ready.
        """
        if (
            attempt == self._attempt
            and self.reading.busy
            and (preview.sentence != self.sentence.text() or preview.survey is not self._shown.survey)
        ):
            self.notices.banner.hide()
            self._show(preview)

    def _show(self, preview: Preview) -> None:
        """Fill the heading, the map, the tables and the lists of choices from `preview`."""
        self._shown = preview
        self.sentence.setText(preview.sentence or ("" if self.request else _EMPTY_HEADING))
        self.preview.display(preview)
        self.ticks.display(preview)
        self.row_counts.setText(_row_counts(preview))
        self.row_kind.setEnabled(bool(preview.survey))
        if preview.survey:
            select(self.row_kind, choices.row_kind(preview.survey.reading))
        self._rows.setRowVisible(self._recalled, bool(preview.recalled))
        days = sorted(filter(ISO_DAY.fullmatch, preview.rows.date_labels)) if preview.rows else []
        for name, day in (("since", days[:1]), ("until", days[-1:])):
            cast(Field, self.form.controls[name]).setPlaceholderText("".join(day))
        found = "" if self.options.ground else GROUND_CHOICES.get(preview.options.ground, "")
        if found and preview.options.through_points and not self._files_with_role("river"):
            found = "from place to place"
        if found and preview.options.ground == "paths" and self._files_with_role("streets"):
            found = "along the streets"
        self.ground.setItemText(0, f"{found} (guessed)" if found else _GROUND_NOT_GUESSED)
        names = preview.districts.choosable if preview.districts else []
        chosen = self.options.river_name
        several = {_SEVERAL_DISTRICTS: listing(list(chosen)) if isinstance(chosen, tuple) else "several…"}
        fill(
            self.district, {None: "choose…", "": "all together", **several, **{name: name for name in names}}
        )
        select(self.district, _SEVERAL_DISTRICTS if isinstance(chosen, tuple) else chosen)
        self._rows.setRowVisible(self.district, bool(names))

    def _display(self) -> None:
        """Update the whole dialog from the latest preview, including its question or error. Finish an import
        that was waiting for that preview.
        """
        preview = self.current
        banner = self.notices.banner
        self.file_list.display(self.files)
        for name in ("import", "plan"):
            self.buttons[name].setEnabled(bool(preview and preview.imported))
        self._display_counts()
        select(self.ground, self.options.ground)
        self.buttons["draw"].setEnabled(bool(preview and preview.places is not None))
        self.buttons["list"].setEnabled(bool(preview and preview.left_out))
        if preview is None:
            if self.request is None:
                self.form.display(self.options, {})
                self._show(Preview())
                banner.hide()
            elif not self.reading.busy:
                banner.tell(self.reading.problem or "Reading was stopped.", [("Read again", self._refresh)])
            return
        sheets = preview.table.sheets if preview.table else ()
        offered = {"sheet": sheets, "river_name": preview.lines.names if preview.lines else ()}
        self.form.display(replace(self.options, **preview.recalled), offered)
        self._show(preview)
        bins = self.form.controls["bins"]
        if preview.imported and isinstance(bins, Field):
            suggested = f"{preview.imported.banding.suggested_bins} (suggested)"
            bins.setPlaceholderText(suggested if self.options.as_counted else "not needed")
        if isinstance(preview.error, Question):
            self._ask(preview.error)
        elif preview.error:
            banner.tell(str(preview.error), [("Read again", self._refresh)], error=True)
        else:
            banner.hide()
            offer = preview.imported.offer if preview.imported else None
            if offer and offer.option != "river_name":  # The District list already offers that choice.
                banner.tell(offer.cause, self._answer_buttons(offer))
            if self._import_attempt == self._attempt:
                self._import(plan=self.wants_plan)

    def _display_counts(self) -> None:
        """Update the fields for the numbers of containers to add and to move.

        An import has at least one new container, but with existing ones the plan that follows may add none
        and only move some.
        """
        existing = bool(self._files_with_role("existing"))
        self._count_label.setText("Add" if existing else "New containers")
        self._moving.setVisible(existing)
        if self.count.value() or not existing:
            self.count.setValue(self.options.containers)
        self.count.setMinimum(0 if existing else 1)

    def _answer_buttons(self, question: Question) -> list[Offer]:
        """Return a button label and an action for each answer that the question offers."""
        return [(each.label, partial(self._answer, each)) for each in question.choices]

    def _answer(self, answer: Choice) -> None:
        """Apply the user's answer to a question, which sets either a file or an option."""
        if answer.option in FILES:
            self._set_file(answer.option, answer.value)
        else:
            self.change(answer.option, answer.value)

    def _ask(self, question: Question) -> None:
        """Show the import's question in the banner with its answers, and focus the control that
        it is about.
        """
        offers = self._answer_buttons(question)
        if question.option in ("river", "places"):
            words = "Choose a map…" if question.option == "river" else "Choose a table of places…"
            offers.insert(0, (words, self.notices.guard(self._choose_file, question.option)))
        if question.option == "river" and self.buttons["draw"].isEnabled():
            offers.append(("Draw or fetch it…", self.buttons["draw"].click))
        if offers and isinstance(self.form.controls.get(question.option), Field):
            offers.append(("Type another…", partial(self._type_another, question)))
        where = ""
        if not offers and self.form.holds(question.option):
            where = f' See "{OPTIONS[question.option].label}" on the tab "{OPTIONS[question.option].group}".'
            self.show_settings(True)
        self.notices.banner.ask(question.cause + where, offers)
        self.form.point_at(question.option)

    def _type_another(self, question: Question) -> None:
        """Open the settings at the field that `question` is about, so that the user can type an answer."""
        self.show_settings(True)
        self._ask(question)

    def _save_left_out(self) -> None:
        """Ask for a text file, and write to it all rows that were left out."""
        located = self.current.located if self.current else None
        path = located and self._questions.file_to_save("Save rows left out", "left-out", {".txt": "Text"})
        if located and path:
            self._jobs.start(f"Writing {path.name}", partial(_write_left_out, located, path), lambda _: None)

    def _import(self, *, plan: bool = False) -> None:
        """Hand the imported scenario to the window and close. With `plan`, the window then searches for the
        best plan.
        """
        self.wants_plan = plan
        # A button does not take the focus, so a number that was just typed may not have been read yet.
        self.count.interpretText()
        self.moves.interpretText()
        if not all(field.commit() for field in self.findChildren(Field)):
            return
        preview = self.current
        request = self.request
        # Without a preview, a typed change is still being read. `_display` imports when that is done.
        self._import_attempt = self._attempt if preview is None else None
        if preview and preview.imported and request and self._take(preview.imported.scenario, request):
            self.accept()


def _row_counts(preview: Preview) -> str:
    """Return a sentence on how many rows were read and how many are used, or "" before a table is read."""
    if preview.table is None:
        return ""
    rows_read = f"{counted(len(preview.table), 'row')} read"
    return f"{rows_read}, {preview.located.used.sum():,} used." if preview.located else f"{rows_read}."


def _write_left_out(located: Located, path: Path, progress: Progress) -> None:
    """Write a text file that gives the line number, the reason and the cells of each row left out."""
    last = int(located.rows.table.lines[-1])
    with atomic_write(path) as file:
        for each in located.left_out_rows():
            progress(each.line / last, "")
            file.write(f"Line {each.line}: {each.reason.text}. {each.detail}\n".encode(errors="replace"))

"""The panel beside Plan's map: the operator's request, and the tabs Changes, Options, How many?, Next year
and Settings.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial

from PySide6.QtCore import QLocale
from PySide6.QtWidgets import QLabel, QPushButton, QTabWidget, QVBoxLayout, QWidget

from mgs_gui.coverage.planning.money import Money
from mgs_gui.coverage.planning.plan import request_of
from mgs_gui.coverage.planning.request import Request
from mgs_gui.coverage.scenario import Scenario, surveyed_only
from mgs_gui.support.errors import InputError
from mgs_gui.support.lengths import WalkUnit, figure
from mgs_gui.support.limits import MAX_AGENTS, MAX_EXISTING, checked_length
from mgs_gui.ui.commands.table import Command, Commands
from mgs_gui.ui.grounds import view_of
from mgs_gui.ui.panels.scenario import set_words
from mgs_gui.ui.plan.aim import AimRow
from mgs_gui.ui.plan.answer import PlanAnswer
from mgs_gui.ui.plan.changes import ChangeList
from mgs_gui.ui.plan.options import OptionsPage
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.planner import Planner
from mgs_gui.ui.tools import tools
from mgs_gui.ui.widgets.controls import (
    ErrorLabel,
    Field,
    button,
    check_box,
    counter,
    form_layout,
    heading,
    line_up,
    paragraph,
    row,
    scrolling,
)
from mgs_gui.ui.widgets.notices import Notices
from mgs_gui.ui.widgets.number_text import number_text, parse_numbers
from mgs_gui.wording.check import describe_built, describe_check
from mgs_gui.wording.grounds import words_of
from mgs_gui.wording.options import money_text

_DEFAULT_COUNT = 3
"""The number of new containers that is offered for a scenario that has no containers yet."""
_DEFAULT_EXPONENT = 2.0
"""The power to which walks are raised when "Long walks count more" is ticked, unless the scenario had
another.
"""
_LONG_WALKS_TIP = (
    "Avoid long walks, even if the average grows a little. A walk twice as long then counts {} times as much."
)
"""The tooltip of "Long walks count more", with a slot for the weight of a walk that is twice as long."""
_NEXT_YEAR_HELP = (
    "Once the crew has made the changes, mark them as built. When you have new litter reports, add them or "
    "drop their file on this window. You then see how much nearer the changes brought the containers to the "
    "new litter, and whether the plan did as well as promised."
)
"""The instructions on the Next year tab, shown until a plan has been checked against new reports."""
_POSITION_FIELDS = {
    tools.Agent: ("New", "The positions of the new containers, separated by spaces"),
    tools.Existing: ("Existing", "The positions of today's containers, separated by spaces"),
    tools.Site: (
        "Sites",
        "The only sites where a new container may go, separated by spaces. You can paste a column.",
    ),
}
"""The label and the tooltip of each field that lists positions, by the tool that edits those marks."""
_NARROW_TABS = """
    QTabBar::tab { padding: 5px 6px; border: none; border-bottom: 3px solid transparent; }
    QTabBar::tab:selected { border-bottom-color: palette(highlight); }
"""
"""The style sheet that narrows the tabs, since five do not fit the panel with the usual padding."""


class PlanPanel(QWidget):
    """The side panel in which the operator asks for a plan, reads its changes, and edits its settings."""

    def __init__(
        self,
        document: Document,
        planner: Planner,
        notices: Notices,
        commands: Commands,
        options: OptionsPage,
        counts: QWidget,
        ground: QWidget,
        keep_heaps: Callable[[Callable[[], None]], None],
    ) -> None:
        """Build the panel around three widgets made elsewhere: the `options` tab, the `counts` plot and the
        `ground` controls.

        `keep_heaps` estimates the litter again with the one-off heaps included, and then calls the function
        that it is given.
        """
        super().__init__()
        self._document = document
        self._planner = planner
        self._options = options
        self._request_shown: Request | None = None
        self._walk_unit: WalkUnit | None = None
        self._request_listed: Request | None = None
        self._exponent = _DEFAULT_EXPONENT
        """The power of the walk that ticking "Long walks count more" restores."""
        self.errors = errors = ErrorLabel()
        self.count = counter("Containers", "How many new containers", 1, MAX_AGENTS)
        self.moves = counter("Move", "How many existing containers may be moved, at most", 0, MAX_AGENTS)
        self.removals = counter("Remove", "How many existing containers to remove", 0, MAX_EXISTING)
        self.best = _button("Find best plan", commands.find)
        self.best.setFont(heading("").font())
        tip = "The longest average walk that you can accept. Single walks can still be longer."
        self.target = Field("Target walk", tip, self._set_target, errors)
        tip = "Find the fewest containers that keep the average walk within your target"
        self.fewest = button("Find fewest", tip, notices.guard(self._find_fewest))
        self.target.returnPressed.connect(self.fewest.click)
        self.unit = paragraph()
        self.answer = paragraph()
        tip = "No place with litter may lie farther than this from a container"
        self.longest = Field("Longest walk", tip, self._set_longest, errors)
        self.longest.setPlaceholderText("no limit")
        tip = "Type a walk, to see how much of the litter lies that near to a container"
        self.within = Field("Within", tip, self._set_within, errors)
        tip = _LONG_WALKS_TIP.format(figure(2**_DEFAULT_EXPONENT))
        self.weighted = check_box(
            "Long walks count more", tip, partial(notices.attempt, self._set_long_walks_weighted)
        )
        self.units = [self.unit, paragraph(), paragraph()]
        tip = "The kilometres of the bridges, separated by spaces"
        self.bridges = Field("Bridges", tip, self._set_bridges, errors)
        self.bridges.setPlaceholderText("none")
        self.title = Field("Title", "The name on the report", partial(set_words, document), errors)
        self.lists = {kind: Field(*words, self._set_list, errors) for kind, words in _POSITION_FIELDS.items()}
        tip = "Stretches where no new container may go, such as: 2 to 3.5; 8 to 9"
        self.forbidden = Field("Forbidden", tip, self._set_forbidden, errors)
        self.lists[tools.Site].setPlaceholderText("anywhere")
        self.lists[tools.Existing].setPlaceholderText("none")
        self.changes = ChangeList()
        self.cautions = ErrorLabel()
        tip = "Plan as if there were no litter where nobody looked. You can undo this."
        self.surveyed = button("Plan for surveyed stretches only", tip, notices.guard(self._surveyed_only))
        tip = (
            "Unusually high counts were set aside as one-off heaps. Count them in full, and plan again. This "
            "replaces your edits of the litter. You can undo it."
        )
        replan = notices.guard(keep_heaps, lambda: planner.find(self._typed_request()))
        self.keep_heaps = button("Keep heaps", tip, replan)
        self.add_streets = button(
            "Add streets, to name these places…", commands.streets.toolTip(), commands.streets.trigger
        )
        self.within_row = row(QLabel("  Litter within"), self.within, self.units[2])
        self.pages = QTabWidget(documentMode=True)
        self.pages.setAccessibleName("Plan")
        self.pages.tabBar().setUsesScrollButtons(False)
        self.pages.tabBar().setStyleSheet(_NARROW_TABS)
        remedies = self.keep_heaps, self.surveyed, self.add_streets
        self.pages.addTab(_column(self.changes, self.cautions, *remedies, growing=self.changes), "Changes")
        self.pages.addTab(options, "Options")
        target = self._target_row = row(QLabel("Target walk"), self.target, self.unit, self.fewest)
        self.pages.addTab(_column(counts, target, self.answer, growing=counts), "How many?")
        self.last_check = paragraph()
        self.last_check.setMargin(6)
        self.next_year = {
            command: _button(command.iconText().removesuffix("…") + "…", command)
            for command in (commands.built, commands.later, commands.check)
        }
        for command, control in self.next_year.items():
            command.enabledChanged.connect(control.setEnabled)
        self.pages.addTab(scrolling(*self.next_year.values(), self.last_check), "Next year")
        self.pages.addTab(scrolling(self._settings(commands, ground)), "Settings")
        ending = row(
            _button("Import…", commands.survey),
            _button("Report (PDF)…", commands.report),
            _button("Export positions…", commands.hand_over),
        )
        self.aim = AimRow(document, notices, errors)
        parts = self.aim, self._request_form(), errors, self.pages, ending
        line_up(QVBoxLayout(self), *parts, growing=self.pages, margins=(6, 2, 6, 4), spacing=4)
        document.settled.connect(self._display)
        document.settled.connect(self._show_search)
        document.replaced.connect(self._forget)
        planner.changed.connect(self._show_search)
        self._display()
        self._show_search()

    @property
    def _scenario(self) -> Scenario:
        return self._document.require_scenario()

    def _request_form(self) -> QWidget:
        """Return the widget with the numbers to add, move and remove, and the button "Find best plan"."""
        self._count_label = QLabel("Containers")
        self._others = row(QLabel("Move"), self.moves, QLabel("Remove"), self.removals)
        return _column(row(self._count_label, self.count, self._others, growing=self.count), self.best)

    def _settings(self, commands: Commands, ground: QWidget) -> QWidget:
        """Return the Settings tab, which holds the controls that most plans do not need."""
        page = QWidget()
        layout = self._form = form_layout(page, margin=4)
        layout.addRow("Title", self.title)
        layout.addRow("Longest walk", row(self.longest, self.units[1]))
        layout.addRow(self.weighted)
        layout.addRow(heading("Containers and where they may go"))
        self.from_file: dict[str, QPushButton] = {}
        for field, command in (
            (self.lists[tools.Existing], commands.existing),
            (self.forbidden, commands.forbidden),
            (self.lists[tools.Site], commands.sites),
            (self.bridges, commands.bridges),
        ):
            each = self.from_file[command.objectName()] = _button("File…", command)
            each.setAccessibleName(f"{field.accessibleName()} from a file")
            each.setFixedWidth(self.fontMetrics().horizontalAdvance("File…") + 18)
            layout.addRow(field.accessibleName(), row(field, each))
        layout.addRow("New", self.lists[tools.Agent])
        layout.addRow(ground)
        return page

    def show_answer(self, answer: PlanAnswer | None) -> None:
        """Show the answer's changes and cautions, and switch to its unit for walks. None means that there are
        no containers.
        """
        if (unit := answer.unit if answer else None) != self._walk_unit:
            self._walk_unit = unit
            self._display_walks()
        if answer is None:
            self.changes.show_jobs([], "No containers yet")
            self.cautions.say("")
            return
        if answer.figures:
            self.within.setPlaceholderText(self._length_text(answer.summary.nearby.distance))
        if answer.cautions is not None:
            self.cautions.say(answer.cautions)
        request = answer.summary.scenario.request
        if answer.jobs or not any(request):
            self.changes.show_jobs(
                answer.jobs or [], "Nothing changes" if answer.summary.plan else "No plan yet"
            )
        elif self._planner.searching or request != self._request_listed:  # Only a drag keeps the last list.
            self.changes.show_jobs([], "Working on it…")
        self._request_listed = request

    @property
    def _unit(self) -> WalkUnit:
        """The unit in which walks are shown and typed, which is that of the headline."""
        return self._walk_unit or WalkUnit(self._document.scenario.unit if self._document.scenario else "")

    def _length_text(self, length: float | None) -> str:
        """Return a `length` in the scenario's unit as a number in the displayed unit, or "" for None."""
        return "" if length is None else number_text(self._unit.factor * length)

    def _length_in(self, field: Field) -> float | None:
        """Return the length typed in `field`, in the scenario's unit, or None if the field is empty."""
        length = field.optional_length(self._unit.name)
        return None if length is None else length / self._unit.factor

    def _display_walks(self) -> None:
        """Show the longest walk, the target walk and the "Litter within" walk in the displayed unit."""
        for label in self.units:
            label.setText(self._unit.name)
        scenario = self._document.scenario
        self.longest.display(self._length_text(scenario.restrictions.longest if scenario else None))
        self.within.display(self._length_text(self._planner.within))
        self.target.display(self._length_text(self._planner.target))

    def _surveyed_only(self) -> None:
        """Treat the unsurveyed ground as free of litter, and search for a plan again."""
        wanted = self._typed_request()
        self._document.edit("leave out unsurveyed stretches", surveyed_only(self._scenario))
        self._planner.find(wanted)

    def _typed_request(self) -> Request:
        """Return the numbers of containers to add, move and remove that the fields now hold."""
        for field in (self.count, self.moves, self.removals):
            # A button does not take the focus, so a number that was just typed may not have been read yet.
            field.interpretText()
        if not self._scenario.restrictions.existing:
            return Request(self.count.value())
        return Request(self.count.value(), self.moves.value(), self.removals.value())

    def _show_search(self) -> None:
        """Update the search button, the numbers that a budget decides, and the result of "Find fewest"."""
        findings = self._planner.findings
        scenario = self._document.scenario
        money = scenario.money if scenario else Money()
        within = f" for {money_text(money.budget or 0, money)}".replace("&", "&&") if money.chooses else ""
        self.best.setText("Stop" if self._planner.searching else f"Find best plan{within}")
        self.count.setEnabled("add" not in money.chooses)
        self.moves.setEnabled("move" not in money.chooses)
        if scenario and scenario.pairs:
            for name in money.chooses:
                {"add": self.count, "move": self.moves}[name].setValue(getattr(scenario.request, name))
        self.target.display(self._length_text(self._planner.target))
        stands = (
            findings
            and findings.plan
            and scenario
            and request_of(findings.plan.placement) == scenario.request
        )
        self.answer.setText(findings.answer if findings and stands else "")
        self.answer.setVisible(bool(self.answer.text()))

    def find_for(self, request: Request) -> None:
        """Show `request` in the fields and search for its best plan, ignoring any budget."""
        self._show_request(request)
        self._planner.find(request, within_budget=False)

    def take_up(self, request: Request, at_once: bool) -> None:
        """Show the numbers of containers asked for in the import dialog, and search if `at_once`.

        Without existing containers `request` is ignored, since the imported scenario already has that many
        new ones.
        """
        if self._scenario.restrictions.existing:
            self._show_request(request)
        if at_once:
            self.find_or_stop()

    def _show_request(self, request: Request) -> None:
        """Put the request's numbers into the fields Add, Move and Remove."""
        for field, count in zip((self.count, self.moves, self.removals), request, strict=True):
            field.setValue(count)

    def find_or_stop(self) -> None:
        """Stop the running search, or else apply all typed values and start a search if they are valid."""
        if self._planner.searching:
            self._planner.cancel()
        elif self._options.commit() and all(
            field.commit()
            for field in (self.aim.reach, self.forbidden, self.longest, self.bridges, *self.lists.values())
        ):
            self._planner.find(self._typed_request())

    def _display(self) -> None:
        """Update all the panel's controls from the open scenario, if there is one."""
        if (scenario := self._document.scenario) is None:
            return
        self._display_places(scenario)
        self.target.setPlaceholderText("average")
        self._display_walks()
        survey = scenario.survey
        self.surveyed.setVisible(bool(survey and survey.unsurveyed and not survey.surveyed_only))
        self.keep_heaps.setVisible(bool(survey and survey.heap_warning))
        self.add_streets.setVisible(scenario.mapped and not scenario.streets)
        self.surveyed.setText(f"Plan for surveyed {words_of(scenario).parts} only")
        if scenario.exponent > 1:
            self._exponent = scenario.exponent
        self.weighted.setChecked(scenario.exponent > 1)
        self.weighted.setToolTip(_LONG_WALKS_TIP.format(figure(2**self._exponent)))
        self.weighted.setEnabled("exponent" not in view_of(scenario).locked() and not scenario.reach)
        self._target_row.setVisible(not scenario.reach)
        self.title.display(scenario.title)
        history = filter(None, [describe_built(scenario), *describe_check(scenario)])
        self.last_check.setText("\n\n".join(history) or _NEXT_YEAR_HELP)
        self._display_request(scenario)

    def _display_request(self, scenario: Scenario) -> None:
        """Update the fields Add, Move and Remove when the scenario's containers change, but not during a
        search, which may try fewer moves.
        """
        existing = bool(scenario.restrictions.existing)
        self._count_label.setText("Add" if existing else "Containers")
        self.count.setMinimum(0 if existing else 1)
        self._others.setVisible(existing)
        if (request := scenario.request) != self._request_shown and not self._planner.searching:
            self._show_request(request if scenario.count else Request(_DEFAULT_COUNT))
        self._request_shown = request

    def _display_places(self, scenario: Scenario) -> None:
        """Fill the fields that list containers, sites, bridges and forbidden stretches.

        On paths and in an area no single number locates a mark, so the fields only count the marks, which are
        edited on the map.
        """
        view = view_of(scenario)
        closed = scenario.restrictions.forbidden
        typed = view.typed
        for kind, field in self.lists.items():
            positions = kind.of(scenario)
            if typed and kind is tools.Agent:
                field.show_numbers(positions, scenario.band.length)
            elif typed:
                field.display(_list_text(positions))
            else:
                field.display(
                    _on_the_map(len(scenario.restrictions.existing if kind is tools.Existing else positions))
                )
        stretches = (" to ".join(map(number_text, stretch)) for stretch in closed)
        self.forbidden.display("; ".join(stretches) if typed else _on_the_map(len(closed)))
        self.forbidden.setPlaceholderText("e.g. 2 to 3.5; 8 to 9" if typed else "none")
        for field in (self.forbidden, *self.lists.values()):
            field.setEnabled(typed)
        self.bridges.display(_list_text(tuple(round(km, 6) for km in view.bridges())))
        self._form.setRowVisible(self.bridges.parentWidget() or self, "bridges" in view.commands)
        self._form.setRowVisible(self.lists[tools.Agent], typed)

    def _set_long_walks_weighted(self, weighted: bool) -> None:
        """Make long walks count more if `weighted`, or else make each walk count by its plain length."""
        scenario = self._scenario
        exponent = _DEFAULT_EXPONENT if scenario.wasserstein else self._exponent
        exponent = exponent if weighted else 1.0
        self._document.edit("change how walks count", replace(scenario, exponent=exponent))

    def _forget(self) -> None:
        """Clear what was remembered of the last document, because another was opened."""
        self.errors.say("")
        self._exponent = _DEFAULT_EXPONENT
        self._request_shown = None
        self._display()

    def _set_longest(self, field: Field) -> None:
        """Store the typed limit on any single walk. An empty field removes the limit."""
        scenario = self._scenario
        restrictions = replace(scenario.restrictions, longest=self._length_in(field))
        self._document.edit("change the longest walk", replace(scenario, restrictions=restrictions))

    def _set_target(self, field: Field) -> None:
        """Store the typed average walk that "Find fewest" must meet."""
        walk = self._length_in(field)
        self._planner.target = None if walk is None else checked_length("It", walk)

    def _set_within(self, field: Field) -> None:
        """Store the typed walk for which Details tells how much litter lies that near a container."""
        distance = self._length_in(field)
        self._planner.count_within(None if distance is None else checked_length("It", distance))

    def _set_bridges(self, field: Field) -> None:
        """Put the bridges at the kilometres typed in `field`."""
        view = view_of(self._scenario)
        self._document.edit("change the bridges", view.with_bridges(field.numbers()))

    def _find_fewest(self) -> None:
        """Start the search for the fewest new containers that meet the target walk, or ask for a target."""
        if not self.target.text().strip():
            self.errors.say("Target walk: type the average walk that you can accept.")
            self.target.setFocus()
        elif self.target.commit() and self.longest.commit() and self._planner.target:
            self._planner.find_fewest(self._planner.target, self._typed_request()._replace(add=0))

    def _set_list(self, field: Field) -> None:
        """Replace the new containers, the existing ones or the sites, whichever `field` lists, by the
        positions typed in it.
        """
        kind = next(kind for kind, each in self.lists.items() if each is field)
        scenario = kind.put(self._scenario, field.numbers())
        self._document.edit("change the positions", scenario)

    def _set_forbidden(self, field: Field) -> None:
        """Replace the forbidden stretches by those typed in `field`, as in "2 to 3.5; 8 to 9"."""
        ends = parse_numbers(re.sub(r"to|–|(?<=\d)\s*-\s*", " ", field.text()), QLocale().decimalPoint())
        if len(ends) % 2:
            raise InputError("Give both ends of each stretch, such as: 2 to 3.5; 8 to 9")
        stretches = [(min(pair), max(pair)) for pair in zip(ends[::2], ends[1::2], strict=True)]
        self._document.edit("change the stretches", tools.with_forbidden(self._scenario, stretches))


def _column(*widgets: QWidget, growing: QWidget | None = None) -> QWidget:
    """Return a widget that stacks `widgets` from top to bottom.

    The one named `growing` takes the spare height.
    """
    holder = QWidget()
    line_up(QVBoxLayout(holder), *widgets, growing=growing, spacing=4)
    return holder


def _on_the_map(count: int) -> str:
    """Return a text such as "12 on the map" for this number of marks, or "" for none."""
    return f"{count:,} on the map" if count else ""


def _button(text: str, command: Command) -> QPushButton:
    """Return a button with this `text` that triggers `command` and has its tooltip."""
    return button(text, command.toolTip(), command.trigger)


@lru_cache(maxsize=8)
def _list_text(positions: tuple[float, ...]) -> str:
    """Return the positions as text, separated by spaces. It is cached, since there may be very many sites and
    every edit shows them again.
    """
    return "  ".join(map(number_text, positions))

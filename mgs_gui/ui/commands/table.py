"""Declares every command of the window, with its text, its shortcut and the condition that enables it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QWidget

from mgs_gui.support.limits import MAX_ITERATIONS
from mgs_gui.ui.commands.exports import ExportCommands
from mgs_gui.ui.commands.files import FileCommands
from mgs_gui.ui.commands.ground import GroundCommands
from mgs_gui.ui.commands.hand_over import HandOverCommands
from mgs_gui.ui.commands.next_year import NextYearCommands
from mgs_gui.ui.commands.river import is_drawn_band
from mgs_gui.ui.commands.surveys import SurveyCommands
from mgs_gui.ui.grounds import view_of
from mgs_gui.ui.panels.questions import MARK_TITLES
from mgs_gui.ui.panels.scenario import edit_bins, widen
from mgs_gui.ui.state.cursor import Cursor, Stride
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame_clock import FrameClock
from mgs_gui.ui.state.player import Player
from mgs_gui.ui.widgets.controls import after_typing
from mgs_gui.ui.widgets.icons import set_icon
from mgs_gui.ui.widgets.notices import Notices

Call = Callable[[], Any]
"""A function without arguments: a command's action, or the condition that enables it."""


class Command(QAction):
    """A menu entry or button that runs `call`, and is enabled while `when` returns a true value.

    A command about the window itself gets its `call` later, from `Window`.
    """

    def __init__(self, owner: QWidget, notices: Notices, text: str, tip: str, call: Call, when: Call) -> None:
        super().__init__(text, owner, statusTip=tip, toolTip=tip)
        self.call = call
        self.when = when
        self.triggered.connect(notices.guard(after_typing(lambda: self.call())))
        owner.addAction(self)

    def on(self, shortcut: str = "", icon: str = "") -> "Command":
        """Give the command a keyboard shortcut and an icon by name, either of which may
        be empty, and return it.
        """
        if shortcut:
            self.setShortcut(keys := QKeySequence(shortcut))
            self.setToolTip(f"{self.statusTip()} ({keys.toString(QKeySequence.SequenceFormat.NativeText)})")
        if icon:
            set_icon(self, icon)
        return self


class Commands:
    """All commands of the window, each as an attribute. Iterating yields every `Command`."""

    def __init__(
        self,
        window: QWidget,
        notices: Notices,
        document: Document,
        player: Player,
        clock: FrameClock,
        files: FileCommands,
        exports: ExportCommands,
        surveys: SurveyCommands,
        hand_over: HandOverCommands,
        ground: GroundCommands,
        next_year: NextYearCommands,
    ) -> None:
        def when(condition: Call) -> Callable[..., Command]:
            """Return a function that makes a command from its text, tip and action,
            enabled while `condition` holds.
            """
            return lambda text, tip, call=lambda: None: Command(window, notices, text, tip, call, condition)

        def runnable() -> bool:
            """Return whether there are variables to optimise, and the workspace shows runs."""
            return len(document.subject.start) > 0 and clock.shows_runs

        def ground_has(command: str) -> bool:
            """Return whether the open scenario's ground supports the named command."""
            return document.scenario is not None and command in view_of(document.scenario).commands

        def with_bounds(command: str) -> Callable[..., Command]:
            """Return a maker of commands that need a band, and a ground that supports the named command."""
            return when(lambda: ground_has(command) and document.require_scenario().variant.has_band)

        always = when(lambda: True)
        with_band = when(lambda: document.scenario and not document.showing_temporary)
        to_run = when(runnable)
        under_way = when(lambda: player.cursor or player.busy)
        unfinished = when(lambda: (player.runs or player.busy) and not player.at_end)
        with_run = when(lambda: runnable() and (player.runs or player.busy))

        self.new = always("&New", "Start from a flat histogram", files.new).on("Ctrl+N")
        self.open = always("&Open…", "Open a scenario or a saved run", files.choose_and_open).on("Ctrl+O")
        self.survey = always(
            "&Import survey…", "Estimate where the litter is from a table of reports or counts", surveys.open
        ).on("Ctrl+I")
        self.existing, self.sites, self.forbidden, self.bridges = (
            (when(partial(ground_has, role)) if role == "bridges" else with_band)(
                f"{title}…",
                f"Load {title.lower()} from a table or a map file",
                partial(surveys.marks.choose, role),
            )
            for role, title in MARK_TITLES.items()
            if role != "streets"
        )
        mapped = when(lambda: document.scenario and document.scenario.mapped)
        tip = "Streets, water, parks and buildings from OpenStreetMap"
        self.streets = mapped("Streets…", tip, surveys.streets)
        tip = "Run a Python file that defines a problem"
        self.problem = always("Open &problem…", tip, files.choose_problem)
        self.save = with_band("&Save", "Save the scenario", files.save).on("Ctrl+S")
        tip = "Save the scenario under another name"
        self.save_as = with_band("Save &as…", tip, files.save_as).on("Ctrl+Shift+S")
        self.trace = with_run("Save r&un…", "Save the whole run, to open again later", exports.trace)
        self.table = with_run("Export iteration tab&le…", "A CSV row per iteration", exports.table)
        tip = "These plots as SVG, PDF or PNG, at a size that you choose; right-click a plot for that one"
        self.picture = always("&Export figure…", tip).on("Ctrl+E")
        self.animation = with_run("Export ani&mation…", "The run as a web page with a slider, or as a GIF")
        self.slides = always("Export the stor&y…", "The story as PDF slides or as a web page", exports.story)
        tip = "Search for the best places for the containers"
        self.find = with_band("&Find best plan", tip).on("F9")
        tip = "A PDF to print, with the map, the tables and the assumptions"
        self.report = with_band("Save repor&t…", tip, hand_over.report).on("Ctrl+P")
        tip = "The containers' positions for a spreadsheet, a map or a GPS (CSV, GeoJSON, GPX)"
        self.hand_over = with_band("Export positi&ons…", tip, hand_over.positions)
        planned = when(
            lambda: document.scenario and document.scenario.pairs and not document.showing_temporary
        )
        tip = "Say which changes the crew has made, and when. They become existing containers."
        self.built = planned("Mark as &built…", tip, next_year.mark_as_built)
        surveyed = when(lambda: document.scenario and document.scenario.survey)
        tip = "Add later reports or counts to the survey, and see how well the plan served them"
        self.later = surveyed("Add ne&w reports…", tip, next_year.choose)
        checked = when(lambda: document.scenario and document.scenario.facts.check)
        tip = "How well the plan served the reports that were added last"
        self.check = checked("Before an&d after…", tip, next_year.show_check)
        self.quit = always("&Quit", "Close the window", window.close).on("Ctrl+Q")

        to_undo = when(lambda: document.undo_text)
        to_redo = when(lambda: document.redo_text)
        self.undo = to_undo("&Undo", "Take back the last edit", document.undo).on("Ctrl+Z", "undo")
        self.redo = to_redo("&Redo", "Make the edit again", document.redo).on("Ctrl+Shift+Z", "redo")
        self.redo.setShortcuts([self.redo.shortcut(), QKeySequence("Ctrl+Y")])
        table = partial(edit_bins, document, window)
        wider = partial(widen, document)
        tip = "Draw, fetch or correct the river, the paths or the outline"
        self.correct = mapped("&Correct the lines…", tip, ground.correct)
        drawn = when(lambda: is_drawn_band(document.scenario) and not document.showing_temporary)
        self.river = drawn("River line…", "Place the histogram that you drew along a river from a map file")
        self.background = always(
            "Map &background…", "Show a background map from a file or a map server", ground.background
        )
        self.bins = with_bounds("bins")(
            "Litter bounds as a &table…", "Type or paste the lower and upper bounds on the litter", table
        ).on("Ctrl+T")
        to_widen = with_bounds("widen")
        self.widen = to_widen("&Widen the band", "More uncertainty", partial(wider, True)).on("Ctrl+Up")
        self.narrow = to_widen("&Narrow the band", "Less uncertainty", partial(wider, False)).on("Ctrl+Down")

        self.run = to_run("&Run", "Run or pause", player.toggle).on("F5", "play")
        tip = "End the run and keep it on screen"
        self.stop = unfinished("St&op", tip, player.stop).on("Shift+F5", "stop")
        tip = "Clear the run and go back to the start"
        self.reset = with_run("R&eset", tip, player.reset).on("Ctrl+R", "restore")
        ahead, back = ({each: partial(player.move, each, way) for each in Stride} for way in (True, False))
        self.step = to_run("&Step", "Next iteration", ahead[Stride.ITERATION]).on("F8", "step-forward")
        tip = "Previous iteration"
        self.back = under_way("Step &back", tip, back[Stride.ITERATION]).on("F7", "step-backward")
        self.back.setIconText("Back")
        text = "Next step of the algorithm"
        tip = "Go through an iteration's five steps: sample, shortest vector, radius, line search, update"
        self.next_stage = to_run(text, tip, ahead[Stride.STAGE]).on("Shift+F8", "chevron-right")
        text = "Previous step of the algorithm"
        tip = "One step of the algorithm back"
        self.previous_stage = under_way(text, tip, back[Stride.STAGE]).on("Shift+F7", "chevron-left")
        tip = "The next line of the pseudocode, including each trial of the line search"
        self.next_line = to_run("Next line", tip, ahead[Stride.LINE]).on("Ctrl+F8", "arrow-down")
        tip = "The previous line of the pseudocode, including each trial of the line search"
        self.previous_line = under_way("Previous line", tip, back[Stride.LINE]).on("Ctrl+F7", "arrow-up")
        tip = "The next iteration in which the ball's radius changes or the line search fails (a null step)"
        call = partial(player.go_to_event, True)
        self.next_event = to_run("&Next event", tip, call).on("Alt+Right", "chevron-double-right")
        tip = "The last iteration in which the ball's radius changed or the line search failed (a null step)"
        call = partial(player.go_to_event, False)
        self.previous_event = under_way("&Previous event", tip, call).on("Alt+Left", "chevron-double-left")
        tip = "Go back to the start, keeping the run"
        call = partial(player.go_to, Cursor(-1))
        self.first = under_way("To the st&art", tip, call).on(icon="page-first")
        tip = "Compute the rest of the run and go there"
        call = partial(player.go_to, Cursor(MAX_ITERATIONS))
        self.last = to_run("To the en&d", tip, call).on(icon="page-last")
        self.go_to = to_run("&Go to iteration", "Type an iteration").on("Ctrl+G")

        self.explore = always("&Explore", "Draw a histogram and watch the algorithm run").on(
            "Ctrl+1", "chart-histogram"
        )
        self.plan = when(lambda: document.scenario)("&Plan", "Find the best places for litter containers").on(
            "Ctrl+2", "map-marker-multiple"
        )
        self.debug = always("&Debug", "Step through the algorithm and inspect its numbers").on(
            "Ctrl+3", "bug"
        )
        tip = "Compare methods or parameter values over several random runs"
        self.compare = always("&Compare", tip).on("Ctrl+4", "chart-multiple")
        in_view = when(lambda: clock.shows_runs and not document.showing_temporary)
        tip = "Show the cost as a landscape over two variables"
        self.landscape = in_view("La&ndscape", tip, partial(clock.toggle_focus, "plane")).on(icon="terrain")
        tip = "Show the positions and the convergence over the iterations"
        self.over_time = in_view("&Over time", tip, partial(clock.toggle_focus, "time")).on(icon="chart-line")
        self.settings = always("Se&ttings", "Type exact values, and choose the methods and parameters").on(
            "F4", "tune"
        )
        self.story = always("Stor&y", "The algorithm explained scene by scene").on("F6", "presentation-play")
        for command in (self.landscape, self.over_time, self.settings, self.story):
            command.setCheckable(True)
        in_story = when(lambda: document.showing_temporary)
        self.next_scene = in_story("Next scene", "Go on with the story").on(icon="arrow-right")
        self.previous_scene = in_story("Previous scene", "Go back in the story").on(icon="arrow-left")
        self.present = always("P&resentation", "Full screen with large type; Esc leaves it").on("F11")
        tip = "Zoom the landscape in as the sampling ball shrinks"
        self.follow = always("&Follow the ball", tip, clock.toggle_follow)
        self.enlarge = always("En&large next plot", "Let each plot fill the window in turn")
        self.system = always("Theme of the &system", "Light or dark, as the system is")
        self.light = always("L&ight", "A light theme")
        self.dark = always("D&ark", "A dark theme")
        workspaces = self.explore, self.plan, self.debug, self.compare
        for exclusive in (workspaces, (self.system, self.light, self.dark)):
            group = QActionGroup(window)
            for command in exclusive:
                group.addAction(command).setCheckable(True)

        def example(name: str) -> Call:
            return partial(surveys.open, example=name)

        turn = files.next_example
        self.next_example = always("&Next example", "Open the next example", partial(turn, 1))
        self.previous_example = always("&Previous example", "Open the one before", partial(turn, -1))
        tip = "Import the example town's reports, containers and streets"
        self.town_example = always("A riverside &town with containers (synthetic)…", tip, example("town"))
        tip = "Import the example survey and its river line"
        self.survey_example = always("A litter &survey (synthetic)…", tip, example("river"))
        tip = "Import the example litter reports and their network of paths"
        self.paths_example = always("Litter on p&aths (synthetic)…", tip, example("paths"))
        tip = "Import the example litter reports and the outline of their park"
        self.area_example = always("Litter in a par&k (synthetic)…", tip, example("area"))
        self.keys = always("&Keys", "All keyboard shortcuts").on("F1")
        self.about = always("&About", "Credits and licences")
        for name, command in vars(self).items():
            command.setObjectName(name)

    def __iter__(self) -> Iterator[Command]:
        return iter(vars(self).values())

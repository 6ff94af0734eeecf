"""The main window, which builds the document, the commands and the four workspaces, and connects them."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QPoint, Qt, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QApplication, QDialog, QMainWindow, QMenu, QStackedWidget, QVBoxLayout, QWidget

from mgs_gui.coverage.scenario import Work
from mgs_gui.solver.runs.history import History
from mgs_gui.support.errors import InputError
from mgs_gui.ui.application import restyle, system_is_dark
from mgs_gui.ui.commands.exports import ExportCommands
from mgs_gui.ui.commands.files import FileCommands
from mgs_gui.ui.commands.ground import GroundCommands
from mgs_gui.ui.commands.hand_over import HandOverCommands
from mgs_gui.ui.commands.help import show_about, show_keys
from mgs_gui.ui.commands.keys import command_for
from mgs_gui.ui.commands.menus import build_menus
from mgs_gui.ui.commands.next_year import NextYearCommands
from mgs_gui.ui.commands.river import RiverCommands
from mgs_gui.ui.commands.surveys import SurveyCommands
from mgs_gui.ui.commands.table import Commands
from mgs_gui.ui.compare.workspace import Compare
from mgs_gui.ui.debug.workspace import Debug
from mgs_gui.ui.drawing.board import Board
from mgs_gui.ui.drawing.plot import Plot
from mgs_gui.ui.explore.story import STORY_HINT, Story
from mgs_gui.ui.explore.workspace import Explore
from mgs_gui.ui.grounds import view_of
from mgs_gui.ui.panels.background import Maps
from mgs_gui.ui.panels.workspace import Workspace
from mgs_gui.ui.plan.workspace import PlanWorkspace
from mgs_gui.ui.shell.dials import Dials
from mgs_gui.ui.shell.timeline import Timeline
from mgs_gui.ui.shell.top_bar import TopBar
from mgs_gui.ui.state import examples
from mgs_gui.ui.state.defaults import Defaults
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.state.frame_clock import FrameClock
from mgs_gui.ui.state.planner import Planner
from mgs_gui.ui.state.player import Player
from mgs_gui.ui.state.storage import Storage
from mgs_gui.ui.theme import Theme
from mgs_gui.ui.widgets.controls import accepted_files, commit_typing, line_up, paragraph
from mgs_gui.ui.widgets.icons import application_icon, set_icon
from mgs_gui.ui.widgets.notices import Notices
from mgs_gui.ui.work.jobs import Jobs

_MIN_PRESENTING_SCALE = 1.4
"""The smallest factor by which presentation mode enlarges the type and the lines."""
_PRESENTING_HEIGHT_PIXELS = 560
"""Presentation mode enlarges everything as if the screen were this high. A lower value gives larger type."""
_PRESENTING_HINT = (
    "Space runs, ← → step, F6 tells the story, L enlarges a plot, N and P change example, Esc leaves."
)
"""The reminder of the keys that the status bar shows in presentation mode."""


class Window(QMainWindow):
    closed = Signal(int)
    """The window is done. It carries the exit status."""

    def __init__(self, storage: Storage) -> None:
        super().__init__()
        self.storage = storage
        self.presenting = False
        self.document = document = Document(examples.example(examples.FIRST), self)
        self.jobs = jobs = Jobs(self)
        self.notices = notices = Notices(jobs)
        self.player = player = Player(document, self)
        self.clock = clock = FrameClock(document, player, self)
        self.files = FileCommands(self, document, jobs, notices, storage)
        self.exports = ExportCommands(self, player, clock, jobs, notices, self.files.questions)
        self.planner = Planner(document, jobs, self)
        self.maps = maps = Maps(self, storage, self.files.questions)
        self.surveys = SurveyCommands(self, document, clock, jobs, notices, self.files, maps)
        self.ground = GroundCommands(self, document, clock, jobs, notices, maps)
        self.river = RiverCommands(document, jobs, notices, self.files.questions)
        self.hand_over = HandOverCommands(
            self.planner, self.files, self.exports, jobs, maps.background, notices
        )
        self.next_year = NextYearCommands(self, document, clock, jobs, notices, self.files, maps)
        self.surveys.marks.choose_ground = partial(notices.attempt, self.ground.choose)
        self.surveys.add_later_reports = self.next_year.take
        self.next_year.import_dialog = self.surveys.open
        groups = self.files, self.exports, self.surveys, self.hand_over, self.ground, self.next_year
        self.commands = commands = Commands(self, notices, document, player, clock, *groups)
        build_menus(self.menuBar(), commands, self.files, notices)
        defaults = Defaults(document, jobs)
        self.top_bar = TopBar(document, commands, notices)
        self.dials = Dials(document, player, clock, defaults, notices)
        self.timeline = Timeline(player, commands, notices, self.dials)
        self.story = Story(document, player, clock)
        self.explore = Explore(document, player, clock, jobs, notices, defaults)
        self.debug = Debug(document, player, clock, jobs, notices, commands, self.files)
        self.compare = Compare(document, player, clock, jobs, notices, self.exports)
        self.plan = PlanWorkspace(
            document, self.planner, clock, notices, commands, self.ground, maps.background, jobs
        )
        self.no_runs = paragraph()
        """The message shown in place of a workspace when the algorithm cannot run on
        the scenario's ground.
        """
        self.no_runs.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.no_runs.setMargin(80)
        self._view = type(view_of(None)), False
        """The ground's view class and whether it has a map, as the workspaces were last arranged for them."""
        self.workspaces = {
            self.explore: commands.explore,
            self.plan: commands.plan,
            self.debug: commands.debug,
            self.compare: commands.compare,
        }
        self._themes = {"system": commands.system, "light": commands.light, "dark": commands.dark}
        self.workspace: Workspace = self.explore
        self._lay_out()
        self._connect()
        self.set_theme(storage.settings.theme)
        last = storage.settings.workspace
        self._opened()
        self.switch(next(each for each, command in self.workspaces.items() if command.objectName() == last))

    def _lay_out(self) -> None:
        """Arrange the bars and the stack of workspaces, and restore the window's saved size and position."""
        self._stack = QStackedWidget()
        for page in (*self.workspaces, self.no_runs):
            self._stack.addWidget(page)
        self.setCentralWidget(central := QWidget())
        parts = self.top_bar, self._stack, self.timeline, self.notices.banner
        line_up(QVBoxLayout(central), *parts, growing=self._stack, spacing=0)
        self.setStatusBar(self.notices.status)
        self.setWindowIcon(application_icon())
        self.setAcceptDrops(True)
        self.resize(1280, 720)
        self.restoreGeometry(QByteArray.fromBase64(self.storage.settings.geometry.encode("ascii", "ignore")))

    def _connect(self) -> None:
        """Give the commands about the window their actions, and connect the signals and
        callbacks of all parts.
        """
        commands = self.commands
        for workspace, command in self.workspaces.items():
            command.call = partial(self.switch, workspace)
        for name, command in self._themes.items():
            command.call = partial(self.set_theme, name)
        commands.picture.call = lambda: self.exports.figure(self._board_on_show())
        commands.animation.call = lambda: self.exports.animation(self._board_on_show())
        commands.river.call = self.river.choose
        commands.story.call = self.toggle_story
        commands.next_scene.call = partial(self.story.turn, 1)
        commands.previous_scene.call = partial(self.story.turn, -1)
        commands.settings.call = self.toggle_settings
        for command in (commands.landscape, commands.over_time):
            command.triggered.connect(partial(self.switch, self.explore))
        commands.find.call = self.find_plan
        commands.go_to.call = self.timeline.ask_iteration
        commands.present.call = self.toggle_presenting
        commands.enlarge.call = self.enlarge_next
        commands.keys.call = partial(show_keys, commands, self)
        commands.about.call = partial(show_about, self)
        self.clock.add(self.timeline)
        self.document.work = lambda: Work(
            self.player.seed, self.planner.target, self.planner.proof, self.planner.curve
        )
        self.files.trace_opened = self._show_trace
        self.files.lecture_opened = self._leave_plan
        self.files.problem_opened = partial(self.switch, self.debug)
        self.compare.run_opened.connect(partial(self.switch, self.debug))
        self.files.data_chosen = self._take_files
        self.surveys.imported.connect(partial(self.switch, self.plan))
        self.surveys.asked.connect(partial(self.notices.attempt, self.plan.panel.take_up))
        self.planner.noted.connect(self.notices.note)
        for failed in (self.jobs.failed, self.player.failed, self.clock.failed):
            failed.connect(self.notices.report)
        self.player.noted.connect(self.notices.note)
        self.player.changed.connect(self._update_commands)
        self.document.settled.connect(self._update_commands)
        self.clock.looked.connect(self._update_commands)
        self.document.changed.connect(self._arrange_for_ground)
        self.document.replaced.connect(self._opened)
        QApplication.styleHints().colorSchemeChanged.connect(self._apply_theme)
        for plot in self.findChildren(Plot):
            plot.menu_requested.connect(self._plot_menu)

    def switch(self, workspace: Workspace, *_: object) -> None:
        """Show `workspace` with the bars that it needs.

        Leaving Explore ends the story, and Plan needs a scenario.
        """
        if workspace is not self.explore:
            self.document.restore_own_work()
        if workspace is self.plan and self.document.scenario is None:
            workspace = self.explore
        self.workspace = workspace
        if (name := self.workspaces[workspace].objectName()) != self.storage.settings.workspace:
            self.storage.change(workspace=name)
        self.no_runs.setText(self.document.scenario.ground.no_runs if self.document.scenario else "")
        usable = workspace is self.plan or not self.no_runs.text()
        runs = self.clock.shows_runs = usable and workspace in (self.explore, self.debug)
        self.player.follows_edits = runs
        if not runs:
            self.player.pause()
        self.player.arm(workspace is self.debug)
        self._stack.setCurrentWidget(workspace if usable else self.no_runs)
        self.workspaces[workspace].setChecked(True)
        self.timeline.setVisible(runs)
        self._arrange_bars()
        self.workspace.board.plots[0].setFocus()
        self._update_commands()
        self.clock.refresh()

    def toggle_story(self) -> None:
        """Start the story at its first scene, or end it and bring back the user's work."""
        if self.document.showing_temporary:
            self.document.restore_own_work()
        else:
            self.switch(self.explore)
            self.story.show(0)

    def toggle_settings(self) -> None:
        """Show or hide Explore's settings panel. From another workspace, go to Explore and show it."""
        self.explore.shows_settings = self.workspace is not self.explore or not self.explore.shows_settings
        self.explore.suit()
        self.switch(self.explore)

    def set_theme(self, name: str) -> None:
        """Apply and remember the theme "system", "light" or "dark"."""
        if name != self.storage.settings.theme:
            self.storage.change(theme=name)
        self._themes[name].setChecked(True)
        self._apply_theme()

    def toggle_presenting(self) -> None:
        """Enter or leave presentation mode: full screen, large type, and no menus or top bar."""
        self.presenting = not self.presenting
        for widget in (self.menuBar(), self.top_bar):
            widget.setVisible(not self.presenting)
        self._arrange_bars()
        self.notices.banner.hide()
        self.files.presenting = self.presenting
        self.files.offer_recovery()
        for workspace in self.workspaces:
            workspace.present(self.presenting)
        full = Qt.WindowState.WindowFullScreen
        self.setWindowState(self.windowState() | full if self.presenting else self.windowState() & ~full)
        self.notices.status.quiet = self.presenting
        hint = STORY_HINT if self.document.showing_temporary else _PRESENTING_HINT
        self.notices.status.showMessage(hint if self.presenting else "")
        self.workspace.board.plots[0].setFocus()
        self._apply_theme()

    def enlarge_next(self) -> None:
        """Give the workspace's next plot all the room."""
        self.workspace.board.enlarge_next()
        self.clock.refresh()

    def find_plan(self) -> None:
        """Go to Plan and start the search for the best plan, or stop the search that is running."""
        if self.workspace is not self.plan:
            self.switch(self.plan)
        self.plan.panel.find_or_stop()

    def abandon(self, status: int) -> None:
        """Quit with the exit code `status` and no question, as on Ctrl+C.

        The next start offers unsaved work back.
        """
        self.files.recovery.write()
        for dialog in self.findChildren(QDialog):  # a question has an event loop of its own
            dialog.reject()
        self.closed.emit(status)

    def shut_down(self, milliseconds: int = 5000) -> bool:
        """Stop every timer and thread. Return False if a thread has not stopped within `milliseconds`."""
        self.clock.stop()
        self.maps.background.use(None)
        return self.player.threads.shut_down(milliseconds) & self.jobs.threads.shut_down(milliseconds)

    def closeEvent(self, event: QCloseEvent) -> None:
        event.ignore()
        commit_typing()
        if self.exports.postpone(self.close):
            return
        self.notices.attempt(lambda: event.setAccepted(self.files.may_discard()))
        if event.isAccepted():
            if not self.presenting:
                self.storage.change(geometry=bytes(self.saveGeometry().toBase64().data()).decode())
            self.files.recovery.close()
            self.shut_down(200)  # whoever made the window waits for a slow thread, once it is off the screen
            self.closed.emit(0)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._escape()
        elif command := command_for(event, self.commands):
            command.trigger()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        accepted_files(event)

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := accepted_files(event):
            self.jobs.post(self.notices.guard(self.files.open_all, paths))

    def _take_files(self, paths: list[Path]) -> None:
        """Pass on dropped or opened tables and maps.

        In Plan, a file of lines may be the river of a drawn band.
        """
        if self.workspace is self.plan:
            self.river.take_files(paths, self.surveys.take_files)
        else:
            self.surveys.take_files(paths)

    def _escape(self) -> None:
        """Handle Esc: end the story, or else the presentation, or else clear the
        banner, enlargement and selection.
        """
        if self.document.showing_temporary:
            self.document.restore_own_work()
            return
        if self.presenting:
            self.toggle_presenting()
            return
        self.notices.banner.hide()
        self.workspace.board.enlarge(None)
        self.workspace.board.plots[0].setFocus()
        self.clock.look(sample=None)

    def _apply_theme(self) -> None:
        """Build the theme from the settings, with larger type while presenting, and
        apply it to the whole window.
        """
        name = self.storage.settings.theme
        scale = 1.0
        if self.presenting:
            scale = max(_MIN_PRESENTING_SCALE, self.screen().size().height() / _PRESENTING_HEIGHT_PIXELS)
        theme = Theme(system_is_dark() if name == "system" else name == "dark", scale)
        self.clock.theme = theme
        restyle(self, theme)
        self.timeline.set_theme(theme)
        self.clock.refresh()

    def _arrange_bars(self) -> None:
        """Show the controls that suit the workspace.

        The advanced ones appear only in Debug and with the settings.
        """
        debugging = self.workspace is self.debug
        detailed = (
            self.clock.shows_runs and (debugging or self.explore.shows_settings) and not self.presenting
        )
        if self.workspace is not self.explore:  # beside the button of Compare, they would widen the window
            self.top_bar.explore_controls.hide()
        self.top_bar.buttons["compare"].setVisible(self.workspace in (self.debug, self.compare))
        self.top_bar.run_controls.setVisible(detailed)
        self.top_bar.explore_controls.setVisible(self.workspace is self.explore)
        self.timeline.suit(detailed=detailed, debugging=debugging)

    def _board_on_show(self) -> Board:
        """Return the plots of the current workspace for an export, or raise InputError if it shows none."""
        if self.no_runs.isVisible():
            raise InputError("There are no plots here to export. Go to Plan for the map.")
        return self.workspace.board

    def _arrange_for_ground(self) -> None:
        """Rearrange the workspaces if an edit or an undo has changed the kind of
        ground, or whether there is a map.
        """
        scenario = self.document.scenario
        view = type(view_of(scenario)), bool(scenario and scenario.mapped)
        if view != self._view:
            self._view = view
            for workspace in self.workspaces:
                workspace.suit()
            self.switch(self.workspace)

    def _opened(self) -> None:
        """Reset the plots for a newly opened document, and switch to a workspace that can show it."""
        for workspace in self.workspaces:
            workspace.suit()
        for plot in self.findChildren(Plot):
            plot.forget()
        if self.document.scenario is None:
            self._leave_plan()
        elif self.document.scenario.survey or self.document.scenario.ground.no_runs:
            self.switch(self.plan)

    def _leave_plan(self) -> None:
        """Switch to Explore if the Plan workspace is on screen."""
        if self.workspace is self.plan:
            self.switch(self.explore)

    def _show_trace(self, history: History) -> None:
        """Show a run that was opened from a file, in Debug."""
        self.switch(self.debug)
        self.player.adopt(history)

    def _update_commands(self) -> None:
        """Update the window's title, and each command's text and whether it is enabled or checked."""
        document = self.document
        player = self.player
        commands = self.commands
        self.setWindowTitle(f"{document.name}{'*' if document.modified else ''} – mgs-gui")
        for command in commands:
            command.setEnabled(bool(command.when()))
        focus = self.clock.viewpoint.focus or document.subject.staging.focus
        commands.landscape.setChecked(focus == "plane")
        commands.over_time.setChecked(focus == "time")
        commands.settings.setChecked(self.explore.shows_settings)
        commands.story.setChecked(document.showing_temporary)
        commands.undo.setText(f"&Undo {document.undo_text}")
        commands.redo.setText(f"&Redo {document.redo_text}")
        commands.run.setText("Pause" if player.running else "&Run")
        set_icon(commands.run, "pause" if player.running else "play")

    def _plot_menu(self, plot: Plot, position: QPoint) -> None:
        """Open the context menu of `plot` at `position` on the screen."""
        board = self.workspace.board
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("&Reset the zoom", plot.reset_view).setEnabled(plot.zoomed)
        alone = board.enlarged is not None
        text = "Show &all plots" if alone else "En&large"
        menu.addAction(text, lambda: board.enlarge(None if alone else plot))
        menu.addAction("&Export this plot…", self.notices.guard(self.exports.figure, plot))
        menu.triggered.connect(self.clock.refresh)
        menu.popup(position)

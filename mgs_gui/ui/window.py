"""The main window: it builds the parts and connects them."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QPoint, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QMenu, QStackedWidget, QVBoxLayout, QWidget

from mgs_gui.solver.history import History
from mgs_gui.ui import examples
from mgs_gui.ui.actions import build_actions, build_menus
from mgs_gui.ui.application import restyle, system_is_dark
from mgs_gui.ui.director import Director
from mgs_gui.ui.document import Document
from mgs_gui.ui.export_commands import ExportCommands
from mgs_gui.ui.file_commands import FileCommands
from mgs_gui.ui.hand_over_commands import HandOverCommands
from mgs_gui.ui.icons import application_icon, set_icon
from mgs_gui.ui.jobs import Jobs
from mgs_gui.ui.keys import action_for
from mgs_gui.ui.notices import Notices
from mgs_gui.ui.panels.controls import commit_typing
from mgs_gui.ui.panels.run_bar import RunBar
from mgs_gui.ui.panels.timeline import Timeline
from mgs_gui.ui.planner import Planner
from mgs_gui.ui.player import Player
from mgs_gui.ui.plots.plot import Plot
from mgs_gui.ui.storage import Storage
from mgs_gui.ui.survey_commands import SurveyCommands
from mgs_gui.ui.theme import Theme
from mgs_gui.ui.workspaces.debug import Debug
from mgs_gui.ui.workspaces.explore import Explore
from mgs_gui.ui.workspaces.plan import Plan
from mgs_gui.ui.workspaces.workspace import Workspace

_PRESENTING_HINT = (
    "Space runs, ← → step, Z follows the ball, L enlarges a plot, N and P change example, Esc leaves."
)


class Window(QMainWindow):
    def __init__(self, storage: Storage) -> None:
        super().__init__()
        self.storage = storage
        self.presenting = False
        self.document = document = Document(examples.example(examples.FIRST), self)
        self.jobs = jobs = Jobs(self)
        self.notices = notices = Notices(jobs)
        self.player = player = Player(document, self)
        self.director = director = Director(document, player, self)
        self.files = FileCommands(self, document, jobs, notices, storage)
        self.exports = ExportCommands(player, director, jobs, notices, self.files.questions)
        self.planner = Planner(document, jobs, self)
        self.surveys = SurveyCommands(self, document, director, jobs, self.files)
        self.hand_over = HandOverCommands(self.planner, self.files, self.exports)
        self.commands = build_actions(self)
        build_menus(self)
        self.run_bar = RunBar(player, self.commands)
        self.timeline = Timeline(player, self.commands, notices)
        self.explore = Explore(document, player, director, jobs, notices)
        self.debug = Debug(document, player, director, jobs, notices, self.commands)
        self.plan = Plan(document, self.planner, director, notices, self.commands)
        self.workspaces: dict[str, Workspace] = {
            "explore": self.explore,
            "plan": self.plan,
            "debug": self.debug,
        }
        self.workspace: Workspace = self.explore
        self._lay_out()
        self._connect()
        self.set_theme(storage.settings.theme)
        self._opened()
        self._update_commands()
        self.switch("explore")

    def _lay_out(self) -> None:
        self._stack = QStackedWidget()
        for workspace in self.workspaces.values():
            self._stack.addWidget(workspace)
        self.setCentralWidget(central := QWidget())
        layout = QVBoxLayout(central)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for widget in (self.run_bar, self._stack, self.timeline, self.notices.banner):
            layout.addWidget(widget, int(widget is self._stack))
        self.setStatusBar(self.notices.status)
        self.setWindowIcon(application_icon())
        self.setAcceptDrops(True)
        self.resize(1280, 720)
        self.restoreGeometry(QByteArray.fromBase64(self.storage.settings.geometry.encode("ascii", "ignore")))

    def _connect(self) -> None:
        self.director.add(self.timeline)
        self.files.trace_opened = self._show_trace
        self.files.survey_chosen = self.surveys.open
        self.surveys.imported.connect(partial(self.switch, "plan"))
        self.surveys.noted.connect(self.notices.banner.tell)
        self.planner.noted.connect(self.notices.note)
        for failed in (self.jobs.failed, self.player.failed, self.director.failed):
            failed.connect(self.notices.report)
        self.player.noted.connect(self.notices.note)
        self.player.changed.connect(self._update_commands)
        self.document.settled.connect(self._update_commands)
        self.document.replaced.connect(self._opened)
        QApplication.styleHints().colorSchemeChanged.connect(self._apply_theme)
        for plot in self.findChildren(Plot):
            plot.menu_requested.connect(self._plot_menu)

    def switch(self, name: str) -> None:
        self.workspace = self.workspaces[name]
        if name == "plan":
            self.player.pause()
        self.director.shows_runs = name != "plan"
        self.player.arm(name == "debug")
        self._stack.setCurrentWidget(self.workspace)
        self.commands[name].setChecked(True)
        self.run_bar.run_controls.setVisible(name != "plan")
        self.timeline.setVisible(name != "plan")
        self.workspace.grid.plots[0].setFocus()
        self._update_commands()
        self.director.refresh()

    def set_theme(self, name: str) -> None:
        if name != self.storage.settings.theme:
            self.storage.change(theme=name)
        self.commands[name].setChecked(True)
        self._apply_theme()

    def toggle_presenting(self) -> None:
        self.presenting = not self.presenting
        for widget in (self.menuBar(), self.run_bar, self.timeline.controls):
            widget.setVisible(not self.presenting)
        for workspace in self.workspaces.values():
            workspace.present(self.presenting)
        full = Qt.WindowState.WindowFullScreen
        self.setWindowState(self.windowState() | full if self.presenting else self.windowState() & ~full)
        self.notices.status.showMessage(_PRESENTING_HINT if self.presenting else "")
        self.workspace.grid.plots[0].setFocus()
        self._apply_theme()

    def enlarge_next(self) -> None:
        self.workspace.grid.enlarge_next()
        self.director.refresh()

    def find_plan(self) -> None:
        if self.workspace is not self.plan:
            self.switch("plan")
        self.plan.panel.find_or_stop()

    def abandon(self, status: int) -> None:
        """Quit without a question, as on Ctrl+C. Unsaved work is offered back at the next start."""
        self.files.recovery.write()
        QApplication.exit(status)

    def shut_down(self, milliseconds: int = 5000) -> bool:
        """Stop every timer and thread. False if a thread has not stopped in time."""
        self.director.stop()
        return self.player.crew.shut_down(milliseconds) & self.jobs.crew.shut_down(milliseconds)

    def closeEvent(self, event: QCloseEvent) -> None:
        event.ignore()
        commit_typing()
        if self.exports.postpone(self.close):
            return
        self.notices.guard(lambda: event.setAccepted(self.files.may_discard()))()
        if event.isAccepted():
            if not self.presenting:
                self.storage.change(geometry=bytes(self.saveGeometry().toBase64().data()).decode())
            self.files.recovery.close()
            self.shut_down(200)  # whoever made the window waits for a slow thread, once it is off the screen

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._escape()
        elif name := action_for(event):
            self.commands[name].trigger()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        for url in [url for url in event.mimeData().urls() if url.isLocalFile()][:1]:
            event.acceptProposedAction()
            self.jobs.post(self.notices.guard(partial(self.files.open, Path(url.toLocalFile()))))

    def _escape(self) -> None:
        if self.presenting:
            self.toggle_presenting()
            return
        self.notices.banner.hide()
        self.workspace.grid.enlarge(None)
        self.workspace.grid.plots[0].setFocus()
        self.director.look(sample=None)

    def _apply_theme(self) -> None:
        name = self.storage.settings.theme
        scale = max(1.4, self.screen().size().height() / 560) if self.presenting else 1.0
        theme = Theme(system_is_dark() if name == "system" else name == "dark", scale)
        self.director.theme = theme
        restyle(self, theme)
        self.director.refresh()

    def _opened(self) -> None:
        for workspace in self.workspaces.values():
            workspace.suit()
        for plot in self.findChildren(Plot):
            plot.forget()
        if self.document.scenario is None and self.commands["plan"].isChecked():
            self.switch("explore")
        elif self.document.scenario and self.document.scenario.survey:
            self.switch("plan")

    def _show_trace(self, history: History) -> None:
        self.switch("debug")
        self.player.adopt(history)

    def _update_commands(self) -> None:
        document, player, commands = self.document, self.player, self.commands
        self.setWindowTitle(f"{document.name}{'*' if document.modified else ''} – mgs-gui")
        runnable = len(document.subject.start) > 0 and self.director.shows_runs
        enabled = {
            "undo": document.undo_text,
            "redo": document.redo_text,
            "save save_as bins widen narrow plan find report hand_over": document.scenario,
            "run step next_stage next_trial next_event last go_to": runnable,
            "back previous_stage previous_trial previous_event first": player.cursor or player.busy,
            "stop": (player.runs or player.busy) and not player.at_end,
            "reset trace table animation": runnable and (player.runs or player.busy),
        }
        for names, condition in enabled.items():
            for name in names.split():
                commands[name].setEnabled(bool(condition))
        commands["undo"].setText(f"&Undo {document.undo_text}")
        commands["redo"].setText(f"&Redo {document.redo_text}")
        commands["run"].setText("Pause" if player.running else "&Run")
        set_icon(commands["run"], "pause" if player.running else "play")

    def _plot_menu(self, plot: Plot, position: QPoint) -> None:
        grid, menu = self.workspace.grid, QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("&Reset the zoom", plot.reset_view).setEnabled(plot.zoomed)
        alone = grid.enlarged is not None
        menu.addAction(
            "Show &all plots" if alone else "En&large", lambda: grid.enlarge(None if alone else plot)
        )
        menu.addAction("&Export this plot…", self.notices.guard(lambda: self.exports.picture(plot)))
        menu.triggered.connect(self.director.refresh)
        menu.popup(position)

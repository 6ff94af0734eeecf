"""The bar across the top: the workspaces, the methods, and the views of Explore."""

from PySide6.QtWidgets import QHBoxLayout, QLabel, QWidget

from mgs_gui.solver.methods import METHODS
from mgs_gui.ui.commands.table import Command, Commands
from mgs_gui.ui.state.document import Document
from mgs_gui.ui.widgets.controls import action_button, choice, line_up, row, select
from mgs_gui.ui.widgets.notices import Notices

FAST_CAVEAT = "The fast method is not from the paper, whose convergence theorem covers only mGS."
"""The warning shown in the tooltip of the methods, and when the user chooses the fast method."""


class TopBar(QWidget):
    def __init__(self, document: Document, commands: Commands, notices: Notices) -> None:
        super().__init__()
        self._document = document
        self._notices = notices
        self.buttons: dict[str, QWidget] = {}
        titles = {name: method.title for name, method in METHODS.items()}
        self.method = choice("Method", f"mGS is the paper's method. {FAST_CAVEAT}", titles, self._choose)
        tip = "A second method that runs from the same start, in the same plots"
        self.race = choice("Race against", tip, {None: "nothing", **titles}, self._choose)
        methods = QLabel("  Method"), self.method, QLabel("  Race against"), self.race
        self.run_controls = row(self._row(commands.stop, commands.reset), *methods)
        self.views = self._row(commands.landscape, commands.over_time)
        self.scenes = self._row(commands.previous_scene, commands.next_scene)
        self.explore_controls = row(self.views, self.scenes, self._row(commands.story, commands.settings))
        workspaces = self._row(commands.explore, commands.plan, commands.debug, commands.compare)
        layout = line_up(QHBoxLayout(self), workspaces, margins=(6, 2, 6, 2))
        layout.addSpacing(16)
        layout.addWidget(self.run_controls)
        layout.addStretch(1)
        layout.addWidget(self.explore_controls)
        document.settled.connect(self._display)
        self._display()

    def _row(self, *commands: Command) -> QWidget:
        """Return a row with a button for each command, and register the buttons in `buttons`."""
        buttons = {command.objectName(): action_button(command, text=True) for command in commands}
        self.buttons |= buttons
        return row(*buttons.values())

    def _display(self) -> None:
        """Show the document's methods, and during the story the scene buttons in place
        of the view buttons.
        """
        staging = self._document.subject.staging
        select(self.method, staging.method)
        select(self.race, staging.race)
        self.views.setVisible(not self._document.showing_temporary)
        self.scenes.setVisible(self._document.showing_temporary)

    def _choose(self, _: object) -> None:
        """Put the chosen methods into the document, as one undo step, so that they are saved with it."""
        methods = self.method.currentData(), self.race.currentData()
        self._document.edit("change the method", self._document.subject.with_methods(*methods))
        if "fast" in methods:
            self._notices.note(FAST_CAVEAT)

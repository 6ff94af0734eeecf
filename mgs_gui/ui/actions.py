"""Every command of the window, as one table, and the menus that are built from it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu

from mgs_gui.limits import MAX_ITERATIONS
from mgs_gui.ui import examples
from mgs_gui.ui.cursor import Cursor, Stride
from mgs_gui.ui.dialogs.help import show_about, show_keys
from mgs_gui.ui.icons import set_icon
from mgs_gui.ui.keys import PLAIN_KEYS
from mgs_gui.ui.panels.controls import after_typing
from mgs_gui.ui.panels.scenario import edit_bins, widen

if TYPE_CHECKING:
    from mgs_gui.ui.window import Window


class Command(NamedTuple):
    text: str
    tip: str
    call: Callable[[], object]
    shortcut: str = ""
    icon: str = ""


def _commands(w: "Window") -> dict[str, Command]:
    files, exports, player, document = w.files, w.exports, w.player, w.document

    def move(stride: Stride, forwards: bool) -> Callable[[], None]:
        return partial(player.move, stride, forwards)

    return {
        "new": Command("&New", "Start from a flat histogram", files.new, "Ctrl+N"),
        "open": Command("&Open…", "Open a scenario or a saved run", files.choose_and_open, "Ctrl+O"),
        "import": Command("&Import survey…", "Make a band from a litter survey", w.surveys.open, "Ctrl+I"),
        "problem": Command(
            "Open &problem…", "Run a Python file that defines a problem", files.choose_problem
        ),
        "save": Command("&Save", "Save the scenario", files.save, "Ctrl+S"),
        "save_as": Command(
            "Save &as…", "Save the scenario under another name", files.save_as, "Ctrl+Shift+S"
        ),
        "trace": Command("Save r&un…", "Save the whole run, to open again later", exports.trace),
        "table": Command("Export iteration tab&le…", "A CSV row per iteration", exports.table),
        "picture": Command(
            "&Export view…",
            "All plots as PNG or vector PDF; right-click a plot for that one",
            lambda: exports.picture(w.workspace.grid),
            "Ctrl+E",
        ),
        "animation": Command("Export ani&mation…", "The run as a GIF", exports.animation),
        "find": Command(
            "&Find best plan", "Search for the best places, and prove how good they are", w.find_plan, "F9"
        ),
        "report": Command(
            "Save repor&t…",
            "A PDF to print, with the map, the tables and the assumptions",
            w.hand_over.report,
            "Ctrl+P",
        ),
        "hand_over": Command(
            "Export positi&ons…", "The containers as CSV, GeoJSON or GPX", w.hand_over.positions
        ),
        "quit": Command("&Quit", "Close the window", w.close, "Ctrl+Q"),
        "undo": Command("&Undo", "Take back the last edit", document.undo, "Ctrl+Z", "undo"),
        "redo": Command("&Redo", "Make the edit again", document.redo, "Ctrl+Shift+Z", "redo"),
        "bins": Command(
            "Bins as a &table…", "Type or paste the bounds", partial(edit_bins, document, w), "Ctrl+T"
        ),
        "widen": Command("&Widen the band", "More uncertainty", partial(widen, document, True), "Ctrl+Up"),
        "narrow": Command(
            "&Narrow the band", "Less uncertainty", partial(widen, document, False), "Ctrl+Down"
        ),
        "run": Command("&Run", "Run or pause", player.toggle, "F5", "play"),
        "stop": Command("St&op", "End the run and keep it on screen", player.stop, "Shift+F5", "stop"),
        "reset": Command(
            "R&eset", "Clear the run and go back to the start", player.reset, "Ctrl+R", "restore"
        ),
        "step": Command("&Step", "Next iteration", move(Stride.ITERATION, True), "F8", "step-forward"),
        "back": Command(
            "Step &back", "Previous iteration", move(Stride.ITERATION, False), "F7", "step-backward"
        ),
        "next_stage": Command(
            "Next step of the algorithm",
            "Sample, min-norm, radius, line search, update",
            move(Stride.STAGE, True),
            "Shift+F8",
            "chevron-right",
        ),
        "previous_stage": Command(
            "Previous step of the algorithm",
            "One step of the algorithm back",
            move(Stride.STAGE, False),
            "Shift+F7",
            "chevron-left",
        ),
        "next_trial": Command(
            "Next trial",
            "One step of the algorithm on, stopping at each trial",
            move(Stride.TRIAL, True),
            "Ctrl+F8",
            "menu-right",
        ),
        "previous_trial": Command(
            "Previous trial",
            "One step of the algorithm back, stopping at each trial",
            move(Stride.TRIAL, False),
            "Ctrl+F7",
            "menu-left",
        ),
        "next_event": Command(
            "&Next event",
            "The next null step or change of radius",
            partial(player.go_to_event, True),
            "Alt+Right",
            "chevron-double-right",
        ),
        "previous_event": Command(
            "&Previous event",
            "The previous null step or change of radius",
            partial(player.go_to_event, False),
            "Alt+Left",
            "chevron-double-left",
        ),
        "first": Command(
            "To the st&art",
            "Go back to the start, keeping the run",
            partial(player.go_to, Cursor(-1)),
            "",
            "page-first",
        ),
        "last": Command(
            "To the en&d",
            "Compute the rest of the run and go there",
            partial(player.go_to, Cursor(MAX_ITERATIONS)),
            "",
            "page-last",
        ),
        "go_to": Command(
            "&Go to iteration", "Type an iteration", lambda: w.timeline.ask_iteration(), "Ctrl+G"
        ),
        "explore": Command(
            "&Explore", "Draw and run", partial(w.switch, "explore"), "Ctrl+1", "chart-histogram"
        ),
        "plan": Command(
            "&Plan", "Place containers", partial(w.switch, "plan"), "Ctrl+2", "map-marker-multiple"
        ),
        "debug": Command("&Debug", "Every number of every step", partial(w.switch, "debug"), "Ctrl+3", "bug"),
        "present": Command(
            "P&resentation", "Full screen with large type; Esc leaves it", w.toggle_presenting, "F11"
        ),
        "follow": Command(
            "&Follow the ball", "Zoom the landscape in as the ball shrinks", w.director.toggle_follow
        ),
        "enlarge": Command("En&large next plot", "Give each plot all the room in turn", w.enlarge_next),
        "system": Command(
            "Theme of the &system", "Light or dark, as the system is", partial(w.set_theme, "system")
        ),
        "light": Command("L&ight", "A light theme", partial(w.set_theme, "light")),
        "dark": Command("D&ark", "A dark theme", partial(w.set_theme, "dark")),
        "next_example": Command("&Next example", "Open the next example", partial(files.next_example, 1)),
        "previous_example": Command(
            "&Previous example", "Open the one before", partial(files.next_example, -1)
        ),
        "survey_example": Command(
            "A litter &survey (synthetic)…",
            "Import the example survey and its river line",
            partial(w.surveys.open, example=True),
        ),
        "keys": Command("&Keys", "All keyboard shortcuts", lambda: show_keys(w.commands.values(), w), "F1"),
        "about": Command("&About", "Credits and licences", partial(show_about, w)),
    }


_MENUS = {
    "&File": "new open recent import problem - save save_as trace - "
    "report hand_over - table picture animation - quit",
    "&Edit": "undo redo - bins widen narrow",
    "&Run": "run stop reset find - step back "
    "next_stage previous_stage next_trial previous_trial - "
    "next_event previous_event first last go_to",
    "&View": "explore plan debug - present follow enlarge - system light dark",
    "E&xamples": "examples survey_example - gallery - next_example previous_example",
    "&Help": "keys about",
}
_EXCLUSIVE = (("explore", "plan", "debug"), ("system", "light", "dark"))


def build_actions(window: "Window") -> dict[str, QAction]:
    actions = {}
    for name, command in _commands(window).items():
        action = actions[name] = _action(window, window, command.text, command.call)
        action.setShortcut(QKeySequence(command.shortcut))
        plain = [key.keys[0] for key in PLAIN_KEYS if key.action == name and not command.shortcut]
        if plain:  # shown in the menu, though it is no shortcut
            action.setText(f"{command.text}\t{plain[0]}")
            action.setIconText(command.text.replace("&", ""))
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(f"{command.tip} ({keys})" if keys else command.tip)
        action.setStatusTip(command.tip)
        if command.icon:
            set_icon(action, command.icon)
    actions["redo"].setShortcuts([actions["redo"].shortcut(), QKeySequence("Ctrl+Y")])
    for names in _EXCLUSIVE:
        group = QActionGroup(window)
        for name in names:
            group.addAction(actions[name]).setCheckable(True)
    return actions


def build_menus(window: "Window") -> None:
    for title, entries in _MENUS.items():
        menu = window.menuBar().addMenu(title)
        for entry in entries.split():
            if entry == "-":
                menu.addSeparator()
            elif entry == "examples":
                for name, text in examples.EXAMPLES.items():
                    _action(window, menu, text, partial(window.files.open_example, name))
            elif entry in _SUBMENUS:
                title, fill = _SUBMENUS[entry]
                submenu = menu.addMenu(title)
                submenu.aboutToShow.connect(partial(fill, window, submenu))
            else:
                menu.addAction(window.commands[entry])


def _action(window: "Window", owner: "QMenu | Window", text: str, call: Callable[[], object]) -> QAction:
    action = QAction(text, owner)
    action.triggered.connect(window.notices.guard(after_typing(call)))
    owner.addAction(action)
    return action


def _fill_recent(window: "Window", menu: QMenu) -> None:
    menu.clear()
    for name in window.storage.settings.recent:
        _action(
            window, menu, Path(name).name.replace("&", "&&"), partial(window.files.open, Path(name))
        ).setStatusTip(name)
    if menu.isEmpty():
        menu.addAction("No files yet").setEnabled(False)


def _fill_gallery(window: "Window", menu: QMenu) -> None:
    from mgs_gui.problems import gallery

    if menu.isEmpty():
        for name in gallery.NAMES:
            _action(window, menu, name, partial(window.files.open_gallery, name))
        depths = menu.addMenu("The appendix's Cantor-set function")
        for depth in range(1, gallery.MAX_DEPTH + 1):
            _action(
                window,
                depths,
                f"Cut at depth {depth}",
                partial(window.files.open_gallery, gallery.cantor(depth).name),
            )


_SUBMENUS = {"recent": ("Open &recent", _fill_recent), "gallery": ("&Other min-max problems", _fill_gallery)}

"""Arranges the commands in the menu bar."""

from functools import partial
from pathlib import Path

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QMenuBar

from mgs_gui.coverage.samples import FORMS
from mgs_gui.ui.commands.files import FileCommands
from mgs_gui.ui.commands.keys import plain_keys
from mgs_gui.ui.commands.table import Call, Command, Commands
from mgs_gui.ui.state import examples
from mgs_gui.ui.widgets.notices import Notices


def build_menus(bar: QMenuBar, c: Commands, files: FileCommands, notices: Notices) -> None:
    """Fill `bar` with the menus of the commands `c`, the recent files and the examples."""

    def entry(menu: QMenu, text: str, call: Call, tip: str = "") -> None:
        """Add an entry to `menu` that is always enabled."""
        Command(menu, notices, text, tip, call, lambda: True)

    def fill_recent() -> None:
        recent.clear()
        for name in files.storage.settings.recent:
            entry(recent, Path(name).name.replace("&", "&&"), partial(files.open, Path(name)), name)
        if recent.isEmpty():
            recent.addAction("No files yet").setEnabled(False)

    def fill_gallery() -> None:
        """List the gallery's problems when their menu first opens."""
        from mgs_gui.problems import gallery

        if others.isEmpty():
            for name in gallery.NAMES:
                entry(others, name, partial(files.open_gallery, name))
            depths = others.addMenu("The appendix's Cantor-set function")
            for depth in range(1, gallery.MAX_DEPTH + 1):
                name = gallery.cantor(depth).name
                entry(depths, f"Cut at depth {depth}", partial(files.open_gallery, name))

    file, edit, run, view, shipped, about = map(bar.addMenu, _TITLES)
    recent = QMenu("Open &recent", file)
    others = QMenu("&Other min-max problems", shipped)
    recent.aboutToShow.connect(fill_recent)
    others.aboutToShow.connect(fill_gallery)
    forms = QMenu("New, other kind o&f problem", file)
    for name, text in FORMS.items():
        entry(forms, text, partial(files.new_form, name))
    _add(file, [c.new, c.open, recent.menuAction(), forms.menuAction(), c.survey, c.problem])
    _add(file, [c.save, c.save_as, c.trace], [c.existing, c.sites, c.forbidden, c.bridges, c.streets])
    _add(file, [c.report, c.hand_over], [c.built, c.later, c.check])
    _add(file, [c.table, c.picture, c.animation, c.slides], [c.quit])
    _add(edit, [c.undo, c.redo], [c.bins, c.widen, c.narrow], [c.correct, c.river])
    strides: list[QAction] = [c.step, c.back, c.next_stage, c.previous_stage, c.next_line, c.previous_line]
    _add(run, [c.run, c.stop, c.reset, c.find], strides)
    _add(run, [c.next_event, c.previous_event, c.first, c.last, c.go_to])
    _add(view, [c.explore, c.plan, c.debug, c.compare], [c.story, c.next_scene, c.previous_scene])
    _add(view, [c.landscape, c.over_time, c.settings], [c.present, c.follow, c.enlarge, c.background])
    _add(view, [c.system, c.light, c.dark])
    for reader, names in examples.BY_READER.items():
        heading = QAction(reader, shipped, enabled=False)  # not every style shows the title of a section
        _add(shipped, [heading])
        if examples.TO_PLAN in names:
            shipped.addActions([c.town_example, c.survey_example, c.paths_example, c.area_example])
        for name, text in names.items():
            entry(shipped, text, partial(files.open_example, name))
    shipped.addAction(others.menuAction())
    _add(shipped, [c.next_example, c.previous_example])
    _add(about, [c.keys, c.about])
    for key in plain_keys(c):
        if key.command.shortcut().isEmpty():  # shown in the menu, though it is no shortcut
            key.command.setIconText(key.command.text().replace("&", ""))
            key.command.setText(f"{key.command.text()}\t{key.keys[0]}")


_TITLES = ("&File", "&Edit", "&Run", "&View", "E&xamples", "&Help")
"""The titles of the menus, from left to right."""


def _add(menu: QMenu, *groups: list[QAction]) -> None:
    """Append groups of entries to `menu`, each with a separator between it and the entries above."""
    for group in groups:
        if menu.actions():
            menu.addSeparator()
        menu.addActions(group)

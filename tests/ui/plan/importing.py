from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from mgs_gui.ui.importing.dialog import ImportDialog


def import_dialog(user, command):
    user.command(command)
    dialog = user.window.findChild(ImportDialog)
    user.activate(dialog)
    return dialog


def finish_import(user, dialog):
    user.click(dialog.buttons["import"])
    user.activate(user.window)
    user.settle()


def tick(user, dialog, title, words):
    """Click the tick of the value whose line holds these words, in the group with this title."""
    ticks, group = dialog.ticks, dialog.ticks.groups[title]
    group.setExpanded(True)
    (item,) = [each for each in map(group.child, range(group.childCount())) if words in each.text(0)]
    ticks.scrollToItem(item)
    box = ticks.visualItemRect(item)
    QTest.mouseClick(
        ticks.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(box.left() + 9, box.center().y())
    )
    QTest.qWait(1)
    user.settle()


def roles_of(dialog):
    return {
        source.name: box.currentText()
        for (source, _), box in zip(dialog.files, dialog.file_list.roles, strict=True)
    }

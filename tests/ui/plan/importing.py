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

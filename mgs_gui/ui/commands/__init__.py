"""The window's commands: what each does, and where it stands in the menus.

Read `table` first, which declares every command. `menus` and `keys` arrange them, and the other modules carry
them out.
"""

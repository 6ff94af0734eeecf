"""The window's commands: their table, their menus and what they do."""

"""The desktop window, built with PySide6 and pyqtgraph. This is the only package that imports Qt.

Read `launch` first, which starts the program, and then `shell.window`, which assembles the workspaces.
`state` holds the open document and its runs. Every view is painted from an immutable `state.frame.Frame`.
"""

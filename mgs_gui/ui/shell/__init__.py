"""The main window, and the bars that all workspaces share.

Read `window` first: it builds and connects all parts.
"""

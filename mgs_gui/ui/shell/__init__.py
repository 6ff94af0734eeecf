"""The main window, and the bars that all workspaces share."""

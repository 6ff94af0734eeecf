"""The frame of a workspace, and the panels that edit the document."""

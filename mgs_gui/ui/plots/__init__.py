"""The plots that several workspaces or the exports draw."""

"""The plane: a rectangle of cells, with straight walks."""

"""The base class of the window's three workspaces: Explore, Debug and Plan."""

from collections.abc import Sequence

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from mgs_gui.ui.drawing.board import Board
from mgs_gui.ui.widgets.controls import line_up


class Workspace(QWidget):
    """A grid of plots with bars above it, and a side panel."""

    board: Board

    def lay_out(self, bars: Sequence[QWidget], board: Board, side: QWidget, characters: int) -> None:
        """Put `bars` above the `board` of plots, and the panel `side` to their right.

        The side panel's width is given in `characters`, so that it grows with the system's font.
        """
        self.board = board
        self.side = side
        self.presenting = False
        side.setFixedWidth(characters * self.fontMetrics().horizontalAdvance("0"))
        main = line_up(QVBoxLayout(), *bars, board, growing=board, spacing=0)
        layout = line_up(QHBoxLayout(self), spacing=2)
        layout.addLayout(main, 1)
        layout.addWidget(side)

    def present(self, presenting: bool) -> None:
        """Enter or leave presentation mode, which hides what an audience does not need."""
        self.presenting = presenting
        self.side.setVisible(not presenting)
        self.suit()

    def suit(self) -> None:
        """Arrange the plots for the open document."""

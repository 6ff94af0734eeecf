"""A PDF's pages, in pixels of a 96 dpi screen, and text set on them. Text from users' files is escaped."""

import re
from html import escape
from itertools import cycle

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSizeF
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QImage,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextBlock,
    QTextCursor,
    QTextDocument,
)

from mgs_gui.ui.theme import Theme
from mgs_gui.wording.tables import WORDED_COLUMNS, TextTable

_DPI = 96
_SECTION_ROOM = 150
_SHORT_SECTION = 330
_FOOT = 20
_WORDED = (*WORDED_COLUMNS, "Place", "Position", "Average walk", "Period", "Left out", "No.", "Order")
"""The headings of the columns that hold words. Only those may wrap."""


class Paper:
    """Use it on the GUI thread, and close it there."""

    def __init__(self, title: str) -> None:
        self.theme = Theme()
        self._buffer = QBuffer()
        self._pages = 0
        self._buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        writer = self._writer = QPdfWriter(self._buffer)
        # pyqtgraph scales its axes by the device's resolution over the screen's, so the two must be equal.
        writer.setResolution(QImage(1, 1, QImage.Format.Format_ARGB32).logicalDpiX())
        writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
        writer.setPageMargins(QMarginsF(15, 14, 15, 10), QPageLayout.Unit.Millimeter)
        writer.setCreator("mgs-gui")
        writer.setTitle(title)
        scale = writer.resolution() / _DPI
        self.width = int(writer.width() / scale)
        self.height = int(writer.height() / scale) - _FOOT
        self.painter = QPainter(writer)
        self.painter.scale(scale, scale)

    def new_page(self) -> None:
        if self._pages:
            self._writer.newPage()
        self._pages += 1
        words = f"{plain(self._writer.title())}, page {self._pages}"
        foot = f"<p align=right style='font-size: 9px; color: gray'>{words}</p>"
        self.put(self.text(foot), 0, self.height + 6)

    def close(self) -> bytes:
        if self.painter.isActive():
            self.painter.end()
        return bytes(self._buffer.data().data())

    def text(self, html: str, width: float | None = None) -> QTextDocument:
        text = QTextDocument(documentMargin=0, defaultFont=self.theme.font(size=11))
        text.documentLayout().setPaintDevice(self._writer)
        text.setDefaultStyleSheet(f"a {{ color: {self.theme.colour('histogram').name()}; }}")
        text.setHtml(html)
        text.setTextWidth(width or self.width)
        return text

    def put(self, text: QTextDocument, left: float, top: float, part: QRectF | None = None) -> None:
        """All of it, or a `part`, with its corner here."""
        context = QAbstractTextDocumentLayout.PaintContext()
        context.palette = self.theme.palette()
        self.painter.save()
        self.painter.translate(left, top - (part.top() if part else 0))
        if part:
            context.clip = part
            self.painter.setClipRect(part)
        text.documentLayout().draw(self.painter, context)
        self.painter.restore()

    def flow(self, html: str, top: float) -> None:
        """From this height of the present page, over as many as it needs."""
        text = self.text(
            f"<p style='margin: 0; line-height: {top + 1:.0f}px; -qt-line-height-type: "
            f"fixed'>&nbsp;</p>{html}"
        )
        text.setPageSize(QSizeF(self.width, self.height))
        _keep_headings_with_their_text(text, self.height)
        for page in range(text.pageCount()):
            if page:
                self.new_page()
            self.put(text, 0, 0, QRectF(0, page * self.height, self.width, self.height))


def _keep_headings_with_their_text(text: QTextDocument, page_height: int) -> None:
    for block in map(text.findBlockByNumber, range(text.blockCount())):
        style = block.blockFormat()
        room = page_height - text.documentLayout().blockBoundingRect(block).top() % page_height
        if style.headingLevel() and room < _room_for(text, block):
            style.setPageBreakPolicy(style.PageBreakFlag.PageBreak_AlwaysBefore)
            QTextCursor(block).setBlockFormat(style)
            text.markContentsDirty(0, text.characterCount())  # or Qt forgets the paragraphs that follow


def _room_for(text: QTextDocument, heading: QTextBlock) -> float:
    """What a section needs of the page that it starts on. A short one is not split."""
    last = heading
    place = text.documentLayout().blockBoundingRect
    while last.next().isValid() and not last.next().blockFormat().headingLevel():
        last = last.next()
    height = place(last).bottom() - place(heading).top()
    return height if height <= _SHORT_SECTION else _SECTION_ROOM


def plain(text: str) -> str:
    """A figure stays with its unit."""
    return re.sub(r"(?<=\d) (?=k?m\b|%)", "\N{NO-BREAK SPACE}", escape(" ".join(text.split())))


def section(name: str) -> str:
    return f"<h4 style='margin: 12px 0 4px 0'>{name}</h4>"


def paragraph(text: str, size: int = 11, *, bold: bool = False) -> str:
    style = f"margin: 0 0 4px 0; font-size: {size}px; font-weight: {700 if bold else 400}"
    return f"<p style='{style}'>{plain(text)}</p>" if text else ""


def table_of(table: TextTable, width: str) -> str:
    styles = [
        "align=left" if heading in _WORDED else "align=right style='white-space: nowrap'"
        for heading in table[0]
    ]

    if "Why" in table[0]:  # or the reasons would take all the room
        styles[1] += " width=45%"

    def cells(row: list[str], tag: str) -> str:
        return "".join(
            f"<{tag} {style}>{plain(cell)}</{tag}>" for style, cell in zip(styles, row, strict=True)
        )

    striped = zip(cycle(("#ffffff", "#f1f3f5")), table[1:])
    body = "".join(f"<tr bgcolor={shade}>{cells(row, 'td')}</tr>" for shade, row in striped)
    head = f"<thead><tr bgcolor=#dde6ee>{cells(table[0], 'th')}</tr></thead>"
    return f"<table width={width} cellspacing=0 cellpadding=3>{head}{body}</table>"

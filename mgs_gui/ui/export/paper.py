"""Paint text and tables on the A4 pages of a PDF, and build the HTML for them.

All lengths are in pixels at 96 to the inch. Text is escaped, since it may come from users' files.
"""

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
"""The number of layout pixels to the inch."""
_MIN_SECTION_START_HEIGHT = 150
"""The height in pixels that must be left on a page for a long section to start there."""
_MAX_UNSPLIT_SECTION_HEIGHT = 330
"""The greatest height in pixels of a section that is kept together on one page."""
_FOOTER_HEIGHT = 20
"""The height in pixels that is reserved for a page's footer."""
_TEXT_COLUMNS = (*WORDED_COLUMNS, "Place", "Position", "Average walk", "Period", "Left out", "No.", "Order")
"""The headings of the table columns that hold words. These are set flush left and may wrap, unlike columns of
figures.
"""


class Paper:
    """An A4 PDF that is being painted in memory. Use it on the GUI thread, and close it there."""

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
        self.height = int(writer.height() / scale) - _FOOTER_HEIGHT
        self.painter = QPainter(writer)
        self.painter.scale(scale, scale)

    def new_page(self) -> None:
        """Start a page, including the first, and paint its footer with the title and the page number."""
        if self._pages:
            self._writer.newPage()
        self._pages += 1
        words = f"{escaped(self._writer.title())}, page {self._pages}"
        foot = f"<p align=right style='font-size: 9px; color: gray'>{words}</p>"
        self.put(self.text(foot), 0, self.height + 6)

    def close(self) -> bytes:
        """Finish painting and return the PDF's bytes. Closing twice is harmless."""
        if self.painter.isActive():
            self.painter.end()
        return bytes(self._buffer.data().data())

    def text(self, html: str, width: float | None = None) -> QTextDocument:
        """Return `html` laid out for this PDF, `width` pixels wide or else as wide as the page. Nothing is
        painted yet.
        """
        text = QTextDocument(documentMargin=0, defaultFont=self.theme.font(size=11))
        text.documentLayout().setPaintDevice(self._writer)
        text.setDefaultStyleSheet(f"a {{ color: {self.theme.colour('histogram').name()}; }}")
        text.setHtml(html)
        text.setTextWidth(width or self.width)
        return text

    def put(self, text: QTextDocument, left: float, top: float, part: QRectF | None = None) -> None:
        """Paint `text`, or only its rectangle `part`, with the top left corner at `left` and `top` on the
        present page.
        """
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
        """Paint `html` from the height `top` of the present page, and on new pages as needed."""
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
    """Insert a page break before each heading in `text` whose section has too little room left on
    its page.
    """
    for block in map(text.findBlockByNumber, range(text.blockCount())):
        style = block.blockFormat()
        room = page_height - text.documentLayout().blockBoundingRect(block).top() % page_height
        if style.headingLevel() and room < _height_needed(text, block):
            style.setPageBreakPolicy(style.PageBreakFlag.PageBreak_AlwaysBefore)
            QTextCursor(block).setBlockFormat(style)
            text.markContentsDirty(0, text.characterCount())  # Otherwise Qt drops the later paragraphs.


def _height_needed(text: QTextDocument, heading: QTextBlock) -> float:
    """Return the height in pixels that the section under `heading` needs on the page where it starts. A short
    section needs its whole height.
    """
    last = heading
    place = text.documentLayout().blockBoundingRect
    while last.next().isValid() and not last.next().blockFormat().headingLevel():
        last = last.next()
    height = place(last).bottom() - place(heading).top()
    return height if height <= _MAX_UNSPLIT_SECTION_HEIGHT else _MIN_SECTION_START_HEIGHT


def escaped(text: str) -> str:
    """Return `text` escaped for HTML, with a no-break space between a figure and its unit (m, km or %)."""
    return re.sub(r"(?<=\d) (?=k?m\b|%)", "\N{NO-BREAK SPACE}", escape(" ".join(text.split())))


def section(name: str) -> str:
    """Return the HTML of a section heading. `name` is not escaped."""
    return f"<h4 style='margin: 12px 0 4px 0'>{name}</h4>"


def paragraph(text: str, size: int = 11, *, bold: bool = False) -> str:
    """Return the HTML of a paragraph with the escaped `text` in a font of `size` pixels, or ""
    for no text.
    """
    style = f"margin: 0 0 4px 0; font-size: {size}px; font-weight: {700 if bold else 400}"
    return f"<p style='{style}'>{escaped(text)}</p>" if text else ""


def table_of(table: TextTable, width: str) -> str:
    """Return the HTML of a striped table whose first row holds the headings. `width` is an HTML width, such
    as "60%".
    """
    styles = [
        "align=left"
        if heading in _TEXT_COLUMNS
        else "align=right style='white-space: nowrap; padding-right: 8px'"
        for heading in table[0]
    ]

    if "Why" in table[0]:  # Otherwise the reasons would take all of the table's width.
        styles[1] += " width=45%"

    def cells(row: list[str], tag: str) -> str:
        return "".join(
            f"<{tag} {style}>{escaped(cell)}</{tag}>" for style, cell in zip(styles, row, strict=True)
        )

    striped = zip(cycle(("#ffffff", "#f1f3f5")), table[1:])
    body = "".join(f"<tr bgcolor={shade}>{cells(row, 'td')}</tr>" for shade, row in striped)
    head = f"<thead><tr bgcolor=#dde6ee>{cells(table[0], 'th')}</tr></thead>"
    return f"<table width={width} cellspacing=0 cellpadding=3>{head}{body}</table>"

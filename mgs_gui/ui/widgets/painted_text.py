"""A label for text that changes in every frame. A QLabel would lay out the whole window for each change."""

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QAbstractTextDocumentLayout, QFont, QPainter, QPaintEvent, QTextDocument
from PySide6.QtWidgets import QWidget

_MIN_FONT_SHARE = 0.72
"""The share of its font size down to which text is shrunk in order to fit."""


class PaintedText(QWidget):
    """Rich text, wrapped, and centred vertically unless `top`. Text from a user's file must be escaped."""

    def __init__(self, name: str, *, top: bool = False) -> None:
        super().__init__()
        self._top = top
        self.setAccessibleName(name)
        self._document = QTextDocument(self, documentMargin=0)
        self._html = ""
        self._font = QFont()

    def text(self) -> str:
        return self._document.toPlainText()

    def display(self, html: str, font: QFont) -> None:
        """Show this HTML in this font, and repaint only if either has changed."""
        if (html, font) != (self._html, self._font):
            self._html = html
            self._font = font
            self._document.setHtml(html)
            self.setAccessibleDescription(self.text())
            self.update()

    def fits(self) -> bool:
        """Lay the text out in the largest type that fits. Return False if even the smallest is cut off."""
        font = QFont(self._font)
        self._document.setTextWidth(self.width())
        for size in range(self._font.pixelSize(), int(_MIN_FONT_SHARE * self._font.pixelSize()), -1):
            font.setPixelSize(size)
            self._document.setDefaultFont(font)
            if self._document.size().height() <= self.height():
                return True
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self.paint_on(painter)

    def paint_on(self, painter: QPainter) -> None:
        """Paint the text with any painter, such as that of an export."""
        self.fits()
        context = QAbstractTextDocumentLayout.PaintContext()
        context.palette = self.palette()
        context.clip = QRectF(self.rect())
        if not self._top:
            painter.translate(QPointF(0, max(self.height() - self._document.size().height(), 0) // 2))
        self._document.documentLayout().draw(painter, context)

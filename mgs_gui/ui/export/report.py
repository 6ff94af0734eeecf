"""The plan as a PDF for the crew: the map, the plot, the tables, the evidence and the assumptions."""

from datetime import date
from html import escape

from PySide6.QtCore import QBuffer, QCoreApplication, QEvent, QMarginsF, QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QImage,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextCursor,
    QTextDocument,
)

from mgs_gui.subjects.subject import CoverageSubject
from mgs_gui.ui.plots.band import BandPlot
from mgs_gui.ui.plots.map import MapPlot
from mgs_gui.ui.plots.plot import Plot
from mgs_gui.ui.state.frame import Frame
from mgs_gui.ui.theme import Theme
from mgs_gui.wording.assumptions import assumptions
from mgs_gui.wording.evidence import how_tested, visits_table, where_next
from mgs_gui.wording.plan import PlanSummary
from mgs_gui.wording.tables import TextTable

_DPI = 96
_SECTION_ROOM = 150
_MAP_HEIGHT, _BAND_HEIGHT = 340, 280


def report_bytes(summary: PlanSummary) -> bytes:
    scenario, theme = summary.scenario, Theme()
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    # pyqtgraph scales its axes by the device's resolution over the screen's, so the two must be equal.
    writer.setResolution(QImage(1, 1, QImage.Format.Format_ARGB32).logicalDpiX())
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(15, 14, 15, 14), QPageLayout.Unit.Millimeter)
    writer.setTitle(f"Container plan: {scenario.title}" if scenario.title else "Container plan")
    scale = writer.resolution() / _DPI
    width, height = int(writer.width() / scale), int(writer.height() / scale)
    plots: list[tuple[Plot, int]] = [(MapPlot(), _MAP_HEIGHT)] if scenario.river else []
    litter = BandPlot(plain=True)
    litter.leeway, litter.visits = summary.leeway, summary.evidence and summary.evidence.visits
    litter.shows_leeway = summary.leeway is not None
    plots.append((litter, _BAND_HEIGHT))

    text = QTextDocument(documentMargin=0, defaultFont=theme.font(size=11))
    text.documentLayout().setPaintDevice(writer)
    room = QImage(1, 1, QImage.Format.Format_ARGB32)
    room.fill(0)
    text.addResource(QTextDocument.ResourceType.ImageResource, QUrl("room"), room)
    text.setHtml(_html(summary, writer.title(), sum(tall for _, tall in plots)))
    text.setPageSize(QSizeF(width, height))
    _keep_headings_with_their_text(text, height)
    context = QAbstractTextDocumentLayout.PaintContext()
    context.palette = theme.palette()
    with QPainter(writer) as painter:
        painter.scale(scale, scale)
        for page in range(text.pageCount()):
            if page:
                writer.newPage()
            painter.save()
            painter.translate(0, -page * height)
            context.clip = QRectF(0, page * height, width, height)
            painter.setClipRect(context.clip)
            text.documentLayout().draw(painter, context)
            painter.restore()
            if not page:
                top = round(text.documentLayout().blockBoundingRect(text.findBlockByNumber(3)).top())
                _paint_plots(painter, plots, Frame(CoverageSubject(scenario), theme), top, width)
    return bytes(buffer.data().data())


def _keep_headings_with_their_text(text: QTextDocument, page_height: int) -> None:
    for block in map(text.findBlockByNumber, range(text.blockCount())):
        style = block.blockFormat()
        room = page_height - text.documentLayout().blockBoundingRect(block).top() % page_height
        if style.headingLevel() and room < _SECTION_ROOM:
            style.setPageBreakPolicy(style.PageBreakFlag.PageBreak_AlwaysBefore)
            QTextCursor(block).setBlockFormat(style)


def _paint_plots(
    painter: QPainter, plots: list[tuple[Plot, int]], frame: Frame, top: int, width: int
) -> None:
    for plot, height in plots:
        plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        plot.setFixedSize(width, height)
        plot.show()
        plot.show_frame(frame)
        QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        plot.scene().render(painter, QRectF(0, top, width, height), QRectF(0, 0, width, height))
        plot.deleteLater()
        top += height


def _html(summary: PlanSummary, title: str, plots_height: int) -> str:
    """The fourth block keeps room for the plots. All text is escaped, since names come from users' files."""

    def plain(text: str) -> str:
        return escape(" ".join(text.split()))

    def section(name: str) -> str:
        return f"<h4 style='margin: 12px 0 4px 0'>{name}</h4>"

    def paragraph(text: str) -> str:
        return f"<p style='margin: 0 0 4px 0'>{plain(text)}</p>"

    scenario, evidence, containers = summary.scenario, summary.evidence, summary.containers()
    lead = [*summary.basis(), *summary.cautions(), summary.proof(), f"Made on {date.today().isoformat()}."]
    parts = [
        f"<p style='font-size: 20px; margin: 0'><b>{plain(title)}</b></p>",
        f"<p style='font-size: 14px; margin: 6px 0 2px 0'><b>{plain(summary.headline())}</b></p>",
        paragraph(" ".join(lead)),
        f"<p style='margin: 0'><img src='room' width=1 height={plots_height}></p>",
        section("Containers") + _table([row[:2] + row[6:] for row in containers], "85%"),
        section("What each serves") + _table([row[:1] + row[2:6] for row in containers], "85%"),
        section("Compared with other placements") + _table(summary.comparison(), "60%"),
    ]
    if evidence and evidence.test and (tested := summary.back_test()):
        parts += [
            section("Tested on litter left out"),
            paragraph(how_tested(evidence.test)),
            _table(tested, "85%"),
        ]
    if evidence:
        parts += [section("Where to survey next"), paragraph(where_next(evidence.visits))]
        parts += [_table(visits_table(scenario, evidence.visits), "50%")] * bool(len(evidence.visits))
    return "".join([*parts, section("Assumptions"), *map(paragraph, assumptions(scenario))])


def _table(table: TextTable, width: str) -> str:
    def cells(row: list[str], tag: str) -> str:
        row = [cell.replace(" ", "\N{NO-BREAK SPACE}") for cell in row] if tag == "td" else row
        return "".join(
            f"<{tag} align={'right' if column else 'left'}>{escape(cell)}</{tag}>"
            for column, cell in enumerate(row)
        )

    body = "".join(
        f"<tr bgcolor={'#f1f3f5' if n % 2 else '#ffffff'}>{cells(row, 'td')}</tr>"
        for n, row in enumerate(table[1:])
    )
    head = f"<thead><tr bgcolor=#dde6ee>{cells(table[0], 'th')}</tr></thead>"
    return f"<table width={width} cellspacing=0 cellpadding=3>{head}{body}</table>"

"""The plan as a PDF: the decision on the first page, then the crew's pages, then what it rests on."""

import time
from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import QCoreApplication, QEvent, QRectF, Qt

from mgs_gui.files.tiles import Tile, TileServer
from mgs_gui.subjects.subject import CoverageSubject
from mgs_gui.support.progress import Progress, silent
from mgs_gui.ui.drawing.plot import Plot
from mgs_gui.ui.export.crew_pages import CrewPages
from mgs_gui.ui.export.paper import Paper, paragraph, section, table_of
from mgs_gui.ui.grounds import show_findings, view_of
from mgs_gui.ui.grounds.line.band_plot import BandPlot
from mgs_gui.ui.grounds.plane.plane_plot import PlanePlot
from mgs_gui.ui.maps.surroundings import lacking
from mgs_gui.ui.plots.map import MapPlot
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.frame import Frame
from mgs_gui.wording.assumptions import assumptions
from mgs_gui.wording.changes import jobs_table
from mgs_gui.wording.evidence import how_tested, visits_table, where_next
from mgs_gui.wording.plan import PlanSummary

_BAND_HEIGHT, _LEAST_MAP, _MOST_MAP = 280, 440, 720
_MOST_REQUESTS, _MOST_SECONDS = 200, 60.0
"""For one report. Public tile servers forbid fetching in bulk."""
_ONLY_CACHED = (
    "OpenStreetMap's servers forbid fetching for print, so the report has only the tiles that were cached. "
    "Streets from an extract print sharper."
)
_MOST_VISITS = 8

Ask = Callable[[Callable[[], Any]], Any]
"""Runs a function on the GUI thread, and returns its result."""


class Report(NamedTuple):
    content: bytes
    problem: str
    """One line on why the background is missing or incomplete."""


class _Tiles:
    """Loads a report's background, within what its server allows."""

    def __init__(
        self, background: Background | None, ask: Ask, rest: Callable[[], None], progress: Progress
    ) -> None:
        self._background, self._ask, self._rest, self._progress = background, ask, rest, progress
        self._patience = time.monotonic() + _MOST_SECONDS
        self._allowed = background.requests + _MOST_REQUESTS if background else 0
        self._cached_only = bool(background and background.forbids_printing)
        self.problem = _ONLY_CACHED if self._cached_only else ""

    def load(self, tiles: list[Tile], done: float) -> None:
        self._progress(done, "Drawing the maps")
        background, ask = self._background, self._ask
        if background is None or not tiles:
            return
        spent = background.requests > self._allowed or time.monotonic() > self._patience
        if spent and isinstance(background.source, TileServer):
            self._note(
                "The server was slow, or would have been asked too much. An MBTiles file has no limit."
            )
            return
        try:
            ask(lambda: background.want(self, tiles, at_once=True, cached_only=self._cached_only))
            while ask(lambda: background.busy) and time.monotonic() < self._patience + _MOST_SECONDS:
                self._progress(done, "Loading the background")
                self._rest()
            self._note(ask(lambda: lacking(background, tiles)))
        finally:
            ask(lambda: background.want(self, ()))

    def _note(self, problem: str) -> None:
        if problem and not self.problem:
            self.problem = f"The report's background is incomplete. {problem}"


def make_report(
    summary: PlanSummary,
    background: Background | None = None,
    ask: Ask = lambda call: call(),
    rest: Callable[[], None] = QCoreApplication.processEvents,
    progress: Progress = silent,
) -> Report:
    """From a job, `ask` runs a call on the GUI thread. `rest` lets that thread load pictures for a moment."""
    scenario = summary.scenario
    title = f"Container plan: {scenario.title}" if scenario.title else "Container plan"
    tiles = _Tiles(background if scenario.mapped else None, ask, rest, progress)
    decision, grounds = _decision(summary, title), _grounds(summary)
    paper = ask(partial(Paper, title))
    try:
        listed = _first_page(paper, summary, decision, background, ask, tiles)
        crew = CrewPages(summary, background, paper.height)
        for number, page in enumerate(crew.pages):
            ask(partial(crew.begin_page, paper))
            for row, stops in enumerate(page):
                for column, stop in enumerate(stops):
                    tiles.load(crew.tiles(stop), 0.2 + 0.7 * number / len(crew.pages))
                    titled = not column or stop.job is not stops[0].job
                    ask(partial(crew.paint, paper, stop, row, column, titled=titled))
        progress(0.9, "Writing the report")
        ask(partial(_last_pages, paper, summary, grounds if listed else _to_do(summary) + grounds))
        return Report(ask(paper.close), tiles.problem)
    finally:
        paper.close()  # after a failure, when nothing else paints on it


def _first_page(
    paper: Paper, summary: PlanSummary, decision: str, background: Background | None, ask: Ask, tiles: _Tiles
) -> bool:
    """Whether the list of changes had room on it."""
    top, below = ask(lambda: [paper.text(html).size().height() for html in (decision, _to_do(summary))])
    name = view_of(summary.scenario).leading_plot
    least, most = (_BAND_HEIGHT, _BAND_HEIGHT) if name == "band" else (_LEAST_MAP, _MOST_MAP)
    listed = top + least + below <= paper.height
    height = int(min(paper.height - top - (below if listed else 0), most))
    plot = ask(partial(_plot, name, summary, background, paper, height))

    def paint() -> None:
        paper.new_page()
        paper.put(paper.text(decision), 0, 0)
        _paint_plot(paper, plot, top)
        if listed:
            paper.put(paper.text(_to_do(summary)), 0, top + height)

    try:
        tiles.load(getattr(plot, "tiles", []), 0.1)
        ask(paint)
    finally:
        plot.deleteLater()
    return listed


def _last_pages(paper: Paper, summary: PlanSummary, html: str) -> None:
    paper.new_page()
    view = view_of(summary.scenario)
    if view.plan_plot == view.leading_plot:
        paper.flow(html, 0)
        return
    plot = _plot(view.plan_plot, summary, None, paper, _BAND_HEIGHT)
    _paint_plot(paper, plot, 0)
    plot.deleteLater()
    paper.flow(html, _BAND_HEIGHT)


def _plot(name: str, summary: PlanSummary, background: Background | None, paper: Paper, height: int) -> Plot:
    """Laid out off the screen."""
    plot: Plot
    if name == "band":
        plot = band = BandPlot()
        band.shows_leeway = summary.leeway is not None
        show_findings({name: band}, summary)
    else:
        plot = chart = MapPlot(background, axes=False) if name == "map" else PlanePlot(background)
        chart.printed = True
    plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    plot.setFixedSize(paper.width, height)
    plot.show()
    plot.show_frame(Frame(CoverageSubject(summary.scenario), paper.theme))
    QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
    return plot


def _paint_plot(paper: Paper, plot: Plot, top: float) -> None:
    plot.redo()
    whole = QRectF(0, 0, plot.width(), plot.height())
    plot.scene().render(paper.painter, whole.translated(0, top), whole)


def _decision(summary: PlanSummary, title: str) -> str:
    notes = [*summary.cautions(), *summary.words.reminders, f"Made on {date.today().isoformat()}."]
    parts = paragraph(title, 20, bold=True), paragraph(summary.headline(), 15, bold=True)
    return "".join([*parts, paragraph(" ".join(summary.basis()), 13), paragraph(" ".join(notes))])


def _to_do(summary: PlanSummary) -> str:
    if not summary.jobs:
        return ""
    name = "What to change, in this order" if summary.changes else "Where the containers go"
    return section(name) + table_of(jobs_table(summary.jobs), "100%")


def _grounds(summary: PlanSummary) -> str:
    """What the plan rests on. The existing containers are listed in the CSV."""
    scenario, evidence, (rows, (heading, *table)) = summary.scenario, summary.evidence, summary.listed()
    containers = [heading, *(cells for row, cells in zip(rows, table, strict=True) if not row.fixed)]
    parts = []
    if evidence and evidence.test and (tested := summary.back_test()):
        name = "Tested on later litter" if evidence.test.forward else "Tested on litter left out"
        parts += [section(name), paragraph(how_tested(evidence.test)), table_of(tested, "85%")]
    proven = " ".join([summary.share_nearby(), summary.worst_case(), summary.proof()])
    parts += [
        section("Compared with other placements"),
        paragraph(proven),
        table_of(summary.comparison(), "60%"),
    ]
    if len(containers) > 1:
        parts += [section("What each serves"), table_of([row[:1] + row[2:7] for row in containers], "100%")]
    if evidence:
        parts += [section("Where to survey next"), paragraph(where_next(evidence.visits))]
        if len(evidence.visits):
            parts.append(table_of(visits_table(scenario, evidence.visits[:_MOST_VISITS]), "75%"))
    return "".join([*parts, section("Assumptions"), *map(paragraph, assumptions(scenario))])

"""The plan as a PDF: the decision on the first page, then the crew's pages, then what it rests on."""

import time
from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import QCoreApplication, QEvent, QRectF, Qt

from mgs_gui.coverage.facts import Check
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.files.tiles import Tile, TileServer
from mgs_gui.subjects.subject import CoverageSubject
from mgs_gui.support.progress import Progress, silent
from mgs_gui.ui.drawing.plot import Plot
from mgs_gui.ui.export.crew_pages import CrewPages
from mgs_gui.ui.export.paper import Paper, paragraph, plain, section, table_of
from mgs_gui.ui.export.plan_plots import check_plot, plot_named
from mgs_gui.ui.grounds import show_findings, view_of
from mgs_gui.ui.grounds.line.band_plot import BandPlot
from mgs_gui.ui.maps.base_map import BaseMap
from mgs_gui.ui.maps.surroundings import lacking
from mgs_gui.ui.plots.counts import CountsPlot
from mgs_gui.ui.state.background import Background
from mgs_gui.ui.state.frame import Frame
from mgs_gui.wording.assumptions import assumptions
from mgs_gui.wording.changes import jobs_table
from mgs_gui.wording.check import describe_check, map_caption
from mgs_gui.wording.evidence import visits_table, where_next
from mgs_gui.wording.options import districts_table, options_table
from mgs_gui.wording.plan import PlanSummary

_BAND_HEIGHT = 280
_LEAST_MAP = 440
_MOST_MAP = 720
_MOST_REQUESTS = 200
_MOST_SECONDS = 60.0
"""For one report. Public tile servers forbid fetching in bulk."""
_ONLY_CACHED = (
    "OpenStreetMap's servers forbid fetching for print, so the report has only the tiles that were cached. "
    "Streets from an extract print sharper."
)
_MOST_VISITS = 8
_CURVE_HEIGHT = 230
_HEADING_HEIGHT = 40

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
        self._background = background
        self._ask = ask
        self._rest = rest
        self._progress = progress
        self._patience = time.monotonic() + _MOST_SECONDS
        self._allowed = background.requests + _MOST_REQUESTS if background else 0
        self._cached_only = bool(background and background.forbids_printing)
        self.problem = _ONLY_CACHED if self._cached_only else ""

    def load(self, tiles: list[Tile], done: float) -> None:
        self._progress(done, "Drawing the maps")
        background = self._background
        ask = self._ask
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
    decision = _decision(summary, title)
    grounds = _grounds(summary)
    compared = options_table(scenario, summary.scale)
    options = section("The options") + table_of(compared, "100%") if compared else ""
    paper = ask(partial(Paper, title))
    try:
        listed = _first_page(paper, summary, decision, options or _to_do(summary), background, ask, tiles)
        if not listed or options:
            ask(partial(_new_pages, paper, ("" if listed else options) + _to_do(summary)))
        crew = CrewPages(summary, background, paper.height)
        for number, page in enumerate(crew.pages):
            ask(partial(crew.begin_page, paper))
            for row, stops in enumerate(page):
                for column, stop in enumerate(stops):
                    tiles.load(crew.tiles(stop), 0.2 + 0.7 * number / len(crew.pages))
                    titled = not column or stop.job is not stops[0].job
                    ask(partial(crew.paint, paper, stop, row, column, titled=titled))
        progress(0.9, "Writing the report")
        ask(partial(_last_pages, paper, summary, grounds))
        if scenario.facts.check:
            ask(partial(_check_page, paper, scenario, scenario.facts.check))
        return Report(ask(paper.close), tiles.problem)
    finally:
        paper.close()  # after a failure, when nothing else paints on it


def _first_page(
    paper: Paper,
    summary: PlanSummary,
    decision: str,
    table: str,
    background: Background | None,
    ask: Ask,
    tiles: _Tiles,
) -> bool:
    """Return whether the `table`, of the options or else of the changes, had room on it."""
    top, below = ask(lambda: [paper.text(html).size().height() for html in (decision, table)])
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
            paper.put(paper.text(table), 0, top + height)

    try:
        tiles.load(getattr(plot, "tiles", []), 0.1)
        ask(paint)
    finally:
        plot.deleteLater()
    return listed


def _new_pages(paper: Paper, html: str) -> None:
    if html:
        paper.new_page()
        paper.flow(html, 0)


def _last_pages(paper: Paper, summary: PlanSummary, html: str) -> None:
    paper.new_page()
    view = view_of(summary.scenario)
    top = 0.0
    if summary.curve and len(summary.curve.points) > 1:
        curve = CountsPlot(printed=True)
        curve.summary = summary
        top = _put_with_heading(
            paper, "How many containers?", _laid_out(curve, summary.scenario, paper, _CURVE_HEIGHT), top
        )
    if view.plan_plot != view.leading_plot:
        top = _put_with_heading(
            paper, "The litter along the line", _plot(view.plan_plot, summary, None, paper, _BAND_HEIGHT), top
        )
    paper.flow(html, top)


def _check_page(paper: Paper, scenario: Scenario, check: Check) -> None:
    paper.new_page()
    first, *others = describe_check(scenario)
    text = paper.text(
        section("How the last plan fared") + paragraph(first, 13, bold=True) + paragraph(" ".join(others))
    )
    paper.put(text, 0, 0)
    top = text.size().height()
    height = int((paper.height - top) / 2 - _HEADING_HEIGHT)
    for after in (False, True):
        plot, shown = check_plot(scenario, check, None, after=after)
        caption = plain(map_caption(scenario, check, after=after))
        top = _put_with_heading(paper, caption, _laid_out(plot, shown, paper, height), top)


def _put_with_heading(paper: Paper, heading: str, plot: Plot, top: float) -> float:
    """Paint the plot and delete it. Return the height at which the page goes on."""
    text = paper.text(section(heading))
    paper.put(text, 0, top + 6)
    top += text.size().height() + 6
    _paint_plot(paper, plot, top)
    plot.deleteLater()
    return top + plot.height()


def _plot(name: str, summary: PlanSummary, background: Background | None, paper: Paper, height: int) -> Plot:
    plot = plot_named(name, background)
    if isinstance(plot, BandPlot):
        plot.shows_leeway = summary.leeway is not None
        show_findings({name: plot}, summary)
    return _laid_out(plot, summary.scenario, paper, height)


def _laid_out(plot: Plot, scenario: Scenario, paper: Paper, height: int) -> Plot:
    """The plot shows the scenario, off the screen."""
    if isinstance(plot, BaseMap):
        plot.printed = True
    plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    plot.setFixedSize(paper.width, height)
    plot.show()
    plot.show_frame(Frame(CoverageSubject(scenario), paper.theme))
    QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
    return plot


def _paint_plot(paper: Paper, plot: Plot, top: float) -> None:
    plot.redo()
    whole = QRectF(0, 0, plot.width(), plot.height())
    plot.scene().render(paper.painter, whole.translated(0, top), whole)


def _decision(summary: PlanSummary, title: str) -> str:
    notes = [*summary.cautions(), f"Made on {date.today().isoformat()}."]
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
    last = -1 if scenario.reach else None  # a reach gives no leeway
    containers = [heading, *(cells for row, cells in zip(rows, table, strict=True) if not row.fixed)]
    parts = []
    if evidence and evidence.test and (tested := summary.back_test()):
        name = "Tested on later litter" if evidence.test.forward else "Tested on litter left out"
        parts += [section(name), paragraph(summary.how_tested()), table_of(tested, "85%")]
    proven = " ".join([summary.share_nearby(), summary.worst_case(), summary.proof()])
    parts += [
        section("Compared with other placements"),
        paragraph(proven),
        table_of(summary.comparison(), "60%"),
    ]
    if len(containers) > 1:
        parts += [
            section("What each serves"),
            table_of([row[:1] + row[2:7][:last] for row in containers], "100%"),
        ]
    if districts := districts_table(scenario, summary.walk_unit):
        parts[:0] = [section("The districts"), table_of(districts, "100%")]
    if evidence and not (scenario.survey and scenario.survey.of_reports):
        parts += [section("Where to survey next"), paragraph(where_next(evidence.visits))]
        if len(evidence.visits):
            parts.append(table_of(visits_table(scenario, evidence.visits[:_MOST_VISITS]), "75%"))
    return "".join([*parts, section("Assumptions"), *map(paragraph, assumptions(scenario))])

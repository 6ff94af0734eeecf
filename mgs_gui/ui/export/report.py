"""Write a plan's PDF report: the decision on the first page, then the crew's pages, then the evidence and the
assumptions.

`make_report` is the entry point. Heights are in the pixels of `Paper`, 96 to the inch.
"""

import time
from collections.abc import Callable
from datetime import date
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

from PySide6.QtCore import QCoreApplication, QEvent, QRectF, Qt

from mgs_gui.coverage.facts import Check
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.files.tiles import Tile, TileServer
from mgs_gui.subjects.subject import CoverageSubject
from mgs_gui.support.progress import Progress, silent
from mgs_gui.ui.drawing.plot import Plot
from mgs_gui.ui.export.crew_pages import CrewPages
from mgs_gui.ui.export.paper import Paper, escaped, paragraph, section, table_of
from mgs_gui.ui.export.plan_plots import check_plot, plot_named
from mgs_gui.ui.grounds import show_findings, view_of
from mgs_gui.ui.grounds.line.band_plot import BandPlot
from mgs_gui.ui.maps.base_map import BaseMap
from mgs_gui.ui.maps.surroundings import missing_background_message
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
"""The height in pixels of the plot of the litter along a line."""
_MIN_MAP_HEIGHT = 440
"""The least height in pixels to which the first page's map shrinks to make room for a table. A longer table
moves to the next page.
"""
_MAX_MAP_HEIGHT = 720
"""The greatest height in pixels of the first page's map."""
_MAX_TILE_REQUESTS = 200
"""The number of tile requests after which one report asks its server for no more, since public servers forbid
fetching in bulk.
"""
_MAX_TILE_SECONDS = 60.0
"""The seconds after which one report asks its tile server for no more. Tiles that are under way get as long
again to arrive.
"""
_ONLY_CACHED = (
    "OpenStreetMap does not allow downloading its map for print, so the report has only the parts that you "
    "have already viewed. Streets from an OpenStreetMap file print sharper."
)
"""The message to the user when the background's server does not allow fetching tiles for print."""
_MAX_SUGGESTED_VISITS = 8
"""The most places that the table "Where to survey next" lists."""
_CURVE_HEIGHT = 230
"""The height in pixels of the plot "How many containers?"."""
_HEADING_HEIGHT = 40
"""The height in pixels that is reserved for the heading above each of the maps of before and after."""

Ask = Callable[[Callable[[], Any]], Any]
"""The type of a function that runs a given call on the GUI thread, and returns its result."""


class Report(NamedTuple):
    """A finished report: the PDF's bytes, and any problem with its background map."""

    content: bytes
    problem: str
    """One line on why the background map is missing or incomplete, or ""."""


class _TileLoader:
    """Loads the tiles of a report's background map, within limits on time and on requests to the server.

    `ask` and `rest` are as in `make_report`.
    """

    def __init__(
        self, background: Background | None, ask: Ask, rest: Callable[[], None], progress: Progress
    ) -> None:
        self._background = background
        self._ask = ask
        self._rest = rest
        self._progress = progress
        self._deadline = time.monotonic() + _MAX_TILE_SECONDS
        """The `time.monotonic()` after which no more tiles are requested from a server."""
        self._request_limit = background.requests + _MAX_TILE_REQUESTS if background else 0
        """The value of the background's request counter above which no more tiles are requested from a
        server.
        """
        self._cached_only = bool(background and background.forbids_printing)
        self.problem = _ONLY_CACHED if self._cached_only else ""

    def load(self, tiles: list[Tile], done: float) -> None:
        """Load `tiles` and wait for them, unless the limits are used up. `done` is the report's progress,
        from 0 to 1.
        """
        self._progress(done, "Drawing the maps")
        background = self._background
        ask = self._ask
        if background is None or not tiles:
            return
        spent = background.requests > self._request_limit or time.monotonic() > self._deadline
        if spent and isinstance(background.source, TileServer):
            self._note(
                "The map server was slow, or the report needs too much from it. A map file (MBTiles) has no "
                "such limit."
            )
            return
        try:
            ask(lambda: background.want(self, tiles, at_once=True, cached_only=self._cached_only))
            while ask(lambda: background.busy) and time.monotonic() < self._deadline + _MAX_TILE_SECONDS:
                self._progress(done, "Loading the background")
                self._rest()
            self._note(ask(lambda: missing_background_message(background, tiles)))
        finally:
            ask(lambda: background.want(self, ()))

    def _note(self, problem: str) -> None:
        """Record `problem` as the reason why the background is incomplete, unless it is empty or one is
        already recorded.
        """
        if problem and not self.problem:
            self.problem = f"The report's background map is incomplete. {problem}"


def make_report(
    summary: PlanSummary,
    background: Background | None = None,
    ask: Ask = lambda call: call(),
    rest: Callable[[], None] = QCoreApplication.processEvents,
    progress: Progress = silent,
) -> Report:
    """Return the PDF report of the plan in `summary`, with `background` beneath its maps.

    From a background job, pass as `ask` a function that runs a call on the GUI thread. `rest` is called
    repeatedly while tiles load, and must give that thread a moment to load them.
    """
    scenario = summary.scenario
    title = f"Container plan: {scenario.title}" if scenario.title else "Container plan"
    tiles = _TileLoader(background if scenario.mapped else None, ask, rest, progress)
    decision = _decision_html(summary, title)
    evidence = _evidence_html(summary)
    compared = options_table(scenario, summary.scale)
    options = section("The options") + table_of(compared, "100%") if compared else ""
    paper = ask(partial(Paper, title))
    try:
        listed = _first_page(
            paper, summary, decision, options or _changes_html(summary), background, ask, tiles
        )
        if not listed or options:
            ask(partial(_new_pages, paper, ("" if listed else options) + _changes_html(summary)))
        crew = CrewPages(summary, background, paper.height)
        for number, page in enumerate(crew.pages):
            ask(partial(crew.begin_page, paper))
            for row, stops in enumerate(page):
                for column, stop in enumerate(stops):
                    tiles.load(crew.tiles(stop), 0.2 + 0.7 * number / len(crew.pages))
                    titled = not column or stop.job is not stops[0].job
                    ask(partial(crew.paint, paper, stop, row, column, titled=titled))
        progress(0.9, "Writing the report")
        ask(partial(_last_pages, paper, summary, evidence))
        if scenario.facts.check:
            ask(partial(_check_page, paper, scenario, scenario.facts.check))
        return Report(ask(paper.close), tiles.problem)
    finally:
        paper.close()  # This matters only after a failure, when the GUI thread no longer paints on it.


def _first_page(
    paper: Paper,
    summary: PlanSummary,
    decision: str,
    table: str,
    background: Background | None,
    ask: Ask,
    tiles: _TileLoader,
) -> bool:
    """Paint the first page: the HTML `decision`, the map, and the HTML `table` of options or changes if it
    fits. Return whether the table fitted.
    """
    top, below = ask(lambda: [paper.text(html).size().height() for html in (decision, table)])
    name = view_of(summary.scenario).leading_plot
    least, most = (_BAND_HEIGHT, _BAND_HEIGHT) if name == "band" else (_MIN_MAP_HEIGHT, _MAX_MAP_HEIGHT)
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
    """Paint `html` from the top of a new page, over as many pages as it needs. Empty HTML adds no page."""
    if html:
        paper.new_page()
        paper.flow(html, 0)


def _last_pages(paper: Paper, summary: PlanSummary, html: str) -> None:
    """Paint the closing pages: the plots of the number of containers and of the litter along the line, where
    they apply, and then `html`.
    """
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
    """Paint the page on how the last plan fared on new reports, with the maps of before and after."""
    paper.new_page()
    first, *others = describe_check(scenario)
    text = paper.text(
        section("How the last plan did on the new reports")
        + paragraph(first, 13, bold=True)
        + paragraph(" ".join(others))
    )
    paper.put(text, 0, 0)
    top = text.size().height()
    height = int((paper.height - top) / 2 - _HEADING_HEIGHT)
    for after in (False, True):
        plot, shown = check_plot(scenario, check, None, after=after)
        caption = escaped(map_caption(scenario, check, after=after))
        top = _put_with_heading(paper, caption, _laid_out(plot, shown, paper, height), top)


def _put_with_heading(paper: Paper, heading: str, plot: Plot, top: float) -> float:
    """Paint `heading` and `plot` from the height `top`, and delete the plot. Return the height at which the
    page continues.
    """
    text = paper.text(section(heading))
    paper.put(text, 0, top + 6)
    top += text.size().height() + 6
    _paint_plot(paper, plot, top)
    plot.deleteLater()
    return top + plot.height()


def _plot(name: str, summary: PlanSummary, background: Background | None, paper: Paper, height: int) -> Plot:
    """Return a new plot of the plan, as wide as the page and `height` pixels high.

    `name` is "band", "map" or "plane".
    """
    plot = plot_named(name, background)
    if isinstance(plot, BandPlot):
        plot.shows_leeway = summary.leeway is not None
        show_findings({name: plot}, summary)
    return _laid_out(plot, summary.scenario, paper, height)


def _laid_out(plot: Plot, scenario: Scenario, paper: Paper, height: int) -> Plot:
    """Lay out `plot` off the screen, as wide as the page and `height` pixels high, show `scenario` in it, and
    return it.
    """
    if isinstance(plot, BaseMap):
        plot.printed = True
    plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    plot.setFixedSize(paper.width, height)
    plot.show()
    plot.show_frame(Frame(CoverageSubject(scenario), paper.theme))
    QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
    return plot


def _paint_plot(paper: Paper, plot: Plot, top: float) -> None:
    """Paint `plot` on the present page, with its upper edge at the height `top`."""
    plot.redo()
    whole = QRectF(0, 0, plot.width(), plot.height())
    plot.scene().render(paper.painter, whole.translated(0, top), whole)


def _decision_html(summary: PlanSummary, title: str) -> str:
    """Return the HTML that opens the report: the title, the headline, the sentences under it, the cautions
    and the date.
    """
    notes = [*summary.cautions(), f"Report of {date.today().isoformat()}."]
    parts = paragraph(title, 20, bold=True), paragraph(summary.headline(), 15, bold=True)
    return "".join([*parts, paragraph(" ".join(summary.basis()), 13), paragraph(" ".join(notes))])


def _changes_html(summary: PlanSummary) -> str:
    """Return the HTML section with the table of the crew's jobs, or "" if there are none."""
    if not summary.jobs:
        return ""
    name = "What to change, in this order" if summary.changes else "Where the containers go"
    return section(name) + table_of(jobs_table(summary.jobs), "100%")


def _evidence_html(summary: PlanSummary) -> str:
    """Return the HTML sections that support the plan: districts, test, comparison, new containers, where to
    survey next, and assumptions.

    Containers that stay where they are get no row, since the CSV file lists them.
    """
    scenario = summary.scenario
    evidence = summary.evidence
    rows, (heading, *table) = summary.listed()
    # The crew's pages say where each container stands, so those columns are left out here.
    kept = [name not in ("Position", "Latitude, longitude") for name in heading]
    containers = [heading, *(cells for row, cells in zip(rows, table, strict=True) if not row.fixed)]
    parts = []
    if evidence and evidence.test and (tested := summary.back_test()):
        name = (
            "Tested on the survey's later part"
            if evidence.test.forward
            else "Tested on litter that the plan had not seen"
        )
        parts += [section(name), paragraph(summary.how_tested()), table_of(tested, "85%")]
    proven = " ".join([summary.share_nearby(), summary.worst_case(), summary.proof()])
    parts += [
        section("Compared with other ways to place the containers"),
        paragraph(proven),
        table_of(summary.comparison(), "60%"),
    ]
    if len(containers) > 1:
        parts += [
            section("What each container serves"),
            table_of([list(compress(row, kept)) for row in containers], "100%"),
        ]
    if districts := districts_table(scenario, summary.walk_unit):
        parts[:0] = [section("The districts"), table_of(districts, "100%")]
    if evidence and not (scenario.survey and scenario.survey.of_reports):
        parts += [section("Where to survey next"), paragraph(where_next(evidence.visits))]
        if len(evidence.visits):
            parts.append(table_of(visits_table(scenario, evidence.visits[:_MAX_SUGGESTED_VISITS]), "75%"))
    return "".join([*parts, section("Assumptions"), *map(paragraph, assumptions(scenario))])

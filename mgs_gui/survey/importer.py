"""Run an import from start to end: from files to rows, to positions on a ground, to a band, to a scenario.

`ImportRequest` says what to import, and `Importer.run` does it. Where the files are ambiguous, it raises a
`Question`. A reading is the record of how a table was interpreted, such as each column's role.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from mgs_gui.coverage.provenance import Reading
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.arrays import Array
from mgs_gui.support.disk import file_name
from mgs_gui.support.errors import InputError, counted
from mgs_gui.support.progress import Progress, part, silent
from mgs_gui.survey import readings
from mgs_gui.survey.assemble import build_scenario, existing_places, with_note
from mgs_gui.survey.estimate.banding import Banding, build_band
from mgs_gui.survey.files import read_places, read_survey
from mgs_gui.survey.grounds import IMPORTS
from mgs_gui.survey.grounds.banks import both_sides_offer
from mgs_gui.survey.grounds.choosing import choose_ground
from mgs_gui.survey.grounds.plane.districts import Districts, read_districts
from mgs_gui.survey.heaviest import HeavyPlace, heaviest_places, suspect_place
from mgs_gui.survey.joining import join_places
from mgs_gui.survey.known import kept_places, region_of, shapes_of
from mgs_gui.survey.maps.geodesy import UnknownSystem
from mgs_gui.survey.maps.lines import Lines
from mgs_gui.survey.maps.systems import with_suggestions
from mgs_gui.survey.marks import MARK_ROLES, Marks, marks_in, read_marks
from mgs_gui.survey.meaning.columns import Columns, guess_columns
from mgs_gui.survey.meaning.rows import Rows, read_rows
from mgs_gui.survey.options import FILES, USUAL_OFFSET, ImportOptions
from mgs_gui.survey.placing.axes import settle_axes
from mgs_gui.survey.placing.doubts import (
    coarse_line_question,
    most_rows_are_too_far,
    rows_cover_area_question,
)
from mgs_gui.survey.placing.located import Located
from mgs_gui.survey.placing.projecting import survey_places
from mgs_gui.survey.placing.sites import in_the_town, require_one_area, which_river
from mgs_gui.survey.placing.stages import Kept, Stages
from mgs_gui.survey.questions import Choice, Question, listing, quoted
from mgs_gui.survey.readings import ReadTable
from mgs_gui.survey.stacking import stacked
from mgs_gui.survey.streets.adding import with_streets
from mgs_gui.survey.streets.reading import Surroundings, is_extract, read_streets, region_around
from mgs_gui.survey.tables.sources import Pasted
from mgs_gui.survey.tables.table import Table

SHORTHANDS = ("paths", "area", "two_banks", "reading")
"""The keywords of an import that are neither an option nor one of `FILES`.

"paths" and "area" choose that ground and give its map file ("area" may be just True), and "two_banks" chooses
a river with two banks. "reading" takes an earlier imported scenario, whose tables' interpretation is reused.
"""


@dataclass(frozen=True)
class ImportRequest:
    """All that an import needs: the survey, the other files by role (`options.FILES`), and the options."""

    survey: Path | Pasted | Rows
    river: Path | Lines | None = None
    """The ground's lines or outline, as a file or as drawn. `options.ground` says what they are."""
    options: ImportOptions = ImportOptions()  # noqa: RUF009  (it is immutable)
    places: Path | Table | None = None
    existing: Path | Marks | None = None
    sites: Path | None = None
    forbidden: Path | None = None
    bridges: Path | None = None
    streets: Path | None = None
    """An OpenStreetMap extract for the street map. By default it is `river`, if that is such an extract."""
    more_surveys: tuple[Path | Pasted, ...] = ()
    """Further files of the same survey."""
    readings: tuple[Reading, ...] = ()
    """Readings of earlier imports. The first that was made for a table's columns fills in that table's
    options.
    """
    insists: bool = False
    """Whether the first reading applies even if the table has gained or lost columns that have no role."""
    prefers_streets: bool = False
    """Whether to plan along the `streets` when the import itself has chosen an area, as the window does."""

    @classmethod
    def of(cls, surveys: Sequence[Path], given: Mapping[str, Any]) -> "ImportRequest":
        """Build a request from the survey files and the keywords of a library call or a command line.

        `given` maps the names of options, of the other files (`FILES`, such as "existing") and of
        `SHORTHANDS` to their values. Raise `InputError` if they conflict.
        """
        given = dict(given)
        paths = given.pop("paths", None)
        banks = given.pop("two_banks", None)
        banks = banks or given.get("bank") or given.get("bridges") or np.size(given.get("bridge", ()))
        if paths and (given.get("river") or banks):
            raise InputError("Give either paths, or a river line with its banks and bridges, and not both.")
        area = given.pop("area", None)
        if area and paths:
            if given.get("streets", paths) not in (paths, None):
                raise InputError(
                    "With paths and an area, the streets come from the paths' file. Give only that."
                )
            if area is not True:
                given |= {"streets": paths, "along_streets": True}
                paths = None
        if area and not paths:
            if banks or given.get("river") or given.get("through_points"):
                raise InputError("Give either an area, or a line or paths to plan along, and not both.")
            given |= {"ground": "area", "river": None if area is True else area}
        if paths or banks:
            given |= {"ground": "paths", "river": paths} if paths else {"ground": "banks"}
        if given.get("river") and not given.get("ground"):
            given["ground"] = "line"
        earlier = given.pop("reading", None)
        if earlier and not (isinstance(earlier, Scenario) and earlier.survey and earlier.survey.readings):
            raise InputError("That scenario holds no reading. Import without it, and check the columns.")
        files: dict[str, Any] = {name: Path(path) for name in FILES if (path := given.pop(name, None))}
        return cls(
            surveys[0],
            options=ImportOptions.of(given),
            more_surveys=tuple(surveys[1:]),
            readings=earlier.survey.readings if earlier else (),
            **files,
        )


@dataclass(frozen=True)
class Imported:
    """The result of an import: the scenario, with the placed rows and the band that it was built from."""

    scenario: Scenario
    """The scenario. Its `survey` holds the counts of rows, the warnings and the confidence level."""
    located: Located
    banding: Banding
    offer: Question | None = None
    """A proposal to change a choice that the import made, if the user may well prefer another."""


@dataclass
class SoFar:
    """The intermediate results of an import, which a dialog shows during the estimate or beside a `Question`.

    A field keeps its default until the import reaches that stage.
    """

    options: ImportOptions = ImportOptions()  # noqa: RUF009  (it is immutable)
    """The options in effect, including the ground if the import guessed it."""
    recalled: dict[str, Any] = field(default_factory=dict)
    """The options that earlier readings have filled in."""
    table: Table | None = None
    table_of_places: Table | None = None
    survey: ReadTable | None = None
    inventory: ReadTable | None = None
    """The table of existing containers, with its reading."""
    rows: Rows | None = None
    districts: Districts | None = None
    lines: Lines | None = None
    located: Located | None = None
    heaviest: list[HeavyPlace] = field(default_factory=list)
    existing: Array | None = None
    """Rows of longitude and latitude of the existing containers used or, without a map, their positions."""


class Importer:
    """Runs imports, and caches each stage's latest result so a live preview repeats only what has changed.

    Use it from one thread at a time.
    """

    def __init__(self) -> None:
        self.so_far = SoFar()
        self._kept: dict[str, Kept] = {}

    def run(
        self,
        request: ImportRequest,
        progress: Progress = silent,
        *,
        ask: bool = True,
        when_read: Callable[[], object] = lambda: None,
    ) -> Imported:
        """Run the whole import and return its result, or raise a `Question` if the user must decide.

        If most rows lie too far from the line, that is a question, unless `ask` is false or `max_offset` is
        set: then those rows are left out. It is always a question if no row would remain. `when_read` is
        called once the files are read, before the slow estimate begins.
        """
        with self._stages(request, progress) as stages:
            located = self._locate(request, stages)
            options = stages.options
            chosen = request.options.max_offset is not None
            coarse = coarse_line_question(located)
            doubt = (coarse or rows_cover_area_question(located)) if most_rows_are_too_far(located) else None
            if doubt and ((ask and not chosen) or not located.used.any()):
                require_one_area(located.rows, options)  # the far rows may belong to another river
                raise doubt
            located = self.so_far.located = IMPORTS[options.ground].completed(located, stages)
            self.so_far.heaviest = heaviest_places(located.rows, located.used)
            marks = [
                _load_marks(path, role, stages) for role in MARK_ROLES if (path := getattr(request, role))
            ]
            waiting = part(progress, stages.done, stages.done)
            existing, self.so_far.existing = existing_places(located, marks, options, waiting)
            when_read()
            banding = stages.run("banding", build_band, located, existing)
        progress(stages.done, "Making the scenario")
        scenario = build_scenario(located, banding, marks, options, part(progress, stages.done, stages.done))
        scenario, containers = _with_street_map(scenario, request, stages)
        scenario = _with_sources(scenario, self.so_far)
        if suspect := suspect_place(self.so_far.heaviest, options.leave_out):
            scenario = with_note(scenario, suspect.cause)
        rivers = which_river(replace(located.rows, reasons=located.reasons), options)
        if rivers:
            scenario = with_note(scenario, _several_rivers_note(rivers))
        progress(1.0, "Making the scenario")
        offer = coarse if coarse and not chosen else located.ground.offer(located, self.so_far.lines)
        offer = offer or both_sides_offer(scenario, located)
        return Imported(scenario, located, banding, rivers or suspect or offer or containers)

    def located(self, request: ImportRequest, progress: Progress = silent) -> Located:
        """Read the survey's rows and return them placed on the ground, without estimating the litter."""
        with self._stages(request, progress) as stages:
            return self._locate(request, stages)

    def rows(self, request: ImportRequest, progress: Progress = silent) -> Rows:
        """Read and return the survey's rows, without placing them on a ground or estimating the litter.

        Afterwards `so_far.options` holds the options that were used.
        """
        with self._stages(request, progress) as stages:
            return self._read_rows(request, stages)

    def _locate(self, request: ImportRequest, stages: Stages) -> Located:
        """Read the rows, choose the ground if the user named none, lay it out, and return the placed rows."""
        found = self.so_far
        found.rows = request.survey if isinstance(request.survey, Rows) else self._read_rows(request, stages)
        on_streets = stages.options.along_streets
        if not stages.options.ground:
            path = request.river if isinstance(request.river, Path) and found.rows.columns.lat else None
            found.districts = stages.run("districts", read_districts, path) if path else None
            settings: dict[str, Any] = {"ground": "line"}
            if not isinstance(request.river, Lines):
                settings, found.rows = stages.run("choice", choose_ground, found.rows, path, found.districts)
            found.options = stages.options = replace(stages.options, **settings)
            on_streets |= bool(request.prefers_streets and request.streets and settings["ground"] == "area")
        ground = IMPORTS[stages.options.ground]
        found.districts = found.districts if ground.has_districts else None
        found.lines = _given_lines(request, stages) or ground.lay(found.rows, stages)
        found.districts = stages.results.get("districts") if ground.has_districts else None
        if on_streets:
            if not request.streets:
                raise Question("To plan along the streets, give an OpenStreetMap extract.", "streets")
            outline = found.lines
            closed = ground.has_districts
            ground = IMPORTS["paths"]
            found.options = stages.options = replace(stages.options, ground="paths")
            ways = stages.run("ways", ground.read, request.streets)
            found.lines = stages.run("streets within", _streets_within, ways, outline, closed)
        found.located = ground.locate(found.rows, found.lines, stages)
        return found.located

    def _read_rows(self, request: ImportRequest, stages: Stages) -> Rows:
        """Read the survey's table, guess its columns' roles, and return each row's place, amount and date.

        Any table of existing containers is read too, and the results are stored in `so_far`. With the option
        `town`, only that town's rows are used.
        """
        found = self.so_far
        table = found.table = self._read_table(request, stages)
        self._recall(request, table, stages, of_a_survey=True)
        if request.existing:
            with suppress(InputError):  # it is raised again once the survey's places can help to answer it
                self._read_inventory(request, table, stages)
        options = stages.options
        mapped = bool(request.river or options.through_points or options.ground not in ("", "line"))
        columns = Columns()
        try:
            columns = stages.run("columns", _guess_columns_stage, table, mapped)
            found.rows = stages.run("rows", read_rows, table, columns)
        finally:
            found.survey = stages.run("reading", _survey_as_read, table, columns, found.rows)
        # A map file would itself show whether latitude and longitude are swapped.
        if not request.river:
            found.rows = stages.run("axes", settle_axes, found.rows)
        return stages.run("town", in_the_town, found.rows) if options.town else found.rows

    def _read_table(self, request: ImportRequest, stages: Stages) -> Table:
        """Return the survey's files as one table, joined with the table of places if there is one.

        The table of places is also stored in `so_far`.
        """
        sources = request.survey, *request.more_surveys
        table = stages.run("table", _parse_surveys, sources, request.readings, request.insists)
        if not request.places:
            return table
        places = request.places
        if isinstance(places, Path):
            places = stages.run("places", read_places, places, "places")
        self.so_far.table_of_places = places
        return stages.run("joined", join_places, table, places)

    def _read_inventory(self, request: ImportRequest, survey: Table, stages: Stages) -> None:
        """Read the table of existing containers into `so_far.inventory`.

        In `stages.options`, a row filter moves from `where` (the survey's filters) to `existing_where` (the
        containers') if the containers' table has its column and the `survey` does not.
        """
        table = stages.run("inventory", read_places, request.existing, "existing")
        options = stages.options
        theirs = tuple(
            pair for pair in options.where if table.has(pair[0]) and not survey.for_filters.has(pair[0])
        )
        ours = tuple(pair for pair in options.where if pair not in theirs)
        stages.options = replace(options, where=ours, existing_where=options.existing_where + theirs)
        self._recall(request, table, stages, of_a_survey=False)
        self.so_far.inventory = ReadTable.of(table, readings.inventory_reading(table, stages.options))

    def _recall(self, request: ImportRequest, table: Table, stages: Stages, *, of_a_survey: bool) -> None:
        """Fill in the options the user left open, from the first of `request.readings` that fits this table.

        A `Reading` records how an earlier import interpreted a table. `of_a_survey` is True for the survey's
        table, and False for the containers'. The options are changed in `stages` and in `so_far`. With
        `request.insists`, the first `Reading` is used whether it fits or not.
        """
        for reading in request.readings:
            if request.insists or readings.fits(reading, table, of_a_survey=of_a_survey):
                recalled = readings.recalled_options(reading, table, stages.options)
                stages.options = replace(stages.options, **recalled)
                self.so_far.recalled |= recalled
                break
        self.so_far.options = stages.options

    @contextmanager
    def _stages(self, request: ImportRequest, progress: Progress) -> Iterator[Stages]:
        """Reset `so_far` and yield a new `Stages`, which runs the import's steps and caches their results.

        If the block raises `UnknownSystem`, that question gains suggested coordinate systems that fit the
        other file's location.
        """
        self.so_far = SoFar(request.options)
        stages = Stages(request.options, progress, self._kept)
        try:
            yield stages
        except UnknownSystem as question:
            waiting = part(progress, stages.done, stages.done)
            known = self._known_places(request, question.option)
            raise with_suggestions(question, known, waiting) from None

    def _known_places(self, request: ImportRequest, unknown: str) -> Array | None:
        """Return rows of longitude and latitude from the file whose coordinate system is known, or None.

        `unknown` names the option that is asked for. If it is "survey_crs", the points of the ground's lines
        are returned, and otherwise the survey's places.
        """
        with suppress(InputError):
            if unknown != "survey_crs":
                return survey_places(self.so_far.rows, request.options) if self.so_far.rows else None
            # Any ground's lines tell where they lie, and paths take them as they come.
            options = replace(request.options, ground=request.options.ground or "paths")
            if lines := _given_lines(request, Stages(options, silent, self._kept)):
                return np.vstack([piece.points for piece in lines.pieces])
        return None


def _parse_surveys(
    sources: tuple[Path | Pasted, ...],
    earlier: tuple[Reading, ...],
    insists: bool,
    options: ImportOptions,
    progress: Progress,
) -> Table:
    """Read the survey's files, and return their rows stacked in one table.

    The `earlier` `Reading` records are tried in turn for the parsing options left open, such as the sheet and
    the header's line. One is accepted if it lists all the columns that result or, with `insists`, at least
    one.
    """
    chosen = {name: getattr(options, name) for name in (*readings.PARSING_OPTIONS, "survey_crs")}

    def parse(settings: dict[str, Any]) -> Table:
        """Read all the files with these import options, given by name, and return them as one table."""
        shares = [
            part(progress, done / len(sources), (done + 1) / len(sources)) for done in range(len(sources))
        ]
        given = ImportOptions(**settings)
        return stacked([read_survey(source, given, own) for source, own in zip(sources, shares, strict=True)])

    for reading in earlier:
        if settings := readings.settings_of(reading, tuple(name for name in chosen if chosen[name] is None)):
            with suppress(InputError):
                table = parse(chosen | settings)
                known = {name for name, _ in reading.roles}.intersection(table.names)
                if len(known) >= (1 if insists else len(table.names)):
                    return table
    return parse(chosen)


def _streets_within(
    ways: Lines, outline: Lines | None, closed: bool, options: ImportOptions, _: Progress
) -> Lines:
    """Return the streets `ways` with `within` set to the region that is planned for, and a warning added.

    The region is the inside of the `outline` if that is `closed`. Otherwise the outline is a river line, and
    the region reaches `max_offset` (by default 500) metres to each side. Without an outline it is None. No
    street is cut or dropped here.
    """
    margin = USUAL_OFFSET if options.max_offset is None else options.max_offset
    within = outline and region_of(outline, closed=closed, margin=margin)
    said = "Walks follow the streets" + (
        f", and the plan is for those within {outline.source}." if outline and closed else "."
    )
    return replace(ways, within=within, warnings=(*ways.warnings, said))


def _survey_as_read(
    table: Table, columns: Columns, rows: Rows | None, options: ImportOptions, _: Progress
) -> ReadTable:
    """Return the survey's table with a `Reading`, the record of how its columns were interpreted.

    `rows` is None if they could not be read.
    """
    return ReadTable.of(table, readings.survey_reading(table, columns, rows, options))


def _load_marks(path: Path | Marks, role: str, stages: Stages) -> Marks:
    """Return the `Marks` in the file at `path`, or `path` itself if it is `Marks` already.

    `role` says what they are: "existing" containers, candidate "sites", "forbidden" places or "bridges".
    """
    if isinstance(path, Marks):
        return path
    if role != "existing":
        return stages.run(role, read_marks, path, role)
    return stages.run(role, marks_in, stages.run("inventory", read_places, path, role), role)


def _with_sources(scenario: Scenario, found: SoFar) -> Scenario:
    """Return the scenario with what a later update needs, to do without the original files, saved in it.

    That is the `Reading` records (how the survey's and the containers' tables were interpreted), the table of
    places, and the chosen districts or planned region. All come from `found`.
    """
    assert scenario.survey is not None
    survey, inventory = (each.reading if each else None for each in (found.survey, found.inventory))
    facts = replace(
        scenario.facts, places=kept_places(found.table_of_places) if found.table_of_places else ()
    )
    if found.districts and found.districts.names:
        chosen = found.districts.chosen(found.options.river_name)
        facts = facts.with_shapes("district", shapes_of("district", chosen.names, chosen.shapes))
    elif found.lines and found.lines.within:
        facts = facts.with_shapes("district", shapes_of("district", [""], np.array([found.lines.within])))
    record = replace(scenario.survey, reading=survey, inventory_reading=inventory)
    return replace(scenario, survey=record, facts=facts)


def _given_lines(request: ImportRequest, stages: Stages) -> Lines | None:
    """Return the ground's lines from the request's map file or drawing, or None if it has neither."""
    if isinstance(request.river, Path):
        return IMPORTS[stages.options.ground].lines_in(request.river, stages)
    return request.river


def _several_rivers_note(rivers: Question) -> str:
    """Return the warning that the rows name several rivers, taken from the choices of `rivers`."""
    names = listing([quoted(each.label) for each in rivers.choices if each.option == "where"])
    return f"The rows that are used name {names}. If these are different rivers, the import needs a filter."


def _with_street_map(
    scenario: Scenario, request: ImportRequest, stages: Stages
) -> tuple[Scenario, Question | None]:
    """Return the scenario with a background street map, and an offer to use that map's containers, or None.

    The streets come from `request.streets`, or else from `request.river` if that is an OpenStreetMap extract.
    An error in the latter becomes a note, and does not stop the import. The offer is made only if the request
    has no existing containers.
    """
    path = request.streets or request.river
    if not isinstance(path, Path):
        return scenario, None
    try:
        only_a_backdrop = request.streets and not request.options.along_streets
        if not (only_a_backdrop or stages.run("extract", _is_extract, path)):
            return scenario, None
        found = stages.run("streets", _read_streets, path, region_around(scenario))
        scenario = with_note(*with_streets(scenario, found))
    except InputError as error:
        if request.streets:
            raise
        return with_note(scenario, f"The map has no streets. {error}"), None
    if request.existing or not found.containers:
        return scenario, None
    cause = f"{file_name(path)} also shows {counted(found.containers, 'public container')} around here."
    return scenario, Question(cause, "existing", [Choice("start from these", "existing", path)])


def _is_extract(path: Path, _: ImportOptions, progress: Progress) -> bool:
    """Return whether the file is an OpenStreetMap extract. The signature is the one that
    `Stages.run` needs.
    """
    return is_extract(path, progress)


def _read_streets(path: Path, region: Any, _: ImportOptions, progress: Progress) -> Surroundings:
    """Read the street map within `region`, a shape in degrees. The signature is the one that `Stages.run`
    needs.
    """
    return read_streets(path, region, progress)


def _guess_columns_stage(table: Table, mapped: bool, options: ImportOptions, _: Progress) -> Columns:
    """Guess the role of each column, such as latitude or amount.

    `mapped` says whether a map is given or will be made. Coordinates are then preferred to distances along a
    river.
    """
    return guess_columns(table, options, mapped)

"""Declare every option of an import, once. The command's flags and the dialog's controls are generated from
here.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, NamedTuple

from mgs_gui.support.limits import MAX_AGENTS, MAX_CELLS, MAX_COORDINATE, MAX_RIVER_WIDTH
from mgs_gui.survey.limits import MAX_SURVEY_BINS
from mgs_gui.survey.questions import Question

KILOMETRES = {"km": 1.0, "m": 0.001, "mi": 1.609344}
"""The length in km of each unit that a distance along the river may have."""
USUAL_OFFSET = 500.0
"""The default for `max_offset`: the distance in metres from the line beyond which a row is left out."""
_DISTANCE_LIMITS = (0, 100_000)
"""The least and the greatest value of an option that is a distance in metres."""


COLUMNS = "Columns"
"""The title of the group of options that say what each column holds."""
ROWS = "Rows"
"""The title of the group of options that say what a row is and which rows are used."""
TABLE = "Table"
"""The title of the group of options on how the survey's file and its values are read."""
RIVER = "River"
"""The title of the group of options on how the ground's line is read, built and measured."""
PATHS = "Paths"
"""The title of the group of options for paths, streets and two banks."""
OTHER = "Files"
"""The title of the group of options for the further files, such as that of the existing containers."""
LITTER = "Litter"
"""The title of the group of options on how the litter is estimated and what is planned for."""

FILES = {
    "river": ("Map", "A map file or a table of coordinates with the line, the paths or the outline"),
    "places": (
        "Table of places",
        "A file that gives the coordinates of the places which the survey only names",
    ),
    "bridges": ("Bridges", "A file of bridges, as points, as kilometres or as roads that cross the river"),
    "existing": ("Existing containers", "A table or map file of the containers that stand today"),
    "sites": ("Permitted sites", "A file of the only places where a new container may go"),
    "forbidden": ("Forbidden areas", "A file of areas or stretches where no new container may go"),
    "streets": ("Streets", "An OpenStreetMap extract, to draw the streets and name the places"),
}
"""The label and the help text for each role that a file can have besides the survey."""


class Option(NamedTuple):
    """How one field of `ImportOptions` is offered to the user."""

    group: str
    """The title of the group in which the option is shown, such as `COLUMNS`."""
    label: str
    help: str
    value: str = ""
    """The placeholder for what is typed after the flag, such as "COL", or "N" for a whole number. It is empty
    for a switch.
    """
    choices: Mapping[Any, str] | None = None
    """The values on offer, each with its label. An option that takes text accepts no others."""
    limits: tuple[float, float] | None = None
    """The least and the greatest value allowed."""
    repeated: bool = False
    """Whether the option takes several values."""
    default: Any = None


def _option(*details: Any, **more: Any) -> Any:
    """Return a dataclass field whose default and metadata come from the `Option` with these arguments."""
    option = Option(*details, **more)
    return field(default=option.default, metadata={"option": option})


def _column(label: str, help: str) -> Any:
    """Return the field of an option that names a column of the table."""
    return _option(COLUMNS, label, help, "COL")


def _switch(group: str, label: str, help: str) -> Any:
    """Return the field of an on/off option that is off by default.

    `group` is the heading under which the option is listed.
    """
    return _option(group, label, help, default=False)


def _layer(role: str) -> Any:
    """Return the field of an option that chooses the map layer or the sheet to read in a further file.

    `role` names the file's contents in the label and the help text, such as "containers".
    """
    text = f"The layer or sheet to use, if the file of {role} has several"
    return _option(OTHER, f"Layer of {role}", text, "NAME")


@dataclass(frozen=True)
class ImportOptions:
    """All settings of an import. Each field's help text describes it.

    None leaves a setting for the import to guess. For a column, "" says that there is none. An invalid value
    raises a `Question`.
    """

    position: str | None = _column("Distance", "The column with each row's distance along the line")
    lat: str | None = _column("Latitude", "The column with the latitude (guessed if not given)")
    lon: str | None = _column("Longitude", "The column with the longitude (guessed if not given)")
    stretch_from: str | None = _column(
        "Stretch from", "The column with the distance at which each row's stretch starts"
    )
    stretch_to: str | None = _column(
        "Stretch to", "The column with the distance at which each row's stretch ends"
    )
    amount: tuple[str, ...] | None = _option(
        COLUMNS,
        "Litter",
        'The column with the amount of litter. To add up several, repeat it or give a pattern such as "G*"',
        "COL",
        repeated=True,
    )
    lower: str | None = _column(
        "Lower bound", "The column with the least litter, if the file gives ranges and not counts"
    )
    upper: str | None = _column(
        "Upper bound", "The column with the most litter, if the file gives ranges and not counts"
    )
    date: str | None = _column(
        "Date or round", "The column with the date, or with the number of the survey's round"
    )
    effort: str | None = _column(
        "Length searched", "The column with the length that was searched at each visit"
    )
    visit_count: str | None = _column(
        "Number of visits", "The column that says over how many visits a row's litter was added up"
    )
    litter_type: str | None = _column(
        "Type of litter", "The column with the type of litter, if a visit has a row for each type"
    )
    bank: str | None = _column(
        "Bank",
        "The column with the bank: left or right looking downstream, or a compass side. Without it, the "
        "coordinates decide",
    )
    place_name: str | None = _column(
        "Site's name", "The column with the place's name, which is looked up in the table of places"
    )
    visit_by: tuple[str, ...] | None = _option(
        COLUMNS,
        "Identifies a visit",
        "The columns that together identify one visit. Rows that agree in all of them are added up",
        "COL",
        repeated=True,
    )
    locked: str | None = _column(
        "Must stay", "The column in the containers' file that marks those which no plan may move or remove"
    )
    existing_column: tuple[tuple[str, str], ...] = _option(
        COLUMNS,
        "Containers' column",
        "What a column of the containers' file holds, as in name=Address. The roles are lat, lon, position,"
        " name and id",
        "ROLE=COL",
        repeated=True,
        default=(),
    )

    items: bool = _switch(ROWS, "Finds", "Each row is a report or a find, so clean places have no row")
    visits: bool = _switch(
        ROWS, "Visits", "Each row is a count from a visit to one place, or a part of that count"
    )
    where: tuple[tuple[str, str], ...] = _option(
        ROWS,
        "Filter",
        "Use only the rows that have this value in this column, as in Category=Litter. Repeat it for more "
        "values. The column may also be in the file of places or containers",
        "COL=VALUE",
        repeated=True,
        default=(),
    )
    existing_where: tuple[tuple[str, str], ...] = _option(
        ROWS,
        "Filter of the containers",
        "Use only the containers that have this value in this column. It is needed if the survey has a "
        "column of the same name",
        "COL=VALUE",
        repeated=True,
        default=(),
    )
    all_rows: bool = _switch(
        ROWS, "All subjects", "In a list of complaints, also use those that seem not to be about litter"
    )
    since: str | None = _option(
        ROWS, "From", "Use only rows from this year, month or day on, as in 2022 or 2022-06-30", "DATE"
    )
    until: str | None = _option(
        ROWS, "Until", "Use only rows up to the end of this year, month or day", "DATE"
    )
    leave_out: tuple[str, ...] = _option(
        ROWS,
        "Places left out",
        "Leave out the rows at this place, given as latitude,longitude or as a distance along the line",
        "PLACE",
        repeated=True,
        default=(),
    )

    sheet: str | None = _option(
        TABLE,
        "Sheet or layer",
        "The sheet or map layer that holds the survey, if its file has several",
        "NAME",
    )
    header_line: int | None = _option(
        TABLE,
        "Header on line",
        "The number of the line that holds the columns' names, or 0 if there is none",
        "N",
        limits=(0, 10_000),
    )
    delimiter: str | None = _option(
        TABLE, "Separator", 'The character between columns, such as ";", or the word "tab"', "C"
    )
    encoding: str | None = _option(
        TABLE,
        "Encoding",
        "The file's character set, such as cp1250. Give it if accented letters come out wrong",
        "NAME",
    )
    decimal: str | None = _option(
        TABLE,
        "Decimal mark",
        "Whether numbers are written with a point (1.5) or a comma (1,5)",
        ".|,",
        {".": "point", ",": "comma"},
    )
    day_first: bool | None = _option(
        TABLE,
        "Dates start with",
        "Whether dates start with the day, so that 01/02/2024 is in February. It is needed only if no date "
        "shows that",
        choices={True: "the day", False: "the month"},
    )
    unit: str | None = _option(
        TABLE,
        "Distances in",
        "The unit of the distances along the line (default: as the column's name says, or km)",
        "km|m|mi",
        {"km": "km", "m": "m", "mi": "miles"},
    )
    survey_crs: str | None = _option(
        TABLE,
        "Survey's coordinates",
        "The survey's coordinate system, such as EPSG:28992, if it is not latitude and longitude",
        "CODE",
    )
    swap: bool | None = _option(
        TABLE,
        "Latitude and longitude",
        "Whether latitude and longitude are in each other's columns",
        choices={False: "are right", True: "are swapped"},
    )
    town: str | None = _option(
        TABLE, "Only the town", "The town to plan for, if the survey covers several", "NAME"
    )
    far_sites: bool | None = _option(
        TABLE,
        "Far sites",
        "Whether to plan also for surveyed places that lie far from all the others",
        choices={True: "are planned for", False: "are left out"},
    )

    max_offset: float | None = _option(
        RIVER,
        "Farthest row (m)",
        "Leave out litter that lies more than this many metres from the line (default 500)",
        "METRES",
        limits=_DISTANCE_LIMITS,
    )
    through_points: bool = _switch(
        RIVER,
        "Lay a line through the places",
        "If you have no map of the line, draw a rough one through the surveyed places",
    )
    together: bool = _switch(
        RIVER,
        "One plan for all rivers",
        "Make one plan of all rows, although they seem to lie on several rivers or in separate areas",
    )
    flip: bool = _switch(
        RIVER, "Measure from the other end", "Count the kilometres from the line's other end"
    )
    start_km: float | None = _option(
        RIVER,
        "Starting km",
        "The kilometre at which the line starts. It replaces any kilometres in the line's file",
        "KM",
        limits=(-100_000, 100_000),
    )
    river_name: str | tuple[str, ...] | None = _option(
        RIVER,
        "Name on the map",
        "Plan only for the district, river or paths of this name in the map file. Repeat it for more, or "
        'give "" for all',
        "NAME",
        repeated=True,
    )
    river_layer: str | None = _option(
        RIVER, "Layer of the line", "The layer or sheet that holds the line, the paths or the outline", "NAME"
    )
    max_gap: float = _option(
        RIVER,
        "Join gaps to (m)",
        "Join pieces of the line across gaps of up to this many metres (default 1000)",
        "METRES",
        limits=_DISTANCE_LIMITS,
        default=1000.0,
    )
    crs: str | None = _option(
        RIVER,
        "Line's coordinates",
        "The coordinate system of the line, the paths or the outline, such as EPSG:28992, if the file names"
        " none or a wrong one",
        "CODE",
    )
    river_columns: str | None = _option(
        RIVER,
        "Line's columns",
        'If the line is a table, what its columns hold, such as km,x,y. "-" skips a column',
        "ORDER",
    )
    river_swap: bool = _switch(
        RIVER, "Line's x and y are exchanged", "The line's x and y are in each other's columns"
    )
    fold: bool = _option(
        RIVER,
        "Fold a track that doubles back",
        "Count a recorded track that goes out and back only once (the default)",
        default=True,
    )

    ground: str = ""
    """The ground: one "line", the two "banks" of that line, a network of "paths", or an "area", which needs
    no file. Empty lets the import guess. It has no flag of its own, since other flags imply it.
    """
    along_streets: bool = _switch(
        PATHS,
        "Plan along the streets",
        "Measure walks along the streets inside the area or beside the line. It needs a file of streets",
    )
    upstream: bool | None = _option(
        PATHS,
        "Kilometres rise",
        "Whether the kilometres rise upstream. That tells the left bank from the right, as seen looking "
        "downstream",
        choices={False: "downstream", True: "upstream"},
    )
    width: float | None = _option(
        PATHS,
        "River's width (m)",
        "The river's width in metres, which is the walk over a bridge",
        "METRES",
        limits=(1, MAX_RIVER_WIDTH),
    )
    bridge: tuple[float, ...] = _option(
        PATHS,
        "Bridges at km",
        "The kilometre of a bridge along the river. Give one for each bridge",
        "KM",
        repeated=True,
        default=(),
    )
    path_gap: float = _option(
        PATHS,
        "Join ends to (m)",
        "Join the end of a path to another path within this many metres (default 5)",
        "METRES",
        limits=(0, 10_000),
        default=5.0,
    )
    all_paths: bool = _switch(
        PATHS,
        "Plan for paths or areas without rows too",
        "Plan also for the paths and separate areas in which the survey has no rows",
    )

    nearby: float | None = _option(
        OTHER,
        "Within (m)",
        "Use existing containers and permitted sites up to this many metres from the line, the paths or the"
        " area",
        "METRES",
        limits=_DISTANCE_LIMITS,
    )
    other_crs: str | None = _option(
        OTHER,
        "Other coordinates",
        "The coordinate system of the containers, sites and forbidden areas, if their files name none",
        "CODE",
    )
    places_layer: str | None = _layer("places")
    existing_layer: str | None = _layer("containers")
    sites_layer: str | None = _layer("sites")
    forbidden_layer: str | None = _layer("forbidden areas")
    bridges_layer: str | None = _layer("bridges")

    as_counted: bool = _option(
        LITTER,
        "Litter",
        "Use each stretch's own counts, without evening them out with those nearby. No walk is promised then",
        choices={False: "smooth estimate", True: "by stretch, as counted"},
        default=False,
    )
    confidence: float = _option(
        LITTER,
        "Confidence",
        "How sure you want to be that the promised walk holds, in percent (default 95)",
        "LEVEL",
        {level / 100: f"{level} %" for level in (50, 80, 90, 95, 99)},
        default=0.95,
    )
    cells: int | None = _option(
        LITTER,
        "Cells",
        "The number of small parts for which the litter is estimated. More are finer but slower (default "
        "300, and more on paths and in an area)",
        "N",
        limits=(10, MAX_CELLS),
    )
    bins: int | None = _option(
        LITTER,
        "Stretches",
        "Divide the line into this many equal stretches, and use each one's own counts",
        "N",
        limits=(1, MAX_SURVEY_BINS),
    )
    range: tuple[float, float] | None = _option(
        LITTER,
        "Range",
        "The kilometres of the line between which to plan (default: the surveyed part)",
        "FROM TO",
    )
    searched_all: bool | None = _option(
        LITTER,
        "People looked",
        "Whether people looked everywhere, so that a part without finds counts as clean and not as unknown",
        choices={True: "everywhere, as with reports", False: "only near their finds"},
    )
    surveyed_only: bool = _switch(
        LITTER, "Surveyed stretches only", "Plan as if there were no litter where nobody looked"
    )
    keep_heaps: bool = _switch(
        LITTER,
        "Keep heaps",
        "Keep a count that is far above all around it. Otherwise it is set aside as a one-off heap",
    )
    bounds: str | None = _option(
        LITTER,
        "Ready bounds are",
        "Whether the file's lower and upper bounds are per unit of length (density) or per stretch (amount)",
        "density|amount",
        {"density": "per length", "amount": "per stretch"},
    )
    containers: int = _option(
        LITTER,
        "Containers",
        "The number of new containers that a plan has unless you ask for another (default 5)",
        "N",
        limits=(1, MAX_AGENTS),
        default=5,
    )

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "ImportOptions":
        """Build validated options from the keywords of a library call or a command line, ignoring any None.

        A single value may stand for a list, and a mapping for a list of pairs. An invalid value raises a
        `Question`.
        """
        from mgs_gui.support.schema import TypeAdapter, ValidationError

        chosen = {name: _normalised_value(name, value) for name, value in given.items() if value is not None}
        try:
            return TypeAdapter(cls).validate_python(chosen)
        except ValidationError as failure:
            error = failure.errors()[0]
        if isinstance(cause := error.get("ctx", {}).get("error"), Question):
            raise cause
        name = str(error["loc"][0])
        raise Question(f"{name} cannot be {given[name]!r:.60}: {error['msg']}.", name)

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            value = getattr(self, name)
            if isinstance(value, str) and option.choices and value not in option.choices:
                raise Question(f"The {name} must be {' or '.join(map(repr, option.choices))}.", name)
            if value is not None and option.limits and not option.limits[0] <= value <= option.limits[1]:
                least, most = option.limits
                raise Question(f"The {name.replace('_', ' ')} must be from {least:,} to {most:,}.", name)
        if self.ground not in ("", "line", "banks", "paths", "area"):
            raise Question("The ground must be 'line' or 'banks' or 'paths' or 'area'.", "ground")
        if self.items and (self.visits or self.visit_by):
            raise Question("A row is either a find or a visit. Choose one.", "visits")
        if not 0.5 <= self.confidence <= 0.995:
            raise Question("The confidence level must be from 50 % to 99.5 %.", "confidence")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise Question("The delimiter must be one character, and no quote or line break.", "delimiter")
        if self.range and not (self.range[0] < self.range[1] and math.hypot(*self.range) < MAX_COORDINATE):
            raise Question("The range must run from a smaller number to a larger one.", "range")


OPTIONS: dict[str, Option] = {
    each.name: each.metadata["option"] for each in fields(ImportOptions) if each.metadata
}
"""The description of each field of `ImportOptions` that is offered to the user, by the field's name."""


def _normalised_value(name: str, value: Any) -> Any:
    """Return `value` converted from shorthand to the option `name`'s type, such as a string to a tuple."""
    if isinstance(value, Mapping):
        return [(column, str(each)) for column, each in value.items()]
    if name in ("amount", "visit_by", "leave_out") and isinstance(value, str | list):
        return tuple(filter(None, [value] if isinstance(value, str) else value))
    if name in ("since", "until"):
        return str(value)
    if name == "bridge" and isinstance(value, Real):
        return (value,)
    return "\t" if name == "delimiter" and value == "tab" else value

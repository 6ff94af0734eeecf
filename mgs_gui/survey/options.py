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


# The titles of the groups in which the options are shown.
COLUMNS = "Columns"
ROWS = "Rows"
TABLE = "Table"
RIVER = "River"
PATHS = "Paths"
OTHER = "Files"
LITTER = "Litter"

FILES = {
    "river": ("Map", "A map file or a table of coordinates with the river line"),
    "places": ("Table of places", "Where the survey's named sites are"),
    "bridges": ("Bridges", "Bridges as points or km, or roads that cross the river"),
    "existing": ("Existing containers", "The containers that stand today"),
    "sites": ("Permitted sites", "The only places where a new container may go"),
    "forbidden": ("Forbidden areas", "Areas or stretches where no new container may go"),
    "streets": ("Streets", "An OpenStreetMap extract, for the streets, water, parks and buildings"),
}
"""The label and the help text for each role that a file can have besides the survey."""


class Option(NamedTuple):
    """How one field of `ImportOptions` is offered to the user."""

    group: str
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
    """Return a dataclass field whose default and metadata come from the `Option` built from these
    arguments.
    """
    option = Option(*details, **more)
    return field(default=option.default, metadata={"option": option})


def _column(label: str, help: str) -> Any:
    """Return the field of an option that names a column of the table."""
    return _option(COLUMNS, label, help, "COL")


def _switch(group: str, label: str, help: str) -> Any:
    """Return the field of an on/off option that is off by default."""
    return _option(group, label, help, default=False)


def _layer(role: str) -> Any:
    """Return the field of an option that chooses the layer or sheet in the file that holds `role`."""
    return _option(OTHER, f"Layer of {role}", "The layer or sheet to use, if that file has several", "NAME")


@dataclass(frozen=True)
class ImportOptions:
    """All settings of an import. Each field's help text describes it.

    None leaves a setting for the import to guess. For a column, "" says that there is none. An invalid value
    raises a `Question`.
    """

    position: str | None = _column("Distance", "The distance along the river")
    lat: str | None = _column("Latitude", "The latitude")
    lon: str | None = _column("Longitude", "The longitude")
    stretch_from: str | None = _column("Stretch from", "The start of each row's stretch")
    stretch_to: str | None = _column("Stretch to", "The end of each row's stretch")
    amount: tuple[str, ...] | None = _option(
        COLUMNS,
        "Litter",
        'The amount of litter. Repeat it to add up several columns, or give a pattern such as "G*"',
        "COL",
        repeated=True,
    )
    lower: str | None = _column("Lower bound", "A ready lower bound on the litter")
    upper: str | None = _column("Upper bound", "A ready upper bound on the litter")
    date: str | None = _column("Date or round", "The date, or the round of the survey")
    effort: str | None = _column("Length searched", "The length of bank that was searched")
    visit_count: str | None = _column("Number of visits", "The number of visits that a row's amount totals")
    litter_type: str | None = _column("Type of litter", "The type of litter, if a visit has a row for each")
    bank: str | None = _column("Bank", "Left or right. Without it, a row's side of the line counts")
    place_name: str | None = _column("Site's name", "The name by which the table of places is joined")
    visit_by: tuple[str, ...] | None = _option(
        COLUMNS,
        "Identifies a visit",
        "The columns that together identify one visit, whose rows are added up",
        "COL",
        repeated=True,
    )
    locked: str | None = _column("Must stay", "The column of the containers that says which must stay")
    existing_column: tuple[tuple[str, str], ...] = _option(
        COLUMNS,
        "Containers' column",
        "A column of the containers, with its role: lat, lon, position, name or id",
        "ROLE=COL",
        repeated=True,
        default=(),
    )

    items: bool = _switch(ROWS, "Finds", "Each row is a find, so places that were clean have no row")
    visits: bool = _switch(ROWS, "Visits", "Each row is a visit, or part of one")
    where: tuple[tuple[str, str], ...] = _option(
        ROWS,
        "Filter",
        "Use only these rows of the survey, the places or the containers. Repeat it for more values",
        "COL=VALUE",
        repeated=True,
        default=(),
    )
    existing_where: tuple[tuple[str, str], ...] = _option(
        ROWS,
        "Filter of the containers",
        "Use only these containers, where the survey has a column of the same name",
        "COL=VALUE",
        repeated=True,
        default=(),
    )
    all_rows: bool = _switch(ROWS, "All subjects", "Use also the complaints that seem not to be about litter")
    since: str | None = _option(ROWS, "From", "Use only rows from this year, month or day on", "DATE")
    until: str | None = _option(
        ROWS, "Until", "Use only rows up to the end of this year, month or day", "DATE"
    )
    leave_out: tuple[str, ...] = _option(
        ROWS,
        "Places left out",
        "Leave out the rows at this place, given as LAT,LON or as a distance",
        "PLACE",
        repeated=True,
        default=(),
    )

    sheet: str | None = _option(TABLE, "Sheet or layer", "The sheet of a workbook, or a map's layer", "NAME")
    header_line: int | None = _option(
        TABLE, "Header on line", "The line with the columns' names, or 0 for none", "N", limits=(0, 10_000)
    )
    delimiter: str | None = _option(TABLE, "Separator", 'The character between cells, or "tab"', "C")
    encoding: str | None = _option(TABLE, "Encoding", "The text's encoding, such as cp1250", "NAME")
    decimal: str | None = _option(
        TABLE, "Decimal mark", "As in 1.5 or 1,5", ".|,", {".": "point", ",": "comma"}
    )
    day_first: bool | None = _option(
        TABLE,
        "Dates start with",
        "Whether 01/02/2024 is in February, where no other date tells",
        choices={True: "the day", False: "the month"},
    )
    unit: str | None = _option(
        TABLE,
        "Distances in",
        "The unit of the distances (default: from the header, or km)",
        "km|m|mi",
        {"km": "km", "m": "m", "mi": "miles"},
    )
    survey_crs: str | None = _option(
        TABLE, "Survey's coordinates", "Their system if they are not degrees, such as EPSG:28992", "CODE"
    )
    swap: bool | None = _option(
        TABLE,
        "Latitude and longitude",
        "Whether each is in the other's column",
        choices={False: "are right", True: "are swapped"},
    )
    town: str | None = _option(
        TABLE, "Only the town", "Of a survey of many towns, the one to plan for", "NAME"
    )
    far_sites: bool | None = _option(
        TABLE,
        "Far sites",
        "Whether to plan also for sites that lie far from all others",
        choices={True: "are planned for", False: "are left out"},
    )

    max_offset: float | None = _option(
        RIVER,
        "Farthest row (m)",
        "Leave out rows that are farther from the line (default 500)",
        "METRES",
        limits=_DISTANCE_LIMITS,
    )
    through_points: bool = _switch(
        RIVER, "Lay a line through the places", "Without a river file, lay a rougher line through the survey"
    )
    together: bool = _switch(
        RIVER, "One plan for all rivers", "Use all rows, although they seem to lie on several rivers or sites"
    )
    flip: bool = _switch(RIVER, "Measure from the other end", "Reverse the direction of the line")
    start_km: float | None = _option(
        RIVER,
        "Starting km",
        "Measure along the line from this kilometre, even if the file has its own",
        "KM",
        limits=(-100_000, 100_000),
    )
    river_name: str | tuple[str, ...] | None = _option(
        RIVER,
        "Name on the map",
        'Use only the lines or districts of this name. Repeat it for more, or give "" for all',
        "NAME",
        repeated=True,
    )
    river_layer: str | None = _option(RIVER, "Layer of the line", "The layer or sheet that holds it", "NAME")
    max_gap: float = _option(
        RIVER,
        "Join gaps to (m)",
        "Join pieces whose ends are this near (default 1000)",
        "METRES",
        limits=_DISTANCE_LIMITS,
        default=1000.0,
    )
    crs: str | None = _option(
        RIVER, "Line's coordinates", "Their system if they are not degrees, such as EPSG:28992", "CODE"
    )
    river_columns: str | None = _option(
        RIVER, "Line's columns", 'What a table of coordinates holds, such as km,x,y. "-" skips one', "ORDER"
    )
    river_swap: bool = _switch(RIVER, "Line's x and y are exchanged", "Each is in the other's column")
    fold: bool = _option(
        RIVER, "Fold a track that doubles back", "A walk out and back counts once (the default)", default=True
    )

    ground: str = ""
    """The ground: one "line", the two "banks" of that line, a network of "paths", or an "area", which needs
    no file. Empty lets the import guess. It has no flag of its own, since other flags imply it.
    """
    along_streets: bool = _switch(
        PATHS, "Plan along the streets", "Walk on the streets inside the area, or beside the river line"
    )
    upstream: bool | None = _option(
        PATHS,
        "Kilometres rise",
        "Whether they rise upstream, which tells the left bank from the right",
        choices={False: "downstream", True: "upstream"},
    )
    width: float | None = _option(
        PATHS,
        "River's width (m)",
        "The length of a bridge between two banks",
        "METRES",
        limits=(1, MAX_RIVER_WIDTH),
    )
    bridge: tuple[float, ...] = _option(
        PATHS, "Bridges at km", "The kilometres of the bridges", "KM", repeated=True, default=()
    )
    path_gap: float = _option(
        PATHS,
        "Join ends to (m)",
        "Join a loose end to a path that is this near (default 5)",
        "METRES",
        limits=(0, 10_000),
        default=5.0,
    )
    all_paths: bool = _switch(
        PATHS, "Plan for paths or areas without rows too", "Otherwise such paths are only walked on"
    )

    nearby: float | None = _option(
        OTHER,
        "Within (m)",
        "Use containers and sites up to this far from the line",
        "METRES",
        limits=_DISTANCE_LIMITS,
    )
    other_crs: str | None = _option(
        OTHER, "Other coordinates", "The system of containers, sites and areas whose files name none", "CODE"
    )
    places_layer: str | None = _layer("places")
    existing_layer: str | None = _layer("containers")
    sites_layer: str | None = _layer("sites")
    forbidden_layer: str | None = _layer("forbidden areas")
    bridges_layer: str | None = _layer("bridges")

    as_counted: bool = _option(
        LITTER,
        "Litter",
        "Count by stretch instead of smoothing. The confidence is then that of each stretch",
        choices={False: "smooth estimate", True: "by stretch, as counted"},
        default=False,
    )
    confidence: float = _option(
        LITTER,
        "Confidence",
        "How sure the promised walk is to hold, in percent (default 95)",
        "LEVEL",
        {level / 100: f"{level} %" for level in (50, 80, 90, 95, 99)},
        default=0.95,
    )
    cells: int | None = _option(
        LITTER,
        "Cells",
        "The number of cells of the smooth estimate (default 300, and more on paths and in an area)",
        "N",
        limits=(10, MAX_CELLS),
    )
    bins: int | None = _option(
        LITTER, "Stretches", "Count in this many equal stretches", "N", limits=(1, MAX_SURVEY_BINS)
    )
    range: tuple[float, float] | None = _option(
        LITTER, "Range", "The part of the river to plan for (default: the surveyed part)", "FROM TO"
    )
    searched_all: bool | None = _option(
        LITTER,
        "People looked",
        "For finds: whether a part without any is clean rather than unknown",
        choices={True: "everywhere, as with reports", False: "only near their finds"},
    )
    surveyed_only: bool = _switch(LITTER, "Surveyed stretches only", "Plan for no litter where nobody looked")
    keep_heaps: bool = _switch(
        LITTER,
        "Keep heaps",
        "Use also a count that stands so far above the rest that it seems a one-off",
    )
    bounds: str | None = _option(
        LITTER,
        "Ready bounds are",
        "Whether ready bounds are per unit of length or per stretch",
        "density|amount",
        {"density": "per length", "amount": "per stretch"},
    )
    containers: int = _option(
        LITTER,
        "Containers",
        "The number of new containers to start with (default 5)",
        "N",
        limits=(1, MAX_AGENTS),
        default=5,
    )

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "ImportOptions":
        """Build validated options from the keywords of a library call or a command line, ignoring those that
        are None.

        A single value may stand for a list, and a mapping for a list of pairs.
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
    """Return `value` converted from any shorthand to the type of the option `name`, such as a string to a
    tuple.
    """
    if isinstance(value, Mapping):
        return [(column, str(each)) for column, each in value.items()]
    if name in ("amount", "visit_by", "leave_out") and isinstance(value, str | list):
        return tuple(filter(None, [value] if isinstance(value, str) else value))
    if name in ("since", "until"):
        return str(value)
    if name == "bridge" and isinstance(value, Real):
        return (value,)
    return "\t" if name == "delimiter" and value == "tab" else value

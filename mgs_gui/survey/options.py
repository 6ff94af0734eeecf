"""All that the user can say about an import."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from mgs_gui.coverage.estimate import MAX_CELLS
from mgs_gui.coverage.paths.banks import WIDEST
from mgs_gui.support.limits import MAX_AGENTS, MAX_COORDINATE
from mgs_gui.support.schema import TypeAdapter, ValidationError
from mgs_gui.survey.limits import MAX_SURVEY_BINS
from mgs_gui.survey.questions import Question

KILOMETRES = {"km": 1.0, "m": 0.001, "mi": 1.609344}
"""The units of position, and their lengths."""
USUAL_OFFSET = 500.0

_WORDS = {
    "decimal": (".", ","),
    "unit": tuple(KILOMETRES),
    "bounds": ("density", "amount"),
    "ground": ("", "line", "banks", "paths", "area"),
}
_RANGES = {
    "header_line": (0, 10_000),
    "max_gap": (0, 100_000),
    "max_offset": (0, 100_000),
    "path_gap": (0, 10_000),
    "width": (1, WIDEST),
    "nearby": (0, 100_000),
    "start_km": (-100_000, 100_000),
    "cells": (10, MAX_CELLS),
    "bins": (1, MAX_SURVEY_BINS),
    "containers": (1, MAX_AGENTS),
}


@dataclass(frozen=True)
class ImportOptions:
    """None leaves a setting to the import. For a column, "" says that there is none."""

    # The table
    sheet: str | None = None
    header_line: int | None = None
    """The line with the columns' names; 0 if there is none."""
    delimiter: str | None = None
    encoding: str | None = None

    # Its columns, by name
    position: str | None = None
    lat: str | None = None
    lon: str | None = None
    stretch_from: str | None = None
    stretch_to: str | None = None
    amount: tuple[str, ...] | None = None
    """Several columns are added up. A star stands for any text, as in "G*"."""
    lower: str | None = None
    upper: str | None = None
    date: str | None = None
    effort: str | None = None
    visit_count: str | None = None
    """If a row's amount is the total of several visits: their number."""
    litter_type: str | None = None

    # Its rows
    items: bool = False
    """Each row is a find, not a visit: places that were searched and clean have no row."""
    visits: bool = False
    """Each row is a visit, or part of one. With neither this nor `items`, the data decide."""
    where: tuple[tuple[str, str], ...] = ()
    """Pairs of a column and a value. A row must match one value of every column named."""
    all_rows: bool = False
    """Whether to use also the complaints that seem not to be about litter."""
    town: str | None = None
    """Of a survey of many towns, the one to plan for."""
    far_sites: bool | None = None
    """Whether to plan also for sites that lie far from all others."""
    decimal: str | None = None
    unit: str | None = None
    """The unit of the positions."""

    # The river line
    crs: str | None = None
    river_columns: str | None = None
    """What the columns of a coordinate table hold, as in "km,x,y"; "-" skips one."""
    river_name: str | tuple[str, ...] | None = None
    """Several for a river that changes its name; "" for the longest course, whatever its names."""
    river_layer: str | None = None
    river_swap: bool = False
    """Whether the file's x and y hold each other's values."""
    fold: bool = True
    """Whether a track that doubles back is folded."""
    through_points: bool = False
    """Without a river file: lay a line through the survey's places."""
    together: bool = False
    """Do so although the rows seem to lie on several rivers or sites."""
    max_gap: float = 1000.0
    """Pieces whose ends are within this many metres are joined."""
    flip: bool = False
    start_km: float | None = None
    """With this or `flip`, distance is measured along the line even if the file has its own kilometres."""

    # Two banks, paths or an area
    ground: str = ""
    """Whether the file's lines make one "line", the two "banks" of that line, a network of "paths", or the
    outline of an "area", which needs no file. Empty leaves it to the files."""
    bank: str | None = None
    """The column that says on which bank each row lies."""
    bridge: tuple[float, ...] = ()
    """The kilometres of the bridges."""
    width: float | None = None
    """Of the river, in metres; by default twice the rows' usual distance from the line."""
    upstream: bool | None = None
    """Whether the kilometres rise upstream; by default only if the bank column and the coordinates say so."""
    path_gap: float = 5.0
    """A loose end is joined to a path within this many metres."""
    all_paths: bool = False
    """Whether to plan also for the paths, or the separate areas, that lie away from the survey."""

    # Placing the rows
    survey_crs: str | None = None
    swap: bool | None = None
    """Whether the latitude and longitude columns hold each other's values."""
    max_offset: float | None = None
    """The farthest from the line, in metres, that a row may lie; by default `USUAL_OFFSET`."""
    range: tuple[float, float] | None = None
    """In the scenario's unit; by default the surveyed part."""

    # The other files
    place_name: str | None = None
    """The survey's column that the table of places is joined by."""
    places_layer: str | None = None
    existing_layer: str | None = None
    locked: str | None = None
    """The column of the existing containers that says which must stay."""
    sites_layer: str | None = None
    forbidden_layer: str | None = None
    bridges_layer: str | None = None
    other_crs: str | None = None
    """The coordinate system of the containers, sites and areas, where their files name none."""
    nearby: float | None = None
    """The farthest from the line, in metres, that a container or a site still counts."""

    # The band
    cells: int | None = None
    """Of the smooth estimate; by default 300 on a line, up to 1,200 on paths, and 1,200 in an area."""
    as_counted: bool = False
    """Whether to count by bin instead, as giving `bins` does too."""
    bins: int | None = None
    surveyed_only: bool = False
    confidence: float = 0.95
    searched_all: bool | None = None
    """For finds: whether a part without any was searched, and so is clean rather than unknown."""
    keep_heaps: bool = False
    """Whether a count that stands far above all around it counts in full, and not as a one-off heap."""
    bounds: str | None = None
    """Whether ready bounds are a "density" per unit length or the "amount" on each stretch."""
    containers: int = 5

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "ImportOptions":
        """From a program or a command line: lists may stand for tuples, and a mapping for `where`."""
        chosen = {name: value for name, value in given.items() if value is not None}
        if isinstance(chosen.get("where"), Mapping):
            chosen["where"] = [(name, str(value)) for name, value in chosen["where"].items()]
        if isinstance(amount := chosen.get("amount"), str | list):
            chosen["amount"] = tuple(filter(None, [amount] if isinstance(amount, str) else amount))
        if isinstance(bridge := chosen.get("bridge"), Real):
            chosen["bridge"] = (bridge,)
        try:
            return TypeAdapter(cls).validate_python(chosen)
        except ValidationError as failure:
            error = failure.errors()[0]
        if isinstance(cause := error.get("ctx", {}).get("error"), Question):
            raise cause
        name = str(error["loc"][0])
        raise Question(f"{name} cannot be {given[name]!r:.60}: {error['msg']}.", name)

    def __post_init__(self) -> None:
        for name, words in _WORDS.items():
            if getattr(self, name) not in (None, *words):
                raise Question(f"The {name} must be {' or '.join(map(repr, filter(None, words)))}.", name)
        for name, (least, most) in _RANGES.items():
            if (value := getattr(self, name)) is not None and not least <= value <= most:
                raise Question(f"The {name.replace('_', ' ')} must be from {least:,} to {most:,}.", name)
        if self.items and self.visits:
            raise Question("A row is either a find or a visit. Choose one.", "visits")
        if not 0.5 <= self.confidence <= 0.995:
            raise Question("The confidence level must be from 50 % to 99.5 %.", "confidence")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise Question("The delimiter must be one character, and no quote or line break.", "delimiter")
        if self.range and not (self.range[0] < self.range[1] and math.hypot(*self.range) < MAX_COORDINATE):
            raise Question("The range must run from a smaller number to a larger one.", "range")

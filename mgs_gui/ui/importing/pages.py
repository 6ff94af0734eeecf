"""What the import dialog offers: a control for each field of `ImportOptions`, and for each other file."""

from typing import Any, NamedTuple

from mgs_gui.wording.grounds import WORDS


class Option(NamedTuple):
    label: str
    kind: Any
    """A word that `ImportForm` knows, or a mapping from values to their names."""
    tip: str


def automatic(choices: dict[Any, str]) -> dict[Any, str]:
    return {None: "automatic", **choices}


GROUNDS = {kind: words.title for kind, words in WORDS.items()}
PAGES: dict[str, dict[str, Option]] = {
    "Columns": {
        "position": Option("Distance", "column", "The column with the distance along the river"),
        "lat": Option("Latitude", "column", "The column with the latitude; it needs a river line"),
        "lon": Option("Longitude", "column", "The column with the longitude; it needs a river line"),
        "amount": Option("Litter", "columns", "The column with the count. Tick several to add them up."),
        "date": Option("Date or round", "column", "The column that tells one visit from another"),
        "effort": Option("Length searched", "column", "The column with the length of bank searched"),
        "visit_count": Option(
            "Number of visits", "column", "If a row's count is the total of several visits"
        ),
        "litter_type": Option("Type of litter", "column", "If a visit has a row for each type of litter"),
        "stretch_from": Option("Stretch from", "column", "If each row is a stretch: where it starts"),
        "stretch_to": Option("Stretch to", "column", "If each row is a stretch: where it ends"),
        "lower": Option("Lower bound", "column", "If the file has ready bounds: the lower one"),
        "upper": Option("Upper bound", "column", "If the file has ready bounds: the upper one"),
    },
    "Rows": {
        "where": Option("Only rows with", "filters", "Use only the rows where this column has this value"),
        "items": Option(
            "Each row is",
            automatic({True: "one find, such as a photo", False: "a visit, or part of one"}),
            "Finds are added up, and visits are averaged",
        ),
        "all_rows": Option(
            "Use complaints of every subject", "check", "Also those that seem not about litter"
        ),
        "town": Option("Only the town", "text", "Of a survey of many towns, the one to plan for"),
        "far_sites": Option(
            "Far sites",
            automatic({True: "are planned for", False: "are left out"}),
            "Those far from all others",
        ),
        "searched_all": Option(
            "People looked",
            automatic({True: "everywhere, as with reports", False: "only near their finds"}),
            "Whether a part without any find is clean or unknown",
        ),
        "unit": Option(
            "Distances in", automatic({"km": "km", "m": "m", "mi": "miles"}), "The distance column's unit"
        ),
        "bounds": Option(
            "Bounds are", automatic({"density": "per length", "amount": "per stretch"}), "Ready bounds"
        ),
        "sheet": Option("Sheet or layer", "sheets", "The sheet of a workbook, or the layer of a map file"),
        "header_line": Option(
            "Header on line", "whole", "The line with the columns' names; 0 if there is none"
        ),
        "delimiter": Option(
            "Separator",
            automatic({",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}),
            "What parts the cells",
        ),
        "decimal": Option("Decimal mark", automatic({".": "point", ",": "comma"}), "As in 1.5 or 1,5"),
        "encoding": Option("Encoding", "text", "The text's encoding, such as utf-8 or cp1250"),
        "survey_crs": Option(
            "Coordinates", "text", "The survey's coordinate system if not degrees, as EPSG:28992"
        ),
        "swap": Option(
            "Lat. and lon.",
            automatic({False: "are right", True: "are swapped"}),
            "Each in the other's column",
        ),
    },
    "River": {
        "max_offset": Option(
            "Max. distance (m)", "number", "Rows farther than this from the line are left out"
        ),
        "through_points": Option(
            "No file: lay a line through the places", "check", "It is rougher than a real line"
        ),
        "flip": Option("Measure from the other end", "check", "Reverse the direction of the line"),
        "start_km": Option(
            "Starting km", "number", "The kilometre at the line's start; empty for the file's own or 0"
        ),
        "river_name": Option("Line's name", "names", "Use only the lines with this name"),
        "river_layer": Option("Layer or sheet", "text", "The one that holds the line"),
        "max_gap": Option("Join gaps to (m)", "number", "Pieces whose ends are this near are joined"),
        "crs": Option(
            "Coordinates", "text", "Its EPSG code if not in degrees, as EPSG:28992; the file's maker knows it"
        ),
        "river_columns": Option("Table columns", "text", "What a coordinate table's columns hold, as km,x,y"),
        "river_swap": Option("Its x and y are exchanged", "check", "Each is in the other's column"),
        "fold": Option("Fold a track that doubles back", "check", "A walk out and back then counts once"),
    },
    "Paths": {
        "bank": Option(
            "Bank column",
            "name column",
            "Two banks: it says left or right. Without one, the side of the line.",
        ),
        "upstream": Option(
            "Kilometres rise",
            automatic({False: "downstream", True: "upstream"}),
            "Two banks: it tells left from right",
        ),
        "width": Option("River's width (m)", "number", "Two banks: how long a bridge is"),
        "bridge": Option(
            "Bridges at km",
            "numbers",
            "Two banks: parted by spaces. You can also mark them on the map later.",
        ),
        "bridges": Option("Bridges", "file", "Two banks: points or km, or roads that cross the river"),
        "path_gap": Option("Join ends to (m)", "number", "Paths: a loose end is joined to a path this near"),
        "all_paths": Option(
            "Plan for paths or areas without rows too", "check", "Otherwise such paths are only walked on"
        ),
    },
    "Files": {
        "places": Option("Places", "file", "Where the survey's named sites are"),
        "sites": Option("Sites", "file", "The only places where a new container may go"),
        "forbidden": Option("Forbidden", "file", "Areas or stretches where no new container may go"),
        "place_name": Option("Join places by", "name column", "The survey's column with the sites' names"),
        "nearby": Option("Within (m)", "number", "Containers and sites farther from the line are left out"),
        "other_crs": Option(
            "Coordinates", "text", "Of containers, sites and areas whose files name none, as EPSG:28992"
        ),
        **{
            f"{role}_layer": Option(
                f"{role.title()} layer", "text", "If the file has several layers or sheets"
            )
            for role in ("places", "existing", "sites", "forbidden", "bridges")
        },
    },
    "Band": {
        "as_counted": Option(
            "Litter",
            {False: "smooth estimate", True: "by stretch, as counted"},
            "The smooth estimate needs no stretches, and promises a walk",
        ),
        "confidence": Option(
            "Confidence",
            {level / 100: f"{level} %" for level in (50, 80, 90, 95, 99)},
            "How sure the promised walk is to hold; the summary explains it",
        ),
        "cells": Option(
            "Cells", "whole", "For the smooth estimate. More help only with very many containers."
        ),
        "bins": Option("Stretches", "whole", "As counted: into how many equal stretches the river is cut"),
        "range": Option(
            "From and to", "range", "The part of the river, as two numbers; empty for the surveyed part"
        ),
        "surveyed_only": Option("Surveyed stretches only", "check", "Plan for no litter where nobody looked"),
        "containers": Option("Containers", "whole", "How many containers to start with"),
    },
}

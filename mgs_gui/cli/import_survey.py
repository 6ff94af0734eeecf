"""Turn a litter survey into a scenario."""

import os
import shlex
import subprocess
import textwrap
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Sequence
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mgs_gui.cli.console import progress_bar, unescaped
from mgs_gui.cli.output import add_flag
from mgs_gui.support.disk import check_target
from mgs_gui.support.errors import InputError, printable

if TYPE_CHECKING:
    from mgs_gui.survey.importer import Imported
    from mgs_gui.survey.questions import Choice, Question

_FLAGS = {
    "stretch_from": "--from",
    "stretch_to": "--to",
    "litter_type": "--type",
    "containers": "--count",
    "ground": "--paths",
}
_COLUMNS = {
    "position": "distance along the river",
    "lat": "latitude",
    "lon": "longitude",
    "stretch_from": "start of a stretch",
    "stretch_to": "end of a stretch",
    "lower": "ready lower bound",
    "upper": "ready upper bound",
    "date": "date or round",
    "effort": "length of bank searched",
    "visit_count": "number of visits, if a row's amount is the total of several",
    "litter_type": "type of litter, if a visit has a row for each",
}
_OTHER_FILES = {
    "places": "where the survey's named sites are",
    "existing": "containers that stand today",
    "sites": "the only places for new containers",
    "bridges": "bridges as points or km, or roads that cross the river",
    "forbidden": "areas or stretches without new containers",
    "streets": "an OpenStreetMap extract, for the streets, water, parks and buildings",
}
_GROUNDS = {
    "line": "--river alone",
    "banks": "--two-banks",
    "paths": "--paths for that file",
    "area": "--area",
}
_LINES_SHOWN = 10


def _flag(option: str) -> str:
    return _FLAGS.get(option, "--" + option.replace("_", "-"))


def _filter(text: str) -> tuple[str, str]:
    # In an ASCII locale, Python keeps the bytes of a name like "Süd" undecoded.
    name, equals, value = text.encode(errors="surrogateescape").decode(errors="replace").partition("=")
    if not equals:
        raise ArgumentTypeError("write COL=VALUE, as in River=Maas")
    return name, value


def _level(text: str) -> float:
    try:
        level = float(text.removesuffix("%").replace(",", "."))
    except ValueError:
        raise ArgumentTypeError("give a level such as 95 or 0.95") from None
    return level / 100 if level > 1 else level


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("survey", type=Path, metavar="SURVEY", help="a table, or a map file of points")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.json", help="the scenario")
    add_flag(parser, "--list-left-out", "print every row left out, and why")

    def group(title: str) -> Any:
        section = parser.add_argument_group(title)
        return lambda option, *details, **more: add_flag(
            section, _flag(option), *details, dest=option, default=SUPPRESS, **more
        )

    add = group('columns (guessed if not given; "" for none)')
    add(
        "amount",
        'amount of litter; repeat to add up several, or give a pattern such as "G*"',
        "COL",
        action="append",
    )
    for option, text in _COLUMNS.items():
        add(option, text, "COL")

    add = group("table")
    add("where", "use only these rows; repeat for more", "COL=VALUE", _filter, action="append")
    add("all_rows", "use also the complaints that seem not to be about litter")
    add("town", "of a survey of many towns, use only this one", "NAME")
    add(
        "far_sites",
        "plan also for sites far from all others, or leave them out",
        action=BooleanOptionalAction,
    )
    add("items", "each row is a find, not a visit")
    add("visits", "each row is a visit, not a find")
    add("unit", "unit of the positions (default: from the header, or km)", "km|m|mi")
    add("sheet", "sheet of a workbook, or layer of a map file", "NAME")
    add("header_line", "line with the columns' names; 0 for none", "N", int)
    add("delimiter", 'character between cells, or "tab"', "C", lambda c: {"tab": "\t"}.get(c, c))
    add("decimal", "decimal mark", ".|,")
    add("encoding", "encoding, such as cp1250", "NAME")
    add("survey_crs", "coordinate system of --lon (x) and --lat (y), if not degrees", "CODE")
    text = "exchange latitude and longitude, or insist that they are right"
    add("swap", text, action=BooleanOptionalAction)

    add = group("river line")
    add("river", "a map file or a table of coordinates", "LINE", Path)
    add("through_points", "without one: lay a line through the survey's places")
    add("together", "do so although they seem to lie on several rivers")
    add("river_layer", "its layer or sheet", "NAME")
    add("river_swap", "its x and y are exchanged")
    add("fold", "fold a track that doubles back (the default)", action=BooleanOptionalAction)
    add("crs", "its coordinate system, such as EPSG:28992", "CODE")
    add("river_columns", "what a table's columns hold, such as km,x,y", "ORDER")
    add(
        "river_name",
        "use only the lines, or the area or district, of this name; repeat for more",
        "NAME",
        action="append",
    )
    add("max_gap", "join pieces up to this far apart (default 1000)", "METRES", float)
    add("max_offset", "leave out rows farther from the line (default 500)", "METRES", float)
    add("flip", "measure from the other end")
    add("start_km", "measure along the line, starting at this kilometre", "KM", float)

    add = group("two banks, paths or an area")
    add("two_banks", "plan for both banks of the line; --bank and the bridges imply it")
    add("bank", "the column that names each row's bank (default: guessed, or its side of the line)", "COL")
    add("bridge", "a bridge at this kilometre; repeat for more", "KM", float, action="append")
    add("width", "of the river, and so the length of a bridge", "METRES", float)
    add("upstream", "the kilometres rise upstream, which tells left from right", action=BooleanOptionalAction)
    add("paths", "instead of --river: a map file of footpaths, streets or streams", "NETWORK", Path)
    text = "instead of --river: plan for an area, within this outline or around the rows"
    add("area", text, "OUTLINE", Path, nargs="?", const=True)
    add("path_gap", "join a loose end to a path this near (default 5)", "METRES", float)
    add("all_paths", "plan also for the paths or areas that lie away from the survey")

    add = group("other files (tables or map files)")
    for role, text in _OTHER_FILES.items():
        add(role, text, "FILE", Path)
        add(f"{role}_layer", "its layer or sheet", "NAME")
    add("locked", 'the column of --existing that says which must stay (default: guessed; "" for none)', "COL")
    add("place_name", "the survey's column to join --places by (default: found from the values)", "COL")
    add("other_crs", "coordinate system of containers, sites and areas that name none", "CODE")
    add("nearby", "use containers and sites up to this far from the line", "METRES", float)

    add = group("band")
    add("confidence", "of the promised walk, in percent (default 95)", "LEVEL", _level)
    text = "number of cells of the smooth estimate (default 300; more on paths and in an area)"
    add("cells", text, "N", int)
    add("as_counted", "count by stretch instead of smoothing; the level is then each bin's")
    add("bins", "count in this many equal bins", "K", int)
    add("surveyed_only", "leave out the stretches that nobody surveyed")
    add("range", "part of the river (default: the surveyed part)", ("FROM", "TO"), float, nargs=2)
    text = "for finds: a part without any is clean, or insist that it is unknown (default: the survey tells)"
    add("searched_all", text, action=BooleanOptionalAction)
    add("bounds", "ready bounds are per unit length, or per stretch", "density|amount")
    add("containers", "number of new containers to start with (default 5)", "N", int)


def run(arguments: Namespace) -> int:
    from mgs_gui.files.scenario import save_scenario
    from mgs_gui.survey.importer import FILES, Importer, ImportRequest
    from mgs_gui.survey.options import ImportOptions
    from mgs_gui.survey.questions import Question
    from mgs_gui.wording.read_back import read_back

    given = vars(arguments)
    files = {name: given[name] for name in (*FILES, "paths", "area") if name in given}
    check_target(arguments.output, arguments.survey, *(path for path in files.values() if path is not True))
    options = (field.name for field in fields(ImportOptions))
    chosen = {name: unescaped(given[name]) for name in options if name in given}
    importer = Importer()
    try:
        request = ImportRequest.of(arguments.survey, chosen | files | {"two_banks": given.get("two_banks")})
        with progress_bar() as progress:
            imported = importer.run(request, progress)
    except Question as question:
        raise InputError(_with_flags(question, chosen.get("where", ()))) from None
    save_scenario(imported.scenario, arguments.output)
    print(read_back(importer.so_far))
    _report(imported, arguments.list_left_out)
    return 0


def _with_flags(question: "Question", where: Sequence[tuple[str, str]]) -> str:
    return printable(f"{question.cause} Use {question.answers(_flag, partial(_as_flag, where=where))}.")


def _as_flag(choice: "Choice", where: Sequence[tuple[str, str]] = ()) -> str:
    """The filters in `where` are on the command line already."""
    flag, value = _flag(choice.option), choice.value
    if choice.option == "ground":
        return _GROUNDS[value]
    if isinstance(value, bool):
        return flag if value else flag.replace("--", "--no-")
    values = (
        value if isinstance(value, tuple) else (f"{value:g}" if isinstance(value, float) else str(value),)
    )
    if choice.option == "where":
        values = tuple("=".join(pair) for pair in values if pair not in where)
    quote = shlex.quote if os.name == "posix" else lambda word: subprocess.list2cmdline([word])
    return " ".join(f"{flag}{'=' if each.startswith('-') else ' '}{quote(each)}" for each in values)


def _report(imported: "Imported", list_left_out: bool) -> None:
    from mgs_gui.survey.meaning.reasons import Reason
    from mgs_gui.wording.assumptions import band_meaning
    from mgs_gui.wording.grounds import words_of

    scenario, survey = imported.scenario, imported.scenario.survey
    assert survey is not None
    band, total = scenario.band, survey.rows_used + survey.rows_left_out
    report = [f"{name.capitalize()}: {value}" for name, value in survey.options]
    counts = f"Used {survey.rows_used:,} of {total:,} rows"
    if (imported.located.reasons == Reason.FILTERED).any():
        matching = imported.located.used | (imported.located.reasons > Reason.FILTERED)
        counts += f", of which {matching.sum():,} match the filter"
    report.append(counts + (". Left out:" if survey.left_out else "."))
    for group in survey.left_out:
        lines = ", ".join(map(str, group.lines[:_LINES_SHOWN]))
        if group.count > _LINES_SHOWN:
            lines += ", …"
        report.append(f"{group.count:9,}  {group.reason} (line{'s' * (group.count > 1)} {lines})")
    parts = "cells" if survey.estimate else f"bins (suggested: {imported.banding.suggested_bins:,})"
    words = words_of(scenario)
    report.append(f"Band: {words.size()} in {band.bins:,} {parts}")
    report += textwrap.wrap(band_meaning(survey), 100)
    report += [f"Note: {warning}" for warning in (*survey.warnings, words.unconnected()) if warning]
    if (offer := imported.offer) and offer.option in ("ground", "existing"):
        report.append(f"{offer.cause} To {offer.choices[0].label}, use {_as_flag(offer.choices[0])}.")
    elif offer and offer.option != "max_offset":
        report.append(f"To plan for one part, use {offer.answers(_flag, _as_flag)}.")
    elif offer:
        report.append(f"To keep the rows that are too far from the line, use {_as_flag(offer.choices[0])}.")
    print("\n".join(map(printable, report)))
    if list_left_out:
        for row in imported.located.left_out_rows():
            print(printable(f"Line {row.line}: {row.reason.text}{f' ({row.detail})' if row.detail else ''}"))

"""Read a litter survey, and save it as a scenario: the file that mgs plan and the window work on."""

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from functools import partial
from pathlib import Path

from mgs_gui.cli.console import progress_bar, unescaped
from mgs_gui.cli.import_flags import add_import_flags, as_flag, flag_of
from mgs_gui.support.disk import check_target
from mgs_gui.support.errors import InputError, printable
from mgs_gui.survey.options import FILES, OPTIONS
from mgs_gui.survey.questions import Question

_INTRODUCTION = """\
Read a litter survey, and save it as a scenario: the file that "mgs plan" and
the window work on. The import guesses what each column means, prints what it
understood, and names the flag to add if it is in doubt.

examples:
  Reports in one district of a town, with today's containers:
    mgs import reports.csv --area districts.geojson --district Centre --existing bins.csv -o centre.json

  Counts along a river:
    mgs import counts.csv --river river.geojson -o river.json
"""


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of `mgs import` to its parser."""
    parser.usage = "%(prog)s SURVEY [SURVEY ...] [flags] -o OUT.json"
    parser.description = _INTRODUCTION
    parser.formatter_class = RawDescriptionHelpFormatter
    text = (
        "A table (such as .csv or .xlsx) or a map file of points, with a row for each report, find or count. "
        "Several files are read as one survey"
    )
    parser.add_argument("survey", type=Path, nargs="+", metavar="SURVEY", help=text)
    add_import_flags(parser)


def run(arguments: Namespace) -> int:
    """Import the survey, save the scenario, print how the files were read, and return the exit status.

    A question from the importer becomes an `InputError` that names the flags which answer it.
    """
    from mgs_gui.cli.import_output import import_lines
    from mgs_gui.files.scenario import load_scenario, save_scenario
    from mgs_gui.survey.importer import SHORTHANDS, Importer, ImportRequest

    given = {
        name: unescaped(value)
        for name, value in vars(arguments).items()
        if name in (*OPTIONS, *FILES, *SHORTHANDS)
    }
    inputs = (path for name, path in given.items() if isinstance(path, Path) and name != "reading")
    check_target(arguments.output, *arguments.survey, *inputs)
    if "reading" in given:
        given["reading"] = load_scenario(given["reading"])
    importer = Importer()
    try:
        with progress_bar() as progress:
            imported = importer.run(ImportRequest.of(arguments.survey, given), progress)
    except Question as question:
        if question.option == "river" and importer.so_far.options.ground == "area":
            or_a_line = "" if "area" in given else ", or --river LINE"
            raise InputError(f"{question.cause} Use --area OUTLINE{or_a_line}.") from None
        filters = [*given.get("where", ()), *given.get("existing_where", ())]
        answers = question.answers(flag_of, partial(as_flag, given=filters))
        raise InputError(f"{question.cause} Use {answers}.") from None
    save_scenario(imported.scenario, arguments.output)
    for line in import_lines(importer.so_far, imported, arguments.list_left_out):
        print(printable(line))
    print(printable(f'Saved {arguments.output}. Next, give it to "mgs plan", or open it with "mgs-gui".'))
    return 0

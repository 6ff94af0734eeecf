"""Turn a litter survey into a scenario."""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

from mgs_gui.cli.console import progress_bar, unescaped
from mgs_gui.cli.import_flags import add_import_flags, as_flag, flag_of
from mgs_gui.cli.output import add_flag
from mgs_gui.support.disk import check_target
from mgs_gui.support.errors import InputError, printable
from mgs_gui.survey.options import FILES, OPTIONS
from mgs_gui.survey.questions import Question


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of `mgs import` to its parser."""
    text = "a table, or a map file of points; several files are read as one survey"
    parser.add_argument("survey", type=Path, nargs="+", metavar="SURVEY", help=text)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.json", help="the scenario")
    add_flag(parser, "--list-left-out", "print every row left out, and why")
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
    return 0

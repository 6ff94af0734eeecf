"""Add later reports to a scenario, and say how its plan fared on them."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from mgs_gui.cli.console import progress_bar
from mgs_gui.cli.output import add_flag, add_scenario_arguments
from mgs_gui.support.disk import check_target
from mgs_gui.support.errors import InputError, printable

_JSON_KEYS = ("rows_added", "rows_repeated", "walk_without", "walk_with", "promised_walk")
"""The fields of the update's `Check` that --json prints."""


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of `mgs update` to its parser."""
    add_scenario_arguments(parser, "a scenario that was imported, usually with its plan")
    text = "files like those of its survey; rows that it already has count once"
    parser.add_argument("survey", type=Path, nargs="+", metavar="SURVEY", help=text)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT.json", help="the new scenario"
    )
    add_flag(parser, "--built", "mark every change of the saved plan as made on this date", "DATE")
    text = "read the files as this other scenario's survey was read (default: as FILE's was)"
    add_flag(parser, "--reading", text, "OTHER.json", Path)


def run(arguments: Namespace) -> int:
    """Add the new rows to the scenario, save it, print how its plan fared on them, and return the exit
    status.
    """
    from mgs_gui.cli.plan_output import print_text
    from mgs_gui.coverage.project import marked_as_built
    from mgs_gui.evidence.update import updated_and_checked
    from mgs_gui.files.scenario import load_scenario, save_scenario
    from mgs_gui.survey.selection import period_of
    from mgs_gui.survey.update import NoReading
    from mgs_gui.wording.check import describe_check

    check_target(arguments.output, *arguments.survey)
    scenario = load_scenario(arguments.file)
    other = load_scenario(arguments.reading).survey if arguments.reading else None
    if arguments.reading and not (other and other.reading):
        raise InputError(
            f"{arguments.reading.name} does not record how a survey was read. Make it with mgs import."
        )
    if arguments.built is not None:
        scenario = marked_as_built(scenario, period_of(arguments.built, "built"))
    try:
        with progress_bar() as progress:
            scenario = updated_and_checked(
                scenario, arguments.survey, other.reading if other else None, progress
            )
    except NoReading as error:
        raise InputError(
            f"{error} Import the new file once with mgs import, check how it is read, and give the result "
            "here with --reading."
        ) from None
    save_scenario(scenario, arguments.output)
    if arguments.json:
        print(json.dumps({key: getattr(scenario.facts.check, key) for key in _JSON_KEYS}))
    else:
        print_text(*map(printable, describe_check(scenario)), f"Saved {arguments.output}.")
    return 0

"""Print the worst-case walk and cost of a scenario's containers, without moving them."""

import math
from argparse import ArgumentParser, Namespace

from mgs_gui.cli.console import note
from mgs_gui.cli.output import add_scenario_arguments, print_json, print_placement
from mgs_gui.support.errors import InputError


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of `mgs evaluate` to its parser."""
    add_scenario_arguments(parser)


def run(arguments: Namespace) -> int:
    """Print the worst-case cost of the scenario file's containers, and return the exit status."""
    from mgs_gui.coverage.ground import MISPLACED_OBJECTION
    from mgs_gui.files.scenario import load_scenario

    scenario = load_scenario(arguments.file)
    placement = scenario.ground.assess(scenario.agents)
    objection = scenario.ground.objection(scenario.agents)
    if math.isinf(placement.cost):
        raise InputError(f'{objection} Add one to "agents", or run "mgs plan".')
    if objection and objection != MISPLACED_OBJECTION:
        note(objection)
    elif objection and scenario.ground.allowed.restricted:
        note('these agents do not all stand where "forbidden" and "sites" allow.')
    if arguments.json:
        print_json(scenario, placement)
    else:
        print_placement(placement, scenario.unit)
    return 0

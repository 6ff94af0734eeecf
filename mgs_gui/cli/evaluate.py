"""Print the worst-case cost of the agents where they stand."""

import sys
from argparse import ArgumentParser, Namespace

from mgs_gui.cli.output import add_scenario_arguments, print_json, print_placement


def configure(parser: ArgumentParser) -> None:
    add_scenario_arguments(parser)


def run(arguments: Namespace) -> int:
    from mgs_gui.files.scenario import load_scenario

    scenario = load_scenario(arguments.file)
    placement = scenario.ground.assess(scenario.agents)
    if scenario.restrictions.limit_positions and not scenario.ground.permits(scenario.agents):
        print(
            'mgs: note: these agents do not all stand where "forbidden" and "sites" allow.', file=sys.stderr
        )
    if arguments.json:
        print_json(placement)
    else:
        print_placement(placement, scenario.unit)
    return 0

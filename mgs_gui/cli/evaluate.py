"""Print the worst-case cost of the agents where they stand."""

import sys
from argparse import ArgumentParser, Namespace

from mgs_gui.cli.output import add_scenario_arguments, print_json, print_placement
from mgs_gui.coverage.placement import assess
from mgs_gui.coverage.restrictions import Allowed


def configure(parser: ArgumentParser) -> None:
    add_scenario_arguments(parser)


def run(arguments: Namespace) -> int:
    from mgs_gui.files.scenario import load_scenario

    scenario = load_scenario(arguments.file)
    restrictions = scenario.restrictions
    placement = assess(scenario.band, scenario.agents, restrictions.fixed)
    if restrictions.limit_positions and not Allowed(scenario.band, restrictions).obeyed_by(scenario.start):
        print(
            'mgs: note: these agents do not all stand where "forbidden" and "sites" allow.', file=sys.stderr
        )
    if arguments.json:
        print_json(placement)
    else:
        print_placement(placement, scenario.unit)
    return 0

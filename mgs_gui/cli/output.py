"""The arguments and the printed result that the commands share."""

import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from mgs_gui.coverage.placement import Placement


def add_scenario_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a scenario file")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def print_json(placement: Placement, **more: Any) -> None:
    result = {
        "positions": placement.positions.tolist(),
        "cost": placement.cost,
        "walk": placement.worst_walk,
        "worst_density": placement.worst_density.tolist(),
    }
    print(json.dumps(result | more))


def print_placement(placement: Placement, unit: str) -> None:
    suffix = f" {unit}" if unit else ""
    print(f"Positions: {', '.join(f'{x:.9g}' for x in placement.positions)}{suffix}")
    penalty = f" (of which {placement.penalty:.7g} for agents outside the range)" if placement.penalty else ""
    print(f"Cost: {placement.cost:.7g}{penalty}")
    print(f"Worst-case average walk: {placement.worst_walk:.5g}{suffix}")

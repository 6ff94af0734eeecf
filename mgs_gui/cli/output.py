"""The arguments and the printed result that the commands share."""

import json
from argparse import ArgumentParser
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mgs_gui.coverage.placement import Placement
    from mgs_gui.coverage.scenario import Scenario


def add_flag(parser: Any, flag: str, text: str, metavar: str = "", parse: Any = None, **more: Any) -> None:
    """Add `flag` to a parser or an argument group, with `text` as its help.

    `metavar` names the flag's value and `parse` converts it. Without a `metavar`, the flag is an on/off
    switch. Further keywords go to `add_argument`.
    """
    usual = {"metavar": metavar, "type": parse} if metavar else {"action": "store_true"}
    parser.add_argument(flag, help=text, **(usual | more))


def add_scenario_arguments(parser: ArgumentParser, what: str = "a scenario file") -> None:
    """Add the positional argument FILE, with `what` as its help, and the switch --json."""
    parser.add_argument("file", type=Path, metavar="FILE", help=what)
    add_flag(parser, "--json", "print the result as one JSON object, for other programs")


def print_json(scenario: "Scenario", placement: "Placement", **more: Any) -> None:
    """Print the placement's positions, cost, walk and worst case as one JSON object, with the
    keys in `more`.
    """
    result: dict[str, Any] = {
        "positions": placement.positions.tolist(),
        "cost": placement.cost,
        "walk": placement.worst_walk,
        "worst_density": scenario.band.table(placement.worst_density).tolist(),
    }
    if placement.transport:
        columns = placement.transport._asdict()
        result["transport"] = {name: values.tolist() for name, values in columns.items()}
    print(json.dumps(result | more))


def print_placement(placement: "Placement", unit: str) -> None:
    """Print the placement's positions, cost and worst-case average walk as text, with lengths in `unit`."""
    suffix = f" {unit}" if unit else ""
    places = (f"({at[0]:.9g}, {at[1]:.9g})" if at.ndim else f"{at:.9g}" for at in placement.positions)
    print(f"Positions: {', '.join(places)}{suffix}")
    penalty = f" (of which {placement.penalty:.7g} for agents outside the range)" if placement.penalty else ""
    print(f"Cost: {placement.cost:.7g}{penalty}")
    weighted = f" (long walks count more: exponent {placement.exponent:g})" * (placement.exponent != 1)
    print(f"Worst-case average walk: {placement.worst_walk:.5g}{suffix}{weighted}")

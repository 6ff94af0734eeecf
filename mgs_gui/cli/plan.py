"""Find the best placement of containers, with a proof of how good it is."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from mgs_gui.cli.output import add_scenario_arguments, print_json
from mgs_gui.coverage.containers import Container, container_table
from mgs_gui.coverage.planning import Fewest, describe_plan, fewest_containers, find_plan, format_length
from mgs_gui.disk import check_target
from mgs_gui.errors import InputError


def configure(parser: ArgumentParser) -> None:
    add_scenario_arguments(parser)
    how_many = parser.add_mutually_exclusive_group()
    how_many.add_argument(
        "--count",
        type=int,
        metavar="N",
        help="how many containers, fixed ones included (default: the file's)",
    )
    how_many.add_argument(
        "--target",
        type=float,
        metavar="WALK",
        help="use the fewest containers whose worst-case average walk is at most this, in the file's unit",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="repeats a plan exactly (default 0)")
    parser.add_argument("-o", "--output", type=Path, metavar="OUT", help="save as .csv, .geojson or .gpx")


def run(arguments: Namespace) -> int:
    from mgs_gui.files.handover import check_plan_target, write_plan
    from mgs_gui.files.scenario import load_scenario

    scenario = load_scenario(arguments.file)
    band, restrictions, unit = scenario.band, scenario.restrictions, scenario.unit
    if arguments.output:
        check_target(arguments.output, arguments.file)
        check_plan_target(arguments.output, scenario)
    fewest = None
    if arguments.target is not None:
        fewest = fewest_containers(band, restrictions, arguments.target, arguments.seed, unit=unit)
        plan = fewest.plan
    elif arguments.count is None and not scenario.count:
        raise InputError(
            "The scenario has no containers. Say how many with --count, or give a --target walk."
        )
    else:
        count = scenario.count if arguments.count is None else arguments.count
        plan = find_plan(band, restrictions, count, arguments.seed, scenario.agents)
    containers = container_table(band, plan.placement.movable, restrictions.fixed)
    if arguments.output:
        write_plan(arguments.output, scenario, containers)
    if arguments.json:
        more = {"fewest_proven": fewest.proven} if fewest else {}
        print_json(
            plan.placement,
            success=plan.success,
            status=plan.status,
            seconds=plan.seconds,
            lower_bound=plan.lower_bound,
            **more,
        )
    else:
        if not plan.success:
            print("Stopped early. This is the best plan so far.")
        if fewest:
            print(_describe_fewest(fewest))
        print(describe_plan(plan, unit), end="\n\n")
        _print_table(containers, unit, plan.placement.worst_walk)
    return 0 if plan.success else 1


def _describe_fewest(fewest: Fewest) -> str:
    count = fewest.plan.count
    meet = "1 container meets" if count == 1 else f"{count} containers meet"
    return f"{meet} the target. {'Fewer cannot.' if fewest.proven else 'Fewer are not ruled out.'}"


def _print_table(containers: Sequence[Container], unit: str, walk: float) -> None:
    rows = [("No.", "", "Position", "Serves from", "to", "Expected share", "Largest share", "Longest walk")]
    rows += [
        (
            str(row.number),
            "fixed" if row.fixed else "new",
            format_length(row.position, unit, like=walk),
            format_length(row.serves_from, unit, like=walk),
            format_length(row.serves_to, unit, like=walk),
            f"{100 * row.expected_share:.1f} %",
            f"{100 * row.largest_share:.1f} %",
            format_length(row.longest_walk, unit, like=walk),
        )
        for row in containers
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for cells in rows:
        print("  ".join(cell.rjust(width) for cell, width in zip(cells, widths, strict=True)))

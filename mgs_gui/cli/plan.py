"""Find the best placement of containers, with a proof of how good it is."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from mgs_gui.cli.output import add_scenario_arguments, print_json
from mgs_gui.cli.render import require_qt
from mgs_gui.coverage.planning.comparison import compare
from mgs_gui.coverage.planning.counts import fewest_containers
from mgs_gui.coverage.planning.plan import Plan, find_plan
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.support.disk import check_target, known_suffix
from mgs_gui.support.errors import InputError
from mgs_gui.wording.plan import PlanSummary, TextTable, describe_fewest, describe_plan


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
    parser.add_argument(
        "-o", "--output", type=Path, metavar="OUT", help="save as .csv, .geojson or .gpx, or as a .pdf report"
    )


def run(arguments: Namespace) -> int:
    from mgs_gui.files.handover import PLAN_SUFFIXES, check_plan_target, write_plan
    from mgs_gui.files.scenario import load_scenario

    scenario = load_scenario(arguments.file)
    ground, unit = scenario.ground, scenario.unit
    output = arguments.output
    as_report = output is not None and known_suffix(output, (*PLAN_SUFFIXES, ".pdf")) == ".pdf"
    if output:
        check_target(output, arguments.file)
        if as_report:
            require_qt()
        else:
            check_plan_target(output, scenario)
    fewest = None
    if arguments.target is not None:
        fewest = fewest_containers(ground, arguments.target, arguments.seed, unit=unit)
        plan = fewest.plan
    elif arguments.count is None and not scenario.count:
        raise InputError(
            "The scenario has no containers. Say how many with --count, or give a --target walk."
        )
    else:
        count = scenario.count if arguments.count is None else arguments.count
        plan = find_plan(ground, count, arguments.seed, scenario.agents)
    if as_report:
        _report(scenario, plan, output)
    elif output:
        write_plan(output, scenario, ground.containers(plan.placement.movable))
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
            print(describe_fewest(fewest))
        print(describe_plan(plan, unit), end="\n\n")
        _print_table(PlanSummary.at_plan(scenario, plan).containers())
        if output:
            print(f"\nSaved {output}.")
    return 0 if plan.success else 1


def _report(scenario: Scenario, plan: Plan, path: Path) -> None:
    from mgs_gui.ui.export.render import render_report

    alternatives = compare(scenario.ground, plan.placement, scenario.agents)
    render_report(PlanSummary.at_plan(scenario, plan, alternatives), path)


def _print_table(table: TextTable) -> None:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for cells in table:
        print("  ".join(cell.rjust(width) for cell, width in zip(cells, widths, strict=True)))

"""Find the best places for containers, or the best changes to those that stand today."""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mgs_gui.cli.console import note, progress_bar
from mgs_gui.cli.output import add_flag, add_scenario_arguments, print_json
from mgs_gui.cli.render import require_qt
from mgs_gui.support.disk import check_target, known_suffix
from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import checked_length
from mgs_gui.support.progress import part

if TYPE_CHECKING:
    from mgs_gui.coverage.planning.money import Money
    from mgs_gui.coverage.planning.request import Request
    from mgs_gui.coverage.scenario import Scenario
    from mgs_gui.files.tiles import TileSource

_SEARCH_SHARE = 0.9
"""The share of the progress bar that the search takes if there is no survey to test the plan on."""
_SEARCH_SHARE_WITH_TESTS = 0.5
"""The share of the progress bar that the search takes if tests on the survey follow it."""
_SAVING_STARTS_AT = 0.95
"""The fraction of the progress bar at which the evidence is complete and the report is drawn."""


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of `mgs plan` to its parser."""
    add_scenario_arguments(parser, 'a scenario file, as saved by "mgs import" or the window')
    add = partial(add_flag, parser)
    how_many = parser.add_mutually_exclusive_group()
    add_flag(
        how_many, "--count", "how many containers in all, with the existing (default: the file's)", "N", int
    )
    text = (
        "use the fewest containers whose worst-case average walk is at most this. Every WALK is in the "
        "file's unit, which is usually km: write 0.1 for 100 m"
    )
    add_flag(how_many, "--target", text, "WALK", float)
    add("--add", "add this many containers to the existing ones", "N", int)
    add("--move", "move at most this many existing containers", "N", int)
    add("--remove", "remove this many existing containers", "N", int)
    add("--budget", "spend at most this, on the best mix of the changes that have a price", "MONEY", float)
    add(
        "--price",
        "the price of one change, as add=900, move=150 or remove=80",
        "WHAT=N",
        action="append",
        default=[],
    )
    add("--reach", "bring the most litter within this walk of a container", "WALK", float)
    add("--longest", "leave no litter farther than this from a container", "WALK", float)
    add(
        "--exponent", "with 2, a walk twice as long counts four times (default: the file's, or 1)", "Q", float
    )
    add("--within", "also print the share of the litter within this walk of a container", "WALK", float)
    add("--surveyed-only", "ignore the stretches that nobody surveyed")
    add("--details", "also print each container's figures, the proof, the tests and where to survey next")
    add(
        "--seed",
        "the search's random seed: the same one gives the same plan (default 0)",
        "S",
        int,
        default=0,
    )
    text = "save as .csv, .geojson or .gpx, as a .pdf report, or as a .json scenario with its plan"
    parser.add_argument("-o", "--output", type=Path, metavar="OUT", help=text)
    text = (
        'the map behind a .pdf report: an MBTiles file or, going online, "osm" for OpenStreetMap or a tile '
        "server's address with {z}, {x} and {y}"
    )
    add("--background", text, "MAP")
    add("--credit", "the copyright line to print for that tile server's map", "TEXT", default="")


def run(arguments: Namespace) -> int:
    """Find, print and perhaps save the best plan. Return the exit status, which is 1 if it was
    stopped early.
    """
    from mgs_gui.cli.plan_output import plan_figures, print_decision, print_details
    from mgs_gui.coverage.planning.comparison import compare
    from mgs_gui.coverage.planning.counts import fewest_containers
    from mgs_gui.coverage.planning.money import best_within_budget
    from mgs_gui.coverage.planning.plan import find_plan
    from mgs_gui.coverage.planning.reach import reach_plan_with_walks
    from mgs_gui.coverage.project import is_a_plan
    from mgs_gui.coverage.scenario import surveyed_only
    from mgs_gui.files.handover import PLAN_SUFFIXES, check_plan_target, write_plan
    from mgs_gui.files.scenario import load_scenario, save_scenario
    from mgs_gui.wording.plan import describe_fewest
    from mgs_gui.wording.reach import NO_TARGET, summary_type

    scenario = load_scenario(arguments.file)
    if arguments.surveyed_only:
        scenario = surveyed_only(scenario)
    if arguments.longest is not None:
        scenario = replace(scenario, restrictions=replace(scenario.restrictions, longest=arguments.longest))
    if arguments.exponent is not None:
        scenario = replace(scenario, exponent=arguments.exponent)
    if arguments.reach is not None:
        scenario = replace(scenario, reach=arguments.reach)
    if scenario.reach and arguments.target is not None:
        raise InputError(NO_TARGET)
    if scenario.reach and arguments.within not in (None, scenario.reach):
        raise InputError("This plan already counts the litter within its reach. Leave out --within.")
    scenario = replace(scenario, money=_money(arguments, scenario.money))
    within = None if arguments.within is None else checked_length("--within", arguments.within)
    own = () if is_a_plan(scenario) else scenario.agents
    wanted = _wanted(arguments, scenario)
    scenario = scenario.today
    ground = scenario.aimed
    unit = scenario.unit
    output = arguments.output
    suffix = output and known_suffix(output, (*PLAN_SUFFIXES, ".pdf", ".json"))
    as_report = suffix == ".pdf"
    if output:
        check_target(output, arguments.file)
        if as_report:
            require_qt()
        elif suffix != ".json":
            check_plan_target(output, scenario)
    tiles = _tiles(arguments, as_report and scenario.mapped)
    mixes = _affordable_requests(arguments, scenario, wanted)
    if arguments.target is None and arguments.count is None and wanted == 0 and not mixes:
        raise InputError(
            "The scenario has no containers. Say how many with --count, or give a --target walk."
        )
    fewest = None
    problem = ""
    searched = _SEARCH_SHARE_WITH_TESTS if scenario.estimate else _SEARCH_SHARE
    with progress_bar() as progress:
        searching = part(progress, 0.0, searched)
        if arguments.target is not None:
            fewest = fewest_containers(ground, arguments.target, arguments.seed, searching, unit)
            plan = fewest.plan
        elif mixes:
            plan = best_within_budget(ground, mixes, arguments.seed, scenario.agents, searching)
        else:
            plan = find_plan(ground, wanted, arguments.seed, scenario.agents, searching)
        comparing = part(progress, searched, searched, "Comparing with other placements")
        compared = as_report or scenario.estimate
        alternatives = compare(ground, plan.placement, own, comparing) if compared else ()
        summary = replace(summary_type(scenario).at_plan(scenario, plan, alternatives), within=within)
        if plan.success:
            with suppress(KeyboardInterrupt):  # the plan is worth having without its evidence
                summary = summary.completed(part(progress, searched, _SAVING_STARTS_AT))
        if as_report:
            from mgs_gui.ui.export.render import render_report

            problem = render_report(summary, output, tiles, part(progress, _SAVING_STARTS_AT, 1.0))
        elif suffix == ".json":
            save_scenario(summary.scenario.proven(plan, arguments.seed), output)
        elif output:
            write_plan(output, summary.scenario, summary.rows)
    if problem:
        note(problem)
    if arguments.json:
        if scenario.reach:
            plan = reach_plan_with_walks(plan, scenario.ground, scenario.reach)
        figures = plan_figures(summary, plan)
        if fewest:
            figures["fewest_proven"] = fewest.proven
        print_json(scenario, plan.placement, **figures)
    else:
        if not plan.success:
            print("Stopped early. This is the best plan so far.")
        if fewest:
            print(describe_fewest(fewest))
        print_decision(summary)
        if arguments.details:
            print_details(summary)
        else:
            print("\nFor each container's figures and the evidence, add --details.")
        if output:
            print(f"\nSaved {output}.")
    return 0 if plan.success else 1


def _wanted(arguments: Namespace, scenario: "Scenario") -> "int | Request":
    """Return what to plan: a total number of containers, or a `Request` to add, move and remove some.

    The flags decide. Without any, the scenario's own numbers apply.
    """
    from mgs_gui.coverage.planning.request import Request

    counts = arguments.add, arguments.move, arguments.remove
    if all(count is None for count in counts):
        return scenario.wanted if arguments.count is None else int(arguments.count)
    if arguments.count is not None or arguments.target is not None:
        raise InputError("--add, --move and --remove count from today. Leave out --count and --target.")
    return Request(*(count or 0 for count in counts))


def _money(arguments: Namespace, saved: "Money") -> "Money":
    """Return the `saved` prices and budget, overridden by those that --price and --budget give."""
    given: dict[str, Any] = {} if arguments.budget is None else {"budget": arguments.budget}
    for text in arguments.price:
        name, _, amount = text.partition("=")
        try:
            given[{"add": "add", "move": "move", "remove": "remove"}[name.strip().lower()]] = float(amount)
        except (KeyError, ValueError):
            raise InputError(
                f'--price "{text:.40}" is not understood. Write add=N, move=N or remove=N.'
            ) from None
    return replace(saved, **given)


def _affordable_requests(
    arguments: Namespace, scenario: "Scenario", wanted: "int | Request"
) -> "list[Request]":
    """Return the mixes of additions and moves that the budget allows, or an empty list if no budget applies.

    A number that a flag gives is the same in every mix. A budget that is only in the file applies only if no
    flag gives a number.
    """
    from mgs_gui.coverage.planning.money import affordable_mixes
    from mgs_gui.coverage.planning.request import Request

    counts = {name: getattr(arguments, name) for name in Request._fields}
    whole = arguments.count is not None or arguments.target is not None
    if arguments.budget is not None and whole:
        raise InputError("--budget decides the number of containers. Leave out --count and --target.")
    numbered = whole or any(count is not None for count in counts.values())
    if arguments.budget is None and (numbered or not scenario.money.chooses):
        return []
    chosen = tuple(name for name in scenario.money.chooses if counts[name] is None)
    given = wanted if numbered and isinstance(wanted, Request) else Request()
    if not numbered and arguments.budget is None and isinstance(wanted, Request):
        given = Request(remove=wanted.remove)
    return affordable_mixes(scenario.ground, scenario.money, given, chosen)


def _tiles(arguments: Namespace, mapped: bool) -> "TileSource | None":
    """Return the source of the report's background map, or None without --background.

    `mapped` says whether a report with a map is being written; if not, the flag is refused. For a server
    other than OpenStreetMap's, a note on what it learns is printed.
    """
    from mgs_gui.files.tiles import TileServer, tile_source

    if arguments.background is None:
        return None
    if not mapped:
        raise InputError("--background is for a .pdf report of a scenario with a line, paths or an area.")
    source = tile_source(arguments.background, arguments.credit)
    if isinstance(source, TileServer) and not source.is_openstreetmaps:
        print(f"mgs: {source.what_is_sent}", file=sys.stderr)
    return source

"""Run a method to a stationary point, from a scenario's agents or on the problem in a Python file."""

import json
import time
from argparse import Action, ArgumentParser, Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from mgs_gui.cli.console import note, progress_bar
from mgs_gui.cli.output import add_flag, add_scenario_arguments, print_json, print_placement
from mgs_gui.solver.methods import METHODS
from mgs_gui.solver.methods.armijo import value_at
from mgs_gui.solver.parameters import MEANINGS, validated
from mgs_gui.solver.records import Status
from mgs_gui.support.disk import check_target
from mgs_gui.support.errors import InputError

if TYPE_CHECKING:
    from mgs_gui.solver.runs.history import History
    from mgs_gui.subjects.subject import Subject


class _Seed(Action):
    """Notes that it was given, since the seed that a scenario was saved with applies otherwise."""

    def __call__(
        self, parser: ArgumentParser, arguments: Namespace, value: object, flag: str | None = None
    ) -> None:
        arguments.seed, arguments.seed_given = value, True


def configure(parser: ArgumentParser) -> None:
    add_scenario_arguments(parser, "a scenario file, or a problem in a .py file")
    parser.add_argument(
        "--method",
        choices=list(METHODS),
        default="mgs",
        help="the paper's method (the default), plain gradient descent, or a faster method that the paper's "
        "theorem does not cover",
    )
    add = partial(add_flag, parser)
    add("--seed", "repeats a run exactly (default: the file's, or 0)", "S", int, default=0, action=_Seed)
    add("--trace", "save the whole run, to open in the debugger", "OUT", Path)
    add("--table", "save a row per iteration", "OUT.csv", Path)
    add("--inexact", "let the oracle err as much as is allowed")
    add("--set", f"one of {', '.join(MEANINGS)}", "NAME=VALUE", action="append", default=[])


def run(arguments: Namespace) -> int:
    outputs = [path for path in (arguments.trace, arguments.table) if path]
    for index, output in enumerate(outputs):
        check_target(output, arguments.file, *outputs[:index])
    solve = _solve_problem if arguments.file.suffix.lower() == ".py" else _solve_scenario
    return 0 if solve(arguments, dict(map(_setting, arguments.set))) else 1


def _run_and_save(
    arguments: Namespace, subject: "Subject", seed: int, dimensions: int
) -> tuple["History", float]:
    """The run and its seconds."""
    from mgs_gui.files.iteration_table import save_iteration_table
    from mgs_gui.files.trace import Trace, save_trace
    from mgs_gui.subjects.subject import begin

    started = time.perf_counter()
    history = begin(subject, arguments.method, seed)
    with progress_bar() as progress:
        history.run_to_end(progress)
        seconds = time.perf_counter() - started
        if arguments.trace:
            save_trace(Trace(subject, history), arguments.trace, progress)
        if arguments.table:
            save_iteration_table(history, arguments.table, progress, dimensions)
    return history, seconds


def _solve_problem(arguments: Namespace, settings: dict[str, float]) -> bool:
    from mgs_gui.solver.runs.history import Column
    from mgs_gui.subjects.user_problem import load_problem

    if arguments.inexact:
        raise InputError("--inexact is for a scenario's oracle. Leave it out for a Python file.")
    own = load_problem(arguments.file)
    history, seconds = _run_and_save(
        arguments, own.subject().with_parameters(own.options | settings), arguments.seed, 1
    )
    x = own.region.inside(history.positions[-1])
    cost = value_at(own.problem, x, history.table[-1, Column.RADIUS] * history.table[-1, Column.TOLERANCE])[0]
    violation, weight = history.table[-1, [Column.VIOLATION, Column.PENALTY_WEIGHT]].tolist()
    success = history.status is Status.CONVERGED
    if arguments.json:
        answer = {"x": x.tolist(), "cost": cost, "maxcv": violation, "penalty_weight": weight}
        outcome = {
            "success": success,
            "status": history.status,
            "seconds": seconds,
            "iterations": len(history),
        }
        print(json.dumps(answer | outcome))
        return success
    print(f"{history.message} ({len(history)} iterations, {seconds:.2g} s)")
    print(f"Cost {cost:.10g} at x = {' '.join(f'{each:.8g}' for each in x)}")
    if history.is_constrained:
        print(f"Largest violation {violation:.3g}, with the penalty weight {weight:.3g}")
    return success


def _solve_scenario(arguments: Namespace, settings: dict[str, float]) -> bool:
    from mgs_gui.coverage.scenario import conclude
    from mgs_gui.files.scenario import load_scenario
    from mgs_gui.subjects.subject import CoverageSubject

    scenario = load_scenario(arguments.file)
    scenario = replace(scenario, parameters={**scenario.parameters, **settings})
    subject = CoverageSubject(replace(scenario, inexact=scenario.inexact or arguments.inexact))
    seed = arguments.seed if "seed_given" in arguments else scenario.work.seed
    history, seconds = _run_and_save(arguments, subject, seed, len(scenario.band.sides))
    placement = conclude(scenario, history.positions[-1])
    if scenario.restrictions.longest and (objection := scenario.ground.objection(placement.movable)):
        note(f'{objection} A run ignores "longest"; "mgs plan" keeps to it.')
    success = history.status is Status.CONVERGED
    if arguments.json:
        outcome = {"success": success, "status": history.status}
        print_json(scenario, placement, **outcome, seconds=seconds, iterations=len(history))
    else:
        print(f"{history.message} ({len(history)} iterations, {seconds:.2g} s)")
        if scenario.restrictions.sites is not None:
            print('The result was rounded to the nearest sites. "mgs plan" finds the best ones.')
        print_placement(placement, scenario.unit)
    return success


def _setting(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        number = float(value)
    except ValueError:
        raise InputError(f'--set takes NAME=NUMBER, such as radius=0.1, not "{text}".') from None
    return name.strip(), validated(name.strip(), number)

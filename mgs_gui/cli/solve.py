"""Run a method to a stationary point, from a scenario's agents or on the problem in a Python file."""

import json
import sys
from argparse import Action, ArgumentParser, Namespace
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mgs_gui.cli.console import note, progress_bar
from mgs_gui.cli.output import add_flag, add_scenario_arguments, print_json, print_placement
from mgs_gui.cli.render import load_own_problem, require_qt
from mgs_gui.solver.methods import METHODS
from mgs_gui.solver.parameters import MEANINGS, validated
from mgs_gui.support.disk import check_target, known_suffix, write_bytes
from mgs_gui.support.errors import InputError

if TYPE_CHECKING:
    from mgs_gui.subjects.comparison import RunSummary, SeedStudy
    from mgs_gui.subjects.subject import Subject

_FIGURES = (".svg", ".pdf", ".png", ".csv")
"""The file suffixes that `--figure` accepts."""


class _StoreAndMarkGiven(Action):
    """An action that stores a flag's value and sets `<flag>_given`, as the file's choice applies
    otherwise.
    """

    def __call__(
        self, parser: ArgumentParser, arguments: Namespace, value: object, flag: str | None = None
    ) -> None:
        vars(arguments).update({self.dest: value, f"{self.dest}_given": True})


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of `mgs solve` to its parser."""
    add_scenario_arguments(parser, "a scenario file, or a problem in a .py file")
    parser.add_argument(
        "--method",
        choices=list(METHODS),
        default="mgs",
        action=_StoreAndMarkGiven,
        help="the paper's method (the default, unless a script's call names another), plain gradient "
        "descent, or a faster method that the paper's theorem does not cover",
    )
    add = partial(add_flag, parser)
    add(
        "--seed",
        "repeats a run exactly (default: the file's, or 0)",
        "S",
        int,
        default=0,
        action=_StoreAndMarkGiven,
    )
    add("--trace", "save the whole run, to open in the debugger; with --seeds, the best run", "OUT", Path)
    add("--table", "save a row per iteration; with --seeds, a row per run", "OUT.csv", Path)
    add("--inexact", "find each worst case only as accurately as the method requires")
    text = f"method, or one of {', '.join(MEANINGS)}; with --seeds, NAME=A,B,C compares the values"
    add("--set", text, "NAME=VALUE", action="append", default=[])
    add("--seeds", "compare runs with N consecutive seeds, starting at --seed", "N", int)
    add("--figure", "with --seeds, save the curves as .svg, .pdf or .png, or as numbers in .csv", "OUT", Path)


def run(arguments: Namespace) -> int:
    """Carry out `mgs solve`. Return the exit status: 0 if the run, or the best run, converged, and else 1."""
    from mgs_gui.subjects.comparison import SeedStudy, settings_of

    choices = dict(map(_parse_set, arguments.set))
    _check_flags(arguments, choices)
    # Whatever the user's code prints must stay out of the JSON.
    with redirect_stdout(sys.stderr if arguments.json else sys.stdout):
        subject = _subject(arguments)
        seed = arguments.seed if "seed_given" in arguments else subject.seed or 0
        settings = settings_of(subject.staging.method, choices)
        study = SeedStudy(subject, settings, seed, 1 if arguments.seeds is None else arguments.seeds)
        best = _run_once(arguments, study) if arguments.seeds is None else _compare(arguments, study)
    more = {}
    if arguments.seeds:
        more["runs"] = [each.as_data() for each in study.runs]
        if not arguments.json:
            _print_table(study.table_of_settings())
            print(f"\nThe best run is {best.setting.label}, with seed {best.seed}.")
    _print_run(subject, best, arguments.json, more)
    return 0 if best.success else 1


def _parse_set(text: str) -> tuple[str, list[Any]]:
    """Parse one `--set NAME=A,B,C` into the name and its checked values."""
    name, _, listed = text.partition("=")
    name = name.strip()
    if name == "method":
        return name, [each.strip() for each in listed.split(",")]
    try:
        numbers = list(map(float, listed.split(",")))
    except ValueError:
        raise InputError(f'--set takes NAME=NUMBER, such as radius=0.1, not "{text}".') from None
    return name, [validated(name, number) for number in numbers]


def _check_flags(arguments: Namespace, choices: dict[str, list[Any]]) -> None:
    """Raise `InputError` for flags that conflict or files that cannot be written, before any run is made."""
    if arguments.seeds is None and (arguments.figure or any(len(each) > 1 for each in choices.values())):
        raise InputError(
            "--figure and lists in --set are for a comparison, so add --seeds N. Write decimals with a point."
        )
    outputs = [path for path in (arguments.trace, arguments.table, arguments.figure) if path]
    for index, output in enumerate(outputs):
        check_target(output, arguments.file, *outputs[:index])
    if arguments.figure and known_suffix(arguments.figure, _FIGURES) != ".csv":
        require_qt()


def _subject(arguments: Namespace) -> "Subject":
    """Load the scenario or the Python file on the command line, with the method to run."""
    from mgs_gui.files.scenario import load_scenario
    from mgs_gui.subjects.subject import CoverageSubject

    if arguments.file.suffix.lower() != ".py":
        scenario = load_scenario(arguments.file)
        scenario = replace(scenario, inexact=scenario.inexact or arguments.inexact)
        return CoverageSubject(scenario).with_methods(arguments.method, None)
    if arguments.inexact:
        raise InputError("--inexact is for a scenario's oracle. Leave it out for a Python file.")
    own = load_own_problem(arguments.file)
    return own.with_methods(arguments.method if "method_given" in arguments else own.method, None)


def _run_once(arguments: Namespace, study: "SeedStudy") -> "RunSummary":
    """Make the study's single run, save any trace and table that are asked for, and return its summary."""
    from mgs_gui.files.iteration_table import save_iteration_table
    from mgs_gui.files.trace import Trace, save_trace
    from mgs_gui.subjects.subject import CoverageSubject

    subject = study.subject_of(study.settings[0])
    with progress_bar() as progress:
        history, summary = study.run_one(study.settings[0], study.seeds[0], progress)
        if arguments.trace:
            save_trace(Trace(subject, history), arguments.trace, progress)
        if arguments.table:
            dimensions = len(subject.scenario.band.sides) if isinstance(subject, CoverageSubject) else 1
            save_iteration_table(history, arguments.table, progress, dimensions)
    return summary


def _compare(arguments: Namespace, study: "SeedStudy") -> "RunSummary":
    """Make all runs, save what is asked for, and return the best run."""
    from mgs_gui.files.comparison_tables import curves_csv, runs_csv
    from mgs_gui.files.trace import Trace, save_trace

    with progress_bar() as progress:
        study.runs.extend(study.run_all(progress))
        best = study.best_run()
        if arguments.trace:
            history, _ = study.run_one(best.setting, best.seed, progress)
            save_trace(Trace(study.subject_of(best.setting), history), arguments.trace, progress)
    if arguments.table:
        write_bytes(arguments.table, runs_csv(study))
    if arguments.figure and arguments.figure.suffix.lower() == ".csv":
        write_bytes(arguments.figure, curves_csv(study))
    elif arguments.figure:
        from mgs_gui.ui.export.render import render_comparison

        render_comparison(study, arguments.figure)
    return best


def _print_table(table: list[list[Any]]) -> None:
    """Print rows in aligned columns, with floats to eight digits."""
    cells = [[f"{cell:.8g}" if isinstance(cell, float) else str(cell) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def _print_run(subject: "Subject", run: "RunSummary", as_json: bool, more: dict[str, Any]) -> None:
    """Print a run's result as text or as JSON. `more` holds further keys for the JSON."""
    from mgs_gui.coverage.scenario import final_placement
    from mgs_gui.subjects.subject import CoverageSubject

    data = run.as_data()
    outcome = {key: data[key] for key in ("success", "status", "seconds", "iterations")} | more
    if not as_json:
        print(f"{run.message} ({run.iterations} iterations, {run.seconds:.2g} s)")
    if isinstance(subject, CoverageSubject):
        scenario = subject.scenario
        placement = final_placement(scenario, run.x)
        if scenario.restrictions.longest and (objection := scenario.ground.objection(placement.movable)):
            note(f'{objection} A run ignores "longest"; "mgs plan" keeps to it.')
        if as_json:
            print_json(scenario, placement, **outcome)
            return
        if scenario.restrictions.sites is not None:
            print('The result was rounded to the nearest sites. "mgs plan" finds the best ones.')
        print_placement(placement, scenario.unit)
    elif as_json:
        print(json.dumps({key: data[key] for key in ("x", "cost", "maxcv", "penalty_weight")} | outcome))
    else:
        print(f"Cost {run.cost:.10g} at x = {' '.join(f'{each:.8g}' for each in run.x)}")
        if subject.constraints:
            print(f"Largest violation {run.violation:.3g}, with the penalty weight {run.penalty_weight:.3g}")

"""What a program can rely on, read off the importable package through public means only.

To record a release, run this file with that release first on the path, and add its folder to `RELEASES`:

    python tests/released/interface.py > tests/released/COMMIT/interface.json
"""

import argparse
import contextlib
import csv
import dataclasses
import importlib
import inspect
import io
import json
import pkgutil
import re
import tempfile
from enum import Enum
from pathlib import Path
from unittest import mock

import mgs_gui
from mgs_gui.cli import main

SURVEY = "km,count\n1,5\n2,0\n3,9\n5,2\n8,30\n9,4\n"
RIVER = '{"type": "LineString", "coordinates": [[5, 50], [5, 50.1]]}'
FINDS = "lat,lon,date\n" + "".join(
    f"{50.001 + k * k % 97 / 1e3:.3f},{4.9996 + k % 9 / 1e4:.4f},2024-0{1 + k % 3}-01\n" for k in range(90)
)
CONTAINERS = "name,lat,lon\nA,50.002,5.0\nB,50.003,5.0\nC,50.004,5.0\nD,50.06,5.0\n"


def default_of(parameter):
    """The default as text, without the memory address that a function's `repr` holds."""
    if parameter.default is parameter.empty:
        return None
    return re.sub(r" at 0x\w+", "", repr(parameter.default))


def signature(function):
    return [
        [name, each.kind.name, default_of(each)]
        for name, each in inspect.signature(function).parameters.items()
    ]


def calls():
    """The parameters of every public function, class and method."""
    found = {}
    for name in mgs_gui.__all__:
        thing = getattr(mgs_gui, name)
        if not (inspect.isclass(thing) and issubclass(thing, Enum | Exception)):
            found[name] = signature(thing)
        for member, method in inspect.getmembers(thing, inspect.isfunction) if inspect.isclass(thing) else ():
            if not member.startswith("_"):
                found[f"{name}.{member}"] = signature(method)
    return found


def parser_of(command):
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.side_effect = SystemExit
        with contextlib.suppress(SystemExit):
            command([])
    return parse.call_args.args[0]


def flags():
    """For each flag or positional argument of each command: its values, its default and whether it is due."""
    parsers = {
        "mgs": parser_of(main),
        "mgs-gui": parser_of(importlib.import_module("mgs_gui.ui.launch").main),
    }
    (commands,) = (each for each in parsers["mgs"]._actions if each.dest == "command")
    parsers |= {f"mgs {name}": parser for name, parser in commands.choices.items()}
    return {
        f"{command} {flag}": {
            "values": action.nargs,
            "choices": sorted(action.choices or ()),
            "default": None if action.default == argparse.SUPPRESS else action.default,
            "required": action.required,
        }
        for command, parser in parsers.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


def run(*words):
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.redirect_stderr(io.StringIO()):
        return main([str(word) for word in words]), printed.getvalue()


def outputs(folder):
    """The keys and columns that the commands write, and their exit statuses."""
    survey, river, scenario = folder / "survey.csv", folder / "river.geojson", folder / "scenario.json"
    survey.write_text(SURVEY)
    river.write_text(RIVER)
    run("import", survey, "--river", river, "--bins", 3, "--count", 2, "-o", scenario)
    saved = json.loads(scenario.read_text())
    keys = {"scenario": [*saved], **{f"scenario {key}": [*saved[key]] for key in ("survey", "river")}}
    statuses = {}
    for command in (
        "evaluate",
        "solve",
        "solve --set max_iterations=1",
        "plan",
        "plan --target 5",
        "plan --count 0",
    ):
        status, printed = run(*command.split(), scenario, "--json")
        result = json.loads(printed or "{}")
        keys[command], statuses[command] = [*result], [status, result.get("status")]
    run("solve", scenario, "--table", folder / "iterations.csv")
    for name in ("plan.csv", "plan.geojson"):
        run("plan", scenario, "-o", folder / name)
    for name in ("iterations.csv", "plan.csv"):
        keys[name] = next(csv.reader((folder / name).read_text().splitlines()))
    keys["plan.geojson"] = [*json.loads((folder / "plan.geojson").read_text())["features"][0]["properties"]]
    return keys, statuses


def outputs_on_each_ground(folder):
    """The keys and columns of a plan from a survey's estimate."""
    finds, river, scenario = folder / "finds.csv", folder / "river.geojson", folder / "scenario.json"
    finds.write_text(FINDS)
    river.write_text(RIVER)
    grounds = {
        "line": ["--river", river],
        "banks": ["--river", river, "--bridge", 3],
        "paths": ["--paths", river],
        "area": ["--area"],
    }
    keys = {}
    for ground, words in grounds.items():
        run("import", finds, *words, "--cells", 12, "--count", 1, "-o", scenario)
        keys |= nested_keys(f"{ground}: scenario", json.loads(scenario.read_text()))
        printed = run("plan", scenario, "--json", "-o", folder / "plan.csv")[1]
        keys |= nested_keys(f"{ground}: plan", json.loads(printed))
        keys[f"{ground}: plan.csv"] = next(csv.reader((folder / "plan.csv").read_text().splitlines()))
    return keys


def outputs_with_containers(folder):
    """The keys and columns of a plan that adds, moves and removes existing containers."""
    finds, existing, scenario = folder / "finds.csv", folder / "existing.csv", folder / "scenario.json"
    finds.write_text(FINDS)
    existing.write_text(CONTAINERS)
    run("import", finds, "--area", "--cells", 12, "--existing", existing, "-o", scenario)
    request = "--add", 1, "--move", 1, "--remove", 1, "--within", 0.5
    plan = json.loads(run("plan", scenario, *request, "--json", "-o", folder / "plan.csv")[1])
    run("plan", scenario, *request, "-o", folder / "planned.json")
    return {
        **nested_keys("changes: plan", plan),
        **nested_keys("changes: scenario", json.loads((folder / "planned.json").read_text())),
        "changes: plan changes": [*plan["changes"][0]],
        "changes: plan.csv": next(csv.reader((folder / "plan.csv").read_text().splitlines())),
    }


def nested_keys(place, data):
    keys = {place: [*data]}
    for key, value in data.items():
        if isinstance(value, dict) and key not in ("options", "settings"):  # their keys are data
            keys |= nested_keys(f"{place} {key}", value)
    return keys


def attributes():
    """Of the public classes, and of what the public calls return."""
    band = mgs_gui.Band([0, 1], [1], [1])
    scenario = mgs_gui.Scenario(band, [0.5])
    things = {"Band": band, "Scenario": scenario, "Restrictions": scenario.restrictions}
    things["best_plan()"] = mgs_gui.best_plan(scenario)
    things["choose_sites()"] = mgs_gui.choose_sites([[0.0]], 1, 1, 1)
    things["Grid"] = mgs_gui.Grid([[0, 1], [0, 1]], [[1]], [[1]])
    things["Haar"] = mgs_gui.Haar([0], [0])
    things["Wasserstein"] = mgs_gui.Wasserstein([0.5], 0.1)
    return {name: [each for each in dir(thing) if not each.startswith("_")] for name, thing in things.items()}


def import_keywords():
    """An unknown one is answered with all that are known."""
    try:
        mgs_gui.import_survey("survey.csv", **{"?": 0})
    except mgs_gui.InputError as error:
        return str(error).partition("Choose from: ")[2].rstrip(".").split(", ")


def names():
    problem = mgs_gui.FiniteMax(lambda x: x**2, lambda x: [2 * x])
    problems = importlib.import_module("mgs_gui.problems")
    return {
        "mgs_gui": list(mgs_gui.__all__),
        "mgs_gui.problems": [module.name for module in pkgutil.iter_modules(problems.__path__)],
        "minimize()": [*mgs_gui.minimize(problem, [1], rng=0, maxiter=1)],
        "check_gradient()": [
            field.name for field in dataclasses.fields(mgs_gui.check_gradient(problem, [1]))
        ],
        "Step": [name for name in dir(mgs_gui.Step) if not name.startswith("_")],
        "import_survey()": import_keywords(),
        **attributes(),
    }


def describe():
    with tempfile.TemporaryDirectory() as folder:
        keys, exits = outputs(Path(folder))
        keys |= outputs_on_each_ground(Path(folder))
        keys |= outputs_with_containers(Path(folder))
    statuses = [[status.name, status.value] for status in mgs_gui.Status]
    return {"calls": calls(), "flags": flags(), "names": names() | keys, "exits": exits, "statuses": statuses}


if __name__ == "__main__":
    parts = []
    for title, part in describe().items():
        rows = part.items() if isinstance(part, dict) else None
        lines = rows and ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in rows)
        parts.append(f' "{title}": ' + (f"{{\n{lines}\n }}" if lines else json.dumps(part)))
    print("{\n" + ",\n".join(parts) + "\n}")

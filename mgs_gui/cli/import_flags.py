"""The flags of `mgs import`, generated from `survey.options`, and the flag that answers an
import's question.
"""

import os
import shlex
import subprocess
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, BooleanOptionalAction
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from mgs_gui.cli.output import add_flag
from mgs_gui.survey import options
from mgs_gui.survey.options import FILES, OPTIONS, Option
from mgs_gui.survey.questions import Choice

_FLAGS = {
    "stretch_from": "--from",
    "stretch_to": "--to",
    "litter_type": "--type",
    "containers": "--count",
    "ground": "--paths",
}
"""The flag of each import option whose flag is not simply its name with hyphens."""
_GROUND_FLAGS = {
    "line": "--river alone",
    "banks": "--two-banks",
    "paths": "--paths for that file",
    "area": "--area",
}
"""The words that tell the user how to choose each kind of ground on the command line."""
_TITLES = {
    options.COLUMNS: 'columns (guessed if not given; "" for none)',
    options.ROWS: "rows",
    options.TABLE: "table",
    options.RIVER: "river line",
    options.PATHS: "two banks, paths or an area",
    options.OTHER: "other files (tables or map files)",
    options.LITTER: "estimate of the litter",
}
"""The heading in `--help` of each group of options."""


def flag_of(option: str) -> str:
    """Return the flag that sets an import option, such as "--max-offset" for "max_offset"."""
    return _FLAGS.get(option, "--" + option.replace("_", "-"))


def _pair(text: str) -> tuple[str, str]:
    """Parse a flag's value of the form NAME=VALUE into (name, value)."""
    # In an ASCII locale, Python keeps the bytes of a name like "Süd" undecoded.
    name, equals, value = text.encode(errors="surrogateescape").decode(errors="replace").partition("=")
    if not equals:
        raise ArgumentTypeError("write COL=VALUE, as in River=Maas")
    return name, value


def _level(text: str) -> float:
    """Parse a confidence level such as "95", "95%" or "0.95" into a fraction."""
    try:
        level = float(text.removesuffix("%").replace(",", "."))
    except ValueError:
        raise ArgumentTypeError("give a level such as 95 or 0.95") from None
    return level / 100 if level > 1 else level


_PARSERS: dict[str, Callable[[str], Any]] = defaultdict(
    lambda: str,
    {"N": int, "METRES": float, "KM": float, "LEVEL": _level, "COL=VALUE": _pair, "ROLE=COL": _pair},
)
"""The function that parses a flag's value, by the value's placeholder in `--help`. The default is `str`."""


def _arguments(name: str, option: Option) -> dict[str, Any]:
    """Return the keywords of `add_argument` that say how the option `name` takes and parses its value."""
    if not option.value:
        return {"action": "store_true" if option.default is False else BooleanOptionalAction}
    if name == "range":
        return {"metavar": tuple(option.value.split()), "type": float, "nargs": 2}
    if name == "visit_by":
        return {"metavar": option.value, "action": "extend", "nargs": "+"}
    return {
        "metavar": option.value,
        "type": _PARSERS[option.value],
        "action": "append" if option.repeated else "store",
    }


def add_import_flags(parser: ArgumentParser) -> None:
    """Add a flag for every file role and import option. A flag that is not given leaves no attribute."""
    groups = {group: parser.add_argument_group(title) for group, title in _TITLES.items()}

    def add(group: str, name: str, text: str, *details: Any, **more: Any) -> None:
        add_flag(groups[group], flag_of(name), text, *details, dest=name, default=SUPPRESS, **more)

    for role, (_, text) in FILES.items():
        add(options.RIVER if role == "river" else options.OTHER, role, text, "FILE", Path)
    add(options.PATHS, "two_banks", "Plan for both banks of the line. --bank and the bridges imply it")
    add(
        options.PATHS,
        "paths",
        "Instead of --river: a map file of footpaths, streets or streams",
        "NETWORK",
        Path,
    )
    text = "Instead of --river: plan for an area, within this outline or around the rows"
    text += ". With --paths, plan for the streets within the outline"
    add(options.PATHS, "area", text, "OUTLINE", Path, nargs="?", const=True)
    add(options.TABLE, "reading", "Read the tables as those of this scenario were read", "FILE.json", Path)
    add(options.OTHER, "streets_layer", SUPPRESS, "NAME")  # it has no effect, but earlier releases took it
    for name, option in OPTIONS.items():
        arguments = _arguments(name, option)
        groups[option.group].add_argument(
            flag_of(name), help=option.help, dest=name, default=SUPPRESS, **arguments
        )


def as_flag(choice: Choice, given: Sequence[object] = ()) -> str:
    """Return the command-line words that make `choice`, quoted for the shell, such as "--where River=Maas".

    Values in `given` are left out, because they are on the command line already.
    """
    flag = flag_of(choice.option)
    value = choice.value
    if choice.option == "ground":
        return _GROUND_FLAGS[value]
    if isinstance(value, bool):
        return flag if value else flag.replace("--", "--no-")
    if not isinstance(value, tuple):
        value = (f"{value:g}" if isinstance(value, float) else str(value),)
    values = [
        each if isinstance(each, str) else "=".join(each) for each in value or ("",) if each not in given
    ]
    quote = shlex.quote if os.name == "posix" else lambda word: subprocess.list2cmdline([word])
    if choice.option == "visit_by":
        return " ".join([flag, *map(quote, values)])
    return " ".join(f"{flag}{'=' if each.startswith('-') else ' '}{quote(each)}" for each in values)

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
_ALIASES = {"river_name": ("--district",)}
"""Further flags that set the same option."""
_GROUND_FLAGS = {
    "line": "--river alone",
    "banks": "--two-banks",
    "paths": "--paths for that file",
    "area": "--area",
}
"""The words that tell the user how to choose each kind of ground on the command line."""
_USUAL_TITLE = "the flags that most people need"
_USUAL = (
    *("area", "river_name", "paths", "river", "existing", "forbidden"),
    *("lat", "lon", "amount", "date", "where", "since"),
)
"""The options that `--help` lists first, in this order."""
_TITLES = {
    options.COLUMNS: 'more columns of the survey (guessed if not given; write "" for none)',
    options.ROWS: "which rows to use, and what a row is",
    options.TABLE: "how to read the survey's file",
    options.RIVER: "the line of a river, shore or road, and other maps to plan on",
    options.PATHS: "two banks, paths and streets",
    options.OTHER: "other files (tables or map files)",
    options.LITTER: "how the litter is estimated",
}
"""The heading in `--help` of each group of options."""
_AREA_HELP = (
    "Plan for the area inside the outline in this map file, such as a district or a park, with walks as the "
    "crow flies. Without a file, an outline is drawn around the litter"
)
_PATHS_HELP = (
    "Plan along the streets or footpaths in this map file, such as an OpenStreetMap extract. With --area, "
    "plan for those inside the outline"
)
_RIVER_HELP = "Plan along one line, such as a river, a shore or a road, from this map file or table"
_TWO_BANKS_HELP = (
    "Plan for each bank of the --river, so that people cross only at bridges. --bank, --bridge and --bridges "
    "turn this on too"
)
_READING_HELP = "Use the same columns and filters as an earlier import, which was saved in this scenario"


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


def _declared_flags() -> dict[str, tuple[str, dict[str, Any]]]:
    """Return, for each file role and import option, its group and the keywords of `add_argument`."""

    def file(text: str, metavar: str = "FILE") -> dict[str, Any]:
        return {"help": text, "metavar": metavar, "type": Path}

    flags = {role: (options.OTHER, file(text)) for role, (_, text) in FILES.items()}
    flags["river"] = options.RIVER, file(_RIVER_HELP)
    flags["area"] = options.PATHS, file(_AREA_HELP, "OUTLINE") | {"nargs": "?", "const": True}
    flags["paths"] = options.PATHS, file(_PATHS_HELP, "NETWORK")
    flags["two_banks"] = options.PATHS, {"help": _TWO_BANKS_HELP, "action": "store_true"}
    flags["reading"] = options.TABLE, file(_READING_HELP, "FILE.json")
    # This flag has no effect, but earlier releases took it.
    flags["streets_layer"] = options.OTHER, {"help": SUPPRESS, "metavar": "NAME"}
    for name, option in OPTIONS.items():
        flags[name] = option.group, {"help": option.help, **_arguments(name, option)}
    return flags


def add_import_flags(parser: ArgumentParser) -> None:
    """Add all flags of `mgs import`, the usual ones first. An option that is not given sets no attribute."""
    usual = parser.add_argument_group(_USUAL_TITLE)
    groups = {group: parser.add_argument_group(title) for group, title in _TITLES.items()}
    text = "The file in which to save the scenario"
    usual.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.json", help=text)
    flags = _declared_flags()
    for name in dict.fromkeys([*_USUAL, *flags]):
        group, keywords = flags[name]
        section = usual if name in _USUAL else groups[group]
        section.add_argument(flag_of(name), *_ALIASES.get(name, ()), dest=name, default=SUPPRESS, **keywords)
    add_flag(groups[options.ROWS], "--list-left-out", "Print every row that is not used, with the reason")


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

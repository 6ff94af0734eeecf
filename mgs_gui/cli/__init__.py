"""The `mgs` command line. Read `main` below first, and then `plan` as a typical subcommand.

Each subcommand is a module with `configure(parser)` and `run(arguments) -> int`, and its module docstring is
its text in `--help`. Those modules import heavy libraries inside `run`, so that `mgs --help` and the other
commands start quickly.
"""

import argparse
import errno
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from mgs_gui import __version__
from mgs_gui.cli.console import spell_out_missing_letters
from mgs_gui.support.disk import explain
from mgs_gui.support.errors import InputError, printable
from mgs_gui.support.turns import use_one_blas_thread

_DESCRIPTION = (
    "Plan where litter containers should stand: import a survey, and then plan. Or solve a min-max problem "
    "by gradient sampling."
)
BAD_INPUT = 2
"""The exit status after an `InputError`."""
INTERRUPTED = 130
"""The exit status after Ctrl+C, as is usual in shells."""


class _Parser(argparse.ArgumentParser):
    """An argument parser that raises `InputError` for a bad command line, so that the message is one line."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f'{message}. See "{self.prog} --help".')


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, by default the program's own arguments, and return the exit status.

    The status is 0 when done, 1 when stopped without converging, 2 for bad input and 130 after Ctrl+C.
    """
    use_one_blas_thread()
    from mgs_gui.cli import evaluate, import_survey, plan, render, solve, update

    modules = {
        "import": import_survey,
        "evaluate": evaluate,
        "solve": solve,
        "plan": plan,
        "update": update,
        "render": render,
    }
    spell_out_missing_letters()
    parser = _Parser(prog="mgs", description=_DESCRIPTION)
    parser.add_argument("--version", action="version", version=f"mgs {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in modules.items():
        module.configure(commands.add_parser(name, help=module.__doc__, description=module.__doc__))
    try:
        try:
            arguments = parser.parse_args(argv)
            status: int = modules[arguments.command].run(arguments)
        finally:
            sys.stdout.flush()
    except InputError as error:
        print(f"mgs: {printable(str(error))}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("mgs: interrupted.", file=sys.stderr)
        return INTERRUPTED
    except OSError as error:  # files have messages of their own, so this is the standard output
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno in (errno.EPIPE, errno.EINVAL):  # the reader left, as `head` does; Windows says EINVAL
            return 0
        print(f"mgs: Cannot write the output: {explain(error)}", file=sys.stderr)
        return BAD_INPUT
    return status

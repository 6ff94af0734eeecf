"""Draw a run as a figure or an animation, or the story as slides. It needs no display."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from mgs_gui.cli.console import note, progress_bar
from mgs_gui.cli.output import add_flag
from mgs_gui.solver.methods import METHODS
from mgs_gui.support.disk import check_target, known_suffix
from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import part
from mgs_gui.ui.system import library_advice

if TYPE_CHECKING:
    from mgs_gui.subjects.subject import ProblemSubject

_ANIMATIONS = (".gif", ".html")
"""The output suffixes that give an animation rather than a figure."""
_SUFFIXES = (".png", ".svg", ".pdf", *_ANIMATIONS)
"""All output suffixes in which a run can be drawn."""


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of `mgs render` to its parser."""
    parser.add_argument(
        "file", type=Path, nargs="?", metavar="FILE", help="a scenario or a .py problem to run, or a trace"
    )
    kinds = "a figure (.png, .svg, .pdf), an animation (.gif), or a web page with a slider (.html)"
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=kinds)
    add_flag(parser, "--story", "draw the story instead of a FILE, as slides (.pdf) or as a web page (.html)")
    parser.add_argument("--method", choices=list(METHODS), help="default: the file's, or mgs")
    parser.add_argument("--race", choices=list(METHODS), help="a second method, from the same start")
    add_flag(parser, "--seed", "repeats a run exactly (default: the file's, or 0)", "S", int)
    add_flag(parser, "--iteration", "which one a figure shows (default: the last)", "N", int)
    add_flag(parser, "--size", "the width and the height in centimetres, such as 16x9", "WxH", str)
    add_flag(parser, "--dark", "use the dark theme")


def require_qt() -> None:
    """Raise `InputError` with advice if Qt lacks a system library that drawing needs."""
    if advice := library_advice(windows=False):
        raise InputError(advice)


def load_own_problem(path: Path) -> "ProblemSubject":
    """Return the problem in the user's Python file, and print any warning about it."""
    from mgs_gui.subjects.user_problem import load_problem

    own = load_problem(path)
    if own.warning:
        note(own.warning)
    return own.subject()


def run(arguments: Namespace) -> int:
    """Carry out `mgs render`, and return the exit status."""
    if arguments.story:
        _render_story(arguments)
    elif arguments.file:
        _render_file(arguments)
    else:
        raise InputError("Name a FILE to draw, or add --story for the story.")
    return 0


def _render_story(arguments: Namespace) -> None:
    """Write the story to the output file, as slides or as a web page."""
    about_a_run = ("file", "method", "race", "seed", "iteration", "size")
    if any(getattr(arguments, name) is not None for name in about_a_run):
        raise InputError("The story has its own runs and size. Give --story only -o, and --dark if you like.")
    known_suffix(arguments.output, (".pdf", ".html"))
    check_target(arguments.output)
    require_qt()
    from mgs_gui.ui.export.render import render_story
    from mgs_gui.ui.theme import Theme

    with progress_bar() as progress:
        render_story(arguments.output, Theme(arguments.dark), progress)
    print(f"Saved {arguments.output}.")


def _render_file(arguments: Namespace) -> None:
    """Run the scenario or the problem, or load the trace, and write its figure or animation."""
    from mgs_gui.files.scenario import load_scenario
    from mgs_gui.files.trace import is_trace, load_trace
    from mgs_gui.subjects.subject import CoverageSubject, Subject

    output = arguments.output
    suffix = known_suffix(output, _SUFFIXES)
    if (arguments.iteration or 0) < 0:
        raise InputError("--iteration counts from 1, and 0 is the start.")
    check_target(output, arguments.file)
    require_qt()
    from mgs_gui.ui.export.pictures import PaperSize
    from mgs_gui.ui.export.render import render_run
    from mgs_gui.ui.state.cursor import Cursor
    from mgs_gui.ui.state.frame import Frame, Run, begin_runs, timeline_length
    from mgs_gui.ui.theme import Theme

    paper = PaperSize(*_parse_size(arguments.size)) if arguments.size is not None else None
    subject: Subject
    computing = 0.0  # the share of the time that goes to computing the runs
    captioned = True
    if is_trace(arguments.file):
        if (arguments.method, arguments.race, arguments.seed) != (None, None, None):
            raise InputError("A trace is drawn as it was run. Leave out --method, --race and --seed.")
        subject, history = load_trace(arguments.file)
        setup = history.setup_at(0)
        seed = setup.seed
        subject = subject.with_methods(setup.method, None)
        runs: tuple[Run, ...] = (Run(METHODS[setup.method].title, history),)
    else:
        is_code = arguments.file.suffix.lower() == ".py"
        saved = (
            load_own_problem(arguments.file) if is_code else CoverageSubject(load_scenario(arguments.file))
        )
        seed = (saved.seed or 0) if arguments.seed is None else arguments.seed
        subject = saved.with_methods(
            arguments.method or saved.staging.method, arguments.race or saved.staging.race
        )
        captioned = subject.staging.method == saved.staging.method
        runs = begin_runs(subject, seed)
        computing = 0.3 if suffix in _ANIMATIONS else 0.8
    with progress_bar() as progress:
        for done, each in enumerate(runs if computing else ()):
            share = computing / len(runs)
            each.history.run_to_end(part(progress, share * done, share * (done + 1)))
        length = timeline_length(runs)
        shown = length if arguments.iteration is None else min(arguments.iteration, length)
        cursor = Cursor(shown - 1) if shown else None
        frame = Frame(subject, Theme(arguments.dark), runs, cursor, captioned=captioned, seed=seed)
        render_run(frame, output, paper, part(progress, computing, 1.0))
    print(f"Saved {output}. {runs[0].history.message}")


def _parse_size(size: str) -> tuple[float, float]:
    """Parse a `--size` such as "16x9" into the width and the height in centimetres."""
    try:
        width, height = map(float, size.lower().replace("×", "x").removesuffix("cm").split("x"))
    except ValueError:
        raise InputError(
            f'--size takes two numbers of centimetres, such as 16x9, not "{size:.40}".'
        ) from None
    return width, height

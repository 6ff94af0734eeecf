"""A progress bar on a terminal, and none in a pipe."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from shutil import get_terminal_size

from mgs_gui.support.progress import Progress, silent

_FORMAT = "{percentage:3.0f}% |{bar:24}| {elapsed} {desc}"


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """It never runs backwards, and leaves no trace. Print nothing while it lasts."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield silent
        return
    from tqdm import tqdm

    with tqdm(
        total=1.0,
        bar_format=_FORMAT,
        leave=False,
        miniters=0,
        ncols=min(get_terminal_size().columns or 80, 100) - 1,
        nrows=24,
    ) as bar:

        def show(fraction: float, activity: str) -> None:
            bar.desc = activity or bar.desc
            bar.update(max(0.0, min(fraction, 0.999) - bar.n))

        yield show

"""The stages of an import. Each is repeated only if its inputs changed, or an option that it read."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

from mgs_gui.support.progress import Progress, part
from mgs_gui.survey.maps.formats import log_beside
from mgs_gui.survey.options import ImportOptions

Result = TypeVar("Result")

_SHARES = {
    "table": (0.0, 0.25),
    "places": (0.25, 0.27),
    "joined": (0.27, 0.3),
    "inventory": (0.3, 0.3),
    "columns": (0.3, 0.3),
    "rows": (0.3, 0.43),
    "reading": (0.43, 0.45),
    "axes": (0.45, 0.45),
    "town": (0.45, 0.45),
    "districts": (0.45, 0.47),
    "choice": (0.47, 0.47),
    "lines": (0.47, 0.48),
    "ways": (0.48, 0.5),
    "streets within": (0.5, 0.5),
    "ground": (0.5, 0.55),
    "located": (0.55, 0.78),
    "completed": (0.78, 0.8),
    "bridges": (0.8, 0.815),
    "existing": (0.815, 0.83),
    "sites": (0.83, 0.845),
    "forbidden": (0.845, 0.86),
    "banding": (0.86, 0.95),
    "extract": (0.95, 0.95),
    "streets": (0.95, 1.0),
}
"""The part of the progress bar that each fills."""


class Kept(NamedTuple):
    given: object
    options_read: dict[str, Any]
    result: Any


class _NotedOptions:
    """Stands in for the options, and notes those that are read."""

    def __init__(self, options: ImportOptions) -> None:
        self._options = options
        self.read = dict[str, Any]()

    def __getattr__(self, name: str) -> Any:
        return self.read.setdefault(name, getattr(self._options, name))


@dataclass
class Stages:
    options: ImportOptions
    progress: Progress
    kept: dict[str, Kept]
    """The latest result of each stage, from this run or an earlier one."""
    done: float = 0.0
    results: dict[str, Any] = field(default_factory=dict)
    """Those of this run."""

    def run(self, name: str, work: Callable[..., Result], *inputs: Any) -> Result:
        """`work` receives the inputs, the options and its progress."""
        given = work, inputs, _stamp(inputs[0])
        begin, self.done = (max(share, self.done) for share in _SHARES[name])
        if not self._holds(name, given):
            self.kept.pop(name, None)
            options = _NotedOptions(self.options)
            result = work(*inputs, options, part(self.progress, begin, self.done))
            self.kept[name] = Kept(given, options.read, result)
        self.results[name] = self.kept[name].result
        return cast(Result, self.results[name])

    def _holds(self, name: str, given: object) -> bool:
        if (kept := self.kept.get(name)) is None or kept.given != given:
            return False
        return all(getattr(self.options, option) == value for option, value in kept.options_read.items())


def _stamp(source: object) -> list[tuple[int, int]]:
    """Changes when a file is saved again, also if a GIS saves only to a GeoPackage's log."""
    if isinstance(source, tuple):
        return [stamp for each in source for stamp in _stamp(each)]
    stamps = []
    for path in (source, log_beside(source)) if isinstance(source, Path) else ():
        with suppress(OSError):
            status = path.stat()
            stamps.append((status.st_mtime_ns, status.st_size))
    return stamps

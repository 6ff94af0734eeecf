"""Cache the stages of an import, and repeat one only if its inputs or an option that it read changed."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

from mgs_gui.support.progress import Progress, part
from mgs_gui.survey.maps.formats import log_beside
from mgs_gui.survey.options import ImportOptions

Result = TypeVar("Result")

_PROGRESS_RANGES = {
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
"""For each stage of an import, by name, the fractions of the progress bar at which it starts and ends."""


class Kept(NamedTuple):
    """A stage's cached result, with all that the result depends on."""

    given: object
    """The stage's function, its inputs, and the time stamps of the files in its first input."""
    options_read: dict[str, Any]
    """The value of each option that the stage read, by name."""
    result: Any


class _RecordingOptions:
    """A proxy for the import options, which records in `read` the value of each option that is accessed."""

    def __init__(self, options: ImportOptions) -> None:
        self._options = options
        self.read = dict[str, Any]()

    def __getattr__(self, name: str) -> Any:
        return self.read.setdefault(name, getattr(self._options, name))


@dataclass
class Stages:
    """One run of an import's stages, which reuses the results of earlier runs where they are still valid."""

    options: ImportOptions
    progress: Progress
    kept: dict[str, Kept]
    """The latest result of each stage, from this run or an earlier one."""
    done: float = 0.0
    """The share of the progress bar that is filled so far."""
    results: dict[str, Any] = field(default_factory=dict)
    """The result of each stage of this run, by name."""

    def run(self, name: str, work: Callable[..., Result], *inputs: Any) -> Result:
        """Return `work(*inputs, options, progress)` for the stage `name`, or its cached result.

        The cached result is used while the inputs, their files and the options that it read are unchanged.
        `name` must be a key of `_PROGRESS_RANGES`. At least one input is needed, and only the files in the
        first are watched for changes. The result is also stored in `kept` and `results`.
        """
        given = work, inputs, _file_stamps(inputs[0])
        begin, self.done = (max(share, self.done) for share in _PROGRESS_RANGES[name])
        if not self._is_cached(name, given):
            self.kept.pop(name, None)
            options = _RecordingOptions(self.options)
            result = work(*inputs, options, part(self.progress, begin, self.done))
            self.kept[name] = Kept(given, options.read, result)
        self.results[name] = self.kept[name].result
        return cast(Result, self.results[name])

    def _is_cached(self, name: str, given: object) -> bool:
        """Return whether the stage has a cached result for the same `given` inputs and option values."""
        if (kept := self.kept.get(name)) is None or kept.given != given:
            return False
        return all(getattr(self.options, option) == value for option, value in kept.options_read.items())


def _file_stamps(source: object) -> list[tuple[int, int]]:
    """Return the modification time in ns and the size of each file in `source`, a `Path` or a tuple of them.

    A GeoPackage's write-ahead log is included, since a GIS may save only to that. Missing files and other
    objects, even strings, are skipped.
    """
    if isinstance(source, tuple):
        return [stamp for each in source for stamp in _file_stamps(each)]
    stamps = []
    for path in (source, log_beside(source)) if isinstance(source, Path) else ():
        with suppress(OSError):
            status = path.stat()
            stamps.append((status.st_mtime_ns, status.st_size))
    return stamps

"""Saving and loading of a trace: a whole run of the solver, as a ZIP of a JSON header and NumPy tables.

A trace holds no code, and opening one runs none. docs/reference.md describes the tables.
"""

import io
import json
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from numpy.lib import format as npy

from mgs_gui.files import trace_tables
from mgs_gui.files.scenario import scenario_from_data, scenario_to_data
from mgs_gui.solver.methods import MethodName
from mgs_gui.solver.parameters import MEANINGS, Parameters, validated
from mgs_gui.solver.problem import Problem
from mgs_gui.solver.records import Demands, Penalty, Setup, Status
from mgs_gui.solver.run import MAX_SEED
from mgs_gui.solver.runs.history import KEPT_BYTES, OUTCOMES, PHASES, Column, History, Segment
from mgs_gui.subjects.subject import CoverageSubject, ProblemSubject, Subject, gallery_subject
from mgs_gui.support import limits
from mgs_gui.support.arrays import Array
from mgs_gui.support.disk import atomic_write, explain
from mgs_gui.support.errors import InputError
from mgs_gui.support.json_text import parse_json
from mgs_gui.support.limits import check_limit
from mgs_gui.support.progress import Progress, silent
from mgs_gui.support.schema import BaseModel, Field, Number, Numbers, check_format, validate

FORMAT = "mgs-trace"
"""The value of "format" in a trace's header."""
VERSION = 2
"""The version of the trace file that is written, and the newest that is read."""
SUFFIX = ".mgstrace"

_PENALTY_COLUMNS = [Column.PENALTY_WEIGHT, Column.VIOLATION]
"""The columns of `History.table` that are saved in a separate table, and only for a run with constraints."""

_UNPACKING_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    ValueError,
    RuntimeError,
    SyntaxError,
    tokenize.TokenError,
)
"""The exceptions that `zipfile` and NumPy's header parser raise for a damaged file."""


class Trace(NamedTuple):
    """A recorded run: the scenario or problem that was solved, and the history of its iterations."""

    subject: Subject
    history: History


class MissingProblem(Problem):
    """A placeholder for the user's own problem, whose code a trace does not hold. It raises `InputError` if
    used.
    """

    def maximize(self, x: Array, accuracy: Any) -> Any:
        raise InputError("A trace holds numbers, not code. To compute more, use File → Open problem.")

    def value(self, x: Array, theta: Any) -> Any:
        return self.maximize(x, theta)

    gradient = value


_Size = Annotated[float, Field(ge=0)]


_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class _Penalty(BaseModel):
    """The header's "penalty": the settings of the penalty for constraints. `Penalty` explains the fields."""

    slopes: list[_Positive]
    leash: _Positive
    first_weight: _Positive


class _Segment(BaseModel):
    """One of the header's "segments": the method, seed and parameters that apply from iteration
    `first` on.
    """

    first: Annotated[int, Field(ge=0)]
    method: MethodName
    seed: Annotated[int, Field(ge=0, le=MAX_SEED)]
    parameters: dict[str, Number]
    scale: list[Annotated[float, Field(ge=1e-150, le=1)]] | None = None
    demands: tuple[_Size, _Size] | None = None
    noisy: bool = False


class _Problem(BaseModel):
    """The header's "problem": the description of a gallery problem or of the user's own, without any code."""

    source: Literal["gallery", "file"]
    title: Annotated[str, Field(max_length=300)]
    caption: str
    start: Numbers
    view: tuple[tuple[Number, Number], tuple[Number, Number]] | None
    parameters: dict[str, Number]


class _Header(BaseModel):
    """The content of a trace's header.json. It has either a "scenario" or a "problem"."""

    scenario: dict[str, Any] | None = None
    problem: _Problem | None = None
    segments: Annotated[list[_Segment], Field(min_length=1, max_length=10_000)]
    penalty: _Penalty | None = None
    status: Status | None
    message: Annotated[str, Field(max_length=1000)]


def is_trace(path: Path) -> bool:
    """Return whether the file is meant as a trace: it has the trace's suffix, or it starts like a ZIP
    archive.
    """
    try:
        with path.open("rb") as file:
            return path.suffix.lower() == SUFFIX or (path.is_file() and file.peek(2)[:2] == b"PK")
    except OSError:
        return False


def save_trace(trace: Trace, path: Path, progress: Progress = silent) -> None:
    """Write the run to `path` atomically. A run that is still going is saved as far as it has come."""
    subject, history = trace
    status, table = history.status, history.table  # one moment of a run that may still be growing
    header = {
        "format": FORMAT,
        "version": VERSION,
        **_describe(subject),
        "segments": [_describe_segment(*segment) for segment in history.segments],
        **_describe_penalty(history.segments[0].setup.penalty),
        "status": status,
        "message": history.message if status else "",
    }
    tables = {
        "iterations": np.delete(table, _PENALTY_COLUMNS, axis=1),
        "positions": history.positions[: len(table)],
        **trace_tables.to_tables(history.kept[: len(table) - 1], len(subject.start), history.is_constrained),
    }
    if history.is_constrained:
        tables["penalties"] = table[:, _PENALTY_COLUMNS]
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo("header.json"), json.dumps(header))
        for done, (name, numbers) in enumerate(tables.items()):
            progress(done / len(tables), "Saving the run")
            with archive.open(f"{name}.npy", "w") as member:
                npy.write_array(member, np.ascontiguousarray(numbers, "<f8"), (1, 0), allow_pickle=False)


def _describe(subject: Subject) -> dict[str, Any]:
    """Return the header's "scenario" or "problem" key for what the run is about."""
    if isinstance(subject, CoverageSubject):
        return {"scenario": scenario_to_data(subject.scenario)}
    words = {name: getattr(subject, name) for name in ("source", "title", "caption", "view")}
    return {"problem": {**words, "start": subject.x0, "parameters": dict(subject.parameters)}}


def _describe_segment(first: int, setup: Setup) -> dict[str, Any]:
    """Return the entry of the header's "segments" for a `setup` that applies from iteration `first` on."""
    segment = {
        "first": first,
        "method": setup.method,
        "seed": setup.seed,
        "parameters": vars(setup.parameters),
    }
    if setup.scale:
        segment["scale"] = setup.scale
    if setup.demands:
        segment |= {"demands": (setup.demands.variation, setup.demands.allowed), "noisy": setup.demands.noisy}
    return segment


def _describe_penalty(penalty: Penalty | None) -> dict[str, Any]:
    """Return the header's "penalty" key, or an empty dict for a run without constraints."""
    return (
        {"penalty": dict(zip(("slopes", "leash", "first_weight"), penalty[1:], strict=True))}
        if penalty
        else {}
    )


class _DamagedError(Exception):
    """A library failed to unpack the trace. `load_trace` turns this into an `InputError`."""


@contextmanager
def _unpacking() -> Iterator[None]:
    """Turn errors of the unpacking libraries within the block into `_DamagedError`.

    Keep the block small: the same exceptions anywhere else are bugs of ours, and must not be blamed on the
    file.
    """
    try:
        yield
    except (*_UNPACKING_ERRORS, OSError) as error:
        raise _DamagedError from error


def load_trace(path: Path, progress: Progress = silent) -> Trace:
    """Read and validate a trace file. Raise `InputError` if it is unreadable, damaged or too large."""
    try:
        with path.open("rb") as file:
            with _unpacking():
                archive = zipfile.ZipFile(file)
            return _read(archive, progress)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    except _DamagedError:
        raise InputError(f"{path.name} is damaged, or not a trace. Save the run again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {explain(error)}") from None


def _read(archive: zipfile.ZipFile, progress: Progress) -> Trace:
    """Return the run in an open trace archive, after validating its header and its tables."""
    data = parse_json(_member(archive, "header.json", limits.MAX_SCENARIO_BYTES))
    check_format(data, FORMAT, VERSION)
    header = validate(_Header, data)
    subject = _subject(header)
    variables = len(subject.start)
    if not 1 <= variables <= limits.MAX_AGENTS:
        raise InputError(
            f'The run has {variables} variables in "agents" or "start"; it needs 1 to {limits.MAX_AGENTS}.'
        )
    tables = {}
    penalty = _penalty(subject, header.penalty)
    widths = {"iterations": len(Column) - len(_PENALTY_COLUMNS), "positions": variables}
    widths |= trace_tables.widths(variables, penalty is not None)
    if penalty:
        widths["penalties"] = len(_PENALTY_COLUMNS)
    for done, (name, width) in enumerate(widths.items()):
        progress(done / len(widths), "Opening the run")
        limit = limits.MAX_TRACE_BYTES if name == "positions" else KEPT_BYTES
        tables[name] = _table(archive, name, width, limit)
    tables["iterations"] = _with_penalties(tables["iterations"], tables.get("penalties"))
    _check_summary(tables, header)
    segments = [Segment(part.first, _setup(subject, part, penalty)) for part in header.segments]
    kept = trace_tables.from_tables(tables, variables)
    history = History.restored(segments, tables["iterations"], tables["positions"], kept)
    if header.status:
        history.finish(header.status, header.message)
    return Trace(subject, history)


def _subject(header: _Header) -> Subject:
    """Rebuild the scenario or problem that the header describes. The user's own code becomes a
    `MissingProblem`.
    """
    if header.scenario is not None:
        return CoverageSubject(scenario_from_data(header.scenario))
    stored = header.problem
    if stored is None:
        raise InputError('The header has neither "scenario" nor "problem".')
    start = tuple(stored.start)
    parameters = {name: validated(name, value) for name, value in stored.parameters.items()}
    if stored.source == "file":
        problem = MissingProblem()
        return ProblemSubject("file", stored.title, stored.caption, problem, start, stored.view, parameters)
    known = gallery_subject(stored.title)
    if len(start) != len(known.start):
        raise InputError(f'"start" has {len(start)} numbers, but {known.title} takes {len(known.start)}.')
    return replace(known, x0=start, parameters=parameters)


def _penalty(subject: Subject, stored: _Penalty | None) -> Penalty | None:
    """Return the `stored` penalty, checked against the subject's constraints, or None if there are none."""
    constraints = subject.constraints
    rows = len(stored.slopes) if stored else 0
    if not isinstance(subject.problem, MissingProblem) and rows != (
        len(constraints.lower) if constraints else 0
    ):
        raise InputError('"penalty" must have one of its "slopes" for each constraint of the problem.')
    return (
        Penalty(constraints, tuple(stored.slopes), stored.leash, stored.first_weight)
        if stored and rows
        else None
    )


def _with_penalties(table: Array, penalties: Array | None) -> Array:
    """Return the saved "iterations" `table` with the two penalty columns put back, as zeros if there are
    none.
    """
    if penalties is None:
        penalties = np.zeros((len(table), len(_PENALTY_COLUMNS)))
    elif len(penalties) != len(table) or not ((penalties >= 0).all() and penalties[:, 0].all()):
        raise InputError(
            'The table "penalties" must have a weight and a violation for each row of "iterations".'
        )
    return np.hstack([table[:, : Column.PENALTY_WEIGHT], penalties, table[:, Column.PENALTY_WEIGHT :]])


def _setup(subject: Subject, segment: _Segment, penalty: Penalty | None) -> Setup:
    """Return the solver's setup for one saved segment, after checking its parameters and its scale."""
    if odd := segment.parameters.keys() ^ MEANINGS.keys():
        raise InputError(f'"segments" has "parameters" where "{min(odd):.40}" is missing or unknown.')
    values: dict[str, Any] = segment.parameters
    if segment.scale is not None and len(segment.scale) != len(subject.start):
        raise InputError('"segments" has a "scale" without a number for each variable.')
    scale = tuple(segment.scale or ()) or None
    demands = segment.demands and Demands(*segment.demands, segment.noisy)
    return Setup(subject.problem, segment.method, Parameters(**values), segment.seed, scale, demands, penalty)


def _member(archive: zipfile.ZipFile, name: str, limit: int) -> bytes:
    """Return the content of the archive's file `name`, refusing one that declares more than `limit` bytes.

    No more than the declared size is unpacked, which guards against a ZIP bomb.
    """
    if name not in archive.namelist():
        raise InputError(f'This is not a trace: it has no "{name}".')
    entry = archive.getinfo(name)
    check_limit(f'bytes in "{name}"', entry.file_size, limit, "Save a shorter run.")
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f'"{name}" is packed in an unusual way. Pack it with plain ZIP compression.')
    with _unpacking(), archive.open(entry) as member:
        return member.read(entry.file_size + 1)


def _table(archive: zipfile.ZipFile, name: str, width: int, limit: int) -> Array:
    """Return the archive's table `name`, which must have `width` columns of floats and at most `limit` bytes.

    The table is parsed here because `np.load` allocates whatever shape the file claims.
    """
    content = _member(archive, f"{name}.npy", limit)
    stream = io.BytesIO(content)
    with _unpacking(), warnings.catch_warnings(action="ignore"):
        npy.read_magic(stream)
        shape, fortran, kind = npy.read_array_header_1_0(stream)
    if kind != np.dtype("<f8") or fortran or len(shape) != 2 or shape[1] != width:
        raise InputError(f'The table "{name}" must have {width} columns of 64-bit floats.')
    with _unpacking():
        return np.frombuffer(content, "<f8", offset=stream.tell()).reshape(shape)


def _check_summary(tables: dict[str, Array], header: _Header) -> None:
    """Raise `InputError` unless the tables agree with each other and with the header, and are
    within limits.
    """
    table = tables["iterations"]
    positions = tables["positions"]
    check_limit('rows in "iterations"', len(table) - 1, limits.MAX_ITERATIONS, "Save a shorter run.")
    if not len(tables["steps"]) < len(table) == len(positions):
        raise InputError(
            'The tables "iterations", "positions" and "steps" disagree on the length of the run.'
        )
    check_limit('rows in "steps"', len(tables["steps"]), KEPT_BYTES // 2000, "Save the run again.")
    check_limit('rows in "trials"', len(tables["trials"]), KEPT_BYTES // 250, "Save the run again.")
    if not (np.isfinite(positions).all() and np.isfinite(table[:, : Column.NORM]).all()):
        raise InputError('The table "iterations" or "positions" has a state that is not finite.')
    trace_tables.check_whole("iterations", table[:, Column.NFEV : Column.NORM], [2**53, 2**53, 2])
    trace_tables.check_whole("iterations", table[:-1, Column.TRIALS :], [2**31, len(OUTCOMES), len(PHASES)])
    firsts = [segment.first for segment in header.segments]
    in_order = firsts[0] == 0 and firsts == sorted(set(firsts)) and firsts[-1] < len(table)
    if not (in_order and table[firsts, Column.FRESH].all()):
        raise InputError('"segments" must start at 0 and ascend within the run.')

"""Loading a problem from the user's Python file. This runs the file, with all of the user's rights."""

import inspect
import re
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partialmethod
from numbers import Integral
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.solver.constraints.rows import Constraints
from mgs_gui.solver.oracles.arguments import numbers
from mgs_gui.solver.problem import Problem, SearchRegion
from mgs_gui.solver.run import prepare
from mgs_gui.solver.statement import parse_statement
from mgs_gui.subjects.scipy_script import ScriptRun
from mgs_gui.subjects.subject import ProblemSubject
from mgs_gui.support.arrays import Array, View
from mgs_gui.support.disk import read_bytes
from mgs_gui.support.errors import InputError

_MAX_BYTES = 16 * 2**20
"""The size of the largest Python file that is read."""
_MODULE = "mgs_user_problem"
"""The module name under which a user's file is imported, so that its `__main__` block is skipped."""
_PACKAGE = Path(__file__).parents[1]
"""The folder of this package, whose frames are left out of the user's tracebacks."""
_FUNCTION_ONLY_NAMES = ("jac", "args", "bounds")
"""The file's globals that are passed on only with a plain function. With a `Problem` they may be helpers."""
_REQUIRED = {"problem": "problem = FiniteMax(values, jacobian)", "x0": "x0 = [1.0, 2.0]"}
"""The globals that a file without a call must define, each with an example for the error message."""
_CALL_WITH_LIMITS = re.compile(rb"minimize\(.*\b(bounds|constraints)=", re.DOTALL)
"""The pattern of source code that seems to call `minimize` with bounds or constraints."""
_NOT_CALLED = (
    "The file ends without reaching its call of minimize, so its variables are used, and not the "
    "bounds or constraints of that call."
)
"""The warning for a file whose call of `minimize` has bounds or constraints, but is never reached."""


class UserProblem(NamedTuple):
    """The problem that a file or a call defines. `options` holds the algorithm's parameters by name."""

    name: str
    problem: Problem
    start: Array
    view: View | None
    options: dict[str, Any]
    caption: str
    constraints: Constraints | None
    region: SearchRegion
    method: str
    seed: int | None
    sizes: Array | None
    warning: str = ""
    """A note on why this problem may differ from the one that the file would solve as a script."""

    def subject(self) -> ProblemSubject:
        """Return the problem as something to run, with any warning at the start of its caption."""
        return ProblemSubject(
            "file",
            self.name,
            f"{self.warning} {self.caption}".strip(),
            self.problem,
            tuple(self.start.tolist()),
            self.view,
            self.options,
            self.constraints,
            self.method,
            seed=self.seed,
            region=self.region,
            sizes=self.sizes,
        )


class UserCodeError(InputError):
    """The user's code raised an exception. `traceback` shows it with the user's frames and none of ours."""

    def __init__(self, message: str, traceback: str = "") -> None:
        super().__init__(message)
        self.traceback = traceback


@contextmanager
def user_code(name: str) -> Iterator[None]:
    """Turn whatever the code in the file `name` raises into a `UserCodeError`. Only Ctrl+C passes.

    An `InputError` that involves none of the user's frames explains itself, and stays as it is.
    """
    try:
        yield
    except (KeyboardInterrupt, UserCodeError):
        raise
    except BaseException as error:
        report = traceback.TracebackException.from_exception(error)
        _drop_our_frames(report)
        if isinstance(error, InputError) and not report.stack:
            raise
        raise UserCodeError(_error_summary(name, error, report), "".join(report.format())) from error


class Guarded(Problem):
    """The user's problem, entered by one thread at a time, with its exceptions as `UserCodeError`.

    The run and the plots call it from different threads, which its author need not have foreseen.
    """

    def __init__(self, problem: Problem, name: str) -> None:
        self._problem = problem
        self._name = name
        self._lock = threading.Lock()
        self.exact = problem.exact

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Within the block, hold the problem's lock and turn exceptions into `UserCodeError`."""
        with self._lock, user_code(self._name):
            yield

    def _call(self, method: str, *arguments: Any, **options: Any) -> Any:
        """Call the wrapped problem's method of this name, under the lock."""
        with self.entered():
            return getattr(self._problem, method)(*arguments, **options)

    maximize: Any = partialmethod(_call, "maximize")
    value: Any = partialmethod(_call, "value")
    gradient: Any = partialmethod(_call, "gradient")
    evaluate: Any = partialmethod(_call, "evaluate")
    value_lipschitz: Any = partialmethod(_call, "value_lipschitz")
    gradient_lipschitz: Any = partialmethod(_call, "gradient_lipschitz")
    in_domain: Any = partialmethod(_call, "in_domain")
    piece: Any = partialmethod(_call, "piece")
    first_point: Any = partialmethod(_call, "first_point")
    defaults: Any = partialmethod(_call, "defaults")
    _knows_its_units: Any = partialmethod(_call, "_knows_its_units")
    _noise_nearby: Any = partialmethod(_call, "_noise_nearby")
    _worst_case: Any = partialmethod(_call, "_worst_case")
    _difference_steps: Any = partialmethod(_call, "_difference_steps")
    _is_outside: Any = partialmethod(_call, "_is_outside")


def load_problem(path: str | Path) -> UserProblem:
    """Run a Python file, and take the problem from its first call of `minimize`, or else from its names.

    Parameters
    ----------
    path
        A script that calls SciPy's `minimize` or ours. Or a file that names `problem` (or `fun`) and `x0`,
        and perhaps `jac`, `args`, `bounds`, `constraints` and `options`. Either may have a `view` and a
        docstring.

    Returns
    -------
    UserProblem
        The problem, which has been tried at its start so that most mistakes in it show now.
    """
    path = Path(path).absolute()
    source = read_bytes(path, _MAX_BYTES)
    with _importing_beside(path), user_code(path.name):
        names, call, warning = _run_file(path, source)
        if call is None:
            call = _named_call(path.name, names)
        own = problem_of_call(path.name, **call, view=names.get("view"))
    caption = inspect.cleandoc(names["__doc__"]) if isinstance(names.get("__doc__"), str) else ""
    return own._replace(caption=caption or own.caption, warning=warning)


def problem_of_call(
    name: str,
    /,
    problem: Any,
    x0: ArrayLike,
    method: str = "mgs",
    *,
    jac: Any = None,
    args: Any = (),
    bounds: Any = None,
    constraints: Any = (),
    rng: Any = None,
    callback: object = None,
    options: Any = None,
    view: Any = None,
    **keywords: Any,
) -> UserProblem:
    """The problem that `minimize` would solve with these arguments. A callback and a time limit are dropped.

    Parameters
    ----------
    name
        What titles and error messages call the problem.
    view
        The range of each of two variables in the landscape.

    Returns
    -------
    UserProblem
        The problem, tried at its start and guarded against calls from several threads.
    """
    statement = parse_statement(problem, x0, jac, args, bounds, constraints, options, keywords)
    method = str(method).lower()
    seed = int(rng) if isinstance(rng, Integral) else None
    parameters = statement.parameters
    rows = statement.constraints
    setup, state = prepare(
        statement.problem, statement.start, method, seed or 0, parameters, statement.sizes, rows
    )
    setup.problem.evaluate(state.x[None], np.array([setup.parameters.accuracy]))
    guarded = Guarded(setup.problem, name)
    if rows:
        rows.guard = guarded.entered
    differenced = not (jac or isinstance(problem, Problem))
    caption = "No gradient is given, so finite differences are used." if differenced else ""
    view = _checked_view(view, len(state.x))
    return UserProblem(
        name,
        guarded,
        state.x,
        view,
        parameters,
        caption,
        rows,
        statement.region,
        method,
        seed,
        statement.sizes,
    )


def _run_file(path: Path, source: bytes) -> tuple[dict[str, Any], dict[str, Any] | None, str]:
    """Run the file, and return its globals, the arguments of its `minimize` or None, and a warning or ""."""
    if b"minimize" not in source:
        return _run_as_module(path, source), None, ""
    module = _new_module("__main__", path)
    script = ScriptRun(module)
    try:
        with user_code(path.name):
            script.run(source)
    except UserCodeError as failure:
        exited = isinstance(failure.__cause__, SystemExit) and not failure.__cause__.code
        names = _run_as_module(path, source) if b"__main__" in source else vars(module) if exited else {}
        if not _names_a_problem(names):
            raise
        warning = f"The variables outside the __main__ block are used, since that block failed. {failure}"
        return names, None, "" if exited else warning
    if script.call is None and not _names_a_problem(vars(module)):
        script.run_uncalled()
    missed = script.call is None and _CALL_WITH_LIMITS.search(source)
    return vars(module), script.call, _NOT_CALLED if missed else ""


def _new_module(name: str, path: Path) -> ModuleType:
    """Return an empty module with this name, whose `__file__` is `path`."""
    module = ModuleType(name)
    module.__file__ = str(path)
    return module


def _run_as_module(path: Path, source: bytes) -> dict[str, Any]:
    """Run the file as if it were imported, which skips its `__main__` block, and return its globals."""
    module = sys.modules[_MODULE] = _new_module(_MODULE, path)  # dataclasses look their module up
    exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    return vars(module)


def _names_a_problem(names: dict[str, Any]) -> bool:
    """Return whether a file's globals hold `x0`, and either `problem` or a function `fun`."""
    return "x0" in names and ("problem" in names or callable(names.get("fun")))


def _named_call(filename: str, names: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments for `minimize` that a file's globals give. Raise `InputError` if one
    is missing.
    """
    if callable(names.get("fun")):
        names = {"problem": names["fun"]} | names
    for name, example in _REQUIRED.items():
        if name not in names:
            raise InputError(
                f'{filename} does not define "{name}". Add a line such as {example}, outside any '
                'function and any if __name__ == "__main__". Or call SciPy\'s minimize(fun, x0).'
            )
    taken = [*_REQUIRED, "options"]
    if not isinstance(names["problem"], Problem):
        taken += _FUNCTION_ONLY_NAMES
    if not _is_a_helper(names.get("constraints")):
        taken.append("constraints")
    return {name: names[name] for name in taken if name in names}


def _is_a_helper(constraints: Any) -> bool:
    """Return whether a file's global `constraints` is a function or an array, and so not for `minimize`."""
    return callable(constraints) or isinstance(constraints, np.ndarray)


@contextmanager
def _importing_beside(path: Path) -> Iterator[None]:
    """Let the file import its neighbours, and then forget them, so that reopening it sees their edits."""
    folder = str(path.parent)
    before = set(sys.modules)
    sys.path.insert(0, folder)
    try:
        yield
    finally:
        with suppress(ValueError):
            sys.path.remove(folder)
        sys.path_importer_cache.pop(folder, None)
        for name in set(sys.modules) - before:
            package = name.partition(".")[0]
            files = (path.parent / f"{package}.py", path.parent / package / "__init__.py")
            if any(map(Path.is_file, files)) and package not in before:
                sys.modules.pop(name, None)
        sys.modules.pop(_MODULE, None)


def _checked_view(view: Any, variables: int) -> View | None:
    """Check the user's `view`, and return it as the (low, high) of each of two variables, or None."""
    if view is None:
        return None
    if variables != 2:
        raise InputError(f"view needs two variables, but x0 has {variables}. Remove it.")
    ranges = numbers("view", view, 2)
    if ranges.shape != (2, 2) or (ranges[:, 0] >= ranges[:, 1]).any():
        raise InputError(f"view must be ((low, high), (low, high)) with low below high, not {view!r:.60}.")
    (left, right), (bottom, top) = ranges.tolist()
    return (left, right), (bottom, top)


def _drop_our_frames(report: traceback.TracebackException) -> None:
    """Remove this package's frames from a traceback and from those chained to it, in place."""
    report.stack[:] = [frame for frame in report.stack if not _is_ours(frame.filename)]
    for linked in (report.__cause__, report.__context__, *(report.exceptions or ())):
        if linked is not None:
            _drop_our_frames(linked)


def _is_ours(filename: str) -> bool:
    """Return whether a traceback's file is this package's or Python's machinery, and so is to be hidden.

    The shipped example lies inside an installed package, but counts as the user's.
    """
    file = Path(filename)
    if filename.startswith("<frozen") or filename == inspect.getfile(contextmanager):
        return True
    return file.is_relative_to(_PACKAGE) and not file.is_relative_to(_PACKAGE / "_resources")


def _error_summary(name: str, error: BaseException, report: traceback.TracebackException) -> str:
    """Return a one-line message for an error in the user's file `name`, with its line number if known."""
    lines = [frame.lineno for frame in report.stack if Path(frame.filename).name == name]
    if isinstance(error, SyntaxError) and error.lineno and Path(error.filename or "").name == name:
        lines.append(error.lineno)
    where = f"{name}, line {lines[-1]}" if lines else name
    if isinstance(error, SystemExit):
        if any(Path(frame.filename).name == "argparse.py" for frame in report.stack):
            return f"{where}: the script needs command-line arguments, and gets none. Give them defaults."
        return f"{where}: the code tried to exit before it gave a problem. Remove the exit, or its cause."
    detail = str(error.msg if isinstance(error, SyntaxError) else report).partition("\n")[0]
    if isinstance(error, InputError):
        return f"{where}: {detail}"
    cause = f"{type(error).__name__}: {detail:.200}" if detail else type(error).__name__
    return f"{where}: {cause.rstrip('.')}. Correct the code and open it again."

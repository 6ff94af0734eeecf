"""Capturing the problem in an ordinary script, by running it as `__main__` up to its first `minimize`.

While it runs, SciPy's `minimize` and ours are monkey-patched with stand-ins. These record the arguments of
the script's own call and stop the script. They pass every other call on.
"""

import ast
import inspect
import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping, MutableMapping
from contextlib import ExitStack, contextmanager, suppress
from functools import wraps
from importlib import import_module
from types import FrameType, ModuleType
from typing import Any

from mgs_gui.solver.for_scipy import scipy_method
from mgs_gui.solver.parameters import MEANINGS

_MINIMIZE_MODULES = ("scipy.optimize", "scipy.optimize._minimize", "mgs_gui", "mgs_gui.solver.api")
"""The modules from which a script can import a `minimize`."""
_LOCK_TIMEOUT_SECONDS = 10
"""How long a script waits for an earlier one to end. After that, the earlier one is taken to hang."""

_script_lock = threading.Lock()
"""The lock that lets one script run at a time, since the patches affect the whole process."""
_running: list["ScriptRun"] = []
"""The scripts that are running, with the newest last."""


class _Stop(BaseException):
    """The exception that ends a script at its call of `minimize`."""


class ScriptRun:
    """One run of a script, whose names go into `module`."""

    def __init__(self, module: ModuleType) -> None:
        self.call: dict[str, Any] | None = None
        """The arguments of the first call, under the names that our `minimize` gives them."""
        self._module = module
        self._names = vars(module)
        self._process = os.getpid()
        self._other_threads = set(threading.enumerate()) - {threading.current_thread()}

    def run(self, source: bytes) -> None:
        """Run the script up to its call of `minimize`, or else to its end. An earlier exception passes on."""
        self._names["__stop__"] = _Stop
        filename = self._names["__file__"]
        code = compile(_unable_to_catch_stop(source, filename), filename, "exec")
        with self._as_main():
            if b"matplotlib" in source:
                self._hide_figures()
            exec(code, self._names)

    def run_uncalled(self) -> None:
        """Call the script's first function that uses `minimize` and needs no arguments, if there is one.

        This serves a script that defines such a function but never calls it.
        """
        for function in filter(inspect.isfunction, list(self._names.values())):
            code = function.__code__
            needs_arguments = code.co_argcount > len(function.__defaults__ or ())
            if function.__globals__ is self._names and "minimize" in code.co_names and not needs_arguments:
                with self._as_main():
                    function()
                return

    def owns_call_from(self, caller: FrameType) -> bool:
        """Return whether a call of `minimize` is the script's own, not a library's or its cost function's."""
        if os.getpid() != self._process or threading.current_thread() in self._other_threads:
            return False
        in_script = caller.f_globals is self._names
        if not in_script and "-packages" in caller.f_code.co_filename:
            return False
        costs = [getattr(self._names.get(name), "__code__", None) for name in ("fun", "problem")]
        solvers = ("mgs_gui.solver.", "mgs_gui.coverage.", "scipy.")
        return not any(
            frame.f_code in costs or frame.f_globals.get("__name__", "").startswith(solvers)
            for frame, _ in traceback.walk_stack(caller)
        )

    def stop_at(self, arguments: dict[str, Any]) -> None:
        """Record the arguments of the first call of `minimize`, and end the script by raising `_Stop`."""
        if self.call is None:
            keywords = arguments.pop("keywords", {})
            call = _from_scipy(arguments) if "fun" in arguments else arguments | keywords
            self.call = _named_options(self._names.get("options"), arguments, call) | call
        raise _Stop

    @contextmanager
    def _as_main(self) -> Iterator[None]:
        """Let the script see what it would under `python FILE`, but with the stand-ins and no windows."""
        with ExitStack() as self._undo:
            if _script_lock.acquire(timeout=_LOCK_TIMEOUT_SECONDS):
                self._undo.callback(_script_lock.release)
            _running.append(self)
            self._undo.callback(_running.remove, self)
            for home in map(import_module, _MINIMIZE_MODULES):
                self._replace(vars(home), "minimize", _stand_in(home.minimize))
            self._replace(vars(sys.modules["mgs_gui"]), "show", _do_nothing)
            self._replace(sys.modules, "__main__", self._module)
            self._replace(vars(sys), "argv", [self._names["__file__"]])
            self._replace(vars(sys), "stdout", sys.stdout)  # the script may redirect it for good
            self._replace(os.environ, "MPLBACKEND", "agg")
            try:
                yield
            # A stopped script may raise other errors while it unwinds, and those are ignored.
            except BaseException as error:
                if self.call is None or isinstance(error, KeyboardInterrupt):
                    raise

    def _hide_figures(self) -> None:
        """Disable Matplotlib's windows, which would wait for the user and cannot open from a thread."""
        with suppress(ImportError):
            self._replace(vars(import_module("matplotlib")), "use", _do_nothing)
            self._replace(vars(import_module("matplotlib.pyplot")), "show", _do_nothing)

    def _replace(self, names: MutableMapping[str, Any], name: str, value: Any) -> None:
        """Set `names[name]` to `value` until the script ends."""
        if name in names:
            self._undo.callback(names.__setitem__, name, names[name])
        else:
            self._undo.callback(names.pop, name, None)
        names[name] = value


def _do_nothing(*arguments: Any, **keywords: Any) -> None:
    """Take the place of a call that would open a window."""


def _stand_in(real: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap the `real` minimize, so that a running script's own call is recorded and stops the script.

    A module that imports the wrapper keeps it, so the wrapper looks up the running script at each call.
    """

    @wraps(real)
    def minimize(*arguments: Any, **keywords: Any) -> Any:
        for script in _running[-1:]:
            if script.owns_call_from(sys._getframe(1)):
                script.stop_at(inspect.signature(real).bind(*arguments, **keywords).arguments)
        return real(*arguments, **keywords)

    return minimize


def _unable_to_catch_stop(source: bytes, filename: str) -> ast.Module:
    """Parse the script, and make each `try` re-raise `_Stop`, which a bare `except` would swallow."""
    tree = ast.parse(source, filename)
    for node in ast.walk(tree):
        if isinstance(node, ast.Try) and node.handlers:
            node.handlers.insert(0, ast.ExceptHandler(ast.Name("__stop__", ast.Load()), None, [ast.Raise()]))
    return ast.fix_missing_locations(tree)


def _from_scipy(given: dict[str, Any]) -> dict[str, Any]:
    """Translate the arguments of SciPy's `minimize` into ours. The options of SciPy's methods are dropped."""
    call = {name: value for name, value in given.items() if name in ("x0", "args", "bounds", "constraints")}
    call["problem"] = given["fun"]
    call["jac"] = None if isinstance(given.get("jac"), str) else given.get("jac")
    if given.get("method") is scipy_method:
        call |= {"method": "fast", "stop_radius": given.get("tol"), "stop_norm": given.get("tol")}
        call |= given.get("options") or {}
        call.pop("disp", None)
    return call


def _named_options(named: Any, given: dict[str, Any], call: dict[str, Any]) -> dict[str, Any]:
    """Return the parameters of our methods that are in `named`, the script's global variable `options`.

    `given` holds the call's own arguments, and `call` their translation into ours. The result is empty if
    `call` has options already.
    """
    if not isinstance(named, Mapping) or "options" in call:
        return {}
    ours = {name: named[name] for name in MEANINGS if name in named}
    is_for_scipy = named is given.get("options")
    if "maxiter" in named and not (is_for_scipy or "max_iterations" in call):
        ours["maxiter"] = named["maxiter"]
    return ours

"""The problem in an ordinary script: it runs as `__main__`, and stops at its first call of `minimize`.

While it runs, stand-ins take the place of SciPy's `minimize` and of ours. They pass every other call on.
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

_HOMES = ("scipy.optimize", "scipy.optimize._minimize", "mgs_gui", "mgs_gui.solver.api")
"""The modules from which a script can import a `minimize`."""
_PATIENCE_SECONDS = 10
"""How long a script waits for an earlier one to end. After that, the earlier one is taken to hang."""

_turn = threading.Lock()
_running: list["ScriptRun"] = []


class _Stop(BaseException):
    """Ends a script at its call."""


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
        """Run the script up to its call, or else to its end. An exception before the call passes on."""
        self._names["__stop__"] = _Stop
        filename = self._names["__file__"]
        code = compile(_unable_to_catch_stop(source, filename), filename, "exec")
        with self._as_main():
            if b"matplotlib" in source:
                self._hide_figures()
            exec(code, self._names)

    def run_uncalled(self) -> None:
        """Call the function that holds the call, in a script that defines it and leaves it to its user."""
        for function in filter(inspect.isfunction, list(self._names.values())):
            code = function.__code__
            needs_arguments = code.co_argcount > len(function.__defaults__ or ())
            if function.__globals__ is self._names and "minimize" in code.co_names and not needs_arguments:
                with self._as_main():
                    function()
                return

    def owns_call_from(self, caller: FrameType) -> bool:
        """Whether a call is the script's own, and not a library's or part of an evaluation of its cost."""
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
        """Keep the arguments of a call, unless there has been one, and end the script."""
        if self.call is None:
            keywords = arguments.pop("keywords", {})
            call = _from_scipy(arguments) if "fun" in arguments else arguments | keywords
            self.call = _named_options(self._names.get("options"), arguments, call) | call
        raise _Stop

    @contextmanager
    def _as_main(self) -> Iterator[None]:
        """Let the script see what it would under `python FILE`, but with the stand-ins and no windows."""
        with ExitStack() as self._undo:
            if _turn.acquire(timeout=_PATIENCE_SECONDS):
                self._undo.callback(_turn.release)
            _running.append(self)
            self._undo.callback(_running.remove, self)
            for home in map(import_module, _HOMES):
                self._replace(vars(home), "minimize", _stand_in(home.minimize))
            self._replace(vars(sys.modules["mgs_gui"]), "show", _do_nothing)
            self._replace(sys.modules, "__main__", self._module)
            self._replace(vars(sys), "argv", [self._names["__file__"]])
            self._replace(vars(sys), "stdout", sys.stdout)  # the script may redirect it for good
            self._replace(os.environ, "MPLBACKEND", "agg")
            try:
                yield
            except BaseException as error:  # on its way out, a stopped script may stumble
                if self.call is None or isinstance(error, KeyboardInterrupt):
                    raise

    def _hide_figures(self) -> None:
        """A figure's window would wait for the user, and cannot open from a thread at all."""
        with suppress(ImportError):
            self._replace(vars(import_module("matplotlib")), "use", _do_nothing)
            self._replace(vars(import_module("matplotlib.pyplot")), "show", _do_nothing)

    def _replace(self, names: MutableMapping[str, Any], name: str, value: Any) -> None:
        if name in names:
            self._undo.callback(names.__setitem__, name, names[name])
        else:
            self._undo.callback(names.pop, name, None)
        names[name] = value


def _do_nothing(*arguments: Any, **keywords: Any) -> None:
    """Takes the place of a call that would open a window."""


def _stand_in(real: Callable[..., Any]) -> Callable[..., Any]:
    """Whoever imports the stand-in keeps it, so it serves whichever script runs when it is called."""

    @wraps(real)
    def minimize(*arguments: Any, **keywords: Any) -> Any:
        for script in _running[-1:]:
            if script.owns_call_from(sys._getframe(1)):
                script.stop_at(inspect.signature(real).bind(*arguments, **keywords).arguments)
        return real(*arguments, **keywords)

    return minimize


def _unable_to_catch_stop(source: bytes, filename: str) -> ast.Module:
    """The script with a first handler in each `try` that lets `_Stop` pass. A bare `except` would go on."""
    tree = ast.parse(source, filename)
    for node in ast.walk(tree):
        if isinstance(node, ast.Try) and node.handlers:
            node.handlers.insert(0, ast.ExceptHandler(ast.Name("__stop__", ast.Load()), None, [ast.Raise()]))
    return ast.fix_missing_locations(tree)


def _from_scipy(given: dict[str, Any]) -> dict[str, Any]:
    """Our arguments for a call of SciPy's `minimize`. The settings of SciPy's methods do not carry over."""
    call = {name: value for name, value in given.items() if name in ("x0", "args", "bounds", "constraints")}
    call["problem"] = given["fun"]
    call["jac"] = None if isinstance(given.get("jac"), str) else given.get("jac")
    if given.get("method") is scipy_method:
        call |= {"method": "fast", "stop_radius": given.get("tol"), "stop_norm": given.get("tol")}
        call |= given.get("options") or {}
        call.pop("disp", None)
    return call


def _named_options(named: Any, given: dict[str, Any], call: dict[str, Any]) -> dict[str, Any]:
    """Our parameters in a dict that the script names `options`, unless the call passes options of its own."""
    if not isinstance(named, Mapping) or "options" in call:
        return {}
    ours = {name: named[name] for name in MEANINGS if name in named}
    is_for_scipy = named is given.get("options")
    if "maxiter" in named and not (is_for_scipy or "max_iterations" in call):
        ours["maxiter"] = named["maxiter"]
    return ours

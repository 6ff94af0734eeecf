"""Limit this process's memory, and then call the `main` of a reader script.

Run it as `python capped.py SCRIPT MEMORY SETTINGS`, with the memory in bytes and the settings as JSON.
"""

import json
import runpy
import sys
from contextlib import suppress
from pathlib import Path

_REFUSED = 3
"""The exit status for a file that cannot be read, or that needs too much memory."""
_LIBRARIES = ("python_calamine", "pyo3_runtime", "pyogrio")
"""The modules whose exceptions mean an unreadable file, and end the process with the status `_REFUSED`.

So do a script's `UnreadableError` and a `MemoryError`. Any other exception is a bug in the script, and ends
the process with Python's usual status.
"""

if __name__ == "__main__":
    script, memory, settings = sys.argv[1:]
    with suppress(ImportError, ValueError, OSError):  # not every system has such a limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (int(memory), int(memory)))
    try:
        runpy.run_path(str(Path(__file__).with_name(f"{script}.py")))["main"](json.loads(settings))
    except BaseException as error:  # a panic in Rust is no Exception
        kind = type(error)
        refused = kind.__module__.startswith(_LIBRARIES) or kind.__name__ == "UnreadableError"
        if refused or isinstance(error, MemoryError):
            print(ascii(error), file=sys.stderr)
            sys.exit(_REFUSED)
        raise

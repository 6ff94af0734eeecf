"""`python capped.py SCRIPT MEMORY SETTINGS` limits its own memory, and then calls the script's `main`."""

import json
import runpy
import sys
from contextlib import suppress
from pathlib import Path

if __name__ == "__main__":
    script, memory, settings = sys.argv[1:]
    with suppress(ImportError, ValueError, OSError):  # not every system has such a limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (int(memory), int(memory)))
    runpy.run_path(str(Path(__file__).with_name(f"{script}.py")))["main"](json.loads(settings))

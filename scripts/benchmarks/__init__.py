"""The sections of `scripts/benchmark.py`, one in each module, and the helpers that they share.

Each section has a function `run() -> bool`, which prints its figures and says whether all targets were met.
"""

import io
import subprocess
import sys
import tarfile
from pathlib import Path

RELEASE = "ed76303"
"""The commit that times are compared with."""
CASES = Path(__file__).resolve().parents[2] / "tests" / "data" / "cases"


def target(
    what: str, measured: float, *, at_most: float | None = None, at_least: float | None = None
) -> bool:
    """Print a figure beside its target, and return whether it is met."""
    met = (at_most is None or measured <= at_most) and (at_least is None or measured >= at_least)
    limits = (("at least", at_least), ("at most", at_most))
    wanted = ", ".join(f"{words} {limit:g}" for words, limit in limits if limit is not None)
    print(f"{'met   ' if met else 'MISSED'} {what}: {measured:.4g} ({wanted})", flush=True)
    return met


def peak_megabytes(*, of_children: bool = False) -> float:
    """Return the peak resident memory of this process or of its ended children, on Linux or macOS."""
    import resource

    usage = resource.getrusage(resource.RUSAGE_CHILDREN if of_children else resource.RUSAGE_SELF)
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def checked_out(scratch: Path) -> Path:
    """Extract the source of the commit `RELEASE` under `scratch`, and return its folder."""
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=CASES.parents[2])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(scratch / RELEASE, filter="data")
    return scratch / RELEASE

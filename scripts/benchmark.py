"""Measure speed, memory and accuracy as ratios within one run.

    python scripts/benchmark.py [SECTION ...]

Each module in `benchmarks/` is a section. It runs in a process of its own, so that its memory is its own.
"""

import argparse
import importlib
import os
import platform
import subprocess
import sys
from pathlib import Path

SECTIONS = sorted(path.stem for path in Path(__file__).with_name("benchmarks").glob("[a-z]*.py"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}")
    sections = parser.parse_args().sections or SECTIONS
    if unknown := set(sections) - set(SECTIONS):
        parser.error(f"there is no section {unknown.pop()}; choose from {', '.join(SECTIONS)}")
    if len(sections) > 1:
        print(
            f"{platform.platform()}, Python {platform.python_version()}, {os.cpu_count()} cores", flush=True
        )
        return max(subprocess.call([sys.executable, __file__, section]) for section in sections)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    print(f"\n## {sections[0]}", flush=True)
    return 0 if importlib.import_module(f"benchmarks.{sections[0]}").run() else 1


if __name__ == "__main__":
    sys.exit(main())

"""Build an application that needs no Python, for this system, in dist/: python3 scripts/bundle.py

With --check, the archive is then unpacked elsewhere and tried.
"""

import argparse
import sys

import environment

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="try the bundle, and measure it")
    check = parser.parse_args().check
    programs = {"objdump": "binutils", **({"Xvfb": "xvfb"} if check else {})}
    environment.prepare("[bundle,dev]" if check else "[bundle]", programs)
    scripts = environment.ROOT / "scripts"
    status = environment.run("-m", "bundling.build", cwd=scripts)
    sys.exit(status or (environment.run("-m", "bundling.check", cwd=scripts) if check else 0))

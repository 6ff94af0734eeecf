"""Run the tests, installing whatever they need first: python3 scripts/test.py [PYTEST ARGUMENTS]"""

import sys

import environment

if __name__ == "__main__":
    environment.prepare("[dev]", programs=("Xvfb", "xdotool"))
    sys.exit(environment.run("-m", "pytest", *sys.argv[1:], cwd=environment.ROOT))

"""Run the tests, installing whatever they need first: python3 scripts/test.py [PYTEST ARGUMENTS]"""

import sys

import environment

if __name__ == "__main__":
    environment.prepare(
        "[dev]", programs={"Xvfb": "xvfb", "xdotool": "xdotool", "pdftotext": "poppler-utils"}
    )
    sys.exit(environment.run("-m", "pytest", *sys.argv[1:], cwd=environment.ROOT))

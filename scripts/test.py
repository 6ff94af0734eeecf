"""Run the tests, installing whatever they need first: python3 scripts/test.py [PYTEST ARGUMENTS]

With MGS_VERSIONS=oldest in the environment, they run on the oldest libraries that pyproject.toml allows.
"""

import sys

import environment

if __name__ == "__main__":
    environment.prepare(
        "[dev]", programs={"Xvfb": "xvfb", "xdotool": "xdotool", "pdftotext": "poppler-utils"}
    )
    sys.exit(environment.run("-m", "pytest", *sys.argv[1:], cwd=environment.ROOT))

"""Open the window, installing whatever it needs first: python3 scripts/run.py [FILE]"""

import sys

import environment

if __name__ == "__main__":
    environment.prepare()
    sys.exit(environment.run("-m", "mgs_gui.ui.launch", *sys.argv[1:]))

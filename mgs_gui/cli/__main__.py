"""`python -m mgs_gui.cli` is the `mgs` command."""

import sys

from mgs_gui.cli import main

sys.exit(main())

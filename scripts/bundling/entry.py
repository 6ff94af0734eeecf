"""The entry point of both programs in a bundle: `mgs-gui`, and `mgs`, which also runs isolated readers."""

import runpy
import sys
from pathlib import Path

if sys.argv[1:2] == ["--capped-reader"]:
    del sys.argv[1]
    runpy.run_path(str(Path(__file__).parent / "mgs_gui/survey/isolation/capped.py"), run_name="__main__")
elif Path(sys.executable).stem == "mgs":
    from mgs_gui import cli

    sys.exit(cli.main())
else:
    from mgs_gui.ui import launch

    sys.exit(launch.main())

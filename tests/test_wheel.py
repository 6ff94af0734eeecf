import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
PROBE = """
import sys
from pathlib import Path
import mgs_gui
from mgs_gui.ui.application import application
from mgs_gui.ui.state.storage import Storage
from mgs_gui.ui.shell.window import Window

app = application()
window = Window(Storage(Path("storage")))
assert Path(mgs_gui.__file__).is_relative_to(Path.cwd()), mgs_gui.__file__
assert not window.windowIcon().pixmap(32).isNull() and not window.commands.run.icon().pixmap(16).isNull()
print(window.document.name)
window.close()
"""


def test_the_wheel_opens_its_examples_and_icons_away_from_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
    for shipped in (ROOT / "resources").rglob("*.[!p]*"):
        assert (tmp_path / "mgs_gui" / "_resources" / shipped.relative_to(ROOT / "resources")).is_file()
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    assert (
        subprocess.check_output([sys.executable, "-c", PROBE], cwd=tmp_path, env=environment).strip()
        == b"Litter along a path (synthetic)"
    )

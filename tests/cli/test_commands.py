import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest
from PIL import Image

from mgs_gui.cli import main
from mgs_gui.files.trace import load_trace
from mgs_gui.support.resources import resource
from mgs_gui.ui import system
from tests.cases import CASES

TWO = CASES / "two-agents.json"
NO_DISPLAY = {
    name: value for name, value in os.environ.items() if "DISPLAY" not in name and not name.startswith("QT_")
}


@pytest.fixture
def mgs(capsys):
    def run(*words):
        status = main([str(word) for word in words])
        printed = capsys.readouterr()
        return status, json.loads(printed.out) if "--json" in words else printed.out, printed.err

    return run


def python(*words):
    return subprocess.run([sys.executable, *words], env=NO_DISPLAY, capture_output=True, text=True)


def test_evaluate(mgs):
    status, result, _ = mgs("evaluate", TWO, "--json")
    assert (status, result["positions"]) == (0, [0.2, 3.9])
    assert (result["cost"], result["worst_density"]) == (pytest.approx(1.79075), pytest.approx([0.05, 0.45]))
    assert "of which 3 for agents outside" in mgs("evaluate", CASES / "five-agents.json")[1]


def test_solve_and_its_exit_status(mgs):
    status, result, _ = mgs("solve", TWO, "--json")
    assert set(result) == {
        "positions",
        "cost",
        "walk",
        "worst_density",
        "success",
        "status",
        "seconds",
        "iterations",
    }
    assert (status, result["success"], result["positions"]) == (0, True, pytest.approx([1, 3], abs=1e-3))
    status, result, _ = mgs("solve", TWO, "--method", "gd", "--json")
    assert (status, result["success"], result["status"]) == (1, False, "stalled")
    assert mgs("solve", TWO, "--set", "max_iterations=2", "--json")[1]["status"] == "iteration_limit"


def test_fixed_containers_are_among_the_ascending_positions(mgs):
    positions = mgs("solve", CASES / "forbidden.json", "--method", "fast", "--json")[1]["positions"]
    assert positions == pytest.approx([7, 23, 36], abs=0.01) and positions[1] >= 23


def test_tracing_does_not_change_a_run(mgs, tmp_path):
    plain = mgs("solve", TWO, "--seed", 4, "--json")[1]
    traced = mgs("solve", TWO, "--seed", 4, "--json", "--trace", tmp_path / "run")[1]
    assert plain | {"seconds": 0} == traced | {"seconds": 0}
    assert load_trace(tmp_path / "run").history.positions[-1].tolist() == plain["positions"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["solve", "missing.json"], "Cannot read missing.json"),
        (["solve", CASES], "Cannot read"),
        (["solve", TWO, "--method", "newton"], "--method"),
        (["solve", TWO, "--seed", "-1"], "seed"),
        (["solve", TWO, "--set", "armijo=7"], "armijo"),
        (["solve", TWO, "--set", "armijo"], "NAME=NUMBER"),
        (["solve", TWO, "--trace", TWO], "also the input"),
        (["solve", TWO, "--trace", "no/such/folder"], "folder that exists"),
        (["render", TWO, "-o", "picture.bmp"], ".png, .svg, .pdf, .gif, .html"),
        (["render", "--story", "-o", "story.gif"], ".pdf"),
        (["render", "-o", "picture.svg"], "--story"),
        (["evaluate", CASES / "best-known.json"], '"format"'),
        ([], "COMMAND"),
    ],
)
def test_bad_input_gives_status_2_and_one_message(mgs, words, cause):
    status, out, message = mgs(*words)
    assert (status, out, message.count("\n")) == (2, "", 1) and cause in message


@pytest.mark.parametrize("suffix", ["png", "pdf", "gif"])
def test_render_needs_no_display(suffix, tmp_path):
    target = tmp_path / f"out.{suffix}"
    done = python("-m", "mgs_gui.cli", "render", resource("examples", "figure-descent.json"), "-o", target)
    assert (done.returncode, done.stderr) == (0, "")
    if suffix == "pdf":
        assert target.read_bytes().startswith(b"%PDF") and b"/FontFile" in target.read_bytes()
        return
    with Image.open(target) as image:
        assert getattr(image, "n_frames", 1) == (19 if suffix == "gif" else 1)
        assert len(image.convert("RGB").getcolors(10**6)) > 100


def test_a_report_needs_no_display(tmp_path):
    done = python("-m", "mgs_gui.cli", "plan", CASES / "forbidden.json", "-o", tmp_path / "plan.pdf")
    assert (done.returncode, done.stderr) == (0, "")
    assert (tmp_path / "plan.pdf").read_bytes().startswith(b"%PDF")


def test_the_library_and_the_commands_load_no_qt():
    code = "import sys, mgs_gui.cli; mgs_gui.cli.main(sys.argv[1:]); sys.exit('PySide6' in sys.modules)"
    assert python("-c", code, "solve", TWO).returncode == 0


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there is always a display")
def test_without_a_display_the_window_points_to_mgs():
    done = python("-m", "mgs_gui.ui.launch")
    assert done.returncode == 2 and "no display" in done.stderr and "mgs --help" in done.stderr


@pytest.mark.parametrize(
    ("library", "package"),
    [
        ("libxcb-icccm.so.4", "libxcb-icccm4"),
        ("libEGL.so.1", "libegl1"),
        ("libX11-xcb.so.1", "libx11-xcb1"),
        ("libdbus-1.so.3", "libdbus-1-3"),
        ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0"),
        ("libglib-2.0.so.0", "libglib2.0-0"),
    ],
)
def test_a_missing_library_is_named_by_its_package(library, package):
    assert system.debian_package(library) == package


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_ends_a_command_cleanly(tmp_path):
    code = (  # tests that run in a shell's background inherit an ignored Ctrl+C
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from mgs_gui.cli import main; print(flush=True); sys.exit(main())"
    )
    command = [sys.executable, "-c", code, "solve", CASES / "n100-k1000.json", "--trace", tmp_path / "run"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    process.stdout.readline()
    time.sleep(1)
    process.send_signal(signal.SIGINT)
    assert (process.communicate()[1], process.returncode) == ("mgs: interrupted.\n", 130)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "words",
    [
        ["solve", TWO],
        ["plan", TWO],
        ["render", TWO, "-o", "run.png"],
        ["import", resource("survey", "synthetic-finds.csv"), "--area", "--cells", "30", "-o", "area.json"],
    ],
    ids=lambda words: words[0],
)
def test_a_terminal_gets_a_progress_bar_and_a_pipe_none(words, tmp_path):
    terminal, its_end = pytest.importorskip("pty").openpty()
    command = [sys.executable, "-m", "mgs_gui.cli", *words]
    piped = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=its_end):
        os.close(its_end)
        shown = b""
        with suppress(OSError):  # that is how a terminal ends
            while part := os.read(terminal, 4096):
                shown += part
    os.close(terminal)
    assert b"% |" in shown and not shown.split(b"\r")[-2].strip() and not piped.stderr


def test_a_run_says_that_it_ignores_the_longest_walk(tmp_path, capsys):
    scenario = {"format": "mgs-scenario", "version": 2, "edges": [0, 1, 10], "agents": [1], "longest": 5.5}
    (path := tmp_path / "s.json").write_text(json.dumps(scenario | {"lower": [0.9, 0], "upper": [1, 0.01]}))
    assert main(["solve", str(path)]) == 0 and "above the limit of 5.5" in capsys.readouterr().err


def test_a_place_with_three_numbers_is_refused_in_plain_words(tmp_path, capsys):
    plane = {
        "format": "mgs-scenario",
        "version": 2,
        "edges": [[0, 1], [0, 1]],
        "lower": [[1]],
        "upper": [[1]],
    }
    (path := tmp_path / "s.json").write_text(json.dumps(plane | {"agents": [[1, 2, 3]]}))
    assert main(["evaluate", str(path)]) == 2 and "may hold at most 2 items" in capsys.readouterr().err


def test_numpy_is_not_loaded_before_the_programs_can_limit_its_threads():
    code = "import sys, mgs_gui.cli, mgs_gui.ui.launch; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0

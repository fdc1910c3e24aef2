"""The real command in a real pseudo-terminal."""

import csv
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pyte
import pytest

from tests.support.terminal import Session
from tsdt_tui.debugger import recording

pytestmark = pytest.mark.slow

APP = [sys.executable, "-m", "tsdt_tui"]
LEARNER = Path(__file__).parents[3] / "docs" / "examples" / "late_cut.py"
CRASHING = """
from tsdt_tui.cli import main
from tsdt_tui.debugger.timeline import Timeline
forward = Timeline.forward
Timeline.forward = lambda self, *a, **k: forward(self, *a, **k) if self.position < 2000 else 1 / 0
raise SystemExit(main(["--engine", "python"]))
"""
WATCHED = """
import os, sys
from tsdt_tui.cli import main
def watch(event, args):
    writes = event == "open" and args[2] & (os.O_WRONLY | os.O_RDWR) and not str(args[0]).startswith("/dev/")
    if writes or event in ("os.mkdir", "os.fork", "os.exec", "os.posix_spawn", "os.system", "subprocess.Popen"):
        os._exit(99)
sys.addaudithook(watch)
raise SystemExit(main(["--kiosk", "--idle-timeout", "3"]))
"""


def saved_positions(folder=None):
    paths = sorted(Path(folder or os.environ["XDG_STATE_HOME"]).glob("tsdt-tui*/*.json"))
    return [recording.read(path).history.position for path in paths]


ENDS = {
    "q": (lambda session: session.send("q"), 0),
    "ctrl+c in a dialog": (lambda session: session.send("g1\x03"), 0),
    "SIGTERM": (lambda session: os.kill(session.pid, signal.SIGTERM), 143),
    "SIGHUP": (lambda session: os.kill(session.pid, signal.SIGHUP), 129),
    "a dropped connection": (Session.hang_up, 129),
}


@pytest.mark.parametrize("end", ENDS)
def test_every_end_saves_the_run_and_the_next_start_resumes_it(end):
    finish, status = ENDS[end]
    with Session(APP) as session:
        session.wait_for("step 0")
        session.send("sssnss")
        session.wait_for("step 5 ")
        finish(session)
        assert session.wait() == status
        assert end == "a dropped connection" or session.restored
    assert saved_positions() == [5]
    with Session(APP) as session:
        session.wait_for("R to resume tsdt on cliff, step 5")
        session.send("Rsq")
        assert session.wait() == 0
    assert saved_positions() == [6]


def test_a_crash_restores_the_terminal_and_saves():
    with Session([sys.executable, "-c", CRASHING]) as session:
        session.wait_for("step 0")
        session.send("xd\x1b[Bf")
        assert (session.wait(), session.restored) == (1, True)
    assert saved_positions()[0] >= 2000
    with Session(APP) as session:
        session.wait_for("R to resume")
        session.send("R")
        session.wait_for(lambda text: all(each in text for each in ("Resumed", "1 breakpoint", "selected")))


def test_a_process_that_is_killed_has_lost_nothing_but_its_last_moment():
    with Session(APP) as session:
        session.wait_for("step 0")
        session.send("sss")
        deadline = time.monotonic() + 20
        while saved_positions() != [3]:
            assert time.monotonic() < deadline
            time.sleep(0.1)
        os.kill(session.pid, signal.SIGKILL)
    assert saved_positions() == [3]


def test_an_autosave_of_the_first_release_resumes():
    released = next((Path(__file__).parents[2] / "debugger" / "recordings").glob("*.json"))
    folder = Path(os.environ["XDG_STATE_HOME"], "tsdt-tui")
    folder.mkdir()
    shutil.copy(released, folder / "run-1760000000000000000-1234.json")
    with Session(APP) as session:
        session.wait_for("R to resume")
        session.send("R")
        session.wait_for(f"Resumed at step {json.loads(released.read_text('utf-8'))['position']:,}.")


def test_a_paste_arrives_while_the_window_is_unfocused():
    with Session(APP) as session:
        session.wait_for("step 0")
        session.send("g\x1b[O\x1b[200~221\x1b[201~\x1b[I\r")
        session.wait_for("step 221 ")


def test_ctrl_l_restores_the_picture_the_pen_and_the_modes():
    with Session(APP) as session:
        session.wait_for("q quit")
        session.settle()
        screen = session.screen

        def state():
            return [dict(screen.buffer[y]) for y in range(screen.lines)], set(screen.private_modes), set(screen.mode)

        before = state()
        pyte.Stream(screen).feed(
            "\x1b[?1049l\x1b[?1000l\x1b[?1006l\x1b[?2004l\x1b[?25h\x1b[4h\x1b[3;9r\x1b[4;7;31mwall"
        )
        session.send("\x0c")
        session.settle()
        assert session.screen is screen
        assert (state(), screen.margins) in ((before, None), (before, (0, screen.lines - 1)))


def test_ctrl_z_goes_to_the_shell_and_fg_comes_back():
    with Session(["bash", "--norc", "-i"], env={"PS1": "ready> ", "HISTFILE": ""}) as session:
        session.wait_for("ready>")
        session.send(shlex.join(APP) + "\r")
        session.wait_for("step 0")
        session.send("ss")
        session.wait_for("step 2 ")
        session.send("\x1a")
        session.wait_for("Stopped")
        session.settle()
        assert not session.screen.private_modes & {1000, 1006, 1049}
        session.send("fg\r")
        session.wait_for("step 2 ")
        session.send("s")
        session.wait_for("step 3 ")
        session.send("q")
        session.wait_for("The run is saved")


def test_ctrl_z_without_a_shell_says_so():
    with Session(APP) as session:
        session.wait_for("step 0")
        session.send("\x1a")
        session.wait_for("There is no shell here")


def test_the_linux_console_gets_only_what_its_font_has():
    with Session(APP, env={"TERM": "linux", "COLORTERM": None}) as session:
        session.wait_for("step 0")
        session.send("g900\r")
        session.wait_for("step 900")
        session.send("w")
        session.wait_for("Why is")
        session.settle()
    sent = set(session.raw.decode())
    assert "δ" in sent
    assert sent - set(bytes(range(256)).decode("cp437")) <= set("↑↓→←▲▼►◄•○×")


def test_two_copies_keep_a_run_each():
    with Session(APP) as one, Session(APP) as other:
        for session, keys in ((one, "ss"), (other, "sss")):
            session.wait_for("step 0")
            session.send(keys + "q")
        assert (one.wait(), other.wait()) == (0, 0)
    assert sorted(saved_positions()) == [2, 3]


def test_an_unwritable_home_is_no_obstacle(tmp_path):
    (tmp_path / "home").write_text("a file, so that nothing can be made inside")
    env = {"HOME": str(tmp_path / "home"), "XDG_STATE_HOME": None, "TMPDIR": str(tmp_path)}
    with Session(APP, env=env) as session:
        session.wait_for("step 0")
        session.send("sq")
        assert session.wait() == 0
    assert saved_positions(tmp_path) == [1]


def test_a_burst_of_keys_goes_through_dialogs_in_order():
    with Session(APP) as session:
        session.wait_for("step 0")
        session.send("2g120\rss\t0.5\rbnxg>")
        session.wait_for("Stopped at step")
        session.send("q")
        assert session.wait() == 0
    (path,) = Path(os.environ["XDG_STATE_HOME"]).glob("tsdt-tui/*.json")
    opened = recording.read(path)
    assert opened.scenario.setups[0].learner.name == "watkins"
    assert [(each.step, dict(each.changes)) for each in opened.history.interventions] == [(121, {"noise": 0.2})]


@pytest.mark.parametrize(("flags", "env"), [(["--ascii"], {}), ([], {"LC_ALL": "C"})])
def test_ascii_is_all_that_is_sent(flags, env):
    with Session([*APP, "--no-mouse", *flags], env=env) as session:
        session.wait_for("step 0")
        session.send("s")
        session.wait_for("delta = -1 + 1*0 - 0 = -1")
        session.send("eew")
        session.wait_for("Why is")
        session.send("q?")
        session.wait_for("Help")
        session.send("qq")
        assert session.wait() == 0
    assert session.raw.isascii()
    assert 1000 not in session.screen.modes_ever_set


@pytest.mark.parametrize(
    ("env", "absent"),
    [
        ({"COLORTERM": None, "TERM": "xterm-256color"}, [b"38;2;"]),
        ({"COLORTERM": None, "TERM": "linux"}, [b"38;2;", b"38;5;"]),
        ({"NO_COLOR": "1"}, [b"38;2;", b"38;5;", b"48;2;", b"36m"]),
    ],
)
def test_it_keeps_to_the_colours_that_there_are(env, absent):
    with Session(APP, env=env) as session:
        session.wait_for("step 0")
        session.send("ss")
        session.wait_for("2 entries")
        session.settle()
    assert "▲" in "".join(session.text.splitlines()[1:20])
    assert not [code for code in absent if code in session.raw]


@pytest.mark.parametrize(("theme", "colours"), [("dark", ("white", "black")), ("light", ("black", "brightwhite"))])
def test_with_16_colours_a_theme_brings_its_own_background(theme, colours):
    with Session([*APP, "--theme", theme], env={"COLORTERM": None, "TERM": "linux"}) as session:
        session.wait_for("q quit")
        session.settle()
        screen = session.screen
        assert "default" not in {screen.buffer[y][x].bg for y in range(40) for x in range(120)}
        letter = screen.buffer[0][session.text.index("episode")]
        assert (letter.fg, letter.bg) == colours


def test_junk_neither_crashes_nor_deafens_it():
    with Session(APP) as session:
        session.wait_for("step 0")
        session.send(b"\xff\xfe\xc3" + b"\x1b[M \xf0\x25\x1b[M#\xf0\x25" + b"\x1b[200~" + b"q" * 200_000 + b"\x1b[201~")
        session.settle()
        session.send("s")
        session.wait_for("step 1 ")
        session.send("q")
        assert session.wait() == 0


def test_without_a_terminal_it_points_to_run():
    done = subprocess.run(APP, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert (done.returncode, done.stdout, "tsdt-tui run" in done.stderr) == (2, "", True)
    with Session(APP, env={"TERM": "dumb"}) as session:
        assert session.wait() == 2
    assert b"\x1b" not in session.raw


def test_a_kiosk_writes_nothing_starts_nothing_and_times_out():
    with Session([sys.executable, "-B", "-c", WATCHED]) as session:
        session.wait_for("step 0")
        session.send("SORPMS\rf")
        session.wait_for("steps/s, interpreted")
        assert psutil.Process(session.pid).rlimit(psutil.RLIMIT_DATA)[1] == 512 << 20
        assert session.wait(60) == 0
    assert b"idle" in session.raw


def test_the_command_that_check_prints_opens_at_the_difference():
    report = subprocess.run([*APP, "check", LEARNER, "--against", "watkins"], capture_output=True, text=True).stdout
    arguments = report[report.rindex("tsdt-tui --") :].splitlines()[0].split()[1:]
    with Session([*APP, *arguments]) as session:
        session.wait_for(f"They first differ at step {arguments[-1]}:")
        assert "same transitions" in session.text


def test_the_command_of_a_sweeps_row_opens_that_very_run(tmp_path):
    sweep = ["sweep", "--alpha", "0.5,1", "--noise", "0.1", "--seeds", "2", "--episodes", "30", "--window", "15"]
    subprocess.run([*APP, *sweep, "--jobs", "1", "--out", tmp_path], check=True, capture_output=True)
    *_, row = csv.DictReader((tmp_path / "runs.csv").read_text().splitlines())
    with Session([*APP, *row["command"].split()[1:]]) as session:
        session.wait_for(f"episode 30 · step {int(row['steps']):,} ")
        session.wait_for(f"Suboptimality −{-float(row['final_suboptimality']):.3g} ")

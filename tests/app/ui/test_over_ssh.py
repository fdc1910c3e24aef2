"""The recipes of docs/ssh.md, read from that page, against a real sshd."""

import contextlib
import getpass
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest

from tests.support.sshd import SKIP_REASON, Sshd
from tests.support.terminal import Session

pytestmark = [pytest.mark.slow, pytest.mark.skipif(SKIP_REASON is not None, reason=str(SKIP_REASON))]

PAGE = (Path(__file__).parents[3] / "docs" / "ssh.md").read_text("utf-8")
APP = shlex.join([sys.executable, "-m", "tsdt_tui"])


def recipe(start):
    return re.search(rf"^```\w+\n({re.escape(start)}.*?)\n```", PAGE, re.MULTILINE | re.DOTALL)[1]


@pytest.fixture
def guests(tmp_path):
    config = recipe("Match User guest").replace("User guest", f"User {getpass.getuser()}")
    config = config.replace("/opt/tsdt-tui/bin/tsdt-tui", APP).replace("/etc/ssh/guest_keys", str(tmp_path / "keys"))
    with Sshd(config) as server:
        shutil.copy(server.folder / "client.pub", tmp_path / "keys")
        yield server


def test_your_own_account(tmp_path):
    assert recipe("ssh -t") == "ssh -t host tsdt-tui"
    with Sshd() as server, Session(server.ssh(f"XDG_STATE_HOME={tmp_path} {APP}")) as session:
        session.wait_for("step 0", 60)
        session.send("sq")
        assert (session.wait(), session.restored) == (0, True)
    assert len(list(tmp_path.glob("tsdt-tui/*.json"))) == 1


def test_five_guests_each_have_a_run(guests):
    with contextlib.ExitStack() as stack:
        sessions = [stack.enter_context(Session(guests.ssh(options=()))) for _ in range(5)]
        for steps, session in enumerate(sessions, 1):
            session.wait_for("step 0", 60)
            session.send("s" * steps)
        for steps, session in enumerate(sessions, 1):
            session.wait_for(f"step {steps} ")
            session.send("q")
        assert [session.wait() for session in sessions] == [0] * 5


def test_a_resize_arrives_and_a_killed_client_leaves_nothing_behind(guests):
    with Session(guests.ssh()) as session:
        session.wait_for("This update", 60)
        session.resize(80, 24)
        session.wait_for(lambda text: "t controls" in text and text.endswith("q quit"))
        session.send("f")
        session.wait_for("steps/s")
        processes = guests.descendants()
        assert any("--kiosk" in each.cmdline() for each in processes)
        os.kill(session.pid, signal.SIGKILL)
        _, left = psutil.wait_procs(processes, timeout=15)
    assert [each for each in left if each.status() != psutil.STATUS_ZOMBIE] == []


def test_a_guest_who_asks_for_another_command_gets_only_the_app(guests, tmp_path):
    asked = ("touch", tmp_path / "mark")
    with Session(guests.ssh(*asked)) as session:
        session.wait_for("step 0", 60)
        session.send("S")
        session.wait_for("not available to guests")
    piped = subprocess.run(guests.ssh(*asked, options=("-T",)), stdin=subprocess.DEVNULL, capture_output=True)
    assert piped.returncode == 2
    forwarding = ("-N", "-oExitOnForwardFailure=yes", "-R", f"127.0.0.1:0:127.0.0.1:{guests.port}")
    assert (
        b"forwarding failed" in subprocess.run(guests.ssh(options=forwarding), capture_output=True, timeout=30).stderr
    )
    assert not (tmp_path / "mark").exists()


@pytest.mark.skipif(not shutil.which("tmux"), reason="needs tmux")
def test_an_audience_watches_and_cannot_type():
    with tempfile.TemporaryDirectory(dir="/tmp") as folder, Sshd() as server:  # a socket's path must be short
        socket, key = f"-S {folder}/demo", server.folder / "client.pub"
        key.write_text(recipe("restrict,pty").replace("-L demo", socket).replace("PUBLIC-KEY", key.read_text()))
        present = recipe("tmux -L demo").replace("-L demo", socket).replace("tsdt-tui", APP)
        try:
            with Session(["sh", "-c", present], env={"TMUX": None}) as presenter:
                presenter.wait_for("1/11", 60)
                presenter.send(" ]")
                presenter.wait_for("2/11")
                with Session(server.ssh(), size=(130, 45)) as watcher:
                    watcher.wait_for("2/11")
                    watcher.send("]]q\x02c")
                    watcher.settle()
                    presenter.send("]")
                    watcher.wait_for("3/11")
                    presenter.send("q")
                    assert presenter.wait() == 0
        finally:
            subprocess.run(["tmux", *socket.split(), "kill-server"], capture_output=True)

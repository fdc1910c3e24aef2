import os
import random
import re
import shlex
import signal
import time

import psutil
import pytest

from tests.support.picture import HEIGHT, WIDTH, picture
from tests.support.sshd import SKIP_REASON, Sshd
from tests.support.terminal import Session

pytestmark = pytest.mark.slow


def test_bad_bytes_and_mouse_reports_are_not_keys(start):
    session = start()
    session.send(b"\xff\xfe\xc3s")
    session.wait_for("steps=1 keys=1 ")
    session.send(b"\x1b[M \x8fs\x1b[M#\x8fs" + b"\x1b[M \x8f\x25\x1b[M#\x8f\x25")
    session.wait_for("click=110,4 ")
    session.send("\x1b[<0;8;3M\x1b[<0;8;3m")
    session.wait_for("steps=1 keys=1 last=s pasted=0 click=7,2 ")


def test_bursts_arrive_and_pastes_do_not_run(start):
    session = start()
    session.send("s" * 200)
    session.wait_for("steps=200 ")
    session.send("\x1b[200~" + "qs" * 500_000 + "\x1b[201~s")
    session.wait_for("steps=201 keys=201 last=s pasted=4096 ")


def test_nothing_deafens_it_for_long(start):
    session = start()
    for mark, trouble in zip("123", ["\x1b[200~qqq", "a" * 200_000, "\x1b[1;"], strict=True):
        session.send(trouble)
        session.settle(0.35)
        deadline = time.monotonic() + 20
        while f"last={mark} " not in session.text:
            assert time.monotonic() < deadline
            session.send(mark)
            time.sleep(0.15)
    session.send("\x1b")
    session.wait_for("last=escape ")


def test_ascii_and_no_mouse(start):
    session = start("no-mouse", env={"LC_ALL": "C"})
    session.wait_for("|a -1 > Q' .# ?? e end")
    session.send("q")
    assert session.wait() == 0
    assert session.raw.isascii()
    assert not session.screen.modes_ever_set & {1000, 1002, 1003, 1006, 1015}


def test_a_step_costs_few_bytes_and_idling_nothing(start):
    session = start()
    session.settle()
    before = len(session.raw)
    session.send("s")
    session.wait_for("steps=1 keys=1 ")
    session.settle(0.4)
    assert len(session.raw) - before < 200

    process = psutil.Process(session.pid)
    before = session.raw, process.num_ctx_switches()
    time.sleep(0.5)
    assert (session.raw, process.num_ctx_switches()) == before
    assert process.num_threads() == 1


def test_resizing_redrawing_and_the_clipboard(start):
    session = start()
    session.settle()
    heatmap = session.text.splitlines()[1:]
    session.resize(61, 30)
    session.wait_for(lambda text: "╭" + "─" * 59 + "╮" in text)
    session.resize(120, 40)
    session.wait_for(lambda text: text.splitlines()[1:] == heatmap)

    session.settle()
    session.screen.erase_in_display(2)
    session.send("\x0cy")
    session.wait_for(lambda text: text.splitlines()[1:] == heatmap)
    session.wait_for(lambda _: b"\x1b]52;c;aGVsbG8=\a" in session.raw)


def test_sixteen_colours_stay_sixteen(start):
    session = start(env={"TERM": "linux", "COLORTERM": None})
    session.wait_for("end")
    assert not re.search(rb"[34]8;[25];", session.raw)


def test_a_picture_has_the_cells_colours_and_unbroken_lines():
    with Session(["printf", "%s", "\x1b[38;2;1;2;3;42m─┬─"], size=(4, 1)) as session:
        session.wait_for("─┬─")
        image = picture(session.screen, light=True)
    assert {image.getpixel((x, HEIGHT // 2)) for x in range(3 * WIDTH)} == {(1, 2, 3)}
    assert (image.getpixel((0, 0)), image.getpixel((3 * WIDTH, 0))) == ((0, 205, 0), (255, 255, 255))


@pytest.mark.parametrize(("deep_buffer", "answers"), [(False, False), (True, True)])
def test_a_slow_link_ends_on_the_present(start, deep_buffer, answers):
    session = start("low-bandwidth", bits_per_second=256e3, deep_buffer=deep_buffer, answers=answers)
    session.send("f")
    session.wait_for(lambda text: re.search(r"frame (?:[6-9]|\d\d+)\.", text))
    session.send("f")
    session.wait_for("stopped at")
    session.settle()
    assert b"8;2;" not in session.raw
    assert session.text.splitlines()[1:21] == heatmap(int(re.search(r"stopped at (\d+)", session.text)[1]))


def heatmap(frame):
    rows = (random.Random(frame * 100 + y).choices(range(256), k=20) for y in range(20))
    return ["".join(f"{shade / 10:5.1f}" for shade in row) for row in rows]


@pytest.mark.skipif(SKIP_REASON is not None, reason=str(SKIP_REASON))
def test_behind_sshd(stand_in, ends):
    command = shlex.join(["env", f"ENDS={ends}", *stand_in])
    with Sshd([f"ForceCommand {command}"]) as server, Session(server.ssh("echo", "other")) as session:
        session.wait_for("size=120x40")
        session.send("s")
        session.wait_for("steps=1 ")
        session.resize(100, 30)
        session.wait_for("size=100x30")
        processes = server.descendants()
        os.kill(session.pid, signal.SIGKILL)
        session.wait_for(lambda _: not any(map(alive, processes)))
        assert ends.read_text() == "end\n"


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False

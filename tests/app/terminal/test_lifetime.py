import os
import shlex
import signal
import time

import psutil
import pytest

from tests.support.terminal import Session

pytestmark = pytest.mark.slow


def assert_clean_end(session, ends, status):
    assert session.wait() == status
    assert session.restored
    assert session.unread() == b""
    assert "goodbye" in session.text
    assert "[0n" not in session.text
    assert ends.read_text() == "end\n"


def stall(session):
    """Fill the pseudo-terminal, so that a blocking write would never return."""
    session.stalled = True
    session.send("f")
    time.sleep(0.7)


@pytest.mark.parametrize(("key", "answers"), [("q", True), ("\x03", False)])
def test_quitting(start, ends, key, answers):
    session = start(answers=answers)
    assert {1000, 1006, 1049, 2004} <= session.screen.private_modes
    session.send(key)
    assert_clean_end(session, ends, 0)
    assert session.text.strip() == "goodbye"


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP, signal.SIGINT])
def test_a_signal_with_answers_still_on_their_way(start, ends, number):
    session = start(bits_per_second=1e6, deep_buffer=True)
    session.send("f")
    session.wait_for(lambda text: "frame 0." not in text)
    os.kill(session.pid, number)
    os.kill(session.pid, number)
    assert_clean_end(session, ends, 128 + number)


@pytest.mark.parametrize("options", [(), ("ignore-hangup",)], ids=["hangup", "hangup ignored"])
def test_a_dropped_connection(start, ends, options):
    session = start(*options)
    session.hang_up()
    assert session.wait() == 129
    assert ends.read_text() == "end\n"


def test_the_end_of_input_while_the_output_still_works(stand_in, ends):
    keyboard, its_device = os.openpty()
    shell = f"exec {shlex.join(stand_in)} < {os.ttyname(its_device)}"
    with Session(["sh", "-c", shell], env={"ENDS": ends}, answers=False) as session:
        session.wait_for("size=120x40")
        os.close(keyboard)
        os.close(its_device)
        assert session.wait() == 129
        assert session.restored
        assert ends.read_text() == "end\n"


def test_a_stalled_link_that_drops(start, ends):
    session = start("ignore-hangup", answers=False)
    stall(session)
    session.hang_up()
    assert session.wait() == 129
    assert ends.read_text() == "end\n"


def test_a_signal_on_a_stalled_link(start, ends):
    session = start(answers=False)
    stall(session)
    os.kill(session.pid, signal.SIGTERM)
    session.process.wait(20)
    session.stalled = False
    session.settle()
    assert session.wait() == 143
    assert session.restored
    assert ends.read_text() == "end\n"


def test_a_signal_while_the_event_loop_is_stuck(start, ends):
    session = start()
    session.send("w")
    session.wait_for(lambda _: b"wedged" in session.raw)  # a frame that is still being sent may paint over it
    os.kill(session.pid, signal.SIGTERM)
    assert_clean_end(session, ends, 143)


def test_a_crash_is_reported_and_in_ascii_if_asked(start, ends):
    session = start("ascii")
    session.send("x")
    assert_clean_end(session, ends, 1)
    assert "RuntimeError: delta went wrong" in session.text
    assert session.raw.isascii()


def test_a_crash_before_the_first_screen(start, ends):
    assert_clean_end(start("crash-at-start", ready="RuntimeError"), ends, 1)


def test_quitting_while_numba_compiles(start, ends):
    pytest.importorskip("numba")
    session = start()
    session.send("n")
    session.wait_for("compiling", timeout=60)
    session.send("q")
    assert_clean_end(session, ends, 0)


def test_a_suspended_app_hands_the_terminal_back(start, ends):
    session = start()
    os.kill(session.pid, signal.SIGTSTP)
    session.wait_for(lambda _: psutil.Process(session.pid).status() == psutil.STATUS_STOPPED)
    assert 1049 not in session.screen.private_modes
    os.kill(session.pid, signal.SIGCONT)
    session.wait_for("frame 0.")
    session.send("q")
    assert_clean_end(session, ends, 0)

import shlex
import subprocess
import sys

import pytest

from tests.support.terminal import Session

REPORT = """
import os, sys
from tsdt_tui.app.terminal import prepare
terminal = prepare(low_bandwidth=True)
print(terminal.charset, os.environ.get("TEXTUAL_COLOR_SYSTEM"), os.environ["TEXTUAL_ANIMATIONS"])
print("textual" in sys.modules)
"""


def report(env):
    with Session([sys.executable, "-c", REPORT], env=env) as session:
        assert session.wait() == 0
        return session.text.split()


@pytest.mark.parametrize(
    ("env", "charset"),
    [
        ({}, "unicode"),
        ({"LC_ALL": "C"}, "ascii"),
        ({"LANG": "POSIX"}, "ascii"),
        ({"LANG": None}, "ascii"),
        ({"LANG": None, "LC_CTYPE": "C.UTF-8"}, "unicode"),
        ({"LANG": None, "LC_CTYPE": "UTF-8"}, "unicode"),
        ({"LANG": "xx_XX.UTF-8"}, "unicode"),
        ({"LANG": "de_DE.ISO-8859-1"}, "ascii"),
        ({"PYTHONIOENCODING": "latin-1"}, "ascii"),
        ({"LC_ALL": "C", "PYTHONIOENCODING": "utf-8"}, "unicode"),
        ({"TERM": "linux"}, "console"),
        ({"TERM": "linux", "LC_ALL": "C"}, "ascii"),
    ],
)
def test_the_charset_follows_the_encoding_and_the_terminal(env, charset):
    assert report(env)[0] == charset


def test_textual_is_set_up_but_not_imported():
    assert report({})[1:] == ["256", "none", "False"]


def test_low_bandwidth_gives_a_terminal_no_more_colours_than_it_has():
    assert report({"TERM": "linux", "COLORTERM": None})[1] == "None"


@pytest.mark.parametrize("shell", ["TERM=dumb {}", "{} < /dev/null", "{} > /dev/null"])
def test_without_a_terminal_it_points_to_run(stand_in, shell):
    with Session(["sh", "-c", shell.format(shlex.join(stand_in))]) as session:
        assert session.wait() == 2
        assert b"tsdt-tui run" in session.raw
        assert b"\x1b" not in session.raw


def test_with_only_pipes_it_points_to_run(stand_in):
    result = subprocess.run(stand_in, input="", capture_output=True, text=True)
    assert result.returncode == 2
    assert "tsdt-tui run" in result.stderr

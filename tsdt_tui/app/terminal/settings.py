"""What the terminal can do, settled before Textual is imported."""

import codecs
import locale
import os
import sys
from dataclasses import dataclass

from tsdt_tui.app.terminal.charsets import Charset
from tsdt_tui.errors import InputError


@dataclass(frozen=True)
class Terminal:
    charset: Charset
    mouse: bool
    low_bandwidth: bool
    suspends: bool
    """Whether Ctrl+Z stops the program, which takes a shell to bring it back."""


def prepare(*, ascii: bool = False, mouse: bool = True, low_bandwidth: bool = False, suspends: bool = True) -> Terminal:
    """Check that there is a terminal, and set the variables that Textual reads when it is imported."""
    instead = "'tsdt-tui run' works without one"
    if not (os.isatty(0) and os.isatty(1)):
        raise InputError(f"the debugger needs a terminal (over SSH, use 'ssh -t'); {instead}")
    if os.environ.get("TERM", "").lower() in ("dumb", "unknown"):
        raise InputError(f"the debugger needs a full-screen terminal, not TERM={os.environ['TERM']}; {instead}")

    os.environ["TEXTUAL_ANIMATIONS"] = "none"
    # High, since the answer to a key waits for the next frame; the link drops what it cannot carry.
    os.environ.setdefault("TEXTUAL_FPS", "20" if low_bandwidth else "120")
    if low_bandwidth and _has_truecolor():
        os.environ["TEXTUAL_COLOR_SYSTEM"] = "256"
    on_console = os.environ.get("TERM", "").partition("-")[0] == "linux"
    charset: Charset = "ascii" if ascii or not _reads_utf8() else "console" if on_console else "unicode"
    under_a_shell = sys.platform != "win32" and os.getpgrp() != os.getsid(0)
    return Terminal(charset, mouse, low_bandwidth, suspends and under_a_shell)


def _has_truecolor() -> bool:
    chosen = os.environ.get("TEXTUAL_COLOR_SYSTEM", "auto")
    if chosen != "auto":
        return chosen == "truecolor"
    announced = os.environ.get("COLORTERM", "").strip().lower()
    return sys.platform == "win32" or announced in ("truecolor", "24bit")


def _reads_utf8() -> bool:
    asked_for_utf8 = os.environ.get("PYTHONUTF8") == "1" or "utf8" in sys._xoptions
    if sys.platform == "win32" or asked_for_utf8 or os.environ.get("PYTHONIOENCODING", "").partition(":")[0]:
        return _is_utf8(sys.stdout.encoding)
    # In the C locale Python takes up UTF-8 by itself, and may put a C.UTF-8 of its own in LC_CTYPE,
    # so neither the stream nor that value says anything about the terminal.
    names = [os.environ.get(variable, "") for variable in ("LC_ALL", "LC_CTYPE", "LANG")]
    if sys.flags.utf8_mode and names[1] in ("C.UTF-8", "C.utf8"):
        names[1] = _at_start("LC_CTYPE")
    name = next(filter(None, names), "C")
    if "." in name or _is_utf8(name):
        # The name counts even if this host lacks the locale, as it often does when SSH passed it on.
        return _is_utf8(name.rpartition(".")[2].partition("@")[0])
    return not sys.flags.utf8_mode and _is_utf8(locale.getencoding())


def _at_start(variable: str) -> str:
    """Read a variable's value from before Python changed it, where the system keeps that."""
    try:
        with open("/proc/self/environ", "rb") as file:
            pairs = [os.fsdecode(each).partition("=") for each in file.read().split(b"\0")]
    except OSError:
        return ""
    return next((value for name, _, value in pairs if name == variable), "")


def _is_utf8(encoding: str) -> bool:
    try:
        return codecs.lookup(encoding).name == "utf-8"
    except LookupError:
        return False

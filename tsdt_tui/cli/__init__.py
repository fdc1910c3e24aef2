"""The command line. Each command is a module with a `command`, imported only when it is asked for."""

import codecs
import contextlib
import gc
import importlib
import io
import os
import sys
from collections.abc import Iterator, Sequence

import click

from tsdt_tui.errors import InputError, unknown
from tsdt_tui.text import plain

COMMANDS = {
    "run": "Train a learner without the screen, and print a summary.",
    "solve": "Print a world's optimal values.",
    "replay": "Train a learner on a log of transitions.",
    "shrink": "Cut a recording down to a few steps that still meet a condition.",
    "watch": "Run your own script as it is, and say which rule it follows.",
    "check": "Find where your own learner first differs from one of ours.",
    "reproduce": "Run the paper's experiments and judge its claims.",
    "sweep": "Run a grid of settings over many seeds.",
}


@contextlib.contextmanager
def importing() -> Iterator[None]:
    """Modules are never garbage, so the collector is kept from going through them, now and later."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    # The matrices here are small, and a pool of BLAS threads slows the start.
    if "OPENBLAS_NUM_THREADS" not in os.environ:
        os.environ.update(OPENBLAS_NUM_THREADS="1", TSDT_TUI_BLAS="1")  # `watch` lifts it for the user's script
    codecs.register_error("transliterate", _transliterate)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # The Linux console reads UTF-8, but has no glyphs for braille or most symbols.
            console = os.environ.get("TERM", "").partition("-")[0] == "linux" and stream.isatty()
            stream.reconfigure(
                encoding="ascii" if console and words[:1] and words[0] in COMMANDS else None, errors="transliterate"
            )
    try:
        name = "app" if not words or words[0].startswith("-") else words.pop(0)
        if name not in (*COMMANDS, "app"):
            raise unknown("command", name, COMMANDS)
        with importing():
            command: click.Command = importlib.import_module(f"tsdt_tui.cli.{name}").command
        program = "tsdt-tui" if name == "app" else f"tsdt-tui {name}"
        with command.make_context(program, words, help_option_names=["-h", "--help"]) as context:
            status = command.invoke(context)
        sys.stdout.flush()
        return int(status or 0)
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except (InputError, click.ClickException) as error:
        message = error.format_message() if isinstance(error, click.ClickException) else str(error)
        print(f"tsdt-tui: {plain(message)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("tsdt-tui: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader has gone, as `head` does. Keep Python from trying to flush again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _transliterate(error: UnicodeError) -> tuple[str, int]:
    from tsdt_tui.app.terminal.charsets import transliterate

    return transliterate(error)

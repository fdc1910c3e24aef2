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
    "replay": "Teach a learner from a log of transitions.",
    "check": "Find where your own learner first differs from one of ours.",
    "reproduce": "Run the paper's experiments and judge its claims.",
    "sweep": "Run a grid of settings over many seeds.",
}


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    # The matrices here are small, and a pool of BLAS threads slows the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    codecs.register_error("transliterate", _transliterate)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="transliterate")
    try:
        name = "app" if not words or words[0].startswith("-") else words.pop(0)
        if name not in (*COMMANDS, "app"):
            raise unknown("command", name, COMMANDS)
        with importing():
            command: click.Command = importlib.import_module(f"tsdt_tui.cli.{name}").command
        with command.make_context(
            "tsdt-tui" + f" {name}" * (name != "app"), words, help_option_names=["-h", "--help"]
        ) as context:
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


@contextlib.contextmanager
def importing() -> Iterator[None]:
    """Modules are never garbage, so the collector is kept from going through them, now and later."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _transliterate(error: UnicodeError) -> tuple[str, int]:
    from tsdt_tui.ui.terminal.ascii import transliterate

    return transliterate(error)

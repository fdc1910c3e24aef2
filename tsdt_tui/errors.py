"""The one error that stands for bad input, and notes for those who call us from Python."""

import difflib
import importlib
import logging
from collections.abc import Iterable
from types import ModuleType

from tsdt_tui.text import plain


class InputError(ValueError):
    """Bad input. The message is one line that names the cause, and is safe to print."""

    def __init__(self, message: str) -> None:
        super().__init__(plain(message))


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest that does."""
    names = list(known)
    message = f"unknown {kind} '{name[:80]}'"
    nearest = difflib.get_close_matches(name[:80].lower(), names[:5000], n=1, cutoff=0.5)
    if nearest:
        message += f"; did you mean '{nearest[0]}'?"
    if 0 < len(names) <= 12:
        message += f" (choose from {', '.join(names)})"
    return InputError(message)


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except Exception as error:  # a broken installation fails in many ways
        if isinstance(error, ModuleNotFoundError) and error.name == module:
            raise InputError(
                f"{purpose} needs the '{extra}' extra ({error}): in a clone, run pip install \".[{extra}]\""
            ) from None
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"{purpose} needs {module}, which is installed but cannot be imported ({cause})") from None


def log_notes(notes: Iterable[str]) -> None:
    """As log records, which reach standard error. A warning could be made an error, and stop a working program."""
    for note in notes:
        logging.getLogger("tsdt_tui").warning("tsdt-tui: note: %s", plain(note))

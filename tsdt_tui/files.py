"""Files, folders and CSV: written whole or not at all, with users' names kept as text."""

import contextlib
import csv
import math
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

from tsdt_tui.errors import InputError

MOST_COMMAS = 20

_FORMULA = re.compile(r"\s*[=+\-@]|'|\s|.*\s\Z", re.DOTALL)
_ESCAPE = re.compile(r"\\(\\|x[0-9a-f]{2}|u[0-9a-f]{4}|U000[0-9a-f]{5}|U0010[0-9a-f]{4}|[nrt])")


@contextlib.contextmanager
def atomic(path: Path, *, binary: bool = False) -> Iterator[IO[Any]]:
    """Open a file that takes the place of `path` only when the block ends without an error.

    Entering the block shows that the file can be written, so enter it before long work.
    """
    mode, encoding, newline = ("wb", None, None) if binary else ("w", "utf-8", "")
    draft = None
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: Permission denied")
        if path.exists() and not path.is_file():  # a pipe or a device is written to, never replaced
            with path.open(mode, encoding=encoding, newline=newline) as file:
                yield file
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")
        with draft.open(mode, encoding=encoding, newline=newline) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        if draft is not None:
            with contextlib.suppress(OSError):
                draft.unlink()


def write_text(path: Path, text: str) -> None:
    with atomic(path) as file:
        file.write(text)


def split_names(text: str, suffix: str = "") -> list[str]:
    """At the commas, except those inside the name of a file that exists and ends in `suffix`."""

    def is_file(name: str) -> bool:
        return name.lower().endswith(suffix) and os.path.isfile(os.path.expanduser(name))

    pieces, names = text.split(","), []
    while pieces:
        runs = range(min(len(pieces), MOST_COMMAS + 1), 1, -1)
        taken = next((size for size in runs if is_file(",".join(pieces[:size]).strip())), 1)
        names.append(",".join(pieces[:taken]).strip())
        del pieces[:taken]
    return names


def to_cell(name: str) -> str:
    """A name as a CSV cell that no spreadsheet evaluates and no terminal acts on.

    Such a cell starts with an apostrophe and spells out its control codes; `from_cell` undoes both.
    """
    if name.isprintable() and not _FORMULA.match(name):
        return name
    spelled = "".join(char if char.isprintable() and char != "\\" else ascii(char)[1:-1] for char in name)
    return "'" + re.sub(r" \Z", r"\\x20", spelled)


def from_cell(cell: str) -> str:
    if not cell.startswith("'"):
        return cell
    return _ESCAPE.sub(lambda match: match[0].encode().decode("unicode_escape"), cell[1:])


def prepare_folder(folder: Path) -> None:
    """Make `folder`, and show that it can be written before any long work."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except FileExistsError:
        raise InputError(f"cannot write to {folder}: it is not a folder") from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """None and NaN become empty cells."""
    with atomic(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, str):
        return to_cell(value)
    return None if isinstance(value, float) and math.isnan(value) else value

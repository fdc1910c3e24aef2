"""Output folders, and tidy CSV in them."""

import csv
import math
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from tsdt_tui.errors import InputError
from tsdt_tui.files import atomic, to_cell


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

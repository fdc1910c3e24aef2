"""A script or a notebook as pieces of Python."""

import ast
import codecs
import importlib.util
import json
import os
import re
import warnings
from pathlib import Path
from typing import NamedTuple

from tsdt_tui.errors import InputError
from tsdt_tui.text import count

_RUNS_PYTHON = re.compile(r"%%(time|timeit|capture|prun)\b")
_MAGIC = re.compile(
    r"(\s*)(?:%(?:time|prun)\s+(.*)|(?:[\w, ]+=\s*)?[%!].*|\?.*|[\w.]+\?\??|(?:pip3?|conda|cd|ls|pwd)(?: +[\w/~.-].*)?)"
)


class Source(NamedTuple):
    files: list[tuple[str, str]]
    """Name and text: of the script, or of each cell."""
    notebook: bool
    notes: tuple[str, ...] = ()


def read(script: str) -> Source:
    try:
        data = Path(script).read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {script}: {getattr(error, 'strerror', None) or error}") from None
    try:
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))  # as PowerShell saves
        text = data.decode("utf-16").replace("\r\n", "\n") if wide else importlib.util.decode_source(data)
    except (SyntaxError, UnicodeError, LookupError):
        raise InputError(f"cannot read {script}: it is not Python text in UTF-8") from None
    if "\0" in text:
        raise InputError(f"cannot read {script}: it is not text")
    if script.lower().endswith(".ipynb") or re.match(r'\s*\{\s*"(cells|nbformat|metadata)"', text):
        return _notebook(script, text)
    return Source([(os.path.abspath(script), text)], False)


def _notebook(script: str, text: str) -> Source:
    try:
        data = json.loads(text)
        cells = data["cells"] if "cells" in data else data["worksheets"][0]["cells"]
        code = ["".join(cell.get("source", cell.get("input", ""))) for cell in cells if cell["cell_type"] == "code"]
        language = str(data.get("metadata", {}).get("kernelspec", {}).get("language") or "python")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"cannot read {script}: it is cut off, or is not a Jupyter notebook") from None
    if not language.lower().startswith("python"):
        raise InputError(f"{script} is a notebook in {language[:40]}, and only Python can be watched")
    files, skipped = [], 0
    for place, cell in enumerate(code, 1):
        python, dropped = _python(re.sub(r"\r\n?", "\n", cell))
        files.append((f"{os.path.abspath(script)}, cell {place}", python))
        skipped += dropped
    note = f"{count(skipped, 'line')} of shell commands and magics in the notebook did not run"
    return Source(files, True, (note,) if skipped else ())


def _python(cell: str) -> tuple[str, int]:
    """The cell as Python, and how many lines were dropped. Only a line that does not parse is taken for a magic."""
    lines, dropped = cell.split("\n"), 0
    first = next((at for at, line in enumerate(lines) if line.strip()), 0)
    if lines[first].lstrip().startswith("%%"):
        if not _RUNS_PYTHON.match(lines[first].lstrip()):
            return "", len(lines) - first
        lines[first] = ""
    for _ in range(len(lines)):
        try:
            with warnings.catch_warnings(action="ignore"):
                ast.parse("\n".join(lines))
            break
        except SyntaxError as error:
            at = min(error.lineno or 1, len(lines)) - 1
            if not (magic := _MAGIC.fullmatch(lines[at])):
                break
            lines[at] = magic[1] + (magic[2] or "pass")
            if not magic[2] and "%matplotlib" not in magic[0]:
                dropped += 1
        except (ValueError, RecursionError, MemoryError):
            break
    return "\n".join(lines), dropped

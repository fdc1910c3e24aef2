"""Puts back the files that a stopped script changed, and destroys nothing in doing so.

Whatever is replaced or removed is first kept in a folder. A path counts as undone only if it is then found to be as
it was.
"""

import contextlib
import filecmp
import json
import os
import shutil
import stat
import tempfile
import time
from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tsdt_tui.diagnosis.watch.recorder import backups
from tsdt_tui.diagnosis.watch.recorder.backups import describe, is_within

MOST_NAMED = 8


@dataclass(eq=False)
class Original:
    """What a path was before the script touched it."""

    path: str
    facts: dict[str, Any]
    """As `backups.describe` gives them, or none if nothing was there."""
    overwritten: bool = False
    appended: int = 0

    @property
    def kind(self) -> int:
        return stat.S_IFMT(self.facts.get("mode", 0))

    def holds(self) -> bool:
        """Whether the path is as it was."""
        was = self.facts
        try:
            now = describe(self.path) or {}
            if (now.get("mode"), now.get("target")) != (was.get("mode"), was.get("target")):
                return False
            if self.kind != stat.S_IFREG:
                return True
            if was["links"] > 1 and now["inode"] != was["inode"]:
                return False
            if "copy" not in was:
                return all(now[key] == was[key] for key in ("inode", "size", "time"))
            filecmp.clear_cache()
            return filecmp.cmp(was["copy"], self.path, shallow=False)
        except OSError:
            return False

    def written_by_another(self) -> bool:
        """Whether the file has grown by other bytes than those that the script appended."""
        if self.overwritten or os.path.islink(self.path) or not os.path.isfile(self.path):
            return False
        return bool(os.path.getsize(self.path) != self.facts.get("size", 0) + self.appended)


class KeptFiles:
    """The folder for what the undo replaces or removes. It is made when first needed, and never deleted."""

    def __init__(self, paths: list[str]) -> None:
        self._paths = paths
        self.folder = ""

    def place(self, side: str, path: str) -> str:
        self.folder = self.folder or _new_folder()
        try:
            inner = os.path.relpath(path, os.path.commonpath([os.getcwd(), *map(os.path.dirname, self._paths)]))
        except (OSError, ValueError):  # on several drives, or the script has removed the working folder
            inner = os.path.join(*Path(path).parts[1:])
        place = os.path.join(self.folder, side, inner)
        os.makedirs(os.path.dirname(place), exist_ok=True)
        return place


def undo(folder: str, processes: Container[int] | None = None) -> list[str]:
    """Undoes what those processes did, or what all did. Returns clauses that say what was undone and what stays."""
    originals, databases = _read_notes(folder, processes)
    changed = [each for each in originals if not each.holds()]
    shared = [each for each in changed if each.written_by_another()]
    due = sorted((each for each in changed if each not in shared), key=lambda each: each.path)
    kept = KeptFiles([each.path for each in changed])
    for original in due:  # a folder comes before what it holds
        with contextlib.suppress(OSError):
            _put_back(original, kept)
    for original in reversed(due):
        with contextlib.suppress(OSError):
            _finish_folder(original)

    undone, new_folders, failed = [], [], []
    for original in changed:
        if original.holds():
            undone.append(original.path)
        elif not original.facts and os.path.isdir(original.path):
            new_folders.append(original.path)
        elif original not in shared:
            failed.append(original.path)
            if "copy" in original.facts:
                shutil.copy2(original.facts["copy"], kept.place("before", original.path))
    staying = [*databases, *new_folders, *failed, *(each.path for each in shared)]
    clauses = {
        "its changes to {} were undone": [path for path in undone if not any(is_within(s, path) for s in staying)],
        "what it added to {} stays, because something else wrote there too": [each.path for each in shared],
        "what it committed to {} stays, because other programs may be using a database": databases,
        "{} stays, because it holds files that the script was not seen to write": new_folders,
        "{} could not be put back as before": failed,
    }
    said = [clause.format(_listed(paths)) for clause, paths in clauses.items() if paths]
    return [*said, f"whatever was replaced or removed is kept in {kept.folder}"] if kept.folder else said


def _read_notes(folder: str, processes: Container[int] | None) -> tuple[list[Original], list[str]]:
    """The first note on a path says what it was. Also returns the databases that have changed."""
    originals: dict[str, Original] = {}
    databases: dict[str, Any] = {}
    linked: dict[str, dict[str, Any]] = {}
    for kind, process, path, detail in notes(folder):
        if processes is not None and process not in processes:
            continue
        if kind == backups.ORIGINAL:
            if detail and stat.S_ISREG(detail["mode"]):
                # A file with two names may have been written under one before it was copied under the other.
                first = linked.setdefault if detail["links"] > 1 else linked.get
                detail = first(detail["inode"], detail)
            originals.setdefault(path, Original(path, detail or {}))
        elif kind == backups.DATABASE:
            databases.setdefault(path, detail)
        elif path in originals and kind == backups.OVERWRITTEN:
            originals[path].overwritten = True
        elif path in originals:
            originals[path].appended += detail
    return list(originals.values()), [path for path, was in databases.items() if backups.fingerprint(path) != was]


def notes(folder: str) -> list[list[Any]]:
    found = []
    with contextlib.suppress(FileNotFoundError), open(os.path.join(folder, backups.NOTES), encoding="ascii") as file:
        for line in file:
            with contextlib.suppress(ValueError):  # its process was killed while it wrote this line
                found.append(json.loads(line))
    return found


def _put_back(original: Original, kept: KeptFiles) -> None:
    path, was, now = original.path, original.facts, describe(original.path)
    kind = stat.S_IFMT(now["mode"]) if now else 0
    if not backups.is_direct(path) or (original.kind == stat.S_IFREG and "copy" not in was):
        return
    if kind == stat.S_IFDIR and original.kind in (0, stat.S_IFDIR):
        os.chmod(path, os.stat(path).st_mode | stat.S_IRWXU)
        return
    if now and kind == original.kind == stat.S_IFREG and now["inode"] == was["inode"]:
        _rewrite(path, was["copy"], kept)
        return
    if now:
        shutil.move(path, kept.place("after", path))
    if original.kind == stat.S_IFREG:
        shutil.copy2(was["copy"], path)
    elif original.kind == stat.S_IFLNK:
        os.symlink(was["target"], path)
    elif original.kind == stat.S_IFDIR:
        os.mkdir(path)


def _rewrite(path: str, copy: str, kept: KeptFiles) -> None:
    """In place, because the file may have other names, or be open in another program."""
    os.chmod(path, os.stat(path).st_mode | stat.S_IRUSR | stat.S_IWUSR)
    aside = shutil.copy2(path, kept.place("after", path))
    with open(copy, "rb") as source, open(path, "r+b") as file:
        if os.path.getsize(path) != os.path.getsize(aside):  # another program has just written to it
            return
        file.truncate(os.path.getsize(copy))
        shutil.copyfileobj(source, file)
    shutil.copystat(copy, path)


def _finish_folder(original: Original) -> None:
    """A new folder goes only if it is empty, and an old one gets its mode back once it is filled."""
    now = describe(original.path)
    if now and stat.S_ISDIR(now["mode"]):
        if original.kind == stat.S_IFDIR:
            os.chmod(original.path, stat.S_IMODE(original.facts["mode"]))
        elif not original.facts:
            os.rmdir(original.path)


def _new_folder() -> str:
    import platformdirs

    prefix = time.strftime("%Y-%m-%d-%H%M%S-")
    try:
        parent = platformdirs.user_state_path("tsdt-tui") / "undone"
        parent.mkdir(parents=True, exist_ok=True)
        return tempfile.mkdtemp(prefix=prefix, dir=parent)
    except OSError:
        return tempfile.mkdtemp(prefix=f"tsdt-tui-undone-{prefix}")


def _listed(paths: list[str]) -> str:
    """A folder stands for what it holds."""
    every, here = set(paths), os.getcwd() if os.path.exists(".") else ""
    outer = [path for path in paths if os.path.dirname(path) not in every]
    names = [os.path.relpath(path) if here and is_within(path, here) else path for path in outer[:MOST_NAMED]]
    more = f" and {len(outer) - MOST_NAMED:,} more" if len(outer) > MOST_NAMED else ""
    return ", ".join(names) + more

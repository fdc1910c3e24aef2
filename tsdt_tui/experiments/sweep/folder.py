"""A sweep's folder: which sweep it holds, and the runs that are finished.

Runs are appended to a journal, a line each. Whatever stops a sweep, at worst its last line is cut short, and
that run is done again.
"""

import contextlib
import json
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from io import SEEK_END, FileIO
from pathlib import Path
from typing import Any

from tsdt_tui.engine.measures import DEFAULT
from tsdt_tui.engine.progress import WINDOW
from tsdt_tui.errors import InputError
from tsdt_tui.experiments.figures import FORMATS
from tsdt_tui.experiments.sweep.batch import CURVE_POINTS, Record
from tsdt_tui.experiments.sweep.plan import Plan
from tsdt_tui.files import prepare_folder, write_text

MANIFEST, JOURNAL, LOCK = "sweep.json", "finished.jsonl", ".sweep.lock"
TABLES = ("runs.csv", "ranking.csv", "curves.csv")
PICTURES = tuple(f"{name}.{kind}" for name in ("curves", "ranking") for kind in FORMATS)


class Folder:
    def __init__(self, path: Path, plan: Plan, journal: FileIO) -> None:
        self._path, self._journal, self.plan = path, journal, plan
        self.records: dict[tuple[int, int], Record] = {}
        """The finished runs, by combination and seed."""
        journal.seek(0)
        whole, end, _ = journal.readall().rpartition(b"\n")
        journal.truncate(len(whole) + len(end))
        seeds, points = set(plan.seeds), min(CURVE_POINTS, plan.episodes)
        for line in whole.splitlines():
            with contextlib.suppress(ValueError, TypeError):  # a line that a power cut damaged is run again
                record = Record(*json.loads(line))
                if 0 <= record.combination < len(plan.setups) and record.seed in seeds and len(record.curve) == points:
                    self.records[record.combination, record.seed] = record

    def add(self, records: Sequence[Record]) -> None:
        data = "".join(json.dumps(record, separators=(",", ":")) + "\n" for record in records).encode()
        try:
            while data:
                data = data[self._journal.write(data) :]
        except OSError as error:
            raise InputError(
                f"cannot write {self._path / JOURNAL}: {error.strerror}; the same command resumes"
            ) from None
        self.records.update(((record.combination, record.seed), record) for record in records)


@contextlib.contextmanager
def open_folder(path: Path, plan: Plan) -> Iterator[Folder]:
    """Start the sweep in `path`, or take it up where it stopped. No other sweep can use the folder meanwhile."""
    prepare_folder(path)
    plan = _as_begun(path, plan)
    identity = plan.identity()
    _check(path, identity)
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(_locked(path))
            journal = stack.enter_context(FileIO(path / JOURNAL, "a+"))
            if not _check(path, identity):  # again, now that no one else can be starting here
                write_text(path / MANIFEST, json.dumps(identity, indent=1) + "\n")
            for name in (MANIFEST, *TABLES, *PICTURES):
                for draft in path.glob(f".{name}.*.part"):  # left by a kill
                    draft.unlink()
            folder = Folder(path, plan, journal)
        except OSError as error:
            raise InputError(f"cannot use {path / JOURNAL}: {error.strerror}") from None
        try:
            yield folder
        except InputError:
            if not journal.seek(0, SEEK_END):  # nothing was run, so a corrected command may have the folder
                journal.close()  # Windows deletes no file that is open
                (path / MANIFEST).unlink(missing_ok=True)
                (path / JOURNAL).unlink(missing_ok=True)
            raise


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    """The lock ends with the process, however that ends."""
    with warnings.catch_warnings(action="ignore"):  # that it falls back on another kind of lock
        import filelock

        lock = filelock.FileLock(path / LOCK)
        try:
            lock.acquire(blocking=False)
        except filelock.Timeout:
            raise InputError(f"another sweep is running in {path}") from None
        except (OSError, NotImplementedError):  # some network file systems have none, and lines still land whole
            pass
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            (path / LOCK).unlink()
        lock.release()


def _as_begun(path: Path, plan: Plan) -> Plan:
    """A sweep of format 1 is finished in that format, so that all its curves are alike."""
    try:
        begun = json.loads((path / MANIFEST).read_bytes())["format"]
    except (OSError, ValueError, TypeError, LookupError, RecursionError):
        return plan  # `_check` says what is wrong
    return replace(plan, format=1) if (begun, plan.measure, plan.window) == (1, DEFAULT, WINDOW) else plan


def _check(path: Path, identity: dict[str, Any]) -> bool:
    """Whether the folder holds this sweep already. Refuses one that holds anything else under our names."""
    if not (path / MANIFEST).exists():
        for name in (JOURNAL, *TABLES, *PICTURES):
            if (path / name).exists() and (name != JOURNAL or (path / name).stat().st_size):
                raise InputError(f"{path} holds a {name} that is not this sweep's; choose another --out")
        return False
    try:
        held = dict(json.loads((path / MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError, RecursionError):
        raise InputError(f"{path / MANIFEST} does not describe a sweep; choose another --out") from None
    if changed := [key for key, value in identity.items() if held.get(key) != value]:
        raise InputError(f"{path} holds a different sweep (it differs in {', '.join(changed)}); choose another --out")
    return True

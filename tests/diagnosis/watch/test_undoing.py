"""Undoing a stopped script destroys nothing, claims only what is true, and leaves no process."""

import os
import random
import re
import signal
import sqlite3
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.cli.test_watch import SETUP, TRAIN, watch  # noqa: F401
from tests.diagnosis.watch import file_operations
from tsdt_tui.diagnosis.watch import launching, undoing

ENDLESS = SETUP + "while True:\n    episode()\n"
COMMAND = [sys.executable, "-m", "tsdt_tui", "watch"]


def tree(folder):
    found = {}
    for parent, folders, files in os.walk(folder):
        for path in (Path(parent, name) for name in folders + files):
            held = os.readlink(path) if path.is_symlink() else None if path.is_dir() else path.read_bytes()
            found[str(path.relative_to(folder))] = (path.lstat().st_mode, held)
    return found


def kept_in(report):
    found = re.search(r"is kept in (.*?)\.?$", report, re.MULTILINE)
    return Path(found[1]) if found else None


@pytest.mark.parametrize("seen", ["all", "most"])
@pytest.mark.parametrize("seed", range(int(os.environ.get("UNDO_SEEDS", 20))))
def test_any_sequence_of_file_operations(seed, seen, tmp_path, monkeypatch):
    home, notes = tmp_path / "home", tmp_path / "notes"
    home.mkdir(), notes.mkdir(), monkeypatch.chdir(home)
    rng = random.Random(seed)
    for _ in range(60):
        file_operations.operate(rng, hard_links=seen == "most")
    before = tree(home)
    python = os.environ.get("UNDO_PYTHON", sys.executable)
    subprocess.run([python, "-S", file_operations.__file__, notes, home, str(seed), seen], check=True)
    stopped = tree(home)
    noted = {each.path: each for each in undoing._read_notes(str(notes), None)[0]}
    report = "\n".join(undoing.undo(str(notes)))
    after, kept = tree(home), tree(kept_in(report)) if kept_in(report) else {}

    surviving = {held for _, held in [*after.values(), *kept.values()]}
    assert {held for _, held in stopped.values()} - {None} <= surviving
    if seen == "all":
        assert after == before
        assert ("were undone" in report) == (stopped != before)
        assert not re.search("stays|could not", report)
    for claim in re.findall("its changes to (.*?)(?: and .* more)? were undone", report):
        for name in claim.split(", "):
            was = noted[str(home / name)].facts
            held = Path(was["copy"]).read_bytes() if "copy" in was else was.get("target")
            assert after.get(name) == ((was["mode"], held) if was else None)


def test_rotated_folders_are_both_as_they_were(watch):  # noqa: F811
    for name in ("previous", "results"):
        Path(name).mkdir(mode=0o750)
        Path(name, "q.txt").write_text(name)
    os.symlink("results/q.txt", "latest")
    rotate = """\
import os, shutil
shutil.rmtree("previous"); os.rename("results", "previous"); os.mkdir("results")
os.remove("latest"); os.makedirs("plots/new"); open("results/q.txt", "w").write("half-trained")
"""
    Path("train.py").write_text(rotate + ENDLESS)
    before = tree(".")
    out, _ = watch(rotate + ENDLESS, "--steps 300")
    assert tree(".") == before
    assert all(name in out for name in ("previous/q.txt", "results", "latest", "plots", "were undone"))
    assert (kept_in(out) / "after/results/q.txt").read_text() == "half-trained"


def test_appends_are_undone_only_where_nobody_else_wrote(watch):  # noqa: F811
    for name in ("own.log", "shared.log"):
        Path(name).write_text("old\n")
    append = """\
import os
for name in ("own.log", "shared.log", "new.log"):
    print("script", file=open(name, "a"))
os.system("echo other >> shared.log; echo other >> new.log")
"""
    with open("own.log", "a") as another:
        out, _ = watch(append + ENDLESS, "--steps 300")
        another.write("later\n")
    assert Path("own.log").read_text() == "old\nlater\n"
    assert Path("shared.log").read_text() == "old\nscript\nother\n"
    assert Path("new.log").read_text() == "script\nother\n"
    assert "its changes to own.log were undone" in out
    assert "what it added to shared.log, new.log stays" in out


def test_a_file_that_cannot_be_put_back_is_kept_as_it_was(watch):  # noqa: F811
    Path("q.txt").write_text("old")
    os.link("q.txt", "same.txt")
    out, _ = watch("import os\nopen('q.txt', 'w').write('new'); os.remove('q.txt')\n" + ENDLESS, "--steps 300")
    assert "q.txt could not be put back as before" in out
    assert "undone." not in out
    assert (kept_in(out) / "before/q.txt").read_text() == "old"


def test_a_new_folder_with_another_programs_file_stays(watch):  # noqa: F811
    out, _ = watch("import os\nos.mkdir('out'); os.system('echo 1 > out/x')\n" + ENDLESS, "--steps 300")
    assert Path("out/x").read_text() == "1\n"
    assert "out stays, because it holds files" in out


@pytest.mark.parametrize("journal", ["wal", "delete"])
def test_databases(watch, journal):  # noqa: F811
    def rows(name, *statements):
        database = sqlite3.connect(name, isolation_level=None)
        found = [database.execute(each).fetchall() for each in (*statements, "select * from runs")][-1]
        database.close()
        return found

    for name in ("old.db", "replaced.db", "read.db"):
        rows(name, f"pragma journal_mode={journal}", "create table runs(n)", "insert into runs values (1)")
    script = f"""\
import os, sqlite3
os.remove("replaced.db")
sqlite3.connect("read.db").execute("select * from runs").fetchall()
databases = [sqlite3.connect(name) for name in ("old.db", "replaced.db", "new.db")]
for each in databases:
    each.executescript("pragma journal_mode={journal}; create table if not exists runs(n); insert into runs values (2)")
"""
    out, _ = watch(script + ENDLESS, "--steps 300")
    assert not list(Path().glob("new.db*"))
    assert (rows("old.db"), rows("replaced.db")) == ([(1,), (2,)], [(1,)])
    assert "what it committed to old.db stays" in out
    assert (out.count("old.db"), out.count("read.db")) == (1, 0)


SAVING = """
import atexit, threading
def save():
    with open("q.txt", "w") as file:
        threading.Event().wait({seconds})
        file.write("new")
"""


@pytest.mark.parametrize("how", ["atexit.register(save)", "threading.Thread(target=save).start()"])
@pytest.mark.slow
def test_a_late_save_finishes_or_is_undone(watch, monkeypatch, how):  # noqa: F811
    monkeypatch.setattr(launching, "SECONDS_IDLE", 0.2)
    out, _ = watch(TRAIN + SAVING.format(seconds=0.6) + how)
    assert (Path("q.txt").read_text(), "stopped" in out) == ("new", False)
    Path("q.txt").write_text("old")
    monkeypatch.setattr(launching, "SECONDS_TO_FINISH", 0.5)
    out, _ = watch(TRAIN + SAVING.format(seconds=60) + how)
    assert Path("q.txt").read_text() == "old"
    assert "after its last line, and was stopped" in out
    assert "its changes to q.txt were undone" in out


STARTING = """\
import os, subprocess, sys, time
began, fork = time.monotonic(), os.fork()
if not fork:
    time.sleep(0.1)
    open("fork.txt", "w").write("half")
    print(time.monotonic() - began >= 0.1, flush=True)
    time.sleep(100)
while not os.path.exists("fork.txt"):
    pass
others = [subprocess.Popen(["sleep", "100"], start_new_session=new) for new in (False, True)]
open("q.txt", "w").write("new")
print(os.getpid(), fork, *(each.pid for each in others), flush=True)
"""


@pytest.mark.parametrize("ending", ["finishes", "enough", signal.SIGTERM, signal.SIGKILL])
@pytest.mark.slow
def test_what_the_script_started_ends_with_it(tmp_path, ending):
    rest = {"finishes": TRAIN, "enough": ENDLESS}.get(ending, "while True:\n    pass")
    (tmp_path / "train.py").write_text(STARTING + rest)
    (tmp_path / "q.txt").write_text("old")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([*COMMAND, "train.py"], cwd=tmp_path, start_new_session=True, **pipes) as process:
        started, slept = sorted([process.stdout.readline(), process.stdout.readline()])
        if not isinstance(ending, str):
            os.killpg(process.pid, ending)
        out = process.stdout.read()
    assert slept == "True\n"
    assert [psutil.pid_exists(int(each)) for each in started.split()] == [False] * 4
    assert (tmp_path / "q.txt").read_text() == ("new" if ending == "finishes" else "old")
    assert not (tmp_path / "fork.txt").exists()
    assert (kept_in(out) / "after/fork.txt").exists()
    assert not list(Path(os.environ["TMPDIR"]).glob("tsdt-tui-watch-*"))


@pytest.mark.parametrize("words", ["watch --save f.json train.py", "run --example longer-traces --save f.json"])
def test_a_recording_is_saved_though_nobody_reads_the_report(tmp_path, words):
    (tmp_path / "train.py").write_text(TRAIN)
    reader, writer = os.pipe()
    os.close(reader)
    subprocess.run([*COMMAND[:-1], *words.split()], cwd=tmp_path, stdout=writer)
    os.close(writer)
    assert (tmp_path / "f.json").read_text().startswith("{")

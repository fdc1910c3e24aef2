"""Random operations on files, under the recorder's keeper: `python file_operations.py NOTES FOLDER SEED SEEN`.

Where SEEN is "most", a quarter of them go unseen, as if a C library or another program had made them.
"""

import contextlib
import os
import pathlib
import random
import runpy
import shutil
import sys

NAMES = ["a", "b", "c", "a/a", "a/b", "b/a", "b/b", "c/a", "a/a/a", "b/a/a"]


def write(path, mode, text):
    with open(path, mode) as file:
        file.write(text)


def operate(rng, hard_links):
    one, other, text = rng.choice(NAMES), rng.choice(NAMES), f"{rng.random()}\n"
    operations = [
        lambda: write(one, "w", text),
        lambda: write(one, rng.choice(["a", "r+", "x"]), text),
        lambda: pathlib.Path(one).write_text(text),
        lambda: os.makedirs(one),
        lambda: os.makedirs(one),
        lambda: os.rename(one, other),
        lambda: pathlib.Path(one).replace(other),
        lambda: os.remove(one),
        lambda: os.rmdir(one),
        lambda: shutil.rmtree(one),
        lambda: shutil.copy2(one, other),
        lambda: os.truncate(one, 3),
        lambda: os.chmod(one, rng.choice([0o700, 0o750, 0o755])),
        lambda: os.symlink(rng.choice([os.path.abspath(other), os.path.basename(other)]), one),
    ]
    if hard_links:
        operations.append(lambda: os.link(one, other, follow_symlinks=False))
    with contextlib.suppress(OSError):
        rng.choice(operations)()


if __name__ == "__main__":
    notes, folder, seed, seen = sys.argv[1:]
    backups = runpy.run_path(str(pathlib.Path(__file__).parents[3] / "tsdt_tui/diagnosis/watch/recorder/backups.py"))
    os.chdir(folder)
    keeper, rng = backups["Keeper"](notes, [folder]), random.Random(seed)
    for _ in range(40):
        keeper._busy = seen == "most" and rng.random() < 0.25
        operate(rng, hard_links=seen == "most")

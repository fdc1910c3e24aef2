"""Times compiled steps on request, for `traces.py`. It runs on whichever tsdt_tui is on its path, old or new."""

import json
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve
from tsdt_tui.worlds.loading import load_world

SAMPLES = 50


@cache
def open_map(side):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "open.txt")
        path.write_text(("." * side + "\n") * (side - 1) + "." * (side - 1) + "G\n")
        return load_world(str(path))


@cache
def setup_of(request):
    side, _, settings = json.loads(request)
    return resolve({"max_steps": 10**10} | settings, world=open_map(side) if side else None)


@cache
def work(request):
    """The trace's mean length, and the backups a step."""
    run, steps, lengths = Run(setup_of(request), engine="compiled"), json.loads(request)[1], 0
    for _ in range(SAMPLES):
        run.advance(steps=steps // SAMPLES)
        lengths += len(run.trace(even_if_ended=True))
    return lengths / SAMPLES, run.backups / steps


def nanoseconds(request):
    run, steps = Run(setup_of(request), engine="compiled"), json.loads(request)[1]
    run.compile()
    began = time.process_time()
    run.advance(steps=steps)
    assert run.steps == steps
    return (time.process_time() - began) * 1e9 / steps


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps([nanoseconds(line), *work(line)]), flush=True)

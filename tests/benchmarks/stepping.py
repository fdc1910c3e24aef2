"""Times compiled steps on request, for `traces.py`. It runs on whichever tsdt_tui is on its path, old or new."""

import json
import sys
import time
from dataclasses import replace
from functools import cache

from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve
from tsdt_tui.worlds.builtin import CLIFF
from tsdt_tui.worlds.maps import grid_world

SAMPLES = 50


@cache
def open_map(side):
    return grid_world.build("open", replace(CLIFF, rows=("." * side,) * (side - 1) + ("." * (side - 1) + "G",)))


@cache
def setup_of(request):
    side, _, settings = json.loads(request)
    return resolve(settings | {"max_steps": 10**10}, world=open_map(side) if side else None)


@cache
def work(request):
    """The trace's mean length, and the backups a step."""
    run, steps, lengths = Run(setup_of(request), engine="compiled"), json.loads(request)[1], 0
    for _ in range(SAMPLES):
        run.advance(steps=steps // SAMPLES)
        lengths += len(run.trace(even_if_ended=True))
    return lengths / SAMPLES, getattr(run, "backups", 0) / steps


def nanoseconds(request):
    run, steps = Run(setup_of(request), engine="compiled"), json.loads(request)[1]
    run.compile()
    began = time.perf_counter()
    run.advance(steps=steps)
    assert run.steps == steps
    return (time.perf_counter() - began) * 1e9 / steps


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps([nanoseconds(line), *work(line)]), flush=True)

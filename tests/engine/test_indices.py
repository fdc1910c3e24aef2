"""Compiled vectors neither count an index from the end nor check it, so the loop must never need either."""

import numpy as np
import pytest

from tests.learners.scripts import tangle
from tests.support.mdps import option_cover, random_world, rates_for
from tsdt_tui.engine import run as run_module
from tsdt_tui.engine import run_arrays
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.run_arrays import ProbeSpec
from tsdt_tui.engine.setup import resolve
from tsdt_tui.learners import FLAT


class Strict:
    def __init__(self, items):
        self.items = items

    def __len__(self):
        return len(self.items)

    def __getitem__(self, index):
        assert index >= 0
        return self.items[index]

    def __setitem__(self, index, value):
        assert index >= 0
        self.items[index] = value


def strictly_viewed(thing):
    if isinstance(thing, tuple):
        return type(thing)(*map(strictly_viewed, thing))
    if isinstance(thing, np.ndarray):
        return Strict(thing.data)
    return Strict(thing) if isinstance(thing, range) else thing


def outcomes(algorithm):
    for seed, options in enumerate(option_cover(algorithm) * 2):
        settings = rates_for(algorithm, alpha="1/n", gamma=0.9, lam=seed % 3 / 2, max_steps=9) | options
        world, script, _ = tangle(seed, 60, "overflowing" if seed % 4 == 3 else "plain", ending=0.1)
        script.next_pair[::5] = -1
        if seed % 3 == 1:
            world, script = random_world(seed, shared=seed % 2 == 0), None
        run = Run(resolve(settings, world=world), engine="python", offline=script is not None)
        run.probe(ProbeSpec(frozenset({("s0", "a0")}), 0.5, True) if seed % 2 else None)
        run.stride(30, transitions=script, collecting=True)
        run.restore(run.snapshot())
        run.stride(30, transitions=script and script.part(30, 60))
        yield run.q.tobytes()


@pytest.mark.parametrize("algorithm", FLAT)
def test_no_index_is_negative_or_past_the_end(algorithm, monkeypatch):
    usual = list(outcomes(algorithm))
    for module in (run_arrays, run_module):
        monkeypatch.setattr(module, "viewed", strictly_viewed)
    assert list(outcomes(algorithm)) == usual

from dataclasses import replace

import numpy as np
import pytest

from tests.learners.scripts import REWARDS, tangle
from tests.support.mdps import option_sets, random_world, rates_for, record, wander
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.run_arrays import LARGE, ProbeSpec
from tsdt_tui.engine.setup import resolve
from tsdt_tui.learners import FLAT
from tsdt_tui.worlds.loading import CLIFF
from tsdt_tui.worlds.maps import grid_world

pytestmark = pytest.mark.slow

pytest.importorskip("numba")

# Each of these is a compilation: a learner, whether it is taught by a transitions, and whether values are shared.
VARIANTS = [
    *((name, False, False) for name in FLAT),
    ("tsdt", True, False),
    ("tsdt", False, True),
    ("tsdt-model", True, True),
    ("watkins", True, True),
]
PROBE_SPEC = ProbeSpec(frozenset({("s0", "a0")}), 0.5, True)
WIDE = grid_world.build("wide", replace(CLIFF, rows=("." * 51,) * 50 + ("." * 50 + "G",)))


def everything(run, transitions):
    arrays = (*transitions, run.q, run.visits, run.suboptimality(), *run.curve(), run.logged())
    facts = (run.steps, run.episodes, run.next_pair, run.epsilon, run.overshot_at, run.diverged_at)
    return [np.nan_to_num(array).tobytes() for array in arrays], facts, run.path(), repr(run.trace())


def assert_engines_agree(setup, *, probe_spec=None, transitions=None, steps=200):
    results = []
    for engine in ("python", "compiled"):
        run = Run(setup, engine=engine, offline=transitions is not None)
        run.probe(probe_spec)
        results.append(everything(run, record(run, steps=steps, transitions=transitions)))
        assert run.fast == (engine == "compiled")
    assert results[0] == results[1], setup.settings
    return run


def cases(algorithm, shared):
    sets = option_sets(algorithm)
    for seed, options in enumerate(sets):
        # Both kinds of α, watched and not. Many sets of options take turns at those.
        for turn in range(4) if len(sets) <= 2 else [seed % 5 % 4]:
            alpha, probe_spec = (0.3, "1/n")[turn % 2], (PROBE_SPEC, None)[turn // 2]
            settings = rates_for(algorithm, alpha=alpha, gamma=0.9, lam=0.8, seed=seed, initial_q=1, max_steps=7)
            decay = {"epsilon": 0.9, "epsilon_decay": 0.98, "epsilon_min": 0.2}
            yield resolve(settings | decay | options, world=random_world(seed, shared=shared)), probe_spec


@pytest.mark.parametrize(("algorithm", "taught", "shared"), VARIANTS)
def test_every_option_gives_the_same_bits(algorithm, taught, shared):
    for setup, probe_spec in cases(algorithm, shared):
        transitions = wander(setup.world, 200) if taught else None
        if taught:
            transitions.next_pair[::5] = -1
        assert_engines_agree(setup, probe_spec=probe_spec, transitions=transitions)
    if taught:
        for seed in range(20):
            world, transitions, _ = tangle(seed, 250, list(REWARDS)[seed % len(REWARDS)], ending=0.01, trapped_after=50)
            if world.shares == shared:
                setup = resolve(rates_for(algorithm, alpha=0.5, lam=0.01, trace="keep-siblings"), world=world)
                assert_engines_agree(setup, transitions=transitions, steps=250)
    elif not shared:
        for preset in ("deterministic", "noisy"):
            setup = resolve({"algorithm": algorithm, "preset": preset})
            assert_engines_agree(setup, probe_spec=ProbeSpec(frozenset({("r4c8", "right")}), 5, True), steps=1500)
        # A world large enough for prefetching, and an episode long enough for eligibilities to fade.
        setup = resolve(rates_for(algorithm, alpha=0.5, gamma=0.9, lam=0.001, initial_q=-3), world=WIDE)
        assert WIDE.pairs > LARGE
        assert_engines_agree(setup)


def test_both_diverge_at_the_same_step():
    assert assert_engines_agree(resolve({"algorithm": "optimistic"}), steps=200_000).diverged_at


@pytest.mark.parametrize("algorithm", ["tsdt", "dyna-q", "tsdt-model", "prioritized-sweeping", "monte-carlo"])
def test_a_run_can_change_engine_midway(algorithm):
    setup = resolve({"algorithm": algorithm, "preset": "noisy"})
    slow, fast = Run(setup, engine="python"), Run(setup, engine="compiled")
    fast.advance(steps=501)
    slow.restore(fast.snapshot())
    assert everything(slow, record(slow, steps=500)) == everything(fast, record(fast, steps=500))

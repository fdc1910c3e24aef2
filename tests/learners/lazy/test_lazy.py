"""Skipping entries changes no bit, and does skip them."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from tests.learners.scripts import REWARDS, bare_world, corridor, tangle
from tests.support.mdps import offline, option_cover, option_sets, rates_for
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.run_arrays import ProbeSpec
from tsdt_tui.engine.setup import resolve, takes
from tsdt_tui.engine.transitions import of_rows
from tsdt_tui.learners import LEARNERS
from tsdt_tui.learners.parts.events import ENDED, TERMINATED
from tsdt_tui.learners.parts.step import Journal

STALE = ["tsdt", "tsdt-model"]
ELIGIBLE = ["watkins", "sarsa-lambda", "peng", "optimistic", "optimistic-corrected"]
WEIGHTED = ["tree-backup", "importance-sampling", "retrace"]


def never_lazy(learner):
    def learn(table, memory, rates, step, journal):
        learner.learn(table, memory, rates._replace(plain_sweep=True), step, journal)

    return replace(learner, learn=learn)


def bits(run):
    """As text, which tells −0 from 0 and takes NaN as equal to itself."""
    return repr((run.q.tolist(), run.trace(even_if_ended=True), run.steps, run.overshot_at, run.diverged_at))


class Twins:
    """A lazy run, and one that goes through every entry: with journals, or else by `plain_sweep`."""

    def __init__(self, settings, world=None, transitions=None, *, journals=False):
        learner = LEARNERS[settings["algorithm"]]
        self.transitions, self.journals = transitions, journals
        self.runs = self.lazy, self.plain = [
            Run(resolve(settings, world=world, learner=each), engine="python", offline=transitions is not None)
            for each in (learner, learner if journals else never_lazy(learner))
        ]

    def take(self, run, steps, journals):
        """Returns each step's events and digest, and the probed writes."""
        told, logged = [], []
        for size in [1] * steps if journals else [steps]:
            part = self.transitions and self.transitions.part(run.steps, run.steps + size)
            taken = run.stride(size, transitions=part, collecting=True, journal=Journal() if journals else None)
            told += zip(taken.events.tolist(), taken.digest.tolist(), strict=True)
            logged += run.logged().tolist()
        return repr((told, logged))

    def go(self, steps, *, explained=False):
        where = self.lazy.setup.settings, self.lazy.steps
        assert self.take(self.lazy, steps, explained) == self.take(self.plain, steps, self.journals), where
        assert bits(self.lazy) == bits(self.plain), where

    def change(self, **changes):
        for run in self.runs:
            run.reconfigure(run.setup.changed(changes))

    def probe(self, rng):
        world = self.lazy.setup.world
        probe_spec = ProbeSpec(frozenset(map(world.names, rng.sample(range(world.pairs), 3))), 0.5, True)
        for run in self.runs:
            run.probe(rng.choice([probe_spec, None]) if run is self.lazy else self.lazy.probe_spec)

    def disturb(self, rng):
        """Something that the debugger does between steps."""
        kind = rng.choice(["journal", "rewind", "fresh", "gamma", "lam", "alpha", "probe"])
        if kind == "journal":
            self.go(rng.randint(1, 2), explained=True)
        elif kind == "rewind":
            saved = self.lazy.snapshot()
            self.take(self.lazy, rng.randint(0, 30), False)
            self.lazy.restore(saved)
        elif kind == "fresh":
            old, self.lazy = self.lazy, Run(self.lazy.setup, engine="python", offline=self.lazy.offline)
            self.runs[0] = self.lazy
            self.lazy.restore(old.snapshot())
            self.lazy.probe(old.probe_spec)
        elif kind == "probe":
            self.probe(rng)
        elif takes(self.lazy.setup.learner, kind):
            self.change(**{kind: rng.choice([1, 0.3, "1/n"] if kind == "alpha" else [0, 0.01, 0.9, 1])})


def random_rates(rng, algorithm):
    choices = {"alpha": [1, 0.3, "1/n"], "gamma": [1, 1, 0.9, 0], "lam": [1, 1, 0.6, 0], "initial_q": [0, 0, 2]}
    return rates_for(algorithm, **{name: rng.choice(values) for name, values in choices.items()})


@pytest.mark.parametrize(
    ("algorithm", "large"), [("tsdt", True), *((name, False) for name in STALE + ELIGIBLE + WEIGHTED)]
)
def test_every_option_gives_the_bits_of_the_plain_sweep_whatever_comes_between_steps(algorithm, large, monkeypatch):
    if large:  # a large world's TSDT forgets a replaced entry sooner
        monkeypatch.setattr("tsdt_tui.engine.run_arrays.LARGE", 0)
    sets = option_sets(algorithm) if algorithm in STALE else []
    for seed, options in enumerate(sets + option_cover(algorithm) * (1 if algorithm in WEIGHTED else 2)):
        world, transitions, rng = tangle(seed, 160, list(REWARDS)[seed % len(REWARDS)])
        journals = algorithm not in STALE or seed % 4 == 0
        twins = Twins(random_rates(rng, algorithm) | options, world, transitions, journals=journals)
        twins.probe(rng)
        for _ in range(25):
            twins.go(rng.randint(1, 9))
            if rng.random() < 0.3 and not twins.lazy.diverged_at:
                twins.disturb(rng)


@pytest.mark.parametrize("algorithm", STALE + ELIGIBLE)
@pytest.mark.parametrize("preset", ["deterministic", "noisy"])
def test_an_agent_that_acts_for_itself_takes_the_same_steps(algorithm, preset):
    rng = random.Random(0)
    twins = Twins(
        rates_for(algorithm, preset=preset, gamma=0.95, lam=0.01, initial_q=-3), journals=algorithm not in STALE
    )
    twins.probe(rng)
    for _ in range(10):
        twins.go(60)
    assert twins.lazy.episodes


@pytest.mark.parametrize("algorithm", STALE + ELIGIBLE + WEIGHTED)
def test_values_overflow_at_the_same_step_and_to_the_same_bits(algorithm):
    diverged = 0
    for seed in range(30):
        world, transitions, rng = tangle(seed, 80, "overflowing")
        settings = random_rates(rng, algorithm) | {"trace": "keep-siblings"}
        twins = Twins(settings, world, transitions, journals=algorithm not in STALE)
        twins.go(80)
        diverged += twins.lazy.diverged_at is not None
    assert diverged >= 5


@pytest.mark.parametrize("algorithm", ELIGIBLE)
@pytest.mark.parametrize(("first", "last"), [(0.0, 1.0), (1e-310, 1e20), (1e-285, -1e29), (1e-200, 1e200)])
def test_a_large_error_still_reaches_an_entry_that_is_stuck_at_the_smallest_float(algorithm, first, last):
    # One move, and then a self-loop while its eligibility sinks from 1 to 5e-324.
    rows = [(0, first, 1, 1, 0), *[(1, 0.0, 1, 1, 0)] * 1120, (1, last, 1, 1, 0)]
    settings = {"algorithm": algorithm, "lam": 0.51}
    q = offline(bare_world([1, 1]), of_rows(rows), **settings).q
    assert q[0] == first + 5e-324 * last != first


def test_the_smallest_eligibility_counts_when_another_entry_brings_their_shared_value_to_0():
    world = bare_world([1, 1, 1, 1]).sharing([[("s0", "a0"), ("s2", "a0")]])
    rows = [(0, 1.0, 1, 1, 0), *[(1, 0.0, 1, 1, 0)] * 1120, (2, 0.0, 3, 3, 0)]
    # The last δ is −1. It takes the value from 1 to 0, and the oldest entry then adds its own share.
    assert offline(world, of_rows(rows), algorithm="sarsa-lambda", lam=0.51).q[0] == -5e-324


def algorithm_2(world, transitions, alpha, gamma, trace, carry_trace):
    """Q by pair after each step. Numbers in comments are the paper's lines."""
    slot, state_of = world.slot.tolist(), world.state_of.tolist()
    q, visits, entries = [0.0] * world.slots, Counter(), {}

    def delta(pair, r, s2):
        return r + gamma * max((q[slot[b]] for b, s in enumerate(state_of) if s == s2), default=0.0) - q[slot[pair]]

    for taken, reward, successor, _, events, _ in zip(*(column.tolist() for column in transitions), strict=True):
        visits[slot[taken]] += 1
        same = state_of if trace == "replacing" else range(world.pairs)
        entries = {pair: entry for pair, entry in entries.items() if same[pair] != same[taken]}  # 7–8
        entries[taken] = reward, None if events & TERMINATED else successor, 0.0  # 9–14
        for pair, (r, s2, stored) in reversed(entries.items()):  # 17
            rate = 1 / visits[slot[pair]] if alpha == "1/n" else alpha
            q[slot[pair]] += rate * (delta(pair, r, s2) - stored)  # 18–20
            entries[pair] = r, s2, delta(pair, r, s2)  # 21
        yield [q[each] for each in slot]
        if events & ENDED and not carry_trace:
            entries = {}  # 3


@pytest.mark.parametrize("rewards", REWARDS)
def test_tsdt_gives_the_bits_of_algorithm_2(rewards):
    for seed in range(16):
        world, transitions, rng = tangle(seed, 100, rewards)
        settings = {"alpha": rng.choice([1, 0.3, "1/n"]), "gamma": rng.choice([1, 0.9])}
        settings |= {"trace": rng.choice(["replacing", "keep-siblings"]), "carry_trace": seed % 2 == 1}
        run = Run(resolve(settings, world=world), engine="python", offline=True)
        for step, expected in enumerate(algorithm_2(world, transitions, **settings)):
            run.stride(1, transitions=transitions.part(step, step + 1))
            assert repr(run.q.tolist()) == repr(expected), (seed, step)
            if run.diverged_at:
                break


def backups_of(run, transitions, journal=None):
    before = run.backups
    run.stride(transitions.steps, transitions=transitions, journal=journal)
    return run.backups - before


@pytest.mark.parametrize("algorithm", STALE)
def test_a_step_backs_up_only_what_is_stale_and_a_journal_has_every_entry(algorithm):
    world, transitions = corridor([0.0] * 505 + [1.0])
    run = offline(world, transitions.part(0, 500), algorithm=algorithm)
    assert run.backups <= 501
    assert backups_of(run, transitions.part(500, 501), Journal()) == 501
    # One sweep of all finds out again where the entries lead.
    assert backups_of(run, transitions.part(501, 502)) <= 502
    assert backups_of(run, transitions.part(502, 505)) == 3
    # A reward that concerns every entry reaches each, once.
    assert backups_of(run, transitions.part(505, 506)) == 506
    assert run.q.tolist() == [1] * 506 + [0]


@pytest.mark.parametrize("settings", [{"alpha": 1}, {"alpha": 0.1}, {"algorithm": "tsdt-model"}])
def test_on_an_open_map_backups_stay_few_while_the_trace_grows_long(settings, tmp_path):
    (tmp_path / "open.txt").write_text("S" + "." * 39 + "\n" + ("." * 40 + "\n") * 38 + "." * 39 + "G\n")
    run = Run(resolve({"world": tmp_path / "open.txt", "max_steps": 10**6} | settings), engine="python")
    run.advance(steps=1500)
    assert len(run.trace()) > 300
    assert run.backups < 5 * 1500


@pytest.mark.parametrize("algorithm", ["watkins", "sarsa-lambda", "peng", *WEIGHTED])
@pytest.mark.parametrize("lam", [0.9, 1])
def test_an_error_of_0_writes_nothing(algorithm, lam):
    run = offline(*corridor([0.0] * 50), algorithm=algorithm, lam=lam)
    assert (len(run.trace()), run.backups) == (50, 0)


@pytest.mark.parametrize("algorithm", STALE)
@pytest.mark.parametrize("restored", [False, True])
def test_the_journal_of_a_long_trace_has_the_newest_entry_and_the_changes(algorithm, restored):
    world, transitions = corridor([0.0] * 50 + [1.0])
    run = offline(world, transitions.part(0, 50), algorithm=algorithm, gamma=0)
    if restored:  # then every entry is stale
        run.restore(run.snapshot())
    journal = Journal(most_entries=10)
    assert backups_of(run, transitions.part(50, 51), journal) == (51 if restored else 2)
    assert [(each.pair, each.before, each.after) for each in journal.updates] == [(50, 0, 1)]


def test_a_marked_entry_without_eligibility_is_still_paid_a_positive_partial_return():
    # s1's actions are worth 10 and 5. The move there gets 10, and an E of 5 − 10.
    rows = [(1, 10.0, 3, -1, TERMINATED), (2, 5.0, 3, -1, TERMINATED), (0, 0.0, 1, 2, 0)]
    run = offline(bare_world([1, 2, 1]), of_rows(rows), algorithm="optimistic")
    run.reconfigure(run.setup.changed({"lam": 0}))
    # The worse action now pays 6. E becomes 1, which is refused since δoff is −5, and accepted once e is 0.
    run.advance(transitions=of_rows([(2, 6.0, 2, 3, 0), (3, 0.0, 2, 3, 0)]))
    assert run.q[0] == 11

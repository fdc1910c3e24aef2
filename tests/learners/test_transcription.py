import random

import pytest

from tests.learners.transcription import Move, Plain
from tests.support.mdps import option_sets, random_table, random_world, rates_for, wander
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve
from tsdt_tui.learners import FLAT
from tsdt_tui.learners.parts.events import TERMINATED, TRUNCATED
from tsdt_tui.learners.parts.step import Journal

RATES = [
    {"alpha": 1, "gamma": 1, "lam": 1, "initial_q": 0},
    {"alpha": 0.3, "gamma": 0.9, "lam": 0.8, "initial_q": 2},
    {"alpha": "1/n", "gamma": 0.95, "lam": 0.5, "initial_q": -1},
]
WEIGHTED = {"tree-backup", "importance-sampling", "retrace"}


def moves(world, script):
    for pair, reward, successor, next_pair, events, _ in zip(*(column.tolist() for column in script), strict=True):
        next_action = world.names(next_pair)[1] if next_pair >= 0 else None
        endings = bool(events & TERMINATED), bool(events & TRUNCATED)
        yield Move(*world.names(pair), reward, world.states[successor], next_action, *endings)


class Case:
    """A random world, and 90 moves in it."""

    def __init__(self, seed, **kind):
        self.world = world = random_world(seed, shared=seed % 2 == 1, **kind)
        self.transitions, self.pairs = wander(world, 90, seed=seed), [world.names(pair) for pair in range(world.pairs)]
        self.moves = list(moves(world, self.transitions))
        self.actions = {state: list(row) for state, row in random_table(seed, **kind).items()}
        self.shared = [name for name, slot in zip(self.pairs, world.slot, strict=True) if sum(world.slot == slot) > 1]

    def both(self, settings):
        run = Run(resolve(settings, world=self.world), engine="python", offline=True)
        return run, Plain(self.actions, self.shared, settings)


@pytest.mark.parametrize("algorithm", [name for name in FLAT if name != "prioritized-sweeping"])
def test_every_option_agrees_with_a_plain_transcription_after_every_step(algorithm):
    sets = option_sets(algorithm)
    random.Random(0).shuffle(sets)  # or a kind of trace would always meet the same rates
    for seed in range(6):
        case = Case(seed)
        # Of many combinations of options, each meets one world with shared values and one without.
        for options in sets[seed % 3 :: 3] if len(sets) > 3 else sets:
            if algorithm == "dyna-q" and not options:
                continue
            run, plain = case.both(rates_for(algorithm, epsilon=0.2, **RATES[seed % 3]) | options)
            for index, move in enumerate(case.moves):
                run.stride(1, transitions=case.transitions.part(index, index + 1))
                plain.take(move)
                q = dict(zip(case.pairs, run.q.tolist(), strict=True))
                gap = max(abs(q[name] - plain.Q(*name)) for name in q)
                assert gap < max(1e-9, 1e-13 * max(map(abs, q.values()))), (seed, options, index)
                waiting = [(each.s, each.a) for each in plain.episode]
                kept = plain.trace or (waiting if algorithm == "n-step-sarsa" else dict.fromkeys(waiting))
                assert [case.pairs[entry.pair] for entry in run.trace()] == list(reversed(kept)), (seed, options, index)
                if algorithm in WEIGHTED:  # π jumps at a tie, so both must see the same ties
                    plain.values = {plain.cell[name]: q[name] for name in q}


@pytest.mark.parametrize("planning", [0, 1, 2, 5])
def test_prioritized_sweeping_agrees_exactly_where_nothing_is_rounded(planning):
    """Rewards are quarters, γ is 1 and each pair has one outcome. So ties are true ties."""
    for seed in range(12):
        case = Case(seed, deterministic=True)
        run, plain = case.both({"algorithm": "prioritized-sweeping", "gamma": 1, "initial_q": 2, "planning": planning})
        for index, move in enumerate(case.moves):
            run.stride(1, transitions=case.transitions.part(index, index + 1))
            plain.take(move)
            assert run.q.tolist() == [plain.Q(*name) for name in case.pairs], (seed, index)
            queue = [(case.pairs[entry.pair], entry.values["pending"]) for entry in run.trace()]
            assert queue == [(name, plain.queue[name]) for name in plain.queued()], (seed, index)


@pytest.mark.parametrize("planning", [0, 1, 5])
def test_under_noise_each_backup_of_prioritized_sweeping_is_one_that_the_transcription_allows(planning):
    """Rounding can reorder a queue, so the transcription checks each backup and then adopts it."""
    for seed in range(6):
        case = Case(seed)
        run, plain = case.both(rates_for("prioritized-sweeping", planning=planning, **RATES[seed % 3]))
        for index, move in enumerate(case.moves):
            run.stride(1, transitions=case.transitions.part(index, index + 1), journal=(journal := Journal()))
            plain.seen[move.s, move.a].append(move)
            for place, update in enumerate(journal.updates):
                name = case.pairs[update.pair]
                if place:
                    assert plain.queue.get(name, 0) > max(plain.queue.values(), default=0) - 1e-9, (seed, index)
                else:
                    assert name == (move.s, move.a)
                assert abs(update.after - plain.mean(name)) < 1e-9, (seed, index)
                plain.set_and_queue(name, update.after)
            queue = {case.pairs[entry.pair]: entry.values["pending"] for entry in run.trace()}
            assert all(abs(queue.get(name, 0) - plain.queue.get(name, 0)) < 1e-9 for name in case.pairs), (seed, index)
            assert 0 <= len(journal.updates) - 1 <= planning
            assert len(journal.updates) - 1 == planning or not queue

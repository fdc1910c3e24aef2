"""Random small MDPs, and transitions in them. Each is a function of its seed."""

import itertools
import random
from collections import ChainMap

from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve, takes
from tsdt_tui.engine.transitions import Transitions, joined
from tsdt_tui.learners import LEARNERS
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.graph import Outcome

_OPTIONS = {
    "trace": ["keep-siblings", "accumulating"],
    "max_trace": [3],
    "evict_duplicates": [True],
    "cut_test": ["before-update"],
    "reset_optimism": [True],
    "backward_replay": [True],
    "planning": [0],
    "n": [1, 7],
    "target_epsilon": [0.1],
    "carry_trace": [True],
}


def random_table(seed, *, deterministic=False):
    """`{state: {action: [Outcome]}}` with 2 to 6 states of 1 to 4 actions, and the terminal state `end`.

    Only endings pay, and the first action leads toward one, so optimal values exist at every γ.
    """
    rng = random.Random(seed)
    states = [f"s{index}" for index in range(rng.randint(2, 6))] + ["end"]

    def outcome(chance, successor):
        return Outcome(chance, successor, rng.randint(-8, 40) / 4 if successor == "end" else -rng.randint(1, 12) / 4)

    def outcomes(likely):
        chances = [1.0] if deterministic else rng.choice([[1.0], [0.7, 0.3], [0.5, 0.25, 0.25]])
        others = rng.sample([state for state in states if state != likely], len(chances) - 1)
        return [outcome(*each) for each in zip(chances, [likely, *others], strict=True)]

    table = {
        state: {f"a{n}": outcomes(rng.choice(states) if n else states[index + 1]) for n in range(rng.randint(1, 4))}
        for index, state in enumerate(states[:-1])
    }
    return table | {"end": {}}


def random_world(seed, *, deterministic=False, shared=False):
    """Episodes start anywhere. With `shared`, two pairs of different states have one Q-value."""
    table = random_table(seed, deterministic=deterministic)
    starts = list(table)[:-1]
    world = graph.build(f"random-{seed}", table, dict.fromkeys(starts, 1 / len(starts)))
    return world.sharing([[(state, list(table[state])[-1]) for state in starts[:2]]]) if shared else world


def record(run, **how_far):
    """Advance `run`, and return its transitions."""
    parts = []
    run.advance(
        **how_far,
        collecting=True,
        each=lambda transitions: parts.append(Transitions(*(column.copy() for column in transitions))),
    )
    return joined(parts)


def wander(world, steps, *, seed=0, max_steps=9):
    """The transitions of an agent that mostly explores, each with its next action."""
    settings = {"algorithm": "sarsa", "epsilon": 0.6, "alpha": 0.5, "seed": seed, "max_steps": max_steps}
    return record(Run(resolve(settings, world=world), engine="python"), steps=steps)


def offline(world, script, **settings):
    """A run that has learned from `script`."""
    run = Run(resolve(settings, world=world), engine="python", offline=True)
    run.advance(transitions=script)
    return run


def option_sets(algorithm):
    """Every combination of the options that the learner takes."""
    learner = LEARNERS[algorithm]
    choices = [
        [{}, *({name: value} for value in values if takes(learner, name, value))] for name, values in _OPTIONS.items()
    ]
    return [dict(ChainMap(*picks)) for picks in itertools.product(*choices)]


def option_cover(algorithm):
    """Fewer than `option_sets`: no option, each one alone, and as many as go together."""
    sets = option_sets(algorithm)
    return [options for options in sets if len(options) in (0, 1, len(sets[-1]))]


def rates_for(algorithm, **rates):
    """`rates`, without α or λ for a learner that has none."""
    return {"algorithm": algorithm} | {name: rate for name, rate in rates.items() if takes(LEARNERS[algorithm], name)}

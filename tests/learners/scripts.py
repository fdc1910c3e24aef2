"""Scripts that are hard on a learner's bookkeeping. A script need not follow its world's dynamics."""

import random

from tsdt_tui.engine.transitions import of_rows
from tsdt_tui.learners.parts.events import TERMINATED, TRUNCATED
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.graph import Outcome

REWARDS = {
    "plain": [-1.0, -0.3, 0.7, 2.0],
    "sparse": [0.0] * 6 + [1.0],  # many errors of exactly 0, and many ties
    "tiny": [0.0, 5e-324, -1e-320, 1e-300],
    "huge": [-1.0, 1.0, 1e25, -1e40, 1e70, 1e300],
    "overflowing": [-1.0] * 4 + [1.7e308, -1.7e308, 9e307],
}


def bare_world(actions):
    """With that many actions in each of the states s0, s1, …"""
    table = {f"s{s}": {f"a{a}": [Outcome(1, "end", 1)] for a in range(count)} for s, count in enumerate(actions)}
    return graph.build("bare", table | {"end": {}}, {"s0": 1})


def tangled_world(rng):
    """3 to 12 states. Two in three share values, in several groups, within a state and across states."""
    world = bare_world([rng.randint(2, 3), *(rng.randint(1, 3) for _ in range(rng.randint(2, 11)))])
    if rng.random() < 1 / 3:
        return world
    first, second, *others = map(world.names, range(world.pairs))
    rng.shuffle(others)
    groups = [[others.pop() for _ in range(min(len(others), rng.randint(2, 3)))] for _ in range(rng.randint(1, 3))]
    groups.append([first, second, *others[: rng.randint(0, 1)]])
    return world.sharing(group for group in groups if group)


def walk(rng, world, steps, rewards, *, ending=0.04, trapped_after=None):
    """Each pair has one or two outcomes, often its own state. Once trapped, the walk keeps to the last two states."""
    states = range(len(world.states) - 1)
    outcomes = [
        [(rng.choice([state, *rng.sample(states, 3)]), rng.choice(rewards)) for _ in range(rng.randint(1, 2))]
        for state in world.state_of.tolist()
    ]

    def pair_in(state):
        return rng.randrange(world.first_pair[state], world.first_pair[state + 1])

    rows, pair = [], pair_in(0)
    for step in range(steps):
        (successor, reward), events = rng.choice(outcomes[pair]), 0
        if trapped_after is not None and step >= trapped_after:
            successor, reward = rng.choice(states[-2:]), rng.choice(rewards)
        elif rng.random() < 0.15:
            successor = rng.choice(states)
        next_pair = pair_in(successor)
        if rng.random() < ending:
            # As in Gymnasium, the state at which an episode terminates may have actions.
            events, successor = rng.choice([(TRUNCATED, successor), (TERMINATED, successor), (TERMINATED, len(states))])
        rows.append((pair, reward, successor, -1 if events == TERMINATED else next_pair, events))
        pair = pair_in(rng.choice(states)) if events else next_pair
    return of_rows(rows)


def tangle(seed, steps, rewards="plain", **how):
    """A world and a script in it, and the generator that made them."""
    rng = random.Random(seed)
    world = tangled_world(rng)
    return world, walk(rng, world, steps, REWARDS[rewards], **how), rng


def corridor(rewards):
    """A world and a script that takes one new pair after another, and does not end."""
    world = bare_world([1] * (len(rewards) + 1))
    return world, of_rows((pair, reward, pair + 1, pair + 1, 0) for pair, reward in enumerate(rewards))

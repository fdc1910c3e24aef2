"""Scripts as `watch` would see them, made by a plain loop that shares no code with our learners."""

import random
from collections import defaultdict

import gymnasium
import numpy as np

from tsdt_tui.debugger.watched.script import SourceLine
from tsdt_tui.diagnosis import faults
from tsdt_tui.diagnosis.watch.observed import Environment, Observed, Verdict, Writes

LINE = SourceLine("/home/ada/train.py", 23, "Q[s, a] += alpha * (r + gamma * Q[s2].max() - Q[s, a])")
STEPS = ((0, -1), (1, 0), (0, 1), (-1, 0))
"""Left, down, right and up, by row and column."""


class Gym:
    def __init__(self, name, **arguments):
        self.env = gymnasium.make(name, **arguments).unwrapped
        self.states, self.actions = list(self.env.P), list(self.env.P[0])
        rows = tuple(b"".join(row).decode() for row in self.env.desc.tolist()) if "Lake" in name else ()
        start = self.env.initial_state_distrib.tolist()
        self.environment = Environment(type(self.env).__name__, name, self.env.P, start, rows)

    def reset(self, rng):
        return rng.choices(self.states, self.environment.start)[0]

    def step(self, state, action, rng):
        outcomes = self.env.P[state][action]
        _, successor, reward, ends = rng.choices(outcomes, [each[0] for each in outcomes])[0]
        return int(successor), reward, ends


class Maze:
    """`name` gives a cell its state, and `moves` each action its step."""

    environment = None

    def __init__(self, rows=("S...", ".#.X", "...G"), name=lambda *cell: cell, moves=None, slip=0.0):
        self.cells = {(y, x): kind for y, row in enumerate(rows) for x, kind in enumerate(row) if kind != "#"}
        self.name, self.moves, self.slip = name, moves or dict(enumerate(STEPS)), slip
        self.places = {name(*cell): cell for cell in self.cells}
        self.states, self.actions = list(self.places), list(self.moves)

    def reset(self, rng):
        return next(self.name(*cell) for cell, kind in self.cells.items() if kind == "S")

    def step(self, state, action, rng):
        (y, x), (down, across) = self.places[state], self.moves[action]
        if rng.random() < self.slip:
            down, across = rng.choice([(across, down), (-across, -down)])
        cell = (y + down, x + across) if (y + down, x + across) in self.cells else (y, x)
        return self.name(*cell), {"G": 10, "X": -10}.get(self.cells[cell], -1), self.cells[cell] in "GX"


class Cards:
    environment, actions = None, (0, 1)
    states = tuple((hand, shown, ace) for ace in (True, False) for hand in range(21, 11, -1) for shown in (1, 6, 10))

    def reset(self, rng):
        return rng.choice(self.states)

    def step(self, state, action, rng):
        hand = state[0] + action * rng.randint(1, 10)
        if action and hand <= 21:
            return (hand, *state[1:]), 0, False
        return None, 1 if rng.randint(15, 21) <= hand <= 21 else -1, True


def q_learning(q, s, a, r, s2, a2, ends, t):
    """Returns the new values. α is 0.5 and γ is 0.9."""
    return {(s, a): q[s, a] + 0.5 * (r + (0 if ends else 0.9 * q[s2].max()) - q[s, a])}


def min_for_max(q, s, a, r, s2, a2, ends, t):
    return {(s, a): q[s, a] + 0.5 * (r + (0 if ends else 0.9 * q[s2].min()) - q[s, a])}


class SarsaLambda:
    """With an accumulating trace, λ 0.8, and a sweep of the whole table."""

    def __init__(self):
        self.trace = defaultdict(float)

    def __call__(self, q, s, a, r, s2, a2, ends, t):
        if t.first:
            self.trace.clear()
        delta = r + (0 if ends else 0.9 * q[s2, a2]) - q[s, a]
        self.trace[s, a] += 1
        values = {cell: q[cell] + 0.5 * delta * self.trace[cell] for cell in np.ndindex(q.shape)}
        for cell in self.trace:
            self.trace[cell] *= 0.9 * 0.8
        return values


class Time(int):
    first = False


def observe(world, update=q_learning, steps=300, *, initial=0.0, dtype=float, limit=40, epsilon=0.5, line=LINE):
    """What was observed, and the table after each step, from step 0."""
    rng, states, actions = random.Random(1), list(world.states), list(world.actions)
    index = {state: at for at, state in enumerate(states)} | {None: -1}
    q = np.full((len(states), len(actions)), initial, dtype)
    tables, moves, writes, first, age = [q.astype(float)], [], [], [0], 0

    def choose(s):
        return rng.randrange(len(actions)) if rng.random() < epsilon else int(q[s].argmax())

    for step in range(steps):
        if not age:
            s = index[world.reset(rng)]
            a = choose(s)
        successor, r, ends = world.step(states[s], actions[a], rng)
        s2, time = index[successor], Time(step)
        a2, time.first = choose(s2), not age
        for cell, after in update(q, s, a, r, s2, a2, ends, time).items():
            before, q[cell] = q[cell], after
            writes.append((*cell, before, q[cell], 0))
        age = 0 if ends else (age + 1) % limit
        moves.append((s, a, r, s2, ends, not (ends or age)))
        first.append(len(writes))
        tables.append(q.astype(float))
        s, a = s2, a2
    columns = map(np.array, zip(*moves, strict=True), (int, int, float, int, bool, bool))
    written = Writes(np.array(first), *map(np.array, zip(*writes, strict=True), (int, int, float, float, int)))
    return Observed(
        "Q", tuple(states), tuple(actions), tables[0], *columns, written, (line,), world.environment
    ), tables


def agreed(observed, **changes):
    return Verdict(**{"rule": "q", "alpha": 0.5, "gamma": 0.9, "updates": observed.steps} | changes)


def faulty(world, steps=300):
    """A script with min for max, its tables, and the verdict on it."""
    observed, tables = observe(world, min_for_max, steps)
    moves = zip(tables, observed.successor, observed.terminated, strict=False)
    at = next(at for at, (q, s2, ends) in enumerate(moves) if not ends and q[s2].min() < q[s2].max())
    old, onward, r = (
        tables[at][observed.state[at], observed.action[at]],
        tables[at][observed.successor[at]],
        observed.reward[at],
    )
    details = tuple(
        f"{who} {old:g} + 0.5·({r:g} + 0.9·{v:g} − {old:g}) = {old + 0.5 * (r + 0.9 * v - old):g}"
        for who, v in (("it did:    ", onward.min()), ("should be: ", onward.max()))
    )
    fault = faults.MIN.at(at + 1, LINE._replace(text=LINE.text.replace("max", "min")), details)
    return observed, tables, agreed(observed, faults=(fault,))

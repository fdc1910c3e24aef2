"""An agent that acts and learns one step at a time, with the user's own states and actions."""

import math
import os
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from tsdt_tui.agent.history import History
from tsdt_tui.agent.numbering import Actions, Numbering, key_of
from tsdt_tui.engine.agent import NumberedAgent
from tsdt_tui.engine.random_stream import EXPLORE, PER_STEP, PICK, START, RandomStream
from tsdt_tui.engine.settings import parse, text
from tsdt_tui.engine.setup import resolve
from tsdt_tui.errors import InputError, log_notes
from tsdt_tui.files import write_text
from tsdt_tui.learners import LEARNERS, load_learner
from tsdt_tui.learners.parts.events import DIVERGED
from tsdt_tui.learners.parts.policy import decayed, epsilon_greedy
from tsdt_tui.learners.parts.step import Journal, Step, more_bits
from tsdt_tui.learners.parts.table import first_greedy

_OF_A_WORLD = ("world", "world_arg", "legend", "noise", "max_steps", "share")
_DRAWN = 512
"""Random numbers are drawn for this many steps at a time."""
_PLAIN_STATE = ("_epsilon", "_episodes", "_arrival", "_pending", "_asked", "_noted")


class Agent:
    """Any flat learner, for a loop of your own: `act` gives an action, and `learn` takes a transition.

    `actions` is a count, a list, or a function of the state. The settings are those of `run`. With `record`, the agent
    keeps its transitions for `save`.
    """

    __module__ = "tsdt_tui"  # the name by which a pickle finds it
    # With slots, `agent.alpha = 0.1` is an error, and not a setting that is silently ignored.
    __slots__ = ("_algorithm", "_drawn_from", "_draws", "_given", "_history", "_numbered", "_numbering", *_PLAIN_STATE)

    def __init__(
        self,
        algorithm: str | os.PathLike[str] | type = "tsdt",
        *,
        actions: Actions,
        record: bool = False,
        **settings: Any,
    ) -> None:
        self._given, learner = parse(settings), load_learner(algorithm)
        if unused := [name for name in _OF_A_WORLD if name in self._given]:
            raise InputError(f"{unused[0]} is for a world of ours; an Agent's world and its time limit are your loop's")
        if learner.task_values:
            raise InputError(f"{learner.name} needs a task graph, and an Agent has none; choose a flat learner")
        from_file = not isinstance(algorithm, type) and learner.name not in LEARNERS
        self._algorithm = os.path.abspath(learner.name) if from_file else algorithm
        self._numbering = Numbering(actions)
        self._numbered = NumberedAgent(resolve(settings, world=self._numbering.world, learner=learner))
        self._history = History(learner) if record else None
        self._epsilon, self._episodes = self._numbered.setup.settings.epsilon, 0
        self._arrival = self._pending = -1
        """Within an episode: the state that the last step led to, and the pair that is to be taken there."""
        self._asked = 0
        """How often `act` has drawn since the last step."""
        self._noted: set[str] = set()
        self._draw()

    def act(self, state: Any, *, greedy: bool = False) -> Any:
        """An ε-greedy action. With `greedy`, it is the first of the best ones, and the agent does not change."""
        numbering = self._numbering
        if greedy:
            if (number := numbering.live.get(key_of(state))) is None:
                return numbering.offered(state)[0]
            return numbering.pairs[first_greedy(self._numbered.table, number)][1]
        number = self._number(state)
        if self._pending >= 0 and number == self._arrival:
            pair, self._pending = self._pending, -1
        else:
            pair = self._choose(number, self._numbered.steps, self._asked)
        self._asked += 1
        return numbering.pairs[pair][1]

    def learn(
        self, s: Any, a: Any, r: float, s2: Any, terminated: bool, truncated: bool = False, *, next_action: Any = None
    ) -> None:
        """Update from one transition, whoever chose its action. `next_action` is the a′ that will be taken in `s2`."""
        try:
            reward = float(r + 0.0)  # the sum refuses text
            sound = math.isfinite(reward) and terminated in (False, True) and truncated in (False, True)
        except (TypeError, ValueError, OverflowError):
            sound = False
        if not sound:
            raise InputError(
                "learn takes s, a, r, s2, terminated and truncated, in which r is a finite number and the last two are "
                f"True or False, not {repr(r)[:20]}, {repr(terminated)[:20]} and {repr(truncated)[:20]}"
            )
        terminated, truncated = bool(terminated), bool(truncated and not terminated)
        state = self._number(s)
        pair = self._pair(state, a)
        successor = self._terminal_number(s2) if terminated else self._number(s2)
        next_pair = -1 if terminated or next_action is None else self._pair(successor, next_action)
        if self._arrival != state and self._arrival >= 0:
            self._break_off()

        numbered = self._numbered
        if next_pair < 0 and not terminated and numbered.setup.learner.looks_ahead:
            next_pair = self._choose(successor, numbered.steps + 1, 0)
        first, bits = self._arrival < 0, self._draws[PER_STEP * (numbered.steps - self._drawn_from) + START]
        step = Step(state, pair, reward, successor, next_pair, first, terminated, truncated, self._epsilon, bits)
        journal = Journal() if self._history and self._history.keeps_writes else None
        if numbered.learn(step, journal) & DIVERGED:
            self._note("a Q-value is no longer finite: this learner has diverged at these settings")
        if self._history:
            self._history.add(step, journal)
        self._arrival, self._pending, self._asked = successor, next_pair, 0
        if terminated or truncated:
            self._end_episode()
        if numbered.steps == self._drawn_from + _DRAWN:
            self._draw()

    @property
    def q(self) -> "Values":
        """`q[s][a]`, to read. It lists the states that were seen, and gives any other its initial values."""
        return Values(self)

    @property
    def trace(self) -> dict[tuple[Any, Any], dict[str, Any]]:
        """What the trace or the queue holds for each (s, a), newest first. An episode's end empties a trace."""
        setup, numbering = self._numbered.setup, self._numbering
        if self._arrival < 0 and not setup.settings.carry_trace and setup.learner.keeps != "queue":
            return {}
        titles = {} if setup.learner.name in LEARNERS else {each.key: each.title for each in setup.learner.columns}
        trace: dict[tuple[Any, Any], dict[str, Any]] = {}
        for pair, values in self._numbered.memory.entries():
            fields: dict[str, Any] = {titles.get(key, key): value for key, value in values.items()}
            if "successor" in values:
                fields["successor"] = numbering.states[fields["successor"]]
            if "outcomes" in values:
                fields["outcomes"] = [(numbering.states[each.successor], each.seen) for each in fields["outcomes"]]
            trace.setdefault(numbering.pairs[pair], fields)
        return trace

    @property
    def epsilon(self) -> float:
        """As it stands, after any decay."""
        return self._epsilon

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a recording, for `tsdt-tui --open`."""
        if self._history is None:
            raise InputError("this agent has kept no transitions to save: make it with record=True")
        from tsdt_tui.agent.saving import recording_of

        write_text(Path(text("path", path)), recording_of(self._history, self._numbering, self._numbered.setup))

    def __repr__(self) -> str:
        counts = f"{self._episodes:,} episodes, {self._numbered.steps:,} steps, {len(self._numbering.live):,} states"
        return f"<Agent: {self._numbered.setup.learner.name}, {counts}>"

    def __getstate__(self) -> dict[str, Any]:
        """Users store this, so its keys must stay. For our own learners it holds none of our classes."""
        numbering, numbered, pairs = self._numbering, self._numbered, len(self._numbering.pairs)
        return {name: getattr(self, name) for name in _PLAIN_STATE} | {
            "algorithm": self._algorithm,
            "settings": self._given,
            "actions": numbering.offer,
            "history": self._history and (self._history.steps, self._history.writes),
            "rows": [(state, list(row)) for state, row in zip(numbering.states, numbering.rows, strict=True)],
            "learned": (numbered.steps, numbered.values[:pairs], numbered.visits[:pairs], numbered.memory.save()[0]),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        Agent.__init__(
            self, state["algorithm"], actions=state["actions"], record=bool(state["history"]), **state["settings"]
        )
        if self._history:
            self._history.steps, self._history.writes = state["history"]
        for row in state["rows"]:
            self._numbering.add(*row)
        self._resume(*state["learned"])
        for name in _PLAIN_STATE:
            setattr(self, name, state[name])
        self._draw()

    def _number(self, state: Any) -> int:
        try:
            return self._numbering.live[state]
        except (KeyError, TypeError):
            number = self._numbering.live.get(key := key_of(state))
        return self._add(key, self._numbering.offered(state)) if number is None else number

    def _terminal_number(self, state: Any) -> int:
        number = self._numbering.terminal.get(key := key_of(state))
        return self._add(key, []) if number is None else number

    def _pair(self, state: int, action: Any) -> int:
        row = self._numbering.rows[state]
        try:
            return row[action]
        except (KeyError, TypeError):
            if (key := key_of(action)) in row:
                return row[key]
        names = f"{repr(self._numbering.states[state])[:40]}, whose actions are {repr(list(row))[:80]}"
        raise InputError(f"{repr(action)[:40]} is no action of the state {names}")

    def _add(self, state: Hashable, actions: list[Hashable]) -> int:
        number, old = self._numbering.add(state, actions), self._numbered
        if self._numbering.world is not old.setup.world:
            self._resume(old.steps, old.values, old.visits, old.memory.save()[0])
        return number

    def _resume(self, steps: int, values: Any, visits: Any, memory: object) -> None:
        """Go on in the numbering's present world, which has room for all of these."""
        self._numbered = NumberedAgent(replace(self._numbered.setup, world=self._numbering.world))
        self._numbered.restore(steps, values, visits, memory)

    def _draw(self) -> None:
        self._drawn_from, seed = self._numbered.steps, self._numbered.setup.settings.seed
        self._draws = RandomStream(seed).numbers(self._drawn_from, _DRAWN + 1).tolist()

    def _choose(self, state: int, step: int, again: int) -> int:
        """With the random numbers that `run` has for that step, or with others if they have been used."""
        at, numbered = PER_STEP * (step - self._drawn_from), self._numbered
        explore, pick = self._draws[at + EXPLORE], self._draws[at + PICK]
        if again:
            explore, pick = more_bits(explore, again), more_bits(pick, again)
        return epsilon_greedy(numbered.table, None, numbered.params, state, self._epsilon, explore, pick, -1)[0]

    def _end_episode(self) -> None:
        settings, self._episodes = self._numbered.setup.settings, self._episodes + 1
        self._epsilon = decayed(self._epsilon, settings.epsilon_decay, settings.epsilon_min)
        self._arrival = self._pending = -1

    def _break_off(self) -> None:
        """This step does not start where the last one led. As in a log, the last one then counts as truncated."""
        learner, advice = self._numbered.setup.learner, "pass truncated=True when you cut an episode short"
        if learner.name not in LEARNERS:
            self._note(f"s is not the last s2, and your learner was not told that an episode ended; {advice}")
            return
        self._note(f"s is not the last s2, so a new episode begins here; {advice}")
        if learner.end_episode:
            learner.end_episode(self._numbered.table, self._numbered.arrays, self._numbered.params, None)
        if self._history:
            self._history.truncate()
        self._end_episode()

    def _note(self, note: str) -> None:
        if note not in self._noted:
            self._noted.add(note)
            log_notes([note])


class Values(Mapping[Any, "Row"]):
    """An agent's Q, as it stands whenever it is read."""

    def __init__(self, agent: Agent) -> None:
        self._agent, self._numbering = agent, agent._numbering
        self._initial_q = agent._numbered.setup.settings.initial_q

    def __getitem__(self, state: Any) -> "Row":
        numbered, number = self._agent._numbered, self._numbering.live.get(key_of(state))
        if number is None:
            ended = callable(self._numbering.offer) and key_of(state) in self._numbering.terminal
            return Row(dict.fromkeys(() if ended else self._numbering.offered(state), self._initial_q))
        return Row({action: numbered.table.q[pair] for action, pair in self._numbering.rows[number].items()})

    def __contains__(self, state: object) -> bool:
        return key_of(state) in self._numbering.live

    def __iter__(self) -> Iterator[Any]:
        return iter(self._numbering.live)

    def __len__(self) -> int:
        return len(self._numbering.live)

    def __repr__(self) -> str:
        return repr(dict(self))


class Row(dict[Any, float]):
    """The values of one state, by action. To numpy it is an array of them."""

    def __setitem__(self, action: Any, value: float) -> NoReturn:
        raise TypeError("agent.q is to be read; the values change only in learn, and start at initial_q")

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(list(self.values()), dtype)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)

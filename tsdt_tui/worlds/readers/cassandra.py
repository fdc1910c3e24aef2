"""Cassandra's format, without observations: `states:`, `actions:`, then `T:` and `R:` entries.

An entry names an action, a state and a next state, any of which may be `*`. Those that it leaves out are given
by a row or a matrix of numbers. A later entry overrides an earlier one. The text is a stream of words and colons,
in which a line break is a space like any other.
"""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tsdt_tui.errors import InputError, unknown
from tsdt_tui.text import count
from tsdt_tui.textfiles.cells import Index, Numbers, normalized
from tsdt_tui.textfiles.decoding import title_note
from tsdt_tui.textfiles.other_formats import POMDP
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.graph import Outcome, Table
from tsdt_tui.worlds.readers import tabular
from tsdt_tui.worlds.readers.tabular import chance, probability
from tsdt_tui.worlds.world import MAX_OUTCOMES, MAX_PAIRS, World

PREAMBLE = ("discount", "values", "states", "actions", "start", "start include", "start exclude")
ANY = -1

_COMMENT = re.compile(r"#[^\n]*")
_KEYWORD = r"(start\s++(?:in|ex)clude|[^\W\d]\w*+)\s*+:"
_FIRST_KEYWORD = re.compile(rf"^[^\S\n]*+{_KEYWORD}", re.I | re.M)
_NEXT_KEYWORD = re.compile(rf"(?<!\S){_KEYWORD}", re.I)
_FIELDS = re.compile(r"\s*+[^\s:]*+(?:\s*+:\s*+[^\s:]*+)*+")
# YAML has the same keywords, but below `states` it has dashes or further keys.
_SIGNS = (r"states\s*+:(?![^\S\n]*+\n\s*+-\s)\s*+[^\s:]++(?!\s*+:)", r"actions\s*+:\s*+\S", r"T\s*+:\s*+\S")

Row = dict[int, float]
"""By next state: its probability."""


class Entry(NamedTuple):
    line: int
    keyword: str
    fields: list[str]
    """The names between the colons of a T or an R."""
    body: str


def recognises(text: str) -> bool:
    text = _COMMENT.sub("", text)
    return ":" in text and all(re.search(rf"(?<!\S){sign}", text, re.I) for sign in _SIGNS)


def read(name: str, text: str) -> World:
    text = _COMMENT.sub("", text)
    first = _FIRST_KEYWORD.search(text) or _NEXT_KEYWORD.search(text)
    title = text[: first.start()].strip() if first else ""
    entries = list(_entries(text, first))
    if any(entry.keyword in ("observations", "o") for entry in entries):
        raise InputError(f"{name} is {POMDP}")
    model = Model()
    # Names come first, wherever they stand, and rewards only once the world is known to be within the limits.
    entries.sort(key=lambda entry: (entry.keyword not in ("states", "actions"), entry.keyword == "t"))
    _add(name, model, [entry for entry in entries if entry.keyword != "r"])
    if (transitions := model.transitions()) > MAX_OUTCOMES:
        raise InputError(f"{name}: the world has {transitions:,} transitions, and the limit is {MAX_OUTCOMES:,}")
    _add(name, model, [entry for entry in entries if entry.keyword == "r"])
    model.numbers.check_marks(f"{name}, line", semicolons=False)
    notes = [title_note(name, 1, title.splitlines()[0])] if title else []
    if model.sign < 0:
        notes.append(f"{name}: a cost is read as a negative reward")
    states, actions = model.states.names, model.actions.names
    lines = {(states[state], actions[action]): line for (action, state), line in model.lines.items()}
    return tabular.build(name, model.table(), start=model.start, gamma=model.gamma, lines=lines, notes=notes)


def _entries(text: str, opening: re.Match[str] | None) -> Iterator[Entry]:
    """A word before a colon begins the next entry, except among the fields of a T or an R, where it is a name."""
    line, counted = 1, 0
    while opening:
        line, counted = line + text.count("\n", counted, opening.start()), opening.start()
        keyword, fields, at = normalized(opening[1]), [], opening.end()
        if keyword in ("t", "r", "o") and (named := _FIELDS.match(text, at)):
            fields, at = [field.strip() for field in named[0].split(":")], named.end()
        opening = _NEXT_KEYWORD.search(text, at)
        yield Entry(line, keyword, fields, text[at : opening.start() if opening else None])


def _add(name: str, model: "Model", entries: Sequence[Entry]) -> None:
    for entry in entries:
        try:
            model.add(entry)
        except InputError as error:
            raise InputError(f"{name}, line {entry.line}: {error}") from None


class Names:
    """States or actions: given as a count or as a list, and referred to by name or by number."""

    def __init__(self, kind: str, words: Sequence[str] = ()) -> None:
        counted = len(words) == 1 and words[0].isdecimal()
        if (len(words[0]) > 9 or int(words[0]) > MAX_PAIRS) if counted else len(words) > MAX_PAIRS:
            raise InputError(f"there are more {kind}s than the limit of {MAX_PAIRS:,} state–action pairs")
        self.kind, self.names = kind, [str(each) for each in range(int(words[0]))] if counted else list(words)
        if len(set(self.names)) < len(self.names):
            raise InputError(f"two {kind}s have the same name")
        self._index = Index(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def get(self, word: str) -> int | None:
        place = self._index.get(word)
        return int(word) if place is None and word.isdecimal() and len(word) < 9 and int(word) < len(self) else place

    def find(self, word: str) -> int:
        if (place := ANY if word == "*" else self.get(word)) is None:
            raise unknown(self.kind, word, self.names)
        return place

    def each(self, place: int) -> Sequence[int]:
        return range(len(self)) if place == ANY else [place]


class Model:
    def __init__(self) -> None:
        self.states, self.actions = Names("state"), Names("action")
        self.gamma: float | None = None
        self.start: dict[str, float] | None = None
        self.sign, self.numbers = 1.0, Numbers("reward")
        self.lines: dict[tuple[int, int], int] = {}
        self._rows: dict[tuple[int, int], Row] = {}
        """By action and state: the last whole row that it was given, without zeros. Pairs may share one."""
        self._changes: dict[tuple[int, int], Row] = {}
        """By action and state: the single probabilities that it was given since."""
        self._rewards: dict[tuple[int, ...], tuple[int, float]] = {}
        """By action, state and next state, each of which may be ANY: the entry's rank and its reward."""
        self._given: set[str] = set()
        self._written = self._rank = 0

    def add(self, entry: Entry) -> None:
        keyword, fields, words = entry.keyword, entry.fields, entry.body.split()
        if keyword in ("t", "r"):
            if keyword == "r" and fields[3:] == ["*"]:  # the observation, which some writers keep
                del fields[3]
            if len(fields) > 3 or "" in fields:
                raise InputError(f"write {keyword.upper()}: ACTION : STATE : NEXT_STATE and then a number")
            places = [self.actions.find(fields[0]), *map(self.states.find, fields[1:])]
            (self._add_moves if keyword == "t" else self._add_rewards)(entry.line, places, words)
            return
        if keyword not in PREAMBLE:
            raise unknown("keyword", keyword, (*PREAMBLE[:5], "T", "R"))
        if keyword[:5] in self._given or not words:
            raise InputError(f"'{keyword}' is given twice" if words else f"'{keyword}' has no value")
        self._given.add(keyword[:5])
        if keyword == "discount":
            self.gamma = chance(" ".join(words), "the discount")
        elif keyword == "values":
            if (kind := normalized(" ".join(words)).removesuffix("s")) not in ("reward", "cost"):
                raise unknown("kind of values", kind, ("reward", "cost"))
            self.sign = 1.0 if kind == "reward" else -1.0
        elif keyword == "states":
            self.states = Names("state", words)
        elif keyword == "actions":
            self.actions = Names("action", words)
        else:
            self._add_start(keyword, words)
        graph.check_size(len(self.states) * len(self.actions))

    def transitions(self) -> int:
        """How many outcomes `table` would have."""
        total = sum(map(len, self._rows.values()))
        for key, changes in self._changes.items():
            row = self._rows.get(key, {})
            total += sum(p > 0 for p in changes.values()) - sum(to in row for to in changes)
        return total

    def table(self) -> Table:
        states = self.states.names

        def outcomes(action: int, state: int) -> list[Outcome]:
            moves = sorted((self._rows.get((action, state), {}) | self._changes.get((action, state), {})).items())
            return [Outcome(p, states[to], self.sign * self._reward(action, state, to) + 0.0) for to, p in moves if p]

        return {
            name: {word: outcomes(action, state) for action, word in enumerate(self.actions.names)}
            for state, name in enumerate(states)
        }

    def _reward(self, *places: int) -> float:
        keys = itertools.product(*((place, ANY) for place in places))
        return max((self._rewards[key] for key in keys if key in self._rewards), default=(0, 0.0))[1]

    def _add_start(self, keyword: str, words: list[str]) -> None:
        names = self.states.names
        if keyword == "start" and len(words) == len(names) and (len(words) > 1 or self.states.get(words[0]) is None):
            self.start = {
                name: probability(word, "a start's probability") for name, word in zip(names, words, strict=True)
            }
            return
        uniform = keyword == "start" and normalized(words[0]) == "uniform"
        if keyword == "start" and len(words) > 1:
            raise InputError(f"start takes one state, or {count(len(names), 'probability', 'probabilities')}")
        named = {place for word in (["*"] if uniform else words) for place in self.states.each(self.states.find(word))}
        starts = [name for place, name in enumerate(names) if (place in named) != (keyword == "start exclude")]
        self.start = dict.fromkeys(starts, 1 / max(len(starts), 1))

    def _add_moves(self, line: int, places: list[int], values: list[str]) -> None:
        actions, states = self.actions.each(places[0]), self.states.each([*places, ANY][1])
        single = len(places) == 3 and places[2] != ANY
        rows = [{places[2]: self._probabilities(places, values)[0]}] if single else self._whole_rows(places, values)
        # Entries that override each other can take any amount of work, even where the world ends up small.
        self._written += max(len(actions) * len(states), sum(map(len, rows)))
        graph.check_size(0, self._written // 2)
        for key, row in zip(itertools.product(actions, states), itertools.cycle(rows)):
            self.lines[key] = line
            if single:
                self._changes.setdefault(key, {}).update(row)
            else:
                self._rows[key] = row
                self._changes.pop(key, None)

    def _whole_rows(self, places: list[int], values: list[str]) -> list[Row]:
        """Gives one row for all the states that an entry names, or a row for each."""
        size, word = len(self.states), normalized(values[0]) if len(values) == 1 and len(places) < 3 else ""
        if word == "identity":
            return [{state: 1.0} for state in self.states.each([*places, ANY][1])]
        if word == "reset" and self.start:
            return [{self.states.find(name): p for name, p in self.start.items() if p}]
        if word in ("uniform", "reset"):
            return [dict.fromkeys(range(size), 1 / size)]
        numbers = self._probabilities(places, values)
        if len(places) == 3:
            return [dict.fromkeys(range(size), numbers[0]) if numbers[0] else {}]
        states, rows = list(range(size)), (numbers[at : at + size] for at in range(0, len(numbers), size))
        return [{to: p for to, p in zip(states, row, strict=True) if p} for row in rows]

    def _probabilities(self, places: list[int], values: list[str]) -> list[float]:
        self._check_count(places, values)
        numbers = {value: probability(value, "a probability") for value in dict.fromkeys(values)}
        return [numbers[value] for value in values]

    def _add_rewards(self, line: int, places: list[int], values: list[str]) -> None:
        if len(places) == 2 and len(values) == 1:  # one reward, wherever the action leads
            places = [*places, ANY]
        self._check_count(places, values)
        self._rank += 1
        rest = itertools.product(range(len(self.states)), repeat=3 - len(places))
        for more, value in zip(rest, values, strict=True):
            self._rewards[(*places, *more)] = self._rank, self.numbers.read(value, line)

    def _check_count(self, places: list[int], values: list[str]) -> None:
        if len(values) != (needed := len(self.states) ** (3 - len(places))):
            raise InputError(f"this entry needs {count(needed, 'number')}, and has {len(values):,}")

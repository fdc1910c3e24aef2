"""TOML worlds: a map with its own rules, or a graph of named states and actions.

A `Node` is a value that knows its line, which tomllib does not keep.
"""

import contextlib
import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from tsdt_tui.errors import InputError, unknown
from tsdt_tui.textfiles.cells import Index, composed, could_be_thousands, finite, normalized
from tsdt_tui.textfiles.decoding import title_note
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.graph import TOLERANCE, Outcome
from tsdt_tui.worlds.grid import MAX_SIDE, MOST_WIND, MapSpec
from tsdt_tui.worlds.maps import legend
from tsdt_tui.worlds.readers import maps
from tsdt_tui.worlds.readers.maps import Line, numbered
from tsdt_tui.worlds.world import MAX_PAIRS, TERMINATED, PairName, World

Keys = tuple[str | int, ...]

_STRING = "|".join(
    (
        r'"""(?:[^"\\]++|\\.?|"(?!""))*+(?:"{3,5}|\Z)',
        r"'''.*?(?:'{3,5}|\Z)",
        r'"(?:[^"\\\n]++|\\.)*+"',
        r"'[^'\n]*+'",
    )
)
_TOKEN = re.compile(rf"""{_STRING}|#[^\n]*|[^\s\[\]{{}},=.#"']+|[\[\]{{}},=\n]""", re.DOTALL)
# An unclosed quote takes the rest of its line, so that no text is searched twice.
_DECIMAL_COMMA = re.compile(rf"""{_STRING}|["'#][^\n]*|=[ \t]*+([-+]?\d++,\d++)(?=[ \t]*+(?:[,}}#\n]|\Z))""", re.DOTALL)
_HARD_SPACE = re.compile(rf"""{_STRING}|["'#][^\n]*|(\u00a0)""", re.DOTALL)
_TITLE = re.compile(r"(?:[ \t]*+(?:#[^\n]*+)?\n)*+[ \t]*+([^\s=\[#][^=\n]*+)\n")

MAP_KEYS = ("map", "legend", "rewards", "noise", "fall", "shared", "wind")
GRAPH_KEYS = ("states", "start", "terminal", "shared")
KEYS = tuple(dict.fromkeys(MAP_KEYS + GRAPH_KEYS))
OUTCOME_KEYS = ("to", "reward", "probability", "terminated")

# Each of these begins one action: as an inline table, as a dotted key, or as a table of its own.
_ACTION = re.compile(
    rf"=[\s\[]*+\{{ *+(?:{'|'.join(OUTCOME_KEYS)}) *+= *+[^{{\[]|\.to *+=|(?<!\[)\[states\.[\w-]++\.[\w-]++\]"
)


class Node(NamedTuple):
    """A value, and the way to it from the top of the file."""

    name: str
    source: str
    keys: Keys
    value: Any

    def error(self, cause: object) -> InputError:
        return InputError(f"{self.name}{f', line {self.line}' if self.keys else ''}: {cause}")

    @contextlib.contextmanager
    def located(self) -> Iterator[None]:
        """Put this value's file and line before the message of an error in the block."""
        try:
            yield
        except InputError as error:
            raise self.error(error) from None

    @property
    def line(self) -> int:
        return next((line for keys, line in _places(self.source) if keys[: len(self.keys)] == self.keys), 1)

    @property
    def label(self) -> str:
        return next((f"'{key[:40]}'" for key in reversed(self.keys) if isinstance(key, str)), "the file")

    def child_lines(self) -> dict[str | int, int]:
        depth, lines = len(self.keys), dict[str | int, int]()
        for keys, line in _places(self.source):
            if len(keys) > depth and keys[:depth] == self.keys:
                lines.setdefault(keys[depth], line)
        return lines

    def table(self) -> dict[str, "Node"]:
        if not isinstance(self.value, dict):
            raise self.error(f"{self.label} must be a table")
        return {key: Node(self.name, self.source, (*self.keys, key), value) for key, value in self.value.items()}

    def fields(self, known: Sequence[str]) -> dict[str, "Node"]:
        """A table whose keys are ours, in either letter case."""
        fields = {}
        for key, node in self.table().items():
            if key.lower() not in known:
                raise node.error(unknown("key", key, known))
            if key.lower() in fields:
                raise node.error(f"'{key.lower()}' is given twice")
            fields[key.lower()] = node
        return fields

    def items(self) -> list["Node"]:
        """A list's items. Any other value counts as a list of one."""
        if not isinstance(self.value, list):
            return [self]
        return [Node(self.name, self.source, (*self.keys, place), value) for place, value in enumerate(self.value)]

    def word(self) -> str:
        if isinstance(self.value, bool) or not isinstance(self.value, str | int):
            raise self.error(f"{self.label} needs a name in quotes here")
        return self._spelled()

    def number(self) -> float:
        if isinstance(self.value, bool | list | dict):
            raise self.error(f"{self.label} must be a number")
        text = self._spelled()
        if "," in text and could_be_thousands(text):
            raise self.error(_ambiguous(text))
        try:  # without `located`, which would slow the reading of a large file
            return finite(text, self.label)
        except InputError as error:
            raise self.error(error) from None

    def _spelled(self) -> str:
        try:
            return str(self.value)
        except ValueError:  # Python declines to print an integer of thousands of digits
            raise self.error(f"{self.label} is too large") from None


def read(name: str, text: str, given: legend.Legend) -> World:
    # Parsing this many takes a quarter of a minute, and counting the usual spellings of an action a moment.
    if text.count("=") > MAX_PAIRS and len(_ACTION.findall(text)) > MAX_PAIRS:
        raise InputError(f"{name}: the world has more than {MAX_PAIRS:,} state–action pairs, which is the limit")
    top, notes = _parse(name, text)
    fields = top.fields(KEYS)
    if "map" not in fields and "states" not in fields:
        raise top.error("a world needs either a map or [states]")
    kind, keys = ("a map", MAP_KEYS) if "map" in fields else ("a graph of states", GRAPH_KEYS)
    for key, node in fields.items():
        if key not in keys:
            raise node.error(f"'{key}' does not go with {kind}, whose keys are {', '.join(keys)}")
    world = _map(name, fields, given) if "map" in fields else _graph(name, fields)
    if "shared" in fields:
        groups = tuple(tuple(_pair(world, pair) for pair in group.items()) for group in fields["shared"].items())
        with fields["shared"].located():
            world = replace(world.sharing(groups), plan=world.plan and replace(world.plan, shared=groups))
    return replace(world, notes=notes + world.notes)


def _map(name: str, fields: Mapping[str, Node], given: legend.Legend) -> World:
    own = _legend(fields["legend"]) if "legend" in fields else {}
    drawn = maps.drawing(name, _rows(fields["map"]), {**own, **given})
    rules: dict[str, Any] = {}
    if "rewards" in fields:
        rewards = fields["rewards"].fields(("step", "goal", "cliff"))
        rules = {f"{key}_reward": node.number() for key, node in rewards.items()}
    if node := fields.get("noise"):
        rules["noise"] = _chance(node, most=1)
    if node := fields.get("fall"):
        rules["fall"] = normalized(node.word())
        if rules["fall"] not in ("end", "restart"):
            raise node.error(unknown("fall rule", node.word(), ("end", "restart")))
    if node := fields.get("wind"):
        rules["wind"] = _wind(node, len(drawn.rows[0]))
    return maps.build(name, MapSpec(drawn.rows, **rules), drawn)


def _wind(node: Node, columns: int) -> tuple[int, ...]:
    strengths = [each.number() for each in node.items()]
    if len(strengths) != columns:
        raise node.error(f"'wind' must be a list with a number for each of the {columns} columns, not {len(strengths)}")
    if not all(each.is_integer() and abs(each) <= MOST_WIND for each in strengths):
        raise node.error(f"'wind' must have whole numbers from −{MOST_WIND} to {MOST_WIND}")
    return tuple(map(int, strengths)) if any(strengths) else ()


def _legend(node: Node) -> legend.Legend:
    """Reads a legend as `--legend` takes it, or as a table."""
    if not isinstance(node.value, dict):
        text = node.word()
        with node.located():
            return legend.parse(text)
    entries = []
    for symbol, each in node.table().items():
        word = each.word()
        with each.located():
            entries.append(legend.entry(symbol, word))
    return dict(entries)


def _rows(node: Node) -> list[Line]:
    if len(node.value if isinstance(node.value, str) else node.items()) > maps.MOST_CHARACTERS:
        raise node.error(f"the map is far larger than the limit of {MAX_SIDE}×{MAX_SIDE}")
    if isinstance(node.value, str):
        # TOML drops a line break that directly follows the opening quotes.
        line = node.line
        opening = node.source.split("\n", line)[line - 1]
        return numbered(node.value, line + opening.endswith(('"""', "'''")))
    if not isinstance(node.value, list):
        raise node.error("the map must be a string of rows, or a list of them")
    lines = node.child_lines()
    return [Line(lines[place], ",".join(cell.word() for cell in row.items())) for place, row in enumerate(node.items())]


def _graph(name: str, fields: Mapping[str, Node]) -> World:
    states = _named(fields["states"])
    table: graph.Table = {state: {} for state in states}
    for node in fields["terminal"].items() if "terminal" in fields else ():
        if not node.word() or (node.word() in states and states[node.word()].value):
            raise node.error(f"'{node.word()}' cannot be terminal: it must have a name and no actions")
        table[node.word()] = {}
    names = _Names(table)
    for state, node in states.items():
        table[state] = {action: _outcomes(each, names) for action, each in _named(node).items()}
    live = [state for state, actions in table.items() if actions]
    if not live:
        raise fields["states"].error("no state has an action")
    start = _start(fields["start"], table, names) if "start" in fields else dict.fromkeys(live, 1 / len(live))
    try:
        world = graph.build(name, table, start)
    except InputError as error:
        at_fault = (
            states[error.pair[0]].table()[error.pair[1]] if isinstance(error, graph.SumError) else fields["states"]
        )
        raise at_fault.error(error) from None
    lines = fields["states"].child_lines()
    return replace(world, lines={place: lines[state] for place, state in enumerate(states)}, notes=names.notes)


class _Names:
    """The states, found as they are written or else by the only one that is alike."""

    def __init__(self, table: graph.Transitions) -> None:
        self._states = list(table)
        self._index = Index(self._states)
        self.notes: tuple[str, ...] = ()

    def find(self, node: Node, name: str) -> str:
        place = self._index.get(name)
        if place is None:
            raise node.error(unknown("state", name, self._states))
        state = self._states[place]
        if composed(state) != composed(name) and len(self.notes) < 3:
            self.notes += (str(node.error(f"'{name[:40]}' is read as '{state[:40]}'")),)
        return state


def _named(node: Node) -> dict[str, Node]:
    table = node.table()
    if "" in table:
        raise table[""].error("a name cannot be empty")
    return table


def _outcomes(action: Node, names: _Names) -> list[Outcome]:
    outcomes = []
    for node in action.items():
        if not isinstance(node.value, dict):
            hint = f"; put '{node.keys[2]}' above the first [table]" if node.keys[2] in GRAPH_KEYS else ""
            raise node.error(f'the action {node.label} must look like {{ to = "STATE", reward = -1 }}{hint}')
        fields = node.fields(OUTCOME_KEYS)
        if "to" not in fields:
            raise node.error(f"the action {node.label} needs 'to', the state that it leads to")
        ends = fields.get("terminated")
        if ends and not isinstance(ends.value, bool):
            raise ends.error("'terminated' must be true or false, without quotes")
        outcomes.append(
            Outcome(
                _chance(fields["probability"]) if "probability" in fields else 1.0,
                names.find(fields["to"], fields["to"].word()),
                fields["reward"].number() if "reward" in fields else 0.0,
                TERMINATED if ends and ends.value else 0,
            )
        )
    return outcomes


def _start(node: Node, table: graph.Transitions, names: _Names) -> dict[str, float]:
    start: dict[str, float] = {}
    if isinstance(node.value, dict):
        start = {names.find(each, state): _chance(each) for state, each in node.table().items()}
    else:
        items = node.items()
        for each in items:
            state = names.find(each, each.word())
            start[state] = start.get(state, 0) + 1 / len(items)
    with node.located():
        graph.check_start(table, start)
    return start


def _chance(node: Node, most: float = 1 + TOLERANCE) -> float:
    chance = node.number()
    if not 0 <= chance <= most:
        raise node.error(f"{node.label} must be from 0 to 1, not {chance:g}")
    return chance


def _pair(world: World, node: Node) -> PairName:
    if not isinstance(node.value, list) or len(node.value) != 2:
        raise node.error('\'shared\' is a list of groups of pairs: [[["A", "left"], ["B", "left"]]]')
    state, action = (each.word() for each in node.items())
    if world.plan:
        state, action = state.lower(), action.lower()
    with node.located():
        world.find_pair(state, action)
    return state, action


def _parse(name: str, text: str) -> tuple[Node, tuple[str, ...]]:
    """The top of the file, and notes. A first line is a title unless it begins with one of our keys."""
    notes: tuple[str, ...] = ()
    if (title := _TITLE.match(text)) and title[1].split()[0].strip(":").lower() not in KEYS:
        line = 1 + text.count("\n", 0, title.start(1))
        notes = (title_note(name, line, title[1].strip()),)
        text = text[: title.start(1)] + text[title.end(1) :]

    if "\u00a0" in text:  # web pages indent with it
        text = _HARD_SPACE.sub(lambda match: " " if match[1] else match[0], text)

    def with_point(match: re.Match[str]) -> str:
        if match[1] and could_be_thousands(match[1]):
            line = 1 + text.count("\n", 0, match.start())
            raise InputError(f"{name}, line {line}: {_ambiguous(match[1])}")
        return match[0].replace(",", ".") if match[1] else match[0]

    # After an equals sign, a comma between digits is never valid TOML, so reading it as a point changes no valid file.
    source = _DECIMAL_COMMA.sub(with_point, text) if re.search(r"\d,\d", text) else text
    try:
        return Node(name, source, (), tomllib.loads(source)), notes
    except RecursionError:
        raise InputError(f"{name}: its lists or tables are nested too deeply") from None
    except ValueError as error:
        raise _invalid(name, source, str(error)) from None


def _ambiguous(text: str) -> str:
    return f"{text} could be {text.replace(',', '.')} or {text.replace(',', '')}; write one of those"


def _invalid(name: str, text: str, message: str) -> InputError:
    lines = text.rstrip("\n").split("\n")
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", message)
    if place is None:
        return InputError(f"{name}: a number in it is too long")
    line = min(int(place[1] or len(lines)), len(lines))
    hint = "; use straight quotes" if re.search("[“”‘’„]", lines[line - 1]) else ""
    cause = message[:1].lower() + message[1 : min(place.start(), 120)]
    return InputError(f"{name}, line {line}: not valid TOML: {cause}, in '{lines[line - 1].strip()[:40]}'{hint}")


def _places(source: str) -> Iterator[tuple[Keys, int]]:
    """The line of each key and of each item of a list, in valid TOML."""
    line, in_key, brackets = 1, True, 0
    key: list[str] = []
    value: Keys = ()
    repeats = Counter[Keys]()
    # The tables and lists that are open. A list's keys end in the place of its current item.
    nest: list[tuple[Keys, bool]] = [((), False)]
    for match in _TOKEN.finditer(source):
        token, (outer, listing) = match[0], nest[-1]
        if token == "\n":
            line += 1
            if len(nest) == 1:
                in_key, brackets = True, 0
        elif token[0] == "#":
            pass
        elif token in ("]", "}") and len(nest) > 1:
            in_key = False
            nest.pop()
        elif not in_key and token == ",":
            in_key = not listing
            if listing:
                nest[-1] = (*outer[:-1], int(outer[-1]) + 1), True
        elif not in_key:
            if listing:
                value = outer
                yield value, line
            if token in ("[", "{"):
                in_key = token == "{"
                nest.append((value, False) if in_key else ((*value, 0), True))
            line += token.count("\n")
        elif token == "=":
            value, key, in_key = (*outer, *key), [], False
            yield value, line
        elif token == "[":
            brackets += 1
        elif token == "]":
            header: Keys = tuple(key)
            repeats[header] += 1
            nest[0] = (*header, repeats[header] - 1) if brackets == 2 else header, False
            key, in_key = [], False
            yield nest[0][0], line
        elif token[0] == '"' and "\\" in token:
            key.append(tomllib.loads(f"key = {token}")["key"])
        else:
            key.append(token[1:-1] if token[0] in "\"'" else token)

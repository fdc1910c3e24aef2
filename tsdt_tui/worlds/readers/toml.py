"""TOML worlds: a map with its own rules, or a graph of named states and actions."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tsdt_tui.errors import InputError, unknown
from tsdt_tui.textfiles.cells import Index, composed, normalized
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.graph import TOLERANCE, Outcome
from tsdt_tui.worlds.grid import MAX_SIDE, MapSpec
from tsdt_tui.worlds.maps import legend
from tsdt_tui.worlds.readers import maps
from tsdt_tui.worlds.readers.document import Node, parse
from tsdt_tui.worlds.readers.map_forms import Line, numbered
from tsdt_tui.worlds.world import MAX_PAIRS, TERMINATED, PairName, World

MAP_KEYS = ("map", "legend", "rewards", "noise", "fall", "shared")
GRAPH_KEYS = ("states", "start", "terminal", "shared")
KEYS = tuple(dict.fromkeys(MAP_KEYS + GRAPH_KEYS))
OUTCOME_KEYS = ("to", "reward", "probability", "terminated")

# Each of these begins one action: as an inline table, as a dotted key, or as a table of its own.
_ACTION = re.compile(
    rf"=[\s\[]*+\{{ *+(?:{'|'.join(OUTCOME_KEYS)}) *+= *+[^{{\[]|\.to *+=|(?<!\[)\[states\.[\w-]++\.[\w-]++\]"
)


def read(name: str, text: str, given: legend.Legend) -> World:
    # Parsing this many takes a quarter of a minute, and counting the usual spellings of an action a moment.
    if text.count("=") > MAX_PAIRS and len(_ACTION.findall(text)) > MAX_PAIRS:
        raise InputError(f"{name}: the world has more than {MAX_PAIRS:,} state–action pairs, which is the limit")
    top, notes = parse(name, text, KEYS)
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
        with fields["shared"].blamed():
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
    return maps.build(name, MapSpec(drawn.rows, **rules), drawn)


def _legend(node: Node) -> legend.Legend:
    """As `--legend` takes it, or as a table."""
    if not isinstance(node.value, dict):
        text = node.word()
        with node.blamed():
            return legend.parse(text)
    entries = []
    for symbol, each in node.table().items():
        word = each.word()
        with each.blamed():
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
    table: dict[str, dict[str, list[Outcome]]] = {state: {} for state in states}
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
    with fields["states"].blamed():
        world = graph.build(name, table, start)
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
    with action.blamed():
        graph.check_sum(
            [each.probability for each in outcomes], "the probabilities of ({}, {})".format(*action.keys[1:])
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
    with node.blamed():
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
    with node.blamed():
        world.find_pair(state, action)
    return state, action

"""What the script's syntax says before it runs: which places could be updates or steps, and so get hooks."""

from __future__ import annotations

import ast
import re
from typing import Any, Iterable, Iterator

from . import events

ACCESSORS = ("loc", "at", "ix", "iloc", "iat", "values")
SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.Lambda)
_RESET = re.compile(r"(?i)_*(\w*reset\w*|restart\w*|(new|start|init|begin)_?(episode|game))")
_LIKE_STEP = re.compile(
    r"(?i)_*(\w*step\w*|move\w*|\w*_move|(take|do|perform|apply|execute|make)_?(an_)?(action|move)\w*|act|"
    r"\w*transition\w*|\w*(next|new)_?(state|pos|loc)\w*|\w*feedback|interact\w*|simulate\w*|outcome|env\w*)"
)
_NO_WORLD = frozenset({"divmod", "zip", "map", "subplots", "where", "unravel_index", "split", "tuple", "list"})


def name_of(node: ast.AST) -> str:
    """`Q`, `self.q`; and nothing for what is more than names and dots."""
    if isinstance(node, ast.Attribute):
        return f"{name_of(node.value)}.{node.attr}".lstrip(".")
    return node.id if isinstance(node, ast.Name) else ""


def last_name(node: ast.AST) -> str:
    return name_of(node).rpartition(".")[2]


def chain(node: ast.Subscript) -> tuple[ast.expr, list[ast.Subscript], str]:
    """Splits `Q[s][a]` or `Q.loc[s, a]` into the table, the subscripts from the first, and pandas' accessor."""
    links = [node]
    while isinstance(links[0].value, ast.Subscript):
        links.insert(0, links[0].value)
    root = links[0].value
    if isinstance(root, ast.Attribute) and root.attr in ACCESSORS and name_of(root.value) != "self":
        return root.value, links, root.attr
    return root, links, ""


def index_of(node: ast.Subscript) -> Any:
    """The subscript's index, which Python before 3.9 wraps."""
    index: Any = node.slice
    return index.value if type(index).__name__ == "Index" else index


def inside(nodes: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """All that belongs to these nodes' own scope."""
    for node in nodes:
        yield node
        if not isinstance(node, SCOPES):
            yield from inside(ast.iter_child_nodes(node))


def targets_of(node: ast.AST) -> list[ast.expr]:
    """What a statement assigns to, with tuples taken apart."""
    if isinstance(node, (ast.Tuple, ast.List)):
        return [each for item in node.elts for each in targets_of(item)]
    if isinstance(node, ast.Assign):
        return [each for item in node.targets for each in targets_of(item)]
    if isinstance(node, (ast.AugAssign, ast.AnnAssign)):
        return [node.target] if node.value else []
    return [node] if isinstance(node, ast.expr) else []


def may_learn(statement: Any, target: ast.expr) -> bool:
    """Whether the assignment is more than a count, a decay, a constant or a fresh row."""
    value = statement.value
    if isinstance(statement, ast.AugAssign):
        return isinstance(statement.op, (ast.Add, ast.Sub)) and _varies(value)
    if isinstance(value, ast.BinOp):
        itself = ast.dump(target).replace("Store", "Load")
        for one, other in ((value.left, value.right), (value.right, value.left)):
            if ast.dump(one) == itself:
                return isinstance(value.op, (ast.Add, ast.Sub)) and _varies(other)
        if isinstance(value.op, ast.Add) and type(value.right).__name__ in ("Constant", "Num"):
            return False
    return _varies(value) and not isinstance(value, (ast.List, ast.Dict, ast.ListComp, ast.DictComp))


def _varies(value: ast.AST) -> bool:
    called = {id(each) for call in ast.walk(value) if isinstance(call, ast.Call) for each in ast.walk(call.func)}
    return any(isinstance(each, ast.Name) and (id(each) not in called or each.id == "self") for each in ast.walk(value))


def runs_over(loop: ast.AST, target: ast.expr) -> bool:
    """Whether the loop's variables say which cell is assigned to."""
    counters = set(map(name_of, ast.walk(getattr(loop, "target", ast.Pass()))))
    return bool(counters & set(map(name_of, ast.walk(target))) - {""})


def feeding(value: ast.expr, assigned: dict[str, list[ast.expr]]) -> list[ast.expr]:
    """`value`, and the expressions that the variables in it are computed from."""
    found, seen = [value], set()
    for expression in found:
        for node in _terms(expression):
            if isinstance(node, ast.Name) and node.id not in seen:
                seen.add(node.id)
                found.extend(assigned.get(node.id, ()))
    return found


def _terms(node: ast.expr) -> Iterator[ast.expr]:
    """What goes into its arithmetic. An index does not."""
    yield node
    if isinstance(node, (ast.BinOp, ast.UnaryOp, ast.IfExp, ast.Tuple)) or (
        isinstance(node, ast.Call) and len(node.args) < 3
    ):
        for child in node.args if isinstance(node, ast.Call) else ast.iter_child_nodes(node):
            if isinstance(child, ast.expr):
                yield from _terms(child)


def operands(expressions: Iterable[ast.expr], table: str) -> Iterator[ast.expr]:
    """Yields the operands that no variable holds, such as `R[s, a]`, `1 / n` and `r + bonus`."""
    for node in (each for expression in expressions for each in _terms(expression)):
        for side in (node.left, node.right) if isinstance(node, ast.BinOp) else ():
            quotient = isinstance(side, ast.BinOp) and isinstance(side.op, (ast.Div, ast.Pow))
            names = [name_of(each) for each in ast.walk(side)] if isinstance(side, ast.BinOp) else []
            shaped = table not in names and any(map(events.REWARD_NAME.fullmatch, names))
            if quotient or shaped or isinstance(side, (ast.Subscript, ast.Call, ast.Attribute, ast.IfExp)):
                yield side


def compared_epsilon(node: ast.Compare, assigned: dict[str, list[ast.expr]]) -> ast.expr | None:
    """The ε of `random() < ε`, `u >= self.ε` or `random() < 1 - ε`."""
    for side, other in ((node.left, node.comparators[0]), (node.comparators[0], node.left)):
        if isinstance(side, ast.BinOp) and isinstance(side.op, ast.Sub) and _is_one(side.left):
            side = side.right
        if events.EPSILON.fullmatch(last_name(side)):
            names = [last_name(each) for part in feeding(other, assigned) for each in ast.walk(part)]
            return side if any(re.search("rand|uniform", name) for name in names) else None
    return None


def explores_below(node: Any, epsilon: ast.expr) -> bool:
    """Whether an `if` on a random number plainly takes a random action with the chance ε, and not with 1 − ε."""
    test = next(each for each in ast.walk(node.test) if isinstance(each, ast.Compare) and epsilon in ast.walk(each))
    on_right = epsilon in ast.walk(test.comparators[0])
    below = isinstance(test.ops[0], (ast.Lt, ast.LtE)) == on_right
    rare = below == (epsilon in (test.left, test.comparators[0]))
    rare = rare != (isinstance(node.test, ast.UnaryOp) and isinstance(node.test.op, ast.Not))
    body, orelse = (
        " ".join(
            last_name(each) for part in (branch if isinstance(branch, list) else [branch]) for each in ast.walk(part)
        )
        for branch in (node.body, node.orelse)
    )
    branch, other = (body, orelse) if rare else (orelse, body)
    random = re.compile("rand|sample|choice|integers")
    return not re.search("max|min|best|greedy", branch) and bool(random.search(branch) or not random.search(other))


def _is_one(node: ast.expr) -> bool:
    return vars(node).get("value", vars(node).get("n")) == 1


def is_reset(call: ast.Call) -> bool:
    return _RESET.fullmatch(last_name(call.func)) is not None


def kind_of_step(call: ast.Call, unpacked: bool, named: str | None) -> int | None:
    name = last_name(call.func)
    if named and named in (name, name_of(call.func)):
        return events.NAMED
    if name == "step":
        return events.CALLED_STEP
    if _LIKE_STEP.fullmatch(name):
        return events.LIKE_STEP
    return events.UNPACKED if unpacked and name and name not in _NO_WORLD else None


def compiled_names(trees: Iterable[ast.AST]) -> set[str]:
    """The functions that numba or its like will compile, and which must therefore stay as they are."""
    found = set()
    for node in (each for tree in trees for each in ast.walk(tree)):
        if isinstance(node, (ast.FunctionDef, ast.ClassDef)) and any(map(_compiles, node.decorator_list)):
            found.add(node.name)
        elif isinstance(node, ast.Call) and _compiles(node.func):
            found.update(map(last_name, node.args))
    return found


def _compiles(node: ast.expr) -> bool:
    names = [last_name(each) for each in ast.walk(node)]
    return any(re.fullmatch(r"n?jit|jitclass|(gu)?vectorize|cfunc|script|function", name) for name in names)


class Site:
    """A place in the script that has a hook."""

    def __init__(self, number: int, file: str, line: int, name: str) -> None:
        self.number, self.file, self.line, self.name = number, file, line, name
        self.last_line = line
        self.learns = False
        """Whether an assignment could be an update."""
        self.reads_table = False
        """Whether it is computed from the table that it writes, as a temporal difference is."""
        self.outright = False
        """Whether it owes nothing to that table."""
        self.takes_max = self.explores = False
        self.sweeps = False
        """Whether a loop runs it over many cells."""
        self.part: object = None
        """Its function, or its outermost statement."""
        self.depth, self.accessor = 1, ""
        self.after = False
        """Whether it is the second of the two hooks around an assignment to a whole array."""
        self.noted: list[tuple[str, Site]] = []
        """Operands and reads that may explain it, with their kinds."""
        self.source, self.kind = number, events.UNPACKED
        self.arguments: list[int] = []
        self.receiver = -1


class Sites:
    def __init__(self, step: str | None) -> None:
        self.all: list[Site] = []
        self.step = step
        self.texts: dict[str, list[str]] = {}
        self.assigned: set[str] = set()
        self.in_arithmetic: set[str] = set()
        self.repeated: set[tuple[str, int]] = set()
        """The lines of calls that are made again later, perhaps to train another table."""

    def told(self, site: Site) -> tuple[Any, ...]:
        text = " ".join("".join(self.texts[site.file][site.line - 1 : site.last_line]).split())[:300]
        traits = site.learns, site.reads_table, site.outright, site.takes_max, site.explores
        return (site.file, site.line, text, *traits, tuple(self.in_arithmetic))

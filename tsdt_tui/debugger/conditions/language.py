"""From the text of a condition to a function that tests it.

The text may come from a recording or a guest, so it is never run as Python. Python's parser only reads it, and each
node of the tree that is on our short list becomes a function of ours. Every number is a float, nothing builds a string
or loops, and the text is short, so a test takes bounded time and no memory.
"""

import ast
import math
import operator
import unicodedata
import warnings
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from tsdt_tui.debugger.conditions.names import NAMES, NEED_OPTIMUM, Facts, Kind, names_for
from tsdt_tui.engine.setup import Setup
from tsdt_tui.errors import InputError, unknown

MOST_CHARACTERS = 500
MOST_DEPTH = 40
FUNCTIONS: dict[str, Callable[..., float]] = {"abs": abs, "min": min, "max": max}

_ARITHMETIC: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,
}
_SIGNS: dict[type, Callable[[Any], Any]] = {ast.USub: operator.neg, ast.UAdd: operator.pos, ast.Not: operator.not_}
_COMPARISONS: dict[type, Callable[[Any, Any], bool]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_LISTS = (ast.Tuple, ast.List, ast.Set)
_ALLOWED = (ast.BoolOp, ast.BinOp, ast.UnaryOp, ast.Compare, ast.Call, ast.Name, ast.Constant, *_LISTS)
_GRAMMAR = "a condition has only numbers, names, arithmetic, comparisons, and, or, not, in, abs, min and max"

Reader = Callable[[Facts], Any]


class ConditionError(InputError):
    """A mistake in a condition, and its place."""

    def __init__(self, cause: str, text: str, column: int) -> None:
        self.cause, self.text, self.column = cause, text, column
        around = f"{'…' * (column > 30)}{text[max(0, column - 30) : column]}▸{text[column : column + 30]}"
        super().__init__(
            f"in the condition, at column {column + 1} of '{around}{'…' * (len(text) > column + 30)}': {cause}"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.text, self.column)


class Condition(NamedTuple):
    holds: Reader
    """It raises LookupError, ArithmeticError or ValueError where it has no value, and then it does not hold."""
    names: frozenset[str]
    """The names that it reads."""
    of_update: bool
    of_columns: bool
    pairs: tuple[int, ...]
    """The values that it names outright, as in `Q(r3c8, right)`."""


def tidy(text: object) -> str:
    """The text on one line, with the minus signs that a copy from the screen brings made plain. Its form is checked."""
    if not isinstance(text, str):
        raise InputError(f"a condition is text, such as 'age > 5', not {type(text).__name__}")
    text = text.replace("−", "-").replace("\n", " ").replace("\t", " ").strip()
    _tree(text)
    return text


@lru_cache(maxsize=32)
def condition_for(text: str, setup: Setup) -> Condition:
    """The condition as this learner and this world give it a meaning."""
    reading = _Reading(text, setup)
    holds, used = reading.read(_tree(text), "number"), frozenset(reading.used)
    of_update = any(reading.names[name].of_update for name in used)
    return Condition(holds, used, of_update, not used <= NAMES.keys(), tuple(reading.pairs))


def check(text: str, setups: Iterable[Setup]) -> None:
    """It must mean something for one of the learners. If not, the mistake that is furthest into it is raised."""
    mistakes = []
    for setup in setups:
        try:
            condition_for(text, setup)
        except ConditionError as mistake:
            mistakes.append(mistake)
        else:
            return
    raise max(mistakes, key=lambda each: each.column)


def _tree(text: str) -> ast.expr:
    if len(text) > MOST_CHARACTERS:
        raise ConditionError(f"it has {len(text):,} characters, and may have {MOST_CHARACTERS}", text, MOST_CHARACTERS)
    if not text:
        raise InputError("the condition is empty; one would be: age > 5 and abs(change) > 3")
    if not text.isprintable():
        raise ConditionError("that character cannot be printed", text, [*map(str.isprintable, text)].index(False))
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text, mode="eval").body
    except SyntaxError as error:
        column = min(len(text), error.offset - 1) if error.offset else len(text)
        cause = "write == to compare" if text[column : column + 1] == "=" else str(error.msg).partition(". ")[0]
        raise ConditionError(cause if column < len(text) else "it stops too soon", text, column) from None
    except (RecursionError, MemoryError):
        raise ConditionError("it is nested too deeply", text, 0) from None
    waiting = [(tree, 0)]
    while waiting:
        node, depth = waiting.pop()
        if not isinstance(node, _ALLOWED) or depth > MOST_DEPTH:
            raise _mistake("it is nested too deeply" if depth > MOST_DEPTH else _GRAMMAR, text, node)
        waiting += [(each, depth + 1) for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)]
    return tree


def _mistake(cause: str, text: str, node: ast.expr) -> ConditionError:
    return ConditionError(cause, text, len(text.encode()[: node.col_offset].decode()))


class _Reading:
    def __init__(self, text: str, setup: Setup) -> None:
        self._text, self._setup, world = text, setup, setup.value_space
        # Python's parser normalizes names.
        self.names = {unicodedata.normalize("NFKC", name): each for name, each in names_for(setup).items()}
        actions = dict(zip(world.action_words, world.actions, strict=False)) | {name: name for name in world.actions}
        self._known = {"state": world.state_index, "action": actions}
        self.used: set[str] = set()
        self.pairs: list[int] = []

    def read(self, node: ast.expr, kind: Kind) -> Reader:
        """A function that gives the node's value, which must be of that kind."""
        if kind != "number" and self._kind_of(node) != kind:
            name = self._name_of(node, kind)
            return lambda now: name
        if (found := self._kind_of(node)) not in (kind, None):
            raise self._mistake(f"this is {'an' if found == 'action' else 'a'} {found}, and a number is needed", node)
        match node:
            case ast.Constant(value=int() | float() as value):
                number = float(value) if abs(value) < 1e308 else math.inf
                return lambda now: number
            case ast.Name(id=name):
                return self._call(node, name, None)
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return self._call(node, name, arguments)
            case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _SIGNS:
                return _applied(_SIGNS[type(sign)], self.read(operand, "number"))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _ARITHMETIC:
                return _applied(_ARITHMETIC[type(op)], self.read(left, "number"), self.read(right, "number"))
            case ast.BoolOp(op=op, values=values):
                return _joined([self.read(each, "number") for each in values], every=isinstance(op, ast.And))
            case ast.Compare(left=left, ops=ops, comparators=others):
                return _joined([*map(self._comparison, [left, *others], ops, others)], every=True)
        quoted = isinstance(node, ast.Constant) and isinstance(node.value, str)
        raise self._mistake("this is a name in quotes, and a number is needed" if quoted else _GRAMMAR, node)

    def _call(self, node: ast.expr, name: str, arguments: list[ast.expr] | None) -> Reader:
        if name in FUNCTIONS and name not in self.names:
            if not arguments or (len(arguments) == 1) != (name == "abs"):
                raise self._mistake(f"write {name}({'x' if name == 'abs' else 'x, y'})", node)
            return _applied(FUNCTIONS[name], *(self.read(each, "number") for each in arguments))
        if name not in self.names:
            raise self._unknown("name", name, [*self.names, *FUNCTIONS], node)
        known = self.names[name]
        if (None if arguments is None else len(arguments)) != (len(known.arguments) or None):
            raise self._mistake(f"write {known.spelled(name)}", node)
        if name in NEED_OPTIMUM and self._setup.solution is None:
            raise self._mistake(f"{name} needs the optimal values, which are not known without a world", node)
        self.used.add(name)
        if arguments is None:
            return known.read
        given = list(zip(arguments, known.arguments, strict=True))
        if len(given) == 2 and all(self._kind_of(each) != kind for each, kind in given):
            try:
                self.pairs.append(self._setup.value_space.find_pair(*(self._name_of(*each) for each in given)))
            except ConditionError:
                raise
            except InputError as error:
                raise self._mistake(str(error), node) from None
        return _applied(known.read, lambda now: now, *(self.read(*each) for each in given))

    def _comparison(self, left: ast.expr, op: ast.cmpop, right: ast.expr) -> Reader:
        if isinstance(op, ast.In | ast.NotIn):
            if not (isinstance(right, _LISTS) and right.elts):
                raise self._mistake("after in comes a list, as in: a in (left, right)", right)
            found = _joined([self._comparison(left, ast.Eq(), each) for each in right.elts], every=False)
            return found if isinstance(op, ast.In) else _applied(operator.not_, found)
        if type(op) not in _COMPARISONS:
            raise self._mistake("write == or != to compare", left)
        kinds = (kind for each in (left, right) if (kind := self._kind_of(each)) in ("state", "action"))
        kind = next(kinds, "number") if isinstance(op, ast.Eq | ast.NotEq) else "number"
        return _applied(_COMPARISONS[type(op)], self.read(left, kind), self.read(right, kind))

    def _kind_of(self, node: ast.expr) -> Kind | None:
        """Only of a name of ours."""
        return self.names[node.id].kind if isinstance(node, ast.Name) and node.id in self.names else None

    def _name_of(self, node: ast.expr, kind: Kind) -> str:
        """The state or the action that the node spells: bare, in quotes, or as a number."""
        quoted = isinstance(node, ast.Constant) and isinstance(node.value, str)
        name = str(ast.literal_eval(node)) if quoted else ast.get_source_segment(self._text, node) or ""
        if name not in (known := self._known[kind]):
            raise self._unknown(kind, name, known, node)
        return str(known[name]) if kind == "action" else name

    def _unknown(self, kind: str, name: str, known: Iterable[str], node: ast.expr) -> ConditionError:
        return self._mistake(str(unknown(kind, name, known)), node)

    def _mistake(self, cause: str, node: ast.expr) -> ConditionError:
        return _mistake(cause, self._text, node)


def _applied(function: Callable[..., Any], first: Reader, *rest: Reader) -> Reader:
    if len(rest) == 1:
        (second,) = rest
        return lambda now: function(first(now), second(now))
    if rest:
        return lambda now: function(first(now), *[each(now) for each in rest])
    return lambda now: function(first(now))


def _joined(parts: list[Reader], *, every: bool) -> Reader:
    """`and` or `or`, which give the operand that decides, as in Python."""
    first, *rest = parts
    if not rest:
        return first
    others = _joined(rest, every=every)
    return (lambda now: first(now) and others(now)) if every else (lambda now: first(now) or others(now))

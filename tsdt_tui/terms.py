"""Numbers that remember the arithmetic that made them.

A learner that runs on these needs no change, and gives the same values. Afterwards a value can be written out as a
formula, or taken apart into a weighted sum of the numbers that went in.
"""

import heapq
from collections.abc import Callable, Generator, Hashable, Iterable
from typing import Any, NamedTuple

from tsdt_tui.text import MINUS, number

ROUNDING = 1e-12
"""A smaller weight is what rounding has left of terms that cancel."""
MOST_NUMBERS = 12
"""A formula with more numbers than this has its innermost parts worked out."""
_PIECE = 1000
_WIDTH = 4
_RANKS = {"+": 1, MINUS: 1, "·": 2, "/": 2}

Operand = int | float
"""An int is the place of a term on its tape, and a float is a plain number."""


def _operation(symbol: str, operate: Callable[[float, float], Any], *, reflected: bool = False) -> Any:
    def method(self: "Term", other: float) -> Any:
        if (value := operate(self, other)) is NotImplemented:
            return value
        term = Term(value)
        term.tape = tape = self.tape
        term.at, operand = len(tape), other.at if type(other) is Term and other.tape is tape else float(other)
        tape.extend((symbol, value, operand, self.at) if reflected else (symbol, value, self.at, operand))
        return term

    return method


class Term(float):
    """Any operation that is not defined here gives a plain float, and so drops the terms."""

    __slots__ = ("at", "tape")
    at: int
    tape: "Tape"

    __add__, __radd__ = _operation("+", float.__add__), _operation("+", float.__radd__, reflected=True)
    __sub__, __rsub__ = _operation(MINUS, float.__sub__), _operation(MINUS, float.__rsub__, reflected=True)
    __mul__, __rmul__ = _operation("·", float.__mul__), _operation("·", float.__rmul__, reflected=True)
    __truediv__ = _operation("/", float.__truediv__)

    def __neg__(self) -> Any:
        return self.__rmul__(-1.0)

    def __pos__(self) -> float:
        return self

    def __abs__(self) -> Any:
        return -self if self < 0 else self

    def __deepcopy__(self, copies: object) -> "Term":
        return self


class Leaf(NamedTuple):
    name: Hashable
    number: int
    value: float
    weight: float


class Tape(list[Any]):
    """For each term in turn: an operation, its result and two operands; or for a leaf "", its value, name and number.

    The list is flat, because with an object for each term half of the time went to the garbage collector.
    """

    @property
    def terms(self) -> int:
        return len(self) // _WIDTH

    def leaf(self, value: float, name: Hashable = None, number: int = 0) -> Term:
        return self.term("", value, name, number)

    def term(self, symbol: str, value: float, left: object, right: object) -> Term:
        term = Term(value)
        term.tape, term.at = self, len(self)
        self.extend((symbol, float(value), left, right))
        return term

    def holds(self, value: float) -> bool:
        return isinstance(value, Term) and value.tape is self

    def taking_apart(self, weighted: Iterable[tuple[Any, float]]) -> Generator[None, None, tuple[list[Leaf], float]]:
        """Write a weighted sum of numbers as a weighted sum of leaves, in one pass from the newest term back.

        Also returns the amount that came in as plain numbers, or by arithmetic that is not linear.
        """
        weights: dict[int, float] = {}
        waiting: list[int] = []
        leaves, rest, done = [], 0.0, 0

        def give(operand: Operand, weight: float) -> None:
            nonlocal rest
            if not isinstance(operand, int):
                rest += weight * operand
            elif operand in weights:
                weights[operand] += weight
            else:
                weights[operand] = weight
                heapq.heappush(waiting, -operand)

        for value, weight in weighted:
            give(value.at if self.holds(value) else float(value), weight)
        while waiting:
            at, done = -heapq.heappop(waiting), done + 1
            weight, (symbol, value, left, right) = weights.pop(at), self[at : at + _WIDTH]
            if done % _PIECE == 0:
                yield
            if abs(weight) < ROUNDING:
                continue
            if not symbol:
                leaves.append(Leaf(left, right, value, weight))
            elif symbol in ("+", MINUS):
                give(left, weight)
                give(right, weight if symbol == "+" else -weight)
            elif isinstance(right, float):
                give(left, weight * right if symbol == "·" else weight / right)
            elif isinstance(left, float):
                give(right, weight * left)
            else:
                give(value, weight)
        return leaves, rest


class Leaves(dict[int, float]):
    """Stands in for an array of floats, and leaves it as it is. An item is a leaf of that name and its index."""

    def __init__(self, tape: Tape, array: Any, name: Hashable = None) -> None:
        self.tape, self.array, self.name = tape, array, name

    def __missing__(self, index: int) -> float:
        return self.setdefault(index, self.tape.leaf(self.array[index], self.name, index))

    def __len__(self) -> int:
        return len(self.array)


def rounded(old: float, value: float) -> float:
    """`value`, which differs from `old` only by rounding, with any terms that `old` has."""
    return old.tape.term("+", value, old.at, 0.0) if isinstance(old, Term) else value


def formula(term: float) -> str:
    """As `0 + 0.5·(−1 + 0.9·4 − 0)`. A number that remembers no arithmetic has none."""
    if not isinstance(term, Term) or not term.tape[term.at]:
        return ""
    ways = (_written(term.tape, term.at, depth) for depth in range(8, 0, -1))
    return next(text for text, numbers in ways if numbers <= MOST_NUMBERS)


def _written(tape: Tape, operand: Operand, depth: int, least_rank: int = 0, first: bool = True) -> tuple[str, int]:
    """The text, and how many numbers it has."""
    symbol, value, left, right = tape[operand : operand + _WIDTH] if isinstance(operand, int) else ("", operand, 0, 0)
    if not (symbol and depth):
        return f"({number(value)})" if value < 0 and not first else number(value), 1
    rank = _RANKS[symbol]
    left, left_numbers = _written(tape, left, depth - 1, rank, first or rank < least_rank)
    right, right_numbers = _written(tape, right, depth - 1, rank + 1, False)
    text = f"{left} {symbol} {right}" if rank == 1 else left + symbol + right
    return f"({text})" if rank < least_rank else text, left_numbers + right_numbers

"""What surrounds the rows of a map: a Python list, a line that gives its size, or MovingAI's header."""

import ast
import re
import warnings
from collections.abc import Sequence
from typing import NamedTuple

from tsdt_tui.errors import InputError
from tsdt_tui.worlds.grid import FLOOR, WALL
from tsdt_tui.worlds.maps.legend import Legend

MOVING_AI = dict.fromkeys(".GS", FLOOR) | dict.fromkeys("@OTW", WALL)
"""Ground and swamp can be walked on. Trees, water and what is out of bounds cannot."""

_LIST = re.compile(
    r"^[^\S\n]*(?:\w+ *= *)?(?:(?:np\.|numpy\.)?array(?=\())?"
    r"""(?=[\[(](?:[\s\[(]|#[^\n]*\n)*+(?:b?["']|-?\d[\d.]*+ *,))""",
    re.MULTILINE,
)
_MOVING_AI = re.compile(r"type +\w+\n(height|width) +(\d{1,9})\n(?!\1)(?:height|width) +(\d{1,9})\nmap", re.IGNORECASE)
_SIZE = re.compile(r"(\d{1,4})(?: *[,;x×\t] *| +)(\d{1,4})[,;\t]*", re.IGNORECASE)


class Line(NamedTuple):
    number: int
    text: str


class Heading(NamedTuple):
    lines: int = 0
    """How many lines it takes."""
    size: tuple[int, int] | None = None
    moving_ai: bool = False

    @property
    def legend(self) -> Legend:
        return MOVING_AI if self.moving_ai else {}


def numbered(text: str, first: int) -> list[Line]:
    return [Line(*each) for each in enumerate(text.split("\n"), first)]


def lines_of(name: str, text: str) -> list[Line]:
    lines = numbered(text, 1)
    # Only the top of the file is searched, which keeps the time linear whatever follows.
    if listed := _LIST.search(text, 0, 2000):
        first = 1 + text.count("\n", 0, listed.end())
        return lines[: first - 1] + _python_list(name, text[listed.end() :], first)
    # numpy prints an array in brackets, without commas.
    return (
        [Line(number, re.sub(r"[\[\]]", " ", row)) for number, row in lines]
        if re.match(r"\s*\[\[ *-?\d", text)
        else lines
    )


def heading(lines: Sequence[Line]) -> Heading:
    """Of lines that are not blank."""
    top = [line.text.strip() for line in lines[:4]]
    if found := _MOVING_AI.fullmatch("\n".join(top)):
        first, second = int(found[2]), int(found[3])
        return Heading(4, (first, second) if found[1].lower() == "height" else (second, first), True)
    for taken in (1, 2):
        if len(top) > taken and (found := _SIZE.fullmatch(" ".join(top[:taken]))):
            size = int(found[1]), int(found[2])
            # A map of digits may begin with rows that look like a size.
            alike = re.fullmatch(rf"[\d\W]{{1,{len(top[0]) + 1}}}", top[taken]) and re.search(r"\d", top[taken])
            if min(size) > (1 if alike else 0) and (len(lines) - taken in size or (taken == 1 and not alike)):
                return Heading(taken, size)
    return Heading()


def _python_list(name: str, text: str, first: int) -> list[Line]:
    """The strings of a list, or its lists of strings or numbers. The text is parsed, and never run."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text.rstrip().rstrip(",;"), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        line = first + (getattr(error, "lineno", None) or 1) - 1
        cause = error.msg if isinstance(error, SyntaxError) else "it is nested too deeply"
        raise InputError(f"{name}, line {line}: this is not a Python list of strings: {cause}") from None

    def items(node: ast.expr) -> list[ast.expr]:
        return node.elts if isinstance(node, ast.List | ast.Tuple) else [node]

    def string(node: ast.expr) -> str:
        where = f"{name}, line {first + node.lineno - 1}"
        sign, number = (
            ("-", node.operand) if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub) else ("", node)
        )
        if isinstance(number, ast.Constant) and isinstance(number.value, int | float) and abs(number.value) < 1e9:
            return f"{sign}{number.value:.9g}"
        if not isinstance(node, ast.Constant) or not isinstance(node.value, str | bytes):
            raise InputError(f"{where}: the rows of a map must be strings")
        if node.end_lineno != node.lineno:
            raise InputError(f"{where}: a comma is missing after this row")
        return node.value if isinstance(node.value, str) else node.value.decode("latin-1")

    return [Line(first + row.lineno - 1, ",".join(map(string, items(row)))) for row in items(tree)]

"""Maps as text: a symbol for each cell, bare or in a Python list, and perhaps under a title, a size or a header."""

import ast
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import dropwhile
from typing import NamedTuple

from tsdt_tui.errors import InputError
from tsdt_tui.text import count
from tsdt_tui.textfiles.cells import normalized
from tsdt_tui.textfiles.decoding import located, title_note
from tsdt_tui.worlds import grid
from tsdt_tui.worlds.grid import FLOOR, GOAL, MAX_SIDE, START, WALL, MapSpec
from tsdt_tui.worlds.maps import grid_world
from tsdt_tui.worlds.maps.legend import Legend
from tsdt_tui.worlds.readers import symbols
from tsdt_tui.worlds.readers.symbols import USUAL
from tsdt_tui.worlds.readers.tabular import MOST_TITLES
from tsdt_tui.worlds.world import World

MOST_CHARACTERS = 30 * MAX_SIDE**2
"""This is more than the largest map takes in its wordiest form."""

_SEPARATOR = re.compile(r"[,;\t]")
_CELL = re.compile(r"""[^\s,;"']+""")
_NUMBER = re.compile(r"[-+]?\d{1,9}(?:\.\d*(?:e\+0\d)?)?")
_WORDY = re.compile(r"""[^\d\s,;"']{2}""")
_LONE_END = re.compile(rf"(?<![^\W\d])[{START}{GOAL}](?![^\W\d])")
"""A start or a goal that is no part of a word."""
_INVISIBLE = str.maketrans({"\ufeff": None, "\u200b": None, "…": "..."})
"""Word processors turn three dots into one character."""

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


class Drawing(NamedTuple):
    rows: tuple[str, ...]
    lines: tuple[int, ...]
    """By row: its line in the file."""
    notes: tuple[str, ...]


def read(name: str, text: str, legend: Legend) -> World:
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"{name} is too long for a map, whose limit is {MAX_SIDE}×{MAX_SIDE}")
    drawn = drawing(name, _lines_of(name, text), legend)
    return build(name, MapSpec(drawn.rows), drawn)


def build(name: str, plan: MapSpec, drawn: Drawing) -> World:
    with located(f"{name}, line {drawn.lines[0]}"):
        world = grid_world.build(name, plan)
    width = len(plan.rows[0])
    lines = {state: drawn.lines[state // width] for state in range(len(world.states))}
    return replace(world, notes=drawn.notes, lines=lines)


def drawing(name: str, lines: Sequence[Line], given: Legend) -> Drawing:
    """The rows among `lines`, in the symbols of `grid.KINDS`."""
    typed = _not_blank(lines, given)
    heading = _heading(typed, given)
    lines = _translated(typed[heading.lines :], {**MOVING_AI, **given} if heading.moving_ai else given)
    if not any(map(_symbols, lines)):
        raise InputError(f"{name}: the map is empty")
    lines, notes = _with_digits_translated(name, lines, given)
    _check_spaces(name, lines, given)
    width, titles = _width_and_titles(name, lines, typed[heading.lines :], given)
    lines = lines[len(titles) :]
    rows, where = [_row(name, line, width, lines, given) for line in lines], f"{name}, line {lines[0].number}"
    _check_margins(name, lines)
    notes += [*titles, *_heading_notes(f"{name}, line {typed[0].number}", heading, (len(rows), width))]
    wordy = not (given or heading.moving_ai) and _may_be_a_word(lines)
    try:
        legend, guesses = symbols.of_letters(rows, given)
    except InputError as error:
        hint = f"; or if '{_excerpt(lines[0])}' is a title, delete it" if wordy else ""
        raise InputError(f"{where}: {error}{hint}") from None
    if wordy:
        notes.append(f"{where}: read '{_excerpt(lines[0])}' as a row; if it is a title, delete it")
    notes += [f"{name}: {guess}" for guess in guesses]
    kinds = str.maketrans({**USUAL, **legend})
    return Drawing(tuple(row.translate(kinds) for row in rows), tuple(line.number for line in lines), tuple(notes))


def _not_blank(lines: Sequence[Line], given: Legend) -> list[Line]:
    lines = [Line(number, text.translate(_INVISIBLE)) for number, text in lines]
    if " " not in given:
        return [line for line in lines if _symbols(line) or set(line.text) & given.keys()]
    # Where a space is a cell, only the blank lines around the map are no rows.
    written = [place for place, line in enumerate(lines) if line.text.strip()] or [0]
    return lines[written[0] : written[-1] + 1]


def _width_and_titles(name: str, lines: list[Line], typed: list[Line], given: Legend) -> tuple[int, list[str]]:
    """The map's width, and a note for each title above it. `typed` has the same lines before any translation."""
    top = list(map(_symbols, lines[: MAX_SIDE + MOST_TITLES]))
    clean = [row for row in top if USUAL.keys() >= set(row)]
    if not clean:  # then this is no map at all, and its first symbol says so better than its size
        return 0, []
    # Of two widths that are as common, the upper one counts, so that a short last row is the one refused.
    width = Counter(map(len, clean)).most_common(1)[0][0]
    alphabet = set("".join(dropwhile(lambda row: len(row) != width or row not in clean, top)))
    titles = []
    for title in typed[:MOST_TITLES]:
        if not _is_title(name, lines, title, width, alphabet, given):
            break
        titles.append(title_note(name, title.number, _excerpt(title)))
        lines = lines[1:]
    with located(f"{name}, line {lines[MAX_SIDE if width <= MAX_SIDE < len(lines) else 0].number}"):
        grid.check_size(len(lines), width)
    return width, titles


def _heading(lines: Sequence[Line], given: Legend) -> Heading:
    """Numbers that are not the map's size, and that the legend makes a row like the last, are no heading."""
    heading = _find_heading(lines)
    if heading.size and not heading.moving_ai:
        first, last = map(_symbols, _translated([lines[0], lines[-1]], given))
        fits = sorted(heading.size) == sorted((len(lines) - heading.lines, len(last)))
        if not fits and len(first) == len(last) and USUAL.keys() >= set(first):
            return Heading()
    return heading


def _translated(lines: Sequence[Line], legend: Legend) -> list[Line]:
    """Puts our own symbols for those of `legend`, which also holds for the other case of a letter."""
    if not legend:
        return list(lines)
    legend = {symbol.swapcase(): kind for symbol, kind in legend.items()} | dict(legend)
    single = str.maketrans({symbol: kind for symbol, kind in legend.items() if len(symbol) == 1})
    # Editors drop the spaces at the end of a line.
    width = max((len(line.text.rstrip()) for line in lines), default=0) if " " in legend else 0

    def translated(text: str) -> str:
        if width:
            return text.rstrip().ljust(width).translate(single)
        if _has_numbers(text) and not legend.keys() & set(",;\"'"):
            return _CELL.sub(lambda cell: legend.get(_number(cell[0]), cell[0]), text)
        return text.translate(single)

    return [Line(number, translated(text)) for number, text in lines]


def _has_numbers(text: str) -> bool:
    """Whether it is a row of separate cells, in which −1 or 1.0 is one of them."""
    cells = _CELL.findall(text)
    return len(cells) > 1 and all(len(cell) == 1 or _NUMBER.fullmatch(cell) for cell in cells)


def _number(cell: str) -> str:
    return normalized(cell.removeprefix("+")) if len(cell) > 1 else cell


def _cells(line: Line) -> list[str]:
    return list(map(_number, _CELL.findall(line.text)) if _has_numbers(line.text) else _symbols(line))


def _advice(lines: Sequence[Line], given: Legend) -> str:
    return symbols.advice({cell for line in lines[:MAX_SIDE] for cell in _cells(line)} - USUAL.keys(), given)


def _with_digits_translated(name: str, lines: list[Line], given: Legend) -> tuple[list[Line], list[str]]:
    top = {line.number: _cells(line) for line in lines[: MAX_SIDE + MOST_TITLES]}
    top = {number: row for number, row in top.items() if all(cell in USUAL or _NUMBER.fullmatch(cell) for cell in row)}
    # Of two widths that are as common the lower one counts, since a title may be a number.
    width = Counter(map(len, reversed(top.values()))).most_common(1)[0][0] if top else 0
    rows = {number: row for number, row in top.items() if len(row) == width}
    if 2 * sum(not USUAL.keys() >= set(row) for row in rows.values()) <= len(rows):
        return lines, []
    with located(f"{name}, line {min(rows)}"):
        legend, note = symbols.of_digits(list(rows.values()), given)
    return _translated(lines, legend), [f"{name}: {note}"]


def _check_spaces(name: str, lines: Sequence[Line], given: Legend) -> None:
    """Refuse a map that is a rectangle only if its spaces are cells."""
    texts = [line.text.strip() for line in lines]
    needs_spaces = len(set(map(len, texts))) == 1 < len({len(_symbols(line)) for line in lines})
    if needs_spaces and any("  " in each for each in texts):
        line = next(line for line in lines if " " in line.text.strip())
        strange = set("".join(texts)) - USUAL.keys()
        raise InputError(f"{name}, line {line.number}: a space is no cell; {symbols.advice(strange, given)}")


def _heading_notes(where: str, heading: Heading, size: tuple[int, int]) -> Iterator[str]:
    if heading.size and heading.size != size and (heading.moving_ai or heading.size != size[::-1]):
        fault = "{}: the header says {}×{}, and the map is {}×{}".format(where, *heading.size, *size)
        if heading.moving_ai:
            raise InputError(fault)
        yield f"{fault}; the rows are read as they are"
    if heading.moving_ai:
        yield f"{where}: in a MovingAI map, . G S are floor and @ O T W are walls; moves here are never diagonal"


def _symbols(line: Line) -> str:
    return re.sub(r"""[\s,;"']""", "", line.text)


def _excerpt(line: Line) -> str:
    return line.text.strip().strip(",;")[:40]


def _row(name: str, line: Line, width: int, lines: Sequence[Line], given: Legend) -> str:
    where, row = f"{name}, line {line.number}", _symbols(line)
    for place, symbol in enumerate(_cells(line), 1):
        if symbol not in USUAL:
            hint = "a TOML world's name must end in .toml" if re.search(r"\w=|^\[\w", row) else _advice(lines, given)
            raise InputError(f"{where}: unknown symbol '{symbol}' in cell {place}; {hint}")
    bare = re.sub("[\"']", "", line.text).strip().strip(",; \t")
    separator = next((mark for mark in ",;\t" if mark in bare), None)
    cells = [cell.strip() for cell in bare.split(separator)]
    if "" in cells:
        raise InputError(f"{where}: cell {cells.index('') + 1} is empty; write . for floor")
    spaces = f"; if a space is floor, add {symbols.flag({**given, ' ': FLOOR})}" if separator is None else ""
    if 1 < len(cells) < len(row):
        raise InputError(f"{where}: some cells are separated and some are not{spaces}")
    if len(row) != width:
        hint = spaces if len(bare) == width else ""
        raise InputError(f"{where}: this row has {count(len(row), 'cell')}, and others have {width}{hint}")
    return row


def _check_margins(name: str, lines: Sequence[Line]) -> None:
    """A spreadsheet may have empty columns on the left, but a row that begins later than the rest has empty cells."""
    margins = {}
    for line in lines:
        if separator := _SEPARATOR.search(line.text.strip().strip(",;")):
            margin = line.text[: line.text.index(_symbols(line)[0])]
            margins[line.number] = margin.count(separator[0])
    if len(set(margins.values())) > 1:
        raise InputError(f"{name}, line {max(margins, key=margins.__getitem__)}: cell 1 is empty; write . for floor")


def _is_title(name: str, lines: Sequence[Line], typed: Line, width: int, alphabet: set[str], given: Legend) -> bool:
    """Whether the first line is a title. Refuses one that may as well be a row with a mistake in it.

    A line is a row, however faulty, if most of it is of the map's `alphabet`, or if it holds the only start or goal.
    """

    def familiar(cells: Sequence[str]) -> bool:
        return sum(cell in alphabet for cell in cells) > 0.6 * len(cells)

    line = lines[0]
    row, cells = _symbols(line), _CELL.findall(line.text)
    strange = [cell for cell in _cells(line) if cell not in USUAL]
    if not strange and len(row) == width:
        return False
    # Cells that are separated may be longer than a character, as -1 is.
    as_many = len(cells) == width > 1 and (familiar(cells) or not _WORDY.search(typed.text))
    words = [word for word in re.findall(r"\w+", line.text) if len(word) > 1]
    if not as_many and len(typed.text.split()) > 1 and sum(len(set(word) - USUAL.keys()) for word in words) > 1:
        return True
    ends = set(_LONE_END.findall(line.text)) - {USUAL.get(symbol) for symbol in alphabet}
    if familiar(cells if as_many else row) or (ends and len(row) >= width - 1):
        return False
    if strange and not as_many and abs(len(row) - width) > (sum(symbol not in USUAL for symbol in row) == 1):
        return True
    fault = f"the unknown symbol '{strange[0]}'" if strange else f"{count(len(row), 'cell')} where others have {width}"
    remedy = _advice(lines, given) if strange and (as_many or len(row) == width) else "mend it"
    raise InputError(
        f"{name}, line {line.number}: '{_excerpt(typed)}' could be a title, or a row with {fault}; "
        f"if it is a row, {remedy}; if it is a title, delete it"
    )


def _may_be_a_word(lines: Sequence[Line]) -> bool:
    """Whether the first row may be a word that happens to be made of map symbols, as 'Costs' is."""
    first, below = _symbols(lines[0]).lstrip(WALL), set("".join(map(_symbols, lines[1:])))
    if not first.isalpha() or not below or len(set(first)) == 1:
        return False
    kinds = {USUAL[symbol] for symbol in below}
    if (set(first) - kinds) & {START, GOAL} and first.isupper():
        return False  # the map cannot do without it
    respelled = any(symbol not in below and USUAL[symbol] in kinds for symbol in first)
    recased = not first.isupper() and not any(map(str.islower, below))
    apart = lines[1].number - lines[0].number > 1 and lines[-1].number - lines[1].number == len(lines) - 2 > 0
    return respelled or recased or apart


def numbered(text: str, first: int) -> list[Line]:
    return [Line(*each) for each in enumerate(text.split("\n"), first)]


def _lines_of(name: str, text: str) -> list[Line]:
    lines = numbered(text, 1)
    # Only the top of the file is searched, which keeps the time linear whatever follows.
    if listed := _LIST.search(text, 0, 2000):
        first = 1 + text.count("\n", 0, listed.end())
        return lines[: first - 1] + _python_list(name, text[listed.end() :], first)
    # numpy prints an array in brackets, without commas.
    if re.match(r"\s*\[\[ *-?\d", text):
        return [Line(number, re.sub(r"[\[\]]", " ", row)) for number, row in lines]
    return lines


def _find_heading(lines: Sequence[Line]) -> Heading:
    """The size or the MovingAI header at the top of `lines`, none of which is blank."""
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
        sign, number = "", node
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            sign, number = "-", node.operand
        if isinstance(number, ast.Constant) and isinstance(number.value, int | float) and abs(number.value) < 1e9:
            return f"{sign}{number.value:.9g}"
        if not isinstance(node, ast.Constant) or not isinstance(node.value, str | bytes):
            raise InputError(f"{where}: the rows of a map must be strings")
        if node.end_lineno != node.lineno:
            raise InputError(f"{where}: a comma is missing after this row")
        return node.value if isinstance(node.value, str) else node.value.decode("latin-1")

    return [Line(first + row.lineno - 1, ",".join(map(string, items(row)))) for row in items(tree)]

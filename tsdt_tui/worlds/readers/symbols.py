"""Symbols that mean different things in different people's maps, inferred from the map where that is safe."""

from collections import Counter
from collections.abc import Iterable, Sequence

from tsdt_tui.errors import InputError
from tsdt_tui.worlds.grid import CLIFF, FLOOR, GOAL, MOVES, START, WALL
from tsdt_tui.worlds.maps.legend import WORDS, Legend, spelled

_SPELLINGS = {FLOOR: ".FfOo", START: "SsXx", GOAL: "GgTt", CLIFF: "CcHh", WALL: "#"}
USUAL = {symbol: kind for kind, symbols in _SPELLINGS.items() for symbol in symbols}
_RIVALS = {"X": (WALL, CLIFF, START), "T": (WALL, CLIFF, GOAL), "F": (CLIFF, GOAL, FLOOR), "O": (WALL, CLIFF, FLOOR)}
_LIKELY = {"0": FLOOR, "1": WALL, "2": START, "3": GOAL, "-1": WALL, "A": START, "E": GOAL, "Z": GOAL, " ": FLOOR}
_LIKELY |= dict.fromkeys("Ww@*%+|█", WALL) | dict.fromkeys("_-", FLOOR)
_WORD = {kind: "floor" if kind == FLOOR else f"a {word}" for word, kind in WORDS.items()}

Rows = Sequence[Sequence[str]]


def flag(legend: Legend) -> str:
    return f'--legend "{spelled(legend)}"'


def advice(symbols: Iterable[str], given: Legend) -> str:
    """Suggests a legend for symbols that have no meaning yet."""
    likely = {symbol: _LIKELY.get(symbol, "?") for symbol in sorted(set(symbols))[:8]}
    return f"say what each is, as in {flag({**given, **likely})}, choosing from {', '.join(WORDS)}"


def of_letters(rows: Sequence[str], given: Legend) -> tuple[Legend, list[str]]:
    """The meanings of X, T, F and O, in either case, and notes. `given` has been applied, and is only quoted."""
    written = "".join(rows)
    counts, upper = Counter(written.upper()), [row.upper() for row in rows]
    # Gymnasium prints its cliff with o, x and T, and its lake with F.
    floors = _floors(rows, counts)
    if floors in (["O"], ["o"]) and not counts[START] + counts[GOAL] and counts["X"] == counts["T"] == 1:
        return {}, []
    legend, doubts, notes = dict[str, str](), dict[str, str](), list[str]()
    # A rule takes the rows and how often each capital stands in them. It gives None where a guess is not safe.
    for letter, rule in (("X", _kind_of_x), ("T", _kind_of_t), ("F", _kind_of_f), ("O", _kind_of_o)):
        if not counts[letter] or (letter in "FO" and len(floors) == 1):
            continue
        symbols = [each for each in (letter, letter.lower()) if each in written]
        kind = WALL if _surrounds(upper, letter) and not counts[WALL] and letter in "XT" else rule(rows, counts)
        if kind is None:
            doubts |= dict.fromkeys(symbols, _RIVALS[letter][0])
            continue
        legend |= dict.fromkeys(symbols, kind)
        other = next(each for each in _RIVALS[letter] if each != kind)
        notes.append(f"read {symbols[0]} as {_WORD[kind]}; if not, say so as in {flag({**given, symbols[0]: other})}")
    if doubts:
        if FLOOR not in floors and (commonest := max(floors, key=written.count, default="")) in doubts:
            doubts[commonest] = FLOOR
        symbol = min(doubts, key=lambda each: doubts[each] == FLOOR)
        *some, last = (_WORD[kind] for kind in _RIVALS[symbol.upper()])
        raise InputError(f"{symbol} could be {', '.join(some)} or {last}; say which, as in {flag({**given, **doubts})}")
    return legend, notes


def of_digits(rows: Rows, given: Legend) -> tuple[Legend, str]:
    """Which of 0 and 1 is the wall, where only one way round joins the start to the goal, or 1 surrounds them."""
    cells = {cell for row in rows for cell in row}
    numbers, kinds = cells - USUAL.keys(), {USUAL[cell] for cell in cells & USUAL.keys()}
    if numbers <= {"0", "1"} and kinds >= {START, GOAL} and not kinds & {FLOOR, WALL} and not cells & set("XxTt"):
        floors = [floor for floor in "01" if _joins(rows, floor)]
        if len(floors) == 1 or (floors and (_surrounds(rows, "1") or numbers == {"0"})):
            legend = {number: FLOOR if number == floors[0] else WALL for number in sorted(numbers)}
            meanings = " and ".join(f"{number} as {_WORD[kind]}" for number, kind in legend.items())
            return legend, f"read {meanings}; if not, say so with --legend"
    raise InputError(f"a number means different cells in different maps; {advice(numbers, given)}")


def _kind_of_x(rows: Sequence[str], counts: Counter[str]) -> str | None:
    if counts[START]:  # then X is a wall or a hazard, whichever has no symbol yet
        return WALL if not counts[WALL] and counts[CLIFF] + counts["H"] else None
    inside = "".join(row[1:-1] for row in rows[1:-1])
    on_the_edge = "x" not in inside and "X" not in "".join(rows)
    return START if counts["X"] == 1 or counts[WALL] or on_the_edge else None


def _kind_of_t(rows: Sequence[str], counts: Counter[str]) -> str | None:
    return GOAL if not counts[GOAL] and (counts["T"] <= max(2, counts.total() / 3) or counts[WALL]) else None


def _floors(rows: Sequence[str], counts: Counter[str]) -> list[str]:
    """Lists the symbols that may be floor. O beside o is two, unless it only begins lines, as editors make it do."""
    written, within = "".join(rows), "".join(row[1:] for row in rows)
    floors = [each if each in written else each.lower() for each in ".FO" if counts[each]]
    return [*floors, "o"] if "o" in within and "O" in within else floors


def _kind_of_f(rows: Sequence[str], counts: Counter[str]) -> str | None:
    """Beside another floor, F is a finish where there is no goal, and the ice of a lake where it prevails."""
    prevails = counts["F"] > counts[FLOOR] + counts["O"]
    if prevails and counts["H"]:
        return FLOOR
    if counts[GOAL] + counts["T"]:
        return FLOOR if _lacks_nothing(counts) else None
    return None if prevails and not counts[WALL] else GOAL


def _kind_of_o(rows: Sequence[str], counts: Counter[str]) -> str | None:
    """Beside another floor, O is floor only if that other is a finish, or if there is nothing else for it to be."""
    beside_a_finish = set(_floors(rows, counts)) - {"F", "f"} in ({"O"}, {"o"}) and _kind_of_f(rows, counts) == GOAL
    return FLOOR if beside_a_finish or _lacks_nothing(counts) else None


def _lacks_nothing(counts: Counter[str]) -> bool:
    """Whether walls, cliffs, starts and goals all have symbols of their own."""
    return all((counts[WALL], counts[CLIFF] + counts["H"], counts[START], counts[GOAL]))


def _surrounds(rows: Rows, symbol: str) -> bool:
    """Whether the whole border is `symbol`, but for a way in and a way out."""
    if min(len(rows), len(rows[0])) < 3:
        return False
    border = [*rows[0], *rows[-1], *(row[end] for row in rows[1:-1] for end in (0, -1))]
    return len(border) - border.count(symbol) <= min(2, len(border) // 6)


def _joins(rows: Rows, floor: str) -> bool:
    kinds = {
        (r, c): FLOOR if cell == floor else USUAL.get(cell) for r, row in enumerate(rows) for c, cell in enumerate(row)
    }
    frontier = [place for place, kind in kinds.items() if kind == START]
    while frontier:
        row, column = frontier.pop()
        for place in ((row + down, column + right) for down, right in MOVES):
            if (kind := kinds.pop(place, None)) == GOAL:
                return True
            if kind == FLOOR:
                frontier.append(place)
    return False

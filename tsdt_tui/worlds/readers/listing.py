"""Listings, as planning courses hand them out: `numStates 3`, then a `transition` on each line."""

import re

from tsdt_tui.errors import InputError, unknown
from tsdt_tui.text import count
from tsdt_tui.textfiles.cells import Numbers, finite, normalized
from tsdt_tui.textfiles.decoding import title_note
from tsdt_tui.worlds.graph import Outcome, Table, check_size
from tsdt_tui.worlds.readers import tabular
from tsdt_tui.worlds.readers.tabular import chance, probability
from tsdt_tui.worlds.world import MAX_PAIRS, PairName, World

KEYWORDS = ("numstates", "numactions", "start", "end", "transition", "mdptype", "discount")
_SIGN = re.compile(r"^[^\S\n]*(?:num_?states[^\S\n]*[:=]?[^\S\n]*\d|transition(?:[^\S\n]+[\d.,-]+){5})", re.I | re.M)

Lines = list[tuple[int, list[str]]]


def recognises(text: str) -> bool:
    return _SIGN.search(text, 0, 5000) is not None


def read(name: str, text: str) -> World:
    found, notes = _by_keyword(name, text)
    line, rewards = 1, Numbers("reward")
    try:
        sizes = []
        for keyword, spelling in (("numstates", "numStates"), ("numactions", "numActions")):
            if not found[keyword]:
                raise InputError(f"a listing needs a line such as '{spelling} 3'")
            line, words = found[keyword][0]
            sizes.append(_index(_only(words, spelling), MAX_PAIRS + 1, spelling))
        states, actions = sizes
        table: Table = {str(state): {} for state in range(states)}
        marked: dict[str, list[str]] = {"start": [], "end": []}
        for keyword, chosen in marked.items():
            for line, words in found[keyword]:  # noqa: B007  (the message names it)
                chosen += [str(_index(word, states, "a state")) for word in words if normalized(word) != "-1"]
        gamma = None
        for line, words in found["discount"]:  # noqa: B007
            gamma = chance(_only(words, "discount"), "the discount")
        for line, words in found["mdptype"]:  # noqa: B007
            if (kind := normalized(_only(words, "mdptype"))) not in ("episodic", "continuing"):
                raise unknown("mdptype", kind, ("episodic", "continuing"))

        ends, lines = set(marked["end"]), dict[PairName, int]()
        if states * actions > MAX_PAIRS:  # then count those that are offered, before any outcome is read
            line = found["numactions"][0][0]
            possible = (words for _, words in found["transition"] if len(words) == 5 and words[4].strip("0."))
            check_size(len({(words[0], words[1]) for words in possible if words[0] not in ends}))
        for line, words in found["transition"]:
            if len(words) != 5:
                raise InputError(f"this has {count(len(words), 'number')}; write transition STATE ACTION NEXT REWARD P")
            state, successor = (str(_index(words[place], states, "a state")) for place in (0, 2))
            action = str(_index(words[1], actions, "an action"))
            outcome = Outcome(probability(words[4]), successor, rewards.read(words[3], line))
            if state not in ends and outcome.probability:
                lines.setdefault((state, action), line)
                table[state].setdefault(action, []).append(outcome)
    except InputError as error:
        raise InputError(f"{name}, line {line}: {error}") from None
    rewards.check_marks(f"{name}, line", semicolons=False)

    table = {state: dict(sorted(row.items(), key=lambda each: int(each[0]))) for state, row in table.items()}
    if bare := [state for state in table if not table[state] and state not in ends]:
        notes.append(f"{name}: an episode also ends in {tabular.listed(bare)}, from which no transition leads")
    if absent := sum(actions - len(row) for row in table.values() if row):
        notes.append(f"{name}: an action without transitions is not offered ({count(absent, 'such pair')})")
    starts = dict.fromkeys(marked["start"])
    start = dict.fromkeys(starts, 1 / len(starts)) if starts else None
    return tabular.build(name, table, start=start, gamma=gamma, lines=lines, notes=notes)


def _by_keyword(name: str, text: str) -> tuple[dict[str, Lines], list[str]]:
    """By keyword: the words after it on each of its lines. The notes on titles come second."""
    found: dict[str, Lines] = {keyword: [] for keyword in KEYWORDS}
    notes, begun = list[str](), False
    for line, written in enumerate(text.split("\n"), 1):
        if not (words := written.partition("#")[0].replace(":", " ").replace("=", " ").split()):
            continue
        keyword = words[0] if words[0] in found else normalized(words[0]).replace("_", "")
        if keyword in found:
            if found[keyword] and keyword not in ("transition", "start", "end"):
                raise InputError(f"{name}, line {line}: '{words[0]}' is given twice")
            found[keyword].append((line, words[1:]))
            begun = True
        elif begun or len(notes) == tabular.MOST_TITLES:
            raise InputError(f"{name}, line {line}: {unknown('keyword', words[0], KEYWORDS)}")
        else:
            notes.append(title_note(name, line, written.strip()))
    return found, notes


def _only(words: list[str], keyword: str) -> str:
    if len(words) != 1:
        raise InputError(f"{keyword} takes one value, and has {len(words)}")
    return words[0]


def _index(word: str, limit: int, what: str) -> int:
    number = finite(word, what)
    if not (number.is_integer() and 0 <= number < limit):
        raise InputError(f"{what} must be a whole number from 0 to {limit - 1:,}, not {word[:40]}")
    return int(number)

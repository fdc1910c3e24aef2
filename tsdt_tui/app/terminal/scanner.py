"""Splitting the terminal's input into text, escape sequences, pastes and answers, whatever its bytes."""

import codecs
import re
from dataclasses import dataclass

from tsdt_tui.app.terminal.pacing import Query

PASTE_LIMIT = 4096  # bytes kept of a bracketed paste
BURST_LIMIT = 1024  # keys at once; more than that is a paste that the terminal did not bracket

_ESCAPE_SECONDS = 0.05  # of silence, after which an Escape is the key itself
_SEQUENCE_SECONDS = 0.3  # after which an unfinished sequence is dropped
_PASTE_SECONDS = 1.0  # after which an unterminated paste is dropped
_FLOOD_SECONDS = 0.2  # after which a flood is over
_KEYS_PER_SECOND = 500  # at which a burst is forgiven
_BY_HAND = 8  # bytes in one read; typing prolongs neither a paste nor a flood

_TOKEN = re.compile(
    rb"""
      (?P<text> [^\x1b]+ )
    | (?P<unfinished> \x1b (?: \[M [^\x1b]{0,2} | \[\[ | \[ [0-?]{0,64} | O )? \Z )
    | (?P<x10_mouse> \x1b \[M [^\x1b]{3} )
    | (?P<linux_or_rxvt_key> \x1b \[ (?: \[ [A-E] | [0-9]+ \$ ) )
    | (?P<sequence> \x1b (?: \[ [0-?]* [ -/]* [@-~] | O [A-DFHMP-Sa-d] | \x7f ) )
    | (?P<noise> \x1b (?: [\]P_] [^\a\x1b]+ (?: \a | \x1b\\ ) | \[ [0-?]* [ -/]* ) )
    | (?P<escape_tab> \x1b \t )
    | (?P<escape> \x1b )
    """,
    re.VERBOSE,
)
_ANSWER = re.compile(rb"\x1b\[(?:(?P<STATUS>[03]n)|(?P<IDENTITY>\?[0-9;]*c))")


@dataclass(frozen=True)
class Pasted:
    text: str


Token = str | bytes | Pasted | Query
"""Typed characters, an escape sequence, a paste, or the answer to a query."""


class Scanner:
    """Escape and then a character are two keys, never Alt and one, since a slow link delivers them together."""

    def __init__(self, *, console: bool = False) -> None:
        """The Linux `console` sends Escape and Tab for Shift+Tab."""
        self._console = console
        self._decode = codecs.getincrementaldecoder("utf-8")("ignore").decode
        self._unfinished = b""
        self._paste: bytes | None = None
        self._paste_ends = self._flood_ends = self._burst_forgiven = 0.0

    @property
    def timeout(self) -> float | None:
        """Seconds of silence after which to call `give_up`, if a sequence is unfinished."""
        if not self._unfinished:
            return None
        if self._paste is not None:
            return _PASTE_SECONDS
        return _ESCAPE_SECONDS if self._unfinished == b"\x1b" else _SEQUENCE_SECONDS

    def give_up(self) -> list[Token]:
        unfinished, self._unfinished = self._unfinished, b""
        self._paste = None
        if unfinished in (b"\x1b[", b"\x1bO"):
            return [b"\x1b", unfinished[1:].decode()]
        return [unfinished] if unfinished == b"\x1b" else []

    def feed(self, data: bytes, now: float) -> list[Token]:
        if now > self._paste_ends and len(data) < BURST_LIMIT:  # a long read is more of a paste that stalled
            self._paste = None
        tokens: list[Token] = []
        pasted = 0
        data, self._unfinished = self._unfinished + data, b""
        for match in _TOKEN.finditer(data):
            kind, piece = match.lastgroup, match[0]
            if kind == "unfinished":
                self._unfinished = piece
            elif answer := _ANSWER.fullmatch(piece):
                tokens.append(Query[str(answer.lastgroup)])
            elif self._paste is not None and piece == b"\x1b[201~":
                tokens.append(Pasted(_printable(self._paste)))
                self._paste = None
            elif self._paste is not None:
                if kind == "text":
                    self._paste = (self._paste + piece)[:PASTE_LIMIT]
                pasted += len(piece)
            elif piece == b"\x1b[200~":
                self._paste, self._paste_ends = b"", now + _PASTE_SECONDS
            elif kind == "escape_tab" and not self._console:
                tokens += [b"\x1b", "\t"]
            elif kind != "noise":
                tokens.append(self._decode(piece) if kind == "text" else piece)
        if pasted > _BY_HAND:
            self._paste_ends = now + _PASTE_SECONDS
        return self._without_flood(tokens, now)

    def _without_flood(self, tokens: list[Token], now: float) -> list[Token]:
        keys = sum(len(token) if isinstance(token, str) else not isinstance(token, Query) for token in tokens)
        forgiven = max(self._burst_forgiven, now) + keys / _KEYS_PER_SECOND
        if now >= self._flood_ends and forgiven <= now + (BURST_LIMIT + 0.5) / _KEYS_PER_SECOND:
            self._burst_forgiven = forgiven
            return tokens
        if keys > _BY_HAND:
            self._flood_ends = now + _FLOOD_SECONDS
        return [token for token in tokens if isinstance(token, Query)]


def _printable(paste: bytes) -> str:
    text = re.sub(r"\r\n?", "\n", paste.decode(errors="ignore"))
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "", text)

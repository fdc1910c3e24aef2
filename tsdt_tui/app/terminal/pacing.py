"""How much may be sent now without queueing up on the link.

sshd reads a pseudo-terminal as fast as it is written, so a write that succeeds says nothing about the link.
But a terminal answers a query only when it has been through all that came before.
"""

import enum
import math
from collections import deque
from typing import NamedTuple

ANSWER_TIMEOUT = 1.0  # seconds after which an answer may be lost

_QUEUE_SECONDS = 0.04  # the delay that output may add to the link's own
_SMALLEST_WINDOW, _LARGEST_WINDOW = 1024, 1 << 16


class Query(enum.Enum):
    STATUS = b"\x1b[5n"
    # Answers carry no number, so after a silence a different question shows which of them were lost.
    IDENTITY = b"\x1b[c"


class _Asked(NamedTuple):
    query: Query
    time: float
    sent: int  # bytes in all, up to the query
    in_flight: int


class Pacer:
    """A window of unanswered bytes that follows the link, or a fixed budget until a first answer comes."""

    def __init__(self, bytes_per_second: float) -> None:
        self.answers = False
        self._rate = bytes_per_second
        self._paid_until = -math.inf
        self._asked: deque[_Asked] = deque()
        self._sent = self._received = 0
        self._window = 4.0 * _SMALLEST_WINDOW
        self._quickest = math.inf
        self._quiet_since = 0.0

    def room(self, now: float) -> float:
        """The bytes that may go out now; negative after more than that went."""
        if not self.answers:
            return (_QUEUE_SECONDS - max(self._paid_until - now, 0)) * self._rate
        if self._overdue(now):
            return _SMALLEST_WINDOW
        return self._window - (self._sent - self._received if self._asked else 0)

    def delay(self, now: float) -> float:
        """Seconds until there is room again, if no answer comes first."""
        if self.answers:
            return self._quiet_since + ANSWER_TIMEOUT - now
        return self._paid_until - now - _QUEUE_SECONDS / 2

    def send(self, data: bytes, now: float) -> bytes:
        """Count `data` as sent, and return it with the query that is to follow it."""
        self._sent += len(data)
        self._paid_until = max(self._paid_until, now) + len(data) / self._rate
        if self._asked and not self.answers:
            return data
        query = Query.IDENTITY if self._overdue(now) else Query.STATUS
        if query is Query.IDENTITY or not self._asked:
            self._quiet_since = now
        self._asked.append(_Asked(query, now, self._sent, self._sent - self._received))
        return data + query.value

    def answered(self, query: Query, now: float) -> None:
        if not any(asked.query is query for asked in self._asked):
            return
        while (asked := self._asked.popleft()).query is not query:
            pass
        self.answers = True
        self._received, self._quiet_since = asked.sent, now
        round_trip = max(now - asked.time, 1e-4)
        self._quickest = min(self._quickest, round_trip)
        allowed = self._quickest + _QUEUE_SECONDS
        fitting = asked.in_flight * allowed / round_trip
        if round_trip <= allowed:
            self._window = min(max(self._window, fitting), 2 * self._window, _LARGEST_WINDOW)
        else:  # by half at most, since the delay may have been the event loop's own
            self._window = min(self._window, max(fitting, self._window / 2, _SMALLEST_WINDOW))

    def expects_answer(self, now: float) -> bool:
        return bool(self._asked) and (self.answers or not self._overdue(now))

    def _overdue(self, now: float) -> bool:
        return bool(self._asked) and now >= self._quiet_since + ANSWER_TIMEOUT

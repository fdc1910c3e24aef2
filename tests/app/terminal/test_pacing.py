from collections import deque

import pytest

from tsdt_tui.app.terminal.pacing import ANSWER_TIMEOUT, Pacer, Query


def saturate(pacer, rate_at, latency=0.0, answers=True):
    """Send all that is allowed for ten simulated seconds; return the last two's use and longest queue."""
    coming, busy_until, sent, longest = deque(), 0.0, 0, 0.0
    for tick in range(10_000):
        now = tick / 1000
        while answers and coming and coming[0][0] <= now:
            pacer.answered(coming.popleft()[1], now)
        while pacer.room(now) > 0:
            data = pacer.send(b"x" * 400, now)
            busy_until = max(busy_until, now) + len(data) / rate_at(now)
            coming.extend((busy_until + latency, query) for query in Query if data.endswith(query.value))
            if now >= 8:
                sent, longest = sent + len(data), max(longest, busy_until - now)
    return sent / 2 / rate_at(10), longest


@pytest.mark.parametrize("rate", [16_000, 32_000, 125_000])
@pytest.mark.parametrize("latency", [0.001, 0.05, 0.3])
def test_answers_keep_the_link_busy_and_its_queue_short(rate, latency):
    use, queue = saturate(Pacer(100_000), lambda now: rate, latency)
    assert use > 0.9
    assert queue < 0.15


def test_it_follows_a_link_that_slows_down():
    use, queue = saturate(Pacer(100_000), lambda now: 1_000_000 if now < 4 else 32_000, 0.02)
    assert use > 0.9
    assert queue < 0.15


def test_without_answers_it_keeps_to_the_budget():
    use, queue = saturate(Pacer(100_000), lambda now: 125_000, answers=False)
    assert use == pytest.approx(0.8, abs=0.01)
    assert queue < 0.05


def test_a_terminal_that_never_answers_is_asked_once():
    pacer = Pacer(100_000)
    assert [pacer.send(b"a", 0), pacer.send(b"b", 5)] == [b"a\x1b[5n", b"b"]
    assert not pacer.expects_answer(5)


def test_it_recovers_from_a_lost_answer():
    pacer = Pacer(100_000)
    pacer.send(b"hello", 0)
    pacer.answered(Query.STATUS, 0.01)
    pacer.send(b"x" * 10_000, 1)
    assert pacer.room(1.5) < 0
    assert pacer.delay(1.5) == ANSWER_TIMEOUT - 0.5
    assert pacer.room(1 + ANSWER_TIMEOUT) > 0
    assert pacer.send(b"x", 1 + ANSWER_TIMEOUT).endswith(Query.IDENTITY.value)
    pacer.answered(Query.IDENTITY, 1.01 + ANSWER_TIMEOUT)
    assert not pacer.expects_answer(1.02 + ANSWER_TIMEOUT)
    assert pacer.room(1.02 + ANSWER_TIMEOUT) > 0

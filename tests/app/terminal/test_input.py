import random

import pytest
from textual import events

from tsdt_tui.app.terminal.driver import Mouse, character_key, sequence_key
from tsdt_tui.app.terminal.pacing import Query
from tsdt_tui.app.terminal.scanner import BURST_LIMIT, Pasted, Scanner

KEYS = {
    "[A": "up",
    "OD": "left",
    "[1;5C": "ctrl+right",
    "[1;6D": "ctrl+shift+left",
    "[1;2R": "shift+f3",
    "[H": "home",
    "[4~": "end",
    "[3~": "delete",
    "[6;2~": "shift+pagedown",
    "[15~": "f5",
    "[[B": "f2",
    "[7^": "ctrl+home",
    "[3$": "shift+delete",
    "[Z": "shift+tab",
    "OM": "enter",
}


@pytest.mark.parametrize(("body", "name"), KEYS.items())
def test_sequences_have_their_names(body, name):
    (token,) = Scanner().feed(b"\x1b" + body.encode(), 0)
    assert sequence_key(token).key == name


def test_escape_and_the_next_key_in_one_read_are_two_keys():
    assert Scanner().feed(b"\x1bs\x1b\x1bq", 0) == [b"\x1b", "s", b"\x1b", b"\x1b", "q"]


def test_characters_are_named_as_textual_names_them():
    from textual._xterm_parser import XTermParser

    for char in [*map(chr, range(27)), *map(chr, range(28, 128)), *"éα−"]:
        (expected,) = XTermParser().feed(char)
        assert (character_key(char).key, character_key(char).character) == (expected.key, expected.character)


def test_a_split_between_reads_changes_nothing():
    data = "é\x1b[A\x1b[0n\x1b[200~q\r\n\x1b[0n\x1b[31m\x03\x1b[201~\x1b[?1;2c".encode() + b"\x1b[M \xf0q"
    expected = ["é", b"\x1b[A", Query.STATUS, Query.STATUS, Pasted("q\n"), Query.IDENTITY, b"\x1b[M \xf0q"]
    for cut in range(len(data)):
        scanner = Scanner()
        assert [*filter(None, scanner.feed(data[:cut], 0) + scanner.feed(data[cut:], 0))] == expected


def test_an_unfinished_sequence_is_dropped_but_escape_is_a_key():
    scanner = Scanner()
    assert scanner.feed(b"\x1b[1;", 0) + scanner.give_up() == []
    assert scanner.feed(b"\x1b", 1) + scanner.give_up() == [b"\x1b"]
    assert scanner.timeout is None


def test_a_reply_that_nobody_asked_for_is_not_keys():
    assert Scanner().feed(b"\x1b]11;rgb:ffff/0000/0000\x1b\\s", 0) == ["s"]


def test_typing_does_not_prolong_an_unterminated_paste():
    scanner = Scanner()
    scanner.feed(b"\x1b[200~lost", 0)
    assert [scanner.feed(b"s", now) for now in (0.4, 0.8, 1.2)] == [[], [], ["s"]]


def test_a_flood_is_dropped_to_its_end_but_its_answers_are_not():
    scanner = Scanner()
    assert scanner.feed(b"q" * 4000 + b"\x1b[0n", 0) == [Query.STATUS]
    assert scanner.feed(b"q" * 50, 0.1) == []
    assert scanner.feed(b"s" * BURST_LIMIT, 0.5) == ["s" * BURST_LIMIT]


def test_the_old_mouse_releases_the_button_that_it_pressed():
    mouse = Mouse()
    down, up, wheel = map(mouse.event, [b'\x1b[M"\xff!', b"\x1b[M#\xff!", b"\x1b[Ma!!"])
    assert (type(down), down.button, down.x, down.y) == (events.MouseDown, 3, 222, 0)
    assert (type(up), up.button) == (events.MouseUp, 3)
    assert type(wheel) is events.MouseScrollDown
    assert mouse.event(b"\x1b[M \x00!") is None


def test_after_any_bytes_the_next_key_arrives():
    rng, scanner, mouse = random.Random(0), Scanner(), Mouse()
    pieces = [b"\x1b", b"\x1b[", b"\x1b[M", b"\x1b[<", b"\x1b[200~", b"1;", *(bytes([n]) for n in range(256))]
    for now in range(0, 20_000, 10):
        for token in scanner.feed(b"".join(rng.choices(pieces, [30] * 6 + [1] * 256, k=20)), now):
            if isinstance(token, bytes):
                mouse.event(token) or sequence_key(token)
            elif isinstance(token, str):
                list(map(character_key, token))
        if scanner.timeout:
            scanner.give_up()
        assert scanner.feed(b"s", now + 5) == ["s"]

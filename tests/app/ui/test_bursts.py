"""Input means the same whether it comes one by one or, as over a slow link, all at once."""

import os
import random
import shutil
import sys
import time
from functools import partial
from pathlib import Path

import pytest

from tests.support.app import SMALL, WIDE, User, keys_of
from tests.support.terminal import Session
from tsdt_tui.app.session import actions, controller, state
from tsdt_tui.app.session.controller import JobRunner
from tsdt_tui.app.session.inputs import Key, Paste, Pointer
from tsdt_tui.app.session.replies import Wait

pytestmark = pytest.mark.slow

BYTES = {
    "enter": "\r", "tab": "\t", "space": " ", "backspace": "\x7f", "escape": "\x1b",
    "up": "\x1b[A", "down": "\x1b[B", "right": "\x1b[C", "left": "\x1b[D", "home": "\x1b[H", "end": "\x1b[F",
    "pageup": "\x1b[5~", "pagedown": "\x1b[6~",
}  # fmt: skip
# P would run the paper's experiments.
KEYS = [key for key in actions.BY_KEY if len(key) == 1 and key not in "qP"] + [*BYTES, *"sse", "enter", "enter"]
OPENINGS = [
    {},
    {"compare": "watkins,optimistic,tsdt"},
    {"example": "second-difference"},
    {"preset": "noisy", "algorithm": "sarsa-lambda"},
    {"world": "gym:Taxi-v4", "max_steps": 30},
    {"world": str(Path(__file__).parents[3] / "docs" / "examples" / "commute.toml"), "algorithm": "dyna-q"},
    {"world": "windy", "compare": "n-step-sarsa", "n": "1,4", "share": "columns"},
    {"world": "random-walk", "algorithm": "true-online-sarsa", "alpha": 0.3},
]


def random_inputs(rng, size):
    x, y = rng.randrange(size[0]), rng.randrange(size[1])
    click = Pointer("press", x, y)
    choices = {
        20: [Key(rng.choice(KEYS))],
        3: [click],
        2: [click, click],
        1: rng.choice(
            [
                [Pointer(rng.choice(["wheel up", "wheel down"]), x, y)],
                [click, Pointer("drag", rng.randrange(size[0]), y)],
                [Paste("0.5")],
            ]
        ),
    }
    return rng.choices(list(choices.values()), list(choices))[0]


def as_bytes(event):
    if isinstance(event, Key):
        return BYTES.get(event.name, event.name)
    if isinstance(event, Paste):
        return f"\x1b[200~{event.text}\x1b[201~"
    button = {"press": 0, "drag": 32, "wheel up": 64, "wheel down": 65}[event.kind]
    return f"\x1b[<{button};{event.x + 1};{event.y + 1}M"


@pytest.fixture
def afresh(monkeypatch, tmp_path):
    """Makes a user who finds no files and no saved runs, and for whom no time passes between two inputs."""
    work = JobRunner.work
    monkeypatch.setattr(
        JobRunner, "work", lambda self, job, seconds: Wait(0) if job.endless else work(self, job, seconds)
    )
    monkeypatch.setattr(controller, "REACTION", 1e9)
    monkeypatch.setattr(state, "Limits", partial(state.Limits, last_step=3000))  # so that every search ends
    monkeypatch.setattr(time, "strftime", lambda *_: "today")

    def user(*size, **opening):
        for folder in (tmp_path / "work", Path(os.environ["XDG_STATE_HOME"])):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
        monkeypatch.chdir(tmp_path / "work")
        return User(*size, **opening)

    return user


@pytest.mark.parametrize("seed", range(int(os.environ.get("BURST_SEEDS", "24"))))
def test_any_input_ends_on_the_same_screen_in_a_burst_or_one_by_one(seed, afresh):
    rng = random.Random(seed)
    size, opening = rng.choice([SMALL, WIDE, (64, 20), (100, 31)]), OPENINGS[seed % len(OPENINGS)]
    inputs = [each for _ in range(60) for each in random_inputs(rng, size)]
    slow = afresh(size, **opening)
    for each in inputs:
        slow.press(each)
        slow.display.draw()
    expected = slow.text, slow.q, slow.display.quit
    quick = afresh(size, **opening)
    quick.send(*inputs)
    quick.settle()
    assert (quick.text, quick.q, quick.display.quit) == expected


@pytest.mark.parametrize("seed", range(6))
def test_no_input_crashes_while_the_run_goes_on(seed, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    rng = random.Random(seed)
    size = rng.choice([SMALL, WIDE])
    user = User(size, depth=rng.choice(["truecolor", "16", "none"]), **OPENINGS[seed % len(OPENINGS)])
    for _ in range(100):
        user.send(*(random_inputs(rng, size) if rng.random() < 0.9 else [rng.choice(["space", "f", ">", "d"])]))
        user.display.quit = None
        user.display.work()
        assert len(user.lines) == size[1]
    user.send("ctrl+c")
    assert user.display.quit


@pytest.mark.parametrize("seed", range(4))
def test_one_read_from_a_real_terminal_ends_on_that_screen_too(seed, afresh, tmp_path):
    rng, inputs = random.Random(seed), []
    while len(inputs) < 40:
        more = random_inputs(rng, SMALL)
        # Left out: what depends on the clock or on files, and Esc, which a terminal cannot tell from a key's start.
        if getattr(more[0], "name", "") not in ("escape", *"SORdf>", "space"):
            user = afresh(SMALL)
            user.press(*inputs, *more)
            inputs += more * (not user.session.job and not user.display.quit)
    slow = afresh(SMALL)
    slow.press(*inputs)
    with Session([sys.executable, "-m", "tsdt_tui", "--engine", "python"], SMALL, {"COLORTERM": None}) as session:
        session.wait_for("q quit")
        session.send("".join(map(as_bytes, inputs)))
        session.wait_for(lambda text: text == slow.text)


def test_a_double_click_on_a_menu_item_chooses_it_once():
    user = User()
    user.press("e", "e", "X")
    click = Pointer("press", *user.find("longer-traces"))
    user = User()
    user.send("e", "e", "X", click, click)
    user.settle()
    assert ("longer-traces" in user.status, user.position, user.controller.dialogs) == (True, (0, 0), [])


def test_a_double_click_on_why_opens_it_once():
    user = User()
    user.press("e")
    click = Pointer("press", *user.find("w why"))
    user.send(click, click)
    user.settle()
    assert ("Why is Q" in user.text, len(user.controller.dialogs)) == (True, 1)


@pytest.mark.parametrize(
    ("keys", "step"),
    [(keys_of(":step\n\n"), 1), (["g", "1", "3", "left", "2", "enter"], 123), (keys_of("g50\nbb"), 48)],
)
def test_typing_ahead_of_a_dialog(keys, step):
    user = User()
    user.send(*keys)
    user.settle()
    assert (user.position[1], user.controller.dialogs) == (step, [])

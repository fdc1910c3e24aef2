"""The screen's text, at both sizes. After a change that is meant, look at it and run with UPDATE_SNAPSHOTS=1."""

import os
from pathlib import Path

import pytest

from tests.support.app import SMALL, WIDE, User

FOLDER = Path(__file__).parent / "snapshots"
SCENES = {
    "hierarchy": ({"world": "taxi", "algorithm": "hierarchical-tsdt"}, "g3000\nsk"),
    "short-ride": ({"example": "short-ride"}, "sss"),
    "first": ({}, ""),
    "learning": ({}, "g221\n"),
    "refusal": ({"algorithm": "optimistic"}, "xr>uU"),
    "sources": ({"algorithm": "optimistic"}, "xa>w"),
    "diverged": ({"algorithm": "optimistic"}, "xd>"),
    "example": ({"example": "second-difference"}, "ssssss"),
    "comparison": ({"compare": "q,watkins,optimistic-corrected,tsdt"}, "g900\n"),
    "two-learners": ({"compare": "tsdt,q"}, "g221\n"),
    "taxi": ({"world": "gym:Taxi-v4"}, "g300\n"),
    "controls": ({"preset": "noisy"}, "t"),
    "help": ({}, "?"),
}


@pytest.mark.parametrize("size", [WIDE, SMALL], ids=["120x40", "80x24"])
@pytest.mark.parametrize("scene", SCENES)
def test_the_screen_is_as_it_was(scene, size):
    opening, keys = SCENES[scene]
    user = User(size, **opening)
    user.press(*("enter" if key == "\n" else key for key in keys))
    text = user.text + "\n"
    path = FOLDER / f"{scene}-{size[0]}x{size[1]}.txt"
    if os.environ.get("UPDATE_SNAPSHOTS"):
        path.write_text(text, "utf-8")
    assert text == path.read_text("utf-8")
    assert "nan" not in text

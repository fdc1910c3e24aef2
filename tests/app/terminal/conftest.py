import contextlib
import sys
from pathlib import Path

import pytest

from tests.support.terminal import Session


@pytest.fixture
def stand_in():
    return [sys.executable, str(Path(__file__).with_name("stand_in.py"))]


@pytest.fixture
def ends(tmp_path):
    """The file that gains a line with each call of `on_end`."""
    return tmp_path / "ends"


@pytest.fixture
def start(stand_in, ends):
    """Start the stand-in app, and wait for its first screen."""
    with contextlib.ExitStack() as stack:

        def start(*options, env=None, ready="size=120x40", **settings):
            session = Session([*stand_in, *options], env={"ENDS": ends} | (env or {}), **settings)
            stack.enter_context(session).wait_for(ready)
            return session

        yield start

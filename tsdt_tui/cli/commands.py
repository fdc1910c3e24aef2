"""The commands, and how their modules are loaded."""

import contextlib
import gc
from collections.abc import Iterator

COMMANDS = {
    "run": "Train a learner without the screen, and print a summary.",
    "solve": "Print a world's optimal values.",
    "replay": "Train a learner on a log of transitions.",
    "watch": "Run your own script as it is, and say which rule it follows.",
    "check": "Find where your own learner first differs from one of ours.",
    "reproduce": "Run the paper's experiments and judge its claims.",
    "sweep": "Run a grid of settings over many seeds.",
}


@contextlib.contextmanager
def importing() -> Iterator[None]:
    """Modules are never garbage, so the collector is kept from going through them, now and later."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()

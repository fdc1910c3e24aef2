"""A simulator and step debugger for reinforcement-learning traces.

    import tsdt_tui
    result = tsdt_tui.run("tsdt", episodes=500, seed=1)
    result.q["r4c8"]["right"], tsdt_tui.solve("cliff").start_value

The names in `__all__` are the whole public API. Everything in the subpackages may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tsdt_tui.agent.agent import Agent
    from tsdt_tui.api import InputError, Optimum, Result, replay, run, solve
    from tsdt_tui.debugging import debug
    from tsdt_tui.diagnosis.watch.watcher import Watcher

__all__ = ["Agent", "InputError", "Optimum", "Result", "Watcher", "debug", "replay", "run", "solve"]
_MODULES = {"Agent": "agent.agent", "Watcher": "diagnosis.watch.watcher", "debug": "debugging"}


def __getattr__(name: str) -> Any:
    """Load the API on first use, so that the command line can set up numpy before it loads."""
    if name in __all__:
        return getattr(importlib.import_module(f"tsdt_tui.{_MODULES.get(name, 'api')}"), name)
    raise AttributeError(f"module 'tsdt_tui' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__

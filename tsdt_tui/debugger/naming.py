"""States and actions as they are shown to people. Users' names pass through `plain` here."""

from tsdt_tui.text import plain
from tsdt_tui.worlds.world import World

ARROWS = "↑→↓←"


def state_name(world: World, state: int) -> str:
    return plain(world.states[state])


def action_name(world: World, pair: int) -> str:
    action = world.action[pair]
    return plain(
        f"{world.actions[action]} {world.action_words[action]}" if world.action_words else world.actions[action]
    )


def pair_name(world: World, pair: int) -> str:
    return f"({state_name(world, world.state_of[pair])}, {action_name(world, pair)})" if pair >= 0 else "none"


def direction(world: World, pair: int) -> int:
    """Of a pair on a grid: an index into `ARROWS`."""
    assert world.grid is not None
    return world.grid.directions[int(world.action[pair])]

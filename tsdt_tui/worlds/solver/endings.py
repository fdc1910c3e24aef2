"""What γ = 1 asks of a world: a way out of every state, and no loop that pays."""

from dataclasses import replace

import numpy as np

from tsdt_tui.arrays import Floats, Mask
from tsdt_tui.errors import InputError
from tsdt_tui.worlds.grid import GOAL
from tsdt_tui.worlds.solver import reach
from tsdt_tui.worlds.solver.evaluation import ROUNDING, TINY
from tsdt_tui.worlds.world import World

WORK = 1e9
"""Outcomes looked at before giving up, counting a sweep as 20,000 at least."""
LEAST_GAIN = 1e-9
"""A loop of rewards and costs breaks even if it gains less than this share of them."""


def sweeps(world: World, work: float = WORK) -> range:
    return range(1, 2 + int(work / max(len(world.successor), 20_000)))


def unsettled(world: World, gamma: float) -> InputError:
    return InputError(f"{world.name}: its values did not settle at γ = {gamma:g}; use a smaller γ")


def check(world: World) -> tuple[Mask, Mask]:
    """Refuse a world without optimal values. By state: those that have none but are out of reach, and the idle.

    From an idle state no episode ends and no reward follows, so it is as good as an ending.
    """
    every = np.ones(world.pairs, bool)
    valueless = idle = stuck = reach.endless(world, every)
    if stuck.any():
        idle = stuck & ~reach.leading_to(world, world.reward != 0, every)
        trapped = stuck & ~reach.reaching(world, idle, every)
        _refuse_any(world, stuck & (world.start > 0), "start")
        _refuse_any(world, trapped & reach.reachable(world), "state")
        valueless = reach.reaching(world, trapped, every)
    rewards, lasting = _rewards(world), _lasting(world) & ~valueless[world.state_of]
    if (rewards[lasting] > 0).any():
        # First by signs alone, which finds a loop without costs however little it pays.
        _check_loops(replace(world, reward=np.sign(rewards)[world.pair_of]), lasting & (rewards >= 0))
        _check_loops(world, lasting)
    return valueless, idle


def free_loops(world: World) -> Mask:
    """By pair: whether it is one of a loop that can go on for ever, and neither pays nor costs."""
    free = _lasting(world) & (_rewards(world) == 0)
    return reach.repeatable(world, free) if free.any() else free


def _lasting(world: World) -> Mask:
    return ~np.logical_or.reduceat(world.ends, world.first_outcome[:-1])


def _rewards(world: World) -> Floats:
    """By pair, and exactly 0 for a fair bet."""
    rewards = world.expected(world.reward)
    return np.where(np.abs(rewards) <= ROUNDING * world.expected(np.abs(world.reward)), 0, rewards)


def _refuse_any(world: World, states: Mask, kind: str) -> None:
    if not states.any():
        return
    state = int(states.argmax())
    cure = "give it a way out"
    if not world.ends.any():
        mapped = world.plan is not None and GOAL not in "".join(world.plan.rows)
        cure = "the map has no goal, so mark one" if mapped else "nothing in this world ends one, so add an ending"
    raise InputError(
        f"{world.where(state)}: no episode can end from the {kind} '{world.states[state]}', "
        f"so it has no optimal value at γ = 1; {cure}, or use a γ below 1, as in --gamma 0.9"
    )


def _check_loops(world: World, lasting: Mask) -> None:
    """Refuse a loop that pays. Damped sweeps over the pairs that never end tend to the best gain a step."""
    lasting = reach.repeatable(world, lasting)
    if not (_rewards(world)[lasting] > 0).any():
        return
    world = world.keeping(lasting)
    values = np.zeros(len(world.states))
    for sweep in sweeps(world):
        q = world.expected(world.reward + world.onward(values))
        policy, sizes = world.greedy(q), world.expected(np.abs(world.reward) + world.onward(np.abs(values)))
        values, before = (values + world.state_values(q)) / 2, values
        gaining = values - before > LEAST_GAIN * sizes[policy] + TINY
        if not gaining.any():
            return
        if sweep & (sweep - 1) == 0:
            looping = ~reach.reaching(world, ~gaining, reach.chosen(world, policy))
            if looping.any():
                state = int(np.where(looping, values, -np.inf).argmax())
                raise InputError(
                    f"{world.where(state)}: from '{world.states[state]}' a loop pays for ever, "
                    "so there are no optimal values at γ = 1; use a γ below 1"
                )
    raise unsettled(world, 1)

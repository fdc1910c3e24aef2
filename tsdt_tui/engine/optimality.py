"""Drawing starts, and noticing when the greedy policy is optimal. Runs in both engines."""

from typing import Any, NamedTuple

from tsdt_tui.engine.world_arrays import WorldArrays
from tsdt_tui.learners.parts.events import TERMINATED
from tsdt_tui.learners.parts.policy import Greedy
from tsdt_tui.learners.parts.table import Parameters, Table, Vector

UNSEEN, SEEN, ENDS = range(3)


def draw_start(world: WorldArrays, draw: int) -> int:
    index = draw * len(world.starts) >> 32  # already right when the starts are equally likely
    while draw >= world.start_threshold[index]:
        index += 1
    while index and draw < world.start_threshold[index - 1]:
        index -= 1
    return world.starts[index]


def pair_for(world: WorldArrays, table: Table, state: int, action: int) -> int:
    """−1 if the state lacks that action."""
    for pair in range(table.first_pair[state], table.first_pair[state + 1]):
        if world.action[pair] == action:
            return pair
    return -1


class PolicyCheck(NamedTuple):
    """Room for `is_optimal` to work in, by place: see `Policy.greedy`."""

    queue: Vector[int]
    mark: Vector[int]
    pair: Vector[int]
    offset: Vector[int]


def is_optimal(
    world: WorldArrays, table: Table, memory: Any, params: Parameters, check: PolicyCheck, greedy: Greedy
) -> bool:
    """Whether, from every start, the greedy policy takes only optimal actions, and ends or need not."""
    queue, mark = check.queue, check.mark
    size, done, optimal = 0, 0, True
    for index in range(len(world.starts)):
        if optimal and mark[world.starts[index]] == UNSEEN:
            queue[size], mark[world.starts[index]] = world.starts[index], SEEN
            size += 1
        while optimal and done < size:
            pair, offset = greedy(table, memory, params, queue[done])
            check.pair[queue[done]], check.offset[queue[done]] = pair, offset
            done += 1
            optimal = world.regret[pair] == 0.0
            for outcome in range(world.first_outcome[pair], world.first_outcome[pair + 1]):
                following = offset + world.successor[outcome]
                if not world.marks[outcome] & TERMINATED and mark[following] == UNSEEN:
                    queue[size], mark[following] = following, SEEN
                    size += 1
        if not optimal:
            break
    optimal = optimal and all_end(world, check, size)
    for index in range(size):
        mark[queue[index]] = UNSEEN
    return optimal


def all_end(world: WorldArrays, check: PolicyCheck, size: int) -> bool:
    """Whether the greedy policy can reach an ending, or a loop as good, from the first `size` places in the queue."""
    ending, before = 0, -1
    while before < ending < size:
        before = ending
        for index in range(size - 1, -1, -1):
            place = check.queue[index]
            if check.mark[place] == SEEN:
                pair = check.pair[place]
                for outcome in range(world.first_outcome[pair], world.first_outcome[pair + 1]):
                    over = world.may_loop[pair] or world.marks[outcome] & TERMINATED
                    if over or check.mark[check.offset[place] + world.successor[outcome]] == ENDS:
                        check.mark[place] = ENDS
                        ending += 1
                        break
    return ending == size

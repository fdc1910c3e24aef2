"""Drawing starts, and noticing when the greedy policy is optimal. Runs in both engines."""

from typing import Any, NamedTuple

from tsdt_tui.engine.world_arrays import Model
from tsdt_tui.learners.parts.events import TERMINATED
from tsdt_tui.learners.parts.policy import Greedy
from tsdt_tui.learners.parts.table import Rates, Table, Vector

UNSEEN, SEEN, ENDS = range(3)


def draw_start(model: Model, draw: int) -> int:
    index = draw * len(model.starts) >> 32  # already right when the starts are equally likely
    while draw >= model.start_threshold[index]:
        index += 1
    while index and draw < model.start_threshold[index - 1]:
        index -= 1
    return model.starts[index]


def pair_for(model: Model, table: Table, state: int, action: int) -> int:
    """−1 if the state lacks that action."""
    for pair in range(table.first_pair[state], table.first_pair[state + 1]):
        if model.action[pair] == action:
            return pair
    return -1


class PolicyCheck(NamedTuple):
    """Room for `is_optimal` to work in, by place: see `Policy.greedy`."""

    queue: Vector[int]
    mark: Vector[int]
    pair: Vector[int]
    offset: Vector[int]


def is_optimal(model: Model, table: Table, memory: Any, rates: Rates, check: PolicyCheck, greedy: Greedy) -> bool:
    """Whether, from every start, the greedy policy takes only optimal actions, and ends or need not."""
    queue, mark = check.queue, check.mark
    size, done, optimal = 0, 0, True
    for index in range(len(model.starts)):
        if optimal and mark[model.starts[index]] == UNSEEN:
            queue[size], mark[model.starts[index]] = model.starts[index], SEEN
            size += 1
        while optimal and done < size:
            pair, offset = greedy(table, memory, rates, queue[done])
            check.pair[queue[done]], check.offset[queue[done]] = pair, offset
            done += 1
            optimal = model.regret[pair] == 0.0
            for outcome in range(model.first_outcome[pair], model.first_outcome[pair + 1]):
                following = offset + model.successor[outcome]
                if not model.marks[outcome] & TERMINATED and mark[following] == UNSEEN:
                    queue[size], mark[following] = following, SEEN
                    size += 1
        if not optimal:
            break
    optimal = optimal and all_end(model, check, size)
    for index in range(size):
        mark[queue[index]] = UNSEEN
    return optimal


def all_end(model: Model, check: PolicyCheck, size: int) -> bool:
    """Whether the greedy policy can reach an ending, or a loop as good, from the first `size` places in the queue."""
    ending, before = 0, -1
    while before < ending < size:
        before = ending
        for index in range(size - 1, -1, -1):
            place = check.queue[index]
            if check.mark[place] == SEEN:
                pair = check.pair[place]
                for outcome in range(model.first_outcome[pair], model.first_outcome[pair + 1]):
                    over = model.may_loop[pair] or model.marks[outcome] & TERMINATED
                    if over or check.mark[check.offset[place] + model.successor[outcome]] == ENDS:
                        check.mark[place] = ENDS
                        ending += 1
                        break
    return ending == size

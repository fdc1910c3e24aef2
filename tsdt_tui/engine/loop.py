"""The agent–world loop. This one function is interpreted, and is also what numba compiles."""

from collections.abc import Callable
from typing import Any

from tsdt_tui.engine import progress as at
from tsdt_tui.engine.optimality import PolicyCheck, draw_start, is_optimal, pair_for
from tsdt_tui.engine.progress import Progress, finish_episode, report_episode
from tsdt_tui.engine.random_stream import EXPLORE, OUTCOME, PER_STEP, PICK, START
from tsdt_tui.engine.transitions import Transitions
from tsdt_tui.engine.world_arrays import WorldArrays
from tsdt_tui.learners.parts import events as event
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.policy import decayed
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import (
    EVENTS,
    LOGGED,
    OLDEST,
    OPTIMAL,
    STEP,
    Parameters,
    Table,
    Vector,
    first_greedy,
    prefetch,
)

LOG_PAUSE = 1 << 15
"""The loop returns early once it has logged this many probed writes."""
OUTCOME_EVENTS = event.ENDED | event.SLIP | event.FALL
RARE = event.OVERSHOT | event.DIVERGED | event.GREEDY_MOVED | event.CHANGED | event.UNCHANGED

Loop = Callable[..., int]


def make_loop(learner: Learner) -> Loop:
    learn, looks_ahead, (choose, greedy) = learner.learn, learner.looks_ahead, learner.policy

    def loop(
        world: WorldArrays,
        table: Table,
        params: Parameters,
        progress: Progress,
        check: PolicyCheck,
        memory: Any,
        collected: Transitions,
        draws: Vector[int],
        transitions: Transitions | None,
        steps: int,
        last_episode: int,
        forced: int,
        journal: Journal | None,
    ) -> int:
        """Take up to `steps` steps, the agent's own or those of `transitions`. Returns how many it took."""
        clock, measures, status = progress.clock, progress.measures, table.status
        began, episodes, age = clock[at.STEPS], clock[at.EPISODES], clock[at.AGE]
        pair, exploring, successor = clock[at.PAIR], clock[at.EXPLORING], clock[at.ARRIVAL]
        epsilon, suboptimality, length = measures[at.EPSILON], measures[at.SUBOPTIMALITY], clock[at.PATH]
        earned = measures[at.EARNED]
        visits, slot_visits, slot, taken_at = progress.visits, table.visits, table.slot, table.taken_at
        collecting, done, going = len(collected.pair) > 0, 0, episodes < last_episode

        while going and done < steps:
            now, soon = PER_STEP * done, PER_STEP * (done + 1)
            explore, pick = draws[soon + EXPLORE], draws[soon + PICK]
            if transitions is None:
                outcome = pair
                if not world.deterministic:
                    outcome = world.first_outcome[pair]
                    while draws[now + OUTCOME] >= world.threshold[outcome]:
                        outcome += 1
                reward, successor = world.reward[outcome], world.successor[outcome]
                events, next_pair = world.marks[outcome] | exploring, -1
                if not events & event.TERMINATED:
                    if age + 1 >= world.max_steps:
                        events |= event.TRUNCATED
                    if looks_ahead:
                        free = forced < 0 or events & event.TRUNCATED
                        wanted = -1 if free else pair_for(world, table, successor, forced)
                        next_pair, exploring = choose(table, memory, params, successor, epsilon, explore, pick, wanted)
            else:
                pair, reward, successor = transitions.pair[done], transitions.reward[done], transitions.successor[done]
                events, next_pair = transitions.events[done] & OUTCOME_EVENTS, transitions.next_pair[done]
                events |= choose(table, memory, params, world.state_of[pair], epsilon, explore, pick, pair)[1]
                if events & event.TERMINATED:
                    next_pair = -1
                elif looks_ahead and next_pair < 0:
                    next_pair = first_greedy(table, successor)

            if table.large:  # what the next step reads, whichever action it takes
                ahead = table.first_pair[successor]
                prefetch((world.reward, world.successor, world.marks, world.regret, world.state_of), ahead)
                prefetch((visits, slot_visits, table.q, taken_at), ahead)
            suboptimality += world.regret[pair]
            earned += reward
            visits[pair] += 1
            slot_visits[slot[pair]] += 1
            taken_at[pair] = began + done + 1
            status[EVENTS] = 0
            if table.probed:
                status[STEP] = status[OLDEST] = began + done + 1
                table.probe.digest[0] = 0.0
            terminated, truncated = events & event.TERMINATED != 0, events & event.TRUNCATED != 0
            state, draw = world.state_of[pair], draws[now + START]
            step = Step(state, pair, reward, successor, next_pair, age == 0, terminated, truncated, epsilon, draw)
            learn(table, memory, params, step, journal)

            progress.path[age & (at.PATH_STEPS - 1)] = pair << at.PATH_SHIFT | events
            events |= status[EVENTS]
            age, done = age + 1, done + 1
            length, taken = age, pair
            if events & RARE:
                note_troubles(progress, events, began + done)
                if events & event.GREEDY_MOVED:
                    was, status[OPTIMAL] = status[OPTIMAL], is_optimal(world, table, memory, params, check, greedy)
                    events |= event.BECAME_OPTIMAL * (status[OPTIMAL] > was)
                going = not events & event.DIVERGED and status[LOGGED] < LOG_PAUSE
            if terminated or truncated:
                episodes += 1
                finish_episode(progress, episodes, suboptimality)
                if table.probed:
                    report_episode(table, suboptimality, earned, age)
                epsilon = decayed(epsilon, world.epsilon_decay, world.epsilon_min)
                age, suboptimality, earned, going = 0, 0.0, 0.0, going and episodes < last_episode

            if transitions is None:
                if age and looks_ahead:
                    pair = next_pair
                else:
                    state = successor if age else draw_start(world, draws[soon + START])
                    wanted = -1 if forced < 0 else pair_for(world, table, state, forced)
                    pair, exploring = choose(table, memory, params, state, epsilon, explore, pick, wanted)
                    next_pair = pair if age else next_pair
            if collecting:
                row = done - 1
                collected.pair[row], collected.reward[row], collected.successor[row] = taken, reward, successor
                collected.next_pair[row], collected.events[row] = next_pair, events
                collected.digest[row] = table.probe.digest[0]
            if journal is not None:
                journal.took(step, events)

        clock[at.STEPS], clock[at.EPISODES], clock[at.AGE] = began + done, episodes, age
        clock[at.PAIR], clock[at.EXPLORING], clock[at.ARRIVAL] = pair, exploring, successor
        measures[at.EPSILON], measures[at.SUBOPTIMALITY], clock[at.PATH] = epsilon, suboptimality, length
        measures[at.EARNED] = earned
        return done

    return loop


def note_troubles(progress: Progress, events: int, step: int) -> None:
    if events & event.OVERSHOT and not progress.clock[at.OVERSHOT_AT]:
        progress.clock[at.OVERSHOT_AT] = step
    if events & event.DIVERGED:
        progress.clock[at.DIVERGED_AT] = step

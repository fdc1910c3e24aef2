"""The agent–world loop. This one function is interpreted, and is also what numba compiles."""

from collections.abc import Callable
from typing import Any

from tsdt_tui.engine import progress as at
from tsdt_tui.engine.optimality import PolicyCheck, draw_start, is_optimal, pair_for
from tsdt_tui.engine.progress import Progress, finish_episode
from tsdt_tui.engine.random_stream import EXPLORE, OUTCOME, PER_STEP, PICK, START
from tsdt_tui.engine.transitions import Transitions
from tsdt_tui.engine.world_arrays import Model
from tsdt_tui.learners.parts import events as event
from tsdt_tui.learners.parts.journal import Journal
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.step import Step
from tsdt_tui.learners.parts.table import EVENTS, LOGGED, OPTIMAL, STEP, Rates, Table, Vector, first_greedy, prefetch

LOG_PAUSE = 1 << 15
"""The loop returns early once it has logged this many watched writes."""
SCRIPTED = event.ENDED | event.SLIP | event.FALL
RARE = event.OVERSHOT | event.DIVERGED | event.GREEDY_MOVED | event.CHANGED | event.PASSED_OVER

Loop = Callable[..., int]


def make_loop(learner: Learner) -> Loop:
    learn, looks_ahead, (choose, greedy) = learner.learn, learner.looks_ahead, learner.policy

    def loop(
        model: Model,
        table: Table,
        rates: Rates,
        progress: Progress,
        check: PolicyCheck,
        memory: Any,
        transitions: Transitions,
        draws: Vector[int],
        script: Transitions | None,
        steps: int,
        last_episode: int,
        forced: int,
        journal: Journal | None,
    ) -> int:
        """Take up to `steps` steps, the agent's own or those of `script`. Returns how many it took."""
        clock, measures, status = progress.clock, progress.measures, table.status
        began, episodes, age = clock[at.STEPS], clock[at.EPISODES], clock[at.AGE]
        pair, exploring, successor = clock[at.PAIR], clock[at.EXPLORING], clock[at.ARRIVAL]
        epsilon, suboptimality, length = measures[at.EPSILON], measures[at.SUBOPTIMALITY], clock[at.PATH]
        collecting, done, going = len(transitions.pair) > 0, 0, episodes < last_episode

        while going and done < steps:
            now, soon = PER_STEP * done, PER_STEP * (done + 1)
            explore, pick = draws[soon + EXPLORE], draws[soon + PICK]
            if script is None:
                outcome = pair
                if not model.deterministic:
                    outcome = model.first_outcome[pair]
                    while draws[now + OUTCOME] >= model.threshold[outcome]:
                        outcome += 1
                reward, successor = model.reward[outcome], model.successor[outcome]
                events, next_pair = model.marks[outcome] | exploring, -1
                if not events & event.TERMINATED:
                    if age + 1 >= model.max_steps:
                        events |= event.TRUNCATED
                    if looks_ahead:
                        free = forced < 0 or events & event.TRUNCATED
                        wanted = -1 if free else pair_for(model, table, successor, forced)
                        next_pair, exploring = choose(table, memory, rates, successor, epsilon, explore, pick, wanted)
            else:
                pair, reward, successor = script.pair[done], script.reward[done], script.successor[done]
                events, next_pair = script.events[done] & SCRIPTED, script.next_pair[done]
                events |= choose(table, memory, rates, model.state_of[pair], epsilon, explore, pick, pair)[1]
                if events & event.TERMINATED:
                    next_pair = -1
                elif looks_ahead and next_pair < 0:
                    next_pair = first_greedy(table, successor)

            if table.large:  # what the next step reads, whichever action it takes
                ahead = table.first_pair[successor]
                prefetch((model.reward, model.successor, model.marks, model.regret, model.state_of), ahead)
                prefetch((progress.visits, table.visits, table.q), ahead)
            suboptimality += model.regret[pair]
            progress.visits[pair] += 1
            table.visits[table.slot[pair]] += 1
            status[EVENTS] = 0
            if table.watching:
                status[STEP], table.watch.digest[0] = began + done + 1, 0.0
            terminated, truncated = events & event.TERMINATED != 0, events & event.TRUNCATED != 0
            state, draw = model.state_of[pair], draws[now + START]
            step = Step(state, pair, reward, successor, next_pair, age == 0, terminated, truncated, epsilon, draw)
            learn(table, memory, rates, step, journal)

            progress.path[age & (at.PATH_STEPS - 1)] = pair << at.PATH_SHIFT | events
            events |= status[EVENTS]
            age, done = age + 1, done + 1
            length, taken = age, pair
            if events & RARE:
                note_troubles(progress, events, began + done)
                if events & event.GREEDY_MOVED:
                    was, status[OPTIMAL] = status[OPTIMAL], is_optimal(model, table, memory, rates, check, greedy)
                    events |= event.BECAME_OPTIMAL * (status[OPTIMAL] > was)
                going = not events & event.DIVERGED and status[LOGGED] < LOG_PAUSE
            if terminated or truncated:
                episodes += 1
                finish_episode(progress, episodes, suboptimality)
                epsilon = max(epsilon * model.epsilon_decay, min(epsilon, model.epsilon_min))
                age, suboptimality, going = 0, 0.0, going and episodes < last_episode

            if script is None:
                if age and looks_ahead:
                    pair = next_pair
                else:
                    state = successor if age else draw_start(model, draws[soon + START])
                    wanted = -1 if forced < 0 else pair_for(model, table, state, forced)
                    pair, exploring = choose(table, memory, rates, state, epsilon, explore, pick, wanted)
                    next_pair = pair if age else next_pair
            if collecting:
                row = done - 1
                transitions.pair[row], transitions.reward[row], transitions.successor[row] = taken, reward, successor
                transitions.next_pair[row], transitions.events[row], transitions.digest[row] = (
                    next_pair,
                    events,
                    table.watch.digest[0],
                )
            if journal is not None:
                journal.took(step, events)

        clock[at.STEPS], clock[at.EPISODES], clock[at.AGE] = began + done, episodes, age
        clock[at.PAIR], clock[at.EXPLORING], clock[at.ARRIVAL] = pair, exploring, successor
        measures[at.EPSILON], measures[at.SUBOPTIMALITY], clock[at.PATH] = epsilon, suboptimality, length
        return done

    return loop


def note_troubles(progress: Progress, events: int, step: int) -> None:
    if events & event.OVERSHOT and not progress.clock[at.OVERSHOT_AT]:
        progress.clock[at.OVERSHOT_AT] = step
    if events & event.DIVERGED:
        progress.clock[at.DIVERGED_AT] = step

"""First-visit Monte Carlo control.

An entry sums the rewards up to the next entry's visit, so that memory does not grow with an episode's length.
"""

from typing import Any, NamedTuple

from tsdt_tui.learners.parts.learner import Entries, Learner
from tsdt_tui.learners.parts.pseudocode import Column, Line, take_action
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import ENTRIES, Factors, Parameters, Table, Vector, assign, step_size, value
from tsdt_tui.learners.parts.trace import LENGTH, Trace, TraceMemory, add, holds, renew
from tsdt_tui.worlds.world import World


class Episode(NamedTuple):
    trace: Trace
    """The first visits."""
    rewards: Vector[float]
    """By pair: the discounted sum from its first visit up to the next pair's."""
    discount: Factors
    """By pair: γ to the power of that many steps."""


def learn(table: Table, episode: Episode, params: Parameters, step: Step, journal: Journal | None) -> None:
    visits = episode.trace
    renew(visits, params, step)
    first = not holds(visits, step.pair)
    if first:  # 2
        add(visits, step.pair)
        episode.rewards[step.pair], episode.discount[step.pair] = 0.0, 1.0
    table.visits[table.slot[step.pair]] -= 1  # n counts returns, so that an α of 1/n takes their mean
    pair, table.status[ENTRIES] = visits.older[visits.end], visits.counters[LENGTH]
    episode.rewards[pair] += episode.discount[pair] * step.reward  # 3
    episode.discount[pair] *= params.gamma
    if journal is not None:
        journal.note(first=first, newest=pair, gathered=episode.rewards[pair])
    if step.terminated or step.truncated:
        learn_from_returns(table, episode, params, journal)


def learn_from_returns(table: Table, episode: Episode, params: Parameters, journal: Journal | None) -> None:
    visits = episode.trace
    pair, later = visits.older[visits.end], 0.0
    while pair != visits.end:  # 4
        total = episode.rewards[pair] + episode.discount[pair] * later  # 5
        table.visits[table.slot[pair]] += 1
        q, alpha = value(table, pair), step_size(table, params, pair)
        assign(table, pair, q + alpha * (total - q), journal)  # 6
        if journal is not None:
            journal.detail(R=episode.rewards[pair], discount=episode.discount[pair], later=later, G=total, alpha=alpha)
        pair, later = visits.older[pair], total


class EpisodeMemory(TraceMemory):
    def __init__(self, world: World) -> None:
        super().__init__(world, R=float, discount=float)

    def arrays(self, steps: int) -> Any:
        return Episode(self.trace, *self.fields.values())

    def entries(self) -> Entries:
        """With each one's return so far."""
        entries, total, returns = super().entries(), 0.0, []
        for rewards, discount in zip(*(field[entries.pairs].tolist() for field in self.fields.values()), strict=True):
            returns.append(total := rewards + discount * total)
        return Entries(entries.pairs, lambda place: entries.values(place) | {"G": returns[place]})


MONTE_CARLO = Learner(
    name="monte-carlo",
    title="Monte Carlo",
    about="Waits for the episode's end, then learns from whole returns.",
    learn=learn,
    memory=EpisodeMemory,
    source="our numbering",
    code=(
        take_action(1),
        Line(2, "if a first visit: add (s,a)", "{first:a first visit: add|not a first visit of} {pair:pair}"),
        Line(3, "add r, discounted, to the newest R", "R{newest:pair} is now {gathered}"),
        Line(4, "at the end, each entry, newest first:", "at the end, entry {entry:pair}:"),
        Line(5, "  G ← R + γ^steps·G", "  G = {R} + {discount}·{later} = {G}"),
        Line(6, "  Q(s,a) ← Q(s,a) + α·(G − Q(s,a))", "  Q = {before} + {alpha}·({G} − {before}) = {after}"),
    ),
    columns=(
        Column("R", "R", "the discounted rewards from this first visit up to the next"),
        Column("G", "G", "the return: all the discounted rewards since this first visit"),
    ),
    keeps="episode",
    end_episode=learn_from_returns,
)

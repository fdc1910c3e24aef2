"""Worked examples, as transitions: the paper's on the three-state world, and a ride in the taxi."""

from collections.abc import Sequence
from dataclasses import dataclass

from tsdt_tui.arrays import Floats
from tsdt_tui.debugger.naming import value_name
from tsdt_tui.engine.setup import Setup
from tsdt_tui.engine.transitions import Transitions, of_rows
from tsdt_tui.learners.parts.step import Journal
from tsdt_tui.text import number, plain
from tsdt_tui.worlds.hierarchy import Hierarchy
from tsdt_tui.worlds.loading import built_in
from tsdt_tui.worlds.world import TERMINATED, PairName, World


@dataclass(frozen=True)
class Example:
    name: str
    about: str
    episodes: tuple[str, ...]
    """The actions of each episode, from `start`."""
    key_values: tuple[PairName, ...]
    """The values that make its point."""
    hints: tuple[str, ...]
    """What to notice at each step. They hold for every learner; the numbers beside them come from the run."""
    trace: str = "keep-siblings"
    shared: tuple[tuple[PairName, ...], ...] = ()
    place: str = "three-states"
    start: str = "A"
    learners: tuple[str, ...] = ("tsdt",)
    """These learners run it, unless the user names others."""
    follows_one_value: bool = False
    """Whether that value is selected and named in every caption, in place of all that a step changes."""

    def world(self) -> World:
        return built_in(self.place).sharing(self.shared) if self.shared else built_in(self.place)

    def transitions(self) -> Transitions:
        world, rows = self.world(), []
        for episode in self.episodes:
            pairs, state = [], self.start
            for action in episode.split():
                pairs.append(world.find_pair(state, action))
                state = world.states[world.successor[pairs[-1]]]
            for pair, next_pair in zip(pairs, [*pairs[1:], -1], strict=True):
                terminated = world.marks[pair] & TERMINATED
                rows.append((pair, world.reward[pair], world.successor[pair], next_pair, terminated))
        return of_rows(rows)

    def key_pairs(self, world: World) -> list[int]:
        """Find the pairs that make its point: a hierarchy's in a hierarchy, and else the world's."""
        pairs = [pair for name in self.key_values if (pair := world.lookup(name)) is not None]
        return [pair for pair in pairs if not isinstance(world, Hierarchy) or pair >= world.base.pairs]

    def caption(self, step: int, journal: Journal | None, runs: Sequence[tuple[Setup, Floats]], focus: int = 0) -> str:
        """Say what to notice at a step. `runs` have each learner's Q, and `journal` is that of the one in focus."""
        if journal is None:
            rides = "; ".join(f"{self.start} {episode}" for episode in self.episodes)
            return self.about if self.follows_one_value else f"{self.about} Episodes: {rides}."
        titles = [plain(setup.learner.title) for setup, _ in runs]
        if self.follows_one_value:
            values = [_start_value(setup.value_space, q, self.key_pairs(setup.value_space)[0]) for setup, q in runs]
            listed = ", ".join(f"{title} {value}" for title, value in zip(titles, values, strict=True))
            return f"{self.hints[step - 1]} The start is worth: {listed}."
        changes = [
            f"{value_name(runs[focus][0].value_space, update.pair)} {number(update.before)} → {number(update.after)}"
            for update in journal.updates
            if update.after != update.before
        ]
        who = titles[focus] if runs[1:] else "Here"
        return f"{self.hints[step - 1]} {who}: {', '.join(changes) or 'no value changes'}."


def _start_value(world: World, q: Floats, pair: int) -> str:
    if isinstance(world, Hierarchy) and world.decomposed:
        return f"{number(world.whole_values(q)[pair])} (C {number(q[pair])})"
    return number(q[pair])


_FIRST_EPISODE = (
    "The first move costs 1, and nothing is known yet of C.",
    "C pays 1 and the episode ends. A trace passes that back to (A, C) at once.",
    "A new episode, with an empty trace. The trace gets (A, C) again.",
)
_DETOUR = "C → B looks worse than the known exit: Watkins cuts its trace, Optimistic marks it, TSDT keeps it."
_RIDE = "north pickup putdown"

EXAMPLES = {
    example.name: example
    for example in (
        Example(
            "longer-traces",
            "A trace that survives an exploring move learns from what the move finds.",
            ("C 1", "C 10"),
            (("A", "C"),),
            (
                *_FIRST_EPISODE,
                "Trying 10 is exploring. Watkins has cut (A, C) and cannot tell it; the others can.",
            ),
        ),
        Example(
            "second-difference",
            "TSDT redoes each backup, so a detour is not charged to the moves before it.",
            ("C 1", "C B C 10"),
            (("B", "C"), ("C", "B"), ("A", "C")),
            (
                *_FIRST_EPISODE,
                _DETOUR,
                "Back in C, where V is already 1. The paper's text has −1 and −2 here; its algorithms do not.",
                "The 10 travels back. Optimistic charges (A, C) for the detour; TSDT uses V(C) and does not.",
            ),
        ),
        Example(
            "shared-value",
            "(A, C) and (B, C) share one Q-value, and an eligibility trace counts δ twice.",
            ("C 1", "C B C 10"),
            (("A", "C"),),
            (
                *_FIRST_EPISODE,
                _DETOUR,
                "(B, C) joins the trace. Unless it was cut, the shared value is now in it twice.",
                "Optimistic adds the same δ once for each entry. TSDT's second entry finds δ² = 0.",
            ),
            shared=((("A", "C"), ("B", "C")),),
        ),
        Example(
            "overshoot",
            "Algorithm 1 as printed learns a value that no return can reach. This example is not the paper's.",
            ("B C 10", "C A B A C 10"),
            (("C", "A"),),
            (
                "The first move costs 1.",
                "So does the second.",
                "C pays 10, and a trace passes it back to both moves.",
                "A new episode. A → C is untried, so it is an exploring move.",
                "C → A explores too. Watch this entry, (C, A).",
                "A → B explores. Optimistic marks (C, A) and refuses its update; as printed, E loses δon.",
                "Without that δon, E no longer telescopes, and the printed Optimistic takes the gap for a gain.",
                "Back to C. A value that is too high gets passed back like any other.",
                "No return here exceeds 10. Compare Q(C, A) under optimistic and optimistic-corrected.",
            ),
            trace="replacing",
        ),
        Example(
            "short-ride",
            "One short ride: north, pickup, putdown. With a trace its reward reaches the root's first choice at once, "
            "and without one over several episodes. This example is not the paper's.",
            (_RIDE, _RIDE, f"pickup west east west south north {_RIDE}"),
            (("root, r1c0 R>R", "get"), ("r1c0 R>R", "north")),
            (
                "The root runs get, and get runs navigate(R), which one move finishes.",
                "The pickup finishes get.",
                "The delivery pays 19. A trace takes that back to the start at once.",
                "The same ride again. Beside three untried moves, north now looks like exploring.",
                "Without a trace, the 19 has gone back one choice, to the pickup.",
                "The second ride is over.",
                "A third ride first tries all that is untried. A wrong pickup costs 10.",
                "It tries west, into the wall.",
                "It tries east.",
                "It comes back.",
                "It tries south.",
                "It comes back, and has tried everything.",
                "Now north is greedy at every level, so the root may learn from it.",
                "The pickup again.",
                "Done. The ride is worth −1 − 1 + 19 = 17.",
            ),
            trace="replacing",
            place="taxi",
            start="r1c0 R>R",
            learners=("hierarchical-tsdt", "hierarchical-q"),
            follows_one_value=True,
        ),
    )
}

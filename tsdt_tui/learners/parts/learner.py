"""What the rest of the program knows about a learner."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from tsdt_tui.arrays import Ints
from tsdt_tui.learners.parts.policy import EPSILON_GREEDY, Policy
from tsdt_tui.learners.parts.pseudocode import Column, Line
from tsdt_tui.learners.parts.step import Journal, Step, Value
from tsdt_tui.learners.parts.table import Parameters, Table
from tsdt_tui.worlds.world import World

Replace = Callable[[Hashable, float], float]
Param = float | int | bool | str


class Entry(NamedTuple):
    pair: int
    values: dict[str, Value]


class Entries(Sequence[Entry]):
    """A copy of a trace or a queue. An entry is built only when it is read, from the `values` of its place."""

    def __init__(self, pairs: Ints, values: Callable[[int], dict[str, Value]]) -> None:
        self.pairs, self.values = pairs, values

    def __len__(self) -> int:
        return len(self.pairs)

    def __getitem__(self, place: int) -> Entry:  # type: ignore[override]
        return Entry(self.pairs.item(place), self.values(place))


class Memory:
    """What a learner keeps besides Q. This base keeps nothing."""

    def __init__(self, world: World) -> None:
        pass

    def arrays(self, steps: int) -> Any:
        """What `learn` is handed, with room for that many more steps."""
        return None

    def entries(self) -> Sequence[Entry]:
        """The trace, newest first, or the queue, as `Entries`. A memory that keeps neither gives an empty list."""
        return []

    def replace_numbers(self, replace: Replace) -> None:
        """Put `replace(kind, number)` in the place of each float that is not in `arrays`. Only a user's has any."""

    def numbers(self) -> list[tuple[Hashable, float]]:
        """Those floats, with their kinds."""
        found = []

        def note(kind: Hashable, number: float) -> float:
            found.append((kind, number))
            return number

        self.replace_numbers(note)
        return found

    def save(self) -> tuple[object, int]:
        """A copy of the contents, and about how many bytes it takes."""
        return None, 0

    def restore(self, saved: Any) -> None:
        pass


@dataclass(frozen=True)
class Learner:
    name: str
    title: str
    about: str
    learn: Callable[[Table, Any, Parameters, Step, Journal | None], None]
    source: str
    """Where the pseudocode and its line numbers come from."""
    code: tuple[Line, ...]
    columns: tuple[Column, ...]
    memory: Callable[..., Memory] = Memory
    """It is called with the world, and with any of `params` that are set."""
    options: frozenset[str] = frozenset()
    """The settings that it takes besides those of every learner. `accumulating` stands for that kind of trace."""
    params: Mapping[str, Param] = field(default_factory=dict, compare=False)
    """The settings that a user's learner declares for itself, with their defaults."""
    looks_ahead: bool = False
    """Whether it chooses a′ before the update."""
    compiles: bool = True
    has_alpha: bool = True
    events: int = 0
    """Its own, among those that only some learners have."""
    keeps: Literal["trace", "queue", "episode", "steps"] = "trace"
    """What the entries of its memory are."""
    weight: Callable[[float, float], float] | None = None
    """The c by which an action multiplies the trace, from π(a|s) and μ(a|s), if the learner has one."""
    end_episode: Callable[[Table, Any, Parameters, Journal | None], None] | None = None
    """What `learn` does last in an episode's last step, for a caller that finds out about the end only later."""
    policy: Policy = EPSILON_GREEDY
    task_values: Literal["whole", "completion"] | None = None
    """What it holds for a task's child, if it learns in a task graph. Its table and memory are then a `Hierarchy`'s."""
    level_lines: tuple[str, ...] = ()
    """An update in one line, to stand beside its task, as in `Line.worked`. For each there are three, ever shorter."""

"""A run or a solution, for people to read."""

from collections.abc import Mapping
from typing import Any

from rich.table import Column, Table
from rich.text import Text

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.cli.output import console, plain_table, print_json
from tsdt_tui.debugger.naming import action_name, arrow, state_name
from tsdt_tui.debugger.timeline import Timeline
from tsdt_tui.engine.progress import WINDOW
from tsdt_tui.engine.results import quality_of, result_of, strict
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import Setup
from tsdt_tui.text import count, fitted, number, plain
from tsdt_tui.worlds.hierarchy import Hierarchy
from tsdt_tui.worlds.solver.solving import quickest_policy, value_within
from tsdt_tui.worlds.world import World

MOST_STATES = 40
MOST_COLUMNS = 16
"""A wider grid is printed without its values."""
_STYLES = {"G": "bold green", "C": "red", "#": "dim", "E": "dim"}


def print_runs(timeline: Timeline, *, as_json: bool, more: Mapping[str, Any] = {}) -> None:
    """The runs of a watched script come after its verdict, which has their rates. `more` goes into the JSON."""
    if as_json:
        first, *others = (strict(result_of(run)) for run in timeline.group.runs)
        print_json(first | ({"compared": others} if others else {}) | dict(more))
        return
    watched = timeline.scenario.watched
    if watched:
        print(*watched.verdict, sep="\n")
        for step, name, advice, line, details in watched.faults:
            print(f"Fault at step {step:,}: {name}", *filter(None, (line, *details, advice)), sep="\n  ")
    for index, run in enumerate(timeline.group.runs):
        if index or watched:
            print()
        print_run(run, with_rates=not watched)


def print_run(run: Run, *, with_rates: bool = True) -> None:
    setup, out = run.setup, console()
    out.print(Text(f"{plain(setup.learner.title)} on {_title(setup)}", "bold"))
    if with_rates:
        out.print(" · ".join(_parameters(run)))

    out.print(f"\n{count(run.episodes, 'episode')}, {count(run.steps, 'step')}")
    if run.overshot_at and setup.solution:
        best = number(setup.solution.best_return)
        out.print(f"Overshot at step {run.overshot_at:,}: a Q-value passed {best}, the largest possible return.")
    if run.diverged_at:
        out.print(f"Diverged at step {run.diverged_at:,}: a Q-value stopped being finite.", style="bold red")
    if run.episodes and setup.solution:
        latest = count(min(run.episodes, WINDOW), "episode")
        out.print(f"Suboptimality {number(run.suboptimality()[-WINDOW:].mean())} an episode, over the last {latest}")
    if quality := str(quality_of(run)):
        out.print(f"Greedy policy: {quality.removeprefix('policy ')}")
    if isinstance(table := setup.value_space, Hierarchy):
        q, policy = table.at_root(table.whole_values(run.q))
        mean = number(float(setup.world.state_values(q) @ setup.world.start), 6)
        optimum = f", and of V*: {number(setup.solution.start_value, 6)}" if setup.solution else ""
        out.print(f"Mean of the root's V over the starts: {mean}{optimum}")
        _print_policy(setup.world, q, policy, "V")
    else:
        _print_policy(setup.world, run.q, setup.world.greedy(run.q), "V")


def print_measures(measures: Mapping[str, list[float]]) -> None:
    """`--json` has every episode."""
    table = plain_table("an episode's", *(Column(head, justify="right") for head in ("mean", "least", "most", "last")))
    for name, values in measures.items():
        table.add_row(
            name, *map(number, (sum(values) / len(values), min(values), max(values), values[-1]) if values else ())
        )
    console().print("", table, sep="\n")


def print_solution(setup: Setup, *, limited: bool) -> None:
    assert setup.solution is not None
    settings, out = setup.settings, console()
    out.print(f"Optimal values of {_title(setup)}", style="bold")
    out.print(" · ".join([f"γ {number(settings.gamma)}", *_noise(setup)]) + "\n")
    out.print(f"Mean of V* over the starts: {number(setup.solution.start_value, 8)}")
    if limited or setup.world.max_steps:
        within = value_within(setup.world, settings.gamma, settings.max_steps)
        most = "too long to compute" if within is None else number(within, 8)
        out.print(f"Within the time limit of {count(settings.max_steps, 'step')}: {most}")
    _print_policy(setup.world, setup.solution.q, quickest_policy(setup.world, settings.gamma), "V*")


def _parameters(run: Run) -> list[str]:
    """The settings that have an effect on this run."""
    settings, learner = run.setup.settings, run.setup.learner
    has_target = "target_epsilon" in learner.options
    rates = (
        ("α", settings.alpha, learner.has_alpha),
        ("γ", settings.gamma, True),
        ("λ", settings.lam, "lam" in learner.options),
        ("n", settings.n, "n" in learner.options),
        ("ε", settings.epsilon, has_target or not run.offline),
        ("target ε", settings.target_epsilon, has_target),
    )
    facts = [f"{name} {value if isinstance(value, str) else number(value)}" for name, value, used in rates if used]
    facts += [name for name, on in (("polling", settings.polling), ("no abstraction", settings.no_abstraction)) if on]
    facts += [f"share {settings.share}"] * (settings.share != "none")
    return facts if run.offline else [*facts, *_noise(run.setup), f"seed {settings.seed}"]


def _noise(setup: Setup) -> list[str]:
    return [f"noise {number(setup.settings.noise)}"] if setup.world.plan else []


def _title(setup: Setup) -> str:
    name = plain(setup.world.name)
    return f"{name} (a reconstruction of the paper's)" if setup.world.name == "cliff" else name


def _print_policy(world: World, q: Floats, greedy: Ints, symbol: str) -> None:
    out, values = console(), world.state_values(q)
    if (grid := world.grid) and world.has_choices:
        width = 6 if grid.width <= MOST_COLUMNS else 0
        out.print(f"\nGreedy action{f' and {symbol}' if width else ''} of each cell:")
        for row, kinds in enumerate(grid.rows):
            line = Text()
            for state, kind in enumerate(kinds, row * grid.width):
                if kind in _STYLES or greedy[state] < 0:
                    line.append(f" {kind} ".ljust(2 + width)[: 2 + width], _STYLES.get(kind))
                else:
                    line.append(f" {arrow(world, greedy[state])}", "bold")
                    line.append(f" {fitted(values[state], 5):<5}"[:width], "dim")
            line.rstrip()
            out.print(line, soft_wrap=True)
        if world.plan and world.plan.wind:
            out.print("".join(f" {each}".ljust(2 + width) for each in world.plan.wind) + " wind", soft_wrap=True)
        return
    table = Table("state", "greedy action", symbol, box=None, pad_edge=False)
    for state in world.live[:MOST_STATES]:
        table.add_row(
            *map(Text, (state_name(world, state), action_name(world, greedy[state]), number(values[state], 6)))
        )
    out.print("", table, sep="\n")
    if len(world.live) > MOST_STATES:
        out.print(f"… and {len(world.live) - MOST_STATES:,} more states; --json has them all.")

"""A step's journal in words, and as pseudocode with the real numbers in place. Nothing is computed here."""

import string
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from tsdt_tui.debugger.naming import action_name, pair_name, short_action_name, state_name, task_name
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners.parts import events as event
from tsdt_tui.learners.parts.pseudocode import UNNUMBERED, Line
from tsdt_tui.learners.parts.step import Counted, Journal, Level, TraceChange, Update, Value
from tsdt_tui.text import MINUS, count, number, plain
from tsdt_tui.worlds.hierarchy import NO_TASK, Hierarchy
from tsdt_tui.worlds.world import World

DECIDES = 3
MOST_TERMS = 6
_OF_EVENTS = {
    "weighted": (event.WEIGHTED, "Weighted by c = {c}: this action has π = {pi} and μ = {mu}."),
    "outcome": (
        event.NEW_OUTCOME,
        "A new outcome: only now, at try {tries}, has {pair:pair} led to {next_state:state}.",
    ),
    "emptied": (event.QUEUE_EMPTIED, "The queue has run empty: no change is pending."),
}


class Worked(NamedTuple):
    number: str
    code: str
    text: str | None
    """The line with its numbers, or None if it did not run."""
    per_entry: bool
    importance: int
    """How much it says about the new value: 0 for bookkeeping, up to `DECIDES`."""
    branches: bool
    """Whether it is a test that came out the unusual way."""


class Remark(NamedTuple):
    kind: str
    text: str


def worked(setup: Setup, journal: Journal | None, update: Update | None) -> list[Worked]:
    """The learner's pseudocode, with the numbers of the step and of one of its updates."""
    shared = _step_values(setup, journal) if journal else {}
    values = shared | _update_values(update) if update else shared
    lines, per_entry = [], False
    for line in setup.learner.code:
        per_entry = per_entry or bool({"entry", "before"} & _fields(line.worked))
        text = _fill(line.worked, values, setup.value_space) if update or not per_entry else None
        refused = update is not None and update.refused
        branches = text is not None and (text.endswith("? yes") or (refused and "refused" in text))
        importance = DECIDES if branches else _importance(line)
        label = {None: "+", UNNUMBERED: ""}.get(line.number, str(line.number))
        lines.append(Worked(label, line.text, text, per_entry, importance, branches))
    return lines


def in_one_line(setup: Setup, journal: Journal, update: Update) -> list[str]:
    """An update of a hierarchy, in ever fewer words."""
    values = _step_values(setup, journal) | _update_values(update)
    return [text for each in setup.learner.level_lines if (text := _fill(each, values, setup.value_space))]


def _importance(line: Line) -> int:
    if line.worked.endswith("{after}"):
        return DECIDES
    if line.text.lstrip().startswith(("δ", "else", "empty", "c ←", "G ←", "count")):
        return 2
    return 1 if "·" in line.worked else 0


def headline(world: World, journal: Journal) -> str:
    """Sum up a step as `r3c8 down → r4c8, reward −1, exploring`."""
    step = journal.step
    traits = (
        (event.EXPLORED, "exploring"),
        (event.SLIP, "slipped"),
        (event.FALL, "fell"),
        (event.TERMINATED, "episode over"),
        (event.TRUNCATED, "episode truncated"),
    )
    taken = f"{state_name(world, step.state)} {action_name(world, step.pair)}"
    move = f"{pair_name(world, step.pair) if world.action_words else taken} → {state_name(world, step.successor)}"
    return ", ".join(
        [move, f"reward {number(step.reward, sign=True)}", *(w for bit, w in traits if journal.events & bit)]
    )


def remarks(setup: Setup, journal: Journal) -> list[Remark]:
    """Say what happened to the trace in this step, and why."""
    world = setup.value_space
    said = [Remark(loss.reason, _trace_change(setup, journal, loss)) for loss in journal.trace_changes]
    if isinstance(world, Hierarchy):
        said += [Remark("refused", text) for text in [_levels_remark(world, journal)] if text]
    elif refused := [update for update in journal.updates if update.refused]:
        delta = refused[0].values.get("delta", 0.0)
        who = pair_name(world, refused[0].pair) + (f" and {len(refused) - 1} more" if refused[1:] else "")
        said.append(Remark("refused", f"Refused {who}: optimistic, and δ = {shown(delta)} is not above 0."))
    said += [Remark("twice", text) for text in [applied_twice(world, journal)] if text]
    if journal.events & event.DIVERGED:
        said.append(Remark("diverged", "Diverged: a Q-value is no longer finite, so the run stops here."))
    elif journal.events & event.OVERSHOT and setup.solution:
        best = number(setup.solution.best_return)
        said.append(Remark("overshot", f"Overshoot: a value passed {best}, the largest possible return."))
    values = _step_values(setup, journal)
    for kind, (bit, template) in _OF_EVENTS.items():
        if journal.events & bit:
            said.append(Remark(kind, _fill(template, values, world) or ""))
    if journal.events & event.ENDED and "trace" in setup.learner.options:
        carried = setup.settings.carry_trace
        fate = "but the trace is carried into the next" if carried else "so the trace is emptied after this update"
        said.append(Remark("ended", f"The episode is over, {fate}."))
    return said


def applied_twice(world: World, journal: Journal) -> str:
    """Say so if an eligibility trace has added one δ to a shared value once for each of its entries."""
    sharers: dict[int, list[int]] = {}
    for update in journal.updates if world.shares else ():
        if "e" in update.values and update.after != update.before:
            sharers.setdefault(world.slot.item(update.pair), []).append(update.pair)
    if len(pairs := max(sharers.values(), key=len, default=[])) < 2:
        return ""
    names = " and ".join(pair_name(world, pair) for pair in pairs[:2]) + (
        f" and {len(pairs) - 2} more" if pairs[2:] else ""
    )
    return f"δ was applied {f'{len(pairs)} times' if pairs[2:] else 'twice'} to one value: {names} share it."


def narrate(setup: Setup, journal: Journal) -> list[str]:
    """The whole step as lines of text: every line of pseudocode that ran, for every entry."""
    lines = [line for line in worked(setup, journal, None) if not line.per_entry]
    for update in journal.updates:
        lines += [line for line in worked(setup, journal, update) if line.per_entry]
    told = [f"{line.number:>2}  {line.text}" for line in lines if line.text]
    return told + [f"    {remark.text}" for remark in remarks(setup, journal)]


def shown(value: Any, digits: int = 4) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return plain(value) if isinstance(value, str) else number(value, digits)


def _trace_change(setup: Setup, journal: Journal, loss: TraceChange) -> str:
    world, step = setup.value_space, journal.step
    entries = count(len(loss.pairs), "entry", "entries")
    names = ", ".join(pair_name(world, pair) for pair in loss.pairs[:3]) + ("…" if loss.pairs[3:] else "")
    if loss.reason == "cut" and "c" in journal.values:
        whose = "the policy that is learned" if journal.values["pi"] == 0 else "the agent by itself"
        return f"Trace cut, {entries} lost: c = 0, since {whose} never takes {pair_name(world, step.pair)}."
    if loss.reason in ("cut", "marked"):
        test = _fill("Q{pair:pair} = {taken} < V = {top}", _step_values(setup, journal), world)
        when = " when it was chosen" if setup.settings.cut_test == "before-update" else ""
        if loss.reason == "cut":
            return f"Trace cut, {entries} lost: {test}{when}."
        return f"Marked {entries} optimistic: {test}{when}."
    return {
        "revisit": f"Moved {names} to the top: it was taken again.",
        "sibling": f"Dropped {names}: a replacing trace keeps one action of {state_name(world, step.state)}.",
        "duplicate": f"Dropped {names}: it shares its value with {pair_name(world, step.pair)}.",
        "vanished": f"Dropped {names}: e has reached 0.",
        "overflow": f"Dropped {names}: the trace keeps only its newest {setup.settings.max_trace}.",
    }[loss.reason]


def _step_values(setup: Setup, journal: Journal) -> dict[str, Value]:
    step, settings = journal.step, setup.settings
    values: dict[str, Value] = {"gamma": settings.gamma, "lam": settings.lam, "reward": step.reward}
    values |= {"pair": step.pair, "next_pair": step.next_pair, "next_state": step.successor}
    values |= {loss.reason: count(len(loss.pairs), "entry", "entries") for loss in journal.trace_changes}
    return values | journal.values


def _update_values(update: Update) -> dict[str, Value]:
    return {"entry": update.pair, "before": update.before, "after": update.after} | update.values


@cache
def _fields(template: str) -> frozenset[str]:
    return frozenset(name for _, name, _, _ in string.Formatter().parse(template) if name)


def _fill(template: str, values: Mapping[str, Any], world: World) -> str | None:
    if not template or not _fields(template) <= values.keys():
        return None
    parts = list(string.Formatter().parse(template))
    numbers = {values[name] for _, name, style, _ in parts if name and not style}
    # Values that differ must look different, or a comparison would read as 14.37 < 14.37.
    digits = next((d for d in (4, 6, 9) if len({shown(each, d) for each in numbers}) == len(numbers)), 0)
    # Those that still look alike differ by rounding, which only matters where they are compared.
    sizes = sorted(each for each in numbers if isinstance(each, float))
    gap = min((high - low for low, high in pairwise(sizes)), default=0.0)
    remark = f" (they differ by {number(gap, 2)})" if not digits and "<" in template else ""
    digits = digits or 4
    text = ""
    for literal, name, style, _ in parts:
        text += literal
        if not name:
            continue
        if style in ("pair", "state"):
            text += (pair_name if style == "pair" else state_name)(world, int(values[name]))
        elif style == "mean":
            text += _mean(values[name], values["gamma"])
        elif style:
            text += style.split("|")[0 if values[name] else 1]
        else:
            word = shown(values[name], digits)
            text += f"({word})" if word.startswith(MINUS) and text.rstrip().endswith(("+", MINUS, "·")) else word
    return text + remark


def _mean(outcomes: Sequence[Counted], gamma: float) -> str:
    """Write a mean as `3/4·(−1+1·5) + 1/4·(−20+1·0)`, which wraps between its terms."""
    tries, terms = sum(each.seen for each in outcomes), []
    for _, seen, reward, onward in outcomes[:MOST_TERMS]:
        value = shown(onward)
        target = f"{shown(reward)} + {shown(gamma)}·{f'({value})' if value.startswith(MINUS) else value}"
        terms.append(target if seen == tries else f"{seen}/{tries}·({target.replace(' ', '')})")
    if len(outcomes) > MOST_TERMS:
        terms.append(f"{len(outcomes) - MOST_TERMS} more")
    return " + ".join(terms)


# A hierarchy: what each level of the stack did in a step, and what a shared value stands for


class LevelOutcome(NamedTuple):
    """What a step did for one level of the stack."""

    name: str
    kind: Literal["learned", "kept", "waiting"]
    update: int | None
    """The place of its update in the journal."""
    reason: str = ""
    """Why it did not learn."""


def level_outcomes(hierarchy: Hierarchy, journal: Journal) -> list[LevelOutcome]:
    """List what each level did, lowest first. MAXQ's action has a value of its own, and so is a level too."""
    first = {update.pair: at for at, update in reversed(list(enumerate(journal.updates)))}
    found = []
    if hierarchy.decomposed:
        found.append(LevelOutcome(short_action_name(hierarchy, journal.step.pair), "learned", 0))
    block = _blocking_level(hierarchy, journal)
    for level in reversed(journal.levels):
        name, at = task_name(hierarchy, level.task), first.get(level.chosen if hierarchy.decomposed else level.here)
        if block and (level.task < block.task or level.value is None):
            found.append(LevelOutcome(name, "kept", at if level.value is not None else None, _reason(hierarchy, block)))
        elif at is not None:
            found.append(LevelOutcome(name, "learned", at))
        else:
            waits = f"waits for {short_action_name(hierarchy, level.chosen)}"
            reason = waits if hierarchy.decomposed else "dropped: the trace is full"
            found.append(LevelOutcome(name, "waiting", None, reason))
    return found


def _blocking_level(hierarchy: Hierarchy, journal: Journal) -> Level | None:
    """The lowest level whose choice kept any from learning. MAXQ learns from every choice."""
    below_root = (level for level in reversed(journal.levels[1:]) if not level.greedy)
    unoffered = (level for level in journal.levels[:1] if level.value is None)
    return None if hierarchy.decomposed else next(below_root, None) or next(unoffered, None)


def kept_from_learning(hierarchy: Hierarchy, journal: Journal) -> list[str]:
    """The tasks that were kept from learning, lowest first."""
    return [each.name for each in level_outcomes(hierarchy, journal) if each.kind == "kept"]


def _levels_remark(hierarchy: Hierarchy, journal: Journal) -> str:
    if not journal.levels:
        return f"No task offers {short_action_name(hierarchy, journal.step.pair)} here, so none learns from it."
    if (block := _blocking_level(hierarchy, journal)) is None:
        return ""
    who, task = " and ".join(kept_from_learning(hierarchy, journal)), task_name(hierarchy, block.task)
    return f"Kept from learning: {who}. In {task}, {_reason(hierarchy, block)}."


def _reason(hierarchy: Hierarchy, block: Level) -> str:
    child = short_action_name(hierarchy, block.chosen)
    if block.value is None:
        return f"{child} is not offered"
    digits = next((each for each in (3, 6, 9) if number(block.value, each) != number(block.top, each)), 17)
    return f"{child} explores: {number(block.value, digits)} < {number(block.top, digits)}"


def stands_for(hierarchy: Hierarchy, pair: int) -> str:
    """Say which states share a value: `Shared by 20 states: all with cell r1c0.`"""
    sharers, task = int(np.count_nonzero(hierarchy.slot == hierarchy.slot[pair])), hierarchy.task_of_pair(pair)
    if sharers == 1:
        return "Not shared."
    if task == NO_TASK:
        paid = hierarchy.base.expected(hierarchy.base.reward)[pair]
        return f"Shared by {count(sharers, 'state')}: all where it pays {number(paid)}."
    state, features = hierarchy.world_state(hierarchy.state_of[pair]), hierarchy.graph.features
    seen = ", ".join(f"{name} {features[name][state]}" for name in hierarchy.sees(pair) or ())
    return plain(f"Shared by {count(sharers, 'state')}: all {f'with {seen}' if seen else 'that offer it'}.")

"""What `why` found, in words."""

from tsdt_tui.debugger.naming import move_name, pair_name, place_name
from tsdt_tui.debugger.why import Change, Changes, Kind
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners import LEARNERS
from tsdt_tui.text import count, number, plain

_DROPS: dict[Kind, str] = {
    "sibling": "a replacing trace keeps one action of a state",
    "duplicate": "another entry shares its value",
    "overflow": "the trace was full",
    "vanished": "its eligibility had reached 0",
}


def outcome(change: Change) -> str:
    before = number(change.before, 5)
    if change.kind == "write":
        return f"{before} → {number(change.after, 5)}"
    return f"{before} {change.kind if change.kind in ('refused', 'cut') else 'dropped'}"


def cause(change: Change, changes: Changes) -> str:
    """The move of that step, and what it had to do with the value."""
    world, move = change.world, move_name(change.world, change.taken)
    if change.kind not in ("write", "refused"):
        effects = {"cut": "explored", "overflow": "pushed it out", "vanished": "took its e to 0"}
        did = effects.get(change.kind, "replaced it")
        return f"{move} {did}" + (f"; missed {_reward(change)}" if change.missed else "")
    said = f"{move} → {place_name(world, change.successor)}, reward {number(change.reward, sign=True)}"
    if changes.watched and (line := changes.watched.writer(change.step, change.pair, change.after)):
        said = f"{line.place}: {said}"
    if world.names(change.pair) != changes.pair:
        return f"{said}; shared with {pair_name(world, change.pair)}"
    return said + ("; own move" if change.taken == change.pair else "")


def tally(changes: Changes) -> str:
    counts = changes.counts
    others = {"refusal": counts["refused"], "cut": counts["cut"], "drop": sum(counts[kind] for kind in _DROPS)}
    return ", ".join([count(counts["write"], "change"), *(count(many, noun) for noun, many in others.items() if many)])


def why(changes: Changes, setup: Setup) -> str:
    change = changes.latest(write=True)
    if change is None:
        first = setup.initial_q(setup.value_space.find_pair(*changes.pair))
        return f"Nothing has changed it from its first value, {number(first)}."
    move = "its own move" if change.taken == change.pair else move_name(change.world, change.taken)
    return (
        f"It last changed at step {change.step:,}, from {number(change.before, 5)} to {number(change.after, 5)}, "
        f"when {move} paid {number(change.reward, sign=True)}."
    )


def writer(changes: Changes) -> str:
    """The line of a watched script that last changed the value."""
    change = changes.latest(write=True)
    line = change and changes.watched and changes.watched.writer(change.step, change.pair, change.after)
    return str(line) if line else ""


def why_not(changes: Changes, setup: Setup) -> str:
    """What last kept a later reward from the value."""
    change, learner = changes.latest(write=False), setup.learner
    if change is None:
        if changes.watched:
            return "Only the script's writes were recorded, so any cuts and drops of a trace cannot be listed."
        if learner.name not in LEARNERS:
            return f"{plain(learner.title)} keeps its own trace, so its cuts and drops cannot be listed."
        if learner.keeps == "episode":
            return f"{learner.title} cuts nothing, but a reward reaches this value only when its episode ends."
        if learner.keeps == "steps":
            return (
                f"{learner.title} cuts nothing, but a reward reaches back only {count(setup.settings.n - 1, 'step')}."
            )
        if learner.task_values == "completion":
            return (
                f"{learner.title} refuses nothing, but this value learns only when its child has been chosen and ends."
            )
        if not {"trace", "lam"} & learner.options:
            title = learner.title[0].upper() + learner.title[1:]
            return f"{title} keeps no trace, so a later reward reaches this value only by another backup of it."
        return "No cut, drop or refusal has kept an episode's last reward from it."
    move, step = move_name(change.world, change.taken), f"step {change.step:,}"
    if change.kind == "refused" and learner.task_values:
        return f"It was kept from learning at {step}: a choice below it, down to {move}, was not greedy."
    if change.kind == "refused":
        return f"It refused the update of {step}: an exploring move had marked it optimistic, and δ was not above 0."
    loss, reason = ("cut", f"{move} was an exploring move") if change.kind == "cut" else ("drop", _DROPS[change.kind])
    if change.missed:
        return f"The {loss} at {step} kept {_reward(change)} from it: {reason}."
    return f"It last left the trace by the {loss} at {step}: {reason}."


def _reward(change: Change) -> str:
    assert change.missed
    return f"the {number(change.missed.amount, sign=True)} of step {change.missed.step:,}"

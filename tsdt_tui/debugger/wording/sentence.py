"""One sentence on what the last step did, or on why the run has stopped."""

from tsdt_tui.debugger.breakpoints import Hit
from tsdt_tui.debugger.debugger import Debugger
from tsdt_tui.debugger.naming import move_name, place_name, task_name, value_name
from tsdt_tui.debugger.view import RunView, disagreement
from tsdt_tui.debugger.wording import explain
from tsdt_tui.learners.parts import events as event
from tsdt_tui.learners.parts.step import Journal, Update
from tsdt_tui.text import count, number
from tsdt_tui.worlds.board import board_of
from tsdt_tui.worlds.hierarchy import Hierarchy
from tsdt_tui.worlds.world import World


def of_step(run: RunView, *, brief: bool = False) -> str:
    """Say what the last step paid and what followed. A brief sentence leaves out where it led."""
    journal, world = run.journal, run.world
    if journal is None:
        return ""
    step, events = journal.step, journal.events
    move, place = move_name(world, step.pair), place_name(world, step.successor)
    if events & event.FALL and (board := board_of(world)):
        place = f"the {board.hazard}"
    if events & event.EXPLORED:
        move = f"Exploring, {move}"
    reward = number(step.reward, sign=True)
    if events & event.SLIP:
        opening = f"{move} slips" if brief else f"{move} slips to {place} for {reward}"
    else:
        opening = f"{move} pays {reward}" if brief else f"{move} → {place} pays {reward}"
    limit = " at the step limit" if events & event.TRUNCATED and not brief else ""
    return f"{opening}{limit}, {_effect(run, journal)}."


def of_update(run: RunView) -> str:
    """Say what one update did, in a step that is shown an update at a time."""
    update, journal = run.update, run.journal
    if update is None or journal is None:
        return of_step(run)
    return f"Update {run.cursor.update + 1} of {len(journal.updates)}: {_outcome(run.world, update)}."


def _outcome(world: World, update: Update, name: str = "") -> str:
    name = name or value_name(world, update.pair)
    if update.refused:
        return f"{name} refuses, and stays {number(update.before)}"
    if update.after == update.before:
        return f"{name} stays {number(update.before)}"
    if number(update.before) == number(update.after):
        return f"{name} moves by {number(update.after - update.before, 2, sign=True)}"
    return f"{name} goes from {number(update.before)} to {number(update.after)}"


def _effect(run: RunView, journal: Journal) -> str:
    """The most remarkable thing that followed."""
    changed = [update for update in journal.updates if update.after != update.before and not update.refused]
    refused, cut = sum(update.refused for update in journal.updates), journal.pairs_with("cut")
    if journal.events & event.DIVERGED:
        return "and a value overflows: the run has diverged"
    if journal.events & event.OVERSHOT and run.setup.solution:
        worst = max(changed, key=lambda update: update.after)
        return f"and {value_name(run.world, worst.pair)} overshoots to {number(worst.after)}"
    if isinstance(run.world, Hierarchy):
        return _in_hierarchy(run.world, journal, changed)
    if twice := explain.applied_twice(run.world, journal):
        return "and " + twice.partition(":")[0].replace(" was ", " is ")
    if cut:
        return f"and the trace is cut: {count(len(cut), 'entry is', 'entries are')} lost"
    if refused:
        changes = f"{count(len(changed), 'value changes', 'values change')} while " if changed else ""
        return f"and {changes}{count(refused, 'entry refuses', 'entries refuse')}"
    keeps, values = run.setup.learner.keeps, journal.values
    if journal.events & event.WEIGHTED:
        verb = "shrinks" if values["c"] < 1 else "swells"
        return f"and c = {number(values['c'], 3)} {verb} {count(values['weighed'], 'entry', 'entries')}"
    if keeps == "queue" and (values["plans"] or values["waiting"]):
        waiting = count(values["waiting"], "pair waits", "pairs wait") if values["waiting"] else "none is left"
        return f"and the queue gives {count(values['plans'], 'backup')}; {waiting}"
    if keeps == "steps" and not journal.updates:
        return f"and waits for {count(values['n'] - values['size'], 'more step')}"
    if keeps == "episode" and not journal.updates:
        return "and learning waits for the episode's end"
    if keeps == "episode" and len(changed) > 1:
        return f"and {len(changed)} first visits move toward their returns"
    if not changed:
        return "and no value changes"
    if len(changed) == 1:
        return "and " + _outcome(run.world, changed[0], "its value" if changed[0].pair == journal.step.pair else "")
    if run.traced:
        return f"and the update travels back through {len(changed)} entries"
    return f"and {len(changed)} backups change a value"


def _in_hierarchy(hierarchy: Hierarchy, journal: Journal, changed: list[Update]) -> str:
    if not journal.levels:
        return "and no task offers it here"
    if kept := explain.kept_from_learning(hierarchy, journal):
        return f"and {' and '.join(kept)} {'are' if kept[1:] else 'is'} kept from learning"
    if len(changed) > len(journal.levels) + hierarchy.decomposed:
        return f"and the update travels back through {len(changed)} entries"
    effect = count(len(changed), "value changes", "values change") if changed else "no value changes"
    finished = [task_name(hierarchy, level.task) for level in journal.levels if level.finished]
    return f"which finishes {finished[0]}, and {effect}" if finished else f"and {effect}"


def of_stop(debugger: Debugger, hit: Hit, pair: int | None) -> str:
    """Say which breakpoint was hit. `pair` is what `Debugger.look_at` found."""
    runs, world = debugger.timeline.group.runs, debugger.setup.value_space
    if debugger.timeline.scenario.watched and hit.breakpoint.kind in ("differ", "fault"):
        if pair is None:
            return f"Stopped at step {hit.step:,}: {hit.breakpoint}."
        theirs, ours = (number(each.q[pair], 6) for each in runs)
        return f"Stopped: {move_name(world, pair)} is worth {theirs} to the script, and {ours} to our learner."
    if hit.breakpoint.kind == "differ":
        first = "first " if hit == debugger.timeline.first_difference else ""
        return f"They {first}differ at step {hit.step:,}: {_difference(debugger, hit.run, pair)}."
    who = f" ({debugger.titles[hit.run]})" if len(runs) > 1 else ""
    last = debugger.timeline.last_steps()[hit.run]
    said = f"Stopped at step {hit.step:,}{who}: {hit.breakpoint.narrowed(world, last.journal.events if last else 0)}."
    if pair is None:
        return said
    update = debugger.updates[debugger.cursor.update]
    after = "refused" if update.refused else f"→ {number(update.after)}"
    return f"{said} {value_name(world, pair)} {number(update.before)} {after}."


def _difference(debugger: Debugger, at: int, pair: int | None) -> str:
    lead, other = debugger.timeline.group.lead, debugger.timeline.group.runs[at]
    world, titles = other.setup.value_space, [debugger.titles[0], debugger.titles[at]]
    if pair is None:
        return f"{titles[0]} and {titles[1]} made different moves"
    values = [f"{number(run.q[pair], 6)} for {title}" for run, title in zip((lead, other), titles, strict=True)]
    others = len(set(world.slot[disagreement([lead.q, other.q])].tolist())) - 1
    more = f", and {count(others, 'more value')}" if others else ""
    return f"{value_name(world, pair)} is {' and '.join(values)}{more}"

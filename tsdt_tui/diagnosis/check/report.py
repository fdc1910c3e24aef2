"""A verdict in words."""

import math
from collections.abc import Iterator

from tsdt_tui.debugger.naming import pair_name
from tsdt_tui.debugger.wording.explain import headline, remarks, worked
from tsdt_tui.diagnosis.check.check import RoundResult
from tsdt_tui.diagnosis.check.lockstep import Difference
from tsdt_tui.diagnosis.check.rounds import OWN_RATES, Round, flags
from tsdt_tui.diagnosis.check.search import Diagnosis, Variant
from tsdt_tui.diagnosis.rules.traces import Pruning
from tsdt_tui.engine.settings import OPTIONS
from tsdt_tui.engine.setup import Setup, takes
from tsdt_tui.learners.parts.events import DIVERGED, ENDED
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.text import count, number


def summary(verdict: RoundResult, place: int) -> str:
    """One line for the round."""
    each, transitions = verdict.round, verdict.round.transitions
    settings = f"with {flags(each.changes)}, to show what the defaults hide" if each.changes else "as given"
    if choices := _choices(verdict.allowed):
        settings += f", allowing for {choices}"
    if verdict.difference:
        result = f"differs at step {verdict.difference.step:,}"
    else:
        episodes = int((transitions.events & ENDED != 0).sum())
        result = f"the same for {count(episodes, 'episode')}, {count(transitions.steps, 'step')}"
        if episodes > each.episodes:
            result += f" ({episodes - each.episodes:,} more, to try every kind of step)"
        if transitions.events[-1] & DIVERGED:
            result += f", until {each.reference.learner.name} diverged"
    if verdict.set_aside:
        result += f" ({count(verdict.set_aside, 'episode')} set aside from where rounding decided a test)"
    return f"Round {place}, {settings}: {result}."


def paragraphs(verdict: RoundResult) -> Iterator[list[str]]:
    """What follows the last round: faults first, and choices after. The first line of each is its heading."""
    each, difference, diagnosis = verdict.round, verdict.difference, verdict.diagnosis
    ours = each.reference.learner
    if diagnosis:
        yield from _faults(ours, diagnosis) if diagnosis.variant.is_faulty else [_match(ours, diagnosis)]
    if difference:
        yield list(_values(each.reference, difference))
        yield [f"Our arithmetic ({ours.source})", *_arithmetic(each.reference, difference)]
        if verdict.extra_rates:
            yield [
                f"Yours depends on a rate that {ours.name} does not have",
                f"With {flags(verdict.extra_rates)}, the two agree in this round.",
            ]
        if not diagnosis and each.reference.settings.alpha == "1/n" and math.isfinite(difference.found):
            yield [
                "With --alpha 1/n, we give each Q-value its own α",
                "step.alpha is only that of the pair just taken.",
            ]
        if not diagnosis and ours.keeps == "queue" and each.reference.world.shares:
            yield [
                "This may be no mistake",
                "Where values are shared, two correct queues can part. Check again in a world that shares none.",
            ]
    if diagnosis and diagnosis.variant.is_faulty:
        yield _evidence(ours, diagnosis)
    if choices := _choices(verdict.allowed._replace(float32=False)):
        yield [
            f"A choice, and no mistake: {choices}",
            "We made our learner do the same, and compared yours with that.",
        ]
    if verdict.allowed.float32:
        yield ["Your values are float32", "That is a choice, and no mistake. We compared them to 5 digits."]
    if difference and difference.step <= each.explored.own_steps:
        yield ["Open the app there", command(each, difference)]
    elif difference:
        yield ["The app does not get there", f"{ours.name} never found this kind of step by itself, and was led to it."]


def command(each: Round, difference: Difference) -> str:
    ours, own = each.reference, each.own
    given = own.arguments()
    only_own = [OPTIONS[name].flag for name in (*OWN_RATES, "param") if not takes(ours.learner, name)]
    rates = [word for place, flag in enumerate(given) if flag in only_own for word in given[place : place + 2]]
    return ours.command(
        *rates, "--compare", f"{ours.learner.name},{own.learner.name}", "--at-step", str(difference.step)
    )


def _values(setup: Setup, difference: Difference) -> Iterator[str]:
    world, ours = setup.world, setup.learner.name
    digits = next((d for d in (6, 9, 12) if number(difference.expected, d) != number(difference.found, d)), 17)
    rows = {"before": difference.before, f"after, {ours}": difference.expected, "after, yours": difference.found}
    yield f"Step {difference.step:,}: {headline(world, difference.journal)}"
    yield f"Q{pair_name(world, difference.pair)}"
    for label, value in rows.items():
        yield f"  {label:<{max(map(len, rows))}}  {number(value, digits)}"
    if difference.others:
        yield f"and {count(difference.others, 'more value')} in this step"


def _arithmetic(setup: Setup, difference: Difference) -> Iterator[str]:
    journal, slot = difference.journal, setup.world.slot
    updates = [update for update in journal.updates if slot[update.pair] == slot[difference.pair]]
    lines = [line for line in worked(setup, journal, None) if not line.per_entry]
    lines += [line for update in updates for line in worked(setup, journal, update) if line.per_entry]
    yield from (f"{line.number:>2}  {line.text}" for line in lines if line.text)
    yield from (remark.text for remark in remarks(setup, journal))
    if not updates:
        yield f"We do not update {pair_name(setup.world, difference.pair)} in this step."


def _faults(ours: Learner, diagnosis: Diagnosis) -> Iterator[list[str]]:
    variant = diagnosis.variant
    if other := variant.other:
        lines = [f"Your learner is really {other.title}, not {ours.title}"]
        lines += [f"{each.title}: {each.about}" for each in (other, ours)]
        if takes(ours, "target_epsilon") and not takes(other, "target_epsilon"):
            lines.append("Yours does not use step.target_epsilon.")
        yield [*lines, f"If that is what you meant, check it with --against {other.name}."]
    for mutation in variant.mutations:
        yield [f"A common mistake: {mutation.fault.name}", mutation.fault.advice]


def _evidence(ours: Learner, diagnosis: Diagnosis) -> list[str]:
    variant = diagnosis.variant
    ran = _variant_name(variant.other or ours, variant)
    if variant.mutations:
        ran += " with that mistake" if len(variant.mutations) == 1 else " with those mistakes"
    return ["How we know", f"We ran {ran}, and it gave your numbers {_where(diagnosis)}."]


def _match(ours: Learner, diagnosis: Diagnosis) -> list[str]:
    variant = diagnosis.variant
    again = f" Check again with {flags(variant.options)}." if variant.options else ""
    heading = f"Your learner matches {_variant_name(ours, variant)} {_where(diagnosis)}"
    return [heading, f"That is a choice, and no mistake.{again}"]


def _variant_name(learner: Learner, variant: Variant) -> str:
    name = f"{learner.name} {flags(variant.options)}".strip()
    unflagged = _choices(variant._replace(options={}, float32=False))
    return f"{name} ({unflagged})" if unflagged else name


def _choices(allowed: Variant) -> str:
    visits = allowed.every_visit and f"every-visit updates, {allowed.every_visit}"
    pruning = allowed.pruning and _pruning(allowed.pruning)
    words = [flags(allowed.options), visits, pruning, allowed.float32 and "float32"]
    return " and ".join(each for each in words if each)


def _pruning(pruning: Pruning) -> str:
    if pruning.way == "not queued":
        return f"a queue that leaves out changes up to {pruning.threshold:g}"
    return f"a trace pruned below {pruning.threshold:g}"


def _where(diagnosis: Diagnosis) -> str:
    return "in every round" if diagnosis.complete else "in this round"

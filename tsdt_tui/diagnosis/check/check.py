"""A check from start to end: round after round, until one shows a difference."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from tsdt_tui.diagnosis.check.lockstep import Difference, Replay, differences, is_float32
from tsdt_tui.diagnosis.check.rounds import OWN_RATES, Round, afresh, plan
from tsdt_tui.diagnosis.check.search import Diagnosis, Search, Variant
from tsdt_tui.diagnosis.rules.table import RULES, Family
from tsdt_tui.engine.settings import OPTIONS
from tsdt_tui.engine.setup import Setup, takes
from tsdt_tui.errors import InputError
from tsdt_tui.learners import built_in, load_learner


class RoundResult(NamedTuple):
    round: Round
    allowed: Variant
    """The user's choices that our learner made too."""
    set_aside: int = 0
    """Episodes in which the two parted after a decision that rounding could have turned."""
    difference: Difference | None = None
    doubtful: Difference | None = None
    """Where they parted in the first episode that was set aside."""
    diagnosis: Diagnosis | None = None
    extra_rates: Mapping[str, Any] = {}
    """A rate that only the user's learner has, with the value at which the difference goes away."""


def prepare(path: str, against: str, given: Mapping[str, Any], episodes: int) -> list[Round]:
    if not path.lower().endswith(".py"):
        raise InputError(f"check takes a Python file, such as my_learner.py, not '{path}'")
    if "algorithm" in given:
        raise InputError("check takes no --algorithm: name your file, and our learner with --against")
    if built_in(against).task_values:
        raise InputError(f"{against} learns the values of tasks, and a learner of yours has only Q to set against them")
    rounds = plan(given, built_in(against), load_learner(path), episodes)
    if RULES[rounds[0].reference.learner.name].family is Family.DYNA and rounds[0].reference.settings.planning:
        raise InputError(f"{against} draws its plans at random, so no other learner can match it; give --planning 0")
    return rounds


def check(rounds: list[Round]) -> Iterator[RoundResult]:
    """Yields a verdict for each round, up to the first with a difference. Agreement on no evidence is refused."""
    allowed = Variant()
    for place, each in enumerate(rounds):
        verdict = _judge(each, allowed, afresh(each.own) if place else each.own)
        with _quietly():
            if verdict.difference and not allowed.float32 and is_float32(each, verdict.difference, rounds):
                allowed = Variant(float32=True)
                verdict = _judge(each, allowed, afresh(each.own))
            verdicts = _explained(verdict, rounds, place) if verdict.difference else [verdict]
        yield from verdicts
        if verdicts[-1].difference:
            return
        if verdict.difference:  # a choice explained it, and the other rounds have been judged with that
            break
    if not any(map(_changes_a_value, rounds)):
        raise InputError(
            f"nothing was checked: with these settings {rounds[0].reference.learner.name} never changes a Q-value, "
            "so a learner that does nothing would pass; try another --initial-q, --max-steps or --world"
        )


def _changes_a_value(each: Round) -> bool:
    journals = Replay(each.reference, each.steps).journals()
    return any(update.after != update.before for journal in journals for update in journal.updates)


def _judge(each: Round, allowed: Variant, own: Setup) -> RoundResult:
    """Compares the two up to the first difference that rounding cannot have caused."""
    doubtful, set_aside = None, 0
    for difference in differences(allowed.applied(each), own, each, float32=allowed.float32):
        if not difference.close_call:
            return RoundResult(each, allowed, set_aside, difference, doubtful)
        doubtful, set_aside = doubtful or difference, set_aside + 1
    return RoundResult(each, allowed, set_aside)


def _explained(verdict: RoundResult, rounds: list[Round], place: int) -> list[RoundResult]:
    """The verdicts from a round with a difference on. One that a choice explains gives way to a real one.

    Pruning and every-visit have no option with which the user could check again, so they are allowed for, as
    float32 is.
    """
    verdict, choices = _diagnosed(verdict, rounds)
    if not choices or choices == verdict.allowed:
        return [verdict]
    if choices.options:
        # Our learner acts anew, so that the app, given those options, comes to the same step.
        rounds = [replace(each, reference=each.reference.changed(choices.options)) for each in rounds]
    agreed: list[RoundResult] = []
    for each in rounds[place:]:
        try:
            later = _judge(each, choices, afresh(each.own))
        except InputError:  # it fails further on, which must not hide the difference that came first
            return [verdict]
        if not later.difference:
            agreed.append(later)
        elif verdict.diagnosis and not verdict.diagnosis.variant.is_faulty:
            return [*agreed, _diagnosed(later, rounds)[0]]
        else:
            return [*agreed, later._replace(diagnosis=verdict.diagnosis)]
    faulty = verdict.diagnosis and verdict.diagnosis.variant.is_faulty
    return [verdict] if choices.options or faulty else agreed


def _diagnosed(verdict: RoundResult, rounds: list[Round]) -> tuple[RoundResult, Variant | None]:
    """Adds a diagnosis if there is one, and gives the choices that the user's learner seems to have made."""
    first = verdict.doubtful or verdict.difference
    assert first
    search = Search(verdict.round, first, rounds, verdict.allowed)
    if not (diagnosis := search.diagnosis()):
        return verdict._replace(extra_rates=_extra_rates(verdict)), search.furthest_choices()
    # A diagnosis accounts for every step, so it shows that the close calls were real differences too.
    verdict = verdict._replace(set_aside=0, difference=first, diagnosis=diagnosis)
    return verdict, diagnosis.variant.choices_for(verdict.round.reference.learner)


def _extra_rates(verdict: RoundResult) -> Mapping[str, Any]:
    each = verdict.round
    for name in OWN_RATES:
        usual = {name: OPTIONS[name].default}
        if not takes(each.reference.learner, name) and getattr(each.own.settings, name) != usual[name]:
            with contextlib.suppress(InputError):  # a failure must not hide the difference that came first
                if not _judge(each, verdict.allowed, afresh(each.own.changed(usual))).difference:
                    return usual
    return {}


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """The user has seen the learner's prints once already."""
    with open(os.devnull, "w", encoding="utf-8") as nowhere, contextlib.redirect_stderr(nowhere):
        yield

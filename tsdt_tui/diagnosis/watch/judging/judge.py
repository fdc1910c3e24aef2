"""From all that was recorded to a verdict on each table that learnt."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tsdt_tui.diagnosis.faults import kind_of
from tsdt_tui.diagnosis.rules.table import Bootstrap, Family, rule_in
from tsdt_tui.diagnosis.rules.tolerances import FEWEST_PLANS, FEWEST_UPDATES, Precision
from tsdt_tui.diagnosis.watch.collecting import Collected
from tsdt_tui.diagnosis.watch.inferring.cells import Cells, main_site
from tsdt_tui.diagnosis.watch.inferring.grouping import groupings, worlds_of
from tsdt_tui.diagnosis.watch.inferring.lived import hypothesis_from_calls
from tsdt_tui.diagnosis.watch.inferring.readings import StepHypothesis, hypotheses
from tsdt_tui.diagnosis.watch.judging.findings import Draft
from tsdt_tui.diagnosis.watch.judging.fits import Evidence, Fit, best_fit, evidence_of
from tsdt_tui.diagnosis.watch.judging.modelled import judge_model
from tsdt_tui.diagnosis.watch.judging.monte_carlo import judge_returns
from tsdt_tui.diagnosis.watch.judging.one_step import judge_fit
from tsdt_tui.diagnosis.watch.judging.planning import planned
from tsdt_tui.diagnosis.watch.judging.traces import judge_traces
from tsdt_tui.diagnosis.watch.judging.unruled import judge_no_rule
from tsdt_tui.diagnosis.watch.observed import Judgement, NotFound
from tsdt_tui.text import count

MOST_ACTIONS = 5000
MOST_TABLES_TRIED = 16
_Q = re.compile(r"(?i)(.*[._])?q([^a-z].*|[ab]|t.*|v.*|f.*|s.*)?")


def judge(collected: Collected) -> list[Judgement]:
    """In the order in which the script began to train them."""
    with np.errstate(all="ignore"):
        tables = _tables(collected)
        kept: list[tuple[Cells, Judgement]] = []
        doubtful: list[tuple[Cells, Judgement | None]] = []
        for cells in tables[:MOST_TABLES_TRIED]:
            # Counts, traces and statistics are written beside a Q table, and are not worth a search.
            if kept and not collected.sites[cells.main].reads_table:
                break
            partners = [each for each in tables if each is not cells and _overlap(cells, each)]
            found = _judge_table(collected, cells, [each for each in partners if _alike(collected, cells, each)][:2])
            if found and found.verdict.rule:
                kept.append((cells, found))
            else:
                doubtful.append((cells, found))
    for cells, found in doubtful:
        likely = not kept or collected.sites[cells.main].reads_table
        if found and likely and not any(_overlap(cells, other) for other, _ in kept):
            kept.append((cells, found))
    if not kept:
        likely_tables = [each for each in tables if _is_likely(collected, each)]
        if not likely_tables:
            raise NotFound("Q table", "nothing that the script wrote to has values by state and action")
        name, line = likely_tables[0].written.names[0], collected.sites[likely_tables[0].main].line
        raise NotFound("world", f"line {line.number} updates {name}, but nothing shows each step's s′ and r")
    return _merged([found for _, found in sorted(kept, key=lambda each: each[0].position[0])])


def _tables(collected: Collected) -> list[Cells]:
    """The likeliest first."""
    mains = ((written, main_site(written, collected.sites)) for written in collected.tables.values())
    tables = [Cells(written, collected.sites, main, False) for written, main in mains if main is not None]
    tables = [each for each in tables if each.writes]
    _tell_apart(tables)
    return sorted(
        tables,
        key=lambda each: (not collected.sites[each.main].reads_table, not any(map(_Q.fullmatch, each.written.names))),
    )


def _tell_apart(tables: list[Cells]) -> None:
    """Two tables may be written through one variable. Then each goes by a name of its own."""
    firsts = [each.written.names[0] for each in tables]
    for cells, name in zip(tables, firsts, strict=True):
        if any(
            first == name and each is not cells and _overlap(cells, each)
            for each, first in zip(tables, firsts, strict=True)
        ):
            names = cells.written.names
            names.insert(0, min(names, key=lambda each: (each == name, "." not in each and not _Q.fullmatch(each))))


def _is_likely(collected: Collected, cells: Cells) -> bool:
    return collected.sites[cells.main].reads_table or any(map(_Q.fullmatch, cells.written.names))


def _overlap(one: Cells, other: Cells) -> bool:
    return bool(one.position[0] <= other.position[-1] and other.position[0] <= one.position[-1])


def _alike(collected: Collected, one: Cells, other: Cells) -> bool:
    return collected.sites[one.main].reads_table == collected.sites[other.main].reads_table


def _judge_table(collected: Collected, cells: Cells, partners: Sequence[Cells]) -> Judgement | None:
    closest: tuple[tuple[bool, bool, float], Evidence, Fit | None] | None = None
    partial: Judgement | None = None
    chained = 0.0
    idle = (cells.before != cells.meant).sum() < FEWEST_UPDATES
    for each in _orientations(collected, cells):
        lived = None
        for world in worlds_of(collected, each)[: 0 if idle else 2]:
            if (found := judge_returns(collected, each, world)) and found.verdict.rule:
                return found
            if not lived and (lived := hypothesis_from_calls(collected, each, world)):
                found = judge_model(lived, _precision(lived)) or found
                if found and found.verdict.rule:
                    return found
            partial = partial or found
        for hypothesis in (
            hypothesis for groups in groupings(collected, each) for hypothesis in hypotheses(collected, each, groups)
        ):
            if each is cells:
                chained = max(chained, hypothesis.successor.match_rate)
            elif hypothesis.successor.match_rate < chained:  # the states are not its last index, after all
                continue
            evidence = evidence_of(hypothesis, _precision(hypothesis))
            if (
                not (lived or idle)
                and hypothesis.successor.match_rate
                and hypothesis.updates.others.sum() >= FEWEST_PLANS
            ):
                if (found := judge_model(hypothesis, evidence.precision)) and found.verdict.rule:
                    return found
                partial = partial or found
            fit = None if idle else best_fit(evidence, partners)
            if found := _judge_hypothesis(evidence, fit):
                return found
            share = fit.share if fit and fit.enough and fit.share > 0.5 else 0.0
            rank = share > 0, bool(hypothesis.successor.match_rate or hypothesis.world_gave_successor), share
            if (rank[0] or rank[1]) and (closest is None or rank > closest[0]):
                closest = rank, evidence, fit
                if idle:
                    return judge_no_rule(evidence, fit)
    return partial or (closest and judge_no_rule(*closest[1:]))


def _orientations(collected: Collected, cells: Cells) -> Iterator[Cells]:
    if 0 < len(cells.actions) <= MOST_ACTIONS:
        yield cells
    turned = Cells(cells.written, collected.sites, cells.main, True)
    if 0 < len(turned.actions) <= min(MOST_ACTIONS, 4 * len(cells.actions)):
        yield turned


def _precision(hypothesis: StepHypothesis) -> Precision:
    """With the script's own rounding, if it has one."""
    precision, after = Precision.of(hypothesis.cells.written.kind), np.unique(hypothesis.updates.after)
    if "round" in " ".join(
        hypothesis.collected.sites[each].line.text for each in np.unique(hypothesis.cells.site).tolist()
    ):
        for digits in range(1, 11):
            if len(after) > 5 and np.allclose(after, after.round(digits), rtol=1e-14, atol=0, equal_nan=True):
                return precision._replace(absolute=0.5 * 10.0**-digits)
    return precision


def _judge_hypothesis(evidence: Evidence, fit: Fit | None) -> Judgement | None:
    hypothesis = evidence.hypothesis
    others, draft = hypothesis.updates.others, Draft(hypothesis)
    if others.sum() >= 8:
        if fit and fit.claimed and fit.target.bootstrap is Bootstrap.MAX and (plans := planned(fit, fit.reward.values)):
            draft.notes.append(f"it also makes {count(plans, 'update')} from remembered steps, by planning or replay")
            found = judge_fit(fit, draft)
            return found._replace(verdict=replace(found.verdict, rule=rule_in(Family.DYNA).name))
        if hypothesis.successor.match_rate and (traced := judge_traces(evidence)):
            return traced
    if (
        not (fit and fit.claimed)
        or hypothesis.sweeps
        or others.sum() > 2 * hypothesis.ends.ended.sum() + hypothesis.steps / 50
    ):
        return None
    if others.any():
        first = int(others.argmax()) + 1
        draft.notes.append(f"at {count(int(others.sum()), 'step')} it changes other values too, first at {first:,}")
        draft.chosen |= others
    return judge_fit(fit, draft)


def _merged(found: list[Judgement]) -> list[Judgement]:
    """Of several runs that went alike, the first."""
    alike: dict[tuple[object, ...], list[Judgement]] = {}
    for each in found:
        verdict = each.verdict
        kinds = frozenset(kind_of(fault).key for fault in verdict.faults)
        rule = verdict.rule, verdict.alpha, verdict.gamma, verdict.lam, verdict.target_epsilon, verdict.epsilon
        alike.setdefault((each.observed.table, each.observed.lines[:1], *rule, kinds), []).append(each)
    return [
        first._replace(verdict=replace(first.verdict, notes=(*first.verdict.notes, *_others(len(rest)))))
        for first, *rest in alike.values()
    ]


def _others(runs: int) -> list[str]:
    return [f"{count(runs, 'more table')} of that name went the same way"] * bool(runs)

"""From all that was recorded to a verdict on each table that learnt."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tsdt_tui.diagnosis.faults import kind_of
from tsdt_tui.diagnosis.rules.tolerances import FEWEST_UPDATES
from tsdt_tui.diagnosis.watch.collecting import Collected
from tsdt_tui.diagnosis.watch.inferring.cells import Cells, find_main_site
from tsdt_tui.diagnosis.watch.inferring.hypotheses import hypotheses, hypothesis_from_calls
from tsdt_tui.diagnosis.watch.inferring.steps import worlds_of
from tsdt_tui.diagnosis.watch.judging.fits import evidence_of
from tsdt_tui.diagnosis.watch.judging.model_based import judge_backups, judge_model
from tsdt_tui.diagnosis.watch.judging.monte_carlo import judge_returns
from tsdt_tui.diagnosis.watch.judging.no_rule import judge_no_rule
from tsdt_tui.diagnosis.watch.judging.one_step import judge_dyna, judge_one_step
from tsdt_tui.diagnosis.watch.judging.traces import judge_traces
from tsdt_tui.diagnosis.watch.observed import Judgement, NotFound
from tsdt_tui.text import count

MOST_ACTIONS = 5000
MOST_TABLES_TRIED = 16
_JUDGES = (judge_backups, judge_dyna, judge_traces, judge_one_step)
"""Each hypothesis goes to these in turn. The first that names a rule gives the verdict."""
_Q = re.compile(r"(?i)(.*[._])?q([^a-z].*|[ab]|t.*|v.*|f.*|s.*)?")


def judge(collected: Collected) -> list[Judgement]:
    """Judges the tables, and lists them in the order in which the script began to train them."""
    with np.errstate(all="ignore"):
        tables = _tables(collected)
        kept: list[tuple[Cells, Judgement]] = []
        doubtful: list[tuple[Cells, Judgement | None]] = []
        for cells in tables[:MOST_TABLES_TRIED]:
            # Counts, traces and statistics are written beside a Q table, and are not worth a search.
            if kept and not cells.main_site.reads_table:
                break
            partners = [each for each in tables if each is not cells and _overlap(cells, each)]
            alike = [each for each in partners if each.main_site.reads_table == cells.main_site.reads_table]
            found = _judge_table(cells, alike[:2])
            if found and found.verdict.rule:
                kept.append((cells, found))
            else:
                doubtful.append((cells, found))
    for cells, found in doubtful:
        likely = not kept or cells.main_site.reads_table
        if found and likely and not any(_overlap(cells, other) for other, _ in kept):
            kept.append((cells, found))
    if not kept:
        likely_tables = [each for each in tables if each.main_site.reads_table or _is_named_q(each)]
        if not likely_tables:
            raise NotFound("Q table", "nothing that the script wrote to has values by state and action")
        name, line = likely_tables[0].written.names[0], likely_tables[0].main_site.line
        raise NotFound("world", f"line {line.number} updates {name}, but nothing shows each step's s′ and r")
    return _merged([found for _, found in sorted(kept, key=lambda each: each[0].position[0])])


def _tables(collected: Collected) -> list[Cells]:
    """Lists the tables that learnt, the likeliest to be Q first."""
    mains = ((written, find_main_site(written, collected.sites)) for written in collected.tables.values())
    tables = [Cells(collected, written, main, False) for written, main in mains if main is not None]
    tables = [each for each in tables if each.writes]
    _tell_apart(tables)
    return sorted(tables, key=lambda each: (not each.main_site.reads_table, not _is_named_q(each)))


def _tell_apart(tables: list[Cells]) -> None:
    """Two tables may be written through one variable. Then each goes by a name of its own."""
    firsts = [each.written.names[0] for each in tables]
    for cells, name in zip(tables, firsts, strict=True):
        namesakes = (each for each, first in zip(tables, firsts, strict=True) if first == name and each is not cells)
        if any(_overlap(cells, each) for each in namesakes):
            names = cells.written.names
            names.insert(0, min(names, key=lambda each: (each == name, "." not in each and not _Q.fullmatch(each))))


def _is_named_q(cells: Cells) -> bool:
    return any(map(_Q.fullmatch, cells.written.names))


def _overlap(one: Cells, other: Cells) -> bool:
    return bool(one.position[0] <= other.position[-1] and other.position[0] <= one.position[-1])


def _judge_table(cells: Cells, partners: Sequence[Cells]) -> Judgement | None:
    """The first verdict that names a rule; else the first that names none; else what the closest hypothesis shows."""
    idle = (cells.before != cells.meant).sum() < FEWEST_UPDATES
    doubtful, closest, best_rank, match_rate = None, None, (False, False, 0.0), 0.0
    for each in _orientations(cells):
        found, from_calls = (None, False) if idle else _judge_calls(each)
        if found and found.verdict.rule:
            return found
        doubtful = doubtful or found
        judges = [family for family in _JUDGES if not (from_calls and family is judge_backups)]
        for hypothesis in hypotheses(each):
            if each is cells:
                match_rate = max(match_rate, hypothesis.successor.match_rate)
            elif hypothesis.successor.match_rate < match_rate:  # the states are not its last index, after all
                continue
            evidence = evidence_of(hypothesis, partners)
            has_successor = bool(hypothesis.successor.match_rate or hypothesis.world_gave_successor)
            if idle:
                if has_successor:
                    return judge_no_rule(evidence, None)
                continue
            for judge_family in judges:
                if (found := judge_family(evidence)) and found.verdict.rule:
                    return found
                doubtful = doubtful or found
            fit = evidence.fit
            share = fit.share if fit and fit.enough and fit.share > 0.5 else 0.0
            if (rank := (share > 0, has_successor, share)) > best_rank:
                closest, best_rank = evidence, rank
    return doubtful or (judge_no_rule(closest, closest.fit) if closest else None)


def _judge_calls(cells: Cells) -> tuple[Judgement | None, bool]:
    """Tries the families whose steps only the world's calls tell. Also says whether a model has been tried."""
    doubtful, hypothesis = None, None
    for world in worlds_of(cells)[:2]:
        found = judge_returns(cells, world)
        if not (found and found.verdict.rule) and not hypothesis:
            hypothesis = hypothesis_from_calls(cells, world)
            found = (hypothesis and judge_model(hypothesis)) or found
        if found and found.verdict.rule:
            return found, bool(hypothesis)
        doubtful = doubtful or found
    return doubtful, bool(hypothesis)


def _orientations(cells: Cells) -> Iterator[Cells]:
    if 0 < len(cells.actions) <= MOST_ACTIONS:
        yield cells
    turned = Cells(cells.collected, cells.written, cells.main, True)
    if 0 < len(turned.actions) <= min(MOST_ACTIONS, 4 * len(cells.actions)):
        yield turned


def _merged(found: list[Judgement]) -> list[Judgement]:
    """Keeps the first of several runs that went alike."""
    alike: dict[tuple[object, ...], list[Judgement]] = {}
    for each in found:
        verdict = each.verdict
        kinds = frozenset(kind_of(fault).key for fault in verdict.faults)
        rule = verdict.rule, verdict.alpha, verdict.gamma, verdict.lam, verdict.target_epsilon, verdict.epsilon
        alike.setdefault((each.observed.table, each.observed.lines[:1], *rule, kinds), []).append(each)
    merged = []
    for (observed, verdict), *rest in alike.values():
        if rest:
            note = f"{count(len(rest), 'more table')} of that name went the same way"
            verdict = replace(verdict, notes=(*verdict.notes, note))
        merged.append(Judgement(observed, verdict))
    return merged

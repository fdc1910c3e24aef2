import csv
import io

from tsdt_tui.debugger import export
from tsdt_tui.debugger.debugger import Debugger
from tsdt_tui.debugger.scenario import Scenario, of_example
from tsdt_tui.debugger.view import Cursor
from tsdt_tui.debugger.wording import explain
from tsdt_tui.engine.setup import resolve
from tsdt_tui.learners import LEARNERS
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.graph import Outcome


def at(example, learner, step, **settings):
    debugger = Debugger(of_example(example, settings, [LEARNERS[learner]]))
    debugger.timeline.seek(step)
    return debugger


def told(debugger):
    return [" ".join(line.split()) for line in explain.narrate(*debugger.timeline.last_steps()[0])]


def test_tsdt_shows_its_arithmetic_by_the_papers_line_numbers():
    lines = told(at("second-difference", "tsdt", 6))
    start = lines.index("17 entry (C, B):")
    assert lines[start + 1 : start + 5] == [
        "18 δ = −1 + 1·9 − (−1) = 9",
        "19 δ² = 9 − 0 = 9",
        "20 Q = −1 + 1·9 = 8",
        "21 δ(s,a) = −1 + 1·9 − 8 = 0",
    ]


def test_a_cut_and_a_refusal_show_the_comparison_that_decided_them():
    cut = told(at("longer-traces", "watkins", 4))
    assert cut[:2] == ["6 Q(C, 10) = 0 < V = 1? yes", "8 empty the trace: 1 entry cut"]
    assert "Trace cut, 1 entry lost: Q(C, 10) = 0 < V = 1." in cut
    refusal = told(at("second-difference", "optimistic", 4))
    # E holds Q(C, B) − V(C) = −1 from line 31, and gains the reward −1.
    assert "29 δ = −2, O is true: refused, δ ≤ 0" in refusal
    assert "Marked 1 entry optimistic: Q(C, B) = 0 < V = 1." in refusal


def test_each_way_to_lose_an_entry_has_its_reason():
    assert "Dropped (C, B): a replacing trace keeps one action of C." in told(
        at("shared-value", "tsdt", 6, trace="replacing")
    )
    assert "Dropped (A, C): it shares its value with (B, C)." in told(
        at("shared-value", "tsdt", 5, evict_duplicates=True)
    )
    assert "Dropped (A, C): the trace keeps only its newest 2." in told(at("shared-value", "tsdt", 5, max_trace=2))


def test_values_that_differ_never_look_alike():
    journal = (last := at("longer-traces", "watkins", 4).timeline.last_steps()[0]).journal
    journal.note(taken=14.367, top=14.368)
    assert explain.worked(last.setup, journal, None)[0].text == "Q(C, 10) = 14.367 < V = 14.368? yes"


def test_a_step_can_be_seen_an_update_at_a_time():
    debugger = at("second-difference", "tsdt", 6)
    pairs = [debugger.setup.world.find_pair(*name) for name in (("C", "10"), ("B", "C"), ("C", "B"), ("A", "C"))]
    seen = []
    for update in range(4):
        debugger.cursor = Cursor(update, partial=True)
        seen.append(debugger.views()[0].q[pairs].tolist())
    assert seen == [[10, 0, -1, 0], [10, 9, -1, 0], [10, 9, 8, 0], [10, 9, 8, 9]]


def test_the_trace_exports_with_its_learners_columns():
    rows = list(csv.reader(io.StringIO(export.trace_csv(at("longer-traces", "tsdt", 4).views()[0]))))
    assert rows == [
        ["state", "action", "r", "successor", "delta", "second", "q_before", "q_after", "refused", "age"],
        ["C", "10", "10.0", "end", "10.0", "10.0", "0.0", "10.0", "0", "0"],
        ["A", "C", "-1.0", "C", "9.0", "9.0", "0.0", "9.0", "0", "1"],
    ]


def test_names_stay_text_in_exports():
    world = graph.build("odd", {"=1+1": {"\x1b[31m": [Outcome(1, "@end", 2)]}, "@end": {}}, {"=1+1": 1})
    debugger = Debugger(Scenario((resolve({}, world=world),)))
    debugger.timeline.seek(1)
    assert export.q_csv(debugger.views()[0]).splitlines()[1] == r"'=1+1,'\x1b[31m,2.0,2.0,1"
    assert export.trace_csv(debugger.views()[0]).splitlines()[1].startswith(r"'=1+1,'\x1b[31m,2.0,'@end,")

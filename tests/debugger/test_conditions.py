"""Conditions: what they mean, against the steps taken one by one, and what they refuse."""

import pickle
import random

import pytest

import tsdt_tui
from tsdt_tui import InputError
from tsdt_tui.cli.opening import open_scenario
from tsdt_tui.debugger.breakpoints import condition
from tsdt_tui.debugger.conditions.language import ConditionError
from tsdt_tui.debugger.debugger import Debugger
from tsdt_tui.learners import FLAT
from tsdt_tui.pieces import finish


def hits(until, algorithm="tsdt", steps=1000, **settings):
    run, found = tsdt_tui.debug(algorithm, **settings), []
    while run.run_until(until, limit=steps - run.steps):
        found.append(run.steps)
    return found


# The moves are A C, C 1; and A C, C B, B C, C 10. They pay −1, 1; and −1, −1, −1, 10.
@pytest.mark.parametrize(
    ("until", "algorithm", "expected"),
    [
        ("step % 2 == 0 and not step in (2, 4)", "tsdt", [6]),
        ("episode == 1", "tsdt", [2, 3, 4, 5]),
        ("s == C and a == B", "tsdt", [4]),
        ("a == 10 or s2 == 'B'", "tsdt", [4, 6]),
        ("a not in [C, 1]", "tsdt", [4, 6]),
        ("0 < r <= 1", "tsdt", [2]),
        ("terminated and not truncated", "tsdt", [2, 6]),
        ("explored", "tsdt", [4, 6]),
        ("cut", "watkins", [4, 6]),
        ("cut or slipped", "tsdt", []),
        ("length == 4", "tsdt", [6]),
        ("length == 1", "watkins", [1, 3, 4, 6]),
        ("reach == 1", "tsdt", [2]),
        ("reach == 3", "tsdt", [6]),
        ("reach > 0", "q", []),
        ("Q(A, C) == 9", "tsdt", [6]),
        ("Q(s, a) == V(s) == 1", "tsdt", [2]),
        ("V(s2) == 0 and terminated", "tsdt", [2, 6]),
        ("Q(A, C) == Qstar(A, C) == Vstar(A)", "tsdt", [6]),
        ("Q(s2, 10) == 0", "tsdt", [1, 3, 5]),
        ("optimal", "tsdt", [6]),
        ("state == A and action == C and age == 3 and before == 0 and after == 9 and change == 9", "tsdt", [6]),
        ("age == 3 and change == 10", "tsdt", []),
        ("age == 2 and change == 0", "tsdt", [5]),
        ("second == 9 and entry_r == -1 and successor == C", "tsdt", [6]),
        ("refused and O and e == 1", "optimistic", [4, 5]),
        ("max(r, -r, 0) ** 2 // 3 == 33 and min(1, 2) == abs(−1)", "tsdt", [6]),
        ("1 / (r - 10) < 99", "tsdt", [1, 2, 3, 4, 5]),
        ("9 ** 9 ** 9 ** 9 or (-8) ** 0.5", "tsdt", []),
        ("(r or 5) == 10", "tsdt", [6]),
    ],
)
def test_by_hand(until, algorithm, expected):
    assert hits(until, algorithm, example="second-difference") == expected


@pytest.mark.parametrize("algorithm", [*FLAT, "docs/examples/my_watkins.py", "maxq", "hierarchical-tsdt"])
def test_a_search_finds_what_single_steps_show(algorithm):
    world = {"world": "taxi"} if algorithm in ("maxq", "hierarchical-tsdt") else {"noise": 0.2}
    settings = {"seed": 3, "max_steps": 30} | world
    run, seen = tsdt_tui.debug(algorithm, **settings), {}
    for step in range(1, 121):
        run.step()
        updates = run.updates
        reach = max((each["age"] for each in updates if each["change"]), default=0)
        truths = {
            "age > 1 and abs(change) > 0.5": any(each["age"] > 1 and abs(each["change"]) > 0.5 for each in updates),
            "after < -2": any(each["after"] < -2 for each in updates),
            "reach > 2": reach > 2,
            "length > 3 and not (terminated or truncated)": len(run.trace) > 3 and run._debugger.run.age > 0,
        }
        for until, holds in truths.items():
            seen.setdefault(until, []).extend([step] * holds)
    assert any(seen.values())
    assert {until: hits(until, algorithm, 120, **settings) for until in seen} == seen


def test_overshot_and_diverged_are_as_run_reports_them():
    result, run = tsdt_tui.run("optimistic", engine="python"), tsdt_tui.debug("optimistic")
    assert (run.run_until("overshot"), run.steps, run.update["after"]) == (True, result.overshot_at, 21)
    assert (run.run_until("overshot"), run.steps) == (True, result.overshot_at + 1)
    assert (run.run_until("diverged"), run.steps) == (True, result.diverged_at)


def test_length_is_taken_before_a_users_learner_empties_its_trace():
    assert hits("terminated and length == 2", "docs/examples/my_tsdt.py", example="longer-traces") == [2, 4]


def test_a_users_columns_go_by_their_titles():
    own = hits("entry_r == 10 and ended and δ == 0", "docs/examples/my_tsdt.py", example="second-difference")
    assert own == [6]


def test_numbered_states_and_the_words_for_actions():
    by_number = hits("s == 36 and a == 0", "q", 300, world="gym:CliffWalking-v1")
    assert by_number == hits("s == '36' and a == up", "q", 300, world="gym:CliffWalking-v1") != []


def test_forward_and_back_land_on_the_update_of_the_learner_that_met_it():
    debugger = Debugger(open_scenario({}, example="second-difference", compare="q,tsdt")[0])
    timeline = debugger.timeline
    timeline.set_breakpoints([condition("second > 1 and age == 3", timeline.setups)])
    while (hit := timeline.forward()) is None or not hit.breakpoint.text:
        pass
    assert (hit.step, hit.run) == (6, 1)
    assert debugger.setup.world.names(debugger.look_at(hit)) == ("A", "C")
    timeline.set_breakpoints([condition("age == 1 and change > 0")])
    hit = finish(timeline.previous_hit())
    timeline.seek(hit.step)
    assert (hit.step, debugger.look_at(hit) is not None, debugger.cursor.update) == (2, True, 1)


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("age > 5 and abs(chnage) > 3", 16, "unknown name 'chnage'; did you mean 'change'?"),
        ("'δ' == s or zz", 0, "unknown state 'δ'"),
        ("s == r0c0 or é", 13, "unknown name 'é'"),
        ("Q(r3c8, rihgt) > 0", 8, "did you mean 'right'?"),
        ("Q(r4c9, up) > 0", 0, "has no actions"),
        ("Q(r3c8) > 0", 0, "write Q(s, a)"),
        ("step(1)", 0, "write step"),
        ("abs(1, 2)", 0, "write abs(x)"),
        ("e > 0", 0, "unknown name 'e'"),
        ("r = 20", 2, "write == to compare"),
        ("r is 20", 0, "write == or !="),
        ("age >", 5, "stops too soon"),
        ("(age > 1", 0, "never closed"),
        ("s + 1", 0, "this is a state, and a number is needed"),
        ("s < r0c0", 0, "this is a state"),
        ("a in left", 5, "after in comes a list"),
        ("'x' * 10 ** 10", 0, "a number is needed"),
        ("1 << 99999999", 0, "has only numbers"),
        ("__import__('os').system('true')", 0, "has only numbers"),
        ("r > ().__class__", 4, "has only numbers"),
        ("[x for x in (1, 2)]", 0, "has only numbers"),
        ("(lambda: 1)()", 1, "has only numbers"),
        ("(x := 1)", 1, "has only numbers"),
        ("f'{r}' == s", 0, "has only numbers"),
        ("max(*(1, 2))", 4, "has only numbers"),
        ("max(1, 2, key=abs)", 0, "has only numbers"),
        ("r > \x1b[2J", 4, "cannot be printed"),
        ("r > \ud800", 4, "cannot be printed"),
        ("-" * 400 + "1", None, "nested too deeply"),
        ("(" * 240 + "1" + ")" * 240, None, "too many nested"),
        ("1+" * 10**6 + "1", 500, "may have 500"),
    ],
    ids=lambda each: ascii(each)[:24],
)
def test_a_mistake_is_named_at_its_place(text, column, words):
    with pytest.raises(ConditionError) as caught:
        tsdt_tui.debug().run_until(text)
    assert words in caught.value.cause
    assert column in (None, caught.value.column)
    assert len(str(caught.value)) < 300
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_log_without_a_world_has_no_optimum():
    with pytest.raises(InputError, match="Qstar needs the optimal values"):
        tsdt_tui.debug(open="docs/examples/two-episodes.csv").run_until("Qstar(s, a) > 0")


def test_any_text_is_a_condition_or_a_clear_refusal():
    words = "age s a r Q V ( ) ( ) , 1 0 1e999 9**9 -.5 + - * / % ** == < in not and or abs max r0c0 up 'up' [ ] e 1j"
    draw, run, taken = random.Random(0), tsdt_tui.debug(), 0
    for _ in range(3000):
        text = " ".join(draw.choices([*words.split(), "None", "True", "b''", "9" * 400], k=draw.randint(1, 5)))
        try:
            run.run_until(text, limit=1)
            taken += 1
        except InputError:
            pass
    assert taken > 100

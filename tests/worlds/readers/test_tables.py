"""Transition tables, listings and Cassandra's format."""

import random
from pathlib import Path

import numpy as np
import pytest

import tsdt_tui
from tests.support.app import User
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.readers import cassandra, listing, table
from tsdt_tui.worlds.solver.solving import solve

CASES = Path(__file__).parents[2] / "cases"
RIVER = (CASES / "river.csv").read_text()
ROWS = RIVER.partition("\n")[2]
RIVER_VALUES = [3.241235, 3.841463, 4.695122]
LISTING = (CASES / "listing.txt").read_text()
PREAMBLE = "discount: 0.9\nvalues: reward\nstates: bank middle island\nactions: rest swim\n"
ENTRIES = """
T: rest : * : bank 1.0
T: rest : island
0 1 0
T: swim  # a matrix
0.4 0.6 0.0
0.0 0.5 0.5
0.0 0.3 0.7
R: * : * : * : * 0
R: rest : bank : * 0.05
R: 1 : 2 : 2 : * 1
"""


def values(world, gamma=0.9):
    return solve(world, gamma).v.tolist()


@pytest.mark.parametrize(
    "text",
    [
        RIVER,
        RIVER.encode("utf-16"),
        "The river\n\n" + RIVER.replace(",", "\t"),
        "sep=;\n" + RIVER.replace(",", ";").replace(".", ","),
        RIVER.replace(",", "  "),
        "idstatefrom,idaction,idstateto,probability,reward\n" + ROWS,
        "From,Action,To,Prob,Reward\n" + ROWS.replace("0.6", "60%").replace("0.5,", "1/2,"),
        'S,A,"S\'","P(s\'|s,a)","R(s,a,s\')"\n' + ROWS,
        "s;a;s';r;p\n" + "".join("{0};{1};{2};{4};{3}\n".format(*row.split(",")) for row in ROWS.split()),
        "state,action,next_state,p,cost\n" + ROWS.replace("0.05", "-0.05").replace("0.7,1", "0.7,-1"),
        RIVER.replace("swim,middle,0.6", "swim,Middle,0.6"),
        RIVER + "Total,,,6,1.05\n",
        PREAMBLE + ENTRIES,
        PREAMBLE.replace("reward", "cost") + ENTRIES.replace("0.05", "-0.05").replace("* 1\n", "* -1\n"),
        PREAMBLE + "T: * identity\nT: * : * : * 0\nT: swim uniform\nR: swim\n1 1 1 1 1 1 1 1 1\n" + ENTRIES,
    ],
)
def test_the_river_in_any_form(load, text):
    world = load(text)
    assert (world.states, world.actions) == (("bank", "middle", "island"), ("rest", "swim"))
    assert values(world) == pytest.approx(RIVER_VALUES, abs=1e-6)


def test_a_state_without_rows_ends_the_episode_and_that_is_said(load):
    world = load("state,action,next_state,reward\nA,go,B,-1\nA,quit,end,0\nB,go,end,5\n")
    assert values(world, 1) == [4, 5, 0]
    assert any("an episode ends in 'end'" in note for note in world.notes)


def test_a_state_that_absorbs_ends_the_episode_and_is_no_start(load):
    world = load("s,a,s2,p,r\nA,go,B,1,3\nB,stay,B,1,0\n")
    assert (values(world, 1), world.start.tolist(), world.ends.tolist()) == ([3, 0], [1, 0], [True, True])


def test_an_outcome_may_terminate(load):
    assert values(load("s,a,p,s2,r,done\nA,go,0.5,A,1,False\nA,go,0.5,A,3,True\n"), 1) == [4]


def test_a_listing_brings_its_discount():
    # State 1 takes the 5, and state 0 pays 1 to get there.
    assert tsdt_tui.solve(CASES / "listing.txt").v == pytest.approx({"0": -1 + 0.9 * 5, "1": 5})
    assert tsdt_tui.solve(CASES / "listing.txt", gamma=0.25).v == {"0": 1, "1": 5}
    user = User()
    user.press("W", "f")
    user.type(str(CASES / "listing.txt"))
    assert user.debugger.setup.settings.gamma == 0.9


@pytest.mark.parametrize(
    ("text", "start"),
    [
        (LISTING + "start 1\n", [0, 1, 0]),
        (LISTING.replace("end 2", "end -1"), [0.5, 0.5, 0]),
        (PREAMBLE + "start: middle" + ENTRIES, [0, 1, 0]),
        (PREAMBLE + "start:\n0.25 0 0.75" + ENTRIES, [0.25, 0, 0.75]),
        (PREAMBLE + "start include: bank 2" + ENTRIES, [0.5, 0, 0.5]),
        (PREAMBLE + "start exclude: bank" + ENTRIES, [0, 0.5, 0.5]),
        (PREAMBLE + "start: uniform" + ENTRIES, [1 / 3] * 3),
    ],
)
def test_starts(load, text, start):
    assert load(text).start.tolist() == start


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RIVER.replace("0.6", "0.5"), ", line 3: the probabilities of (bank, swim) sum to 0.9, not 1"),
        (RIVER.replace("swim", "SWIM", 1), ", line 3: the probabilities of (bank, SWIM) sum to 0.6, not 1; 'SWIM' and"),
        (RIVER.replace("0.6", "1.6"), ", line 3: the probability must be from 0 to 1"),
        (RIVER.replace("0.05", "nan"), ", line 2: the reward must be a finite number"),
        (RIVER.replace("bank,rest", "bank,"), ", line 2: the action is missing"),
        (RIVER.replace("reward", "gain"), ", line 1: no column is named reward"),
        (RIVER.replace("next_state", "after"), ", line 1: no column is named next_state; a transition table"),
        (RIVER + "bank,rest\n", ", line 11: this row has 2 cells"),
        ("s,a,r,s2\nA,go,1,B\nB,go,1,A\nA,go,1,B\n", " is a log of steps"),
        (LISTING.replace("0 0 1 -1.0", "0 0 3 -1.0"), ", line 4: a state must be a whole number from 0 to 2"),
        (LISTING.replace("-1.0 1.0", "-1.0"), ", line 4: this has 4 numbers"),
        (LISTING.replace("-1.0 1.0", "-1.0 0.5"), ", line 4: the probabilities of (0, 0) sum to 0.5"),
        (LISTING.replace("discount", "discont"), ", line 9: unknown keyword 'discont'; did you mean 'discount'"),
        (LISTING.replace("numActions 2\n", ""), ", line 1: a listing needs a line such as 'numActions 3'"),
        (LISTING.replace("numStates 3", "numStates 10000000000"), ", line 1: numStates must be a whole number"),
        (PREAMBLE + ENTRIES.replace("0 1 0", "0 1"), ", line 7: this entry needs 3 numbers, and has 2"),
        (PREAMBLE + ENTRIES.replace("rest : island", "rest : isle"), ", line 7: unknown state 'isle'"),
        (PREAMBLE + "T: rest identity\n", ": the probabilities of (bank, swim) sum to 0"),
        ("states: 400000\nactions: 2\nT: * identity\n", ", line 2: the world has 800,000 state–action pairs"),
        ("states: 100000\nactions: 1\nT: * uniform\n", ": the world has 10,000,000,000 transitions, and the limit"),
        (
            "states: 1800\nactions: 1\nT: * uniform\n",
            ": the world has 3,240,000 transitions, and the limit is 3,000,000",
        ),
        (PREAMBLE + "T: rest : : bank 1", ", line 5: write T: ACTION : STATE : NEXT_STATE"),
        (RIVER.replace("0.6", "0.59998"), ", line 3: the probabilities of (bank, swim) sum to 0.99998, not 1"),
        (PREAMBLE + "observations: 2\n" + ENTRIES, " is a POMDP"),
    ],
    ids=lambda each: "" if "\n" in each else each,
)
def test_refusals_name_the_line_and_the_cause(refusal, text, message):
    assert refusal(text).startswith("w.txt" + message)


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0", "a PNG image"),
        (b"\xff\xd8\xff\xe0", "a JPEG image"),
        (b"%PDF-1.7\n", "a PDF document"),
        (b"\x80\x04\x95", "a pickle"),
        (b"\x93NUMPY\x01\0", "one numpy array"),
        (b"MATLAB 5.0 MAT-file", "a MATLAB file"),
        ('{"0": {"0": [[1.0, 0, 0, false]]}}', "JSON"),
        ((CASES / "steps.jsonl").read_text(), "a log in JSON Lines"),
        ("<?xml version='1.0'?>\n<pomdpx>", "a POMDP"),
        ("<!DOCTYPE html>\n<html>", "XML or HTML"),
        ("import numpy as np\nMAP = ['SF', 'FG']\nprint(MAP)\n", "Python source"),
        ("states:\n  - a\nactions:\n  - go\nT:\n  - 1\n", "YAML"),
        ("name: maze\nsize: 4\n", "YAML"),
        ("mdp\nmodule die\n s : [0..7];\nendmodule\n", "a PRISM model"),
        ("0,1,2,0.5,-1\n0,1,3,0.5,2.5\n", "a table of numbers without a header"),
        ("Dear students,\nthe maze will follow next week.\n", "text of a kind that cannot be read as a world"),
    ],
    ids=lambda each: each if isinstance(each, str) and "\n" not in each else "",
)
def test_anything_else_is_refused_as_what_it_is(refusal, content, kind):
    assert refusal(content).startswith(f"w.txt is {kind}")


@pytest.mark.parametrize("third", ["0.333333", "0.33333", "0.333336"])
def test_rounded_thirds_are_thirds_in_every_reader(load, third):
    # The mean value m is 1 + 0.9 m, so each state is worth its own reward and 9.
    moves = [(state, to, 3 * (state == 2)) for state in range(3) for to in range(3)]
    outcomes = [
        ", ".join(f"{{ to = {to}, reward = {paid}, probability = {third} }}" for to in range(3)) for paid in (0, 0, 3)
    ]
    worlds = [
        load((CASES / "thirds.mdp").read_text().replace("0.333333", third) + f"start: {third} {third} {third}"),
        load("s,a,s2,p,r\n" + "".join(f"{s},wait,{to},{third},{r}\n" for s, to, r in moves)),
        load("numStates 3\nnumActions 1\n" + "".join(f"transition {s} 0 {to} {r} {third}\n" for s, to, r in moves)),
        load(
            f"start = {{ 0 = {third}, 1 = {third}, 2 = {third} }}\n[states]\n"
            + "".join(f"{state}.wait = [{each}]\n" for state, each in enumerate(outcomes)),
            "w.toml",
        ),
    ]
    for world in worlds:
        assert values(world) == pytest.approx([9, 9, 12], abs=1e-10)
        assert world.start.tolist() == pytest.approx([1 / 3] * 3, abs=1e-15)
    arrays = {"P": np.full((1, 3, 3), float(third)), "R": [0, 0, 3], "start": [float(third)] * 3}
    p = {s: {0: [(float(third), to, r, False) for at, to, r in moves if at == s]} for s in range(3)}
    for given in (arrays, p):
        assert tsdt_tui.solve(given, gamma=0.9).start_value == pytest.approx(10, abs=1e-10)


def test_one_probability_may_be_rounded_to_just_above_one(load):
    assert load("s,a,s2,p,r\nA,go,B,1.0000000000000002,3\n").probability.tolist() == pytest.approx([1])


def test_names_may_stand_below_their_keyword():
    # The mean value m is 1 + m / 2, so each state is worth its own reward and 1.
    assert tsdt_tui.solve(CASES / "names-below.mdp").v == pytest.approx({"dry": 3, "wet": 1})


@pytest.mark.parametrize("spaces", [[" "], ["\n"], [" ", "\n", "\t", " # T: why\n", "\n\n  "]])
def test_line_breaks_mean_nothing_in_cassandras_format(load, spaces):
    text = PREAMBLE + "start exclude: bank\nR: * : * : * 7" + ENTRIES.replace("# a matrix", "")
    # Names that are also keywords are told apart by their place.
    words = text.replace("swim", "R").replace("island", "T").replace(":", " : ").split()
    chance = random.Random(0)
    for _ in range(20):
        world = load("".join(word + chance.choice(spaces) for word in words))
        assert (world.start.tolist(), world.notes) == ([0, 0.5, 0.5], ())
        assert values(world) == pytest.approx(RIVER_VALUES, abs=1e-6)


def test_reset_goes_to_a_start_that_is_given_later(load):
    assert load("states: a b actions: go T: go : * reset start: b R: go : * : * 1").successor.tolist() == [1, 1]


def test_the_limit_counts_the_transitions_that_remain(load, refusal, monkeypatch):
    # Of nine, the row of a loses two, and that of b one.
    text = "states: a b c actions: go T: go uniform T: go : a 0 0 1 T: go : b : a 0 T: go : b : b 2/3 R: * : * : * 1"
    monkeypatch.setattr(cassandra, "MAX_OUTCOMES", 6)
    assert len(load(text).successor) == 6
    monkeypatch.setattr(cassandra, "MAX_OUTCOMES", 5)
    assert "the world has 6 transitions" in refusal(text)


@pytest.mark.parametrize(
    ("text", "pairs"),
    [
        (RIVER.replace("bank,swim", " bank ,'swim'", 1), 6),
        ("numStates 9\nnumActions 9\nend 2\n" + "".join(f"transition {s} 0 2 1 1\n" for s in range(3)), 2),
    ],
    ids=["table", "listing"],
)
def test_pairs_are_counted_before_their_outcomes_are_read(load, refusal, monkeypatch, text, pairs):
    for module in (graph, table):
        monkeypatch.setattr(module, "MAX_PAIRS", pairs)
    monkeypatch.setattr(listing, "MAX_PAIRS", 9)
    assert load(text).pairs == pairs
    for module in (graph, table):
        monkeypatch.setattr(module, "MAX_PAIRS", pairs - 1)
    assert "state–action pairs" in refusal(text.replace("0.7,1", "0.7,x").replace("1 0 2 1", "1 0 2 x"))

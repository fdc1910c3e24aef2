import io
import json
from pathlib import Path

import pandas
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import tsdt_tui
from tsdt_tui.errors import InputError
from tsdt_tui.learners.parts.events import TERMINATED, TRUNCATED
from tsdt_tui.logs import log
from tsdt_tui.logs.log import read_log
from tsdt_tui.worlds.loading import load_world

HEADER = "state,action,reward,next_state,terminated\n"
CLEAN = HEADER + "A,C,-1.5,C,0\nC,10,10,end,1\n"
JSON = """{"s": "A", "a": "C", "r": -1.5, "next_s": "C"}
{"a": 10, "s": "C", "r": 10, "next_s": "end", "done": true}
"""
CASES = Path(__file__).parents[1] / "cases"
STEPS = [("A", "C", -1.5, "C", "10", 0), ("C", "10", 10, "end", None, TERMINATED)]


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(content, world=None):
        Path("log.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_log(Path("log.csv"), world and load_world(world))

    return read


def steps(logged):
    world, rows = logged.world, zip(*logged.transitions[:5], strict=True)
    return [
        (*world.names(pair), reward, world.states[to], world.names(onward)[1] if onward >= 0 else None, events)
        for pair, reward, to, onward, events in rows
    ]


@pytest.mark.parametrize("world", [None, "three-states"])
@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        ("Résumé\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        "sep=;\n" + CLEAN.replace(",", ";").replace("-1.5", "−1,500"),
        CLEAN.replace("-1.5", '"-1,5"'),
        CLEAN.replace(",", " , ").replace("\n", "\n,,,,\n\n  "),
        CLEAN.replace(",", "   "),
        "s,a,r,s',done\n'A','C',-1.5,'C',False\n'C',10,10,'end',TRUE\n",
        ",obs,act,rew,next_obs,done\n0,A,C,-1.5,C,0.0\n1,C,10,10,end,1.0\n",
        "Reward,Next State,State,Action,Terminated,Truncated\n-1.5,C,A,C,no,no\n10,end,C,10,yes,yes\n",
        "# s1 a r s2 next_action done\nA C -1.5 C 10.0 0\nC 10 10 end 1\n",
        "s,a,r,s_,a_,done\nA,C,-1.5,C,10.0,0\nC,10,10,end,nan,1\n",
        HEADER + "A,C,-1.5,C,0\n" + HEADER + "C,10,10,end,1",
        *(CLEAN.replace("-1.5", minus) for minus in ("(1.5)", "1.5-", "－１．５")),
        CLEAN.replace("\n", "\n,,[points],,-\n", 1) + "Total,,8.5,,1\n",
        '{"seed": 1}\n' + CLEAN,
        JSON,
        *(json.dumps(list(map(json.loads, JSON.splitlines())), indent=indent) for indent in (None, 2)),
        JSON.replace("\n", "\r\n\r\n").encode("utf-16"),
        '{"seed": 1}\n' + JSON.replace("-1.5", "[-1.5]").replace("10,", "10.0,"),
        "[\n" + JSON.replace("}\n", "},\n", 1) + "]\n",
    ],
)
def test_a_log_reads_the_same_however_it_is_saved(read, content, world):
    assert steps(read(content, world)) == STEPS


def test_a_log_that_went_through_pandas(read):
    text = "s,a,r,next_s,next_a,done\n0,2,0,1,1,False\n1,1,0,5,,True\n"
    saved = pandas.read_csv(io.StringIO(text)).to_csv()
    assert ",1.0," in saved
    for world in (None, "gym:FrozenLake-v1"):
        assert steps(read(saved, world)) == [("0", "2", 0, "1", "1", 0), ("1", "1", 0, "5", None, TERMINATED)]


def test_a_world_lends_its_spellings_and_its_endings(read):
    logged = read("s,a,r,s2\nR4C8,Right,20,r4c9\n", "cliff")
    assert steps(logged) == [("r4c8", "right", 20, "r4c9", None, TERMINATED)]
    assert "no column named terminated or done" in logged.notes[0]
    assert steps(read(HEADER + "1.4E+01,2E+00,1,15,1", "gym:FrozenLake-v1"))[0][:2] == ("14", "2")
    assert steps(read(HEADER + "14,right,1,15,1", "gym:FrozenLake-v1"))[0][:2] == ("14", "2")


@pytest.mark.parametrize(("world", "name"), [(None, "(end)"), ("three-states", "end")])
def test_the_state_after_a_termination_may_be_left_out(read, world, name):
    assert steps(read(CLEAN.replace("end", ""), world))[1][3] == name


def test_without_a_world_every_state_has_every_action(read):
    logged = read(HEADER + "s10,b,0,s9,0\ns9,a,0,over,1\ns9,a,0,s11,0\n")
    offered = logged.world.table(logged.world.slot)
    assert [(state, *offered[state]) for state in offered] == [("s9", "a", "b"), ("s10", "a", "b"), ("s11", "a", "b")]
    assert not logged.world.has_dynamics
    assert logged.notes == ("without --world, every state is offered every logged action (2 actions in all)",)


def test_the_trace_ends_where_a_row_does_not_continue(read, monkeypatch):
    monkeypatch.setattr(log, "CHUNK", 1)
    logged = read("episode," + HEADER + "0,A,B,-1,B,0\n0,C,A,-1,A,0\n1,A,B,-1,B,0\n1,B,C,-1,C,0\n", "three-states")
    assert [step[4:] for step in steps(logged)] == [(None, TRUNCATED), (None, TRUNCATED), ("C", 0), (None, 0)]
    assert logged.notes == (
        "log.csv, line 3: this row does not continue the one before, so the trace ends there (and at 1 more)",
    )


@pytest.mark.parametrize("columns", ["done,truncated\nA,B,0,B,1,1", "done,terminated\nA,B,0,B,1,0"])
def test_done_beside_another_flag_can_be_a_truncation(read, columns):
    assert steps(read("s,a,r,s2," + columns))[0][-1] == TRUNCATED


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Run 7\n" + CLEAN, "log.csv, line 1: skipped 'Run 7' as a title"),
        (CLEAN.replace("terminated", "termniated"), "log.csv: columns that are not read: 'termniated'"),
        (CLEAN + "a,C,0,end,1", "log.csv: 'A' and 'a' are read as different states"),
        ("s,a,r,s2,a2\nA,x,0,A,x\nA,y,0,A,x", "log.csv, line 3: the action is not the next_action of the row before"),
    ],
)
def test_what_the_user_is_told(read, text, note):
    assert any(each.startswith(note) for each in read(text).notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "\nA,C,0", "line 5: this row has 3 cells, and the header has 5"),
        (CLEAN + "A,C,-1,5,C,0", "line 4: this row has 6 cells, and the header has 5; a decimal comma"),
        (CLEAN + 'A,"C,0,C,0\nA,C,0,C,0\n', "line 4: this row has 2 cells, and the header has 5; is a quote left open"),
        (CLEAN + "A,C,inf,C,0", "line 4: the reward must be a finite number"),
        (CLEAN + "A,C,,C,0", "line 4: the reward must be a number"),
        (CLEAN + 'A,C,"1,500",C,0', "line 4: the reward 1,500 could be 1.5 or 1500"),
        ("s;a;r;s2\nA;B;0,5;B\nB;A;1.500;A", "line 3: the reward 1.500 could be 1.5 or 1500"),
        (CLEAN + "A,C,0,C,2", "line 4: terminated must be 0, 1, true or false"),
        (CLEAN + "D,C,0,C,0", "line 4: unknown state 'D'"),
        (CLEAN + "A,10,0,C,0", "line 4: unknown action for the state 'A': '10'"),
        (CLEAN + "end,A,0,A,0", "line 4: the state 'end' has no actions"),
        (CLEAN + "C,10,0,end,0", "line 4: 'end' has no actions in three-states, but this row is not marked"),
        ("s,a,r,s2,a2\nA,B,0,B,B", "line 2: unknown action for the state 'B': 'B'"),
        ("s,obs,a,r,s2\nA,A,B,0,B", "line 1: both 's' and 'obs' could be the state"),
        ("Title\nstate,action,next_state\nA,B,B", "line 2: no column is named reward"),
        (JSON + '{"s": "A", "a"', "line 3: this is not one whole object of JSON"),
        (JSON + "[1, 2]", "line 3: this is a JSON list"),
        (JSON + '{"s": "A", "a": "C", "next_s": "C"}', "line 3: this line has no 'r'"),
        (JSON.replace("-1.5", "NaN"), "line 1: the reward must be a number"),
        (JSON.replace('"r"', '"gain"'), "line 1: no key is named reward"),
        (JSON.replace('"', "'"), "line 1: this is not one whole object of JSON"),
        (HEADER, "line 1: no rows follow the header"),
        pytest.param(CLEAN + "A" * 100_000, "line 4: a line may have up to 100,000 characters", id="long"),
    ],
)
def test_refusals_name_the_file_the_line_and_the_cause(read, text, message):
    with pytest.raises(InputError) as caught:
        read(text, "three-states")
    assert str(caught.value).startswith(f"log.csv, {message}")


def test_a_log_of_continuous_states_and_actions_is_refused_early(read):
    # 708² is the first square above 500,000.
    with pytest.raises(InputError, match="line 709: its states times its actions pass 500,000"):
        read(HEADER + "".join(f"{row}.5,{row}.5,0,0,0\n" for row in range(1000)))


@pytest.mark.parametrize(
    "text", ["Run 7\n\n" + CLEAN + HEADER, '{"seed": 1}\n\n' + JSON, "[" + JSON.replace("}\n", "},", 1).strip() + "]"]
)
def test_too_long_a_log_is_left_to_replay(read, monkeypatch, text):
    monkeypatch.setattr(log, "MAX_ROWS", 2)
    assert steps(read(text)) == STEPS
    monkeypatch.setattr(log, "MAX_ROWS", 1)
    with pytest.raises(InputError, match="too many to open; tsdt-tui replay takes any number"):
        read(text)


@pytest.mark.parametrize("text", [CLEAN, JSON])
def test_rows_are_counted_before_they_are_read(read, monkeypatch, text):
    monkeypatch.setattr(log, "MAX_ROWS", 1)
    with pytest.raises(InputError, match="too many to open"):
        read(text.replace("-1.5", "null"))


def test_a_done_that_cannot_be_an_ending_is_a_truncation(caplog):
    lake = {"world": "gym:FrozenLake-v1", "world_arg": ["desc=SFG", "is_slippery=false", "max_episode_steps=3"]}
    # The goal pays 1, one step after the move from the start.
    assert tsdt_tui.replay(CASES / "time-limit-done.csv", "q", gamma=0.9, **lake).q["0"]["2"] == 0.9
    assert len(caplog.messages) == 1
    assert "line 6: the world cannot end an episode here, so 'done' is read as truncated" in caplog.text
    assert tsdt_tui.replay(CASES / "time-limit-done.csv", "q", gamma=0.9).q["0"]["2"] == 0
    assert "'done' is read as terminated; if it marks time limits too, give --world" in caplog.text


@pytest.mark.parametrize(
    ("text", "ending"),
    [
        ("done\nr0c0,right,-1,r0c1,1", TRUNCATED),
        ("done,truncated\nr0c0,right,-1,r0c1,1,0", TRUNCATED),
        ("done\nr0c0,right,-1,r1c0,1", TRUNCATED),
        ("terminated\nr0c0,right,-1,r0c1,1", TERMINATED),
        ("done\nr0c0,right,20,r4c9,1", TERMINATED),
        # A vector environment gives the next episode's start in place of the goal.
        ("done\nr4c8,right,20,r0c0,1", TERMINATED),
    ],
)
def test_the_world_settles_only_what_done_leaves_open(read, text, ending):
    assert steps(read("s,a,r,s2," + text, "cliff"))[0][-1] == ending


def test_json_lines_with_lists_as_states(read):
    assert steps(read_log(CASES / "steps.jsonl", None)) == [
        ("0", "1", -1.5, "1", "0", 0),
        ("1", "0", 4, "2", None, TERMINATED),
    ]
    line = '{"state": [4, 8], "action": "right", "reward": 20, "next_state": [4.0, 9.0], "terminated": true}'
    assert steps(read(line))[0][:4] == ("[4, 8]", "right", 20, "[4, 9]")
    on_the_cliff = read(line, "cliff")
    assert steps(on_the_cliff)[0][:4] == ("r4c8", "right", 20, "r4c9")
    assert on_the_cliff.notes == ("a state such as [4, 8] is read as a row and a column, from 0",)


@pytest.mark.parametrize("text", [(CASES / "no-actions.csv").read_text(), HEADER + "0,nan,0,1,0\n1,2,0,2,1\n"])
def test_a_log_without_actions_is_refused(read, text):
    with pytest.raises(InputError, match="line 2: the action is missing"):
        read(text)


def test_rows_that_the_world_cannot_produce_are_reported_by_line(read):
    text = (CASES / "impossible.csv").read_text()
    assert read(text + "r3c8,right,-1,r3c9,1\n", "cliff").notes[:3] == (
        "log.csv, line 3: in cliff, (r0c1, down) never leads to r3c7",
        "log.csv, line 4: in cliff, (r3c7, right) pays −1, not 5",
        "log.csv, line 5: in cliff, (r3c8, right) does not end the episode; mark a time limit as truncated",
    )
    notes = read(HEADER + "r0c0,up,3,r0c0,0\n" * 25, "cliff").notes
    assert notes[10].startswith("cliff cannot produce 25 rows, of which the first 10 are listed")
    assert read(HEADER + "r2c0,up,-0.03999999910593033,r2c1,0\n", "aima").notes == ()


def test_one_name_in_two_spellings(read):
    logged = read("s,a,r,s2,a2\ncaf\u00e9,up,0,cafe\u0301,UP.\ncafe\u0301,up,0,caf\u00e9,ｕｐ\n")
    assert (logged.world.states, logged.world.actions) == (("café",), ("up",))


cells = st.sampled_from([*"AABBCCa", "end", "1", "1.0", "10", "", "nan", "'", "'A'", '"', "-1", "\x1b", "A,B", "\n"])
rows = st.tuples(cells, cells, st.sampled_from(["0", "-1", "1e308"]), cells, cells, *[st.sampled_from("001")] * 2)
logs = st.lists(rows.map(",".join), max_size=3).map(lambda lines: "\n".join(["s,a,r,s2,a2,term,trunc", *lines]))

values = st.recursive(
    st.sampled_from(["A", "C", "", 1, 10.0, None, True]), lambda inner: st.lists(inner, max_size=2), max_leaves=3
)
records = st.fixed_dictionaries(
    {"s": values, "a": values, "r": values}, optional={"s2": values, "a2": values, "done": values}
)
json_logs = st.lists(records | values, max_size=3).map(lambda lines: "\n".join(map(json.dumps, lines)))


@settings(max_examples=400, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))
@given(logs | json_logs | st.binary().map(CLEAN.encode().__add__) | st.text(), st.sampled_from([None, "three-states"]))
def test_any_file_gives_indices_that_are_safe_or_one_line(read, content, name):
    try:
        world, script, _ = read(content, name)
    except InputError as error:
        said = str(error)
    else:
        for pair, _, successor, next_pair, events in zip(*script[:5], strict=True):
            assert 0 <= pair < world.pairs
            assert 0 <= successor < len(world.states)
            assert next_pair == -1 or next_pair in world.pairs_of(successor)
            assert events == TERMINATED or len(world.pairs_of(successor))
        return
    assert said.startswith("log.csv")
    assert said.isprintable()

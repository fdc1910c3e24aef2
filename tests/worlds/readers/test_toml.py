import json

import pytest

import tsdt_tui
from tsdt_tui.errors import InputError
from tsdt_tui.worlds import serialize
from tsdt_tui.worlds.grid import MapSpec

MAP = 'map = """\nS..\n.CG\n"""\nnoise = 0.25\nfall = "restart"\n[rewards]\nstep = -0.5\n'
GRAPH = """\
start = "A"
terminal = ["end"]

[states.A]
on = { to = "B", reward = -1 }

[states.B]
bet = [
    { to = "end", reward = 9, probability = "1/3" },
    { to = "A", probability = "2/3", terminated = true },
]
"""


@pytest.mark.parametrize(
    "text",
    [
        MAP,
        MAP.upper(),
        MAP.replace("0.", "0,"),
        MAP.replace("-0.5", '"−0,5"'),
        MAP.replace(" = ", "\u00a0=\u00a0"),
        "My ledge\n\n" + MAP.replace("\n", "\n    "),
        'map = ["S..", ".CG"]\nrewards = { step = -0,5, goal = 20 }\nnoise = 0.25\nfall = "restart"',
    ],
)
def test_a_map_with_its_own_rules(load, text):
    assert load(text, "w.toml").plan == MapSpec(("S..", ".CG"), step_reward=-0.5, noise=0.25, fall="restart")


def test_a_title_is_reported(load):
    assert load("\nMy ledge\n" + MAP, "w.toml").notes == ("w.toml, line 2: skipped 'My ledge' as a title",)


def test_a_graph(load):
    world = load(GRAPH, "w.toml")
    assert (world.states, world.lines) == (("A", "B", "end"), {0: 4, 1: 7})
    assert tsdt_tui.solve("w.toml").q == {"A": {"on": 2}, "B": {"bet": 3}}


@pytest.mark.parametrize(
    ("start", "chances"),
    [("", [0.5, 0.5, 0]), ('start = ["B"]', [0, 1, 0]), ("start = { A = 0.25, B = 0.75 }", [0.25, 0.75, 0])],
)
def test_ways_to_give_the_start(load, start, chances):
    assert load(GRAPH.replace('start = "A"', start), "w.toml").start.tolist() == chances


def test_shared_values_survive_a_recording(load):
    graph = load('shared = [[["A", "on"], ["B", "bet"]]]\n' + GRAPH, "w.toml")
    grid = load('shared = [[["r0c0", "up"], ["r0c1", "up"]]]\nmap = "S.G"', "w.toml")
    for world, slots in ((graph, [0, 0]), (grid, [0, 1, 2, 3, 0, 4, 5, 6])):
        assert world.slot.tolist() == slots
        assert serialize.from_data(json.loads(json.dumps(serialize.to_data(world)))).slot.tolist() == slots


@pytest.mark.parametrize("name", ["[red]", "=1+1", "\x1b[2J", "a = 1,5 }", "#.\"'"])
def test_names_stay_as_they_are(load, name):
    world = load(GRAPH.replace('"B"', json.dumps(name)).replace(".B]", f".{json.dumps(name)}]"), "w.toml")
    assert (world.states[1], world.lines[1]) == (name, 7)


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (MAP, ".CG", ".?G", "line 3: unknown symbol '?'"),
        (MAP, ".CG", ".G", "line 3: this row has 2 cells"),
        ('map = [\n"S.",\n# on\n"?G"]', "", "", "line 4: unknown symbol '?'"),
        (MAP, "noise", "nosie", "line 5: unknown key 'nosie'; did you mean 'noise'?"),
        (MAP, "step", "steep", "line 8: unknown key 'steep'"),
        (MAP, "0.25", "1.5", "line 5: 'noise' must be from 0 to 1"),
        (MAP, "0.25", "true", "line 5: 'noise' must be a number"),
        (MAP, "-0.5", "nan", "line 8: 'step' must be a finite number"),
        (MAP, "-0.5", "1e999", "line 8: 'step' must be a finite number"),
        (MAP, "-0.5", "1,500", "line 8: 1,500 could be 1.500 or 1500"),
        (MAP, '"restart"', '"bounce"', "line 6: unknown fall rule 'bounce'"),
        (MAP, '"restart"', "“restart”", "use straight quotes"),
        (MAP, "fall", "start", "line 6: 'start' does not go with a map"),
        ("noise 0.2\n" + MAP, "", "", "line 1: not valid TOML"),
        (GRAPH, '"2/3"', "0.6", "line 8: the probabilities of (B, bet) sum to 0.933333333, not 1"),
        (GRAPH, '"2/3"', "-0.1", "line 10: 'probability' must be from 0 to 1"),
        (GRAPH, 'to = "A"', 'to = "C"', "line 10: unknown state 'C'"),
        (GRAPH, "reward = 9", "rewrad = 9", "line 9: unknown key 'rewrad'"),
        (GRAPH, "true", '"no"', "line 10: 'terminated' must be true or false"),
        (GRAPH, 'to = "B", ', "", "line 5: the action 'on' needs 'to'"),
        (GRAPH, 'start = "A"', 'start = "end"', "line 1: episodes cannot start in 'end'"),
        (GRAPH, 'start = "A"', "start = { A = 0.5 }", "line 1: the start probabilities sum to 0.5"),
        (GRAPH, '["end"]', '["end", "A"]', "line 2: 'A' cannot be terminal"),
        (GRAPH + 'start = "A"', "", "", "line 12: the action 'start' must look like"),
        (GRAPH + '[[states.C.go]]\nto = "A"\n[[states.C.go]]\nto = "D"', "", "", "line 15: unknown state 'D'"),
        ('shared = [[\n["A", "on"],\n["B", "on"]]]\n' + GRAPH, "", "", "line 3: unknown action"),
        ("", "", "", "a world needs either a map or [states]"),
        ("map = " + "[" * 2000, "", "", "nested too deeply"),
    ],
    ids=lambda value: value[-30:],
)
def test_refusals_name_the_file_the_line_and_the_cause(refusal, text, old, new, message):
    said = refusal(text.replace(old, new), "w.toml")
    assert said.startswith("w.toml")
    assert message in said


@pytest.mark.parametrize("action", ['a#={to="A"}\n', 'a#.to="A"\n', '[states.A.a#]\nto="A"\n'])
def test_too_many_pairs_are_refused_before_parsing(refusal, action):
    actions = "".join(action.replace("#", str(number)) for number in range(500_001))
    assert "more than 500,000 state–action pairs" in refusal(f"[states.A]\n{actions}not toml", "w.toml")


def test_the_solver_names_the_line_of_a_paying_loop(load):
    load(GRAPH + 'stay = { to = "B", reward = 1 }', "w.toml")
    with pytest.raises(InputError, match=r"w\.toml, line 7: from 'B' a loop pays for ever"):
        tsdt_tui.solve("w.toml")


def test_the_documented_worlds(request):
    examples = request.config.rootpath / "docs/examples"
    # V(station) = 0.75·(−15) + 0.25·(−12 + V(station)).
    assert tsdt_tui.solve(examples / "commute.toml").v == pytest.approx({"home": -24, "station": -19})
    # Four steps at −1 along the ledge, and one more into the goal.
    assert tsdt_tui.solve(examples / "windy-ledge.toml", noise=0).start_value == 6


@pytest.mark.parametrize("name", ["rooms.txt", "windy-ledge.toml", "commute.toml"])
def test_the_manual_shows_its_examples_as_they_are(request, name):
    docs = request.config.rootpath / "docs"
    assert (docs / "examples" / name).read_text() in (docs / "worlds.md").read_text(encoding="utf-8")

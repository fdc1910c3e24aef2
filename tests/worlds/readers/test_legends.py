import json
import random
import re
from pathlib import Path

import pytest

import tsdt_tui
from tsdt_tui.cli import main
from tsdt_tui.errors import InputError
from tsdt_tui.worlds.loading import load_world

CASES = Path(__file__).parents[2] / "cases"
ROWS = ("S.#", "..G")
LEGEND = "1=wall,0=floor,A=start,Z=goal"


@pytest.mark.parametrize(
    ("text", "legend"),
    [
        ("A01\n00Z", LEGEND),
        ("2,3\nA,0,1\n0,0,Z", LEGEND),
        ("Level 1 of 10\na 0 1\n0 0 z", " 1 = Wall; 0 = floor; A=start; Z=finish "),
        ("[[2, 0, -1],\n [0, 0, 10]]", "2=start,0=floor,-1=wall,10=goal"),
        ("maze = np.array([[2, 0, 1], [0, 0, 3]])", "2=start,0=floor,1=wall,3=goal"),
        ("[[2 0 1]\n [0 0 3]]", "2=start,0=floor,1=wall,3=goal"),
        ("2.000000e+00 0.000000e+00 1.000000e+00\n0.0 0.0 3.0", "2=start,0=floor,1=wall,3=goal"),
        ("S #\n  G", "space=floor"),
        ("S#.\n##G", "#=floor,.=wall"),
        ("S,=\n,,G", ",=floor,==wall"),
        ("S.X\n..G", "x=wall"),
    ],
)
def test_a_legend_says_what_each_symbol_is(load, text, legend):
    assert load(text, legend=legend).plan.rows == ROWS


@pytest.mark.parametrize(
    "legend", [f'legend = "{LEGEND}"', 'legend = { 1 = "wall", 0 = "floor", A = "start", Z = "goal" }']
)
def test_a_legend_in_toml_gives_way_to_the_flag(load, legend):
    text = f'map = ["A01", "00Z"]\n{legend}\n'
    assert load(text, "w.toml").plan.rows == ROWS
    assert load(text, "w.toml", "1=cliff").plan.rows == ("S.C", "..G")


@pytest.mark.parametrize(
    ("name", "rows", "note"),
    [
        ("x-walls.txt", ("#####", "#S.##", "##.##", "#G..#", "#####"), "read X as a wall"),
        ("trees.map", ("##..#", "#...#", "#..##"), "in a MovingAI map"),
        ("finish-line.txt", ("######", "#S..G#", "#S..G#", "######"), "read F as a goal"),
    ],
)
def test_maps_from_courses(name, rows, note):
    world = load_world(str(CASES / name))
    assert world.plan.rows == rows
    assert [note in each for each in world.notes] == [True]


def test_a_map_without_a_goal_is_refused_for_that():
    with pytest.raises(InputError, match="the map has no goal"):
        tsdt_tui.solve(CASES / "trees.map")
    assert tsdt_tui.solve(CASES / "trees.map", gamma=0.9).start_value == pytest.approx(-10)


@pytest.mark.parametrize(
    ("text", "rows", "note"),
    [
        ("X..\n..G", "S../..G", "X as a start"),
        ("x..\nx.G", "S../S.G", "x as a start"),
        ("X.X\n#.G", "S.S/#.G", "X as a start"),
        ("SX.\n.HG", "S#./.CG", "X as a wall"),
        ("S.o\n#CG", "S../#CG", "o as floor"),
        ("2024\nS.G", "S.G", "skipped '2024' as a title"),
        ("T..\n..T", "G../..G", "T as a goal"),
        ("TTTT\nTSGT\nTTTT", "####/#SG#/####", "T as a wall"),
        ("SF.\nFHG", "S../.CG", "F as floor"),
        ("1111\n1S01\n10G1\n1111", "####/#S.#/#.G#/####", "0 as floor and 1 as a wall"),
        ("S10\n110\n01G", "S.#/..#/#.G", "0 as a wall and 1 as floor"),
    ],
)
def test_a_symbol_of_two_meanings_is_settled_by_the_map_with_a_note(load, text, rows, note):
    world = load(text)
    assert "/".join(world.plan.rows) == rows
    assert [note in each for each in world.notes] == [True]


@pytest.mark.parametrize(
    "text",
    [
        "S.X\n.XG",
        ".X.\nX.G",
        "S#X\n..G",
        "S.T\n..G",
        "TT..T\nT...T\nT..TT",
        "S.F\n..G",
        "S.o\n..G",
        "SFF\nF.G",
        "S..F\n.H.G",
        "SoO\nooG",
        "SFOF\nFFFF\nFFFG",
        "SFFF\nFOFH\nFFFG",
        "x.o\nooT",
        "2 0 1\n0 0 3",
        "S11\n001\n00G",
        "S.W\n.WG",
        "#####\n#S  #\n#  G#\n#####",
    ],
)
def test_otherwise_the_refusal_gives_a_legend_that_works(load, refusal, text):
    legend = re.search(r'--legend "(.*?)"', refusal(text))[1]
    assert len(load(text, legend=legend).plan.rows) == text.count("\n") + 1


@pytest.mark.parametrize("header", ["2,3", "3 2", "2x3", "2\n3", "2;3;"])
def test_a_size_above_the_map(load, header):
    world = load(f"{header}\nS.#\n..G")
    assert (world.plan.rows, world.notes) == (ROWS, ())


def test_a_size_that_is_not_the_maps(load, refusal):
    assert "the header says 4×3, and the map is 2×3" in load("4,3\nS.#\n..G").notes[0]
    assert "the header says 4×3, and the map is 2×3" in refusal("type octile\nheight 4\nwidth 3\nmap\n...\n.@.")


def test_a_goal_can_be_marked_on_a_movingai_map(load):
    text = "type octile\nheight 2\nwidth 3\nmap\nS.@\nW.G"
    assert load(text).plan.rows == ("..#", "#..")
    assert load(text, legend="G=goal").plan.rows == ("..#", "#.G")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"legend": "1"}, "must look like 1=wall"),
        ({"legend": "1=wal"}, "did you mean 'wall'"),
        ({"legend": "wall=1"}, "write 1=wall"),
        ({"legend": "1=wall,1=goal"}, "gives '1' twice"),
        ({"legend": "ab=wall"}, "one character"),
        ({"legend": 5}, "must be text or a dict"),
        ({"legend": "1=wall", "world": "cliff"}, "--legend is for a map in a file"),
        ({"legend": "1=wall", "world": CASES / "river.csv"}, "--legend is for a map"),
    ],
)
def test_a_bad_legend(settings, message):
    with pytest.raises(InputError, match=message):
        tsdt_tui.solve(**settings)


def test_a_legend_goes_into_recordings_sweeps_and_their_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("m.txt").write_text("A01\n00Z")
    assert tsdt_tui.solve("m.txt", legend={1: "wall", 0: "floor", "A": "start", "Z": "goal"}).start_value == 18
    assert main(["run", "--world", "m.txt", "--legend", LEGEND, "--episodes", "5", "--save", "r.json"]) == 0
    capsys.readouterr()
    assert main(["run", "--open", "r.json", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["settings"]["legend"] == LEGEND
    sweep = "sweep --world m.txt,cliff --seeds 2 --episodes 5 --jobs 1 --out s"
    assert main([*sweep.split(), "--legend", LEGEND]) == 0
    assert capsys.readouterr().out.count(f"--world m.txt --legend {LEGEND} ") == 1


def test_walls_of_o_are_not_taken_for_floor():
    with pytest.raises(InputError, match=r'O could be a wall.*--legend "E=goal,P=cliff,F=floor,O=wall"'):
        tsdt_tui.solve(CASES / "o-walls.txt", legend="E=goal,P=cliff")
    # A start that is d moves from the goal is worth 21 − d.
    distances = [7, 6, 5, 3, 8, 4, 2, 9, 3, 2, 1]
    for legend in ("E=goal,P=cliff,F=floor,O=wall", "E=goal,P=cliff,O=wall"):
        value = tsdt_tui.solve(CASES / "o-walls.txt", legend=legend).start_value
        assert value == pytest.approx(21 - sum(distances) / len(distances))


@pytest.mark.parametrize(
    ("text", "rows"), [("SOO\nO#F", "S../.#G"), ("S..\n.HF", "S../.CG"), ("Sooo\nOoCG", "S.../..CG")]
)
def test_a_map_with_one_kind_of_floor_needs_no_legend(load, text, rows):
    assert "/".join(load(text).plan.rows) == rows


def test_walls_of_any_letter_for_floor_never_vanish(refusal):
    chance = random.Random(0)
    for _ in range(100):
        floor, wall = chance.choice([".O", ".o", ".F", "FO", "OF", "oO", "f."])
        cells = [floor, wall, "S", "G", *chance.choices([floor, wall, "C"], [5, 2, 1], k=8)]
        chance.shuffle(cells)
        assert "--legend" in refusal("\n".join(floor + "".join(cells[at : at + 4]) for at in (0, 4, 8)))


def test_a_first_row_with_an_unknown_symbol_is_a_row():
    with pytest.raises(InputError, match=r"line 1: unknown symbol '\*' in cell 2; .*--legend \"\*=wall\"") as caught:
        tsdt_tui.solve(CASES / "star-first-row.txt")
    assert "delete" not in str(caught.value)
    # Six moves at −1, and one more into the goal.
    assert tsdt_tui.solve(CASES / "star-first-row.txt", legend="*=wall").start_value == 14


@pytest.mark.parametrize(
    "text",
    [
        "***G\n....\nS...",
        "WWWW\nS...\n.W.G",
        "-1 -1 G\n. . .\nS . .",
        ". . . +1\n. # . .\nS . . .",
        "10 20 30\n. . .\nS . G",
    ],
)
def test_a_first_row_is_never_skipped_and_its_legend_is_advised(load, refusal, text):
    legend = re.search(r'--legend "(.*?)"', refusal(text))[1].replace("?", "wall")
    assert len(load(text, legend=legend).plan.rows) == 3


def test_a_first_row_of_numbers_is_not_taken_for_a_size(load):
    assert load("2 3\n0 0\n0 1", legend="0=floor,1=wall,2=start,3=goal").plan.rows == ("SG", "..", ".#")

import pytest

import tsdt_tui
from tsdt_tui.errors import InputError

ROWS = ("S...", ".#.C", "...G")
CLEAN = "S...\n.#.C\n...G\n"


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.rstrip(),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("...", "…"),
        "\n\n  S...\n\n  .#.C  \n\n\t...G\n\n",
        "s...\n.#.c\n...g\n",
        "SFFF\nF#FH\nFFFG\n",
        "x  o  o  o\no  #  o  C\no  o  o  T\n",
        "S\t.\t.\t.\n.\t#\t.\tC\n.\t.\t.\tG\n",
        ",,,,,\n,S,.,.,.,\n,.,#,.,C,\n,.,.,.,G,\n",
        '"S";".";".";"."\n".";"#";".";"C"\n".";".";".";"G"\n',
        '["SFFF", "F#FH", "FFFG"]',
        "  desc = [  # the lake\n    'SFFF',\n    'F#FH',  # a hole\n    'FFFG',\n  ]\n",
        "[['S','.','.','.'],\n ['.','#','.','C'],\n ['.','.','.','G']]",
        '"SFFF",\n"F#FH",\n"FFFG",\n',
        f"```text\n{CLEAN}```\n",
    ],
)
def test_a_map_reads_the_same_however_it_is_typed(load, text):
    world = load(text)
    assert (world.plan.rows, world.notes) == (ROWS, ())


@pytest.mark.parametrize("title", ["My first maze", "# the cliff", "Cliff", "Map", "Level 1,,,", "#### my maze ####"])
def test_a_skipped_title_is_reported(load, title):
    world = load(f"\n{title}\n{CLEAN}")
    assert world.plan.rows == ROWS
    assert world.notes == (f"w.txt, line 2: skipped '{title.strip(',')}' as a title",)


@pytest.mark.parametrize("first", ["Maze", "Foo", "Tests", "WWWW", "0 1 2 3"])
def test_a_first_line_that_may_be_a_title_or_a_faulty_row_is_refused(refusal, first):
    assert f"w.txt, line 1: '{first}' could be a title, or a row" in refusal(f"{first}\n{CLEAN}")


@pytest.mark.parametrize("text", [f"Cost\n{CLEAN}", f"SOFT\n{CLEAN}", "Shot\nSFFF\nFHFG"])
def test_a_word_whose_letters_are_in_doubt_is_refused(refusal, text):
    assert refusal(text).endswith(f"or if '{text[:4]}' is a title, delete it")


@pytest.mark.parametrize("text", ["Cogs\nS...\n.#.C\n...G", "SFFH\n\nSFFF\nFHFG"])
def test_a_word_that_is_also_a_valid_row_is_reported(load, text):
    assert load(text).notes[0] == f"w.txt, line 1: read '{text[:4]}' as a row; if it is a title, delete it"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S...\n\n.#.\n...G", "line 3: this row has 3 cells, and others have 4"),
        (f"...\n{CLEAN}", "line 1: this row has 3 cells, and others have 4"),
        (f"..?..\n{CLEAN}", "line 1: unknown symbol '?' in cell 3"),
        ("**G**\nS...\n....", "line 1: unknown symbol '*' in cell 1"),
        ("S...\n.?.C\n...G", "line 2: unknown symbol '?' in cell 2"),
        ("S...\n.\x1b.C\n...G", "line 2: unknown symbol '\\x1b' in cell 2"),
        ("S,.,.\n.,,.,G", "line 2: cell 2 is empty"),
        ("S,.,\n,.,G", "line 2: cell 1 is empty"),
        ("#S .#\n#. G#", "line 1: some cells are separated and some are not"),
        ("[\n'S.',\n'..'\n'.G']", "line 3: a comma is missing"),
        ("['S.',\n'.?',\n'.G']", "line 2: unknown symbol '?'"),
        ("['S.',\nprint('.G')]", "line 2: the rows of a map must be strings"),
        ("['S.',\n'.G'", "line 1: this is not a Python list of strings"),
        ('start = "A"', "a TOML world's name must end in .toml"),
        ("#G\nC#", "line 1: the map has no floor"),
        (" \n\n", "w.txt is empty"),
        (",,\n", "the map is empty"),
        pytest.param("." * 200 + "G", "line 1: the map is 1×201, and the limit is 200×200", id="wide"),
        pytest.param("a,b\n" * 300, "line 1: unknown symbol 'a'", id="no map"),
        pytest.param(".G\n" * 201, "line 201: the map is 201×2, and the limit is 200×200", id="tall"),
    ],
)
def test_refusals_name_the_file_the_line_and_the_cause(refusal, text, message):
    assert refusal(text).startswith("w.txt")
    assert message in refusal(text)


def test_without_a_start_any_floor_cell_is_one(load):
    assert load("..\n#G").start.tolist() == [0.5, 0.5, 0, 0]


def test_the_solver_names_the_line_of_a_start_with_no_way_out(load):
    load("Walled in\n\n..G\n###\n.S.\n")
    with pytest.raises(InputError, match=r"w\.txt, line 5: no episode can end from the start 'r2c1'"):
        tsdt_tui.solve("w.txt")


def test_the_documented_map(request):
    # Thirteen steps at −1, and one more into the goal.
    assert tsdt_tui.solve(request.config.rootpath / "docs/examples/rooms.txt").start_value == 7

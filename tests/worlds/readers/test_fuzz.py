"""Whatever is in a file, it loads as a world that a recording can hold, or is refused in one line."""

import io
import json
import os
from pathlib import Path

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import tsdt_tui
from tsdt_tui.errors import InputError
from tsdt_tui.worlds import serialize
from tsdt_tui.worlds.solver.solving import solve

EXAMPLES = Path(__file__).parents[3] / "docs/examples"
PIECES = [
    *".SGC#Fox \t\n\r,;[]{}()\"'=\\-10é\0\x1b",
    '"""',
    "nan",
    "1e308",
    "true",
    "1/0",
    "map",
    "shared",
    "1979-05-27",
    *":*%XT",
    "uniform",
    "9" * 5000,
]
fuzz = settings(
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", 200)),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
scraps = st.lists(st.sampled_from(PIECES), max_size=3).map("".join)
values = st.recursive(
    st.sampled_from(['"A"', '"S.G"', '"r0c0"', '"up"', '""', "1", "0.5", "-inf", "true", "07:32:00"]),
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]")
        | st.dictionaries(st.sampled_from(["A", "to", "reward", "probability", "step"]), inner, max_size=2).map(
            lambda table: "{" + ", ".join(f"{key} = {value}" for key, value in table.items()) + "}"
        )
    ),
    max_leaves=6,
)


@st.composite
def damaged(draw, *names):
    text = (EXAMPLES / draw(st.sampled_from(names))).read_text()
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(scraps) + text[at + draw(st.integers(0, 3)) :]
    return text


def check(load, content, name, legend=""):
    try:
        world = load(content, name, legend)
        solve(world, world.gamma or 1.0)
    except InputError as error:
        said = str(error)
    else:
        assert serialize.from_data(json.loads(json.dumps(serialize.to_data(world)))).states == world.states
        return
    assert said.startswith(name)
    assert said.isprintable()


@fuzz
@given(damaged("rooms.txt") | st.lists(scraps).map("".join) | scraps.map("['S.',{}'.G']".format) | st.binary())
def test_maps(load, content):
    check(load, content, "w.txt")


@fuzz
@given(damaged("commute.toml", "windy-ledge.toml"))
def test_damaged_toml(load, text):
    check(load, text, "w.toml")


@fuzz
@given(
    st.sampled_from([{"map": '"S.G"'}, {"states.A.go": '{ to = "A", terminated = true }'}]),
    st.sampled_from(["map", "rewards", "noise", "fall", "shared", "start", "terminal", "states.B", "states.A.go"]),
    values,
)
def test_toml_values_of_any_type(load, base, key, value):
    check(load, "".join(f"{key} = {value}\n" for key, value in (base | {key: value}).items()), "w.toml")


@fuzz
@given(damaged("machine.csv", "machine.mdp", "../../tests/cases/listing.txt"))
def test_damaged_tables_and_listings(load, text):
    check(load, text, "w.txt")


@fuzz
@given(
    damaged("digits.txt", *(f"../../tests/cases/{name}" for name in ("trees.map", "finish-line.txt", "x-walls.txt"))),
    st.sampled_from(["", "0=floor,1=wall,A=start,Z=goal", "space=floor", ",=wall,-1=goal"]),
)
def test_damaged_maps_with_and_without_a_legend(load, text, legend):
    check(load, text, "w.txt", legend)


@fuzz
@given(st.integers(0, 700), st.binary(max_size=3), st.booleans())
def test_damaged_arrays(load, at, scrap, compressed):
    save = np.savez_compressed if compressed else np.savez
    save(file := io.BytesIO(), P=[[[0.0, 1.0], [0.0, 1.0]]], R=[1.0, 0.0])
    check(load, file.getvalue()[:at] + scrap + file.getvalue()[at + len(scrap) :], "w.npz")


@fuzz
@given(
    st.recursive(
        st.sampled_from(
            [0, 1, 0.5, -1, True, None, "P", np.nan, 10**400, (1.0, 0, 1, True), np.eye(2), np.ones((1, 1, 1))]
        ),
        lambda inner: (
            st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from([0, 1, "P", "R", "start"]), inner, max_size=3)
        ),
        max_leaves=6,
    )
)
def test_any_python_value_is_a_world_or_an_input_error(value):
    try:
        said = str(tsdt_tui.solve(value, gamma=0.5).policy)
    except InputError as error:
        said = str(error)
    assert said.isprintable()

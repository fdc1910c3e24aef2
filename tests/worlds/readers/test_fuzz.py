"""Whatever is in a file, it loads as a world that a recording can hold, or is refused in one line."""

import json
from pathlib import Path

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tsdt_tui.errors import InputError
from tsdt_tui.worlds import portable
from tsdt_tui.worlds.solving import solve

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
]
fuzz = settings(
    max_examples=200, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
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


def check(load, content, name):
    try:
        world = load(content, name)
        solve(world, 1.0)
    except InputError as error:
        said = str(error)
    else:
        assert portable.from_data(json.loads(json.dumps(portable.to_data(world)))).states == world.states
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

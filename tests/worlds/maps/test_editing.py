from dataclasses import replace

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tsdt_tui.errors import InputError
from tsdt_tui.worlds.grid import MapSpec
from tsdt_tui.worlds.loading import load_world
from tsdt_tui.worlds.maps.editing import world_text

SHARED = ((("r0c0", "up"), ("r0c0", "left")),)
rewards = st.floats(allow_nan=False, allow_infinity=False)
rows = st.integers(1, 4).flatmap(lambda width: st.lists(st.text(".SGC#", min_size=width, max_size=width), max_size=3))
plans = st.builds(
    MapSpec,
    rows.filter(bool).map(lambda rows: ("S" + rows[0][1:], *rows[1:])),
    rewards,
    rewards,
    rewards,
    st.floats(0, 1),
    st.sampled_from(["end", "restart"]),
    st.sampled_from([(), SHARED]),
)


@settings(max_examples=60, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))
@given(plans)
def test_a_saved_map_reads_back_the_same(tmp_path, plan):
    for suffix, saved in ((".toml", plan), (".txt", MapSpec(plan.rows))):
        path = tmp_path / f"w{suffix}"
        path.write_text(world_text(saved, suffix))
        world = load_world(str(path))
        assert (world.plan, world.notes) == (saved, ())


def test_a_map_is_saved_as_it_looks():
    assert world_text(MapSpec(("S.", "CG")), "") == "S.\nCG\n"
    assert 'map = """\nS.\nCG\n"""' in world_text(MapSpec(("S.", "CG")), ".TOML")


@pytest.mark.parametrize(
    ("change", "lost"),
    [
        ({"goal_reward": 1}, "rewards"),
        ({"noise": 0.2}, "noise"),
        ({"fall": "restart"}, "fall rule"),
        ({"shared": SHARED}, "shared values"),
    ],
)
def test_a_plain_map_never_loses_a_rule(change, lost):
    with pytest.raises(InputError, match=f"would lose this world's {lost}; save it as a .toml"):
        world_text(replace(MapSpec(("S.G",)), **change), ".txt")

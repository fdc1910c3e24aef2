import json
import re
import sys
from collections import Counter

import gymnasium
import pytest

import tsdt_tui
from tsdt_tui.cli import main
from tsdt_tui.errors import InputError
from tsdt_tui.worlds import serialize
from tsdt_tui.worlds.grid import MOVES
from tsdt_tui.worlds.loading import load_world
from tsdt_tui.worlds.world import FALL, SLIP

ENVIRONMENTS = [
    ("FrozenLake-v1", {}),
    ("FrozenLake8x8-v1", {"success_rate": 1.0}),
    ("CliffWalking-v1", {}),
    ("CliffWalkingSlippery-v1", {}),
    ("Taxi-v4", {"is_rainy": True}),
]


def outcomes(world, state, action):
    pair = world.find_pair(str(state), str(action))
    return range(world.first_outcome[pair], world.first_outcome[pair + 1])


@pytest.mark.parametrize(
    ("name", "value", "limit"),
    [("CliffWalking-v1", -13, 1000), ("FrozenLake-v1", 14 / 17, 100), ("Taxi-v4", 7.93, 200)],
)
def test_optimal_values_and_time_limits(name, value, limit):
    optimum = tsdt_tui.solve(f"gym:{name}")
    assert optimum.start_value == pytest.approx(value, abs=1e-9)
    assert optimum.settings["max_steps"] == limit


@pytest.mark.parametrize(("name", "arguments"), ENVIRONMENTS)
def test_our_transitions_are_those_of_step(name, arguments):
    world = load_world(f"gym:{name}", {key: str(value) for key, value in arguments.items()})
    world = serialize.from_data(json.loads(json.dumps(serialize.to_data(world))))
    env = gymnasium.make(name, **arguments).unwrapped
    env.reset(seed=1)
    for pair in range(0, world.pairs, world.pairs // 12):
        state, action = map(int, world.names(pair))
        ours, theirs = Counter(), Counter()
        for each in outcomes(world, state, action):
            ours[world.successor[each], world.reward[each], world.ends[each]] += world.probability[each]
        for _ in range(250):
            env.s = state
            theirs[env.step(action)[:3]] += 1 / 250
        assert dict(theirs) == pytest.approx(dict(ours), abs=0.12)


@pytest.mark.parametrize("name", ["FrozenLake-v1", "CliffWalkingSlippery-v1"])
def test_arrows_and_slips_match_the_moves(name):
    world = load_world(f"gym:{name}")
    width = world.grid.width
    for action, direction in enumerate(world.grid.directions):
        meant = [each for each in outcomes(world, width + 2, action) if not world.marks[each] & SLIP]
        assert world.successor[meant].tolist() == [width + 2 + MOVES[direction][0] * width + MOVES[direction][1]]


def test_a_lake_is_drawn_and_its_holes_have_no_actions():
    world = load_world("gym:FrozenLake-v1", {"desc": "SFH,FFG", "is_slippery": "false"})
    assert (world.grid.rows, world.live.tolist()) == (("S.C", "..G"), [0, 1, 3, 4])
    assert (world.action_words, world.state_words[4]) == (("left", "down", "right", "up"), "r1c1")
    assert [world.marks[each] & FALL for each in outcomes(world, 1, 2)] == [FALL]


def test_a_fall_from_the_cliff_goes_on_from_the_start():
    world = load_world("gym:CliffWalking-v1")
    [fall] = outcomes(world, 25, 2)
    assert (world.successor[fall], world.reward[fall], world.marks[fall]) == (36, -100, FALL)


def test_taxi_in_words():
    world = load_world("gym:Taxi-v4")
    assert world.grid is None
    assert world.state_words[((3 * 5 + 1) * 5 + 2) * 4 + 0] == "r3c1, passenger at yellow, to red"


class Coin(gymnasium.Env):
    """Ends in the state in which it starts, and repeats a successor with two rewards."""

    observation_space = action_space = gymnasium.spaces.Discrete(1)

    def __init__(self, bonus=0):
        self.P, self.bonus = [[[(0.5, 0, 1, False), (0.5, 0, 3, True), (0.0, 0, 99, True)]]], bonus

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        return 0, {}

    def step(self, action):
        _, state, reward, terminated = self.P[0][action][self.np_random.integers(2)]
        return state, reward + self.bonus, terminated, False, {}


@pytest.fixture
def registered():
    gymnasium.register("Coin-v0", Coin)
    clip = gymnasium.wrappers.ClipReward.wrapper_spec(min_reward=0, max_reward=1)
    gymnasium.register("Clipped-v0", Coin, additional_wrappers=(clip,))
    yield
    del gymnasium.registry["Coin-v0"], gymnasium.registry["Clipped-v0"]


def test_any_environment_with_a_table(registered):
    # V = 0.5·(1 + V) + 0.5·3.
    assert tsdt_tui.solve("gym:Coin-v0").start_value == pytest.approx(4)
    assert "all began in state 0" in load_world("gym:Coin-v0").notes[0]


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("Taxi-v4", {"fickle_passenger": "True"}, "fickle_passenger is hidden state"),
        ("Coin-v0", {"bonus": "1"}, "which its transition table does not hold"),
        ("Clipped-v0", {}, "the wrapper ClipReward"),
        ("frozenlake-v1", {}, "did you mean 'FrozenLake-v1'"),
        ("FrozenLake-v1", {"slippery": "0"}, "unexpected keyword argument 'slippery'"),
        ("FrozenLake-v1", {"is_slippery": "flase"}, "is_slippery must be true or false"),
        ("FrozenLake-v1", {"success_rate": "2"}, "must each be from 0 to 1"),
        ("FrozenLake-v1", {"desc": "SF,FHG"}, "all as long"),
        ("FrozenLake-v1", {"map_name": "None"}, "another map each time"),
        ("FrozenLake-v1", {"render_mode": "human"}, "render_mode has no use"),
    ],
)
def test_refusals_name_what_the_table_cannot_hold(registered, name, arguments, message):
    with pytest.raises(InputError, match=f"^gym:{name}.*{message}"):
        load_world(f"gym:{name}", arguments)


NO_TABLE = r"no transition table.*tsdt_tui\.Agent.*your own loop.*docs/agent\.md"


@pytest.mark.parametrize("name", ["Blackjack-v1", "MountainCar-v0", "Pendulum-v1"])
def test_an_environment_without_a_table_points_to_the_agent(name, capsys):
    for world in (f"gym:{name}", gymnasium.make(name), gymnasium.make(name).unwrapped):
        with pytest.raises(InputError, match=NO_TABLE):
            tsdt_tui.run(world=world)
    assert main(["run", "--world", f"gym:{name}"]) == 2
    assert re.search(NO_TABLE, capsys.readouterr().err)


def test_the_lack_of_a_table_is_named_before_a_wrapper():
    with pytest.raises(InputError, match=NO_TABLE):
        tsdt_tui.solve(gymnasium.wrappers.FlattenObservation(gymnasium.make("Blackjack-v1")))


def test_an_id_never_imports_a_module(tmp_path, monkeypatch):
    (tmp_path / "my_envs.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match="cannot name a module"):
        load_world("gym:my_envs:FrozenLake-v1")
    assert "my_envs" not in sys.modules

import re

import pytest

from tsdt_tui.engine.settings import OPTIONS
from tsdt_tui.engine.setup import resolve
from tsdt_tui.errors import InputError
from tsdt_tui.learners import FLAT

WEIGHTED = {"tree-backup", "importance-sampling", "retrace"}
TRACES = {"watkins", "optimistic", "optimistic-corrected", "tsdt", "tsdt-model", "sarsa-lambda", "peng"} | WEIGHTED
TRACES |= {"tsdt-sarsa"}
OPTIMISTIC = {"optimistic", "optimistic-corrected"}


@pytest.mark.parametrize(
    ("name", "fine", "refused"),
    [
        ("alpha", ["1", "1e-9", "1/n"], ["0", "1.01", "1/m"]),
        ("gamma", ["0", "1"], ["-0.1", "1.1"]),
        ("lam", ["0", "1"], ["-0.1", "1.1"]),
        ("epsilon", ["0", "1"], ["-0.1", "1.1"]),
        ("epsilon_decay", ["0.5", "1"], ["0", "1.1"]),
        ("epsilon_min", ["0", "1"], ["-0.1", "1.1"]),
        ("noise", ["0", "1"], ["-0.1", "1.1"]),
        ("seed", ["0", str(2**64 - 1)], ["-1", str(2**64), "1.5", 1.5]),
        ("initial_q", ["−5", "1e100"], ["1e101", 10**400]),
        ("max_steps", ["1"], ["0", "2.5"]),
        ("max_trace", ["1"], ["0", "-1"]),
        ("target_epsilon", ["0", "1"], ["-0.1", "1.1"]),
    ],
)
def test_ranges(name, fine, refused):
    for value in fine:
        settings = resolve({"algorithm": "retrace", name: value}).settings
        assert getattr(settings, name) == (value if value == "1/n" else eval(value.replace("−", "-")))
    for value in [*refused, "nan", "inf", float("nan"), "", "x\x1b[2J", True, [1]]:
        with pytest.raises(InputError, match=f"^{OPTIONS[name].flag[2:]} must be") as caught:
            resolve({"algorithm": "retrace", name: value})
        assert str(caught.value).isprintable()


@pytest.mark.parametrize(
    ("option", "takers"),
    [
        ({"lam": 0.5}, TRACES - {"tsdt", "tsdt-model", "tsdt-sarsa"} | {"true-online-sarsa"}),
        ({"n": 2}, {"n-step-sarsa"}),
        ({"trace": "keep-siblings"}, TRACES),
        ({"trace": "accumulating"}, {"watkins", "sarsa-lambda", "peng"} | WEIGHTED),
        ({"max_trace": 2}, TRACES),
        ({"evict_duplicates": True}, TRACES),
        ({"cut_test": "before-update"}, {"watkins"} | OPTIMISTIC),
        ({"reset_optimism": True}, OPTIMISTIC),
        ({"backward_replay": True}, {"tsdt"}),
        ({"planning": 1}, {"dyna-q", "prioritized-sweeping"}),
        ({"target_epsilon": 0.1}, WEIGHTED),
        ({"carry_trace": True}, TRACES),
        ({"alpha": 0.5}, FLAT.keys() - {"tsdt-model", "prioritized-sweeping"}),
    ],
)
def test_an_option_is_refused_by_name_where_it_makes_no_sense(option, takers):
    ((name, value),) = option.items()
    for algorithm in takers:
        assert getattr(resolve({"algorithm": algorithm} | option).settings, name) == value
    for algorithm in FLAT.keys() - takers:
        with pytest.raises(InputError, match=f"^{OPTIONS[name].flag}.* makes no sense for {algorithm}[;:]"):
            resolve({"algorithm": algorithm} | option)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"algorithm": "tdst"}, "did you mean 'tsdt'?"),
        ({"trace": "replace"}, "did you mean 'replacing'?"),
        ({"preset": "noise"}, "did you mean 'noisy'?"),
        ({"gama": 1}, "did you mean 'gamma'?"),
        ({"world": "three-states", "noise": 0.1}, "noise is for maps only"),
        ({"world_arg": ["slippery"]}, "must look like KEY=VALUE"),
    ],
)
def test_other_refusals(given, message):
    with pytest.raises(InputError, match=re.escape(message)):
        resolve(given)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, (1, 1, 1, 0.3, 0)),
        ({"preset": "noisy"}, (0.05, 1, 1, 0.3, 0.2)),
        ({"preset": "noisy", "alpha": 0.5, "noise": 0}, (0.5, 1, 1, 0.3, 0)),
        ({"world": "aima"}, (1, 1, 1, 0.3, 0.2)),
        ({"preset": "noisy", "world": "three-states"}, (0.05, 1, 1, 0.3, 0)),
    ],
)
def test_what_is_given_overrides_the_preset_and_the_world(given, expected):
    settings = resolve(given).settings
    assert (settings.alpha, settings.gamma, settings.lam, settings.epsilon, settings.noise) == expected


@pytest.mark.parametrize(
    "given",
    [
        {"preset": "noisy", "noise": 0, "alpha": 1},
        {"world": "aima", "noise": 0},
        {"algorithm": "optimistic", "lam": 0.1 + 0.2, "reset_optimism": True, "max_trace": 4, "initial_q": -3},
        {"world": "three-states", "alpha": "1/n", "seed": 9},
        {"algorithm": "retrace", "target_epsilon": 0.1, "carry_trace": True},
        {"algorithm": "tsdt-model", "preset": "noisy"},
    ],
)
def test_a_setups_arguments_give_the_same_settings(given):
    setup = resolve(given)
    parts = [part.split() for part in " ".join(["", *setup.arguments()]).split(" --")[1:]]
    assert (
        resolve({key.replace("-", "_"): value[0] if value else True for key, *value in parts}).settings
        == setup.settings
    )

from pathlib import Path

import pytest

from tests.diagnosis.check.cases import (
    IDLE,
    UNDISCOUNTED,
    WATKINS,
    Q,
    edited,
)
from tsdt_tui.diagnosis.check import rounds


def test_a_setting_that_was_given_is_kept_even_if_it_hides_a_mistake(check):
    status, out, _ = check(edited(WATKINS, UNDISCOUNTED), "--against watkins --gamma 1 --max-steps 40")
    assert status == 0
    assert "Round 2, with --alpha 0.5 --lambda 0.8 --target-epsilon 0.15 --initial-q 2," in out
    assert "Round 3" not in out


def test_a_check_goes_on_until_it_has_seen_a_reward(check):
    status, out, _ = check(IDLE, "--against q --world gym:FrozenLake8x8-v1 --initial-q 0 --seed 2")
    assert status == 1
    assert "→ 63, reward +1" in out
    assert "Open the app there" in out


@pytest.mark.parametrize(
    ("text", "status"), [(IDLE, 1), (edited(Q, ("step.gamma *", "0.123 *")), 1), (Q, 0)], ids=["idle", "γ", "right"]
)
def test_a_learner_is_led_to_a_step_that_it_would_never_find(check, monkeypatch, text, status):
    monkeypatch.setattr(rounds, "MOST_STEPS", 500)
    Path("far.toml").write_text(f'map = "S{"." * 38}G"\nrewards = {{ step = 0 }}')
    found, out, _ = check(text, "--against q --world far.toml --initial-q 0 --max-steps 45 --episodes 3")
    assert found == status
    assert ("was led to it" if status else "more, to try every kind of step") in out


def test_a_check_never_passes_on_no_evidence(check, monkeypatch):
    monkeypatch.setattr(rounds, "MOST_STEPS", 500)
    status, out, err = check(IDLE, "--against q --world gym:FrozenLake-v1 --initial-q 0 --max-steps 3")
    assert (status, "No difference" in out) == (2, False)
    assert "nothing was checked" in err

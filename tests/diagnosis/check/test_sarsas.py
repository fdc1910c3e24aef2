"""`check` with the Sarsas of chapters 7 and 12, written as a student would."""

import pytest

from tests.diagnosis.check.cases import check_fixture, edited

check = pytest.fixture(check_fixture, name="check")

ONWARD = "0 if step.terminated else q[step.next_state][step.next_action]"
N_STEP = f"""
class Learner:
    def __init__(self):
        self.waiting = []

    def learn(self, q, step):
        self.waiting.append((step.state, step.action, step.reward))
        while len(self.waiting) >= (1 if step.terminated or step.truncated else 4):
            target = {ONWARD}
            for _, _, reward in reversed(self.waiting):
                target = reward + step.gamma * target
            s, a, _ = self.waiting.pop(0)
            q[s][a] += step.alpha * (target - q[s][a])
"""
TRUE_ONLINE = f"""
class Learner:
    def __init__(self):
        self.trace, self.old = {{}}, 0

    def learn(self, q, step):
        here, now, onward = (step.state, step.action), q[step.state][step.action], {ONWARD}
        delta = step.reward + step.gamma * onward - now
        self.trace = {{pair: step.gamma * step.lam * e for pair, e in self.trace.items()}}
        self.trace[here] = (1 - step.alpha) * self.trace.get(here, 0) + 1
        for (s, a), e in self.trace.items():
            q[s][a] += step.alpha * (delta + now - self.old) * e
        q[step.state][step.action] -= step.alpha * (now - self.old)
        self.old = onward
        if step.terminated or step.truncated:
            self.trace, self.old = {{}}, 0
"""
TSDT_SARSA = f"""
class Learner:
    def __init__(self):
        self.moves = {{}}

    def learn(self, q, step):
        def difference(step):
            return step.reward + step.gamma * ({ONWARD}) - q[step.state][step.action]

        self.moves.pop(step.state, None)
        self.moves[step.state] = [step, 0]
        for entry in reversed(self.moves.values()):
            q[entry[0].state][entry[0].action] += step.alpha * (difference(entry[0]) - entry[1])
            entry[1] = difference(entry[0])
        if step.terminated or step.truncated:
            self.moves = {{}}
"""


@pytest.mark.parametrize(
    ("text", "against"), [(N_STEP, "n-step-sarsa"), (TRUE_ONLINE, "true-online-sarsa"), (TSDT_SARSA, "tsdt-sarsa")]
)
def test_a_correct_learner_matches_and_one_without_its_discount_does_not(check, text, against):
    status, out, _ = check(text, f"--against {against} --episodes 10")
    assert (status, "No difference." in out) == (0, True), out
    status, out, _ = check(text.replace("step.gamma * ", ""), f"--against {against} --episodes 10")
    assert (status, "γ" in out) == (1, True), out


def test_another_n_is_given_as_an_option(check):
    assert check(edited(N_STEP, ("else 4", "else 2")), "--against n-step-sarsa --episodes 10")[0] == 1
    assert check(edited(N_STEP, ("else 4", "else 2")), "--against n-step-sarsa --episodes 10 --n 2")[0] == 0

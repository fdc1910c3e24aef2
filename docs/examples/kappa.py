"""A variant with a param of its own. Try: tsdt-tui --algorithm docs/examples/kappa.py --param kappa=0.5"""


class Learner:
    """A trace that is never cut, and fades by κ."""

    params = {"kappa": 0.9}

    def __init__(self):
        self.trace = {}

    def learn(self, q, step):
        self.trace[step.state, step.action] = 1.0
        onward = 0.0 if step.terminated else max(q[step.next_state].values())
        delta = step.reward + step.gamma * onward - q[step.state][step.action]
        for (state, action), e in self.trace.items():
            q[state][action] += step.alpha * e * delta
            self.trace[state, action] = self.params["kappa"] * e
        if step.terminated or step.truncated:
            self.trace.clear()

"""A learner with a mistake. Try: tsdt-tui check docs/examples/late_cut.py --against watkins"""


class Learner:
    """Watkins' Q(λ), but it cuts the trace after the exploring move's update."""

    def __init__(self):
        self.trace = {}

    def learn(self, q, step):
        s, a = step.state, step.action
        exploring = q[s][a] < max(q[s].values())
        for sibling in q[s]:
            self.trace.pop((s, sibling), None)
        self.trace[s, a] = 1.0

        onward = 0.0 if step.terminated else max(q[step.next_state].values())
        delta = step.reward + step.gamma * onward - q[s][a]
        for (state, action), e in self.trace.items():
            q[state][action] += step.alpha * e * delta
            self.trace[state, action] = step.gamma * step.lam * e

        if exploring or step.terminated or step.truncated:
            self.trace.clear()

"""A learner with columns of its own. Try: tsdt-tui check docs/examples/my_tsdt.py --against tsdt"""


class Learner:
    """The temporal second difference trace."""

    columns = ("r", "s′", "ended", "δ")

    def __init__(self):
        self.trace = {}

    def learn(self, q, step):
        def difference(s, a, reward, successor, ended):
            return reward + step.gamma * (0.0 if ended else max(q[successor].values())) - q[s][a]

        for sibling in q[step.state]:
            self.trace.pop((step.state, sibling), None)
        self.trace[step.state, step.action] = (step.reward, step.next_state, step.terminated, 0.0)

        for (s, a), (*outcome, stored) in reversed(self.trace.items()):
            q[s][a] += step.alpha * (difference(s, a, *outcome) - stored)
            self.trace[s, a] = (*outcome, difference(s, a, *outcome))

        if step.terminated or step.truncated:
            self.trace.clear()

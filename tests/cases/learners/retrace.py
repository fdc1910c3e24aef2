class Learner:
    """Retrace(λ). Tests put other weights in the place of its c."""

    def __init__(self):
        self.trace = {}

    def learn(self, q, step):
        s, a = step.state, step.action
        pi, mu = policy(q[s], step.target_epsilon)[a], policy(q[s], step.epsilon)[a]
        c = min(1, pi / mu)
        decayed = {key: c * e * step.lam * step.gamma for key, e in self.trace.items()}
        self.trace = {key: e for key, e in decayed.items() if e > 0 and key[0] != s}
        self.trace[s, a] = 1

        after = q[step.next_state]
        onward = sum(chance * after[b] for b, chance in policy(after, step.target_epsilon).items())
        delta = step.reward - q[s][a] + (0 if step.terminated else step.gamma * onward)
        for (state, action), e in self.trace.items():
            q[state][action] += delta * e * step.alpha
        if step.terminated or step.truncated:
            self.trace = {}


def policy(row, epsilon):
    values = dict(row)
    top = max(values.values())
    greedy = [action for action, value in values.items() if value == top]
    return {action: epsilon / len(values) + (action in greedy) * (1 - epsilon) / len(greedy) for action in values}

class Learner:
    """First-visit Monte Carlo."""

    def __init__(self):
        self.episode = []

    def learn(self, q, step):
        self.episode.append(((step.state, step.action), step.reward))
        if step.terminated or step.truncated:
            total, returns = 0, []
            for pair, reward in reversed(self.episode):
                total = reward + step.gamma * total
                returns.append((pair, total))
            for pair, total in dict(returns).items():
                q[pair] = (1 - step.alpha) * q[pair] + step.alpha * total
            self.episode = []

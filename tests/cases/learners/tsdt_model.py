from collections import Counter, defaultdict


class Learner:
    """TSDT with a model."""

    def __init__(self):
        self.seen = defaultdict(Counter)
        self.visited = []

    def learn(self, q, step):
        self.seen[step.state, step.action][step.reward, step.next_state, step.terminated] += 1
        self.visited = [pair for pair in self.visited if pair[0] != step.state] + [(step.state, step.action)]
        for s, a in reversed(self.visited):
            total = 0
            for (reward, successor, ended), times in self.seen[s, a].items():
                total += times * (reward + step.gamma * (0 if ended else max(q[successor].values())))
            q[s][a] = total / self.seen[s, a].total()
        if step.terminated or step.truncated:
            self.visited = []

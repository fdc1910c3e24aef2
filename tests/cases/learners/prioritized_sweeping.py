from collections import Counter, defaultdict

PLANNING = 5


class Learner:
    """Prioritized sweeping. Of equal priorities, the one that has waited longest goes first."""

    def __init__(self):
        self.seen = defaultdict(Counter)
        self.led_to = defaultdict(dict)
        self.queue = {}

    def learn(self, q, step):
        pair = step.state, step.action
        self.seen[pair][step.reward, step.next_state, step.terminated] += 1
        self.led_to[step.next_state][pair] = True
        self.back_up(q, pair, step.gamma)
        for _ in range(PLANNING):
            if self.queue:
                self.back_up(q, max(self.queue, key=self.queue.get), step.gamma)

    def back_up(self, q, pair, gamma):
        self.queue.pop(pair, None)
        before = state_value(q, pair[0])
        q[pair] = self.target(q, pair, gamma)
        if state_value(q, pair[0]) != before:
            for earlier in self.led_to[pair[0]]:
                self.queue.pop(earlier, None)
                pending = abs(self.target(q, earlier, gamma) - q[earlier])
                if pending > 0:
                    self.queue[earlier] = pending

    def target(self, q, pair, gamma):
        total = 0
        for (reward, successor, ended), times in self.seen[pair].items():
            total += times * (reward + gamma * (0 if ended else state_value(q, successor)))
        return total / self.seen[pair].total()


def state_value(q, state):
    return max(q[state].values())

"""Every-visit Monte Carlo with a constant α, walking back through the episode."""

import random


class Slope:
    def reset(self):
        self.height = 3
        return self.height

    def step(self, effort):
        self.height += 1 if random.random() < (0.3, 0.75)[effort] else -1
        reward = {0: -4.0, 6: 4.0}.get(self.height, -0.1 * (1 + effort))
        return self.height, reward, self.height in (0, 6), {}


def control(env, episodes, alpha, gamma, epsilon):
    Q = {height: [0.0, 0.0] for height in range(7)}
    for _ in range(episodes):
        state, done, trajectory = env.reset(), False, []
        while not done:
            action = random.randrange(2) if random.random() < epsilon else Q[state].index(max(Q[state]))
            next_state, reward, done, _ = env.step(action)
            trajectory.append((state, action, reward))
            state = next_state
        G = 0.0
        for state, action, reward in reversed(trajectory):
            G = gamma * G + reward
            Q[state][action] += alpha * (G - Q[state][action])
    return Q


random.seed(137)
print(control(Slope(), 300, alpha=0.05, gamma=0.9, epsilon=0.2))

"""A world in old gym's shape: `reset` gives the state alone, and `step` four results."""

import numpy as np


class GridEnv:
    n_states, n_actions = 20, 4

    def reset(self):
        self.row = self.col = 0
        return 0

    def step(self, action):
        dr, dc = [(-1, 0), (0, 1), (1, 0), (0, -1)][action]
        self.row, self.col = min(3, max(0, self.row + dr)), min(4, max(0, self.col + dc))
        state = self.row * 5 + self.col
        reward = {19: 20, 7: -15, 11: -15}.get(state, -1)
        return state, reward, state in (7, 11, 19), {}


def q_learning(env, episodes=250, alpha=0.7, gamma=0.95, epsilon=0.2):
    qtable = np.zeros((env.n_states, env.n_actions))
    lengths = np.zeros(episodes)
    for episode in range(episodes):
        state = env.reset()
        for _ in range(40):
            explore = np.random.uniform() < epsilon
            action = np.random.randint(0, env.n_actions) if explore else np.argmax(qtable[state, :])
            next_state, reward, done, _info = env.step(action)
            old = qtable[state, action]
            qtable[state, action] = old + alpha * (reward + gamma * np.max(qtable[next_state, :]) - old)
            lengths[episode] += 1
            state = next_state
            if done:
                break
    return qtable, lengths


np.random.seed(42)
print(*q_learning(GridEnv()))

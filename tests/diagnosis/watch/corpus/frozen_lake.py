"""Q-learning on Gymnasium. There is no terminal mask, as the rows of holes and goal stay 0."""

import gymnasium as gym
import numpy as np

env = gym.make("FrozenLake-v1", is_slippery=False)
env.reset(seed=3)
env.action_space.seed(3)
np.random.seed(3)

Q = np.zeros((env.observation_space.n, env.action_space.n))
learning_rate = 0.8
discount = 0.95
epsilon = 1.0

for _episode in range(400):
    state, _ = env.reset()
    done = False
    while not done:
        action = env.action_space.sample() if np.random.rand() < epsilon else int(np.argmax(Q[state]))
        new_state, reward, terminated, truncated, _ = env.step(action)
        Q[state, action] += learning_rate * (reward + discount * np.max(Q[new_state]) - Q[state, action])
        state = new_state
        done = terminated or truncated
    epsilon = max(0.2, epsilon * 0.996)

wins = 0
for _ in range(5):
    observation, _ = env.reset()
    for _ in range(20):
        observation, reward, terminated, truncated, _ = env.step(int(np.argmax(Q[observation])))
        if terminated or truncated:
            wins += reward
            break
print(f"won {wins} of 5")

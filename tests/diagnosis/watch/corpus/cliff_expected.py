"""Expected Sarsa behind one of Gymnasium's wrappers, with the policy as a vector of chances."""

import gymnasium
import numpy

env = gymnasium.wrappers.RecordEpisodeStatistics(gymnasium.make("CliffWalking-v1", max_episode_steps=80))
numpy.random.seed(12)
params = {"alpha": 0.6, "gamma": 0.9, "epsilon": 0.15}
action_values = numpy.zeros([env.observation_space.n, env.action_space.n])


def chances(state):
    p = numpy.full(4, params["epsilon"] / 4)
    p[action_values[state].argmax()] += 1 - params["epsilon"]
    return p


for i in range(45):
    state = env.reset(seed=i)[0]
    finished = False
    while not finished:
        action = numpy.random.choice(4, p=chances(state))
        result = env.step(action)
        expected = chances(result[0]) @ action_values[result[0]]
        error = result[1] + params["gamma"] * expected - action_values[state][action]
        action_values[state][action] += params["alpha"] * error
        state, finished = result[0], result[2] or result[3]
print(list(env.length_queue)[-5:])

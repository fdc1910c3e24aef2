"""Tree backup toward the greedy policy. Tied actions share its chance, which is all that sets it apart from Watkins."""

import random
from collections import defaultdict

random.seed(223)
ALPHA, GAMMA, LAMBDA, EPSILON = 0.3, 0.9, 0.8, 0.25
MOVES = {"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)}
Q = defaultdict(lambda: dict.fromkeys(MOVES, 0.0))


def move(place, action):
    x, y = (min(3, max(0, at + by)) for at, by in zip(place, MOVES[action], strict=True))
    return (x, y), 8 if (x, y) == (3, 3) else -1, (x, y) == (3, 3)


for _ in range(50):
    place, trace, done = (0, 0), {}, False
    while not done:
        greedy = [action for action in MOVES if Q[place][action] == max(Q[place].values())]
        action = random.choice(list(MOVES) if random.random() < EPSILON else greedy)
        chance = (action in greedy) / len(greedy)
        after, reward, done = move(place, action)
        error = reward + GAMMA * max(Q[after].values()) - Q[place][action]
        trace = {pair: GAMMA * LAMBDA * chance * e for pair, e in trace.items() if chance}
        trace[place, action] = 1.0
        for (where, what), e in trace.items():
            Q[where][what] += ALPHA * e * error
        place = after
print(Q[0, 0])

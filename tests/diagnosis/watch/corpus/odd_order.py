"""The world takes the action first, and returns the end, the reward and the state in that order."""

import random


def simulate(bet, purse):
    stake = min(bet + 1, purse)
    purse = min(8, purse + stake if random.random() < 0.55 else purse - stake)
    return purse in (0, 8), {0: -3.0, 8: 6.0}.get(purse, -0.1), purse


def learn(rounds, eta, discount, epsilon):
    worth = [[random.uniform(0, 2) for _ in range(3)] for _ in range(9)]
    for _ in range(rounds):
        purse, over = random.randint(1, 7), False
        while not over:
            greedy = max(range(3), key=worth[purse].__getitem__)
            bet = greedy if random.random() >= epsilon else random.randrange(3)
            over, gain, left = simulate(bet, purse)
            if not over:
                gain += discount * max(worth[left])
            worth[purse][bet] += eta * (gain - worth[purse][bet])
            purse = left
    return worth


random.seed(29)
print(learn(400, eta=0.05, discount=0.98, epsilon=0.2))

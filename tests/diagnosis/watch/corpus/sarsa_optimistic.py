"""Sarsa from optimistic values on a ring, with the world inside the loop."""

from random import Random

dice = Random(61)
size, home = 10, 6
a_rate, g, eps = 0.3, 0.8, 0.2
table = [[3.0, 3.0, 3.0] for _ in range(size)]


def behave(place):
    if dice.random() < eps:
        return dice.randrange(3)
    return table[place].index(max(table[place]))


for _ in range(300):
    place = dice.randrange(3)
    hop = behave(place)
    for _ in range(30):
        landing = (place + (-1, 1, 2)[hop]) % size
        points = 2.0 if landing == home else -1.0 if landing == 4 else -0.1
        next_hop = behave(landing)
        onward = 0.0 if landing == home else table[landing][next_hop]
        table[place][hop] += a_rate * (points + g * onward - table[place][hop])
        if landing == home:
            break
        place, hop = landing, next_hop
print(table)

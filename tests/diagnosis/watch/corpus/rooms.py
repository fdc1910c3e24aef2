"""States are names, and an action is the name of the room to enter, so each state has its own."""

import random

DOORS = {
    "hall": ["kitchen", "study", "cellar"],
    "kitchen": ["hall", "pantry"],
    "pantry": ["kitchen", "cellar", "garden"],
    "study": ["hall", "attic"],
    "attic": ["study"],
    "cellar": ["hall", "pantry"],
}
PRIZE = {"garden": 100, "cellar": -30}
ALPHA, GAMMA, EPSILON = 0.5, 0.8, 0.4

random.seed(9)
quality = {room: dict.fromkeys(doors, 0.0) for room, doors in DOORS.items()}
for _ in range(300):
    room = random.choice(list(DOORS))
    for _ in range(25):
        options = quality[room]
        door = random.choice(DOORS[room]) if random.random() < EPSILON else max(options, key=options.get)
        prize = PRIZE.get(door, -2)
        ahead = max(quality[door].values()) if door in quality else 0.0
        options[door] += ALPHA * (prize + GAMMA * ahead - options[door])
        room = door
        if room == "garden":
            break
print(quality)

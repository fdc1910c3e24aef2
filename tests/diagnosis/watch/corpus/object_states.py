"""States are frozen dataclasses, and actions are members of an enum."""

import enum
import random
from dataclasses import dataclass, replace


class Move(enum.Enum):
    LEFT, RIGHT, GRAB = range(3)


@dataclass(frozen=True)
class Robot:
    place: int = 0
    loaded: bool = False


def apply(robot, move):
    if move is Move.GRAB:
        return (replace(robot, loaded=True), 1.0) if robot == Robot(3) else (robot, -2.0)
    robot = replace(robot, place=min(3, max(0, robot.place + (1 if move is Move.RIGHT else -1))))
    return robot, 8.0 if robot == Robot(0, True) else -0.5


@dataclass
class Config:
    alpha: float = 0.35
    gamma: float = 0.9
    epsilon: float = 0.2


cfg, rng = Config(), random.Random(19)
table = {Robot(p, loaded): dict.fromkeys(Move, 0.0) for p in range(4) for loaded in (False, True)}
for _ in range(200):
    robot, moves = Robot(), 0
    while robot != Robot(0, True) and moves < 40:
        move = rng.choice(list(Move)) if rng.random() < cfg.epsilon else max(Move, key=table[robot].get)
        after, gain = apply(robot, move)
        table[robot][move] += cfg.alpha * (gain + cfg.gamma * max(table[after].values()) - table[robot][move])
        robot, moves = after, moves + 1
print(table[Robot()])

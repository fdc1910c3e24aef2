"""The training half of a script in two files. It evaluates the greedy policy every so often."""

import random

from warehouse_parts import Picker, Warehouse


def evaluate(world, picker):
    state, total = world.reset(), 0.0
    for _ in range(15):
        state, reward, done = world.step(picker.best(state))
        total += reward
        if done:
            break
    return total


def main():
    random.seed(139)
    world, picker = Warehouse(), Picker(alpha=0.3, gamma=0.9, epsilon=0.2)
    for episode in range(1, 181):
        state = world.reset()
        for _ in range(40):
            action = picker.choose(state)
            next_state, reward, done = world.step(action)
            picker.update(state, action, reward, next_state, done)
            state = next_state
            if done:
                break
        if episode % 45 == 0:
            print(episode, evaluate(world, picker))
    print(picker.table)


if __name__ == "__main__":
    main()

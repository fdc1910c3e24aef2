"""The three hierarchical learners again, from their rules in words: by names, dicts and recursion."""

from collections import Counter, defaultdict


class Transcription:
    def __init__(self, world, settings):
        self.world, self.settings, self.tasks = world, settings, {task.name: task for task in world.tasks.tasks}
        self.root, self.maxq = world.tasks.tasks[0].name, settings.algorithm == "maxq"
        self.values, self.counts = defaultdict(lambda: settings.initial_q), Counter()
        self.running, self.trace = [], []
        """(task, child, the state of that choice, the steps since); and entries, oldest first."""

    def holds(self, condition, state):
        return all(self.world.tasks.features[name][state] in values for name, values in condition.items())

    def finished(self, name, state):
        return name not in self.tasks or (self.tasks[name].finished and self.holds(self.tasks[name].finished, state))

    def offered(self, task, state):
        children = [each.name for each in self.tasks[task].children if self.holds(each.when or {}, state)]
        return [each for each in children if each not in self.tasks or not self.finished(each, state)]

    def key(self, task, state, child):
        if self.settings.no_abstraction:
            return task, state, child
        if task is None:
            return (
                task,
                self.world.reward[self.world.first_outcome[self.world.find_pair(self.world.states[state], child)]],
                child,
            )
        own = next(each.sees for each in self.tasks[task].children if each.name == child)
        sees = own if self.maxq and own is not None else self.tasks[task].sees
        return task, state if sees is None else tuple(self.world.tasks.features[name][state] for name in sees), child

    def q(self, task, state, child):
        stored = self.values[self.key(task, state, child)]
        if not self.maxq:
            return stored
        return stored + (self.v(child, state) if child in self.tasks else self.values[self.key(None, state, child)])

    def v(self, task, state, over=False):
        if over or self.finished(task, state):
            return 0.0
        return max(self.q(task, state, child) for child in self.offered(task, state))

    def greedy(self, task, state, child):
        return child in self.offered(task, state) and self.q(task, state, child) == self.v(task, state)

    def rate(self, key):
        return 1 / self.counts[key] if self.settings.alpha == "1/n" else self.settings.alpha

    def move(self, key, target):
        self.counts[key] += 1
        self.values[key] += self.rate(key) * (target - self.values[key])

    def step(self, names, step):
        """`names` go from the root to the action. Returns whether a choice that was made in this step explored."""
        state, after, over, gamma = step.state, step.successor, step.terminated, self.settings.gamma
        assert names[: len(self.running) + 1] == [self.root, *(child for _, child, _, _ in self.running)]
        fresh = list(zip(names[len(self.running) : -1], names[len(self.running) + 1 :], strict=True))
        assert all(child in self.offered(task, state) for task, child in fresh)
        explored = not all(self.greedy(task, state, child) for task, child in fresh)
        stack = [(*level[:3], level[3] + 1) for level in self.running] + [(*pair, state, 1) for pair in fresh]

        if self.maxq:
            self.move(self.key(None, state, names[-1]), step.reward)
            for task, child, began, steps in reversed(stack):
                if over or self.finished(child, after) or self.finished(task, after):
                    self.move(self.key(task, began, child), gamma**steps * self.v(task, after, over))
        else:
            learning = [
                (task, child)
                for at, (task, child, _, _) in enumerate(stack)
                if all(self.greedy(below, state, choice) for below, choice, _, _ in stack[at + 1 :])
                and child in self.offered(task, state)
            ]
            if self.settings.algorithm == "hierarchical-tsdt":
                self.sweep(learning, step)
            else:
                for task, child in reversed(learning):
                    self.move(self.key(task, state, child), step.reward + gamma * self.v(task, after, over))

        self.running = []
        for level in () if over or step.truncated or self.settings.polling else stack:
            if self.finished(level[1], after):
                break
            self.running.append(level)
        return explored

    def sweep(self, learning, step):
        self.trace = [] if step.first else self.trace
        for task, child in learning:
            self.counts[self.key(task, step.state, child)] += 1
            self.trace = [entry for entry in self.trace if entry[:2] != [task, step.state]]
            self.trace.append([task, step.state, child, step, 0.0])
        for entry in reversed(self.trace):
            task, state, child, taken, stored = entry
            key = self.key(task, state, child)

            def difference(task=task, taken=taken, key=key):
                return (
                    taken.reward
                    + self.settings.gamma * self.v(task, taken.successor, taken.terminated)
                    - self.values[key]
                )

            self.values[key] += self.rate(key) * (difference() - stored)
            entry[-1] = difference()

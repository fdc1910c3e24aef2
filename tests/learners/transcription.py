"""The learners again, as plain dicts, written from their definitions and sharing no code with the package.

Numbers in comments are the lines of Algorithms 1 and 2 in Bloch (2011). Where the paper loops over all pairs in
no stated order, these go from the newest entry to the oldest.
"""

from collections import Counter, defaultdict
from statistics import fmean
from typing import NamedTuple


class Move(NamedTuple):
    s: str
    a: str
    r: float
    s2: str
    a2: str | None
    terminated: bool
    truncated: bool


class Plain:
    def __init__(self, actions, shared, settings):
        self.actions, self.settings = actions, settings
        self.gamma, self.lam = settings["gamma"], settings.get("lam")
        self.cell = {(s, a): (s, a) for s in actions for a in actions[s]} | dict.fromkeys(shared, "shared")
        self.values = dict.fromkeys(self.cell.values(), settings["initial_q"])
        self.n, self.trace, self.foreseen = Counter(), {}, None
        self.seen, self.queue, self.episode, self.first_visits = defaultdict(list), {}, [], Counter()

    def Q(self, s, a):
        return self.values[self.cell[s, a]]

    def V(self, s, terminated=False):
        return 0 if terminated else max(self.Q(s, a) for a in self.actions[s])

    def alpha(self, cell):
        return 1 / self.n[cell] if self.settings["alpha"] == "1/n" else self.settings["alpha"]

    def move_by(self, pair, amount):
        self.values[self.cell[pair]] += self.alpha(self.cell[pair]) * amount

    def take(self, m):
        self.n[self.cell[m.s, m.a]] += 1
        getattr(self, self.settings["algorithm"].replace("-", "_"))(m)
        if m.terminated or m.truncated:
            self.foreseen = None  # the next action is chosen after this update, in another state
            if not self.settings.get("carry_trace"):
                self.trace = {}  # 3

    def add(self, m, **fields):
        """Returns the entry's eligibility from earlier visits."""
        kind, here = self.settings.get("trace", "replacing"), (m.s, m.a)
        old = self.trace.pop(here, {})
        for pair in list(self.trace):
            duplicate = self.settings.get("evict_duplicates") and self.cell[pair] == self.cell[here]
            if duplicate or (kind == "replacing" and pair[0] == m.s):
                del self.trace[pair]
        self.trace[here] = fields
        self.trace = dict(list(self.trace.items())[-self.settings.get("max_trace", len(self.trace)) :])
        return old.get("e", 0) if kind == "accumulating" else 0

    def newest_first(self):
        return reversed(self.trace.items())

    def suboptimal(self, m):
        now, earlier = self.Q(m.s, m.a) < self.V(m.s), self.foreseen  # 6
        self.foreseen = not m.terminated and self.Q(m.s2, m.a2) < self.V(m.s2)
        return earlier if self.settings.get("cut_test") == "before-update" and earlier is not None else now

    def on_policy(self, m):
        return 0 if m.terminated else self.Q(m.s2, m.a2)

    def toward(self, m, onward):
        self.move_by((m.s, m.a), m.r + self.gamma * onward - self.Q(m.s, m.a))

    def q(self, m):
        self.toward(m, self.V(m.s2, m.terminated))

    dyna_q = q  # without plans

    def sarsa(self, m):
        self.toward(m, self.on_policy(m))

    def n_step_sarsa(self, m):
        self.episode.append(m)
        while len(self.episode) >= (1 if m.terminated or m.truncated else self.settings.get("n", 4)):
            rewards = sum(self.gamma**k * t.r for k, t in enumerate(self.episode))
            target = rewards + self.gamma ** len(self.episode) * self.on_policy(m)
            oldest = self.episode.pop(0)
            self.move_by((oldest.s, oldest.a), target - self.Q(oldest.s, oldest.a))

    def policy(self, s, epsilon):
        greedy = [a for a in self.actions[s] if self.Q(s, a) == self.V(s)]
        return {
            a: epsilon / len(self.actions[s]) + (1 - epsilon) * (a in greedy) / len(greedy) for a in self.actions[s]
        }

    def expected(self, m, epsilon):
        return 0 if m.terminated else sum(chance * self.Q(m.s2, a) for a, chance in self.policy(m.s2, epsilon).items())

    def expected_sarsa(self, m):
        self.toward(m, self.expected(m, self.settings["epsilon"]))

    def traced(self, m, onward):
        delta = m.r + self.gamma * onward - self.Q(m.s, m.a)
        earlier = self.add(m)
        self.trace[m.s, m.a]["e"] = earlier + 1
        for pair, entry in self.newest_first():
            self.move_by(pair, entry["e"] * delta)
            entry["e"] *= self.gamma * self.lam

    def sarsa_lambda(self, m):
        self.traced(m, self.on_policy(m))

    def true_online_sarsa(self, m):
        """Section 12.7 of Sutton and Barto, with a feature for each stored value."""
        here = self.cell[m.s, m.a]
        q, onward, old = self.Q(m.s, m.a), self.on_policy(m), self.q_old if self.trace else 0
        earlier = self.z if self.trace else {}
        delta = m.r + self.gamma * onward - q
        z = defaultdict(float, {cell: self.gamma * self.lam * e for cell, e in earlier.items()})
        z[here] += 1 - self.alpha(here) * z[here]
        for cell, e in z.items():
            self.values[cell] += self.alpha(cell) * (delta + q - old) * e
        self.values[here] -= self.alpha(here) * (q - old)
        self.z, self.q_old = z, onward
        self.trace.pop((m.s, m.a), None)
        self.trace[m.s, m.a] = {}

    def watkins(self, m):
        if self.suboptimal(m):
            self.trace = {}
        self.traced(m, self.V(m.s2, m.terminated))

    def peng(self, m):
        target = m.r + self.gamma * self.V(m.s2, m.terminated)
        new, old = target - self.Q(m.s, m.a), target - self.V(m.s)
        earlier = self.add(m)
        self.trace[m.s, m.a]["e"] = earlier
        for pair, entry in self.newest_first():
            self.move_by(pair, entry["e"] * old + (new if pair == (m.s, m.a) else 0))
        self.trace[m.s, m.a]["e"] += 1
        for entry in self.trace.values():
            entry["e"] *= self.gamma * self.lam

    def optimistic(self, m, corrected=False):
        if self.suboptimal(m):
            for entry in self.trace.values():
                entry["O"] = True  # 8
        self.add(m, e=1, O=False, E=0)  # 12–19
        on = self.gamma * self.on_policy(m) - self.Q(m.s, m.a)  # 21
        off = self.gamma * self.V(m.s2, m.terminated) - self.Q(m.s, m.a)  # 22
        for pair, entry in self.newest_first():
            if not entry["O"]:
                entry["E"] = 0  # 25
            entry["E"] += entry["e"] * m.r  # 27
            delta = entry["E"] + entry["e"] * off  # 28
            if not entry["O"] or delta > 0:
                self.move_by(pair, delta)  # 30
                entry["E"] = entry["e"] * (on - off)  # 31
                if self.settings.get("reset_optimism"):
                    entry["O"] = False  # 32
            elif corrected:
                entry["E"] += entry["e"] * on
            entry["e"] *= self.gamma * self.lam  # 34

    def optimistic_corrected(self, m):
        self.optimistic(m, corrected=True)

    def tsdt(self, m, on_policy=False):
        def difference(t):
            onward = self.on_policy(t) if on_policy else self.V(t.s2, t.terminated)
            return t.r + self.gamma * onward - self.Q(t.s, t.a)

        self.add(m, move=m, delta=0)  # 7–16
        entries = list(self.newest_first())
        if self.settings.get("backward_replay"):
            entries = entries[:1] + (entries if m.terminated or m.truncated else [])
        for pair, entry in entries:
            self.move_by(pair, difference(entry["move"]) - entry["delta"])  # 18–20
            entry["delta"] = difference(entry["move"])  # 21

    def tsdt_sarsa(self, m):
        self.tsdt(m, on_policy=True)

    def weighted(self, m, weight):
        target = self.settings.get("target_epsilon", 0)
        c = weight(self.policy(m.s, target)[m.a], self.policy(m.s, self.settings["epsilon"])[m.a])
        delta = m.r + self.gamma * self.expected(m, target) - self.Q(m.s, m.a)
        for entry in self.trace.values():
            entry["e"] *= self.gamma * self.lam * c
        self.trace = {pair: entry for pair, entry in self.trace.items() if entry["e"]}
        earlier = self.add(m)
        self.trace[m.s, m.a]["e"] = earlier + 1
        for pair, entry in self.newest_first():
            self.move_by(pair, entry["e"] * delta)

    def tree_backup(self, m):
        self.weighted(m, lambda pi, mu: pi)

    def importance_sampling(self, m):
        self.weighted(m, lambda pi, mu: pi / mu if mu else 0)

    def retrace(self, m):
        self.weighted(m, lambda pi, mu: min(1, pi / mu) if mu else 0)

    def mean(self, pair):
        return fmean(t.r + self.gamma * self.V(t.s2, t.terminated) for t in self.seen[pair])

    def tsdt_model(self, m):
        self.seen[m.s, m.a].append(m)
        self.add(m)
        for pair, _ in self.newest_first():
            self.values[self.cell[pair]] = self.mean(pair)

    def set_and_queue(self, pair, value):
        before = {s: self.V(s) for s in self.actions if self.actions[s]}
        self.values[self.cell[pair]] = value
        self.queue.pop(pair, None)
        for other, moves in self.seen.items():
            if any(not t.terminated and self.V(t.s2) != before[t.s2] for t in moves):
                self.queue[other] = abs(self.mean(other) - self.Q(*other))
        self.queue = {pair: priority for pair, priority in self.queue.items() if priority}

    def queued(self):
        """The largest priority first, and on ties the first pair of the world."""
        return sorted((pair for pair in self.cell if pair in self.queue), key=lambda pair: -self.queue[pair])

    def prioritized_sweeping(self, m):
        self.seen[m.s, m.a].append(m)
        self.set_and_queue((m.s, m.a), self.mean((m.s, m.a)))
        for _ in range(self.settings.get("planning", 5)):
            for pair in self.queued()[:1]:
                self.set_and_queue(pair, self.mean(pair))

    def monte_carlo(self, m):
        self.episode.append(m)
        if m.terminated or m.truncated:
            pairs, alpha = [(t.s, t.a) for t in self.episode], self.settings["alpha"]
            for pair in reversed(dict.fromkeys(pairs)):
                followed = sum(self.gamma**k * t.r for k, t in enumerate(self.episode[pairs.index(pair) :]))
                self.first_visits[cell := self.cell[pair]] += 1
                rate = 1 / self.first_visits[cell] if alpha == "1/n" else alpha
                self.values[cell] += rate * (followed - self.values[cell])
            self.episode = []

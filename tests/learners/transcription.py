"""The learners again, as plain dicts, written from their definitions and sharing no code with the package.

Numbers in comments are the lines of Algorithms 1 and 2 in Bloch (2011). Where the paper loops over all pairs in
no stated order, these go from the newest entry to the oldest.
"""

from collections import Counter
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
        self.n, self.trace, self.foreseen = Counter(), {}, False

    def Q(self, s, a):
        return self.values[self.cell[s, a]]

    def V(self, s, terminated=False):
        return 0 if terminated else max(self.Q(s, a) for a in self.actions[s])

    def move_by(self, pair, amount):
        alpha = self.settings["alpha"]
        self.values[self.cell[pair]] += (1 / self.n[self.cell[pair]] if alpha == "1/n" else alpha) * amount

    def take(self, m):
        self.n[self.cell[m.s, m.a]] += 1
        getattr(self, self.settings["algorithm"].replace("-", "_"))(m)
        if m.terminated or m.truncated:
            self.trace = {}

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
        return earlier if self.settings.get("cut_test") == "before-update" else now

    def on_policy(self, m):
        return 0 if m.terminated else self.Q(m.s2, m.a2)

    def toward(self, m, onward):
        self.move_by((m.s, m.a), m.r + self.gamma * onward - self.Q(m.s, m.a))

    def q(self, m):
        self.toward(m, self.V(m.s2, m.terminated))

    dyna_q = q  # without plans

    def sarsa(self, m):
        self.toward(m, self.on_policy(m))

    def expected_sarsa(self, m):
        epsilon, row = self.settings["epsilon"], [self.Q(m.s2, a) for a in self.actions[m.s2]]
        chances = [epsilon / len(row) + (1 - epsilon) * (each == max(row)) / row.count(max(row)) for each in row]
        self.toward(m, sum(chance * each for chance, each in zip(chances, row, strict=True)))

    def traced(self, m, onward):
        delta = m.r + self.gamma * onward - self.Q(m.s, m.a)
        earlier = self.add(m)
        self.trace[m.s, m.a]["e"] = earlier + 1
        for pair, entry in self.newest_first():
            self.move_by(pair, entry["e"] * delta)
            entry["e"] *= self.gamma * self.lam

    def sarsa_lambda(self, m):
        self.traced(m, self.on_policy(m))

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

    def tsdt(self, m):
        def difference(t):
            return t.r + self.gamma * self.V(t.s2, t.terminated) - self.Q(t.s, t.a)

        self.add(m, move=m, delta=0)  # 7–16
        entries = list(self.newest_first())
        if self.settings.get("backward_replay"):
            entries = entries[:1] + (entries if m.terminated or m.truncated else [])
        for pair, entry in entries:
            self.move_by(pair, difference(entry["move"]) - entry["delta"])  # 18–20
            entry["delta"] = difference(entry["move"])  # 21

"""α is one over the count of visits, which lies beside Q. The reward comes before the state."""

import numpy as np

rng = np.random.default_rng(31)
gamma = 0.7
epsilon = 0.3


class River:
    def begin(self):
        self.bank = 0
        return self.bank

    def act(self, stroke):
        self.bank = max(0, self.bank + (1 if rng.random() < (0.1, 0.8, 0.55)[stroke] else -1))
        return rng.normal(3.0 if self.bank == 5 else -0.5 - 0.1 * stroke, 0.1), self.bank


river = River()
N = np.zeros((6, 3), dtype=int)
Q = np.zeros((6, 3))
for _ in range(150):
    s = river.begin()
    for _ in range(40):
        a = rng.integers(0, 3) if rng.random() < epsilon else np.argmax(Q[s])
        r, sp = river.act(a)
        N[s, a] += 1
        Q[s, a] += (r + gamma * Q[sp].max() - Q[s, a]) / N[s, a]
        s = sp
        if s == 5:
            break
print(Q, N.sum())

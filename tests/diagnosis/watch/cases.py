"""What each script of the corpus does, and the edits that plant one fault in it."""

import re
from pathlib import Path
from typing import NamedTuple

CORPUS = Path(__file__).parent / "corpus"


class Learnt(NamedTuple):
    table: str
    """The variable or attribute that holds it, without its owner: `q` for `self.q`."""
    rule: str
    alpha: float | str | None
    gamma: float
    lam: float | None = None
    target_epsilon: float | None = None
    behaviour_epsilon: float | str | None = None


class Correct(NamedTuple):
    file: str
    tables: tuple[Learnt, ...]


class Planted(NamedTuple):
    file: str
    kind: str
    edits: tuple[tuple[str, str], ...]
    """Each old text occurs once in the script and the files that it imports, taken together."""


def one(file, *learnt):
    return Correct(file, (Learnt(*learnt),))


def plant(file, kind, *edits):
    return Planted(file, kind, edits)


def planted(case, folder):
    """Write the edited script and the files that it imports into `folder`, and return the script's path."""
    texts = {case.file: (CORPUS / case.file).read_text("utf-8")}
    for module in re.findall(r"^(?:from|import) (\w+)", texts[case.file], re.MULTILINE):
        if (path := CORPUS / f"{module}.py").exists():
            texts[path.name] = path.read_text("utf-8")
    for old, new in case.edits:
        matches = sum(text.count(old) for text in texts.values())
        assert matches == 1, f"{old!r} occurs {matches} times in {case.file}"
        texts = {name: text.replace(old, new) for name, text in texts.items()}
    for name, text in texts.items():
        (Path(folder) / name).write_text(text, "utf-8")
    return Path(folder) / case.file


CORRECT = [
    one("frozen_lake.py", "Q", "q", 0.8, 0.95),
    one("taxi_masked.py", "q_table", "q", 0.5, 0.9),
    one("cliff_sarsa.py", "q", "sarsa", 0.5, 0.99),
    one("cliff_expected.py", "action_values", "expected-sarsa", 0.6, 0.9),
    one("blackjack_agent.py", "q_values", "q", 0.1, 0.95),
    one("blackjack_monte_carlo.py", "Q", "monte-carlo", "1/n", 1.0),
    one("cartpole_bins.py", "q", "q", 0.2, 0.97),
    one("mountain_car.py", "q_table", "q", 0.1, 0.95),
    one("lake_traces.py", "Q", "sarsa-lambda", 0.1, 0.9, 0.7),
    one("corridor_frame.py", "table", "q", 0.2, 0.9),
    one("growing_frame.py", "frame", "sarsa", 0.3, 0.8),
    one("chain_lists.py", "Q", "q", 0.1, 0.9),
    one("old_gym_grid.py", "qtable", "q", 0.7, 0.95),
    one("inline_grid.py", "values", "q", 0.9, 0.8),
    one("action_first.py", "Q", "q", 0.25, 0.85),
    one("rooms.py", "quality", "q", 0.5, 0.8),
    one("pairs_dict.py", "Q", "q", 0.3, 0.9),
    one("mutated_list.py", "memory", "q", 0.4, 0.92),
    one("object_states.py", "table", "q", 0.35, 0.9),
    one("node_objects.py", "q", "q", 0.15, 0.95),
    one("odd_order.py", "worth", "q", 0.05, 0.98),
    one("counts.py", "Q", "q", "1/n", 0.7),
    one("decaying_rates.py", "q_values", "q", "decaying", 0.9),
    one("machine_repair.py", "estimates", "q", 0.1, 0.85),
    one("nim_legal.py", "Q", "q", 0.2, 0.9),
    one("shaped_potential.py", "Q", "q", 0.25, 0.95),
    one("windy_sarsa.py", "q_value", "sarsa", 0.5, 1.0),
    one("sarsa_agent.py", "Q", "sarsa", 0.2, 0.9),
    one("sarsa_optimistic.py", "table", "sarsa", 0.3, 0.8),
    one("expected_plain.py", "Q", "expected-sarsa", 0.4, 0.9),
    Correct("double_arrays.py", (Learnt("Q1", "double-q", 0.2, 0.95), Learnt("Q2", "double-q", 0.2, 0.95))),
    Correct("double_dicts.py", (Learnt("qa", "double-q", 0.1, 0.9), Learnt("qb", "double-q", 0.1, 0.9))),
    Correct("two_learners.py", (Learnt("q_off", "q", 0.3, 0.9), Learnt("q_on", "sarsa", 0.2, 0.95))),
    one("sarsa_lambda_loops.py", "Q", "sarsa-lambda", 0.15, 0.9, 0.8),
    one("sarsa_lambda_pruned.py", "q", "sarsa-lambda", 0.1, 0.95, 0.5),
    one("watkins_dense.py", "Q", "watkins", 0.2, 0.9, 0.8),
    one("watkins_dict.py", "values", "watkins", 0.1, 0.95, 0.6),
    one("watkins_loops.py", "Q", "watkins", 0.05, 0.85, 0.9),
    one("peng_dense.py", "Q", "peng", 0.1, 0.9, 0.6),
    one("peng_dict.py", "q", "peng", 0.2, 0.95, 0.5),
    one("optimistic_dict.py", "Q", "optimistic", 0.2, 0.9, 0.6),
    one("second_difference.py", "Q", "tsdt", 0.5, 0.9),
    one("dyna_maze.py", "q", "dyna-q", 0.1, 0.95),
    one("dyna_plain.py", "Q", "dyna-q", 0.05, 0.9),
    one("monte_carlo_every_visit.py", "Q", "monte-carlo", 0.05, 0.9),
    one("monte_carlo_first_visit.py", "Q", "monte-carlo", "1/n", 0.9),
    one("tree_backup_dense.py", "Q", "tree-backup", 0.2, 0.95, 0.9, 0.1),
    one("tree_backup_greedy.py", "Q", "tree-backup", 0.3, 0.9, 0.8, 0.0),
    one("retrace_dict.py", "q", "retrace", 0.1, 0.9, 0.7, 0.05, "decaying"),
    one("retrace_dense.py", "Q", "retrace", 0.25, 0.9, 1.0, 0.2, 0.5),
    one("importance_dense.py", "Q", "importance-sampling", 0.1, 0.95, 0.6, 0.1, 0.3),
    one("importance_greedy.py", "Q", "importance-sampling", 0.1, 0.8, 1.0, 0.0, 0.2),
    one("tsdt_model_counts.py", "Q", "tsdt-model", None, 0.9),
    one("tsdt_model_arrays.py", "Q", "tsdt-model", None, 0.95),
    one("sweeping_heapq.py", "Q", "prioritized-sweeping", 0.5, 0.95),
    one("sweeping_counts.py", "Q", "prioritized-sweeping", None, 0.9),
    one("warehouse_train.py", "table", "q", 0.3, 0.9),
    one("pond.ipynb", "Q", "q", 0.3, 0.9),
]

PLANTED = [
    plant("chain_lists.py", "max-of-current-state", ("max(Q[s2])", "max(Q[s])")),
    plant("blackjack_agent.py", "max-of-current-state", ("[next_hand].max()", "[hand].max()")),
    plant("action_first.py", "max-of-current-state", ("Q[:, landed].max()", "Q[:, state].max()"), ("(250)", "(180)")),
    plant(
        "warehouse_train.py", "max-of-current-state", ("self.table[next_state]", "self.table[state]"), ("181", "136")
    ),
    plant("old_gym_grid.py", "argmax-for-max", ("np.max(qtable", "np.argmax(qtable"), ("=250", "=90")),
    plant("inline_grid.py", "argmax-for-max", ("values[y, x].max()", "values[y, x].argmax()"), ("(250)", "(150)")),
    plant("pond.ipynb", "argmax-for-max", ("Q[next_pad].max()", "Q[next_pad].argmax()")),
    plant("pairs_dict.py", "min-for-max", ("best = max(", "best = min("), ("(250)", "(100)")),
    plant("mountain_car.py", "min-for-max", ("np.max(", "np.min(")),
    plant("mutated_list.py", "min-for-max", ("max(memory[", "min(memory[")),
    plant("cliff_sarsa.py", "gamma-unused", ("GAMMA * q[s2, a2]", "q[s2, a2]")),
    plant("object_states.py", "gamma-unused", ("cfg.gamma * ", "")),
    plant("chain_lists.py", "gamma-unused", ("gamma * ", "")),
    plant("warehouse_train.py", "gamma-unused", ("self.gamma * future", "future")),
    plant(
        "old_gym_grid.py",
        "stale-reward",
        ("state = env.reset()", "state, earned = env.reset(), 0"),
        ("(reward + gamma", "(earned + gamma"),
        ("state = next_state", "state, earned = next_state, reward"),
    ),
    plant(
        "machine_repair.py",
        "stale-reward",
        ('condition = "new"', 'condition, profit = "new", 0.0'),
        ('(result["profit"] + ', "(profit + "),
        ('condition = result["condition"]', 'condition, profit = result["condition"], result["profit"]'),
    ),
    plant(
        "cliff_sarsa.py",
        "stale-reward",
        ("returns = []", "returns, last = [], 0"),
        ("(r + GAMMA", "(last + GAMMA"),
        ("s, a = s2, a2", "s, a, last = s2, a2, r"),
    ),
    plant(
        "mutated_list.py",
        "stale-reward",
        ("position = maze.restart()", "position, reward = maze.restart(), 0.0"),
        ("position, reward, won =", "position, fresh, won ="),
        ("            if won:", "            reward = fresh\n            if won:"),
    ),
    plant(
        "chain_lists.py", "last-update-skipped", ("step(s, a)\n", "step(s, a)\n        if done:\n            break\n")
    ),
    plant(
        "warehouse_train.py",
        "last-update-skipped",
        ("picker.update(", "if not done:\n                picker.update("),
    ),
    plant("cartpole_bins.py", "last-update-skipped", ("reward = -10.0", "break")),
    plant("sarsa_agent.py", "last-update-skipped", ("chosen = agent.observe(", "chosen = done or agent.observe(")),
    plant("blackjack_agent.py", "terminal-bootstrap", ("0.0 if over else ", "")),
    plant("action_first.py", "terminal-bootstrap", ("pay if at_end else ", "")),
    plant("odd_order.py", "terminal-bootstrap", ("if not over:\n                gain", "gain")),
    plant("sarsa_optimistic.py", "terminal-bootstrap", ("0.0 if landing == home else ", "")),
    plant("warehouse_train.py", "terminal-bootstrap", ("0.0 if done else ", "")),
    plant("old_gym_grid.py", "state-not-advanced", ("            state = next_state\n", ""), ("=250", "=80")),
    plant("cartpole_bins.py", "state-not-advanced", ("        key = next_key\n", "")),
    plant("warehouse_train.py", "state-not-advanced", ("            state = next_state\n", ""), ("181", "91")),
    plant("chain_lists.py", "state-not-advanced", ("        s = s2\n", ""), ("range(200)", "range(120)")),
    plant("old_gym_grid.py", "integer-table", ("env.n_actions))\n", "env.n_actions), dtype=int)\n"), ("=250", "=90")),
    plant("inline_grid.py", "integer-table", ("np.zeros((4, 4, 4))", "np.full((4, 4, 4), 0)"), ("(250)", "(140)")),
    plant("cliff_sarsa.py", "integer-table", ("np.zeros((48, 4))", "np.zeros((48, 4), int)"), ("(45)", "(35)")),
    plant("cliff_sarsa.py", "action-not-taken", ("s, a = s2, a2", "s, a = s2, policy(q[s2])")),
    plant("sarsa_optimistic.py", "action-not-taken", ("= landing, next_hop", "= landing, behave(landing)")),
    plant("windy_sarsa.py", "action-not-taken", ("= new, new_action, time", "= new, select(q_value, new), time")),
    plant(
        "sarsa_agent.py",
        "action-not-taken",
        ("self.last = state, action", "self.last = state, (action := self.decide(state))"),
    ),
    plant("lake_traces.py", "trace-not-cleared", ("    E[:] = 0\n", "")),
    plant("sarsa_lambda_loops.py", "trace-not-cleared", ("    Z = [[0.0] * A for _ in Q]\n", "")),
    plant("sarsa_lambda_pruned.py", "trace-not-cleared", ("        traces.clear()\n", "")),
    plant("watkins_dict.py", "trace-not-cleared", ("self.eligible = {}\n        mile", "mile")),
    plant(
        "importance_dense.py",
        "trace-not-cleared",
        ("traces, over = np.zeros((48, 4)), False", "over = False"),
        ("Q = np.zeros((48, 4))", "Q, traces = np.zeros((48, 4)), np.zeros((48, 4))"),
    ),
    plant("watkins_dense.py", "trace-not-cut", (" if greedy else 0.0", "")),
    plant(
        "watkins_dict.py", "trace-not-cut", ("            if exploring:\n                self.eligible.clear()\n", "")
    ),
    plant("watkins_loops.py", "trace-not-cut", ("        if off_policy:\n            forget()\n", "")),
    plant("watkins_dense.py", "trace-cut-late", ("Q[s2, a2] == Q[s2].max()", "Q[s, a] == Q[s].max()")),
    plant(
        "watkins_dict.py",
        "trace-cut-late",
        ("            if exploring:\n                self.eligible.clear()\n", ""),
        ("if finished:", "if exploring:\n                self.eligible.clear()\n            if finished:"),
    ),
    plant(
        "watkins_loops.py",
        "trace-cut-late",
        ("        if off_policy:\n            forget()\n", ""),
        ("x = y\n", "if off_policy:\n            forget()\n        x = y\n"),
    ),
    plant("lake_traces.py", "lambda-without-gamma", ("E *= gamma * lam", "E *= lam")),
    plant("sarsa_lambda_loops.py", "lambda-without-gamma", ("GAMMA * LAMBDA", "LAMBDA")),
    plant("watkins_dict.py", "lambda-without-gamma", ("self.gamma * self.lam", "self.lam")),
    plant("watkins_dense.py", "lambda-without-gamma", ("gamma * lambda_", "lambda_")),
    plant("tree_backup_dense.py", "lambda-without-gamma", ("gamma * lam", "lam")),
    plant("old_gym_grid.py", "epsilon-inverted", ("uniform() < epsilon", "uniform() > epsilon")),
    plant("cliff_sarsa.py", "epsilon-inverted", ("random() < EPSILON", "random() > EPSILON"), ("(45)", "(30)")),
    plant("pairs_dict.py", "epsilon-inverted", ("random() < epsilon", "random() > epsilon"), ("(250)", "(150)")),
    plant("node_objects.py", "epsilon-inverted", ("< self.epsilon", "> self.epsilon")),
    plant("chain_lists.py", "never-explores", ("random.randint(0, 1) if random.random() < epsilon else ", "")),
    plant("blackjack_agent.py", "never-explores", ("self.rng.random() < ", "self.rng.integers(1, 100) < ")),
    plant("inline_grid.py", "never-explores", ("np.random.randint(4) if np.random.random() < eps else ", "")),
    plant("old_gym_grid.py", "action-never-explored", ("randint(0, env.n_actions)", "randint(0, env.n_actions - 1)")),
    plant("mountain_car.py", "action-never-explored", ("randint(0, 3)", "randint(0, 2)")),
    plant("mutated_list.py", "action-never-explored", ("randrange(4)", "randrange(3)")),
    plant("pairs_dict.py", "action-never-explored", ('return random.choice("NSEW")', 'return random.choice("NSE")')),
    plant(
        "chain_lists.py",
        "unexplained",
        ("        s = s2\n", "        if _episode % 40 == 39 and _t == 0:\n            Q[s][a] /= 2\n        s = s2\n"),
    ),
    plant(
        "old_gym_grid.py",
        "unexplained",
        ("old = qtable[state, action]", "old = qtable[state, action - (episode % 30 == 29 and lengths[episode] == 1)]"),
    ),
    plant(
        "machine_repair.py",
        "unexplained",
        ("*= 1 - learning_rate", "*= 1 - learning_rate if _day % 365 else 0"),
    ),
]

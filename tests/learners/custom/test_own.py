import sys
import textwrap
from pathlib import Path

import pytest

import tsdt_tui
from tests.support.mdps import offline, random_world, wander
from tsdt_tui.debugger.wording.explain import narrate, worked
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.run_arrays import ProbeSpec
from tsdt_tui.engine.setup import resolve
from tsdt_tui.errors import InputError
from tsdt_tui.learners import built_in, load_learner
from tsdt_tui.learners.parts.step import Journal

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
WATKINS = str(EXAMPLES / "my_watkins.py")
RATES = {"alpha": 0.5, "gamma": 0.9, "lam": 0.8}


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(text):
        Path("mine.py").write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return "mine.py"

    return write


def learning(*lines):
    return "class Learner:\n    def learn(self, q, step):\n" + "".join(f"        {line}\n" for line in lines)


def start(path, **settings):
    return Run(resolve({"algorithm": path, **settings}))


def one_step(run):
    run.stride(1, journal=(journal := Journal()))
    return journal


def test_the_sample_watkins_runs_as_ours_does():
    mine, ours = start(WATKINS, **RATES), start("watkins", **RATES)
    for run in (mine, ours):
        run.advance(steps=703)
    assert mine.q.tolist() == ours.q.tolist()
    assert len(ours.trace()) > 0
    assert [(pair, *held.values()) for pair, held in mine.trace()] == [(p, held["e"]) for p, held in ours.trace()]
    assert (mine.setup.learner.name, mine.setup.learner.compiles) == (WATKINS, False)


def test_the_sample_tsdt_learns_as_ours_does_and_fills_its_own_columns():
    world = random_world(3, shared=True)
    script = wander(world, 200)
    mine = offline(world, script, algorithm=str(EXAMPLES / "my_tsdt.py"), alpha=0.5)
    assert mine.q.tolist() == offline(world, script, algorithm="tsdt", alpha=0.5).q.tolist()

    run = start(str(EXAMPLES / "my_tsdt.py"), world="maze")
    step, (entry,) = one_step(run).step, run.trace()
    shown = {column.title: entry.values[column.key] for column in run.setup.learner.columns}
    assert shown == {"r": -1, "s′": run.setup.world.states[step.successor], "ended": False, "δ": 0}


def test_the_journal_has_each_write_with_its_line_and_the_eligibility_it_used():
    run = start(WATKINS, world="maze", **RATES)
    journal = one_step(run)
    (update,) = journal.updates
    assert (update.before, update.after, update.values[run.setup.learner.columns[0].key]) == (0, -0.5, 1)
    assert all(line.text for line in worked(run.setup, journal, update))
    assert " 4    line 21: q[state][action] += step.alpha * e * delta" in narrate(run.setup, journal)


def test_a_sweep_of_the_whole_table_journals_only_what_matters(write):
    sweep = ["for s in q:", "    for a in q[s]:", "        q[s][a] += (s, a) == (step.state, step.action)"]
    assert len(one_step(start(write(learning(*sweep)))).updates) == 1


def test_watches_see_its_writes():
    run = start(WATKINS)
    run.probe(ProbeSpec(pairs=frozenset({run.setup.world.names(run.next_pair)})))
    pair = run.next_pair
    run.stride(1)
    assert run.logged().tolist() == [[1, pair, 0, run.q[pair], 0]]


def test_going_back_rewinds_state_class_data_a_kept_q_and_random_numbers(write):
    path = write("""
        class Learner:
            seen = []
            def learn(self, q, step):
                self.q = getattr(self, "q", q)
                self.seen.append((self.q[step.state], step.action))
                row, action = step.random.choice(self.seen)
                row[action] += step.random.random() + len(self.seen)
    """)
    run = start(path)
    run.advance(steps=20)
    saved = run.snapshot()
    run.advance(steps=30)
    future = run.q.tolist()
    for again in (run, run, Run(run.setup)):
        again.restore(saved)
        again.advance(steps=30)
        assert again.q.tolist() == future
    fresh = Run(run.setup)
    fresh.advance(steps=50)
    assert fresh.q.tolist() == future


def test_rates_changed_in_mid_run_reach_it(write, capsys):
    run = start(write(learning("print(step.alpha, step.gamma, step.lam, step.epsilon)")))
    run.advance(steps=1)
    run.reconfigure(run.setup.changed({**RATES, "epsilon": 0.1}))
    run.advance(steps=1)
    assert capsys.readouterr() == ("", "1.0 1.0 1.0 0.3\n0.5 0.9 0.8 0.1\n")


def test_a_terminal_state_has_a_row_at_the_initial_value_that_may_be_set(write, capsys):
    path = write(learning("print(q['end']['A'], 'up' in q['A'], q.get('Z'))", "q['end']['A'] = 0"))
    result = tsdt_tui.run(path, world="three-states", initial_q=2, steps=2)
    assert capsys.readouterr().err == "2.0 False None\n0.0 False None\n"
    assert "end" not in result.q


def test_a_value_that_is_not_finite_stops_the_run_as_diverged(write):
    assert tsdt_tui.run(write(learning("q[step.state][step.action] = float('nan')"))).diverged_at == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1\ndef f(:\n", "mine.py, line 2: SyntaxError: invalid syntax | def f(:"),
        ("\nx = 1\nimport no_such\n", "line 2: ModuleNotFoundError: No module named 'no_such' | import no_such"),
        ("raise SystemExit(3)", "line 1: SystemExit: 3 | raise SystemExit(3)"),
        ("x = 1\0", "null bytes"),
        ("", "mine.py: it must define a class named Learner"),
        ("class Learner: pass", "line 1: the class needs a method learn(self, q, step)"),
        (learning("pass") + "    columns = 'e'", "line 4: columns must be a list"),
        (learning("pass") + "    def __init__(self):\n        1 / 0", "line 5: ZeroDivisionError: division by zero"),
        (learning("pass") + "    def __init__(self, n): pass", "line 4: TypeError: Learner.__init__() missing 1"),
        ("class Learner:\n    def learn(self): pass", "line 2: TypeError: Learner.learn() takes 1 positional"),
        (learning("f()") + "def f():\n    {}['k']", "line 5: KeyError: 'k' | {}['k']"),
        (learning("import sys", "sys.exit()"), "line 4: SystemExit | sys.exit()"),
        (learning("self.learn(q, step)"), "line 3: RecursionError"),
        (learning("raise ValueError('a\\nb\\x1b')"), "line 3: ValueError: a b\\x1b |"),
        (learning("q[step.state][step.action] = '1'"), "line 3: a Q-value must be a number, not '1'"),
        (learning("q[step.state][step.action] = None"), "line 3: a Q-value must be a number, not None"),
        (learning("q[step.state]['upp'] = 1"), "'upp'; did you mean 'up'?"),
        (learning("q[step.state][4]"), "line 3: an action is a name, such as 'up', or a place from 0 to 3, not 4"),
        (learning("q[step.state, 0.5]"), "or a place from 0 to 3, not 0.5"),
        (learning("q[step.next_state, step.next_action]"), "line 3: None is no action"),
        (learning("step.gamma * max(q[step.state])"), "line 3: 'up' is an action: max(q[s]) goes over names"),
        (learning("q[step.state].fill(1)"), "line 3: ValueError: assignment destination is read-only"),
        (learning("q[step.state].maxx()"), "line 3: AttributeError: a row of q has no attribute 'maxx'"),
        (learning("q[step.next_state][step.next_action]"), "line 3: None is no action"),
        (learning("q['nowhere']"), "line 3: unknown state 'nowhere'"),
        (learning("q[:, step.action]"), "line 3: q takes a state's name"),
        (learning("q[step.state] = [1, 2]"), "line 3: 4 Q-values cannot be set from 2"),
        (learning("q[step.state, :] = None"), "line 3: a Q-value must be a number, not None"),
        (learning("self.n = 1", "self.g = (x for x in q)"), "line 4: self.g is a generator that cannot be copied"),
        (learning("pass") + "    @property\n    def trace(self):\n        1 / 0", "line 6: ZeroDivisionError"),
    ],
)
def test_a_failure_is_one_line_that_shows_the_files_own_line(write, text, message):
    def use():
        run = start(write(text))
        run.advance(steps=1)
        run.trace()
        run.advance(episodes=3)
        run.snapshot()

    stdout = sys.stdout
    with pytest.raises(InputError) as caught:
        use()
    assert message in str(caught.value)
    assert str(caught.value).startswith("mine.py")
    assert str(caught.value).isprintable()
    assert sys.stdout is stdout


def test_a_file_that_cannot_be_read_is_refused(write):
    with pytest.raises(InputError, match=r"cannot read absent\.py: No such file"):
        load_learner("absent.py")
    Path("mine.py").write_bytes(b"x = 1\n\n# caf\xe9")
    with pytest.raises(InputError, match="not Python text in UTF-8"):
        load_learner("mine.py")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows_load(write, encoding):
    Path("mine.py").write_text(Path(WATKINS).read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert load_learner("mine.py").about == "Watkins' Q(λ) with a replacing trace."


def test_it_imports_its_neighbours_skips_its_main_block_and_leaves_no_files(write, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    Path("neighbour_of_mine.py").write_text("SIZE = 7")
    path = write("""
        from __future__ import annotations
        from dataclasses import dataclass
        from neighbour_of_mine import SIZE
        @dataclass
        class Learner:
            size: int = SIZE
            def learn(self, q, step):
                q[step.state][step.action] = self.size
        if __name__ == "__main__":
            raise SystemExit
    """)
    run = start(path)
    run.advance(steps=1)
    assert run.q.max() == 7
    assert sorted(each.name for each in Path().iterdir()) == ["mine.py", "neighbour_of_mine.py"]


def test_a_name_from_a_file_never_loads_code(write):
    with pytest.raises(InputError, match="unknown algorithm"):
        built_in(write("open('ran', 'w')"))
    assert not Path("ran").exists()


def test_it_is_refused_by_the_compiled_engine():
    with pytest.raises(InputError, match="cannot run on the compiled engine"):
        tsdt_tui.run(WATKINS, engine="compiled")

import itertools

import numpy as np
import pytest

from tests.support.app import SMALL, User
from tsdt_tui.engine import compiled
from tsdt_tui.engine.run import Run
from tsdt_tui.experiments.paper.reproduction import Reproduction

pytestmark = pytest.mark.slow


def test_pieces_on_one_thread_give_what_whole_jobs_in_any_order_give():
    pumped, handed = Reproduction(seeds=2), Reproduction(seeds=2)
    work = pumped.work()
    fractions = list(itertools.islice(work, 20))
    pumped.compile()  # the engine changes in mid-run
    fractions += work
    for job in reversed(handed.jobs):
        assert handed.claims() == handed.hypothesis() == []
        handed.add(job, job.perform())

    assert fractions == sorted(fractions)
    assert 0 <= fractions[0] < fractions[-1] == 1
    assert len(pumped.claims()) > 20
    assert pumped.claims() == handed.claims()
    assert pumped.hypothesis() == handed.hypothesis() != []
    for ours, theirs in zip(pumped.figures(), handed.figures(), strict=True):
        np.testing.assert_array_equal([each.y for each in ours.series], [each.y for each in theirs.series])


def test_work_never_waits_for_the_compiler_and_takes_short_strides(monkeypatch):
    strides, stride = [], Run.stride
    monkeypatch.setattr(compiled, "_loops", {})
    monkeypatch.setattr(Run, "stride", lambda run, steps, **more: strides.append(steps) or stride(run, steps, **more))
    for _ in itertools.islice(Reproduction().work(), 100):
        pass
    assert compiled._loops == {}
    assert 0 < max(strides) <= 50


def test_the_app_marks_each_row_of_the_hypothesis():
    user = User(SMALL, engine="auto")
    user.session.reproduction = Reproduction(seeds=2)
    user.press("P")
    user.until(lambda: "experiments: done" in user.text)
    assert "hypothesis" not in user.text
    user.press("end")
    assert "(5, hypothesis)" in " ".join(user.text.replace("│", " ").split())


def test_every_curve_gets_a_seed_before_any_gets_another():
    reproduction = Reproduction(seeds=3)
    before = reproduction.figures()
    assert [np.isfinite(each.y).any() for figure in before for each in figure.series] == [False] * 11
    for job in reproduction.jobs[:11]:
        reproduction.add(job, job.perform())
    for figure in reproduction.figures():
        assert "of 1 seed." in figure.note
        assert all(np.isfinite(each.y).any() and each.x[-1] == figure.x_max for each in figure.series)

"""Every script's rule and rates are those written in it, and every planted fault is named, and no other.

Without `WHOLE_CORPUS=1`, only a third of the scripts and one for each rule run, and each kind of fault is planted once.
"""

import os
from collections import Counter

import pytest

from tests.diagnosis.watch.cases import CORPUS, CORRECT, PLANTED, planted
from tsdt_tui.debugger import recording
from tsdt_tui.diagnosis.watch.launching import WatchOptions, watch

pytestmark = pytest.mark.slow

WHOLE = bool(os.environ.get("WHOLE_CORPUS"))
SOME = list(dict.fromkeys([*CORRECT[::3], *{case.tables[0].rule: case for case in reversed(CORRECT)}.values()]))
ONE_OF_EACH = list({case.kind: case for case in reversed(PLANTED)}.values())


def followed(report, path):
    """Our learner goes along as far as the first fault, which checks the verdict by other code than found it."""
    report.save(path)
    return not any("does not follow it" in line for line in recording.read(path).scenario.watched.verdict)


@pytest.mark.parametrize("case", CORRECT if WHOLE else SOME, ids=lambda case: case.file)
def test_a_correct_script_is_named_and_not_accused(case, tmp_path):
    report, _ = watch(WatchOptions(str(CORPUS / case.file), world=True))
    keys = "rule", "alpha", "gamma", "lambda", "target_epsilon", "behaviour_epsilon"
    found = [(each["table"].rpartition(".")[2], *map(each.get, keys)) for each in report.learners]
    assert sorted(found) == sorted(case.tables)
    assert [each["faults"] for each in report.learners] == [[]] * len(case.tables)
    assert followed(report, tmp_path / "run.json")


@pytest.mark.parametrize("case", PLANTED if WHOLE else ONE_OF_EACH, ids=lambda case: f"{case.kind} in {case.file}")
def test_a_planted_fault_is_named(case, tmp_path):
    report, _ = watch(WatchOptions(str(planted(case, tmp_path)), world=True))
    assert [fault["kind"] for each in report.learners for fault in each["faults"]] == [case.kind]
    assert followed(report, tmp_path / "run.json")


def test_each_fault_is_planted_in_several_scripts():
    assert len(CORRECT) >= 40
    assert min(Counter(case.kind for case in PLANTED).values()) >= 3

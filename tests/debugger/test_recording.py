import json
import random
from pathlib import Path

import numpy as np
import pytest

from tsdt_tui.cli.opening import open_scenario
from tsdt_tui.debugger import recording
from tsdt_tui.debugger.scenario import Intervention
from tsdt_tui.debugger.timeline import Timeline
from tsdt_tui.errors import InputError
from tsdt_tui.worlds.loading import CLIFF
from tsdt_tui.worlds.maps.editing import painted

KEPT = Path(__file__).parent / "recordings"
EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"


def eventful():
    timeline = Timeline(open_scenario({"seed": 7, "lam": 0.8}, compare="watkins,tsdt,dyna-q")[0], "python")
    for step, what in [
        (40, {"changes": {"noise": 0.2, "lam": 0.5}}),
        (41, {"action": "left"}),
        (90, {"plan": painted(CLIFF, 2, 4, "#")}),
        (300, {"changes": {"alpha": "1/n"}}),
    ]:
        timeline.seek(step)
        timeline.intervene(Intervention(step, **what))
    timeline.seek(500)
    timeline.seek(200)
    return timeline


def reopened(path, engine="python"):
    opened = recording.read(path)
    timeline = Timeline(opened.scenario, engine)
    list(opened.opening(timeline))
    return timeline


def written(path, text):
    path.write_text(text)
    return path


def resealed(data):
    data.pop("seal", None)
    return json.dumps(data | {"seal": recording._seal(data)})


@pytest.mark.parametrize("engine", ["python", "compiled"])
@pytest.mark.slow
def test_it_reopens_with_its_past_and_its_future(tmp_path, engine):
    original = eventful()
    copy = reopened(written(tmp_path / "run.json", recording.dumps(original)), engine)
    assert (copy.position, copy.furthest) == (200, 500)
    for step in (200, 41, 500):
        for timeline in (original, copy):
            timeline.seek(step)
        assert all(np.array_equal(a.q, b.q) for a, b in zip(original.group.runs, copy.group.runs, strict=True))


@pytest.mark.parametrize(
    "opening",
    [
        {"given": {"world": str(EXAMPLES / "commute.toml")}},
        {"given": {"world": "gym:FrozenLake-v1"}},
        {"given": {"algorithm": "optimistic"}},
        {"given": {}, "example": "shared-value"},
        {"given": {}, "path": EXAMPLES / "two-episodes.csv"},
    ],
    ids=["graph", "gym", "diverged", "example", "log"],
)
def test_every_kind_of_run_can_be_recorded(tmp_path, opening):
    original = Timeline(open_scenario(**opening)[0], "python")
    original.seek(14_000)
    copy = reopened(written(tmp_path / "run.json", recording.dumps(original)))
    assert copy.position == original.position > 0
    assert np.array_equal(copy.group.lead.q, original.group.lead.q, equal_nan=True)


class TestVersion1:
    """These files never change: every later release must open them."""

    @pytest.mark.parametrize("engine", ["python", "compiled"])
    def test_a_comparison_with_every_kind_of_intervention(self, engine):
        timeline = reopened(KEPT / "v1-comparison.json", engine)
        assert (timeline.position, [each.step for each in timeline.interventions]) == (400, [40, 41, 90, 300])
        assert timeline.group.lead.setup.world.grid.rows[2] == "....#....."

    def test_an_example(self):
        run = reopened(KEPT / "v1-example.json").group.lead
        assert run.q[run.setup.world.find_pair("A", "C")] == 16  # the paper's number

    def test_hierarchies_with_their_task_graph(self):
        timeline = reopened(KEPT / "v1-tasks.json")
        assert (timeline.position, timeline.group.lead.setup.value_space.names_of_tasks[:2]) == (
            40,
            ("errand", "fetch"),
        )


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[: len(text) // 2], "cut off"),
        (lambda text: text[:9], "cut off"),
        (lambda text: "", "empty"),
        (lambda text: text.replace('"seed": 7', '"seed": 8'), "edited"),
        (lambda text: text.replace('"position": 200', '"position": 201'), "edited"),
        (lambda text: text.replace('"position": 200', '"position": 1000000000000000'), "10,000,000,000"),
        (lambda text: text.replace('"version": 1', '"version": 3'), "format 3.*upgrade"),
        (lambda text: '{"name": "a package"}', "not a tsdt-tui recording"),
        (lambda text: "state,action\n", "not a tsdt-tui recording"),
        (lambda text: "[" * 100_000, "not a tsdt-tui recording"),
    ],
)
def test_a_spoiled_file_is_refused_with_the_cause(tmp_path, spoil, cause):
    with pytest.raises(InputError, match=f"run.json: .*{cause}"):
        recording.read(written(tmp_path / "run.json", spoil(recording.dumps(eventful()))))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_another_layout_or_encoding_is_no_edit(tmp_path, encoding):
    data = json.loads(recording.dumps(eventful()).replace(": 1.0,", ": 1,"))
    (tmp_path / "run.json").write_text(json.dumps(data, indent=4, sort_keys=True), encoding, newline="\r\n")
    assert reopened(tmp_path / "run.json").position == 200


def test_a_replay_that_gives_another_q_is_reported(tmp_path):
    data = json.loads(recording.dumps(eventful()))
    data["settings"]["seed"] = 8
    with pytest.raises(InputError, match="checksum of Q does not match at step 200"):
        reopened(written(tmp_path / "run.json", resealed(data)))


def test_it_loads_no_code(tmp_path):
    learner = written(tmp_path / "mine.py", f"open({str(tmp_path / 'ran')!r}, 'w')")
    data = json.loads(recording.dumps(eventful()))
    data["settings"]["algorithm"] = str(learner)
    with pytest.raises(InputError, match="loads no code"):
        recording.read(written(tmp_path / "run.json", resealed(data)))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("name", ["v1-tasks.json", "v1-comparison.json", "v1-example.json"])
@pytest.mark.slow
def test_any_value_in_any_place_opens_or_is_refused(tmp_path, name):
    rng, refused = random.Random(1), 0
    for _ in range(200):
        data = node = json.loads((KEPT / name).read_text())
        while True:
            key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
            if not (isinstance(node[key], dict | list) and node[key] and rng.random() < 0.85):
                break
            node = node[key]
        node[key] = rng.choice([None, -1, 0, 3, 2**70, 0.5, float("nan"), "", "x", [], [[]], {}, True])
        try:
            reopened(written(tmp_path / "run.json", resealed(data)))
        except InputError:
            refused += 1
    assert 100 < refused < 200

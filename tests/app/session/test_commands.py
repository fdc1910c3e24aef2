"""What keys do, with no screen at all."""

import subprocess
import sys
import threading
import time

import pytest

import tsdt_tui
from tests.support.app import controller_for, keys_of
from tsdt_tui.app.session import actions, autosave, controller
from tsdt_tui.app.session.dialogs import Prompt, typed_path
from tsdt_tui.app.session.inputs import Key, Paste
from tsdt_tui.app.session.replies import Quit
from tsdt_tui.debugger import recording
from tsdt_tui.debugger.breakpoints import Breakpoint
from tsdt_tui.engine import setup
from tsdt_tui.errors import InputError


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def press(app, *keys):
    """Returns what the last key asked of the screen."""
    request = None
    for key in keys:
        request = app.handle(Key(key) if isinstance(key, str) else key)
        while app.session.job and not app.session.job.endless:
            time.sleep(app.pause)
            app.work()
    return request


def used(*keys, **opening):
    """A whole use of the app, to its end."""
    app = controller_for(**opening)
    press(app, *keys)
    app.finish()
    return app


def state_of(app):
    debugger, timeline = app.session.debugger, app.session.timeline
    return (
        debugger.setup.learner.name,
        timeline.position,
        debugger.run.q.tolist(),
        timeline.breakpoints,
        debugger.selected,
    )


def test_neither_the_commands_nor_the_drawing_need_textual():
    code = "import sys, tsdt_tui.app.ui.display, tsdt_tui.app.ui.dialogs; sys.exit('textual' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_key_changes_the_session_or_returns_what_to_ask():
    app = controller_for()
    assert actions.STEP.run(app.session) is None
    assert app.session.timeline.position == 1
    assert isinstance(actions.GO.run(app.session), Prompt)
    assert isinstance(press(app, "q"), Quit)


def test_every_key_of_the_first_release_still_has_its_action():
    released = "s e space f b E u U g + = - w x > < c m n tab p o r z Z W M X v a [ ] pageup pagedown t T escape"
    released += " S O R P d : ctrl+p ? q ctrl+c 1 2 3 4 5 6 7 8 9 0 up down left right enter"
    assert set(released.split()) - set(actions.BY_KEY) == set()


@pytest.mark.parametrize("then", ["", "1", "r", "d", "d]]", "d\x1b", "X1", "W2", "p", "cs", "1r2d"])
def test_a_run_that_was_replaced_comes_back_with_its_breakpoints_and_selection(then):
    work = [*"eeexf", "down", "left", "a"]
    app = controller_for()
    press(app, *work)
    expected = state_of(app)
    assert expected[1:4:2] == (tsdt_tui.run(episodes=3).steps, (Breakpoint("fall"),))
    press(app, *keys_of(then))
    app.finish()
    assert state_of(used("R")) == expected


def test_the_last_runs_are_listed_and_each_opens():
    used(*"e1ee2eee")
    app = controller_for()
    press(app, "O")
    steps = [tsdt_tui.run(name, episodes=episodes).steps for name, episodes in (("watkins", 3), ("q", 2), ("tsdt", 1))]
    assert [item.label.split("  ")[1] for item in app.dialog.items()] == [
        f"{name} on cliff, step {step}" for name, step in zip(("watkins", "q", "tsdt"), steps, strict=True)
    ]
    press(app, "down", "enter")
    assert state_of(app)[:2] == ("q", steps[1])


def test_only_the_newest_runs_are_kept_and_a_run_has_one_file():
    used(*(key for _ in range(autosave.KEPT + 3) for key in "sr"))
    assert len(autosave.saved_runs(100)) == autosave.KEPT
    before = [each.about for each in autosave.saved_runs(100)]
    used("R", "s")
    assert [each.about for each in autosave.saved_runs(100)] == ["tsdt on cliff, step 2", *before[1:]]


def test_a_recording_with_no_breakpoints_or_selection_has_no_new_keys():
    app = used("e")
    text = recording.dumps(app.session.timeline)
    assert ("breakpoints" in text, "selected" in text) == (False, False)


@pytest.mark.parametrize(
    "typed",
    ["{0}/my run.json", "'{0}/my run.json' ", '"{0}/my run.json"', "{0}/my\\ run.json ", "file://{0}/my%20run.json"],
)
def test_a_path_may_be_quoted_or_dragged_in(typed, tmp_path):
    used(*"eSr", Paste("my run.json"), "enter")
    assert state_of(used("O", Paste(typed.format(tmp_path)), "enter"))[1] == tsdt_tui.run(episodes=1).steps


def test_a_file_whose_name_has_quotes_is_taken_at_its_word(tmp_path):
    (tmp_path / "'a'").touch()
    assert (typed_path("'a'"), typed_path("'b'"), typed_path("it's")) == ("'a'", "b", "it's")
    with pytest.raises(InputError, match="type a file name"):
        typed_path("  ")


def test_tab_completes_a_path(tmp_path):
    (tmp_path / "runs").mkdir()
    for name in ("noisy-1.json", "noisy-2.json"):
        (tmp_path / "runs" / name).touch()
    app = controller_for()
    for keys, completed in (
        (["O", "r", "tab"], "runs/"),
        (["tab"], "runs/noisy-"),
        (["2", "tab"], "runs/noisy-2.json"),
    ):
        press(app, *keys)
        assert app.dialog.field.text == completed


@pytest.mark.parametrize("keys", [["n"], ["tab", "tab", *"0.9", "enter"]], ids=["noise", "gamma"])
def test_keys_are_answered_while_a_large_map_is_solved(keys, tmp_path, monkeypatch):
    (tmp_path / "large.txt").write_text("\n".join(["S" + "." * 59, *["." * 60] * 58, "." * 59 + "G"]))
    app, go_on, solve = controller_for(world="large.txt"), threading.Event(), setup.solve
    monkeypatch.setattr(setup, "solve", lambda *given: go_on.wait(30) and solve(*given))
    monkeypatch.setattr(controller, "REACTION", 0)
    before = app.session.debugger.setup
    for key in [*keys, "T", "escape"]:
        app.put(Key(key))
        for event in app.due():
            app.handle(event)
        if key == keys[-1]:
            assert app.session.job.kind == "solve"
    go_on.set()
    assert (app.session.dark, app.session.job, app.session.note.text) == (False, None, "Cancelled.")
    assert app.session.debugger.setup is before

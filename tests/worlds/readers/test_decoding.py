import os
import subprocess
import sys
import threading

import pytest

from tsdt_tui.errors import InputError
from tsdt_tui.textfiles import decoding
from tsdt_tui.worlds.loading import load_world

GRAPH = 'terminal = ["end"]\r\n[states."{}"]\r\ngo = {{ to = "end" }}\r\n'


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_note(load, codec):
    world = load(GRAPH.format("café 山").encode(codec), "w.toml")
    assert (world.states, world.notes) == (("café 山", "end"), ())


@pytest.mark.parametrize(
    ("name", "codec"), [("Zürich café", "cp1252"), ("начало длинного пути", "cp1251"), ("はじめの部屋です", "cp932")]
)
def test_a_code_page_is_guessed_and_reported(load, name, codec):
    world = load(GRAPH.format(name).encode(codec), "w.toml")
    assert world.states[0] == name
    assert f"was read as {codec}" in world.notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# é ü\n# ".encode() + b"\xe9\n", "w.txt, line 2: the text is not valid UTF-8"),
        ("S.\n.G".encode("utf-16")[:-1], "w.txt, line 2: the text is not valid UTF-16"),
        (b"S.......\n...\0...G", "w.txt, line 2: a zero byte"),
        (b"PK\x03\x04", "w.txt is a workbook"),
    ],
)
def test_what_is_not_text_is_refused(refusal, content, message):
    assert refusal(content).startswith(message)


def test_a_file_over_20_mb_is_refused(refusal):
    assert refusal(b"\n" * 20_000_001) == "w.txt is larger than 20 MB, the limit for a world"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("absent.txt", "cannot read absent.txt: No such file"),
        (".", "it is a folder"),
        (os.devnull, "it is a device"),
        ("a\0.txt", "cannot read a"),
        ("suton-cliff", "did you mean 'sutton-cliff'"),
        ("Taxi-v4", "write gym:Taxi-v4"),
    ],
)
def test_a_name_that_is_no_world(name, message):
    with pytest.raises(InputError, match=message):
        load_world(name)


@pytest.fixture
def pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    return tmp_path / "pipe"


def test_a_pipe_is_read(pipe):
    threading.Thread(target=pipe.write_text, args=["S.G"], daemon=True).start()
    assert load_world(str(pipe)).plan.rows == ("S.G",)


def test_a_silent_pipe_is_given_up_on(pipe, monkeypatch):
    monkeypatch.setattr(decoding, "PIPE_SECONDS", 0.05)
    with pytest.raises(InputError, match=r"the pipe did not end within 0\.05 seconds"):
        load_world(str(pipe))


def test_an_endless_pipe_is_given_up_on():
    with subprocess.Popen(["yes", "." * 100], stdout=subprocess.PIPE) as writer:
        with pytest.raises(InputError, match="the pipe did not end within 20 MB"):
            load_world(f"/dev/fd/{writer.stdout.fileno()}")
        writer.kill()


def test_a_built_in_world_imports_no_reader():
    code = "import sys; from tsdt_tui.worlds.loading import load_world; load_world('cliff'); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"gymnasium", "tomllib", "tomli_w", "charset_normalizer"} & set(modules)

"""The docs' commands run as written, their links lead somewhere, and the tutorial's keys do what it says."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.app import User
from tests.support.terminal import Session
from tsdt_tui.app.session.actions import GROUPS
from tsdt_tui.cli import COMMANDS
from tsdt_tui.engine.settings import OPTIONS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(name):
    return (ROOT / "docs" / name).read_text("utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
@pytest.mark.slow
def test_the_commands_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    for language, block in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            subprocess.run([sys.executable, "-c", block], check=True)
            continue
        for line in block.splitlines():
            if [*line.split(), ""][1] in COMMANDS:
                done = subprocess.run(line, shell=True, capture_output=True, text=True)
                assert done.returncode == line.endswith("# exits with 1"), (line, done.stderr)
                continue
            with Session(["sh", "-c", line]) as session:
                opened = "Fault at" if page.name == "watch.md" else "Opened"
                session.wait_for(opened if "--open" in line and ".json" in line else "q quit", 60)
                session.send("q")
                assert session.wait() == 0, line


def test_the_tutorial_key_by_key():
    user = User()
    assert user.follow(text_of("tutorial.md")) >= 10


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, _, anchor in (
        each.partition("#") for each in re.findall(r"\]\((?!http)(.*?)\)", page.read_text("utf-8"))
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_the_readme_lists_every_page_in_one_group():
    groups = dict(re.findall(r"^\| \*\*(\w+)\*\*.*? \| (.*) \|$", PAGES[0].read_text("utf-8"), re.MULTILINE))
    assert list(groups) == ["Guide", "Reference", "Results"]
    listed = [name for pages in groups.values() for name in re.findall(r"\]\(docs/(.*?)\)", pages)]
    assert sorted(listed) == sorted(page.name for page in PAGES[1:])


def test_every_key_and_setting_is_listed():
    app = text_of("app.md")
    keys = [
        action.keys[0] for group in GROUPS.values() for action in group if action.about and len(action.keys[0]) == 1
    ]
    assert [key for key in keys if f"`{key}`" not in app] == []
    settings = text_of("commands.md") + text_of("algorithms.md")
    assert [option.flag for option in OPTIONS.values() if f"`{option.flag}" not in settings] == []


def test_the_architecture_names_only_files_that_exist():
    files = [f"/{path.as_posix()}" for top in ("tsdt_tui", "tests") for path in (ROOT / top).glob("**/*")] + ["/tests"]
    named = re.findall(r"`([\w/]+(?:\.py|/))`", text_of("architecture.md"))
    assert len(named) > 30
    assert [name for name in named if not any(file.endswith(f"/{name}".rstrip("/")) for file in files)] == []

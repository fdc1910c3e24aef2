"""The app without a terminal, used as a person would: keys, clicks, and what is on the screen."""

import re
import time

from tsdt_tui.app.session.controller import Controller
from tsdt_tui.app.session.inputs import Key, Paste, Pointer
from tsdt_tui.app.session.state import Options, Session
from tsdt_tui.app.ui.display import Display
from tsdt_tui.app.ui.lines import cropped
from tsdt_tui.cli.opening import open_scenario
from tsdt_tui.debugger.debugger import Debugger

WIDE, SMALL = (120, 40), (80, 24)
NAMED = {"Enter": "enter", "Esc": "escape", "Up": "up", "Down": "down", "Tab": "tab"}


def controller_for(*, options=None, engine="python", example=None, path=None, compare=None, **settings):
    same = settings.pop("same_transitions", None)
    scenario, _, _ = open_scenario(settings, example=example, path=path, compare=compare, same_transitions=same)
    return Controller(Session(Debugger(scenario, engine), options or Options()))


def keys_of(text):
    return [{" ": "space", "\n": "enter", "\t": "tab", "\x1b": "escape"}.get(char, char) for char in text]


class User:
    def __init__(self, size=WIDE, *, depth="256", **opening):
        self.controller = controller_for(**opening)
        self.session, self.debugger = self.controller.session, self.controller.session.debugger
        self.display = Display(self.controller, depth, size)

    def send(self, *inputs):
        """In one burst, without waiting for any job."""
        for each in inputs:
            self.display.put(Key(each) if isinstance(each, str) else each)

    def press(self, *inputs):
        for each in inputs:
            self.send(each)
            self.settle()

    def type(self, text):
        self.press(*keys_of(text), "enter")

    def paste(self, text):
        self.press(Paste(text))

    def follow(self, page, *, checking=True):
        """Press the keys in a page's tables, and look for what they say is shown. Returns the number of rows."""
        rows = re.findall(r"^\| (`.+?`) \| (`.+?`) \|", page, re.MULTILINE)
        for keys, seen in rows:
            self.press(*(NAMED.get(key, key) for key in re.findall("`(.+?)`", keys)))
            for each in re.findall("`(.+?)`", seen) if checking else ():
                assert each in self.words, f"'{each}' is not on the screen:\n{self.text}"
        return len(rows)

    def click(self, text, *, shift=0, last=False):
        """On the first place where the screen shows `text`."""
        x, y = self.find(text, last=last)
        self.click_at(x + shift, y)

    def click_at(self, x, y):
        self.press(Pointer("move", x, y), Pointer("press", x, y))

    def settle(self):
        self.until(lambda: not self.session.job or self.session.job.endless)

    def until(self, holds):
        deadline = time.monotonic() + 90
        while not holds():
            assert self.session.job, f"nothing more will happen:\n{self.text}"
            assert time.monotonic() < deadline, f"still waiting:\n{self.text}"
            time.sleep(self.controller.pause)
            self.display.work()

    def resize(self, size):
        self.display.size = size

    @property
    def lines(self):
        return self.display.draw().lines

    @property
    def text(self):
        return "\n".join("".join(span.text for span in line).rstrip() for line in self.lines)

    @property
    def words(self):
        """The text with all spacing made single."""
        return " ".join(self.text.split())

    @property
    def status(self):
        return self.text.splitlines()[0]

    @property
    def position(self):
        """The episode and the step that the status line shows."""
        status = self.status
        return tuple(int(re.search(rf"{word} ([\d,]+)", status)[1].replace(",", "")) for word in ("episode", "step"))

    @property
    def q(self):
        return self.debugger.setup.value_space.table(self.debugger.run.q)

    def pane_lines(self, name):
        """With its title. Of several panes of that name, the first."""
        canvas = self.display.draw()
        x, y, width, height = next(region for each, region in canvas.named if each.endswith(name))
        return [cropped(line, x, x + width) for line in canvas.lines[y : y + height]]

    def pane(self, name):
        """Its text, with all spacing made single."""
        return " ".join(" ".join("".join(span.text for span in line) for line in self.pane_lines(name)).split())

    def find(self, text, *, last=False):
        places = [(row.index(text), y) for y, row in enumerate(self.text.splitlines()) if text in row]
        assert places, f"'{text}' is not on the screen:\n{self.text}"
        return places[-1 if last else 0]

    def styled(self, name, holds):
        """The words of a pane whose style passes a test."""
        spans = (span for line in self.pane_lines(name) for span in line)
        return [span.text.strip() for span in spans if span.text.strip() and span.style and holds(span.style)]


def after(keys, *size, **opening):
    user = User(*size, **opening)
    user.press(*keys_of(keys))
    return user

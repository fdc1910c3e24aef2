"""A small app to try the terminal layer with: a status line over a heatmap. Options are plain words."""

import asyncio
import os
import random
import signal
import sys
import threading
import time

from tsdt_tui.app.terminal import prepare, run
from tsdt_tui.errors import InputError

OPTIONS = set(sys.argv[1:])
try:
    TERMINAL = prepare(
        ascii="ascii" in OPTIONS, mouse="no-mouse" not in OPTIONS, low_bandwidth="low-bandwidth" in OPTIONS
    )
except InputError as error:
    print(error, file=sys.stderr)
    sys.exit(2)

# Textual reads its settings on import, so it comes after `prepare`.
from rich.segment import Segment  # noqa: E402
from rich.style import Style  # noqa: E402
from textual.app import App  # noqa: E402
from textual.binding import Binding  # noqa: E402
from textual.strip import Strip  # noqa: E402
from textual.widget import Widget  # noqa: E402
from textual.widgets import Static  # noqa: E402

# A key takes about ten turns of the event loop to reach the screen; with one, each would wait for a slice.
TURNS_BETWEEN_SLICES = 16
SHADES = [Style(color="#f0f0f0", bgcolor=f"#{shade:02x}40{255 - shade:02x}") for shade in range(256)]


class Heatmap(Widget):
    frame = 0

    def render_line(self, y):
        shades = random.Random(self.frame * 100 + y).choices(range(256), k=20)
        return Strip([Segment(f"{shade / 10:5.1f}", SHADES[shade]) for shade in shades], 100)


class StandIn(App):
    CSS = "#status {height: 1} Heatmap {width: 100; height: 20} #symbols {border: round red}"
    BINDINGS = (
        Binding("q,ctrl+c", "quit", priority=True),
        ("s", "step"),
        ("f", "fast_forward"),
        ("x", "crash"),
        ("w", "wedge"),
        ("y", "copy"),
        ("n", "compile"),
    )
    steps = keys = pasted = 0
    last = clicked = "none"
    running = None

    def compose(self):
        self.status, self.heatmap, self.foot = Static(id="status"), Heatmap(), Static("frame 0.")
        yield from (self.status, self.heatmap, self.foot, Static("α −1 → Q′ ⣀█ 漢 e\u0301 end", id="symbols"))

    def on_mount(self):
        if "ignore-hangup" in OPTIONS:
            signal.signal(signal.SIGHUP, signal.SIG_IGN)
        if "crash-at-start" in OPTIONS:
            self.action_crash()
        self.show()

    def show(self):
        counts = f"steps={self.steps} keys={self.keys} last={self.last} pasted={self.pasted}"
        self.status.update(f"{counts} click={self.clicked} size={self.size.width}x{self.size.height}", layout=False)

    def on_resize(self):
        self.call_after_refresh(self.show)

    def on_key(self, event):
        self.keys += 1
        self.last = event.key
        self.show()

    def on_paste(self, event):
        self.pasted = len(event.text)
        self.show()

    def on_click(self, event):
        self.clicked = f"{event.screen_x},{event.screen_y}"
        self.show()

    def action_step(self):
        self.steps += 1
        self.show()

    def action_fast_forward(self):
        if self.running:
            self.running.cancel()
            self.running = None
            self.foot.update(f"stopped at {self.heatmap.frame}.")
        else:
            self.running = self.run_worker(self.learn())

    async def learn(self):
        while True:
            frame_ends = time.perf_counter() + 1 / 12
            while (now := time.perf_counter()) < frame_ends:
                while time.perf_counter() < now + 0.005:
                    pass
                for _ in range(TURNS_BETWEEN_SLICES):
                    await asyncio.sleep(0)
            self.heatmap.frame += 1
            self.heatmap.refresh()
            self.foot.update(f"frame {self.heatmap.frame}.", layout=False)

    def action_crash(self):
        raise RuntimeError("δ went wrong")

    def action_wedge(self):
        os.write(1, b"\x1b[Hwedged")
        time.sleep(600)

    def action_copy(self):
        self.copy_to_clipboard("hello")

    def action_compile(self):
        def compile_for_ever():
            import numba

            while True:
                numba.njit(lambda count: sum([index**0.5 for index in range(count)]))(3)
                self.call_from_thread(self.foot.update, "compiling")

        threading.Thread(target=compile_for_ever, daemon=True).start()


def on_end():
    print("goodbye", flush=True)
    if path := os.environ.get("ENDS"):
        with open(path, "a") as file:
            file.write("end\n")


sys.exit(run(StandIn(), TERMINAL, on_end=on_end))

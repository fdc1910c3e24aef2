"""Makes the README's pictures from the real app: `python -m tests.support.readme_picture`."""

import sys
import tempfile
from pathlib import Path

from PIL import Image

from tests.support.picture import picture
from tests.support.terminal import Session

TARGET = Path(__file__).parents[2] / "docs" / "figures" / "app.png"
# Keys, what the screen then shows, and for how many milliseconds. The first is the picture that stands still.
SHOTS = [
    ("g221\r", "step 221", 1500),
    ("g214\r", "step 214", 700),
    *(("s", f"step {step}", 300) for step in range(215, 221)),
    ("u", "update 1/22", 700),
    *(("u", f"update {update}/22", 200) for update in range(2, 23)),
    ("g221\r", "step 221 · paused ·", 2000),
]


def main():
    animation()
    sources()


def sources():
    command = [
        sys.executable,
        "-m",
        "tsdt_tui",
        "--engine",
        "python",
        "--algorithm",
        "optimistic",
        "--break",
        "overshot",
    ]
    with tempfile.TemporaryDirectory() as state, Session(command, size=(80, 24), env={"XDG_STATE_HOME": state}) as app:
        for keys, shown in (("", "step 0"), (">", "step 164"), ("w", "Esc closes")):
            app.send(keys)
            app.wait_for(shown)
        app.settle()
        picture(app.screen).quantize(64).save(TARGET.with_name("sources.png"), optimize=True)


def animation():
    frames = []
    command = [sys.executable, "-m", "tsdt_tui", "--engine", "python"]
    with tempfile.TemporaryDirectory() as state, Session(command, env={"XDG_STATE_HOME": state}) as session:
        session.wait_for("step 0")
        for keys, shown, _ in SHOTS:
            session.send(keys)
            session.wait_for(shown)
            session.settle()
            frames.append(picture(session.screen))
    # One palette for all the frames keeps the file small.
    strip = Image.new("RGB", (frames[0].width, 2 * frames[0].height))
    for at, frame in enumerate((frames[0], frames[len(frames) // 2])):
        strip.paste(frame, (0, at * frame.height))
    palette = strip.quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=2)
    frames = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
    durations = [milliseconds for *_, milliseconds in SHOTS]
    frames[0].save(TARGET, save_all=True, append_images=frames[1:], duration=durations, loop=0, optimize=True)


if __name__ == "__main__":
    main()

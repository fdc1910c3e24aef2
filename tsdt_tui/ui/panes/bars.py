"""The one-line panes: the status above, the note and the keys below, and the tabs of a small window."""

from rich.cells import cell_len
from rich.segment import Segment

from tsdt_tui.debugger import explain
from tsdt_tui.text import count, plain
from tsdt_tui.ui.frame import Frame, Note
from tsdt_tui.ui.lines import Line, clickable, fit, key_hints, prose, width_of, wrapped
from tsdt_tui.ui.panes.pane import Chosen, Pane
from tsdt_tui.ui.panes.scale import details

TABS = ("controls", "update", "curve")


class Status(Pane[Frame]):
    HELP = "The top row counts the episodes and steps that are finished, and says what the run is doing."

    def draw(self, shown: Frame, width: int, height: int) -> list[Line]:
        look, lead, run = shown.look, shown.runs[0], shown.run
        noisy = run.setup.settings.noise > 0
        alarm = "diverged" if run.diverged_at else "overshot" if run.overshot_at else ""
        learner = plain(run.setup.learner.title) if len(shown.runs) == 1 else ""
        # Each part has a rank, and the lowest go first when the window is narrow. The activity goes in halves.
        parts = [
            (2, fit(plain(run.world.name), 26).rstrip(), look.strong),
            (5, fit(learner, 26).rstrip(), look.key),
            (4, shown.source, look.key),
            (9, f"episode {lead.episodes:,}", look.text),
            (9, f"step {shown.step:,}", look.text),
            (6, shown.activity, look.good + look.strong if shown.job else look.muted),
            (9, "noise on" if noisy else "noise off", look.slip + look.strong if noisy else look.muted),
            (7, alarm, look.bad + look.strong),
            (3, str(run.quality) if len(shown.runs) == 1 else "", look.text),
            (1, count(len(shown.breakpoints), "breakpoint") if shown.breakpoints else "", look.warn),
        ]
        parts = [(rank, look.spell(text), style) for rank, text, style in parts if text]
        while sum(cell_len(text) + 3 for _, text, _ in parts) - 2 > width and len(parts) > 3:
            rank, text, style = last = min(parts, key=lambda part: part[0])
            at = parts.index(last)
            parts[at : at + 1] = [(rank, text.rpartition(", ")[0], style)] * (rank == 6 and ", " in text)
        dot = Segment(look.spell(" · "), look.muted)
        return [[Segment(" "), *[each for _, text, style in parts for each in (dot, Segment(text, style))][1:]]]


class NoteBar(Pane[Frame]):
    """News if there is any; otherwise a caption, the selected cell, or the last move."""

    def draw(self, shown: Frame, width: int, height: int) -> list[Line]:
        return note_lines(shown, width)

    def clicked(self, x: int, y: int) -> None:
        self.post_message(Chosen("dismiss"))


def note_lines(frame: Frame, width: int) -> list[Line]:
    look, run, note = frame.look, frame.run, frame.note
    if note is None and frame.caption:
        return prose(look, frame.caption, width, look.strong, margin=" ")
    if note is None and frame.pinned:
        exact = "  ".join(f"[{text}]" if own else text for text, own in details(run, frame.pair, room=width - 4))
        return [[Segment(" " + line)] for line in wrapped(f"Exactly: {exact}", width - 2)]
    if note is None:
        hint = "Press s to take one step, and watch a Q-value and the trace change."
        note = Note(explain.headline(run.world, run.journal) if run.journal else "" if frame.step else hint, "plain")
    styles = {
        "plain": look.muted,
        "news": look.accent,
        "stop": look.warn + look.strong,
        "error": look.bad + look.strong,
    }
    return prose(look, "Error: " * (note.tone == "error") + note.text, width, styles[note.tone], margin=" ")


class KeyBar(Pane[Frame]):
    def __init__(self, hints: list[tuple[int, str, str, str]], *, id: str) -> None:
        """Each hint is a rank, an action, its key and its label."""
        super().__init__(id=id)
        self._hints = hints

    def draw(self, shown: Frame, width: int, height: int) -> list[Line]:
        running = {"play": "pause", "fast": "stop"}
        hints = [
            (r, name, key, running.get(name, label) if name == shown.job else label)
            for r, name, key, label in self._hints
        ]
        if shown.touring:
            tour = [
                ("play", "space", "pause" if shown.job else "go on"),
                ("previous", "[", "back"),
                ("next", "]", "next"),
            ]
            hints = [(9, *each) for each in (*tour, ("escape", "esc", "take over"), ("quit", "q", "quit"))]
        while sum(len(key) + len(label) + 3 for _, _, key, label in hints) - 1 > width and len(hints) > 1:
            hints.remove(min(hints, key=lambda hint: hint[0]))
        line = [
            each for _, name, key, label in hints for each in clickable(key_hints(shown.look, [(key, label)]), name)
        ]
        return [[Segment(" "), *line]]


class TabBar(Pane[Frame]):
    def draw(self, shown: Frame, width: int, height: int) -> list[Line]:
        look = shown.look
        line = clickable([Segment(" t ", look.key)], "tab")
        for name in TABS:
            style = look.block("accent") if name == shown.tab else look.raised
            line += [*clickable([Segment(f" {name.title()} ", style)], "tab", name), Segment(" ")]
        return [[Segment("─" * (width - width_of(line)), look.line), *line]]


class TooSmall(Pane[Frame]):
    def draw(self, shown: Frame, width: int, height: int) -> list[Line]:
        text = (
            f"This window is too small ({width}×{height + 1}). Enlarge it to 80×24 or more. The run is kept; q quits."
        )
        return [[]] * ((height - 3) // 2) + prose(shown.look, text, width, shown.look.warn, margin=" ")

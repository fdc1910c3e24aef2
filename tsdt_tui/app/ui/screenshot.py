"""The screen as an SVG picture."""

import io

from rich.console import Console
from rich.segment import Segment, Segments

from tsdt_tui.app.ui.lines import Line, width_of
from tsdt_tui.app.ui.theme import Theme


def as_svg(lines: list[Line], theme: Theme) -> str:
    console = Console(file=io.StringIO(), width=width_of(lines[0]), record=True, color_system="truecolor")
    segments = ([*(Segment(text, theme.ground + style) for text, style, _ in line), Segment.line()] for line in lines)
    console.print(Segments([segment for line in segments for segment in line]), end="")
    return console.export_svg(title="tsdt-tui")

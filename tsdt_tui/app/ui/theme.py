"""Colours for the terminal at hand. Every mark also has a shape or an attribute of its own."""

import math
from functools import cache
from typing import Literal, get_args

from rich.color import Color
from rich.style import Style

from tsdt_tui.app.terminal.charsets import Charset, spelled_out

Depth = Literal["truecolor", "256", "16", "none"]
Role = Literal["background", "text", "muted", "line", "raised", "accent", "good", "bad", "warn", "slip", "alarm"]

_ROLES: tuple[Role, ...] = get_args(Role)
# By depth, and whether the background is dark. A number is one of the 256 colours.
_COLOURS = {
    ("truecolor", True): "#101418 #dde4ec #8d9aab #3a4553 #232b36 #5fd0ff #72dd90 #ff8373 #ffd25e #d7a8ff #ff4fa3",
    ("truecolor", False): "#fbfbf9 #1c2530 #5b6775 #b4bdc8 #e2e8ef #0a62b0 #17713a #bb2d1d #8a5a00 #8036b8 #c4157a",
    ("256", True): "233 253 246 239 235 81 114 210 221 183 205",
    ("256", False): "231 234 241 249 254 25 28 124 94 91 162",
    ("16", True): "black white white bright_black black cyan green bright_red yellow magenta red",
    ("16", False): "bright_white black black bright_black bright_white blue green red yellow magenta red",
}
# Gains, then losses, from 0 outward: blue and orange, which colour-blind people tell apart. The 256-colour ramps
# are picked by hand, since the nearest colours to a smooth ramp stray into olive and purple. Small losses stay
# grey there, so that the first step costs do not drown the first gains.
_RAMPS = {
    ("truecolor", True): ("#272d37 #1c4c6e #176f9b #1c9ac4 #3fcdee", "#272d37 #553a36 #8f4a2c #cc5f22 #ff8b33"),
    ("truecolor", False): ("#e6e9ed #c0dcf2 #84b9e4 #3a83c8 #14509c", "#e6e9ed #f6dcc0 #f2b078 #dd7a2e #a8480e"),
    ("256", True): ("236 23 24 24 24 31 31 38 38 45", "236 237 238 94 94 130 130 166 166 202"),
    ("256", False): ("255 189 153 153 117 111 75 33 26 25", "255 254 224 223 216 215 209 208 166 130"),
    ("16", True): ("black blue blue cyan", "black black red red"),
    ("16", False): ("bright_white cyan cyan blue", "bright_white bright_white yellow red"),
}
# Newest first: for entries whose value the last step changed, and for the others.
_TRACES = {
    ("truecolor", True): ("#fff27a #ffd94f #ffc13d #f0a830 #d18f28", "#e0b24a #bd9540 #9a7a38 #7c6432 #63522e"),
    ("truecolor", False): ("#c22f00 #cf4a00 #d96500 #dd7f14 #dd9738", "#8a5a00 #9c7424 #ae8d4a #bfa671 #cdbc96"),
    ("256", True): ("227 226 220 214 172", "179 178 136 94 94"),
    ("256", False): ("160 160 166 172 178", "94 130 136 137 180"),
    ("16", True): ("bright_yellow bright_yellow bright_yellow yellow yellow", "yellow yellow yellow yellow yellow"),
    ("16", False): ("red red red red red", "magenta magenta magenta magenta magenta"),
}
_CLIFFS = {("truecolor", True): "#5e2226", ("truecolor", False): "#f3c9c4", ("256", True): "52", ("256", False): "217"}
_SMOOTH_LEVELS = 20
FADES = 5


class Theme:
    def __init__(self, depth: Depth, dark: bool, charset: Charset) -> None:
        self.depth, self.dark, self.charset = depth, dark, charset
        self.shaded = depth in ("truecolor", "256")
        """Whether there are colours enough for tints."""
        self.blocks = self.shaded and charset != "ascii"
        """Whether half blocks can draw shapes."""
        kind = (depth, dark)
        self._colours = colour = dict(zip(_ROLES, _named(_COLOURS.get(kind, "default " * len(_ROLES))), strict=True))
        self._ramps = [_named(ramp) for ramp in _RAMPS.get(kind, ())]
        if depth == "truecolor":
            self._ramps = [
                [_along(ramp, at / _SMOOTH_LEVELS) for at in range(_SMOOTH_LEVELS + 1)] for ramp in self._ramps
            ]
        self._traces = [_named(ramp) for ramp in _TRACES.get(kind, ("default " * FADES,) * 2)]

        self.ground = Style(color=colour["text"], bgcolor=colour["background"])
        self.text, self.strong = Style(), Style(bold=True)
        self.muted, self.line, self.accent, self.good, self.bad, self.warn, self.slip, self.alarm = (
            Style(color=colour[role]) for role in _ROLES[2:4] + _ROLES[5:]
        )
        self.underlined = Style(underline=True)
        tint = Style(color=colour["text"], bgcolor="color(97)" if dark else "color(183)", bold=True)
        self.sharing = tint if self.shaded else self.slip + Style(bold=True, italic=True, underline=True)
        """A paler form of the selection, for the pairs that share its value."""
        self.past = Style(color=self.fill(self.level(0.3))) if self.shaded else self.accent
        self.key = self.accent + self.strong
        self.cutout = self.key + Style(bgcolor=colour["background"])
        """This style shows a mark on a tile of any colour."""
        self.raised = Style(bgcolor=colour["raised"])
        self.current = Style(bgcolor=self.fill(0), bold=True) if self.shaded else Style(reverse=True)
        self.field = Style(bgcolor=self.fill(0)) if self.shaded else Style(underline=True)
        self.faded = self.line + Style(dim=depth == "none")
        self.cliff = self.bad + Style(bgcolor=_named(_CLIFFS[kind])[0] if kind in _CLIFFS else None)
        self.wall = Style(bgcolor=f"color({242 if dark else 246})") if self.shaded else self.line
        self.series = (self.accent, self.warn, self.good, self.slip, self.text, self.bad)

        self.on_ground, self.block = cache(self._on_ground), cache(self._block)
        self.tile, self.trace = cache(self._tile), cache(self._trace)

    def level(self, share: float) -> int:
        """Find the colour level of a value's share of the scale, from −1 to 1. Only 0 has level 0."""
        if not self._ramps or math.isnan(share) or abs(share) < 1e-9:
            return 0
        steps = len(self._ramps[0]) - 1
        return int(math.copysign(math.ceil(min(1, abs(share)) * steps), share))

    def fill(self, level: int) -> str | None:
        return self._ramps[level < 0][abs(level)] if self._ramps else None

    def spell(self, text: str) -> str:
        """Words for the symbols that this terminal lacks, and that one letter cannot stand for."""
        return spelled_out(text, self.charset)

    def _on_ground(self, style: Style | None) -> Style:
        return self.ground + style

    def _block(self, role: Role) -> Style:
        """Bold text on a solid colour."""
        if self.depth == "none":
            return Style(bold=True, reverse=True)
        # Of 16 colours, bold black is grey, and only the eight dark ones are sure to work as a background.
        colour = self._colours[role] if self.shaded else self._colours[role].removeprefix("bright_")
        ink = "black" if colour in ("yellow", "cyan", "green") else self._colours["background"]
        return Style(color=ink, bgcolor=colour, bold=self.shaded)

    def _tile(self, level: int, strong: bool) -> Style:
        """A value on its colour. A `strong` one stands out from its neighbours."""
        fill = self.fill(level)
        if fill is None:
            return Style(bold=strong, reverse=strong)
        if not self.shaded:
            light = fill in ("cyan", "yellow", "bright_white")
            ink = "black" if light else "bright_white" if strong or not self.dark else "white"
            return Style(color=ink, bgcolor=fill, bold=strong and not light, underline=strong)
        red, green, blue = (part**2.2 for part in Color.parse(fill).get_truecolor().normalized)
        luminance = 0.2126 * red + 0.7152 * green + 0.0722 * blue
        inks = (16, 16 if luminance < 0.7 else 241) if luminance > 0.24 else (231, 255 if luminance > 0.06 else 249)
        return Style(color=f"color({inks[not strong]})", bgcolor=fill, bold=strong)

    def _trace(self, fade: int, changed: bool) -> Style:
        dim = not self.shaded and fade == FADES - 1 and not changed
        return Style(color=self._traces[not changed][fade], bold=changed and (self.shaded or fade < 3), dim=dim)


@cache
def theme_for(depth: Depth, dark: bool, charset: Charset) -> Theme:
    return Theme(depth, dark, charset)


def _named(colours: str) -> list[str]:
    return [f"color({each})" if each.isdigit() else each for each in colours.split()]


def _along(ramp: list[str], share: float) -> str:
    at = min(int(share * (len(ramp) - 1)), len(ramp) - 2)
    part = share * (len(ramp) - 1) - at
    pairs = zip(bytes.fromhex(ramp[at][1:]), bytes.fromhex(ramp[at + 1][1:]), strict=True)
    return "#" + "".join(f"{round(low + (high - low) * part):02x}" for low, high in pairs)

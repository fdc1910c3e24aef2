"""A picture of an emulated screen."""

import functools
import unicodedata
from pathlib import Path

import matplotlib
from matplotlib.ft2font import FT2Font
from PIL import Image, ImageColor, ImageDraw, ImageFont

WIDTH, HEIGHT = 10, 20  # of a cell, in pixels
_FONT_SIZE, _BASELINE = 16, 15
_FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")

# xterm's colours, under pyte's names.
_NAMES = ["black", "red", "green", "brown", "blue", "magenta", "cyan", "white"]
_NORMAL = ["000000", "cd0000", "00cd00", "cdcd00", "0000ee", "cd00cd", "00cdcd", "e5e5e5"]
_BRIGHT = ["7f7f7f", "ff0000", "00ff00", "ffff00", "5c5cff", "ff00ff", "00ffff", "ffffff"]
_PALETTE = dict(zip(_NAMES + [f"bright{name}" for name in _NAMES], _NORMAL + _BRIGHT, strict=True))
_PALETTE["bfightmagenta"] = _PALETTE["brightmagenta"]  # pyte's spelling, as a background

_ARMS = {"UP": "u", "DOWN": "d", "LEFT": "l", "RIGHT": "r", "VERTICAL": "ud", "HORIZONTAL": "lr"}
_WEIGHTS = {"LIGHT": 1, "SINGLE": 1, "HEAVY": 3, "DOUBLE": 5}
# The bits are the upper left, upper right, lower left and lower right quarters.
_QUARTERS = dict(zip("▘▝▀▖▌▞▛▗▚▐▜▄▙▟█", range(1, 16), strict=True))
_BRAILLE_DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]


def picture(screen, light=False):
    """Draw a pyte screen as a terminal with a dark or a light default background would."""
    ink, paper = ("1c1c1c", "ffffff") if light else ("d8d8d8", "121212")
    image = Image.new("RGB", (screen.columns * WIDTH, screen.lines * HEIGHT))
    for y in range(screen.lines):
        marks = []
        for x in range(screen.columns):
            cell = screen.buffer[y][x]
            front, back = _colour(cell.fg, ink), _colour(cell.bg, paper)
            if cell.reverse:
                front, back = back, front
            left, top = x * WIDTH, y * HEIGHT
            image.paste(back, (left, top, left + WIDTH, top + HEIGHT))
            mask = _mask(cell.data, cell.bold, cell.italics, cell.underscore, cell.strikethrough)
            marks.append((front, (left, top), mask))
        for mark in marks:  # after the backgrounds, since a wide character reaches into the next cell
            image.paste(*mark)
    return image


def _colour(name, default):
    return ImageColor.getrgb("#" + (default if name == "default" else _PALETTE.get(name, name)))


@functools.cache
def _mask(text, bold, italic, underline, strike):
    mask = Image.new("L", (2 * WIDTH, HEIGHT))
    draw = ImageDraw.Draw(mask)
    char = text[:1] or " "
    if "─" <= char <= "╿" and char not in "╱╲╳":
        _box(draw, char)
    elif "▀" <= char <= "▟":
        _block(draw, char)
    elif "⠀" <= char <= "⣿":
        _braille(draw, char)
    elif text.strip():
        cells = 2 if unicodedata.east_asian_width(char) in "WF" else 1
        font = _font(char, bold, italic)
        if font.getlength(char) > cells * WIDTH + 2:
            font = font.font_variant(size=_FONT_SIZE * (cells * WIDTH + 2) / font.getlength(char))
        draw.text((max(cells * WIDTH, font.getlength(char)) / 2, _BASELINE), text, 255, font, anchor="ms")
    if underline:
        _fill(draw, 0, _BASELINE + 2, WIDTH, _BASELINE + 3)
    if strike:
        _fill(draw, 0, HEIGHT // 2, WIDTH, HEIGHT // 2 + 1)
    return mask


def _font(char, bold, italic):
    style = "Bold" * bold + "Oblique" * italic
    suffix = f"-{style}.ttf" if style else ".ttf"
    faces = [_face(name) for name in (f"DejaVuSansMono{suffix}", f"DejaVuSans{suffix}", "DejaVuSans.ttf")]
    return next((font for font, known in faces if ord(char) in known), faces[0][0])


@functools.cache
def _face(name):
    path = str(_FONTS / name)
    return ImageFont.truetype(path, _FONT_SIZE), FT2Font(path).get_charmap()


def _fill(draw, left, top, right, bottom, shade=255):
    draw.rectangle((left, top, right - 1, bottom - 1), shade)


def _arms(char):
    """The thickness of each arm of a box-drawing character, read from its Unicode name."""
    name = unicodedata.name(char).replace("DOUBLE DASH", "")
    arms, weight = {}, 1
    for part in name.split(" AND "):
        words = part.split()
        weight = next((_WEIGHTS[word] for word in words if word in _WEIGHTS), weight)
        arms |= {arm: weight for word in words for arm in _ARMS.get(word, "")}
    return arms


def _box(draw, char):
    x, y = WIDTH // 2, HEIGHT // 2
    arms = _arms(char)
    if "╭" <= char <= "╰":
        left, right = (x, 3 * WIDTH) if "r" in arms else (-WIDTH, x)
        top, bottom = (y, 3 * HEIGHT) if "d" in arms else (-HEIGHT, y)
        draw.rounded_rectangle((left, top, right, bottom), radius=4, outline=255)
        _fill(draw, WIDTH, 0, 2 * WIDTH, HEIGHT, 0)
        return
    # A double line is a thick one with its middle taken out.
    strokes = [(arm, weight // 2, 255) for arm, weight in arms.items()]
    strokes += [(arm, 1, 0) for arm, weight in arms.items() if weight == _WEIGHTS["DOUBLE"]]
    for arm, half, shade in strokes:
        left = 0 if arm == "l" else x - half
        top = 0 if arm == "u" else y - half
        right = WIDTH if arm == "r" else x + half + 1
        bottom = HEIGHT if arm == "d" else y + half + 1
        _fill(draw, left, top, right, bottom, shade)
    if "DASH" in unicodedata.name(char):
        _fill(draw, *((0, 0, 3, HEIGHT) if "l" in arms else (0, 0, WIDTH, 5)), 0)


def _block(draw, char):
    if char in _QUARTERS:
        for bit in range(4):
            if _QUARTERS[char] >> bit & 1:
                left, top = bit % 2 * WIDTH // 2, bit // 2 * HEIGHT // 2
                _fill(draw, left, top, left + WIDTH // 2, top + HEIGHT // 2)
    elif char in "░▒▓":
        _fill(draw, 0, 0, WIDTH, HEIGHT, 64 * (1 + "░▒▓".index(char)))
    elif char == "▔":
        _fill(draw, 0, 0, WIDTH, HEIGHT // 8)
    elif char == "▕":
        _fill(draw, WIDTH - WIDTH // 8, 0, WIDTH, HEIGHT)
    elif char < "█":
        _fill(draw, 0, HEIGHT - HEIGHT * (ord(char) - ord("▀")) // 8, WIDTH, HEIGHT)
    else:
        _fill(draw, 0, 0, WIDTH * (ord("▐") - ord(char)) // 8, HEIGHT)


def _braille(draw, char):
    for bit, (column, row) in enumerate(_BRAILLE_DOTS):
        if ord(char) >> bit & 1:
            left, top = column * WIDTH // 2, row * HEIGHT // 4
            _fill(draw, left + 1, top + 1, left + WIDTH // 2, top + HEIGHT // 4)

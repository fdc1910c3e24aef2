"""The HTML and SVG that all figures share. Ink is `currentColor`, so that it follows the notebook's theme."""

import html
import re
from collections.abc import Iterable

from tsdt_tui.text import plain

LONGEST_NAME = 48
# MathJax reads a notebook's output after entities are decoded. It skips these classes, and where a viewer strips
# them, it still pairs no delimiters that stand in elements of their own.
_NO_MATH = 'class="tex2jax_ignore mathjax_ignore"'
_DELIMITER = re.compile(r"[$\\]")


def escaped(text: str, tag: str = "span") -> str:
    """`text` as the content of an element. Within SVG, `tag` is `tspan`."""
    return _DELIMITER.sub(rf"<{tag}>\g<0></{tag}>", html.escape(plain(text)))


def shortened(name: str) -> str:
    return name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…"


def page(title: str, lines: Iterable[str], *figures: str) -> str:
    """A title and lines, which are plain text and keep their spaces, above figures that wrap to the width."""
    text = "".join(f'<div style="white-space:pre-wrap">{escaped(line) or " "}</div>' for line in lines)
    return (
        f'<div {_NO_MATH} style="font:13px/1.5 system-ui,sans-serif;text-align:left;overflow-wrap:anywhere">'
        f'<div style="font-size:16px;font-weight:600">{escaped(title)}</div>{text}{side_by_side(figures)}</div>'
    )


def side_by_side(parts: Iterable[str]) -> str:
    return f'<div style="display:flex;flex-wrap:wrap;align-items:flex-start;column-gap:28px">{"".join(parts)}</div>'


def figure(title: str, body: str, notes: Iterable[str], width: float) -> str:
    """`title` and `notes` are plain text. The notes wrap at `width`, so that they do not widen the figure."""
    words = escaped(" ".join(filter(None, notes)))
    return (
        f'<div {_NO_MATH} style="margin:12px 0 4px;max-width:100%">'
        f'<div style="font-weight:600;margin-bottom:4px">{escaped(title)}</div>{body}'
        f'<div style="font-size:12px;opacity:.75;max-width:{max(width, 380):.0f}px">{words}</div></div>'
    )


def svg(width: float, height: float, description: str, parts: Iterable[str]) -> str:
    return (
        f'<svg role="img" aria-label="{html.escape(plain(description))}" width="{width:g}" height="{height:g}" '
        f'viewBox="0 0 {width:g} {height:g}" fill="currentColor" font-size="11" text-anchor="middle" '
        f'style="display:block;max-width:100%;height:auto">{"".join(parts)}</svg>'
    )


def label(x: float, y: float, text: str, attributes: str = "") -> str:
    """SVG text whose middle is at the height `y`."""
    return f'<text x="{x:.5g}" y="{y:.5g}" dy=".35em" {attributes}>{escaped(text, "tspan")}</text>'


def rectangle(x: float, y: float, width: float, height: float, attributes: str) -> str:
    return f'<rect x="{x:.5g}" y="{y:.5g}" width="{width:.5g}" height="{height:.5g}" {attributes}/>'

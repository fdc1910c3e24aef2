import pytest
from rich.cells import cell_len

from tsdt_tui.app.terminal.charsets import to_ascii


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("╭─┬═╮│┃╰┄╯", "+-+=+||+-+"),
        ("←↑→↓ ◀▲▶▼", "<^>v <^>v"),
        ("Q′ − α·δ² ≤ ∞…", "Q' - a.d2 < ~."),
        ("●○ ▁▄█ ⠀⠉⣀⣿", "*o _=#  '.:"),
        ("café cafe\u0301\tsₜ\n", "cafe cafe\tst\n"),
        ("漢☃", "???"),
    ],
)
def test_likenesses(text, expected):
    assert to_ascii(text) == expected


def test_every_character_keeps_its_width():
    for char in map(chr, [*range(0xA0, 0x3100), *range(0xFE00, 0xFFF0), *range(0x1F300, 0x1F700)]):
        result = to_ascii(f"a{char}")
        assert result.isascii()
        assert len(result) == cell_len(f"a{char}")

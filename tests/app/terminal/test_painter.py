import random

import pyte
import pytest
from rich.cells import cell_len

from tsdt_tui.app.terminal.painter import PLAIN, Painter, pen_after, pen_change

GLYPHS = [*"ab01   ─█α⣿", "é", "e\u0301", "漢", "字"]
COLOURS = ["", "31", "94", "38;5;200", "38;2;1;2;3", "42", "104", "48;5;17", "48;2;0;0;0", "39", "49"]


class Screen(pyte.Screen):
    def draw(self, data):
        """As real terminals do, and pyte does not, blank the half of a wide character that is left over."""
        for char in data:
            row, x, width = self.buffer[self.cursor.y], self.cursor.x, cell_len(char)
            if width and row[x].data == "":
                row[x - 1] = row[x - 1]._replace(data=" ")
            if width and row[x + width].data == "":
                row[x + width] = row[x + width]._replace(data=" ")
            super().draw(char)


def looks(screen):
    def look(cell):
        if cell.data == " " and not (cell.reverse or cell.underscore or cell.strikethrough):
            return cell.bg
        return cell

    return [[look(screen.buffer[y][x]) for x in range(screen.columns)] for y in range(screen.lines)]


def line(rng, x, y, width, styles):
    output = f"\x1b[{y + 1};{x + 1}H"
    while width:
        text = "".join(rng.choices(GLYPHS, k=rng.randint(1, 4)))
        text = text if cell_len(text) <= width else " "
        width -= cell_len(text)
        style = rng.choice(styles)
        output += f"\x1b[{style}m{text}\x1b[0m" if style else text
    return output


@pytest.mark.parametrize("seed", range(30))
def test_the_difference_paints_the_same_screen_as_the_whole(seed):
    rng = random.Random(seed)
    styles = [
        ";".join(filter(None, rng.sample("13479", rng.randint(0, 2)) + rng.sample(COLOURS, 2)))
        for _ in range(rng.randint(1, 6))
    ] + [""]
    whole, diffed, painter = Screen(1, 1), Screen(1, 1), Painter(1, 1)
    to_whole, to_diffed = pyte.Stream(whole), pyte.ByteStream(diffed)
    for screen in (whole, diffed):
        screen.reset_mode(pyte.modes.DECAWM)  # as the link does
    for step in range(60):
        if step % 20 == 0:
            width, height = rng.randint(2, 20), rng.randint(1, 5)
            whole.resize(height, width)
            diffed.resize(height, width)
            painter.resize(width, height)
            update = "".join(line(rng, 0, y, width, styles) for y in range(height))
        else:
            x = rng.randrange(width)
            update = line(rng, x, rng.randrange(height), rng.randint(1, width - x), styles)
        to_whole.feed(update)
        painter.write(update)
        to_diffed.feed(painter.next_rows(rng.choice([0, 0, 1, 10_000])))
        if step % 5 == 4:
            to_diffed.feed(painter.top_row() + painter.next_rows(10_000))
            assert looks(diffed) == looks(whole)


def painted(painter, update):
    painter.write(update)
    return painter.next_rows(10_000)


def test_only_changed_cells_go_out():
    painter = Painter(20, 2)
    painted(painter, "\x1b[2;1H\x1b[31mvalue 10.25 of 100\x1b[0m")
    assert painted(painter, "\x1b[2;1H\x1b[31mvalue 10.25 of 100\x1b[0m") == b""
    assert painted(painter, "\x1b[2;1H\x1b[31mvalue 11.35 of 101\x1b[0m") == b"\x1b[2;8H1.3\x1b[7C1"


def test_a_frame_that_was_not_sent_is_dropped():
    painter = Painter(3, 1)
    painter.write("\x1b[1;1Hold")
    assert painted(painter, "\x1b[1;1Hnew") == b"\x1b[1Hnew"


def test_busy_rows_do_not_starve_those_below():
    painter = Painter(1, 3)
    sent = []
    for digit in "1234":
        painter.write("".join(f"\x1b[{y};1H{digit}" for y in (1, 2, 3)))
        sent.append(painter.next_rows(1))
    assert sent == [b"\x1b[1H1", b"\x1b[2H2", b"\x1b[3H3", b"\x1b[1H4"]


def test_a_wide_character_cut_by_the_edge_is_a_space():
    assert painted(Painter(2, 1), "\x1b[1;1Ha漢\x1b[2;1Hbelow") == b"\x1b[1Ha "


def test_links_and_other_sequences_are_dropped():
    update = "\x1b[1;1H\x1b]8;id=1;file:///\x1b\\a\x1b]8;;\x1b\\\x1b[?1000h\x1b]22;pointer\ab\n"
    assert painted(Painter(2, 1), update) == b"\x1b[1Hab"


def test_ending_bold_keeps_dim():
    both, dim = pen_after(PLAIN, "1;2;38;5;200"), pen_after(PLAIN, "2;38;5;200")
    assert pen_change(both, dim) == "\x1b[22;2m"
    assert pen_after(both, "22;2") == dim

"""Menus, prompts and the palette."""

from functools import partial

from tsdt_tui.app.session.dialogs import Item, ListDialog, Palette, PathPrompt, Prompt
from tsdt_tui.app.session.inputs import Key
from tsdt_tui.app.ui.lines import Line, Span, clickable, filled, fit, joined, key_hint, prose, text_field, window
from tsdt_tui.app.ui.panel import Context, Panel, heading
from tsdt_tui.app.ui.theme import Theme

ABOUT_ROWS = 2
SUGGESTIONS = 10


def draw(context: Context, dialog: ListDialog, width: int, height: int) -> Panel:
    theme, items = context.theme, dialog.items()
    error = prose(theme, f"Error: {dialog.error}", width, theme.bad + theme.strong, margin=" ") if dialog.error else []
    if isinstance(dialog, Prompt):
        field = [Span(" "), *text_field(theme, dialog.field, width - 2)]
        head = [*prose(theme, dialog.about, width, margin=" "), [], field, [], *error]
        # The list keeps its height, so that the field does not move as the user types.
        rows = min(SUGGESTIONS, height - len(head)) if isinstance(dialog, Palette | PathPrompt) else 0
        listed = _rows(theme, dialog, width, rows) if rows > 0 else []
        if isinstance(dialog, Palette) and not items:
            listed = [[Span(" No command has those words.", theme.muted)]]
        lines, verbs = [*head, *listed, *([] for _ in range(rows - len(listed)))], ("accepts", "cancels")
    else:
        foot = error or prose(theme, items[dialog.at].about or dialog.about, width, theme.muted, margin=" ")
        foot += [[]] * (ABOUT_ROWS - len(foot))
        lines, verbs = [*_rows(theme, dialog, width, max(1, height - len(foot) - 1)), [], *foot], ("chooses", "closes")
    hints = [key_hint(theme, "Enter", verbs[0], Key("enter")), key_hint(theme, "Esc", verbs[1], Key("escape"))]
    return Panel(lines[:height], heading(theme, dialog.title), joined(hints), lambda by: partial(dialog.move, by))


def _rows(theme: Theme, dialog: ListDialog, width: int, height: int) -> list[Line]:
    items = dialog.items()
    shown = window([max(0, dialog.at)], height, len(items), origin=0)
    lines = [clickable(_row(theme, items[at], at == dialog.at, width), partial(dialog.choose, at)) for at in shown]
    if shown.stop < len(items) and shown.stop - 1 != dialog.at:
        more = Span(
            f"    ↓ {len(items) - shown.stop + 1} more", theme.muted, partial(dialog.move, shown.stop - dialog.at)
        )
        lines[-1] = [more]
    return lines


def _row(theme: Theme, item: Item, current: bool, width: int) -> Line:
    box = "" if item.checked is None else "[x] " if item.checked else "[ ] "
    line = [
        Span(f"{'▸' if current else ' '}{item.key or ' '}  ", theme.key),
        Span(box, theme.good if item.checked else theme.muted),
        Span(fit(theme.spell(item.label), width - 4 - len(box))),
    ]
    return filled(line, width, theme.current if current else theme.text)

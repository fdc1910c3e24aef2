"""Drawing the dialogs, which open over the main screen."""

from collections.abc import Sequence

from tsdt_tui.app.session.commands.editor import Editor
from tsdt_tui.app.session.commands.paper import Paper
from tsdt_tui.app.session.commands.why import Why
from tsdt_tui.app.session.dialogs import Help, ListDialog
from tsdt_tui.app.session.replies import Dialog
from tsdt_tui.app.ui import main_screen
from tsdt_tui.app.ui.canvas import Canvas
from tsdt_tui.app.ui.dialogs import editor, help, lists, paper, why
from tsdt_tui.app.ui.panel import Context, Panel, boxed

LARGE = (104, 36)
NARROW = 68


def draw(canvas: Canvas, context: Context, dialogs: Sequence[Dialog]) -> None:
    """The last is on top."""
    theme, whole = context.theme, canvas.region
    if whole.width < 24 or whole.height < 8:
        main_screen.draw(canvas, context)
        return
    if not isinstance(dialogs[0], Editor | Paper):
        main_screen.draw(canvas, context)
    for dialog in dialogs:
        canvas.fade(theme.faded)
        if isinstance(dialog, ListDialog):
            panel = lists.draw(context, dialog, min(NARROW, whole.width) - 2, whole.height - 2)
            place = whole.centred(NARROW, len(panel.lines) + 2)
        else:
            place = whole if isinstance(dialog, Editor | Paper) else whole.centred(*LARGE)
            panel = _page(context, dialog, place.width - 2, place.height - 2)
        lines = boxed(theme, panel, place.width, place.height)
        canvas.put(place, lines, panel.wheel)


def _page(context: Context, dialog: Dialog, width: int, height: int) -> Panel:
    match dialog:
        case Editor():
            return editor.draw(context, dialog, width, height)
        case Paper():
            return paper.draw(context, dialog, width, height)
        case Why():
            return why.draw(context, dialog, width, height)
    assert isinstance(dialog, Help)
    return help.draw(context, dialog, width, height)

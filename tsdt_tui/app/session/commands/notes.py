"""Leaving notes at steps, and going between them."""

from tsdt_tui.app.session.commands import moving
from tsdt_tui.app.session.dialogs import Prompt
from tsdt_tui.app.session.replies import Reply
from tsdt_tui.app.session.state import Session


def write(session: Session) -> Prompt:
    session.stop()
    step = session.timeline.position
    old = dict(session.timeline.notes).get(step, "")
    about = "It is shown at this step, and kept in the recording. j goes from note to note."
    return Prompt(
        f"Note at step {step:,}", f"{about}{' An empty one is removed.' * bool(old)}", session.debugger.note, old
    )


def go_to_next(session: Session) -> Reply:
    """After the last comes the first."""
    steps = [each.step for each in session.timeline.notes]
    if not steps:
        session.say("There is no note yet: N leaves one at this step.")
        return None
    return moving.visit(session, next((step for step in steps if step > session.timeline.position), steps[0]))

"""The paper's experiments, run in the app."""

from typing import TYPE_CHECKING

from tsdt_tui.app.session.dialogs import Page
from tsdt_tui.app.session.replies import Job, LastWork
from tsdt_tui.app.session.state import Session

if TYPE_CHECKING:
    from tsdt_tui.experiments.paper.reproduction import Reproduction


class Paper(Page):
    def __init__(self, reproduction: "Reproduction") -> None:
        self.reproduction, self.finished = reproduction, False
        self.job = Job("paper", "reproducing", self._working(), reproduction.compile)

    def _working(self) -> LastWork:
        yield from self.reproduction.work()
        self.finished = True


def reproduce(session: Session) -> Paper:
    from tsdt_tui.experiments.paper.reproduction import Reproduction  # the first screen does not need it

    session.reproduction = session.reproduction or Reproduction(session.debugger.engine)
    return Paper(session.reproduction)

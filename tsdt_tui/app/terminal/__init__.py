"""Any Textual app, on any terminal and over any link.

Call `prepare` before Textual is imported, then `run`. Importing this package does not import Textual.
"""

from tsdt_tui.app.terminal.lifetime import run
from tsdt_tui.app.terminal.settings import Terminal, prepare

__all__ = ["Terminal", "prepare", "run"]

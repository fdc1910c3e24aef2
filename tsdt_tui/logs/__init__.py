"""Logs of transitions, ours or a user's, for a learner to learn from offline."""

from tsdt_tui.logs.log import Log, open_log, read_log
from tsdt_tui.logs.rows import Frame

__all__ = ["Frame", "Log", "open_log", "read_log"]

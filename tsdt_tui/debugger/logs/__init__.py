"""Logs of transitions, ours or a user's, as scripts to teach a learner from."""

from tsdt_tui.debugger.logs.log import MAX_ROWS, Lesson, Log, open_log, read_log

__all__ = ["MAX_ROWS", "Lesson", "Log", "open_log", "read_log"]

"""What the recorder tells the analysis: tuples of plain values, pickled in batches. Each starts with its kind."""

from __future__ import annotations

import os
import pickle
import re
import time
from typing import Any

FILE = "events"
STOP = "stop"
"""This file is there once the script is to be stopped, or has stopped itself. It may say why."""

SITES = "sites"
"""{site: (file, line, the line's text, and the traits that `collecting.Site` lists)}"""
LAYOUT = "layout"
"""Its number, and a (kind, name, place) for each value of a snapshot. A snapshot is (layout, values)."""
TABLE = "table"
"""Its number, names and type of number, and its cells: {key: value}, or an array's (shape, bytes)."""
CELLS = "cells"
"""A table, and {key: value} for cells that have appeared in it."""
WRITE = "write"
"""Table, site, key, before, after, the value that was assigned, snapshot. No key: an assignment changed nothing."""
STEP = "step"
"""Source, arguments, result, snapshot."""
RESET = "reset"
"""Site, and what the call returned."""
SOURCE = "source"
"""Its number, its name and how it was found, its world's number of actions, and that world if it is a known one."""
FULL = "full"
"""Enough was seen of the tables so far, and the script goes on only in case it trains another."""
END = "end"
"""Why the script ended, and the recorder's first failure, if any."""

# Kinds of values in a snapshot.
VARIABLE, OPERAND, READ = "variable", "operand", "read"
COMPARED = "compared"
"""(site, ε), where ε has just been compared with a random number."""
# How a source of steps was found, the surest first.
NAMED, CALLED_STEP, LIKE_STEP, REWARD, UNPACKED, ROUND = range(6)
# Why a script ended.
FINISHED, CRASHED, ENOUGH, INTERRUPTED, TIMED_OUT = "finished", "crashed", "enough", "interrupted", "timed out"

ALPHA = re.compile(r"(?i)_*(alpha|α|lr|eta|learn(ing)?_?rate|step_?size)_*")
GAMMA = re.compile(r"(?i)_*(gamma|γ|disc(ount(ing)?)?_?(factor|rate)?|reward_decay)_*")
LAMBDA = re.compile(r"(?i)_*(λ|lam|lamb|lambd|lambda|lamda|lambda_?val(ue)?|lmb|lmbd|lmbda|lmda|trace_decay)_*")
EPSILON = re.compile(
    r"(?i)_*(cur(r|rent)?_?)?(ε|eps|epsil+on|e_greedy|exp(lor[a-z]*)?_?(rate|prob|proba|probability|chance))"
    r"(_?(t|now|val|value|rate))?_*"
)
REWARD_NAME = re.compile(r"(?i)_*((next|new|step|immediate|current)_?)?(r|rew|rwd|reward)_?(1|2|t|next|prime)?")


def is_rate(name: object) -> bool:
    return isinstance(name, str) and any(each.fullmatch(name) for each in (ALPHA, GAMMA, LAMBDA, EPSILON))


class Outbox:
    def __init__(self, folder: str) -> None:
        flags = os.O_WRONLY | os.O_APPEND | os.O_CREAT | getattr(os, "O_BINARY", 0)
        self._file = os.open(os.path.join(folder, FILE), flags, 0o600)
        self.waiting: list[tuple[Any, ...]] = []
        self.due = 0.0
        self.bytes = 0

    def flush(self) -> None:
        batch, self.waiting = self.waiting, []
        data = pickle.dumps(batch, 4)
        data = len(data).to_bytes(8, "little") + data
        self.due, self.bytes = time.monotonic() + 0.05, self.bytes + len(data)
        while data:
            data = data[os.write(self._file, data) :]

"""Worlds as pymdptoolbox keeps them: P of shape (A, S, S), and R of shape (S, A), (S,) or (A, S, S)."""

import contextlib
import io
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.errors import InputError
from tsdt_tui.textfiles.decoding import located
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.graph import Outcome, Table
from tsdt_tui.worlds.readers import tabular
from tsdt_tui.worlds.world import World

MOST_UNPACKED = 400_000_000
KEYS = {
    "P": ("p", "t", "transitions", "transition", "arr_0"),
    "R": ("r", "rewards", "reward", "arr_1"),
    "start": ("start", "initial", "isd", "initial_state_distrib"),
    "gamma": ("gamma", "discount"),
}


def recognises(data: bytes) -> bool:
    """Whether it is an .npz, by the name of the first file, with which a zip archive begins."""
    return data.startswith(b"PK\x03\x04") and data[30 : 30 + int.from_bytes(data[26:28], "little")].endswith(b".npy")


def read(name: str, data: bytes) -> World:
    with _unpacking(name):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(each.file_size for each in archive.infolist()) > MOST_UNPACKED:
                raise InputError(f"{name} unpacks to more than {MOST_UNPACKED // 10**6} MB, the limit for arrays")
        saved = np.load(io.BytesIO(data), allow_pickle=False)
    with saved:
        return of_named(name, saved)


@contextlib.contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and numpy each fail in their own ways
        if "allow_pickle" in str(error):
            raise InputError(
                f"{name} holds pickled objects, which could run code and are never loaded; save arrays of numbers"
            ) from None
        raise InputError(f"{name} is a damaged .npz file: {str(error)[:80] or type(error).__name__}") from None


def of_named(name: str, arrays: Mapping[str, Any]) -> World:
    given: dict[str, Any] = {}
    for key in arrays:
        if (role := meaning(key)) in given:
            raise InputError(f"{name}: two of {tabular.listed(arrays)} could be {role}; keep one")
        if role:
            with _unpacking(name):  # an .npz reads each array only now
                given[role] = arrays[key]
    if lacking := [key for key in ("P", "R") if key not in given]:
        held = tabular.listed(arrays) or "nothing"
        raise InputError(
            f"{name} has no array named {' or '.join(lacking)}, only {held}; save with np.savez(f, P=P, R=R)"
        )
    with located(name):
        table = _table(given["P"], given["R"])
        start = _start(given["start"], len(table)) if "start" in given else None
        gamma = _gamma(given["gamma"]) if "gamma" in given else None
    world = tabular.build(name, table, start=start, gamma=gamma)
    if unread := [key for key in arrays if not meaning(key)]:
        return replace(world, notes=(*world.notes, f"{name}: arrays that are not read: {tabular.listed(unread)}"))
    return world


def meaning(key: object) -> str | None:
    return next((role for role, spellings in KEYS.items() if str(key).lower() in spellings), None)


def _table(p: Any, r: Any) -> Table:
    moves, shape = _matrices(p, "P")
    if len(shape) != 3 or shape[1] != shape[2] or 0 in shape:
        turned = len(shape) == 3 and shape[0] == shape[2] != 0
        hint = "; this one is (S, A, S), so give P.transpose(1, 0, 2)" if turned else ""
        raise InputError(f"P must have the shape (A, S, S), not {shape}{hint}")
    actions, states, _ = shape
    graph.check_size(actions * states)
    counts = [each.count_nonzero() if hasattr(each, "tocsr") else np.count_nonzero(each) for each in moves]
    graph.check_size(0, int(np.sum(counts)))
    paid, reward_shape = _matrices(r, "R")
    if reward_shape not in ((states, actions), (states,), shape):
        hint = "; give R.T" if reward_shape == (actions, states) else ""
        raise InputError(f"R must have the shape {(states, actions)}, {(states,)} or {shape}, not {reward_shape}{hint}")

    names = [str(state) for state in range(states)]
    table: Table = {state: {str(action): [] for action in range(actions)} for state in names}
    for action in range(actions):
        origin, successor = moves[action].nonzero()
        if len(reward_shape) == 3:
            rewards = _at(paid[action], origin, successor)
        else:
            rewards = (paid[:, action] if len(reward_shape) == 2 else paid)[origin]
        columns = origin, _at(moves[action], origin, successor), successor, rewards
        for state, chance, to, reward in zip(*(column.tolist() for column in columns), strict=True):
            table[names[state]][str(action)].append(Outcome(float(chance), names[to], float(reward)))
    return table


def _matrices(given: Any, what: str) -> tuple[Any, tuple[int, ...]]:
    """An array, or a list with a sparse matrix for each action; and its shape."""
    listed = isinstance(given, list | tuple) or (
        isinstance(given, np.ndarray) and given.dtype == object and given.ndim == 1
    )
    if listed and len(given) and all(hasattr(each, "tocsr") for each in given):
        if len({each.shape for each in given}) > 1:
            raise InputError(f"the matrices of {what} differ in shape")
        return [each.tocsr() for each in given], (len(given), *given[0].shape)
    array = _numbers(list(given) if listed else given, what)
    return array, array.shape


def _numbers(given: Any, what: str) -> Floats:
    try:
        array = np.asarray(given.toarray() if hasattr(given, "toarray") else given)
    except (ValueError, TypeError):
        raise InputError(f"the rows of {what} differ in length") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} must be an array of real numbers")
    return array


def _at(matrix: Any, rows: Ints, columns: Ints) -> Floats:
    return np.asarray(matrix[rows, columns]).ravel() if len(rows) else np.zeros(0)


def _start(given: Any, states: int) -> dict[str, float]:
    start = _numbers(given, "start")
    if start.shape == () and start.item() in range(states):
        return {str(int(start)): 1.0}
    if start.shape != (states,):
        raise InputError(f"start must be the number of a state, or a probability for each of the {states:,}")
    graph.check_sum(start.tolist(), "the start probabilities")
    return {str(state): float(chance) for state, chance in enumerate(start.tolist())}


def _gamma(given: Any) -> float:
    gamma = _numbers(given, "gamma")
    if gamma.size != 1 or not 0 <= gamma.item() <= 1:
        raise InputError("gamma must be one number from 0 to 1")
    return float(gamma.item())

"""Recordings: a run as JSON. They hold no code and load none."""

import contextlib
import hashlib
import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.debugger.breakpoints import KINDS, MOST_CONDITIONS, Breakpoint, condition
from tsdt_tui.debugger.examples import EXAMPLES
from tsdt_tui.debugger.group import RunGroup
from tsdt_tui.debugger.notes import checked_notes
from tsdt_tui.debugger.scenario import Intervention, Scenario
from tsdt_tui.debugger.timeline import History, Timeline
from tsdt_tui.engine.run import WORTH_COMPILING, Engine
from tsdt_tui.engine.settings import MAX_POSITION, OPTIONS, Settings, one_of, parse, whole
from tsdt_tui.engine.setup import assemble
from tsdt_tui.engine.transitions import Transitions, of_rows
from tsdt_tui.errors import InputError
from tsdt_tui.learners import LEARNERS, load_learner
from tsdt_tui.learners.parts.events import TERMINATED
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.pieces import finish
from tsdt_tui.worlds import serialize
from tsdt_tui.worlds.world import PairName, World

FORMAT = "tsdt-tui recording"
VERSION = 2
"""Only a watched script needs 2. Any other run is written as 1, which every release opens."""
MOST_BYTES = 200 << 20
_COLUMNS = Transitions._fields[:5]


class Recording(NamedTuple):
    name: str
    scenario: Scenario
    history: History
    checksum: str
    breakpoints: tuple[Breakpoint, ...] = ()
    selected: PairName | None = None

    def opening(self, timeline: Timeline) -> Iterator[float]:
        """Replay it on a fresh timeline of its scenario, and check that Q comes out as it was."""
        yield from timeline.rewriting(self.history)
        if timeline.position != self.history.position or checksum(timeline.group) != self.checksum:
            raise InputError(
                f"{self.name}: the checksum of Q does not match at step {self.history.position:,}, "
                "so this replay is not the run that was saved"
            )


def checksum(group: RunGroup) -> str:
    q = np.concatenate([run.q for run in group.runs])
    # Processors differ in the bits of a NaN.
    return hashlib.sha256(np.where(np.isnan(q), np.nan, q).astype("<f8").tobytes()).hexdigest()


def capture(timeline: Timeline, selected: PairName | None = None) -> Recording:
    history = timeline.history._replace(furthest=max(timeline.furthest, timeline.position))
    return Recording("", timeline.scenario, history, checksum(timeline.group), timeline.breakpoints, selected)


def dumps(timeline: Timeline, selected: PairName | None = None) -> str:
    return text_of(capture(timeline, selected))


def text_of(run: Recording) -> str:
    scenario, history = run.scenario, run.history
    data: dict[str, Any] = {
        "format": FORMAT,
        "version": 2 if scenario.watched else 1,
        "position": history.position,
        "horizon": history.furthest,
        "checksum": run.checksum,
        "settings": scenario.setups[0].settings.to_json(),
        "compared": [setup.settings.to_json() for setup in scenario.setups[1:]],
        "same_transitions": scenario.same_transitions,
        "example": scenario.example and scenario.example.name,
        "interventions": [_intervention_data(each) for each in history.interventions],
    }
    parts = {key: _encoded(value) for key, value in data.items()} | _bulk(scenario)
    # Conditions have a key of their own, which a release that does not know them passes over.
    optional = {
        "breakpoints": [_breakpoint_data(each) for each in run.breakpoints if not each.text],
        "conditions": [each.text for each in run.breakpoints if each.text],
        "notes": [each._asdict() for each in history.notes],
        "selected": run.selected,
    }
    parts |= {key: _encoded(value) for key, value in optional.items() if value}
    parts["seal"] = _encoded(_hash({key: part.sealed for key, part in parts.items()}))
    return "{\n" + ",\n".join(f" {json.dumps(key)}: {part.written}" for key, part in parts.items()) + "\n}\n"


class _Encoded(NamedTuple):
    written: str
    sealed: str


def _encoded(value: Any) -> _Encoded:
    return _Encoded(json.dumps(value, allow_nan=False), _canonical(value))


@lru_cache(maxsize=1)
def _bulk(scenario: Scenario) -> dict[str, _Encoded]:
    """Encode what is large and never changes. The autosave would encode it anew at every pause between keys."""
    transitions = scenario.transitions
    data = {
        "world": serialize.to_data(scenario.setups[0].world),
        "script": None if transitions is None else {name: getattr(transitions, name).tolist() for name in _COLUMNS},
    }
    if scenario.watched:
        from tsdt_tui.debugger.watched.script import to_data

        data["watched"] = to_data(scenario.watched)
    return {key: _encoded(value) for key, value in data.items()}


def read(path: Path, own: Sequence[Learner] = ()) -> Recording:
    """Read and check a recording. `own` are the learners that the user loaded from the command line."""
    try:
        data = _document(path)
        if (version := whole(1, 2**62)("its version", data["version"])) > VERSION:
            raise InputError(f"it is in format {version}, and this tsdt-tui reads up to {VERSION}; upgrade to open it")
        position, furthest = (whole(0, MAX_POSITION)(f"its {key}", data[key]) for key in ("position", "horizon"))
        if data.pop("seal") != _seal(data):
            raise InputError("it was edited or damaged: its contents do not match their checksum")
        scenario = _scenario(data, own)
        interventions: list[Intervention] = []
        for each in data["interventions"]:
            step = whole(interventions[-1].step if interventions else 0, MAX_POSITION)("a step", each["step"])
            plan = serialize.plan_from_data(each["map"]) if "map" in each else None
            intervention = Intervention(step, each.get("settings", {}), plan, each.get("action"), only=each.get("only"))
            interventions.append(intervention.after(scenario, interventions))
        notes = ((whole(0, furthest)("a note's step", each["step"]), each["text"]) for each in data.get("notes", ()))
        history = History(tuple(interventions), position, furthest, checked_notes(notes))
        if len(conditions := data.get("conditions", ())) > MOST_CONDITIONS:
            raise InputError(f"it has {len(conditions):,} conditions, and a run has at most {MOST_CONDITIONS}")
        breakpoints = (*map(_breakpoint, data.get("breakpoints", ())), *map(condition, conditions))
        selected = _pair_name(data["selected"]) if "selected" in data else None
        return Recording(str(path), scenario, history, data["checksum"], breakpoints, selected)
    except InputError as error:
        raise InputError(f"cannot open {path}: {error}") from None
    except KeyError as error:
        raise InputError(f"cannot open {path}: it was edited or damaged, and lacks {error}") from None
    except (TypeError, ValueError, IndexError, AttributeError, OverflowError) as error:
        raise InputError(f"cannot open {path}: it was edited or damaged ({error})") from None


def read_with(path: Path, given: Mapping[str, Any], learners: Sequence[Learner], *, compare: bool = False) -> Recording:
    """Refuses every setting beside a recording, except the learners from the user's own files that it needs."""
    own = [learner for learner in learners if learner.name not in LEARNERS]
    extra = [OPTIONS[name].flag for name in given if name != "algorithm" or not own]
    if compare and not own:
        extra.append("--compare")
    if extra:
        raise InputError(f"{extra[0]} cannot go with a recording, which holds its own settings")
    return read(path, own)


def replay_recording(
    path: Path,
    given: Mapping[str, Any],
    engine: Engine,
    *,
    rewound: bool = False,
    report: Callable[[float], object] = lambda done: None,
) -> Timeline:
    """Checks a recording by replaying it, and gives its timeline at the furthest step, or `rewound` to step 0."""
    opened = read_with(path, given, [load_learner(given.get("algorithm", "tsdt"))])
    timeline, end = Timeline(opened.scenario, engine, budget=1 << 20), opened.history.furthest
    if end >= WORTH_COMPILING:
        timeline.group.compile()
    finish(opened.opening(timeline), report)
    finish(timeline.seeking(0 if rewound else end), report)
    return timeline


def _document(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(error.strerror or str(error)) from None
    if len(raw) > MOST_BYTES:
        raise InputError(f"it is larger than {MOST_BYTES >> 20} MB, the limit for a recording")
    if not raw.strip():
        raise InputError("it is empty")
    try:
        data = json.loads(raw)
    except (ValueError, RecursionError):
        opening = b"".join(raw[:100].replace(b"\0", b"").split())
        if b"tsdt-tuirecording" in opening or b'{"format":"tsdt-tuirecording'.startswith(opening):
            raise InputError("it is cut off or damaged: its JSON does not parse") from None
        raise InputError("it is not a tsdt-tui recording") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError("it is JSON, but not a tsdt-tui recording")
    return data


def _seal(data: dict[str, Any]) -> str:
    """Hash the contents, however the file is laid out. That shows accidents and edits; it is no signature."""
    return _hash({key: _canonical(value) for key, value in data.items()})


def _hash(parts: dict[str, str]) -> str:
    text = "{" + ", ".join(f"{json.dumps(key)}: {parts[key]}" for key in sorted(parts)) + "}"
    return hashlib.sha256(text.encode()).hexdigest()


def _canonical(value: Any) -> str:
    return json.dumps(_whole_numbers(value), sort_keys=True)


def _whole_numbers(data: Any) -> Any:
    """Tools that lay JSON out anew write 1.0 as 1."""
    if isinstance(data, dict):
        return {key: _whole_numbers(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        if (kinds := set(map(type, data))) <= {int}:
            return data
        if kinds == {float}:
            return [int(value) if value.is_integer() else value for value in data]
        return [_whole_numbers(value) for value in data]
    return int(data) if isinstance(data, float) and data.is_integer() else data


def _intervention_data(intervention: Intervention) -> dict[str, Any]:
    changes = {"lambda" if name == "lam" else name: value for name, value in intervention.changes.items()}
    plan = intervention.plan and serialize.plan_to_data(intervention.plan)
    parts = {"settings": changes or None, "map": plan, "action": intervention.action, "only": intervention.only}
    return {"step": intervention.step} | {key: value for key, value in parts.items() if value is not None}


def _breakpoint_data(breakpoint: Breakpoint) -> dict[str, Any]:
    size = {"size": breakpoint.size} if math.isfinite(breakpoint.size) else {}
    return {"kind": breakpoint.kind, "pair": breakpoint.pair} | size


def _breakpoint(data: dict[str, Any]) -> Breakpoint:
    kind = one_of(*(kind for kind in KINDS if kind != "condition"))("breakpoint", data["kind"])
    return Breakpoint(kind, _pair_name(data["pair"]), float(data.get("size", math.inf)))


def _pair_name(data: Any) -> PairName:
    state, action = data
    return str(state), str(action)


def _scenario(data: dict[str, Any], own: Sequence[Learner]) -> Scenario:
    world = serialize.from_data(data["world"])
    transitions = None if data["script"] is None else _transitions(data["script"], world)
    if transitions is None and not world.has_dynamics:
        raise InputError("its world has no transitions")
    if data["version"] > 1:
        return _watched(data, world, transitions)
    setups = []
    for each in [data["settings"], *data["compared"]]:
        settings = Settings(**parse(each))
        setups.append(assemble(settings, world, _learner(settings.algorithm, own)))
    example = EXAMPLES.get(data["example"]) if transitions is not None else None
    fits = example is not None and transitions is not None and len(example.hints) == transitions.steps
    return Scenario(tuple(setups), bool(data["same_transitions"]), transitions, example if fits else None)


def _watched(data: dict[str, Any], world: World, transitions: Transitions | None) -> Scenario:
    from tsdt_tui.debugger.watched.learners import setups_of
    from tsdt_tui.debugger.watched.script import from_data

    if transitions is None:
        raise InputError("it lacks the transitions of the watched script")
    watched, settings = from_data(data["watched"], world, transitions.steps), Settings(**parse(data["settings"]))
    rule = str(data["compared"][0]["algorithm"]) if data["compared"] else None
    return Scenario(setups_of(watched, world, settings, rule), transitions=transitions, watched=watched)


def _learner(name: str, own: Sequence[Learner]) -> Learner:
    if name in LEARNERS:
        return LEARNERS[name]
    named = [learner for learner in own if Path(learner.name).name == Path(name).name]
    if not (named or len(own) == 1):
        raise InputError(
            f"it was made with the learner '{name}', and a recording loads no code: add --algorithm FILE.py"
        )
    return (named or own)[0]


def _transitions(columns: dict[str, Any], world: World) -> Transitions:
    transitions = of_rows(zip(*(columns[name] for name in _COLUMNS), strict=True))
    spans = (
        (transitions.pair, 0, world.pairs),
        (transitions.next_pair, -1, world.pairs),
        (transitions.successor, 0, len(world.states)),
    )
    if (
        any(((column < low) | (column >= high)).any() for column, low, high in spans)
        or not np.isfinite(transitions.reward).all()
        or ((np.diff(world.first_pair)[transitions.successor] == 0) & (transitions.events & TERMINATED == 0)).any()
    ):
        raise InputError("its transitions do not fit its world")
    return transitions


def is_recording(path: Path) -> bool:
    """Tell a recording by how it begins. A pipe is left unread."""
    with contextlib.suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return b"".join(file.read(100).split()).startswith(b'{"format":"tsdt-tuirecording"')
    return False


def is_log(path: Path) -> bool:
    """Which of the two kinds of file that can be opened this is, by its name."""
    return path.suffix.lower() in (".csv", ".tsv", ".jsonl", ".ndjson")

"""Changing the run: its learner, its settings and its world."""

from collections.abc import Callable, Generator
from dataclasses import replace
from typing import Any, TypeVar

from tsdt_tui import background
from tsdt_tui.app.session.commands import moving
from tsdt_tui.app.session.dialogs import Item, Menu, TextField
from tsdt_tui.app.session.replies import Dialog, Job, LastWork, Reply, Wait, Work
from tsdt_tui.app.session.state import Session
from tsdt_tui.debugger.scenario import CHANGEABLE, COMMON, Intervention, Scenario
from tsdt_tui.engine.settings import OPTIONS, PRESETS, param_like
from tsdt_tui.engine.setup import Setup, resolve_all, takes
from tsdt_tui.errors import InputError
from tsdt_tui.text import count, number, plain

T = TypeVar("T")

SOLVED_AT_ONCE = 2000
"""A world of more pairs is built and solved in the background."""
POLL = 0.02
"""Seconds between looks at work in the background."""
MOST_REPEATED = 10_000
FIELDS = ("alpha", "gamma", "lam", "epsilon", "seed")
_TURNS = {"tab": 1, "down": 1, "shift+tab": -1, "up": -1}


def begin(
    session: Session, scenario: Callable[[], Scenario], then: Callable[[], Reply] | str = "", *, slow: bool = False
) -> Job:
    """Start a fresh run, and then say something or do more. `slow` is for a world of unknown size."""

    def pieces() -> Work:
        slowly = slow or session.debugger.setup.world.pairs > SOLVED_AT_ONCE
        session.switch_to((yield from in_background(lambda: session.debugger.timeline_for(scenario()), slowly)))
        if callable(then):
            return then()
        if then:
            session.say(then)
        return None

    return Job("solve", "solving the world", pieces())


def intervene(session: Session, said: str, then: Reply = None, **what: Any) -> Job:
    """Change the run from this step on. Play and fast-forward go on afterwards."""
    timeline = session.timeline
    intervention = Intervention(timeline.position, **what)
    plan = intervention.plan
    pairs = 4 * len(plan.rows) * len(plan.rows[0]) if plan else session.debugger.setup.world.pairs

    def pieces() -> Work:
        prepared = yield from in_background(lambda: timeline.prepared(intervention), pairs > SOLVED_AT_ONCE)
        apply(session, prepared, said)
        return then

    return Job("solve", "solving the world", pieces(), interrupts=session.job)


def apply(session: Session, intervention: Intervention, said: str) -> None:
    most = session.options.limits.interventions
    if most and len(session.timeline.interventions) >= most:
        raise InputError(f"a guest's run takes {most} changes at most; r restarts")
    if dropped := session.debugger.intervene(intervention):
        session.say(f"{said} That starts a new future in place of {count(dropped, 'step')}; z undoes it.", "stop")
    else:
        session.say(said)
    session.noise = session.debugger.setup.settings.noise or session.noise


def in_background(work: Callable[[], T], slow: bool = True) -> Generator[Wait, None, T]:
    """Do work in one piece, on a thread if it is slow. It must change nothing: cancelling only drops its result."""
    if not slow:
        return work()
    result = background.start(work)
    while not result.done():
        yield Wait(POLL)
    return result.result()


def pick(session: Session, index: int) -> Reply:
    """Start afresh with another learner. While comparing, it takes the place of the learner in focus."""
    debugger, timeline = session.debugger, session.timeline
    learner, learners, focus = list(debugger.learners.values())[index], debugger.running, debugger.focus
    learners[focus] = learner

    def then() -> None:
        debugger.focus = focus
        if not debugger.timeline.scenario.example:
            session.say(f"{plain(learner.title)}, from seed {debugger.setup.settings.seed}. {plain(learner.about)}")

    def afresh() -> Job:
        return begin(session, lambda: debugger.variant(learners=learners, like=range(len(learners))), then)

    def repeating() -> LastWork:
        pairs = zip(timeline.scenario.setups, learners, strict=True)
        setups = (
            resolve_all(debugger.kept | old.given(), [new], world=old.world, strict=False)[0] for old, new in pairs
        )
        first = replace(timeline.scenario, setups=tuple(setups))
        yield from debugger.repeating(fresh := debugger.timeline_for(first))
        session.switch_to(fresh)
        debugger.focus = focus
        session.say(f"{plain(learner.title)} has learned from the same {count(fresh.position, 'move')}. b goes back.")

    driven = any(each.action and each.step < timeline.position for each in timeline.interventions)
    if not driven or timeline.position > (session.options.limits.interventions or MOST_REPEATED):
        return afresh()
    session.stop()
    items = [
        Item("s", f"the same {count(timeline.position, 'move')}", lambda: Job("replay", "replaying", repeating())),
        Item("f", "a fresh run", afresh),
    ]
    return Menu(f"Give {plain(learner.title)}…", lambda: items, "You have driven in this run.")


def restart(session: Session) -> Job:
    if session.timeline.scenario.watched:
        return moving.visit(session, 0)
    said = "Restarted, with the settings now in force. z brings the last run back."
    return begin(session, session.debugger.variant, said)


def reload(session: Session) -> Job:
    step = session.timeline.position

    def pieces() -> LastWork:
        session.keep_run()
        names = ", ".join(plain(each.title) for each in (yield from session.debugger.reloading()))
        reached = session.timeline.position
        where = f"replayed to step {step:,}" if reached == step else f"it now diverges at step {reached:,}"
        session.say(f"Reloaded {names}, and {where}. z brings the old code back.")

    return Job("replay", "reloading", pieces())


def change_param(session: Session, name: str, raw: str) -> Job:
    debugger = session.debugger
    value = param_like(debugger.setup.params[name], name, raw)
    params = debugger.settings().get("param", {}) | dict(debugger.setup.settings.param) | {name: value}
    said = f"A fresh run: {plain(name)} is {plain(setting_text(value))}. z brings the last one back."
    return begin(session, lambda: debugger.variant({"param": params}, only=_scope(session, "param")), said)


def change(session: Session, name: str, raw: Any, then: Reply = None) -> Job:
    """A rate changes from this step on. Any other setting starts a fresh run."""
    debugger, option = session.debugger, OPTIONS[name]
    value = None if raw is None else option.parse(raw)
    only = _scope(session, name)
    if not any(
        takes(each.learner, name, value) for at, each in enumerate(session.timeline.setups) if only in (None, at)
    ):
        what = option.symbol or f"{option.flag[2:]} {value}"
        raise InputError(f"{debugger.setup.learner.title} does not use {what}")
    said = f"{option.symbol or option.flag[2:]} is {setting_text(value)}{'' if only is None else ' in this pane'}"
    if name in CHANGEABLE:
        said = f"{said} from step {debugger.timeline.position:,} on."
        return intervene(session, said, then, changes={name: value}, only=only)

    def afterwards() -> Reply:
        debugger.focus = only or 0
        session.say(f"A fresh run: {said}. z brings the last one back.")
        return then

    return begin(session, lambda: debugger.variant({name: value}, only=only), afterwards)


def _scope(session: Session, name: str) -> int | None:
    """The one pane that a change of that setting is for, if it is not for all."""
    alone = session.focus_alone and len(session.timeline.setups) > 1 and name not in COMMON
    return session.debugger.focus if alone else None


def setting_text(value: object) -> str:
    if isinstance(value, bool | None):
        return "on" if value else "off"
    return number(value, 6) if isinstance(value, float) else str(value)


def toggle_noise(session: Session) -> Job:
    settings, world = session.debugger.setup.settings, session.debugger.setup.world
    if world.plan is None:
        raise InputError(f"noise is for maps only, and {world.name} is not one")
    noise = 0.0 if settings.noise else session.noise
    said = f"Noise on: {number(100 * noise)}% of moves slip" if noise else "Noise off"
    return intervene(session, f"{said}, from step {session.timeline.position:,} on.", changes={"noise": noise})


def next_preset(session: Session) -> Job:
    debugger, names = session.debugger, list(PRESETS)
    name = names[(names.index(debugger.setup.settings.preset) + 1) % len(names)]
    values = {"noise": 0.0} | PRESETS[name]
    if debugger.setup.world.plan is None or debugger.timeline.scenario.transitions is not None:
        values["noise"] = 0.0
    if debugger.setup.world.gamma is not None:
        values["gamma"] = debugger.setup.world.gamma
    facts = ", ".join(f"{OPTIONS[key].symbol or key} {number(value)}" for key, value in values.items())
    said = f"A fresh run with the {name} preset: {facts}."
    return begin(session, lambda: debugger.variant({"preset": name, **values}), said)


def undo(session: Session, *, redo: bool = False) -> Reply:
    debugger = session.debugger
    stack = debugger.redoable if redo else debugger.undoable
    if not stack:
        session.say(f"There is nothing to {'redo' if redo else 'undo'}.")
        return None
    timeline = debugger.timeline_for(stack[-1].scenario)

    def pieces() -> LastWork:
        session.keep_run()
        yield from debugger.undoing(timeline, redo=redo)
        session.selected_states.clear()
        session.driving = session.driving and timeline.scenario.transitions is None
        session.say("Redone." if redo else "Undone: the run is as it was before that change. Z redoes it.")

    return session.job_on("replay", "replaying", pieces(), timeline)


def field_text(setup: Setup, name: str) -> str:
    value = getattr(setup.settings, name)
    return "n/a" if not takes(setup.learner, name) else f"{value:.6g}" if isinstance(value, float) else str(value)


class FieldEditor(Dialog):
    """Edits α, γ, λ, ε and the seed in place, among the controls."""

    modal = False

    def __init__(self, session: Session, name: str = FIELDS[0]) -> None:
        self._session, self.name = session, name
        self._before = field_text(session.debugger.setup, name)
        self.field = TextField(self._before)

    def press(self, key: str) -> Reply:
        if key not in ("enter", "escape", *_TURNS):
            self.field.press(key)
            return None
        self.close()
        following = None
        if key in _TURNS:
            following = FieldEditor(self._session, FIELDS[(FIELDS.index(self.name) + _TURNS[key]) % len(FIELDS)])
        if key == "escape" or self.field.text == self._before:
            return following
        return change(self._session, self.name, self.field.text, following)

    def paste(self, text: str) -> None:
        self.field.paste(text)

    def show_error(self, error: str) -> None:
        self.error, self.field = error, TextField(self.field.text)

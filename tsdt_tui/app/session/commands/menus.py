"""The menus: breakpoints, learners, comparison, examples, worlds and settings."""

from collections.abc import Callable
from functools import partial
from itertools import chain, repeat

from tsdt_tui.app.session.charting import shown_measure
from tsdt_tui.app.session.commands import changing, viewing
from tsdt_tui.app.session.commands.conditions import ConditionPrompt
from tsdt_tui.app.session.dialogs import Item, Menu, PathPrompt, Prompt
from tsdt_tui.app.session.inputs import menu_key
from tsdt_tui.app.session.replies import Job, Reply
from tsdt_tui.app.session.state import Session
from tsdt_tui.debugger.breakpoints import KINDS, Breakpoint
from tsdt_tui.debugger.curves import PINNED
from tsdt_tui.debugger.examples import EXAMPLES
from tsdt_tui.debugger.scenario import Scenario, of_example
from tsdt_tui.engine.measures import MEASURES, lack
from tsdt_tui.engine.settings import OPTIONS, Option, real
from tsdt_tui.engine.setup import takes
from tsdt_tui.errors import InputError
from tsdt_tui.text import plain, sentences
from tsdt_tui.worlds.hierarchy import ROOT, Hierarchy
from tsdt_tui.worlds.loading import WORLDS, built_in, load_world
from tsdt_tui.worlds.world import World

_PARAM = "One of your learner's params. A change starts a fresh run."


def breakpoints(session: Session) -> Menu:
    timeline, debugger, world = session.timeline, session.debugger, session.debugger.setup.value_space
    pair = world.names(debugger.pair)
    state = debugger.setup.world.states[world.state_of[debugger.pair] % len(debugger.setup.world.states)]
    task = max(ROOT, debugger.task_of(debugger.pair))

    def toggle(breakpoint: Breakpoint) -> None:
        others = [each for each in timeline.breakpoints if each != breakpoint]
        if breakpoint in timeline.breakpoints:
            timeline.set_breakpoints(others)
            session.say(f"Breakpoint removed: {breakpoint}.")
        else:
            timeline.set_breakpoints([*others, breakpoint])
            session.say(f"Breakpoint set: {breakpoint}. > runs to the next hit, and < to the last.")

    def ask_size() -> Prompt:
        def accept(text: str) -> None:
            toggle(Breakpoint("large", size=real(0, 1e300)("the size", text)))

        return Prompt("A change larger than", "In any one update of any Q-value.", accept)

    def add(condition: Breakpoint) -> None:
        timeline.set_breakpoints([each for each in timeline.breakpoints if each != condition])
        toggle(condition)

    items = []
    for name, kind in sorted(KINDS.items(), key=lambda each: not each[1].of_task):
        offers = {kind.key: Breakpoint(name, {"pair": pair, "state": (state, "")}.get(name, ("", "")))}
        if kind.of_task and isinstance(world, Hierarchy):
            offers[kind.key.upper()] = Breakpoint(name, (world.names_of_tasks[task], ""))
        standing = [each for each in timeline.breakpoints if each.kind == name]
        if name == "condition":
            items.append(
                Item(kind.key, kind.label, partial(ConditionPrompt, session, "Stop when…", add), checked=False)
            )
            items += [Item("", str(each), partial(toggle, each), checked=True) for each in standing]
        elif name == "large" and not standing:
            items.append(Item(kind.key, "a change larger than…", ask_size, checked=False))
        elif standing or _can_happen(name, timeline.scenario):
            listed = standing if name == "large" else dict.fromkeys([*offers.values(), *standing])
            for letter, each in zip(chain(offers, repeat("")), listed, strict=False):
                items.append(Item(letter, str(each), partial(toggle, each), checked=each in standing))
    if timeline.breakpoints:
        items.append(Item("n", "none: remove them all", lambda: timeline.set_breakpoints(())))
    return Menu("Stop when…", lambda: items, "The pair and the state are the ones selected among the values.")


def _can_happen(kind: str, scenario: Scenario) -> bool:
    if kind in ("weighted", "outcome", "emptied"):
        return any(setup.learner.events & KINDS[kind].events for setup in scenario.setups)
    if KINDS[kind].of_task:
        return any(setup.learner.task_values for setup in scenario.setups)
    return {"differ": scenario.comparable, "fault": bool(scenario.watched and scenario.watched.faults)}.get(kind, True)


def learners(session: Session) -> Menu:
    listed = list(session.debugger.learners.values())
    items = [
        Item(menu_key(at), plain(each.title), partial(changing.pick, session, at), plain(each.about))
        for at, each in enumerate(listed)
    ]
    current = [each.name for each in listed].index(session.debugger.setup.learner.name)
    return Menu("Learners", lambda: items, at=current)


def measures(session: Session) -> Menu:
    def choose(name: str) -> None:
        if name in MEASURES and (cause := lack(name, session.debugger.setup)):
            raise InputError(cause)
        if name == PINNED and not session.pins:
            raise InputError("no value is pinned yet: select one, and press i")
        viewing.show_chart(session, name)

    listed = {name: f"{each.title + ':':<16}{each.about}" for name, each in MEASURES.items()}
    listed[PINNED] = f"{'Pinned values:':<16}those pinned with i, against Q*"
    items = [Item(str(at), label, partial(choose, name)) for at, (name, label) in enumerate(listed.items(), 1)]
    return Menu("The chart shows", lambda: items, at=list(listed).index(shown_measure(session)))


def examples(session: Session) -> Menu:
    def start(name: str) -> Job:
        # Those that are running stay, if they are of the example's kind.
        kind = bool(EXAMPLES[name].world().tasks)
        learners = [each for each in session.debugger.running if bool(each.task_values) == kind]
        session.debugger.kept = {}
        return changing.begin(session, lambda: of_example(name, {}, learners, strict=False))

    items = [
        Item(str(at), name, partial(start, name), each.about) for at, (name, each) in enumerate(EXAMPLES.items(), 1)
    ]
    return Menu("Worked examples", lambda: items)


def worlds(session: Session) -> Menu:
    debugger = session.debugger

    def announce() -> None:
        world = debugger.setup.world
        session.say(sentences([f"A fresh run on {world.name}", *world.notes]))

    def start(name: str, load: Callable[[str], World] = load_world) -> Job:
        return changing.begin(session, lambda: debugger.variant(world=load(name)), announce, slow=name not in WORLDS)

    def ask() -> PathPrompt:
        return PathPrompt("World", "A world's file, or gym:ID. Tab completes a path.", start)

    listed = enumerate(WORLDS.items(), 1)
    items = [Item(str(at % 10), name, partial(start, name, built_in), each.about) for at, (name, each) in listed]
    if not session.options.kiosk:
        items.append(Item("f", "a file, or Gymnasium…", ask))
    return Menu("World", lambda: items)


def param(session: Session, name: str) -> Prompt:
    value = session.debugger.setup.params[name]
    return Prompt(plain(name), _PARAM, partial(changing.change_param, session, name), str(value))


def settings(session: Session) -> Menu:
    setup = session.debugger.setup

    def editor(option: Option) -> Callable[[], Reply]:
        value, choices = getattr(setup.settings, option.name), option.metavar.split("|")
        if option.is_switch:
            return partial(changing.change, session, option.name, not value)
        if value in choices and option.name not in ("alpha", "share"):
            choices = [each for each in choices if takes(setup.learner, option.name, each)]
            return partial(changing.change, session, option.name, choices[(choices.index(value) + 1) % len(choices)])

        def accept(text: str) -> Job:
            return changing.change(session, option.name, None if option.default is None and not text.strip() else text)

        about = f"{option.help} {', '.join(choices)}." if option.name == "share" else option.help
        return lambda: Prompt(option.flag[2:], about, accept, "" if value is None else str(value))

    items = [
        Item("", plain(f"{name:<16} {changing.setting_text(value)}"), partial(param, session, name), _PARAM)
        for name, value in setup.params.items()
    ]
    for name, option in OPTIONS.items():
        if name not in ("algorithm", "world", "world_arg", "legend", "preset", "param") and takes(setup.learner, name):
            label = f"{option.flag[2:]:<17}{changing.setting_text(getattr(setup.settings, name))}"
            items.append(Item("", label, editor(option), option.help))
    items += [Item("w", "world…", partial(worlds, session)), Item("x", "examples…", partial(examples, session))]
    alone = session.focus_alone and len(session.timeline.setups) > 1
    return Menu(
        f"Settings of {session.debugger.titles[session.debugger.focus]}" if alone else "Settings", lambda: items
    )

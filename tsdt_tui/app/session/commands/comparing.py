"""Setting learners, or one learner's settings, side by side."""

from functools import partial

from tsdt_tui.app.session.commands import changing
from tsdt_tui.app.session.dialogs import Item, Menu
from tsdt_tui.app.session.inputs import menu_key
from tsdt_tui.app.session.replies import Job
from tsdt_tui.app.session.state import Session
from tsdt_tui.debugger.scenario import MOST_COMPARED
from tsdt_tui.errors import InputError
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.text import plain


def compare(session: Session) -> Menu:
    debugger, scenario = session.debugger, session.timeline.scenario
    chosen = list({setup.learner.name: setup.learner for setup in scenario.setups}.values())

    def compared() -> list[Learner]:
        """One learner alone is set beside Q-learning, and Q-learning beside TSDT."""
        partner = debugger.learners["tsdt" if chosen and chosen[0].name == "q" else "q"]
        return [*chosen, partner] if len(chosen) == 1 else chosen

    def toggle(name: str) -> None:
        kept = [each for each in chosen if each.name != name]
        if len(kept) == len(chosen) == MOST_COMPARED:
            raise InputError(f"{MOST_COMPARED} learners at most: untick one first")
        chosen[:] = kept if len(kept) < len(chosen) else [*chosen, debugger.learners[name]]

    def start(same: bool) -> Job:
        if not chosen:
            raise InputError("tick a learner first")
        return changing.begin(session, lambda: debugger.variant(learners=compared(), same_transitions=same), announce)

    def announce() -> None:
        differ = "f runs to the first step where they differ. " if session.timeline.scenario.comparable else ""
        session.say(f"{differ}[ and ] choose whose trace is explained.")

    def stop() -> Job:
        return changing.begin(session, lambda: debugger.variant(like=[debugger.focus]))

    def add_copy() -> Job:
        panes = len(scenario.setups)

        def focus_on_it() -> None:
            debugger.focus, session.focus_alone = panes, True
            session.say(
                "A copy is in focus, and a setting now changes for it alone: Tab edits the rates. A is for all."
            )

        return changing.begin(session, lambda: debugger.variant(like=[*range(panes), debugger.focus]), focus_on_it)

    def items() -> list[Item]:
        leader = f"{plain(chosen[0].title)}'s" if chosen and scenario.transitions is None else "the same"
        names = ", ".join(plain(each.title) for each in compared())
        about = f"Enter starts afresh with {names}. A learner's key ticks or unticks it." if chosen else ""
        listed = [Item("s", f"Start: all learn from {leader} moves", partial(start, True), about)]
        if scenario.transitions is None:
            listed.append(Item("e", "Start: each explores for itself", partial(start, False), about))
        if len(scenario.setups) < MOST_COMPARED:
            listed.append(
                Item("d", f"Add a copy of {debugger.titles[debugger.focus]}, to change its settings", add_copy)
            )
        if len(scenario.setups) > 1:
            listed.append(Item("x", "Stop comparing", stop))
        return listed + [
            Item(menu_key(at), plain(each.title), partial(toggle, name), checked=each in chosen, stays=True)
            for at, (name, each) in enumerate(debugger.learners.items())
        ]

    return Menu("Compare", items, "Tick two to four learners, then press s to start.")


def toggle_scope(session: Session) -> None:
    if len(session.timeline.setups) < 2:
        raise InputError("that is for a comparison: c starts one")
    session.focus_alone = not session.focus_alone
    whom = "the pane in focus alone, which [ and ] choose" if session.focus_alone else "all the panes"
    session.say(f"A setting now changes for {whom}. Tab edits the rates, and o has the rest.")

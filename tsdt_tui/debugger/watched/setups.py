"""From a watched script to the setups of its run."""

from dataclasses import replace

from tsdt_tui.debugger.watched.learners import following, replaying
from tsdt_tui.debugger.watched.script import Watched
from tsdt_tui.engine.settings import Settings
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners.loading import built_in
from tsdt_tui.worlds.solver.solving import solve
from tsdt_tui.worlds.world import World


def setups_of(watched: Watched, world: World, settings: Settings, rule: str | None) -> tuple[Setup, ...]:
    """The script's, and with a `rule` our learner's."""
    solution = solve(world, settings.gamma) if watched.solved else None
    learners = [replaying(watched)] + ([following(watched, built_in(rule))] if rule else [])
    return tuple(
        Setup(replace(settings, algorithm=learner.name), world, learner, solution, watched.initial)
        for learner in learners
    )
